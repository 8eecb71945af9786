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
from ...trusted.proof.dual import slack
from ...trusted.proof.parts import Confined, SideProof
from ...trusted.supports.cover import Squares
from ...trusted.supports.pieces import ends_of
from ...trusted.supports.space import Space
from ...trusted.supports.support import NO_POINT
from ..budget import Budget, OutOfTimeError
from ..columns.best import Best
from ..columns.numerics import Accuracy, StuckError, least_working
from ..finite.precision_boosting import OUT_OF_TIME
from ..line.search import NO_LAW, NO_RAY, NOT_CLOSED
from ..proposals import NoDistributionError, Proposal
from .attempt import BOXES, Attempt
from .bisection import NotProvedError, Stock
from .confining import confining
from .covers import Prover
from .exchange import TOO_MANY_FACTS, Exchange, bits_of_samples
from .terrain import Terrain

TOO_MANY_BOXES = "a closer bound would take too many boxes to prove, as when the dual meets the objective along a curve"
_LEAST_FAR_DIGITS = 40
"""Points at least so far out stand for infinity. The fractions of a linear dual can then be told from them."""
_BOXES_FOR_A_MEMBER = 2_000
_HALVINGS_FOR_A_DIGIT, _ROUGH_BITS = 8, 128
_SECONDS_FOR_A_LAST_LAW = 0.5
"""Past the time limit, so that a valid bound comes with the value of a law."""


class SpaceSearch:
    """``space`` is the problem's own support, or the same set."""

    def __init__(self, problem: MomentProblem, space: Space, digits: int) -> None:
        self.problem, self.space, self.digits = problem, space, digits
        self._confinement: tuple[Confined, Space] | None = None

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        with suppress(OutOfTimeError):  # It depends on the facts alone, so all sides and objectives share it.
            self._confinement = self._confinement or self._confined(budget)
        confined, space = self._confinement or ((), self.space)
        problem = MomentProblem(space, objective or self.problem.objective, self.problem.facts[1:])
        try:
            found = self._prove(problem, space, sign, budget)
        except NoDistributionError as refutation:
            refutation.confined = confined
            raise
        if not isinstance(proof := found.proof, SideProof):
            return found
        cover = proof.cover
        if cover is None:  # The slack is constant on each piece.
            cover = [Squares({(0,): ONE})] * len(space.pieces(slack(problem, proof.dual, sign)))
        return replace(found, proof=replace(proof, cover=cover, confined=confined))

    def _confined(self, budget: Budget) -> tuple[Confined, Space]:
        """A bounded support always has duals that are near enough, and is kept whole."""
        facts, space = self.problem.facts, self.space
        if any(None in ends_of(own) for own in space.sides) and any(own.function.polynomial is None for own in facts):
            with precision(_ROUGH_BITS):
                events = MomentProblem(space, facts[0].function, facts[1:])
                if dual := confining(Terrain(events, space, ONE, budget)):
                    narrowed = space.where_zero(slack(events, dual, -1, objective=0))
                    return ((dual,), narrowed) if narrowed.inside else ((), space)
        return (), space

    def _prove(self, problem: MomentProblem, space: Space, sign: int, budget: Budget) -> Proposal:
        far_digits = max(2 * self.digits + 8, _LEAST_FAR_DIGITS)
        accuracy = Accuracy(self.digits, max(least_working(self.digits), far_digits // 2), len(problem.facts))
        best, attempt = Best(problem, sign, self.digits), None
        best.bits = min(accuracy.proof_bits + 4 * far_digits, limits.PRECISION_BITS)
        if bits_of_samples(len(problem.facts), accuracy) > limits.MATRIX_BITS:
            return best.proposal(TOO_MANY_FACTS)
        try:
            with suppress(StuckError), precision(accuracy.bits):
                budget.check("preparing")
                terrain = Terrain(problem, space, fmpq(10) ** far_digits, budget)
                prover = Prover(terrain.frame, far_digits, Stock(BOXES, _HALVINGS_FOR_A_DIGIT * far_digits, budget))
                exchange = Exchange(terrain, sign, accuracy, prover.with_boxes(_BOXES_FOR_A_MEMBER), budget)
                if exchange.members:
                    exchange.start()
                    (attempt := Attempt(exchange, prover, best, budget)).run()
                elif space is self.space:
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
