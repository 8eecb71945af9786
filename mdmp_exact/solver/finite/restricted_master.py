"""The restricted master LP: one round of CVXOPT on a working set of columns, in the Lagrange basis of the nodes.

In that basis the nodes' own columns are the identity, so the LP is well-conditioned near them however bad the
program is. Weights and reduced costs are magnified until what is still wrong is large enough for doubles to see.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ..budget import Budget
from . import float_lp
from .minimisation import Minimisation

_CENTRAL_TOLERANCE = 1e-2
"""An interior-point round stops early: a dual that is still central finds better columns than an optimal one."""
_CENTRAL_LENGTH = 1.0
"""CVXOPT takes fewer steps from a right-hand side of this length than from one with entries near 1."""
_VERTEX_TOLERANCE = 1e-11
"""Without GLPK, the interior-point method must come near enough to a vertex for its nodes to show."""
_SIMPLEX_TOLERANCES = {"tol_bnd": 1e-9, "tol_dj": 1e-10}
"""Of weights and of reduced costs. GLPK's own, 1e-7, would hide the nudges below."""

_PENALTY = 1e4
"""The cost of a negative weight, in typical costs: enough to put feasibility first, and still see the objective."""
_LARGEST_COST = 1e7
"""Larger costs are clipped. Such a column is plainly good or bad, and its size would drown the others."""
_HIGH_QUANTILE = 0.9
"""The interior-point method measures costs by a large one, but not by the few outliers."""
_COST_JITTER = 1e-5
"""Random extra costs of this size make the optimum unique."""
_GAP = 1e8
"""Weights that lie this factor below all the larger ones are negligible: they do not set their rows' units."""
_NEGLIGIBLE_ENTRY = 1e-14
"""Beside a column's largest entry, which is 1, this is rounding noise."""

_VISIBLE = 1e-5
"""A scaled weight below this is too near the solver's tolerance. A zero weight is nudged up to about this."""
_MAGNIFIED, _MOST_MAGNIFIED = 1e-4, 10
"""The most negative of the tiny weights is raised to this size, and no other to more than so many times it."""
_NUDGE_BESIDE_TINY = 1e-6
"""Where tiny weights were raised, a nudge must stay well below them."""
_LEAST_KEPT_NUDGE = 1e-3
"""A nudge that carries on from the last round keeps at least this share of a fresh one, so it stays positive."""

_LEADING_FOR_A_ROW = 3
"""The nodes of an interior solution are sought first among this many of its most used columns for each row."""
_LEAST_USE, _LEAST_PIVOT = 1e-6, 1e-13
"""Columns are weighted by their use, but by no less than the first, so that an independent one passes the second."""


