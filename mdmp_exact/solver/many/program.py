"""A sparse linear program in rationals, with its image in doubles. Artificial columns make it feasible."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

import numpy as np
from flint import fmpq

from ...conversions import to_rational
from ...trusted.core.numbers import ZERO
from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.finite import Indices
from ...trusted.many.diagrams import Number
from .interior import Matrix

Ends: TypeAlias = tuple[fmpq | None, fmpq | None]


@dataclass(eq=False, slots=True)
class Column:
    """``meaning`` is what its maker needs to turn its weight into a law. A slack or an artificial column has none."""

    entries: dict[int, Number]
    cost: Number = 0
    meaning: Hashable = None
    is_artificial: bool = False


class Rows:
    """The rows with these ``ends`` come first, then one for the width of each interval. They have their ``slacks``.

    The first ``soft`` rows may be missed, at a price: they are the facts.
    """

    def __init__(self, ends: Sequence[Ends], soft: int) -> None:
        self.rhs = [next(end for end in (*pair, ZERO) if end is not None) for pair in ends]
        self.soft, self.slacks = soft, list[Column]()
        for row, (low, high) in enumerate(ends):
            if low is None or high is None:
                self.slacks += [Column({row: way}) for way, end in ((1, low), (-1, high)) if end is None]
            elif low != high:
                self.slacks += [Column({row: -1, len(self.rhs): 1}), Column({len(self.rhs): 1})]
                self.rhs.append(high - low)

    def program(self, columns: Sequence[Column], with_cost: bool, penalty: int) -> Program:
        costs = [column.cost if with_cost else 0 for column in (*columns, *self.slacks)]
        return Program([*columns, *self.slacks], costs, self.rhs, range(self.soft), penalty)


class Program:
    """``min costs.x``, for ``columns x = rhs`` and ``x >= 0``.

    In doubles, each row, each column and the costs are scaled by powers of two: their ``units``. Each ``soft`` row gets
    two artificial columns, whose cost in those units is the ``penalty``.
    """

    def __init__(
        self, columns: Sequence[Column], costs: Sequence[Number], rhs: Sequence[fmpq], soft: Sequence[int], penalty: int
    ) -> None:
        counts = [len(column.entries) for column in columns]
        rows = np.fromiter(chain.from_iterable(column.entries for column in columns), np.int64, sum(counts))
        places = np.repeat(np.arange(len(columns)), counts)
        values = floats([value for column in columns for value in column.entries.values()])
        is_real = np.array([column.meaning is not None for column in columns])[places]
        self.row_units = _units(rows[is_real], values[is_real], len(rhs))
        for column in (column for column in columns if column.meaning is None and len(column.entries) == 2):
            self.row_units[max(column.entries)] = self.row_units[min(column.entries)]  # The width of an interval.
        values /= self.row_units[rows]
        units = _units(places, values, len(columns))
        scaled = floats(costs) / units
        self.cost_unit = float(_units(np.zeros(len(columns), np.int64), scaled, 1)[0])
        signed = [(row, way) for row in soft for way in (1, -1)]
        artificial = [Column({row: way * to_rational(self.row_units[row])}, 0, None, True) for row, way in signed]
        self.columns, self.rhs, self.soft = [*columns, *artificial], rhs, soft
        self.costs = [*costs, *[penalty * to_rational(self.cost_unit)] * len(signed)]
        self.column_units = np.concatenate([units, np.ones(len(signed))])
        self.approx_costs = np.concatenate([scaled / self.cost_unit, np.full(len(signed), float(penalty))])
        self.matrix = Matrix(
            np.concatenate([rows, np.repeat(np.array(soft, np.int64), 2)]),
            np.concatenate([places, np.arange(len(columns), len(self.columns))]),
            np.concatenate([values / units[places], np.tile([1.0, -1.0], len(soft))]),
            (len(rhs), len(self.columns)),
        )

    def approx_rhs(self, rhs: Sequence[fmpq]) -> Floats:
        return floats(rhs) / self.row_units

    def reduced_cost(self, place: int, multipliers: Sequence[fmpq]) -> fmpq:
        entries = self.columns[place].entries
        return self.costs[place] - sum([multipliers[row] * value for row, value in entries.items()], ZERO)

    def residual(self, weights: dict[int, fmpq]) -> list[fmpq]:
        rest = list(self.rhs)
        for place, weight in weights.items():
            for row, value in self.columns[place].entries.items():
                rest[row] -= weight * value
        return rest


def floats(values: Sequence[Number]) -> Floats:
    try:
        return np.array(values, dtype=float)
    except OverflowError:
        return np.array([to_float(fmpq(value)) for value in values])


def _units(groups: Indices, values: Floats, count: int) -> Floats:
    """Give a power of two near the largest size in each group."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, abs(values))
    return np.exp2(np.floor(np.log2(np.where(largest > 0, largest, 1))))
