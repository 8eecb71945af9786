"""Whether the facts lie inside what is possible, outside it, or on its edge. On the edge, the region shrinks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from flint import arb, fmpq

from ...errors import CertificateError
from ...trusted.numbers import ONE, ZERO, precision
from ...trusted.proof.dual import check_infeasible, confined_support, least_expectation
from ..budget import Budget
from ..columns.numerics import Accuracy, simplest_near
from ..columns.rows import Vector
from ..proposals import NoDistributionError
from .duals import exact_candidates, fixing, meeting, vanishing, with_margin
from .ends import Arc
from .exchange import Exchange
from .region import Region
from .tracks import Place

_TRY_EVERY = 8
"""On the edge, the rounds refine atoms that have no weight. A confining function is guessed this often."""


@dataclass(frozen=True)
class Standing:
    """Every law that fits lives on ``region``, and the checker can follow as far as ``proved``.

    If the facts are ``inside`` what that region allows, a law fits near the places in ``hints``.
    """

    region: Region
    proved: Region
    hints: list[Place]
    is_inside: bool


def standing_of(region: Region, accuracy: Accuracy, budget: Budget) -> Standing:
    """Raise `NoDistributionError` if it is proved that no law fits."""
    proved = region
    while True:
        proved = region if region.can_prove_confinement else proved
        if not region.curves:
            _refute(region, [[ONE, *[ZERO] * (len(region.rows) - 1)]], accuracy)
            return Standing(region, proved, [], is_inside=False)
        exchange, edge = Exchange(region, 0, accuracy), accuracy.small(3)
        master = exchange.master
        if (relation := master.miss(exchange.rhs)) is not None:
            _refute(region, [_exact_relation(region, relation, accuracy)], accuracy)
            return Standing(region, proved, [], is_inside=False)
        confining = _run(exchange, edge, budget)
        used = [*master.sample, *master.basis, *(exchange.ends if exchange.free else ())]
        hints = [own.source for own in used if isinstance(own.source, Place)]
        if master.value < -edge:
            return Standing(region, proved, hints, is_inside=True)
        if master.value > edge:
            _refute(region, exact_candidates(exchange), accuracy)
            _refute(region, [with_margin(exchange, master.value / 8, budget)], accuracy)
        elif confining := confining or _confining(exchange):
            _refute(region, [confining], accuracy)
            region = region.confined_by(confining)
            continue
        return Standing(region, proved, hints, is_inside=False)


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
    rows = exchange.region.rows
    for place, row in enumerate(rows):
        if place and isinstance(row.level, fmpq):
            for way in (1, -1):
                yield [-way * row.level, *(fmpq(way * (k == place)) for k in range(1, len(rows)))]
    yield from exact_candidates(exchange)


def _refute(region: Region, candidates: Iterable[Vector], accuracy: Accuracy) -> None:
    """Raise `NoDistributionError` if some multipliers do prove infeasibility."""
    chain = region.chain if region.can_prove_confinement else ()
    for vector in candidates:
        dual = region.labelled(vector, -1)
        try:
            with precision(accuracy.proof_bits):
                check_infeasible(region.problem, dual, chain)
        except CertificateError:
            continue
        raise NoDistributionError(dual, accuracy.proof_bits, chain)


def _exact_relation(region: Region, multipliers: list[arb], accuracy: Accuracy) -> Vector:
    """Make exact some multipliers with which the rows cancel on all the curves."""
    conditions = [row for place in region.slacks for row in fixing([ZERO] * len(multipliers), [place])]
    for curve in region.curves:
        root = curve.cell.root
        conditions += vanishing(
            Arc(curve.cell, [*region.polynomials(curve), curve.rows[0] * 0]), root.polynomial if root else None
        )
    near = [simplest_near(own, (1 + abs(own)) * accuracy.small(2)) for own in multipliers]
    return meeting([*conditions, *fixing(near, range(len(near))[::-1])], len(near))


def _confines(exchange: Exchange, vector: Vector) -> bool:
    """Tell whether some multipliers give a function that is at most 0, not always 0, and of a mean of at least 0."""
    region, centre = exchange.region, exchange.master.centre
    terms = [own * value for own, value in zip(centre, vector, strict=True)]
    if exchange.model_error > 0 or not sum(terms, arb(0)) < -exchange.accuracy.small(4) * sum(map(abs, terms), arb(0)):
        return False
    if any(region.rows[place].sense * vector[place] < 0 for place in region.slacks):
        return False
    try:
        if region.can_prove_confinement:
            confined_support(region.problem, (*region.chain, region.labelled(vector, -1)))
            return True
        return bool(least_expectation(region.problem, region.labelled(vector, -1), -1) >= 0) and _is_below(
            region, vector
        )
    except CertificateError:
        return False


def _is_below(region: Region, vector: list[fmpq]) -> bool:
    return not any(own.cell.negative_part(-region.combined(own, vector)) for own in region.curves)
