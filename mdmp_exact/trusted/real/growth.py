"""Bounds on an expression for all large x, by multiples of ``x^k * exp(p(x))``.

The two bounds may grow at different rates. That is how ``x*log(x)`` is seen to pass every multiple of x.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly

from ... import limits, work
from ..core.polynomials import as_polynomial, univariate
from ..core.roots import variations
from ..core.terms import Node, natural
from .enclose import Interval, X, logarithm_of, rounded

_INFINITY = arb.pos_inf()


class Size(NamedTuple):
    """``factor * x^k * exp(p(x))``. The ``scale`` is k + p, where p(0) = 0. The factor is exact, or infinite."""

    factor: arb
    scale: fmpq_poly

    def __neg__(self) -> "Size":
        return Size(-self.factor, self.scale)


Bounds: TypeAlias = tuple[Size, Size]


def _up(factor: arb, scale: fmpq_poly | fmpq | int = 0) -> Size:
    """Round a factor up. One that is not a number bounds nothing."""
    return Size(_INFINITY if factor.upper().is_nan() else factor.upper(), fmpq_poly() + scale)


def _fastest(scales: Sequence[fmpq_poly], way: int = 1) -> fmpq_poly:
    return reduce(lambda a, b: a if way * (a - b).leading_coefficient() > 0 else b, scales or [fmpq_poly()])


@dataclass(frozen=True)
class Tail:
    """All x from a positive ``start`` on. Each method but `bounds` gives an upper bound there."""

    start: fmpq

    def bounds(self, node: Node) -> Bounds:
        """Raise `NotEnclosedError` unless the expression is proved to have a value."""
        work.spend_on(ctx.prec, 100)
        op, exponent = node.op, logarithm_of(node)
        if op == "variable":
            return _up(arb(1), 1), _up(arb(1), 1)
        if node.variables and exponent is not None:
            return self._exp(exponent)
        if not node.variables or op not in ("add", "mul", "neg", "positive", "inv", "log", "pow"):
            return self._by_range(node)
        args = list(map(self.bounds, node.args))
        (low, high), is_positive = args[0], node.args[0].op == "positive" or args[0][0].factor > 0
        if op == "add":
            return -self._sum([-low for low, _ in args]), self._sum([high for _, high in args])
        if op == "mul":
            return reduce(self._product, args)
        if op in ("neg", "positive"):
            return (-high, -low) if op == "neg" else (low if low.factor > 0 else _up(arb(0)), high)
        if op == "log" and is_positive:
            return -self._log(_up(1 / low.factor, -low.scale)), self._log(high)
        if op == "inv" and is_positive:
            return _least_power(high, fmpq(-1)), _up(1 / low.factor, -low.scale)
        if op == "pow" and (power := node.args[1].value) > 0 and low.factor >= 0:
            return _least_power(low, power), _up(high.factor ** arb(power), high.scale * power)
        if op == "pow" and (count := natural(node.args[1])) and count <= limits.ORDER:
            return reduce(self._product, [args[0]] * count)
        return self._by_range(node)

    def _by_range(self, node: Node) -> Bounds:
        low, high, growth = Interval(self.start, None).enclose(node)
        return -_up(-low, growth), _up(high, growth)

    def rescaled(self, size: Size, scale: fmpq_poly) -> Size:
        """The ratio of two scales is positive. If its logarithm's slope has no root, it is extreme at the start."""
        if not (gap := size.scale - scale) or size.factor == 0:
            return Size(size.factor, scale)
        slope = gap[0] + X * gap.derivative()
        if (gap.leading_coefficient() < 0) != (size.factor > 0) or variations(slope, self.start, None):
            return _up(_INFINITY if size.factor > 0 else arb(0), scale)
        return _up(size.factor * (arb(self.start).log() * gap[0] + (gap(self.start) - gap[0])).exp(), scale)

    def monomial(self, size: Size) -> Size:
        """Give a whole power of x, as low or as high a one as serves."""
        power = size.scale[0] if size.scale.degree() < 1 else fmpq(size.scale.leading_coefficient() > 0)
        degree = min(max(0, int(power.ceil() if size.factor > 0 else power.floor())), limits.ORDER)
        return self.rescaled(size, fmpq_poly([degree]))

    def _sum(self, sizes: Sequence[Size]) -> Size:
        scale = _fastest([size.scale for size in sizes if size.factor != 0])
        return _up(sum((self.rescaled(size, scale).factor for size in sizes), arb(0)), scale)

    def _greatest(self, sizes: Sequence[Size]) -> Size:
        rising = [size.scale for size in sizes if size.factor > 0]
        scale = _fastest(rising) if rising else _fastest([size.scale for size in sizes if size.factor.is_finite()], -1)
        return Size(max(self.rescaled(size, scale).factor for size in sizes), scale)

    def _product(self, left: Bounds, right: Bounds) -> Bounds:
        """Each value is finite, so 0 times any bound is 0."""
        work.spend_on(ctx.prec, 100)
        corners = [(arb(0) if a == 0 or b == 0 else a * b, s + t) for a, s in left for b, t in right]
        least, most = (self._greatest([_up(way * value, scale) for value, scale in corners]) for way in (-1, 1))
        return -least, most

    def _exp(self, exponent: Node) -> Bounds:
        if (polynomial := as_polynomial(exponent, tuple(exponent.variables) or ("",))) is not None:
            factor, rate = arb((power := univariate(polynomial))[0]).exp(), power - power[0]
            return -_up(-factor, rate), _up(factor, rate)
        low, high = self.bounds(exponent)
        return _least_power(self._exp_above(-low), fmpq(-1)), self._exp_above(high)

    def _exp_above(self, size: Size) -> Size:
        factor, scale = self.monomial(size)
        if not scale:
            return _up(factor.exp())
        rate = rounded(factor, 1, ctx.prec)
        return _up(_INFINITY) if rate is None else _up(arb(1), rate * X ** int(scale[0]))

    def _log(self, size: Size) -> Size:
        """For each n > 0, ``log(start) <= log(x) <= n * x^(1/n)``."""
        (power, *rate), root = size.scale.coeffs() or [fmpq(0)], 8 + self.start.floor().bit_length()
        slow = _up(arb(power * root), fmpq(1, root)) if power > 0 else _up(arb(self.start).log() * power)
        return self._sum([_up(size.factor.log()), slow, *(_up(arb(c), k) for k, c in enumerate(rate, 1))])


def _least_power(size: Size, power: fmpq) -> Size:
    """Bound a power of a nonnegative size from below."""
    least = -_up(-(size.factor ** arb(power)), size.scale * power)
    return least if least.factor > 0 and least.factor.is_finite() else _up(arb(0))
