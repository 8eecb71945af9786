"""Halve those boxes of a plan on which the checker's enclosure, or their independent levels, lose the most."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...trusted.core.terms import Node
from ..budget import Budget
from .estimates import approx_spans, approx_values
from .plans import Places, Plan, approx_ends
from .quantiles import Atoms, Floats, Quantiles, level_at

Sides = dict[str, tuple[Floats, Floats]]
_MOST_ROUNDS, _PAD, _REACH = 400, 2e-9, 4.0
"""An endless slice is judged by its values up to log-odds that are `_REACH` further out."""


def capped(odds: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    first, last = odds
    return np.maximum(first, np.minimum(last, 0) - _REACH), np.minimum(last, np.maximum(first, 0) + _REACH)


def middle_odds(odds: tuple[Floats, Floats]) -> Floats:
    first, last = odds
    return np.log((level_at(first) + level_at(last)) / (level_at(-first) + level_at(-last)))


class Judge(NamedTuple):
    """It estimates the mean of ``f`` on boxes, which are given by their log-odds, and by some ``points``."""

    f: Node
    laws: Mapping[str, Quantiles]
    points: Mapping[str, Floats]

    @classmethod
    def of(cls, f: Node, laws: Mapping[str, Quantiles], plan: Plan) -> Judge:
        return cls(f, laws, {name: np.array(list(map(float, row))) for name, row in plan.points.items()})

    def sides(self, odds: Sides, is_capped: bool) -> Sides:
        """A box that starts at an atom's level will be cut there, so atoms get no pad."""
        found = {name: (values, values) for name, values in self.points.items()}
        for name in self.f.variables & odds.keys():
            pad = -1e-13 if isinstance(law := self.laws[name], Atoms) else _PAD
            found[name] = approx_ends(law, capped(odds[name]) if is_capped else odds[name], pad)
        return found

    def middles(self, odds: Sides) -> Any:
        columns = {name: self.laws[name].at(middle_odds(odds[name])) for name in self.f.variables & odds.keys()}
        return approx_values(self.f, {**self.points, **columns})

    def worst(self, odds: Sides) -> Any:
        """Estimate the mean, but take the greatest value where f jumps."""
        span = approx_spans(self.f, self.sides(odds, True))
        return np.where(span.jumps, span.high, self.middles(odds))

    def losses(self, odds: Sides) -> Any:
        whole, near = approx_spans(self.f, self.sides(odds, False)), self.sides(odds, True)
        low, high, *_ = approx_spans(self.f, near)
        is_endless = ~np.isfinite(whole.high - whole.low)
        reach = sum(np.maximum(abs(first), abs(last)) for first, last in near.values())
        width = high - low + np.where(is_endless, np.maximum(abs(low), abs(high)) + reach, 0)
        width = np.where(is_endless, width, whole.high - whole.low)
        return np.where(whole.open, width, interaction(self.f, near) / 12)


def interaction(f: Node, sides: Sides) -> Any:
    """Measure how far f is from a sum of functions of one variable, by four corners of each box."""
    corners = [
        approx_values(f, {name: sides[name][ends[k % 2]] for k, name in enumerate(sorted(sides))})
        for ends in ((0, 0), (1, 1), (0, 1), (1, 0))
    ]
    gap = abs(corners[0] + corners[1] - corners[2] - corners[3])
    return np.where(gap > 1e-13 * sum(map(abs, corners)), gap, 0.0)


def refined(
    plan: Plan,
    f: Node,
    laws: Mapping[str, Quantiles],
    tolerance: float,
    budget: Budget,
    falling: frozenset[str] = frozenset(),
    may_turn: bool = True,
) -> Plan:
    """Refine a plan for a low mean of f. The halves of a box go together, but for the ``falling`` variables.

    If it ``may_turn``, the widest variable goes against the others wherever that looks better.
    """
    for _ in range(_MOST_ROUNDS):
        judge = Judge.of(f, laws, plan)
        losses = np.nan_to_num(plan.floats * judge.losses(plan.odds), nan=0.0, posinf=1e300)
        losses[plan.floats < 1e-55] = 0
        count = len(losses)  # A loss falls at best with the square of the number of boxes.
        is_hopeless = (
            count > (count + plan.room) / 12 and losses.sum() * count**2 > 4 * tolerance * (count + plan.room) ** 2
        )
        if losses.sum() <= tolerance or plan.room <= 0 or is_hopeless or budget.seconds_left <= 0:
            break
        boxes = np.flatnonzero(losses >= _threshold(losses, tolerance))
        boxes = boxes[np.argsort(-losses[boxes], kind="stable")[: plan.room]]
        ways = {name: np.full(len(boxes), name in falling) for name in plan.keys}
        ways = _better_ways(plan, judge, boxes, ways) if may_turn else ways
        plan = plan.divided(boxes, [plan.weights[box] / 2 for box in boxes.tolist()], ways)
    return plan


def _threshold(losses: Floats, tolerance: float) -> float:
    """Take the large losses, but no more than would make up the excess if each were halved."""
    ordered = np.sort(losses)[::-1]
    enough = int(np.searchsorted(np.cumsum(ordered), 2.2 * (losses.sum() - tolerance)))
    return float(max(ordered[min(enough, len(ordered) - 1)], min(ordered[0] / 4, tolerance / len(losses))))


def _better_ways(plan: Plan, judge: Judge, boxes: Places, ways: dict[str, Any]) -> dict[str, Any]:
    odds = {name: (plan.odds[name][0][boxes], plan.odds[name][1][boxes]) for name in judge.f.variables & ways.keys()}
    judge = judge._replace(points={name: values[boxes] for name, values in judge.points.items()})
    if not (names := sorted(odds)):
        return ways
    sides = judge.sides(odds, True)
    widest = np.argmax([sides[name][1] - sides[name][0] for name in names], axis=0)
    turned = ways | {name: ways[name] ^ (widest == k) for k, name in enumerate(names)}

    def cost(falling: Mapping[str, Any]) -> Any:
        halves: list[Sides] = [{}, {}]
        for name, (first, last) in odds.items():
            middle = middle_odds((first, last))
            for half, is_low in zip(halves, (~falling[name], falling[name]), strict=True):
                half[name] = np.where(is_low, first, middle), np.where(is_low, middle, last)
        return sum(judge.worst(half) + 1e-6 * judge.middles(half) for half in halves)

    is_better = cost(turned) < cost(ways)
    return {name: np.where(is_better, turned[name], ways[name]) for name in ways}
