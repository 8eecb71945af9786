"""The mass of a coupling on the pixels of a square of levels."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...results.coupling import Coupling

Floats: TypeAlias = NDArray[np.float64]
Pair: TypeAlias = tuple[int, tuple[int, ...]]
"""The variable across a square, and those that are pooled up its side."""
_PIXELS = 100
_ROWS_AT_A_TIME, _MARGIN, _MOST_CUTS = 5_000, 1.25, 0.8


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
        return np.asarray(np.diff(np.clip(passed, 0, 1)))[:, :: -1 if window.is_top else 1]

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
