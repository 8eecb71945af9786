"""No rational weights fit irrational facts. A witness gives near ones, and names the correction that makes them fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb_mat, ctx, fmpq, fmpq_mat

from ... import work
from ...errors import CertificateError, UndecidedError, brief
from ..core.checker import Law, check_law
from ..core.claims import MASS, Fact, Problem, Witness, real
from ..core.numbers import ZERO, Real, dot, is_rational, precision, require_nonnegative

LARGEST_CORRECTION = fmpq(1, 10**15)
"""The stated weights are shown as the law, so they must be next to those that are proved to fit."""


def check_witness(problem: Problem, witness: Witness) -> Law:
    return check_law(problem, witness, _corrected)


def _corrected(law: Law) -> Law:
    """Enclose the one change to some weights that makes some equalities hold.

    A total mass that is an interval may be named too. The change then leaves it as the stated weights have it.
    """
    atoms, residuals = law.witness.corrected_atoms, dict[Fact, Real]()
    labelled = {fact.label: fact for fact in law.rows}
    for label in law.witness.corrected_facts:
        if (fact := labelled.get(label)) is None or (fact.value is None and label != MASS) or fact in residuals:
            raise CertificateError(f'the correction names "{brief(label)}", which is no equality, or names it twice')
        residuals[fact] = ZERO if fact.value is None else real(fact.value) - law.means[fact]
    if not len(residuals) == len(atoms) == len(set(atoms) & set(range(len(law.weights)))):
        raise CertificateError("the correction needs as many distinct atoms as facts")
    matrix: list[list[Any]] = [[law.rows[fact][atom] for atom in atoms] for fact in residuals]
    changes, weights = _solved(matrix, list(residuals.values())), list(law.weights)
    held = [line for line, gap in zip(matrix, residuals.values(), strict=True) if gap == 0 and is_rational(line)]

    def effect(row: Sequence[Any]) -> Real:
        """It is exactly zero if, on the corrected atoms, the function is a combination of facts that already hold."""
        part = [row[atom] for atom in atoms]
        if held and is_rational(part):
            work.spend_on(sum(map(work.common_bits, [*held, part])), len(part) * (1 + len(held) / 20))
            if fmpq_mat([*held, part]).rank() == len(held):
                return ZERO  # The matrix is regular, so the rows in `held` are independent.
        return dot(part, changes)

    for atom, change in zip(atoms, changes, strict=True):
        weights[atom] += change
        for room in (LARGEST_CORRECTION - change, LARGEST_CORRECTION + change):
            require_nonnegative(room, f"the correction moves weight {atom + 1} too far from the stated one, by")
    left = (fact for fact in law.rows if fact not in residuals or fact.value is None)
    means = {fact: law.means[fact] + effect(law.rows[fact]) for fact in left}
    return replace(law, weights=weights, means=means, effect=effect)


def _solved(matrix: list[list[Any]], residuals: list[Real]) -> list[Real]:
    """Enclose the solution. Arb succeeds only if it proves the matrix regular, so that the solution exists."""
    for bits in (min(64, ctx.prec), ctx.prec):  # The changes are tiny, so a few of their digits are enough.
        work.spend_on(bits, len(matrix) ** 3 / 20)
        with precision(bits):
            column = arb_mat([[residual] for residual in residuals])
            changes = arb_mat(matrix).solve(column, nonstop=True, algorithm="precond").entries()
        if all(change.is_finite() for change in changes):
            return list(changes)
    raise UndecidedError("the matrix of the correction cannot be proved regular")
