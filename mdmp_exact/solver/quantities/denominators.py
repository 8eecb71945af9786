"""A ratio is refused if its denominator can be negative. No proof rests on this: each states what a ratio means."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...errors import InputError, brief
from ...trusted.expressions.printing import expression_text
from ...trusted.expressions.tree import Node
from ...trusted.messages import short_text
from ...trusted.problem.facts import Fact
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.parts import SideProof
from ...trusted.quantities.quantity import Mean
from ...trusted.quantities.ratio import Ratio
from ..budget import Budget
from ..proposals import NoDistributionError
from ..searches import new_search
from .ordinary import SPARE_DIGITS
from .search import NoModeError, prove_quantity

_DIGITS = 8


def refuse_negative_denominators(problem: MomentProblem, budget: Budget) -> None:
    """A given ratio may itself force its denominator's sign, so those are tested on the other facts alone."""
    scope = problem.scope
    assert scope
    if not (isinstance(problem.quantity, Ratio) or any(own.said and own.said.denominator for own in problem.stated)):
        return

    def is_doubtful(fact: Fact) -> bool:
        return bool(fact.said and fact.said.denominator and not scope.is_condition(fact.said.denominator))

    others = replace(problem, stated=tuple(fact for fact in problem.stated if not is_doubtful(fact)))
    given = [fact.said for fact in problem.listed_facts()[0] if is_doubtful(fact)]
    for bottom, name in {said.denominator: said.name for said in given if said and said.denominator}.items():
        _require_nonnegative(others, bottom, f'[moments] "{brief(name)}"', budget)
    if isinstance(problem.quantity, Ratio) and not scope.is_condition(problem.quantity.bottom):
        _require_nonnegative(problem, problem.quantity.bottom, "objective", budget)


def _require_nonnegative(problem: MomentProblem, bottom: Node, place: str, budget: Budget) -> None:
    problem = replace(problem, objective=problem.function(bottom), quantity=Mean())
    with suppress(NoDistributionError, NoModeError):  # The solve itself reports that.
        search = new_search(problem, _DIGITS + SPARE_DIGITS)
        proof = prove_quantity(problem, search, 1, budget.share(1 / 2, "the denominator: ")).proof
        if isinstance(proof, SideProof) and proof.bound >= 0:
            return
        shown = f"E[{brief(expression_text(bottom))}]"
        cause = "cannot be shown never to be negative"
        if proof.attained is not None and proof.attained < 0:
            cause = f"can be negative: a law that fits gives it {short_text(proof.attained)}"
        raise InputError(f'{place}: the denominator {shown} {cause}. If it is not, add the fact "{shown}" = [0, inf]')
