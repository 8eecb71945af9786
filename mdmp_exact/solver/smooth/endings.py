"""The ends of a tree with names and slices: each polynomial goes to roots, squares or boxes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mpoly

from ...elaborate.isolation import GoalFailsError
from ...elaborate.naming import ON_A_LINE, TooHardError, nothing_on
from ...elaborate.pieces import contradiction
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import Quotient, as_quotient
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Combine, Factor, Rule, Split, Weights
from ..columns.numerics import power_of_two
from ..space.bisection import NotProvedError
from ..space.corners import linear_proof
from ..space.patches import Frame, cutting, is_linear, nearest
from ..space.proving import Prover
from ..space.squares import evident_squares


@dataclass(frozen=True)
class InSpace:
    prover: Prover

    def if_empty(self, goal: Goal) -> list[Rule]:
        self.prover.box_budget.budget.check("proving the dual")
        if len((region := goal.region).names) == 1:
            return ON_A_LINE.if_empty(goal)
        if (steps := contradiction(region)) or not (others := cutting(region)):
            return steps
        conditions = region.negative_at(nothing_on(region).polynomial)
        weights = linear_proof(conditions)
        if not weights and not all(is_linear(condition) for condition, _ in others):
            weights = evident_squares(region, conditions)
        return [_for_any_goal(weights)] if weights else []

    def steps(self, goal: Goal) -> list[Rule]:
        region, term = goal
        if len(region.names) == 1:
            return ON_A_LINE.steps(goal)
        if term.others and (rest := as_quotient(term.rest, region.names)):
            top, bottom = rest.plus(Quotient(term.polynomial, term.polynomial**0))
            for way in () if bottom.is_one() else (1, -1):
                with suppress(GoalFailsError):
                    signed = self._of(region, way * bottom)
                    break
            else:
                return self._of(region, goal.polynomial)
            return [Factor(top**0, (way * top, way * bottom)), *self._of(region, way * top), *signed]
        return self._of(region, goal.polynomial)

    def _of(self, region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        prover = replace(self.prover, frame=self._frame(region))
        if is_linear(polynomial) and not polynomial.is_constant() and _has_an_equation(region):
            with suppress(NotProvedError):
                return _by_products(prover.with_boxes(0), region, polynomial)
        try:
            return prover.steps(region, polynomial)
        except NotProvedError as failure:
            if not failure.points:
                raise TooHardError(tuple(side.start for side in region.box)) from None
            raise GoalFailsError(min(failure.points, key=lambda point: polynomial(*point))) from None

    def _frame(self, region: Region) -> Frame:
        """Fit the frame to a slice, and to the variables of its names."""
        frame, centres, spreads = self.prover.frame, [], []
        more = len(region.names) - len(frame.centre)
        for side, centre, spread in zip(
            region.box, frame.centre + (ZERO,) * more, frame.spread + (ONE,) * more, strict=True
        ):
            centres.append(nearest(side, centre))
            spread = max(spread, power_of_two(abs(centres[-1] - centre) or spread))
            width = spread if side.low is None or side.high is None else side.high - side.low
            spreads.append(max(min(spread, power_of_two(width or spread)), side.step))
        return Frame(tuple(centres), tuple(spreads), frame.far)


def _has_an_equation(region: Region) -> bool:
    limits = region.limits
    return any(
        not is_linear(form) and str(-form) in limits and limits[str(-form)].level == -level
        for level, _, form in limits.values()
    )


def _by_products(prover: Prover, region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
    """Make the goal's failure a condition, which can then be multiplied by the others. That proves z <= x + y from z^2 = x*y."""
    with suppress(NotProvedError):
        return prover.steps(region, polynomial)
    steps: list[Rule] = [split := Split((polynomial, 0 * polynomial))]
    for part, goal in zip(split.parts(region), (polynomial, 0 * polynomial - 1), strict=True):
        if part:
            step, *more = prover.steps(part, goal)
            if more or not isinstance(step, Combine):
                raise NotProvedError([])
            steps.append(step if goal is polynomial else _for_any_goal(step.weights))
    return steps


def _for_any_goal(weights: Weights) -> Combine:
    """For the goal -1, the first condition is 1 > 0, as the empty product is."""
    moved = dict[tuple[int, ...], fmpq]()
    for places, weight in weights.items():
        key = tuple(filter(None, places))
        moved[key] = moved.get(key, ZERO) + weight
    return Combine(moved)
