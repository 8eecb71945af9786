"""One round of CVXOPT on a working set, written in the Lagrange basis of the current nodes.

In that basis the nodes' own columns are the identity, so the LP is well-conditioned near them however bad the
program is. Weights and reduced costs are magnified until what is still wrong is large enough for doubles to see.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...trusted.doubles.spans import Floats
from ...trusted.supports.axis import Indices
from . import float_lp as lp
from .minimisation import Task

_PENALTY = 1e4
_GAP = 1e8


@dataclass(frozen=True)
class Position:
    """Some ``nodes``, the columns to keep beside them, and what the last LP said of each node.

    ``sizes`` are its weights. ``offsets`` are its reduced costs, after an interior-point round; ``penalties`` are
    the prices that it paid for negative weights, after a simplex round.
    """

    nodes: Indices
    pool: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    sizes: Floats | None = None
    offsets: Floats | None = None
    penalties: Floats | None = None


def row_scales(weights: Floats, power: float) -> Floats:
    """Give each row's unit: a power of its weight, or of a typical one if its own is negligible."""
    sizes = np.abs(weights)
    ordered = np.sort(sizes[sizes > 0])[::-1]
    gaps = np.flatnonzero(ordered[:-1] > _GAP * ordered[1:])
    main = ordered[: gaps[0] + 1] if len(gaps) else ordered
    if not len(main):
        return np.ones(len(weights))
    scales: Floats = np.where(sizes >= main[-1], sizes, main[len(main) // 2]) ** power * main[0] ** (1 - power)
    return scales


class Rebased:
    """The scaled LP. The nodes' columns come first, and last a negated copy of each node with a negative weight."""

    def __init__(self, task: Task, columns: Indices, lagrange: Floats, reduced: Floats, scales: Floats) -> None:
        self.task, self.columns, self.scales = task, columns, scales
        size = len(scales)
        matrix = lagrange / scales[:, None]
        matrix[:, :size] = np.diag(1 / scales)
        self.norms = np.maximum(np.abs(matrix).max(axis=0), 1e-300)
        self.matrix, self.costs = matrix / self.norms, reduced / self.norms
        self.matrix[np.abs(self.matrix) < 1e-14] = 0

    def _with_negatives(self, rhs: Floats, costs: Floats, penalty: float) -> tuple[Floats, Floats, Indices]:
        rows = np.flatnonzero(rhs < 0)
        return (
            np.hstack([self.matrix, -self.matrix[:, rows]]),
            np.concatenate([costs, np.full(len(rows), penalty)]),
            rows,
        )

    def _typical_cost(self, quantile: float = 0.5) -> float:
        sizes = np.abs(self.costs[self.costs != 0])
        return float(np.sort(sizes)[int(quantile * len(sizes))]) if len(sizes) else 1.0

    def interior(self, weights: Floats) -> Position | None:
        """Solve by the interior-point method, whose central dual finds better points than a vertex's does."""
        rhs, unit = weights / self.scales, max(-float(self.costs.min()), self._typical_cost(0.9))
        matrix, costs, _ = self._with_negatives(rhs, self.costs / unit, _PENALTY)
        answer = lp.interior(matrix, rhs, costs, self.task.budget, tolerance=1e-4)
        return None if answer is None else central_position(self.columns, self.matrix, answer, self.norms, unit)

    def simplex(self, weights: Floats, sizes: Floats | None, with_cost: bool) -> Position | None:
        """Solve to a vertex. Without cost, only the negative weight is minimised."""
        rhs, worst = self._magnified(weights, sizes), -float(self.costs.min())
        unit = max(worst, self._typical_cost()) if rhs.min() < 0 or worst <= 0 else worst
        costs = np.clip(self.costs / unit, -1e7, 1e7) * with_cost
        if not lp.has_simplex():  # A unique optimum draws the interior-point method to a vertex.
            costs[len(rhs) :] += 1e-5 * (1 + self.task.random.random(len(costs) - len(rhs)))
        matrix, costs, rows = self._with_negatives(rhs, costs, _PENALTY if with_cost else 1.0)
        if lp.has_simplex():
            answer = lp.simplex(matrix, rhs, costs, self.task.budget, tol_bnd=1e-9, tol_dj=1e-10)
        else:
            answer = lp.interior(matrix, rhs, costs, self.task.budget, tolerance=1e-11)
        chosen = None if answer is None else lp.vertex_columns(matrix, answer)
        if answer is None or chosen is None:
            return None
        places = np.concatenate([np.arange(len(self.columns)), rows])[chosen]
        penalties = (chosen >= len(self.columns)) * self.norms[places]
        found = answer.weights[chosen] / self.norms[places]
        return Position(self.columns[places], self.columns, found, penalties=penalties if penalties.any() else None)

    def _magnified(self, weights: Floats, sizes: Floats | None) -> Floats:
        """Raise tiny weights to where the solver sees them, and nudge zero ones, which makes the optimal basis unique.

        A nudge carries on from the last round's, so that rounds at a degenerate vertex all solve one problem.
        """
        rhs = weights / self.scales
        tiny, zero = (np.abs(rhs) < 1e-5) & (rhs != 0), rhs == 0
        if tiny.any():
            own = rhs[tiny]
            rhs[tiny] = np.minimum(own / (-own.min() if own.min() < 0 else own.max()), 10) * 1e-4
        if zero.any():
            nudges = (1 + self.task.random.random(int(zero.sum()))) / 2
            if sizes is not None and (kept := np.maximum(sizes[zero] / self.scales[zero], 0)).any():
                nudges = np.maximum(kept / kept.max(), 1e-3 * nudges)
            rhs[zero] = nudges * (1e-6 if tiny.any() else 1e-5)
        return rhs


def central_position(
    columns: Indices, matrix: Floats, answer: lp.Answer, norms: Floats, unit: float
) -> Position | None:
    """Take as nodes the independent columns that an interior solution uses most."""
    weights, reduced = answer.weights[: len(columns)], answer.reduced[: len(columns)]
    use = np.sqrt(np.maximum(weights, 1e-300) / np.maximum(reduced, 1e-300))
    leading = np.argsort(-use)[: 3 * len(matrix)]
    for places in (leading, np.arange(len(columns))):
        chosen = lp.complete_basis(
            matrix[:, places] * np.maximum(use[places] / use.max(), 1e-6), [np.arange(len(places))], 1e-13
        )
        if len(chosen) == len(matrix):
            at = places[chosen]
            return Position(columns[at], columns[leading], weights[at] / norms[at], reduced[at] * norms[at] * unit)
    return None
