"""One attempt at one side, at one accuracy: a dual, and a law that attains it or comes near; or a ray."""

from __future__ import annotations

from dataclasses import replace

from flint import arb, fmpq

from ...errors import InputError
from ...trusted.claims import SideProof
from ...trusted.core.checker import attaining
from ..budget import Budget
from ..columns.best import BestProof
from ..columns.law_lp import Found
from ..columns.numerics import Accuracy
from ..columns.rows import Vector
from ..proposals import NoDistributionError
from .curve_set import CurveSet
from .duals import exact_candidates, is_optimal, with_margin
from .ends import NoDualError
from .exchange import Exchange
from .feasibility import Feasibility, feasibility_of
from .laws import law_near
from .tracks import Place

_SIMPLE_LAWS = (1, 4)
"""A law that only has to fit is first sought on points of so few digits."""


class LineAttempt:
    obstacle = None

    def __init__(self, feasibility: Feasibility, accuracy: Accuracy, best: BestProof, budget: Budget) -> None:
        self.feasibility, self.accuracy, self.best, self.budget, self.sign = (
            feasibility,
            accuracy,
            best,
            budget,
            best.sign,
        )
        self.curve_set, digits = feasibility.proved, accuracy.digits
        self.closeness = list(dict.fromkeys((digits + 3, 2 * digits + 6, 2 * (digits + 5 + accuracy.extra))))

    def run(self) -> None:
        best, curve_set = self.best, self.curve_set
        if not curve_set.curves:
            return
        if self.budget.is_limited:
            best.offer_law(self._any_law(self.feasibility))
        try:
            exchange = Exchange(curve_set, self.sign, self.accuracy, self.feasibility.hints)
        except NoDualError:
            self._prove_unbounded()
            return
        exact = self._optimise(exchange)
        optimal, is_zero = _places(exchange), abs(exchange.master.value) <= 100 * exchange.gap
        if exact is None:
            extra = 2 + self.accuracy.extra // 2
            size = max(
                abs(exchange.master.value), arb(10) ** -(self.accuracy.digits + 4 * extra) * min(exchange.size, arb(1))
            )
            self._offer(with_margin(exchange, size * arb(10) ** -(self.accuracy.digits + extra), self.budget))
        elif not exchange.model_error > 0:
            self._settle_attainment(*exact)
        for digits in self.closeness:
            if not (best.has_digits or (best.is_sharp and is_zero)):
                best.offer_law(law_near(self.feasibility, optimal, digits, self.sign, self.accuracy, self.budget))
        has_no_rational_law = (
            best.law is None and self.feasibility.is_inside and _has_irrational_point(self.feasibility.curve_set)
        )
        best.is_final = best.has_digits or (best.is_sharp and is_zero) or (has_no_rational_law and bool(best.dual))

    def find_law(self, budget: Budget) -> None:
        if self.best.law is None and self.curve_set.curves:
            self.budget = budget
            self.best.offer_law(self._any_law(self.feasibility))

    def _optimise(self, exchange: Exchange) -> tuple[Vector, SideProof, bool] | None:
        """Run the exchange. Once its value stands still, it refines only atoms with no weight, so guess the dual."""
        exact, before, still = None, arb.pos_inf(), 0

        def is_enough() -> bool:
            nonlocal exact, before, still
            still = still + 1 if abs(exchange.master.value - before) < exchange.gap else 0
            before = exchange.master.value
            exact = self._exact_dual(exchange) if still.bit_count() == 1 else None
            return exact is not None

        exchange.run(self.budget, is_enough)
        return exact or self._exact_dual(exchange)

    def _offer(self, vector: Vector) -> SideProof | None:
        return self.best.offer_dual(self.curve_set.labelled(vector, self.sign), self.curve_set.chain)

    def _exact_dual(self, exchange: Exchange) -> tuple[Vector, SideProof, bool] | None:
        """Give the best guess that is a proof, and tell whether its bound is known to be the optimum itself."""
        tried, found = [], None
        for vector in exact_candidates(exchange):
            value = sum((multiplier * level for multiplier, level in zip(vector, exchange.rhs, strict=True)), arb(0))
            rows = zip(self.curve_set.rows, vector, strict=True)
            uses_the_other_end = any(row.sense * multiplier < 0 for row, multiplier in rows)  # Of a fact's interval.
            if (
                vector not in tried
                and not uses_the_other_end
                and abs(value - exchange.master.value) < 100 * exchange.gap
            ):
                tried.append(vector)
                if (proof := self._offer(vector)) and (found is None or proof is self.best.dual):
                    is_known = self.feasibility.is_inside and not exchange.model_error > 0
                    found = vector, proof, is_known and is_optimal(exchange, vector)
                    if found[2] or not is_known:
                        break
        return found

    def _settle_attainment(self, vector: Vector, proof: SideProof, is_the_optimum: bool) -> None:
        """Look for a law on the zeros of the slack. It attains the bound; and if there is none, no law does."""
        if not all(
            isinstance(row.level, fmpq)
            for row, multiplier in zip(self.curve_set.rows, vector, strict=True)
            if multiplier
        ):
            return
        problem = attaining(self.best.problem, proof.bound, self.sign)
        wider = self.curve_set.with_objective_at(problem, proof.bound, self.sign)
        try:
            feasibility = feasibility_of(wider.confined_by([*vector, fmpq(-self.sign)]), self.accuracy, self.budget)
        except NoDistributionError as refutation:
            # That no law attains a bound which is only near the optimum would be true, and would mislead.
            if (
                is_the_optimum
                and self.best.dual
                and self.best.dual.bound == proof.bound
                and self.curve_set.can_prove_confinement
            ):
                self.best.dual = replace(proof, unattained=refutation.dual)
        except InputError:
            return  # Just outside a smooth condition, the slack may have no value. Its zeros then make no support.
        else:
            self.best.offer_law(self._any_law(feasibility))

    def _any_law(self, feasibility: Feasibility, inside: bool = False) -> Found | None:
        for digits in (*_SIMPLE_LAWS, *self.closeness):
            if law := law_near(feasibility, [], digits, self.sign, self.accuracy, self.budget, inside):
                return law
        return None

    def _prove_unbounded(self) -> None:
        best, law = self.best, self._any_law(self.feasibility, inside=True)
        best.offer_law(law)
        if law is None:
            return
        best.is_final = True  # The search for a ray is exact, so more digits would not help it.
        from .rays import rays_of

        best.offer_rays(law, rays_of(self.feasibility.curve_set, self.sign, self.budget))


def _places(exchange: Exchange) -> list[Place]:
    """List where an optimal law has its atoms and its limits. Free columns may need mass at any end."""
    places = []
    for contact in exchange.contacts():
        if contact.is_on_track:
            places += [
                column.source
                for column, _ in contact.columns
                if not contact.can_move or column.source.track.step or column.source.end
            ]
            places += (
                [Place(contact.place.track, contact.x)] if contact.can_move and not contact.place.track.step else []
            )
    return [*places, *(end.source for end in exchange.ends if exchange.free)]


def _has_irrational_point(curve_set: CurveSet) -> bool:
    return any(curve.cell.root and curve.cell.value is None for curve in curve_set.curves)
