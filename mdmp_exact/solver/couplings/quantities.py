"""Quantities of a coupling. The bound and the law are sought apart, as a law costs far more than a dual."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import arb, fmpq

from ...errors import CertificateError
from ...traits import axes_of
from ...trusted.claims import Case, Reduction, SideProof, Unbounded
from ...trusted.core.checker import Law
from ...trusted.core.claims import Dual, Witness
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.statement import agree
from ...trusted.core.terms import Node, number, product, total
from ...trusted.meaning.multiples import Scaled
from ...trusted.quantities import Need, Quantile, Ratio, Shortfall, Variance
from ...trusted.real.evaluate import evaluate, midpoint
from ...trusted.reductions import require_met
from ..budget import Budget
from ..columns.numerics import simplest_near
from ..finite.precision_boosting import OUT_OF_TIME
from ..proposals import NoDistributionError, Proposal
from .best import outward, relative
from .estimates import approx_spans, approx_values
from .forms import Form, T, knots_of, through_a_form
from .majorants import Majorant
from .maxima import Maximum
from .plans import Plan, short
from .quantiles import Atoms, exact, log_odds
from .refining import Judge, refined
from .relaxation import Relaxation
from .search import APART, NO_FIT, CouplingSearch, working

_MANY_STRETCHES, _MOST_TRIALS, _MOST_THRESHOLDS, _MOST_STRIDES = 200, 10, 60, 12


def coupled_quantity(
    search: CouplingSearch, problem, digits: int, sign: int, budget: Budget, generic
) -> Proposal | None:
    """Give None for a quantity that has no search of its own here."""
    search = search if problem is search.problem else CouplingSearch(problem, search.digits, search.new)
    quantity, found = search.problem.quantity, _Found(search, digits, sign, budget)
    if isinstance(quantity, Scaled):
        _scaled(found, quantity)
        return found.proposal()
    if isinstance(quantity, Ratio) and _ratio(found, quantity):
        return found.proposal()
    if not isinstance(quantity, Quantile | Shortfall | Variance):
        return None
    with working():
        form, (outer,) = through_a_form([f := search.problem.function(quantity.f).node], search.laws) or (None, [T])
    if not (form and outer.is_plain and (knots := knots_of(outer)) and knots[0].after.degree() == 1):
        is_on_steps = all(isinstance(search.laws.get(name), Atoms) for name in f.variables)
        if not isinstance(quantity, Quantile) or is_on_steps or quantity.level == 1:
            return None
        _any_quantile(found, quantity, f)
        return found.proposal()
    if isinstance(quantity, Variance):
        if form.of != "add" or not _variance(found, quantity, form, knots[0].after):
            return None
        return found.proposal()
    if quantity.level == 1:
        return None
    with working():
        risk = _Risk(found, f, form, knots[0].after[1], knots[0].after[0], quantity.level)
        risk.quantile() if isinstance(quantity, Quantile) else risk.shortfall(quantity)
    if not found.is_sharp and search.has_marginals_alone and risk.has_atoms_alone:
        found.take(generic(problem, search, sign, budget).proof)
    if not (found.is_sharp or search.has_marginals_alone):
        with working():
            _by_relaxing(found, Relaxation(search, f, risk.majorants), generic)
    return found.proposal()


class _Found:
    """The best ``case`` for the bound, and the best law with its value and the choice that shows that."""

    def __init__(self, search: CouplingSearch, digits: int, sign: int, budget: Budget) -> None:
        assert search.problem.quantity
        self.search, self.quantity, self.digits, self.sign = search, search.problem.quantity, digits, sign
        self.budget, self.tolerance, self.reason = budget, relative(digits), ""
        self.case: Case | None = None
        self.law: tuple[fmpq, Witness, Point] | None = None

    def offer(self, bound: fmpq, at: Point, steps: Sequence[SideProof | None]) -> None:
        needs = self.quantity.needs(bound, self.sign, at)
        gaps = [
            need.sign * (step.bound - need.level) if step else -ONE for need, step in zip(needs, steps, strict=True)
        ]
        is_proved = all(gap > 0 or (gap == 0 and not need.is_strict) for gap, need in zip(gaps, needs, strict=True))
        if is_proved and (self.case is None or self.sign * (bound - self.case.bound) > 0):
            self.case = Case((), bound, at, tuple(SideProof(step.bound, step.dual) for step in steps if step))

    def offer_plan(self, plan: Plan, value: Callable[[Law], fmpq], at: Point = ()) -> None:
        self.budget.report(f"checking {len(plan.weights):,} boxes")
        if found := self.search.checker.law(plan, lambda law: self.reached(law, value(law), at)):
            self.keep(midpoint(found[1]), found[0].witness, at)

    def reached(self, law: Law, value: fmpq, at: Point = ()) -> fmpq:
        """Return only if the law is shown to do as well as the value."""
        require_met(self.search.problem, law, [*self.quantity.domain, *self.quantity.needs(value, -self.sign, at)])
        return value

    def take(self, proof: SideProof | Unbounded) -> None:
        assert proof.reduction
        for case in proof.reduction.cases:
            self.offer(case.bound, case.at, case.steps)
        if proof.witness and proof.attained is not None:
            self.keep(proof.attained, proof.witness, proof.reduction.at)

    def keep(self, value: fmpq, witness: Witness, at: Point = ()) -> None:
        if self.law is None or self.sign * (value - self.law[0]) < 0:
            self.law = value, witness, at

    @property
    def is_sharp(self) -> bool:
        return bool(self.case and self.law and agree(self.case.bound, self.law[0], self.digits))

    def proposal(self) -> Proposal:
        (attained, witness, at), search = self.law or (None, None, ()), self.search
        reduction, endless = Reduction(at=at), search.endless(search.problem.objective.node.variables)
        reason = self.reason or (APART if self.law or search.has_marginals_alone else NO_FIT)
        reason = reason if self.case else f"no finite bound was found{f', and {endless}' if endless else ''}"
        reason = None if self.is_sharp else OUT_OF_TIME if self.budget.seconds_left <= 0 else reason
        if self.case is None:
            return Proposal(Unbounded(attained, witness, reduction=reduction), search.meter.bits, reason)
        reduction, is_loose = (
            reduction._replace(cases=(self.case,) * bool(self.case.steps or not self.search.problem.is_probability)),
            bool(witness) and not self.is_sharp,
        )
        proof = SideProof(self.case.bound, Dual(), attained, witness, is_loose, reduction=reduction)
        return Proposal(proof, search.meter.bits, reason)


def _scaled(found: _Found, quantity: Scaled) -> None:
    search, sign = found.search, found.sign
    with precision(bits := 4 * search.meter.bits):
        scale, shift = (evaluate(node, {}) for node in (quantity.scale, quantity.shift))

    def value(level: fmpq, way: int) -> fmpq:
        with precision(bits):
            return outward(scale * level + shift, way, found.digits)

    def tolerance(level: float) -> float:
        return found.tolerance(float(scale) * level + float(shift)) / abs(float(scale))

    side = search.side(sign if scale > 0 else -sign, found.budget, search.problem.function(quantity.f), tolerance)
    found.reason = side.reason
    if side.proof:
        found.offer(value(side.proof.bound, -sign), (side.proof.bound,), [side.proof])
    if side.law:
        found.law = value(side.law[0], sign), side.law[1], (side.law[0],)


def _ratio(found: _Found, quantity: Ratio) -> bool:
    """Dinkelbach's iteration. Each trial lies just outside the best law's value, so the last is the bound."""
    search, sign, problem = found.search, found.sign, found.search.problem
    top, bottom = map(problem.function, (quantity.top, quantity.bottom))

    def offer(boxes: Witness | None) -> fmpq | None:
        """Give the law's mean of the denominator."""
        checked = boxes and search.checker.checked(boxes, lambda law: law.mean(bottom))
        if not (checked and checked[1] > 0):
            return None
        with precision(search.meter.bits):
            ratio = checked[0].mean(top) / checked[1]
        for slack in (ZERO, exact(found.tolerance(float(ratio)) / 10)) if arb(ratio).is_finite() else ():
            (need,) = quantity.needs(value := outward(ratio, sign, found.digits) + sign * slack, -sign, ())
            with suppress(CertificateError), precision(search.meter.bits):
                require_met(problem, checked[0], [need])
                found.keep(value, checked[0].witness)
                break
        return midpoint(checked[1])

    first = search.side(-1, found.budget, bottom, lambda value: abs(value) / 20 or 1e-9)
    if not (size := offer(first.law and first.law[1])) or not found.law:
        return False
    retreat = 0.8
    for _ in range(_MOST_TRIALS):
        value = found.law[0]
        trial = short(float(value) - sign * retreat * found.tolerance(float(value)))
        if problem.is_probability and sign * (trial - (end := fmpq(sign < 0))) <= 0:
            found.case = Case(bound=end)
            break
        (need,) = quantity.needs(trial, sign, ())
        allowed = 0.3 * found.tolerance(float(value)) * float(size)
        side = search.side(
            sign, found.budget, problem.function(need.tree), lambda mean, gap=allowed: max(gap, abs(mean) / 1000)
        )
        found.offer(trial, (), [side.proof])
        size = offer(side.law and side.law[1]) or size
        if found.case or not side.proof or found.budget.seconds_left <= 0:
            break
        if sign * (found.law[0] - trial) >= 0:  # No better law, so the dual falls short.
            retreat = max(2 * retreat, 2 * float(abs(side.proof.bound) / size) / found.tolerance(float(value)))
    return True


