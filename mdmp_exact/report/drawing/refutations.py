"""Why no law fits: a function that is nowhere negative, to which the facts give a negative mean."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from flint import arb, fmpq

from ...traits import numbers_of
from ...trusted.core.checker import least_expectation, named_facts, slack
from ...trusted.core.claims import MASS
from ...trusted.core.numbers import ONE, ZERO, Real, decimal_text
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import can_be_listed
from ...trusted.real.evaluate import ends
from ..marginals import variables_used
from .curves import draw_function
from .figures import PENS, label, legend_above
from .scales import mark_labels, scale_for
from .windows import MOST_ON_A_CURVE, around

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TERMS = 10
_HIGHEST = 12
"""The function is shown where it is at most so many times the size of its mean, so that the mean can be seen."""
_ZOOMS = 6


def draw_refuting_curve(figure: Figure, problem: MomentProblem, dual: Mapping[str, fmpq]) -> None:
    (axis,), function = problem.support.axes, slack(problem, dual, -1, objective=0)
    mean, size = -least_expectation(problem, dual, -1), max(ONE, *map(abs, numbers_of(problem)))
    marks = [] if can_be_listed(axis) else [x for x in (axis.low, axis.high, -size, size) if x is not None]
    for _ in range(_ZOOMS):
        points = list(filter(problem.support.contains, [(x,) for x in around(axis, marks, MOST_ON_A_CURVE)]))
        values = function.at(points)
        ceiling: Real = min(values, default=ZERO) - _HIGHEST * mean
        if low := [place for place, value in enumerate(values) if not value > ceiling]:
            marks = [points[place][0] for place in (max(low[0] - 1, 0), min(low[-1] + 1, len(points) - 1))]
    axes, across, up = figure.add_subplot(), scale_for((x for (x,) in points), True), scale_for([*values, mean])
    at = across.positions(x for (x,) in points)
    draw_function(axes, problem, at, up.positions(values), "the proof's function", jumps=False)
    axes.axhline(0, color="0.6", linewidth=0.6)
    name = f"its greatest mean: {decimal_text(ends(arb(mean))[1], 3, 1)}"
    axes.axhline(*up.positions([mean]), color=PENS["upper"].colour, linestyle="--", label=name)
    axes.locator_params(axis="x", integer=bool(np.all(at % 1 == 0)))
    across.mark(axes.xaxis, label(problem.support.names[0]))
    mark_labels(axes.xaxis, problem, 0)
    up.mark(axes.yaxis, "value")
    legend_above(figure)


def draw_refuting_terms(figure: Figure, problem: MomentProblem, dual: Mapping[str, fmpq]) -> None:
    """Draw the most that each fact adds to the function's mean, and the sum."""
    parts: dict[tuple[bool, str], Real] = {}
    for y, fact in named_facts(problem, dual):
        owners = variables_used(problem.support, [fact])  # Each marginal gets one bar.
        key = (True, owners[0]) if owners else (False, fact.label)
        parts[key] = parts.get(key, ZERO) - least_expectation(problem, {fact.label: y}, -1)
    terms = [(f"marginal of {name}" if is_marginal else name, term) for (is_marginal, name), term in parts.items()]
    total = sum((term for _, term in terms), ZERO)
    scale = scale_for([total, *(term for _, term in terms)], is_linear=True)
    sizes = scale.positions(term for _, term in terms)
    kept = sorted(np.argsort(-abs(sizes))[:_MOST_TERMS].tolist())
    names = ["total mass" if terms[k][0] == MASS else label(terms[k][0], 18) for k in kept]
    rest = {f"{len(terms) - len(kept):,} others": np.delete(sizes, kept).sum()} if len(terms) > len(kept) else {}
    names, widths = [*names, *rest, "sum"], [*sizes[kept], *rest.values(), *scale.positions([total])]
    axes = figure.add_subplot()
    bars = axes.barh(range(len(names)), widths, color=["0.7"] * (len(names) - 1) + ["black"], tick_label=names)
    axes.bar_label(bars, [""] * (len(names) - 1) + [f"{widths[-1]:.3g}"], padding=2, fontsize="small")
    axes.axvline(0, color="black", linewidth=0.6)
    axes.invert_yaxis()
    axes.margins(x=0.25)
    scale.mark(axes.xaxis, "share of the mean")
