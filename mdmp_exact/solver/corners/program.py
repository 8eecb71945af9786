"""A small LP with exact data. CVXOPT finds a vertex, and the constraints that are tight there make it exact.

If that is no optimum, CVXOPT solves again for what is still wrong, magnified.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ...conversions import to_rational
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.doubles.arrays import Floats, to_float
from ..budget import Budget
from ..finite import float_lp
from ..finite.redundant_rows import independent_columns
from ..proposals import StalledError

_MOST_ROUNDS, _TIGHT, _NEAR, _LARGEST = 12, 1e-9, 1e-4, 1e3
_TOLERANCES = {"tol_bnd": 1e-10, "tol_dj": 1e-10}


class Row(NamedTuple):
    """``way * (values . weights - level) >= 0``. ``approx`` has the values as doubles."""

    label: str
    values: list[fmpq]
    approx: Floats
    way: int
    level: fmpq


class Vertex(NamedTuple):
    """The least cost, a multiplier for each label, and the weights and reduced costs of the columns.

    If no weights fit, there are none, and the multipliers show it.
    """

    value: fmpq
    multipliers: dict[str, fmpq]
    weights: dict[int, fmpq] | None
    reduced: dict[int, fmpq]


def doubles(values: Sequence[fmpq]) -> Floats:
    return np.array([to_float(value) if value else 0.0 for value in values])


def minimum(rows: Sequence[Row], costs: Sequence[fmpq], columns: Sequence[int], budget: Budget) -> Vertex | None:
    """Use only some ``columns``. Give None if weights fit, and no least cost is found."""
    if found := columns and _Program(rows, costs, columns).solved(budget):
        return found
    units = _typical(np.array([row.approx for row in rows])) * [row.way for row in rows]
    eased = [
        row._replace(values=[*row.values, to_rational(unit)], approx=np.append(row.approx, unit))
        for row, unit in zip(rows, np.nan_to_num(units).tolist(), strict=True)
    ]
    if not (nearest := _Program(eased, [*[ZERO] * len(costs), ONE], [*columns, len(costs)]).solved(budget)):
        raise StalledError
    return nearest._replace(weights=None) if nearest.value else None


class _Program:
    """CVXOPT gets the dual LP, with a column for each multiplier and for each reduced cost."""

    def __init__(self, rows: Sequence[Row], costs: Sequence[fmpq], columns: Sequence[int]) -> None:
        self.rows, self.columns, self.costs = rows, columns, costs
        matrix = np.array([row.approx for row in rows])[:, columns] * [[row.way] for row in rows]
        column_units = _or_one((np.abs(matrix) / _typical(matrix)[:, None]).max(axis=0))
        matrix /= column_units
        row_units = _or_one(np.abs(matrix).max(axis=1))
        self._matrix = np.hstack([matrix.T / row_units, np.eye(len(columns))])
        self._units = np.concatenate([row_units, 1 / column_units])

    def solved(self, budget: Budget) -> Vertex | None:
        """The ``primal`` has each row's slack and then the weights; the ``dual``, multipliers and reduced costs."""
        count = len(self.rows)
        primal = _Scaled.of([-row.way * row.level for row in self.rows] + [ZERO] * len(self.columns), 1 / self._units)
        dual = _Scaled.of([ZERO] * count + [self.costs[k] for k in self.columns], self._units)
        for _ in range(_MOST_ROUNDS):
            budget.check("solving the LP")
            answer = float_lp.simplex(self._matrix, self._matrix @ dual.approx, primal.approx, budget, **_TOLERANCES)
            if answer is None:
                budget.check()
                return None
            primal, dual = primal._replace(approx=answer.reduced), dual._replace(approx=answer.weights)
            slacks = self._primal(primal, primal.zeros(dual, range(count)))
            prices = self._dual(dual, dual.zeros(primal, range(count, len(self._units))))
            if min(*slacks, *prices) >= 0 and not any(x and y for x, y in zip(slacks, prices, strict=True)):
                return self._vertex(slacks[count:], prices)
            slacks = slacks if primal.nearly_fits(slacks) else self._primal(primal, [])
            prices = prices if dual.nearly_fits(prices) else self._dual(dual, [])
            primal, dual = primal.magnified(slacks, prices), dual.magnified(prices, slacks)
        raise StalledError

    def _vertex(self, all_weights: list[fmpq], prices: list[fmpq]) -> Vertex:
        weights = {k: weight for k, weight in zip(self.columns, all_weights, strict=True) if weight}
        multipliers = dict[str, fmpq]()
        for row, value in ((row, value) for row, value in zip(self.rows, prices, strict=False) if value):
            multipliers[row.label] = multipliers.get(row.label, ZERO) + row.way * value
        value = sum((self.costs[k] * weight for k, weight in weights.items()), ZERO)
        return Vertex(value, multipliers, weights, dict(zip(self.columns, prices[len(self.rows) :], strict=True)))

    def _primal(self, found: _Scaled, tight: list[int]) -> list[fmpq]:
        """Make the weights exact, so that the ``tight`` rows have no slack."""
        rows, count = self.rows, len(self.rows)
        places = found.nonzeros(range(count, len(self._units)))
        used = [self.columns[k - count] for k in places]
        lines = [[row.values[k] for k in used] for row in rows]
        weights = _solution([[*lines[k], rows[k].level] for k in tight], places, found)
        slacks = (row.way * (mean - row.level) for row, mean in zip(rows, _products(lines, weights), strict=True))
        by_column = dict(zip(used, weights, strict=True))
        return [*slacks, *(by_column.get(k, ZERO) for k in self.columns)]

    def _dual(self, found: _Scaled, tight: list[int]) -> list[fmpq]:
        """Make the multipliers exact, so that the ``tight`` columns have no reduced cost."""
        count, costs = len(self.rows), [self.costs[k] for k in self.columns]
        used = found.nonzeros(range(count))
        rows = [self.rows[k] for k in used]
        lines = [[row.values[k] if row.way > 0 else -row.values[k] for row in rows] for k in self.columns]
        multipliers = _solution([[*lines[k - count], costs[k - count]] for k in tight], used, found)
        reduced = (cost - value for cost, value in zip(costs, _products(lines, multipliers), strict=True))
        by_row = dict(zip(used, multipliers, strict=True))
        return [*(by_row.get(k, ZERO) for k in range(count)), *reduced]


