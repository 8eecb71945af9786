"""A vertex of the LP and its duals, in doubles. A weight or a reduced cost below its estimated error counts as zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...trusted.doubles.arrays import Floats
from ...trusted.doubles.blocks import Block
from ...trusted.finite import Indices
from .minimisation import Minimisation
from .pricing import Scan, scan

_NOISE = 2.0**-50
"""The relative error of a short sum of products: a few roundings."""
_WORST_CONDITION = 1e11
"""Past this, the inverse has too few right digits for the error estimates themselves to hold."""
_LARGEST_ERROR = 0.05
"""A weight that is known to this share of its size is good enough to choose the next step."""


@dataclass(frozen=True)
class _Columns:
    ids: Indices
    table: Floats
    costs: Floats
    lagrange: Floats


class FloatVertex:
    """``is_usable`` is False if the nodes' matrix is too ill-conditioned for doubles."""

    def __init__(self, task: Minimisation, nodes: Indices) -> None:
        self.task, self.nodes = task, nodes
        matrix, self.norms = task.scaled.columns(nodes)
        self._costs = task.approx_costs(nodes) / self.norms
        self._last: _Columns | None = None
        try:
            self._inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            self._inverse = matrix * np.nan
        self._matrix, size = matrix, np.abs(self._inverse)
        rhs = task.scaled.rhs
        weights = self._inverse @ rhs
        weights += self._inverse @ (rhs - matrix @ weights)  # One step of iterative refinement.
        noise = _NOISE * (size @ (np.abs(matrix) @ np.abs(weights) + np.abs(rhs)))
        self.weights: Floats = np.where(np.abs(weights) > noise, weights, 0.0)
        self.is_trustworthy = is_trustworthy = (
            size.sum(axis=1).max() < _WORST_CONDITION and np.isfinite(self._costs).all()
        )
        self._noise = noise if is_trustworthy else np.inf
        self.is_usable = self.resolves(np.min(np.abs(self.weights), initial=1, where=self.weights != 0))

    @property
    def inverse(self) -> Floats:
        """It takes the scaled rows' values to the true weights."""
        return np.asarray(self._inverse / self.norms[:, None])

    def resolves(self, scales: Floats | float) -> bool:
        """Tell whether the error of doubles is small in rows that are measured in these units."""
        return bool(np.all(self._noise < _LARGEST_ERROR * scales))

    def columns(self, ids: Indices) -> _Columns:
        if self._last is None or self._last.ids is not ids:
            table, norms = self.task.scaled.columns(ids)
            self._last = _Columns(ids, table, self.task.approx_costs(ids) / norms, self._inverse @ table)
        return self._last

    def lagrange(self, columns: Indices) -> Floats:
        """Write columns in the nodes' Lagrange basis."""
        return self.columns(columns).lagrange

    def dual(self, offsets: Floats, with_cost: bool = True) -> FloatDual:
        """Give the dual whose reduced costs at the nodes are ``offsets``; without cost, that of a zero objective."""
        values = self._costs * with_cost - offsets
        dual = values @ self._inverse
        return FloatDual(self, dual + (values - dual @ self._matrix) @ self._inverse, with_cost)


class FloatDual:
    def __init__(self, vertex: FloatVertex, dual: Floats, with_cost: bool) -> None:
        self._vertex, self._dual, self._with_cost = vertex, dual, with_cost

    def reduced(self, columns: Indices) -> Floats:
        found = self._vertex.columns(columns)
        costs = found.costs * self._with_cost
        values = costs - self._dual @ found.table
        noise = _NOISE * (np.linalg.norm(self._dual) * (2 + np.abs(found.lagrange).sum(axis=0)) + np.abs(costs))
        return np.where(np.abs(values) > noise, values, 0.0)

    def scan(self, count: int) -> Scan:
        return scan(self._vertex.task.scaled.support, self._priced(), count, self._vertex.task.random)

    def _priced(self) -> Iterator[tuple[Block, Floats]]:
        task, least = self._vertex.task, np.inf
        for block in task.scaled.support.blocks():
            task.budget.check()
            values = task.scaled.approx_on(block, -self._dual)
            if self._with_cost:
                (np.add if task.sign > 0 else np.subtract)(values, task.costs.approx_on(block), out=values)
            if task.budget.is_limited:
                inside = task.scaled.support.inside(block)
                least = min(least, np.min(values, initial=np.inf, where=True if inside is None else inside))
            if (damping := task.scaled.damping(block)).ndim:
                values *= damping
            yield block, values
        bound = float(self._dual @ task.scaled.rhs + least)
        is_better = np.isfinite(bound) and (task.best is None or bound > task.best[0])
        if self._with_cost and is_better and not task.costs.is_replaced:
            task.best = bound, self._dual, task.costs.unit
