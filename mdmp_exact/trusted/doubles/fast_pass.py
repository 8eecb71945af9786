"""The fast pass: doubles prove a function nonnegative at most points, and leave only the rest to exact arithmetic.

The other trusted code reaches doubles through this module alone, and ``verify --no-doubles`` never calls it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from .. import work
from ..caching import cached
from ..expressions.combination import Combination
from ..expressions.function import Formula, Function
from ..expressions.tree import Node
from ..numbers import ZERO
from ..supports.finite import FiniteSupport, Indices
from ..supports.table import Table
from . import spans
from .blocks import BLOCK_POINTS, AxisInDoubles, Block, cut_into_blocks, enclose_variables, in_parts
from .enclose import enclose, truth
from .spans import Flags, Ratio, Span, Values
from .tensor import enclose_polynomial

_KEPT_BLOCKS = 4
"""A support of so few blocks keeps them between passes."""


@dataclass(frozen=True, eq=False)
class FastSupport(FiniteSupport):
    """A finite support that gives the same answers sooner. The private fields hold what has been computed."""

    _inside: dict[int, NDArray[np.uint8]] = field(default_factory=dict, init=False, repr=False)
    _tables: dict[Table, Values] = field(default_factory=dict, init=False, repr=False)
    _last_tables: list[tuple[Combination | None, dict[int, tuple[Indices, Values]]]] = field(
        default_factory=lambda: [(None, {})], init=False, repr=False
    )

    def suspects(self, function: Combination) -> Iterator[Indices]:
        """List each point at which doubles do not prove that the function has a nonnegative value."""
        for block in self.blocks():
            yield from in_parts(block.ids(self.select(block, ~(self.enclose_sum(function, block).low >= 0))))

    def members(self) -> Iterator[Indices]:
        return (block.ids(self.select(block)) for block in self.blocks())

    def blocks(self) -> Iterator[Block]:
        """Cover the ids, with those that ``where`` leaves out; see `inside`."""
        blocks = self._kept_blocks or cut_into_blocks(self, self.axes_in_doubles)
        return work.paid_pass(blocks, lambda block: block.size, self.size)

    @cached
    def _kept_blocks(self) -> list[Block]:
        return list(cut_into_blocks(self, self.axes_in_doubles)) if self.size <= _KEPT_BLOCKS * BLOCK_POINTS else []

    @cached
    def axes_in_doubles(self) -> dict[str, AxisInDoubles]:
        return dict(zip(self.names, map(AxisInDoubles, self.axes), strict=True))

    def select(self, block: Block, flags: Flags | bool = True) -> Indices:
        """List the flagged cells of a block that belong to the support."""
        inside = self.inside(block)
        return np.flatnonzero(np.broadcast_to(flags, block.shape) if inside is None else flags & inside)

    def inside(self, block: Block) -> Flags | None:
        """Flag the cells of a block that belong to the support. None stands for all of them."""
        if self.where is None:
            return None
        if block.key not in self._inside:
            self._inside[block.key] = np.packbits(self.are_members(block.ids(np.arange(block.size)), block))
        return np.unpackbits(self._inside[block.key], count=block.size).reshape(block.shape).astype(bool)

    def are_members(self, ids: Indices, block: Block | None = None) -> Flags:
        """Flag the ids that meet ``where``. Giving the ``block`` that they fill saves time."""
        if self.where is None:
            return np.ones(len(ids), dtype=bool)
        if isinstance(self.where, bytes):
            return np.frombuffer(self.where, dtype=np.bool_)[ids]
        variables = block.variables if block else enclose_variables(self.axes_in_doubles, self.indices(ids))
        found = spans.span(truth(enclose(self.where, variables))).low
        found = np.broadcast_to(found, block.shape if block else ids.shape).ravel()
        flags: Flags = found == 1
        for some in in_parts(np.flatnonzero(np.isnan(found))):
            flags[some] = self.meet_where(ids[some])
        return flags

    def enclose_function(self, function: Function, block: Block) -> Values:
        """Enclose a function at each cell of a block, in a shape that broadcasts to it. NaN stands for "unknown"."""
        if isinstance(function, Formula):
            return enclose(function.node, block.variables)
        assert isinstance(function, Table)
        if function not in self._tables:
            self._tables[function] = spans.tabulated(function.values)
        return spans.take(self._tables[function], block.row_ids[:, None] + block.column_ids)

    def enclose_sum(self, function: Combination, block: Block) -> Span:
        """Enclose a combination at each cell of a block."""
        by_shape: dict[tuple[int, ...], Values] = {}  # Functions of one variable are summed before they fill the block.
        with np.errstate(all="ignore"):
            for values in self._terms(function, block):
                spans.pay_for(values, 2)
                shape = (values.top if isinstance(values, Ratio) else values.low).shape
                by_shape[shape] = spans.add(by_shape[shape], values) if shape in by_shape else values
            total, *rest = (by_shape[shape] for shape in sorted(by_shape, key=math.prod))
            for values in rest:
                total = spans.add(total, values)
                spans.pay_for(total)
            found = spans.span(total)
        return Span(np.broadcast_to(found.low, block.shape), np.broadcast_to(found.high, block.shape))

    def _tables_of(self, function: Combination) -> dict[int, tuple[Indices, Values]]:
        """Give the rising positions and the heights of each variable's spikes. The last is past the axis, and 0."""
        last, found = self._last_tables[0]
        if last is not function:
            found = {}
            for place, table in function.tables.items():
                axis = self.axes[place]
                heights = {k: own for key, own in table.items() if (k := axis.index(fmpq(key))) is not None}
                positions = [*sorted(heights), axis.size]
                found[place] = (
                    np.array(positions, dtype=np.int64),
                    spans.tabulated([heights.get(k, ZERO) for k in positions]),
                )
            self._last_tables[0] = function, found
        return found

    def _terms(self, function: Combination, block: Block) -> Iterator[Values]:
        if not (function.others and function.polynomial.is_zero()):
            yield enclose_polynomial(function.polynomial, block)
        for place, (positions, heights) in self._tables_of(function).items():
            found = np.searchsorted(positions, block.index[place])
            yield spans.take(heights, np.where(positions[found] == block.index[place], found, len(positions) - 1))
        for coefficient, other in function.walked:
            work.spend_on(coefficient.height_bits())
            values = self.enclose_function(other, block)
            if abs(coefficient) == 1:
                yield values if coefficient == 1 else spans.negate(values)
            else:
                yield spans.multiply(values, spans.constant(coefficient))


def with_fast_pass(support: FiniteSupport) -> FastSupport:
    if isinstance(support, FastSupport):
        return support
    return FastSupport(support.names, support.axes, support.listed, support.where)


def exact_in_doubles(node: Node, variables: Mapping[str, Indices]) -> tuple[Indices, int] | None:
    """Evaluate on arrays of whole numbers, giving numerators and their denominator; None unless doubles are exact."""
    arrays = {name: Ratio(row.astype(float), 1, int(np.abs(row).max())) for name, row in variables.items()}
    found = enclose(node, arrays)
    return (np.asarray(found.top).astype(np.int64), found.bottom) if isinstance(found, Ratio) else None
