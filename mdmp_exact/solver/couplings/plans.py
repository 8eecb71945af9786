"""A coupling as the search holds it: weighted boxes, which each variable stacks in an order of its own.

Any such plan has exactly the right marginals. Its slices, and their ends, follow from the weights.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ...trusted.core.claims import Witness
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.region import Axis, Region
from ...trusted.couplings.slices import Boxes, Slices
from .quantiles import Atoms, Floats, Quantiles, Smooth, exact, level_at

Places: TypeAlias = NDArray[np.int64]
Ends: TypeAlias = tuple[fmpq | None, fmpq | None]
MOST_BOXES, MOST_ENTRIES = 60_000, 600_000
"""An entry is one side of one box. So many make a certificate of about 15 MB."""
_DIGITS_OF_AN_END = 12


@dataclass(frozen=True, eq=False)
class Plan:
    """``keys`` orders the boxes for each variable that is coupled. Other variables with a marginal are independent.

    The variables of a group share one stack, so a box stands for its cyclic shifts. ``points`` are the values of
    variables with no marginal. With ``units``, the ends of a variable's slices are rounded out to that size, and
    all but the heavy boxes need only their low ends (+) or their high ones (-).
    """

    weights: Sequence[fmpq]
    keys: Mapping[str, Places]
    groups: Sequence[Sequence[str]] = ()
    points: Mapping[str, Sequence[fmpq]] = field(default_factory=dict)
    units: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def floats(self) -> Floats:
        return np.array(list(map(float, self.weights)))

    @property
    def stacks(self) -> list[Sequence[str]]:
        grouped = {name for group in self.groups for name in group}
        return [*self.groups, *([name] for name in self.keys if name not in grouped)]

    @property
    def room(self) -> int:
        """How many more boxes it may have."""
        return most_boxes(len(self.keys)) - len(self.weights)

    def order(self, stack: Sequence[str]) -> Places:
        return np.argsort(np.concatenate([self.keys[name] for name in stack]), kind="stable")

    @cached_property
    def odds(self) -> dict[str, tuple[Floats, Floats]]:
        """The log-odds at which each box starts and ends."""
        found: dict[str, tuple[Floats, Floats]] = {}
        for stack in self.stacks:
            weights = np.tile(self.floats, len(stack))[order := self.order(stack)].astype(np.longdouble)
            below, above = np.cumsum(np.append(0, weights)), np.cumsum(np.append(0, weights[::-1]))[::-1]
            odds, ends = np.log(below / above).astype(np.float64), np.empty((2, len(order)))
            ends[0, order], ends[1, order] = odds[:-1], odds[1:]
            found |= dict(zip(stack, zip(*ends.reshape(2, len(stack), -1), strict=True), strict=True))
        return found

    def divided(self, boxes: Places, shares: Sequence[fmpq], falling: Mapping[str, NDArray[np.bool_]]) -> Plan:
        """Take a share of each of some boxes as a new one. It lies above the old, but where a variable is falling."""
        weights, keys = list(self.weights), {}
        for box, share in zip(boxes.tolist(), shares, strict=True):
            weights[box] -= share
        for stack in self.stacks:
            ranks = 3 * np.argsort(self.order(stack)).reshape(len(stack), -1)
            for name, row in zip(stack, ranks, strict=True):
                keys[name] = np.concatenate([row, row[boxes] + 1 - 2 * falling.get(name, np.False_)])
        points = {name: [*values, *(values[box] for box in boxes)] for name, values in self.points.items()}
        return replace(self, weights=[*weights, *shares], keys=keys, points=points)

    def cut_at(self, name: str, levels: Sequence[fmpq]) -> Plan:
        """Divide the boxes so that none holds one of some rising levels of a variable."""
        order, parents, weights, start = self.order([name]).tolist(), list[int](), list[fmpq](), ZERO
        for box, end in zip(order, accumulate(self.weights[box] for box in order), strict=True):
            for cut in (*levels[bisect_right(levels, start) : bisect_left(levels, end)], end):
                if cut > start:
                    parents.append(box)
                    weights.append(cut - start)
                start = cut
        keys = {other: row[parents] for other, row in self.keys.items()} | {name: np.arange(len(parents))}
        points = {other: [values[box] for box in parents] for other, values in self.points.items()}
        return replace(self, weights=weights, keys=keys, points=points)


class Guess(NamedTuple):
    """It gives ever finer plans for a tolerance. Their boxes are then halved, and ``may_turn`` if that is True.

    If it is None, they are final.
    """

    plans: Callable[[float], Iterator[Plan]]
    may_turn: bool | None


def most_boxes(variables: int) -> int:
    return min(MOST_BOXES, MOST_ENTRIES // max(1, variables))


def short_level(odds: float) -> fmpq:
    tail = short(float(level_at(-abs(odds)))) if abs(odds) < 600 else ZERO
    return tail if odds < 0 else 1 - tail


def short(value: float, digits: int = _DIGITS_OF_AN_END) -> fmpq:
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return int(mantissa.replace(".", "")) * fmpq(10) ** (int(exponent) - digits + 1)


def approx_ends(law: Quantiles, odds: tuple[Floats, Floats], pad: float) -> tuple[Floats, Floats]:
    """Give values on each side of the slices between some log-odds, which are moved apart by a share ``pad``."""
    first, last = (t + way * pad * (1 + np.minimum(abs(t), 1e3)) for t, way in zip(odds, (-1, 1), strict=True))
    low, high = (way * np.inf if end is None else float(end) for end, way in zip(law.axis.ends, (-1, 1), strict=True))
    lowest, highest = (law.first, law.last) if isinstance(law, Smooth) else (law.odds[0], law.odds[-1])
    return np.where(first < lowest, low, law.at(first)), np.where(last > highest, high, law.at(last))


def as_boxes(plan: Plan, support: Region, laws: Mapping[str, Quantiles], pad: float) -> Boxes:
    """Write a plan as a law for the checker. ``pad`` allows for the error of the quantiles."""
    listed = {name: np.arange(len(plan.weights)) for name, law in laws.items() if law.law is None}
    plan = replace(plan, keys=listed | dict(plan.keys))
    for name in plan.keys:
        if isinstance(law := laws[name], Atoms):
            plan = plan.cut_at(name, sorted({level for pair in law.levels for level in pair}))
    count, slices = len(plan.weights), []
    sides = zip(support.names, support.axes, strict=True)
    columns = {name: plan.points.get(name, [axis.start] * count) for name, axis in sides}
    for name in (name for name in laws if name not in plan.keys):
        columns[name] = [ZERO] * count
        slices.append(Slices((support.names.index(name),), ((None, None),)))
    for stack in plan.stacks:
        law = laws[stack[0]]
        ends, places = _of_atoms(plan, stack[0], law) if isinstance(law, Atoms) else _of_smooth(plan, stack, law, pad)
        labels = list(map(fmpq, range(len(ends)))) if law.law else [low or ZERO for low, _ in ends]
        for name, row in zip(stack, places.reshape(len(stack), count).tolist(), strict=True):
            columns[name] = list(map(labels.__getitem__, row))
        slices += [Slices(tuple(map(support.names.index, stack)), tuple(ends))] if law.law else []
    # Each addition widens a ball by a share of its radius. So the boxes below a tail, whose balls are wide, come last.
    order = np.argsort(abs(np.log(plan.floats / np.median(plan.floats))), kind="stable").tolist()
    points = list(zip(*columns.values(), strict=True))
    return Boxes([points[box] for box in order], [plan.weights[box] for box in order], slices=tuple(slices))


def _of_atoms(plan: Plan, name: str, law: Atoms) -> tuple[list[Ends], Places]:
    order, (lowers, uppers) = plan.order([name]).tolist(), zip(*law.levels, strict=True)
    found, places, start = dict[tuple[int, int], int](), np.empty(len(order), dtype=np.int64), ZERO
    for box in order:
        end = start + plan.weights[box]
        pair = min(bisect_right(uppers, start), len(law.values)) - 1, max(bisect_left(lowers, end), 1) - 1
        places[box], start = found.setdefault(pair, len(found)), end
    values: list[fmpq | None] = [*law.values, None]
    return [(values[low], values[high]) for low, high in found], places


def _of_smooth(plan: Plan, stack: Sequence[str], law: Smooth, pad: float) -> tuple[list[Ends], Places]:
    """Boxes whose ends are the same, once they are rounded, share a slice."""
    order, unit = plan.order(stack), plan.units.get(stack[0], 0.0)
    first, last = (np.concatenate([plan.odds[name][side] for name in stack])[order] for side in (0, 1))
    ends = list(approx_ends(law, (first, last), pad))
    if unit:
        ends[unit > 0][plan.floats[order % len(plan.weights)] <= 1.01 * np.median(plan.floats)] = np.inf * unit
    lows, highs = (_rounded(values, way, abs(unit)) for values, way in zip(ends, (-1, 1), strict=True))
    is_new = np.concatenate([[True], np.any(np.diff(np.concatenate([lows, highs])) != 0, axis=0)])
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.cumsum(is_new) - 1
    pairs = zip(_exact_ends(lows[:, is_new], -1, law.axis), _exact_ends(highs[:, is_new], 1, law.axis), strict=True)
    return list(pairs), places


def _rounded(values: Floats, way: int, unit: float) -> Floats:
    """Round outward. Give the digits and the power of ten, which is huge for an infinite value."""
    is_finite = np.isfinite(values)
    values = np.where(is_finite, values, 0.0)
    powers = np.floor(np.log10(np.maximum(abs(values) * 10.0**-_DIGITS_OF_AN_END, max(unit, 1e-200))))
    digits = way * np.ceil(way * values / 10**powers + 0.01)
    return np.array([np.where(is_finite, digits, 0.0), np.where(is_finite, powers, 1e3)])


def _exact_ends(rounded: Floats, way: int, axis: Axis) -> list[fmpq | None]:
    tens, limit = {power: fmpq(10) ** int(power) for power in set(rounded[1].tolist())}, axis.ends[way > 0]
    found: list[fmpq | None] = []
    for digits, power in rounded.T.tolist():
        value = exact(digits) * tens[power]
        if axis.step:  # The value of the axis that is nearest inside.
            value = axis.floor(value) if way > 0 or axis.floor(value) == value else axis.floor(value) + axis.step
        found.append(None if power == 1e3 or (limit is not None and way * (value - limit) >= 0) else value)
    return found


def in_step(names: Iterable[str], laws: Mapping[str, Quantiles], falling: frozenset[str] = frozenset()) -> Plan:
    """Give the plan in which all variables rise together, but for those that fall. No box holds two atoms."""
    levels, names = {ZERO, ONE, *map(short_level, range(-4, 5))}, sorted(names)
    for name in names:
        pairs = law.levels if isinstance(law := laws[name], Atoms) else ()
        levels.update(1 - level if name in falling else level for pair in pairs for level in pair)
    places = np.arange(len(weights := [high - low for low, high in pairwise(sorted(levels))]))
    return Plan(weights, {name: -places if name in falling else places for name in names})


def plan_of(law: Witness, names: Sequence[str], laws: Mapping[str, Quantiles]) -> Plan:
    """Keep the order of each variable's values in a law of points."""
    pairs = [(point, weight) for point, weight in zip(law.points, law.weights, strict=True) if weight > 0]
    weights = [weight for _, weight in pairs]
    weights[weights.index(max(weights))] += 1 - sum(weights, ZERO)
    columns = dict(zip(names, zip(*(point for point, _ in pairs), strict=True), strict=True))
    keys = {x: np.argsort(sorted(range(len(pairs)), key=columns[x].__getitem__)) for x in laws if x in columns}
    return Plan(weights, keys, points={name: values for name, values in columns.items() if name not in laws})


def corners(boxes: Boxes, support: Region) -> list[Point]:
    """Give a point of each box that weighs more than next to nothing: its lowest, where it has one."""
    starts = {
        k: [next((x for x in (low, support.axes[k].low, high) if x is not None), ZERO) for low, high in part.ends]
        for part in boxes.slices
        for k in part.variables
    }
    heavy = (point for point, weight in zip(boxes.points, boxes.weights, strict=True) if weight * 10**30 > 1)
    return [tuple(starts[k][int(x)] if k in starts else x for k, x in enumerate(point)) for point in heavy]
