"""Laws that are mixtures of uniform laws on segments."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from ..trusted.core.numbers import ZERO, Point
from ..trusted.core.region import Region
from ..trusted.shapes import Shaped
from ..trusted.symmetry import Mirrored


def has_segments(support: Region) -> bool:
    """A law that is only symmetric is shown by its points."""
    return isinstance(support.half if isinstance(support, Mirrored) else support, Shaped)


def joined(support: Region, segments: Sequence[Point], weights: Sequence[fmpq]) -> tuple[list[Point], list[fmpq]]:
    """Join each segment on which one variable moves to the next, if that goes on with the same density."""
    count, law = len(support.names), dict[Point, fmpq]()
    open_ends: dict[tuple[Point, fmpq], Point] = {}
    for segment, weight in sorted(zip(segments, weights, strict=True)):
        first, last = segment[:count], segment[count:]
        moving = [place for place in range(count) if first[place] != last[place]]
        if len(moving) == 1:
            place, step = moving[0], support.axes[moving[0]].step
            density = weight / (last[place] - first[place] + step)
            if (before := open_ends.pop(((fmpq(place), *first), density), None)) and before in law:
                segment, weight = (*before[:count], *last), weight + law.pop(before)
            after = (*last[:place], last[place] + step, *last[place + 1 :])
            if segment not in law:
                open_ends[(fmpq(place), *after), density] = segment
            else:
                open_ends = {key: value for key, value in open_ends.items() if value != segment}
        law[segment] = law.get(segment, ZERO) + weight
    return list(law), list(law.values())
