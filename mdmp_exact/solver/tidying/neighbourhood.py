"""Round points of the support near the middle of a law."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from ...trusted.core.claims import Witness
from ...trusted.core.numbers import Point
from ...trusted.core.region import Axis
from ...trusted.doubles.arrays import to_float
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import can_be_listed
from ...trusted.shapes import Mixtures

_MOST_POINTS, _MOST_ON_AN_AXIS = 200, 40
_WIDTH = 5
"""In standard deviations: the least width that the values of an axis cover."""


class Neighbourhood:
    """A uniform law counts as the end that is not the mode, or else as both of its ends."""

    def __init__(self, problem: MomentProblem, law: Witness) -> None:
        self.problem, self.law = problem, law
        self._mode = problem.support.mode if isinstance(problem.support, Mixtures) else None
        self.are_points = self._mode is None
        total = sum(law.weights, fmpq(0))
        shares = [to_float(weight / total) for weight in law.weights]
        self.centres, self.spreads = [], []
        for values in zip(*map(self._places, law.points), strict=True):
            centre = math.fsum(share * x for share, x in zip(shares, values, strict=True))
            spread = math.hypot(*(math.sqrt(share) * (x - centre) for share, x in zip(shares, values, strict=True)))
            self.centres.append(centre)
            self.spreads.append(spread or 1.0)

    def _places(self, atom: Point) -> list[float]:
        return list(map(to_float, atom if self._mode is None else [atom[0] + atom[1] - self._mode]))

    def distance(self, atom: Point) -> float:
        """Measure from the mean, in standard deviations."""
        parts = zip(self._places(atom), self.centres, self.spreads, strict=True)
        return math.hypot(*((x - centre) / spread for x, centre, spread in parts))

    def atoms(self) -> Iterator[Point]:
        """List points of the axes. A ``where`` may leave some of them out of the support."""
        axes, mode = self.problem.support.axes, self._mode
        count = min(int(_MOST_POINTS ** (1 / len(axes))), _MOST_ON_AN_AXIS)
        values = [_round_values(*setting, count) for setting in zip(axes, self.centres, self.spreads, strict=True)]
        if mode is not None:
            return ((min(x, mode), max(x, mode)) for x in [mode, *values[0]])
        return itertools.product(*values)


def _round_step(least: float) -> fmpq:
    unit = fmpq(10) ** math.floor(math.log10(least))
    return next(unit * k for k in (1, 2, 5, 10) if k == 10 or to_float(unit * k) >= least)


def _round_values(axis: Axis, centre: float, spread: float, count: int) -> Sequence[fmpq]:
    if can_be_listed(axis) and axis.size <= count:
        return list(axis)
    low, high = axis.ends
    step = _round_step(_WIDTH * spread / count)
    step = max(step, axis.step)
    first = step * (round(centre / to_float(step)) - count // 2)
    first = first if high is None else min(first, step * ((high / step).ceil() - count + 1))
    first = first if low is None else max(first, step * (low / step).floor())
    marks = [first + step * k for k in range(count)]
    if can_be_listed(axis):
        return sorted({axis[min(axis.rank(x), axis.size - 1)] for x in marks})
    return sorted({x for x in (*map(axis.floor, marks), low, high) if x is not None and axis.contains(x)})