def _any_quantile(found: _Found, quantity: Quantile, f: Node) -> None:
    """Halve the thresholds between a bound and a law's value. Each probability is found only as well as decides."""
    search, sign, level = found.search, found.sign, float(quantity.level)
    with working():
        odds = np.linspace(-6, 6, 101)
        points = {name: np.array(float(axis.start)) for name, axis in axes_of(search.problem).items()}
        values = np.sort(0 * odds + approx_values(f, points | {x: law.at(odds) for x, law in search.laws.items()}))
    start, stride = np.nan_to_num([np.interp(log_odds(quantity.level), odds, values), values[75] - values[25]])
    misses: dict[float, float] = {}  # By how much the bound on the probability, or the law's, passes the level.

    def attempt(threshold: float, floor: float) -> None:
        (need,) = quantity.needs(
            trial := simplest_near(exact(threshold), exact(found.tolerance(threshold) / 20)), sign, ()
        )
        side = search.side(
            need.sign, found.budget, search.problem.function(need.tree), lambda p: max(abs(p - level) / 4, floor)
        )
        found.offer(trial, (), [side.proof])
        if (
            side.law and need.sign * (side.law[0] - need.level) < 0
        ):  # Then the law's quantile is at the trial, or past it.
            if search.checker.checked(side.law[1], lambda law: found.reached(law, trial)):
                found.keep(trial, side.law[1])
        figures = [float(x) for x in (side.proof and side.proof.bound, side.law and side.law[0]) if x is not None]
        misses[float(trial)] = need.sign * (np.mean(figures or [math.nan]) - level)

    floor, stride = min(level, 1 - level) / 30, abs(stride) / 2 or 1.0
    for count in range(_MOST_THRESHOLDS):
        if found.is_sharp or found.budget.seconds_left <= 0:
            return
        inner = [t for t, miss in misses.items() if not miss > 0]
        outer = [t for t, miss in misses.items() if miss > 0]
        if not (inner and outer):
            if count > _MOST_STRIDES:
                return
            attempt(start + (sign if outer else -sign) * stride * (3**count - 1) / 2, floor)
            continue
        near, far = min(inner, key=lambda t: sign * t), max(outer, key=lambda t: sign * t)
        allowed, slope = found.tolerance(min(near, far, key=abs)), abs((misses[far] - misses[near]) / (far - near))
        share = np.nan_to_num(misses[near] / (misses[near] - misses[far]), nan=0.5)
        middle = near + (far - near) * (np.clip(share, 0.1, 0.9) if count % 3 else 0.5)
        if abs(far - near) > 2 * allowed:
            attempt(middle, np.fmin(floor, slope * abs(far - near) / 20))
            continue
        for distance in (0.4, 2, 10):  # The two sides of the crossing.
            for way, is_known in (
                (-sign, found.case and abs(float(found.case.bound) - middle) < 1.2 * distance * allowed),
                (sign, found.law and abs(float(found.law[0]) - middle) < 1.2 * distance * allowed),
            ):
                if not (is_known or found.is_sharp):
                    attempt(middle + way * distance * allowed, np.fmin(floor, slope * distance * allowed / 3))
        return


