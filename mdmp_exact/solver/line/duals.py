"""From multipliers in floats to rational ones: exactly optimal if that can be guessed, else just safe."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_poly

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.real.enclose import X
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.exact_lp import least_cost
from ..columns.numerics import recognised, rounded, simplest_near
from ..columns.rows import Vector
from ..finite.redundant_rows import independent_columns
from .contacts import Contact
from .ends import Arc, slack_vector
from .exchange import Exchange
from .newton import polished

_TRUSTED_POWERS, _POLISHED_POWER = (3 / 2, 3 / 4, 1 / 3), 9 / 2
"""The powers of the accuracy to which a solution may be right, and to which it is after Newton's method."""
_ROUGH_PLACES = (fmpq(1, 10), fmpq(1, 10**4))
"""A place where the dual touches with no weight may move by these shares of its scale, to a simpler fraction."""
_CLEARANCES = (fmpq(1, 10**3), fmpq(1, 10**10))
"""Or the dual may stay clear of it, by these shares of the objective's size."""


def meeting(conditions: Sequence[Vector], count: int) -> Vector:
    """Solve conditions, each a row with its right side last. One that follows from earlier rows is passed over."""
    chosen = [
        conditions[k]
        for k in independent_columns(fmpq_mat([condition[:count] for condition in conditions]).transpose())
    ]
    return list(
        fmpq_mat([line[:count] for line in chosen]).solve(fmpq_mat([line[count:] for line in chosen])).entries()
    )


def fixing(values: Sequence[fmpq], order: Sequence[int] | None = None) -> list[Vector]:
    """Give the conditions that set each multiplier to a value."""
    rows = range(len(values)) if order is None else order
    return [[*(fmpq(int(k == row)) for k in range(len(values))), values[row]] for row in rows]


def vanishing(arc: Arc, factor: fmpq_poly | None = None) -> list[Vector]:
    """Give the conditions that make the slack on an arc a multiple of a polynomial, or else zero."""
    rests = [polynomial if factor is None else polynomial % factor for polynomial in arc.polynomials]
    return [[line[k] for line in rests] for k in range(max(map(len, rests)))]


def exact_candidates(exchange: Exchange) -> Iterator[Vector]:
    """Guess optimal multipliers: from the places where the slack must touch zero, and from their own digits."""
    multipliers, sizes, count = exchange.master.multipliers, exchange.row_sizes, len(exchange.rhs)
    size, anchor, accuracy = exchange.size, [], exchange.accuracy
    if not exchange.sign:  # Any positive multiple will do, so make one multiplier 1 or -1.
        largest = max(range(count), key=lambda row: abs(multipliers[row] * sizes[row]).mid())
        multipliers = [multiplier / abs(multipliers[largest]) for multiplier in multipliers]
        size = sizes[largest]
        anchor = fixing([ONE if multiplier > 0 else -ONE for multiplier in multipliers], [largest])

    def errors(power: float) -> list[arb]:
        return [max(accuracy.small(power), exchange.model_error.sqrt().mid()) * size / row for row in sizes]

    if not exchange.model_error > 0 and (touching := _touching(exchange)) is not None:
        unused = fixing([ZERO] * count, [row for row in range(count) if row not in exchange.master.rows])
        first, light = [*exchange.free, *touching, *anchor, *unused], _light(exchange)
        near = fixing(list(map(simplest_near, multipliers, errors(3 / 2))))
        # First, the lowest degree that will do. With no cost, its scale is fixed by its value at the centre.
        scale = [
            [
                *(
                    rounded(multiplier, row / 10**6)
                    for multiplier, row in zip(exchange.master.centre, sizes, strict=True)
                ),
                -ONE,
            ]
        ]
        lowest = [*exchange.free, *touching, *(scale if anchor else ()), *unused]
        vector = meeting([*lowest, *fixing([ZERO] * count, range(count)[::-1])], count)
        yield (
            [entry / next((abs(entry) for entry in vector[::-1] if entry), ONE) for entry in vector]
            if anchor
            else vector
        )
        for share in (*_ROUGH_PLACES, None):
            yield meeting([*first, *_without_weight(light, share, ZERO), *near], count)
        for share in _CLEARANCES:
            yield meeting([*first, *_without_weight(light, None, share * midpoint(size)), *near], count)
    for power in _TRUSTED_POWERS:
        if len(known := [value for value in map(recognised, multipliers, errors(power)) if value is not None]) == count:
            yield known


def _light(exchange: Exchange) -> list[Contact]:
    return [contact for contact in exchange.contacts() if not contact.weight > exchange.accuracy.small(1)]


def _touching(exchange: Exchange) -> list[Vector] | None:
    """Give the exact conditions of the atoms that have weight. None if some places are not recognised."""
    heavy = [contact for contact in exchange.contacts() if contact.weight > exchange.accuracy.small(1)]
    doubles = list(filter(_is_double, heavy))
    conditions = [
        row
        for contact in heavy
        if not _is_double(contact)
        for column, _ in contact.columns
        for row in _of_column(column.source)
    ]
    for places, power in _estimates(exchange, doubles):
        if (found := _double_roots(doubles, places, exchange.accuracy.small(power))) is not None:
            return [*conditions, *found]
    return None


