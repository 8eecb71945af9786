"""The sizes that one attempt works with, and its roundings. Balls serve here as plain floats of many bits."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import arb, fmpq

from ...trusted.core.numbers import ZERO, Real, log2
from ...trusted.real.evaluate import midpoint

_BITS_FOR_A_DIGIT = math.log2(10)
_BITS_FOR_A_ROW = 8
"""About what the condition number of a moment matrix gains with each order."""


class StuckError(Exception):
    """The arithmetic has lost its way. More digits may help."""


def least_working(digits: int) -> int:
    """An optimum is found to twice the working digits, so two thirds of the asked ones leave room to spare."""
    return max(20, (2 * digits + 10) // 3)


@dataclass(frozen=True)
class Accuracy:
    """``digits`` are to be proved, and ``working`` are `least_working` or more. A size is a power of ``10^-working``.

    From the largest down: the penalty on leaving the facts is its power -2, the spacing of two atoms that stand for
    one is 1 or 2, the gap of an optimum is 2 to 4, the shift that prevents ties is 6, and rounding starts at 11.
    """

    digits: int
    working: int
    rows: int

    @property
    def extra(self) -> int:
        """The digits that long data, or failed attempts, have added."""
        return self.working - least_working(self.digits)

    def small(self, power: float) -> arb:
        return arb((1, -int(power * self.working * _BITS_FOR_A_DIGIT)))

    @property
    def bits(self) -> int:
        return int(11 * self.working * _BITS_FOR_A_DIGIT) + _BITS_FOR_A_ROW * self.rows

    @property
    def proof_bits(self) -> int:
        """The checker bounds a smooth function to a third of these bits."""
        return int(3 * (max(self.digits, 15) + 15 + self.extra) * _BITS_FOR_A_DIGIT) + _BITS_FOR_A_ROW * self.rows


def rounded(value: Real, unit: Real) -> fmpq:
    """Round to a multiple of a power of ten that is at most ``unit``."""
    quantum = power_of_ten_below(unit)
    return quantum * (midpoint(value) / quantum + fmpq(1, 2)).floor()


def power_of_ten_below(value: Real) -> fmpq:
    return fmpq(10) ** math.floor((log2(midpoint(value)) - 1) / _BITS_FOR_A_DIGIT)


def power_of_two(value: Real) -> fmpq:
    """Give a power of two that is about as large as a nonzero number."""
    return fmpq(2) ** log2(abs(midpoint(value)))


def simplest(low: fmpq, high: fmpq) -> fmpq:
    """Give the fraction with the least denominator from ``low`` to ``high``, by their continued fractions."""
    if low <= 0:
        return ZERO if high >= 0 else -simplest(-high, -low)
    (a, b), (c, d) = (int(low.p), int(low.q)), (int(high.p), int(high.q))
    top, last_top, bottom, last_bottom = 1, 0, 0, 1
    while True:
        whole = -(-a // b)
        if whole * d <= c:
            return fmpq(whole * top + last_top, whole * bottom + last_bottom)
        whole -= 1
        top, last_top, bottom, last_bottom = whole * top + last_top, top, whole * bottom + last_bottom, bottom
        a, b, c, d = d, c - whole * d, b, a - whole * b


def simplest_near(value: Real, error: Real) -> fmpq:
    centre, radius = midpoint(value), midpoint(error)
    return simplest(centre - radius, centre + radius)


def recognised(value: Real, error: Real) -> fmpq | None:
    """Give a fraction within ``error`` that is far too simple to lie there by chance; else None."""
    found, chance = simplest_near(value, error), fmpq(1, 10**6)
    return found if not found or found.q**2 * midpoint(error) < chance else None
