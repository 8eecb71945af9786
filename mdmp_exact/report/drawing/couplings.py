"""The dependence of a law of boxes: its mass on the square of the levels of two variables, which is their copula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, zip_longest
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...conversions import to_fraction
from ...errors import InputError
from ...results.records import BoundRecord, ResultRecord
from ...trusted.claims import Proof
from ...trusted.core.functions import as_term
from ...trusted.couplings.support import Couplings
from ...trusted.meaning.multiples import Scaled
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Quantile, Shortfall
from ..couplings import coupling_of
from .copulas import Copula, Pair, Square
from .figures import COLUMN, PENS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_IN_PAIRS, _FAINTEST = 4, 1e-4
_SMALL_TAIL, _LEAST_TAIL = 0.1, 1e-100


class View(NamedTuple):
    """There are no ``squares`` if no law was found."""

    side: str
    is_of_tails: bool
    squares: list[Square]


def require_dependence(problem: MomentProblem) -> None:
    if isinstance(problem.support, Couplings) and len(problem.support.names) == 1:
        raise InputError("a plot shows how the variables depend on each other, and this problem has only one")


def pairs_in(problem: MomentProblem) -> list[Pair]:
    """The variables of the objective suffice. Of four, the first is paired with each other one."""
    names, used = problem.support.names, {x for f in problem.objectives for x in as_term(f).node.variables}
    first, *others = (k for k, name in enumerate(names) if name in used or len(used) < 2)
    if len(others) >= _MOST_IN_PAIRS:
        return [(first, tuple(others))]
    return [(a, (b,)) for a, b in islice(combinations([first, *others], 2), 3)]


def draw_couplings(figure: Figure, problem: MomentProblem, result: ResultRecord, proof: Proof) -> None:
    """Each side has a view of all the levels, and perhaps one of the tails. With several pairs, a view is a row."""
    pairs = pairs_in(problem)
    views = [view for side in result.sides for view in _views(problem, side, proof, pairs)]
    if pairs[1:]:
        places = [[(row, column) for column in range(len(pairs))] for row in range(len(views))]
    elif result.sides[1:]:
        places = [[(int(view.is_of_tails), int(view.side == "upper"))] for view in views]
    else:
        places = [[(0, column)] for column in range(len(views))]
    rows, columns = (1 + max(place[k] for some in places for place in some) for k in (0, 1))
    figure.set_size_inches(COLUMN, rows * (COLUMN / columns + 0.1))
    grid = figure.add_gridspec(rows, columns)
    for view, some in zip(views, places, strict=True):
        row = [figure.add_subplot(grid[place]) for place in some]
        row[len(row) // 2].set_title(f"{view.side} bound{', tails' * view.is_of_tails}")
        for axes, square in zip_longest(row, view.squares):
            if square:
                _draw_square(axes, square, problem.support.names, PENS[view.side].colour)
            else:
                axes.text(0.5, 0.5, "no coupling\nwas found", ha="center", va="center", fontsize="small")
                axes.set(xticks=[], yticks=[], aspect="equal")


def _views(problem: MomentProblem, side: BoundRecord, proof: Proof, pairs: Sequence[Pair]) -> Iterator[View]:
    law = Copula(coupling_of(problem.support, proof.sides[side.side].witness)) if side._boxes else None
    yield View(side.side, False, [law.square(pair, 1) for pair in pairs] if law else [])
    if law and _LEAST_TAIL < (tail := float(f"{_tail(problem, side, law):.2g}")) <= _SMALL_TAIL:
        squares = [law.square(pair, tail) for pair in pairs]
        if any(square.masses.sum() > tail / 4 for square in squares):
            yield View(side.side, True, squares)


def _tail(problem: MomentProblem, side: BoundRecord, law: Copula) -> float:
    """Give the mass of the tails that decide a bound. The least value of a high quantile rests on the other levels."""
    if isinstance(problem.quantity, Quantile | Shortfall):
        level = to_fraction(problem.quantity.level)
        return float(1 - level if side.side == "upper" else level)
    if problem.is_probability and not problem.quantity and side.attained is not None:
        return float(side.attained if side.side == "upper" else 1 - side.attained)
    return (
        law.crowded_tail() if problem.objective.polynomial is None and not isinstance(problem.quantity, Scaled) else 1
    )


def _draw_square(axes: Axes, square: Square, names: Sequence[str], colour: str) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    (one, others), across, up, masses = square
    shades = LinearSegmentedColormap.from_list("mass", ["white", colour, "black"])
    shares = np.maximum(masses.T * len(masses) / across.width, _FAINTEST)  # Of a column's mass.
    axes.imshow(shares, shades, LogNorm(_FAINTEST, 3), origin="lower", extent=(0, 1, 0, 1), interpolation="none")
    axes.set_xticks(*across.ticks())
    axes.set_yticks(*up.ticks(), rotation=90, va="center")
    axes.set_xlabel(f"level of {label(names[one], 12)}", labelpad=1)
    axes.set_ylabel(
        f"the {len(others)} others" if others[1:] else f"level of {label(names[others[0]], 12)}", labelpad=1
    )
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
