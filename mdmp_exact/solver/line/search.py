"""The search on a line, from the facts to a checked proof. If an attempt falls short, the digits double."""

from __future__ import annotations

import math

from ...traits import is_piecewise, numbers_of
from ...trusted.core.functions import Function
from ...trusted.core.numbers import precision
from ...trusted.core.region import Region
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.formulas import Formula
from ...work import size_in_bits
from ..budget import Budget
from ..columns.best import BestProof
from ..columns.driver import driven
from ..columns.numerics import Accuracy, least_working
from ..proposals import Proposal
from .attempt import LineAttempt
from .curve_set import curve_set_of
from .feasibility import Feasibility, feasibility_of

_MOST_DIGITS_OF_DATA = 600
"""Over all the facts. A larger problem with longer numbers starts with fewer digits, and doubles them if it must."""
_ATTEMPTS = 4


class LineSearch:
    """``support`` is the problem's own, or the same set with no numbered points."""

    def __init__(self, problem: MomentProblem, support: Region, digits: int) -> None:
        self.problem, self.support, self.digits = problem, support, digits
        self._feasibilities: dict[int, Feasibility] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        if objective is not None and objective is not self.problem.objective:
            self.problem, self._feasibilities = (
                MomentProblem(self.problem.support, objective, self.problem.facts[1:]),
                {},
            )
        best = BestProof(self.problem, sign, self.digits)
        working = max(least_working(self.digits), _digits_of_data(self.problem))
        accuracies = (Accuracy(self.digits, working * 2**k, len(self.problem.facts)) for k in range(_ATTEMPTS))
        return driven(
            best,
            accuracies,
            lambda accuracy: LineAttempt(self._feasibility(accuracy, budget), accuracy, best, budget),
            budget,
        )

    def _feasibility(self, accuracy: Accuracy, budget: Budget) -> Feasibility:
        if accuracy.working not in self._feasibilities:
            with precision(accuracy.proof_bits):
                curve_set = curve_set_of(self.problem, self.support, budget)
            self._feasibilities[accuracy.working] = feasibility_of(curve_set, accuracy, budget)
        return self._feasibilities[accuracy.working]


def _digits_of_data(problem: MomentProblem) -> int:
    """Count the digits of the longest number, as in a threshold of 1e40. Rational atoms may be a few times as long."""
    functions = [problem.objective, *(fact.function for fact in problem.facts)]
    if not all(is_piecewise(function.node) for function in functions if isinstance(function, Formula)):
        return 0  # No exact optimum is to be had, and each digit costs more cells.
    return min(int(size_in_bits(numbers_of(problem)) * math.log10(2)), _MOST_DIGITS_OF_DATA // len(problem.facts))
