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


def paths_of(piecewise: PiecewiseProblem, sites: Sequence[CandidatePoint], times: int) -> list[Path]:
    """List the directions of the far sites, of the axes and of their diagonals, each both ways and at some speeds."""
    count, centre = len(piecewise.space.names), piecewise.frame.centre
    units = [side.step or ONE for side in piecewise.space.box]
    lines = [own for site in sites if piecewise.is_far(site) for own in _through(piecewise, site, units)]
    moves = [{k: 1} for k in range(count)] + [
        {i: 1, j: way} for i, j in combinations(range(count), 2) for way in (1, -1)
    ]
    lines += [(centre, tuple(move.get(k, 0) * unit for k, unit in enumerate(units))) for move in moves]
    speeds = [way * k for k in range(1, times + 1) for way in (1, -1)]
    return list(
        dict.fromkeys(Path(start, tuple(speed * own for own in rate), 1) for start, rate in lines for speed in speeds)
    )


def _through(piecewise: PiecewiseProblem, site: CandidatePoint, units: Sequence[fmpq]) -> Iterator[tuple[Point, Point]]:
    centre = piecewise.frame.centre
    steps = [(x - own) / unit for x, own, unit in zip(site.point, centre, units, strict=True)]
    most = max(map(abs, steps))
    shares = [simplest_near(own / most, _ROUGH) for own in steps]
    common = math.lcm(*(int(own.q) for own in shares))
    rate = tuple(own * common * unit for own, unit in zip(shares, units, strict=True))
    start = tuple(x - (most / common).floor() * own for x, own in zip(site.point, rate, strict=True))
    is_near = [
        abs(x - own) ** 4 < piecewise.frame.far * spread**4
        for x, own, spread in zip(start, centre, piecewise.frame.spread, strict=True)
    ]
    yield tuple(x if near else own for x, own, near in zip(start, centre, is_near, strict=True)), rate
