"""Whether the facts lie inside what is possible, outside it, or on its edge. On the edge, the curves shrink."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count

from flint import arb, fmpq

from ...elaborate.claims import proved_refutation, with_confinement
from ...errors import CertificateError
from ...trusted.core.checker import least_expectation
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import ONE, ZERO, precision
from ..budget import Budget
from ..columns.numerics import Accuracy, simplest_near
from ..columns.rows import Vector
from ..proposals import NoDistributionError
from .curve_set import CurveSet
from .duals import exact_candidates, fixing, meeting, vanishing, with_margin
from .ends import Arc
from .exchange import Exchange
from .tracks import Place

_TRY_EVERY = 8
"""On the edge, the rounds refine atoms that have no weight. A confining function is guessed this often."""


@dataclass(frozen=True)
class Feasibility:
    """Every law that fits lives on ``curve_set``, and the checker can follow as far as ``proved``.

    If the facts are ``inside`` what that curve_set allows, a law fits near the places in ``hints``.
    """

    curve_set: CurveSet
    proved: CurveSet
    hints: list[Place]
    is_inside: bool


def feasibility_of(curve_set: CurveSet, accuracy: Accuracy, budget: Budget) -> Feasibility:
    """Raise `NoDistributionError` if it is proved that no law fits."""
    proved = curve_set
    while True:
        proved = curve_set if curve_set.can_prove_confinement else proved
        if not curve_set.curves:
            _refute(curve_set, [[ONE, *[ZERO] * (len(curve_set.rows) - 1)]], accuracy)
            return Feasibility(curve_set, proved, [], is_inside=False)
        exchange, edge = Exchange(curve_set, 0, accuracy), accuracy.small(3)
        master = exchange.master
        if (relation := master.miss(exchange.rhs)) is not None:
            _refute(curve_set, [_exact_relation(curve_set, relation, accuracy)], accuracy)
            return Feasibility(curve_set, proved, [], is_inside=False)
        confining = _run(exchange, edge, budget)
        used = [*master.sample, *master.basis, *(exchange.ends if exchange.free else ())]
        hints = [column.source for column in used if isinstance(column.source, Place)]
        if master.value < -edge:
            return Feasibility(curve_set, proved, hints, is_inside=True)
        if master.value > edge:
            _refute(curve_set, exact_candidates(exchange), accuracy)
            _refute(curve_set, [with_margin(exchange, master.value / 8, budget)], accuracy)
        elif confining := confining or _confining(exchange):
            _refute(curve_set, [confining], accuracy)
            curve_set = curve_set.confined_by(confining)
            continue
        return Feasibility(curve_set, proved, hints, is_inside=False)


def _run(exchange: Exchange, edge: arb, budget: Budget) -> Vector | None:
    """Stop as soon as the facts are well inside, or a function is found that confines them. Give that function."""
    rounds, found = count(), None

    def is_enough() -> bool:
        nonlocal found
        if abs(exchange.master.value) < edge and not next(rounds) % _TRY_EVERY:
            found = _confining(exchange)
        return found is not None or bool(exchange.master.value < -exchange.accuracy.small(1 / 2))

    exchange.run(budget, is_enough)
    return found


def _confining(exchange: Exchange) -> Vector | None:
    return next(filter(partial(_confines, exchange), _edge_candidates(exchange)), None)


def _edge_candidates(exchange: Exchange) -> Iterator[Vector]:
    """The simplest cause comes first: one fact's value is the least or the greatest that its function takes."""
    rows = exchange.curve_set.rows
    for place, row in enumerate(rows):
        if place and isinstance(row.level, fmpq):
            for way in (1, -1):
                yield [-way * row.level, *(fmpq(way * (k == place)) for k in range(1, len(rows)))]
    yield from exact_candidates(exchange)


def _refute(curve_set: CurveSet, candidates: Iterable[Vector], accuracy: Accuracy) -> None:
    """Raise `NoDistributionError` if some multipliers do prove infeasibility."""
    chain = curve_set.chain if curve_set.can_prove_confinement else ()
    for vector in candidates:
        with suppress(CertificateError), precision(accuracy.proof_bits):
            dual = proved_refutation(curve_set.problem, Dual(curve_set.labelled(vector, -1), None, chain))
            raise NoDistributionError(dual, accuracy.proof_bits)


def _exact_relation(curve_set: CurveSet, multipliers: list[arb], accuracy: Accuracy) -> Vector:
    """Make exact some multipliers with which the rows cancel on all the curves."""
    conditions = [row for place in curve_set.slacks for row in fixing([ZERO] * len(multipliers), [place])]
    for curve in curve_set.curves:
        root = curve.cell.root
        conditions += vanishing(
            Arc(curve.cell, [*curve_set.polynomials(curve), curve.rows[0] * 0]), root.polynomial if root else None
        )
    near = [simplest_near(multiplier, (1 + abs(multiplier)) * accuracy.small(2)) for multiplier in multipliers]
    return meeting([*conditions, *fixing(near, range(len(near))[::-1])], len(near))


def _confines(exchange: Exchange, vector: Vector) -> bool:
    """Tell whether some multipliers give a function that is at most 0, not always 0, and of a mean of at least 0."""
    curve_set, centre = exchange.curve_set, exchange.master.centre
    terms = [multiplier * value for multiplier, value in zip(centre, vector, strict=True)]
    if exchange.model_error > 0 or not sum(terms, arb(0)) < -exchange.accuracy.small(4) * sum(map(abs, terms), arb(0)):
        return False
    if any(curve_set.rows[place].sense * vector[place] < 0 for place in curve_set.slacks):
        return False
    try:
        if curve_set.can_prove_confinement:
            with_confinement(curve_set.problem, (*curve_set.chain, Dual(curve_set.labelled(vector, -1))))
            return True
        return bool(least_expectation(curve_set.problem, curve_set.labelled(vector, -1), -1) >= 0) and _is_below(
            curve_set, vector
        )
    except CertificateError:
        return False


def _is_below(curve_set: CurveSet, vector: list[fmpq]) -> bool:
    return not any(curve.cell.negative_part(-curve_set.combined(curve, vector)) for curve in curve_set.curves)
