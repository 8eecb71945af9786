"""The last resort: the simplex method in rationals. The lexicographic rule keeps it from cycling, so it always ends."""

from __future__ import annotations

import numpy as np
from flint import arb, fmpq, fmpq_mat

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.finite import Indices
from ...trusted.real.evaluate import midpoint
from .candidate_columns import distinct
from .exact_vertex import ExactDual, ExactVertex
from .minimisation import Minimisation
from .standard_form import as_column, nearby, solve_exactly

_ARTIFICIAL = -(2**62)
"""The number of the artificial column: below that of any slack."""
_POOL_FOR_A_ROW = 4
"""A pass over the support is dear, so each one gathers columns for many pivots."""


def pivot_to_the_end(task: Minimisation, start: ExactVertex) -> tuple[ExactVertex, ExactDual]:
    """Give an optimal vertex and its dual, or else a dual without cost that shows that no weights exist."""
    tableau = _Tableau(task, start)
    if min(tableau.weights) < 0:
        tableau.add_artificial()
        if (dual := tableau.minimise()) is not None:
            return start, dual
    dual = tableau.minimise()
    assert dual is not None
    return ExactVertex(task, np.array(tableau.nodes, dtype=np.int64)), dual


def _irregular(count: int) -> list[fmpq]:
    """Give small positive numbers with no pattern that a tie could follow: seventh powers modulo a prime."""
    return [fmpq(pow(place + 2, 7, 1009) + 1) for place in range(count)]


class _Tableau:
    def __init__(self, task: Minimisation, start: ExactVertex) -> None:
        self.task, self.nodes = task, start.nodes.tolist()
        self.matrix, self.weights = fmpq_mat(start.matrix), list(start.exact_weights)
        self.pool: Indices = task.program.slacks

    def add_artificial(self) -> None:
        """Bring in one column that lifts every negative weight at once. Minimising its weight is phase 1."""
        direction = [-ONE if weight < 0 else ZERO for weight in self.weights]
        column = (self.matrix * as_column(direction)).entries()
        self._exchange(self.weights.index(min(self.weights)), _ARTIFICIAL, list(column), direction)

    def minimise(self) -> ExactDual | None:
        """Pivot until no column improves, and give the dual; or give None as soon as the artificial column leaves."""
        with_cost, first = _ARTIFICIAL not in self.nodes, fmpq_mat(self.matrix)
        while with_cost or _ARTIFICIAL in self.nodes:
            self.task.budget.check(f"exact pivot {self.task.effort.pivots + 1}")
            dual = self._dual(with_cost)
            if (entering := self._entering(dual)) is None:
                return dual
            column = self.task.program.table(np.array([entering]))[:, 0].tolist()
            direction = solve_exactly(self.matrix, column)
            self._exchange(self._leaving(direction, first), entering, column, direction)
            self.task.effort.pivots += 1
        return None

    def _dual(self, with_cost: bool) -> ExactDual:
        task = self.task
        if not with_cost:
            unit = [ONE if node == _ARTIFICIAL else ZERO for node in self.nodes]
            return ExactDual(task, solve_exactly(self.matrix.transpose(), unit), with_cost)
        costs = task.program.values(task.objective, np.array(self.nodes, dtype=np.int64))
        multipliers = solve_exactly(self.matrix.transpose(), [task.sign * nearby(cost) for cost in costs])
        inexact = max((abs(midpoint(cost)) for cost in costs if isinstance(cost, arb)), default=ZERO)
        return ExactDual(task, multipliers, with_cost, inexact)

    def _entering(self, dual: ExactDual) -> int | None:
        """Choose from the pool, and look at the whole support only when the pool has nothing more to offer."""
        for refill in (False, True):
            if refill:
                found = dual.scan(_POOL_FOR_A_ROW * len(self.nodes))
                self.pool = distinct(self.task.program.slacks, found.minima, found.negative)
            reduced = dual.reduced(self.pool)
            best_first = self.pool[np.argsort(reduced)]
            for column in best_first[: int(np.sum(reduced < 0))].tolist():
                if self._improves(dual, column):
                    return int(column)
        return None

    def _improves(self, dual: ExactDual, column: int) -> bool:
        """Confirm a reduced cost in the program's own rationals, on which the proof of termination rests."""
        program, ids = self.task.program, np.array([column])
        cost = self.task.sign * nearby(program.values(self.task.objective, ids)[0]) if dual.with_cost else ZERO
        return cost < sum((y * a for y, a in zip(dual.multipliers, program.table(ids)[:, 0], strict=True)), ZERO)

    def _leaving(self, direction: list[fmpq], first: fmpq_mat) -> int:
        """Do the ratio test. Ties are broken as if b had ever smaller multiples of the ``first`` columns added."""
        tied = [row for row, step in enumerate(direction) if step > 0]
        values, size = self.weights, len(direction)
        for place in range(-1, size + 1):
            least = min(values[row] / direction[row] for row in tied)
            tied = [row for row in tied if values[row] / direction[row] == least]
            artificial = [row for row in tied if self.nodes[row] == _ARTIFICIAL]
            if artificial or len(tied) == 1:
                return (artificial or tied)[0]
            # One positive mixture of all the columns comes first, as it nearly always settles the tie alone.
            mixture = _irregular(size) if place < 0 else [ONE if row == place else ZERO for row in range(size)]
            values = solve_exactly(self.matrix, (first * as_column(mixture)).entries())
        raise AssertionError("the rows of a regular matrix cannot tie")

    def _exchange(self, row: int, node: int, column: list[fmpq], direction: list[fmpq]) -> None:
        step = self.weights[row] / direction[row]
        self.weights = [weight - step * change for weight, change in zip(self.weights, direction, strict=True)]
        self.weights[row], self.nodes[row] = step, node
        for place, value in enumerate(column):
            self.matrix[place, row] = value
