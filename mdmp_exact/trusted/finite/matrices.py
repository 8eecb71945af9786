"""The values of many functions at many points, as a matrix, and its product with a vector of weights."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from ... import work
from ..core.functions import Combination, Function, Term
from ..core.numbers import ONE, ZERO, Point, Real, dot, is_rational
from ..core.polynomials import Exponents


class Spikes(NamedTuple):
    """A function such as ``(x == 3) - (x == 4)`` of the variable at a ``place``. It is 0 where it has no height.

    Marginals and shapes have thousands of them. The ``heights`` are held by a value's text, which hashes faster.
    """

    place: int
    heights: dict[str, fmpq]


def spikes_of(function: Function) -> Spikes | None:
    """Recognise a sum of conditions ``variable == number``, each with a sign, in one variable."""
    if not isinstance(function, Term) or function.node.op not in ("==", "add") or len(function.node.variables) != 1:
        return None
    heights: dict[str, fmpq] = {}
    for term in function.node.args if function.node.op == "add" else (function.node,):
        part = term.args[0] if term.op == "neg" else term
        if part.op != "==" or part.args[0].op != "variable" or part.args[1].op != "number":
            return None
        key = str(part.args[1].value)
        heights[key] = heights.get(key, ZERO) + (ONE if part is term else -ONE)
    return Spikes(function.names.index(min(function.node.variables)), heights)


class Tabulated(NamedTuple):
    """A term as the sum of a table of heights for the variable at each place, and a ``rest``."""

    tables: dict[int, dict[str, fmpq]]
    rest: Combination

    @classmethod
    def of(cls, term: Combination) -> Tabulated:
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
        sums = self.rest.at(points)
        for place, table in self.tables.items():
            sums = [value + table.get(str(point[place]), ZERO) for value, point in zip(sums, points, strict=True)]
            work.spend_on_numbers([*sums, *(point[place] for point in points)], 3 * len(points))
        return sums


@dataclass(frozen=True)
class SparseRow(Sequence[fmpq]):
    """A function's values at some points. Those that have no entry are 0."""

    count_of_points: int
    entries: dict[int, fmpq]

    def __len__(self) -> int:
        return self.count_of_points

    def __getitem__(self, place: Any) -> Any:
        return self.entries.get(range(self.count_of_points)[place], ZERO)


def monomial_values(exponents: Sequence[Exponents], points: Sequence[Sequence[fmpq]]) -> list[list[fmpq]]:
    """Give each monomial (a row each) at each point (a column each)."""
    work.spend_on_monomials(exponents, points)
    return product_rows(exponents, lambda axis, power: [point[axis] ** power for point in points], len(points))


def product_rows(
    exponents: Sequence[Exponents], factor: Callable[[int, int], list[fmpq]], count: int
) -> list[list[fmpq]]:
    """For each tuple of exponents, multiply the rows ``factor(axis, exponent)`` of its nonzero ones, entry by entry."""

    @cache
    def product(pairs: tuple[tuple[int, int], ...]) -> list[fmpq]:
        if len(pairs) < 2:
            return factor(*pairs[0]) if pairs else [ONE] * count
        return list(map(operator.mul, product(pairs[:-1]), product(pairs[-1:])))

    rows = [product(tuple((axis, power) for axis, power in enumerate(powers) if power)) for powers in exponents]
    product.cache_clear()  # It refers to itself, so its rows would otherwise wait for the garbage collector.
    return rows


def values_at(functions: Sequence[Function], points: Sequence[Point]) -> list[Sequence[Real]]:
    """Give each function (a row each) at each point (a column each)."""

    @cache
    def holders(place: int) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, point in enumerate(points):
            work.spend_on_numbers(point[place : place + 1])
            found.setdefault(str(point[place]), []).append(column)
        return found

    sparse = {row: spikes for row, function in enumerate(functions) if (spikes := spikes_of(function))}
    work.hold((len(functions) - len(sparse)) * len(points))
    monomials = {
        row: tuple(map(int, function.polynomial.monomial(0)))
        for row, function in enumerate(functions)
        if function.polynomial is not None and function.polynomial.coeffs() == [ONE]
    }
    rows: dict[int, Sequence[Real]] = dict(zip(monomials, monomial_values([*monomials.values()], points), strict=True))
    for row, (place, heights) in sparse.items():
        entries = {column: height for key, height in heights.items() for column in holders(place).get(key, ())}
        work.spend(2 + len(entries))
        rows[row] = SparseRow(len(points), entries)
    return [rows[row] if row in rows else function.at(points) for row, function in enumerate(functions)]


def weighted_sums(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Multiply a matrix by a vector. The dense rows take one exact product, if all is rational."""
    dense = [list(row) for row in rows if not isinstance(row, SparseRow)]
    if dense and is_rational(weights) and all(map(is_rational, dense)):
        work.spend_on_means(dense, weights)
        sums: Iterator[Real] = iter((fmpq_mat(dense) * fmpq_mat(len(weights), 1, list(weights))).entries())
    else:
        sums = iter([dot(row, weights) for row in dense])
    return [
        dot(row.entries.values(), map(weights.__getitem__, row.entries)) if isinstance(row, SparseRow) else next(sums)
        for row in rows
    ]
