"""How to move a point onto a piece, or onto a limit of its points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_mpoly

from ...traits import is_real
from ...trusted.core.numbers import Point
from ...trusted.core.region import Axis, Region
from .patches import cutting, holds, is_linear, nearest, slopes_of, solution

_NUDGE = fmpq(1, 10**60)


def settled(piece: Region, point: Sequence[fmpq], planes: Sequence[fmpq_mpoly] = ()) -> Point | None:
    """Move a point onto the piece's axes, then onto some ``planes`` and each plane that it breaks."""
    others, planes = cutting(piece), list(planes)
    start = tuple(map(nearest, piece.box, point))
    for _ in range(len(start) + 2):
        found = _onto(piece, start, planes) if planes else start
        broken = [condition for condition, _ in others if condition(*found) < 0]
        if not broken:
            met = [condition for condition, is_strict in piece.conditions if is_strict and not condition(*found)]
            if (
                not met
                or all(map(is_real, piece.box))
                or any(holds(piece, candidate) for candidate in nudged(piece, found))
            ):
                return found
            broken, planes = [met[0] - _NUDGE], []  # It is no limit, as only a whole step leads inside.
        if not all(map(is_linear, broken)):
            return None
        start, planes = found, [*planes, *(condition for condition in broken[:1] if condition not in planes)]
    return None


def nudged(piece: Region, point: Point, lengths: Sequence[fmpq] = ()) -> Iterator[Point]:
    """Move a point by tiny ``lengths``: along each real axis, then away from all the edges that it lies on."""
    real = [place for place, side in enumerate(piece.box) if is_real(side)]
    lengths = lengths or [_NUDGE] * len(point)
    for place in real:
        yield from (tuple(x + way * lengths[k] * (k == place) for k, x in enumerate(point)) for way in (1, -1))
    met = [condition for condition in piece.conditions if real and not condition.polynomial(*point)]
    lines = [[*(condition.derivative(k)(*point) for k in real), fmpq(is_strict)] for condition, is_strict in met]
    if lines and (move := solution(lines)) and any(move):
        size = max(abs(component) / lengths[k] for k, component in zip(real, move, strict=True))
        yield tuple(x + move[real.index(k)] / size if k in real else x for k, x in enumerate(point))


def _onto(piece: Region, point: Point, planes: Sequence[fmpq_mpoly]) -> Point:
    """Move as few coordinates as will do, first those that are real and at no end. On steps, round inward."""
    sides, slopes = piece.box, slopes_of(planes[-1])
    ways = [slope * planes[-1](*point) < 0 for slope in slopes]
    is_blocked = [x == side.ends[way] for x, side, way in zip(point, sides, ways, strict=True)]
    order = sorted(range(len(point)), key=lambda k: (is_blocked[k], point[k] in sides[k].ends, not is_real(sides[k])))
    moves = solution([[*map(slopes_of(plane).__getitem__, order), -plane(*point)] for plane in planes])
    moved = list(point)
    for k, move in zip(order, moves or (), strict=False):
        moved[k] = _rounded(sides[k], point[k], move, slopes[k] > 0)
    return tuple(moved)


def _rounded(side: Axis, start: fmpq, move: fmpq, is_upward: bool) -> fmpq:
    if side.listed:
        inward = [x for x in side if (x >= start + move if is_upward else x <= start + move)]
        return nearest(Axis.of(inward) if inward else side, start + move)
    step = side.step
    return nearest(side, start + (step * (math.ceil if is_upward else math.floor)(move / step) if step else move))
