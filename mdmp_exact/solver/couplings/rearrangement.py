"""The rearrangement algorithm: order each part's slices against the sum of the others, until the sums are level."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ONE
from .forms import Part
from .plans import Plan, short_level
from .quantiles import Floats, level_at
from .ramps import Tail

_BUFFER = fmpq(1, 128)


class Rows:
    """So many rows of equal weight share the top levels of each part. The parts of a group share their slices."""

    def __init__(self, groups: Sequence[tuple[Sequence[Part], Tail]], count: int) -> None:
        self.groups, self.count, self._random = groups, count, np.random.default_rng(0)
        self.keys = [
            np.array([k + len(parts) * self._random.permutation(count) for k in range(len(parts))])
            for parts, _ in groups
        ]

    def arrange(self, odds: float, offset: float, sweeps: int) -> Floats:
        """Give the sums of the rows, above a level of these log-odds. Each slice counts at so great a share of it."""
        rest, top = level_at(odds), level_at(-odds)
        values = []
        for keys, (_, tail) in zip(self.keys, self.groups, strict=True):
            places = (np.arange(keys.size) + offset) / keys.size
            values.append(tail.at(np.log(np.maximum(rest + top * places, 1e-12 * rest + 1e-50) / (top * (1 - places)))))
        sums = self._sums(values)
        for sweep in range(sweeps):
            before = sums.copy()
            for table, keys in zip(values, self.keys, strict=True):
                keys[:] = self._random.permuted(keys, axis=0) if len(keys) > 2 and sweep > 2 else keys
                for row in keys:
                    sums -= table[row]
                    row[np.argsort(sums)] = -np.sort(-row)
                    sums += table[row]
            if np.allclose(before, sums, rtol=1e-13, atol=0):
                break
        return self._sums(values)

    def _sums(self, values: Sequence[Floats]) -> Floats:
        return np.asarray(sum(table[keys].sum(axis=0) for table, keys in zip(values, self.keys, strict=True)))

    def plan(self, odds: float, unit: float = 0.0) -> Plan:
        """Below the level lie two more boxes. The thin one keeps the other clear of the rows."""
        rest = short_level(odds)
        buffer = _BUFFER * min(rest, ONE - rest)
        more = [weight for weight in (buffer, rest - buffer) if weight]
        keys, units = {}, {}
        for (parts, _), table in zip(self.groups, self.keys, strict=True):
            for part, row in zip(parts, table, strict=True):
                keys[part.name] = np.append(row, [-1, -2][: len(more)]).astype(np.int64) * (
                    1 if part.factor > 0 else -1
                )
                units[part.name] = unit / float(part.factor)
        groups = [[part.name for part in parts] for parts, _ in self.groups if parts[1:]]
        return Plan([(ONE - rest) / self.count] * self.count + more, keys, groups, units=units)
