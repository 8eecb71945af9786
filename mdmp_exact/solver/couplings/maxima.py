"""Duals and laws for a piecewise linear function of a maximum.

At each height, its tail is at most the sum of the parts' tails, and at least the greatest of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ONE, ZERO
from ..columns.numerics import simplest_near
from .forms import Form, Knot, Part
from .majorants import Majorant, Meter, ramp_label
from .plans import Guess, Plan, in_step, short, short_level
from .quantiles import Atoms, Floats, Quantiles, exact, log_odds
from .ramps import Tail

_MOST_LEADERS = 4
"""The proof has a piece for each choice of a stretch for each part that leads somewhere."""


class Maximum:
    def __init__(self, form: Form, laws: Mapping[str, Quantiles], meter: Meter) -> None:
        self.form, self.laws, self.meter, spacing = form, laws, meter, 0.02 if meter.digits <= 3 else 0.002
        kinds = {(laws[part.name], *part[1:]) for part in form.parts}
        tails = {kind: Tail(kind[0], float(kind[1]), float(kind[2]), spacing) for kind in kinds}
        self.tails = {part: tails[laws[part.name], *part[1:]] for part in form.parts}
        self._heights = np.unique(np.concatenate([tail.x[:: 1 if tail.has_atoms else 4] for tail in tails.values()]))
        values = [(part, law.values) for part in form.parts if isinstance(law := laws[part.name], Atoms)]
        self._atoms = sorted({part.factor * value + part.offset for part, some in values for value in some})
        self._has_atoms_alone = len(values) == len(form.parts)
        self._narrow = fmpq(10) ** -(2 * meter.digits + 6)

    def _above(self, heights: Floats) -> Floats:
        return np.array([tail.above(heights) for tail in self.tails.values()])

    def _height(self, holds: Callable[[Floats], Floats]) -> fmpq:
        """Give the least height at which the tails have fallen so far that something holds."""
        heights = self._heights
        for _ in range(8):
            place = min(int(np.sum(holds(self._above(heights)) == 0)), len(heights) - 1)
            heights = np.linspace(heights[max(place - 1, 0)], heights[place], 33)
        return self._exact(heights[-1])

    def _exact(self, height: float) -> fmpq:
        near = [atom for atom in self._atoms if abs(float(atom) - height) <= 1e-9 * abs(height)]
        return near[0] if near else short(height)

    def majorant(self, knots: Sequence[Knot]) -> tuple[Majorant, list[Guess]]:
        """The function is its value far down, or at a first height, plus a layer for each stretch and each jump."""
        apart = self._height(lambda tails: tails.sum(axis=0) <= 1)
        start, found = min(apart, knots[0].at), Majorant()
        ends: list[fmpq | None] = [None, start, *(knot.at for knot in knots), None]
        slopes = [knots[0].before[1], *(knot.before[1] for knot in knots), knots[-1].after[1]]
        found += Majorant.constant(knots[0].before(start))
        for (low, high), slope in zip(pairwise(ends), slopes, strict=True):
            if slope and low != high:
                found += self._over(low, high, apart) * slope if slope > 0 else self._under(low, high) * -slope
        for at, value, before, after in knots:
            peak = max(before(at), value, after(at))
            found += self._step(at, value > before(at), 1) * (peak - before(at))
            found += self._step(at, value <= after(at), -1) * (peak - after(at))
        guesses = [Guess(self._plans_apart, False), Guess(self.plans_in_step, False)]
        is_rising = knots[-1].after(knots[-1].at + 1) > knots[0].before(knots[0].at - 1)
        return found, guesses if is_rising else guesses[::-1]

    def _step(self, at: fmpq, is_closed: bool, way: int) -> Majorant:
        """It lies above ``way`` times the condition that the maximum is past a height, or at it if that is closed."""
        is_before = is_closed if self._has_atoms_alone else way > 0
        low = at - self._narrow * is_before
        layer = self._over(low, low + self._narrow, None) if way > 0 else self._under(low, low + self._narrow)
        return min(Majorant.constant(ONE if way > 0 else ZERO), layer * (1 / self._narrow), key=self.meter.approx)

    def _over(self, low: fmpq | None, high: fmpq | None, apart: fmpq | None) -> Majorant:
        """It lies above the part of a stretch that is below the maximum. From -inf, it is measured from the top."""
        if low is None:
            return Majorant()
        start = low if apart is None else max(low, apart if high is None else min(apart, high))
        ramps = Majorant.of_ramps(
            dict.fromkeys(self.form.parts, start), None if high is None else high - start, self.laws
        )
        return Majorant.constant(start - low) + (Majorant() if start == high else ramps)

    def _under(self, low: fmpq | None, high: fmpq | None) -> Majorant:
        """It lies above the negative of that. Each height takes the part with the greatest tail."""
        found = Majorant()
        for part, first, last in self._leaders(low, high):
            if first is None:
                assert last is not None and high is not None
                found += Majorant({ramp_label(-part, -last, None, self.laws): ONE}) + Majorant.constant(high - last)
            else:
                found += Majorant({ramp_label(part, first, None if last is None else last - first, self.laws): -ONE})
        return found

    def _leaders(self, low: fmpq | None, high: fmpq | None) -> Iterator[tuple[Part, fmpq | None, fmpq | None]]:
        parts, heights = list(self.tails), self._heights
        heights = heights[(heights > float(low)) if low is not None else slice(None)]
        heights = heights[(heights < float(high)) if high is not None else slice(None)]
        if high is not None and high - (low or ZERO) == self._narrow and low is not None:
            means = [
                self.meter.approx(Majorant({ramp_label(part, low, self._narrow, self.laws): ONE})) for part in parts
            ]
            yield parts[int(np.argmax(means))], low, high
            return
        heights = np.concatenate(
            [[float(x) for x in (low,) if x is not None], heights, [] if high is None else [float(high)]]
        )
        heights = np.append(heights, heights[-1:] + 1 if len(heights) else [0.0, 1.0])
        areas = np.array([np.diff(tail.integral(heights)) for tail in self.tails.values()])
        kept = [int(np.argmax(areas.sum(axis=1)))]
        while len(kept) < _MOST_LEADERS:
            gains = np.maximum(areas - areas[kept].max(axis=0), 0).sum(axis=1)
            kept += [int(np.argmax(gains))] if gains.max() > 1e-13 * areas.max() else kept[:1]
        tails = self._above((heights[1:] + heights[:-1]) / 2)[kept]
        is_clear = (tails.max(axis=0) > 1e-30) & (tails.min(axis=0) < 1 - 1e-14) & (np.ptp(tails, axis=0) > 0)
        runs = [
            next(run) for _, run in groupby(np.flatnonzero(is_clear).tolist(), lambda k: np.argmax(tails[:, k]))
        ] or [0]
        cuts = [low, *(self._crossing(heights, kept, tails, k) for k in runs[1:]), high]
        for k, (first, last) in zip(runs, pairwise(cuts), strict=True):
            if first is None or last is None or first < last:
                yield parts[kept[int(np.argmax(tails[:, k]))]], first, last

    def _crossing(self, heights: Floats, kept: list[int], tails: Floats, place: int) -> fmpq:
        """The leader changes near the start of a stretch."""
        if self._has_atoms_alone:
            return self._exact(heights[place])
        near = np.linspace((heights[place - 1] + heights[place]) / 2, (heights[place] + heights[place + 1]) / 2, 2001)
        return self._exact(near[np.argmax(np.argmax(self._above(near)[kept], axis=0) == np.argmax(tails[:, place]))])

    def worst_threshold(self, share: fmpq, way: int) -> fmpq:
        """Give the farthest value that can cut off a share of the mass in one way."""
        level = float(share if way > 0 else 1 - share)
        return self._height(lambda tails: (tails.sum(axis=0) if way > 0 else tails.max(axis=0)) <= level)

    def beyond(self, share: fmpq, way: int) -> tuple[fmpq, Majorant] | None:
        """Give a value that ``way`` times the maximum passes with less than this probability, and the proof."""
        height = self.worst_threshold(share, way)
        nudge = exact(1e-12 * max(abs(float(height)), *(tail.spread for tail in self.tails.values())))
        for count in range(20):
            trial = simplest_near(height + way * nudge * (4**count - 1), nudge * (4**count - 1) / 8)
            found = self._step(trial, way < 0, way) + Majorant.constant(ONE if way < 0 else ZERO)
            if (mean := self.meter.mean(found)) is not None and mean < share:
                return way * trial, found
        return None

    def plan_beyond(self, share: fmpq, way: int, _bound: float = 0.0, _tolerance: float = 0.0) -> Plan:
        """Give a plan whose share of the mass lies as far as can be in that way."""
        if way < 0:
            places = np.arange(2)
            return Plan([share, 1 - share], {part.name: places * (1 if part.factor > 0 else -1) for part in self.tails})
        height = float(self._height(lambda tails: tails.sum(axis=0) <= float(share)))
        lower, upper = self._above(np.array([height, height - 1e-8 * abs(height) - 1e-300])).T
        shares = lower + (upper - lower) * np.clip((float(share) - lower.sum()) / ((upper - lower).sum() or 1), 0, 1)
        tops = {part: weight for part, x in zip(self.tails, shares, strict=True) if (weight := short(x, 15)) > 0}
        tops = tops or {self.form.parts[0]: ONE}
        weights = [short_level(log_odds(weight * share / sum(tops.values(), ZERO))) for weight in tops.values()]
        weights[0] += share - sum(weights, ZERO)
        places, owners = np.arange(len(weights) + (share < 1)), np.array([*(part.name for part in tops), ""])
        keys = {part: np.where(owners[places] == part.name, 1, -places) for part in self.tails}
        weights += [1 - share] * (share < 1)
        return Plan(weights, {part.name: row * (1 if part.factor > 0 else -1) for part, row in keys.items()})

    def _plans_apart(self, _tolerance: float) -> Iterator[Plan]:
        yield self.plan_beyond(ONE, 1)

    def plans_in_step(self, _tolerance: float) -> Iterator[Plan]:
        yield in_step((part.name for part in self.form.parts), self.laws, self.form.falling)
