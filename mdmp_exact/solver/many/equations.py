"""Exact solutions of sparse equations that may be too many or too few. An unknown that is left free takes a guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat, nmod_mat

from ... import work
from ...trusted.core.numbers import ZERO
from ..finite.redundant_rows import pivots
from ..sparse.elimination import Entries, Factors

_LONGEST_SPARSE_ROW = 24
"""Once every row is longer, flint's dense elimination is the faster."""
_PRIME = 2**61 - 1


class Equations:
    """There is a column for each unknown. An equation that depends on the others is passed over, true or not."""

    def __init__(self, columns: Sequence[Entries], rhs: Sequence[fmpq]) -> None:
        self._factors = factors = Factors(columns, len(rhs), _LONGEST_SPARSE_ROW)
        self._rhs = factors.reduced(rhs)
        self._unknowns = sorted({place for line in factors.left.values() for place in line})
        self._echelon: list[tuple[int, Entries, fmpq]] = []
        rows = _independent(factors.left, self._unknowns)
        if rows:
            table = [[*(factors.left[row].get(k, ZERO) for k in self._unknowns), self._rhs[row]] for row in rows]
            for *line, level in fmpq_mat(table).rref()[0].tolist():
                (pivot, _), *others = ((k, x) for k, x in zip(self._unknowns, line, strict=True) if x)
                self._echelon.append((pivot, dict(others), level))

    def solution(self, guesses: Sequence[fmpq]) -> list[fmpq]:
        found = list(guesses)
        for pivot, line, level in self._echelon:
            found[pivot] = level - sum([value * found[place] for place, value in line.items()], ZERO)
        return self._factors.substituted(self._rhs, found)


def _independent(lines: Mapping[int, Entries], unknowns: Sequence[int]) -> list[int]:
    """Choose rows that span the others modulo a prime, the shortest first and some at a time."""
    places, chosen = {unknown: place for place, unknown in enumerate(unknowns)}, list[int]()
    waiting = sorted(lines, key=lambda row: len(lines[row]))
    residues = {row: [(places[k], _residue(value)) for k, value in line.items()] for row, line in lines.items()}
    while waiting:
        work.tick()
        rows, waiting = [*chosen, *waiting[: 2 * len(places)]], waiting[2 * len(places) :]
        table = nmod_mat(len(places), len(rows), _PRIME)
        for column, row in enumerate(rows):
            for place, value in residues[row]:
                table[place, column] = value
        chosen = [rows[column] for column in pivots(*table.rref())]
        if waiting:  # A row that is orthogonal to a generic vector of the kernel adds nothing.
            kernel = table.transpose().nullspace()[0]
            mixture = nmod_mat(len(places), 1, [pow(7, k * k + 99, _PRIME) for k in range(len(places))], _PRIME)
            vector = list(map(int, (kernel * mixture).entries()))
            waiting = [row for row in waiting if sum(vector[place] * x for place, x in residues[row]) % _PRIME]
    return chosen


def _residue(value: fmpq) -> int:
    return int(value.p) * pow(int(value.q), -1, _PRIME) % _PRIME
