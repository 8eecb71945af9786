"""The rule Enclose: rational polynomials below and above a smooth term, by its range or by Taylor's theorem.

On an endless interval, where ``|x| >= 1``, the bounds are multiples of a power of ``|x|``. That is how ``x*exp(-x)``
is seen to vanish. The ends are exact binary numbers, or infinite: every value is finite, but may have no known bound.
"""

import math
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from flint import arb, arb_series, ctx, fmpq, fmpq_mpoly, fmpq_poly, fmpz

from ... import limits, work
from ...errors import CertificateError, InputError, UndecidedError, unless_undefined
from ..core.branches import ANY_SIGN
from ..core.functions import Combination, Term
from ..core.numbers import ONE, ZERO, precision
from ..core.polynomials import as_quotient, ring, univariate
from ..core.region import Goal
from ..core.terms import RELATIONS, Node, natural, number, product, total
from .evaluate import value_of_part

_INFINITY, _NOUGHT, _UNIT = arb.pos_inf(), arb(0), arb(1)
_FASTEST_DECAY = 10_000
"""An exponential is bounded by a power of no higher degree than this."""
_SLOW_POWER = fmpq(1, 8)
"""For x >= 1, log(x) lies between 0 and 3 times this power of x."""
X = fmpq_poly([0, 1])
_MOST_TERMS = 400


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


def logarithm_of(node: Node) -> Node | None:
    """Give u, if an expression is exp(u) wherever u has a value."""
    if node.op in ("inv", "positive") and (inner := logarithm_of(node.args[0])):
        return Node("neg", (inner,)) if node.op == "inv" else inner
    if node.op == "pow" and node.args[1].op != "number":
        return product(node.args[1], Node("log", node.args[:1]))
    return node.args[0] if node.op == "exp" else None


@dataclass(frozen=True)
class Interval:
    """The x from ``low`` to ``high``, where None is an endless end."""

    low: fmpq | None
    high: fmpq | None

    def signs(self, node: Node) -> Set[int]:
        with suppress(NotEnclosedError):
            low, high, _ = self.enclose(node)
            return {sign for sign, is_possible in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if is_possible}
        return ANY_SIGN

    def enclose(self, node: Node) -> Range:
        work.spend_on(ctx.prec, 25)
        if (op := node.op) == "variable":
            return self._variable()
        if not node.variables:
            value = arb(value_of_part(node, {}))
            return _hull([value], [value])
        if node.definition:
            raise NotEnclosedError
        if (exponent := logarithm_of(node)) is not None:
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
        if op == "floor":
            return self._sum(value, Range(-_UNIT, _NOUGHT)) if value.growth else _rising(arb.floor, value)
        if op == "atan" or (op == "asin" and not value.growth and value.low >= -1 and value.high <= 1):
            return _rising(getattr(arb, op), self.scaled(value))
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


