"""The search for a ray: atoms that run off to infinity or into poles, along which f outgrows the facts."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from ...trusted.claims import Ray
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.real.paths import Path
from ..budget import Budget
from ..columns.rays import rays_along
from .curve_set import CurveSet
from .laws import degree_far_out


def rays_of(curve_set: CurveSet, sign: int, budget: Budget) -> Iterator[Ray]:
    """Propose rays, the simplest first."""
    for count in dict.fromkeys((1, 2, degree_far_out(curve_set) // 2 + 2)):
        yield from rays_along(curve_set.problem, _paths(curve_set, count), sign, budget)


def _paths(curve_set: CurveSet, count: int) -> Iterator[Path]:
    unit, origin = curve_set.axis.step or ONE, curve_set.axis.floor(ZERO)
    shifts = (0,) if count == 1 else (0, *(side * 16**j for j in range(3) for side in (-1, 1)))
    for curve in curve_set.curves:
        for way, end in () if curve.cell.root else ((-1, curve.cell.low), (1, curve.cell.high)):
            for k in range(1, count + 1):
                if end is None:
                    yield from filter(
                        None, (curve_set.path(origin + unit * shift, way * k * unit, 1) for shift in shifts)
                    )
                elif end.value is not None and not curve.rows[0](end.value):
                    yield from filter(None, [curve_set.path(end.value, fmpq(-way * k), -1)])
