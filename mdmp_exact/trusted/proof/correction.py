"""No rational weights fit irrational facts. A witness gives near ones, and names the correction that makes them fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb_mat, ctx, fmpq, fmpq_mat

from ...errors import CertificateError, brief
from .. import work
from ..expressions.matrices import weighted_sums
from ..numbers import ZERO, Real, is_rational, precision
from ..problem.facts import MASS, Fact, real
from .parts import Witness
from .verdict import UndecidedError, require_nonnegative

LARGEST_CORRECTION = fmpq(1, 10**15)
"""The stated weights are shown as the law, so they must be next to those that are proved to fit."""


class Correction:
    """The one change to some weights that makes some equalities hold, enclosed in balls.

    A total mass that is an interval may be named too. The change then leaves it as the stated weights have it.
    """

    def __init__(self, witness: Witness, rows: Mapping[Fact, Sequence[Any]], means: dict[Fact, Real]) -> None:
        self.witness, self.atoms = witness, witness.corrected_atoms
        values = {fact.label: (fact, fact.value) for fact in rows}
        self.facts: dict[Fact, Real] = {}  # Each with its residual.
        for label in witness.corrected_facts:
            fact, value = values.get(label, (None, None))
            if fact is None or (value is None and label != MASS) or fact in self.facts:
                raise CertificateError(
                    f'the correction names "{brief(label)}", which is no equality, or names it twice'
                )
            self.facts[fact] = ZERO if value is None else real(value) - means[fact]
        if not len(self.facts) == len(self.atoms) == len(set(self.atoms) & set(range(len(witness.points)))):
            raise CertificateError("the correction needs as many distinct atoms as facts")
        self.matrix = [[rows[fact][atom] for atom in self.atoms] for fact in self.facts]
        self.changes = self._solve()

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

    def weights(self) -> list[Real]:
        """Enclose the corrected weights."""
        weights: list[Real] = list(self.witness.weights)
        for atom, change in zip(self.atoms, self.changes, strict=True):
            weights[atom] += change
            too_large = f"the correction moves weight {atom + 1} too far from the stated one, by {{}}"
            for room in (LARGEST_CORRECTION - change, LARGEST_CORRECTION + change):
                require_nonnegative(room, too_large.format)
        return weights

    def effect(self, row: Sequence[Any]) -> Real:
        """Enclose the change in the mean of a function with the values ``row`` at the atoms.

        It is exactly zero if, on the corrected atoms, the function is a combination of facts that already hold.
        """
        part = [row[atom] for atom in self.atoms]
        held = [
            line for line, gap in zip(self.matrix, self.facts.values(), strict=True) if gap == 0 and is_rational(line)
        ]
        if held and is_rational(part):
            bits = sum(work.common_bits(line) for line in [*held, part])
            work.spend_on(bits, len(part) * (1 + len(held) / 20))
            if fmpq_mat([*held, part]).rank() == len(held):
                return ZERO  # The matrix is regular, so the rows in `held` are independent.
        return weighted_sums([part], self.changes)[0]
