"""Two whole marginals are a transport problem. The network simplex method gives its optimal basis, as a hint."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np
from flint import fmpq, fmpz

from ...trusted.core.functions import Function
from ...trusted.doubles.arrays import enclosure
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices
from ..budget import Budget
from ..network_simplex import Basis, Edge, matched

MOST_CELLS = 2 * 10**7
_VISITS_FOR_A_CELL = 200


def optimal_cells(
    support: FastSupport, masses: Sequence[Sequence[fmpq]], objective: Function, sign: int, budget: Budget
) -> Indices:
    """Start from the better of the couplings in order and in opposite orders. For a Monge cost, that is the end."""
    costs, is_inside = np.zeros(support.size), np.zeros(support.size, dtype=bool)
    for block in support.blocks():
        budget.check()
        cells = support.select(block)
        values = np.broadcast_to(enclosure(support.enclose_function(objective, block)).low, block.shape)
        costs[ids := block.ids(cells)], is_inside[ids] = sign * values.ravel()[cells], True
    costs = np.clip(np.nan_to_num(costs), -1e100, 1e100)
    costs[~is_inside] = (1 + np.abs(costs).max()) * sum(support.shape)
    table = costs.reshape(support.shape)
    rows, columns = (list(enumerate(side)) for side in _without_ties(masses))
    total = sum(mass for _, mass in rows)

    def cost(edges: list[Edge]) -> float:
        return sum(table.item(row, column) * (mass / total) for row, column, mass in edges)

    basis = Basis(min((list(matched(rows, columns[::way])) for way in (1, -1)), key=cost), len(rows), len(rows) // 2)
    basis.minimise(table, budget, _VISITS_FOR_A_CELL * support.size)
    ids = np.array([row * len(columns) + column for row, column, _ in basis.edges], dtype=np.int64)
    return ids[is_inside[ids]]


def _without_ties(masses: Sequence[Sequence[fmpq]]) -> tuple[list[int], list[int]]:
    """Give whole masses, nudged so that no rows hold just as much as some columns, short of all."""
    first, second = masses
    nudge = len(second) + 1
    scale = reduce(fmpz.lcm, (mass.q for side in masses for mass in side)) * (2 * nudge * len(first))
    rows, columns = [int(mass * scale) + nudge for mass in first], [int(mass * scale) + 1 for mass in second]
    columns[-1] += sum(rows) - sum(columns)
    return rows, columns
