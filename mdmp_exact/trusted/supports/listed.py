"""Points that a problem lists one by one."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, located
from ..expressions.constants import rational_constant
from ..expressions.function import Point
from .axis import Axis
from .finite import FiniteSupport


def read_point(entry: object, dimension: int) -> Point:
    if not isinstance(entry, list) or len(entry) != dimension or not all(isinstance(part, str) for part in entry):
        raise InputError(f"expected {dimension} number(s), one for each variable")
    return tuple(map(rational_constant, entry))


def read_listed(entry: list[object], names: tuple[str, ...]) -> FiniteSupport:
    """Read a support that is a list of points. Each variable's axis has the values that occur."""
    points: dict[Point, int] = {}
    for place, row in enumerate(entry, 1):
        with located(f"[support] point {place}"):
            if (first := points.setdefault(read_point(row, len(names)), place)) != place:
                raise InputError(f"it repeats point {first}")
    columns = list(zip(*points, strict=True))
    axes = tuple(Axis.of(list(set(column))) for column in columns)
    listed = [[axis.rank(value) for value in column] for axis, column in zip(axes, columns, strict=True)]
    return FiniteSupport(names, axes, np.array(listed, dtype=np.int64))
