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


def verdict(side: Bound, figure: str) -> Claim:
    """Judge a figure for one side.

    A decimal agrees if it is the optimum rounded to its digits, to the nearest or outward. A whole number or a
    fraction is taken exactly.
    """
    sign = SIDES[side.side]
    value, unit = sign * to_fraction(rational_constant(figure)), to_fraction(last_digit_unit(figure) or ZERO)
    # With the sign applied, the optimum is a minimum that lies between these two.
    least = sign * side.bound
    most: Fraction | float | None = None if side.attained is None else sign * side.attained
    if side.enclosure:
        most = max(sign * end for end in side.enclosure)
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
        return replace(side, claimed=claims[side.side], claim=verdict(side, claims[side.side]))

    return replace(result, lower=judged(result.lower), upper=judged(result.upper))
