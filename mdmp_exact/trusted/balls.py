"""The midpoint and the ends of a ball, as rationals."""

from __future__ import annotations

from flint import arb, fmpq

from ..errors import InputError
from . import limits, work
from .numbers import ZERO, Real


def _dyadic(point: arb) -> tuple[fmpq, fmpq]:
    """Give a binary number as a rational and an error, which is zero unless the number is too small to write."""
    mantissa, exponent = point.man_exp()
    size = int(exponent) + mantissa.bit_length()
    work.spend(min(abs(size), 8 * limits.NUMBER_BITS) / 50)
    if size < -2 * limits.NUMBER_BITS:
        return ZERO, fmpq(2) ** (-2 * limits.NUMBER_BITS)
    if size > 8 * limits.NUMBER_BITS:
        raise InputError(f"a value is past the limit of {limits.NUMBER_DIGITS:,} digits")
    return mantissa * fmpq(2) ** int(exponent), ZERO


def midpoint(value: Real) -> fmpq:
    return value if isinstance(value, fmpq) else _dyadic(value.mid())[0]


def ends(value: Real) -> tuple[fmpq, fmpq]:
    """Give rationals that enclose a finite value, with no rounding to the current precision."""
    if isinstance(value, fmpq):
        return value, value
    (centre, centre_error), (radius, radius_error) = _dyadic(value.mid()), _dyadic(value.rad())
    radius += centre_error + radius_error
    return centre - radius, centre + radius
