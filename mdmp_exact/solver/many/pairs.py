"""Facts about all the pairs of some events. A tabu search proposes columns, and the pruned search has the last word."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
from flint import fmpq

from ... import work
from ...elaborate.orders import ranked_orders
from ...elaborate.sweeps import STEPS
from ...errors import CertificateError, WorkLimitError
from ...trusted.core.claims import Dual, Tree
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.rules import Rule
from ...trusted.core.terms import Node, number
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ...trusted.many.diagrams import Diagram, Number, branches
from ...trusted.many.prune import Prefixes, Prune, layers_of
from ...trusted.many.sweep import Sweep, Sweeper, flattened
from .generation import Generation
from .graph import COST, Path
from .optimum import settled
from .program import floats
from .sweeping import witness_of
from .task import Answer, Task, TooWideError

_FEWEST_EVENTS, _MOST_EVENTS = 20, 40
"""With fewer, a visit to the points is as fast. With more, the search would take hours."""
_WALKERS, _MOVES, _TABU = 300, 12, 4
_NARROW_BITS = 16
"""A dual with few pairs, such as Hunter's, has too many ties for the pruned search. It is swept instead."""


def suits_pairs(task: Task) -> bool:
    support = task.problem.support
    is_of_events = _FEWEST_EVENTS <= len(support.axes) <= _MOST_EVENTS and all(axis.size == 2 for axis in support.axes)
    return is_of_events and support.where is None and all(len(row.node.variables) <= 2 for row in task.rows)


def by_pairs(task: Task, known: Sequence[Point]) -> Answer:
    """Some law on the ``known`` points may fit."""
    with suppress(WorkLimitError):
        with work.allowance(STEPS, ""), work.watched(task.budget.check):
            pairs = _Pairs(task, known)
        method = Generation(pairs, [row.ends for row in task.rows], task.tolerance(True), task.budget)
        found = settled(method.solve)
        *values, constant = found.multipliers
        multipliers = task.multipliers(task.rows, values, constant - task.tolerance(True), found.weights is not None)
        if found.weights is None:
            raise task.refutation(multipliers, [pairs.proof])
        return Answer(Dual(multipliers, Tree([pairs.proof])), witness_of(task, pairs.order, method.law(found.weights)))
    raise TooWideError


