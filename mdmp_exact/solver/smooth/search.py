"""The search with any formulas. It ends with the best that it has proved, and why that is not sharp."""

from __future__ import annotations

from flint import fmpq

from ...elaborate.naming import Naming
from ...trusted.core.claims import Tree
from ...trusted.core.functions import Combination, Function
from ...trusted.core.numbers import precision
from ...trusted.core.region import Goal, Region
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget
from ..columns.best import BestProof
from ..columns.driver import driven
from ..columns.numerics import Accuracy, least_working
from ..proposals import Proposal
from ..space.bisection import BoxBudget
from ..space.patches import Frame, frame_of
from ..space.proving import Prover
from .attempt import SmoothAttempt
from .endings import InSpace
from .exchange import Exchange

_BOXES_FOR_A_CONSTANT, _TRIES_FOR_A_CONSTANT, _HALVINGS_FOR_A_DIGIT = 1_000, 30, 8


def prover_for(frame: Frame, digits: int, boxes: int, budget: Budget) -> Prover:
    return Prover(frame, 2 * digits + 8, BoxBudget(boxes, _HALVINGS_FOR_A_DIGIT * (2 * digits + 8), budget))


class SmoothSearch:
    """``support`` is the problem's own, or the same set with no numbered points."""

    def __init__(self, problem: MomentProblem, support: Region, digits: int) -> None:
        self.problem, self.support, self.digits = problem, support, digits

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = MomentProblem(self.support, objective or self.problem.objective, self.problem.facts[1:])
        far_digits = 4 * self.digits + 20
        accuracy = Accuracy(self.digits, max(least_working(self.digits), self.digits + 6), len(problem.facts))
        with precision(accuracy.bits):
            frame = frame_of(problem.facts, [self.support], fmpq(10) ** far_digits)
        prover = prover_for(frame, self.digits, _BOXES_FOR_A_CONSTANT, Budget())

        def evident(support: Region, term: Combination, _given: Tree | None) -> Tree:
            return Tree(Naming(InSpace(prover), 64, _TRIES_FOR_A_CONSTANT).steps(Goal(support, term)))

        def prepare(accuracy: Accuracy) -> SmoothAttempt | None:
            exchange = Exchange(problem, sign, accuracy, frame, budget)
            if not exchange.samples:
                return None
            exchange.start()
            return SmoothAttempt(exchange, prover_for(frame, self.digits, 0, budget), best, budget)

        best = BestProof(problem, sign, self.digits, evident)
        return driven(best, [accuracy], prepare, budget, 12 * self.digits)
