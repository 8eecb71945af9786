"""The LP on finitely many columns, by the simplex method in floats of many bits. CVXOPT proposes the pivots."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from ... import work
from ...trusted.core.numbers import precision
from ..budget import Budget
from .numerics import Accuracy, StuckError

_PIVOTS_FOR_A_COLUMN = 30
MANY_ROWS = 8
"""With fewer rows, the pivots take less time than CVXOPT's proposal of them."""
_GOLDEN = 0.6180339887498949


@dataclass(eq=False)
class Column:
    """A value for each row, and a ``cost``. The ``source`` says what it stands for; None if it is artificial."""

    values: list[arb]
    cost: arb
    source: Any = None


def product(left: arb_mat, right: arb_mat) -> arb_mat:
    work.spend(left.nrows() * left.ncols() * right.ncols() / 10)
    return (left * right).mid()


def solved(matrix: arb_mat, rhs: arb_mat) -> arb_mat:
    try:
        return matrix.solve(rhs, algorithm="approx")
    except ZeroDivisionError:
        raise StuckError from None


def inverted(matrix: arb_mat) -> arb_mat:
    size = matrix.nrows()
    return solved(matrix, arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)]))


def _spanning(columns: Sequence[Column], first: dict[int, Column], noise: arb) -> tuple[list[int], list[Column]]:
    """Choose independent rows, the earliest first, and as many columns. The ``first`` ones are slacks of their rows."""
    rest = arb_mat([column.values for column in columns]).transpose()
    sizes = [max(map(abs, row)) for row in rest.tolist()]
    rows, chosen = list(first), list(first.values())
    for row in range(rest.nrows()):
        work.spend(rest.nrows() * len(columns))
        line = [rest[row, k] for k in range(len(columns))]
        best = max(range(len(columns)), key=lambda k: abs(line[k]))
        if row not in first and abs(line[best]) > noise * sizes[row]:
            rows.append(row)
            chosen.append(columns[best])
            factors = arb_mat([[rest[k, best] / line[best]] for k in range(rest.nrows())])
            rest = (rest - factors * arb_mat([line])).mid()
    return sorted(rows), chosen


