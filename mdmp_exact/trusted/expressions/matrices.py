"""The values of many functions at many points, as a matrix, and its product with a vector of weights."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from flint import fmpq, fmpq_mat

from .. import work
from ..numbers import ONE, ZERO, Real, is_rational, size_in_bits, times
from .function import Function, Point
from .spikes import SparseRow, sparse_rows


def monomial_values(exponents: Sequence[tuple[int, ...]], points: Sequence[Sequence[fmpq]]) -> list[list[fmpq]]:
    """Give each monomial (a row each) at each point (a column each). Monomials share their common factors."""
    columns = list(zip(*points, strict=True))
    sizes = [size_in_bits(column) for column in columns]
    row_bits = [sum(map(operator.mul, powers, sizes)) for powers in exponents]
    for bits in row_bits:
        work.spend_on(bits, len(points) / 2)
    work.hold(len(exponents) * len(points), sum(row_bits) * len(points))
    return product_rows(exponents, lambda axis, power: [point[axis] ** power for point in points], len(points))


def product_rows(
    exponents: Sequence[tuple[int, ...]], factor: Callable[[int, int], list[fmpq]], count: int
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
    spikes = {row: own.spikes for row, own in enumerate(functions) if own.spikes}
    work.hold((len(functions) - len(spikes)) * len(points))
    monomials = {
        row: tuple(map(int, own.polynomial.monomial(0)))
        for row, own in enumerate(functions)
        if own.polynomial is not None and own.polynomial.coeffs() == [ONE]
    }
    rows: dict[int, Sequence[Real]] = dict(zip(monomials, monomial_values([*monomials.values()], points), strict=True))
    rows.update(zip(spikes, sparse_rows(list(spikes.values()), points), strict=True))
    return [rows[row] if row in rows else own.at(points) for row, own in enumerate(functions)]


def weighted_sums(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Multiply a matrix by a vector."""
    dense = iter(_dense_sums([row for row in rows if not isinstance(row, SparseRow)], weights))
    return [
        _term_by_term(row.entries.values(), [weights[k] for k in row.entries])
        if isinstance(row, SparseRow)
        else next(dense)
        for row in rows
    ]


def _dense_sums(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Take one exact product if all is rational."""
    if rows and is_rational(weights) and all(map(is_rational, rows)):
        weight_bits = work.common_bits(weights)
        for row in rows if work.is_counted() else ():
            work.spend_on(weight_bits + work.common_bits(row), 1 + len(row) / 10)
            work.spend(len(row))
        return list((fmpq_mat([*map(list, rows)]) * fmpq_mat(len(weights), 1, list(weights))).entries())
    return [_term_by_term(row, weights) for row in rows]


def _term_by_term(values: Iterable[Any], weights: Sequence[Any]) -> Real:
    total: Real = ZERO
    for value, weight in zip(values, weights, strict=True):
        total += times(value, weight)
        work.spend_on(size_in_bits([total, value, weight]), 3)
    return total
