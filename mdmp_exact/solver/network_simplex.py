"""The transport problem, by the network simplex method. Masses are whole numbers, and costs are doubles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..trusted.doubles.arrays import Floats
from .budget import Budget

Edge: TypeAlias = tuple[int, int, int]
"""A row, a column, and the mass that they share."""
_MOST_VISITS = 3_000_000


def matched(first: Sequence[tuple[int, int]], second: Sequence[tuple[int, int]]) -> Iterator[Edge]:
    """Pair off two lists of places with masses, in their orders."""
    others = iter(second)
    other, left = next(others)
    for place, mass in first:
        while mass:
            other, left = (other, left) if left else next(others)
            yield place, other, (shared := min(mass, left))
            mass, left = mass - shared, left - shared


class Basis:
    """A spanning tree of rows and columns. No sum of some rows' masses may equal one of some columns'.

    The columns are numbered after the rows. Each node has the ``flow`` on the edge to its ``parent``.
    """

    def __init__(self, edges: Sequence[Edge], rows: int, root: int) -> None:
        size, self.rows, self.root = len(edges) + 1, rows, root
        links: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        for row, column, mass in edges:
            links[row].append((rows + column, mass))
            links[rows + column].append((row, mass))
        self.parent, self.flow, self.children = [-1] * size, [0] * size, [set[int]() for _ in range(size)]
        pending = [root]
        for node in pending:
            for other, mass in links[node]:
                if other != self.parent[node]:
                    self.parent[other], self.flow[other] = node, mass
                    self.children[node].add(other)
                    pending.append(other)
        self._depth = [0] * size

    def _cell(self, node: int) -> tuple[int, int]:
        return (node, self.parent[node] - self.rows) if node < self.rows else (self.parent[node], node - self.rows)

    @property
    def edges(self) -> list[Edge]:
        return [(*self._cell(node), mass) for node, mass in enumerate(self.flow) if node != self.root]

    def potentials(self, cost: Callable[[int, int], Any], zero: Any) -> list[Any]:
        """Give numbers for the rows and the columns that add up to the cost on each edge."""
        found = [zero] * len(self.flow)
        self._spread(list(self.children[self.root]), cost, found)
        return found

    def _spread(self, pending: list[int], cost: Callable[[int, int], Any], potentials: list[Any]) -> int:
        parents, depth, children, rows = self.parent, self._depth, self.children, self.rows
        for node in pending:
            parent = parents[node]
            potentials[node] = (cost(node, parent - rows) if node < rows else cost(parent, node - rows)) - potentials[
                parent
            ]
            depth[node] = depth[parent] + 1
            pending += children[node]
        return len(pending)

    def minimise(self, costs: Floats, budget: Budget, most_visits: int = _MOST_VISITS) -> Floats:
        """Pivot until no cost is below its potentials, or the work is spent. Give the potentials."""
        potentials, visits, raised = self.potentials(costs.item, 0.0), 0, costs + 1e-12 * abs(costs)
        reduced = np.empty_like(costs)
        while visits < most_visits and budget.seconds_left > 0:
            known = np.array(potentials)
            lowered = known - 1e-12 * abs(known)
            best = np.subtract(raised, lowered[self.rows :], out=reduced).argmin(axis=1)
            gains, columns = reduced[np.arange(self.rows), best] - lowered[: self.rows], best.tolist()
            visits += costs.size // 100
            if not (rows := [row for row in np.argsort(gains, kind="stable").tolist() if gains[row] < 0]):
                break
            for row in rows:
                pair = potentials[row], potentials[node := self.rows + columns[row]]
                if costs.item(row, columns[row]) - sum(pair) < gains[row] / 4:
                    visits += self._spread([self._pivot(row, node)], costs.item, potentials)
        return np.array(potentials)

    def _pivot(self, row: int, column: int) -> int:
        """Bring in an edge, and give the top of the subtree that now hangs on it."""
        paths: tuple[list[int], list[int]] = ([], [])
        ends = [row, column]
        while ends[0] != ends[1]:
            side = int(self._depth[ends[1]] > self._depth[ends[0]])
            paths[side].append(ends[side])
            ends[side] = self.parent[ends[side]]
        mass, side, place = min(
            (self.flow[path[k]], s, k) for s, path in enumerate(paths) for k in range(0, len(path), 2)
        )
        for path in paths:
            for k, node in enumerate(path):
                self.flow[node] += mass if k % 2 else -mass
        above = (column, row)[side]
        for node in paths[side][: place + 1]:
            self.children[self.parent[node]].remove(node)
            self.children[above].add(node)
            self.parent[node], self.flow[node], above, mass = above, mass, node, self.flow[node]
        return paths[side][0]
