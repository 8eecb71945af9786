"""A published figure beside the bound that was proved."""

from __future__ import annotations

from fractions import Fraction

from ..conversions import to_fraction
from ..results.records import BoundRecord
from ..trusted.core.claims import SIDES
from ..trusted.real.formulas import rational_constant


def signed(side: BoundRecord, figure: str) -> tuple[Fraction, Fraction | float, Fraction | float | None]:
    """Apply the side's sign to a figure, and to two values between which the optimum, now a minimum, lies."""
    sign = SIDES[side.side]
    most: Fraction | float | None = None if side.attained is None else sign * side.attained
    if side.enclosure:
        most = max(sign * end for end in side.enclosure)
    return sign * to_fraction(rational_constant(figure)), sign * side.bound, most


def is_bound(side: BoundRecord) -> bool | None:
    """Tell whether every law obeys the claimed figure, taken exactly. Give None if the proof does not settle it."""
    if side.claimed is None:
        return None
    value, least, most = signed(side, side.claimed)
    if value <= least:
        return True
    return False if most is not None and most < value else None


def is_broken_by_its_law(side: BoundRecord) -> bool:
    """Where there is no finite bound, the law in the proof need not be one that breaks a claim."""
    has_law = bool(side._atoms or side._boxes)
    return side.claim == "refuted" and has_law and (side.status == "valid" or isinstance(side.bound, Fraction))
