"""Whether a problem suits the search in many variables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from ... import limits
from ...elaborate.orders import bits_of_facts
from ...elaborate.sweeps import STEPS
from ...traits import can_be_swept, is_a_grid, is_piecewise
from ...trusted.core.functions import Term, as_term
from ...trusted.meaning.problem import MomentProblem
from ..proposals import Search

_FEWEST_VARIABLES, _MOST_POINTS_UNSWEPT, _SHORT_AXIS, _MANY_PIECES, _MANY_PARTS = 4, 2**16, 100, 1_000, 10


def many_search(problem: MomentProblem, digits: int, other: Callable[[], Search]) -> Search | None:
    """Give this search where it promises far less work than the ``other``: than the points, or the facts' pieces."""
    support, count = problem.support, len(problem.support.axes)
    facts = [fact.function for fact in problem.facts if isinstance(fact.function, Term)]
    if count < 2 or len(facts) < len(problem.facts) or not is_a_grid(support):
        return None
    has_many_facts = sum(fact.is_data for fact in problem.facts) > limits.DENSE_FACTS
    if count > limits.FEW_VARIABLES or (has_many_facts and can_be_swept(support)):
        return _search(problem, digits)
    if not can_be_swept(support):
        kinks = Counter(min(g.node.variables) for g in facts if g.polynomial is None and g.node.variables)
        has_many_pieces = count > _MANY_PARTS or math.prod(1 + kink for kink in kinks.values()) > _MANY_PIECES
        suits = count >= _FEWEST_VARIABLES and has_many_pieces and all(len(g.node.variables) < 2 for g in facts)
        return _search(problem, digits, other) if suits else None
    size, longest = math.prod(axis.size for axis in support.axes), max(axis.size for axis in support.axes)
    if problem.scope and problem.scope.network:
        return _search(problem, digits, other)
    if count < _FEWEST_VARIABLES or size <= _MOST_POINTS_UNSWEPT:
        return None
    if size > limits.POINTS:
        has_moments_alone = all(g.polynomial is not None for g in facts)
        suits = longest <= _SHORT_AXIS or not (has_moments_alone and is_piecewise(as_term(problem.objective).node))
    else:
        suits = longest == 2 or bits_of_facts(problem) < math.log2(size) - 4
    return _search(problem, digits, other, min(STEPS, size + 2 * 10**5)) if suits else None


def _search(
    problem: MomentProblem, digits: int, other: Callable[[], Search] | None = None, steps: float = STEPS
) -> Search:
    from .search import ManySearch

    return ManySearch(problem, digits, other, steps)
