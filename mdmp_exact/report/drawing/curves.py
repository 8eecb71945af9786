"""A proof in one variable: the objective between its dual functions, over the extremal laws."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ...conversions import to_fmpq
from ...results.records import BoundRecord, ResultRecord
from ...traits import is_real
from ...trusted.core.checker import slack
from ...trusted.core.numbers import Point
from ...trusted.doubles.arrays import Floats
from ...trusted.meaning.problem import MomentProblem
from .figures import PENS, SHADE, label, legend_above
from .scales import Scale, mark_labels, scale_for
from .subjects import Subject, missing_bound
from .windows import MOST_ON_A_CURVE, heavy_atoms, points_on_a_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 60
_ROOM = 0.45
"""The share of the objective's range that is shown above it and below it, for the duals."""
Duals = Mapping[str, Mapping[str, fmpq]]


def draw_curves(figure: Figure, problem: MomentProblem, result: ResultRecord, subject: Subject, duals: Duals) -> None:
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(5, 2))
    points = points_on_a_line(problem, [x for atom in heavy_atoms(result.sides) for x in atom])
    across, values = scale_for((x for (x,) in points), is_linear=True), subject.function.at(points)
    at, up = across.positions(x for (x,) in points), scale_for(values)
    heights = up.positions(values)
    draw_function(top, problem, at, heights, subject.name, subject.is_event)
    if subject.beside:
        _draw_beside(top, at, points, subject, up)
    for side in result.sides:
        pen, name = PENS[side.side], f"{side.side} bound"
        if not isinstance(side.bound, Fraction):
            top.plot([], [], " ", label=missing_bound(side))
            continue
        if side.side in duals:
            dual = up.positions(slack(problem, duals[side.side], -1, objective=0).at(points))
            top.plot(at, dual, pen.line, color=pen.colour, label=name if side._is_mixture else f"dual, {name}")
        if side._is_mixture:  # It is drawn with the same line as its dual, so one entry of the legend serves both.
            _draw_mixture(bottom, problem, side, at, across, "" if side.side in duals else f"law, {name}")
        elif side._atoms:
            atoms = [tuple(map(to_fmpq, atom)) for atom, _ in side._atoms]
            places, weights = across.positions(x for (x,) in atoms), Scale().positions(w for _, w in side._atoms)
            top.plot(places, up.positions(subject.function.at(atoms)), pen.marker, color=pen.colour, mfc="none", ms=7)
            bottom.vlines(places, 0, weights, color=pen.colour, linestyle=pen.line)
            bottom.plot(places, weights, pen.marker, color=pen.colour, label=f"law, {name}", zorder=3)
    least, most = float(np.nanmin(heights)), float(np.nanmax(heights))
    room, gap = (_ROOM if duals else 0.1) * (most - least) or abs(most) or 1.0, 0.03 * (at[-1] - at[0]) or 1.0
    top.set(ylim=(least - room, most + room), xlim=(at[0] - gap, at[-1] + gap))
    up.mark(top.yaxis, "value")
    across.mark(bottom.xaxis, label(result.variables[0]))
    bottom.locator_params(axis="x", integer=bool(np.all(at % 1 == 0)))
    mark_labels(bottom.xaxis, problem, 0)
    is_density = result.sides[0]._is_mixture and is_real(problem.support.axes[0])
    bottom.set(ylabel="density" if is_density else "mass", ylim=(0, 1.1 * bottom.get_ylim()[1]))
    legend_above(figure)


def draw_function(axes: Axes, problem: MomentProblem, at: Floats, heights: Floats, name: str, jumps: bool) -> None:
    """Draw a dot for each point of a short grid, and else a line. One that ``jumps`` is not joined across a jump."""
    if len(at) <= _MOST_DOTS and not is_real(problem.support.axes[0]):
        axes.plot(at, heights, ".", color="black", zorder=3, label=name)
        return
    breaks = np.flatnonzero(np.diff(heights)) + 1 if jumps else np.array([], dtype=np.int64)
    alone = np.isin(np.arange(len(at)), np.intersect1d([0, *breaks], [*(breaks - 1), len(at) - 1]))
    axes.plot(
        *(np.insert(values, breaks, np.nan) for values in (at, heights)), color="black", lw=1.8, zorder=1.5, label=name
    )
    axes.plot(at[alone], heights[alone], ".", color="black")


def _draw_beside(axes: Axes, at: Floats, points: list[Point], subject: Subject, up: Scale) -> None:
    assert subject.beside
    values = subject.beside.function.at(points)
    if not subject.beside.is_event:
        axes.plot(at, up.positions(values), ":", color="0.3", label=subject.beside.name)
        return
    heights, whole = Scale().positions(values), axes.get_xaxis_transform()
    axes.fill_between(at, 0, heights, step="mid", color=SHADE, lw=0, transform=whole, label=subject.beside.name)


def _draw_mixture(axes: Axes, problem: MomentProblem, side: BoundRecord, at: Floats, across: Scale, name: str) -> None:
    """Draw the density, or the masses on steps. A part too narrow to see is drawn as an atom."""
    pen, heights = PENS[side.side], np.zeros(len(at))
    (step,) = Scale(power=across.power).positions([problem.support.axes[0].step])
    for atom, weight in side._atoms:
        (first, last), (mass,) = across.positions(atom), Scale().positions([weight])
        if step or last - first > (at[-1] - at[0]) / MOST_ON_A_CURVE:
            size = (last - first) / step + 1 if step else last - first
            heights += mass / size * ((first <= at) & (at <= last))
        else:
            axes.vlines(first, 0, mass, color=pen.colour, linestyle=pen.line)
            axes.plot(first, mass, pen.marker, color=pen.colour)
    axes.step(at, heights, pen.line, where="mid", color=pen.colour, label=name)
