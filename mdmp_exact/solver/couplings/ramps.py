"""The best starts and width of some ramps, one for each part of a sum. All is in doubles.

The ramp of a part y is ``min(max(y - start, 0), width)``. At the best starts, each ramp holds the same mass, but for at
most one. So for each width, the search follows a path of starts along which that mass rises.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .quantiles import Atoms, Floats, Quantiles, level_at

_MASSES, _ZOOMS, _GOLDEN = 200, 5, (math.sqrt(5) - 1) / 2
_MANY_KINDS = 6


class Tail:
    """P(y > x) for ``y = factor*X + offset``, as linear between nodes, and its integral."""

    def __init__(self, law: Quantiles, factor: float, offset: float, spacing: float) -> None:
        self.law, self.factor, self.offset, self.has_atoms = law, factor, offset, isinstance(law, Atoms)
        if isinstance(law, Atoms):
            values, odds = law.floats, law.odds[1:] if factor > 0 else law.odds[:-1]
        else:
            values, odds = law.grid(spacing)
        way = 1 if factor > 0 else -1
        self.x, self._above = (factor * values + offset)[::way], level_at(-way * odds)[::way]
        self._above[-1], widths = 0.0, np.diff(self.x)
        slopes = 0 * widths if self.has_atoms else np.diff(self._above) / np.maximum(widths, 1e-300)
        areas, middle = widths * (self._above[:-1] + slopes * widths / 2), int(np.argmax(self._above < 0.5))
        first, last = self.at(np.array([-3.0, 3.0]))
        self.spread = float(last - first or self.x[-1] - self.x[0] or abs(factor))
        self._slopes, self._integrals = np.append(slopes, 0.0), np.append(-np.cumsum(areas[::-1])[::-1], 0.0)
        if -self._integrals[middle] > 1e4 * self.spread:  # With so heavy a tail, measure from the median.
            self._integrals = np.concatenate([-np.cumsum(areas[:middle][::-1])[::-1], [0], np.cumsum(areas[middle:])])

    def at(self, odds: Floats) -> Floats:
        return self.factor * self.law.at(odds if self.factor > 0 else -odds) + self.offset

    def _placed(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        place = np.maximum(np.searchsorted(self.x, x, side="right") - 1, 0)
        step = x - self.x[place]
        above, slope = np.where(step < 0, 1.0, self._above[place]), np.where(step < 0, 0.0, self._slopes[place])
        return step, above, slope, self._integrals[place]

    def above(self, x: Floats) -> Floats:
        step, above, slope, _ = self._placed(x)
        return above + slope * step

    def integral(self, x: Floats) -> Floats:
        step, above, slope, integral = self._placed(x)
        return integral + step * (above + slope * step / 2)

    def ramp(self, starts: Floats, width: float) -> Floats:
        """Give the mean of each ramp, as a share of its width. It lies between the tails at its ends."""
        means = (self.integral(starts + width) - self.integral(starts)) / width
        return np.clip(means, self.above(starts + width), self.above(starts))

    def starts(self, width: float, masses: Floats) -> Floats:
        """For each mass, give the last start at which a ramp holds so much; or else that at which it holds the most."""
        nodes = self.x if self.has_atoms else self.x[:: 1 + len(self.x) // 1500]
        nodes = np.unique(np.concatenate([nodes, nodes - width, [self.x[-1], self.x[-1] - width]]))
        middles = (nodes[1:] + nodes[:-1]) / 2
        held = self.above(middles) - self.above(middles + width)
        peak = int(np.argmax(held))
        most = np.maximum.accumulate(held[peak:][::-1])
        if self.has_atoms:
            return np.asarray(nodes[::-1][np.minimum(np.searchsorted(most, masses), len(most) - 1)])
        return np.asarray(np.interp(masses, np.append(0, most), np.append(nodes[-1], middles[peak:][::-1])))

    def start_for(self, shares: Floats, width: float) -> Floats:
        """Invert `ramp`. The start lies within a width below the quantile of that tail."""
        high = np.interp(-shares, -self._above, self.x)
        high = self.x[np.minimum(np.searchsorted(self.x, high), len(self.x) - 1)] if self.has_atoms else high
        low = high - width
        for _ in range(12 if len(shares) > 20 else 44):
            is_low = self.ramp(middle := (low + high) / 2, width) > shares
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return np.where(shares > 0, high, np.inf)


class Ramps(NamedTuple):
    """The parts of each kind have one start, but the ``odd`` one of a kind, which has the ``last``.

    ``share`` is the sum of their means over the width, and ``top`` that of their starts and the width.
    """

    width: float
    starts: Floats
    odd: int
    last: float
    share: float
    top: float


class Kinds(NamedTuple):
    """The parts of a sum: so many ``counts`` with each of the ``tails``."""

    tails: Sequence[Tail]
    counts: Floats

    def _shares(self, starts: Floats, width: float) -> Floats:
        return np.array([tail.ramp(row, width) for tail, row in zip(self.tails, starts, strict=True)])

    def best(self, width: float, top: float | None, share: float = 0.0) -> Ramps:
        """Give the least share for a ``top``, or else the least top for a ``share``."""
        small = np.geomspace(1e-16 * min(1, width / self.spread), 0.2, _MASSES)
        masses = np.concatenate(
            [[0], small, level_at(np.linspace(-1.3, 4, 45)), level_at(np.arange(4.3, 19, 0.4)), [1]]
        )
        path = np.array([tail.starts(width, masses) for tail in self.tails])

        def completed(starts: Floats, shares: Floats, odd: int) -> tuple[Floats, Floats, Floats]:
            """Give the odd part's start, the share and the top."""
            counts = self.counts - (np.arange(len(self.counts)) == odd)
            others, rest = counts @ starts + width, counts @ shares
            if top is None:
                return (last := self.tails[odd].start_for(share - rest, width)), share + 0 * rest, others + last
            return top - others, rest + self.tails[odd].ramp(top - others, width), top + 0 * rest

        def zoomed(odd: int, is_balanced: bool) -> Ramps:
            starts = path
            for _ in range(_ZOOMS + (self.counts.max() > 20)):
                shares = self._shares(starts, width)
                if is_balanced:
                    place = _balance(self.counts @ starts + width, self.counts @ shares, top, share)
                else:
                    place = int(np.argmin(completed(starts, shares, odd)[2 if top is None else 1]))
                near = starts[:, np.clip([place - 1, place, place + 1], 0, starts.shape[1] - 1)]
                starts = np.array([np.interp(np.linspace(0, 2, 17), [0, 1, 2], row) for row in near])
            starts = starts[:, 7:10]
            last, total, tops = completed(starts, self._shares(starts, width), odd)
            place = int(np.argmin(tops if top is None else total))
            return Ramps(width, starts[:, place], odd, float(last[place]), float(total[place]), float(tops[place]))

        shares = self._shares(path, width)
        scans = [np.nanmin(completed(path, shares, odd)[2 if top is None else 1]) for odd in self._widest(path)]
        odd = self._widest(path)[int(np.argmin(scans))]
        found = [balanced := zoomed(odd, True)]
        if len(self.tails) < _MANY_KINDS or not min(scans) >= (balanced.top if top is None else balanced.share):
            found.append(zoomed(odd, False))
        return min(found, key=lambda ramps: (ramps.share, ramps.top))

    def _widest(self, path: Floats) -> list[int]:
        """List the kinds whose part may be the odd one. Of many, those whose starts move the most."""
        moves = path[:, path.shape[1] // 2] - path[:, -1], np.array([tail.spread for tail in self.tails])
        return sorted({kind for row in moves for kind in np.argsort(-row)[:4].tolist()})

    @property
    def spread(self) -> float:
        return max(tail.spread for tail in self.tails)

    def in_step(self, total: float) -> Floats:
        """Give quantiles of one level that add up to a total. At a jump, they go a part of the way."""
        odds = np.array([-200.0, 200.0])
        for _ in range(10):
            odds = np.linspace(odds[0], odds[-1], 65)
            sums = self.counts @ np.array([tail.at(odds) for tail in self.tails])
            place = int(np.clip(np.searchsorted(sums, total), 1, 64))
            odds, sums = odds[place - 1 : place + 1], sums[place - 1 : place + 1]
        low, high = np.array([tail.at(odds) for tail in self.tails]).T
        return np.asarray(low + (high - low) * np.clip((total - sums[0]) / (sums[1] - sums[0] or 1), 0, 1))


def _balance(tops: Floats, shares: Floats, top: float | None, share: float) -> int:
    """Give the last place on a path at which the ramps are still high enough."""
    return max(0, int(np.sum(shares <= share if top is None else tops >= top)) - 1)


def best_width(cost: Callable[[float], float], low: float, high: float, rounds: int) -> float:
    """Try widths that triple, and narrow the best by golden sections."""
    logs = np.linspace(math.log(low), math.log(max(high, low)), 2 + int(math.log(max(high / low, 1), 3)))
    tried = {float(log): cost(math.exp(log)) for log in logs}
    place = int(np.argmin(list(tried.values())))
    first, last = float(logs[max(place - 1, 0)]), float(logs[min(place + 1, len(logs) - 1)])
    inner = [last - _GOLDEN * (last - first), first + _GOLDEN * (last - first)]
    for _ in range(rounds):
        tried |= {log: cost(math.exp(log)) for log in inner if log not in tried}
        if tried[inner[0]] <= tried[inner[1]]:
            last, inner = inner[1], [inner[1] - _GOLDEN * (inner[1] - first), inner[0]]
        else:
            first, inner = inner[0], [inner[1], inner[0] + _GOLDEN * (last - inner[0])]
    return math.exp(min(tried, key=tried.__getitem__))
