"""Plots of bounds: against the order, a parameter, or a threshold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...inputs.files import PathLike
from ...results.envelope import EnvelopeRecord
from ...results.records import BoundRecord, ResultRecord
from ...trusted.doubles.arrays import Floats
from ..bounds import moving_parameters
from ..numbers import plain_text
from .figures import MARKERS, PENS, SHADE, drawing, label, legend_above
from .scales import Scale, scale_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED_CURVES, _MOST_MARKED = len(MARKERS), 40
_LEGEND_LINE = 0.15
"""In inches."""


def _sides(results: Sequence[ResultRecord]) -> dict[str, list[BoundRecord | None]]:
    return {"lower": [result.lower for result in results], "upper": [result.upper for result in results]}


def _scale(results: Sequence[ResultRecord]) -> Scale:
    return scale_for(side.bound for result in results for side in result.sides)


def _draw_pair(axes: Axes, at: Floats, results: Sequence[ResultRecord], scale: Scale, case: tuple[int, str]) -> None:
    """Draw the two bounds of some results. A ``case`` with a name has its place among others."""
    (place, title), sides = case, _sides(results)
    heights = {name: scale.positions(side.bound if side else math.nan for side in sides[name]) for name in sides}
    if not title:
        axes.fill_between(at, heights["lower"], heights["upper"], color=SHADE, linewidth=0)
    for name, (colour, line, marker) in PENS.items():
        if not any(sides[name]):
            continue
        colour, marker = (f"C{place % 10}", MARKERS[place % len(MARKERS)]) if title else (colour, marker)
        every, shown = 1 + len(at) // _MOST_MARKED, label(f"{name}, {title}" if title else f"{name} bound", 26)
        axes.plot(at, heights[name], line, marker=marker, markevery=every, color=colour, label=shown)
        loose = np.array([side is not None and side.status != "sharp" for side in sides[name]])
        if np.isfinite(heights[name][loose]).any():
            axes.plot(at[loose], heights[name][loose], "o", color="black", mfc="white", label="not proved sharp")


def draw_orders(axes: Axes, results: Sequence[ResultRecord], is_plain: bool = False) -> None:
    """If the scale ``is_plain``, the caller can add values of its own."""
    scale = Scale() if is_plain else _scale(results)
    _draw_pair(axes, np.array([result.order for result in results]), results, scale, (0, ""))
    if infeasible := [result.order for result in results if result.infeasibility]:
        axes.axvline(min(infeasible), color="0.3", linestyle=":", label="infeasible from here")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set_xlabel("order of the moments")
    scale.mark(axes.yaxis, label(results[0]._asked, 30, "the objective"))


def plot_orders(results: Sequence[ResultRecord], path: PathLike | None) -> Figure:
    with drawing(path) as figure:
        draw_orders(figure.add_subplot(), results)
        legend_above(figure)
    return figure


def leading_parameter(results: Sequence[ResultRecord]) -> str:
    """Name the parameter that has the most values."""
    return max(
        moving_parameters(results), key=lambda parameter: len({result.parameters[parameter] for result in results})
    )


def plot_scan(results: Sequence[ResultRecord], asked: str, path: PathLike | None) -> Figure:
    """Draw the bounds against the `leading_parameter`, with a pair of curves for each other case."""
    moving, name = moving_parameters(results), leading_parameter(results)
    curves: dict[str, list[ResultRecord]] = {}
    are_orders_asked = len({result._values for result in results}) < len(results)
    for result in results:
        parts = [f"{other} = {plain_text(result.parameters[other])}" for other in moving if other != name]
        curves.setdefault(", ".join(parts + [f"order {result.order}"] * are_orders_asked), []).append(result)
    across, up = scale_for(result.parameters[name] for result in results), _scale(results)
    is_named = len(curves) <= _MOST_NAMED_CURVES
    with drawing(path, 2.35 + _LEGEND_LINE * len(curves) * is_named) as figure:
        axes = figure.add_subplot()
        for place, (case, rows) in enumerate(curves.items()):
            at = across.positions(row.parameters[name] for row in rows)
            _draw_pair(axes, at, rows, up, (place, case if len(curves) > 1 else ""))
        across.mark(axes.xaxis, label(name))
        up.mark(axes.yaxis, label(asked, 30, "the objective"))
        if is_named:
            legend_above(figure)
    return figure


def plot_envelope(envelope: EnvelopeRecord, path: PathLike | None) -> Figure:
    across = scale_for(envelope.thresholds)
    at, low, high = across.positions(envelope.thresholds), *map(Scale().positions, (envelope.lower, envelope.upper))
    # Between chosen thresholds, only the next one's upper bound is known to hold.
    ceiling = high if envelope.is_complete else np.append(high[1:], high[-1])
    with drawing(path) as figure:
        axes = figure.add_subplot()
        axes.fill_between(at, low, ceiling, step="post", color=SHADE, linewidth=0)
        for (name, pen), steps, values in zip(PENS.items(), (low, ceiling), (low, high), strict=True):
            axes.step(at, steps, pen.line, where="post", color=pen.colour, label=f"{name} bound")
            if len(at) <= _MOST_MARKED:
                axes.plot(at, values, pen.marker, color=pen.colour, markersize=3)
        across.mark(axes.xaxis, "t")
        shown = label(envelope._shown or envelope.expression, 24, "the expression")
        axes.set(ylabel=f"P({shown} \u2264 t)", ylim=(-0.03, 1.03))
        legend_above(figure)
    return figure