class _Scaled(NamedTuple):
    """Each value is ``floor + approx * size / unit``. Only one that is too large for the LP has a floor."""

    approx: Floats
    units: Floats
    size: fmpq
    floors: dict[int, fmpq]

    @classmethod
    def of(cls, values: Sequence[fmpq], units: Floats) -> _Scaled:
        approx = doubles(values) * units
        if not math.isfinite(size := float(np.abs(approx).max()) or 1.0):
            raise StalledError
        return cls(approx / size, units, to_rational(size), {})

    def nearly_fits(self, values: Sequence[fmpq]) -> bool:
        """Where the tight constraints are nearly dependent, their exact solution may lie far off."""
        return bool((doubles([min(value, ZERO) / self.size for value in values]) * self.units).min() > -_NEAR)

    def magnified(self, values: Sequence[fmpq], partners: Sequence[fmpq]) -> _Scaled:
        """Scale new values so that the largest fault is 1: a negative value, or one that should be 0 by its partner."""
        is_zero = (self.approx <= _TIGHT).tolist()
        faults = [k for k, value in enumerate(values) if value < 0 or (value and is_zero[k] and partners[k])]
        size = max((abs(values[k]) for k in faults), default=min(filter(None, values), default=ONE))
        approx = doubles([value / size for value in values]) * self.units
        factor = float(abs(approx[faults]).max() if faults else approx.min(initial=_LARGEST, where=approx > 0))
        approx, size = np.minimum(approx / factor, _LARGEST), size * to_rational(factor)
        seen = _Scaled(approx, self.units, size, {})
        return seen._replace(floors={k: values[k] - seen.value(k) for k in np.flatnonzero(approx == _LARGEST).tolist()})

    def value(self, place: int) -> fmpq:
        return self.floors.get(place, ZERO) + to_rational(self.approx.item(place) / self.units.item(place)) * self.size

    def nonzeros(self, places: range) -> list[int]:
        approx = self.approx.tolist()
        return [k for k in places if approx[k] > _TIGHT or k in self.floors]

    def zeros(self, partners: _Scaled, places: range) -> list[int]:
        """Those that matter most to the other side come first."""
        return sorted(set(places).difference(self.nonzeros(places)), key=(-partners.approx).item)


def _or_one(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)


def _typical(matrix: Floats) -> Floats:
    """Give the middle one of the sizes of each row's entries that are not 0, so that a far corner sets no scale."""
    sizes = np.sort(np.abs(matrix), axis=1)
    return _or_one(sizes[np.arange(len(sizes)), -1 - np.count_nonzero(sizes, axis=1) // 2])


def _solution(equations: list[list[fmpq]], places: list[int], guesses: _Scaled) -> list[fmpq]:
    """Meet the first of some equations that are independent. An unknown that they leave free takes its guess."""
    chosen = independent_columns(fmpq_mat([x[:-1] for x in equations]).transpose()) if equations and places else []
    echelon = fmpq_mat([equations[k] for k in chosen]).rref()[0].tolist() if chosen else []
    if len(chosen) == len(places):
        return [line[-1] for line in echelon]
    found = list(map(guesses.value, places))
    for *line, level in echelon:
        found[line.index(ONE)] += level - sum(map(operator.mul, line, found), ZERO)
    return found


def _products(lines: list[list[fmpq]], weights: list[fmpq]) -> list[fmpq]:
    return list((fmpq_mat(lines) * fmpq_mat(len(weights), 1, weights)).entries()) if weights else [ZERO] * len(lines)