class Master:
    """Minimise the cost of nonnegative weights that give ``rhs``, in the ``rows`` that are independent.

    The ``sample`` is a basis, and the sum of its columns is the ``centre``. The right side is moved a little toward
    the centre, so that no two ratios tie. The centre's negative is an artificial column, at the cost ``penalty``.
    """

    weights: list[arb]

    def __init__(self, columns: Sequence[Column], slacks: dict[int, Column], accuracy: Accuracy) -> None:
        self.accuracy, self.size = accuracy, len(columns[0].values)
        self.rows, self.sample = _spanning(columns, slacks, accuracy.small(7))
        self.centre = [
            sum(values, arb(0)).mid() for values in zip(*(column.values for column in self.sample), strict=True)
        ]

    def start(self, rhs: Sequence[arb], penalty: arb) -> None:
        count = len(self.rows)
        shift = arb_mat([[self.accuracy.small(6) * (1 + (k * _GOLDEN) % 1)] for k in range(count)])
        self.rhs = (arb_mat([[rhs[row]] for row in self.rows]) + self.matrix(self.sample) * shift).mid()
        self.artificial, self.basis = Column([-value for value in self.centre], penalty), list(self.sample)
        self._factor()
        if (least := min(self.weights)) < 0:
            self.basis[self.weights.index(least)] = self.artificial
            self._factor()

    def jump(self, basis: Sequence[Column]) -> None:
        """Take a guessed basis in one step, if it is one, fits, and costs no more."""
        if len(basis) == len(self.rows) and set(basis) != set(self.basis):
            with suppress(StuckError):
                weights = product(inverse := inverted(self.matrix(basis)), self.rhs).entries()
                cost = sum((weight * column.cost for weight, column in zip(weights, basis, strict=True)), arb(0)).mid()
                if min(weights) > 0 and cost <= self.value:
                    self.basis, self._inverse, self.weights, self._has_pivoted = list(basis), inverse, weights, False

    def matrix(self, columns: Sequence[Column]) -> arb_mat:
        return arb_mat(len(self.rows), len(columns), [column.values[row] for row in self.rows for column in columns])

    def _factor(self) -> None:
        self._inverse, self._has_pivoted = inverted(self.matrix(self.basis)), False
        self.weights = product(self._inverse, self.rhs).entries()

    @property
    def value(self) -> arb:
        return sum(
            (weight * column.cost for weight, column in zip(self.weights, self.basis, strict=True)), arb(0)
        ).mid()

    def _dual(self) -> arb_mat:
        return product(arb_mat([[column.cost for column in self.basis]]), self._inverse)

    @property
    def multipliers(self) -> list[arb]:
        """The dual solution, with 0 for a row that depends on the others."""
        found = dict(zip(self.rows, self._dual().entries(), strict=True))
        return [found.get(row, arb(0)) for row in range(self.size)]

    def miss(self, rhs: Sequence[arb]) -> list[arb] | None:
        """Give multipliers that make every column 0 and the right side positive, if the dependent rows have any."""
        if len(self.rows) == self.size:
            return None
        inverse = inverted(self.matrix(self.sample))
        for row in (row for row in range(self.size) if row not in self.rows):
            relation = product(arb_mat([[column.values[row] for column in self.sample]]), inverse).entries()
            terms = [rhs[row], *(-value * rhs[k] for value, k in zip(relation, self.rows, strict=True))]
            if abs(gap := sum(terms, arb(0)).mid()) > self.accuracy.small(6) * max(
                abs(value).mid() for value in [*terms, rhs[0]]
            ):
                found = dict(zip(self.rows, (-value for value in relation), strict=True)) | {row: arb(1)}
                return [found.get(k, arb(0)) * (1 if gap > 0 else -1) for k in range(self.size)]
        return None

    def optimise(self, columns: Sequence[Column], tolerance: arb, budget: Budget) -> None:
        """Pivot until no column's reduced cost is below ``-tolerance``."""
        columns = list(dict.fromkeys([*self.basis, self.artificial, *columns]))
        if len(self.rows) >= MANY_ROWS:
            self.jump(proposed := self._proposed(columns, tolerance, budget))
            self._pivot_among([*self.basis, *proposed], tolerance, budget)
        self._pivot_among(columns, tolerance, budget)
        if self._has_pivoted:  # Each pivot adds to the rounding in the inverse.
            self._factor()

    def _proposed(self, columns: list[Column], tolerance: arb, budget: Budget) -> list[Column]:
        """Solve in doubles, in the Lagrange form of the basis, where the weights and the columns are of size 1."""
        work.spend(len(self.rows) * len(columns))
        matrix = self.matrix(columns)
        reduced = (arb_mat([[column.cost for column in columns]]) - self._dual() * matrix).mid().entries()
        if (least := min(reduced)) >= -tolerance:
            return []
        weights = [max(weight, self.accuracy.small(1)) for weight in self.weights]
        scaled = arb_mat(
            [[entry / weight for entry in line] for line, weight in zip(self._inverse.tolist(), weights, strict=True)]
        ).mid()
        budget.check()
        with precision(ctx.prec // 2):
            tableau = np.array([*map(float, (scaled * matrix).entries())]).reshape(len(weights), -1)
        with np.errstate(all="ignore"):
            from ..finite import float_lp

            norms = np.abs(tableau).max(axis=0)
            costs = np.array([float(cost / -least) for cost in reduced]) / norms
            usable = np.flatnonzero(np.isfinite(costs) & np.isfinite(norms))
            costs = np.minimum(costs[usable] / -costs[usable].min(initial=-float_lp.TINY), 1e12)
            rhs = np.array([float(weight / scale) for weight, scale in zip(self.weights, weights, strict=True)])
            answer = float_lp.simplex(tableau[:, usable] / norms[usable], rhs, costs, budget)
        return [] if answer is None else [columns[k] for k in usable[answer.weights > 0].tolist()]

    def _pivot_among(self, columns: list[Column], tolerance: arb, budget: Budget) -> None:
        matrix, costs, count = self.matrix(columns), arb_mat([[column.cost for column in columns]]), len(self.rows)
        for _ in range(_PIVOTS_FOR_A_COLUMN * len(columns)):
            budget.check()
            reduced = (costs - self._dual() * matrix).mid().entries()
            entering = columns[reduced.index(least := min(reduced))]
            if least >= -tolerance or entering in self.basis:
                return
            direction = product(self._inverse, self.matrix([entering])).entries()
            noise = (max(map(abs, direction)) * self.accuracy.small(8)).mid()
            steps = [((self.weights[k] / entry).mid(), k) for k, entry in enumerate(direction) if entry > noise]
            if not steps:  # The LP is bounded, so this reduced cost is only rounding, as for a basic column's negative.
                costs[0, columns.index(entering)] += 1 - least
                continue
            _, row = min(steps)
            line = arb_mat([[self._inverse[row, k] / direction[row] for k in range(count)]])
            change = arb_mat([[entry - int(k == row)] for k, entry in enumerate(direction)])
            self._inverse, self.basis[row] = (self._inverse - change * line).mid(), entering
            self.weights, self._has_pivoted = product(self._inverse, self.rhs).entries(), True
        raise StuckError
