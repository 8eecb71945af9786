"""A ratio is refused if its denominator can be negative. No proof rests on this: each states what a ratio means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...errors import InputError, TimeLimitError, brief
from ...trusted.claims import SideProof
from ...trusted.core.claims import Fact, Witness
from ...trusted.core.numbers import precision, short_text
from ...trusted.core.terms import Node
from ...trusted.finite import weighted_sums
from ...trusted.language import expression_text
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Mean, Ratio
from ..budget import Budget
from ..proposals import OUT_OF_TIME, SPARE_DIGITS, NoDistributionError, NoModeError, Proposal
from ..searches import new_search

_DIGITS = 8


def refuse_negative_denominators(problem: MomentProblem, budget: Budget) -> None:
    """A given ratio may itself force its denominator's sign, so those are tested on the other facts alone."""
    scope = problem.scope
    assert scope
    if not (
        isinstance(problem.quantity, Ratio) or any(fact.written and fact.written.denominator for fact in problem.stated)
    ):
        return

    def is_doubtful(fact: Fact) -> bool:
        return bool(fact.written and fact.written.denominator and not scope.is_condition(fact.written.denominator))

    others = replace(problem, stated=tuple(fact for fact in problem.stated if not is_doubtful(fact)))
    given = [fact.written for fact in problem.listed_facts()[0] if is_doubtful(fact)]
    for bottom, name in {
        written.denominator: written.name for written in given if written and written.denominator
    }.items():
        _require_nonnegative(others, bottom, f'[moments] "{brief(name)}"', budget)
    if isinstance(problem.quantity, Ratio) and not scope.is_condition(problem.quantity.bottom):
        _require_nonnegative(problem, problem.quantity.bottom, "objective", budget)


def empty_conditions(problem: MomentProblem, laws: Sequence[Witness], budget: Budget) -> Iterator[str]:
    """Note each given ratio that holds only because its denominator is 0. Some ``laws`` that fit may rule that out."""
    given = {
        fact.written.denominator: fact.written.name
        for fact in problem.listed_facts()[0]
        if fact.written and fact.written.denominator
    }
    for bottom, name in given.items() if laws else ():
        function = problem.function(bottom)
        with precision(64):
            means = [weighted_sums(x.on(problem.support).values([function], x.points), x.weights)[0] for x in laws]
        if not any(mean > 0 for mean in means):
            proof = _extreme(problem, bottom, -1, budget).proof
            if isinstance(proof, SideProof) and proof.bound <= 0:
                yield f"{brief(name)} holds only because its condition or denominator is 0 for every law that fits."


def _extreme(problem: MomentProblem, bottom: Node, sign: int, budget: Budget) -> Proposal:
    from .search import prove_quantity

    problem = replace(problem, objective=problem.function(bottom), quantity=Mean())
    search = new_search(problem, _DIGITS + SPARE_DIGITS)
    return prove_quantity(problem, search, sign, budget.share(1 / 2, "the denominator: "))


def _require_nonnegative(problem: MomentProblem, bottom: Node, place: str, budget: Budget) -> None:
    with suppress(NoDistributionError, NoModeError):  # The solve itself reports that.
        proof = (found := _extreme(problem, bottom, 1, budget)).proof
        if isinstance(proof, SideProof) and proof.bound >= 0:
            return
        shown = f"E[{brief(expression_text(bottom))}]"
        cause = "cannot be shown never to be negative"
        if proof.attained is not None and proof.attained < 0:
            cause = f"can be negative: a law that fits gives it {short_text(proof.attained)}"
        elif found.reason == OUT_OF_TIME:
            raise TimeLimitError(f"time ran out before the denominator {shown} was shown never to be negative")
        raise InputError(f'{place}: the denominator {shown} {cause}. If it is not, add the fact "{shown}" = [0, inf]')