def _variance(found: _Found, quantity: Variance, form: Form, line) -> bool:
    """The marginals fix the mean of a sum, so one square about a centre next to it decides."""
    search, sign, problem = found.search, found.sign, found.search.problem
    f = problem.function(quantity.f)
    with working():
        linear = search.of_form(form, f.node).line * line[1] + Majorant.constant(line[0])
        if (mean := search.meter.mean(linear)) is None:
            return False
        low, high = (outward(mean, way, 2 * found.digits + 4) for way in (-1, 1))
        ends = [search.dual(f, way, linear * fmpq(-way), form) for way in (1, -1)]
    if not (ends[0] and ends[1]):
        return False
    low, high, centre = ends[0].bound, ends[1].bound, ends[0].bound

    def value(square: fmpq, way: int, width: fmpq) -> fmpq:
        variance = square if way > 0 else max(square - width**2, ZERO)
        with precision(4 * search.meter.bits):
            return outward(arb(variance).sqrt(), way, found.digits) if quantity.is_root and variance else variance

    def tolerance(square: float) -> float:
        return found.tolerance(square) * (1.9 if quantity.is_root else 1)

    side = search.side(sign, found.budget, problem.function(quantity.square(centre)), tolerance)
    found.reason = side.reason
    if sign > 0:
        found.offer(ZERO, (), [])
    if side.proof and sign < 0:
        found.offer(value(side.proof.bound, 1, ZERO), (centre,), [side.proof])
    elif side.proof:
        found.offer(value(side.proof.bound, -1, high - low), (low, centre, high), [*ends, side.proof])
    if side.law and sign > 0:
        found.law = value(side.law[0], 1, ZERO), side.law[1], (centre,)
    elif side.law and (law := search.checker.checked(side.law[1], lambda law: law.mean(f))):
        low, high = (outward(law[1], way, found.digits) for way in (-1, 1))
        reached = value(side.law[0], -1, max(centre - low, high - centre))
        found.law = reached, side.law[1], (low, centre, high)
    return True


