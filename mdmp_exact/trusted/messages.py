"""Numbers and points as an error or a rejection names them. No bound is printed from here."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq

from .balls import midpoint
from .numbers import Real, decimal_text


def short_text(value: Real, digits: int = 8) -> str:
    """Print a value for a message: exactly if that is short, else marked as approximate."""
    if isinstance(value, fmpq) and value.height_bits() <= 64:
        return str(value)
    if isinstance(value, fmpq) and (text := decimal_text(value, 50, -1)) == decimal_text(value, 50, 1):
        return text
    return f"about {decimal_text(midpoint(value), digits)}"


def describe_point(point: Mapping[str, fmpq]) -> str:
    return ", ".join(f"{name} = {short_text(value)}" for name, value in point.items())
