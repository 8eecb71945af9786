"""Round points of the support near the middle of a law."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from ...inputs.review import axes_of
from ...trusted.conversions import to_float
from ...trusted.expressions.function import Point
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.parts import Witness
from ...trusted.supports.axis import Axis
from ...trusted.supports.mixtures import Mixtures
from ...trusted.supports.span import Span

_MOST_POINTS, _MOST_ON_AN_AXIS = 200, 40
_WIDTH = 5
"""In standard deviations: the least width that the values of an axis cover."""


class Neighbourhood:
    """A uniform law counts as the end that is not the mode, or else as both of its ends."""

    def __init__(self, problem: MomentProblem, law: Witness) -> None:
        self.problem, self.law = problem, law
        total = sum(law.weights, fmpq(0))
        shares = [to_float(weight / total) for weight in law.weights]
        self.centres, self.spreads = [], []
        for values in zip(*map(self._places, law.points), strict=True):
            centre = math.fsum(share * x for share, x in zip(shares, values, strict=True))
            spread = math.hypot(*(math.sqrt(share) * (x - centre) for share, x in zip(shares, values, strict=True)))
            self.centres.append(centre)
            self.spreads.append(spread or 1.0)

    def _places(self, atom: Point) -> list[float]:
        support = self.problem.support
        return list(map(to_float, [atom[0] + atom[1] - support.mode] if isinstance(support, Mixtures) else atom))

    def distance(self, atom: Point) -> float:
        """Measure from the mean, in standard deviations."""
        parts = zip(self._places(atom), self.centres, self.spreads, strict=True)
        return math.hypot(*((x - centre) / spread for x, centre, spread in parts))

    def atoms(self) -> Iterator[Point]:
        """List points of the axes. A ``where`` may leave some of them out of the support."""
        axes, support = list(axes_of(self.problem).values()), self.problem.support
        count = min(int(_MOST_POINTS ** (1 / len(axes))), _MOST_ON_AN_AXIS)
        values = [_round_values(*own, count) for own in zip(axes, self.centres, self.spreads, strict=True)]
        if isinstance(support, Mixtures):
            return ((min(x, support.mode), max(x, support.mode)) for x in [support.mode, *values[0]])
        return itertools.product(*values)


def _round_step(least: float) -> fmpq:
    unit = fmpq(10) ** math.floor(math.log10(least))
    return next(unit * k for k in (1, 2, 5, 10) if k == 10 or to_float(unit * k) >= least)


def _round_values(axis: Axis | Span, centre: float, spread: float, count: int) -> Sequence[fmpq]:
    if isinstance(axis, Axis) and axis.size <= count:
        return axis.values(range(axis.size))
    low, high = (axis.start, axis.last) if isinstance(axis, Axis) else (axis.low, axis.high)
    step = _round_step(_WIDTH * spread / count)
    step = step if isinstance(axis, Axis) and axis.listed else max(step, axis.step or step)
    first = step * (round(centre / to_float(step)) - count // 2)
    first = first if high is None else min(first, step * ((high / step).ceil() - count + 1))
    first = first if low is None else max(first, step * (low / step).floor())
    marks = [first + step * k for k in range(count)]
    if isinstance(axis, Axis):
        return axis.values(sorted({min(axis.rank(x), axis.size - 1) for x in marks}))
    return sorted({x for x in (*map(axis.floor, marks), low, high) if x is not None and axis.contains(x)})
