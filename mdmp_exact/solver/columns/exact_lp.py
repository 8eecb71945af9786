"""Small LPs in exact arithmetic: nonnegative weights with which some columns add up to a right-hand side."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ... import work
from ...trusted.core.numbers import ONE, ZERO


class Tableau:
    """A row for each independent equation, then the costs, then the infeasibility. The last column is the right side.

    ``nodes`` has the column that each row solves for. A number past the columns stands for none yet.
    """

    def __init__(self, columns: Sequence[Sequence[fmpq]], rhs: Sequence[fmpq], costs: Sequence[fmpq]) -> None:
        echelon, self.rank = fmpq_mat([*map(list, columns), list(rhs)]).transpose().rref()
        rows = [row if row[-1] >= 0 else [-value for value in row] for row in echelon.tolist()[: self.rank]]
        self.count = len(columns)
        infeasibility = [-sum((row[k] for row in rows), ZERO) for k in range(self.count + 1)]
        self.entries = fmpq_mat([*rows, [*costs, ZERO], infeasibility])
        self.nodes = [self.count + row for row in range(self.rank)]

    def pivot(self, row: int, column: int) -> None:
        entries = self.entries
        line = fmpq_mat([[entries[row, k] for k in range(self.count + 1)]]) / entries[row, column]
        self.entries -= (
            fmpq_mat([[entries[k, column] - (ONE if k == row else ZERO)] for k in range(self.rank + 2)]) * line
        )
        self.nodes[row] = column

    def leaving_row(self, column: int) -> int | None:
        """Give the row whose weight reaches 0 first as a column gains weight."""
        entries, rows = self.entries, range(self.rank)
        steps = [(entries[k, self.count] / entry, self.nodes[k], k) for k in rows if (entry := entries[k, column]) > 0]
        return min(steps)[2] if steps else None

    def _improve(self, goal: int) -> None:
        """Take the steepest column. After a step that gains nothing, Bland's rule prevents cycling."""
        is_stalled = False
        while gains := [(entry, k) for k in range(self.count) if (entry := self.entries[goal, k]) < 0]:
            work.tick()
            _, column = gains[0] if is_stalled else min(gains)
            if (row := self.leaving_row(column)) is None:
                return
            is_stalled = not self.entries[row, self.count]
            self.pivot(row, column)

    def minimise(self) -> bool:
        """Tell whether some weights fit. If the cost has no least value, stop at any that do."""
        self._improve(self.rank + 1)
        if self.entries[self.rank + 1, self.count]:
            return False
        for row in range(self.rank):
            if self.nodes[row] >= self.count:
                self.pivot(row, next(k for k in range(self.count) if self.entries[row, k]))
        self._improve(self.rank)
        return True

    def weights(self) -> dict[int, fmpq]:
        return {column: self.entries[row, self.count] for row, column in enumerate(self.nodes)}

    def weights_after(self, row: int, column: int) -> dict[int, fmpq]:
        """Give the weights that a pivot would lead to."""
        entries = self.entries
        step = entries[row, self.count] / entries[row, column]
        moved = {node: entries[k, self.count] - step * entries[k, column] for k, node in enumerate(self.nodes)}
        return moved | {column: step}


def least_cost(columns: Sequence[Sequence[fmpq]], rhs: Sequence[fmpq], costs: Sequence[fmpq]) -> list[fmpq] | None:
    """Give weights of least cost, or None if none fit. If the cost has no least value, any that fit are given."""
    tableau = Tableau(columns, rhs, costs)
    if not tableau.minimise():
        return None
    weights = tableau.weights()
    return [weights.get(column, ZERO) for column in range(len(columns))]
