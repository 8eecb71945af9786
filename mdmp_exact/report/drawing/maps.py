"""A proof in two variables: the atoms of each extremal law, over a map of the objective."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ...results.records import BoundRecord, ResultRecord
from ...trusted.core.functions import Function
from ...trusted.core.numbers import Point
from ...trusted.doubles.arrays import Floats
from ...trusted.meaning.problem import MomentProblem
from .figures import PENS, label, legend_above
from .scales import Scale, mark_labels, scale_for
from .subjects import Subject, missing_bound
from .windows import around, heavy_atoms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ACROSS = 150
_LIGHTEST, _DARKEST, _OUTSIDE, _EVENT = "0.97", "0.55", "white", "0.75"
_CONDITION = "///"
_SMALLEST_ATOM, _LARGEST_ATOM = 7, 170
"""Areas, in square points."""


class _Map:
    """A grid of points around the atoms of all the sides."""

    def __init__(self, problem: MomentProblem, sides: Sequence[BoundRecord]) -> None:
        atoms, axes = heavy_atoms(sides), problem.support.axes
        self.values: list[list[fmpq]] = [
            around(axis, [atom[k] for atom in atoms], _MOST_ACROSS) for k, axis in enumerate(axes)
        ]
        self.scales = [scale_for(value, is_linear=True) for value in self.values]
        self.at = [scale.positions(value) for scale, value in zip(self.scales, self.values, strict=True)]
        everywhere: list[Point] = [(x, y) for y in self.values[1] for x in self.values[0]]
        self.inside = list(map(problem.support.contains, everywhere))
        self.points = list(compress(everywhere, self.inside))

    def heights(self, function: Function) -> tuple[Floats, Scale]:
        """Give a function's positions, which are NaN outside the support."""
        values, heights = function.at(self.points), np.full(len(self.inside), np.nan)
        scale = scale_for(values)
        heights[self.inside] = scale.positions(values)
        return heights.reshape(len(self.at[1]), len(self.at[0])), scale


def draw_maps(figure: Figure, problem: MomentProblem, result: ResultRecord, subject: Subject) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    grid = _Map(problem, result.sides)
    heights, scale = grid.heights(subject.function)
    greys = LinearSegmentedColormap.from_list("", [_LIGHTEST, _EVENT if subject.is_event else _DARKEST])
    panels = figure.subplots(1, len(result.sides), sharex=True, sharey=True, squeeze=False)[0]
    ends = (0, 1) if subject.is_event else (None, None)
    beside = subject.beside and grid.heights(subject.beside.function)[0]
    for axes, side in zip(panels, result.sides, strict=True):
        # The hatching stays in sight where the support has no point.
        axes.patch.set(facecolor=_OUTSIDE, hatch="" if all(grid.inside) else "xxxx", edgecolor="0.8")
        mesh = axes.pcolormesh(*grid.at, heights, shading="nearest", cmap=greys, clim=ends, rasterized=True)
        if subject.beside and subject.beside.is_event and beside is not None:
            _draw_condition(axes, grid, beside, subject.beside.name)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # Far atoms of next to no weight stay outside.
        _draw_atoms(axes, grid, side)
        grid.scales[0].mark(axes.xaxis, label(result.variables[0], 20))
        for name, values in zip("xy", grid.values, strict=True):
            axes.locator_params(name, nbins=5, integer=all(value.q == 1 for value in values))
    grid.scales[1].mark(panels[0].yaxis, label(result.variables[1], 20))
    for axes in panels:
        mark_labels(axes.xaxis, problem, 0)
    mark_labels(panels[0].yaxis, problem, 1)
    if subject.is_event:
        panels[0].fill([], [], color=_EVENT, label=subject.name)
    else:
        bar = figure.colorbar(mesh, ax=panels, location="top", aspect=40)
        scale.mark(bar.ax.xaxis, subject.name)
    legend_above(figure)


def _draw_condition(axes: Axes, grid: _Map, holds: Floats, name: str) -> None:
    """Hatch the cells in which a condition holds. Each value is put at the four corners of its cell."""
    ends = zip(grid.at, (axes.get_xlim(), axes.get_ylim()), strict=True)
    corners = [np.concatenate([[low], ((at[1:] + at[:-1]) / 2).repeat(2), [high]]) for at, (low, high) in ends]
    inside = np.nan_to_num(holds).repeat(2, axis=0).repeat(2, axis=1)
    axes.contourf(*corners, inside, levels=[0.5, 1.5], colors="none", hatches=[_CONDITION])
    axes.fill([], [], fill=False, hatch=_CONDITION, linewidth=0, label=name)


def _draw_atoms(axes: Axes, grid: _Map, side: BoundRecord) -> None:
    is_finite = isinstance(side.bound, Fraction)
    axes.set_title(f"{side.side} bound" if is_finite else missing_bound(side))
    total = sum(weight for _, weight in side._atoms)
    if is_finite and total:
        x, y = (scale.positions(atom[k] for atom, _ in side._atoms) for k, scale in enumerate(grid.scales))
        sizes = _SMALLEST_ATOM + _LARGEST_ATOM * Scale().positions(weight / total for _, weight in side._atoms)
        axes.scatter(x, y, s=sizes, color=PENS[side.side].colour, edgecolors="black", linewidths=0.4, zorder=3)
