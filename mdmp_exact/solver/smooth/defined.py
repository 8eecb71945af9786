"""The proof that each function has a value, with squares and boxes for the divisors and roots that need them."""

from __future__ import annotations

from flint import fmpq

from ...elaborate import defined
from ...elaborate.naming import Endings
from ...threads import cached
from ...trusted.core.claims import Tree
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Rule
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget

_DIGITS, _BOXES, _FAR = 8, 20_000, fmpq(10) ** 40


def defined_tree(problem: MomentProblem) -> Tree | None:
    return defined.defined_tree(problem, _WhenAsked(problem.support))


class _WhenAsked:
    """Most problems have no goal for squares and boxes, so their search is imported only if one comes."""

    def __init__(self, support: Region) -> None:
        self._axes = support.axes

    @cached
    def _endings(self) -> Endings:
        from ..space.patches import Frame, nearest
        from .endings import InSpace
        from .search import prover_for

        centre = tuple(nearest(axis, ZERO) if not axis.listed else axis.start for axis in self._axes)
        return InSpace(prover_for(Frame(centre, (ONE,) * len(centre), _FAR), _DIGITS, _BOXES, Budget()))

    def steps(self, goal: Goal) -> list[Rule]:
        return self._endings.steps(goal)

    def if_empty(self, goal: Goal) -> list[Rule]:
        return self._endings.if_empty(goal)
