"""What the methods for many variables share: one side as a minimisation, and the way from a solution to a proof."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ...errors import CertificateError
from ...threads import cached
from ...trusted.core.checker import check_negative_mean
from ...trusted.core.claims import MASS, Dual, Fact, Irrational, Level, Tree, Witness, real
from ...trusted.core.functions import as_term
from ...trusted.core.numbers import ZERO
from ...trusted.core.rules import Rule
from ...trusted.core.terms import Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.law_lp import Found
from ..finite.redundant_rows import independent_columns
from ..finite.vertex_proofs import below
from ..proposals import NoDistributionError, StalledError
from .program import Ends

_MOST_CORRECTED = 700
"""The checker's correction of more facts would take minutes."""


class TooWideError(Exception):
    """A method would have too many states, pieces or points to look at."""


class Sum(NamedTuple):
    """A row of an LP: the sum of some ``facts``, whose function is ``node``. Most have one fact."""

    facts: tuple[Fact, ...]
    node: Node

    @classmethod
    def of(cls, fact: Fact) -> Sum:
        return cls((fact,), as_term(fact.function).node)

    @property
    def ends(self) -> Ends:
        """Irrational ones are replaced by near rationals."""
        return _near_sum([fact.low for fact in self.facts]), _near_sum([fact.high for fact in self.facts])


def _near_sum(ends: Sequence[Level | None]) -> fmpq | None:
    known = [midpoint(real(end)) for end in ends if end is not None]
    return sum(known, ZERO) if len(known) == len(ends) else None


@dataclass(frozen=True)
class Task:
    """Minimise ``sign * E[f]``, with balls of so many ``bits``."""

    problem: MomentProblem
    sign: int
    digits: int
    bits: int
    budget: Budget

    @cached
    def objective(self) -> Node:
        return as_term(self.problem.objective).node

    @cached
    def rows(self) -> list[Sum]:
        return list(map(Sum.of, self.problem.facts[1:]))

    @cached
    def has_irrational_values(self) -> bool:
        return any(isinstance(end, Irrational) for fact in self.problem.facts for end in (fact.low, fact.high))

    def tolerance(self, is_exact: bool) -> fmpq:
        """Give the size below which a residual is taken for the rounding of irrational numbers."""
        return ZERO if is_exact and not self.has_irrational_values else fmpq(2) ** (-self.bits // 2)

    def multipliers(
        self, rows: Sequence[Sum], values: Sequence[fmpq], constant: fmpq, with_cost: bool
    ) -> dict[str, fmpq]:
        """Label a minimisation's multipliers. With no cost, they are turned to give a nonnegative function."""
        way = self.sign if with_cost else -1
        found = {fact.label: way * value for row, value in zip(rows, values, strict=False) for fact in row.facts}
        return {label: value for label, value in ({MASS: way * constant} | found).items() if value}

    def refutation(self, multipliers: dict[str, fmpq], steps: Sequence[Rule]) -> Exception:
        with suppress(CertificateError):
            check_negative_mean(self.problem, multipliers)
            return NoDistributionError(Dual(multipliers, Tree(steps)), self.bits)
        return StalledError()

    def checked_law(self, witness: Witness, may_be_corrected: bool) -> Found | None:
        """Give a law with its value, if it fits all the facts, or does once it is corrected."""
        for is_corrected in (False, True)[: 1 + may_be_corrected]:
            with suppress(CertificateError):
                found = self._corrected(witness) if is_corrected else witness
                mean = check_witness(self.problem, found).mean(self.problem.objective)
                return Found(found, -self.sign * below(-self.sign * mean))
        return None

    def _corrected(self, witness: Witness) -> Witness:
        """Choose a regular square system of equalities, the rational ones first, and of heavy atoms."""
        facts = [fact for fact in self.problem.facts if fact.value is not None]
        if len(facts) > _MOST_CORRECTED:
            raise CertificateError("the correction is too large")
        facts.sort(key=lambda fact: isinstance(fact.value, Irrational))
        atoms = sorted(range(len(witness.points)), key=lambda atom: -witness.weights[atom])
        values = self.problem.support.values([fact.function for fact in facts], [witness.points[k] for k in atoms])
        table = [list(map(midpoint, row)) for row in values]
        rows = independent_columns(fmpq_mat(table).transpose())
        columns = independent_columns(fmpq_mat([table[row] for row in rows]))
        return Witness(witness.points, witness.weights, [facts[k].label for k in rows], [atoms[k] for k in columns])


class Answer(NamedTuple):
    """A dual with its tree, and perhaps a law. One with a value is known to fit all the facts."""

    dual: Dual
    witness: Witness | None = None
    attained: fmpq | None = None
