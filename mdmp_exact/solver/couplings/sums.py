"""Duals and laws for a piecewise linear function of a sum. It is taken apart into ramps and hinges."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Condition, Region
from ...trusted.real.evaluate import ends, midpoint
from ..columns.numerics import simplest_near
from .forms import Form, Knot, Part
from .majorants import Majorant, Meter, label
from .plans import Guess, Plan, in_step, most_boxes, short
from .quantiles import Quantiles, Smooth, exact, log_odds
from .ramps import Kinds, Ramps, Tail, best_width
from .rearrangement import Rows

_FIRST_SLICES, _SWEEPS = 2_000, 12


class Sum:
    """If they ``may_share``, parts with one law and one factor share their slices. ``mirror`` is the negative sum."""

    def __init__(self, form: Form, laws: Mapping[str, Quantiles], meter: Meter, may_share: bool) -> None:
        self.form, self.laws, self.meter, self.may_share = form, laws, meter, may_share
        members: dict[tuple[Quantiles, fmpq], list[Part]] = {}
        for part in form.parts:
            members.setdefault((laws[part.name], part.factor), []).append(part)
        self.members, spacing = list(members.values()), 0.02 if meter.digits <= 3 else 0.004
        tails = [Tail(law, float(factor), 0.0, spacing) for law, factor in members]
        self.kinds = Kinds(tails, np.array([float(len(parts)) for parts in self.members]))
        self._widths: dict[float, float] = {}
        self._last = math.inf, self, ZERO
        self._mirror: Sum | None = None

    @property
    def mirror(self) -> Sum:
        self._mirror = self._mirror or Sum(-self.form, self.laws, self.meter, self.may_share)
        self._mirror._mirror = self
        return self._mirror

    def majorant(self, knots: Sequence[Knot]) -> tuple[Majorant, list[Guess]]:
        """Hinges that are left alone may open either way, so both are tried."""
        turned, at = [knot.mirrored for knot in reversed(knots)], float(knots[0].at)
        if len(knots) == 1 and abs(at - self._last[0]) < 0.1 * self.kinds.spread and self._last[2] == knots[0].bend:
            side = self._last[1]  # A shortfall asks for many close hinges.
            self._last = at, side, knots[0].bend
            return side._from_the_left(knots if side is self else turned)[:2]
        found, guesses, has_hinges = self._from_the_left(knots)
        if not has_hinges:
            return found, guesses
        best = min(found, self.mirror._from_the_left(turned)[0], key=self.meter.approx)
        self._last = at, self if best is found else self.mirror, knots[0].bend
        return best, guesses

    def _from_the_left(self, knots: Sequence[Knot]) -> tuple[Majorant, list[Guess], bool]:
        first, hinges = knots[0].before, list[tuple[fmpq, fmpq]]()
        found, guesses = Majorant.constant(first[0]) + self.line * first[1], list[Guess]()
        nearly = list[Guess]()
        rises: list[tuple[Sum, fmpq, fmpq, fmpq]] = []
        for at, value, before, after in knots:
            peak, bend = max(before(at), value, after(at)), after[1] - before[1]
            for side, way, end in ((self, 1, before(at)), (self.mirror, -1, after(at))):
                rises.append((side, peak - end, side.reached(way * at, value <= end), ZERO))
            found += Majorant.constant(after(at) - peak)
            while bend and hinges and hinges[-1][1] * bend < 0:  # Two opposite hinges make a layer.
                start, earlier = hinges.pop()
                slope = min(abs(bend), abs(earlier)) * (1 if earlier > 0 else -1)
                hinges, bend = hinges + [(start, earlier - slope)] * (earlier != slope), bend + slope
                side, top = (self, at) if slope > 0 else (self.mirror, -start)
                rises.append((side, abs(slope) * (at - start), top, at - start))
                found += Majorant.constant(min(slope, ZERO) * (at - start))
            hinges += [(at, bend)] * bool(bend)
        for side, height, top, width in (rise for rise in rises if rise[1]):
            found += (ramp := side.ramp(top, width)) * height
            is_nearly_all = side.share(ramp) > fmpq(9, 10)  # Then the few rows that fall short may be refined.
            nearly += [Guess(partial(side.plans_nearly_above, side.share(ramp), height), True)] * is_nearly_all
            guesses.append(Guess(partial(side.plans_above, top, side.share(ramp), height), True if width else None))
        for at, bend in hinges:
            found += self.hinge(at) * bend if bend > 0 else self.under_a_hinge(at) * -bend
        guesses += [Guess(self.level_plans, True)] * any(bend < 0 for _, bend in hinges)
        is_one_step = len(guesses) == 1 and guesses[0].may_turn is None and not (hinges or first[1])
        guesses = guesses if is_one_step else [guess._replace(may_turn=True) for guess in guesses]
        return found, nearly + guesses + [Guess(self.plans_in_step, False)] * (not is_one_step), bool(hinges)

    def reached(self, level: fmpq, is_strict: bool) -> fmpq:
        """Give the least value from a level on, or past it, that the sum can take on its steps."""
        support = self.meter.problem.support
        form = self.form.polynomial(support.names)
        scale = abs(form.leading_coefficient())
        part = Region(support.names, support.axes).given(Condition(form - level, is_strict))
        return (
            max(level, part.limits[str(form / scale)].level * scale)
            if part and str(form / scale) in part.limits
            else level
        )

    @cached_property
    def line(self) -> Majorant:
        return Majorant({label(part.name): part.factor for part in self.form.parts})

    def share(self, ramp: Majorant) -> fmpq:
        return min(midpoint(self.meter.mean(ramp) or ZERO), ONE)

    def hinge(self, at: fmpq) -> Majorant:
        """It lies above ``max(t - at, 0)``."""
        starts = self.kinds.in_step(float(at))
        return self._exact(Ramps(0.0, starts, int(np.argmax(abs(starts))), 0.0, 0.0, 0.0), at, None)

    def ramp(self, top: fmpq, least_width: fmpq) -> Majorant:
        """It lies above each ramp from 0 to 1 that ends at ``top``, and is no wider than ``least_width``."""
        best = partial(self.kinds.best, top=float(top))
        found = best(self._width(lambda width: best(width).share, top, least_width))
        width = max(self.short(found.width), least_width)
        width = least_width if width < least_width * (1 + fmpq(1, 10**9)) else width
        return min(Majorant.constant(ONE), self._exact(found, top, width) * (1 / width), key=self.meter.approx)

    def under_a_hinge(self, at: fmpq) -> Majorant:
        """It lies above ``-max(t - at, 0)``, which is at most a ramp down from ``at + width``, less that width."""
        best = partial(self.mirror.kinds.best, top=-float(at))

        def cost(width: float) -> float:
            return width * (best(width).share - 1)

        near = min(self._widths, key=lambda other: abs(other - float(at)), default=math.inf)
        if (reach := abs(near - float(at)) / self.kinds.spread) < 0.1:  # A shortfall asks for many close ones.
            width = best_width(cost, self._widths[near] / (1 + 3 * reach), self._widths[near] * (1 + 3 * reach), 4)
        else:
            width = self._width(cost, at, ZERO)
        self._widths[float(at)] = width
        found = self.mirror._exact(best(width), -at, exact_width := self.short(width))
        return min(Majorant(), found + Majorant.constant(-exact_width), key=self.meter.approx)

    def worst_threshold(self, share: fmpq, way: int) -> fmpq:
        """Give the value that cuts off a share of the mass in one way, where all the parts rise together."""
        odds = np.array([-way * log_odds(share)])
        return self.short(float(self.kinds.counts @ [tail.at(odds)[0] for tail in self.kinds.tails]))

    def beyond(self, share: fmpq, way: int) -> tuple[fmpq, Majorant] | None:
        """Give a value that ``way`` times the sum passes with less than this probability, and the proof."""
        if way < 0:
            return self.mirror.beyond(share, 1)
        wanted, margin = float(share), 10.0 ** -min(self.meter.digits + 3, 9) * float(min(ONE, (1 - share) / share))
        width = self._width(lambda width: self.kinds.best(width, None, wanted * (1 - margin)).top, ZERO, ZERO, share)
        found = None
        for count in range(10):
            ramps = self.kinds.best(width, None, min(wanted * (1 - margin * 4**count), 1 - 1e-15))
            if not math.isfinite(ramps.top):
                break
            top = short(ramps.top + 1e-12 * abs(ramps.top), 14)
            ramp = self._exact(ramps, top, self.short(width)) * (1 / self.short(width))
            if (mean := self.meter.mean(ramp)) is None or not ends(mean)[0] > 0:
                return found or (None if mean is None else (-self.mirror.reached(-top, True), ramp))
            if mean < share and (found is None or top < found[0]):
                found = -self.mirror.reached(-top, True), ramp
            if found and (count > 2 or mean > share * exact(1 - 30 * margin)):
                break
            wanted *= float(share / midpoint(mean))
        return found

    def _width(self, cost: Callable[[float], float], top: fmpq, least: fmpq, share: fmpq = ONE) -> float:
        odds, spread = np.array([-8.0, 8.0 - math.log(float(share))]), self.kinds.spread
        low, high = self.kinds.counts @ np.array([tail.at(odds) for tail in self.kinds.tails])
        widest = 4 * max(high - low, abs(float(top) - low), abs(float(top) - high), spread)
        depth = 3 if all(tail.has_atoms for tail in self.kinds.tails) else min(self.meter.digits + 3, 11)
        narrowest = max(float(least), spread * 10.0**-depth)
        return best_width(
            cost, narrowest, widest, 8 + 2 * min(self.meter.digits, 12) + len(self.form.parts).bit_length()
        )

    def short(self, value: float) -> fmpq:
        """On steps, the best numbers are simple fractions."""
        if all(tail.has_atoms for tail in self.kinds.tails):
            return simplest_near(exact(value), exact(1e-4 * min(abs(value), self.kinds.spread)))
        return short(value, min(self.meter.digits + 9, 15))

    def _exact(self, ramps: Ramps, top: fmpq, width: fmpq | None) -> Majorant:
        pairs = zip(self.members, map(self.short, ramps.starts.tolist()), strict=True)
        starts = {part: start for parts, start in pairs for part in parts}
        starts[self.members[ramps.odd][0]] += top - (width or ZERO) - sum(starts.values(), ZERO)
        return Majorant.of_ramps({part: starts[part] for part in self.form.parts}, width, self.laws)

    def _rows(self, slices: int) -> Rows:
        groups = []
        for parts, tail in zip(self.members, self.kinds.tails, strict=True):
            is_shared = isinstance(tail.law, Smooth) and self.may_share
            groups += [(parts, tail)] if is_shared else [([part], tail) for part in parts]
        count = slices // min(len(parts) for parts, _ in groups)
        return Rows(groups, min(max(count, 50), most_boxes(len(self.form.parts))))

    def _ever_more(self, attempt: Callable[[Rows], tuple[float, Plan]], tolerance: float) -> Plan:
        """The gap of a rearrangement falls with the number of its slices, unless the bound is loose."""
        slices, last, count = _FIRST_SLICES, math.inf, 0
        while True:
            gap, plan = attempt(rows := self._rows(slices))
            if gap <= tolerance or gap > 0.75 * last or rows.count == count:
                return plan
            is_hopeless = gap * rows.count > 2 * tolerance * (most := most_boxes(len(self.form.parts)))
            if rows.count >= (most / 12 if is_hopeless else most):
                return plan
            growth = 3 if is_hopeless else min(max(1.25 * gap / tolerance, 1.6), 12)
            slices, last, count = int(min(map(np.size, rows.keys)) * growth), gap, rows.count

    def _rows_are_capped(self, rows: Rows) -> bool:
        return rows.count >= most_boxes(len(self.form.parts))

    def plans_above(self, top: fmpq, share: fmpq, height: fmpq, tolerance: float) -> Iterator[Plan]:
        """Give a plan that puts nearly this ``share`` of its mass at ``top`` or above."""
        level, odds = float(top), max(-log_odds(share), -60.0)
        unit = 10.0 ** -(self.meter.digits + 3) * self.kinds.spread / len(self.form.parts)
        is_smooth = not all(tail.has_atoms for tail in self.kinds.tails)
        level += 1.1 * unit * len(self.form.parts) + 1e-8 * abs(level) if is_smooth else -1e-12 * abs(level)

        def attempt(rows: Rows) -> tuple[float, Plan]:
            def mass(trial: float, sweeps: int) -> tuple[float, float, Plan]:
                sums = rows.arrange(trial, 0.0, sweeps)
                return float(np.mean(sums >= level)) / (1 + math.exp(trial)), sums.min(), rows.plan(trial, unit)

            low, high, stride = odds, math.inf, (1 + math.exp(-max(odds, -20))) / (rows.count * len(rows.keys[0]))
            best = mass(low, _SWEEPS)
            for _ in range(14 if best[1] < level else 0):
                trial = min(math.log(math.exp(low) * (1 + stride) + 1e-9 * stride * (odds < -20)), (low + high) / 2)
                if trial > 100:
                    break
                found = mass(trial, 2)
                best = max(best, found, key=lambda entry: entry[0])
                low, high, stride = (trial, high, 3 * stride) if found[1] < level else (low, trial, stride)
                if (high - low) / (1 + math.exp(-low)) * float(share * height) < tolerance / 10:
                    break
            return (float(share) - best[0]) * float(height), best[2]

        if share > 0:
            yield self._ever_more(attempt, tolerance)
        else:
            yield from self.plans_in_step(tolerance)

    def plans_nearly_above(self, share: fmpq, height: fmpq, tolerance: float) -> Iterator[Plan]:
        odds = -log_odds(share * exact(1 - min(tolerance / float(height) / 5, 0.01)))
        (rows := self._rows(_FIRST_SLICES // 10)).arrange(odds, 0.0, _SWEEPS)
        yield rows.plan(odds)

    def plan_beyond(self, share: fmpq, way: int, bound: float, tolerance: float) -> Plan:
        """Give a plan in which ``way`` times the sum comes near a bound, on a share of the mass."""
        if way < 0:
            return self.mirror.plan_beyond(share, 1, bound, tolerance)
        odds, unit = -log_odds(share), tolerance / (20 * len(self.form.parts))

        def attempt(rows: Rows) -> tuple[float, Plan]:
            return bound - rows.arrange(odds, 0.0, _SWEEPS).min(), rows.plan(odds, unit)

        return self._ever_more(attempt, 0.9 * tolerance)

    def level_plans(self, _tolerance: float) -> Iterator[Plan]:
        """Give ever finer plans whose sums are as level as can be."""
        for slices in (300, 1_500, 7_500, 37_500):
            (rows := self._rows(slices)).arrange(-math.inf, 0.5, _SWEEPS)
            yield rows.plan(-math.inf)
            if self._rows_are_capped(rows):
                return

    def plans_in_step(self, _tolerance: float) -> Iterator[Plan]:
        yield in_step((part.name for part in self.form.parts), self.laws, self.form.falling)
