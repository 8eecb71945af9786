"""A function of one variable as a polynomial on each of some cells, fitted in doubles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mpoly

from ...trusted.core.numbers import ONE
from ...trusted.core.terms import Node, number, product, variable
from ...trusted.language import expression_text
from .forms import Part
from .majorants import label
from .plans import short
from .quantiles import Atoms, Floats, Quantiles, level_at

Oracle: TypeAlias = Callable[[Floats], Floats]
_MOST_CELLS, _SAMPLES = 100, 9


class Cell(NamedTuple):
    """From ``low`` up to ``high``, the polynomial with these ``coefficients`` in the distance from the low end."""

    low: fmpq
    high: fmpq
    coefficients: tuple[fmpq, ...]

    def approx(self, x: Floats) -> Floats:
        return np.asarray(np.polynomial.polynomial.polyval(x - float(self.low), list(map(float, self.coefficients))))

    def lowered(self, by: fmpq) -> Cell:
        return self._replace(coefficients=(self.coefficients[0] - by, *self.coefficients[1:]))


class Branch(NamedTuple):
    """From ``low`` up to ``high``, a polynomial in the distance from an ``origin``. None is an end of the axis."""

    low: fmpq | None
    high: fmpq | None
    origin: fmpq
    coefficients: tuple[fmpq, ...]

    @classmethod
    def of(cls, cell: Cell, line: Line) -> Branch:
        low, high = (None if cut == end else cut for cut, end in zip(cell[:2], line.law.axis.ends, strict=True))
        return cls(low, high, cell.low, cell.coefficients)

    def polynomial(self, x: fmpq_mpoly) -> fmpq_mpoly:
        return sum((value * (x - self.origin) ** k for k, value in enumerate(self.coefficients)), 0 * x)

    def term(self, name: str) -> tuple[str, fmpq]:
        """Give the label of its fact, and the multiplier that makes that its negative."""
        cuts = {op: cut for op, cut in ((">=", self.low), ("<", self.high)) if cut is not None} or {">=": self.origin}
        tests = tuple(Node(op, (variable(name), number(cut))) for op, cut in cuts.items())
        inside, (constant, *others) = Node("and", tests) if tests[1:] else tests[0], self.coefficients
        if not others:
            return label(expression_text(inside), cuts.values()), -constant
        terms, distance = [number(constant)], Part(name, ONE).less(self.origin)
        for k, value in enumerate(others, 1):
            size = product(number(abs(value)), distance if k == 1 else Node("pow", (distance, number(k))))
            terms.append(size if value >= 0 else Node("neg", (size,)))
        polynomial = Node("add", tuple(terms))
        function = polynomial if self.low is None and self.high is None else product(inside, polynomial)
        return label(expression_text(function), cuts.values()), -ONE


class _Fit(NamedTuple):
    cell: Cell
    samples: Floats
    values: Floats
    loss: float


class Line:
    """The values of a variable from ``low`` to ``high``. On steps, a cut lies between two values."""

    def __init__(self, law: Quantiles, inner: tuple[float, float]) -> None:
        self.law, self.atoms = law, law if isinstance(law, Atoms) else None
        self._values, self._odds = (law.floats, law.odds[1:]) if isinstance(law, Atoms) else law.grid(0.05)
        ends = law.axis.ends
        if self.atoms and self.atoms.law:  # A tail that is not listed is left out, as an endless one is.
            ends = (ends[0] if ends[0] == self.atoms.values[0] else None), None
            inner = max(inner[0], self._values[0]), min(inner[1], self._values[-1])
        self.low, self.high = (
            self.cut(x + way * float(law.axis.step) / 4) if end is None else end
            for end, x, way in zip(ends, inner, (-1, 1), strict=True)
        )

    def cut(self, x: float) -> fmpq:
        axis = self.law.axis
        if self.atoms and not self.atoms.law:
            place = int(np.clip(np.searchsorted(self._values, x), 1, len(self._values) - 1))
            return sum(self.atoms.values[place - 1 : place + 1], fmpq(0)) / 2
        return axis.floor(short(x, 15)) + axis.step / 2 if axis.step else short(x, 13)

    def samples(self, low: fmpq, high: fmpq, count: int = _SAMPLES) -> Floats:
        ends = np.array([float(low), float(high)])
        if self.atoms:
            return np.asarray(self._values[(self._values >= ends[0]) & (self._values <= ends[1])])
        first, last = np.interp(ends, self._values, self._odds)
        odds = np.linspace(first, last, count)
        near = np.clip(np.interp(odds, self._odds, self._values), *ends)
        return np.unique(np.concatenate([np.linspace(ends[0], ends[1], count), near]))

    def mass(self, low: fmpq, high: fmpq) -> float:
        if self.atoms:
            places = [np.searchsorted(self._values, float(low)), np.searchsorted(self._values, float(high), "right")]
            first, last = self.atoms.odds[places]
        else:
            first, last = np.interp([float(low), float(high)], self._values, self._odds)
        return float(level_at(last) - level_at(first) if first < 0 else level_at(-first) - level_at(-last))

    def middle(self, low: fmpq, high: fmpq) -> fmpq | None:
        samples = self.samples(low, high)
        if len(samples) < 2:
            return None
        cut = self.cut((samples[(len(samples) - 1) // 2] + samples[(len(samples) + 1) // 2]) / 2)
        rough = short(float(cut), 3 + max(0, int(np.log10(abs(samples).max() / (samples[-1] - samples[0])))))
        cut = rough if not (self.atoms or self.law.axis.step) and low < rough < high else cut
        return cut if low < cut < high else None

    def _fit(self, low: fmpq, high: fmpq, samples: Floats, values: Floats) -> _Fit:
        """Take the lowest degree that is about as good as a parabola, and lower it under the values."""
        width, options = float(high - low) or 1.0, []
        for degree in range(min(3, len(samples))):
            table = np.vander((samples - float(low)) / width, degree + 1, increasing=True)
            scaled = np.linalg.lstsq(table, values, rcond=None)[0]
            options.append((np.ptp(misses := values - table @ scaled), scaled, misses.min()))
        enough = 1.5 * options[-1][0] + 1e-12 * abs(values).max() if options else 0.0
        error, scaled, least = next((option for option in options if option[0] <= enough), (0.0, np.zeros(1), 0.0))
        scaled[0] += least - 1e-9 * abs(scaled).sum()
        coefficients = tuple(short(value / width**k, 11) for k, value in enumerate(scaled.tolist()))
        return _Fit(Cell(low, high, coefficients), samples, values, error * self.mass(low, high) / 2)

    def fitted(self, oracle: Oracle, guards: Sequence[float], tolerance: float) -> list[Cell]:
        """Halve the cells that lose the most, and then join neighbours that one polynomial serves."""
        marks = np.zeros(0) if self.atoms else self.law.at(np.array([-3.0, -1.0, 1.0, 3.0]))
        beside = [x + way * 1e-10 * (abs(x) or 1e-10) for x in guards for way in (-1, 1)]
        cuts = sorted({self.low, self.high, *(x for x in map(self.cut, [*marks, *beside]) if self.low < x < self.high)})
        fits, pending = list[_Fit](), list(pairwise(cuts)) or [(self.low, self.high)]
        while pending:
            samples = [self.samples(*ends) for ends in pending]
            values = np.split(oracle(np.concatenate(samples)), np.cumsum(list(map(len, samples)))[:-1])
            fits += [self._fit(*ends, *pair) for ends, *pair in zip(pending, samples, values, strict=True)]
            fits.sort(key=lambda fit: -fit.loss)
            least, pending = max(tolerance / (len(fits) + 1), fits[0].loss / 8), []
            for fit in fits[: _MOST_CELLS - len(fits)] if sum(fit.loss for fit in fits) > tolerance else ():
                if fit.loss >= least and (cut := self.middle(*fit.cell[:2])) is not None:
                    pending += [(fit.cell.low, cut), (cut, fit.cell.high)]
                    fits = [other for other in fits if other is not fit]
        return self._joined(sorted(fits, key=lambda fit: fit.cell.low), tolerance / (4 * len(fits)))

    def _joined(self, fits: list[_Fit], allowed: float) -> list[Cell]:
        found = fits[:1]
        for fit in fits[1:]:
            samples, values = (np.concatenate([found[-1][k], fit[k]]) for k in (1, 2))
            both = self._fit(found[-1].cell.low, fit.cell.high, samples, values)
            found[-1:] = [both] if both.loss <= found[-1].loss + fit.loss + allowed else [found[-1], fit]
        return [fit.cell for fit in found]
