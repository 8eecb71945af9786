"""Moments that a problem gives in a table or a column, by their exponents."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from ...errors import InputError, brief, located
from ..core.claims import Fact
from ..core.numbers import precision
from ..core.polynomials import Exponents
from ..language.printing import monomial_text
from ..real.formulas import read_formula
from .computed import wanted_exponents
from .facts import check_fact_count, read_order, read_range

_NEAR = fmpq(1, 10**6)
"""A column whose first number is further than this from 1 does not start at order 0."""


@dataclass(frozen=True)
class Listed:
    """Moments of one kind, with their values given."""

    moments: tuple[tuple[Exponents, Fact], ...]
    marginal_order: int

    def facts(self, order: int | None) -> list[Fact]:
        def kept(powers: Exponents) -> bool:
            return order is None or sum(powers) <= order or sum(powers) == max(powers) <= self.marginal_order

        return [fact for powers, fact in self.moments if kept(powers)]


def listed_moments(
    rows: Mapping[Exponents, object], names: tuple[str, ...], kind: str, rounded: bool
) -> Iterator[tuple[Exponents, Fact]]:
    for powers, value in rows.items():
        label = _moment_text(powers, names, kind)
        function = read_formula(label, names, label)
        with located(f"the moment of {label}"):
            fact = Fact(label, function, *read_range(value, rounded))
        yield powers, fact


def _moment_text(powers: Exponents, names: Sequence[str], kind: str) -> str:
    if kind == "power":
        return monomial_text(powers, names)
    pattern = "binomial({0}, {1})" if kind == "binomial" else "factorial({1})*binomial({0}, {1})"
    factors = [name if k == 1 else pattern.format(name, k) for name, k in zip(names, powers, strict=True) if k]
    return "*".join(factors) or "1"


def table_rows(entry: object, dimension: int) -> dict[Exponents, object]:
    if not isinstance(entry, list) or not all(isinstance(row, list) and len(row) == 2 for row in entry):
        raise InputError("expected rows of the form [exponents, value]")
    check_fact_count(len(entry) - 1)
    rows: dict[Exponents, object] = {}
    for place, (exponents, value) in enumerate(entry, 1):
        if not isinstance(exponents, list) or len(exponents) != dimension or None in exponents:
            raise InputError(f"row {place}: expected one exponent for each variable")
        powers = tuple(read_order(power, f"row {place}") or 0 for power in exponents)
        if powers in rows:
            raise InputError(f"row {place}: the exponents {powers} appear twice")
        rows[powers] = value
    return rows


def column_rows(entry: object, dimension: int, marginal_order: int) -> dict[Exponents, object]:
    """Name the numbers of a column. Their count tells up to which order they go."""
    if not isinstance(entry, list) or not entry:
        raise InputError("expected a list of numbers, from order 0 up")
    check_fact_count(len(entry) - 1)
    order = 0
    while math.comb(order + 1 + dimension, dimension) <= len(entry):
        order += 1
    full = math.comb(order + dimension, dimension)
    layouts = [(order, 0)] if full == len(entry) else []
    for mixed in range(1, min(order + 1, marginal_order) if dimension > 1 else 0):
        if math.comb(mixed + dimension, dimension) + dimension * (marginal_order - mixed) == len(entry):
            layouts.append((mixed, marginal_order))
    if len(layouts) > 1:
        raise InputError(
            f"{len(entry)} numbers fit order {order} without, and order {layouts[1][0]} with the marginal moments; "
            "use a table"
        )
    if not layouts:
        more = math.comb(order + 1 + dimension, dimension)
        raise InputError(
            f"{len(entry)} numbers fit no order: from order 0, order {order} takes {full} and the next takes {more}"
        )
    with precision(64):
        low, high = read_range(entry[0], rounded=True)
    if not (isinstance(low, fmpq) and isinstance(high, fmpq) and low - _NEAR <= 1 <= high + _NEAR):
        raise InputError(f"the first number is the moment of order 0, which is 1, not {brief(entry[0])}")
    return dict(zip(wanted_exponents(*layouts[0], dimension), entry, strict=True))
