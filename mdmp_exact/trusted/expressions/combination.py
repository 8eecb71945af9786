"""A linear combination of functions, such as the slack ``f - q``, on a whole support."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from flint import fmpq

from .. import work
from ..doubles import spans
from ..doubles.spans import Span, Values
from ..doubles.tensor import enclose_polynomial
from ..numbers import ZERO, Real, size_in_bits, times
from ..supports.axis import Indices
from ..supports.finite import Block, Support
from .function import Function, Table
from .polynomial import combined
from .syntax import Node


class Combination:
    """The sum of ``coefficient * function``, with its polynomial part collected exactly."""

    def __init__(self, support: Support, parts: Iterable[tuple[fmpq, Function]]) -> None:
        self.support = support
        polynomials = []
        others: dict[Node | Table, tuple[fmpq, Function]] = {}
        for coefficient, function in parts:
            if function.polynomial is not None:
                polynomials.append((coefficient, function.polynomial))
            else:  # Equal expressions are collected, so that an objective which is also a fact cancels exactly.
                key = function if isinstance(function, Table) else function.node
                others[key] = (others.get(key, (ZERO,))[0] + coefficient, function)
                work.spend_on(others[key][0].height_bits())
        self.polynomial, bits = combined(polynomials, len(support.names))
        self.others = [(coefficient, function) for coefficient, function in others.values() if coefficient]
        degrees = zip(self.polynomial.degrees(), support.axes, strict=True)
        self._value_bits = bits + sum(max(0, int(degree)) * axis.bits for degree, axis in degrees)

    def enclose(self, block: Block) -> Span:
        """Enclose the value at each cell of a block. NaN stands for "unknown"."""
        by_shape: dict[tuple[int, ...], Values] = {}  # Functions of one variable are summed before they fill the block.
        with np.errstate(all="ignore"):
            for values in self._parts(block):
                spans.pay_for(values, 2)
                shape = (values.top if isinstance(values, spans.Ratio) else values.low).shape
                by_shape[shape] = spans.add(by_shape[shape], values) if shape in by_shape else values
            total, *rest = (by_shape[shape] for shape in sorted(by_shape, key=math.prod))
            for values in rest:
                total = spans.add(total, values)
                spans.pay_for(total)
            found = spans.span(total)
        return Span(np.broadcast_to(found.low, block.shape), np.broadcast_to(found.high, block.shape))

    def _parts(self, block: Block) -> Iterator[Values]:
        if not (self.others and self.polynomial.is_zero()):
            work.spend_on(self._value_bits, len(self.polynomial))
            yield enclose_polynomial(self.polynomial, self.support, block)
        for coefficient, function in self.others:
            work.spend_on(coefficient.height_bits())
            values = function.enclose(block)
            if abs(coefficient) == 1:
                yield values if coefficient == 1 else spans.negate(values)
            else:
                yield spans.multiply(values, spans.constant(coefficient))

    def at(self, ids: Indices) -> list[Real]:
        """Give the value at each point: exactly, or as a ball."""
        work.spend_on(self._value_bits, len(ids) * (2 + len(self.polynomial) / 8))
        totals: list[Real] = [self.polynomial(*point) for point in self.support.coordinates(ids)]
        for coefficient, function in self.others:
            totals = [total + times(coefficient, value) for total, value in zip(totals, function.at(ids), strict=True)]
            work.spend_on(coefficient.height_bits() + size_in_bits(totals), 3 * len(ids))
        return totals

    def doubtful(self) -> Iterator[tuple[int, Real]]:
        """Give the id and the value of each point where doubles do not prove the combination nonnegative."""
        for block in self.support.blocks():
            ids = block.ids(self.support.select(block, ~(self.enclose(block).low >= 0)))
            for start in range(0, len(ids), 1024):
                some = ids[start : start + 1024]
                yield from zip(some.tolist(), self.at(some), strict=True)
