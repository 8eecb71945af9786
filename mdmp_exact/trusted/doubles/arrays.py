"""Rigorous arithmetic on arrays of doubles, which lets NumPy clear most of a grid before flint sees it.

An `ExactArray` has whole numbers below 2^53 over one denominator. An `Enclosure` is widened after each
operation by more than its rounding error. NaN marks a point about which nothing is known, not even that it has a
value; such points go to `evaluate`. Only + - * / and sqrt are used, which IEEE 754 rounds correctly; the
platform's exp, log and sin carry no guarantee and are never called. They come from arb at a few anchors, and
a Taylor polynomial between those.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from ... import work
from ..core.numbers import Real, precision
from ..core.terms import RELATIONS
from ..real.evaluate import ends, midpoint

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
EXACT, TINY, _SLACK = 2**53, 2.0**-1000, 2.0**-51
_ANCHORS_PER_UNIT, _TERMS = 16, 11

# Each series below is summed by Horner's rule at |t| <= 1/32 with coefficients of size at most 1. Its rounding error
# is then under 2^-51, its remainder under 2^-54, and an error of 2^-57 in t moves it by less than 2^-56.
_SERIES_ERROR = 2.0**-50
_EXP = [1 / math.factorial(k) for k in range(_TERMS)]
_COS = [(1, 0, -1, 0)[k % 4] / math.factorial(k) for k in range(_TERMS)]
_SIN = [(0, 1, 0, -1)[k % 4] / math.factorial(k) for k in range(_TERMS)]
_LOG1P = [0.0] + [(-1) ** (k + 1) / k for k in range(1, _TERMS)]


class ExactArray(NamedTuple):
    """The exact values ``top / bottom``, where ``abs(top) <= size``, and both fit a double exactly."""

    top: Floats
    bottom: int
    size: int


class Enclosure(NamedTuple):
    """Values between ``low`` and ``high``. At each point both ends are finite, or both are NaN."""

    low: Floats
    high: Floats


Values: TypeAlias = ExactArray | Enclosure


def to_float(value: Real) -> float:
    """Give a double within one unit in the last place of a rational or a midpoint; infinite on overflow."""
    if isinstance(value, arb):
        return float(value)
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def shape_of(values: Values) -> tuple[int, ...]:
    return (values.top if isinstance(values, ExactArray) else values.low).shape


def paid(values: Values, operations: int = 1) -> Values:
    """Count the work of some operations on arrays of this size."""
    work.spend_on_array(math.prod(shape_of(values)), isinstance(values, ExactArray), operations)
    return values


def outward(low: Floats, high: Floats, underflow: float = TINY) -> Enclosure:
    """Enclose values of which ``low`` and ``high`` are the ends, each rounded once."""
    low, high = low - (np.abs(low) * _SLACK + underflow), high + (np.abs(high) * _SLACK + underflow)
    unknown = 0 * low + 0 * high  # NaN where either end is infinite or NaN.
    return Enclosure(low + unknown, high + unknown)


def constant(value: Real) -> Values:
    if isinstance(value, fmpq) and value.height_bits() < 53:
        return ExactArray(np.array(float(int(value.p))), int(value.q), abs(int(value.p)))
    low, high = ends(value)
    return outward(np.array(to_float(low)), np.array(to_float(high)))


def tabulated(values: Sequence[Real]) -> Values:
    """Hold a list of numbers, exactly if they share a small denominator."""
    bottom = 1
    for value in values:
        if not isinstance(value, fmpq) or (bottom := math.lcm(bottom, int(value.q))) >= EXACT:
            break
    else:
        tops = [int((midpoint(value) * bottom).p) for value in values]
        if (size := max(map(abs, tops), default=0)) < EXACT:
            return ExactArray(np.array(tops, dtype=float), bottom, size)
    low, high = np.array([[to_float(end) for end in ends(value)] for value in values]).T
    with np.errstate(all="ignore"):
        return outward(low, high)


def take(values: Values, index: NDArray[np.int64]) -> Values:
    if isinstance(values, ExactArray):
        return ExactArray(values.top[index], values.bottom, values.size)
    return Enclosure(values.low[index], values.high[index])


def enclosure(values: Values) -> Enclosure:
    if isinstance(values, Enclosure):
        return values
    if values.bottom == 1:
        return Enclosure(values.top, values.top)
    quotient = values.top / values.bottom
    return outward(quotient, quotient, 0)


def _aligned(left: Values, right: Values) -> tuple[ExactArray, ExactArray] | None:
    """Write two exact arrays over one denominator, if their sum then stays exact."""
    if not (isinstance(left, ExactArray) and isinstance(right, ExactArray)):
        return None
    bottom = math.lcm(left.bottom, right.bottom)
    a, b = bottom // left.bottom, bottom // right.bottom
    if max(bottom, left.size * a + right.size * b) >= EXACT:
        return None
    first = left if a == 1 else ExactArray(left.top * a, bottom, left.size * a)
    return first, right if b == 1 else ExactArray(right.top * b, bottom, right.size * b)


def add(left: Values, right: Values) -> Values:
    if pair := _aligned(left, right):
        return ExactArray(pair[0].top + pair[1].top, pair[0].bottom, pair[0].size + pair[1].size)
    a, b = enclosure(left), enclosure(right)
    return outward(a.low + b.low, a.high + b.high)


def negate(values: Values) -> Values:
    if isinstance(values, ExactArray):
        return ExactArray(-values.top, values.bottom, values.size)
    return Enclosure(-values.high, -values.low)


def multiply(left: Values, right: Values) -> Values:
    if isinstance(left, ExactArray) and isinstance(right, ExactArray):
        bottom, size = left.bottom * right.bottom, left.size * right.size
        if max(bottom, size) < EXACT:
            return ExactArray(left.top * right.top, bottom, size)
    a, b = ((x.low,) if x.low is x.high else (x.low, x.high) for x in map(enclosure, (left, right)))
    products = [x * y for x in a for y in b]
    return outward(reduce(np.minimum, products), reduce(np.maximum, products))


def only(values: Enclosure, valid: Flags) -> Enclosure:
    """Forget the values at points that are not ``valid``."""
    return Enclosure(np.where(valid, values.low, np.nan), np.where(valid, values.high, np.nan))


def invert(values: Values) -> Enclosure:
    a = enclosure(values)
    return only(outward(1 / a.high, 1 / a.low), (a.low > 0) | (a.high < 0))


def power(values: Values, exponent: int) -> Values:
    """Raise to a whole power of 1 or more."""
    if exponent == 1:
        return values
    half = absolute(power(values, exponent // 2))
    square = multiply(half, half)
    return multiply(square, values) if exponent % 2 else square


def absolute(values: Values) -> Values:
    if isinstance(values, ExactArray):
        return ExactArray(np.abs(values.top), values.bottom, values.size)
    return Enclosure(np.maximum(np.maximum(values.low, -values.high), 0), np.maximum(-values.low, values.high))


def minimum(left: Values, right: Values) -> Values:
    if pair := _aligned(left, right):
        return ExactArray(np.minimum(pair[0].top, pair[1].top), pair[0].bottom, max(pair[0].size, pair[1].size))
    a, b = enclosure(left), enclosure(right)
    return Enclosure(np.minimum(a.low, b.low), np.minimum(a.high, b.high))


def floor(values: Values) -> Values:
    if isinstance(values, ExactArray):
        whole = values.top.astype(np.int64) // values.bottom
        return ExactArray(np.asarray(whole, dtype=float), 1, values.size // values.bottom + 1)
    return Enclosure(np.floor(values.low), np.floor(values.high))


def modulo(left: Values, right: Values) -> Values:
    if (pair := _aligned(left, right)) and np.all(pair[1].top != 0):
        rest = pair[0].top.astype(np.int64) % pair[1].top.astype(np.int64)
        return ExactArray(np.asarray(rest, dtype=float), pair[0].bottom, pair[1].size)
    return add(left, negate(multiply(right, floor(multiply(left, invert(right))))))


def square_root(values: Values) -> Enclosure:
    a = enclosure(values)
    return outward(np.sqrt(a.low), np.sqrt(a.high), 0)


def compare(op: str, left: Values, right: Values) -> Values:
    """Give 1 where the comparison holds, 0 where it fails, and NaN where doubles cannot tell."""
    if pair := _aligned(left, right):
        return ExactArray(np.asarray(RELATIONS[op](pair[0].top, pair[1].top), dtype=float), 1, 1)
    a, b = enclosure(left), enclosure(right)
    tie = (a.low == a.high) & (b.low == b.high) & (a.low == b.low)
    settled = (a.high < b.low) | (a.low > b.high) | tie
    truth = np.where(settled, RELATIONS[op](a.low, b.low), np.nan)
    return Enclosure(truth, truth)


def conjunction(left: Values, right: Values) -> Values:
    """Join two truth values. The right one need not exist where the left one is false."""
    if isinstance(left, ExactArray) and isinstance(right, ExactArray):
        return multiply(left, right)
    first, second = enclosure(left).low, enclosure(right).low
    truth = np.where(first == 0, 0.0, first * second)
    return Enclosure(truth, truth)


def _series(coefficients: list[float], t: Floats) -> Enclosure:
    total = np.full_like(t, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * t + coefficient
    return outward(total - _SERIES_ERROR, total + _SERIES_ERROR)


def _at_anchors(function: Callable[[arb], arb], anchors: Floats) -> Enclosure:
    """Enclose by arb's midpoint and twice its radius. `outward` covers the rounding of these to doubles."""
    distinct, index = np.unique(anchors, return_inverse=True)
    work.spend(5 * len(distinct))
    with precision(80):
        balls = [function(arb(anchor)) for anchor in distinct.tolist()]
    middle, radius = np.array([float(ball) for ball in balls]), np.array([float(ball.rad()) for ball in balls])
    return enclosure(take(outward(middle - 2 * radius, middle + 2 * radius), index.reshape(anchors.shape)))


