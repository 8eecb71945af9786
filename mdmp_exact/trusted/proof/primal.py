"""Primal proofs: a distribution on the support that fits every fact, and its value of ``E[f]``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import CertificateError, brief
from ..expressions.function import Function, Point
from ..expressions.matrices import weighted_sums
from ..messages import short_text
from ..numbers import Real
from ..problem.facts import Fact, real
from ..problem.problem import MomentProblem
from ..supports.support import Support
from .correction import Correction
from .parts import Witness
from .verdict import require_nonnegative


@dataclass(frozen=True)
class Law:
    """A law that fits, with its ``value`` of E[f], each fact at the atoms, and the means of the uncorrected facts."""

    atoms: list[Point]
    weights: list[Real]
    value: Real
    rows: dict[Fact, Sequence[Real]]
    means: dict[Fact, Real]
    witness: Witness
    correction: Correction | None

    def mean(self, support: Support, function: Function) -> Real:
        (values,) = support.values([function], self.atoms)
        (stated,) = weighted_sums([values], self.witness.weights)
        return stated + self.correction.effect(values) if self.correction else stated


def check_witness(problem: MomentProblem, witness: Witness) -> Law:
    """Return only if the witness, once corrected, is a distribution that fits."""
    _check_atoms(problem.support, witness)
    *table, values = problem.support.values(
        [*(own.function for own in problem.facts), problem.objective], witness.points
    )
    rows = dict(zip(problem.facts, table, strict=True))
    means = dict(zip(rows, weighted_sums(list(rows.values()), witness.weights), strict=True))
    weights: list[Real] = list(witness.weights)
    (attained,) = weighted_sums([values], weights)
    correction = None
    if witness.corrected_facts or witness.corrected_atoms:
        correction = Correction(witness, rows, means)
        weights, attained = correction.weights(), attained + correction.effect(values)
        open_facts = (fact for fact in rows if fact not in correction.facts or fact.value is None)
        means = {fact: means[fact] + correction.effect(rows[fact]) for fact in open_facts}
    for place, pair in enumerate(zip(witness.weights, weights, strict=True), 1):
        for weight in pair:
            require_nonnegative(weight, f"weight {place} is negative by {{}}".format)
    for fact, mean in means.items():
        _require_fit(fact, mean)
    return Law(witness.points, weights, attained, rows, means, witness, correction)


def _check_atoms(support: Support, witness: Witness) -> None:
    if not 0 < len(witness.points) == len(witness.weights):
        raise CertificateError("the distribution needs some points, and one weight for each")
    for point in witness.points:
        if not support.contains(point):
            raise CertificateError(f"the atom ({brief(', '.join(map(short_text, point)))}) is outside the support")
    if len(set(witness.points)) < len(witness.points):
        raise CertificateError("the distribution lists a point twice")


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
