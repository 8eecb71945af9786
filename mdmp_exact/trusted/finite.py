"""Supports whose points are numbered, functions given by their values there, and exact shortcuts for large ones."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Self, TypeAlias, cast

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from .. import work
from ..errors import InputError, brief
from ..refusals.sizes import check_table_size, not_finite
from ..threads import cached
from .core.functions import Combination, Function, Term
from .core.numbers import ONE, ZERO, Point, Real, dot, dots, number_text, read_rational, times
from .core.polynomials import Exponents
from .core.region import AT_A_TIME, Region
from .language import list_text
from .real.formulas import Formula, Spikes

Indices: TypeAlias = NDArray[np.int64]


def spikes_of(function: Function) -> Spikes | None:
    return function.spikes if isinstance(function, Formula) else None


def fixed_values(function: Function) -> dict[int, str]:
    return function.fixed_values if isinstance(function, Formula) else {}


class Tabulated(NamedTuple):
    """A term as the sum of a table of heights for the variable at each place, and a ``rest``."""

    tables: dict[int, dict[str, fmpq]]
    rest: Combination

    @classmethod
    def of(cls, term: Combination) -> Self:
        tables, others = dict[int, dict[str, fmpq]](), []
        for coefficient, function in term.others:
            if (spikes := spikes_of(function)) is None:
                others.append((coefficient, function))
                continue
            table = tables.setdefault(spikes.place, {})
            for key, height in spikes.heights.items():
                table[key] = table.get(key, ZERO) + coefficient * height
                work.spend_on_numbers([table[key]], 2)
        return cls(tables, Combination(term.polynomial, tuple(others)))

    def at(self, points: Sequence[Point]) -> list[Real]:
        sparse = {function: coefficient for coefficient, function in self.rest.others if fixed_values(function)}
        sums = Combination(self.rest.polynomial, tuple(x for x in self.rest.others if x[1] not in sparse)).at(points)
        for coefficient, row in zip(sparse.values(), values_at([*sparse], points), strict=True):
            for column, value in cast(SparseRow, row).entries.items():
                sums[column] += times(coefficient, value)
                work.spend_on_numbers([coefficient, sums[column]], 4)
        for place, table in self.tables.items():
            sums = [value + table.get(str(point[place]), ZERO) for value, point in zip(sums, points, strict=True)]
            work.spend_on_numbers([*sums, *(point[place] for point in points)], 3 * len(points))
        return sums


@dataclass(frozen=True)
class SparseRow(Sequence[Real]):
    """A function's values at some points. Those that have no entry are 0."""

    count_of_points: int
    entries: dict[int, Real]

    def __len__(self) -> int:
        return self.count_of_points

    def __getitem__(self, place: Any) -> Any:
        return self.entries.get(range(self.count_of_points)[place], ZERO)


def monomial_values(exponents: Sequence[Exponents], points: Sequence[Sequence[fmpq]]) -> list[list[fmpq]]:
    """Give each monomial (a row each) at each point (a column each)."""
    work.spend_on_monomials(exponents, points)
    return product_rows(exponents, lambda axis, power: [point[axis] ** power for point in points], len(points))


def product_rows(exponents: Sequence[Exponents], factor: Callable[..., list[fmpq]], count: int) -> list[list[fmpq]]:
    """For each tuple of exponents, multiply the rows ``factor(axis, exponent)`` of its nonzero ones, entry by entry."""

    @cache
    def product(pairs: tuple[tuple[int, int], ...]) -> list[fmpq]:
        if len(pairs) < 2:
            return factor(*pairs[0]) if pairs else [ONE] * count
        return list(map(operator.mul, product(pairs[:-1]), product(pairs[-1:])))

    rows = [product(tuple((axis, power) for axis, power in enumerate(powers) if power)) for powers in exponents]
    product.cache_clear()  # It refers to itself, so its rows would otherwise wait for the garbage collector.
    return rows


def values_at(functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
    """Give each function (a row each) at each atom (a column each)."""

    @cache
    def holders(place: int) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        work.spend_on_numbers([point[place] for point in atoms], len(atoms))
        for column, point in enumerate(atoms):
            found.setdefault(str(point[place]), []).append(column)
        return found

    sparse = {row: spikes for row, function in enumerate(functions) if (spikes := spikes_of(function))}
    fixing = {row: fixed for row, function in enumerate(functions) if (fixed := fixed_values(function))}
    work.hold((len(functions) - len(sparse | fixing)) * len(atoms))
    polynomials = enumerate(function.polynomial for function in functions)
    monomials = {row: tuple(map(int, g.monomial(0))) for row, g in polynomials if g and g.coeffs() == [ONE]}
    rows: dict[int, Sequence[Real]] = dict(zip(monomials, monomial_values([*monomials.values()], atoms), strict=True))
    for row, (place, heights) in sparse.items():
        entries: dict[int, Real] = {
            column: height for key, height in heights.items() for column in holders(place).get(key, ())
        }
        work.spend(2 + len(entries))
        rows[row] = SparseRow(len(atoms), entries)
    for row in fixing.keys() - sparse.keys():
        columns = sorted(set.intersection(*(set(holders(place).get(key, ())) for place, key in fixing[row].items())))
        entries = dict(zip(columns, functions[row].at([atoms[column] for column in columns]), strict=True))
        rows[row] = SparseRow(len(atoms), entries)
    return [rows[row] if row in rows else function.at(atoms) for row, function in enumerate(functions)]


def weighted_sums(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Multiply a matrix, some of whose rows are sparse, by a vector."""
    sums = iter(dots([row for row in rows if not isinstance(row, SparseRow)], weights))
    return [
        dot(row.entries.values(), map(weights.__getitem__, row.entries)) if isinstance(row, SparseRow) else next(sums)
        for row in rows
    ]


@dataclass(frozen=True, eq=False)
class FiniteSupport(Region):
    """A grid or a list of points, less those that fail ``where``, which may be a byte of 0 or 1 for each id.

    ``listed`` has the position on each axis (a row each) of each point of a list (a column each). A point's id is its
    place in the list, or in the grid with the last variable running fastest.
    """

    listed: Indices | None = None
    values, means = staticmethod(values_at), staticmethod(weighted_sums)

    def contains(self, atom: Point) -> bool:
        point_id = self.id_of(atom) if len(atom) == len(self.axes) else None
        return point_id is not None and (self.where is None or self.are_inside(np.array([point_id], np.int64))[0])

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
        if None in (ids := list(map(self.support.id_of, points))):
            raise InputError(f"{self.shown} has no value at ({brief(', '.join(map(str, points[ids.index(None)])))})")
        return [self.values[point_id] for point_id in ids if point_id is not None]

    def describe(self, most: int) -> str:
        return f"{self.shown}, point by point: {list_text(self.values, number_text, most)}"


def read_values(entry: object, support: Region, name: str = Table.shown) -> Table:
    if not isinstance(support, FiniteSupport):
        raise not_finite("a table of values", "write the function as an expression")
    check_table_size(support.size)
    texts = entry if isinstance(entry, list) else []
    values = [value for text in texts if isinstance(text, str) and (value := read_rational(text)) is not None]
    if not len(values) == len(texts) == support.size:
        raise InputError(f"expected {support.size:,} rational values, one for each point")
    return Table(support, tuple(values), name)
