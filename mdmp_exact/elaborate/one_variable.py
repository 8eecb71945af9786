"""The steps for a goal in one variable: split until each choice is resolved, and end each part by its roots.

What is smooth is halved until a polynomial below it is nonnegative.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from flint import arb, fmpq, fmpq_mpoly

from .. import limits
from ..errors import CertificateError, WorkLimitError
from ..trusted.core.functions import Combination, Term, as_term
from ..trusted.core.polynomials import as_quotient, ring
from ..trusted.core.region import Axis, Goal, Region
from ..trusted.core.rules import Resolve, Rule, Split, Visit
from ..trusted.core.terms import Node
from ..trusted.real.enclose import Enclose, Interval, in_the_ring, leaves_out, sandwich
from .cells import cells_where
from .guards import floor_guard, is_open, nodes_of, open_guard
from .isolation import GoalFailsError, roots_step
from .roots import between

_MOST_HALVINGS = 3_000


def line_steps(goal: Goal) -> list[Rule]:
    """Raise `GoalFailsError` if no proof is found."""
    return _Search(goal).run()


class _Search:
    """Each ``pending`` goal has None until it is known to be smooth, and then the signs on which it is to be split."""

    def __init__(self, goal: Goal) -> None:
        self.pending: list[tuple[Goal, Sequence[fmpq_mpoly] | None]] = [(goal, None)]
        self.steps: list[Rule] = []
        self.halvings, self.x = 0, ring(1).gen(0)

    def run(self) -> list[Rule]:
        while self.pending:
            goal, guards = self.pending.pop()
            if guards is None:
                self._piecewise(goal)
            elif guard := next((guard for guard in guards if is_open(goal.region, guard)), None):
                self._split(goal, guard, guards)
            elif not self._ends_as_empty(goal):
                self._smooth(goal)
        return self.steps

    def _split(self, goal: Goal, guard: fmpq_mpoly, guards: Sequence[fmpq_mpoly] | None) -> None:
        self.steps.append(step := Split((guard, 0 * guard)))
        self.pending += [(part, guards) for part in reversed(step.apply(goal))]

    def _piecewise(self, given: Goal) -> None:
        goals = Resolve().apply(given)
        if not goals or goals[0].region.where != given.region.where or goals[0].term.others != given.term.others:
            self.steps.append(Resolve())
        for goal in goals:
            region, others = goal.region, goal.term.others
            guard = open_guard(region, [region.where.node]) if isinstance(region.where, Term) else None
            guard = guard or open_guard(region, [as_term(function).node for _, function in others])
            guard = guard or floor_guard(region, nodes_of(goal), limits.FLOORS_ON_A_LINE)
            if guard is None and region.where is None and (not others or as_quotient(goal.term.rest, region.names)):
                self.steps.append(_exact_step(goal))
            elif guard is None:
                self.pending.append((goal, self._edges(region)))
            elif not self._ends_as_empty(goal):
                self._split(goal, guard, None)

    def _ends_as_empty(self, goal: Goal) -> bool:
        """Only a condition that is not linear can leave a box with no point."""
        if any(limit.form.total_degree() > 1 for limit in goal.region.limits.values()):
            with suppress(GoalFailsError):
                self.steps.append(roots_step(Goal(goal.region, Combination(0 * self.x - 1))))
                return True
        return False

    def _edges(self, region: Region) -> list[fmpq_mpoly]:
        """List signs that bring the box close around the points that meet the conditions."""
        curved = [condition for condition in region.conditions if condition.polynomial.total_degree() > 1]
        cells = cells_where(region.box[0], curved) if curved else []
        cuts = sorted({end for cell in cells for end in (cell.hull.low, cell.hull.high) if end is not None})
        return [way * (self.x - cut) for cut in cuts for way in (1, -1)]

    def _smooth(self, goal: Goal) -> None:
        region, (side,) = goal.region, goal.region.box
        interval, middle = Interval(*side.ends), side.floor(between(*side.ends) if side.size != 1 else side.start)
        if side.size == 1:
            _require_at(goal, middle)
            self.steps.append(Visit())
            return
        where = region.where if isinstance(region.where, Term) else None
        if where and leaves_out(where, interval):
            self.steps.append(Enclose())
            return
        found, dip = sandwich(goal.term, region.names, interval), middle
        if found.below is not None:
            try:
                self.steps += [Enclose(), roots_step(Goal(region, Combination(in_the_ring(found.below))))]
                return
            except GoalFailsError as failure:
                (dip,) = failure.point
        _require_at(goal, dip)
        is_narrow = not side.step and None not in side.ends and not arb(side.low) < arb(side.high)
        is_inside = not where or leaves_out(where.with_node(Node("not", (where.node,))), interval)
        is_tight = found.is_tight and is_inside
        if is_narrow or (is_tight and not side.step) or self.halvings >= _MOST_HALVINGS:
            raise GoalFailsError((dip,))
        self.halvings, cut = self.halvings + 1, dip if is_tight else middle  # On steps, a tie can be cut off.
        self._split(goal, self.x - (cut + side.step if cut == side.low else cut), ())


def _exact_step(goal: Goal) -> Rule:
    try:
        return roots_step(goal)
    except GoalFailsError as failure:
        _require_at(goal, *failure.point)
        raise


def _require_at(goal: Goal, x: fmpq) -> None:
    if goal.region.contains((x,)):
        try:
            Visit().apply(Goal(Region(goal.region.names, (Axis(x, x),)), goal.term))
        except WorkLimitError:
            raise
        except CertificateError:
            raise GoalFailsError((x,), goal.term.at([(x,)])[0]) from None
