"""The values that one variable can take."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq

from ...errors import InputError, brief
from .. import limits, work
from ..caching import cached
from ..expressions.constants import rational_constant
from ..expressions.printing import list_text, number_text
from ..expressions.spellings import TYPOGRAPHY
from ..messages import short_text
from ..numbers import ONE, ZERO


@dataclass(frozen=True)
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

    def values(self, indices: Sequence[int]) -> list[fmpq]:
        distinct = {index: self[index] for index in set(indices)}
        return [distinct[index] for index in indices]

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

    def contains(self, value: fmpq) -> bool:
        return self.index(value) is not None

    def describe(self, most: int) -> str:
        if self.listed or self.size <= 2:
            values = list_text(range(self.size), lambda k: number_text(self[k]), most)
            return f"{{{values}{f', up to {number_text(self.last)}' if self.size > most else ''}}}"
        step = "" if self.step == 1 else f" step {number_text(self.step)}"
        return f"{number_text(self.start)}..{number_text(self.last)}{step}"


def range_parts(text: str) -> tuple[str, str, str | None] | None:
    """Split ``"a..b"`` or ``"a..b step c"``. Give None for any other text."""
    start, dots, rest = text.partition("..")
    if not dots or rest.startswith(".") or ".." in rest:
        return None
    end, *steps = re.split(r"(?i)\bstep\b", rest, maxsplit=1)
    return start.strip(), end.strip(), steps[0].strip() if steps else None


def read_axis(entry: object) -> Axis:
    """Read ``"a..b"``, ``"a..b step c"`` or a list of values."""
    if isinstance(entry, list) and entry and all(isinstance(value, str) for value in entry):
        return Axis.of([rational_constant(value) for value in entry])
    parts = range_parts(entry.translate(TYPOGRAPHY)) if isinstance(entry, str) else None
    if parts is None:
        raise InputError(
            f'expected a range such as "0..10", "0..1 step 1/4" or "real 0..inf", or a list of values, '
            f"not {brief(entry)}"
        )
    first, last, step = (ONE if part is None else rational_constant(part) for part in parts)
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
