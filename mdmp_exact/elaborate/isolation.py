"""The cuts for the rule Roots: an interval is halved until Descartes' rule settles each part."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from flint import arb, fmpq

from .. import work
from ..trusted.core.numbers import ONE, ZERO, Point, Real
from ..trusted.core.polynomials import constant_of
from ..trusted.core.region import Axis, Goal
from ..trusted.core.roots import Roots, Tests, has_a_value_between
from ..trusted.core.rules import Combine, Rule
from .cells import cells_where
from .roots import between

_FEW_CUTS = 24


class GoalFailsError(Exception):
    """A goal is not proved near a ``point``. It is false there if the ``value`` is negative."""

    def __init__(self, point: Point, value: Real | None = None) -> None:
        self.point, self.value = point, arb(0, 1) if value is None else value


def roots_step(goal: Goal) -> Rule:
    """End a goal in one variable by its polynomial and its conditions. Raise `GoalFailsError` if they can all hold."""
    conditions, (side,) = goal.region.negative_at(goal.polynomial), goal.region.box
    if conditions[0].polynomial.is_constant() and not conditions[0].allows(constant_of(conditions[0].polynomial)):
        return Combine({(0,): ONE})
    tests = Tests(conditions)
    first = sorted(_first_points(side, tests))
    for point in filter(tests.hold_at, first):
        raise GoalFailsError((point,))
    ends: list[fmpq | None] = [*[None] * (side.low is None), *first, *[None] * (side.high is None)]
    cuts = [ends[0]]
    for low, high in pairwise(ends):
        cuts += _halved(side, tests, low, high)
    kept = _needed(tests, cuts) if len(cuts) > _FEW_CUTS else cuts[1:-1]
    return Roots(tuple(cut for cut in kept if cut is not None))


def _first_points(side: Axis, tests: Tests) -> set[fmpq]:
    """On steps, a sharp dual has its roots at neighbouring values, which halving would take long to part."""
    points = {end for end in side.ends if end is not None} or {ZERO}
    if side.listed:
        return set(side)
    if side.step and tests.simple[0].degree() > 1:
        work.spend_on_passes(tests.simple[0], passes=len(tests.simple[0]) ** 2)
        points |= {root for root, _ in tests.simple[0].roots() if side.contains(root)}
    return points


def _halved(side: Axis, tests: Tests, first: fmpq | None, last: fmpq | None) -> list[fmpq | None]:
    """List the upper ends of settled intervals that fill one, in rising order."""
    pending, found = [(first, last)], []
    while pending:
        low, high = pending.pop()
        if not has_a_value_between(side, low, high) or (holds := tests.hold_between(low, high)) is False:
            found.append(high)
            continue
        middle = side.floor(between(low, high))
        middle = middle + side.step if middle == low else middle
        if holds and not side.step:
            cells = cells_where(Axis(low, high), tests.conditions)
            raise GoalFailsError((min(cells, key=lambda cell: cell.root is not None).sample,))
        if tests.hold_at(middle):
            raise GoalFailsError((middle,))
        pending += [(middle, high), (low, middle)]
    return found


def _needed(tests: Tests, ends: Sequence[fmpq | None]) -> list[fmpq | None]:
    """Give the inner ends that cannot be dropped. Halving toward two near roots leaves long runs that can."""
    if len(ends) <= 2 or tests.hold_between(ends[0], ends[-1]) is False:
        return []
    middle = len(ends) // 2
    return [*_needed(tests, ends[: middle + 1]), ends[middle], *_needed(tests, ends[middle:])]
