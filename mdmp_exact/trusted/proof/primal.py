"""Primal proofs: a distribution on the support that fits every fact, and its value of ``E[f]``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat

from ...errors import CertificateError, brief
from .. import work
from ..expressions.function import values_at
from ..numbers import ZERO, Real, precision, short_text, size_in_bits, times
from ..problem.facts import Fact, real
from ..problem.problem import Model
from ..supports.axis import Indices
from .certificate import Witness
from .verdict import UndecidedError, require_nonnegative

LARGEST_CORRECTION = fmpq(1, 10**15)
"""The stated weights are shown as the law, so they must be next to those that are proved to fit."""


def check_witness(model: Model, witness: Witness) -> tuple[list[Real], Real]:
    """Return only if the witness, once corrected, is a distribution that fits. Enclose its weights and its ``E[f]``."""
    ids = _atoms(model, witness)
    rows = dict(zip(model.facts, values_at([fact.function for fact in model.facts], ids).tolist(), strict=True))
    means = dict(zip(rows, _products(list(rows.values()), witness.weights), strict=True))
    correction = _Correction(model, witness, rows, means)
    weights: list[Real] = list(witness.weights)
    for atom, change in zip(correction.atoms, correction.changes, strict=True):
        weights[atom] += change
        too_large = f"the correction moves weight {atom + 1} too far from the stated one, by {{}}"
        for room in (LARGEST_CORRECTION - change, LARGEST_CORRECTION + change):
            require_nonnegative(room, too_large.format)
    for place, pair in enumerate(zip(witness.weights, weights, strict=True), 1):
        for weight in pair:
            require_nonnegative(weight, f"weight {place} is negative by {{}}".format)
    for fact in model.facts:
        if fact not in correction.facts:
            _require_fit(fact, means[fact] + correction.effect(rows[fact]))
    values = model.objective.at(ids)
    return weights, _dot(values, witness.weights) + correction.effect(values)


def _atoms(model: Model, witness: Witness) -> Indices:
    if not 0 < len(witness.points) == len(witness.weights):
        raise CertificateError("the distribution needs some points, and one weight for each")
    ids = []
    for point in witness.points:
        ids.append(model.support.locate(point) if len(point) == len(model.support.names) else None)
        if ids[-1] is None:
            raise CertificateError(f"the atom ({brief(', '.join(map(short_text, point)))}) is outside the support")
    if len(set(ids)) < len(ids):
        raise CertificateError("the distribution lists a point twice")
    return np.array(ids, dtype=np.int64)


def _require_fit(fact: Fact, mean: Real) -> None:
    label = brief(fact.label)
    if fact.low is not None:
        require_nonnegative(
            mean - real(fact.low), lambda gap: f'the distribution\'s mean of "{label}" is too low by {gap}'
        )
    if fact.high is not None:
        require_nonnegative(
            real(fact.high) - mean, lambda gap: f'the distribution\'s mean of "{label}" is too high by {gap}'
        )


def _dot(left: Iterable[Real], right: Iterable[Real]) -> Real:
    total: Real = ZERO
    for a, b in zip(left, right, strict=True):
        total += times(a, b)
        work.spend_on(size_in_bits([total, a, b]), 3)
    return total


def _is_rational(values: Iterable[Real]) -> bool:
    return set(map(type, values)) <= {fmpq}


def _products(rows: list[list[Any]], weights: list[fmpq]) -> list[Real]:
    if all(map(_is_rational, rows)):
        weight_bits = work.common_bits(weights)
        for row in rows:
            work.spend_on(weight_bits + work.common_bits(row), 1 + len(row) / 10)
        return list((fmpq_mat(rows) * fmpq_mat(len(weights), 1, weights)).entries())
    return [_dot(row, weights) for row in rows]


class _Correction:
    """The one change to some weights that makes some equalities hold, enclosed in balls."""

    def __init__(self, model: Model, witness: Witness, rows: dict[Fact, list[Any]], means: dict[Fact, Real]) -> None:
        self.atoms = witness.corrected_atoms
        values = {fact.label: (fact, fact.value) for fact in model.facts}
        self.facts: dict[Fact, Real] = {}  # Each with its residual.
        for label in witness.corrected_facts:
            fact, value = values.get(label, (None, None))
            if fact is None or value is None or fact in self.facts:
                raise CertificateError(
                    f'the correction names "{brief(label)}", which is no equality, or names it twice'
                )
            self.facts[fact] = real(value) - means[fact]
        if not len(self.facts) == len(self.atoms) == len(set(self.atoms) & set(range(len(witness.points)))):
            raise CertificateError("the correction needs as many distinct atoms as facts")
        self.matrix = [[rows[fact][atom] for atom in self.atoms] for fact in self.facts]
        self.changes = self._solve() if self.atoms else []

    def _solve(self) -> list[Real]:
        """Enclose the solution. Arb succeeds only if it proves the matrix regular, so that the solution exists."""
        most = ctx.prec
        for bits in (min(64, most), most):  # The changes are tiny, so a few of their digits are enough.
            work.spend_on(bits, len(self.atoms) ** 3 / 20)
            with precision(bits):
                residuals = arb_mat([[residual] for residual in self.facts.values()])
                changes = arb_mat(self.matrix).solve(residuals, nonstop=True, algorithm="precond").entries()
            if all(change.is_finite() for change in changes):
                return list(changes)
        raise UndecidedError("the matrix of the correction cannot be proved regular")

    def effect(self, row: Sequence[Any]) -> Real:
        """Enclose the change in the mean of a function with the values ``row`` at the atoms.

        It is exactly zero if, on the corrected atoms, the function is a combination of facts that already hold.
        """
        part = [row[atom] for atom in self.atoms]
        if not self.atoms:
            return ZERO
        held = [
            line for line, gap in zip(self.matrix, self.facts.values(), strict=True) if gap == 0 and _is_rational(line)
        ]
        if held and _is_rational(part):
            bits = sum(work.common_bits(line) for line in [*held, part])
            work.spend_on(bits, len(part) * (1 + len(held) / 20))
            if fmpq_mat([*held, part]).rank() == len(held):
                return ZERO  # The matrix is regular, so the rows in `held` are independent.
        return _dot(part, self.changes)
