"""One problem at one order: the solver proposes a certificate, and the checker turns it into a result."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..conversions import to_fraction
from ..elaborate.claims import completed, found_tree, readable_tree
from ..elaborate.line import LONG_AXIS
from ..errors import InputError, TimeLimitError, brief
from ..exports.certificate import encode, encode_best
from ..inputs.fixed_means import has_derived_facts
from ..inputs.stated import StatedProblem
from ..solver import forks
from ..solver.budget import Budget
from ..solver.infeasibility.lawless import refute_if_lawless
from ..solver.probabilities import within_its_range
from ..solver.proposals import (
    OUT_OF_TIME,
    SPARE_DIGITS,
    NoDistributionError,
    NoDomainError,
    NoModeError,
    Proposal,
    Search,
)
from ..solver.quantities.denominators import empty_conditions, refuse_negative_denominators
from ..solver.searches import new_search
from ..solver.smooth.defined import defined_tree
from ..solver.tidying.laws import tidied
from ..trusted.claims import Proof, Reduction, SideProof, Unbounded
from ..trusted.core.claims import SIDES
from ..trusted.core.statement import agree
from ..trusted.couplings.support import Couplings
from ..trusted.decisions import Game
from ..trusted.finite import FiniteSupport
from ..trusted.language import expression_text
from ..trusted.marginals import Marginals, Slice
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import is_finite
from ..trusted.quantities import Fit, Mean, Ratio
from ..trusted.statement import chosen_text
from .deadlines import BEFORE_CHECKING, CHECKING, NOTHING_PROVED, Deadline
from .describing import described, unanswered
from .options import Options
from .rereading import Rereader
from .result import Bound, Result

if TYPE_CHECKING:
    from ..bases.families import Family
    from ..solver.decisions.trials import Trials

_SECONDS_AFTER_AN_INTERRUPT = 1.0
"""For a side that was not begun. With a time limit, it would have had a share."""
NO_GUARANTEE = "no decision with a finite guarantee was found"
_AT_ORDER_ZERO = "The certificate is about order 0, as the moments took too long. Its bounds hold at every order."


def search_for(
    meaning: MomentProblem, digits: int, family: Family | None = None, earlier: Search | None = None
) -> Search:
    spare = SPARE_DIGITS * bool(meaning.quantity)
    if meaning.decisions:  # Each digit costs a coupling many more boxes, and only a cover needs one to spare.
        spare += not is_finite(meaning.decisions.allowed) if isinstance(meaning.support, Couplings) else SPARE_DIGITS
    return new_search(meaning, digits + spare, family, earlier)


@dataclass(frozen=True)
class Question:
    """A problem at one order, with the ``digits`` to prove, the user's options, and the clock."""

    stated: StatedProblem
    digits: int
    options: Options
    deadline: Deadline
    rereader: Rereader

    def answer(self, new: Callable[[], Search]) -> Result:
        """Give the checked result. ``new`` gives a search with the problem's facts, from `search_for`."""
        meaning = self.stated.meaning
        if meaning.decisions:
            return self._decided(new)
        try:
            with self.deadline.watching("preparing", BEFORE_CHECKING):
                self.rereader.prepare(self.stated.text, defined_tree(meaning))
        except TimeLimitError:
            result = self._unprepared()
        else:
            try:
                with self.deadline.watching(None, CHECKING), forks.searching():
                    result = self._searched(new())
            except TimeLimitError:
                result = self._evident()
        return replace(result, digits=self.options.digits_on(meaning)) if result.sides else result

    def _decided(self, new: Callable[[], Search]) -> Result:
        meaning, sides = self.stated.meaning, self.options.sides
        assert meaning.decisions
        if (side := "lower" if meaning.decisions.sign > 0 else "upper") not in sides:
            raise InputError(f"[decide]: its goal is about the {side} bound, so leave the side out")
        with suppress(TimeLimitError), self.deadline.watching(None, CHECKING), forks.searching():
            from ..solver.decisions.search import decide
            from ..solver.decisions.trials import NoDomainAtError, Trials

            trials = Trials(meaning, new(), self.digits, self.deadline.budget)
            try:
                with suppress(TimeLimitError), self.deadline.watching(None, BEFORE_CHECKING):
                    decide(trials)
            except NoDistributionError as refutation:
                return self._infeasible(refutation)
            except NoModeError as refutation:
                return self._checked(Proof(self.digits, refutation.bits, refuted=refutation.cases))
            except NoDomainAtError as error:
                assert error.problem.decisions
                raise InputError(
                    f"with {chosen_text(error.problem.decisions)}, {_without_domain(error.problem)}"
                ) from None
            if trials.tried:
                return replace(self, stated=self.stated.at_decision(trials.leader.point))._best(side, trials)
        return unanswered(meaning, self.digits, "undecided", NOTHING_PROVED)

    def _best(self, side: str, trials: Trials) -> Result:
        from ..solver.decisions.covered import NO_COVER

        found, sign = trials.leader.found, SIDES[side]
        if self.options.wants_simple_laws:
            with suppress(TimeLimitError), self.deadline.watching(None, BEFORE_CHECKING):
                found = tidied(self.stated.meaning, found, sign)
        proof = found.proof
        if isinstance(proof, SideProof) and proof.attained is not None:
            proof = replace(proof, is_loose=not agree(proof.bound, proof.attained, self.digits))
        result = self._checked(Proof(self.digits, max(found.bits, trials.bits), {side: proof}, best=trials.best))
        (bound,), is_late = result.sides, self.deadline.budget.seconds_left <= 0
        reason = OUT_OF_TIME if is_late else NO_GUARANTEE if trials.leader.bound is None else found.reason
        bound = replace(bound, reason=reason or trials.obstacle or NO_COVER) if bound.status == "valid" else bound
        tried = tuple(
            (tuple(map(to_fraction, x.point)), to_fraction(x.bound)) for x in trials.tried if x.bound is not None
        )
        assert result._decided
        lower, upper = (bound, None) if sign > 0 else (None, bound)
        return replace(result, lower=lower, upper=upper, _decided=result._decided._replace(tried=tried))

    def _unprepared(self) -> Result:
        """The range of a probability needs no moment."""
        meaning = self.stated.meaning
        if meaning.is_probability and meaning.asked_order:
            with suppress(TimeLimitError, InputError), self.deadline.watching(None, CHECKING):
                result = replace(self, stated=self.stated.without_claims().at_order(0))._evident()
                return replace(result, order=meaning.asked_order, notes=(_AT_ORDER_ZERO,))
        return unanswered(meaning, self.digits, "undecided", NOTHING_PROVED)

    def _evident(self) -> Result:
        """Give the bounds that take no time to check: infinite ones, or those of any probability."""
        if isinstance(self.stated.meaning.quantity, Fit):
            return unanswered(self.stated.meaning, self.digits, "undecided", NOTHING_PROVED)
        return self._reported(dict.fromkeys(self.options.sides, self._no_bound()))

    def _no_bound(self) -> Proposal:
        return Proposal(Unbounded(reduction=Reduction() if self.stated.meaning.quantity else None), 64, NOTHING_PROVED)

    def _searched(self, search: Search) -> Result:
        meaning = self.stated.meaning
        refuse_negative_denominators(meaning, self.deadline.budget)
        try:
            return self._fitted(search) if isinstance(meaning.quantity, Fit) else self._bounded(search)
        except NoDistributionError as refutation:
            return self._infeasible(refutation)
        except NoModeError as refutation:
            return self._checked(Proof(self.digits, refutation.bits, refuted=refutation.cases))
        except NoDomainError:
            raise _without_domain(meaning) from None

    def _bounded(self, search: Search) -> Result:
        meaning, sides, deadline = self.stated.meaning, self.options.sides, self.deadline
        proposals, budget, notes = dict.fromkeys(sides, self._no_bound()), deadline.budget, list[str]()
        for done, side in enumerate(sides):
            left = Budget(_SECONDS_AFTER_AN_INTERRUPT) if deadline.is_interrupted else budget
            share, sign = left.share(1 / (len(sides) - done), f"{side}: "), SIDES[side]
            with suppress(TimeLimitError), deadline.watching(None, BEFORE_CHECKING):
                if meaning.quantity:
                    from ..solver.quantities.search import prove_quantity

                    proposals[side] = prove_quantity(meaning, search, sign, share)
                else:
                    proposals[side] = search.prove(sign, share, meaning.objective)
                if self.options.wants_simple_laws:
                    proposals[side] = tidied(meaning, proposals[side], sign)
        with suppress(TimeLimitError), deadline.watching(None, BEFORE_CHECKING):
            refute_if_lawless(meaning, proposals, budget)
            notes += empty_conditions(
                meaning, [law for proposal in proposals.values() if (law := proposal.proof.witness)], budget
            )
        budget.report("checking the proof")
        with deadline.watching("checking the proof", CHECKING):
            result = self._reported(proposals)
        return replace(result, notes=(*result.notes, *notes))

    def _reported(self, found: dict[str, Proposal]) -> Result:
        found = {
            side: within_its_range(self.stated.meaning, proof, SIDES[side], self.digits)
            for side, proof in found.items()
        }
        bits = max(proposal.bits for proposal in found.values())
        result = self._checked(Proof(self.digits, bits, {side: proposal.proof for side, proposal in found.items()}))

        def explained(side: Bound | None) -> Bound | None:
            return side and replace(side, reason=found[side.side].reason)

        return replace(result, lower=explained(result.lower), upper=explained(result.upper))

    def _fitted(self, search: Search) -> Result:
        """Any law will do, so ask for the least E[0]."""
        from ..solver.quantities.search import prove_quantity

        meaning, budget = self.stated.meaning, self.deadline.budget
        any_law = replace(meaning, quantity=Mean())
        found = tidied(any_law, prove_quantity(any_law, search, 1, budget), 1)
        if not ((law := found.proof.witness) and found.proof.reduction):
            return unanswered(meaning, self.digits, "undecided", found.reason or "no law was found")
        result = self._checked(Proof(self.digits, found.bits, feasible=law, unknowns=found.proof.reduction.unknowns))
        return replace(result, notes=tuple(empty_conditions(meaning, [law], budget)))

    def _checked(self, proof: Proof) -> Result:
        """Write the certificate, and have the checker accept it as it is written."""
        meaning = self.stated.meaning
        is_visited = isinstance(meaning.support, FiniteSupport) and meaning.support.size <= LONG_AXIS
        whole = completed(
            meaning, proof, readable_tree if self.options.wants_simple_laws and not is_visited else found_tree
        )
        data = encode(self.stated.to_json(), meaning.support.names, whole, len(meaning.open_shapes))
        if proof.best and meaning.decisions:
            count = len(meaning.decisions.allowed.names)
            has_threshold = proof.best.cover is not None and Game(meaning).has_threshold
            dimensions = count + has_threshold, count + len(meaning.support.names)
            data["best"] = encode_best(proof.best, len(meaning.open_shapes), *dimensions)
        return described(self.rereader.checked(data), data)

    def _infeasible(self, refutation: NoDistributionError) -> Result:
        """If the help takes too long, the first proof stands."""
        from ..solver.infeasibility.conflicts import SECONDS, Diagnosis, diagnose

        meaning, advised = self.stated.meaning, list[str]()
        budget = Budget(min(self.deadline.budget.seconds_left, SECONDS), self.deadline.budget.progress)
        found = Diagnosis(refutation.dual, refutation.bits, False, None, None)
        with suppress(TimeLimitError), self.deadline.watching(None, BEFORE_CHECKING):
            if _may_be_narrowed(meaning, refutation):
                from .advice import advice

                found = diagnose(meaning, refutation, budget)
                advised += advice(self.stated, found, budget)
        result = self._checked(Proof(self.digits, found.bits, infeasible=found.dual))
        assert result.infeasibility is not None
        helped = replace(result.infeasibility, is_minimal=found.is_minimal, advice=tuple(advised))
        # The widenings are about plain facts, and say nothing of the values that a spread or a ratio was given with.
        if not (has_derived_facts(meaning) or any(x.written and x.written.denominator for x in meaning.stated)):
            helped = replace(helped, widening=found.widening, relative_widening=found.relative_widening)
        return replace(result, infeasibility=helped)


def _may_be_narrowed(meaning: MomentProblem, refutation: NoDistributionError) -> bool:
    """Beside a shape among several variables, only a tree of slices can be found again for other multipliers."""
    tree = refutation.dual.tree
    has_slices = any(isinstance(step, Slice) for step in (tree.steps if tree else ()))
    return not isinstance(meaning.support, Marginals | Couplings) or has_slices


def _without_domain(meaning: MomentProblem) -> InputError:
    assert isinstance(meaning.quantity, Ratio) and meaning.scope
    shown = brief(expression_text(bottom := meaning.quantity.bottom), 100)
    if meaning.scope.is_condition(bottom):
        cause = f"no law that fits can meet the condition {shown}: each gives it the probability 0"
    else:
        cause = f"the denominator E[{shown}] is 0 for every law that fits"
    return InputError(f"objective: {cause}, so {brief(meaning.asked, 100)} has no value")
