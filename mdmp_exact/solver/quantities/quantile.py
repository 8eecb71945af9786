"""A quantile, by narrowing the thresholds between the best that is proved and the best that a law reaches."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

from flint import fmpq

from ...trusted.core.checker import Law
from ...trusted.core.numbers import ZERO
from ...trusted.core.terms import number
from ...trusted.quantities import Quantile, UnboundedMean
from .saddle import tidied
from .so_far import BestSoFar, middle, simplest_between, strides

_MOST_ROUNDS, _MOST_EXACT_ROUNDS = 200, 1000
_ROUNDS_BEFORE_A_PROBE = 3
"""An end of the bracket that lasts so long may be a jump. A threshold just beside it then settles the matter."""


def search_quantile(so_far: BestSoFar, quantile: Quantile) -> None:
    _Search(so_far, quantile).run()


class _Search:
    """``failed`` is the most outward threshold that is no bound. ``misses`` has how far each missed the level."""

    def __init__(self, so_far: BestSoFar, quantile: Quantile) -> None:
        self.so_far, self.ordinary, self.quantile, self.sign = so_far, so_far.ordinary, quantile, so_far.sign
        self.failed: fmpq | None = None
        self.misses: dict[fmpq, fmpq] = {}

    def run(self) -> None:
        so_far, start = self.so_far, ZERO
        if law := self.ordinary.extreme(self.quantile.f, -self.sign).law:
            self._offer(law)
            start = so_far.reached.value if so_far.reached else self.ordinary.approx_mean(law, self.quantile.f)
        self._try(so_far.outward(start))
        for threshold in strides(start, self.sign if so_far.case else -self.sign):
            if (so_far.case and self._inner() is not None) or not so_far.goes_on:
                break
            self._try(threshold)
        for threshold in self._trials():
            if not so_far.goes_on or len(self.misses) > (
                _MOST_EXACT_ROUNDS if self.ordinary.is_exact else _MOST_ROUNDS
            ):
                break
            self._try(threshold)
        self._finish()

    def _finish(self) -> None:
        """Try for the exact value. At a tie, the best laws only come near the level, so ask for one that meets it."""
        so_far, ordinary = self.so_far, self.ordinary
        if self.sign > 0 and self.failed is not None and not so_far.is_sharp:
            for threshold in (self.failed, self.failed + so_far.margin(self.failed)):
                (need,) = self.quantile.needs(threshold, -1, ())
                if so_far.goes_on and (law := ordinary.guarded(UnboundedMean(number(0), need.tree, need.level), 1).law):
                    self._offer(law, threshold)
        if so_far.case and so_far.reached and so_far.is_sharp and not so_far.is_exact and ordinary.has_time:
            self._try(simplest_between(so_far.case.bound, so_far.reached.value))

    def _inner(self) -> fmpq | None:
        """Give the end of the bracket that is not proved."""
        ends = [self.failed, self.so_far.reached.value if self.so_far.reached else None]
        return min((end for end in ends if end is not None), key=lambda end: self.sign * end, default=None)

    def _try(self, threshold: fmpq) -> None:
        so_far, (need,) = self.so_far, self.quantile.needs(threshold, self.sign, ())
        found = self.ordinary.extreme(need.tree, need.sign)
        self.misses[threshold] = (found.bound or ZERO) - need.level
        if not so_far.offer_bound(threshold) and (self.failed is None or self.sign * (threshold - self.failed) < 0):
            self.failed = threshold
        if found.law:
            self._offer(found.law, threshold)
        if so_far.reached and so_far.case:  # On steps, the law may have no value between the two.
            so_far.offer_law(so_far.reached.law, so_far.case.bound)

    def _offer(self, law: Law, *thresholds: fmpq) -> None:
        def is_reached(value: fmpq) -> bool:
            return self.ordinary.meets(law, self.quantile.needs(value, -self.sign, ()))

        values = sorted({*self.ordinary.values(law, self.quantile.f), *thresholds}, reverse=self.sign < 0)
        if (place := bisect_left(values, True, key=is_reached)) < len(values):
            self.so_far.offer_law(law, values[place])

    def _trials(self) -> Iterator[fmpq]:
        ages: dict[fmpq, int] = {}
        is_slow = False
        while self.so_far.case and (inner := self._inner()) is not None:
            outer = self.so_far.case.bound
            width, margin = abs(inner - outer), self.so_far.margin(min(inner, outer, key=abs))
            if inner not in self.misses and self.ordinary.has_steps:  # It is a value of f, and may be the answer.
                yield inner
                inner = self._inner() or ZERO
                width = abs(inner - outer)
            if width <= margin and not (self.ordinary.is_exact and self.so_far.reached and inner != self.failed):
                return
            for end in (outer, inner):
                ages[end] = ages.get(end, 0) + 1
            oldest, before = max(outer, inner, key=ages.__getitem__), min(map(abs, self.misses.values()))
            if ages[oldest] == _ROUNDS_BEFORE_A_PROBE and not self.ordinary.is_exact:
                trial = self._beside(oldest, outer + inner - oldest)
            else:
                trial = (None if is_slow or self.ordinary.has_steps else self._secant(outer, inner)) or middle(
                    outer, inner
                )
            if trial in self.misses:
                return
            yield trial
            is_slow = not is_slow and 2 * abs(self.misses[trial]) >= before

    def _beside(self, end: fmpq, other: fmpq) -> fmpq:
        step = min(self.so_far.margin(self.so_far.outward(end)), abs(other - end) / 2) * (1 if other > end else -1)
        return simplest_between(end + step / 2, end + step)

    def _secant(self, outer: fmpq, inner: fmpq) -> fmpq | None:
        """Estimate where the bound on the probability crosses the level, from the two nearest misses."""
        (one, first), (two, second) = (sorted(self.misses.items(), key=lambda pair: abs(pair[1])) * 2)[:2]
        estimate = one if first == second else one - first * (two - one) / (second - first)
        near, far = sorted((outer, inner), key=lambda end: abs(end - estimate))
        if abs(estimate - near) <= (margin := self.so_far.margin(estimate)) / 2 and (first != second or not first):
            return self._beside(near, far)
        estimate = tidied(estimate, one, margin)
        return estimate if (estimate - outer) * (estimate - inner) < 0 else None
