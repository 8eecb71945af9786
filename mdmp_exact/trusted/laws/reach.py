"""What an expression in latent variables can be on their whole, endless ranges. This is what bounds a law's tail."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from ... import limits, work
from ...refusals.sizes import check_fractions
from ...refusals.sources import no_tail_bound
from ..core.terms import RELATIONS, Node

End: TypeAlias = Fraction | float
"""A rational, or plus or minus `math.inf`."""


@dataclass(frozen=True)
class Reach:
    """The value is a multiple of ``step`` from ``low`` to ``high``, of size at most ``scale * S^degree``.

    S is 1 plus the absolute values of all the latent variables. ``varies`` is False only if the value does not
    depend on the one variable that the caller marked.
    """

    low: End
    high: End
    step: Fraction
    scale: End
    degree: int
    varies: bool


def of_range(low: End, high: End, varies: bool = False) -> Reach:
    """Describe a latent variable."""
    return _tidy(Reach(low, high, Fraction(1), Fraction(1), 1, varies))


def _finite(end: End) -> bool:
    return isinstance(end, Fraction)


def _tidy(found: Reach) -> Reach:
    check_fractions([found.low, found.high, found.step, found.scale])
    if not (_finite(found.low) and _finite(found.high)):
        return found
    return replace(found, scale=max(-found.low, found.high), degree=0, varies=found.varies and found.low != found.high)


def _plus(a: End, b: End) -> End:
    return a + b if _finite(a) and _finite(b) else b if _finite(a) else a


def _times(a: End, b: End) -> End:
    if not a or not b:
        return Fraction(0)
    return a * b if _finite(a) and _finite(b) else math.inf if (a > 0) == (b > 0) else -math.inf


def _common_step(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))


def _add(a: Reach, b: Reach) -> Reach:
    low, high, scale = _plus(a.low, b.low), _plus(a.high, b.high), _plus(a.scale, b.scale)
    return _tidy(Reach(low, high, _common_step(a.step, b.step), scale, max(a.degree, b.degree), a.varies or b.varies))


def _negate(a: Reach) -> Reach:
    return replace(a, low=-a.high, high=-a.low)


def _multiply(a: Reach, b: Reach) -> Reach:
    corners = [_times(x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
    scale = _times(a.scale, b.scale)
    return _tidy(Reach(min(corners), max(corners), a.step * b.step, scale, a.degree + b.degree, a.varies or b.varies))


def _minimum(a: Reach, b: Reach) -> Reach:
    if a.high <= b.low or b.high <= a.low:
        return a if a.high <= b.low else b
    low = min(a.low, b.low)
    scale, degree = max(a.scale, b.scale), max(a.degree, b.degree)
    if _finite(low):
        slower = min(a, b, key=lambda part: (not _finite(part.scale), part.degree))
        scale, degree = _plus(slower.scale, max(low, -low)), slower.degree
    return _tidy(Reach(low, min(a.high, b.high), _common_step(a.step, b.step), scale, degree, a.varies or b.varies))


def _maximum(a: Reach, b: Reach) -> Reach:
    return _negate(_minimum(_negate(a), _negate(b)))


def _constant(value: Fraction) -> Reach:
    return Reach(value, value, abs(value), abs(value), 0, False)


def _floor(a: Reach) -> Reach:
    low, high = (Fraction(math.floor(end)) if _finite(end) else end for end in (a.low, a.high))
    return _tidy(Reach(low, high, Fraction(1), _plus(a.scale, Fraction(1)), a.degree, a.varies))


def _compare(op: str, a: Reach, b: Reach) -> Reach:
    gap = _add(a, _negate(b))
    signs = [sign for sign, met in ((-1, gap.low < 0), (0, gap.low <= 0 <= gap.high), (1, gap.high > 0)) if met]
    truths = [Fraction(RELATIONS[op](sign, 0)) for sign in signs]
    return of_range(min(truths), max(truths), gap.varies)


def _with_fixed_argument(op: str, a: Reach, fixed: Fraction) -> Reach | None:
    if op == "mod" and fixed > 0:
        return _tidy(Reach(Fraction(0), fixed, _common_step(a.step, fixed), fixed, 0, a.varies))
    if op == "mod" or fixed.denominator != 1 or not 0 <= fixed <= limits.ORDER:
        return None
    product = _constant(Fraction(1))
    for k in range(int(fixed)):
        factor = a if op == "pow" else _multiply(_add(a, _constant(Fraction(-k))), _constant(Fraction(1, k + 1)))
        product = _multiply(product, factor)
    return product


def _exponential(base: Fraction, exponent: Reach) -> Reach | None:
    if base.denominator != 1 or base < 1 or exponent.step.denominator != 1 or exponent.low < 0:
        return None
    most = limits.NUMBER_BITS // (2 * base.numerator.bit_length())
    high = base ** math.ceil(exponent.high) if exponent.high <= most else math.inf
    return _tidy(Reach(base ** math.floor(min(exponent.low, most)), high, Fraction(1), high, 0, exponent.varies))


def reach(node: Node, variables: Mapping[str, Reach]) -> Reach:
    """Bound a folded expression, and prove that it has a rational value everywhere."""
    if node.op in ("variable", "number"):
        return variables[node.name] if node.name else _tidy(_constant(Fraction(int(node.value.p), int(node.value.q))))
    op, args = node.op, [reach(arg, variables) for arg in node.args]
    work.spend(50 * len(args))
    found = None
    if op in _CHAINS:
        found = reduce(_CHAINS[op], [_compare("!=", arg, _ZERO) for arg in args] if op in ("and", "or") else args)
    elif op in RELATIONS:
        found = _compare(op, *args)
    elif op in _FUNCTIONS:
        found = _FUNCTIONS[op](args[0])
    elif op in ("pow", "binomial", "mod") and node.args[1].op == "number":
        found = _with_fixed_argument(op, args[0], Fraction(args[1].low))
    elif op == "pow" and node.args[0].op == "number":
        found = _exponential(Fraction(args[0].low), args[1])
    if found is None:
        raise no_tail_bound(op)
    return found


_ZERO = _constant(Fraction(0))
_CHAINS = {"add": _add, "mul": _multiply, "min": _minimum, "max": _maximum, "and": _minimum, "or": _maximum}
_FUNCTIONS: dict[str, Callable[[Reach], Reach]] = {
    "neg": _negate,
    "floor": _floor,
    "ceil": lambda a: _negate(_floor(_negate(a))),
    "abs": lambda a: _maximum(_maximum(a, _negate(a)), _ZERO),
    "sign": lambda a: _add(_compare(">", a, _ZERO), _negate(_compare("<", a, _ZERO))),
    "not": lambda a: _compare("==", a, _ZERO),
}
