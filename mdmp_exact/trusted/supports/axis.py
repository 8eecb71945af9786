"""The values that one variable can take."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.typing import NDArray

from ...errors import InputError, brief
from .. import limits, work
from ..caching import cached
from ..doubles import spans
from ..doubles.spans import Floats, Ratio, Values
from ..expressions.evaluate import rational_constant
from ..expressions.syntax import TYPOGRAPHY
from ..numbers import ONE, ZERO, log2, short_text, to_float

Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Axis:
    """Increasing rationals: those ``listed``, or else ``size`` of them from ``start`` in steps of ``step``."""

    size: int
    start: fmpq
    step: fmpq = ONE
    listed: tuple[fmpq, ...] = ()

    @classmethod
    def of(cls, values: Sequence[fmpq]) -> Axis:
        """Make the axis of some distinct values, in any order."""
        ordered = sorted(values)
        gaps = [after - before for before, after in pairwise(ordered)]
        if ZERO in gaps:
            raise InputError(f"the value {short_text(ordered[gaps.index(ZERO)])} is listed twice")
        if all(gap == gaps[0] for gap in gaps):
            return cls(len(ordered), ordered[0], gaps[0] if gaps else ONE)
        return cls(len(ordered), ordered[0], listed=tuple(ordered))

    def __getitem__(self, index: int) -> fmpq:
        if not 0 <= index < self.size:
            raise IndexError(index)
        return self.listed[index] if self.listed else self.start + self.step * index

    def __len__(self) -> int:
        return self.size

    @property
    def last(self) -> fmpq:
        return self[self.size - 1]

    @cached
    def bits(self) -> int:
        """A bound on the size of each value."""
        if self.listed:
            return max(value.height_bits() for value in self.listed)
        return self.start.height_bits() + self.step.height_bits() + self.size.bit_length()

    def rank(self, value: fmpq) -> int:
        """Count the axis's values below ``value``."""
        work.spend_on(self.bits + value.height_bits(), 4)
        if self.listed:
            return bisect_left(self.listed, value)
        return min(max(int(((value - self.start) / self.step).ceil()), 0), self.size)

    def index(self, value: fmpq) -> int | None:
        rank = self.rank(value)
        return rank if rank < self.size and self[rank] == value else None

    @cached
    def _table(self) -> Values:
        return spans.tabulated(list(self.listed))

    def values(self, index: Indices) -> Values:
        """Enclose the values at these positions."""
        work.spend_on(self.bits, 2)
        with np.errstate(all="ignore"):
            if self.listed:
                return spans.take(self._table, index)
            steps = spans.multiply(Ratio(index.astype(float), 1, self.size), spans.constant(self.step))
            return spans.add(steps, spans.constant(self.start))

    def centred(self, index: Indices) -> tuple[fmpq, fmpq, Floats]:
        """Write the values as ``centre + radius * t``, with ``abs(t) <= 1`` and each ``t`` rounded at most once."""
        first, last = int(index.min()), int(index.max())
        middle = (first + last) // 2
        if not self.listed:
            reach = 1 << (last - middle).bit_length()
            return self[middle], self.step * reach, (index - middle) / reach
        centre = (self[first] + self[last]) / 2
        radius = fmpq(2) ** (log2(self[last] - centre) + 1) if last > first else ONE
        distinct, where = np.unique(index, return_inverse=True)
        work.spend_on(2 * self.bits, 4 * len(distinct))
        table = np.array([to_float((self[i] - centre) / radius) for i in distinct.tolist()])
        return centre, radius, table[where].reshape(index.shape)

    def power_sum(self, exponent: int) -> fmpq:
        """Sum a power of the values, by Faulhaber's formula on a long progression."""
        if self.listed or self.size <= 200:
            work.spend_on(exponent * work.common_bits(self.listed or (self.start, self.step, self.last)), self.size)
            return sum((self[i] ** exponent for i in range(self.size)), ZERO)
        work.spend_on(exponent * (self.bits + exponent.bit_length()), 20 + exponent / 20)
        bernoulli, offset = fmpq_poly.bernoulli_poly(exponent + 1), self.start / self.step
        return fmpq(self.step**exponent * (bernoulli(offset + self.size) - bernoulli(offset)) / (exponent + 1))

    def vanishing_polynomial(self) -> fmpq_poly:
        return math.prod((fmpq_poly([-self[i], 1]) for i in range(self.size)), start=fmpq_poly([1]))


def read_axis(entry: object) -> Axis:
    """Read ``"a..b"``, ``"a..b step c"`` or a list of values."""
    if isinstance(entry, list) and entry and all(isinstance(value, str) for value in entry):
        return Axis.of([rational_constant(value) for value in entry])
    start, dots, rest = entry.translate(TYPOGRAPHY).partition("..") if isinstance(entry, str) else ("", "", "")
    if not dots or rest.startswith(".") or ".." in rest:
        raise InputError(
            f'expected a range such as "0..10" or "0..1 step 1/4", or a list of values, not {brief(entry)}'
        )
    end, *steps = re.split(r"(?i)\bstep\b", rest, maxsplit=1)
    first, last, step = (rational_constant(part.strip()) for part in (start, end, steps[0] if steps else "1"))
    if step <= 0 or last < first:
        raise InputError("a range runs from its least value to its greatest, with a positive step")
    count = (last - first) / step
    if count >= limits.POINTS:
        raise InputError(f"the range is past the limit of {limits.POINTS:,} points")
    if count.q != 1:
        reached = short_text(first + step * count.floor())
        raise InputError(
            f"steps of {short_text(step)} miss the end of the range; the last value they reach is {reached}"
        )
    return Axis(int(count.p) + 1, first, step)
