"""Fractions as text, rounded in the safe direction."""

from __future__ import annotations

import math
from fractions import Fraction

from ..results.records import BoundRecord
from ..trusted.conversions import to_fmpq
from ..trusted.numbers import decimal_text
from ..trusted.proof.parts import SIDES
from ..trusted.proof.statement import end_text


def exact_text(value: Fraction) -> str:
    return str(to_fmpq(value))


def rounded_text(value: Fraction, digits: int, direction: int = 0) -> str:
    return decimal_text(to_fmpq(value), digits, direction)


def is_short(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() <= 80


def plain_text(value: Fraction) -> str:
    """Write a value exactly: as a decimal if it has a short one, else as a fraction."""
    low, high = rounded_text(value, 17, -1), rounded_text(value, 17, 1)
    return low if low == high else exact_text(value)


def outward(side: BoundRecord, digits: int) -> str:
    return _end_text(side, side.bound, digits, -SIDES[side.side])


def enclosure_of(side: BoundRecord, digits: int) -> list[str] | None:
    if side.enclosure is None:
        return None
    return [_end_text(side, end, digits, direction) for end, direction in zip(side.enclosure, (-1, 1), strict=True)]


def _end_text(side: BoundRecord, value: Fraction | float, digits: int, direction: int) -> str:
    if not isinstance(value, Fraction):
        return "inf" if value == math.inf else "-inf"
    return end_text(to_fmpq(value), digits, direction, None if side.zero_within is None else to_fmpq(side.zero_within))
