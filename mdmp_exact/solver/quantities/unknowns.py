"""Where to split the ranges of the unknowns, and at which of their values to seek a law."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO, Point, log2
from ...trusted.core.region import Axis
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.statement import shown_law
from ...trusted.unknowns import Range, Unknown
from ..columns.numerics import simplest, simplest_near
from .ordinary import Ordinary
from .so_far import BestSoFar

Ranges = tuple[Range, ...]
_SPREADS = 10**6
"""A law that is narrower than this share of its distance says nothing of the scale."""
_FARTHEST = fmpq(10) ** 40
"""An endless range that starts beyond this is not split."""


def is_single(ranges: Ranges) -> bool:
    return all(low is not None and low == high for low, high in ranges)


def size_of(ranges: Ranges) -> float:
    """Give a number that grows with each range."""
    return sum(
        math.inf if low is None or high is None else math.log(int(((high - low + 1) * 2**60).floor()))
        for low, high in ranges
    )


def _clipped(value: fmpq, ends: Range) -> fmpq:
    low, high = ends
    return low if low is not None and value < low else high if high is not None and value > high else value


def _marginal(law: Law, name: str) -> list[tuple[fmpq, fmpq, fmpq]]:
    """List the uniform laws that the law of one variable mixes: their ends, and their weights."""
    place, count = law.support.names.index(name), len(law.support.names)
    parts = zip(*shown_law(law.support, law.witness.points, law.witness.weights), strict=True)
    return [(atom[place], atom[place - count], weight) for atom, weight in parts]


def estimates(problem: MomentProblem, ranges: Ranges, pivots: Point, law: Law) -> Point:
    """Give the unknowns of a law that fits the relaxation on some ranges."""
    found = []
    for shape, (first, last) in zip(problem.open_shapes, ranges, strict=False):
        masses = dict.fromkeys(range(int(first or 0), int(last or 0) + 1), ZERO)
        for value, _, weight in _marginal(law, shape.variable):
            if (place := shape.axis.rank(value)) in masses:
                masses[place] += weight
        found.append(fmpq(max(masses, key=masses.__getitem__)))
    for unknown, ends in zip(problem.unknowns, ranges[len(found) :], strict=False):
        assert unknown.function
        found.append(_clipped(midpoint(law.mean(unknown.function)), ends))
    for line, ends, pivot in zip(problem.open_lines, ranges[len(found) :], pivots, strict=True):
        peaks = [(weight, low) for low, high, weight in _marginal(law, *line.names) if low == high]
        found.append(_clipped(max(peaks)[1], ends) if peaks else pivot)
    return tuple(found)


def _width(ends: Range, near: fmpq) -> fmpq:
    """An endless range counts as wide as a number in it is large."""
    low, high = ends
    return max(abs(near), ONE) if low is None or high is None else high - low


def _simple(axis: Axis, ends: Range, value: fmpq, radius: fmpq) -> fmpq:
    """Give a value of an axis near a number: an end of the range if one is near, as the optimum often lies there."""
    for end in ends:
        if end is not None and abs(end - value) <= radius:
            return end
    return _clipped(axis.floor(value + axis.step / 2) if axis.step else simplest_near(value, radius), ends)


def _middle(axis: Axis, ends: Range) -> fmpq:
    low, high = ends
    if low is None or high is None:
        return _clipped(axis.floor(ZERO), ends)
    return axis.floor((low + high) / 2) if axis.step else simplest((2 * low + high) / 3, (low + 2 * high) / 3)


def trial_points(
    unknowns: Sequence[Unknown], ranges: Ranges, near: Point | None, fitting: Point | None
) -> Iterator[Point]:
    """List values of the unknowns at which a good law may fit.

    A relaxed law may lie just outside the values that are possible. So go from it toward some that are ``fitting``.
    """
    axes = [unknown.axis for unknown in unknowns]
    middle = tuple(map(_middle, axes, ranges))
    near = near or middle
    radii = [_width(ends, value) / 256 for ends, value in zip(ranges, near, strict=True)]
    yield tuple(map(_simple, axes, ranges, near, radii))
    if fitting is None:
        yield middle
        return
    for share in (fmpq(1, 32), fmpq(1, 3)):
        steps = [share * (other - value) for value, other in zip(near, fitting, strict=True)]
        parts = zip(axes, near, steps, strict=True)
        yield tuple(_simple(axis, axis.ends, value + step, abs(step) / 8) for axis, value, step in parts)


def halves(so_far: BestSoFar, problem: MomentProblem, ranges: Ranges, near: Point | None) -> list[Ranges]:
    """Cut one range: an endless one if there is one, or else the one whose relaxation loses most."""
    unknowns = problem.all_unknowns
    near = near or tuple(_middle(unknown.axis, ends) for unknown, ends in zip(unknowns, ranges, strict=True))
    place = max(range(len(ranges)), key=lambda k: _looseness(unknowns[k].axis, ranges[k], near[k]))
    axis, (low, high) = unknowns[place].axis, ranges[place]
    if low is None or high is None:
        lines = problem.open_lines[::-1][len(ranges) - 1 - place :]
        frame = _frame(so_far.reached.law, *lines[0].names) if lines and so_far.reached else (ZERO, ZERO)
        if (cut := _stride(so_far.ordinary, unknowns[place], ranges[place], near[place], *frame)) is None:
            return []
    elif axis.step:
        cut = axis.floor((low + high) / 2)
    else:
        margin = (high - low) / 6
        cut = simplest_near(_clipped(near[place], (low + margin, high - margin)), margin / 8)
    return [(*ranges[:place], half, *ranges[place + 1 :]) for half in ((low, cut), (cut + axis.step, high))]


def _looseness(axis: Axis, ends: Range, near: fmpq) -> tuple[int, fmpq]:
    """Steps come before real ranges, as there is an end to their cuts. A chord is exact at the ends of its range."""
    low, high = ends
    if low is None or high is None:
        return 3, ZERO
    if axis.step or low == high:
        return 2 * (low < high), high - low
    whole = high - low if axis.low is None or axis.high is None else axis.high - axis.low
    scale = whole if whole > high - low else max(abs(low), abs(high), whole)
    return 1, ((near - low) * (high - near) + (high - low) ** 2 / 16) / scale**2


def _frame(law: Law, name: str) -> tuple[fmpq, fmpq]:
    """Give the mean of a variable, and about its mean distance from that."""
    parts, total = _marginal(law, name), sum(law.witness.weights, ZERO) or ONE
    mean = sum((weight * (first + last) / 2 for first, last, weight in parts), ZERO) / total
    return mean, sum((x * (abs(first - mean) + abs(last - mean)) for first, last, x in parts), ZERO) / total


def _stride(ordinary: Ordinary, unknown: Unknown, ends: Range, near: fmpq, centre: fmpq, spread: fmpq) -> fmpq | None:
    """Cut an endless range just past the last mean that its relaxation allows, or else ever further out."""
    way = 1 if ends[1] is None else -1
    start = ends[way < 0]
    if unknown.function and (last := ordinary.farthest(unknown.function, -way)) is not None:
        gap = (abs(last) or ONE) / 10**ordinary.search.digits
        cut = simplest(*sorted((last + way * gap, last + 2 * way * gap)))
        if start is None or way * (cut - start) > 0:
            return cut
    if start is None:
        return unknown.axis.floor(simplest_near(centre if spread else near, (spread or _width(ends, near)) / 8))
    if abs(start) > _FARTHEST:
        return None
    unit = max(spread, unknown.axis.step) if spread > abs(start - centre) / _SPREADS else ONE
    size = max(abs(start - centre), unit)
    stride = size * 2 ** (max(log2(size / unit), 0) // 2)
    return unknown.axis.floor(simplest(*sorted((start + way * stride, start + 2 * way * stride))))
