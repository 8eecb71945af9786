"""Mehrotra's interior-point method on CVXOPT's Cholesky factors, for ``min cost.x`` with ``A x = rhs`` and ``x >= 0``.

GLPK is too slow for a flow, and CVXOPT's own method stops too early to show which weights are 0. The last iterate here
lies in the middle of the optimal face, on both sides. It is a hint.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import cvxopt
import numpy as np
from cvxopt import cholmod, lapack

from ...threads import cached
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ..budget import Budget

_MOST_STEPS, _PATIENCE, _TO_THE_EDGE = 150, 6, 0.995
_RIDGES = (1e-15, 1e-13, 1e-10, 1e-6)
"""The diagonal grows by the first of these shares with which a factor exists."""
_PAIRS_FOR_A_DENSE_ENTRY = 0.5
_Solver: TypeAlias = Callable[[Floats], Floats]


class Matrix:
    """The ``values`` of its entries, with their ``rows`` and their ``columns``. They are sorted by their columns."""

    def __init__(self, rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]) -> None:
        self.rows, self.columns, self.values, self.shape = rows, columns, values, shape
        self.counts = np.bincount(columns, minlength=shape[1])
        is_long = self.counts > 1
        self._is_dense = float(self.counts @ self.counts) > _PAIRS_FOR_A_DENSE_ENTRY * shape[0] * is_long.sum()
        self._long, self._is_lone = np.flatnonzero(is_long), ~is_long[columns]

    def times(self, x: Floats) -> Floats:
        return np.bincount(self.rows, self.values * x[self.columns], self.shape[0]).astype(float)

    def transposed_times(self, y: Floats) -> Floats:
        return np.bincount(self.columns, self.values * y[self.rows], self.shape[1]).astype(float)

    def solver(self, weights: Floats) -> _Solver:
        """Factor ``A diag(weights) A'``. Raise `ArithmeticError` if that fails."""
        factor = self._dense_factor(weights) if self._is_dense else self._sparse_factor(weights)
        for ridge in _RIDGES[:-1]:
            try:
                return factor(ridge)
            except ArithmeticError:
                continue
        return factor(_RIDGES[-1])

    @cached
    def _table(self) -> Floats:
        table, is_long = np.zeros((self.shape[0], len(self._long))), ~self._is_lone
        table[self.rows[is_long], np.searchsorted(self._long, self.columns[is_long])] = self.values[is_long]
        return table

    def _dense_factor(self, weights: Floats) -> Callable[[float], _Solver]:
        scaled, lone = self._table * np.sqrt(weights[self._long]), self._is_lone
        normal = scaled @ scaled.T
        diagonal = np.bincount(self.rows[lone], self.values[lone] ** 2 * weights[self.columns[lone]], self.shape[0])
        diagonal = diagonal + np.diagonal(normal)

        def factor(ridge: float) -> _Solver:
            np.fill_diagonal(normal, np.where(diagonal > 0, diagonal * (1 + ridge), 1))
            lapack.potrf(cholesky := cvxopt.matrix(normal.T))
            return lambda rhs: _in_place(lambda vector: lapack.potrs(cholesky, vector), rhs)

        return factor

    @cached
    def _pairs(self) -> tuple[Indices, Indices, Floats, Indices, cvxopt.spmatrix, object]:
        """For each pair of entries in one column: that column, the pair's place in the product, and its value."""
        size, earlier = self.shape[0], np.arange(len(self.rows)) - (np.cumsum(self.counts) - self.counts)[self.columns]
        first = np.repeat(np.arange(len(self.rows)), earlier + 1)
        second = first - (np.arange(len(first)) - np.repeat(np.cumsum(earlier + 1) - earlier - 1, earlier + 1))
        low, high = np.sort([self.rows[first], self.rows[second]], axis=0)
        keys, places = np.unique(np.concatenate([np.arange(size) * (size + 1), low * size + high]), return_inverse=True)
        normal = cvxopt.spmatrix(1.0, (keys % size).tolist(), (keys // size).tolist(), (size, size))
        products = self.values[first] * self.values[second]
        return self.columns[first], places[size:], products, places[:size], normal, cholmod.symbolic(normal)

    def _sparse_factor(self, weights: Floats) -> Callable[[float], _Solver]:
        columns, places, products, diagonal, normal, cholesky = self._pairs
        values = np.bincount(places, products * weights[columns], len(normal))
        true_diagonal = values[diagonal]

        def factor(ridge: float) -> _Solver:
            values[diagonal] = np.where(true_diagonal > 0, true_diagonal * (1 + ridge), 1)
            normal.V = cvxopt.matrix(values)
            cholmod.numeric(normal, cholesky)
            return lambda rhs: _in_place(lambda vector: cholmod.solve(cholesky, vector), rhs)

        return factor


def _in_place(solve: Callable[[cvxopt.matrix], None], rhs: Floats) -> Floats:
    solve(vector := cvxopt.matrix(rhs))
    return np.array(vector).ravel()


class Iterate(NamedTuple):
    weights: Floats
    multipliers: Floats
    reduced: Floats


def approx_centre(matrix: Matrix, rhs: Floats, cost: Floats, gap: float, least: float, budget: Budget) -> Iterate:
    """Stop at a relative ``gap``, or when the steps gain no more. A value below ``least`` counts as that."""
    x, y, s = np.full(len(cost), 1.0) / (1 + abs(cost)), np.zeros(len(rhs)), 1 + abs(cost)
    best, least_error, idle = Iterate(x, y, s), np.inf, 0
    for _ in range(_MOST_STEPS):
        budget.check()
        primal, dual = rhs - matrix.times(x), cost - matrix.transposed_times(y) - s
        size = least + abs(cost @ x)
        error = max(x @ s, abs(primal).max(initial=0), abs(dual) @ x) / size
        if error < least_error or least_error > 1e-3:
            best, idle = Iterate(x, y, s), 0 if error < 0.7 * least_error or least_error > 1e-3 else idle + 1
            least_error = error
        else:
            idle += 1
        if error < gap or idle > _PATIENCE:
            break
        try:
            dx, dy, ds, forward, backward = _step(matrix, x, s, primal, dual)
        except ArithmeticError:
            break
        x, y, s = x + forward * dx, y + backward * dy, s + backward * ds
        if not np.isfinite(x @ s + y @ y):
            break
    return best


def _step(
    matrix: Matrix, x: Floats, s: Floats, primal: Floats, dual: Floats
) -> tuple[Floats, Floats, Floats, float, float]:
    """Predict, and then correct. Give the directions, and how far the weights and the multipliers may go."""
    solve, target, mean = matrix.solver(x / s), -x * s, x @ s / len(x)
    for is_correction in (False, True):
        dy = solve(primal - matrix.times((target - x * dual) / s))
        ds = dual - matrix.transposed_times(dy)
        dx = (target - x * ds) / s
        if is_correction:  # The factor has lost digits, which one more solve wins back.
            more = solve(primal - matrix.times(dx))
            change = matrix.transposed_times(more)
            dx, dy, ds = dx + x / s * change, dy + more, ds - change
        forward, backward = _reach(x, dx), _reach(s, ds)
        target = ((x + forward * dx) @ (s + backward * ds) / len(x) / mean) ** 3 * mean - x * s - dx * ds
    return dx, dy, ds, forward, backward


def _reach(values: Floats, direction: Floats) -> float:
    return min(1.0, _TO_THE_EDGE / max(1e-30, float((-direction / values).max())))
