"""The corners of a problem, with the value of each function there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from ...traits import require_finite
from ...trusted.core.claims import Witness
from ...trusted.core.functions import Function, as_term
from ...trusted.core.numbers import ONE, ZERO, Point, is_rational
from ...trusted.core.region import Region
from ...trusted.finite import values_at
from ...trusted.real.corners import between, broken, broken_where, cells
from ..proposals import StalledError


@dataclass
class CornerTable:
    """``rows`` has each function at each column. A column is one of the ``points``, or stands for a limit.

    A *limit* is an end of a cell that no point of the cell reaches: an open one, or an endless one. The latter has no
    mass, and its point is a direction. The ``partners`` pair each limit with the other end of its cell.
    """

    points: list[Point] = field(default_factory=list)
    rows: list[list[fmpq]] = field(default_factory=list)
    partners: dict[int, int] = field(default_factory=dict)
    step: fmpq = ZERO

    def lacking(self, weights: Mapping[int, fmpq]) -> set[int]:
        """List the columns that need some weight too, before some weights are a law."""
        return {self.partners[k] for k in weights if k in self.partners} - weights.keys()

    def objective(self, weights: Mapping[int, fmpq]) -> fmpq:
        """Give the mean of the last function."""
        return sum((self.rows[-1][k] * weight for k, weight in weights.items()), ZERO)

    def closed(self, columns: Sequence[int]) -> list[int]:
        """Drop each limit whose cell has lost its other end."""
        kept = set(columns)
        return [k for k in columns if self.partners.get(k, k) in kept]

    def law(self, weights: Mapping[int, fmpq]) -> Witness:
        """Join each limit with weight from its partner, into a point of their cell. That changes no mean."""
        if weights.keys().isdisjoint(self.partners):
            return Witness([self.points[k] for k in sorted(weights)], [weights[k] for k in sorted(weights)])
        left, masses = dict(weights), dict[Point, fmpq]()
        for limit, partner in self.partners.items():
            if left.get(limit):
                is_shared = sum(k in weights for k, other in self.partners.items() if other == partner) > 1
                taken = {limit: left[limit], partner: weights[partner] / (2 if is_shared else 1)}
                mass = sum((weight * self.rows[0][k] for k, weight in taken.items()), ZERO)
                x = sum((weight * self.points[k][0] for k, weight in taken.items()), ZERO) / mass
                for point, share in self._on_steps(x, self.points[partner][0]):
                    masses[point] = masses.get(point, ZERO) + share * mass
                left |= {k: left[k] - weight for k, weight in taken.items()}
        for k, weight in left.items():
            masses[self.points[k]] = masses.get(self.points[k], ZERO) + weight
        atoms = sorted(atom for atom in masses.items() if atom[1])
        return Witness([point for point, _ in atoms], [weight for _, weight in atoms])

    def _on_steps(self, x: fmpq, start: fmpq) -> list[tuple[Point, fmpq]]:
        if not self.step:
            return [((x,), ONE)]
        below = start + self.step * ((x - start) / self.step).floor()
        return [((below,), 1 - (share := (x - below) / self.step)), ((below + self.step,), share)]


def of_points(region: Region, functions: Sequence[Function]) -> CornerTable:
    support = require_finite(region, "a list of corners")
    ids = np.arange(support.size, dtype=np.int64)
    points = support.coordinates(ids if support.where is None else ids[support.are_inside(ids)])
    rows: list[list[Any]] = list(map(list, values_at(functions, points)))
    if not all(map(is_rational, rows)):
        raise StalledError
    return CornerTable(points, rows)


def of_a_line(support: Region, functions: Sequence[Function]) -> CornerTable:
    """The first function is 1. Raise `CertificateError` unless all are piecewise linear."""
    (axis,), columns = support.axes, list[list[fmpq]]()
    table, unreached = CornerTable(step=axis.step), dict[int, bool]()
    parts = [broken(as_term(function).node, support.names) for function in functions]
    last: list[fmpq_poly] = []
    for low, high, (is_inside, _, *lines) in cells([broken_where(support), _A_CUT_AT_ZERO, *parts]):
        if not (is_inside and (cell := between(support, low, high))):
            continue
        ends = []
        for way, end in zip((1, -1), cell.box[0].ends, strict=True):
            is_open = end is None or not cell.contains((end,))
            if end is None:
                column = [-way * line[1] for line in lines]
            elif columns and columns[-1][0] and table.points[-1] == (end,):
                column = [x if new is old else new(end) for x, new, old in zip(columns[-1], lines, last, strict=True)]
            else:
                column = [line(end) for line in lines]
            point = (fmpq(-way) if end is None else end,)
            is_same = bool(columns) and table.points[-1] == point and columns[-1] == column
            if not is_same or (is_open and unreached[len(columns) - 1]):
                table.points.append(point)
                columns.append(column)
            ends.append(place := len(columns) - 1)
            unreached[place], last = unreached.get(place, True) and is_open, lines
        for limit, partner in (ends, ends[::-1]):
            table.partners.setdefault(limit, partner)
    table.partners = {limit: partner for limit, partner in table.partners.items() if unreached[limit]}
    table.rows = list(map(list, zip(*columns, strict=True)))
    return table


_A_CUT_AT_ZERO = {(0, ZERO, -1): fmpq_poly([1])}
"""So that no cell is endless on both sides."""
