"""The fast pass: doubles prove a function nonnegative at most points, and leave only the rest to exact arithmetic.

The other trusted code reaches doubles through this module alone, and ``verify --no-doubles`` never calls it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ... import work
from ...threads import cached
from ..core.functions import Combination, Function, Term
from ..core.numbers import ZERO
from ..core.terms import Node
from ..finite import FiniteSupport, Indices, Table, Tabulated
from . import arrays
from .arrays import Enclosure, ExactArray, Flags, Values
from .blocks import BLOCK_POINTS, Block, cut_into_blocks, enclose_axis, enclose_polynomial, in_parts
from .enclose import chained, enclose, truth

_KEPT_BLOCKS = 4
"""A support of so few blocks keeps them between passes."""


class _Sum(NamedTuple):
    """``tables`` has the rising positions and the heights of each variable's spikes. The last is past the axis."""

    whole: Combination
    rest: Combination
    tables: dict[int, tuple[Indices, Values]]


@dataclass(frozen=True, eq=False)
class FastSupport(FiniteSupport):
    """A finite support that gives the same answers sooner. The private fields hold what has been computed."""

    _inside: dict[int, NDArray[np.uint8]] = field(default_factory=dict, init=False, repr=False)
    _tables: dict[Table, Values] = field(default_factory=dict, init=False, repr=False)
    _last: list[_Sum] = field(default_factory=list, init=False, repr=False)
    _enclosed: dict[int, tuple[Term, Values]] = field(default_factory=dict, init=False, repr=False)

    def suspected_ids(self, term: Combination) -> Iterator[Indices]:
        """List each point at which doubles do not prove that the term has a nonnegative value."""
        for block in self.blocks():
            yield from in_parts(block.ids(self.select(block, ~(self.enclose_sum(term, block).low >= 0))))

    def members(self) -> Iterator[Indices]:
        return (block.ids(self.select(block)) for block in self.blocks())

    def blocks(self) -> Iterator[Block]:
        """Cover the ids, with those that ``where`` leaves out; see `inside`."""
        with work.paid_pass(self.size) as grant:
            for block in self._kept_blocks or cut_into_blocks(self, self.variables_at):
                grant(block.size)
                yield block

    @cached
    def _kept_blocks(self) -> list[Block]:
        return list(cut_into_blocks(self, self.variables_at)) if self.size <= _KEPT_BLOCKS * BLOCK_POINTS else []

    @cached
    def _listed_values(self) -> list[Values]:
        return [arrays.tabulated(axis.listed) for axis in self.axes]

    def variables_at(self, index: Iterable[Indices]) -> dict[str, Values]:
        """Enclose the values of each variable at some positions on its axis."""
        return dict(zip(self.names, map(enclose_axis, self.axes, self._listed_values, index), strict=True))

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
        variables = block.variables if block else self.variables_at(self.indices(ids))
        found = arrays.enclosure(truth(enclose(self.where.node, variables))).low
        found = np.broadcast_to(found, block.shape if block else ids.shape).ravel()
        flags: Flags = found == 1
        for some in in_parts(np.flatnonzero(np.isnan(found))):
            flags[some] = self.are_inside(ids[some])
        return flags

    def enclose_function(self, function: Function, block: Block) -> Values:
        """Enclose a function at each cell of a block, in a shape that broadcasts to it. NaN stands for "unknown"."""
        if isinstance(function, Term):
            if (last := self._enclosed.get(block.key)) is None or last[0] is not function:
                last = function, enclose(function.node, block.variables)
            if self._kept_blocks:  # Both sides need the objective's values.
                self._enclosed[block.key] = last
            return last[1]
        assert isinstance(function, Table)
        if function not in self._tables:
            self._tables[function] = arrays.tabulated(function.values)
        return arrays.take(self._tables[function], block.row_ids[:, None] + block.column_ids)

    def enclose_sum(self, function: Combination, block: Block) -> Enclosure:
        """Enclose a combination at each cell of a block."""
        by_shape: dict[tuple[int, ...], Values] = {}  # Functions of one variable are summed before they fill the block.
        with np.errstate(all="ignore"):
            for values in self._terms(function, block):
                shape = arrays.shape_of(arrays.paid(values, 2))
                by_shape[shape] = arrays.add(by_shape[shape], values) if shape in by_shape else values
            found = arrays.enclosure(chained(arrays.add, map(by_shape.__getitem__, sorted(by_shape, key=math.prod))))
        return Enclosure(np.broadcast_to(found.low, block.shape), np.broadcast_to(found.high, block.shape))

    def _prepared(self, function: Combination) -> _Sum:
        if not self._last or (last := self._last[0]).whole is not function:
            tables, rest = Tabulated.of(function)
            last = _Sum(function, rest, {})
            for place, table in tables.items():
                axis = self.axes[place]
                heights = {k: height for key, height in table.items() if (k := axis.index(fmpq(key))) is not None}
                positions = [*sorted(heights), axis.size]
                last.tables[place] = np.array(positions), arrays.tabulated([heights.get(k, ZERO) for k in positions])
            self._last[:] = [last]
        return last

    def _terms(self, function: Combination, block: Block) -> Iterator[Values]:
        _, rest, tables = self._prepared(function)
        if rest.polynomial or not function.others:
            yield enclose_polynomial(rest.polynomial, block)
        for place, (positions, heights) in tables.items():
            found = np.searchsorted(positions, block.index[place])
            yield arrays.take(heights, np.where(positions[found] == block.index[place], found, len(positions) - 1))
        for coefficient, other in rest.others:
            work.spend_on(coefficient.height_bits())
            values = self.enclose_function(other, block)
            if abs(coefficient) == 1:
                yield values if coefficient == 1 else arrays.negate(values)
            else:
                yield arrays.multiply(values, arrays.constant(coefficient))


def exact_in_doubles(node: Node, variables: Mapping[str, Indices]) -> tuple[Indices, int] | None:
    """Evaluate on arrays of whole numbers, giving numerators and their denominator; None unless doubles are exact."""
    exact = {name: ExactArray(row.astype(float), 1, int(np.abs(row).max())) for name, row in variables.items()}
    found = enclose(node, exact)
    return (np.asarray(found.top).astype(np.int64), found.bottom) if isinstance(found, ExactArray) else None
