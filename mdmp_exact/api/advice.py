"""Advice on facts that nearly fit. It is given only if following it is shown to work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ..conversions import to_fmpq
from ..errors import InputError
from ..inputs.covariances import MOST_TOLERANCE
from ..inputs.fixed_means import has_derived_facts
from ..inputs.rounding import has_covariance, may_be_rounded
from ..inputs.stated import StatedProblem
from ..solver.budget import Budget
from ..solver.infeasibility.conflicts import NOISE, Diagnosis, fits
from ..solver.proposals import SPARE_DIGITS, NoDistributionError, NoModeError
from ..solver.quantities.search import prove_quantity
from ..solver.searches import new_search
from ..trusted.core.numbers import number_text, power_of_ten_above
from ..trusted.meaning.reading import with_objective
from ..trusted.quantities import Mean

_A_LITTLE = fmpq(1, 10**4)


def advice(stated: StatedProblem, found: Diagnosis, budget: Budget) -> Iterator[str]:
    misses = [to_fmpq(miss) for miss in (found.widening, found.relative_widening) if miss is not None]
    has_spreads = has_derived_facts(stated.meaning)  # A widening of their plain forms says nothing of their values.
    if found.widening is not None and min(misses) <= _A_LITTLE and not has_spreads:
        tolerance = power_of_ten_above(stated.meaning.tolerance + to_fmpq(found.widening))
        if tolerance <= MOST_TOLERANCE * stated.meaning.mass[0] or not has_covariance(stated.to_json()):
            yield f"If the values were computed, set tolerance = {number_text(tolerance)}."
    is_noise = any(miss <= NOISE for miss in misses)
    if not is_noise and may_be_rounded(stated.to_json()) and _fits_when_rounded(stated, budget):
        yield "If the values are rounded, set rounded = true."


def _fits_when_rounded(stated: StatedProblem, budget: Budget) -> bool:
    """A fact may need a mean that rounding no longer fixes."""
    with suppress(InputError, NoDistributionError, NoModeError):
        rounded, budget = stated.with_rounding().meaning, budget.share(1, "trying rounded values: ")
        if not rounded.unknowns:
            return fits(rounded, rounded.facts[1:], budget)
        any_law = replace(with_objective(rounded, None), quantity=Mean())
        return prove_quantity(any_law, new_search(any_law, 1 + SPARE_DIGITS), 1, budget).proof.witness is not None
    return False
