"""The dependence of a law of boxes: its mass on the square of the levels of two variables, which is their copula."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...conversions import to_fraction
from ...errors import InputError
from ...results.coupling import Coupling
from ...results.records import BoundRecord, ResultRecord
from ...trusted.claims import Proof
from ...trusted.core.functions import as_term
from ...trusted.couplings.support import Couplings
from ...trusted.meaning.multiples import Scaled
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Quantile, Shortfall
from ..couplings import coupling_of
from .figures import COLUMN, PENS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Floats: TypeAlias = NDArray[np.float64]
Pair: TypeAlias = tuple[int, tuple[int, ...]]
"""The variable across a square, and those that are pooled up its side."""
_PIXELS, _ROWS_AT_A_TIME, _FAINTEST = 100, 5_000, 1e-4
_MOST_IN_PAIRS = 4
_SMALL_TAIL, _LEAST_TAIL, _MARGIN, _MOST_CUTS = 0.1, 1e-100, 1.25, 0.8


class Window(NamedTuple):
    """The levels within ``tail`` of the top or of the bottom, and a margin."""

    tail: float = 1
    is_top: bool = False

    @property
    def width(self) -> float:
        return min(_MARGIN * self.tail, 1)

    def ticks(self) -> tuple[list[float], list[str]]:
        inner = self.tail / self.width
        if not self.is_top:
            return [0, inner], ["0", f"{self.tail:.2g}"]
        return [1 - inner, 1], [f"{1 - self.tail:.6g}" if self.tail >= 1e-4 else f"1\u2212{self.tail:.2g}", "1"]


class Square(NamedTuple):
    """The mass of each pixel."""

    pair: Pair
    across: Window
    up: Window
    masses: Floats


class Copula:
    """A coupling in doubles. A level may be too near 1 for those, so its distance from each end is kept."""

    def __init__(self, law: Coupling) -> None:
        self._law, self._weights, self._ends = law, np.array(law._weights, float), dict[int, Floats]()
        for group in law._groups:
            ends = [(x.numerator / x.denominator, (x.denominator - x.numerator) / x.denominator) for x in group.levels]
            self._ends |= dict.fromkeys(group.variables, np.transpose(ends))

    def crowded_tail(self) -> float:
        """Give the least distance from one end within which most slices lie."""
        cuts = np.hstack([self._ends[group.variables[0]][:, 1:-1] for group in self._law._groups])
        return float(np.quantile(cuts, _MOST_CUTS, axis=1).min()) if cuts.size else 1

    def _window(self, place: int, tail: float) -> Window:
        """Take the end of a variable's levels that is cut into more slices."""
        below, above = np.sum(self._ends[place] <= Window(tail).width, axis=1)
        return Window(tail, tail < 1 and bool(above >= below))

    def _spread(self, rows: slice, place: int, window: Window) -> Floats:
        """Give the share of each box's slice that lies in each pixel."""
        slices, distances = self._law._slices[rows, place, None], self._ends[place][int(window.is_top)]
        first, last = (distances[slices + k] * _PIXELS / window.width for k in (0, 1))
        passed = (np.arange(_PIXELS + 1) - np.minimum(first, last)) / np.maximum(abs(last - first), 1e-9)
        return np.diff(np.clip(passed, 0, 1))[:, :: -1 if window.is_top else 1]

    def square(self, pair: Pair, tail: float) -> Square:
        """Of several variables up the side, one is taken at random."""
        (one, others), masses = pair, np.zeros((_PIXELS, _PIXELS))
        across, up = (self._window(place, tail) for place in (one, one if others[1:] else others[0]))
        for start in range(0, len(self._weights), _ROWS_AT_A_TIME):
            rows = slice(start, start + _ROWS_AT_A_TIME)
            pool = sum(self._spread(rows, place, up) for place in (one, *others)) if others[1:] else None
            for share, sources in self._law._shifts:  # No shift changes the pool.
                first = self._spread(rows, sources[one], across)
                second = self._spread(rows, sources[others[0]], up) if pool is None else (pool - first) / len(others)
                masses += float(share) * (first.T * self._weights[rows]) @ second
        return Square(pair, across, up, masses)


def require_dependence(problem: MomentProblem) -> None:
    if isinstance(problem.support, Couplings) and len(problem.support.names) == 1:
        raise InputError("a plot shows how the variables depend on each other, and this problem has only one")


def pairs_in(problem: MomentProblem) -> list[Pair]:
    """The variables of the objective suffice. Of four, the first is paired with each other one."""
    names, used = problem.support.names, {x for f in problem.objectives for x in as_term(f).node.variables}
    first, *others = (k for k, name in enumerate(names) if name in used or len(used) < 2)
    if len(others) >= _MOST_IN_PAIRS:
        return [(first, tuple(others))]
    return [(a, (b,)) for a, b in combinations([first, *others], 2)][:3]


def draw_couplings(figure: Figure, problem: MomentProblem, result: ResultRecord, proof: Proof) -> None:
    """Each side has a view of all the levels, and perhaps one of the tails. With several pairs, a view is a row."""
    pairs, views = pairs_in(problem), list[tuple[str, str, list[Square]]]()
    for side in result.sides:
        law = Copula(coupling_of(problem.support, proof.sides[side.side].witness)) if side._boxes else None
        views.append((side.side, f"{side.side} bound", [law.square(pair, 1) for pair in pairs] if law else []))
        if law and _LEAST_TAIL < (tail := float(f"{_tail(problem, side, law):.2g}")) <= _SMALL_TAIL:
            squares = [law.square(pair, tail) for pair in pairs]
            if any(square.masses.sum() > tail / 4 for square in squares):
                views.append((side.side, f"{side.side} bound, tails", squares))
    columns = len(pairs) if pairs[1:] else 2 if len(views) == 4 else len(views)
    rows = len(views) * len(pairs) // columns
    figure.set_size_inches(COLUMN, rows * (COLUMN / columns + 0.15))
    for row, (name, title, squares) in enumerate(views):
        for column in range(len(pairs)):
            axes = figure.add_subplot(rows, columns, row * len(pairs) + column + 1)
            axes.set_title(title if column == len(pairs) // 2 else "", fontsize=7)
            if squares:
                _draw_square(axes, squares[column], problem.support.names, PENS[name].colour)
            else:
                axes.text(0.5, 0.5, "no coupling\nwas found", ha="center", va="center", fontsize="small")
                axes.set(xticks=[], yticks=[], aspect="equal")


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
    shares = np.maximum(masses.T * _PIXELS / across.width, _FAINTEST)  # Of a column's mass.
    axes.imshow(shares, shades, LogNorm(_FAINTEST, 3), origin="lower", extent=(0, 1, 0, 1), interpolation="none")
    axes.set_xticks(*across.ticks())
    axes.set_yticks(*up.ticks(), rotation=90, va="center")
    axes.set_xlabel(f"level of {label(names[one], 12)}", labelpad=1)
    axes.set_ylabel(
        f"the {len(others)} others" if others[1:] else f"level of {label(names[others[0]], 12)}", labelpad=1
    )
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
