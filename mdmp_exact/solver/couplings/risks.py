"""The quantile and the shortfall of a sum or a maximum. The bound and the law are sought apart."""

from __future__ import annotations

import math

from flint import arb, fmpq, fmpq_poly

from ...trusted.claims import SideProof
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.terms import Node, number, product, total
from ...trusted.quantities import Quantile, Shortfall
from .checking import outward, relative
from .forms import Form, T, knots_of
from .found import Found
from .majorants import Majorant
from .plans import Guess, short
from .tails import Tails, value_near

_MANY_STRETCHES, _MOST_DIGITS_BY_STRETCHES, _HOPELESS = 200, 4, 200


class Risk:
    """The tail of f at a ``level``, where f is a ``line`` in a form. ``majorants`` are those of its steps."""

    def __init__(self, found: Found, f: Node, form: Form, line: fmpq_poly, level: fmpq) -> None:
        self.found, self.setting, self.f, self.form = found, found.setting, f, form
        self.slope, self.shift, self.level, self.tail = line[1], line[0], level, 1 - level
        self.bounds, self.tails = found.setting.of_form(form, f), Tails(found, f, level, form.falling)
        self.majorants: list[Majorant] = []

    def _way(self, sign: int) -> tuple[int, fmpq]:
        """Give the way that the form must go for the quantile to pass its bound, and the mass that must go there."""
        return -sign * (1 if self.slope > 0 else -1), self.level if sign > 0 else self.tail

    def _quantile_bound(self, sign: int) -> tuple[fmpq, Majorant] | None:
        """Give a bound, and a majorant of the event that f is past it."""
        way, share = self._way(sign)
        found = self.bounds.beyond(share, way)
        return found and (self.slope * way * found[0] + self.shift, found[1])

    def _step(self, tree: Node | None, sign: int, majorant: Majorant) -> SideProof | None:
        self.majorants.append(majorant)
        return self.setting.form_proof(self.setting.problem.function(tree), sign, majorant, self.form)

    def quantile(self, quantity: Quantile) -> None:
        found, sign = self.found, self.found.sign
        if not (beyond := self._quantile_bound(sign)):
            return
        (bound, majorant), (way, share) = beyond, self._way(sign)
        (need,) = quantity.needs(bound, sign, ())
        found.offer(bound, (), [self._step(need.tree, need.sign, majorant + Majorant.constant(-fmpq(sign < 0)))])
        self.found.budget.check()
        allowed = found.tolerance(float(bound))
        share += min(share, 1 - share) * fmpq(10) ** -min(found.digits + 3, 7)
        height = way * float((bound - self.shift) / self.slope)
        plan = self.bounds.plan_beyond(share, way, height, allowed / abs(float(self.slope)))
        if math.isfinite(reached := self.tails.surely_reached(plan, -sign, share * (1 - fmpq(1, 10**9)))):
            units = (plan.units.get(part.name, 0) * float(part.factor * self.slope) for part in self.form.parts)
            rounding = 1.05 * sum(map(abs, units)) + 1e-10 * abs(reached) + 1e-4 * allowed
            value = (
                value_near(reached) if self.setting.are_atoms(self.f.variables) else short(reached + sign * rounding)
            )
            found.offer_plan(plan, lambda _: value)

    def _majorant(self, outer: Node) -> tuple[Majorant, list[Guess]]:
        knots = knots_of(outer)
        assert knots
        self.setting.require_finite(self.form, knots)
        return self.bounds.majorant(knots)

    def _excess(self, threshold: fmpq, way: int) -> tuple[Majorant, list[Guess]]:
        """Give a majorant of ``way*max(f - threshold, 0)``, and guesses at its worst law."""
        line = total(product(number(self.slope), T), number(self.shift - threshold))
        return self._majorant(product(number(way), Node("max", (line, number(0)))))

    def greatest_shortfall(self, quantity: Shortfall) -> None:
        found, (way, share) = self.found, self._way(-1)
        threshold = self.slope * self.bounds.worst_threshold(share, way) + self.shift
        majorant, (guess, *_) = self._excess(threshold, 1)
        if not (step := self._step(quantity.excess(threshold), -1, majorant)):
            return
        found.offer(bound := threshold + step.bound / self.tail, (threshold,), [step])
        self.tails.offer_worst(quantity, next(guess.plans(0.0)), threshold, found.tolerance(float(bound)))

    def least_shortfall(self, quantity: Shortfall) -> None:
        found = self.found
        if not (lowest := self._quantile_bound(1)):
            return
        _, (guess, *_) = self._excess(lowest[0], -1)
        for plan in guess.plans(0.0):
            before = found.law[0] if found.law else None
            threshold = self.tails.offer_best(quantity, plan, bool(guess.may_turn))
            if found.case is None:
                self._descend(quantity, threshold, *lowest)
            if not (found.goes_on and found.law and found.case):
                return
            gap = found.law[0] - found.case.bound
            has_stalled = before is not None and 10 * gap > 7 * (before - found.case.bound)
            if has_stalled or float(gap) > _HOPELESS * found.tolerance(float(found.law[0])):
                return

    def _premium(self, threshold: fmpq) -> tuple[fmpq, Majorant]:
        """Give a lower bound on ``E[max(f - threshold, 0)]``, over the tail's mass."""
        majorant, _ = self._excess(threshold, -1)
        proof = self.setting.proof(majorant, 1)
        return (proof.bound / self.tail, majorant) if proof else (ZERO, Majorant())

    def _descend(self, quantity: Shortfall, threshold: fmpq, lowest: fmpq, below: Majorant) -> None:
        """Go down from the bound to the least quantile, in stretches that are as long as the stop-loss bounds allow."""
        found, first = self.found, below + Majorant.constant(-ONE)
        self._offer_bound(quantity, lowest, (lowest,), [first, Majorant()])
        mean, _ = self._majorant(total(product(number(-self.slope), T), number(-self.shift)))
        if step := self._step(quantity.f, 1, mean):
            found.offer(step.bound, (), [step])
        estimate = float(threshold + self._premium(threshold)[0])
        drop = short(0.35 * relative(min(found.digits, _MOST_DIGITS_BY_STRETCHES))(estimate), 2)
        if not found.goes_on or (found.case and estimate - float(drop) <= float(found.case.bound)):
            return
        cuts, majorants = [bound := short(estimate) - drop], list[Majorant]()
        while cuts[-1] > lowest:
            found.budget.check(f"{len(cuts):,} stretches")
            gain, majorant = self._premium(cuts[-1])
            drop *= 1 if len(cuts) % _MANY_STRETCHES else 4
            if cuts[-1] + gain - bound < drop / 2:
                bound = outward(arb(cuts[-1] + gain - drop), -1, 6)
            cuts.append(max(outward(arb(bound - gain), 1, 6), lowest))
            majorants.append(majorant)
        if cuts[1:]:
            self._offer_bound(quantity, bound, tuple(reversed(cuts)), [first, *reversed(majorants), Majorant()])

    def _offer_bound(self, quantity: Shortfall, bound: fmpq, at: Point, majorants: list[Majorant]) -> None:
        needs = quantity.needs(bound, 1, at)
        steps = [self._step(need.tree, need.sign, x) for need, x in zip(needs, majorants, strict=True)]
        self.found.offer(bound, at, steps)
