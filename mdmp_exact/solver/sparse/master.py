"""Column generation with an exact basis. CVXOPT sees only what is still wrong, magnified, and proposes the next basis.

That is iterative refinement, so masses of 1e-24 do no harm. Each row has two artificial columns at a high cost, which
make every LP feasible and stand in for rows that depend on others.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from flint import fmpq, fmpq_mat

from ...trusted.core.numbers import ONE, ZERO, log2
from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.finite import Indices
from ..budget import Budget
from ..columns.exact_lp import least_cost
from ..finite import float_lp
from ..finite.standard_form import StandardForm
from ..proposals import StalledError
from .elimination import Entries, Factors

FEW_ROWS = 60
"""Up to so many, columns are written in the Lagrange form of the basis, which cures ill-conditioned moments."""
_MOST_ROUNDS, _ROUNDS_IN_DOUBLES = 300, 25
_LEAST_PENALTY, _FIRST_PENALTY, _PENALTY_GROWTH, _MOST_RAISES = 2**3, 2**6, 2**16, 12
_LARGEST_WEIGHT, _NUDGE, _LARGEST_COST = 1e3, 1e-6, 1e6
"""Magnified weights and costs are clipped, and each weight is nudged, so that the optimal vertex is unique."""
_LEAST_KEPT, _ROUNDS_FOR_MORE = 100, 3
"""The columns nearest to entering stay for the next round. More stay as the rounds go on, or they would come and go."""
_TOLERANCES = {"tol_bnd": 1e-10, "tol_dj": 1e-10}


@dataclass(eq=False)
class Column:
    """Equal masses on some points, or a slack. An artificial one has a ``penalty``, which is its size in its row."""

    entries: Entries
    points: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    cost: fmpq = ZERO
    penalty: fmpq = ZERO
    approx: list[float] | None = None


class Pricer(Protocol):
    def first_columns(self) -> list[Column]:
        """Give columns to start from."""

    def set_costs(self, columns: Sequence[Column]) -> None:
        """Give columns their costs for the present objective."""

    def improving(self, multipliers: list[fmpq], with_cost: bool, is_final: bool) -> list[Column]:
        """Find columns with a negative reduced cost. If it ``is_final`` and finds none, there are none."""


@dataclass(frozen=True)
class Optimum:
    """If there are no ``weights``, the multipliers show that none exist."""

    multipliers: list[fmpq]
    weights: dict[Column, fmpq] | None


class Master:
    """The basis and the pool of columns last from one objective to the next. If it ``is_hard``, steps are exact."""

    def __init__(self, program: StandardForm, first: Sequence[Column]) -> None:
        self.program, self.size, self.random = program, program.size, np.random.default_rng(3)
        sizes = [ZERO] * self.size
        for column in first:
            for row, value in column.entries.items():
                sizes[row] = max(sizes[row], abs(value) / len(column.points))
        for entries in program.slack_entries:  # The row of a width has the size of its fact's.
            sizes[max(entries)] = sizes[min(entries)]
        self.units = [fmpq(2) ** log2(size or ONE) for size in sizes]
        self.artificials = [
            [Column({row: way * unit}, penalty=ONE) for way in (1, -1)] for row, unit in enumerate(self.units)
        ]
        self.slacks = [Column({row: value * ONE for row, value in entry.items()}) for entry in program.slack_entries]
        self.basis = [artificial[level < 0] for artificial, level in zip(self.artificials, program.rhs, strict=True)]
        self._first, self.rhs, self.is_hard = dict.fromkeys(first), program.rhs, False
        self.pool, self._has_all = dict(self._first), len(first) >= program.support.size

    def optimise(self, pricer: Pricer, budget: Budget) -> Optimum:
        self.pool |= self._first
        pricer.set_costs([*self.pool, *self.basis])
        penalty = _FIRST_PENALTY * (_largest_cost(self.pool) or ONE)
        for count in range(_MOST_RAISES):
            if (found := self._least(pricer, penalty, budget)).weights is not None:
                return found
            if count == 1 and (found := self._least(pricer, None, budget)).weights is None:
                return found
            penalty *= _PENALTY_GROWTH
        raise StalledError

    def _least(self, pricer: Pricer, penalty: fmpq | None, budget: Budget) -> Optimum:
        """Minimise the cost with a ``penalty`` for the artificial columns; with None, those alone."""

        def cost(column: Column) -> fmpq:
            return column.penalty if penalty is None else column.cost + column.penalty * penalty

        for count in range(_MOST_ROUNDS):
            budget.check(f"round {count + 1}")
            factors = self._factors()
            weights, multipliers = factors.weights(self.rhs), factors.multipliers(list(map(cost, self.basis)))
            is_feasible, is_fresh = min(weights) >= 0, all(column.penalty for column in self.basis)
            new = (
                []
                if is_fresh and self.pool and not count
                else pricer.improving(multipliers, bool(penalty), is_feasible)
            )
            if penalty is not None and _LEAST_PENALTY * _largest_cost(new) > penalty:  # The LP would have no optimum.
                penalty, self.pool = _FIRST_PENALTY * _largest_cost(new), self.pool | dict.fromkeys(new)
                continue
            chosen = set(self.basis)
            signed = [*self.slacks, *(column for pair in self.artificials for column in pair)]
            others = [column for column in dict.fromkeys([*new, *self.pool, *signed]) if column not in chosen]
            reduced = [
                cost(other) - sum([multipliers[row] * value for row, value in other.entries.items()], ZERO)
                for other in others
            ]
            is_settled = all(value >= 0 for other, value in zip(others, reduced, strict=True) if not len(other.points))
            if is_feasible and is_settled and not new and (count or not is_fresh):
                is_real = not any(column.penalty and weight for column, weight in zip(self.basis, weights, strict=True))
                return Optimum(multipliers, dict(zip(self.basis, weights, strict=True)) if is_real else None)
            self.is_hard |= self.size <= FEW_ROWS and count >= _ROUNDS_IN_DOUBLES
            self._step(weights, others, reduced, count, budget)
        raise StalledError

    def _factors(self) -> Factors:
        """Factor the basis, after filling it up with artificial columns if it has too few independent ones."""
        factors = Factors([column.entries for column in self.basis], self.size)
        if factors.missing or len(self.basis) != self.size:
            self.basis = [self.basis[k] for k in factors.pivot_columns] + [
                self.artificials[k][0] for k in factors.missing
            ]
            factors = Factors([column.entries for column in self.basis], self.size)
        return factors

    def _step(self, weights: list[fmpq], others: list[Column], reduced: list[fmpq], count: int, budget: Budget) -> None:
        columns = [*self.basis, *others]
        rows, places, values = self._lagrange_form(columns) if self.size <= FEW_ROWS else self._sparse_form(columns)
        norms = np.zeros(len(columns))
        np.maximum.at(norms, places, np.abs(values))
        values = values / norms[places]
        prices = np.concatenate([np.zeros(self.size), _relative(reduced)]) / norms
        unit = -prices.min() if prices.min() < 0 else np.median(prices[prices > 0]) if prices.any() else 1.0
        start = _relative(weights) * norms[: self.size]
        start = np.minimum(
            start / (-start.min() if start.min() < 0 else start.max() / _LARGEST_WEIGHT or 1), _LARGEST_WEIGHT
        )
        start += _NUDGE * (1 + self.random.random(self.size))
        in_basis = places < self.size
        rhs = np.bincount(rows[in_basis], values[in_basis] * start[places[in_basis]], self.size).astype(float)
        prices = np.minimum(prices / unit, _LARGEST_COST)
        found = (
            None
            if self.is_hard
            else float_lp.sparse_simplex((rows, places, values), rhs, prices, budget, **_TOLERANCES)
        )
        if found is None:
            budget.check()
            self.is_hard = self.size <= FEW_ROWS
            found = self._exact_step(columns, weights, reduced)
        self.basis = [columns[k] for k in np.flatnonzero(found.weights).tolist()]
        order = np.argsort(np.round(found.reduced, 9) + 1e-10 * self.random.random(len(columns))).tolist()
        kept = [columns[k] for k in order if len(columns[k].points) and not found.weights[k]]
        if not self._has_all:
            kept = kept[: (1 + count // _ROUNDS_FOR_MORE) * self.size + _LEAST_KEPT]
        self.pool = dict.fromkeys([*(column for column in self.basis if len(column.points)), *kept])

    def _exact_step(self, columns: list[Column], weights: list[fmpq], reduced: list[fmpq]) -> float_lp.Answer:
        """Where doubles fail on a small LP, solve it exactly. The weights get a nudge far below their own size."""
        if self.size > FEW_ROWS:
            raise StalledError
        table = [[column.entries.get(row, ZERO) for row in range(self.size)] for column in columns]
        nudge = min(filter(None, map(abs, weights)), default=ONE) / 10**15
        nudged = [weight + nudge * int(self.random.integers(1000, 2000)) for weight in weights]
        lagrange = fmpq_mat(table) * fmpq_mat(table[: self.size]).inv()
        if (found := least_cost(lagrange.tolist(), nudged, [*[ZERO] * self.size, *reduced])) is None:
            raise StalledError
        is_used = np.array([float(bool(weight)) for weight in found])
        return float_lp.Answer(is_used, np.concatenate([np.zeros(self.size), _relative(reduced)]), "optimal")

    def _sparse_form(self, columns: list[Column]) -> tuple[Indices, Indices, Floats]:
        for column in columns:
            column.approx = column.approx or [
                to_float(value / self.units[row]) for row, value in column.entries.items()
            ]
        rows = np.array([row for column in columns for row in column.entries], dtype=np.int64)
        places = np.repeat(np.arange(len(columns)), [len(column.entries) for column in columns])
        return rows, places, np.array([value for column in columns for value in column.approx or ()])

    def _lagrange_form(self, columns: list[Column]) -> tuple[Indices, Indices, Floats]:
        from ..finite.scaled_form import to_floats

        table = [[column.entries.get(row, ZERO) for column in columns] for row in range(self.size)]
        found = to_floats(fmpq_mat([line[: self.size] for line in table]).inv() * fmpq_mat(table))
        rows, places = np.nonzero(found)
        return rows, places, found[rows, places]


def _largest_cost(columns: Iterable[Column]) -> fmpq:
    """Give a power of two near the largest cost of a unit of mass, or 0."""
    largest = max((abs(column.cost) / len(column.points) for column in columns if len(column.points)), default=ZERO)
    return fmpq(2) ** log2(largest) if largest else ZERO


def _relative(values: Sequence[fmpq]) -> Floats:
    """Round to doubles, in a unit in which the most negative value, or else the largest, is near 1."""
    least = min(values, default=ZERO)
    unit = fmpq(2) ** -log2(-least if least < 0 else max(values, default=ZERO) or ONE)
    return np.minimum([to_float(value * unit) if value else 0.0 for value in values], 1e100)
