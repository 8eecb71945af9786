"""The search on a line, from the facts' standing to a checked proof. If an attempt falls short, the digits double."""

from __future__ import annotations

import math
from contextlib import suppress

from ...inputs.line_functions import numbers_of
from ...trusted import limits
from ...trusted.expressions.branches import is_piecewise
from ...trusted.expressions.function import Formula, Function
from ...trusted.numbers import precision, size_in_bits
from ...trusted.problem.problem import MomentProblem
from ...trusted.supports.line import Line
from ...trusted.supports.mixtures import Mixtures
from ..budget import Budget, OutOfTimeError
from ..columns.best import Best
from ..columns.numerics import Accuracy, StuckError, least_working
from ..finite.precision_boosting import OUT_OF_TIME
from ..proposals import Proposal
from .attempt import Attempt
from .feasibility import Standing, standing_of
from .region import region_of

NO_LAW = "no law with rational atoms was found that fits, as happens when the facts allow only irrational ones"
NOT_CLOSED = "the bound and the best law that was found stay apart"
NO_RAY = "no finite bound was found, and no proof that there is none"
_MOST_DIGITS_OF_DATA = 600
"""Over all the facts. A larger problem with longer numbers starts with fewer digits, and doubles them if it must."""
_ATTEMPTS = 4


class LineSearch:
    """``support`` is the problem's own, or the same set as a line."""

    def __init__(self, problem: MomentProblem, support: Line | Mixtures, digits: int) -> None:
        self.problem, self.support, self.digits = problem, support, digits
        self._standings: dict[int, Standing] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        if objective is not None and objective is not self.problem.objective:
            self.problem, self._standings = MomentProblem(self.problem.support, objective, self.problem.facts[1:]), {}
        best, working = Best(self.problem, sign, self.digits), least_working(self.digits)
        working = max(working, _digits_of_data(self.problem))
        try:
            for _ in range(_ATTEMPTS):
                accuracy = Accuracy(self.digits, working, len(self.problem.facts))
                best.bits = min(accuracy.proof_bits, limits.PRECISION_BITS)
                with suppress(StuckError), precision(accuracy.bits):
                    Attempt(self._standing(accuracy, budget), accuracy, best, budget).run()
                if best.is_final:
                    break
                working *= 2
        except OutOfTimeError:
            return best.proposal(OUT_OF_TIME)
        return best.proposal(NO_LAW if best.law is None else NO_RAY if best.dual is None else NOT_CLOSED)

    def _standing(self, accuracy: Accuracy, budget: Budget) -> Standing:
        budget.check("preparing")
        if accuracy.working not in self._standings:
            with precision(accuracy.proof_bits):
                region = region_of(self.problem, self.support, budget)
            self._standings[accuracy.working] = standing_of(region, accuracy, budget)
        return self._standings[accuracy.working]


def _digits_of_data(problem: MomentProblem) -> int:
    """Count the digits of the longest number, as in a threshold of 1e40. Rational atoms may be a few times as long."""
    functions = [problem.objective, *(fact.function for fact in problem.facts)]
    if not all(is_piecewise(own.node) for own in functions if isinstance(own, Formula)):
        return 0  # No exact optimum is to be had, and each digit costs more cells.
    return min(int(size_in_bits(numbers_of(problem)) * math.log10(2)), _MOST_DIGITS_OF_DATA // len(problem.facts))
