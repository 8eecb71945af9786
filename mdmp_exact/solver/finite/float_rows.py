"""One row of the LP in doubles, with no guarantee: the costs, or a fact that is no polynomial."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, log2, precision
from ...trusted.doubles import arrays
from ...trusted.doubles.arrays import ExactArray, Floats, Values, to_float
from ...trusted.doubles.blocks import BLOCK_POINTS, Block
from ...trusted.doubles.enclose import enclose
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices, Table
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula
from .standard_form import ROUGH_BITS

KEPT_VALUES = 1 << 21
"""How many values of one kind are kept between passes over the grid, so that memory does not grow with it."""
_STEPS = 64.0
"""Values that are all multiples of 1/64, as those of a condition are, fit a byte each."""
_BYTES_OF_A_DOUBLE = 8
_ORDINARY = 1e200
"""A size within this factor of 1 can be found and divided out in doubles."""
_LARGEST_UNIT_BITS = 900
"""Past this binary exponent, dividing by the unit could overflow, so each value is scaled exactly."""


def approx(values: Values) -> Floats:
    """Give doubles near the values, with no guarantee."""
    if isinstance(values, ExactArray):
        return values.top if values.bottom == 1 else values.top / values.bottom
    return values.low / 2 + values.high / 2


class FloatRow:
    """A function divided by ``unit``, a power of two near its largest value on a sample."""

    def __init__(self, function: Function, support: FastSupport, sample: Indices, room: int = KEPT_VALUES) -> None:
        self.function, self.support = function, support
        self._room = room
        self._tries_bytes = self.support.size > KEPT_VALUES
        self._blocks: dict[int, NDArray[Any]] = {}
        self._table: Floats | None = None
        self.unit, self.is_replaced = ONE, False
        if self.support.size <= min(room, BLOCK_POINTS) or isinstance(function, Table):
            self._table = np.zeros(self.support.size)
            for block in self.support.blocks():
                self._table[block.row_ids[:, None] + block.column_ids] = self._on(block)
        largest = float(np.max(np.abs(self.approx_at(sample)), initial=0))
        if 1 / _ORDINARY < largest < _ORDINARY:
            self.unit = fmpq(2) ** int(np.frexp(largest)[1])
            self._table = None if self._table is None else self._table / to_float(self.unit)
        else:
            with precision(ROUGH_BITS):
                sizes = [abs(midpoint(value)) for value in function.at(support.coordinates(sample))]
            self.unit = fmpq(2) ** log2(max(sizes) or ONE)
            self._table = None

    def replaced(self, table: Floats) -> FloatRow:
        """Give a row with other doubles, one for each id. They come in this row's unit, and get their own."""
        row, exponent = copy(self), int(np.frexp(np.abs(table).max())[1])
        row._table, row._blocks, row.is_replaced = np.ldexp(table, -exponent), {}, True
        row.unit = self.unit * fmpq(2) ** exponent
        return row

    def approx_at(self, ids: Indices) -> Floats:
        if self._table is not None:
            return self._table[ids]
        if not isinstance(self.function, Formula):
            return self._exactly(ids)
        variables = self.support.variables_at(self.support.indices(ids))
        found = self._scaled(enclose(self.function.node, variables))
        values = np.array(np.broadcast_to(found, ids.shape))
        if len(unknown := np.flatnonzero(np.isnan(values))):
            values[unknown] = self._exactly(ids[unknown])
        return values

    def approx_on(self, block: Block) -> Floats:
        """Give the values on a block, in a shape that broadcasts to it."""
        if (values := self._blocks.get(block.key)) is None:
            values = self._on(block) if self._table is None else self._table[block.row_ids[:, None] + block.column_ids]
            self._keep(block, values)
        return values / _STEPS if values.dtype == np.int8 else values

    def _keep(self, block: Block, values: Floats) -> None:
        """Keep a block while there is room. On a large grid, a function of few values takes a byte for each cell."""
        kept: NDArray[Any] = values
        if self._tries_bytes and values.size <= _BYTES_OF_A_DOUBLE * self._room:
            with np.errstate(all="ignore"):
                steps = (values * _STEPS).astype(np.int8)
            self._tries_bytes = np.array_equal(steps / _STEPS, values)
            kept = steps if self._tries_bytes else values
        if (size := kept.nbytes // _BYTES_OF_A_DOUBLE) <= self._room:
            self._room -= size
            self._blocks[block.key] = kept

    def _on(self, block: Block) -> Floats:
        values = self._scaled(self.support.enclose_function(self.function, block))
        if not np.isnan(values).any():
            return values
        values = np.array(np.broadcast_to(values, block.shape))
        unknown = self.support.select(block, np.isnan(values))
        values.flat[unknown] = self._exactly(block.ids(unknown))
        return np.where(np.isnan(values), 0.0, values)

    def _scaled(self, values: arrays.Values) -> Floats:
        with np.errstate(all="ignore"):
            if abs(log2(self.unit)) > _LARGEST_UNIT_BITS:
                return approx(values) * np.nan
            return np.asarray(approx(values) / to_float(self.unit))

    def _exactly(self, ids: Indices) -> Floats:
        with precision(ROUGH_BITS):
            values = self.function.at(self.support.coordinates(ids))
            return np.array([to_float(value / self.unit) for value in values])
