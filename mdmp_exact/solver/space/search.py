"""The search in a space of several variables. It ends with the best that it has proved, and why that is not sharp."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ... import limits
from ...elaborate.pieces import Piece, inside
from ...elaborate.trees import constant_steps, tree_for
from ...errors import InputError
from ...refusals.sources import NO_POINT
from ...threads import cached
from ...trusted.claims import SideProof
from ...trusted.core.checker import slack
from ...trusted.core.claims import Dual
from ...trusted.core.functions import Function, as_term, combination
from ...trusted.core.numbers import ONE, precision
from ...trusted.core.region import Region
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..columns.best import BestProof
from ..columns.driver import driven
from ..columns.numerics import Accuracy, least_working
from ..proposals import NoDistributionError, Proposal
from .attempt import BOXES, SpaceAttempt
from .bisection import BoxBudget, NotProvedError
from .confining import confining
from .exchange import TOO_MANY_FACTS, Exchange, bits_of_samples
from .piecewise import PiecewiseProblem
from .projection import Projection
from .proving import Prover

_LEAST_FAR_DIGITS = 40
"""Points at least so far out stand for infinity. The fractions of a linear dual can then be told from them."""
_BOXES_FOR_A_MEMBER = 2_000
_HALVINGS_FOR_A_DIGIT, _ROUGH_BITS = 8, 128


class SpaceSearch:
    """``space`` is the problem's own support, or the same set."""

    def __init__(self, problem: MomentProblem, space: Region, digits: int) -> None:
        self.problem, self.space, self.digits = problem, space, digits
        self._confinement: tuple[tuple[Dual, ...], Region] | None = None

    @cached
    def _projection(self) -> Projection | None:
        return Projection.of(self.problem.facts, self.space)

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        asked = MomentProblem(self.space, objective or self.problem.objective, self.problem.facts[1:])
        if self._projection and (found := self._projection.prove(asked, sign, self.digits, budget)):
            return found
        with suppress(OutOfTimeError):  # It depends on the facts alone, so all sides and objectives share it.
            self._confinement = self._confinement or self._confined(budget)
        confined, space = self._confinement or ((), self.space)
        try:
            found = self._prove(replace(asked, support=space), sign, budget)
        except NoDistributionError as refutation:
            refutation.dual = replace(refutation.dual, confined=confined)
            raise
        if not isinstance(proof := found.proof, SideProof):
            return found
        return replace(found, proof=replace(proof, dual=replace(proof.dual, confined=confined)))

    def _confined(self, budget: Budget) -> tuple[tuple[Dual, ...], Region]:
        """A bounded support always has duals that are near enough, and is kept whole."""
        facts, space = self.problem.facts, self.space
        if any(None in side.ends for side in space.box) and any(fact.function.polynomial is None for fact in facts):
            with precision(_ROUGH_BITS):
                events = MomentProblem(space, facts[0].function, facts[1:])
                if dual := confining(PiecewiseProblem(events, space, ONE, budget)):
                    narrowed = space.where_zero(slack(events, dual, -1, objective=0), as_term(facts[0].function))
                    return ((Dual(dual),), narrowed) if inside(Piece(narrowed)) else ((), space)
        return (), space

    def _prove(self, problem: MomentProblem, sign: int, budget: Budget) -> Proposal:
        far_digits = max(2 * self.digits + 8, _LEAST_FAR_DIGITS)
        accuracy = Accuracy(self.digits, max(least_working(self.digits), far_digits // 2), len(problem.facts))
        best = BestProof(problem, sign, self.digits, lambda support, term, _: tree_for(support, term, constant_steps))
        if bits_of_samples(len(problem.facts), accuracy) > limits.MATRIX_BITS:
            return best.proposal(TOO_MANY_FACTS)

        def prepare(accuracy: Accuracy) -> SpaceAttempt | None:
            piecewise = PiecewiseProblem(problem, problem.support, fmpq(10) ** far_digits, budget)
            prover = Prover(piecewise.frame, far_digits, BoxBudget(BOXES, _HALVINGS_FOR_A_DIGIT * far_digits, budget))
            exchange = Exchange(piecewise, sign, accuracy, prover.with_boxes(_BOXES_FOR_A_MEMBER), budget)
            if exchange.members:
                exchange.start()
                return SpaceAttempt(exchange, prover, best, budget)
            if problem.support is self.space:
                self._require_a_point(prover.with_boxes(_BOXES_FOR_A_MEMBER))
            return None

        return driven(best, [accuracy], prepare, budget, 4 * far_digits)

    def _require_a_point(self, prover: Prover) -> None:
        minus_one = combination([(-ONE, self.problem.facts[0].function)], len(self.space.names))
        with suppress(NotProvedError):
            prover.tree(self.space, minus_one)
            raise InputError(NO_POINT)
