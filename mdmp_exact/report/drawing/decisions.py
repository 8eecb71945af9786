"""The guarantee against the decision: a curve for one, and a panel of the trials for each of several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ...errors import InputError
from ...inputs.files import PathLike
from ...results.records import Atom, ResultRecord
from .figures import PENS, drawing, label, legend_above
from .scales import scale_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _PANEL_HEIGHT = 6, 1.1


def plot_decisions(result: ResultRecord, tried: Sequence[tuple[Atom, Fraction]], path: PathLike | None) -> Figure:
    """Of many decisions, the largest are shown."""
    assert result._decided
    (side,), (values, limit, *_) = result.sides, result._decided
    if not isinstance(side.bound, Fraction):
        raise InputError("this result has no bounds to plot")
    chosen, pen = tuple(value for _, value in values), PENS[side.side]
    places = sorted(sorted(range(len(chosen)), key=lambda k: -abs(chosen[k]))[:_MOST_PANELS])
    trials, columns = sorted((dict(tried) | {chosen: side.bound}).items()), min(2, len(places))
    up, rows = scale_for(bound for _, bound in trials), math.ceil(len(places) / columns)
    with drawing(path, 1.4 + _PANEL_HEIGHT * rows) as figure:
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, k in zip(panels.flat, places, strict=False):
            across = scale_for(point[k] for point, _ in trials)
            at, heights = across.positions(x[k] for x, _ in trials), up.positions(bound for _, bound in trials)
            style, name = (".", "decisions tried") if chosen[1:] else (f".{pen.line}", f"{side.side} bound")
            axes.plot(at, heights, style, color=pen.colour, label=name)
            axes.plot(
                across.positions([chosen[k]]), up.positions([side.bound]), "o", color="black", label="the decision"
            )
            if limit is not None:
                axes.axhline(*up.positions([limit]), color="0.3", linestyle=":", label="none does better")
            across.mark(axes.xaxis, label(values[k][0], 20))
        for axes in panels.flat[len(places) :]:
            axes.remove()
        for axes in panels[:, 0]:
            up.mark(axes.yaxis, "guarantee")
        legend_above(figure)
    return figure
