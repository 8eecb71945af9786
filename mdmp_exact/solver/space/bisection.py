"""The search for a tree of boxes. Coefficients are carried in doubles, and recomputed when the error is too large."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from functools import cache, lru_cache, reduce
from itertools import compress

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from ...trusted.core.boxes import Bisection, Box, BoxTree
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.polynomials import combined
from ...trusted.core.region import Axis
from ...trusted.core.rules import Weights
from ...trusted.doubles.arrays import Floats, to_float
from ..budget import Budget
from .patches import is_linear
from .valleys import Wall, walls_of

_ROUNDING = 2.0**-42
"""Bounds the relative error that a coefficient gathers in `_MOST_AGE` halvings."""
_MOST_AGE = 24
_UNDERFLOW = 1e-150
_WORN = 1e-3
"""Coefficients are recomputed if the error of the lowest is more than this share of it."""
_MOST_POINTS = 12
_FIRST_VALLEY, _VALLEY_BITS, _BOXES_FOR_A_VALLEY = 4, 24, 10
_DEEPER = 1.5
_BY_ITSELF: Weights = {(0,): ONE}


class NotProvedError(Exception):
    """No proof was found. The function may be negative near the ``points``; with none, the boxes have run out."""

    def __init__(self, points: list[Point]) -> None:
        self.points = points


@dataclass
class BoxBudget:
    """How many more boxes one proof may look at, and how often it may halve one side."""

    boxes: float
    depth: int
    budget: Budget


@dataclass(eq=False)
class _Node:
    """``values`` has coefficients (first) and their errors (second), for the function and then each open condition.

    The true coefficients are these times 2 to the ``shifts``, times one positive number for each place.
    """

    box: Box
    numbers: list[int]
    values: Floats | None = None
    shifts: list[int] = field(default_factory=list)
    age: int = 0
    valley_depth: int = 0
    step: int | Weights = 0
    halves: tuple[_Node, ...] = ()


def box_tree_for(part: Bisection, box_budget: BoxBudget) -> BoxTree:
    """Halve boxes, the widest first, until each is ended by multipliers. Raise `NotProvedError` if that fails."""
    with precision(64), np.errstate(all="ignore"):
        pending = [(search := _Search(part, box_budget)).run()]
    steps: list[int | Weights] = []
    roots: list[fmpq_mpoly] = []
    first: dict[int, int] = {}  # The number of each valley's first square, in the order of use.
    while pending:
        step = (node := pending.pop()).step
        pending += reversed(node.halves)
        if not isinstance(step, int) and (walls := search.valleys.get(number := max(step)[0])):
            if number not in first:
                first[number] = len(part.conditions) + len(roots)
                roots += [wall.root for wall in walls]
            step = {places: times for places, times in step.items() if places != (number,)} | {
                (k, wall.number) if wall.number else (k,): step[number,] * wall.weight
                for k, wall in enumerate(walls, first[number])
            }
        steps.append(step)
    return BoxTree(steps, roots)


class _Search:
    def __init__(self, part: Bisection, box_budget: BoxBudget) -> None:
        self.part, self.box_budget = part, box_budget
        self.tables = [part.table(condition.polynomial) for condition in part.conditions]
        self.points: list[Point] = []
        self.valleys: dict[int, list[Wall]] = {}

    def run(self) -> _Node:
        root = _Node((1,) * len(self.part.sides), list(range(len(self.tables))))
        pending, count, last = deque([root]), 0, math.inf
        while pending and count < last and len(self.points) < _MOST_POINTS:
            if count % 256 == 0:
                self.box_budget.budget.check(f"proving the dual, {count:,} boxes")
            count, self.box_budget.boxes = count + 1, self.box_budget.boxes - 1 - self.part.size / 200
            if self.box_budget.boxes < 0:
                break
            self._visit(node := pending.popleft())
            node.values = None
            pending += node.halves
            last = min(last, count + len(pending)) if self.points else last
        if pending or self.points or self.box_budget.boxes < 0:
            raise NotProvedError(self.points)
        return root

    def _sides(self, box: Box) -> list[Axis]:
        return [sides[k] for sides, k in zip(self.part.sides, box, strict=True)]

    def _lists(self, box: Box) -> tuple[int, ...]:
        """For each axis, count the values of a side that is taken point by point; 0 for any other."""
        sides = zip(self._sides(box), self.part.degrees, strict=True)
        return tuple(side.size if side.size <= degree + 1 else 0 for side, degree in sides)

    def _refresh(self, node: _Node) -> None:
        lines, node.shifts, node.age, signs = [], [], 0, []
        for number in node.numbers:
            table, bottom = self.tables[number]
            exact = self.part.coefficients(table, node.box)
            node.shifts.append(max(entry.bit_length() for entry in exact) - bottom.bit_length())
            unit = arb((1 if number else -1, -node.shifts[-1])) / bottom
            lines.append([float(unit * entry) for entry in exact])
            signs.append([(entry > 0) - (entry < 0) if number else (entry < 0) - (entry > 0) for entry in exact])
        values = np.array(lines) / _binomials(tuple(self.part.degrees), self._lists(node.box))
        is_tiny = np.abs(values) < _UNDERFLOW
        values = np.where(is_tiny, _UNDERFLOW * np.array(signs), values)
        node.values = np.array([values, np.abs(values) * np.where(is_tiny, 1, _ROUNDING)])

    def _visit(self, node: _Node) -> None:
        if node.values is None or node.age > _MOST_AGE:
            self._refresh(node)
        assert node.values is not None
        values, errors = node.values
        low = values - errors
        least = low.min(axis=1).tolist()
        if least[0] >= 0:
            node.step = _BY_ITSELF
            return
        is_open = [
            value < 0 or (value == 0 and self._is_strict(k)) for value, k in zip(least, node.numbers, strict=True)
        ]
        high, kept = values + errors, list(compress(range(len(least)), is_open))
        if (step := self._ending(node, low, high, kept[1:])) is not None:
            node.step = step
            return
        worst = int(values[0].argmin())
        if node.age and errors[0, worst] > _WORN * abs(values[0, worst]):
            node.values = None
            self._visit(node)
            return
        lists = self._lists(node.box)
        shape = tuple(count or degree + 1 for count, degree in zip(lists, self.part.degrees, strict=True))
        if self._has_point(node, low, high, lists, shape):
            return
        if lists.count(0) > 1 and self._has_new_valley(node, kept):
            self._visit(node)
        else:
            self._halve(node, kept, lists, shape)

    def _has_new_valley(self, node: _Node, kept: list[int]) -> bool:
        """Each time that the depth has grown by a share, fit new walls to the box. Their sum serves as a condition."""
        depth, degrees = max(node.box).bit_length(), self.part.degrees
        if depth < max(_FIRST_VALLEY, _DEEPER * node.valley_depth):
            return False
        node.valley_depth, self.box_budget.boxes = depth, self.box_budget.boxes - _BOXES_FOR_A_VALLEY
        others = [node.numbers[row] for row in kept if node.numbers[row] not in self.valleys]
        known = [condition.polynomial for condition in self.part.conditions]
        planes = {number: known[number] for number in others[1:] if is_linear(known[number])}
        walls = walls_of(-known[0], planes, self._sides(node.box), degrees, depth + _VALLEY_BITS)
        if walls:
            node.numbers, node.values, self.valleys[len(self.tables)] = [*others, len(self.tables)], None, walls
            parts = [(weight, root**2 * (known[number] if number else 1)) for weight, root, number in walls]
            self.tables.append(self.part.table(combined(parts, len(degrees))))
        return bool(walls)

    def _is_strict(self, number: int) -> bool:
        return number not in self.valleys and self.part.conditions[number].is_strict

    def _ending(self, node: _Node, low: Floats, high: Floats, rows: list[int]) -> Weights | None:
        """Find a condition that fails on the whole box, or a multiple of one that the function stays above."""
        for row in rows:
            number, greatest = node.numbers[row], high[row].max()
            if greatest < 0 or (greatest == 0 and self._is_strict(number)):
                return {(number,): ONE}
            least, most = _multiples(low[0], high[row])
            if least * (1 + _ROUNDING) < most and low[0][high[row] == 0].min(initial=0) >= 0:
                power = math.floor(math.log2((min(most, 4 * least) - least) / 2))
                times = fmpq(math.ceil(least / 2.0**power + 0.5)) * fmpq(2) ** power
                if (low[0] >= (product := to_float(times) * high[row]) + _ROUNDING * np.abs(product)).all():
                    return {(0,): ONE, (number,): times * fmpq(2) ** (node.shifts[0] - node.shifts[row])}
        return None

    def _has_point(
        self, node: _Node, low: Floats, high: Floats, lists: tuple[int, ...], shape: tuple[int, ...]
    ) -> bool:
        """Note a corner or a listed point that meets all the conditions, if there is one."""
        places = _exact_places(shape, lists)
        is_met = high[0, places] < 0
        for row, number in enumerate(node.numbers[1:] if is_met.any() else (), 1):
            if number not in self.valleys:
                is_met &= low[row, places] > 0 if self._is_strict(number) else low[row, places] >= 0
        if is_met.any():
            index = np.unravel_index(places[np.where(is_met, high[0, places], np.inf).argmin()], shape)
            sides = zip(self._sides(node.box), lists, index, strict=True)
            self.points.append(
                tuple(side[int(k)] if count else side.ends[int(k > 0)] or ZERO for side, count, k in sides)
            )
        return bool(is_met.any())

    def _halve(self, node: _Node, kept: list[int], lists: tuple[int, ...], shape: tuple[int, ...]) -> None:
        assert node.values is not None
        values = node.values if len(kept) == len(node.numbers) else node.values[:, kept]
        axis = _axis_to_halve(values[0], node.numbers[kept[-1]] in self.valleys, lists, shape)
        if axis is None:
            sides = enumerate(zip(self.part.degrees, lists, strict=True))
            open_axes = [k for k, (degree, count) in sides if degree and count != 1]
            axis = min(open_axes, key=node.box.__getitem__, default=None)
        if axis is None or node.box[axis].bit_length() > self.box_budget.depth:
            self.points.append(tuple(side.start for side in self._sides(node.box)))
            return
        numbers, shifts = [node.numbers[row] for row in kept], [node.shifts[row] for row in kept]
        node.step, boxes = axis, self.part.halves(node.box, axis)
        node.halves = tuple(_Node(box, numbers, None, shifts, node.age + 1, node.valley_depth) for box in boxes)
        whole, first, second = (self.part.sides[axis][box[axis]] for box in (node.box, *boxes))
        if not any(side.listed for side in (whole, first, second)):
            stacked, width = values.reshape(-1, shape[axis], math.prod(shape[axis + 1 :])), whole.high - whole.low  # type: ignore[operator]
            for half, side, way in zip(node.halves, (first, second), (1, -1), strict=True):
                matrix = _de_casteljau(shape[axis] - 1, to_float((side.high - side.low) / width))[::way, ::way]  # type: ignore[operator]
                half.values = (matrix @ stacked).reshape(values.shape)


def _multiples(function: Floats, condition: Floats) -> tuple[float, float]:
    """Give the least and the greatest t >= 0 for which ``function >= t*condition`` where the condition is not 0."""
    ratios = function / condition
    return float(ratios.max(where=condition < 0, initial=_UNDERFLOW)), float(
        ratios.min(where=condition > 0, initial=1 / _UNDERFLOW)
    )


def _axis_to_halve(values: Floats, has_valley: bool, lists: tuple[int, ...], shape: tuple[int, ...]) -> int | None:
    """Choose the axis along which the function bends most, if that can explain its dip; else resolve the conditions."""
    function, dip = values[0], -values[0].min()
    for condition in values[1:]:
        times = max(0, min(_multiples(values[0], condition)))
        if (shortfall := -(values[0] - times * condition).min()) < dip:
            function, dip = values[0] - times * condition, shortfall
    bends = [
        0 if count else size * _roughness(function, shape, axis, 2)
        for axis, (count, size) in enumerate(zip(lists, shape, strict=True))
    ]
    values = values[: len(values) - has_valley]
    if len(values) == 1 or 4 * sum(bends) > dip:
        return int(np.argmax(bends)) if max(bends) > 0 else None
    scaled = values[1:] / np.abs(values[1:]).max(axis=1, keepdims=True)
    changes = [size * _roughness(scaled, shape, axis, 1) for axis, size in enumerate(shape)]
    return int(np.argmax(changes)) if max(changes) > 0 else None


def _roughness(values: Floats, shape: tuple[int, ...], axis: int, order: int) -> float:
    if shape[axis] <= order:
        return 0.0
    return float(
        np.abs(_differences(shape[axis], order) @ values.reshape(-1, shape[axis], math.prod(shape[axis + 1 :]))).max()
    )


@cache
def _differences(size: int, order: int) -> Floats:
    return np.diff(np.eye(size), order, axis=0)


@lru_cache(maxsize=256)
def _binomials(degrees: tuple[int, ...], lists: tuple[int, ...]) -> Floats:
    lines = [
        [1.0] * count or [float(math.comb(degree, k)) for k in range(degree + 1)]
        for degree, count in zip(degrees, lists, strict=True)
    ]
    return np.asarray(reduce(np.multiply.outer, map(np.array, lines))).ravel()


@lru_cache(maxsize=256)
def _exact_places(shape: tuple[int, ...], lists: tuple[int, ...]) -> NDArray[np.intp]:
    """List the places whose coefficients are values of the polynomial."""
    index = [range(size) if count else sorted({0, size - 1}) for size, count in zip(shape, lists, strict=True)]
    return np.arange(math.prod(shape)).reshape(shape)[np.ix_(*index)].ravel()


@lru_cache(maxsize=1024)
def _de_casteljau(degree: int, share: float) -> Floats:
    """Give the matrix that takes coefficients on an interval to those on its first part, of this ``share``."""
    rows = [
        [math.comb(i, j) * share**j * (1 - share) ** max(i - j, 0) for j in range(degree + 1)]
        for i in range(degree + 1)
    ]
    return np.array(rows)