class _Pairs:
    """Each fact is ``table[x_i][x_j]`` for the bits at two places. ``proof`` settled the last dual that was priced."""

    def __init__(self, task: Task, known: Sequence[Point]) -> None:
        self.task, self.random, region = task, np.random.default_rng(0), task.problem.support
        self.order, self.count = ranked_orders(region, [task.objective])[0].order, len(region.names)
        self.sweeper = Sweeper(region, self.order)
        self.proof: Rule = Prune(self.order)
        self.parts = flattened([(task.sign * ONE, task.objective)])
        self.objective, self.unit = self.sweeper.below(self.parts)
        self.facts: list[tuple[int, int, list[list[Number]]]] = []
        for row in task.rows:
            places, diagram = (
                [self.sweeper.places[name] for name in row.node.variables] or [0],
                self.sweeper.of(row.node),
            )
            self.sweeper.is_exact &= diagram[1].high is not None
            table = [[x for x, _ in branches(half, max(places), 2)] for half in branches(diagram, min(places), 2)]
            self.facts.append((min(places), max(places), table))
        if not self.sweeper.is_exact:
            raise TooWideError
        self._first, self._second = (np.array([fact[k] for fact in self.facts], np.int64) for k in (0, 1))
        self._tables = floats([x for _, _, table in self.facts for half in table for x in half]).reshape(-1, 4)
        self._gains, self._successors = _tabulated(self.objective, self.count, self.unit)
        self._means = np.full(self.count, 0.5)
        for (i, j, table), row in zip(self.facts, task.rows, strict=True):
            if i == j and table[0][0] != table[1][1] and (level := row.ends[0] or row.ends[1]) is not None:
                self._means[i] = float((level - table[0][0]) / (table[1][1] - table[0][0]))
        self._known = [tuple(region.axes[k].rank(point[k]) for k in self.order) for point in known]
        self._starts = np.array([self.usual(), *self._known])

    def usual(self) -> Path:
        return tuple((self._means > 0.5).astype(np.int64).tolist())

    def first(self) -> Iterable[Path]:
        """Take the points that differ from the usual one in one place or two, and some at random."""
        usual, unit = np.array(self.usual()), np.eye(self.count, dtype=np.int64)
        odds, shape = np.minimum(self._means, 1 - self._means), (1 if self._known else 2 * len(self.facts), self.count)
        changes = self.random.random(shape) < odds * self.random.exponential(2, (shape[0], 1))
        pairs = [unit[i] + unit[j] for i, j in combinations(range(self.count), 2)]
        return [*self._known, *map(tuple, (usual ^ np.array([*unit, *pairs, *changes])).tolist())]

    def rows_at(self, path: Path) -> dict[int, Number]:
        found = {row: value for row, (i, j, table) in enumerate(self.facts) if (value := table[path[i]][path[j]])}
        cost, state = self.objective
        while state.arcs:
            gain, state = state.arcs[path[state.place]]
            cost += gain
        return found | {COST: cost / self.unit}

    def _costs(self, points: Indices) -> Floats:
        states, costs = np.zeros(len(points), np.int64), np.full(len(points), float(self.objective[0] / self.unit))
        for bits, gains, successors in zip(points.T, self._gains, self._successors, strict=True):
            arcs = 2 * states + bits
            costs, states = costs + gains[arcs], successors[arcs]
        return costs

    def approx_lowest(self, multipliers: Floats, with_cost: bool) -> Iterable[Path]:
        """Each walker flips the bit that lowers its slack the most, but none that it has just flipped."""
        (a, b, c, d), links = -multipliers[:-1] * self._tables.T, np.zeros((self.count, self.count))
        for at, values in (
            ((self._first,) * 2, c - a),
            ((self._second,) * 2, b - a),
            ((self._first, self._second), a - b - c + d),
        ):
            np.add.at(links, at, values)
        diagonal, constant, unit = np.diag(links), a.sum() - multipliers[-1], np.eye(self.count, dtype=np.int8)
        both = links + links.T - 2 * np.diag(diagonal)
        fresh = self.random.random((_WALKERS // 3, self.count)) < self.random.random((_WALKERS // 3, 1)) ** 2
        known = self._starts[self.random.integers(len(self._starts), size=_WALKERS - len(fresh))]
        points, walkers = np.concatenate([known, fresh ^ np.array(self.usual())]).astype(np.int8), np.arange(_WALKERS)
        frozen, seen = np.zeros(points.shape), [points.copy()]
        for move in range(1, _MOVES):
            changes = (1 - 2 * points) * (points @ both + diagonal)
            if with_cost:
                changes += self._costs((points[:, None, :] ^ unit).reshape(-1, self.count)).reshape(points.shape)
            places = np.where(frozen > move, np.inf, changes).argmin(1)
            points[walkers, places] ^= 1
            frozen[walkers, places] = move + _TABU
            seen.append(points.copy())
        codes = np.unique(np.concatenate(seen) @ (1 << np.arange(self.count, dtype=np.int64)))
        found = codes[:, None] >> np.arange(self.count) & 1
        slacks = constant + ((found @ links) * found).sum(1) + with_cost * self._costs(found)
        best = np.argsort(slacks, kind="stable")[: len(self.facts) // 2 + 10]
        self._starts = np.concatenate([self._starts[-2 * len(self.facts) :], found[best]])
        return map(tuple, found[best[slacks[best] < -1e-11 * (1 + abs(multipliers).max())]].tolist())

    def lowest(self, multipliers: Sequence[fmpq], with_cost: bool, tolerance: fmpq) -> Iterable[Path]:
        *values, constant = multipliers
        used = [(-value, row.node) for value, row in zip(values, self.task.rows, strict=True) if value]
        parts = [(tolerance - constant, number(1)), *flattened(used), *(self.parts if with_cost else ())]
        with work.allowance(8 * STEPS, ""), work.watched(self.task.budget.check):
            if (sweep := self._sweep(parts)) is not None:
                self.proof = sweep
                return []
            self.proof = Prune(self.order)
            for bits, rounded in Prefixes(self.sweeper, parts).negative():
                rows = bits[np.argsort(rounded)][: 10 * len(values) if rounded.min() < -(self.count**2) else None]
                paths = list(map(tuple, (rows[:, None] >> np.arange(self.count) & 1).tolist()))
                work.spend(len(paths) * len(values))
                if found := [path for path in paths if self._slack(path, multipliers, with_cost) < -tolerance]:
                    return found[: len(values)]
        return []

    def _slack(self, path: Path, multipliers: Sequence[fmpq], with_cost: bool) -> fmpq:
        cost = (rows := self.rows_at(path)).pop(COST)
        return with_cost * cost - sum([multipliers[row] * value for row, value in rows.items()], multipliers[-1])

    def _sweep(self, parts: Sequence[tuple[fmpq, Node]]) -> Sweep | None:
        bits, order = ranked_orders(self.sweeper.region, [node for _, node in parts])[0]
        if bits <= _NARROW_BITS:
            with suppress(CertificateError), work.allowance(STEPS, ""):
                if Sweeper(self.sweeper.region, order).below(parts)[0][0] >= ZERO:
                    return Sweep(order)
        return None


def _tabulated(diagram: Diagram, count: int, unit: fmpq) -> tuple[list[Floats], list[Indices]]:
    """Give the gain and the next state of each arc, place by place."""
    gains, successors = [], []
    for arcs, following in layers_of(diagram[1], count):
        gains.append(floats([gain / unit for gain in arcs]))
        successors.append(np.array(following, np.int64))
    return gains, successors
