"""A small LP in exact arithmetic, for questions about directions at infinity."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ...trusted.numbers import ONE, ZERO


def least_cost(columns: Sequence[Sequence[fmpq]], rhs: Sequence[fmpq], costs: Sequence[fmpq]) -> list[fmpq] | None:
    """Give nonnegative weights of least cost with which the columns add up to ``rhs``, or None if there are none.

    If the cost has no least value, any weights that fit are given. Bland's rule prevents cycling.
    """
    count = len(columns)
    echelon, rank = fmpq_mat([*map(list, columns), list(rhs)]).transpose().rref()
    rows = [row if row[-1] >= 0 else [-value for value in row] for row in echelon.tolist()[:rank]]
    if not rows:
        return [ZERO] * count
    infeasibility = [-sum(values, ZERO) for values in zip(*rows, strict=True)]
    tableau, basis = fmpq_mat([*rows, [*costs, ZERO], infeasibility]), [count + row for row in range(rank)]

    def pivot(row: int, column: int) -> None:
        nonlocal tableau
        line = fmpq_mat([[tableau[row, k] for k in range(count + 1)]]) / tableau[row, column]
        tableau -= fmpq_mat([[tableau[k, column] - (ONE if k == row else ZERO)] for k in range(rank + 2)]) * line
        basis[row] = column

    def improve(goal: int) -> None:
        while (column := next((k for k in range(count) if tableau[goal, k] < 0), None)) is not None:
            steps = [
                (tableau[k, count] / tableau[k, column], basis[k], k) for k in range(rank) if tableau[k, column] > 0
            ]
            if not steps:
                return
            pivot(min(steps)[2], column)

    improve(rank + 1)
    if tableau[rank + 1, count]:
        return None
    for row in range(rank):
        if basis[row] >= count:
            pivot(row, next(k for k in range(count) if tableau[row, k]))
    improve(rank)
    weights = {column: tableau[row, count] for row, column in enumerate(basis)}
    return [weights.get(column, ZERO) for column in range(count)]
