"""A walk through the checker's tree, which writes the library's rules for each of its steps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from flint import fmpq, fmpq_mpoly

from ...elaborate.one_variable import line_steps
from ...errors import InputError
from ...trusted.core.boxes import Bernstein
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.polynomials import as_node, as_quotient, substituted
from ...trusted.core.region import Axis, Condition, Goal, Region
from ...trusted.core.roots import Roots
from ...trusted.core.rules import Combine, Factor, Resolve, Rule, Split, Substitute, Visit, Weights, weighted_sum
from ...trusted.core.terms import Node
from ...trusted.many.separate import Separate, part_goal, separated
from ...trusted.many.sweep import Sweep
from ...trusted.real.corners import Corners
from . import endings
from .branch import Branch, Data, Multiple, Tree, primitive, text_of
from .expressions import INNER_DIVISION, IRRATIONAL, Expressions
from .literals import listed, rational, refusal

MOST_VISITED = 2**21
"""Coq visits a grid of so many points in the place of a tree that it cannot follow."""
_FOR_REGIONS = ("polynomials", "regions", "resolve")


def tree_text(data: Data, goal: Goal, steps: Sequence[Rule], scale: fmpq, has: Set[str]) -> str:
    """Write a tree for ``scale`` times a goal, whose functions and ``where`` have some kinds of operation."""

    def attempt(trial: Data, rules: Sequence[Rule]) -> str:
        axes = goal.region.axes
        branch = Branch(trial, tree := Tree(), axes, tuple(axis.ends for axis in axes), scale)
        _Walk(has).follow(branch, goal, rules)
        vars(data).update(vars(trial))
        return text_of(tree)

    try:
        return attempt(replace(data, texts=dict(data.texts), parts=set(data.parts)), steps)
    except InputError:
        if not 0 < math.prod(axis.size for axis in goal.region.axes) <= MOST_VISITED:
            raise
    return attempt(data, [Visit()])


class _Walk:
    def __init__(self, has: Set[str]) -> None:
        self.obstacles = sorted(has & {IRRATIONAL, INNER_DIVISION})

    def follow(self, root: Branch, goal: Goal, steps: Sequence[Rule]) -> None:
        """Coq may close a branch sooner than the checker does. The steps for that one are passed over."""
        pending, left = [(root, goal)], list(reversed(steps))
        while pending:
            (branch, goal), step = pending.pop(), left.pop()
            if isinstance(step, Corners):
                pending.append((branch, goal))
                left += reversed(line_steps(goal))
                continue
            is_last = isinstance(step, Visit | Sweep | Separate | Combine | Roots | Bernstein)
            goals = [] if is_last else step.apply(goal)
            branches = [branch] * len(goals) if branch.is_closed else self._step(branch, goal, step, goals)
            pending += reversed(list(zip(branches, goals, strict=True)))

    def _step(self, branch: Branch, goal: Goal, step: Rule, goals: list[Goal]) -> list[Branch]:
        if isinstance(step, Visit | Sweep):
            _evaluate(branch, goal, step)
            return []
        name = type(step).__name__
        if not isinstance(step, Split | Resolve | Separate | Substitute | Factor | Combine | Roots | Bernstein):
            raise refusal(f"the library has no rule for the step {name}")
        if self.obstacles:
            raise refusal(f"the step {name} meets {self.obstacles[0]}, which Coq evaluates only on a grid")
        branch.data.parts.update(_FOR_REGIONS)
        branch.follow(goal.region)
        if isinstance(step, Split):
            return list(_split(branch, goal.region, step))
        if isinstance(step, Resolve):
            if not goals:
                branch.close("Outside")
            return [branch] * len(goals)
        if isinstance(step, Separate):
            self._separate(branch, goal, step)
            return []
        _resolve(branch, goal)
        if branch.close_if_evident():
            return [branch] * len(goals)
        if isinstance(step, Substitute):
            _substitute(branch, goal.region, step.form)
            return [branch] * len(goals)
        if isinstance(step, Factor):
            return list(_factor(branch, goal, step))
        conditions = goal.region.negative_at(goal.polynomial)
        if isinstance(step, Combine):
            endings.combine(branch, conditions, step.weights)
        elif isinstance(step, Roots):
            endings.roots(branch, conditions, goal.region.box[0], step.cuts)
        else:
            endings.bernstein(branch, conditions, goal.region.box, step)
        return []

    def _separate(self, branch: Branch, goal: Goal, step: Separate) -> None:
        """Coq finds a part's function from the term, but for a constant. One value, at a ``base``, gives that."""
        region, groups = goal.region, [part.variables for part in step.parts]
        if sum(map(len, groups)) > len({place for group in groups for place in group}):
            raise refusal("two parts of the step Separate share a variable")
        _resume(branch, goal)
        branch.narrow(region.box)
        branch.data.parts.add("separate")
        zero, weights = 0 * goal.term.polynomial, step.weights or {}
        spare, _ = weighted_sum(conditions := region.negative_at(zero), weights)
        constant, functions = separated(goal, groups, step.weights)
        base = tuple(side.start for side in region.box)
        at_base, pieces = _value(goal, base) - spare(*base), Tree()
        for part, function in zip(step.parts, functions, strict=True):
            inner = part_goal(region, part.variables, function, part.level)
            shift = branch.scale * (_value(inner, tuple(base[k] for k in part.variables)) - at_base)
            whole, ends = tuple(branch.whole[k] for k in part.variables), tuple(axis.ends for axis in inner.region.axes)
            self.follow(Branch(branch.data, tree := Tree(), whole, ends, branch.scale), inner, part.steps)
            pieces += [f"\n Part {listed(part.variables, 'N')} {rational(shift)} ", tree, " ::"]
        head = f"Separate {_expression(region, branch.scale * spare)} {listed(map(rational, base))} "
        branch.tree += [head, [*pieces, " []"]]
        branch.step("")
        room = constant + sum(part.level for part in step.parts)
        _resolve_to(branch, spare + room)
        if not branch.close_if_evident():
            endings.combine(
                branch, [*conditions, Condition(-spare - room, True)], _with_room(weights, conditions, room)
            )


