"""A finite support cut into blocks of bounded size, with the values of its variables enclosed in doubles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from ... import work
from ..core.axis import Axis
from ..core.numbers import ONE, log2
from ..core.region import AT_A_TIME
from ..core.terms import cached
from ..finite.numbered import FiniteSupport, Indices, even_split
from . import spans
from .conversions import to_float
from .spans import ExactArray, Floats, Values

BLOCK_POINTS = 1 << 16
"""The arrays of a block this large stay in the processor's cache."""
_LONGEST_SIDE = 1 << 12
_LONGEST_SINGLE_ROW = 1 << 14


@dataclass(frozen=True)
class AxisInDoubles:
    axis: Axis

    @cached
    def _table(self) -> Values:
        return spans.tabulated(self.axis.listed)

    def values(self, index: Indices) -> Values:
        """Enclose the values at these positions."""
        axis = self.axis
        work.spend_on(axis.bits, 2)
        with np.errstate(all="ignore"):
            if axis.listed:
                return spans.take(self._table, index)
            steps = spans.multiply(ExactArray(index.astype(float), 1, axis.size), spans.constant(axis.step))
            return spans.add(steps, spans.constant(axis.start))


def centred(axis: Axis, index: Indices) -> tuple[fmpq, fmpq, Floats]:
    """Write an axis's values as ``centre + radius * t``, with ``abs(t) <= 1`` and each ``t`` rounded at most once."""
    first, last = int(index.min()), int(index.max())
    middle = (first + last) // 2
    if not axis.listed:
        reach = 1 << (last - middle).bit_length()
        return axis[middle], axis.step * reach, (index - middle) / reach
    centre = (axis[first] + axis[last]) / 2
    radius = fmpq(2) ** (log2(axis[last] - centre) + 1) if last > first else ONE
    distinct, where = np.unique(index, return_inverse=True)
    work.spend_on(2 * axis.bits, 4 * len(distinct))
    table = np.array([to_float((axis[i] - centre) / radius) for i in distinct.tolist()])
    return centre, radius, table[where].reshape(index.shape)


def enclose_variables(axes: Mapping[str, AxisInDoubles], index: Sequence[Indices] | Indices) -> dict[str, Values]:
    return {name: axis.values(row) for (name, axis), row in zip(axes.items(), index, strict=True)}


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of cells. The first ``split`` axes vary down its rows, and the others along its columns.

    A cell's id is its row's plus its column's. ``index`` has each axis's positions as one column or one row, so that
    they broadcast to ``shape``.
    """

    row_ids: Indices
    column_ids: Indices
    index: tuple[Indices, ...]
    split: int
    axes_in_doubles: Mapping[str, AxisInDoubles]

    @property
    def axes(self) -> list[Axis]:
        return [own.axis for own in self.axes_in_doubles.values()]

    @cached
    def variables(self) -> dict[str, Values]:
        return enclose_variables(self.axes_in_doubles, self.index)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_ids), len(self.column_ids)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def key(self) -> int:
        return int(self.row_ids[0] + self.column_ids[0])

    def ids(self, cells: Indices) -> Indices:
        """Give the ids of cells, which are counted row by row within the block."""
        rows, columns = np.divmod(cells, len(self.column_ids))
        ids: Indices = self.row_ids[rows] + self.column_ids[columns]
        return ids


def in_parts(ids: Indices) -> Iterator[Indices]:
    """Cut a list of points into parts that exact arithmetic can take together."""
    return (ids[start : start + AT_A_TIME] for start in range(0, len(ids), AT_A_TIME))


def cut_into_blocks(support: FiniteSupport, axes: Mapping[str, AxisInDoubles]) -> Iterator[Block]:
    """Cover each id once. Rows and columns of about equal number make a polynomial one small matrix product."""
    split = even_split(support)
    height = math.prod(support.shape[:split])
    width = support.size // height
    blocks_across = math.ceil(width / (_LONGEST_SIDE if height > 1 else _LONGEST_SINGLE_ROW))
    across = math.ceil(width / blocks_across)
    down = min(BLOCK_POINTS // across, _LONGEST_SIDE)
    for left in range(0, width, across):
        columns = np.arange(left, min(left + across, width), dtype=np.int64)
        column_index = tuple(row[None, :] for row in support.indices(columns)[split:])
        for top in range(0, height, down):
            rows = np.arange(top, min(top + down, height), dtype=np.int64) * width
            row_index = tuple(row[:, None] for row in support.indices(rows)[:split])
            yield Block(rows, columns, row_index + column_index, split, axes)
