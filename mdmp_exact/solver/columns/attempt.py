"""What the attempts on one side in several variables share: rounds of an exchange, until a law fits or none can."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import Generic, TypeVar

from flint import arb, fmpq

from ...trusted.claims import SideProof
from ...trusted.core.checker import least_expectation
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import precision
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget
from ..finite.vertex_proofs import proved_bound
from ..proposals import NoDistributionError
from .best import BestProof
from .exchange import BaseExchange
from .rows import Vector

COARSE, FINER = 1e-3, 100
"""A first proof is made with this share of the value as its margin. If the last fails, it is divided until one does."""

AnyExchange = TypeVar("AnyExchange", bound=BaseExchange)


class Outcome(Enum):
    PROVED, REFUTED, FAILED = range(3)


class Attempt(ABC, Generic[AnyExchange]):
    """``refutations`` counts the duals whose proofs failed at a point. ``far`` is the reach of the samples."""

    spare_digits: int
    most_refutations: int
    most_rounds: int

    def __init__(
        self, exchange: AnyExchange, problem: MomentProblem, far: fmpq, best: BestProof, budget: Budget
    ) -> None:
        self.exchange, self.problem, self.far, self.best, self.budget = exchange, problem, far, best, budget
        self.digits, self.refutations = best.digits, 0

    @abstractmethod
    def _lowered(self, multipliers: Sequence[arb], margin: arb) -> Vector:
        """Lower a dual by so much of the margin, and round it by far less."""

    @abstractmethod
    def _disprove(self, multipliers: Sequence[arb]) -> Outcome:
        """Try to prove by some multipliers that nothing fits. Simple ones come first, as people will read them."""

    def _tolerance(self, value: arb) -> arb:
        """Give the margin with which a value keeps its digits, or is shown to be zero to twice as many."""
        tiny = (arb(10) ** -(2 * self.digits + 1)).mid()
        return (abs(value) * arb(10) ** -(self.digits + self.spare_digits)).mid() if abs(value) > tiny else tiny

    def _reaches(self, value: arb, loss: arb) -> bool:
        return self.best.dual is not None and bool(value - self.best.sign * self.best.dual.bound <= loss)

    def _round(self) -> arb:
        need = self.exchange.round(self.budget)
        self.budget.report(f"round {self.exchange.rounds}, gap {float(need):.1e}")
        return need

    def make_fit(self) -> None:
        """Go on until the LP has a law that fits, or gives up. Raise `NoDistributionError` if there is none."""
        for _ in range(self.most_rounds):
            need = self._round()
            if self.exchange.fits or not self._goes_on_outside(need, self.exchange.master.value):
                return

    def _goes_on_outside(self, need: arb, value: arb) -> bool:
        """No law on the points so far fits. Prove that none does, or else make the miss dearer."""
        exchange, master = self.exchange, self.exchange.master
        if value > 0 and 8 * need < value:
            lowered = self._lowered(master.multipliers, value / 2)
            if min(exchange.slack_at(lowered, exchange.known, 0)) >= 0:
                is_refuted = self._disprove(master.multipliers) is Outcome.REFUTED
                return is_refuted and self.refutations <= self.most_refutations
        if 4 * need <= self._tolerance(value) or value < -exchange.size / COARSE:
            if master.artificial.cost > exchange.size * self.far**2:
                return False
            master.artificial.cost *= arb(10) ** self.digits
        return True

    def _keep(self, dual: Dual, objective: int) -> Outcome:
        """Keep a dual that is proved. With no objective, raise `NoDistributionError` if it shows that nothing fits."""
        with precision(self.best.bits):
            if objective:
                self.best.keep(SideProof(proved_bound(self.problem, dual.multipliers, self.best.sign), dual))
            elif least_expectation(self.problem, dual.multipliers, -1) > 0:
                raise NoDistributionError(dual, self.best.bits)
        return Outcome.PROVED
