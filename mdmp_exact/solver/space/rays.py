"""Straight paths to infinity, along which the objective may outgrow the facts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from flint import fmpq

from ...trusted.core.numbers import ONE, Point
from ...trusted.real.paths import Path
from ..columns.numerics import simplest_near
from .piecewise import CandidatePoint, PiecewiseProblem

_ROUGH = fmpq(1, 100)


def paths_of(piecewise: PiecewiseProblem, candidates: Sequence[CandidatePoint], times: int) -> list[Path]:
    """List the directions of the far candidates, the axes and their diagonals, each both ways and at some speeds."""
    count, centre = len(piecewise.space.names), piecewise.frame.centre
    units = [side.step or ONE for side in piecewise.space.box]
    lines = [
        path
        for candidate in candidates
        if piecewise.is_far(candidate)
        for path in _through(piecewise, candidate, units)
    ]
    moves = [{k: 1} for k in range(count)] + [
        {i: 1, j: way} for i, j in combinations(range(count), 2) for way in (1, -1)
    ]
    lines += [(centre, tuple(move.get(k, 0) * unit for k, unit in enumerate(units))) for move in moves]
    speeds = [way * k for k in range(1, times + 1) for way in (1, -1)]
    return list(
        dict.fromkeys(
            Path(start, tuple(speed * component for component in rate), 1) for start, rate in lines for speed in speeds
        )
    )


def _through(
    piecewise: PiecewiseProblem, candidate: CandidatePoint, units: Sequence[fmpq]
) -> Iterator[tuple[Point, Point]]:
    centre = piecewise.frame.centre
    steps = [(x - middle) / unit for x, middle, unit in zip(candidate.point, centre, units, strict=True)]
    most = max(map(abs, steps))
    shares = [simplest_near(step / most, _ROUGH) for step in steps]
    common = math.lcm(*(int(share.q) for share in shares))
    rate = tuple(share * common * unit for share, unit in zip(shares, units, strict=True))
    start = tuple(x - (most / common).floor() * component for x, component in zip(candidate.point, rate, strict=True))
    is_near = [
        abs(x - middle) ** 4 < piecewise.frame.far * spread**4
        for x, middle, spread in zip(start, centre, piecewise.frame.spread, strict=True)
    ]
    yield tuple(x if near else middle for x, middle, near in zip(start, centre, is_near, strict=True)), rate
