"""A proof in many variables, or about a quantile or a spread: the law of the objective under each extremal law."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from ...conversions import to_fmpq
from ...results.records import BoundRecord, ResultRecord
from ...trusted.core.numbers import Point
from ...trusted.core.region import Axis
from ...trusted.doubles.arrays import to_float
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Quantile, Shortfall
from .figures import PENS, SHADE, label, legend_above
from .scales import Scale, scale_for
from .subjects import comparison_in, missing_bound, tail_in
from .windows import heavy_atoms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PARTS = 200
"""A uniform law is drawn as so many atoms."""
_MOST_MARKED = 60
_BELOW_THE_TAIL, _TINY = 200, 1e-300


def _shares(problem: MomentProblem, side: BoundRecord) -> list[tuple[Point, Fraction]]:
    total, axes = sum(weight for _, weight in side._atoms), problem.support.axes
    atoms = [(tuple(map(to_fmpq, atom)), weight / total) for atom, weight in side._atoms if weight]
    if not side._is_mixture:
        return atoms
    places = [fmpq(2 * k + 1, 2 * _PARTS) for k in range(_PARTS)]
    return [
        (tuple(map(partial(_along, place), axes, ends, ends[len(axes) :])), share / _PARTS)
        for ends, share in atoms
        for place in places
    ]


def _along(place: fmpq, axis: Axis, first: fmpq, last: fmpq) -> fmpq:
    low, place = min(first, last), place if first < last else 1 - place
    return first if first == last else axis.floor(low + (abs(last - first) + axis.step) * place)


def draw_distributions(figure: Figure, problem: MomentProblem, result: ResultRecord) -> None:
    axes, event = figure.add_subplot(), comparison_in(problem)
    tail = tail_in(problem)
    function = problem.function(event.args[0]) if event else problem.objective
    laws = {side.side: _shares(problem, side) for side in result.sides if isinstance(side.bound, Fraction)}
    points = [atom for law in laws.values() for atom, _ in law]
    shown = function.at(points if result.sides[0]._is_mixture else heavy_atoms(result.sides))
    shown += [event.args[1].value] if event else []
    across = scale_for(shown)
    places = across.positions(shown) if shown else np.zeros(1)
    gap = 0.08 * float(np.ptp(places)) or 1.0
    first, last = float(places.min()) - gap, float(places.max()) + gap
    for side in result.sides:
        if law := laws.get(side.side):
            at = across.positions(function.at([atom for atom, _ in law]))
            shares = Scale().positions(share for _, share in law)
            _draw_steps(axes, side, list(zip(at, shares, strict=True)), (first, last), bool(tail))
        elif side.side not in laws:
            axes.plot([], [], " ", label=missing_bound(side))
    if event:
        (level,) = across.positions([event.args[1].value])
        ends = {"<": (first, level), ">": (level, last)}.get(event.op[0], (level - gap / 5, level + gap / 5))
        axes.axvspan(*ends, color=SHADE, lw=0, label=label(problem.objective.shown, 24, "the event"))
    if isinstance(quantity := problem.quantity, Quantile | Shortfall):
        name = f"{'1 - ' * bool(tail)}level"
        axes.axhline(to_float(tail or quantity.level), color="black", linestyle=":", label=name)
    across.mark(axes.xaxis, label(function.shown, 40, "the left side of the event" if event else "the objective"))
    axes.set(xlim=(first, last), ylim=(-0.04, 1.04), ylabel="distribution function")
    if tail:
        axes.set_ylim(max(to_float(tail) / _BELOW_THE_TAIL, _TINY), 2)
        axes.set(yscale="log", ylabel="mass above the value")
    legend_above(figure)


def _draw_steps(
    axes: Axes, side: BoundRecord, law: list[tuple[float, float]], ends: tuple[float, float], is_tail: bool
) -> None:
    pen, (at, shares) = PENS[side.side], np.array(sorted(law)).T
    is_last_there = np.append(np.diff(at) > 0, True)
    heights = np.append(np.cumsum(shares[:0:-1])[::-1], 0) if is_tail else np.cumsum(shares)
    at, heights = at[is_last_there], heights[is_last_there]
    marked = list(range(1, len(at) + 1)) if len(at) <= _MOST_MARKED and not side._is_mixture else []
    across, up = [min(ends[0], at[0]), *at, max(ends[1], at[-1])], [float(is_tail), *heights, heights[-1]]
    marker, name = pen.marker if marked else "", f"law, {side.side} bound"
    axes.step(across, up, pen.line, where="post", marker=marker, markevery=marked, color=pen.colour, label=name)
