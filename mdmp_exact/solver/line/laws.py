"""A law with rational atoms that fits exactly, near some places. Limits are stood in for by far or near points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq

from ...trusted.core.numbers import ZERO, Point
from ..budget import Budget
from ..columns.law_lp import Found, LawProgram
from ..columns.numerics import (
    Accuracy,
    StuckError,
    power_of_ten_below,
    power_of_two,
    recognised,
    rounded,
    simplest_near,
)
from .curve_set import CurveSet
from .feasibility import Feasibility
from .tracks import Place

_FAR_POINTS = 3
"""So many stand in for infinity, and one more for each limit that a free column has explained."""


def law_near(
    feasibility: Feasibility,
    optimal: Sequence[Place],
    digits: int,
    sign: int,
    accuracy: Accuracy,
    budget: Budget,
    inside: bool = False,
) -> Found | None:
    """Find the best law on points within about ``digits`` digits of the ``optimal`` places and the hints.

    If it is to be ``inside``, its atoms give the facts full rank, and it meets no inequality exactly without need.
    """
    curve_set = feasibility.curve_set
    near = [
        [x for x in _points_near(place, digits, curve_set) if curve_set.holds(x)]
        for place in (*optimal, *feasibility.hints)
    ]
    points = sorted({x for points in near for x in points})
    guess = {
        x for place, points in zip(optimal, near, strict=False) for x in (points[:1] if place.end else points[-2:])
    }
    if not points:
        return None
    try:
        degree = degree_far_out(curve_set)
        atoms = {atom: _scale(curve_set, atom, degree) for atom in curve_set.atoms(points)}
        loose = [curve_set.rows[place] for place in curve_set.slacks]
        program = LawProgram(curve_set.problem, curve_set.rows, loose, atoms, sign, accuracy)
        for aside in [fmpq(10) ** -digits] if inside else [ZERO] if program.is_exact else [ZERO, fmpq(10) ** -digits]:
            if found := program.best(aside, set(curve_set.atoms(sorted(guess))), budget):
                return found
    except StuckError:
        pass
    return None


def _points_near(place: Place, digits: int, curve_set: CurveSet) -> Iterator[fmpq]:
    (track, x, end), closeness = place, fmpq(10) ** -digits
    if x is None:
        start = max([track.unit, abs(track.origin), *(abs(end) for end in (track.low, track.high) if end is not None)])
        far = power_of_ten_below(100 * start) / closeness
        yield from (track.inside(end * far * k)[0] for k in range(1, _FAR_POINTS + track.arc.dropped + 1))
        # A point that is much further out can cancel a high power, and leave the lower ones alone.
        yield from (track.inside(end * far / closeness**k)[0] for k in range(1, 3 if track.arc.dropped else 1))
    elif track.step != 0 or track.arc.cell.value is not None:
        yield x
    elif end:
        # A track may be a sliver around a jump, so try the scale of the whole too, and both of its sides.
        for scale in dict.fromkeys((track.scale_at(x), max(track.scale_at(x), curve_set.frame[1]))):
            distance, cell = power_of_ten_below(scale * closeness), track.arc.cell
            is_rational_end = (root := cell.high if end > 0 else cell.low) and root.value is not None
            start = x if is_rational_end and scale == track.scale_at(x) else rounded(x, distance)
            yield from (start - end * distance * k for k in (*range(_FAR_POINTS + 1), -1))
    elif digits <= track.accuracy.digits:  # Any law that fits will do, so let it be a simple one.
        yield from {
            simplest_near(x + k * track.scale_at(x) * closeness, track.scale_at(x) * closeness / 2) for k in (-1, 0, 1)
        }
        yield from [x] if recognised(x, track.scale_at(x) * track.accuracy.small(3 / 4)) == x else []
    else:
        simple = recognised(x, track.scale_at(x) * track.accuracy.small(3 / 4))
        yield from [*([] if simple is None else [simple]), *_bracket(x, track.scale_at(x), digits)]


def _bracket(x: fmpq, scale: fmpq, digits: int) -> list[fmpq]:
    """Two points around a tangent miss its value by the square of their distance, so half the digits will do."""
    distance = power_of_ten_below(scale * fmpq(10) ** -(digits // 2 + 1))
    return [rounded(x, distance * 5) + way * distance for way in (-1, 1)]


def degree_far_out(curve_set: CurveSet) -> int:
    """Give the highest power like which a fact grows. Those that are no polynomials count too, as max(x, 0) does."""
    endless = (curve.rows for curve in curve_set.curves if None in (curve.cell.hull.low, curve.cell.hull.high))
    return max([curve_set.degree, *(row.degree() - rows[0].degree() for rows in endless for row in rows)])


def _scale(curve_set: CurveSet, atom: Point, degree: int) -> fmpq:
    centre, spread = curve_set.frame
    return 1 / power_of_two(1 + max(abs(x - centre) for x in atom) / spread) ** degree
