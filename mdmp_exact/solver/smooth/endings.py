"""The ends of a tree with names and slices: each polynomial goes to roots, squares or boxes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from flint import fmpq, fmpq_mpoly

from ...elaborate.isolation import GoalFailsError
from ...elaborate.naming import ON_A_LINE, TooHardError, nothing_on
from ...elaborate.pieces import contradiction
from ...trusted.core.functions import Combination
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import Quotient, as_quotient, constant_of, ring
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Combine, Factor, Rule, Split, Weights
from ...trusted.many.separate import Part, Separate, part_goal, separated
from ...trusted.real.names import Minorize
from ..columns.numerics import power_of_two
from ..space.bisection import NotProvedError
from ..space.corners import inner_point, linear_proof
from ..space.patches import Frame, cutting, is_linear, nearest
from ..space.proving import Prover
from ..space.squares import evident_squares, variables_of

_MOST_EQUATIONS = 2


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
        """A quotient is proved by its top and its bottom. A function of one free variable goes to its roots."""
        if len(goal.region.names) == 1:
            return ON_A_LINE.steps(goal)
        scaled = Minorize(0 * goal.term.polynomial, ring(1).constant(0))  # So that the factors hold at any scale.
        if goal.region.where is None and (
            _is_a_quotient(goal) or _only_variable(goal.region, goal.polynomial) is not None
        ):
            ((region, term),) = scaled.apply(goal)
            whole = Quotient(term.polynomial, term.polynomial**0)
            rest = as_quotient(term.rest, region.names)
            assert rest
            top, bottom = map(region.reduced, rest.plus(whole))
            for way in (1, -1):
                with suppress(GoalFailsError):
                    signed = self._reduced(region, way * bottom)
                    break
            else:
                return self._of(goal.region, goal.polynomial)
            return [scaled, Factor(top**0, (way * top, way * bottom)), *self._reduced(region, way * top), *signed]
        return self._of(goal.region, goal.polynomial)

    def _reduced(self, region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        if (place := _only_variable(region, polynomial)) is None:
            return self._of(region, polynomial)
        constant, (function,) = separated(Goal(region, Combination(polynomial)), [(place,)], None)
        try:
            steps = ON_A_LINE.steps(part_goal(region, (place,), function, -constant))
        except GoalFailsError as failure:
            point = list(map(nearest, region.box, self._frame(region).centre))
            raise GoalFailsError((*point[:place], *failure.point, *point[place + 1 :])) from None
        return [Separate((Part((place,), -constant, tuple(steps)),))]

    def _of(self, region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        prover = replace(self.prover, frame=self._frame(region))
        is_negative = polynomial.is_constant() and constant_of(polynomial) < 0
        point = inner_point(region, prover.frame) if is_negative else None
        if point and replace(region, where=None).contains(point):
            raise GoalFailsError(point)
        for half in _halves_of_equations(region):
            with suppress(NotProvedError):
                return _by_products(prover.with_boxes(0), region, polynomial, half)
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


def _is_a_quotient(goal: Goal) -> bool:
    rest = as_quotient(goal.term.rest, goal.region.names)
    return rest is not None and not rest.bottom.is_one()


def _only_variable(region: Region, polynomial: fmpq_mpoly) -> int | None:
    """Give the one variable of a curved polynomial on a box."""
    used = variables_of([polynomial := region.reduced(polynomial)])
    is_a_box = all(len(variables_of([g])) < 2 and is_linear(g) for g, _ in region.conditions)
    return min(used) if len(used) == 1 and is_a_box and not is_linear(polynomial) else None


def _halves_of_equations(region: Region) -> list[set[str]]:
    """List the ways to leave out one half of each curved equation. Both together leave squares no room."""
    limits = region.limits
    pairs = [
        (key, str(-form))
        for key, (level, _, form) in limits.items()
        if form.total_degree() == 2 and key < str(-form) in limits and limits[str(-form)].level == -level
    ]
    return [set(choice) for choice in product(*pairs)] if 0 < len(pairs) <= _MOST_EQUATIONS else []


def _by_products(prover: Prover, region: Region, polynomial: fmpq_mpoly, unused: set[str]) -> list[Rule]:
    """A linear goal is first multiplied by its mirror image in the last name z. So z^2 <= x*y gives 2*z <= x + y."""

    def weights(part: Region, goal: fmpq_mpoly) -> Weights:
        kept = {key: limit for key, limit in part.limits.items() if key not in unused}
        places = [0, *(place for place, key in enumerate(part.limits, 1) if key in kept)]
        step, *more = prover.steps(Region(part.names, part.axes, _limits=kept), goal)
        if more or not isinstance(step, Combine):
            raise NotProvedError([])
        return {tuple(map(places.__getitem__, factors)): weight for factors, weight in step.weights.items()}

    try:
        return [Combine(weights(region, polynomial))]
    except NotProvedError:
        if polynomial.total_degree() != 1 or region.fixed:
            raise
    *others, z = polynomial.context().gens()
    mirrored = polynomial.compose(*others, -z)
    rest, positive = (split := Split((0 * z, mirrored))).parts(region)
    steps: list[Rule] = [split, *(prover.steps(rest, polynomial) if rest else ())]
    if positive:
        whole, conditions = polynomial * mirrored, positive.negative_at(polynomial)
        place = next(
            (k for k, (g, _) in enumerate(conditions) if k and g and not mirrored % g and not g.is_constant()), None
        )
        if place is None:
            raise NotProvedError([])
        scale = constant_of(
            positive.negative_at(whole)[0].polynomial / (conditions[0].polynomial * conditions[place].polynomial)
        )
        found = dict(weights(positive, whole))
        steps.append(Combine(({(0, place): scale * found.pop((0,))} if (0,) in found else {}) | found))
    return steps


def _for_any_goal(weights: Weights) -> Combine:
    """For the goal -1, the first condition is 1 > 0, as the empty product is."""
    moved = dict[tuple[int, ...], fmpq]()
    for places, weight in weights.items():
        key = tuple(filter(None, places))
        moved[key] = moved.get(key, ZERO) + weight
    return Combine(moved)
