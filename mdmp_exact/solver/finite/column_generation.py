"""Column generation: rounds of pricing and a restricted master LP, until exact arithmetic finds a vertex optimal.

Rounds run in doubles for as long as doubles see something to improve, then in fixed precision, and last exactly.
If those stall too, exact pivots finish the job.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from .candidate_columns import distinct, neighbours
from .exact_simplex import pivot_to_the_end
from .exact_vertex import ExactDual, ExactVertex, RoundedVertex
from .float_vertex import FloatDual, FloatVertex
from .minimisation import Minimisation
from .product_formula import is_interpolation
from .redundant_rows import independent_columns, spanning_points
from .restricted_master import Position, RestrictedMaster, row_scales

_MOST_ROUNDS = 400
"""Hard problems take some dozens of rounds. After this many, exact pivots take over, as they are sure to end."""
_FEWEST_ROWS_TO_ROUND = 100
"""With fewer, an exact solve is as fast as one in fixed precision."""
_MOST_CENTRAL_ROUNDS = 12
"""Interior-point rounds find the region of the optimum. They never reach a vertex, so simplex rounds must follow."""
_VIOLATED_FOR_A_ROW, _MANY_VIOLATED = 2, 150
"""With fewer improving columns than this for each row, that region has been found.

A large LP must also have fewer than the second number, as the simplex method's time grows faster with the rows.
"""
_MOST_BOLD_ROUNDS, _BOLDNESS = 60, 100
"""For so many rounds, or until a stall, doubles may be used where their estimated error is so many times too large.

Beside a rounded vertex, where more precision is dear, they may be used as long as they have such an estimate.
"""
_POWERS = (1.0, 0.5, 0.0)
"""Rows are scaled by a power of their weights. After each stall, the next power is tried."""
_MOST_STALLS = 2 * len(_POWERS)
"""Each power has then been tried twice, and exact pivots take over."""
_MOST_MAGNIFICATIONS = 4
"""How often exact reduced costs may become the costs in doubles. Once is nearly always enough."""
_MOST_PENALISED_ROUNDS = 3
"""If negative weights outlast this many rounds, the costs are dropped until the weights are feasible."""

_LARGE_GRID = 1 << 17
"""From this many points, a pass over the grid costs more than a round's LP."""
_FEWEST_ROUNDS_PER_PASS, _MOST_ROUNDS_PER_PASS = 4, 24
"""So on a large grid only some rounds price all of it: the larger it is, the fewer, within these limits."""
_MINIMA_FOR_A_ROW = 2
"""The slack has about one local minimum for each node, so a scan keeps twice that many."""
_NEIGHBOURS_FOR_A_MINIMUM, _NEIGHBOURS_FOR_A_STRIDE = 4, 10
"""At most so many neighbours are priced for each row: of the local minima, and of the nodes at each stride."""
_STRIDE_GROWTH, _STRIDES_BETWEEN_NODES = 3, 4
"""Strides grow by this factor while so many still fit between two nodes. Any step is then near one of them."""

_LEAST_COLUMNS = 10
"""A small LP costs next to nothing, so it always gets this many more columns of each kind."""
_ROUNDS_TO_DOUBLE = 20
"""A search that goes on is short of good columns, so their number has doubled after this many rounds."""
_CENTRAL_FACTOR = 2
"""The interior-point method's time grows slowly with the columns, so it gets this many times more."""
_KEPT_IN_CENTRAL_ROUND, _KEPT_IN_SIMPLEX_ROUND = 3, 2
"""After an interior-point round, so many of its most used columns for each row stay, as its solution is spread out."""


def columns_per_kind(rows: int, rounds_done: int, is_central: bool) -> int:
    """Say how many columns of each kind a round's LP takes."""
    factor = (_CENTRAL_FACTOR if is_central else 1) * (1 + rounds_done / _ROUNDS_TO_DOUBLE)
    return int(rows * factor) + _LEAST_COLUMNS


@dataclass(frozen=True)
class Outcome:
    """An optimal vertex and its dual; or, if the dual is without cost, the reason why no weights exist."""

    vertex: ExactVertex
    dual: ExactDual
    position: Position

    @property
    def is_feasible(self) -> bool:
        return self.dual.with_cost


def optimise(task: Minimisation, start: Position | None, exactly: bool = False) -> Outcome:
    """Search from ``start``. Raise `OutOfTimeError` when the task's time is up."""
    with np.errstate(all="ignore"):
        return _Search(task, start or Position(spanning_points(task.program, task.budget)[0]), exactly).run()


