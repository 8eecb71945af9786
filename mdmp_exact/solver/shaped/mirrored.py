"""A symmetric law in one variable. The problem about the even parts of its functions has the very same proofs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ...trusted.core.functions import Function
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import is_finite
from ...trusted.symmetry import Mirrored
from ..budget import Budget
from ..line.search import LineSearch
from ..proposals import Proposal, Search


class MirroredSearch:
    def __init__(
        self, problem: MomentProblem, support: Mirrored, digits: int, new: Callable[[MomentProblem, int], Search]
    ) -> None:
        self.digits, self._support, self._objective = digits, support, problem.objective
        facts = tuple(replace(fact, function=support.even(fact.function), written=None) for fact in problem.facts[1:])
        self._folded = folded = MomentProblem(support.half, support.even(problem.objective), facts)
        self._search = LineSearch(folded, support.half, digits) if is_finite(support.half) else new(folded, digits)

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        is_own = objective is None or objective is self._objective
        even = self._folded.objective if is_own or objective is None else self._support.even(objective)
        return self._search.prove(sign, budget, even)
