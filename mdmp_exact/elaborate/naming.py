"""The steps for a goal with smooth parts, in any variables. One form at a time is cut into slices.

On each slice, polynomials take the place of the form's functions. A slice on which that is too coarse is cut again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from flint import fmpq, fmpq_mpoly

from ..errors import CertificateError, InputError, WorkLimitError, unless_undefined
from ..refusals.sizes import TOO_LARGE
from ..traits import is_algebraic
from ..trusted.core.functions import Combination, Term, as_term
from ..trusted.core.numbers import ONE, ZERO, Point
from ..trusted.core.polynomials import as_polynomial, as_quotient, ring
from ..trusted.core.region import Goal, Region
from ..trusted.core.rules import Resolve, Rule, Split
from ..trusted.core.terms import Node, natural, number, product, total
from ..trusted.real.enclose import in_the_ring
from ..trusted.real.evaluate import TOO_WIDE
from ..trusted.real.forms import Form
from ..trusted.real.formulas import factors_of
from ..trusted.real.names import Minorize, Name, subterms, summands
from .guards import floor_guard, nodes_of, open_guard
from .isolation import GoalFailsError, roots_step
from .minorants import minorant
from .slices import cut_of, form_of, threshold, views

_MOST_FLOORS = 48
"""A floor with more values than this gets a name."""
_SHORT_AXIS, _FEW_CONSTANTS = 4, 2
_MOST_CUTS = 200
"""On the way to one slice."""
_MOST_HINTS, _ORDER_ON_A_LINE, _ORDER_IN_A_BOX = 20, 12, 8


class TooHardError(GoalFailsError):
    """The search has used up its tries, or a polynomial that seems nonnegative has no proof."""


class Endings(Protocol):
    """What proves goals about polynomials and their quotients."""

    def steps(self, goal: Goal) -> list[Rule]:
        """Raise `GoalFailsError` if there are none."""

    def if_empty(self, goal: Goal) -> list[Rule]:
        """Give steps that end a goal on a region with no point, if they are quickly found."""


class OnALine:
    def steps(self, goal: Goal) -> list[Rule]:
        if len(goal.region.names) > 1:
            raise TooHardError(tuple(side.start for side in goal.region.box))
        return [roots_step(goal)]

    def if_empty(self, goal: Goal) -> list[Rule]:
        with suppress(GoalFailsError):
            is_curved = any(limit.form.total_degree() > 1 for limit in goal.region.limits.values())
            return self.steps(goal) if is_curved and self.steps(nothing_on(goal.region)) else []
        return []


ON_A_LINE = OnALine()


def nothing_on(region: Region) -> Goal:
    """This holds just if the region has no point."""
    return Goal(region, Combination(ring(len(region.names)).constant(-1)))


class Naming:
    """Bounds on smooth parts have about so many ``bits``. It makes at most so many ``tries`` at slices.

    If it ``is_exact``, roots and quotients first get exact names, which lose nothing.
    """

    def __init__(self, endings: Endings, bits: int, tries: int, is_exact: bool = False) -> None:
        self.endings, self.bits, self.tries, self.is_exact = endings, bits, tries, is_exact

    def steps(self, goal: Goal, hints: Sequence[Point] = ()) -> list[Rule]:
        """Raise `GoalFailsError` if no proof is found. The goal is nearly tight at the ``hints``."""
        if not (goals := Resolve().apply(goal)):
            return [Resolve()]
        is_new = goals[0].region.where != goal.region.where or goals[0].term.others != goal.term.others
        return [*[Resolve()] * is_new, *self._resolved(goals[0], hints)]

    def _resolved(self, goal: Goal, hints: Sequence[Point]) -> list[Rule]:
        (region, term), nodes = goal, nodes_of(goal)
        guard = open_guard(region, nodes[:1]) if region.where else None
        if guard := guard or open_guard(region, nodes) or floor_guard(region, nodes, _MOST_FLOORS) or _flag(goal):
            steps: list[Rule] = [split := Split((guard, 0 * guard))]
            for part in split.apply(goal):
                steps += self.endings.if_empty(part) or self.steps(part, hints)
            return steps
        for hint in hints:
            _require_at(goal, _clamped(region, hint), is_exact=True)
        if region.where is None and (not term.others or as_quotient(term.rest, region.names)):
            return self.endings.steps(goal)
        primitives = list(_primitives(region, nodes))
        for floor in (primitive for primitive in primitives if primitive[0].op == "floor"):
            return self._exactly(goal, *floor, hints)
        if primitives and all(map(is_algebraic, nodes)) and (self.is_exact or _suits_squares(goal, primitives)):
            try:
                return self._exactly(goal, *primitives[0], hints)
            except GoalFailsError as failure:
                _require_at(goal, failure.point)
        if not (left := summands(term, region.names)[1]) and region.where is None:  # All has cancelled.
            step = Minorize(0 * term.polynomial, ring(1).constant(0))
            return [step, *(more for part in step.apply(goal) for more in self.steps(part, hints))]
        constants = {factor for node in left for factor in factors_of(node) if not factor.variables}
        if len(region.names) > 1 and 0 < len(constants) <= _FEW_CONSTANTS:  # Slices would cut each variable at 0.
            none = Form(region, 0 * term.polynomial)
            place = max(place for place, node in enumerate(subterms(goal, none)) if node in constants)
            if found := self._named(goal, none, hints, place):
                return found
        forms = [form for _, form in _smooth_parts(goal)]
        return self._sliced(goal, max(forms, key=bool, default=0 * term.polynomial), hints)

    def _exactly(self, goal: Goal, part: Node, form: fmpq_mpoly, hints: Sequence[Point]) -> list[Rule]:
        place = next(k for k, parts in enumerate(subterms(goal, Form(goal.region, form)).values()) if part in parts)
        name = Name(form, (), place, is_exact=True)
        try:
            goals = name.named(goal)
        except WorkLimitError:
            raise
        except CertificateError:
            raise GoalFailsError(_clamped(goal.region, hints[0] if hints else ())) from None
        values = []
        for hint in hints:
            with unless_undefined():
                (value,) = _function(goal).values_of(part, [hint])
                values += [(*hint, value)] if isinstance(value, fmpq) else []
        return [self._completed(name, goals, values)]

    def _completed(self, name: Name, goals: list[Goal], hints: Sequence[Point]) -> Name:
        try:
            return replace(name, steps=tuple(step for goal in goals for step in self.steps(goal, hints)))
        except GoalFailsError as failure:
            raise type(failure)(failure.point[:-1]) from None

    def _sliced(self, whole: Goal, polynomial: fmpq_mpoly, hints: Sequence[Point]) -> list[Rule]:
        pending, steps, hints = [(whole, 0, 0)], list[Rule](), list(hints)
        marks = [polynomial(*hint) for hint in hints]
        while pending:
            goal, depth, kept = pending.pop()
            try:
                steps += self.endings.if_empty(goal) or self._relaxed(goal, polynomial, hints)
                continue
            except TooHardError:
                raise
            except GoalFailsError as failure:
                _require_at(goal, point := failure.point)
                hints = [point, *hints[-_MOST_HINTS:]] if point not in hints else hints
            form = Form(goal.region, polynomial)
            if depth > _MOST_CUTS or (form.interval.low is not None and form.interval.low == form.interval.high):
                raise TooHardError(point) if polynomial else GoalFailsError(point)
            functions = [function for function in subterms(goal, form) if function.variables]
            cuts = threshold(form.interval, functions, self.bits) or [cut_of(form.interval, kept, marks)]
            steps.append(split := Split((polynomial - cuts[0], 0 * polynomial)))
            runs = max(kept, 0) + 1, min(kept, 0) - 1
            parts = zip(split.parts(goal.region), runs, strict=True)
            pending += reversed([(Goal(part, goal.term), depth + 1, run) for part, run in parts if part])
        return steps

    def _relaxed(self, goal: Goal, polynomial: fmpq_mpoly, hints: Sequence[Point]) -> list[Rule]:
        """Prove one slice without cutting it."""
        self.tries -= 1
        if self.tries < 0:
            raise TooHardError(_clamped(goal.region, hints[0] if hints else ()))
        for form in views(goal.region, polynomial):
            try:
                simpler = next(iter(Resolve().apply(goal, form.signs)), None)
            except WorkLimitError:
                raise
            except InputError:  # With the values of the fixed variables, some constant has no value.
                break
            if simpler is None:
                return [Minorize(form.polynomial, ring(1).constant(0))]
            plain, others = summands(simpler.term, goal.region.names)
            functions = [function for function in map(form.function, others) if function is not None]
            if (
                not functions
                and nodes_of(simpler) == nodes_of(goal)
                and (len(functions) < len(others) or goal.region.where)
            ):
                if (steps := self._named(goal, form, hints)) is not None:
                    return steps
                continue
            order = _order(goal, form, plain, 2)
            growth = max(1, int(plain.total_degree()) + (order == _ORDER_ON_A_LINE))
            if found := minorant(form, total(*functions), order, self.bits, growth):
                step = Minorize(form.polynomial, in_the_ring(found.polynomial), found.order)
                return [step, *(more for part in step.apply(goal) for more in self.steps(part, hints))]
        for hint in hints:
            if goal.region.contains(point := _clamped(goal.region, hint)):
                raise GoalFailsError(point)
        return self.endings.steps(goal)

    def _named(self, goal: Goal, form: Form, hints: Sequence[Point], place: int = -1) -> list[Rule] | None:
        """Name a function of the form: by default, the largest."""
        function, place = (functions := list(subterms(goal, form)))[place], place % len(functions)
        order = _order(goal, form, goal.term.polynomial, 1)
        for _ in range(2):  # Both bounds are proved in one way.
            below, above = (minorant(form, product(number(way), function), order, self.bits) for way in (1, -1))
            if below and above and below.order == above.order:
                break
            order = 0
        if not (below or above):
            return None
        ends = below and in_the_ring(below.polynomial), above and in_the_ring(-above.polynomial)
        name = Name(form.polynomial, (), place, *ends, order=below.order if below else 0)
        corners = [(*hint, z) for hint in hints for z in (ZERO, ONE)] if below and above else []
        return [self._completed(name, name.named(goal), corners[: 2 * _MOST_HINTS])]


def _flag(goal: Goal) -> fmpq_mpoly | None:
    """Give the sign that halves a very short axis, if a function that is no polynomial depends on it."""
    used = {name for node in nodes_of(goal) for name in node.variables}
    for name, side, x in zip(goal.region.names, goal.region.box, goal.term.polynomial.context().gens(), strict=True):
        if name in used and 1 < side.size <= _SHORT_AXIS:
            return x - side[side.size // 2]
    return None


def _function(goal: Goal) -> Term:
    return goal.region.where if isinstance(goal.region.where, Term) else as_term(goal.term.others[0][1])


def _clamped(region: Region, point: Point) -> Point:
    """Move a point into the box. With no point, give a corner."""
    sides = zip(region.box, point or [side.start for side in region.box], strict=True)
    lifted = ((side, x if side.low is None else max(x, side.low)) for side, x in sides)
    return tuple(x if side.high is None else min(x, side.high) for side, x in lifted)


def _require_at(goal: Goal, point: Point, is_exact: bool = False) -> None:
    """Raise `GoalFailsError` if the goal fails at a point; or, unless that ``is_exact``, just beside it."""
    region, is_inside = goal.region, False
    try:
        is_near = all(condition(*point) >= 0 for condition, _ in region.conditions) and region.meet_where([point])[0]
        is_inside = is_near and region.contains(point)
        if (is_inside if is_exact else is_near) and (value := goal.term.at([point])[0]) < 0:
            raise GoalFailsError(point, value if is_inside else None)
    except WorkLimitError:
        raise
    except InputError as error:
        is_valueless = is_inside or replace(region, where=None).contains(point)
        if is_valueless and not str(error).endswith((TOO_LARGE, TOO_WIDE)):
            raise GoalFailsError(point) from None


def _smooth_parts(goal: Goal) -> Iterator[tuple[Node, fmpq_mpoly]]:
    """List the largest parts that are functions of one form, each with that form. Quotients need none."""
    region, term = goal
    pending = [node for node in summands(term, region.names)[1] if not as_quotient(node, region.names)]
    pending += [region.where.node] if isinstance(region.where, Term) else []
    for node in pending:
        if (form := form_of(region, node)) is not None:
            yield node, form
        else:
            pending += [arg for arg in node.args if as_polynomial(arg, region.names) is None]


def _primitives(region: Region, nodes: Sequence[Node]) -> Iterator[tuple[Node, fmpq_mpoly]]:
    """List the floors, roots and reciprocals of polynomials, each with its polynomial."""
    for node in nodes:
        yield from _primitives(region, node.args)
        if node.op in ("floor", "inv") or (node.op == "pow" and natural(node.args[1]) is None):
            base = node.args[0].args[0] if node.args[0].op == "positive" else node.args[0]
            if polynomial := as_polynomial(base, region.names):
                yield node, polynomial


def _suits_squares(goal: Goal, primitives: Sequence[tuple[Node, fmpq_mpoly]]) -> bool:
    """Far out, slices do not follow a root that grows like the polynomial. With exact names, all is quadratic."""
    degree, box = goal.term.polynomial.total_degree(), goal.region.box
    roots = [(node.args[1].value, base.total_degree()) for node, base in primitives if node.op == "pow"]
    is_quadratic = all(power == fmpq(1, 2) and degree <= size <= 2 for power, size in roots)
    return (
        sum(side.size != 1 for side in box) > 1
        and any(None in side.ends for side in box)
        and bool(roots)
        and is_quadratic
    )


def _order(goal: Goal, form: Form, plain: fmpq_mpoly, quadratic: int) -> int:
    """Few bounded variables take boxes, and then a high order needs few slices. Else stay with squares if they serve.

    They do up to the degree ``quadratic``.
    """
    box, degree = goal.region.box, max(1, int(form.polynomial.total_degree()))
    if sum(side.size != 1 for side in box) == 1:
        return _ORDER_ON_A_LINE
    sides = [side for name, side in zip(goal.region.names, box, strict=True) if name[0] != "#" and side.size != 1]
    if len(sides) <= 2 and degree == 1 and all(None not in side.ends for side in sides):
        return _ORDER_IN_A_BOX
    most = max(int(polynomial.total_degree()) for polynomial in (plain, *(g for g, _ in goal.region.conditions)))
    return max(1, (quadratic if most <= 2 else 2 + quadratic) // degree)
