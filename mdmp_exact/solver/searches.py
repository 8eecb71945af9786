"""The choice of a way to search. It is made here alone, by the kind of support."""

from __future__ import annotations

from ..bases.families import Family
from ..trusted.problem.problem import MomentProblem
from .finite.precision_boosting import FiniteSearch
from .proposals import Search


def new_search(
    problem: MomentProblem, digits: int, family: Family | None = None, earlier: Search | None = None
) -> Search:
    """``family`` is the basis of the first LP. An ``earlier`` search on the same support lends what it has found."""
    return FiniteSearch(problem, digits, family, earlier if isinstance(earlier, FiniteSearch) else None)
