"""Flint's numbers as Python's fractions and in NumPy's arrays, and back."""

from __future__ import annotations

import numbers
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq


@numbers.Rational.register
class _Reduced(NamedTuple):
    numerator: int
    denominator: int


def to_fraction(value: fmpq) -> Fraction:
    """Convert. Flint's rationals are reduced already, and Python would take quadratic time to see that."""
    return Fraction(_Reduced(int(value.p), int(value.q)))  # type: ignore[call-overload, no-any-return]


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)
