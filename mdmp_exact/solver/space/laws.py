"""A law on true points of the support, near the candidates that the LP has chosen."""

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
    piecewise, guess = exchange.piecewise, {candidate.point for candidate in exchange.basis}
    atoms = {point: piecewise.scale(point) for point in points if piecewise.space.contains(point)}
    with suppress(StuckError):
        program = atoms and LawProgram(
            piecewise.problem,
            piecewise.rows,
            [row for row in piecewise.rows if row.sense],
            atoms,
            exchange.sign,
            exchange.accuracy,
        )
        aside = 1 / piecewise.frame.far
        for share_aside in () if not program else [aside] if inside else [ZERO] if program.is_exact else [ZERO, aside]:
            if program and (found := program.best(share_aside, guess, budget)):
                return found
    return None


def true_points(exchange: Exchange, candidates: Iterable[CandidatePoint]) -> Iterator[Point]:
    """A candidate on the open edge of its patch is only a limit. Give a point just inside too, if that matters."""
    problem = exchange.piecewise.problem
    functions = [*(row.fact.function for row in exchange.piecewise.rows if row.fact), problem.objective]
    for candidate in candidates:
        yield candidate.point
        if not holds(candidate.patch.piece, candidate.point):
            values = [[polynomial(*candidate.point)] for polynomial in candidate.patch.polynomials]
            if (
                not exchange.piecewise.space.contains(candidate.point)
                or problem.support.values(functions, [candidate.point]) != values
            ):
                yield from _just_inside(exchange, candidate)


def _just_inside(exchange: Exchange, candidate: CandidatePoint) -> Iterator[Point]:
    piece, frame = candidate.patch.piece, exchange.piecewise.frame
    parts = zip(exchange.members[candidate.patch], candidate.point, piece.box, strict=True)
    move = [member - x if is_real(side) else ZERO for member, x, side in parts]
    size = max(abs(length) / spread for length, spread in zip(move, frame.spread, strict=True)) or ONE
    share, lengths = power_of_ten_below(10 / (frame.far * size)), [spread / frame.far for spread in frame.spread]
    inward = tuple(x + share * length for x, length in zip(candidate.point, move, strict=True))
    return islice(
        (point for point in chain([inward], nudged(piece, candidate.point, lengths)) if holds(piece, point)), 1
    )


def on_the_zeros(exchange: Exchange, vector: Vector, candidates: Iterable[CandidatePoint]) -> Iterator[Point]:
    """Give simple points near some candidates, where the slack of an exact dual is 0. A law there attains its bound."""
    frame, slacks = exchange.piecewise.frame, dict[Patch, fmpq_mpoly]()
    for candidate in candidates:
        patch, piece = candidate.patch, candidate.patch.piece
        if patch not in slacks:
            shares = [*(-multiplier for multiplier in vector), fmpq(exchange.sign)]
            slacks[patch] = piece.reduced(
                combined(list(zip(shares, patch.polynomials, strict=True)), len(candidate.point))
            )
        slack = slacks[patch]
        planes = [
            condition for condition, _ in piece.conditions if is_linear(condition) and not condition.is_constant()
        ]
        met = [
            plane
            for plane in planes
            if plane(*candidate.point) <= _ROUGH**3 * max(map(abs, slopes_of(frame.of(plane))))
        ]
        for share in () if exchange.piecewise.is_far(candidate) else (_ROUGH, _ROUGH**2, _ROUGH**3):
            simple = [simplest_near(x, share * spread) for x, spread in zip(candidate.point, frame.spread, strict=True)]
            point = settled(piece, _stationary(slack, met, simple) if slack.total_degree() == 2 else simple, met)
            if point and not slack(*point) and holds(piece, point):
                yield point
                break


def _stationary(slack: fmpq_mpoly, planes: Sequence[fmpq_mpoly], point: Sequence[fmpq]) -> Sequence[fmpq]:
    """Move a few coordinates of a point, so that it is on some planes and a quadratic is stationary along them."""
    normals, lines = [*map(slopes_of, planes)], []
    for place in range(len(point)):
        slope = slack.derivative(place)
        lines.append([*(normal[place] for normal in normals), *slopes_of(slope), -slope(*point)])
    lines += [[*(ZERO for _ in planes), *normal, -plane(*point)] for normal, plane in zip(normals, planes, strict=True)]
    moves = solution(lines)
    return [x + move for x, move in zip(point, moves[len(planes) :], strict=True)] if moves else point