def _with_room(weights: Weights, conditions: Sequence[Condition], room: fmpq) -> Weights:
    return {**weights, (len(conditions),): ONE} | ({(): weights.get((), ZERO) + room} if room else {})


def _value(goal: Goal, point: Point) -> fmpq:
    (value,) = goal.term.at([point])
    assert isinstance(value, fmpq)
    return value


def _expression(region: Region, polynomial: fmpq_mpoly) -> str:
    return Expressions(region.names).of(as_node(polynomial, region.names)).data


def _evaluate(branch: Branch, goal: Goal, step: Visit | Sweep) -> None:
    if isinstance(step, Sweep) and step.relaxed:
        raise refusal("the step Sweep relaxes some variables, as the problem is too wide for a whole sweep")
    _resume(branch, goal)
    box, functions = goal.region.box, len(goal.term.others)
    branch.narrow(box)
    if isinstance(step, Sweep):
        branch.data.parts.add("sweep")
        branch.data.operations += 50 * len(box) * (len(box) + functions)
        branch.close(f"Sweep {listed(step.order, 'N')}")
    else:
        branch.data.parts.update(("polynomials", "visit"))
        degree = max(0, int(goal.term.polynomial.degrees()[-1]))
        branch.data.operations += math.prod(side.size for side in box) * (2 + degree + functions)
        branch.close(f"Visit {len(box)}")


def _split(branch: Branch, region: Region, step: Split) -> Iterator[Branch]:
    for place, part in enumerate(branch.greatest(step.polynomials)):
        g = step.polynomials[place]
        if part.meet(region, (Condition(g - h, j < place) for j, h in enumerate(step.polynomials) if j != place)):
            yield part


def _resolve(branch: Branch, goal: Goal) -> None:
    """Put the condition that the goal's polynomial is negative in the place of the term, if it has one."""
    names, term = goal.region.names, goal.term
    if branch.is_refuting:
        return
    if not term.others:
        _resolve_to(branch, term.polynomial)
    elif rest := as_quotient(term.rest, names):
        top, bottom = rest.plus(rest._replace(top=term.polynomial, bottom=term.polynomial**0))
        divisors = list({str(g): g for g in _divisors(term.rest, names)}.values())
        repeated: list[fmpq_mpoly] = []
        while (whole := math.prod(repeated, start=bottom**0)) % bottom:
            repeated += divisors
        texts = [branch.data.polynomial(branch.reduced(g)) for g in (*repeated, whole / bottom)]
        _resolve_to(branch, top * bottom, f"ResolveQuotient {listed(texts[:-1])} {texts[-1]}")


def _resolve_to(branch: Branch, polynomial: fmpq_mpoly, rule: str = "Resolve") -> None:
    polynomial = primitive(branch.reduced(polynomial))
    branch.data.operations += 30 * len(polynomial)
    if polynomial + 1:  # Otherwise the region is empty, and the term plays no part.
        branch.step(f"{rule} {branch.data.polynomial(polynomial)}", Condition(-polynomial, True))
    branch.is_refuting = True


def _divisors(node: Node, names: Sequence[str]) -> Iterator[fmpq_mpoly]:
    if node.op == "inv" and (divisor := as_quotient(node.args[0], names)):
        yield divisor.top
    for arg in node.args:
        yield from _divisors(arg, names)


def _resume(branch: Branch, goal: Goal) -> None:
    """Take up the goal's polynomial as a term again."""
    if branch.is_refuting:
        branch.step(f"Resume {_expression(goal.region, branch.reduced(goal.polynomial))}")
        branch.is_refuting, branch.scale = False, ONE


def _factor(branch: Branch, goal: Goal, step: Factor) -> Iterator[Branch]:
    for factor in step.factors:
        branch, negative = branch.split(factor)
        yield negative
    if not branch.close_if_evident():
        conditions = [Condition(-goal.polynomial, True), *map(Condition, step.factors)]
        multiples: list[Multiple] = [*map(branch.multiple, conditions), branch.square(step.root)]
        branch.combine(endings.products(multiples, {(0,): ONE, tuple(range(1, len(multiples))): ONE}))


def _substitute(branch: Branch, old: Region, form: fmpq_mpoly) -> None:
    if branch.reduced(form) != form:
        raise refusal("the form of the step Substitute has a variable with a single value")
    place, values, (offset, spacing) = form.degrees().index(1), list(branch.variables), old.steps_of(form)
    values[place] += (values[place] + offset - form) / form.derivative(place)
    counted = f"(Some ({rational(spacing)}, {branch.in_steps((form - offset) / spacing)}))" if spacing else "None"
    texts = map(branch.data.polynomial, (form - offset, values[place]))
    branch.data.parts.add("changes")
    branch.step(f"Substitute {place} {' '.join(texts)} {counted}")
    branch.known = tuple(Condition(substituted(g, values), is_strict) for g, is_strict in branch.known)
    branch.whole = (*branch.whole[:place], axis := Axis(None, None, spacing), *branch.whole[place + 1 :])
    branch.set_ends(place, None, None)
    moved = (Condition(substituted(g - level, values), is_strict) for level, is_strict, g in old.limits.values())
    branch.meet(Region(old.names, (*old.axes[:place], axis, *old.axes[place + 1 :])), moved)
