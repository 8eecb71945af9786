"""How far infeasible facts are from fitting, on a support that cannot take one more variable: by trying widenings."""

from __future__ import annotations

from flint import fmpq

from ...trusted.balls import midpoint
from ...trusted.expressions.constants import rational_constant
from ...trusted.expressions.function import read_formula
from ...trusted.numbers import ONE, ZERO, decimal_text, precision
from ...trusted.problem.facts import Fact, real, widened
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.dual import least_expectation, named_facts
from ..budget import Budget
from ..finite.standard_form import ROUGH_BITS
from ..proposals import NoDistributionError
from ..searches import new_search

_MOST_TRIALS, _DIGITS_SHOWN = 40, 3
_FIRST_TRIAL = fmpq(1, 10**12)
"""Facts that need less are reported with this. On the edge of the possible, any widening at all will do."""


def widening_by_trials(problem: MomentProblem, relative: bool, budget: Budget) -> fmpq | None:
    """Give a widening with which a law is found. Each failed trial's proof says how much more is needed at least."""
    zero, trial = read_formula("0", problem.support.names, "objective"), _FIRST_TRIAL
    with precision(ROUGH_BITS):
        sizes = {fact.label: _size(fact) if relative else ONE for fact in problem.facts if fact.is_data}
    for _ in range(_MOST_TRIALS):
        facts = (widened(own, trial * sizes.get(own.label, ZERO)) for own in problem.facts[1:])
        wide = MomentProblem(problem.support, zero, tuple(facts))
        try:
            return trial if new_search(wide, 1).prove(1, budget).reason is None else None
        except NoDistributionError as found:
            used = named_facts(wide, found.dual)
            reach = sum((abs(value) * sizes.get(fact.label, ZERO) for value, fact in used), ZERO)
            if not reach:
                return None
            with precision(found.bits):
                more = midpoint(least_expectation(wide, found.dual, -1)) / reach
        trial = rational_constant(decimal_text(trial + max(more, trial / 10**6), _DIGITS_SHOWN, 1))
    return None


def _size(fact: Fact) -> fmpq:
    return min(abs(midpoint(real(end))) for end in (fact.low, fact.high) if end is not None)
