"""A small LP with exact data. CVXOPT finds a vertex, and the constraints that are tight there make it exact.

If that is no optimum, CVXOPT solves again for what is still wrong, magnified.
"""

from __future__ import annotations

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

_MOST_ROUNDS, _TIGHT, _LARGEST = 12, 1e-9, 1e5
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
    units = [row.way * (float(np.abs(row.approx).max()) or 1.0) for row in rows]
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
        row_units = _or_one(np.abs(matrix).max(axis=1))
        matrix /= row_units[:, None]
        column_units = _or_one(np.abs(matrix).max(axis=0))
        self._matrix = np.hstack([(matrix / column_units).T, np.eye(len(columns))])
        self._units = np.concatenate([row_units, 1 / column_units])

    def solved(self, budget: Budget) -> Vertex | None:
        count = len(self.rows)
        primal = [*(-row.way * row.level for row in self.rows), *[ZERO] * len(self.columns)]
        dual = [*[ZERO] * count, *(self.costs[k] for k in self.columns)]
        for _ in range(_MOST_ROUNDS):
            budget.check("solving the LP")
            rhs, prices = self._matrix @ _magnified(dual, self._units), _magnified(primal, 1 / self._units)
            if not (answer := float_lp.simplex(self._matrix, rhs, prices, budget, **_TOLERANCES)):
                budget.check()
                return None
            primal, dual = self._primal(answer), self._dual(answer)
            if min(*primal, *dual) >= 0 and not any(x and y for x, y in zip(primal, dual, strict=True)):
                weights = {k: weight for k, weight in zip(self.columns, primal[count:], strict=True) if weight}
                multipliers = dict[str, fmpq]()
                for row, value in ((row, value) for row, value in zip(self.rows, dual, strict=False) if value):
                    multipliers[row.label] = multipliers.get(row.label, ZERO) + row.way * value
                value = sum((self.costs[k] * weight for k, weight in weights.items()), ZERO)
                return Vertex(value, multipliers, weights, dict(zip(self.columns, dual[count:], strict=True)))
        raise StalledError

    def _primal(self, answer: float_lp.Answer) -> list[fmpq]:
        """Give the slack of each row, and then the weights."""
        rows, count = self.rows, len(self.rows)
        used = [self.columns[k] for k in np.flatnonzero(answer.reduced[count:] > _TIGHT).tolist()]
        lines, tight = [[row.values[k] for k in used] for row in rows], _tight(answer.reduced, answer.weights, 0, count)
        weights = _solution([lines[k] for k in tight], [rows[k].level for k in tight], len(used))
        slacks = (row.way * (mean - row.level) for row, mean in zip(rows, _products(lines, weights), strict=True))
        found = dict(zip(used, weights, strict=True))
        return [*slacks, *(found.get(k, ZERO) for k in self.columns)]

    def _dual(self, answer: float_lp.Answer) -> list[fmpq]:
        """Give the multiplier of each row, and then the reduced costs."""
        count, costs = len(self.rows), [self.costs[k] for k in self.columns]
        used = np.flatnonzero(answer.weights[:count] > _TIGHT).tolist()
        values, tight = [self.rows[k].values for k in used], _tight(answer.weights, answer.reduced, count, None)
        lines = [[row[k] for row in values] for k in self.columns]
        multipliers = _solution([lines[k] for k in tight], [costs[k] for k in tight], len(used))
        found = {k: self.rows[k].way * value for k, value in zip(used, multipliers, strict=True)}
        reduced = (cost - value for cost, value in zip(costs, _products(lines, multipliers), strict=True))
        return [*(found.get(k, ZERO) for k in range(count)), *reduced]


def _or_one(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)


def _magnified(values: Sequence[fmpq], units: Floats) -> Floats:
    """Round to doubles in which the most negative value is -1. If none is negative, the least that is not 0 is 1."""
    least = min(values)
    size = -least if least < 0 else min(filter(None, values), default=ONE)
    scaled = doubles([value and value / size for value in values]) * units
    unit = -scaled.min() if least < 0 else scaled.min(initial=np.inf, where=scaled > 0)
    return np.minimum(scaled / float(unit), _LARGEST)


def _tight(slacks: Floats, partners: Floats, start: int, stop: int | None) -> list[int]:
    """List the constraints that have no slack. Those that matter most to the other side come first."""
    order = np.argsort(-partners[start:stop], kind="stable")
    return list(order[slacks[start:stop][order] <= _TIGHT].tolist())


def _solution(lines: list[list[fmpq]], levels: list[fmpq], count: int) -> list[fmpq]:
    """Meet the first of some equations that are independent. An unknown that they leave free is 0."""
    found = [ZERO] * count
    if lines and count and (chosen := independent_columns(fmpq_mat(lines).transpose())):
        for *line, level in fmpq_mat([[*lines[k], levels[k]] for k in chosen]).rref()[0].tolist():
            found[line.index(ONE)] = level
    return found


def _products(lines: list[list[fmpq]], weights: list[fmpq]) -> list[fmpq]:
    return list((fmpq_mat(lines) * fmpq_mat(len(weights), 1, weights)).entries()) if weights else [ZERO] * len(lines)
