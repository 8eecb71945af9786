"""Auditing a published figure against a proved bound."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ..results.records import Claim
from ..trusted.conversions import to_fraction
from ..trusted.expressions.constants import rational_constant
from ..trusted.numbers import ZERO, last_digit_unit
from ..trusted.proof.parts import SIDES
from .result import Bound, Result


def digits_to_settle(claims: Mapping[str, str]) -> int:
    """Give enough digits for the proof to be finer than any printed figure."""
    return max((len(text.lower().partition("e")[0].lstrip("+-0.")) + 5 for text in claims.values()), default=0)


def _signed(side: Bound, figure: str) -> tuple[Fraction, Fraction | float, Fraction | float | None]:
    """Apply the side's sign to a figure, and to two values between which the optimum, now a minimum, lies."""
    sign = SIDES[side.side]
    most: Fraction | float | None = None if side.attained is None else sign * side.attained
    if side.enclosure:
        most = max(sign * end for end in side.enclosure)
    return sign * to_fraction(rational_constant(figure)), sign * side.bound, most


def is_bound(side: Bound, figure: str) -> bool | None:
    """Tell whether every law obeys a figure, taken exactly. Give None if the proof does not settle it."""
    value, least, most = _signed(side, figure)
    if value <= least:
        return True
    return False if most is not None and most < value else None


def verdict(side: Bound, figure: str) -> Claim:
    """Judge a figure for one side.

    A decimal agrees if it is the optimum rounded to its digits, to the nearest or outward. A whole number or a
    fraction is taken exactly.
    """
    value, least, most = _signed(side, figure)
    unit = to_fraction(last_digit_unit(figure) or ZERO)
    if least > value and least >= value + unit:
        return "loose"
    if most is None:
        return "undecided"
    if most < value - unit / 2:
        return "refuted"
    is_rounding = value - unit / 2 <= least and most < value + unit
    return "agrees" if is_rounding or (value == least and side.status == "sharp") else "undecided"


def audited(result: Result, claims: Mapping[str, str]) -> Result:
    def judged(side: Bound | None) -> Bound | None:
        if side is None or side.side not in claims:
            return side
        figure = claims[side.side]
        return replace(side, claimed=figure, claim=verdict(side, figure), is_bound=is_bound(side, figure))

    return replace(result, lower=judged(result.lower), upper=judged(result.upper))
