"""The values that one variable can take."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from ... import work
from .numbers import ONE, ZERO, Point
from .terms import cached


@dataclass(frozen=True)
class Axis:
    """The numbers from ``low`` to ``high``: those ``listed``, in rising order; or those ``step`` apart; or else all.

    None is an endless end. A finite end is always a value. With no finite end, the steps start from 0.
    """

    low: fmpq | None
    high: fmpq | None
    step: fmpq = ZERO
    listed: Point = ()

    @classmethod
    def of(cls, values: Sequence[fmpq]) -> Axis:
        return cls(values[0], values[-1], ZERO, tuple(values))

    @property
    def ends(self) -> tuple[fmpq | None, fmpq | None]:
        return self.low, self.high

    @cached
    def start(self) -> fmpq:
        """The value that the steps start from."""
        return next(end for end in (self.low, self.high, ZERO) if end is not None)

    @cached
    def size(self) -> int:
        """The number of values; 0 if there is no end to them."""
        if self.listed or self.low is None or self.high is None:
            return len(self.listed)
        return int((self.high - self.low) / self.step) + 1 if self.step else int(self.low == self.high)

    @cached
    def bits(self) -> int:
        """A bound on the size of each value of a finite axis. It only serves to count work."""
        return work.size_in_bits(self.listed) or sum(x.height_bits() for x in (self.start, self.step, fmpq(self.size)))

    def __getitem__(self, index: int) -> fmpq:
        if not -self.size <= index < self.size:
            raise IndexError(index)
        return self.listed[index] if self.listed else self.start + self.step * (index % self.size)

    def __iter__(self) -> Iterator[fmpq]:
        work.spend_on(self.bits, 2 * self.size)
        return map(self.__getitem__, range(self.size))

    def floor(self, value: fmpq) -> fmpq:
        """Round down to the steps, continued both ways."""
        return self.start + self.step * ((value - self.start) / self.step).floor() if self.step else value

    def rank(self, value: fmpq) -> int:
        """Count the values of a finite axis that are below ``value``."""
        work.spend_on(self.bits + value.height_bits(), 4)
        if self.listed:
            return bisect_left(self.listed, value)
        return min(max(int(((value - self.start) / (self.step or ONE)).ceil()), 0), self.size)

    def index(self, value: fmpq) -> int | None:
        rank = self.rank(value)
        return rank if rank < self.size and self[rank] == value else None

    def contains(self, value: fmpq) -> bool:
        is_inside = (self.low is None or self.low <= value) and (self.high is None or value <= self.high)
        return is_inside and (self.index(value) is not None if self.listed else self.floor(value) == value)
