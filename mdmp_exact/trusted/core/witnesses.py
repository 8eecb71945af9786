"""Primal proofs: a law on the support that fits every fact, and its value of ``E[f]``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError, brief
from .claims import Fact, Problem, Witness, real
from .functions import Function
from .numbers import ZERO, Real, require_nonnegative, short_text
from .region import Region


@dataclass(frozen=True)
class Law:
    """A witness with its true ``weights``, each fact at its atoms, and the ``means`` of those that may be off.

    ``effect`` is what a correction of the weights adds to the mean of a function, given its values at the atoms.
    """

    support: Region
    witness: Witness
    weights: list[Real]
    rows: dict[Fact, Sequence[Real]]
    means: dict[Fact, Real]
    effect: Callable[[Sequence[Real]], Real] = lambda _values: ZERO

    def mean(self, function: Function) -> Real:
        (values,) = self.support.values([function], self.witness.points)
        return self.support.means([values], self.witness.weights)[0] + self.effect(values)


def check_law(problem: Problem, witness: Witness, corrected: Callable[[Law], Law]) -> Law:
    """Return only if the witness, once ``corrected`` if it asks for that, is a law that fits."""
    support, atoms = problem.support.cut_at(witness.cuts), witness.points
    if not 0 < len(atoms) == len(witness.weights):
        raise CertificateError("the distribution needs some points, and one weight for each")
    for atom in atoms:
        if not support.contains(atom):
            raise CertificateError(f"the atom ({brief(', '.join(map(short_text, atom)))}) is outside the support")
    if len(set(atoms)) < len(atoms):
        raise CertificateError("the distribution lists a point twice")
    rows = dict(zip(problem.facts, support.values([fact.function for fact in problem.facts], atoms), strict=True))
    means = dict(zip(rows, support.means(list(rows.values()), witness.weights), strict=True))
    law = Law(support, witness, list(witness.weights), rows, means)
    law = corrected(law) if witness.corrected_facts or witness.corrected_atoms else law
    for place, pair in enumerate(zip(witness.weights, law.weights, strict=True), 1):
        for weight in pair:
            require_nonnegative(weight, f"weight {place} is negative by {{}}".format)
    for fact, mean in law.means.items():
        for end, way, fault in ((fact.low, 1, "low"), (fact.high, -1, "high")):
            if end is not None:
                require_nonnegative(way * (mean - real(end)), _misfit(fact, fault))
    return law


def _misfit(fact: Fact, fault: str) -> Callable[[str], str]:
    return lambda gap: f'the distribution\'s mean of "{brief(fact.label)}" is too {fault} by {gap}'


def check_attained(problem: Problem, law: Law, attained: fmpq, sign: int) -> None:
    gap = sign * (attained - law.mean(problem.objective))
    require_nonnegative(gap, "the distribution misses the attained value by {}".format)
