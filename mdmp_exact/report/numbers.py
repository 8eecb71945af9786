"""Fractions as text, rounded in the safe direction."""

from __future__ import annotations

import math
from fractions import Fraction

from ..conversions import to_fmpq
from ..results.records import BoundRecord
from ..trusted import statement
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import decimal_text
from ..trusted.core.statement import end_text


def exact_text(value: Fraction) -> str:
    return str(to_fmpq(value))


def rounded_text(value: Fraction, digits: int, direction: int = 0) -> str:
    return decimal_text(to_fmpq(value), digits, direction)


def is_short(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() <= 80


def plain_text(value: Fraction) -> str:
    return statement.plain_text(to_fmpq(value))


def outward(side: BoundRecord, digits: int) -> str:
    return _end_text(side, side.bound, digits, side.side)


def enclosure_of(side: BoundRecord, digits: int) -> list[str] | None:
    if side.enclosure is None:
        return None
    return [_end_text(side, end, digits, name) for end, name in zip(side.enclosure, SIDES, strict=True)]


def _end_text(side: BoundRecord, value: Fraction | float, digits: int, end: str) -> str:
    if not isinstance(value, Fraction):
        return "inf" if value == math.inf else "-inf"
    return end_text(to_fmpq(value), end, digits, None if side.zero_within is None else to_fmpq(side.zero_within))
