"""A law on true points of the support, near the sites that the LP has chosen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from flint import fmpq, fmpq_mpoly

from ...traits import is_real
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.polynomials import combined
from ..budget import Budget
from ..columns.law_lp import Found, LawProgram
from ..columns.numerics import StuckError, power_of_ten_below, simplest_near
from ..columns.rows import Vector
from .exchange import Exchange
from .patches import holds, is_linear, slopes_of, solution
from .piecewise import CandidatePoint, Patch
from .settling import nudged, settled

_ROUGH = fmpq(1, 64)
"""A point is made simple by moving it so much of a spread, before it is put on the zeros of the slack."""


def law_on(exchange: Exchange, points: Iterable[Point], budget: Budget, inside: bool = False) -> Found | None:
    """Find the best law on some points. If it is to be ``inside``, it has positive weights and full rank."""
    piecewise, guess = exchange.piecewise, {own.point for own in exchange.basis}
    atoms = {point: piecewise.scale(point) for point in points if piecewise.space.contains(point)}
    with suppress(StuckError):
        program = atoms and LawProgram(
            piecewise.problem,
            piecewise.rows,
            [own for own in piecewise.rows if own.sense],
            atoms,
            exchange.sign,
            exchange.accuracy,
        )
        aside = 1 / piecewise.frame.far
        for own in () if not program else [aside] if inside else [ZERO] if program.is_exact else [ZERO, aside]:
            if program and (found := program.best(own, guess, budget)):
                return found
    return None


def true_points(exchange: Exchange, sites: Iterable[CandidatePoint]) -> Iterator[Point]:
    """A site on the open edge of its patch is only a limit. Give a point just inside too, if that matters."""
    problem = exchange.piecewise.problem
    functions = [*(row.fact.function for row in exchange.piecewise.rows if row.fact), problem.objective]
    for site in sites:
        yield site.point
        if not holds(site.patch.piece, site.point):
            values = [[own(*site.point)] for own in site.patch.polynomials]
            if (
                not exchange.piecewise.space.contains(site.point)
                or problem.support.values(functions, [site.point]) != values
            ):
                yield from _just_inside(exchange, site)


def _just_inside(exchange: Exchange, site: CandidatePoint) -> Iterator[Point]:
    piece, frame = site.patch.piece, exchange.piecewise.frame
    parts = zip(exchange.members[site.patch], site.point, piece.box, strict=True)
    move = [member - x if is_real(side) else ZERO for member, x, side in parts]
    size = max(abs(own) / spread for own, spread in zip(move, frame.spread, strict=True)) or ONE
    share, lengths = power_of_ten_below(10 / (frame.far * size)), [own / frame.far for own in frame.spread]
    inward = tuple(x + share * own for x, own in zip(site.point, move, strict=True))
    return islice((own for own in chain([inward], nudged(piece, site.point, lengths)) if holds(piece, own)), 1)


def on_the_zeros(exchange: Exchange, vector: Vector, sites: Iterable[CandidatePoint]) -> Iterator[Point]:
    """Give simple points near some sites at which the slack of an exact dual is 0. A law on them attains its bound."""
    frame, slacks = exchange.piecewise.frame, dict[Patch, fmpq_mpoly]()
    for site in sites:
        patch, piece = site.patch, site.patch.piece
        if patch not in slacks:
            shares = [*(-own for own in vector), fmpq(exchange.sign)]
            slacks[patch] = piece.reduced(combined(list(zip(shares, patch.polynomials, strict=True)), len(site.point)))
        slack, planes = slacks[patch], [own for own, _ in piece.conditions if is_linear(own) and not own.is_constant()]
        met = [own for own in planes if own(*site.point) <= _ROUGH**3 * max(map(abs, slopes_of(frame.of(own))))]
        for share in () if exchange.piecewise.is_far(site) else (_ROUGH, _ROUGH**2, _ROUGH**3):
            simple = [simplest_near(x, share * spread) for x, spread in zip(site.point, frame.spread, strict=True)]
            point = settled(piece, _stationary(slack, met, simple) if slack.total_degree() == 2 else simple, met)
            if point and not slack(*point) and holds(piece, point):
                yield point
                break


def _stationary(slack: fmpq_mpoly, planes: Sequence[fmpq_mpoly], point: Sequence[fmpq]) -> Sequence[fmpq]:
    """Move a few coordinates of a point, so that it is on some planes and a quadratic is stationary along them."""
    normals, lines = [*map(slopes_of, planes)], []
    for place in range(len(point)):
        slope = slack.derivative(place)
        lines.append([*(own[place] for own in normals), *slopes_of(slope), -slope(*point)])
    lines += [[*(ZERO for _ in planes), *own, -plane(*point)] for own, plane in zip(normals, planes, strict=True)]
    moves = solution(lines)
    return [x + move for x, move in zip(point, moves[len(planes) :], strict=True)] if moves else point
