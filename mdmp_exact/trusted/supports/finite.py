"""The finite set of points that a distribution may use, numbered, and cut into blocks of bounded size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from ...errors import InputError, located
from .. import limits, work
from ..caching import cached
from ..doubles import spans
from ..doubles.enclose import enclose, truth
from ..doubles.spans import Flags, Values
from ..expressions.evaluate import Point, evaluate, rational_constant
from ..expressions.syntax import Node, check_name
from ..numbers import Real, precision, short_text
from .axis import Axis, Indices, read_axis

BLOCK_POINTS = 1 << 16
_BLOCK_SIDE = 1 << 12


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of cells. The first axes vary down its rows, and the others along its columns.

    ``index`` has each axis's positions as one column or one row, so that they broadcast to ``shape``.
    """

    row_ids: Indices
    column_ids: Indices
    index: tuple[Indices, ...]
    support: Support

    @cached
    def variables(self) -> dict[str, Values]:
        return self.support.variables(self.index)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_ids), len(self.column_ids)

    @property
    def key(self) -> int:
        return int(self.row_ids[0] + self.column_ids[0])

    def ids(self, cells: Indices) -> Indices:
        """Give the ids of cells, which are counted row by row within the block."""
        rows, columns = np.divmod(cells, len(self.column_ids))
        ids: Indices = self.row_ids[rows] + self.column_ids[columns]
        return ids


