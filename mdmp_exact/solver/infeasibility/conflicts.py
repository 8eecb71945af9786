"""Help with infeasible facts: a minimal set that conflicts, and how far the values are from fitting."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from ...conversions import to_fraction
from ...elaborate.claims import movable
from ...trusted.core.checker import least_expectation, named_facts, slack
from ...trusted.core.claims import Dual, Fact, real
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.finite import spikes_of
from ...trusted.many.separate import Separate
from ...trusted.meaning.facts import widened
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import read_formula
from ...work import size_in_bits
from ..budget import Budget, OutOfTimeError
from ..proposals import NoDistributionError
from ..searches import new_search
from .widening import least_widening

STEPS = 2 * 10**7
"""The most work that the help may take, beyond the proof itself."""
NOISE = fmpq(1, 10**7)
"""Computed doubles miss each other by less than this share of their size."""
_LONGEST_WHOLE_BITS = 200
"""Whole coefficients that are longer than this are no easier to read than decimals."""
_MOST_SHAPE_ROWS = 200
"""A longer shape is dropped whole or kept, as trying each of its rows would take too long."""
_FAR_LARGER = 100
"""A conflict is shown in place of one that may be noise if it is so many times larger."""


@dataclass(frozen=True)
class Diagnosis:
    dual: Dual
    bits: int
    is_minimal: bool
    widening: Fraction | None
    relative_widening: Fraction | None


def diagnose(problem: MomentProblem, refutation: NoDistributionError, budget: Budget) -> Diagnosis:
    budget = _paced(budget, 2 * problem.facts)  # A widening has a row for each end of a fact.
    narrowing = budget.share(1 / 2, "narrowing the conflict: ")
    refutation, is_minimal = _minimal_conflict(problem, problem.facts[1:], refutation, narrowing)
    absolute = least_widening(problem, False, budget.share(1 / 2, "widening: "))
    if absolute and _is_noise(problem, refutation, absolute):
        narrowing = budget.share(1 / 2, "narrowing the conflict: ")
        refutation, is_minimal = _real_conflict(problem, absolute, narrowing) or (refutation, is_minimal)
    relative = least_widening(problem, True, budget.share(1, "widening: "))
    by, by_share = (None if value is None else to_fraction(value) for value in (absolute, relative))
    found = movable(problem, refutation.dual)
    confined = tuple(Dual(_primitive(problem, step.multipliers)) for step in found.confined)
    has_levels = found.tree and any(isinstance(step, Separate) for step in found.tree.steps)  # Those fix the scale.
    multipliers = found.multipliers if has_levels else _primitive(problem, found.multipliers)
    return Diagnosis(Dual(multipliers, found.tree, confined), refutation.bits, is_minimal, by, by_share)


def fits(problem: MomentProblem, facts: Sequence[Fact], budget: Budget) -> bool:
    """Tell whether a law is found that fits some facts. Raise `NoDistributionError` if they conflict."""
    zero = read_formula("0", problem.support.names, "objective")
    search = new_search(MomentProblem(problem.support, zero, tuple(facts), mass=problem.mass), 1)
    return search.prove(1, _paced(budget, facts)).reason is None


def _paced(budget: Budget, facts: Sequence[Fact]) -> Budget:
    ends = (end for fact in facts for end in (fact.low, fact.high) if isinstance(end, fmpq))
    return budget.paced_for(sum(fact.is_data for fact in facts), size_in_bits(ends))


def _minimal_conflict(
    problem: MomentProblem, given: Sequence[Fact], refutation: NoDistributionError, budget: Budget
) -> tuple[NoDistributionError, bool]:
    """Drop facts for as long as the rest still conflict, those of the highest degree first."""
    is_minimal = True

    def conflicts(facts: Sequence[Fact]) -> bool:
        nonlocal refutation, is_minimal
        try:
            is_minimal &= fits(problem, facts, budget)
        except NoDistributionError as smaller:
            refutation = smaller
            return True
        budget.check()
        return False

    facts = sorted(given, key=lambda fact: (fact.is_data, fact.function.degree or 0))
    rows = [fact for fact in facts if not fact.is_data and spikes_of(fact.function)]
    try:
        if len(rows) > _MOST_SHAPE_ROWS and not conflicts([fact for fact in facts if fact.is_data]):
            return refutation, False
        facts = _used(facts, refutation) if len(rows) > _MOST_SHAPE_ROWS else facts
        count = 1
        while count < len(facts) and not conflicts(facts[:count]):  # A conflict among low orders is found cheaply.
            count *= 2
        for candidate in reversed(facts):
            used = _used(facts, refutation)
            if candidate in used:
                conflicts([fact for fact in used if fact is not candidate])
    except OutOfTimeError:
        return refutation, False
    return refutation, is_minimal


def _used(facts: Sequence[Fact], refutation: NoDistributionError) -> list[Fact]:
    return [
        fact
        for fact in facts
        if any(dual.multipliers.get(fact.label) for dual in (refutation.dual, *refutation.dual.confined))
    ]


def _is_noise(problem: MomentProblem, refutation: NoDistributionError, widening: fmpq) -> bool:
    """Tell whether a conflict is as small as the rounding of doubles, and far smaller than the largest."""
    used = [(abs(value), fact) for value, fact in named_facts(problem, refutation.dual.multipliers) if fact.is_data]
    with precision(refutation.bits):
        miss = midpoint(least_expectation(problem, refutation.dual.multipliers, -1))
        sizes = [abs(midpoint(real(end))) for _, fact in used for end in (fact.low, fact.high) if end is not None]
    reach = sum((value for value, _ in used), ZERO)  # Widening by t lowers the miss by t times this.
    return miss <= reach * min(NOISE * max([ONE, *sizes]), widening / _FAR_LARGER)


def _real_conflict(problem: MomentProblem, widening: fmpq, budget: Budget) -> tuple[NoDistributionError, bool] | None:
    """Find a conflict that survives half of the widening. Its proof holds for the facts as they are, too."""
    wide = [widened(fact, widening / 2) for fact in problem.facts[1:]]
    try:
        fits(problem, wide, budget)
    except NoDistributionError as found:
        refutation, _ = _minimal_conflict(problem, wide, found, budget)
        used = _used(problem.facts[1:], refutation)
        smaller, is_minimal = _minimal_conflict(problem, used, refutation, budget)
        return refutation, is_minimal and _used(used, smaller) == used
    return None


def _primitive(problem: MomentProblem, dual: Mapping[str, fmpq]) -> dict[str, fmpq]:
    """Scale a proof so that its coefficients are coprime whole numbers, or else so that the largest is 1."""
    function = slack(problem, dual, -1, objective=0)
    values = [*function.polynomial.coeffs(), *(value for value, _ in function.others)] or list(dual.values())
    scale = fmpq(math.lcm(*(int(value.q) for value in values)), math.gcd(*(int(value.p) for value in values)))
    largest = max(map(abs, values))
    if (largest * scale).height_bits() > _LONGEST_WHOLE_BITS:
        scale = 1 / largest
    return {label: value * scale for label, value in dual.items()}
