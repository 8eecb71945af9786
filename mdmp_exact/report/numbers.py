"""Fractions as text, rounded in the safe direction."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ..model.numbers import decimal_text, to_fmpq
from ..proof.certificate import SIDES

if TYPE_CHECKING:
    from ..api.result import Bound


def exact_text(value: Fraction) -> str:
    return str(to_fmpq(value))


def rounded_text(value: Fraction, digits: int, direction: int = 0) -> str:
    return decimal_text(to_fmpq(value), digits, direction)


def is_short(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() <= 80


def plain_text(value: Fraction) -> str:
    """Write a value exactly: as a decimal if it has a short one, else as a fraction."""
    low, high = enclosure_text((value, value), 17)
    return low if low == high else exact_text(value)


def outward(side: Bound, digits: int) -> str:
    return rounded_text(side.bound, digits, -SIDES[side.side])


def enclosure_text(ends: tuple[Fraction, Fraction], digits: int) -> list[str]:
    return [rounded_text(ends[0], digits, -1), rounded_text(ends[1], digits, 1)]
