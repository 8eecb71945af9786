"""Which values of a variable a picture shows: those around the atoms, and where the objective changes."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from ...conversions import to_fmpq
from ...elaborate.line import Line
from ...results.records import BoundRecord
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.region import Axis
from ...trusted.core.terms import RELATIONS, Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import can_be_listed, is_finite
from ...trusted.real.formulas import Formula

MOST_ON_A_CURVE = 600
_LEAST_WEIGHT_SHOWN = 10**-6
_NEAR = 10
"""A place where the objective changes is shown if it is within so many times the size of the atoms."""


def heavy_atoms(sides: Sequence[BoundRecord]) -> list[Point]:
    """Leave out atoms with next to no weight, which may lie very far off."""
    atoms = []
    for side in sides:
        total = sum(weight for _, weight in side._atoms)
        atoms += [atom for atom, weight in side._atoms if weight and weight / total > _LEAST_WEIGHT_SHOWN]
    return [tuple(map(to_fmpq, atom)) for atom in atoms]


def around(axis: Axis, marks: Sequence[fmpq], count: int) -> list[fmpq]:
    """Give about ``count`` values of an axis, from a little below some marks to a little above them."""
    if can_be_listed(axis):
        ranks = [min(axis.rank(mark), axis.size - 1) for mark in marks] or [0, axis.size - 1]
        room = max(2, (max(ranks) - min(ranks)) // 8)
        start, end = max(0, min(ranks) - room), min(axis.size - 1, max(ranks) + room)
        return [axis[k] for k in sorted({*(start + (end - start) * k // count for k in range(count + 1)), *ranks})]
    marks = marks or [axis.low or axis.high or ZERO]
    size, width = max(map(abs, marks)) or ONE, max(marks) - min(marks)
    margin = max(width / 5 if width * 10**9 > size or axis.step else ZERO, 2 * axis.step) or size
    first, last = min(marks) - margin, max(marks) + margin
    first = first if axis.low is None else max(first, axis.low)
    last = last if axis.high is None else min(last, axis.high)
    return sorted({axis.floor(first + (last - first) * k / count) for k in range(count + 1)})


def _thresholds(node: Node) -> list[fmpq]:
    """List the numbers with which a variable is compared."""
    if node.op in RELATIONS and {arg.op for arg in node.args} == {"number", "variable"}:
        return [arg.value for arg in node.args if arg.op == "number"]
    return [value for arg in node.args for value in _thresholds(arg)]


def points_on_a_line(problem: MomentProblem, marks: Sequence[fmpq]) -> list[Point]:
    """Give the points of the support at which to draw a curve in one variable."""
    (axis,), line = problem.support.axes, None if is_finite(problem.support) else Line(problem.support.points)
    formulas = [objective for objective in problem.objectives if isinstance(objective, Formula)]
    if line:
        cuts = [
            x for piece in line.pieces(formulas) for x in (piece.cell.hull.low, piece.cell.hull.high) if x is not None
        ]
        cuts = [x for x in cuts if x not in axis.ends]
    else:
        cuts = [value for formula in formulas for value in _thresholds(formula.node)]
    size = max(map(abs, marks), default=ZERO) or ONE
    marks = [*marks, *([x for x in cuts if abs(x) <= _NEAR * size] or cuts[:1])]
    values = sorted({*around(axis, marks, MOST_ON_A_CURVE), *marks})
    return list(filter(problem.support.points.contains, [(x,) for x in values]))