def _estimates(exchange: Exchange, doubles: list[Contact]) -> Iterator[tuple[list[fmpq], float]]:
    """Give the places of some atoms, with the power of the accuracy to which they may be right."""
    yield [contact.x for contact in doubles], _TRUSTED_POWERS[0]
    contacts = exchange.contacts()
    if places := polished(exchange.master, contacts, exchange.accuracy.small(_POLISHED_POWER + 1)):
        found = dict(zip((contact.columns[0][0] for contact in contacts if contact.can_move), places, strict=True))
        yield [found[contact.columns[0][0]] for contact in doubles], _POLISHED_POWER
    yield from (([contact.x for contact in doubles], power) for power in _TRUSTED_POWERS[1:])


def _double_roots(contacts: list[Contact], places: list[fmpq], error: arb) -> list[Vector] | None:
    conditions, unknown = [], dict[Arc, list[fmpq]]()
    for contact, x in zip(contacts, places, strict=True):
        track = contact.place.track
        if (point := recognised(x, error * track.scale_at(x))) is None:
            unknown.setdefault(track.arc, []).append(x)
        else:
            conditions += vanishing(track.arc, (X - point) ** (2 if track.inside(point) else 1))
    for arc, points in unknown.items():  # Irrational atoms may be all the roots of a rational polynomial.
        guessed = [
            recognised(coefficient, error * (1 + abs(coefficient)))
            for coefficient in arb_poly.from_roots(points).coeffs()
        ]
        if len(known := [guess for guess in guessed if guess is not None]) < len(guessed):
            return None
        conditions += vanishing(arc, fmpq_poly(known) ** 2)
    return conditions


def is_optimal(exchange: Exchange, vector: Vector) -> bool:
    """Tell whether exact columns at which the slack is zero, limits among them, give the right side.

    Then the bound is the optimum itself, and not only next to it.
    """
    curve_set = exchange.curve_set
    columns = [vector for free in exchange.free for vector in (free, [-value for value in free])]
    columns += [slack_vector(curve_set, place) for place in curve_set.slacks]
    columns += [row for column in exchange.master.basis if column.source for row in _of_column(column.source)[:1]]
    for track in exchange.tracks:
        arc, ends = track.arc, ((track.low, -1), (track.high, 1))
        slack = arc.polynomials[-1] - sum(map(operator.mul, vector, arc.polynomials), fmpq_poly())
        columns += [arc.limit(end) if x is None else arc.at(x) for x, end in ends]
        columns += [arc.at(part.value) for part in arc.cell.split(slack) if part.value is not None]
    zeros = [column[:-1] for column in columns if column[-1] == sum(map(operator.mul, vector, column), ZERO)]
    levels = [row.level for row in curve_set.rows if isinstance(row.level, fmpq)]
    return bool(zeros) and len(levels) == len(vector) and least_cost(zeros, levels, [ZERO] * len(zeros)) is not None


def _is_double(contact: Contact) -> bool:
    return contact.is_tangent and contact.place.track.step == 0


def _of_column(source: Any) -> list[Vector]:
    """Give the conditions that make a column's reduced cost zero. An artificial column has none."""
    if source is None or isinstance(source, list):
        return [] if source is None else [source]
    (track, x, end), cell = source, source.track.arc.cell
    root = cell.low if end < 0 else cell.high if end > 0 else None
    if root and root.value is None and track.step == 0:
        return vanishing(track.arc, root.polynomial)
    return [track.arc.limit(end) if x is None else track.arc.at(x)]


def _without_weight(contacts: Sequence[Contact], share: fmpq | None, clearance: fmpq) -> list[Vector]:
    """Give conditions that keep the slack as it is where it touches with no weight: the values, then the slopes."""
    values, slopes = [], []
    for contact in contacts:
        if _is_double(contact):
            track = contact.place.track
            x = simplest_near(contact.x, track.scale_at(contact.x) * (share or midpoint(track.accuracy.small(3 / 4))))
            values.append(track.arc.at(x))
            slopes.append([polynomial.derivative()(x) for polynomial in track.arc.polynomials])
        for column, _ in () if _is_double(contact) else contact.columns:
            rows = _of_column(source := column.source)
            values += (
                rows if len(rows) < 2 else [source.track.arc.at(rounded(source.x, source.track.accuracy.small(1)))]
            )
    return [*([*value[:-1], value[-1] - clearance * value[0]] for value in values), *slopes]


def with_margin(exchange: Exchange, loss: arb, budget: Budget) -> Vector:
    """Give short multipliers whose slack is positive, at a cost to the bound of about ``loss``."""
    margin = max((loss / exchange.mass).mid(), (16 * exchange.model_error).mid())
    exchange.keep_margin(margin, budget)
    reaches = [arb(0)] * len(exchange.rhs)
    for track in exchange.tracks:
        rows = track.matrix.tolist()
        reaches = [max(reach, sum(map(abs, row), arb(0)).mid()) for reach, row in zip(reaches, rows, strict=False)]
    share = margin / (8 * len(reaches))
    pairs = zip(exchange.master.multipliers, reaches, strict=True)
    short = [rounded(multiplier, share / reach if reach > 0 else share) for multiplier, reach in pairs]
    if not exchange.free:
        return short
    at_zero = fixing(short, [row for row in exchange.curve_set.slacks if not short[row]])
    return meeting([*exchange.free, *at_zero, *fixing(short)], len(short))
