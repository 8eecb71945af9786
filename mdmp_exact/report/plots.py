"""Plots of bounds: against the order, and against a threshold."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..inputs.files import PathLike
from ..results.envelope import EnvelopeRecord
from ..results.records import ResultRecord
from ..trusted.conversions import to_float, to_fmpq
from .bounds import moving_parameters
from .figures import COLOURS, label, new_figure, saved
from .numbers import plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED_CURVES = 8


def floats(values: Iterable[Fraction | float]) -> list[float]:
    """An infinite bound becomes NaN, which leaves a gap in a plot."""
    return [to_float(to_fmpq(value)) if isinstance(value, Fraction) else math.nan for value in values]


def draw_orders(axes: Axes, results: Sequence[ResultRecord]) -> None:
    both = [result for result in results if len(result.sides) == 2]
    lows, highs = (floats(result.sides[k].bound for result in both) for k in (0, 1))
    axes.fill_between([result.order for result in both], lows, highs, color="0.92")
    for name, colour in COLOURS.items():
        found = [(result.order, side) for result in results for side in result.sides if side.side == name]
        if found:
            axes.plot(
                [order for order, _ in found],
                floats(side.bound for _, side in found),
                "o-",
                color=colour,
                label=f"{name} bound",
            )
        if loose := [(order, side.bound) for order, side in found if side.status != "sharp"]:
            orders, values = zip(*loose, strict=True)
            axes.plot(orders, floats(values), "o", color=colour, markerfacecolor="white", label="not proved sharp")
    if infeasible := [result.order for result in results if result.infeasibility]:
        axes.axvline(min(infeasible), color="0.3", linestyle=":", label="infeasible from here")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="order of the moments", ylabel=label(results[0]._asked, 48, "E[f]"))


def plot_orders(results: Sequence[ResultRecord], path: PathLike | None) -> Figure:
    figure = new_figure(path)
    axes = figure.add_subplot()
    draw_orders(axes, results)
    axes.legend()
    return saved(figure, path)


def plot_scan(results: Sequence[ResultRecord], asked: str, path: PathLike | None) -> Figure:
    """Draw the bounds against the parameter that has the most values, with a pair of curves for each other case."""
    moving = moving_parameters(results)
    name = max(moving, key=lambda own: len({result.parameters[own] for result in results}))
    curves: dict[str, list[ResultRecord]] = {}
    are_orders_asked = len({result._values for result in results}) < len(results)
    for result in results:
        parts = [f"{own} = {plain_text(result.parameters[own])}" for own in moving if own != name]
        curves.setdefault(", ".join(parts + [f"order {result.order}"] * are_orders_asked), []).append(result)
    figure = new_figure(path)
    axes = figure.add_subplot()
    for place, (case, rows) in enumerate(curves.items()):
        at = floats(row.parameters[name] for row in rows)
        sides = {"lower": [row.lower for row in rows], "upper": [row.upper for row in rows]}
        heights = {side: floats(own.bound if own else math.nan for own in sides[side]) for side in sides}
        if len(curves) == 1:
            axes.fill_between(at, heights["lower"], heights["upper"], color="0.92")
        for side, style in (("lower", "--"), ("upper", "-")):
            if any(sides[side]):
                colour = COLOURS[side] if len(curves) == 1 else f"C{place % 10}"
                marker, title = "." if len(at) <= 60 else "", label(f"{side} bound{case and ', '}{case}", 60)
                axes.plot(at, heights[side], style, marker=marker, color=colour, label=title)
                loose = [
                    y if own and own.status == "valid" else math.nan
                    for own, y in zip(sides[side], heights[side], strict=True)
                ]
                if not all(map(math.isnan, loose)):
                    axes.plot(at, loose, "o", color=colour, markerfacecolor="white", label="not proved sharp")
    axes.set(xlabel=label(name), ylabel=label(asked, 48, "the objective"))
    if len(curves) <= _MOST_NAMED_CURVES:
        axes.legend(fontsize="small")
    return saved(figure, path)


def plot_envelope(envelope: EnvelopeRecord, path: PathLike | None) -> Figure:
    figure = new_figure(path)
    axes = figure.add_subplot()
    at, low, high = floats(envelope.thresholds), floats(envelope.lower), floats(envelope.upper)
    # Between chosen thresholds, only the next one's upper bound is known to hold.
    ceiling = high if envelope.is_complete else [*high[1:], high[-1]]
    axes.fill_between(at, low, ceiling, step="post", color="0.92")
    for name, steps, values in (("lower", low, low), ("upper", ceiling, high)):
        axes.step(at, steps, where="post", color=COLOURS[name], label=f"{name} bound")
        if len(at) <= 60:
            axes.plot(at, values, ".", color=COLOURS[name])
    axes.set(
        xlabel="t",
        ylabel=f"P({label(envelope._shown or envelope.expression, 45, 'the expression')} \u2264 t)",
        ylim=(-0.03, 1.03),
    )
    axes.legend(loc="lower right")
    return saved(figure, path)
