"""A support whose points are numbered, and a function that is given by its value at each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ... import limits, work
from ...errors import InputError, brief
from ..core.functions import Combination, Function, Term
from ..core.numbers import Point, Real, number_text, read_rational
from ..core.region import AT_A_TIME, Region
from ..core.terms import cached
from ..language.printing import list_text, point_text
from .matrices import Tabulated, values_at, weighted_sums

Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class FiniteSupport(Region):
    """A grid or a list of points, less those that fail ``where``, which may be a byte of 0 or 1 for each id.

    ``listed`` has the position on each axis (a row each) of each point of a list (a column each). A point's id is its
    place in the list, or in the grid with the last variable running fastest.
    """

    listed: Indices | None = None

    def contains(self, atom: Point) -> bool:
        point_id = self.id_of(atom) if len(atom) == len(self.axes) else None
        return point_id is not None and self.are_inside(np.array([point_id], dtype=np.int64))[0]

    def where_zero(self, term: Combination, one: Term) -> Region:
        return self

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        return values_at(functions, atoms)

    def means(self, rows: Sequence[Sequence[Real]], weights: Sequence[Real]) -> list[Real]:
        return weighted_sums(rows, weights)

    def suspects(self, term: Combination) -> Iterator[list[Point]]:
        tabulated = Tabulated.of(term)
        for points in map(self.coordinates, self.suspected_ids(term)):
            yield [point for point, value in zip(points, tabulated.at(points), strict=True) if not value >= 0]

    def suspected_ids(self, term: Combination) -> Iterator[Indices]:
        """Without the pass in doubles, a term may be negative at any point."""
        return self.members()

    def members(self) -> Iterator[Indices]:
        """List the ids of all the points, some at a time."""
        with work.paid_pass(self.size) as grant:
            for start in range(0, self.size, AT_A_TIME):
                grant(len(ids := np.arange(start, min(start + AT_A_TIME, self.size), dtype=np.int64)))
                yield ids[self.are_inside(ids)]

    def are_inside(self, ids: Indices) -> list[bool]:
        if isinstance(self.where, Term):
            return self.meet_where(self.coordinates(ids))
        return [self.where is None or self.where[point_id] == 1 for point_id in ids.tolist()]

    @cached
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @cached
    def size(self) -> int:
        """The number of ids, with those that ``where`` leaves out."""
        return math.prod(self.shape) if self.listed is None else self.listed.shape[1]

    def indices(self, ids: Indices) -> Indices:
        """Give the position on each axis (a row each) of each point (a column each)."""
        if self.listed is not None:
            return self.listed[:, ids]
        return np.array(np.unravel_index(ids, self.shape), dtype=np.int64).reshape(len(self.axes), len(ids))

    def coordinates(self, ids: Indices) -> list[Point]:
        work.spend_on(max(axis.bits for axis in self.axes), 2 * len(ids) * len(self.axes))
        rows = zip(self.axes, self.indices(ids).tolist(), strict=True)
        return list(zip(*(map({k: axis[k] for k in set(row)}.__getitem__, row) for axis, row in rows), strict=True))

    def id_of(self, point: Sequence[fmpq]) -> int | None:
        """Give the id of a point of the grid or the list, whether or not it meets ``where``; None for any other."""
        index = tuple(k for axis, value in zip(self.axes, point, strict=True) if (k := axis.index(value)) is not None)
        if len(index) < len(point):
            return None
        return int(np.ravel_multi_index(index, self.shape)) if self.listed is None else self._listed_ids.get(index)

    @cached
    def _listed_ids(self) -> dict[tuple[int, ...], int]:
        return {} if self.listed is None else {tuple(row): k for k, row in enumerate(self.listed.T.tolist())}


def require_finite(support: Region, need: str, way_out: str = "") -> FiniteSupport:
    """Give a support to code that needs its points numbered. ``need`` names that job in the error."""
    if not isinstance(support, FiniteSupport):
        cause = f"{need} needs a finite support of at most {limits.POINTS:,} points, and no long shape"
        raise InputError(f"{cause}; {way_out}" if way_out else cause)
    return support


def even_split(support: FiniteSupport) -> int:
    """Count the first axes that give rows and columns of about equal number. A list of points is a single row."""
    shape, splits = support.shape, range(len(support.axes) if support.listed is None else 1)
    return min(splits, key=lambda split: math.prod(shape[:split]) + math.prod(shape[split:]))


TABLE_LABEL = r"table [0-9]+"
"""The label of a fact whose function is a table. No expression looks like it."""


@dataclass(frozen=True, eq=False)
class Table:
    """``values`` has one for each id of the support."""

    support: FiniteSupport
    values: tuple[fmpq, ...]
    shown: str = "a table of values"
    polynomial: None = None
    degree: None = None

    def at(self, points: Sequence[Point]) -> list[Real]:
        values: list[Real] = []
        for point in points:
            if (point_id := self.support.id_of(point)) is None:
                raise InputError(f"{self.shown} has no value at {brief(point_text(point))}")
            values.append(self.values[point_id])
        return values

    def describe(self, most: int) -> str:
        return f"{self.shown}, point by point: {list_text(self.values, number_text, most)}"


def read_values(entry: object, support: Region, name: str = Table.shown) -> Table:
    grid = require_finite(support, "a table of values", "write the function as an expression")
    if grid.size > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    texts = entry if isinstance(entry, list) else []
    values = [value for text in texts if isinstance(text, str) and (value := read_rational(text)) is not None]
    if not len(values) == len(texts) == grid.size:
        raise InputError(f"expected {grid.size:,} rational values, one for each point")
    return Table(grid, tuple(values), name)