class Support:
    """A grid or a list of points, less those that fail ``where``: a condition, or a byte of 0 or 1 for each id.

    A point's id is its place in the list, or in the grid with the last variable running fastest.
    """

    def __init__(
        self,
        names: Sequence[str],
        axes: Sequence[Axis],
        listed: Indices | None = None,
        where: Node | bytes | None = None,
    ) -> None:
        self.names, self.axes, self.listed, self.where = tuple(names), tuple(axes), listed, where
        self.shape = tuple(axis.size for axis in axes)
        self.size = math.prod(self.shape) if listed is None else listed.shape[1]
        if self.size > limits.POINTS:
            raise InputError(f"[support]: the grid is past the limit of {limits.POINTS:,} points")
        # Rows and columns of about equal number make a polynomial on a block one small matrix product.
        splits = range(len(axes) if listed is None else 1)
        self.split = min(splits, key=lambda k: math.prod(self.shape[:k]) + math.prod(self.shape[k:]))
        self._inside: dict[int, Any] = {}

    @property
    def is_product(self) -> bool:
        return self.listed is None and self.where is None

    def indices(self, ids: Indices) -> Indices:
        """Give the position on each axis (a row each) of each point (a column each)."""
        if self.listed is not None:
            return self.listed[:, ids]
        return np.array(np.unravel_index(ids, self.shape), dtype=np.int64).reshape(len(self.axes), len(ids))

    def coordinates(self, ids: Indices) -> list[tuple[fmpq, ...]]:
        work.spend_on(max(axis.bits for axis in self.axes), 2 * len(ids) * len(self.axes))
        columns = [[axis[i] for i in row] for axis, row in zip(self.axes, self.indices(ids).tolist(), strict=True)]
        return list(zip(*columns, strict=True))

    def points(self, ids: Indices) -> list[Point]:
        return [dict(zip(self.names, point, strict=True)) for point in self.coordinates(ids)]

    @cached
    def _listed_ids(self) -> dict[tuple[int, ...], int]:
        return {} if self.listed is None else {tuple(row): i for i, row in enumerate(self.listed.T.tolist())}

    def locate(self, coordinates: Sequence[fmpq]) -> int | None:
        """Give the id of a point, or None if it is not in the support."""
        found = [axis.index(value) for axis, value in zip(self.axes, coordinates, strict=True)]
        index = tuple(position for position in found if position is not None)
        if len(index) < len(found):
            return None
        point_id = int(np.ravel_multi_index(index, self.shape)) if self.listed is None else self._listed_ids.get(index)
        if point_id is None or not self._satisfies_where(point_id):
            return None
        return point_id

    def blocks(self) -> Iterator[Block]:
        """Cover the cells, including those that ``where`` leaves out; see `inside`. Each earns some work."""
        steps = limits.STEPS_FOR_A_POINT + min(60, limits.STEPS_FOR_EXACT_POINTS / self.size)
        with work.no_savings():
            for block in self._kept_blocks or self._new_blocks():
                work.grant(steps * math.prod(block.shape))
                yield block

    @cached
    def _kept_blocks(self) -> list[Block]:
        return list(self._new_blocks()) if self.size <= 4 * BLOCK_POINTS else []

    def _new_blocks(self) -> Iterator[Block]:
        height = math.prod(self.shape[: self.split])
        width = self.size // height
        across = math.ceil(width / math.ceil(width / (_BLOCK_SIDE if height > 1 else 4 * _BLOCK_SIDE)))
        down = min(BLOCK_POINTS // across, _BLOCK_SIDE)
        for left in range(0, width, across):
            columns = np.arange(left, min(left + across, width), dtype=np.int64)
            column_index = tuple(row[None, :] for row in self.indices(columns)[self.split :])
            for top in range(0, height, down):
                rows = np.arange(top, min(top + down, height), dtype=np.int64) * width
                row_index = tuple(row[:, None] for row in self.indices(rows)[: self.split])
                yield Block(rows, columns, row_index + column_index, self)

    def variables(self, index: Sequence[Indices] | Indices) -> dict[str, Values]:
        return {name: axis.values(row) for name, axis, row in zip(self.names, self.axes, index, strict=True)}

    def inside(self, block: Block) -> Flags | None:
        """Flag the cells of a block that belong to the support. None stands for all of them."""
        if self.where is None:
            return None
        if block.key not in self._inside:
            self._inside[block.key] = np.packbits(self.contains(block.ids(np.arange(math.prod(block.shape))), block))
        return np.unpackbits(self._inside[block.key], count=math.prod(block.shape)).reshape(block.shape).astype(bool)

    def contains(self, ids: Indices, block: Block | None = None) -> Flags:
        """Flag the ids that satisfy ``where``. Giving the ``block`` that they fill saves time."""
        if self.where is None:
            return np.ones(len(ids), dtype=bool)
        if isinstance(self.where, bytes):
            return np.frombuffer(self.where, dtype=np.bool_)[ids]
        variables = block.variables if block else self.variables(self.indices(ids))
        found = spans.span(truth(enclose(self.where, variables))).low
        found = np.broadcast_to(found, block.shape if block else ids.shape).ravel()
        flags: Flags = found == 1
        unsettled = np.flatnonzero(np.isnan(found))
        flags[unsettled] = [self._satisfies_where(point_id) for point_id in ids[unsettled].tolist()]
        return flags

    def _satisfies_where(self, point_id: int) -> bool:
        if not isinstance(self.where, Node):
            return self.where is None or self.where[point_id] == 1
        work.spend(20)
        (point,) = self.points(np.array([point_id], dtype=np.int64))
        with precision(64):
            return value_at(Node("not", (self.where,)), point, "where") == 0

    def select(self, block: Block, flags: Flags) -> Indices:
        """List the flagged cells of a block that belong to the support."""
        inside = self.inside(block)
        return np.flatnonzero(np.broadcast_to(flags, block.shape) if inside is None else flags & inside)

    def members(self, block: Block) -> Indices:
        return block.ids(self.select(block, np.array(True)))

    @cached
    def count(self) -> int:
        """The number of points."""
        return self.size if self.where is None else sum(len(self.members(block)) for block in self.blocks())


def describe_point(point: Point) -> str:
    return ", ".join(f"{name} = {short_text(value)}" for name, value in point.items())


def value_at(node: Node, point: Point, place: str) -> Real:
    """Evaluate, and name the place and the point in any error."""
    try:
        return evaluate(node, point)
    except InputError as error:
        raise type(error)(f"{place}: at {describe_point(point)}: {error}") from None


def read_support(entry: object, variables: object = None) -> Support:
    """Read a table of axes, or a list of points with the names of their ``variables``."""
    names = list(entry) if isinstance(entry, dict) else variables
    if not entry or not isinstance(entry, dict | list) or not isinstance(names, list) or not names:
        raise InputError('[support]: give each variable its values, as in x = "0..10"')
    with located("[support]"):
        if len(set(map(check_name, names))) < len(names):
            raise InputError("two variables have one name")
        if len(names) > limits.VARIABLES:
            raise InputError(f"past the limit of {limits.VARIABLES} variables")
    if isinstance(entry, list):
        return _listed_support(entry, names)
    if variables is not None:
        raise InputError("variables: only a support that is a list of points takes this key")
    axes = []
    for name, values in entry.items():
        with located(f"[support] {name}"):
            axes.append(read_axis(values))
    return Support(names, axes)


def read_point(entry: object, dimension: int) -> tuple[fmpq, ...]:
    if not isinstance(entry, list) or len(entry) != dimension or not all(isinstance(part, str) for part in entry):
        raise InputError(f"expected {dimension} number(s), one for each variable")
    return tuple(map(rational_constant, entry))


def _listed_support(entry: list[Any], names: list[str]) -> Support:
    points: dict[tuple[fmpq, ...], int] = {}
    for place, row in enumerate(entry, 1):
        with located(f"[support] point {place}"):
            if (first := points.setdefault(read_point(row, len(names)), place)) != place:
                raise InputError(f"it repeats point {first}")
    columns = list(zip(*points, strict=True))
    axes = [Axis.of(list(set(column))) for column in columns]
    listed = [[axis.rank(value) for value in column] for axis, column in zip(axes, columns, strict=True)]
    return Support(names, axes, np.array(listed, dtype=np.int64))
