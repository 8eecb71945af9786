"""The variance. Its greatest value is a saddle; its least lies on the lower hull of the pairs (E[f], E[f^2])."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.quantities import Variance
from ...trusted.real.evaluate import exact_root
from ..columns.numerics import simplest_near
from .saddle import Tangent, play
from .so_far import BestSoFar, simplest_between

_MOST_ROUNDS, _MOST_EXACT_ROUNDS, _ROUNDS_WITH_NO_RANGE = 100, 5000, 4


@dataclass(frozen=True)
class _Moments:
    mean: fmpq
    square: fmpq


@dataclass(frozen=True)
class _Stretch:
    """The means between those of two laws. The ``centre`` proves the variance ``bound`` there, and gave the ``law``."""

    first: _Moments
    last: _Moments
    centre: fmpq
    bound: fmpq
    law: Law | None


def search_variance(so_far: BestSoFar, variance: Variance) -> None:
    search = _Search(so_far, variance)
    if so_far.sign > 0:
        search.least()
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

    def least(self) -> None:
        so_far = self.so_far
        so_far.offer_bound(ZERO)
        ends = [self.ordinary.extreme(self.variance.f, sign) for sign in (1, -1)]
        for law in (laws := [end.law for end in ends if end.law]):
            self.offer(law)
        bounds = [end.bound / self.total for end in ends if end.bound is not None]
        if len(laws) == len(bounds) == 2:
            self._descend(0 if self.ordinary.is_exact else 1)
            first, last = (_Moments(end, self.moments(law).square) for end, law in zip(bounds, laws, strict=True))
            if so_far.goes_on:
                self._refine(first, last)
        else:  # Only 0 can be proved, but it may be sharp.
            self._descend(_ROUNDS_WITH_NO_RANGE)

    def _descend(self, rounds: int) -> None:
        """Look for a law that lies closer around the mean of the best one."""
        so_far = self.so_far
        for _ in range(rounds):
            if so_far.reached and so_far.goes_on:
                centre = simplest_near(mean := self.moments(so_far.reached.law).mean, so_far.margin(mean) ** 2)
                if better := self.ordinary.extreme(self.variance.square(centre), 1).law:
                    self.offer(better)

    def _refine(self, first: _Moments, last: _Moments) -> None:
        """Split the stretch with the worst bound at the mean of its law, which lies under the stretch's chord."""
        stretches = [self._stretch(first, last)]
        for count in range(_MOST_EXACT_ROUNDS):
            place, worst = min(enumerate(stretches), key=lambda pair: pair[1].bound)
            at = [first.mean, *(value for stretch in stretches for value in (stretch.centre, stretch.last.mean))]
            if worst.bound > 0:
                self.so_far.offer_bound(self.shown(worst.bound, -1), tuple(at))
            if not (self.so_far.goes_on and worst.law) or (count >= _MOST_ROUNDS and not self.ordinary.is_exact):
                return
            found = self.moments(worst.law)
            found = _Moments(min(max(self.tidy(found.mean), worst.first.mean), worst.last.mean), found.square)
            pairs = [pair for pair in ((worst.first, found), (found, worst.last)) if pair[0].mean < pair[1].mean]
            parts = [self._stretch(*pair) for pair in pairs]
            if not parts or (min(part.bound for part in parts) == worst.bound and parts[0].centre == worst.centre):
                return
            stretches[place : place + 1] = parts

    def _stretch(self, first: _Moments, last: _Moments) -> _Stretch:
        is_narrow = last.mean - first.mean <= (ZERO if self.ordinary.is_exact else self.so_far.margin(first.mean))
        centre = self.tidy((first.mean + last.mean) / 2 if is_narrow else _half_slope(first, last))
        found = self.ordinary.extreme(self.variance.square(centre), 1)
        if found.law:
            self.offer(found.law)
        farthest = max(abs(first.mean - centre), abs(last.mean - centre))
        return _Stretch(first, last, centre, (found.bound or ZERO) / self.total - farthest**2, found.law)


def _half_slope(first: _Moments, last: _Moments) -> fmpq:
    """Give the t at which two laws have the same ``E[(f - t)^2]``."""
    return (last.square - first.square) / (2 * (last.mean - first.mean))
