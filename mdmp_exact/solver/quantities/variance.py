"""The variance. Its greatest value is a saddle; its least is found by splitting the range of the mean."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb, fmpq

from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.quantities import Variance
from ...trusted.real.evaluate import exact_root
from ..columns.numerics import power_of_two, simplest_near
from .saddle import Tangent, play
from .so_far import BestSoFar, middle, simplest_between

_MOST_ROUNDS, _MOST_EXACT_ROUNDS, _ROUNDS_OF_DESCENT, _MOST_STRIDES = 200, 5000, 8, 12
_LITTLE_GAIN = 100
"""If a new centre would close less than one part in so many of the gap, the ordinary bounds are too loose."""


@dataclass(frozen=True)
class _Moments:
    mean: fmpq
    square: fmpq


def search_variance(so_far: BestSoFar, variance: Variance) -> None:
    search = _Search(so_far, variance)
    if (stated := variance.stated[so_far.sign < 0]) is not None:
        so_far.offer_bound(search.shown(stated, -so_far.sign))
    if so_far.sign > 0:
        _Least(so_far, variance).run()
    elif law := so_far.ordinary.extreme(variance.f, 1).law:
        search.offer(law)
        play(so_far, search, mean := search.tidy(search.moments(law).mean))
        if so_far.case is None and so_far.ordinary.has_time:
            so_far.unbounded = so_far.ordinary.unbounded(-1, (variance.total * (mean - 1), variance.total * (mean + 1)))
    else:
        search.tangent(ZERO)


class _Search:
    def __init__(self, so_far: BestSoFar, variance: Variance) -> None:
        self.so_far, self.ordinary, self.variance, self.total = so_far, so_far.ordinary, variance, variance.total

    def moments(self, law: Law) -> _Moments:
        trees = (self.variance.f, self.variance.square(ZERO))
        return _Moments(*(self.ordinary.approx_mean(law, tree) / self.total for tree in trees))

    def tidy(self, centre: fmpq) -> fmpq:
        return centre if self.ordinary.is_exact else simplest_near(centre, self.so_far.margin(centre) / 100)

    def shown(self, variance: fmpq, direction: int) -> fmpq:
        """Give the variance itself, or its root, rounded down (-1) or up (1) if it is irrational."""
        if not self.variance.is_root or variance <= 0:
            return max(variance, ZERO)
        if (root := exact_root(variance, fmpq(2).p)) is not None:
            return root
        scale = variance.q * 10 ** (self.so_far.digits + 2)
        root = fmpq((variance * scale**2).p.isqrt() + (direction > 0), scale)
        return simplest_between(root, root + direction * self.so_far.margin(root) / 10)

    def offer(self, law: Law) -> None:
        low, high = (end / self.total for end in self.ordinary.mean_range(law, self.variance.f))
        squares = self.ordinary.mean_range(law, self.variance.square(low))
        if self.so_far.sign > 0:
            self.so_far.offer_law(law, self.shown(squares[1] / self.total, 1), (low,))
        else:
            self.so_far.offer_law(law, self.shown(squares[0] / self.total - (high - low) ** 2, -1), (low, low, high))

    def tangent(self, at: fmpq) -> Tangent | None:
        found = self.ordinary.extreme(self.variance.square(at), -1)
        if found.bound is None:
            return None
        self.so_far.offer_bound(self.shown(found.bound / self.total, 1), (at,))
        return Tangent(at, found.bound, 2 * (at - self.moments(found.law).mean), found.law) if found.law else None

    def beyond(self, tangent: Tangent) -> fmpq:
        return tangent.at - tangent.slope / 2

    def meeting(self, left: Tangent, right: Tangent) -> tuple[fmpq, fmpq]:
        high, low = self.moments(left.law), self.moments(right.law)
        if high.mean <= low.mean:
            return high.mean, ONE
        at = min(max(_half_slope(low, high), low.mean), high.mean)
        return at, (at - low.mean) / (high.mean - low.mean)


class _Least(_Search):
    """A centre t with ``E[(f - t)^2] >= s`` shows that a law of the mean m has at least the variance ``s - (m - t)^2``.

    ``squares`` has s for each centre so far. The next centre is the mean at which the best of these bounds is worst.
    """

    def __init__(self, so_far: BestSoFar, variance: Variance) -> None:
        super().__init__(so_far, variance)
        self.squares: dict[fmpq, fmpq] = {}

    def run(self) -> None:
        so_far = self.so_far
        extremes = [self.ordinary.extreme(self.variance.f, sign) for sign in (1, -1)]
        for law in (extreme.law for extreme in extremes if extreme.law):
            self.offer(law)
        ends = [extreme.bound / self.total for extreme in extremes if extreme.bound is not None]
        if not (self.ordinary.is_exact and ends[1:]):  # At an end of the means, few laws fit, and bounds are slow.
            self._descend(middle(*ends) if ends[1:] else self._mean)
        if not so_far.goes_on:
            return
        (first, under), (last, over) = (
            self._open_end(way) if extreme.bound is None else (extreme.bound / self.total, None)
            for way, extreme in zip((1, -1), extremes, strict=True)
        )
        ceilings = [bound for bound in (under, over) if bound is not None]
        if so_far.goes_on and all(bound > 0 for bound in ceilings):
            open_ends = (fmpq((under is None) - (over is None)),) if ceilings else ()
            self._refine(min(first, last), max(first, last), ceilings, open_ends)

    @property
    def _least(self) -> fmpq:
        """The variance of the best law, or else a guess."""
        return reached.value ** (1 + self.variance.is_root) if (reached := self.so_far.reached) else ONE

    @property
    def _mean(self) -> fmpq:
        return self.moments(reached.law).mean if (reached := self.so_far.reached) else ZERO

    def _closest(self, centre: fmpq) -> fmpq | None:
        """Bound the mean square distance from a centre. Offer the law that comes near that, and give its mean."""
        found = self.ordinary.extreme(self.variance.square(centre), 1)
        if found.law:
            self.offer(found.law)
        self.squares[centre] = max(found.bound or ZERO, ZERO) / self.total
        return self.moments(found.law).mean if found.law else None

    def _descend(self, centre: fmpq) -> None:
        """Look for a centre that is the mean of its own law, by secants. That may show the bound 0 to be sharp."""
        last = None
        for count in range(_ROUNDS_OF_DESCENT):
            before = self._least
            centre = simplest_near(centre, min(self.so_far.margin(centre), before) / 100)
            if not self.so_far.goes_on or (mean := self._closest(centre)) is None:
                return
            if not (move := mean - centre) or (last and 2 * self._least > before):
                return
            is_shrinking = last and abs(move) < abs(last[1])
            step = move * (centre - last[0]) / (last[1] - move) if last and is_shrinking else move
            if count == 1 and _LITTLE_GAIN * self._least < before:  # A range of centres may give 0. Its edge is slow.
                self._closest(middle(centre + 2 * step, centre + 8 * step))
            centre, last = centre + step, (centre, move)

    def _open_end(self, way: int) -> tuple[fmpq, fmpq]:
        """Go down (1) or up (-1) to a mean past which no law does better than the best. Give the variance there too."""
        mean, stride, ends = self._mean, power_of_two(arb(self._least).sqrt()), list[tuple[fmpq, fmpq]]()
        for count in range(1, _MOST_STRIDES):
            end = simplest_between(mean - way * stride, mean - 2 * way * stride)
            need = self.variance.needs(ZERO, 1, (end, end, end, ZERO))[way < 0]
            if (found := self.ordinary.extreme(need.tree, 1)).law:
                self.offer(found.law)
            ends.append((end, (found.bound or ZERO) / self.total))
            if ends[-1][1] >= self._least or not self.so_far.goes_on:
                break
            stride *= 2**count
        return max(ends, key=lambda pair: pair[1])

    def _refine(self, first: fmpq, last: fmpq, ceilings: list[fmpq], open_ends: Point) -> None:
        so_far, ordinary, centre = self.so_far, self.ordinary, self._simple((first + last) / 2, last - first)
        for count in range(_MOST_EXACT_ROUNDS):
            self._closest(centre)
            at = self._stretches(first, last)
            ends = [(end, t) for *pair, t in zip(at[::2], at[2::2], at[1::2], strict=False) for end in pair]
            bound, mean, nearest = min((self.squares[t] - (end - t) ** 2, end, t) for end, t in ends)
            if bound > 0:
                so_far.offer_bound(self.shown(min([bound, *ceilings]), -1), (*at, *open_ends))
            so_far.note_rounds(count)
            centre, gap = self._simple(mean, abs(mean - nearest)), self._least - bound
            if not so_far.goes_on or centre in self.squares or any(ceiling <= bound for ceiling in ceilings):
                return
            if not ordinary.is_exact and (count >= _MOST_ROUNDS or (mean - nearest) ** 2 * _LITTLE_GAIN < gap):
                return

    def _stretches(self, first: fmpq, last: fmpq) -> list[fmpq]:
        """List means from the first to the last, and between each two the centre that is best there."""
        starts: list[tuple[fmpq, fmpq]] = []
        for t, square in sorted(self.squares.items()):
            start = first
            while starts:
                before, other = starts[-1]
                start = (t + other + (self.squares[other] - square) / (t - other)) / 2
                if start > before:
                    start = max(self._simple(start, max(abs(start - t), abs(start - other))), before)
                    break
                start = first
                starts.pop()
            if start < last or not starts:
                starts.append((start, t))
        return [*(value for pair in starts for value in pair), last]

    def _simple(self, mean: fmpq, distance: fmpq) -> fmpq:
        """Move a mean so little that its bound from a centre at this distance loses no digit."""
        error = self.so_far.margin(self._least) / (100 * distance) if distance else ZERO
        return mean if self.ordinary.is_exact else simplest_near(mean, min(error, distance / 100))


def _half_slope(first: _Moments, last: _Moments) -> fmpq:
    """Give the t at which two laws have the same ``E[(f - t)^2]``."""
    return (last.square - first.square) / (2 * (last.mean - first.mean))
