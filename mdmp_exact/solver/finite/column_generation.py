"""Rounds of pricing and CVXOPT, from some nodes to a vertex that exact arithmetic finds optimal.

Rounds run in doubles for as long as doubles see something to improve, then with exact weights and reduced costs.
If those stall too, exact pivots finish the job.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...trusted.doubles.spans import Floats
from ...trusted.supports.axis import Indices
from .candidate_columns import distinct, neighbours
from .exact_simplex import pivot_to_the_end
from .exact_vertex import ExactDual, ExactVertex
from .float_vertex import FloatDual, FloatVertex
from .minimisation import Task
from .redundant_rows import independent_columns, spanning_points
from .restricted_master import Position, Rebased, row_scales

_MOST_ROUNDS = 400
_MOST_CENTRAL_ROUNDS = 12
_MOST_BOLD_ROUNDS = 60
_POWERS = (1.0, 0.5, 0.0)
_LARGE_GRID = 1 << 17


@dataclass(frozen=True)
class Outcome:
    """An optimal vertex and its dual; or, if the dual is without cost, the reason why no weights exist."""

    vertex: ExactVertex
    dual: ExactDual
    position: Position

    @property
    def is_feasible(self) -> bool:
        return self.dual.with_cost


def optimise(task: Task, start: Position | None, exactly: bool = False) -> Outcome:
    """Search from ``start``. Raise `OutOfTimeError` when the task's time is up."""
    with np.errstate(all="ignore"):
        return _Search(task, start or Position(spanning_points(task.program, task.budget)[0]), exactly).run()


