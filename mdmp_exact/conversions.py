"""Flint's numbers as Python's fractions and in NumPy's arrays, and back."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from flint import fmpq

Old = TypeVar("Old")
New = TypeVar("New")


@numbers.Rational.register
class _Reduced(NamedTuple):
    numerator: int
    denominator: int


def to_fraction(value: fmpq) -> Fraction:
    """Convert. Flint's rationals are reduced already, and Python would take quadratic time to see that."""
    return Fraction(_Reduced(int(value.p), int(value.q)))  # type: ignore[call-overload, no-any-return]


def converted(points: Sequence[Sequence[Old]], convert: Callable[[Old], New]) -> list[tuple[New, ...]]:
    """Convert each coordinate. A law of many events has millions, which are a few objects: each is converted once."""
    values = {key: value for point in points for key, value in dict(zip(map(id, point), point, strict=True)).items()}
    new = {key: convert(value) for key, value in values.items()}
    return [tuple(map(new.__getitem__, map(id, point))) for point in points]


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_rational(value: float) -> fmpq:
    return fmpq(*value.as_integer_ratio())