class Sandwich(NamedTuple):
    """A polynomial is None where no bound is known. ``gap`` is about how far apart the two are.

    Beside a large value, it is a share of that. No proof uses it.
    """

    below: fmpq_poly | None
    above: fmpq_poly | None
    gap: arb

    @property
    def is_tight(self) -> bool:
        return bool(self.gap < arb((1, -(ctx.prec // 3))))


def rounded(value: arb, direction: int, bits: int) -> fmpq | None:
    """Round a ball down (-1) or up (1) to a multiple of ``2^-bits``."""
    if not abs(value) < arb((1, limits.NUMBER_BITS)):
        return None
    mantissa, exponent = (direction * value * arb((1, bits))).upper().ceil().upper().man_exp()
    return direction * fmpq(mantissa * fmpz(2) ** int(exponent), fmpz(2) ** bits)


def terms_of(node: Node, factor: fmpq = ONE) -> list[Node]:
    """Write ``factor * node`` as a sum of as many terms as it shows."""
    if node.op == "neg" or (node.op == "mul" and len(node.args) == 2 and node.args[0].op == "number"):
        return terms_of(node.args[-1], factor * (-1 if node.op == "neg" else node.args[0].value))
    if node.op == "add":
        return [term for arg in node.args for term in terms_of(arg, factor)]
    return [Node("mul", (number(factor), node))]


def around(value: fmpq | arb) -> Sandwich:
    """Hold a single value between two constants."""
    if isinstance(value, fmpq):
        return Sandwich(fmpq_poly([value]), fmpq_poly([value]), arb(0))
    return _of_range(Range(value.lower(), value.upper()), Interval(None, None))


def sandwich(term: Combination, names: tuple[str, ...], interval: Interval) -> Sandwich:
    """Bound a term in one variable. A bound is given only if the term is proved to have a value on the interval.

    A part that is marked as positive may be so on a subset only. All that is said here then holds on that subset.
    """
    with unless_undefined(NotEnclosedError):
        return _sandwich(term.resolved(interval.signs), names, interval)
    return Sandwich(None, None, arb.pos_inf())


def _sandwich(term: Combination, names: tuple[str, ...], interval: Interval) -> Sandwich:
    polynomial, rest = univariate(term.polynomial), []
    for part in terms_of(term.rest):
        if (quotient := as_quotient(part, names)) and quotient.bottom.is_one():
            polynomial += univariate(quotient.top)
        else:
            rest.append(part)
    found = _of_range(bounds := interval.enclose(smooth := total(*rest)), interval)
    if not found.is_tight and interval.low is not None and interval.high is not None and interval.low < interval.high:
        finer = _of_series(smooth, interval.low, interval.high)
        found = finer if finer and finer.gap < found.gap else found
    below, above = (None if bound is None else bound + polynomial for bound in found[:2])
    return Sandwich(below, above, found.gap / (1 + max(arb(0), bounds.low, -bounds.high)))


@dataclass(frozen=True)
class Enclose:
    """In one variable, a term is at least the lower polynomial of its `sandwich` on the box. That becomes the goal.

    If the ranges on the box show that ``where`` is 0, the region has no point.
    """

    def apply(self, goal: Goal) -> list[Goal]:
        (side, *others), where = goal.region.box, goal.region.where
        if others:
            raise CertificateError("it needs a region in one variable")
        if isinstance(where, Term) and leaves_out(where, Interval(*side.ends)):
            return []
        if (below := sandwich(goal.term, goal.region.names, Interval(*side.ends)).below) is None:
            raise UndecidedError("the function is not proved to have a value, and a lower bound, on the box")
        return [Goal(goal.region, Combination(in_the_ring(below)))]


def leaves_out(where: Term, interval: Interval) -> bool:
    with suppress(InputError):
        return where.as_truth.resolved(interval.signs).node == number(0)
    return False


def in_the_ring(polynomial: fmpq_poly) -> fmpq_mpoly:
    return ring(1).from_dict({(power,): value for power, value in enumerate(polynomial.coeffs())})


def _of_range(value: Range, interval: Interval) -> Sandwich:
    degree = min(max(0, int(value.growth.ceil())), limits.ORDER)
    low, high, _ = interval.scaled(value, fmpq(degree))
    size = (-X if interval.low is None else X) ** degree
    ends = rounded(low, -1, ctx.prec), rounded(high, 1, ctx.prec)
    below, above = (None if end is None else end * size for end in ends)
    return Sandwich(below, above, arb.pos_inf() if None in ends else high - low)


def _of_series(node: Node, low: fmpq, high: fmpq) -> Sandwich | None:
    """Expand about the centre, in u from -1 to 1. The next coefficient, over the whole interval, bounds the rest."""
    centre, radius, count = (low + high) / 2, (high - low) / 2, min(ctx.prec // 6 + 4, _MOST_TERMS)
    try:
        last = taylor_coefficients(node, arb(low).union(arb(high)), radius, count + 1)[count]
        balls = taylor_coefficients(node, arb(centre), radius, count) if last.is_finite() else [last]
    except NotEnclosedError:
        return None
    while len(balls) > 1 and abs(balls[-1]) < arb((1, -(ctx.prec // 2))):  # Terms this small join the error.
        last = abs(last) + abs(balls.pop())
    known = [term for ball in balls if (term := rounded(ball, -1, ctx.prec // 2)) is not None]
    if len(known) < len(balls):
        return None
    gap = sum((abs(ball - term) for ball, term in zip(balls, known, strict=True)), abs(last))
    if (error := rounded(gap, 1, ctx.prec // 2)) is None:
        return None
    work.spend_on_passes(fmpq_poly(known), centre, radius, passes=10)
    polynomial = fmpq_poly(known)((X - centre) / radius)
    return Sandwich(polynomial - error, polynomial + error, gap)


def taylor_coefficients(node: Node, point: arb, radius: fmpq, count: int) -> list[arb]:
    with precision(ctx.prec):  # This holds the lock on flint's settings.
        before, ctx.cap = ctx.cap, count
        try:
            found = _series(node, arb_series([point, radius], prec=count))
        finally:
            ctx.cap = before
    if found.prec < count:  # Other code has lowered flint's setting meanwhile.
        raise NotEnclosedError
    return [found[power] for power in range(count)]


def _series(node: Node, variable: arb_series) -> arb_series:
    """Raise `NotEnclosedError` unless each part is proved analytic on the variable's ball."""
    if (op := node.op) == "variable":
        return variable
    if not node.variables:
        return arb_series([value_of_part(node, {})])
    work.spend_on(ctx.prec, ctx.cap * len(node.args) / (4 if op == "add" else 1))
    args = [_series(arg, variable) for arg in node.args]
    first, is_positive = args[0], args[0][0] > 0
    if op in ("add", "mul"):
        return reduce(arb_series.__add__ if op == "add" else arb_series.__mul__, args)
    if op in ("neg", "positive"):
        return -first if op == "neg" else first
    is_inside = is_positive if op in ("log", "inv") else op == "asin" and abs(first[0]) < 1
    if op in ("exp", "sin", "cos", "atan") or is_inside:
        found: arb_series = getattr(first, op)()
        return found
    if op == "pow" and (count := natural(node.args[1])) is not None and count <= limits.ORDER:
        work.spend_on(ctx.prec, 2 * ctx.cap * count.bit_length())
        power = arb_series([1])
        for bit in f"{count:b}":
            power = power * power * first if bit == "1" else power * power
        return power
    if op == "pow" and is_positive:
        return (first.log() * args[1]).exp()
    raise NotEnclosedError
