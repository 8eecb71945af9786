"""How far infeasible facts are from fitting, on a support that cannot take one more variable: by trying widenings."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from ...trusted.core.checker import least_expectation, named_facts
from ...trusted.core.claims import Fact, real
from ...trusted.core.numbers import ONE, ZERO, decimal_text, precision
from ...trusted.meaning.facts import widened
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import rational_constant, read_formula
from ..budget import Budget
from ..finite.standard_form import ROUGH_BITS
from ..proposals import NoDistributionError
from ..searches import new_search

_MOST_TRIALS, _DIGITS_SHOWN = 40, 3
_PAST_THE_EDGE = fmpq(1, 10**30)
"""A proof that confines the support says nothing of wider facts. If they fit with this, no least widening is given."""


def widening_by_trials(problem: MomentProblem, relative: bool, budget: Budget) -> fmpq | None:
    """Give a widening with which a law is found. Each failed trial's proof says how much more is needed at least."""
    zero, trial = read_formula("0", problem.support.names, "objective"), ZERO
    with precision(ROUGH_BITS):
        sizes = {fact.label: _sizes(fact, relative) for fact in problem.facts}
    for _ in range(_MOST_TRIALS):
        facts = (_widened(fact, *(trial * size for size in sizes[fact.label])) for fact in problem.facts[1:])
        wide = MomentProblem(problem.support, zero, tuple(facts), mass=problem.mass)
        try:
            fits = new_search(wide, 1).prove(1, budget).reason is None
            return trial if fits and trial != _PAST_THE_EDGE else None
        except NoDistributionError as found:
            if found.dual.confined and not trial:
                trial = _PAST_THE_EDGE
                continue
            used = named_facts(wide, found.dual.multipliers)
            reach = sum((abs(value) * sizes[fact.label][value > 0] for value, fact in used), ZERO)
            if not reach:
                return None
            with precision(found.bits):
                more = (
                    midpoint(least_expectation(wide, found.dual.multipliers, -1)) / reach
                    if not found.dual.confined
                    else ZERO
                )
        trial = rational_constant(decimal_text(trial + max(more, trial / 10**6), _DIGITS_SHOWN, 1))
    return None


def _sizes(fact: Fact, relative: bool) -> list[fmpq]:
    """Say how far the low end moves for a widening of 1, and how far the high end."""
    ends = (fact.low, fact.high) if fact.is_data else (None, None)
    return [ZERO if end is None else abs(midpoint(real(end))) if relative else ONE for end in ends]


def _widened(fact: Fact, down: fmpq, up: fmpq) -> Fact:
    return replace(fact, low=widened(fact, down).low, high=widened(fact, up).high)
