"""From multipliers in floats to rational ones: exactly optimal if that can be guessed, else just safe."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_poly

from ...trusted.balls import midpoint
from ...trusted.expressions.roots import X
from ...trusted.numbers import ONE, ZERO
from ..budget import Budget
from ..finite.redundant_rows import independent_columns
from .contacts import Contact
from .ends import Arc
from .exchange import Exchange
from .numerics import recognised, rounded, simplest_near
from .region import Vector

_ROUGH_PLACES = (fmpq(1, 10), fmpq(1, 10**4))
"""A place where the dual touches with no weight may move by these shares of its scale, to a simpler fraction."""
_CLEARANCES = (fmpq(1, 10**3), fmpq(1, 10**10))
"""Or the dual may stay clear of it, by these shares of the objective's size."""


def meeting(conditions: Sequence[Vector], count: int) -> Vector:
    """Solve conditions, each a row with its right side last. One that follows from earlier rows is passed over."""
    chosen = [conditions[k] for k in independent_columns(fmpq_mat([own[:count] for own in conditions]).transpose())]
    return list(fmpq_mat([own[:count] for own in chosen]).solve(fmpq_mat([own[count:] for own in chosen])).entries())


def fixing(values: Sequence[fmpq], order: Sequence[int] | None = None) -> list[Vector]:
    """Give the conditions that set each multiplier to a value."""
    rows = range(len(values)) if order is None else order
    return [[*(fmpq(int(k == row)) for k in range(len(values))), values[row]] for row in rows]


def vanishing(arc: Arc, factor: fmpq_poly | None = None) -> list[Vector]:
    """Give the conditions that make the slack on an arc a multiple of a polynomial, or else zero."""
    rests = [own if factor is None else own % factor for own in arc.polynomials]
    return [[own[k] for own in rests] for k in range(max(map(len, rests)))]


def exact_candidates(exchange: Exchange) -> Iterator[Vector]:
    """Guess optimal multipliers: from their own digits, then from the places where the slack must touch zero."""
    multipliers, sizes, count = exchange.master.multipliers, exchange.row_sizes, len(exchange.rhs)
    size, anchor = exchange.size, []
    if not exchange.sign:  # Any positive multiple will do, so make one multiplier 1 or -1.
        largest = max(range(count), key=lambda row: abs(multipliers[row] * sizes[row]).mid())
        multipliers = [own / abs(multipliers[largest]) for own in multipliers]
        size, anchor = sizes[largest], fixing([ONE if own > 0 else -ONE for own in multipliers], [largest])
    error = max(exchange.accuracy.small(3 / 2), exchange.model_error.sqrt().mid())
    guessed = [recognised(own, error * size / row) for own, row in zip(multipliers, sizes, strict=True)]
    if len(known := [own for own in guessed if own is not None]) == count:
        yield known
    contacts = exchange.contacts()
    heavy = [own for own in contacts if own.weight > exchange.accuracy.small(1)]
    if exchange.model_error > 0 or (touching := _touching(heavy, exchange)) is None:
        return
    first = [*exchange.free, *touching, *anchor]
    unused = fixing([ZERO] * count, [row for row in range(count) if row not in exchange.master.rows])
    near = fixing([simplest_near(own, error * size / row) for own, row in zip(multipliers, sizes, strict=True)])
    light = [own for own in contacts if own not in heavy]
    yield meeting([*first, *unused, *fixing([ZERO] * count, range(count)[::-1])], count)
    for share in (*_ROUGH_PLACES, None):
        yield meeting([*first, *unused, *_without_weight(light, share, ZERO), *near], count)
    for share in _CLEARANCES:
        yield meeting([*first, *unused, *_without_weight(light, None, share * midpoint(size)), *near], count)


def _touching(contacts: Sequence[Contact], exchange: Exchange) -> list[Vector] | None:
    """Give the exact conditions of the atoms that have weight. None if some places are not recognised."""
    conditions, unknown, error = [], dict[Arc, list[fmpq]](), exchange.accuracy.small(3 / 4)
    for contact in contacts:
        if not _is_double(contact):
            conditions += [row for column, _ in contact.columns for row in _of_column(column.source)]
            continue
        track, x = contact.place.track, contact.x
        if (point := recognised(x, error * track.scale_at(x))) is None:
            unknown.setdefault(track.arc, []).append(x)
        else:
            conditions += vanishing(track.arc, (X - point) ** (2 if track.inside(point) else 1))
    for arc, points in unknown.items():  # Irrational atoms may be all the roots of a rational polynomial.
        product = arb_poly.from_roots(points).coeffs()
        guessed = [recognised(own, error * max(abs(own).mid(), arb(1))) for own in product]
        if len(known := [own for own in guessed if own is not None]) < len(guessed):
            return None
        conditions += vanishing(arc, fmpq_poly(known) ** 2)
    return conditions


def _is_double(contact: Contact) -> bool:
    return contact.is_tangent and contact.place.track.step is None


def _of_column(source: Any) -> list[Vector]:
    """Give the conditions that make a column's reduced cost zero. An artificial column has none."""
    if source is None or isinstance(source, list):
        return [] if source is None else [source]
    (track, x, end), cell = source, source.track.arc.cell
    root = cell.low if end < 0 else cell.high if end > 0 else None
    if root and root.value is None and track.step is None:
        return vanishing(track.arc, root.polynomial)
    return [track.arc.limit(end) if x is None else track.arc.at(x)]


def _without_weight(contacts: Sequence[Contact], share: fmpq | None, clearance: fmpq) -> list[Vector]:
    """Give conditions that keep the slack as it is where it touches with no weight: the values, then the slopes."""
    values, slopes = [], []
    for contact in contacts:
        if not _is_double(contact):
            values += [row for column, _ in contact.columns for row in _of_column(column.source)]
            continue
        track, x = contact.place.track, contact.x
        x = simplest_near(x, track.scale_at(x) * (share or midpoint(track.accuracy.small(3 / 4))))
        *rows, cost = track.arc.at(x)
        values.append([*rows, cost - clearance * rows[0]])
        slopes.append([own.derivative()(x) for own in track.arc.polynomials])
    return [*values, *slopes]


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
    short = [rounded(own, share / reach if reach > 0 else share) for own, reach in pairs]
    if not exchange.free:
        return short
    at_zero = fixing(short, [row for row in exchange.region.slacks if not short[row]])
    return meeting([*exchange.free, *at_zero, *fixing(short)], len(short))