@dataclass(frozen=True)
class Position:
    """Where the search stands: the ``nodes`` of a vertex, and a ``pool`` of columns to try again.

    The rest is what the last LP gave for each node. ``sizes`` are its weights. After an interior-point round,
    ``offsets`` are its reduced costs. After a simplex round, ``penalties`` are its prices for negative weights.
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
    largest, typical, least = main[0], main[len(main) // 2], main[-1]
    scales: Floats = np.where(sizes >= least, sizes, typical) ** power * largest ** (1 - power)
    return scales


class RestrictedMaster:
    """The scaled LP. The nodes' columns come first, and last a negated copy of each node with a negative weight."""

    def __init__(self, task: Minimisation, columns: Indices, lagrange: Floats, reduced: Floats, scales: Floats) -> None:
        self.task, self.columns, self.scales = task, columns, scales
        size = len(scales)
        matrix = lagrange / scales[:, None]
        matrix[:, :size] = np.diag(1 / scales)
        self.norms = np.maximum(np.abs(matrix).max(axis=0), float_lp.TINY)
        self.matrix, self.costs = matrix / self.norms, reduced / self.norms
        self.matrix[np.abs(self.matrix) < _NEGLIGIBLE_ENTRY] = 0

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
        rhs, unit = weights / self.scales, max(-float(self.costs.min()), self._typical_cost(_HIGH_QUANTILE))
        matrix, costs, _ = self._with_negatives(rhs, self.costs / unit, _PENALTY)
        answer = central_answer(matrix, rhs, costs, self.task.budget)
        return None if answer is None else central_position(self.columns, self.matrix, answer, self.norms, unit)

    def simplex(self, weights: Floats, sizes: Floats | None, with_cost: bool) -> Position | None:
        """Solve to a vertex. Without cost, only the negative weight is minimised."""
        rhs, worst = self._magnified(weights, sizes), -float(self.costs.min())
        unit = max(worst, self._typical_cost()) if rhs.min() < 0 or worst <= 0 else worst
        costs = np.clip(self.costs / unit, -_LARGEST_COST, _LARGEST_COST) * with_cost
        if not float_lp.has_simplex():  # A unique optimum draws the interior-point method to a vertex.
            costs[len(rhs) :] += _COST_JITTER * (1 + self.task.random.random(len(costs) - len(rhs)))
        matrix, costs, rows = self._with_negatives(rhs, costs, _PENALTY if with_cost else 1.0)
        if float_lp.has_simplex():
            answer = float_lp.simplex(matrix, rhs, costs, self.task.budget, **_SIMPLEX_TOLERANCES)
        else:
            answer = float_lp.interior(matrix, rhs, costs, self.task.budget, tolerance=_VERTEX_TOLERANCE)
        chosen = None if answer is None else float_lp.vertex_columns(matrix, answer)
        if answer is None or chosen is None:
            return None
        places = np.concatenate([np.arange(len(self.columns)), rows])[chosen]
        penalties = (chosen >= len(self.columns)) * self.norms[places]
        found = answer.weights[chosen] / self.norms[places]
        return Position(self.columns[places], self.columns, found, penalties=penalties if penalties.any() else None)

    def _magnified(self, weights: Floats, sizes: Floats | None) -> Floats:
        """Raise tiny weights to where the solver sees them, and nudge zero ones, which makes the optimal vertex unique.

        A nudge carries on from the last round's, so that rounds at a degenerate vertex all solve one problem.
        """
        rhs = weights / self.scales
        tiny, zero = (np.abs(rhs) < _VISIBLE) & (rhs != 0), rhs == 0
        if tiny.any():
            small = rhs[tiny]
            unit = -small.min() if small.min() < 0 else small.max()
            rhs[tiny] = np.minimum(small / unit, _MOST_MAGNIFIED) * _MAGNIFIED
        if zero.any():
            nudges = (1 + self.task.random.random(int(zero.sum()))) / 2
            if sizes is not None and (kept := np.maximum(sizes[zero] / self.scales[zero], 0)).any():
                nudges = np.maximum(kept / kept.max(), _LEAST_KEPT_NUDGE * nudges)
            rhs[zero] = nudges * (_NUDGE_BESIDE_TINY if tiny.any() else _VISIBLE)
        return rhs


def central_answer(matrix: Floats, rhs: Floats, costs: Floats, budget: Budget) -> float_lp.Answer | None:
    """Solve an LP roughly, by the interior-point method."""
    factor = _CENTRAL_LENGTH / max(float(np.linalg.norm(rhs)), _CENTRAL_LENGTH)
    answer = float_lp.interior(matrix, rhs * factor, costs, budget, tolerance=_CENTRAL_TOLERANCE * factor)
    return answer and replace(answer, weights=answer.weights / factor)


def central_position(
    columns: Indices, matrix: Floats, answer: float_lp.Answer, norms: Floats, unit: float
) -> Position | None:
    """Take as nodes the independent columns that an interior solution uses most."""
    weights, reduced = answer.weights[: len(columns)], answer.reduced[: len(columns)]
    use = np.sqrt(np.maximum(weights, float_lp.TINY) / np.maximum(reduced, float_lp.TINY))
    leading = np.argsort(-use)[: _LEADING_FOR_A_ROW * len(matrix)]
    for places in (leading, np.arange(len(columns))):
        weighted = matrix[:, places] * np.maximum(use[places] / use.max(), _LEAST_USE)
        chosen = float_lp.independent_in_groups(weighted, [np.arange(len(places))], _LEAST_PIVOT)
        if len(chosen) == len(matrix):
            at = places[chosen]
            return Position(columns[at], columns[leading], weights[at] / norms[at], reduced[at] * norms[at] * unit)
    return None
