"""The search in a space of several variables. It ends with the best that it has proved, and why that is not sharp."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ...errors import InputError
from ...trusted import limits
from ...trusted.expressions.combination import combination
from ...trusted.expressions.function import Function
from ...trusted.numbers import ONE, precision
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.certificate import SideProof
from ...trusted.proof.dual import slack
from ...trusted.supports.cover import Squares
from ...trusted.supports.space import Space
from ...trusted.supports.support import NO_POINT
from ..budget import Budget, OutOfTimeError
from ..columns.best import Best
from ..columns.numerics import Accuracy, StuckError, least_working
from ..finite.precision_boosting import OUT_OF_TIME
from ..line.search import NO_LAW, NO_RAY, NOT_CLOSED
from ..proposals import Proposal
from .attempt import BOXES, Attempt
from .bisection import NotProvedError, Stock
from .covers import Prover
from .exchange import Exchange
from .terrain import Terrain

TOO_MANY_BOXES = "a closer bound would take too many boxes to prove, as when the dual meets the objective along a curve"
_LEAST_FAR_DIGITS = 40
"""Points at least so far out stand for infinity. The fractions of a linear dual can then be told from them."""
_BOXES_FOR_A_MEMBER = 2_000
_HALVINGS_FOR_A_DIGIT = 8
_SECONDS_FOR_A_LAST_LAW = 0.5
"""Past the time limit, so that a valid bound comes with the value of a law."""


class SpaceSearch:
    """``space`` is the problem's own support, or the same set."""

    def __init__(self, problem: MomentProblem, space: Space, digits: int) -> None:
        self.problem, self.space, self.digits = problem, space, digits

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = MomentProblem(self.space, objective or self.problem.objective, self.problem.facts[1:])
        found = self._prove(problem, sign, budget)
        if isinstance(proof := found.proof, SideProof) and proof.cover is None:  # Its slack is constant on each piece.
            cover = [Squares({(0,): ONE})] * len(self.space.pieces(slack(problem, proof.dual, sign)))
            return replace(found, proof=replace(proof, cover=cover))
        return found

    def _prove(self, problem: MomentProblem, sign: int, budget: Budget) -> Proposal:
        far_digits = max(2 * self.digits + 8, _LEAST_FAR_DIGITS)
        accuracy = Accuracy(self.digits, max(least_working(self.digits), far_digits // 2), len(problem.facts))
        best, attempt = Best(problem, sign, self.digits), None
        best.bits = min(accuracy.proof_bits + 4 * far_digits, limits.PRECISION_BITS)
        try:
            with suppress(StuckError), precision(accuracy.bits):
                budget.check("preparing")
                terrain = Terrain(problem, self.space, fmpq(10) ** far_digits, budget)
                prover = Prover(terrain.frame, far_digits, Stock(BOXES, _HALVINGS_FOR_A_DIGIT * far_digits, budget))
                exchange = Exchange(terrain, sign, accuracy, prover.with_boxes(_BOXES_FOR_A_MEMBER), budget)
                if exchange.members:
                    exchange.start()
                    (attempt := Attempt(exchange, prover, best, budget)).run()
                else:
                    self._require_a_point(prover.with_boxes(_BOXES_FOR_A_MEMBER))
        except OutOfTimeError:
            if attempt:
                with suppress(StuckError, OutOfTimeError), precision(accuracy.bits):
                    attempt.find_law(Budget(_SECONDS_FOR_A_LAST_LAW))
            return best.proposal(OUT_OF_TIME)
        if attempt and attempt.is_hard and best.law:
            return best.proposal(TOO_MANY_BOXES)
        return best.proposal(NO_LAW if best.law is None else NO_RAY if best.dual is None else NOT_CLOSED)

    def _require_a_point(self, prover: Prover) -> None:
        minus_one = combination([(-ONE, self.problem.facts[0].function)], len(self.space.names))
        with suppress(NotProvedError):
            prover.cover(self.space, minus_one)
            raise InputError(NO_POINT)
