"""The expected shortfall. Its greatest value is a saddle; its least is found by splitting the line of thresholds."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from itertools import chain, pairwise

from flint import fmpq

from ...trusted.core.checker import Law
from ...trusted.core.numbers import ZERO, Point
from ...trusted.quantities import Need, Shortfall
from .saddle import Tangent, play
from .so_far import BestSoFar, middle, simplest_between, strides

_MOST_ROUNDS, _MOST_EXACT_ROUNDS = 24, 5000
"""On a real axis a round gains at most a bit, so more of them would not close the gap."""


@dataclass(frozen=True)
class _Stretch:
    """The thresholds from ``first`` to ``last``, for which the ``bound`` is proved and comes near at the ``law``."""

    first: fmpq
    last: fmpq
    bound: fmpq
    law: Law | None
    depth: int


def search_shortfall(so_far: BestSoFar, shortfall: Shortfall) -> None:
    search = _Search(so_far, shortfall)
    mean = so_far.ordinary.extreme(shortfall.f, 1)
    start = search.quantiles(mean.law)[0] if mean.law else ZERO
    if mean.law:
        search.offer(mean.law)
    if so_far.sign > 0:
        if mean.bound is not None:
            so_far.offer_bound(mean.bound / shortfall.total)
        search.least(start)
        return
    play(so_far, search, so_far.outward(start))
    if so_far.case is None and mean.law and so_far.ordinary.has_time:
        floor = so_far.ordinary.approx_mean(mean.law, shortfall.f).floor()
        so_far.unbounded = so_far.ordinary.unbounded(-1, (fmpq(floor - 1),))


class _Search:
    def __init__(self, so_far: BestSoFar, shortfall: Shortfall) -> None:
        self.so_far, self.ordinary, self.shortfall, self.tail = so_far, so_far.ordinary, shortfall, shortfall.tail
        self._stride = ZERO

    def _is_low(self, law: Law, threshold: fmpq) -> bool:
        """Tell whether a threshold is proved to be at most a quantile of a law."""
        return self.ordinary.meets(law, [Need(self.shortfall.beyond(">=", threshold), 1, self.tail)])

    def _is_high(self, law: Law, threshold: fmpq) -> bool:
        return self.ordinary.meets(law, [Need(self.shortfall.beyond(">", threshold), -1, self.tail)])

    def quantiles(self, law: Law) -> Point:
        """Give rising thresholds that hold a law's quantile between them, with hardly any of its mass."""
        if values := self.ordinary.values(law, self.shortfall.f):
            first = max(bisect_left(values, True, key=lambda value: not self._is_low(law, value)) - 1, 0)
            return tuple(
                values[first : bisect_left(values, True, first, key=lambda value: self._is_high(law, value)) + 1]
            )
        mean = self.ordinary.approx_mean(law, self.shortfall.f) / self.shortfall.total
        low = next((threshold for threshold in strides(mean, -1) if self._is_low(law, threshold)), mean)
        high = next((threshold for threshold in strides(mean, 1) if self._is_high(law, threshold)), mean)
        while high - low > self.so_far.margin(ZERO if low * high <= 0 else low):
            is_low, is_high = self._is_low(law, trial := middle(low, high)), self._is_high(law, trial)
            if not (is_low or is_high):
                break
            low, high = trial if is_low else low, trial if is_high else high
        return (low,) if low == high else (low, high)

    def offer(self, law: Law) -> None:
        at, shortfall = self.quantiles(law), self.shortfall
        if self.so_far.sign > 0:
            excess = self.ordinary.mean_range(law, shortfall.excess(at[0]))[1]
            self.so_far.offer_law(law, at[0] + excess / self.tail, at[:1])
            return
        trees = [*(shortfall.chord(*pair) for pair in pairwise(at)), shortfall.excess(at[-1])]
        values = (t + self.ordinary.mean_range(law, tree)[0] / self.tail for t, tree in zip(at, trees, strict=True))
        self.so_far.offer_law(law, min(values), at)

    def tangent(self, at: fmpq) -> Tangent | None:
        found = self.ordinary.extreme(excess := self.shortfall.excess(at), -1)
        if found.bound is None:
            return None
        self.so_far.offer_bound(at + found.bound / self.tail, (at,))
        if (law := found.law) is None:
            return None
        low, high = (
            1 - self.ordinary.approx_mean(law, self.shortfall.beyond(op, at)) / self.tail for op in (">=", ">")
        )
        return Tangent(at, at + self.ordinary.approx_mean(law, excess) / self.tail, min(max(low, ZERO), high), law)

    def beyond(self, tangent: Tangent) -> fmpq:
        """Go to the quantile of the tangent's law, and further if that has not sufficed."""
        step = self.quantiles(tangent.law)[0] - tangent.at
        if not tangent.slope or not step:
            return tangent.at
        self._stride = min(max(abs(step), 2 * self._stride), 4 * (self._stride + 1 + abs(tangent.at)))
        if self._stride == abs(step) and self.ordinary.is_exact:
            return tangent.at + step
        step = self._stride if tangent.slope < 0 else -self._stride
        return simplest_between(tangent.at + step, tangent.at + 5 * step / 4)

    def meeting(self, left: Tangent, right: Tangent) -> tuple[fmpq, fmpq]:
        turn = right.slope - left.slope
        at = (left.value - left.slope * left.at - right.value + right.slope * right.at) / turn
        return at, right.slope / turn

    def least(self, start: fmpq) -> None:
        so_far, first = self.so_far, None
        mean = so_far.case.bound if so_far.case and so_far.goes_on else None
        if mean is not None and (law := self.ordinary.extreme(self.shortfall.excess(so_far.outward(mean)), 1).law):
            self.offer(law)  # The least mean is the answer if a law can keep next to it.
        for threshold in chain([so_far.outward(start)], strides(start, -1)):
            if not so_far.goes_on:
                return
            need = Need(self.shortfall.beyond(">=", threshold), 1, self.tail)
            if (found := self.ordinary.extreme(need.tree, 1)).law:
                self.offer(found.law)
            if found.meets(need):
                first = threshold
                break
        if first is None or so_far.reached is None:
            return
        last = max(fmpq(so_far.reached.value.ceil()), first + 1)
        ceiling = last + min(self.ordinary.extreme(self.shortfall.excess(last), 1).bound or ZERO, ZERO) / self.tail
        stretches = [self._stretch(first, last, 0)]
        for count in range(_MOST_EXACT_ROUNDS):
            place, worst = min(enumerate(stretches), key=lambda pair: pair[1].bound)
            so_far.offer_bound(min(worst.bound, ceiling), (first, *(stretch.last for stretch in stretches)))
            so_far.note_rounds(count)
            if not (so_far.goes_on and worst.law) or (count >= _MOST_ROUNDS and not self.ordinary.has_steps):
                return
            cut = self._cut(worst, worst.law)
            parts = ((worst.first, cut), (cut, worst.last))
            stretches[place : place + 1] = [self._stretch(*part, worst.depth + 1) for part in parts]

    def _stretch(self, first: fmpq, last: fmpq, depth: int) -> _Stretch:
        found = self.ordinary.extreme(self.shortfall.chord(first, last), 1)
        if found.law:
            self.offer(found.law)
        return _Stretch(first, last, first + (found.bound or ZERO) / self.tail, found.law, depth)

    def _cut(self, stretch: _Stretch, law: Law) -> fmpq:
        """A stretch with no value of f inside it is exact. So cut at values, and by turns in the middle."""
        assert self.so_far.reached
        centre = middle(stretch.first, stretch.last)
        values = self.ordinary.values(law, self.shortfall.f) if stretch.depth % 2 else []
        gap = ZERO if self.ordinary.is_exact else self.so_far.margin(centre)  # An irrational value has two ends.
        for choices in (self.so_far.reached.at, values) if self.ordinary.has_steps else ():
            if inside := [choice for choice in choices if stretch.first + gap < choice < stretch.last]:
                return min(inside, key=lambda threshold: abs(threshold - centre))
        return centre
