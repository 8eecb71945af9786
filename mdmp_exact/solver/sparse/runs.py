"""A shape that costs no rows. Its laws are the mixtures of runs: equal masses on neighbouring values, up to the mode.

With several variables, each value of a run takes the point at which the slack is least. At the end, the sums of that
slack give the multipliers of the shape's rows, so the certificate is the one that the rows would have given.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np
from flint import fmpq

from ...trusted.core.claims import Fact
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import FiniteSupport, Indices, spikes_of
from .master import Column
from .points import Points

_LOWEST_ENDS, _FIRST_ENDS = 6, 6
_STRIDE_GROWTH = 3


@dataclass(frozen=True)
class Ridge:
    """The masses of the variable at this ``place`` rise up to the ``first`` place, and fall from the ``last`` one."""

    place: int
    first: int
    last: int
    rows: dict[int, Fact]
    """The fact for each step, by the lower of its two places."""


def longest_ridge(support: FiniteSupport, facts: Sequence[Fact]) -> Ridge | None:
    """Find, among some facts, the rows of a shape."""
    steps: dict[tuple[int, bool], dict[int, Fact]] = {}
    index = cache(lambda place, key: support.axes[place].index(fmpq(key)))
    for fact in facts:
        spikes = spikes_of(fact.function)
        if spikes and fact.high is None and fact.low == ZERO and sorted(spikes.heights.values()) == [-ONE, ONE]:
            keys = sorted(spikes.heights, key=spikes.heights.__getitem__)
            less, more = (index(spikes.place, key) for key in keys)
            if less is not None and more is not None and abs(more - less) == 1:
                steps.setdefault((spikes.place, more > less), {})[min(less, more)] = fact
    ridges = []
    for place in {place for place, _ in steps}:
        rising, falling = steps.get((place, True), {}), steps.get((place, False), {})
        first, last = 0, support.shape[place] - 1
        while first in rising:
            first += 1
        while last - 1 in falling and last > first:
            last -= 1
        rows = {k: rising[k] for k in range(first)} | {k: falling[k] for k in range(last, support.shape[place] - 1)}
        ridges.append(Ridge(place, first, last, rows))
    return max(ridges, key=lambda ridge: len(ridge.rows), default=None)


class Runs:
    """The pricer of runs. After a final pricing, ``multipliers`` has those of the shape's rows."""

    def __init__(self, points: Points, ridge: Ridge) -> None:
        self.points, self.ridge, self.size = points, ridge, points.support.shape[ridge.place]
        self.multipliers: dict[Fact, fmpq] = {}
        self._sums: tuple[bytes, list[list[fmpq]]] = b"", []
        self._costs: tuple[object, list[fmpq]] = None, []

    def set_costs(self, columns: Sequence[Column]) -> None:
        self.points.set_costs(columns)

    def first_columns(self) -> list[Column]:
        chosen, values, _ = self._lowest([ZERO] * self.points.program.size, False, False)
        left, right = (
            np.unique(np.linspace(0, len(side) - 1, _FIRST_ENDS).astype(np.int64)) for side in self._sides(values)
        )
        return self._columns(
            chosen, [(a, b) for a, b in self._runs(left.tolist(), right.tolist()) if min(chosen[a : b + 1]) >= 0]
        )

    def strict_law(self) -> dict[int, fmpq]:
        """Give masses on one point for each value, which meet every row of the shape with room to spare."""
        chosen, ridge = self._lowest([ZERO] * self.points.program.size, False, False)[0].tolist(), self.ridge
        heights = (self.size + min(k - ridge.first, ridge.last - k, 0) for k in range(self.size))
        return {point: fmpq(height) for point, height in zip(chosen, heights, strict=True) if point >= 0}

    def _lowest(
        self, multipliers: list[fmpq], with_cost: bool, exactly: bool
    ) -> tuple[Indices, Floats, list[fmpq | None]]:
        """Give each value's best point, or -1, and the slack there: in doubles, and perhaps exactly."""
        points, place = self.points, self.ridge.place
        slack, rivals = points.slack(multipliers, with_cost), []
        chosen, ceiling = np.full(self.size, -1, dtype=np.int64), np.full(self.size, np.inf)
        for ids, low, high in points.enclosures(slack):
            index, high = points.support.indices(ids)[place], np.minimum(high, 1e300)
            np.minimum.at(ceiling, index, high)
            chosen[index[high == ceiling[index]]] = ids[high == ceiling[index]]
            rivals.append(ids[low < ceiling[index]] if exactly else ids[:0])
        exact: list[fmpq | None] = [None] * self.size
        if exactly:
            ids = np.unique(np.concatenate([chosen[chosen >= 0], *rivals]))
            for point_id, k, value in zip(
                ids.tolist(), points.support.indices(ids)[place].tolist(), points.exactly(slack, ids), strict=True
            ):
                if (least := exact[k]) is None or value < least:
                    exact[k], chosen[k] = value, point_id
        return chosen, ceiling, exact

    def _sides(self, values: Floats) -> tuple[Floats, Floats]:
        """Sum the slack outward from the mode, which is left out."""
        left, right = values[: self.ridge.first][::-1], values[self.ridge.last + 1 :]
        return np.cumsum(np.concatenate([[0], left])), np.cumsum(np.concatenate([[0], right]))

    def _runs(self, left: list[int], right: list[int]) -> Iterator[tuple[int, int]]:
        """Join some lengths to the left with some to the right. The first of each is the best."""
        first, last = self.ridge.first, self.ridge.last
        if first == last:
            yield from ((first - k, last + right[0]) for k in left)
            yield from ((first - left[0], last + k) for k in right)
        else:
            yield from ((first - k, first) for k in left)
            yield from ((last, last + k) for k in right)

    def improving(self, multipliers: list[fmpq], with_cost: bool, is_final: bool) -> list[Column]:
        chosen, values, _ = self._lowest(multipliers, with_cost, False)
        left, right = map(_low_places, self._sides(values))
        between = self.ridge.first + 1 + np.argsort(values[self.ridge.first + 1 : self.ridge.last])[:_LOWEST_ENDS]
        runs = [*self._runs(left, right), *((k, k) for k in between.tolist())]
        columns = self._columns(chosen, [(a, b) for a, b in runs if chosen[a : b + 1].min() >= 0])
        floor = -self.points.tolerance * self.size
        gains = (
            column.cost * with_cost - sum(multipliers[k] * a for k, a in column.entries.items()) for column in columns
        )
        if any(gain < floor for gain in gains):
            return columns
        return self._exactly(multipliers, with_cost, floor) if is_final else []

    def _exactly(self, multipliers: list[fmpq], with_cost: bool, floor: fmpq) -> list[Column]:
        """Pass each value's lack on toward the mode. What arrives there must be covered."""
        (chosen, _, slack), ridge = self._lowest(multipliers, with_cost, True), self.ridge
        self.multipliers, lacks = {}, []
        for places, shift in ((range(ridge.first), 0), (range(self.size - 1, ridge.last, -1), -1)):
            lack, start = ZERO, places.start
            for k in places:
                lack = ZERO if (value := slack[k]) is None else max(ZERO, lack - value)
                start, self.multipliers[ridge.rows[k + shift]] = start if lack else k + places.step, lack
            lacks.append((lack, start))
        rest = {}
        for k in range(ridge.first, ridge.last + 1):
            if (value := slack[k]) is not None:
                (left, a), (right, b) = (
                    lack if k == end else (ZERO, k) for lack, end in zip(lacks, (ridge.first, ridge.last), strict=True)
                )
                rest[a, b] = value - left - right
        self.points.least = min([ZERO, *rest.values()])
        return self._columns(
            chosen, sorted((run for run in rest if rest[run] < floor), key=rest.__getitem__)[:_LOWEST_ENDS]
        )

    def _columns(self, chosen: Indices, runs: list[tuple[int, int]]) -> list[Column]:
        """Sum the columns of the chosen points over some runs. The running sums last while the points do."""
        points, there = self.points, chosen[chosen >= 0]
        if (key := chosen.tobytes()) != self._sums[0]:
            entries = [column.entries for column in points.columns(there)]
            rows = range(len(points.program.facts))
            self._sums = key, [[ZERO, *accumulate(entry.get(row, ZERO) for entry in entries)] for row in rows]
        if (aim := (key, points.objective, points.sign)) != self._costs[0]:
            self._costs = aim, [ZERO, *accumulate(points.costs(there))]
        ranks, found = [0, *np.cumsum(chosen >= 0).tolist()], []
        for a, b in dict.fromkeys(runs):
            *values, cost = (running[ranks[b + 1]] - running[ranks[a]] for running in (*self._sums[1], self._costs[1]))
            found.append(Column({row: value for row, value in enumerate(values) if value}, chosen[a : b + 1], cost))
        return found


def _low_places(sums: Floats) -> list[int]:
    """List the lowest local minima of some sums, the lowest first, and places at all scales around the lowest two."""
    padded = np.concatenate([[np.inf], sums, [np.inf]])
    minima = np.flatnonzero((sums < padded[:-2]) & (sums <= padded[2:]))
    lowest = minima[np.argsort(sums[minima])[:_LOWEST_ENDS]].tolist() or [0]
    strides = [_STRIDE_GROWTH**k for k in range(20) if _STRIDE_GROWTH**k < len(sums) / 2]
    around = (place + way * stride for place in lowest[:2] for stride in strides for way in (1, -1))
    return [*lowest, *(place for place in around if 0 <= place < len(sums))]
