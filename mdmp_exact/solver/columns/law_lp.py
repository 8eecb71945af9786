"""The best law on some rational atoms, with weights that fit exactly."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import arb, fmpq, fmpq_mat

from ...errors import CertificateError
from ...trusted.core.claims import Witness, real
from ...trusted.core.numbers import ONE, ZERO, Point, Real, is_rational, precision
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..finite.redundant_rows import independent_columns
from ..finite.standard_form import solve_exactly
from ..finite.vertex_proofs import below
from .master import Column, Master
from .numerics import Accuracy, power_of_two
from .rows import Row


@dataclass(frozen=True)
class Found:
    """A checked law, and a value that it reaches."""

    witness: Witness
    attained: fmpq


class LawProgram:
    """The LP on some ``atoms``, each with the scale of its column. Only the ``loose`` inequalities have a slack.

    Each column's source is its exact values, its scale, and its atom.
    """

    def __init__(
        self,
        problem: MomentProblem,
        rows: Sequence[Row],
        loose: Sequence[Row],
        atoms: Mapping[Point, fmpq],
        sign: int,
        accuracy: Accuracy,
    ) -> None:
        self.problem, self.sign, self.accuracy = problem, sign, accuracy
        self.rows = [row for row in rows if row.fact]
        with precision(accuracy.proof_bits):
            functions = [*(row.fact.function for row in self.rows if row.fact), problem.objective]
            *self.table, costs = problem.support.values(functions, list(atoms))
            levels = [real(row.level) for row in self.rows]
        self.is_exact = is_rational(levels) and all(map(is_rational, self.table))
        self.levels = list(map(midpoint, levels))
        self.columns = []
        for place, (atom, scale) in enumerate(atoms.items()):
            values = [midpoint(row[place]) for row in self.table]
            self.columns.append(self._column(values, sign * costs[place], scale, (place, atom)))
        sizes = [max(abs(column.values[row]) for column in self.columns) for row in range(len(self.rows))]
        self.slacks = {
            row: self._column(
                [fmpq(-self.rows[row].sense * (k == row)) for k in range(len(self.rows))],
                ZERO,
                power_of_two(sizes[row]) if sizes[row] > 0 else ONE,
                None,
            )
            for row, row_index in enumerate(self.rows)
            if row_index in loose
        }
        self.master = Master(self.columns, self.slacks, accuracy)
        self.size = max(arb(1), *(abs(column.cost) for column in self.master.sample))

    @staticmethod
    def _column(values: list[fmpq], cost: Real, scale: fmpq, atom: tuple[int, Point] | None) -> Column:
        return Column([arb(value * scale).mid() for value in values], arb(cost * scale).mid(), (values, scale, atom))

    def best(self, aside: fmpq, guess: set[Point], budget: Budget) -> Found | None:
        """Solve with a weight set ``aside`` on each column of the sample, so that it can absorb a correction."""
        master, rhs = self.master, self.levels
        weights = {column: aside * column.source[1] for column in master.sample if aside}
        for column, weight in weights.items():
            rhs = [level - weight * value for level, value in zip(rhs, column.source[0], strict=True)]
        master.start([arb(level).mid() for level in rhs], self.size / self.accuracy.small(2))
        master.jump([column for column in self.columns if column.source[2][1] in guess])
        master.optimise([*self.columns, *self.slacks.values()], self.size * self.accuracy.small(6), budget)
        master.optimise(
            [*self.columns, *self.slacks.values()], abs(master.value).mid() * self.accuracy.small(4), budget
        )
        basis = [column for column in master.basis if column.source]
        rows = master.rows
        if len(basis) < len(rows):  # The artificial column is left, which is harmless only if it has no weight.
            matrix = fmpq_mat([[column.source[0][row] for row in rows] for column in basis]) if basis else None
            rows = [] if matrix is None else [rows[k] for k in independent_columns(matrix)]
        if not rows or len(rows) != len(basis):
            return None
        scales = [
            math.lcm(*(int(value.q) for value in column.source[0])) for column in basis
        ]  # Flint would clear the rows.
        matrix = fmpq_mat(
            [[column.source[0][row] * scale for column, scale in zip(basis, scales, strict=True)] for row in rows]
        )
        for column, scale, weight in zip(basis, scales, solve_exactly(matrix, [rhs[row] for row in rows]), strict=True):
            weights[column] = weights.get(column, ZERO) + scale * weight
        if min(weights.values()) < 0:
            return None
        return self._checked(
            sorted((column.source[2], weight) for column, weight in weights.items() if column.source[2] and weight)
        )

    def _checked(self, law: list[tuple[tuple[int, Point], fmpq]]) -> Found | None:
        witness = Witness([atom for (_, atom), _ in law], [weight for _, weight in law])
        if not self.is_exact and law:
            witness = self._corrected(witness, [place for (place, _), _ in law])
        try:
            with precision(self.accuracy.proof_bits):
                value = check_witness(self.problem, witness).mean(self.problem.objective)
        except CertificateError:
            return None
        return Found(witness, -self.sign * below(-self.sign * value))

    def _corrected(self, witness: Witness, places: list[int]) -> Witness:
        """Name a regular square system of equalities: rational ones first, and the sample's or heavy atoms."""
        rows = [k for k, row in enumerate(self.rows) if not row.sense]
        rows.sort(key=lambda k: not (isinstance(self.rows[k].level, fmpq) and is_rational(self.table[k])))
        spread = {column.source[2][0] for column in self.master.sample if column.source[2]}
        atoms = sorted(range(len(places)), key=lambda k: (places[k] not in spread, -witness.weights[k]))
        table = [[midpoint(self.table[row][places[atom]]) for atom in atoms] for row in rows]
        kept = independent_columns(fmpq_mat(table).transpose())
        atoms = [atoms[k] for k in independent_columns(fmpq_mat([table[k] for k in kept]))]
        labels = [fact.label for k in kept if (fact := self.rows[rows[k]].fact)]
        return Witness(witness.points, witness.weights, labels, atoms)
