"""Frozen laws of scipy.stats, as the laws of a problem file. Only their parameters are read, and never their floats."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..errors import InputError, brief, listing
from ..refusals.sizes import check_fact_count
from ..trusted.core.numbers import ONE, ZERO, number_text
from .python_numbers import exact
from .reading import Reading

_NAMED: dict[str, Callable[..., tuple[str, *tuple[fmpq, ...]]]] = {
    "poisson": lambda rate: ("poisson({})", rate),
    "binom": lambda n, p: ("binomial({}, {})", n, p),
    "bernoulli": lambda p: ("bernoulli({})", p),
    "geom": lambda p: ("geometric({})", p),
    "randint": lambda first, past: ("uniform({}, {})", first, past - 1),
    "nbinom": lambda n, p: ("negative_binomial({}, p = {})", n, p),
    "beta": lambda a, b: ("beta({}, {})", a, b),
    "lognorm": lambda sigma: ("lognormal(mu = 0, sigma = {})", sigma),
    "t": lambda freedom: ("student({})", freedom),
    "cauchy": lambda: ("student(1)",),
}
_SCALED: dict[str, Callable[..., tuple[str, *tuple[fmpq, ...]]]] = {
    "expon": lambda scale: ("exponential(scale = {})", scale),
    "gamma": lambda scale, shape: ("gamma({}, scale = {})", shape, scale),
    "erlang": lambda scale, shape: ("gamma({}, scale = {})", shape, scale),
    "weibull_min": lambda scale, shape: ("weibull({}, scale = {})", shape, scale),
    "lomax": lambda scale, shape: ("lomax({}, scale = {})", shape, scale),
    "pareto": lambda scale, shape: ("pareto({}, minimum = {})", shape, scale),
    "chi2": lambda scale, freedom: ("gamma({}, scale = {})", freedom / 2, 2 * scale),
}
_SHIFTED: dict[str, Callable[..., tuple[str, *tuple[fmpq, ...]]]] = {
    "norm": lambda loc, scale: ("normal({}, sd = {})", loc, scale),
    "uniform": lambda loc, scale: ("continuous_uniform({}, {})", loc, loc + scale),
}
_LISTED = ("hypergeom", "betabinom")


@dataclass(frozen=True)
class Frozen:
    """The law of ``loc + scale * X``, where X has SciPy's law ``name`` with the parameters ``shapes``."""

    name: str
    shapes: tuple[fmpq, ...]
    loc: fmpq
    scale: fmpq

    def as_named(self, way_out: str = "state them under [moments]. They are known for") -> tuple[str, fmpq, fmpq]:
        """Give a law as a problem file writes it, with the shift and the scale that are still to be applied."""
        loc, scale = self.loc, self.scale
        if self.name in _SHIFTED:
            (pattern, *values), loc, scale = _SHIFTED[self.name](loc, scale), ZERO, ONE
        elif self.name in _SCALED:
            (pattern, *values), scale = _SCALED[self.name](scale, *self.shapes), ONE
        elif self.name in _NAMED:
            pattern, *values = _NAMED[self.name](*self.shapes)
        else:
            raise InputError(
                f"the exact moments of scipy.stats.{self.name} are not known here; {way_out} "
                f"{listing([*_NAMED, *_SCALED, *_SHIFTED])}"
            )
        return pattern.format(*map(number_text, values)), loc, scale

    def masses(self) -> dict[fmpq, fmpq] | None:
        """List a finite law for which a problem file has no name."""
        if self.name not in _LISTED:
            return None
        counts = self.shapes if self.name == "hypergeom" else self.shapes[:1]
        if not all(count.q == 1 and count >= 0 for count in counts):
            raise InputError(f"scipy.stats.{self.name} counts in whole numbers, from 0")
        listed = _hypergeometric(*map(int, counts)) if len(counts) > 1 else _beta_binomial(*self.shapes)
        return {self.loc + value: mass for value, mass in listed.items()}


def _hypergeometric(total: int, marked: int, drawn: int) -> dict[int, fmpq]:
    if max(marked, drawn) > total:
        raise InputError("hypergeom(M, n, N) needs n <= M and N <= M")
    few, many = sorted((marked, drawn))
    check_fact_count(few + 1)
    ways = {k: math.comb(many, k) * math.comb(total - many, few - k) for k in range(few + 1)}
    return {k: fmpq(count, math.comb(total, few)) for k, count in ways.items() if count}


def _beta_binomial(trials: fmpq, a: fmpq, b: fmpq) -> dict[int, fmpq]:
    if min(a, b) <= 0:
        raise InputError("betabinom(n, a, b) needs a positive a and b")
    check_fact_count((n := int(trials)) + 1)
    masses = {0: math.prod(((b + k) / (a + b + k) for k in range(n)), start=ONE)}
    for k in range(n):
        masses[k + 1] = masses[k] * (n - k) * (a + k) / ((k + 1) * (b + n - k - 1))
    return masses


def is_scipy(value: object) -> bool:
    return any(kind.__module__.startswith("scipy.stats.") for kind in type(value).__mro__)


def listed_masses(law: Any) -> dict[Any, Any] | None:
    """Give the masses of ``rv_discrete(values=...)``, as they were given."""
    if type(law).__name__ == "rv_sample":
        return dict(zip(law.xk, law.pk, strict=True))
    is_unmoved = hasattr(law, "dist") and not any([*law.args, *law.kwds.values()])
    return listed_masses(law.dist) if is_unmoved else None


def read_frozen(law: Any, reading: Reading) -> Frozen:
    family = getattr(law, "dist", None)
    name = getattr(family, "name", None)
    # A subclass may have any name, and any other masses.
    if not isinstance(name, str) or type(family) is not type(getattr(sys.modules["scipy.stats"], name, None)):
        raise InputError(
            f"expected one of scipy.stats' own laws, frozen with its parameters as in scipy.stats.poisson(2), not "
            f"{brief(type(family or law).__name__)}"
        )
    shapes = [name.strip() for name in (getattr(family, "shapes", None) or "").split(",") if name]
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], law.args, strict=False)) | law.kwds
    values = {key: exact(reading.number(value)) for key, value in given.items()}
    if values["scale"] <= 0:
        raise InputError("the scale of a law must be positive")
    return Frozen(name, tuple(values[key] for key in shapes), values["loc"], values["scale"])
