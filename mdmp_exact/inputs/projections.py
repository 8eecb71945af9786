"""The values of one variable that `where` leaves, on a support whose points cannot be listed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

from flint import fmpq

from ..elaborate.envelopes import Cut, Ruler, enclosed
from ..elaborate.isolation import GoalFailsError
from ..elaborate.pieces import Piece, inside
from ..errors import InputError
from ..trusted.core.functions import Term, combination
from ..trusted.core.numbers import ONE, ZERO
from ..trusted.core.polynomials import as_node, constant_of
from ..trusted.core.region import Axis, Condition, Region
from ..trusted.core.terms import Node, number
from ..trusted.shapes import truth_of
from ..trusted.symmetry import on_a_line

_MOST_SLICES, _MOST_CONDITIONS = 2_000, 500
Run = tuple[Cut, Cut]


class _NotKnownError(Exception):
    """The values that are left cannot be told."""


def runs_left(support: Region, name: str) -> list[Axis] | None:
    """List the ranges of the values that are left, with their ends. Give None if they cannot be told."""
    assert isinstance(support.where, Term)
    axis = support.axes[support.names.index(name)]
    ruler = Ruler(Axis(*axis.ends) if axis.listed else axis)
    where = support.where.with_node(Node("and", tuple(_tied_to(name, support.where.node))))
    others = {
        x: side for x, side in zip(support.names, support.axes, strict=True) if x in where.node.variables - {name}
    }
    is_listed = 0 < math.prod(side.size for side in others.values()) <= _MOST_SLICES
    points = islice(product(*(side if is_listed else _some_values(side) for side in others.values())), _MOST_SLICES)
    slices = (on_a_line(where, name, dict(zip(others, map(number, point), strict=True))) for point in points)
    with suppress(_NotKnownError):
        if (runs := _union(ruler, slices, is_listed)) == [ruler.axis] or is_listed:
            return runs
    with suppress(_NotKnownError, InputError):
        pieces = inside(Piece(Region(support.names, support.axes, where)))
        shadows = (where.with_node(_shadow(piece.region, name)) for piece in pieces)
        return _union(ruler, (on_a_line(shadow, name, {}) for shadow in shadows), True)
    return None


def _tied_to(name: str, where: Node) -> list[Node]:
    """List the conditions that bear on a variable. The others hold somewhere, or else the support has no point."""
    parts, tied = list(_conjuncts(where)), {name}
    while more := {x for part in parts if part.variables & tied for x in part.variables} - tied:
        tied |= more
    return [number(1), *(part for part in parts if part.variables & tied)]


def _conjuncts(node: Node) -> Iterator[Node]:
    if node.op != "and":
        yield node
    for arg in node.args if node.op == "and" else ():
        yield from _conjuncts(arg)


def _some_values(axis: Axis) -> list[fmpq]:
    ends = [end for end in axis.ends if end is not None]
    return list(dict.fromkeys(filter(axis.contains, [axis.floor(ZERO), *ends, axis.floor(sum(ends, ZERO) / 2)])))


def _union(ruler: Ruler, conditions: Iterable[Term], is_strict: bool) -> list[Axis]:
    """Join the ranges on which some conditions hold. A single real value that is left out makes no gap."""
    found: list[Run] = []
    for condition in conditions:
        truth = truth_of(condition)
        try:
            parts = enclosed(Region(truth.names, (ruler.axis,), truth), [combination([(ONE, truth)], 1)])
        except GoalFailsError:
            raise _NotKnownError from None
        sure = [(start, end, bounds[0].below == bounds[0].above) for start, end, bounds in parts if bounds]
        if is_strict and not all(is_sure for _, _, is_sure in sure):
            raise _NotKnownError
        found += [(start, end) for start, end, is_sure in sure if is_sure]
    runs: list[Run] = []
    for start, end in sorted(found):
        if runs and start[:2] <= runs[-1][1][:2]:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        else:
            runs.append((start, end))
    step = ruler.axis.step
    return [Axis(None if a[0] else a[1], None if b[0] else b[1] - step, step) for a, b in runs]


def _shadow(region: Region, name: str) -> Node:
    """Project a region on one variable, by Fourier and Motzkin's elimination."""
    conditions = [Condition(form - level, is_strict) for level, is_strict, form in region.limits.values()]
    for place, axis in enumerate(region.axes):
        if region.names[place] != name:
            conditions = _without(conditions, place, axis)
    relations = (
        Node(">" if x.is_strict else ">=", (as_node(x.polynomial, region.names), number(0))) for x in conditions
    )
    return Node("and", (number(1), *relations))


def _without(conditions: Sequence[Condition], place: int, axis: Axis) -> list[Condition]:
    """On steps, nothing is lost if one side has only a value of the axis as its limit."""
    slopes = [(condition, condition.polynomial.derivative(place)) for condition in conditions]
    if not all(slope.is_constant() for _, slope in slopes) or len(conditions) > _MOST_CONDITIONS:
        raise _NotKnownError
    below, above = (
        [x._replace(polynomial=x.polynomial / abs(constant_of(k))) for x, k in slopes if way * constant_of(k) > 0]
        for way in (1, -1)
    )
    is_plain = (all(sum(map(bool, x.polynomial.degrees())) == 1 for x in side) for side in (below, above))
    if (axis.step or axis.listed) and not any(is_plain):
        raise _NotKnownError
    pairs = (Condition(a.polynomial + b.polynomial, a.is_strict or b.is_strict) for a in below for b in above)
    return [*(condition for condition, slope in slopes if not slope), *pairs]
