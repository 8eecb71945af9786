"""Exact elimination that keeps a sparse matrix sparse. A transport plan is a tree, and then nothing fills in."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq

from ...trusted.core.numbers import ZERO

Entries: TypeAlias = dict[int, fmpq]
"""The nonzero entries of a row or a column, by their places."""


class Factors:
    """The elimination of some columns, always by the shortest row. ``missing`` are the rows that found no pivot.

    It stops once each row has more entries than the ``longest``. Those rows are ``left``.
    """

    def __init__(self, columns: Sequence[Entries], size: int, longest: float = math.inf) -> None:
        rows: list[Entries] = [{} for _ in range(size)]
        holders = [set(column) for column in columns]
        for place, column in enumerate(columns):
            for row, value in column.items():
                rows[row][place] = value
        self.size, self.missing = size, list[int]()
        self.steps: list[tuple[int, int, fmpq, Entries, list[tuple[int, fmpq]]]] = []
        waiting, done = sorted((len(line), row) for row, line in enumerate(rows)), set()
        while waiting:
            length, row = heapq.heappop(waiting)
            if row in done or length != len(line := rows[row]):
                continue
            if length > longest:
                break
            done.add(row)
            if not line:
                self.missing.append(row)
                continue
            for place in line:
                holders[place].discard(row)
            pivot = line.pop(column_place := min(line, key=lambda place: len(holders[place])))
            factors = [(other, rows[other].pop(column_place) / pivot) for other in holders[column_place]]
            for other, factor in factors:
                for place, value in line.items():
                    if new := rows[other].get(place, ZERO) - factor * value:
                        rows[other][place] = new
                        holders[place].add(other)
                    else:
                        del rows[other][place]
                        holders[place].discard(other)
                heapq.heappush(waiting, (len(rows[other]), other))
            self.steps.append((row, column_place, pivot, line, factors))
        self.left = {row: line for row, line in enumerate(rows) if row not in done}

    @property
    def pivot_columns(self) -> list[int]:
        return sorted(step[1] for step in self.steps)

    def weights(self, rhs: Sequence[fmpq]) -> list[fmpq]:
        """Give the weights with which the columns of a regular matrix add up to ``rhs``."""
        return self.substituted(self.reduced(rhs), [ZERO] * self.size)

    def reduced(self, rhs: Sequence[fmpq]) -> list[fmpq]:
        """Do to a right side what was done to the rows."""
        rest = list(rhs)
        for row, _, _, _, factors in self.steps:
            for other, factor in factors if rest[row] else ():
                rest[other] -= factor * rest[row]
        return rest

    def substituted(self, rest: Sequence[fmpq], found: list[fmpq]) -> list[fmpq]:
        """Fill in the weights of the pivot columns, given the others and the `reduced` right side."""
        for row, column, pivot, line, _ in reversed(self.steps):
            found[column] = (rest[row] - sum((value * found[place] for place, value in line.items()), ZERO)) / pivot
        return found

    def multipliers(self, costs: Sequence[fmpq]) -> list[fmpq]:
        """Give the multipliers with which the rows of a regular matrix add up to ``costs``."""
        rest, found = list(costs), [ZERO] * self.size
        for row, column, pivot, line, _ in self.steps:
            found[row] = rest[column] / pivot
            for place, value in line.items():
                rest[place] -= value * found[row]
        for row, _, _, _, factors in reversed(self.steps):
            found[row] -= sum((factor * found[other] for other, factor in factors), ZERO)
        return found
