"""The first points of each patch: enough of them, in general position, to give the rows their full rank."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import islice

from flint import fmpq

from ...trusted.core.numbers import Point
from ...trusted.core.region import Region
from ..columns.numerics import simplest_near
from .bisection import NotProvedError
from .corners import inner_point, linear_proof
from .patches import Frame, cutting, holds
from .piecewise import Patch
from .proving import Prover
from .settling import settled

_TRIES = 4
_FINENESS = 32
"""A sample's coordinates are simple fractions, within this share of a spread of where they were drawn."""


def samples_of(patch: Patch, count: int, prover: Prover, rng: random.Random) -> list[Point]:
    """Give some points of a patch, the first of them no mere limit. Give none if it is empty, or seems so."""
    piece, frame = patch.piece, prover.frame
    drawn = (settled(piece, _drawn(piece, frame, rng)) for _ in range(_TRIES * count))
    points = list(islice(_distinct(drawn), count))
    member = next((point for point in points if holds(piece, point)), None) or _member(piece, prover)
    if member is None:
        return []
    around = (
        settled(
            piece,
            [
                x + spread * fmpq(rng.randint(-8, 8), 2 ** rng.randint(0, 8))
                for x, spread in zip(member, frame.spread, strict=True)
            ],
        )
        for _ in range(_TRIES * (count - len(points)))
    )
    return list(dict.fromkeys([member, *points, *islice(_distinct(around), count - len(points))]))


def far_points(piece: Region, start: Point, count: int, frame: Frame, rng: random.Random) -> list[Point]:
    """Give points that stand for infinity: along each endless axis, and in some other directions."""
    ways = [
        (place, way)
        for place, side in enumerate(piece.box)
        for way, end in zip((-1, 1), side.ends, strict=True)
        if end is None
    ]
    moves = [dict([way]) for way in ways]
    moves += [
        {place: way * rng.choice((1, 1, 2, 3)) for place, way in rng.sample(ways, rng.randint(2, len(ways)))}
        for _ in range(count if len(ways) > 1 else 0)
    ]
    points = (
        [
            x + move.get(k, 0) * frame.far / 4 * spread
            for k, (x, spread) in enumerate(zip(start, frame.spread, strict=True))
        ]
        for move in moves
    )
    return list(_distinct(settled(piece, point) for point in points))


def _distinct(points: Iterator[Point | None]) -> Iterator[Point]:
    seen: set[Point | None] = {None}
    for point in points:
        if point and point not in seen:
            seen.add(point)
            yield point


def _drawn(piece: Region, frame: Frame, rng: random.Random) -> list[fmpq]:
    """Draw a point near the centre, or near the end of a side that does not hold the centre; or anywhere on a side."""
    width, point = rng.choice((1, 2, 2, 4, 8)), []
    for side, centre, spread in zip(piece.box, frame.centre, frame.spread, strict=True):
        low, high = side.ends
        x = centre + spread * fmpq(round(rng.gauss(0, width) * 1000), 1000)
        if low is not None and high is not None and (rng.random() < 1 / 8 or high - low < spread):
            x, spread = low + (high - low) * fmpq(rng.randint(-100, 1100), 1000), high - low
        for end, way in ((low, 1), (high, -1)):
            if end is not None and way * (x - end) < 0 and rng.random() < 2 / 3:
                x = end + way * min(abs(x - end), abs(x - centre))
        point.append(simplest_near(x, spread / _FINENESS))
    return point


def _member(piece: Region, prover: Prover) -> Point | None:
    """Find a point by an LP; or else where the proof that there is none fails."""
    minus_one = piece.conditions[0].polynomial * 0 - 1
    if cutting(piece) and linear_proof(piece.negative_at(minus_one)):
        return None
    if (inner := inner_point(piece, prover.frame)) and (point := settled(piece, inner)) and holds(piece, point):
        return point
    try:
        prover.steps(piece, minus_one)
    except NotProvedError as failure:
        return next(
            (inside for point in failure.points if (inside := settled(piece, point)) and holds(piece, inside)), None
        )
    return None
