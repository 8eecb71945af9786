"""Auditing a published figure against a proved bound."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..conversions import to_fraction
from ..report.claimed import signed
from ..results.records import Claim
from ..traits import is_real
from ..trusted.core.numbers import ZERO
from ..trusted.core.region import Region
from ..trusted.couplings.support import Couplings
from ..trusted.meaning.facts import last_digit_unit
from .result import Bound, Result


def digits_to_settle(claims: Mapping[str, str], support: Region) -> int:
    """Give enough digits for the proof to be finer than any printed figure.

    Beside a continuous marginal, each digit may take ten times the boxes, so one more than the figure's must do.
    """
    figures = [text.lower().partition("e")[0].lstrip("+-0.") for text in claims.values()]
    if isinstance(support, Couplings) and any(is_real(law.axis) for law in support.laws.values()):
        return max((len(text.replace(".", "")) + 1 for text in figures), default=0)
    return max((len(text) + 5 for text in figures), default=0)


def verdict(side: Bound, figure: str) -> Claim:
    """Judge a figure for one side.

    A decimal agrees if it is the optimum rounded to its digits, to the nearest or outward. A whole number or a
    fraction is taken exactly. With irrational data, a bound may be one only because it was rounded, so a law must
    attain it, or none must be able to.
    """
    value, least, most = signed(side, figure)
    unit = to_fraction(last_digit_unit(figure) or ZERO)
    if least > value and least >= value + unit:
        return "loose"
    if most is None:
        return "undecided"
    if most < value - unit / 2:
        return "refuted"
    is_rounding = value - unit / 2 <= least and most < value + unit
    is_the_limit = side.status == "sharp" and (side.is_attained is False or side._has_fractions_alone)
    return "agrees" if is_rounding or value == least == most or (value == least and is_the_limit) else "undecided"


def audited(result: Result, claims: Mapping[str, str]) -> Result:
    def judged(side: Bound | None) -> Bound | None:
        if side is None or side.side not in claims:
            return side
        return replace(side, claimed=claims[side.side], claim=verdict(side, claims[side.side]))

    return replace(result, lower=judged(result.lower), upper=judged(result.upper))