class _Search:
    def __init__(self, task: Task, position: Position, exactly: bool) -> None:
        self.task, self.position, self.exactly = task, position, exactly
        self.size = task.program.size
        self.central = task.is_large and not exactly and (position.offsets is not None or position.sizes is None)
        self.central_rounds = self.stalls = self.penalised = self.count = 0
        self.seen: set[bytes] = set()

    def run(self) -> Outcome:
        while self.count < _MOST_ROUNDS and self.stalls < 2 * len(_POWERS):
            self.count += 1
            self.task.budget.check(f"round {self.task.effort.rounds + 1}")
            if outcome := self._round():
                return outcome
        vertex, dual = pivot_to_the_end(self.task, self._exact_vertex())
        return Outcome(vertex, dual, Position(vertex.nodes))

    def _exact_vertex(self) -> ExactVertex:
        program = self.task.program
        try:
            return ExactVertex(self.task, self.position.nodes)
        except ZeroDivisionError:
            columns = distinct(self.position.nodes, spanning_points(program, self.task.budget)[0])
            self.position = Position(columns[independent_columns(program.matrix(columns))], self.position.pool)
            return ExactVertex(self.task, self.position.nodes)

    def _round(self) -> Outcome | None:
        floating = None if self.exactly else FloatVertex(self.task, self.position.nodes)
        vertex = floating if floating and floating.is_usable else self._exact_vertex()
        position, negative = self.position, vertex.weights < 0
        magnitudes = vertex.weights
        if position.offsets is not None and position.sizes is not None:
            magnitudes = np.maximum(np.abs(magnitudes), position.sizes)
        scales = row_scales(magnitudes, _POWERS[self.stalls % len(_POWERS)])
        duals = [vertex.dual(np.zeros(self.size) if position.offsets is None else position.offsets)]
        if negative.any() and position.offsets is None:
            if (separating := self._separating_dual(vertex, negative / scales)) is None:
                self.stalls = 2 * len(_POWERS)
                return None
            duals.append(separating)
        pool, reduced, leaders = self._price(vertex, duals)
        if position.offsets is None and not (reduced[-1] < 0).any():
            if isinstance(vertex, ExactVertex) and isinstance(duals[-1], ExactDual):
                return Outcome(vertex, duals[-1], position)
            self._turn_exact()
            return None
        self.task.effort.rounds += 1
        self._advance(self._solve(vertex, pool, reduced, leaders, scales))
        return None

    def _separating_dual(self, vertex: FloatVertex | ExactVertex, fresh: Floats) -> FloatDual | ExactDual | None:
        """Give a dual without cost that penalises the negative weights: as the last LP did, or else by ``fresh``.

        If no column improves on it, it proves infeasibility, but only if its value is positive. Where weights span
        many decades doubles can get that sign wrong, so an exact dual is tested exactly.
        """
        for penalties in (self.position.penalties, fresh):
            if penalties is not None and (penalties is fresh or penalties @ vertex.weights < 0):
                dual = vertex.dual(penalties / penalties.max(), with_cost=False)
                if isinstance(dual, FloatDual) or dual.value > 0:
                    return dual
        return None

    def _turn_exact(self) -> None:
        self.exactly, self.central, self.stalls = True, False, 0
        self.seen.clear()

    def _price(
        self, vertex: FloatVertex | ExactVertex, duals: list[FloatDual | ExactDual]
    ) -> tuple[Indices, list[Floats], Indices]:
        """Gather candidates, nodes first, with their reduced costs under each dual; and the scans' local minima."""
        task, support, nodes = self.task, self.task.program.support, vertex.nodes
        near = [nodes, self.position.pool, task.program.slacks]
        rounds_per_pass = min(max(support.size // (2 * _LARGE_GRID), 4), 24)  # The dearer a pass, the rarer.
        if support.size > _LARGE_GRID and isinstance(vertex, FloatVertex) and self.count % rounds_per_pass:
            # Between passes over a large grid, points around the nodes at all scales stand in for it.
            pool = distinct(*near, self._around(nodes))
            reduced = [dual.reduced(pool) for dual in duals]
            if (reduced[-1] < 0).any():
                return pool, reduced, nodes[:0]
        scans = [dual.scan(2 * self.size) for dual in duals]
        leaders = distinct(*(found.minima for found in scans))
        parts = [leaders, *(found.negative for found in scans)]
        if self.position.offsets is None:
            # The signs of an exact scan are right, so its lowest point tells all. In doubles, the lowest may be noise.
            found = (
                [scans[-1].minima[:1]] if isinstance(vertex, ExactVertex) else [scans[-1].minima, scans[-1].negative]
            )
            few = distinct(task.program.slacks, *found)
            if not (duals[-1].reduced(few) < 0).any():
                return few, [np.zeros(len(few))], few
        pool = distinct(*near, self._around(nodes), *parts, self._thinned(neighbours(support, leaders), 4))
        return pool, [dual.reduced(pool) for dual in duals], leaders

    def _around(self, nodes: Indices) -> Indices:
        support = self.task.program.support
        spacing = max(support.shape) / max(self.task.frame.order, 1)
        strides = [3**k for k in range(20) if k == 0 or 3**k * 4 <= spacing]
        return self._thinned(neighbours(support, nodes, strides), 10 * len(strides))

    def _thinned(self, columns: Indices, per_row: int) -> Indices:
        most = per_row * self.size
        return columns if len(columns) <= most else self.task.random.choice(columns, most, replace=False)

    def _solve(
        self, vertex: FloatVertex | ExactVertex, pool: Indices, reduced: list[Floats], leaders: Indices, scales: Floats
    ) -> Position | None:
        if self.central:
            self.central_rounds += 1
            violated = int((reduced[0] < 0).sum())
            self.central = self.central_rounds <= _MOST_CENTRAL_ROUNDS and (
                self.position.offsets is None or violated > 2 * self.size
            )
        lagrange = vertex.lagrange(pool) if isinstance(vertex, FloatVertex) else None
        lengths = 1.0 if lagrange is None else np.abs(lagrange / scales[:, None]).max(axis=0)
        usable = np.isfinite(sum(reduced) + lengths)
        places = self._working_set(pool, [np.where(usable, values / lengths, np.inf) for values in reduced], leaders)
        if isinstance(vertex, ExactVertex):
            # The error estimate is pessimistic, and an error here costs only a poor step: be bold until a stall.
            is_moving = not self.stalls and self.count <= _MOST_BOLD_ROUNDS
            lagrange = vertex.lagrange(pool[places], scales * (100 if is_moving else 1))
        else:
            lagrange = vertex.lagrange(pool)[:, places]
        rebased = Rebased(self.task, pool[places], lagrange, reduced[0][places], scales)
        if self.central:
            return rebased.interior(vertex.weights)
        sizes = self.position.sizes if self.position.offsets is None else None
        return rebased.simplex(vertex.weights, sizes, with_cost=self.penalised < 3)

    def _working_set(self, pool: Indices, scores: list[Floats], leaders: Indices) -> Indices:
        """Choose places in the pool: the nodes, improving columns of several kinds, and those closest to improving."""
        size, random = self.size, self.task.random
        quota = int(size * (2 if self.central else 1) * (1 + self.count / 20)) + 10
        is_leader = np.isin(pool, leaders)
        parts = [np.arange(size)]
        if self.position.offsets is not None:
            parts.append(np.flatnonzero(np.isin(pool, self.position.pool[: (3 if self.central else 2) * size])))
        for score in scores:
            order = np.argsort(score[size:], kind="stable") + size
            order = order[np.isfinite(score[order])]
            improving = int((score[order] < 0).sum())
            parts += [order[is_leader[order]][:quota], order[: min(improving, quota // 2)]]
            parts += [random.permutation(order[:improving])[: quota // 2], order[improving : improving + quota]]
        return distinct(*parts)

    def _advance(self, position: Position | None) -> None:
        if position is None and self.central:
            self.central = False
            return
        key = b"" if position is None else np.sort(position.nodes).tobytes()
        if position is None or (key in self.seen and position.offsets is None):
            self.stalls += 1
            if self.stalls == len(_POWERS) and not self.exactly:
                self._turn_exact()
        if position is None:
            self.position = replace(self.position, offsets=None)
            return
        self.penalised = 0 if position.penalties is None else self.penalised + 1
        self.seen.add(key)
        self.position = position
