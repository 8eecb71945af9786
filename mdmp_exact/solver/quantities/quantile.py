"""A quantile, by narrowing the thresholds between the best that is proved and the best that a law reaches."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

from flint import arb, fmpq

from ... import limits
from ...trusted.core.checker import Law
from ...trusted.core.numbers import ZERO, log2, precision
from ...trusted.core.terms import number
from ...trusted.quantities import Quantile, UnboundedMean
from ...trusted.real.evaluate import midpoint
from ..searches import new_search
from .escapes import escaping_quantile
from .saddle import tidied
from .so_far import BestSoFar, middle, simplest_between, strides

_MOST_ROUNDS, _MOST_EXACT_ROUNDS, _MORE_DIGITS = 200, 1000, 8
_STRIDES_BEFORE_A_RAY = 4
_ROUNDS_BEFORE_A_PROBE = 3
"""An end of the bracket that lasts so long may be a jump. A threshold just beside it then settles the matter."""


def search_quantile(so_far: BestSoFar, quantile: Quantile) -> None:
    _Search(so_far, quantile).run()


class _Search:
    """``failed`` is the most outward threshold that is no bound. ``misses`` has how far each missed the level.

    The search ``is_blurred`` if a threshold has failed only for want of digits in an ordinary bound.
    """

    def __init__(self, so_far: BestSoFar, quantile: Quantile) -> None:
        self.so_far, self.ordinary, self.quantile, self.sign = so_far, so_far.ordinary, quantile, so_far.sign
        self.failed: fmpq | None = None
        self.misses: dict[fmpq, fmpq] = {}
        self.is_blurred, self.laws = False, list[Law]()

    def run(self) -> None:
        so_far, start = self.so_far, ZERO
        if law := self.ordinary.extreme(self.quantile.f, -self.sign).law:
            self._offer(law)
            start = so_far.reached.value if so_far.reached else self.ordinary.approx_mean(law, self.quantile.f)
        self._try(so_far.outward(start))
        if not self.ordinary.has_steps and self.sign < 0 and self.quantile.level < 1:
            nines = -log2(1 - self.quantile.level) * 3 // 10  # Leading nines of a probability tell nothing.
            if nines > 1:
                self._sharpen(nines - 1)
        for count, threshold in enumerate(strides(start, self.sign if so_far.case else -self.sign)):
            if count == _STRIDES_BEFORE_A_RAY and so_far.reached and not so_far.case:
                so_far.unbounded = escaping_quantile(so_far, self.quantile, self.laws[:3])
            if (so_far.case and self._inner() is not None) or not so_far.goes_on:
                break
            self._try(threshold)
        self._narrow()
        if self.is_blurred and so_far.case and so_far.goes_on:
            self._sharpen(_MORE_DIGITS)
            self.failed, self.misses = None, {}
            self._narrow()

    def _sharpen(self, digits: int) -> None:
        ordinary = self.ordinary
        ordinary.search = new_search(ordinary.problem, min(ordinary.search.digits + digits, limits.DIGITS))

    def _narrow(self) -> None:
        for threshold in self._trials():
            most = _MOST_EXACT_ROUNDS if self.ordinary.is_exact else _MOST_ROUNDS
            if not self.so_far.goes_on or len(self.misses) > most:
                break
            self._try(threshold)
            self.so_far.note_rounds(len(self.misses))
        self._finish()

    def _finish(self) -> None:
        """Try for the exact value. At a tie, the best laws only come near the level, so ask for one that meets it."""
        so_far, ordinary = self.so_far, self.ordinary
        if self.is_blurred and self.failed is not None and so_far.goes_on:
            self._try(self._beside(self.failed, self.failed + self.sign * 4 * so_far.margin(self.failed)))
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
        if found.proof.status == "sharp" and found.proof.attained is not None and not found.meets(need):
            self.is_blurred |= need.sign * (found.proof.attained - need.level) >= 0 and not self.ordinary.is_exact
        if not so_far.offer_bound(threshold) and (self.failed is None or self.sign * (threshold - self.failed) < 0):
            self.failed = threshold
        if found.law:
            self._offer(found.law, threshold)
        if so_far.reached and so_far.case:  # On steps, the law may have no value between the two.
            so_far.offer_law(so_far.reached.law, so_far.case.bound)

    def _offer(self, law: Law, *thresholds: fmpq) -> None:
        def is_reached(value: fmpq) -> bool:
            return self.ordinary.meets(law, self.quantile.needs(value, -self.sign, ()))

        self.laws.append(law)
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
            oldest, before = max(outer, inner, key=ages.__getitem__), min(map(abs, self.misses.values()), default=0)
            secant = None if is_slow or self.ordinary.has_steps else self._secant(outer, inner)
            trial = middle(outer, inner) if secant is None else secant
            if secant is None and ages[oldest] >= _ROUNDS_BEFORE_A_PROBE and not self.ordinary.is_exact:
                trial, ages[oldest] = self._beside(oldest, outer + inner - oldest), -_MOST_ROUNDS
            if trial in self.misses:
                return
            yield trial
            is_slow = secant is not None and 2 * abs(self.misses[trial]) >= before

    def _beside(self, end: fmpq, other: fmpq) -> fmpq:
        step = min(self.so_far.margin(self.so_far.outward(end)), abs(other - end) / 2) * (1 if other > end else -1)
        return simplest_between(end + step / 2, end + step)

    def _secant(self, outer: fmpq, inner: fmpq) -> fmpq | None:
        """Estimate where the bound on the probability crosses the level, from the nearest misses."""
        scaled = [
            (t, scaled) for t, miss in self.misses.items() if (scaled := self._on_cantellis_scale(miss)) is not None
        ]
        if not scaled:
            return None
        nearest = sorted(scaled, key=lambda pair: abs(pair[1]))
        (one, first), (two, second) = (nearest * 2)[:2]
        estimate = one if first == second else one - first * (two - one) / (second - first)
        for three, third in nearest[2:3] if len({miss for _, miss in nearest[:3]}) == 3 else ():  # A parabola.
            bend = ((three - two) / (third - second) - (two - one) / (second - first)) / (third - first)
            closer = estimate + first * second * bend
            estimate = closer if (closer - outer) * (closer - inner) < 0 else estimate
        near, far = sorted((outer, inner), key=lambda end: abs(end - estimate))
        if abs(estimate - near) <= (margin := self.so_far.margin(estimate)) / 2 and (first != second or not first):
            return self._beside(near, far)
        estimate = tidied(estimate, one, margin)
        return estimate if (estimate - outer) * (estimate - inner) < 0 else None

    def _on_cantellis_scale(self, miss: fmpq) -> fmpq | None:
        """Measure by the root of the odds, which is linear in the threshold if means and variances are all we know.

        A probability of 0 or 1 says nothing of how far off the threshold is.
        """
        level = self.quantile.level
        if level == 1 or not miss:
            return miss
        share, tiny = level + miss / self.quantile.total, fmpq(10) ** -self.so_far.digits
        if not tiny * level < share < 1 - tiny * (1 - level):
            return None
        with precision(self.ordinary.bits):
            return midpoint(arb((share * (1 - level) / (level * (1 - share))) ** -self.sign).sqrt()) - 1