class _Search:
    """A round is ``central`` if it uses the interior-point method. A stall is a round that finds no new vertex."""

    def __init__(self, task: Minimisation, position: Position, exactly: bool) -> None:
        self.task, self.position, self.exactly = task, position, exactly
        self.size = task.program.size
        self.central = task.is_large and not exactly and (position.offsets is not None or position.sizes is None)
        self.central_rounds = self.stalls = self.penalised = self.count = 0
        self.seen: set[bytes] = set()
        self.is_confirming = exactly
        self.magnifications_left = 0 if exactly else _MOST_MAGNIFICATIONS
        self._floating: FloatVertex | None = None

    def run(self) -> Outcome:
        while self.count < _MOST_ROUNDS and self.stalls < _MOST_STALLS:
            self.count += 1
            self.task.budget.check(f"round {self.task.effort.rounds + 1}")
            if outcome := self._round():
                return outcome
        vertex, dual = pivot_to_the_end(self.task, self._exact_vertex())
        return Outcome(vertex, dual, Position(vertex.nodes))

    def _exact_vertex(self, floating: FloatVertex | None = None) -> ExactVertex:
        """A large vertex that is too much for doubles is rounded, until a round finds nothing to improve."""
        program = self.task.program
        is_large = self.size >= _FEWEST_ROWS_TO_ROUND and not is_interpolation(program)
        is_rounded = is_large and floating and not (floating.is_usable or self.is_confirming or self.stalls)
        try:
            return (RoundedVertex if is_rounded else ExactVertex)(self.task, self.position.nodes, floating)
        except ZeroDivisionError:
            columns = distinct(self.position.nodes, spanning_points(program, self.task.budget)[0])
            self.position = Position(columns[independent_columns(program.matrix(columns))], self.position.pool)
            return ExactVertex(self.task, self.position.nodes)

    def _round(self) -> Outcome | None:
        if self._floating is None or self._floating.nodes is not self.position.nodes:
            self._floating = FloatVertex(self.task, self.position.nodes)
        floating = self._floating
        vertex = floating if floating.is_usable and not self.exactly else self._exact_vertex(floating)
        position, negative = self.position, vertex.weights < 0
        magnitudes = vertex.weights
        if position.offsets is not None and position.sizes is not None:
            magnitudes = np.maximum(np.abs(magnitudes), position.sizes)
        scales = row_scales(magnitudes, _POWERS[self.stalls % len(_POWERS)])
        # Tiny weights are what doubles lose first. Their duals serve for longer.
        is_rounded = isinstance(vertex, ExactVertex) and vertex.is_rounded
        source = floating if is_rounded and floating.is_trustworthy and not self.exactly else vertex
        duals = [source.dual(np.zeros(self.size) if position.offsets is None else position.offsets)]
        if negative.any() and position.offsets is None:
            if (separating := self._separating_dual(source, vertex.weights, negative / scales)) is None:
                self.stalls = _MOST_STALLS
                return None
            duals.append(separating)
        pool, reduced, leaders = self._price(source, duals)
        if position.offsets is None and not (reduced[-1] < 0).any():
            if isinstance(vertex, ExactVertex) and isinstance(duals[-1], ExactDual) and not vertex.is_rounded:
                return Outcome(vertex, duals[-1], position)
            self._turn_exact()
            self.is_confirming = True
            return None
        self.is_confirming = False
        if floating.is_usable and not negative.any() and position.offsets is None and self._magnify(duals[0]):
            return None
        self.task.effort.rounds += 1
        self._advance(self._solve(vertex, pool, reduced, leaders, scales))
        return None

    def _separating_dual(
        self, vertex: FloatVertex | ExactVertex, weights: Floats, fresh: Floats
    ) -> FloatDual | ExactDual | None:
        """Give a dual without cost that penalises the negative weights: as the last LP did, or else by ``fresh``.

        If no column improves on it, it proves infeasibility, but only if its value is positive. Where weights span
        many decades doubles can get that sign wrong, so an exact dual is tested exactly.
        """
        for penalties in (self.position.penalties, fresh):
            if penalties is not None and (penalties is fresh or penalties @ weights < 0):
                dual = vertex.dual(penalties / penalties.max(), with_cost=False)
                if isinstance(dual, FloatDual) or dual.value > 0:
                    return dual
        return None

    def _magnify(self, dual: FloatDual | ExactDual) -> bool:
        """Go back to doubles, if they failed only because the reduced costs are far smaller than the costs."""
        if not (self.magnifications_left and isinstance(dual, ExactDual) and (costs := dual.as_costs())):
            return False
        self.magnifications_left -= 1
        self.task.costs, self._floating = costs, None
        self.exactly, self.central, self.central_rounds = False, self.task.is_large, 0
        return True

    def _turn_exact(self) -> None:
        self.exactly, self.central, self.stalls = True, False, 0
        self.seen.clear()

    def _price(
        self, vertex: FloatVertex | ExactVertex, duals: list[FloatDual | ExactDual]
    ) -> tuple[Indices, list[Floats], Indices]:
        """Give three things: candidate columns, nodes first; their reduced costs under each dual; the local minima."""
        task, support, nodes = self.task, self.task.program.support, vertex.nodes
        near = [nodes, self.position.pool, task.program.slacks]
        rounds_per_pass = min(max(support.size // (2 * _LARGE_GRID), _FEWEST_ROUNDS_PER_PASS), _MOST_ROUNDS_PER_PASS)
        if support.size > _LARGE_GRID and isinstance(vertex, FloatVertex) and self.count % rounds_per_pass:
            # Between passes over a large grid, points around the nodes at all scales stand in for it.
            pool = distinct(*near, self._around(nodes))
            reduced = [dual.reduced(pool) for dual in duals]
            if (reduced[-1] < 0).any():
                return pool, reduced, nodes[:0]
        scans = [dual.scan(_MINIMA_FOR_A_ROW * self.size) for dual in duals]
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
        around_nodes = self._around(nodes)
        around_leaders = self._thinned(neighbours(support, leaders), _NEIGHBOURS_FOR_A_MINIMUM)
        pool = distinct(*near, around_nodes, *parts, around_leaders)
        return pool, [dual.reduced(pool) for dual in duals], leaders

    def _around(self, nodes: Indices) -> Indices:
        support = self.task.program.support
        spacing = max(support.shape) / max(self.task.scaled.order, 1)
        strides = [1]
        while strides[-1] * _STRIDE_GROWTH * _STRIDES_BETWEEN_NODES <= spacing:
            strides.append(strides[-1] * _STRIDE_GROWTH)
        return self._thinned(neighbours(support, nodes, strides), _NEIGHBOURS_FOR_A_STRIDE * len(strides))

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
                self.position.offsets is None or violated > min(_VIOLATED_FOR_A_ROW * self.size, _MANY_VIOLATED)
            )
        lagrange = vertex.lagrange(pool) if isinstance(vertex, FloatVertex) else None
        lengths = 1.0 if lagrange is None else np.abs(lagrange / scales[:, None]).max(axis=0)
        usable = np.isfinite(sum(reduced) + lengths)
        places = self._working_set(pool, [np.where(usable, values / lengths, np.inf) for values in reduced], leaders)
        if isinstance(vertex, ExactVertex):
            # The error estimate is pessimistic, and an error here costs only a poor step: be bold until a stall.
            is_moving = not self.stalls and self.count <= _MOST_BOLD_ROUNDS
            boldness = (np.inf if vertex.is_rounded else _BOLDNESS) if is_moving else 1
            lagrange = vertex.lagrange(pool[places], scales * boldness)
        else:
            lagrange = vertex.lagrange(pool)[:, places]
        master = RestrictedMaster(self.task, pool[places], lagrange, reduced[0][places], scales)
        if self.central:
            return master.interior(vertex.weights)
        sizes = self.position.sizes if self.position.offsets is None else None
        return master.simplex(vertex.weights, sizes, with_cost=self.penalised < _MOST_PENALISED_ROUNDS)

    def _working_set(self, pool: Indices, scores: list[Floats], leaders: Indices) -> Indices:
        """Choose places in the pool: the nodes, improving columns of several kinds, and those closest to improving."""
        size, random = self.size, self.task.random
        quota = columns_per_kind(size, self.count, self.central)
        is_leader = np.isin(pool, leaders)
        parts = [np.arange(size)]
        if self.position.offsets is not None:
            kept = size * (_KEPT_IN_CENTRAL_ROUND if self.central else _KEPT_IN_SIMPLEX_ROUND)
            parts.append(np.flatnonzero(np.isin(pool, self.position.pool[:kept])))
        for score in scores:
            order = np.argsort(score[size:], kind="stable") + size
            order = order[np.isfinite(score[order])]
            improving = int((score[order] < 0).sum())
            local_minima = order[is_leader[order]][:quota]
            most_improving = order[: min(improving, quota // 2)]
            other_improving = random.permutation(order[:improving])[: quota // 2]
            nearly_improving = order[improving : improving + quota]
            parts += [local_minima, most_improving, other_improving, nearly_improving]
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
