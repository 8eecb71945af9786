"""The names of the built-in families, for code that must not load SymPy."""

NAMES = ("monomial", "bernstein", "bernstein-simplex", "legendre", "chebyshev-t", "chebyshev-u")
DEFAULT = "chebyshev-u"
