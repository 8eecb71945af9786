"""The search for means, given named marginals."""

from __future__ import annotations

import math

from ...trusted.core.functions import Function
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget
from ..proposals import Proposal
from .checking import relative
from .means import Side
from .setting import NewSearch, Setting


class CouplingSearch:
    """Each digit costs a law many more boxes. So a mean that serves a quantity aims at fewer than its spare digits.

    After ``most`` sides, it only gives the bounds that need no search.
    """

    def __init__(self, problem: MomentProblem, digits: int, new: NewSearch, most: float = math.inf) -> None:
        self.setting = Setting(problem, digits, max(1, digits - 1) if problem.quantity else digits, new)
        self.digits, self._left = digits, most

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        setting, self._left = self.setting, self._left - 1
        side = Side(setting, objective or setting.problem.objective, sign, budget, relative(setting.aim))
        return (side.searched() if self._left >= 0 else side).proposal()
