"""Columns that are single points, and the slack on the whole support."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from ...trusted.core.functions import Combination, Function, combination
from ...trusted.core.numbers import ONE, ZERO, is_rational
from ...trusted.doubles.arrays import Floats
from ...trusted.doubles.blocks import in_parts
from ...trusted.finite import Indices, SparseRow, Tabulated, fixed_values, spikes_of, values_at
from ..budget import Budget
from ..finite.candidate_columns import distinct, spread_points
from ..finite.standard_form import StandardForm, nearby
from ..finite.vertex_proofs import below
from ..proposals import StalledError
from .elimination import Entries
from .master import Column

_NOISE_SHARE_OF_BITS = 0.75
_PICKS_FOR_A_VALUE = 2
"""Each round, each value of a variable with sparse rows brings in so many of its best points."""
_POINTS_FOR_A_ROW = 20
"""With no more points than this, the first LP has them all."""
_TIE_BREAK = 0.3
"""Reduced costs are shaken by this share, or all the values of one variable would choose the same one of the next."""


class Points:
    """The pricer of single points. After a final pricing, ``least`` is a proved floor for the reduced costs."""

    def __init__(self, program: StandardForm) -> None:
        self.program, self.support, self.random = program, program.support, np.random.default_rng(4)
        spiked = list(map(spikes_of, program.functions))
        self._dense = [row for row, spikes in enumerate(spiked) if spikes is None]
        self._sparse: dict[int, dict[str, Entries]] = {}
        for row, spikes in enumerate(spiked):
            for key, height in spikes.heights.items() if spikes else ():
                if height and spikes:
                    self._sparse.setdefault(spikes.place, {}).setdefault(key, {})[row] = height
        fixed = (place for function in program.functions for place in fixed_values(function))
        self._places = list(dict.fromkeys([*self._sparse, *fixed]))
        self._columns: dict[int, Column] = {}
        self.aim(program.functions[0], 1, Budget())

    def aim(self, objective: Function, sign: int, budget: Budget) -> None:
        self.objective, self.sign, self.budget = objective, sign, budget
        self.least, self.tolerance = ZERO, ZERO
        self._costs: dict[int, fmpq] = {}

    def costs(self, ids: Indices) -> list[fmpq]:
        if new := [point_id for point_id in dict.fromkeys(ids.tolist()) if point_id not in self._costs]:
            values = self.objective.at(self.support.coordinates(np.array(new, dtype=np.int64)))
            self._costs.update(
                (point_id, self.sign * nearby(value)) for point_id, value in zip(new, values, strict=True)
            )
            if not is_rational(values):
                noise = max(abs(self._costs[point_id]) for point_id in new) * fmpq(2) ** -int(
                    _NOISE_SHARE_OF_BITS * self.program.bits
                )
                self.tolerance = max(self.tolerance, noise)
        return [self._costs[point_id] for point_id in ids.tolist()]

    def set_costs(self, columns: Sequence[Column]) -> None:
        self.costs(distinct(*(column.points for column in columns)))
        for column in columns:
            column.cost = sum(map(self._costs.__getitem__, column.points.tolist()), ZERO)

    def columns(self, ids: Indices) -> list[Column]:
        """Give the columns of some points. Their costs are not set."""
        if new := [point_id for point_id in ids.tolist() if point_id not in self._columns]:
            array = np.array(new, dtype=np.int64)
            points = self.support.coordinates(array)
            table = values_at([self.program.functions[row] for row in self._dense], points)
            columns: list[Entries] = [{} for _ in points]
            for row, values in zip(self._dense, table, strict=True):
                for place, value in values.entries.items() if isinstance(values, SparseRow) else enumerate(values):
                    if not isinstance(value, fmpq):
                        raise StalledError
                    if value:
                        columns[place][row] = value
            for place, (point, entries) in enumerate(zip(points, columns, strict=True)):
                for axis, rows in self._sparse.items():
                    entries.update(rows.get(str(point[axis]), ()))
                self._columns[new[place]] = Column(entries, array[place : place + 1])
        return [self._columns[point_id] for point_id in ids.tolist()]

    def first_columns(self) -> list[Column]:
        """Give random points; and the couplings that join the marginals in order, or in opposite orders."""
        is_small = self.support.size <= _POINTS_FOR_A_ROW * self.program.size
        ids = [*self.support.members()] * is_small or [spread_points(self.support, 2 * self.program.size, self.random)]
        if self.support.listed is None:
            ladders = [self._ladder(place) for place in range(len(self.support.axes))]
            for turned in range(min(len(ladders), 2)):
                ways = [-1 if turned and place % 2 else 1 for place in range(len(ladders))]
                sums = [np.cumsum(ladder[::way]) / ladder.sum() for ladder, way in zip(ladders, ways, strict=True)]
                levels = np.concatenate([[0], *(running[:-1] for running in sums)])
                places = [np.minimum(np.searchsorted(running, levels, "right"), len(running) - 1) for running in sums]
                index = [
                    place if way > 0 else len(all_) - 1 - place
                    for place, way, all_ in zip(places, ways, sums, strict=True)
                ]
                ids.append(np.ravel_multi_index(tuple(index), self.support.shape).astype(np.int64))
        found = distinct(*ids)
        return self.columns(found[self.support.are_members(found)])

    def _ladder(self, place: int) -> Floats:
        """Guess the masses of a variable's values."""
        axis, rows = self.support.axes[place], self._sparse.get(place)
        if not rows:
            return np.ones(1)
        masses = np.full(axis.size, 1e-12)
        for key, levels in rows.items():
            if (index := axis.index(fmpq(key))) is not None:
                masses[index] += float(min(max(self.program.rhs[next(iter(levels))], ZERO), ONE))
        return masses

    def slack(self, multipliers: list[fmpq], with_cost: bool) -> Combination:
        parts = [(fmpq(self.sign * with_cost), self.objective), *self.program.weighted_rows(multipliers)]
        return combination(parts, len(self.support.names))

    def enclosures(self, slack: Combination) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Give the points of each block, with bounds on the slack there. Those are infinite where doubles fail."""
        for block in self.support.blocks():
            self.budget.check()
            found, cells = self.support.enclose_sum(slack, block), self.support.select(block)
            low, high = (end.ravel()[cells] for end in (found.low, found.high))
            yield block.ids(cells), np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)

    def exactly(self, slack: Combination, ids: Indices) -> list[fmpq]:
        """Give the slack at some points, or a rational just under it."""
        found, tabulated = [], Tabulated.of(slack)
        for some in in_parts(ids):
            self.budget.check()
            values = tabulated.at(self.support.coordinates(some))
            found += [value if isinstance(value, fmpq) else below(value) for value in values]
        return found

    def improving(self, multipliers: list[fmpq], with_cost: bool, is_final: bool) -> list[Column]:
        slack, noise = self.slack(multipliers, with_cost), float(self.tolerance)
        picked, unsure = [], []
        for ids, low, high in self.enclosures(slack):
            picked.append(self._best(ids[high < -noise], high[high < -noise]))
            unsure.append(ids[low < 0] if is_final and not len(picked[0][0]) else ids[:0])
        found = self._best(*(np.concatenate(parts) for parts in zip(*picked, strict=True)))[0]
        if is_final and not len(found):
            values = self.exactly(slack, ids := distinct(*unsure))
            self.least = min([ZERO, *values])
            lacking = [place for place, value in enumerate(values) if value < -self.tolerance]
            found = self._best(ids[lacking], np.array([float(values[k] / -self.least) for k in lacking]))[0]
        self.set_costs(columns := self.columns(found))
        return columns

    def _best(self, ids: Indices, values: Floats) -> tuple[Indices, Floats]:
        """Keep the lowest few points for each value of each variable that has sparse rows."""
        kept, index = np.zeros(len(ids), dtype=bool), self.support.indices(ids)
        for place in self._places if len(ids) else ():
            for _ in range(_PICKS_FOR_A_VALUE):
                shaken = np.where(kept, 0, values * (1 + _TIE_BREAK * self.random.random(len(ids))))
                lowest = np.zeros(self.support.shape[place])
                np.minimum.at(lowest, index[place], shaken)
                kept |= (shaken == lowest[index[place]]) & (shaken < 0)
        if len(ids):
            kept[np.argmin(values)] = True
        return ids[kept], values[kept]
