"""The search for a ray: atoms that run off to infinity or into poles, along which f outgrows the facts."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from ...trusted.numbers import ONE, ZERO
from ...trusted.proof.parts import Ray
from ...trusted.supports.mixtures import Mixtures
from ...trusted.supports.support import Path
from ..budget import Budget
from ..columns.rays import rays_along
from .region import Region


def rays_of(region: Region, sign: int, budget: Budget) -> Iterator[Ray]:
    """Propose rays, the simplest first."""
    for count in dict.fromkeys((1, 2, region.degree // 2 + 2)):
        yield from rays_along(region.problem, _paths(region, count), sign, budget)


def _paths(region: Region, count: int) -> Iterator[Path]:
    span, support = region.line.span, region.support
    unit, origin = span.step or ONE, span.floor(ZERO)
    for curve in region.curves:
        for way, end in () if curve.cell.root else ((-1, curve.cell.low), (1, curve.cell.high)):
            for k in range(1, count + 1):
                if end is None:
                    for shift in (0,) if count == 1 else (0, *(side * 16**j for j in range(3) for side in (-1, 1))):
                        start, rate = origin + unit * shift, way * k * unit
                        if isinstance(support, Mixtures):
                            yield Path((support.mode, start)[::way], (ZERO, rate)[::way], 1)
                        else:
                            yield Path((start,), (rate,), 1)
                elif end.value is not None and support is region.line and not curve.rows[0](end.value):
                    yield Path((end.value,), (fmpq(-way * k),), -1)
