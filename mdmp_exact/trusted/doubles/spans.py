"""Rigorous arithmetic on arrays of doubles, which lets NumPy clear most of a grid before flint sees it.

A `ExactArray` is exact: whole numbers below 2^53 over one denominator. A `Enclosure` is an enclosure, widened after each
operation by more than its rounding error. NaN marks a point about which nothing is known, not even that it has a
value; such points go to `evaluate`. Only + - * / and sqrt are used, which IEEE 754 rounds correctly; the
platform's exp, log and sin carry no guarantee and are never called.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ... import work
from ..core.numbers import Real
from ..core.terms import RELATIONS
from ..real.special import ends, midpoint
from .conversions import to_float

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
EXACT = 2**53
TINY = 2.0**-1000
_SLACK = 2.0**-51


@dataclass(frozen=True)
class ExactArray:
    """The exact values ``top / bottom``, where ``abs(top) <= size``, and both fit a double exactly."""

    top: Floats
    bottom: int
    size: int


@dataclass(frozen=True)
class Enclosure:
    """Values between ``low`` and ``high``. At each point both ends are finite, or both are NaN."""

    low: Floats
    high: Floats


Values: TypeAlias = ExactArray | Enclosure


def pay_for(values: Values, operations: int = 1) -> None:
    """Count the work of some operations on arrays of this size."""
    is_exact = isinstance(values, ExactArray)
    cells = values.top.size if isinstance(values, ExactArray) else values.low.size
    work.spend(operations * (5 + cells / 500 if is_exact else 20 + cells / 80))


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
    return (
        left if a == 1 else ExactArray(left.top * a, bottom, left.size * a),
        right if b == 1 else ExactArray(right.top * b, bottom, right.size * b),
    )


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
    a, b = enclosure(left), enclosure(right)
    products = [x * y for x in _distinct_ends(a) for y in _distinct_ends(b)]
    return outward(reduce(np.minimum, products), reduce(np.maximum, products))


def _distinct_ends(values: Enclosure) -> tuple[Floats, ...]:
    return (values.low,) if values.low is values.high else (values.low, values.high)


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