def _split(x: Floats, largest: float) -> tuple[Floats, Floats]:
    """Write ``x`` exactly as an anchor plus at most 1/32. The rest is NaN where ``abs(x)`` passes ``largest``."""
    usable = np.abs(x) <= largest
    anchors = np.where(usable, np.round(x * _ANCHORS_PER_UNIT) / _ANCHORS_PER_UNIT, 0.0)
    return anchors, np.where(usable, x - anchors, np.nan)


def _exp_at(x: Floats) -> Enclosure:
    anchors, rest = _split(np.maximum(x, -745.0), 745.0)  # Below that, the enclosure contains zero anyway.
    return enclosure(multiply(_at_anchors(arb.exp, anchors), _series(_EXP, rest)))


def _log_at(x: Floats) -> Enclosure:
    usable = (x > 2.0**-900) & (x < 2.0**900)
    mantissa, exponent = np.frexp(np.where(usable, x, 1.0))
    anchors = np.ldexp(np.round(mantissa * 64) / 64, exponent)
    rest = np.where(usable, (x - anchors) / anchors, np.nan)
    return enclosure(add(_at_anchors(arb.log, anchors), _series(_LOG1P, rest)))


def _increasing(function: Callable[[Floats], Enclosure], values: Values) -> Enclosure:
    argument = enclosure(values)
    at_low = function(argument.low)
    return at_low if argument.low is argument.high else outward(at_low.low, function(argument.high).high)


exp, log = partial(_increasing, _exp_at), partial(_increasing, _log_at)


def wave(values: Values, function: Callable[[arb], arb], derivative: Callable[[arb], arb]) -> Enclosure:
    """Enclose sin or cos by the addition formula at the low end; its slope is at most 1 from there on."""
    argument = enclosure(values)
    anchors, rest = _split(argument.low, 2.0**40)
    even = multiply(_at_anchors(function, anchors), _series(_COS, rest))
    at_low = add(even, multiply(_at_anchors(derivative, anchors), _series(_SIN, rest)))
    width = argument.high - argument.low
    return enclosure(add(at_low, outward(-width, width)))
