"""The proof that each function has a value on the support, or else an error that names a point where one has none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

from ..errors import InputError, UndecidedError, WorkLimitError, unless_undefined
from ..refusals.sources import NO_POINT
from ..traits import can_be_swept, is_piecewise_polynomial, mixtures_of
from ..trusted.core.checker import defined_goals
from ..trusted.core.claims import Tree
from ..trusted.core.functions import as_term
from ..trusted.core.numbers import precision
from ..trusted.core.polynomials import ring
from ..trusted.core.region import Goal, Region
from ..trusted.core.rules import Rule, Visit
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import is_finite
from ..trusted.real.names import Minorize, summands
from .guards import nodes_of
from .isolation import GoalFailsError
from .line import Line
from .mixtures import SearchingMixtures
from .naming import ON_A_LINE, Endings, nothing_on
from .slices import form_of
from .sweeps import narrow_sweep, valueless_points
from .tame import is_tame
from .trees import is_visited, steps_for, tree_of

_LOOK = "look for a division by 0, or a logarithm or a root of a number that may not be positive"
_TREES: WeakKeyDictionary[MomentProblem, Tree | None] = WeakKeyDictionary()


def defined_tree(problem: MomentProblem, endings: Endings = ON_A_LINE) -> Tree | None:
    """Raise `InputError` unless the support has a point, and every function has a value at each point."""
    if problem not in _TREES:
        with precision(64):
            goals, points = defined_goals(problem), problem.support.points
            steps = [step for goal in goals if goal.region is not points for step in _steps(goal, endings)]
            _require_a_point(points, endings)
            steps += [step for goal in goals if goal.region is points for step in _steps(goal, endings)]
            if mixtures := mixtures_of(problem):
                _require_bounded(SearchingMixtures.of(mixtures), goals)
            _TREES[problem] = tree_of(steps) if steps else None
    return _TREES[problem]


def _require_a_point(support: Region, endings: Endings) -> None:
    with suppress(GoalFailsError):
        goal = nothing_on(support)
        if support.where is not None and _is_swept(support):
            corners = [tuple(axis[k * (axis.size - 1) // 2] for axis in support.axes) for k in range(3)]
            with suppress(WorkLimitError):  # The search finds that it is too wide.
                if not any(support.meet_where(corners)) and narrow_sweep(goal):
                    raise InputError(NO_POINT)
        elif support.where is not None and (
            steps_for(goal, endings) != [Visit()] or not any(support.suspects(goal.term))
        ):
            raise InputError(NO_POINT)


def _require_bounded(mixtures: SearchingMixtures, goals: Sequence[Goal]) -> None:
    """A function that cannot be averaged is refused here, where few bits make that quick."""
    for goal in goals:
        for _, function in goal.term.others:
            mixtures.sums_of(function)


def _is_swept(region: Region) -> bool:
    return can_be_swept(region) and not is_finite(region)


def _sweep_of_values(goal: Goal) -> Rule:
    try:
        return narrow_sweep(goal)
    except WorkLimitError:
        raise InputError(f"the problem is too wide to prove that each function has a value; {_LOOK}") from None
    except InputError:
        for _, function in goal.term.others:
            function.at(valueless_points(goal.region, as_term(function).node))  # It names the place and the point.
        raise


def _by_ranges(goal: Goal) -> tuple[list[Rule], list[Goal]]:
    """In several variables, first drop each factor whose range shows that it has a value. That needs no split."""
    steps, goals, region = list[Rule](), [goal], goal.region
    if len(region.names) > 1 and not is_visited(goal) and not all(map(is_piecewise_polynomial, nodes_of(goal))):
        forms = (form_of(region, node) for node in summands(goal.term, region.names)[1])
        for form in {str(form): form for form in (0 * goal.term.polynomial, *forms) if form is not None}.values():
            step = Minorize(form, ring(1).constant(0))
            with unless_undefined(UndecidedError):
                goals, steps = (step.apply(goals[0]), [*steps, step]) if goals else (goals, steps)
    return steps, goals


def _steps(goal: Goal, endings: Endings) -> list[Rule]:
    region = goal.region
    if _is_swept(region):
        return [_sweep_of_values(goal)]
    if is_visited(goal):
        Visit().apply(goal)
    elif len(region.names) == 1 and is_tame(region, [function for _, function in goal.term.others]):
        for _ in Line(region).pieces([as_term(function) for _, function in goal.term.others]):
            pass  # It raises an error that says why a branch has no value.
    try:
        first, rest = _by_ranges(goal)
        return [*first, *(step for part in rest for step in steps_for(part, endings))]
    except GoalFailsError as failure:
        for _, function in goal.term.others if region.contains(failure.point) else ():
            function.at([failure.point])  # It names the place and the cause.
        raise InputError(
            f"a function cannot be proved to have a value near {region.atom_text(failure.point)}; {_LOOK}"
        ) from None