class _Risk:
    """The tail of ``f = slope*t + shift`` at a ``level``, for a form t."""

    def __init__(self, found: _Found, f: Node, form: Form, slope: fmpq, shift: fmpq, level: fmpq) -> None:
        self.found, self.search, self.f, self.form = found, found.search, f, form
        self.slope, self.shift, self.level, self.bounds = slope, shift, level, found.search.of_form(form, f)
        self.majorants: list[Majorant] = []
        self.has_atoms_alone = all(isinstance(self.search.laws[name], Atoms) for name in f.variables)

    def _way(self, sign: int) -> tuple[int, fmpq]:
        """Give the way in which t must go for the quantile to pass its bound, and the mass that must go there."""
        return -sign * (1 if self.slope > 0 else -1), self.level if sign > 0 else 1 - self.level

    def _quantile_bound(self, sign: int) -> tuple[fmpq, Majorant] | None:
        """Give a bound, and a majorant of the event that f is past it."""
        (way, share), bounds = self._way(sign), self.bounds
        found = (
            bounds.beyond(share, way)
            if isinstance(bounds, Maximum)
            else (bounds if way > 0 else bounds.mirror).beyond(share)
        )
        return found and (self.slope * way * found[0] + self.shift, found[1])

    def _step(self, need: Need, majorant: Majorant) -> SideProof | None:
        self.majorants.append(majorant)
        return self.search.dual(self.search.problem.function(need.tree), need.sign, majorant, self.form)

    def quantile(self) -> None:
        found, sign, bounds = self.found, self.found.sign, self.bounds
        if not (beyond := self._quantile_bound(sign)):
            return
        (bound, majorant), (way, share) = beyond, self._way(sign)
        (need,) = found.quantity.needs(bound, sign, ())
        found.offer(bound, (), [self._step(need, majorant + Majorant.constant(-ONE if sign < 0 else ZERO))])
        allowed = found.tolerance(float(bound)) / abs(float(self.slope))
        share += min(share, 1 - share) * fmpq(10) ** -min(found.digits + 3, 7)
        if isinstance(bounds, Maximum):
            plan = bounds.plan_beyond(share, way)
        else:
            height = way * float((bound - self.shift) / self.slope)
            plan = (bounds if way > 0 else bounds.mirror).plan_beyond(share, height, allowed)
        reached = self._level_of(plan, -sign, share * (1 - fmpq(1, 10**9)))
        rounding = 1.05 * sum(
            abs(plan.units.get(part.name, 0) * float(part.factor * self.slope)) for part in self.form.parts
        )
        if math.isfinite(reached):
            near = simplest_near(exact(reached), exact(1e-13 * abs(reached)))
            value = (
                near
                if self.has_atoms_alone
                else short(reached + sign * (rounding + 1e-10 * abs(reached) + 1e-4 * allowed))
            )
            found.offer_plan(plan, lambda _: value)

    def _level_of(self, plan: Plan, way: int, share: fmpq) -> float:
        """Give the farthest value in one way that f surely reaches on so much of the mass."""
        span = approx_spans(self.f, Judge(self.f, self.search.laws, {}).sides(plan.odds, False))
        values = way * (span.low if way > 0 else span.high)
        order = np.argsort(-values, kind="stable")
        place = np.searchsorted(np.cumsum(plan.floats[order].astype(np.longdouble)), float(share))
        return float(way * values[order[min(place, len(order) - 1)]])

    def _excess(self, threshold: fmpq, way: int):
        """Give a majorant of ``way*max(f - threshold, 0)``, and guesses at its worst law."""
        line = total(product(number(self.slope), T), number(self.shift - threshold))
        knots = knots_of(product(number(way), Node("max", (line, number(0)))))
        assert knots
        self.search.require_finite(self.form, knots, self.search.problem.asked)
        return self.bounds.majorant(knots)

    def shortfall(self, quantity: Shortfall) -> None:
        (self._least_shortfall if self.found.sign > 0 else self._greatest_shortfall)(quantity)

    def _greatest_shortfall(self, quantity: Shortfall) -> None:
        found, tail, (way, _) = self.found, 1 - self.level, self._way(-1)
        if isinstance(self.bounds, Maximum):
            threshold = (self._quantile_bound(-1) or (ZERO,))[0]
        else:
            kinds, odds = self.bounds.kinds, np.array([way * math.log(self.level / tail)])
            threshold = (
                self.slope * self.bounds.short(float((kinds.counts @ [x.at(odds) for x in kinds.tails])[0]))
                + self.shift
            )
        majorant, guesses = self._excess(threshold, 1)
        if not (step := self._step(Need(quantity.excess(threshold), -1, ZERO), majorant)):
            return
        found.offer(bound := threshold + step.bound / tail, (threshold,), [step])
        plan, allowed = next(guesses[0].plans(0.0)), found.tolerance(float(bound)) * float(tail) / 4
        for _ in range(4):
            at: Point = (threshold,)
            for _ in range(3):
                nodes = [quantity.excess(at[-1]), *map(quantity.chord, at, at[1:])]
                plan = self._refined(plan, Node("neg", (total(*nodes),)), allowed, False)
                ends = (
                    self._level_of(plan, 1, tail * (1 + fmpq(1, 10**7))),
                    self._level_of(plan, -1, self.level + tail / 10**7),
                )
                if not all(map(math.isfinite, ends)):
                    return
                room = 1e-10 * max(map(abs, ends)) + 1e-300
                at = (
                    tuple(sorted({simplest_near(exact(x), exact(room)) for x in ends}))
                    if ends[0] == ends[1]
                    else (short(min(ends) - room), short(max(ends) + room))
                )

            def value(law: Law, at: Point = at) -> fmpq:
                trees = [*map(quantity.chord, at, at[1:]), quantity.excess(at[-1])]
                return min(t + self._mean(law, tree, -1) / tail for t, tree in zip(at, trees, strict=True))

            found.offer_plan(plan, value, at)
            if (
                found.is_sharp
                or plan.room <= 0
                or found.budget.seconds_left <= 0
                or not self.search.has_marginals_alone
            ):
                return
            allowed /= 5

    def _refined(self, plan: Plan, tree: Node, allowed: float, may_turn: bool) -> Plan:
        f = self.search.problem.function(tree).node
        return refined(plan, f, self.search.laws, allowed, self.found.budget, self.form.falling, may_turn)

    def _mean(self, law: Law, tree: Node, way: int) -> fmpq:
        if not arb(mean := law.mean(self.search.problem.function(tree))).is_finite():
            raise CertificateError("the law has no finite mean")
        return outward(mean, way, self.found.digits)

    def _least_shortfall(self, quantity: Shortfall) -> None:
        found, tail = self.found, 1 - self.level
        if self.has_atoms_alone and self.form.of == "add" and self.search.has_marginals_alone:
            return  # The search for any shortfall is exact on steps.
        if not (lowest := self._quantile_bound(1)):
            return
        _, guesses = self._excess(lowest[0], -1)
        for plan in guesses[0].plans(0.0):
            before = found.law[0] if found.law else None
            for _ in range(2):
                middles = Judge(self.f, self.search.laws, {}).middles(plan.odds)
                order = np.argsort(middles)
                threshold = short(
                    middles[
                        order[min(np.searchsorted(np.cumsum(plan.floats[order]), float(self.level)), len(order) - 1)]
                    ]
                )
                estimate = float(threshold) + plan.floats @ np.maximum(middles - float(threshold), 0) / float(tail)
                allowed = found.tolerance(estimate) * float(tail) / 5
                plan = self._refined(plan, quantity.excess(threshold), allowed, bool(guesses[0].may_turn))
            found.offer_plan(
                plan, lambda law, t=threshold: t + self._mean(law, quantity.excess(t), 1) / tail, (threshold,)
            )
            if found.case is None:
                self._descend(quantity, threshold, *lowest)
            if found.is_sharp or not (found.law and found.case) or found.budget.seconds_left <= 0:
                return
            if found.law[0] - found.case.bound > exact(200 * found.tolerance(float(found.law[0]))):
                return
            if before is not None and found.law[0] - found.case.bound > (before - found.case.bound) * fmpq(7, 10):
                return

    def _descend(self, quantity: Shortfall, threshold: fmpq, lowest: fmpq, below: Majorant) -> None:
        """Go down from the bound to the least quantile, in stretches that are as long as the stop-loss bounds allow."""
        found, meter, tail = self.found, self.search.meter, 1 - self.level
        first = Need(quantity.beyond(">=", lowest), 1, tail), below + Majorant.constant(-ONE)
        found.offer(
            lowest, (lowest,), [self._step(*first), self._step(Need(quantity.excess(lowest), 1, ZERO), Majorant())]
        )
        knots = knots_of(total(product(number(-self.slope), T), number(-self.shift)))
        if knots and (step := self._step(Need(quantity.f, 1, ZERO), self.bounds.majorant(knots)[0])):
            found.offer(step.bound, (), [step])

        def premium(at: fmpq) -> tuple[fmpq, Majorant]:
            majorant, _ = self._excess(at, -1)
            return -outward(meter.mean(majorant) or ZERO, 1, self.search.digits) / tail, majorant

        estimate = float(threshold + premium(threshold)[0])
        drop = short(0.35 * relative(min(found.digits, 4))(estimate), 2)
        if found.is_sharp or (found.case and estimate - float(drop) <= float(found.case.bound)):
            return
        cuts, majorants = [bound := short(estimate) - drop], list[Majorant]()
        while cuts[-1] > lowest and found.budget.seconds_left > 0:
            gain, majorant = premium(cuts[-1])
            drop *= 4 if len(cuts) % _MANY_STRETCHES == 0 else 1
            if cuts[-1] + gain - bound < drop / 2:
                bound = outward(arb(cuts[-1] + gain - drop), -1, 6)
            cuts.append(max(outward(arb(bound - gain), 1, 6), lowest))
            majorants.append(majorant)
        if cuts[-1] == lowest and cuts[1:]:
            needs = quantity.needs(bound, 1, at := tuple(reversed(cuts)))
            found.offer(bound, at, list(map(self._step, needs, [first[1], *reversed(majorants), Majorant()])))


def _by_relaxing(found: _Found, relaxation: Relaxation, generic) -> None:
    search, quantity, sign = found.search, found.quantity, found.sign
    problem = replace(relaxation.problem, quantity=replace(quantity, f=relaxation.f) if relaxation.form else quantity)
    try:
        proposal = generic(problem, search.new(problem, search.digits), sign, found.budget)
    except NoDistributionError as error:
        return relaxation.refuted(error)
    if isinstance(proof := proposal.proof, SideProof) and proof.reduction:
        search.meter.bits, (case,) = max(search.meter.bits, proposal.bits), proof.reduction.cases
        for nudge in (ZERO, exact(found.tolerance(float(case.bound)) / 1000)):
            if found.case is None or sign * (case.bound - found.case.bound) > 2 * nudge:
                pairs = zip(quantity.needs(bound := case.bound - sign * nudge, sign, case.at), case.steps, strict=False)
                steps = [relaxation.lifted(search.problem.function(need.tree), need.sign, step) for need, step in pairs]
                found.offer(bound, case.at, steps)
            if not relaxation.form or (found.case and found.case.bound == case.bound):
                return
