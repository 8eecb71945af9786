"""A finite support. Its points are numbered, and a function is proved nonnegative by its value at each of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ...errors import CertificateError, InputError
from .. import limits, work
from ..caching import cached
from ..expressions.branches import is_piecewise
from ..expressions.combination import Combination
from ..expressions.function import Formula, Function, Point, expression_values
from ..expressions.matrices import values_at
from ..expressions.printing import expression_text, list_text, point_text
from ..expressions.tree import Node
from ..messages import describe_point
from ..numbers import Real, precision
from .axis import Axis
from .cover import Cover, require_none
from .line import Line
from .space import Space
from .span import Span
from .support import Path, Support, Trend

Indices: TypeAlias = NDArray[np.int64]
AT_A_TIME = 1024
"""How many points are evaluated together. It bounds the memory."""
LONG_AXIS = 20_000
"""On one axis of more values than this, roots take the place of a visit to each point, where they can."""


@dataclass(frozen=True, eq=False)
class FiniteSupport:
    """A grid or a list of points, less those that fail ``where``: a condition, or a byte of 0 or 1 for each id.

    ``listed`` has the position on each axis (a row each) of each point of a list (a column each). A point's id is its
    place in the list, or in the grid with the last variable running fastest.
    """

    names: tuple[str, ...]
    axes: tuple[Axis, ...]
    listed: Indices | None = None
    where: Node | bytes | None = None

    def __post_init__(self) -> None:
        if self.size > limits.POINTS:
            raise InputError(f"[support]: the grid is past the limit of {limits.POINTS:,} points")

    def contains(self, point: Point) -> bool:
        point_id = self.id_of(point) if len(point) == len(self.axes) else None
        return point_id is not None and self.meet_where(np.array([point_id], dtype=np.int64))[0]

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        return values_at(functions, atoms)

    def where_zero(self, _function: Combination) -> FiniteSupport:
        return self

    def along(self, _function: Function, _path: Path) -> Trend:
        raise CertificateError("a finite support has no ray")

    def atom_text(self, atom: Point) -> str:
        return describe_point(dict(zip(self.names, atom, strict=True)))

    def as_line(self, functions: Iterable[Function], if_short: bool = False) -> Line | None:
        """Give the same set as a line, if it is one long progression on which roots can decide about some functions."""
        axis, where = self.axes[0], self.where
        if len(self.axes) > 1 or (axis.size <= LONG_AXIS and not if_short) or axis.listed or self.listed is not None:
            return None
        if isinstance(where, bytes) or not (where is None or is_piecewise(where)):
            return None
        if not all(isinstance(own, Formula) and is_piecewise(own.node) for own in functions):
            return None
        return Line(self.names, Span(axis.start, axis.last, axis.step), where)

    def as_space(self) -> Space | None:
        """Give the same set as one that follows a cover, if it is a grid whose ``where`` is no table."""
        return (
            None
            if self.listed is not None or isinstance(self.where, bytes)
            else Space(self.names, self.axes, self.where)
        )

    def find_negative(self, function: Combination, cover: Cover | None = None) -> tuple[Point, Real] | None:
        if cover is not None and (space := self.as_space()):
            return space.find_negative(function, cover)
        require_none(cover)
        if len(function.others) <= limits.FACTS and (line := self.as_line(own for _, own in function.others)):
            return line.find_negative(function)
        for ids in self.suspects(function):
            points = self.coordinates(ids)
            for point, value in zip(points, function.at(points), strict=True):
                if not value >= 0 and (value < 0 or not function.has_no_negative_term(point)):
                    return point, value
        return None

    def describe(self, most: int) -> str:
        if self.listed is None:
            axes = zip(self.names, self.axes, strict=True)
            text = ", ".join(f"{name} in {axis.describe(most)}" for name, axis in axes)
        else:
            points = list_text(range(self.size), lambda k: point_text(self.coordinates(np.array([k]))[0]), most)
            text = f"({', '.join(self.names)}) in {{{points}}}"
        if isinstance(self.where, bytes):
            flags = list_text(self.where, str, most)
            return f"{text}, where this table is 1: {flags} ({self.where.count(1):,} points are left)"
        return text if self.where is None else f"{text}, where {expression_text(self.where)}"

    def suspects(self, _function: Combination) -> Iterator[Indices]:
        """List the points at which a function may be negative. Without the pass in doubles, that is all of them."""
        return self.members()

    def members(self) -> Iterator[Indices]:
        """List the ids of all the points, some at a time."""
        starts = range(0, self.size, AT_A_TIME)
        parts = (np.arange(start, min(start + AT_A_TIME, self.size), dtype=np.int64) for start in starts)
        for ids in work.paid_pass(parts, len, self.size):
            yield ids[self.meet_where(ids)]

    def meet_where(self, ids: Indices) -> list[bool]:
        if not isinstance(self.where, Node):
            return [self.where is None or self.where[point_id] == 1 for point_id in ids.tolist()]
        with precision(64):
            failures = expression_values(Node("not", (self.where,)), self.names, self.coordinates(ids), "where")
        return [failure == 0 for failure in failures]

    @cached
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @cached
    def size(self) -> int:
        """The number of ids, with those that ``where`` leaves out."""
        return math.prod(self.shape) if self.listed is None else self.listed.shape[1]

    def indices(self, ids: Indices) -> Indices:
        """Give the position on each axis (a row each) of each point (a column each)."""
        if self.listed is not None:
            return self.listed[:, ids]
        return np.array(np.unravel_index(ids, self.shape), dtype=np.int64).reshape(len(self.axes), len(ids))

    def coordinates(self, ids: Indices) -> list[Point]:
        work.spend_on(max(axis.bits for axis in self.axes), 2 * len(ids) * len(self.axes))
        columns = [axis.values(row) for axis, row in zip(self.axes, self.indices(ids).tolist(), strict=True)]
        return list(zip(*columns, strict=True))

    def id_of(self, point: Sequence[fmpq]) -> int | None:
        """Give the id of a point of the grid or the list, whether or not it meets ``where``; None for any other."""
        found = [axis.index(value) for axis, value in zip(self.axes, point, strict=True)]
        index = tuple(position for position in found if position is not None)
        if len(index) < len(found):
            return None
        return int(np.ravel_multi_index(index, self.shape)) if self.listed is None else self._listed_ids.get(index)

    @cached
    def _listed_ids(self) -> dict[tuple[int, ...], int]:
        return {} if self.listed is None else {tuple(row): i for i, row in enumerate(self.listed.T.tolist())}


def require_finite(support: Support, need: str, way_out: str = "") -> FiniteSupport:
    """Give a support to code that needs its points numbered. ``need`` names that job in the error."""
    if not isinstance(support, FiniteSupport):
        cause = f"{need} needs a finite support of at most {limits.POINTS:,} points, and no long shape"
        raise InputError(f"{cause}; {way_out}" if way_out else cause)
    return support
