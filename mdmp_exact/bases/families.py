"""Families of polynomials, built in SymPy: the paper's, and a user's own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_poly

from ..errors import InputError, brief, located, unknown
from ..exports.symbolic import rational
from ..inputs.python_numbers import exact, number_text
from ..trusted.core.polynomials import Exponents, ring
from ..trusted.meaning.sources import exponents_up_to
from .names import NAMES

Interval: TypeAlias = tuple[fmpq, fmpq]
_Z = sympy.Symbol("z")


class Family:
    """A rule that gives a basis of the polynomials up to any order. Make one with a ``from_`` method.

    Each variable's range is mapped onto ``interval`` first; None leaves the variables as they are.
    """

    def __init__(self, name: str, interval: Iterable[object] | None) -> None:
        self.name = name
        self.interval: Interval | None = None
        if interval is not None:
            ends = [exact(end) for end in interval]
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise InputError(f"basis {brief(name)}: the interval must be a pair (low, high) with low < high")
            self.interval = ends[0], ends[1]

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    @staticmethod
    def from_recurrence(name: str, d: Any, b: Any, a: Any, interval: Iterable[object] | None = (-1, 1)) -> Family:
        """Make products of ``p[0] = 1``, ``p[j+1] = d(j) (z - b(j)) p[j] - a(j) p[j-1]``.

        Each of ``d``, ``b`` and ``a`` is a rational number, or a function of j that returns one.
        """

        def step(j: int, known: list[Any]) -> Any:
            if j < 0:
                return sympy.Poly(1, _Z, domain="QQ")
            slope, centre = (rational(exact(part(j) if callable(part) else part)) for part in (d, b))
            term = (sympy.Poly([1, -centre], _Z, domain="QQ") * known[j]).mul_ground(slope)
            return term - known[j - 1].mul_ground(rational(exact(a(j) if callable(a) else a))) if j else term

        return ProductFamily(name, interval, step)

    @staticmethod
    def from_polynomials(name: str, polynomials: Iterable[Any], interval: Iterable[object] | None = None) -> Family:
        """Make a family of SymPy polynomials with rational coefficients.

        Polynomials in one symbol, of degrees 0, 1, 2, ..., are multiplied across the variables. Any other list is
        taken as it stands, in the problem's own variables: its members up to an order must be a basis.
        """
        with located(f"basis {brief(name)}"):
            given = [_expression(polynomial) for polynomial in polynomials]
            symbols = list(set().union(*(polynomial.free_symbols for polynomial in given))) or [_Z]
            members = [_polynomial(polynomial, symbols) for polynomial in given]
        if len(symbols) > 1 or [member.degree() for member in members] != list(range(len(members))):
            return _ListedFamily(name, interval, members)

        def step(j: int, _known: list[Any]) -> Any:
            if j + 1 >= len(members):
                raise InputError(f"it has no polynomial of degree {j + 1}")
            return members[j + 1]

        return ProductFamily(name, interval, step)

    def members(self, order: int, names: Sequence[str]) -> list[fmpq_mpoly]:
        """Give a basis of the polynomials of total degree at most ``order``, before the variables are mapped."""
        raise NotImplementedError


class ProductFamily(Family):
    """Products, over the variables, of one sequence of polynomials of degrees 0, 1, 2, ..."""

    def __init__(self, name: str, interval: Iterable[object] | None, step: Callable[[int, list[Any]], Any]) -> None:
        super().__init__(name, interval)
        self._step = step
        self._built: tuple[list[Any], list[fmpq_poly]] = ([], [])

    def sequence(self, degree: int) -> list[fmpq_poly]:
        symbolic, converted = map(list, self._built)
        with located(f"basis {brief(self.name)}"):
            while len(symbolic) <= degree:
                symbolic.append(self._step(len(symbolic) - 1, symbolic))
                if symbolic[-1].degree() != len(symbolic) - 1:
                    raise InputError(f"its polynomial number {len(symbolic) - 1} does not have that degree")
                converted.append(fmpq_poly([_to_fmpq(value) for value in reversed(symbolic[-1].rep.to_list())]))
        self._built = symbolic, converted
        return converted[: degree + 1]


class _Bernstein(Family):
    """Definition 2.3 of the paper, with the box scaled onto the unit cube, or into the unit simplex."""

    def __init__(self, name: str, into_simplex: bool) -> None:
        super().__init__(name, (0, 1))
        self._into_simplex = into_simplex

    def members(self, order: int, names: Sequence[str]) -> list[fmpq_mpoly]:
        return _bernstein(order, len(names), len(names) if self._into_simplex else 1)


@cache
def _bernstein(order: int, dimension: int, shrink: int) -> list[fmpq_mpoly]:
    _, *variables = sympy.ring(sympy.symbols(f"z:{dimension}"), sympy.QQ)
    shares = [variable / shrink for variable in variables]
    rest = [(1 - sum(shares)) ** power for power in range(order + 1)]
    members = []
    for powers in exponents_up_to(order, dimension):
        count = math.factorial(order) // math.prod(map(math.factorial, (*powers, order - sum(powers))))
        member = math.prod((z**k for z, k in zip(shares, powers, strict=True)), start=rest[order - sum(powers)] * count)
        members.append(ring(dimension).from_dict({key: _to_fmpq(value) for key, value in member.terms()}))
    return members


class _ListedFamily(Family):
    def __init__(self, name: str, interval: Iterable[object] | None, members: list[Any]) -> None:
        super().__init__(name, interval)
        self._members = members

    def members(self, order: int, names: Sequence[str]) -> list[fmpq_mpoly]:
        found = []
        for member in self._members:
            symbols = [symbol.name for symbol in member.gens]
            if stranger := next((name for name in symbols if name not in names), None):
                raise InputError(f"basis {brief(self.name)}: {unknown('variable', stranger, names)}")
            terms: dict[Exponents, fmpq] = {
                tuple(powers[symbols.index(name)] if name in symbols else 0 for name in names): _to_fmpq(value)
                for powers, value in member.terms()
            }
            if member.total_degree() <= order:
                found.append(ring(len(names)).from_dict(terms))
        return found


def _to_fmpq(value: Any) -> fmpq:
    return fmpq(int(value.numerator), int(value.denominator))


def _expression(polynomial: Any) -> Any:
    if isinstance(polynomial, str):
        raise InputError("give SymPy polynomials, not text")
    if not isinstance(polynomial, sympy.Basic):
        return rational(exact(polynomial))
    expression = polynomial.as_expr()
    return expression.xreplace({part: rational(exact(number_text(part))) for part in expression.atoms(sympy.Float)})


def _polynomial(expression: Any, symbols: list[Any]) -> Any:
    try:
        return sympy.Poly(expression, *symbols, domain="QQ")
    except sympy.polys.polyerrors.BasePolynomialError:
        raise InputError(f"{brief(expression)} is no polynomial with rational coefficients") from None


_BUILT_IN = (
    Family.from_recurrence("monomial", 1, 0, 0, interval=None),
    _Bernstein("bernstein", into_simplex=False),
    _Bernstein("bernstein-simplex", into_simplex=True),
    Family.from_recurrence("legendre", lambda j: fmpq(2 * j + 1, j + 1), 0, lambda j: fmpq(j, j + 1)),
    Family.from_recurrence("chebyshev-t", lambda j: 2 if j else 1, 0, 1),
    Family.from_recurrence("chebyshev-u", 2, 0, 1),
)


def family(basis: str | Family) -> Family:
    """Look up a built-in family by its name; pass a `Family` through."""
    if isinstance(basis, Family):
        return basis
    for known in _BUILT_IN:
        if isinstance(basis, str) and known.name == basis.lower().replace("_", "-"):
            return known
    raise unknown("basis", basis, NAMES)
