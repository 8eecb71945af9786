"""The choice of a search, where a shape decides what the atoms of a law are."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from ...elaborate.isolation import GoalFailsError
from ...elaborate.marginals import count_of_slices, searching
from ...trusted.core.functions import Function
from ...trusted.marginals import Marginals
from ...trusted.meaning.problem import MomentProblem
from ...trusted.symmetry import Mirrored
from ..budget import Budget
from ..columns.best import BestProof
from ..columns.driver import driven
from ..columns.numerics import Accuracy, least_working
from ..proposals import Proposal, Search
from .exchange import StripExchange
from .knots import KnotSearch
from .mirrored import MirroredSearch

_ATTEMPTS = 2


def shaped_search(problem: MomentProblem, digits: int, new: Callable[[MomentProblem, int], Search]) -> Search:
    """``new`` gives the search for a problem about points, to so many digits."""
    if isinstance(support := problem.support, Mirrored):
        return MirroredSearch(problem, support, digits, new)
    assert isinstance(support, Marginals)
    knots = KnotSearch(problem, digits, new)
    return _SliceSearch(knots, support) if count_of_slices(support) else knots


class _SliceSearch:
    """One variable has a shape on a line, and the values of the others can be listed."""

    def __init__(self, knots: KnotSearch, support: Marginals) -> None:
        self.problem, self.digits, self._support, self._knots = knots.problem, knots.digits, searching(support), knots
        others = (axis for x, axis in zip(support.names, support.axes, strict=True) if (x,) != support.lines[0].names)
        self._options = list(product(*others))

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = MomentProblem(self._support, objective or self.problem.objective, self.problem.facts[1:])
        best, working = BestProof(problem, sign, self.digits), least_working(2 * self.digits)
        accuracies = (Accuracy(self.digits, working * 2**k, len(problem.facts)) for k in range(_ATTEMPTS))
        try:
            return driven(best, accuracies, lambda x: StripExchange(best, self._options, True, x, budget), budget)
        except GoalFailsError:
            return self._knots.prove(sign, budget, objective)
