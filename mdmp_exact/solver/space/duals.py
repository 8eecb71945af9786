"""Rational duals from the LP's floats: exact ones where they can be guessed, and otherwise one with a margin."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import arb, fmpq, fmpq_mat

from ...trusted.core.numbers import ZERO
from ..columns.numerics import rounded, simplest_near
from ..columns.rows import Vector
from ..finite.standard_form import solve_exactly
from .exchange import Exchange
from .piecewise import CandidatePoint

_FEW = (10, 100, 1000)
"""A plain multiplier is a fraction within one part in so many of the largest."""


def _reaches(exchange: Exchange) -> list[arb]:
    """For each row, give the most that a unit of its multiplier changes the dual, in multiples of the margin."""
    columns = exchange.near[:: 1 + len(exchange.near) // 100] + [
        column for column in exchange.master.basis if column in exchange.near
    ]
    columns += [column for column in exchange.master.sample if isinstance(column.source, CandidatePoint)]
    margins = exchange.margin_at(columns)
    lines = (
        [abs(value / margin).mid() for value in column.values] for column, margin in zip(columns, margins, strict=True)
    )
    return [most if (most := max(entries)) > 0 else arb(1) for entries in zip(*lines, strict=True)]


def _with_signs(exchange: Exchange, vector: Vector) -> Vector:
    return [
        multiplier if row.sense * multiplier >= 0 else ZERO
        for row, multiplier in zip(exchange.piecewise.rows, vector, strict=True)
    ]


def with_margin(exchange: Exchange, multipliers: Sequence[arb], margin: arb) -> Vector:
    """Lower a dual by so much of the margin, and round it by far less."""
    parts = zip(multipliers, exchange.margin, _reaches(exchange), strict=True)
    return _with_signs(
        exchange,
        [
            rounded(multiplier - margin * part, margin / (16 * len(multipliers) * reach))
            for multiplier, part, reach in parts
        ],
    )


def simplified(
    exchange: Exchange, multipliers: Sequence[arb], errors: Sequence[arb], loss: arb, objective: int = 1
) -> Iterator[Vector]:
    """Give the simplest fractions within each error, if they lose little and the slack is nowhere seen negative."""
    reaches, seen, value = _reaches(exchange), [], exchange.value_of(multipliers)
    for error in errors:
        vector = _with_signs(
            exchange,
            [simplest_near(multiplier, error / reach) for multiplier, reach in zip(multipliers, reaches, strict=True)],
        )
        if vector not in seen and abs(exchange.value_of(vector) - value) <= loss:
            seen.append(vector)
            noise = exchange.size * exchange.accuracy.small(7)
            if min(exchange.slack_at(vector, exchange.known, objective)) >= -noise:
                yield vector


def readable(exchange: Exchange, multipliers: Sequence[arb], digits: int) -> Iterator[Vector]:
    """Give short multipliers that may prove, as some given ones do, that nothing fits. The plainest come first."""
    largest, seen = max(abs(multiplier).mid() for multiplier in multipliers[1:]), []
    scaled = [multiplier / largest for multiplier in multipliers]
    for count in _FEW if largest > 0 else ():
        for constant in (arb(0), scaled[0]):
            vector = _with_signs(
                exchange, [simplest_near(coefficient, fmpq(1, count)) for coefficient in (constant, *scaled[1:])]
            )
            is_new = vector not in seen and exchange.value_of(vector) > 0
            if is_new and min(exchange.slack_at(vector, exchange.known, 0)) >= -exchange.accuracy.small(7):
                seen.append(vector)
                yield vector
    value = exchange.value_of(multipliers)
    errors = [arb(10) ** -k for k in (1, 2, digits)]
    yield from simplified(exchange, [multiplier / value for multiplier in multipliers], errors, arb(1) / 2, objective=0)


def vertex_dual(exchange: Exchange) -> Vector:
    """Solve for the dual of the LP's basis exactly."""
    rows, lines, costs = exchange.master.rows, [], []
    for source in (column.source for column in exchange.master.basis):
        if isinstance(source, CandidatePoint):
            *values, cost = (polynomial(*source.point) for polynomial in source.patch.polynomials)
        else:
            values, cost = [fmpq(place == source) for place in range(len(exchange.rhs))], ZERO
        lines.append([values[row] for row in rows])
        costs.append(exchange.sign * cost)
    found = dict(zip(rows, solve_exactly(fmpq_mat(lines), costs), strict=True))
    return _with_signs(exchange, [found.get(place, ZERO) for place in range(len(exchange.rhs))])
