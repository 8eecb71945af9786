"""Bounds on an expression in one variable x, over an interval that may be endless.

On an endless interval, where ``|x| >= 1``, the bounds are multiples of a power of ``|x|``. That is how ``x*exp(-x)``
is seen to vanish. The ends are exact binary numbers, or infinite: every value is finite, but may have no known bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from flint import arb, ctx, fmpq

from ... import work
from ..core.branches import ANY_SIGN
from ..core.numbers import ONE, ZERO
from ..core.terms import RELATIONS, Node, natural, product
from .evaluate import value_of_part

_INFINITY, _NOUGHT, _UNIT = arb.pos_inf(), arb(0), arb(1)
_FASTEST_DECAY = 10_000
"""An exponential is bounded by a power of no higher degree than this."""
_SLOW_POWER = fmpq(1, 8)
"""For x >= 1, log(x) lies between 0 and 3 times this power of x."""


class NotEnclosedError(Exception):
    """The expression is not proved to have a value on the whole interval."""


class Range(NamedTuple):
    """The value lies between ``low * |x|^growth`` and ``high * |x|^growth``."""

    low: arb
    high: arb
    growth: fmpq = ZERO


def _hull(lows: list[arb], highs: list[arb], growth: fmpq = ZERO) -> Range:
    """Round some balls outward. One that is not a number bounds nothing."""
    low = min(-_INFINITY if value.lower().is_nan() else value.lower() for value in lows)
    return Range(low, max(_INFINITY if value.upper().is_nan() else value.upper() for value in highs), growth)


def _rising(function: Callable[[arb], arb], value: Range, growth: fmpq = ZERO) -> Range:
    return _hull([function(value.low)], [function(value.high)], growth)


def _not_negative(value: Range) -> Range:
    return value._replace(low=max(value.low, _NOUGHT))


def _product(left: Range, right: Range) -> Range:
    corners = [_NOUGHT if a == 0 or b == 0 else a * b for a in left[:2] for b in right[:2]]
    return _hull(corners, corners, left.growth + right.growth)


def _absolute(value: Range) -> Range:
    return Range(max(value.low, -value.high, _NOUGHT), max(-value.low, value.high), value.growth)


@dataclass(frozen=True)
class Interval:
    """The x from ``low`` to ``high``, where None is an endless end."""

    low: fmpq | None
    high: fmpq | None

    def signs(self, node: Node) -> Set[int]:
        try:
            low, high, _ = self.enclose(node)
        except NotEnclosedError:
            return ANY_SIGN
        return {sign for sign, is_possible in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if is_possible}

    def enclose(self, node: Node) -> Range:
        work.spend_on(ctx.prec, 25)
        op = node.op
        if op == "variable":
            return self._variable()
        if not node.variables:
            value = arb(value_of_part(node, {}))
            return _hull([value], [value])
        if node.definition:
            raise NotEnclosedError
        if (exponent := self._logarithm(node)) is not None:
            return self._exp(self.enclose(exponent))
        args = [self.enclose(arg) for arg in node.args]
        if op in RELATIONS or op in ("and", "or", "not", "sign"):
            return Range(-_UNIT if op == "sign" else _NOUGHT, _UNIT)
        if op in ("add", "mul"):
            return reduce(self._sum if op == "add" else _product, args)
        if op in ("min", "max"):
            growth, choose = max(arg.growth for arg in args), min if op == "min" else max
            lows, highs, _ = zip(*(self.scaled(arg, growth) for arg in args), strict=True)
            return Range(choose(lows), choose(highs), growth)
        return self._of_one(node, args[0])

    def _logarithm(self, node: Node) -> Node | None:
        """Give u, if an expression is exp(u) wherever u has a value."""
        if node.op in ("inv", "positive") and (inner := self._logarithm(node.args[0])):
            return Node("neg", (inner,)) if node.op == "inv" else inner
        if node.op == "pow" and node.args[1].op != "number":
            return product(node.args[1], Node("log", node.args[:1]))
        return node.args[0] if node.op == "exp" else None

    def scaled(self, value: Range, growth: fmpq = ZERO) -> Range:
        """Bound the same value by another power of ``|x|``."""
        if (gap := value.growth - growth) == 0:
            return value
        first = self._least_size() ** arb(gap)
        power = _hull([first], [_INFINITY], -gap) if gap > 0 else _hull([_NOUGHT], [first], -gap)
        return _product(value, power)

    def _least_size(self) -> arb:
        return abs(arb(self.high if self.low is None else self.low))

    def _variable(self) -> Range:
        if self.high is None and self.low is not None and self.low >= 1:
            return Range(_UNIT, _UNIT, ONE)
        if self.low is None and self.high is not None and self.high <= -1:
            return Range(-_UNIT, -_UNIT, ONE)
        low = -_INFINITY if self.low is None else arb(self.low)
        return _hull([low], [_INFINITY if self.high is None else arb(self.high)])

    def _sum(self, left: Range, right: Range) -> Range:
        growth = max(left.growth, right.growth)
        left, right = self.scaled(left, growth), self.scaled(right, growth)
        return _hull([left.low + right.low], [left.high + right.high], growth)

    def _of_one(self, node: Node, value: Range) -> Range:
        op, is_positive = node.op, node.args[0].op == "positive" or value.low > 0
        if op == "neg":
            return Range(-value.high, -value.low, value.growth)
        if op in ("abs", "positive"):
            return _absolute(value) if op == "abs" else _not_negative(value)
        if op == "inv" and is_positive:
            return _not_negative(_hull([1 / value.high], [1 / value.low], -value.growth))
        if op == "pow" and (count := natural(node.args[1])) is not None:
            return _rising(lambda end: end**count, value if count % 2 else _absolute(value), value.growth * count)
        if op == "pow" and node.args[1].op == "number" and (power := node.args[1].value) > 0 and value.low >= 0:
            return _not_negative(_rising(lambda end: end ** arb(power), value, value.growth * power))
        if op == "log" and is_positive:
            of_factor, of_power = _rising(arb.log, value), _hull([arb(value.growth)], [arb(value.growth)])
            slow = _product(of_power, Range(_NOUGHT, arb(3), _SLOW_POWER))
            return self._sum(of_factor, slow) if value.growth else of_factor
        if op in ("sin", "cos"):
            low, high, _ = self.scaled(value)
            wave = getattr(low.union(high), op)()
            low, high, _ = _hull([wave], [wave])
            return Range(max(low, -_UNIT), min(high, _UNIT))
        raise NotEnclosedError

    def _exp(self, value: Range) -> Range:
        """With h < 0 < k, ``x^n exp(h x^k)`` falls from any x on at which ``n <= -h k x^k``."""
        if not value.high < 0 < value.growth:
            return _not_negative(_rising(arb.exp, self.scaled(value)))
        first = value.high * self._least_size() ** arb(value.growth)
        room = (-first * value.growth).lower()
        # Any whole n up to room will do. The 1 taken off is far more than a double of this size is rounded by.
        degree = _FASTEST_DECAY if room > _FASTEST_DECAY else max(0, math.floor(float(room)) - 1) if room > 0 else 0
        return _hull([_NOUGHT], [self._least_size() ** degree * first.exp()], fmpq(-degree))
