"""The values of many functions at many points, as a matrix, and its product with a vector of weights."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from flint import fmpq, fmpq_mat

from .. import work
from ..numbers import ONE, ZERO, Real, is_rational, size_in_bits, times
from .function import Function, Point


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
    work.hold(len(functions) * len(points))
    monomials = {
        row: tuple(map(int, own.polynomial.monomial(0)))
        for row, own in enumerate(functions)
        if own.polynomial is not None and own.polynomial.coeffs() == [ONE]
    }
    rows = dict(zip(monomials, monomial_values(list(monomials.values()), points), strict=True))
    return [rows[row] if row in rows else own.at(points) for row, own in enumerate(functions)]


def weighted_sums(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Multiply a matrix by a vector: in one exact product if all is rational, and else term by term."""
    if is_rational(weights) and all(map(is_rational, rows)):
        weight_bits = work.common_bits(weights)
        for row in rows if work.is_counted() else ():
            work.spend_on(weight_bits + work.common_bits(row), 1 + len(row) / 10)
            work.spend(len(row))
        return list((fmpq_mat([*map(list, rows)]) * fmpq_mat(len(weights), 1, list(weights))).entries())
    totals: list[Real] = [ZERO] * len(rows)
    for place, row in enumerate(rows):
        for value, weight in zip(row, weights, strict=True):
            totals[place] += times(value, weight)
            work.spend_on(size_in_bits([totals[place], value, weight]), 3)
    return totals
