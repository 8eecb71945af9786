"""Pictures of a proof: the objective between its duals in one variable, and the atoms over the slack in two."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..inputs.files import PathLike
from ..inputs.line_functions import line_of
from ..inputs.review import axes_of
from ..results.records import BoundRecord, ResultRecord
from ..trusted.conversions import to_float, to_fmpq
from ..trusted.doubles.spans import Floats
from ..trusted.expressions.combination import Combination
from ..trusted.expressions.function import Formula, Function, Point
from ..trusted.numbers import ONE, ZERO, precision
from ..trusted.problem.problem import MomentProblem
from ..trusted.problem.reading import parse_problem
from ..trusted.proof.certificate import read_proof
from ..trusted.proof.dual import slack
from ..trusted.proof.parts import SIDES
from ..trusted.supports.axis import Axis
from ..trusted.supports.finite import Indices, require_finite
from ..trusted.supports.line import Line
from ..trusted.supports.span import Span
from .figures import COLOURS, label, new_figure, saved
from .plots import floats, plot_orders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST, _MOST_ACROSS = 600, 110
"""A curve is drawn through about so many points, and a map through so many on each axis."""


def plot_proof(result: ResultRecord, path: PathLike | None) -> Figure:
    """Draw the proof; with three or more variables, or for a quantity, draw the bounds alone."""
    if not result.sides:
        raise InputError(f"{'an infeasible problem' if result.infeasibility else 'this result'} has no bounds to plot")
    if len(result.variables) > 2 or result.sides[0]._because is not None:
        return plot_orders([result], path)
    problem = parse_problem(result._certificate["problem"])
    with precision(result._certificate["precision"]):
        if len(result.variables) == 1:
            figure = new_figure(path, 6.4, 5.2)
            _draw_curves(figure, problem, result)
        else:
            figure = new_figure(path, 5.2 * len(result.sides), 4.4)
            for place, side in enumerate(result.sides, 1):
                _draw_slack(figure.add_subplot(1, len(result.sides), place), problem, side, _dual(result, side))
    return saved(figure, path)


def _dual(result: ResultRecord, side: BoundRecord) -> dict[str, fmpq]:
    return dict(read_proof(result._certificate).sides[side.side].dual)


def _values(function: Combination | Function, points: Sequence[Point]) -> Floats:
    return np.array([to_float(value) for value in function.at(points)])


def _positions(axis: Axis, sides: tuple[BoundRecord, ...], number: int, most: int) -> Indices:
    """Choose positions on an axis around the atoms, leaving out far ones with next to no weight."""
    ranks = [axis.rank(to_fmpq(point[number])) for side in sides for point, weight in side._atoms if weight * 10**6 > 1]
    first, last = (min(ranks), max(ranks)) if ranks else (0, axis.size - 1)
    margin = max(3, (last - first) // 5)
    evenly = np.linspace(max(0, first - margin), min(axis.size - 1, last + margin), most)
    return np.unique(np.concatenate([np.rint(evenly), ranks]).astype(np.int64))


def _draw_curves(figure: Figure, problem: MomentProblem, result: ResultRecord) -> None:
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    points = _points_to_draw(problem, result.sides)
    at = np.array([to_float(point[0]) for point in points])
    objective = _values(problem.objective, points)
    top.plot(
        at,
        objective,
        "." if len(at) <= 120 else "-",
        color="black",
        zorder=3,
        label=f"f = {label(result._objective, 30, 'the objective')}",
    )
    for side in result.sides:
        colour, dual = COLOURS[side.side], _values(slack(problem, _dual(result, side), -1, objective=0), points)
        if isinstance(side.bound, Fraction):
            top.plot(at, dual, color=colour, label=f"dual of the {side.side} bound")
        else:
            top.plot(
                [],
                [],
                ":",
                color=colour,
                label=f"no finite {side.side} bound{'' if side.status == 'sharp' else ' found'}",
            )
            continue
        if side._is_mixture:
            _draw_mixture(bottom, side, at, line_of(problem.support))
            continue
        atoms, weights = floats(point[0] for point, _ in side._atoms), floats(weight for _, weight in side._atoms)
        shape = "v" if side.side == "upper" else "^"
        heights = np.interp(atoms, at, objective, left=np.nan, right=np.nan)
        top.plot(atoms, heights, shape, color=colour, markersize=9, markerfacecolor="none")
        bottom.vlines(atoms, 0, weights, color=colour)
        bottom.plot(atoms, weights, shape, color=colour)
    least, most = float(objective.min()), float(objective.max())
    room, gap = 0.6 * (most - least) or 1.0, 0.03 * (at[-1] - at[0]) or 1.0
    top.set(ylim=(least - room, most + room), xlim=(at[0] - gap, at[-1] + gap))
    figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    heights_are = "extremal laws" if result.sides[0]._is_mixture else "atoms' weights"
    bottom.locator_params(axis="x", integer=bool(np.all(at % 1 == 0)))
    bottom.set(xlabel=label(result.variables[0]), ylabel=heights_are, ylim=(0, None))


def _points_to_draw(problem: MomentProblem, sides: tuple[BoundRecord, ...]) -> list[Point]:
    if (line := line_of(problem.support)) is None:
        (axis,) = require_finite(problem.support, "a plot of the proof").axes
        return list(filter(problem.support.contains, [(axis[k],) for k in _positions(axis, sides, 0, _MOST).tolist()]))
    # On a line, show the atoms that have weight, and the places where the objective changes its formula.
    assert isinstance(problem.objective, Formula)
    marks = [to_fmpq(x) for side in sides for atom, weight in side._atoms if weight * 10**6 > 1 for x in atom]
    cuts = [piece.cell.sample for piece in line.pieces([problem.objective])]
    size = max(map(abs, marks), default=ZERO) or ONE
    marks += [x for x in cuts if abs(x) <= 10 * size] or cuts[:1]
    return list(filter(line.contains, [(x,) for x in sorted({*_around(line.span, marks, _MOST), *marks})]))


def _around(span: Span, marks: Sequence[fmpq], count: int) -> list[fmpq]:
    """Give evenly spread values of a span, from a little below some marks to a little above them."""
    size, width = max(map(abs, marks)) or ONE, max(marks) - min(marks)
    margin = max(width / 5 if width * 10**9 > size else ZERO, 3 * (span.step or ZERO)) or size
    first, last = min(marks) - margin, max(marks) + margin
    first, last = (
        first if span.low is None else max(first, span.low),
        last if span.high is None else min(last, span.high),
    )
    return sorted({span.floor(first + (last - first) * k / count) for k in range(count + 1)})


def _draw_mixture(axes: Axes, side: BoundRecord, at: Floats, line: Line | None) -> None:
    """Draw the density, or the masses on steps. A part too narrow to see is drawn as an atom."""
    step, heights = to_float(line.span.step or ZERO) if line else 0.0, np.zeros(len(at))
    for atom, weight in side._atoms:
        first, last = floats(atom)
        if step or last - first > (at[-1] - at[0]) / _MOST:
            size = (last - first) / step + 1 if step else last - first
            heights += float(weight) / size * ((first <= at) & (at <= last))
        else:
            axes.vlines(first, 0, float(weight), color=COLOURS[side.side])
            axes.plot(first, float(weight), "v" if side.side == "upper" else "^", color=COLOURS[side.side])
    axes.step(at, heights, where="mid", color=COLOURS[side.side])


def _values_to_draw(axis: Axis | Span, side: BoundRecord, number: int) -> list[fmpq]:
    if isinstance(axis, Axis):
        return [axis[k] for k in _positions(axis, (side,), number, _MOST_ACROSS).tolist()]
    marks = [to_fmpq(point[number]) for point, weight in side._atoms if weight * 10**6 > 1]
    return _around(axis, marks or [axis.low or axis.high or ZERO], _MOST_ACROSS)


def _draw_slack(axes: Axes, problem: MomentProblem, side: BoundRecord, dual: dict[str, fmpq]) -> None:
    from matplotlib.colors import LogNorm

    if not isinstance(side.bound, Fraction):
        axes.text(0.5, 0.5, f"no finite {side.side} bound{'' if side.status == 'sharp' else ' found'}", ha="center")
        axes.set_axis_off()
        return
    first, second = (_values_to_draw(axis, side, number) for number, axis in enumerate(axes_of(problem).values()))
    points: list[Point] = [(x, y) for y in second for x in first]
    inside = list(map(problem.support.contains, points))
    values = np.full(len(points), np.nan)
    values[inside] = _values(slack(problem, dual, SIDES[side.side]), list(compress(points, inside)))
    positive = values[values > 1e-30 * np.nanmax(values)]
    least, most = (float(np.quantile(positive, 0.01)), float(positive.max())) if len(positive) else (0.1, 1.0)
    across, up = [to_float(x) for x in first], [to_float(y) for y in second]
    shown = np.maximum(values, least).reshape(len(up), len(across))
    mesh = axes.pcolormesh(
        across, up, shown, shading="nearest", cmap="Greys", norm=LogNorm(least, max(most, 10 * least)), rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="slack: f \u2212 q" if side.side == "lower" else "slack: q \u2212 f")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # Far atoms of next to no weight stay outside.
    x, y = (floats(point[k] for point, _ in side._atoms) for k in (0, 1))
    sizes = 12 + 500 * np.array(floats(weight for _, weight in side._atoms))
    axes.scatter(x, y, s=sizes, color=COLOURS[side.side], edgecolors="white", linewidths=0.6)
    axes.locator_params(integer=all(value.q == 1 for value in (*first, *second)))
    names = problem.support.names
    axes.set(xlabel=label(names[0]), ylabel=label(names[1]), title=f"{side.side} bound: atoms, sized by weight")
