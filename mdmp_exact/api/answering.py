"""One problem at one order: the solver proposes a certificate, and the checker turns it into a result."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..bases.families import Family
from ..errors import InputError, brief
from ..exports.certificate import encode
from ..inputs.stated import StatedProblem
from ..solver.budget import Budget
from ..solver.infeasibility.conflicts import SECONDS, diagnose
from ..solver.proposals import NoDistributionError, Proposal, Search
from ..solver.quantities.denominators import empty_conditions, refuse_negative_denominators
from ..solver.quantities.ordinary import SPARE_DIGITS
from ..solver.quantities.search import NoDomainError, NoModeError, prove_quantity
from ..solver.searches import new_search
from ..solver.tidying.laws import tidied
from ..trusted.expressions.printing import expression_text
from ..trusted.problem.problem import MomentProblem
from ..trusted.proof.certificate import read_proof
from ..trusted.proof.checker import check
from ..trusted.proof.parts import SIDES, Proof, Reduction, Unbounded
from ..trusted.proof.verdict import as_rejection
from ..trusted.quantities.quantity import Fit, Mean, Quantity
from ..trusted.quantities.ratio import Ratio
from .advice import advice
from .deadlines import NOTHING_PROVED, Deadline, OverdueError
from .describing import described, unanswered
from .options import Options
from .result import Bound, Result

_GRACE_BEFORE_CHECKING = 0.5
"""The share of the grace that preparing and searching may use."""


def search_for(
    meaning: MomentProblem, digits: int, family: Family | None = None, earlier: Search | None = None
) -> Search:
    return new_search(meaning, digits + (SPARE_DIGITS if meaning.quantity else 0), family, earlier)


def proved(new: Callable[[], Search], stated: StatedProblem, digits: int, options: Options, budget: Budget) -> Result:
    """Give the checked result for a problem. ``new`` gives a search with its facts, from `search_for`."""
    meaning, deadline = stated.meaning, Deadline(options.time_limit, budget.progress)
    try:
        with deadline.watching("preparing", _GRACE_BEFORE_CHECKING):
            meaning.check()
    except OverdueError:
        return unanswered(meaning, digits, "undecided", NOTHING_PROVED)
    try:
        with deadline.watching(None, 1):
            result = _answer(new(), stated, digits, options, budget, deadline)
    except OverdueError:
        result = _without_bounds(stated, digits, options.sides)
    return replace(result, digits=options.digits_on(meaning.support)) if result.sides else result


def _without_bounds(stated: StatedProblem, digits: int, sides: tuple[str, ...]) -> Result:
    """Infinite bounds need no proof."""
    if isinstance(quantity := stated.meaning.quantity, Fit):
        return unanswered(stated.meaning, digits, "undecided", NOTHING_PROVED)
    return _reported(stated, digits, dict.fromkeys(sides, _no_bound(quantity)))


def _no_bound(quantity: Quantity | None) -> Proposal:
    return Proposal(Unbounded(reduction=Reduction() if quantity else None), 64, NOTHING_PROVED)


def _answer(
    search: Search, stated: StatedProblem, digits: int, options: Options, budget: Budget, deadline: Deadline
) -> Result:
    meaning = stated.meaning
    refuse_negative_denominators(meaning, budget)
    try:
        if isinstance(meaning.quantity, Fit):
            return _fitted(search, stated, digits, budget)
        return _bounded(search, stated, digits, options, budget, deadline)
    except NoDistributionError as refutation:
        return _infeasible(stated, digits, refutation, Budget(min(budget.seconds_left, SECONDS), budget.progress))
    except NoModeError as refutation:
        return _checked(stated, Proof(digits, refutation.bits, refuted=refutation.cases))
    except NoDomainError:
        raise _without_domain(meaning) from None


def _bounded(
    search: Search, stated: StatedProblem, digits: int, options: Options, budget: Budget, deadline: Deadline
) -> Result:
    meaning, sides, proposals = stated.meaning, options.sides, {}
    for done, side in enumerate(sides):
        share = budget.share(1 / (len(sides) - done), f"{side}: ")
        proposals[side] = _no_bound(meaning.quantity)
        with suppress(OverdueError), deadline.watching(None, _GRACE_BEFORE_CHECKING):
            if meaning.quantity:
                proposals[side] = prove_quantity(meaning, search, SIDES[side], share)
            else:
                proposals[side] = search.prove(SIDES[side], share, meaning.objective)
            if options.wants_simple_laws:
                proposals[side] = tidied(meaning, proposals[side], SIDES[side])
    notes = tuple(
        empty_conditions(meaning, [own.proof.witness for own in proposals.values() if own.proof.witness], budget)
    )
    budget.report("checking the proof")
    with deadline.watching("checking the proof", 1):
        return replace(_reported(stated, digits, proposals), notes=notes)


def _reported(stated: StatedProblem, digits: int, proposals: dict[str, Proposal]) -> Result:
    bits = max(proposal.bits for proposal in proposals.values())
    result = _checked(stated, Proof(digits, bits, {side: own.proof for side, own in proposals.items()}))

    def explained(side: Bound | None) -> Bound | None:
        return side and replace(side, reason=proposals[side.side].reason)

    return replace(result, lower=explained(result.lower), upper=explained(result.upper))


def _fitted(search: Search, stated: StatedProblem, digits: int, budget: Budget) -> Result:
    """Any law will do, so ask for the least E[0]."""
    any_law = replace(stated.meaning, quantity=Mean())
    found = tidied(any_law, prove_quantity(any_law, search, 1, budget), 1)
    if not (found.proof.witness and found.proof.reduction):
        return unanswered(stated.meaning, digits, "undecided", found.reason or "no law was found")
    result = _checked(
        stated, Proof(digits, found.bits, feasible=found.proof.witness, modes=found.proof.reduction.modes)
    )
    return replace(result, notes=tuple(empty_conditions(stated.meaning, [found.proof.witness], budget)))


def _without_domain(meaning: MomentProblem) -> InputError:
    assert isinstance(meaning.quantity, Ratio) and meaning.scope
    shown = brief(expression_text(bottom := meaning.quantity.bottom), 100)
    if meaning.scope.is_condition(bottom):
        cause = f"no law that fits can meet the condition {shown}: each gives it the probability 0"
    else:
        cause = f"the denominator E[{shown}] is 0 for every law that fits"
    return InputError(f"objective: {cause}, so {brief(meaning.asked, 100)} has no value")


def _checked(stated: StatedProblem, proof: Proof) -> Result:
    """Write the certificate, and have the checker accept its claims as they are written."""
    data = encode(stated, proof)
    with as_rejection():
        written = read_proof(data)
    return described(check(stated.meaning, written), data)


def _infeasible(stated: StatedProblem, digits: int, refutation: NoDistributionError, budget: Budget) -> Result:
    found = diagnose(stated.meaning, refutation, budget)
    result = _checked(
        stated, Proof(digits, found.bits, infeasible=found.dual, confined=found.confined, cover=found.cover)
    )
    assert result.infeasibility is not None
    advised = tuple(advice(stated, found, budget))
    # The widenings are about plain facts, and say nothing of the values that a spread or a ratio was given with.
    if any(fact.said and (fact.said.is_spread or fact.said.denominator) for fact in stated.meaning.stated):
        return replace(result, infeasibility=replace(result.infeasibility, is_minimal=found.is_minimal, advice=advised))
    infeasibility = replace(
        result.infeasibility,
        is_minimal=found.is_minimal,
        widening=found.widening,
        relative_widening=found.relative_widening,
        advice=advised,
    )
    return replace(result, infeasibility=infeasibility)
