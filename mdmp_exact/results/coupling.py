"""A law with named marginals, as the boxes that a user reads or samples from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, brief
from ..threads import cached

Levels = tuple[Fraction, Fraction]
Values = tuple[Fraction | float | str, Fraction | float | str]
"""The two ends of a range. A category has its label for both."""


class Box(NamedTuple):
    """With the probability ``weight``, the variables' levels are independent, and uniform on these ranges.

    A variable is its quantile function at its level. Its ``values`` then lie in a range, which may not be the least.
    """

    weight: Fraction
    levels: dict[str, Levels]
    values: dict[str, Values]


class Group(NamedTuple):
    """The slices that some variables share. Slice k has the ``levels`` from the k-th to the next."""

    variables: tuple[int, ...]
    levels: tuple[Fraction, ...]
    values: tuple[Values, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Coupling(Sequence[Box]):
    """A sequence of boxes, whose weights add up to 1. Each is made when it is asked for.

    A row of ``_slices`` has a slice for each variable, and stands for its cyclic shifts within each of the ``_groups``.
    """

    variables: tuple[str, ...]
    _weights: tuple[Fraction, ...]
    _slices: NDArray[np.intp]
    _groups: tuple[Group, ...]

    @cached
    def _shifts(self) -> list[tuple[Fraction, list[int]]]:
        """Give each shift's share, and for each variable the one whose slice it takes.

        All groups turn together, by one uniform part of a whole turn. So there are no more shifts than variables.
        """
        sizes = {len(group.variables) for group in self._groups}
        found = []
        for start, end in pairwise(sorted({Fraction(k, size) for size in sizes for k in range(size + 1)})):
            sources = dict[int, int]()
            for places, *_ in self._groups:
                steps = int(start * len(places))
                sources |= zip(places, places[steps:] + places[:steps], strict=True)
            found.append((end - start, [sources[place] for place in range(len(self.variables))]))
        return found

    @cached
    def _group_of(self) -> list[Group]:
        groups = {place: group for group in self._groups for place in group.variables}
        return [groups[place] for place in range(len(self.variables))]

    def __len__(self) -> int:
        return len(self._weights) * len(self._shifts)

    def __iter__(self) -> Iterator[Box]:
        return map(self._box, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Box: ...
    @overload
    def __getitem__(self, index: slice) -> list[Box]: ...
    def __getitem__(self, index: int | slice) -> Box | list[Box]:
        places = range(len(self))[index]
        return list(map(self._box, places)) if isinstance(places, range) else self._box(places)

    def _box(self, index: int) -> Box:
        row, shift = divmod(index, len(self._shifts))
        share, sources = self._shifts[shift]
        parts = list(zip(self.variables, self._group_of, self._slices[row, sources].tolist(), strict=True))
        levels = {name: (group.levels[k], group.levels[k + 1]) for name, group, k in parts}
        return Box(share * self._weights[row], levels, {name: group.values[k] for name, group, k in parts})

    def sample_levels(self, count: int, seed: Any = None) -> NDArray[np.float64]:
        """Draw ``count`` rows, with a level for each variable. Its quantile function turns that into its value.

        ``seed`` is for NumPy's ``default_rng``. No level is 0 or 1, at which a quantile may be infinite.
        """
        if not (isinstance(count, int | np.integer) and count >= 0):
            raise InputError(f"count: expected a whole number, 0 or more, not {brief(count)}")
        random, (shares, sources) = np.random.default_rng(seed), zip(*self._shifts, strict=True)
        rows, shifts = (random.choice(len(p), count, p=np.array(p, float)) for p in (self._weights, shares))
        slices = self._slices[rows[:, None], np.array(sources)[shifts]]
        found = random.random(slices.shape)
        for group in self._groups:
            levels, own = np.array(group.levels, float), slices[:, group.variables]
            found[:, group.variables] = levels[own] + found[:, group.variables] * np.diff(levels)[own]
        return np.asarray(np.clip(found, np.finfo(float).tiny, np.nextafter(1, 0)))

    def __repr__(self) -> str:
        boxes, variables = f"{len(self):,} box{'es' * (len(self) != 1)}", len(self.variables)
        return f"<Coupling: {boxes} in {variables:,} variable{'s' * (variables != 1)}>"
