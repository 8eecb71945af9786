"""The choice of a way to search. It is made here alone, by the kind of support."""

from __future__ import annotations

from ..bases.families import Family
from ..trusted.expressions.function import Function
from ..trusted.problem.problem import MomentProblem
from ..trusted.proof.certificate import SideProof
from ..trusted.supports.finite import FiniteSupport
from ..trusted.supports.line import Line
from ..trusted.supports.mixtures import Mixtures
from ..trusted.supports.space import Space
from .budget import Budget
from .finite.precision_boosting import FiniteSearch
from .line.search import LineSearch
from .proposals import Proposal, Search
from .space.search import SpaceSearch


def new_search(
    problem: MomentProblem, digits: int, family: Family | None = None, earlier: Search | None = None
) -> Search:
    """``family`` is the basis of the first LP. An ``earlier`` search on the same support lends what it has found."""
    support = problem.support
    if isinstance(support, Line | Mixtures):
        return LineSearch(problem, support, digits)
    if isinstance(support, Space):
        return SpaceSearch(problem, support, digits)
    finite = FiniteSearch(problem, digits, family, earlier if isinstance(earlier, FiniteSearch) else None)
    if isinstance(support, FiniteSupport) and (line := support.as_line(fact.function for fact in problem.facts)):
        return _LongAxisSearch(support, LineSearch(problem, line, digits), finite)
    return finite


class _LongAxisSearch:
    """Search a long finite axis as a line. Visit its points only if that does not settle the bound."""

    def __init__(self, support: FiniteSupport, line: LineSearch, finite: FiniteSearch) -> None:
        self.digits, self._support, self._line, self._finite = line.digits, support, line, finite

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        objective = objective or self._finite.problem.objective
        if self._support.as_line([objective]):
            found = self._line.prove(sign, budget, objective)
            if isinstance(found.proof, SideProof) and found.reason is None:
                # A finite LP with rational data has a rational optimum, which the other search always finds.
                is_exact = found.proof.bound == found.proof.attained
                if is_exact or (found.proof.witness and found.proof.witness.corrected_facts):
                    return found
            if budget.seconds_left <= 0 and isinstance(found.proof, SideProof):
                return Proposal(SideProof(found.proof.bound, found.proof.dual), found.bits, found.reason)
        return self._finite.prove(sign, budget, objective)
