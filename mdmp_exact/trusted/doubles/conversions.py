"""Flint's numbers as Python's fractions, as doubles and in NumPy's arrays, and back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from ..core.numbers import Real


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


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Hold exact numbers in an array, so that NumPy runs the loops over them."""
    return np.fromiter(values, dtype=object, count=len(values))
