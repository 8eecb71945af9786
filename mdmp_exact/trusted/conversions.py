"""Flint's numbers as Python's fractions and doubles, and back."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from .numbers import Real


@numbers.Rational.register
class _Reduced(NamedTuple):
    numerator: int
    denominator: int


def to_fraction(value: fmpq) -> Fraction:
    """Convert. Flint's rationals are reduced already, and Python would take quadratic time to see that."""
    return Fraction(_Reduced(int(value.p), int(value.q)))  # type: ignore[call-overload, no-any-return]


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_float(value: Real) -> float:
    """Give a double within one unit in the last place of a rational or a midpoint; infinite on overflow."""
    if isinstance(value, arb):
        return float(value)
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
