"""The expected shortfall. Its greatest value is a saddle; its least is found by splitting the line of thresholds."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import chain, combinations, pairwise

from flint import fmpq

from ...traits import is_real
from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.quantities import Need, Shortfall
from ..columns.numerics import simplest_near
from .saddle import Tangent, play, tidied
from .so_far import BestSoFar, middle, simplest_between, strides

_MOST_ROUNDS, _MOST_EXACT_ROUNDS, _MOST_TRIES, _MOST_SECANTS = 150, 5000, 3, 10


@dataclass(frozen=True)
class _Stretch:
    """The thresholds from ``first`` to ``last``, for which the ``share`` proves the ``bound``.

    The ``laws`` came near that, in so many ``tries`` with different shares.
    """

    first: fmpq
    last: fmpq
    share: fmpq
    bound: fmpq
    laws: tuple[Law, ...]
    depth: int
    tries: int = 0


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
        self._stride, self.has_real_axis = ZERO, any(map(is_real, self.ordinary.problem.support.axes))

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
        if mean is not None and self.has_real_axis:
            self._approach(so_far.outward(mean))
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
        if self.has_real_axis and first < (least := so_far.outward(so_far.reached.value)):
            last = least
        ceiling = last + min(self.ordinary.extreme(self.shortfall.excess(last), 1).bound or ZERO, ZERO) / self.tail
        self._refine(self._stretch(first, last, ZERO, 0), ceiling)

    def _approach(self, threshold: fmpq) -> None:
        """Often the best law has the least greatest value of f. Go toward that by secants, while the laws improve."""
        last = None
        for _ in range(_MOST_SECANTS):
            if not self.so_far.goes_on or not (found := self.ordinary.extreme(self.shortfall.excess(threshold), 1)).law:
                return
            self.offer(found.law)
            excess, margin = found.bound or ZERO, self.so_far.margin(threshold)
            slope = (last[1] - excess) / (threshold - last[0]) if last else self.shortfall.total
            if excess <= self.tail * margin / 10 or slope <= self.tail:
                return
            last, root = (threshold, excess), threshold + excess / slope
            threshold = tidied(root, threshold, margin)

    def _refine(self, whole: _Stretch, ceiling: fmpq) -> None:
        """Give the stretch with the worst bound a better share, or else split it."""
        so_far, stretches = self.so_far, [whole]
        for count in range(_MOST_EXACT_ROUNDS):
            place, worst = min(enumerate(stretches), key=lambda pair: pair[1].bound)
            at = [whole.first, *(stretch.last for stretch in stretches)]
            if any(stretch.share for stretch in stretches):
                at[1:] = [whole.first, *(x for stretch in stretches for x in (stretch.share, stretch.last))]
            so_far.offer_bound(min(worst.bound, ceiling), tuple(at))
            so_far.note_rounds(count)
            if not (so_far.goes_on and worst.laws) or (count >= _MOST_ROUNDS and not self.ordinary.has_steps):
                return
            share, is_enough = self._best_share(worst)
            if is_enough and worst.tries < _MOST_TRIES:
                found = self._stretch(worst.first, worst.last, share, worst.depth)
                better = max(worst, found, key=lambda stretch: stretch.bound)
                stretches[place] = replace(better, laws=(*worst.laws, *found.laws), tries=worst.tries + 1)
            else:
                cut = self._cut(worst, worst.laws[-1])
                parts = ((worst.first, cut), (cut, worst.last))
                stretches[place : place + 1] = [self._stretch(*part, share, worst.depth + 1) for part in parts]

    def _stretch(self, first: fmpq, last: fmpq, share: fmpq, depth: int) -> _Stretch:
        ends = (first, last) if share else (first,)
        found = [self.ordinary.extreme(self.shortfall.chord(first, last, share, t), 1) for t in ends]
        for law in (laws := tuple(extreme.law for extreme in found if extreme.law)):
            self.offer(law)
        bound = min(t + (extreme.bound or ZERO) / self.tail for t, extreme in zip(ends, found, strict=True))
        return _Stretch(first, last, share, bound, laws, depth)

    def _best_share(self, stretch: _Stretch) -> tuple[fmpq, bool]:
        """Give the best share against the laws at hand, and tell whether it might close most of the stretch's gap.

        On steps, a stretch with no value of f inside is exact, and needs none.
        """
        reached, ends = self.so_far.reached, (stretch.first, stretch.last)
        if not self.has_real_axis or reached is None:
            return ZERO, False
        lines = [
            [
                t + self.ordinary.approx_mean(law, self.shortfall.chord(*ends, share, t)) / self.tail
                for share in (ZERO, ONE)
            ]
            for law in (*stretch.laws, reached.law)
            for t in ends
        ]

        def least(share: fmpq) -> fmpq:
            return min(start + share * (end - start) for start, end in lines)

        crossings = ((c - a) / (b - a - d + c) for (a, b), (c, d) in combinations(lines, 2) if b - a != d - c)
        shares = sorted({ZERO, ONE, *(share for share in crossings if 0 < share < 1)})
        best, gap = max(map(least, shares)), reached.value - stretch.bound
        good = [share for share in shares if least(share) >= min(best, reached.value) - gap / 10**6]
        error = min(abs(gap) * self.tail / (1000 * (stretch.last - stretch.first)), fmpq(1, 1000))
        share = min(max(simplest_near((good[0] + good[-1]) / 2, error), ZERO), ONE)
        return share, share != stretch.share and 4 * (reached.value - best) < gap

    def _cut(self, stretch: _Stretch, law: Law) -> fmpq:
        """A stretch with no value of f inside it is exact. So cut at values, and by turns in the middle."""
        assert self.so_far.reached
        centre = middle(stretch.first, stretch.last)
        values = self.ordinary.values(law, self.shortfall.f) if stretch.depth % 2 else []
        gap = ZERO if self.ordinary.is_exact else self.so_far.margin(centre)  # An irrational value has two ends.
        own = list(self.so_far.reached.at) if stretch.depth % 2 or not self.has_real_axis else []
        if not self.ordinary.has_steps:  # The best law's own threshold may be at a kink.
            gap, values = (stretch.last - stretch.first) / 100, []
            own = [simplest_near(threshold, self.so_far.margin(threshold)) for threshold in own]
        for choices in (own, values):
            if inside := [choice for choice in choices if stretch.first + gap < choice < stretch.last]:
                return min(inside, key=lambda threshold: abs(threshold - centre))
        return centre
