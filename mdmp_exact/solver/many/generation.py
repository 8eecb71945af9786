"""Column generation for few facts on very many points. Central multipliers make good columns, so an LP stops early."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ONE
from ...trusted.doubles.arrays import Floats
from ...trusted.many.diagrams import Number
from ..budget import Budget
from ..proposals import StalledError
from .graph import COST, Path
from .interior import approx_centre
from .optimum import Optimum, optimum
from .program import Column, Ends, Rows, floats

_FIRST_GAP, _LAST_GAP, _MOST_ROUNDS, _MOST_EXACT_ROUNDS = 0.1, 1e-10, 400, 40
_NOISE_IN_GAPS, _NOISE = 3, 3e-8
_KEPT_FOR_A_ROW, _LEAST_KEPT = 4, 300


class PathPricer(Protocol):
    """Multipliers have one for each fact, and then a constant. The slack is the cost, if asked for, less their sum."""

    def usual(self) -> Path:
        """Give the point that is likely to have the most mass."""

    def first(self) -> Iterable[Path]:
        """Give points to start from."""

    def rows_at(self, path: Path) -> dict[int, Number]:
        """Give the value of each fact's function, and the cost, at a point. Zeros may be left out."""

    def approx_lowest(self, multipliers: Floats, with_cost: bool) -> Iterable[Path]:
        """Propose points with a negative slack."""

    def lowest(self, multipliers: Sequence[fmpq], with_cost: bool, tolerance: fmpq) -> Iterable[Path]:
        """Give points at which the slack is below minus the tolerance; none only if there are none."""


class Generation:
    """Each row is measured from its value at the usual point, so that columns are sparse and rare events stay small.

    ``latest`` are the last multipliers, in doubles. They prove some bound if time runs out.
    """

    def __init__(self, pricer: PathPricer, ends: Sequence[Ends], tolerance: fmpq, budget: Budget) -> None:
        self.pricer, self.tolerance, self.budget, self.count = pricer, tolerance, budget, len(ends)
        self._usual = pricer.rows_at(pricer.usual())
        self._levels = [self._usual.get(row, 0) for row in range(self.count)]
        moved = [
            tuple(end if end is None else end - x for end in pair) for pair, x in zip(ends, self._levels, strict=True)
        ]
        self.rows = Rows([*((low, high) for low, high in moved), (ONE, ONE)], self.count)
        self.pool: dict[Path, Column] = {}
        self._added([pricer.usual(), *pricer.first()])
        self._seeds = len(self.pool)
        self.latest: Floats | None = None

    def _added(self, paths: Iterable[Path]) -> int:
        before = len(self.pool)
        for path in paths:
            if path not in self.pool:
                values = self.pricer.rows_at(path)
                changes = {row: values.get(row, 0) - self._usual.get(row, 0) for row in values.keys() | self._usual}
                changes.pop(COST, None)
                entries = {row: change for row, change in changes.items() if change} | {self.count: 1}
                self.pool[path] = Column(entries, values.get(COST, 0), path)
        return len(self.pool) - before

    def solve(self, with_cost: bool, penalty: int) -> Optimum:
        self._approx_rounds(with_cost, penalty)
        for _ in range(_MOST_EXACT_ROUNDS):
            found = optimum(
                self.rows.program(list(self.pool.values()), with_cost, penalty), self.tolerance, self.budget
            )
            *multipliers, constant = found.multipliers[: self.count + 1]
            constant -= sum(multiplier * level for multiplier, level in zip(multipliers, self._levels, strict=True))
            dual = [*multipliers, constant]
            proposed = self._added(self.pricer.approx_lowest(floats(dual), with_cost))
            if not (proposed or self._added(self.pricer.lowest(dual, with_cost, self.tolerance))):
                return found._replace(multipliers=dual)
        raise StalledError

    def _approx_rounds(self, with_cost: bool, penalty: int) -> None:
        """The first points are always kept. The others are thinned out only after a gain, so that none cycles."""
        gap, dropped_at = _FIRST_GAP, np.inf
        for count in range(1, _MOST_ROUNDS):
            self.budget.check(f"round {count}")
            program = self.rows.program(list(self.pool.values()), with_cost, penalty)
            rhs = program.approx_rhs(program.rhs)
            least = float(np.min(abs(rhs), initial=1.0, where=rhs != 0))
            found = approx_centre(program.matrix, rhs, program.approx_costs, gap, least, self.budget)
            dual = (found.multipliers * program.cost_unit / program.row_units)[: self.count + 1]
            dual[-1] -= dual[:-1] @ floats(self._levels)
            self.latest = dual if with_cost else self.latest
            kept, value = self._seeds + _KEPT_FOR_A_ROW * self.count + _LEAST_KEPT, program.approx_costs @ found.weights
            if len(self.pool) > kept + self.count and (value < dropped_at or len(self.pool) > 2 * kept):
                paths, worth = list(self.pool), (found.weights / found.reduced)[: len(self.pool)]
                worth[: self._seeds], dropped_at = np.inf, value - _LAST_GAP
                self.pool = {paths[k]: self.pool[paths[k]] for k in np.sort(np.argsort(-worth)[:kept]).tolist()}
            dual = dual.copy()  # A slack within the gap is noise, of which a dual with many ties has no end.
            dual[-1] -= max(_NOISE_IN_GAPS * gap, _NOISE) * (least + abs(value)) * program.cost_unit
            new = self._added(self.pricer.approx_lowest(dual, with_cost))
            if not new and gap <= _LAST_GAP:
                return
            gap = max(_LAST_GAP, gap * (0.7 if new > self.count // 4 else 0.2 if new or gap > 1e-3 else 1e-2))

    def law(self, weights: dict[Column, fmpq]) -> dict[Path, fmpq]:
        return {path: weights[column] for path, column in self.pool.items() if column in weights}
