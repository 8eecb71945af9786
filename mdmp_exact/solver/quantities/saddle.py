"""The greatest value over laws of a least value over t. That is the least over t of a convex function.

Each t gives a bound, and a law with a tangent. Two laws whose tangents slope opposite ways mix to a better one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from flint import fmpq

from ...trusted.core.checker import Law
from ..columns.numerics import simplest_near
from .so_far import BestSoFar

_MOST_ROUNDS, _MOST_EXACT_ROUNDS = 60, 400
_GOOD_GAIN = 8
"""A way to choose the next t is kept while it shrinks the gap by this factor."""
_TOO_SIMPLE_FOR_CHANCE = 1000


@dataclass(frozen=True)
class Tangent:
    at: fmpq
    value: fmpq
    slope: fmpq
    law: Law


class Game(Protocol):
    def tangent(self, at: fmpq) -> Tangent | None:
        """Offer the bound that this t proves, and give the tangent of its law."""

    def offer(self, law: Law) -> None:
        """Offer a law with its own value."""

    def beyond(self, tangent: Tangent) -> fmpq:
        """Give a t on the side toward which a tangent falls."""

    def meeting(self, left: Tangent, right: Tangent) -> tuple[fmpq, fmpq]:
        """Give the best t against two laws, and the share of the left one in their best mixture."""


def play(so_far: BestSoFar, game: Game, start: fmpq) -> None:
    """Where tangents meet is exact at a kink, and a secant of the slopes is fast on a curve. Use whichever gains."""
    ordinary, tangents = so_far.ordinary, list[Tangent]()
    at, uses_secant, last_gap = start, False, None
    while len(tangents) < (_MOST_EXACT_ROUNDS if ordinary.is_exact else _MOST_ROUNDS):
        if any(tangent.at == at for tangent in tangents) or (tangent := game.tangent(at)) is None:
            return
        tangents.append(tangent)
        game.offer(tangent.law)
        left = max((tangent for tangent in tangents if tangent.slope < 0), key=lambda line: line.at, default=None)
        right = min((tangent for tangent in tangents if tangent.slope > 0), key=lambda line: line.at, default=None)
        if left and right:
            at, share = game.meeting(left, right)
            if mixture := ordinary.mixed(left.law, right.law, share):
                game.offer(mixture)
        else:
            at = game.beyond(tangent)
        if not so_far.goes_on:
            return
        if left and right and so_far.case and so_far.reached and not ordinary.is_exact:
            gap = so_far.case.bound - so_far.reached.value
            uses_secant ^= last_gap is not None and gap * _GOOD_GAIN > last_gap
            last_gap, (one, two) = gap, sorted(tangents, key=lambda tangent: abs(tangent.slope))[:2]
            if uses_secant and one.slope != two.slope:
                secant = one.at - one.slope * (two.at - one.at) / (two.slope - one.slope)
                at = secant if left.at < secant < right.at else at
        if not ordinary.is_exact:
            at = tidied(at, tangent.at, so_far.margin(at))


def tidied(value: fmpq, last: fmpq, margin: fmpq) -> fmpq:
    """Shorten the next trial of an iteration. If it is near a very simple number, guess that this is the limit."""
    near = simplest_near(value, radius := abs(value - last) / 100)
    is_telling = near.q**2 * radius * _TOO_SIMPLE_FOR_CHANCE < 1 and radius < abs(near) / _TOO_SIMPLE_FOR_CHANCE
    return near if is_telling else simplest_near(value, min(margin / 10, radius))
