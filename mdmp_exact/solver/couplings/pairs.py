"""The dual in two variables: g(x) + h(y) below any piecewise polynomial f.

Each is a polynomial on each cell. Far out, it falls fast enough to stay below f whatever the other variable is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import ring, terms
from ...trusted.core.terms import Node, natural
from ...trusted.laws.named import has_moment
from ...trusted.real.formulas import formula_of
from ..budget import Budget
from ..finite.vertex_proofs import below
from .cells import Branch, Cell, Line
from .estimates import approx_spans, approx_values
from .forms import guards_of
from .majorants import Majorant, Meter
from .plans import short
from .quantiles import Floats, Quantiles, exact
from .transport import Stack, Transport

_MOST_POINTS, _ZOOMS, _SAMPLES_FOR_A_MARGIN = 400_000, 6, 50


class Pair:
    """The variables of f, which is to be made small. ``inner`` has the range of each that its cells cover."""

    def __init__(self, f: Node, laws: Mapping[str, Quantiles], meter: Meter, budget: Budget) -> None:
        self.f, self.names, self.meter, self.budget = f, tuple(sorted(f.variables)), meter, budget
        self.laws = [laws[name] for name in self.names]
        self._whole = {name: _ends(law) for name, law in zip(self.names, self.laws, strict=True)}
        self._size, self.floor = self._size_of(f), float(approx_spans(f, self._whole).low)
        is_endless = [None in law.axis.ends for law in self.laws]
        self._degrees = [
            max((row[k] + row[1 - k] * is_endless[1 - k] for row in terms(self._size) if row[k]), default=0)
            for k in (0, 1)
        ]
        self.has_moments = all(map(_has_moment, self.laws, self._degrees))
        self.inner = self._inner(20.0)

    @property
    def has_a_dual(self) -> bool:
        return self.has_moments or math.isfinite(self.floor)

    @property
    def largest(self) -> fmpq:
        return short(float(self._size(*map(self.radius, (0, 1)))) or 1.0, 1)

    def _size_of(self, node: Node) -> fmpq_mpoly:
        """Give a polynomial in |x| and |y| that is at least the absolute value."""
        low, high, *_ = approx_spans(node, self._whole)
        if math.isfinite(high - low) or (not node.args and not node.variables):
            return ring(2).constant(exact(1.01 * max(-low, high)))
        if node.op == "variable":
            return ring(2).gen(self.names.index(node.name))
        parts = list(map(self._size_of, node.args))
        if node.op == "pow":
            return parts[0] ** (natural(node.args[1]) or 1)
        return math.prod(parts[1:], start=parts[0]) if node.op == "mul" else sum(parts[1:], parts[0])

    def _inner(self, depth: float) -> list[tuple[float, float]]:
        found = []
        for law, whole in zip(self.laws, self._whole.values(), strict=True):
            low, high = np.where(np.isfinite(whole), whole, law.at(np.array([-depth, depth])))
            found.append((float(low), float(high)))
        return found

    def deepen(self, tolerance: float) -> None:
        """Choose ranges outside which the crude bound costs little."""
        for depth in np.geomspace(8, 135, 30) if self.has_moments else ():
            self.inner = self._inner(depth)
            size = self._size(*map(self.radius, (0, 1)))
            outer = [self._outer(k, Line(self.laws[k], self.inner[k]), 8 * size, self._degrees[k]) for k in (0, 1)]
            if self.meter.approx(self.majorant([below + above for below, above in outer])) <= tolerance:
                return

    def radius(self, side: int) -> fmpq:
        return short(1.01 * max(map(abs, self.inner[side])) + float(self.laws[side].axis.step) or 1.0, 3)

    def _outer(self, side: int, line: Line, height: fmpq, degree: int) -> tuple[list[Branch], list[Branch]]:
        """Past a cut, take ``-height*(1 + distance/radius)^degree``. That bracket is at least 1, and |x|/radius."""
        (low, high), radius = line.law.axis.ends, self.radius(side)
        falling, rising = (tuple((-height * fmpq_poly([1, way / radius]) ** degree).coeffs()) for way in (-ONE, ONE))
        below, above = Branch(None, line.low, line.low, falling), Branch(line.high, None, line.high, rising)
        return [below] * (line.low != low), [above] * (line.high != high)

    def transport(self) -> Transport:
        bits = 400 + 8 * self.meter.digits
        rows, columns = (
            Stack(name, law, inner, guards_of(self.f, name), bits)
            for name, law, inner in zip(self.names, self.laws, self.inner, strict=True)
        )
        return Transport(self.f, rows, columns, self.budget)

    def cells(self, transport: Transport, tolerance: float) -> tuple[list[Line], list[list[Cell]]]:
        """Give the cells of g and of h."""
        lines = [Line(law, inner) for law, inner in zip(self.laws, self.inner, strict=True)]
        if all(line.atoms for line in lines) and math.prod(len(x.masses) for x in transport.stacks) <= _MOST_POINTS:
            return lines, self._exact_cells(transport, lines)
        (x, y), points = self.names, transport.stacks[1].points

        def first(values: Floats) -> Floats:
            costs = approx_values(self.f, {x: values[:, None], y: points[None, :]})
            return np.asarray(np.min(costs - transport.potentials, axis=1))

        cells = lines[0].fitted(first, guards_of(self.f, x), tolerance / 3)
        least, second = partial(self._least, lines[0], cells), []
        for cell in (fitted := lines[1].fitted(least, guards_of(self.f, y), tolerance / 3)):
            samples = lines[1].samples(cell.low, cell.high, _SAMPLES_FOR_A_MARGIN)
            excess = np.max(cell.approx(samples) - (values := least(samples)), initial=0.0)
            cheap = tolerance / (20 * len(fitted) * max(lines[1].mass(cell.low, cell.high), 1e-200))  # In a tail.
            second.append(
                cell.lowered(short(1.05 * excess + tolerance / 20 + min(cheap, np.ptp(np.append(values, 0))), 3))
            )
        return lines, [cells, second]

    def _least(self, line: Line, cells: Sequence[Cell], values: Floats) -> Floats:
        """Give the least of f - g over x, at each of some values of y."""
        found, rows = np.full(len(values), np.inf), np.arange(len(values))
        for cell in cells:
            samples = np.tile(line.samples(cell.low, cell.high), (len(values), 1))
            for _ in range(_ZOOMS * (not line.atoms) or samples.shape[1] > 0):
                slack = approx_values(self.f, {self.names[0]: samples, self.names[1]: values[:, None]})
                best = np.argmin(slack := slack - cell.approx(samples), axis=1)
                found = np.minimum(found, slack[rows, best])
                low, high = (samples[rows, np.clip(best + way, 0, samples.shape[1] - 1)] for way in (-1, 1))
                samples = np.linspace(low, high, 17, axis=1)
        return found

    def _exact_cells(self, transport: Transport, lines: Sequence[Line]) -> list[list[Cell]]:
        """The potentials of a basis are exact. The columns' are lowered wherever doubles have missed a pivot."""
        pairs = zip(lines, transport.stacks, strict=True)
        xs, ys = ([line.atoms.values[k] for k in stack.places] for line, stack in pairs if line.atoms)
        function = formula_of(self.f, self.names, "objective")
        costs = [list(map(below, function.at([(x, y) for y in ys]))) for x in xs]
        g = transport.for_dual.potentials(lambda row, column: costs[row][column], ZERO)[: len(xs)]
        h = [min(cost - level for cost, level in zip(column, g, strict=True)) for column in zip(*costs, strict=True)]
        return [list(_steps(*each)) for each in zip(lines, (xs, ys), (g, h), strict=True)]

    def branches(self, lines: Sequence[Line], cells: Sequence[Sequence[Cell]], caution: int) -> list[list[Branch]]:
        """Give all the branches of g and of h."""
        found, is_bounded = [], math.isfinite(self.floor)
        size = exact(max(-self.floor, 0)) if is_bounded else self._size(*map(self.radius, (0, 1)))
        for side, line in enumerate(lines):
            samples = ((cell, lines[1 - side].samples(*cell[:2])) for cell in cells[1 - side])
            peak = max(cell.approx(values).max(initial=0.0) for cell, values in samples)
            height = short(2.0**caution * (float(size) + peak) or 1e-3, 2)
            below, above = self._outer(side, line, height, 0 if is_bounded else self._degrees[side])
            found.append([*below, *(Branch.of(cell, line) for cell in cells[side]), *above])
        return found

    def majorant(self, branches: Sequence[Sequence[Branch]]) -> Majorant:
        """Give -g - h, which lies above -f."""
        pairs = zip(self.names, branches, strict=True)
        return Majorant(dict(branch.term(name) for name, some in pairs for branch in some if any(branch.coefficients)))


def _ends(law: Quantiles) -> tuple[Any, Any]:
    low, high = law.axis.ends
    return np.float64(-math.inf if low is None else float(low)), np.float64(math.inf if high is None else float(high))


def _has_moment(law: Quantiles, order: int) -> bool:
    return law.law is None or has_moment(law.law.law, order)


def _steps(line: Line, values: Sequence[fmpq], heights: Sequence[fmpq]) -> Iterator[Cell]:
    low = line.low
    for k, height in enumerate(heights):
        if k + 1 == len(heights) or heights[k + 1] != height:
            high = line.high if k + 1 == len(heights) else (values[k] + values[k + 1]) / 2
            yield Cell(low, high, (height,))
            low = high
