"""A proof about many events: each law as a stretch of length 1, on which a row marks where each event occurs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...results.records import BoundRecord, ResultRecord
from ...trusted.meaning.problem import MomentProblem
from .figures import PENS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS, _MOST_ROWS, _NAMED_ROWS = 240, 160, 6
"""The picture's cells. One is marked if any of its scenarios has any of its events, so that nothing rare is lost."""


def marks_failures(result: ResultRecord) -> bool:
    """Tell whether most events occur under the first law, so that it says more to mark those that do not."""
    atoms = next(side._atoms for side in result.sides if side._atoms)
    return 2 * sum(weight * sum(atom) for atom, weight in atoms) > len(atoms[0][0]) * sum(x for _, x in atoms)


def draw_scenarios(figure: Figure, problem: MomentProblem, result: ResultRecord) -> None:
    names, sides = problem.support.names, [side for side in result.sides if side._atoms]
    panels, is_turned = figure.subplots(1, len(sides), sharey=True, squeeze=False)[0], marks_failures(result)
    for axes, side in zip(panels, sides, strict=True):
        _draw_law(axes, side, is_turned)
    rows = [k * (len(names) - 1) // (_NAMED_ROWS - 1) for k in range(_NAMED_ROWS)]
    panels[0].set_yticks(rows, [label(names[row], 12) for row in rows])
    panels[0].set_ylabel(f"events that {'do not ' * is_turned}occur")


def _draw_law(axes: Axes, side: BoundRecord, is_turned: bool) -> None:
    """The scenarios go by their first marks. That with none would come last, and is left out."""
    from matplotlib.colors import ListedColormap

    total = sum(weight for _, weight in side._atoms) or 1
    law = sorted(
        ((tuple(bool(x) != is_turned for x in atom), mass / total) for atom, mass in side._atoms), reverse=True
    )
    law = [(marks, share) for marks, share in law if any(marks) and share]
    width, count = sum(share for _, share in law) or 1, len(side._variables)
    cells: NDArray[np.bool_] = np.zeros((count, _COLUMNS), bool)
    ends = np.cumsum([0.0, *(float(share / width) for _, share in law)]) * _COLUMNS
    for (marks, _), start, end in zip(law, ends, ends[1:], strict=False):
        first = min(round(start), _COLUMNS - 1)
        cells[np.array(marks), first : max(round(end), first + 1)] = True
    cells = np.logical_or.reduceat(cells, np.unique(np.arange(_MOST_ROWS) * count // _MOST_ROWS))
    colours, box = ListedColormap(["white", PENS[side.side].colour]), (0, float(width) or 1e-300, count - 0.5, -0.5)
    axes.imshow(cells, colours, vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=box)
    axes.set(title=f"law, {side.side} bound", xlabel="share of the mass")
    axes.locator_params(axis="x", nbins=3)
