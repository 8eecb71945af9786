"""A model's facts as the constraints ``A p = b, p >= 0`` of a linear program in rationals.

A column is a point's id, or a negative number for the slack of an inequality. A fact with two different ends has a
second row, which makes its two slacks add up to its width. Irrational data are replaced by nearby rationals; proofs
are about the true data, so that costs precision and never correctness.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from ...trusted.expressions.function import Function, values_at
from ...trusted.expressions.polynomial import objects
from ...trusted.numbers import ONE, ZERO, Real, midpoint, precision
from ...trusted.problem.facts import Fact, real
from ...trusted.supports.axis import Indices
from ...trusted.supports.finite import Support

GUARD_BITS = 32


class Program:
    """The first row is total mass. ``is_rational`` is False once any datum has had to be replaced."""

    def __init__(self, support: Support, facts: Sequence[Fact], bits: int) -> None:
        self.support, self.facts, self.bits = support, list(facts), bits
        self.functions = [fact.function for fact in facts]
        self.is_rational = True
        self.slack_entries: list[dict[int, int]] = []
        levels: list[Real] = []
        widths: list[Real] = []
        with precision(bits + GUARD_BITS):
            for row, fact in enumerate(facts):
                ends = [real(end) for end in (fact.low, fact.high) if end is not None]
                levels.append(ends[0])
                if fact.value is None and len(ends) == 1:
                    self.slack_entries.append({row: 1 if fact.low is None else -1})
                elif fact.value is None:
                    second = len(facts) + len(widths)
                    self.slack_entries += [{row: -1, second: 1}, {second: 1}]
                    widths.append(ends[1] - ends[0])
        self.true_rhs = [*levels, *widths]
        self.rhs = self._rational(self.true_rhs)
        self.size = len(self.rhs)
        self.slacks: Indices = -1 - np.arange(len(self.slack_entries), dtype=np.int64)

    def _rational(self, values: list[Any]) -> list[fmpq]:
        if set(map(type, values)) <= {fmpq}:
            return values
        self.is_rational = False
        return [nearby(value) for value in values]

    def table(self, columns: Indices) -> NDArray[np.object_]:
        """Give some columns of A."""
        table = self.true_table(columns)
        for row, function in enumerate(self.functions):
            if function.polynomial is None:
                table[row] = objects(self._rational(table[row].tolist()))
        return table

    def true_table(self, columns: Indices) -> NDArray[np.object_]:
        """Give some columns of A with nothing replaced: irrational entries are balls."""
        table = np.full((self.size, len(columns)), ZERO, dtype=object)
        points = np.flatnonzero(columns >= 0)
        with precision(self.bits + GUARD_BITS):
            table[: len(self.facts), points] = values_at(self.functions, columns[points])
        for place in np.flatnonzero(columns < 0).tolist():
            for row, entry in self.slack_entries[-1 - columns[place]].items():
                table[row, place] = ONE * entry
        return table

    def matrix(self, columns: Indices) -> fmpq_mat:
        return as_matrix(self.table(columns))

    def values(self, function: Function, columns: Indices) -> list[Real]:
        """Give a function at each column, as it is; zero at a slack."""
        with precision(self.bits + GUARD_BITS):
            found = iter(function.at(columns[columns >= 0]))
        return [next(found) if column >= 0 else ZERO for column in columns.tolist()]


def nearby(value: Real) -> fmpq:
    """Give the rational that stands in for a value. A ball around zero most likely is zero."""
    return value if isinstance(value, fmpq) else ZERO if value.contains(0) else midpoint(value)


def as_matrix(table: NDArray[np.object_]) -> fmpq_mat:
    return fmpq_mat(table.shape[0], table.shape[1], table.ravel().tolist())


def as_column(values: Iterable[fmpq]) -> fmpq_mat:
    entries = list(values)
    return fmpq_mat(len(entries), 1, entries)


def solve_exactly(matrix: fmpq_mat, values: Iterable[fmpq]) -> list[fmpq]:
    """Solve a square system. Raise `ZeroDivisionError` if it is singular."""
    method = {"algorithm": "dixon" if matrix.nrows() > 12 else "fflu"}  # Flint's type stubs lack this argument.
    return list(matrix.solve(as_column(values), **method).entries())
