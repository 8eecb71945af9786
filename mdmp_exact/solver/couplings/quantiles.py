"""A marginal's quantile function in doubles. A level u is held as its log-odds, which resolves both tails."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from ...errors import InputError
from ...traits import is_real
from ...trusted.core.numbers import ONE, ZERO, Real, precision
from ...trusted.core.region import Axis
from ...trusted.couplings.marginal import Marginal
from ...trusted.couplings.support import Couplings
from ...trusted.real.evaluate import ends, midpoint
from ..columns.numerics import power_of_ten_below

Floats: TypeAlias = NDArray[np.float64]
DEEPEST = 140.0
"""The log-odds at which a table ends: a tail of 1e-61."""
_WINDOW, _LARGEST_LOG, _MOST_BITS, _MOST_ATOMS = 8, 150.0, 1 << 14, 3_000
_LARGEST_SIZE = fmpq(10) ** 120
"""With a greater shift, scale or mean, the doubles of a search overflow."""


def log_odds(level: fmpq) -> float:
    return -math.inf if level <= 0 else math.inf if level >= 1 else float(arb(level / (1 - level)).log())


def level_at(odds: Floats | float) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(odds, -700, 700))))


def exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def _out_of_range(law: Marginal) -> InputError:
    return InputError(f"[marginals]: {law} is too narrow or too wide to search in; rescale its variable")


class Smooth:
    """A continuous law, or a count with too many values to list, whose distribution function is continued between them.

    A coordinate y runs over the whole line as the value runs over the axis. It is interpolated in the log-odds.
    """

    def __init__(self, law: Marginal) -> None:
        self.law, self.axis, self._standard = law, law.axis, law.standard
        sizes = (self._standard.shift, self._standard.scale, law.up_to(1, None), self._standard.a)
        if any(abs(arb(size)) > _LARGEST_SIZE for size in sizes):
            raise _out_of_range(law)
        self._spread = math.sqrt(self._standard.a) if self._standard.family == "normal" else 1.0
        low, high = -_LARGEST_LOG, _LARGEST_LOG
        while high - low > 1e-13 and abs(odds := self._log_odds(middle := (low + high) / 2)) > 0.01:
            low, high = (middle, high) if odds < 0 else (low, middle)
        rows = [*reversed(self._march(middle, odds, -1)), (odds, middle), *self._march(middle, odds, 1)]
        if len(rows) < 4 * _WINDOW:
            raise _out_of_range(law)
        self._odds, table = np.array(rows).T
        self._differences = [table]
        for order in range(1, _WINDOW):
            self._differences.append(np.diff(self._differences[-1]) / (self._odds[order:] - self._odds[:-order]))
        self.first, self.last = float(self._odds[0]), float(self._odds[-1])

    def _log_odds(self, y: float) -> float:
        """Give an infinite value for a level past the end of the table."""
        family, grown, bits = self._standard.family, exact(math.exp(y)), 128
        z = {"beta": grown / (1 + grown), "pareto": 1 + grown}.get(family, grown - (1 if self.axis.step else 0))
        z = exact(self._spread * math.sinh(y)) if self.axis.low is None else z
        while bits <= _MOST_BITS:
            with precision(bits):
                level = arb(self._standard.falling(0, z) if self.axis.step else self._standard.up_to(0, z))
                if (odds := (level / (1 - level)).log()).rad() < 1e-15:
                    return float(odds)
                if level < 1e-70 or 1 - level < 1e-70:
                    return math.inf if level > 0.5 else -math.inf
            bits *= 2
        raise InputError(f"[marginals]: the distribution function of {self.law} cannot be enclosed")

    def _march(self, y: float, odds: float, way: int) -> list[tuple[float, float]]:
        rows, stride = list[tuple[float, float]](), 0.05
        while abs(odds) < DEEPEST and abs(y) < _LARGEST_LOG and stride > 1e-14 * abs(y):
            wanted, gain = 0.1 + abs(odds) / 60, way * (self._log_odds(y + way * stride) - odds)
            if 0 < gain < 1.5 * wanted:
                rows.append((odds := odds + way * gain, y := y + way * stride))
            stride = min(stride * (min(wanted / gain, 1.5) if 0 < gain < math.inf else 0.25), 0.2 + abs(y) / 10)
        return rows

    def continued(self, odds: Floats) -> Floats:
        odds = np.clip(odds, self.first, self.last)
        start = np.clip(np.searchsorted(self._odds, odds) - _WINDOW // 2, 0, len(self._odds) - _WINDOW)
        y = self._differences[-1][start]
        for order in range(_WINDOW - 2, -1, -1):
            y = y * (odds - self._odds[start + order]) + self._differences[order][start]
        scale = float(self._standard.scale)
        if self.axis.low is None:
            return np.asarray(float(self._standard.shift) + scale * self._spread * np.sinh(y))
        return float(self.axis.low - self.axis.step) + scale * (np.exp(y) if self.axis.high is None else level_at(y))

    def at(self, odds: Floats) -> Floats:
        values, step, start = self.continued(odds), float(self.axis.step), float(self.axis.start)
        return start + step * np.maximum(np.ceil((values - start) / step), 0) if step else values

    def grid(self, spacing: float) -> tuple[Floats, Floats]:
        """Give rising values with their log-odds, between which the distribution function is about linear."""
        odds = 6 * np.sinh(np.arange(math.asinh(self.first / 6), math.asinh(self.last / 6), spacing / 6))
        values, places = np.unique(self.continued(odds) + float(self.axis.step) / 2, return_index=True)
        return values, odds[places]


@dataclass(frozen=True, eq=False)
class Atoms:
    """A law by its ``values``, but for tiny tails. ``levels`` has bounds on P(X < value) for each, and one more."""

    law: Marginal | None
    axis: Axis
    values: list[fmpq]
    levels: list[tuple[fmpq, fmpq]]
    floats: Floats
    odds: Floats

    @classmethod
    def of(cls, law: Marginal | None, axis: Axis, values: list[fmpq], levels: list[tuple[fmpq, fmpq]]) -> Atoms:
        odds = np.array([log_odds((low + high) / 2) for low, high in levels])
        return cls(law, axis, values, levels, np.array(list(map(float, values))), odds)

    def at(self, odds: Floats) -> Floats:
        return self.floats[np.searchsorted(self.odds[1:-1], odds)]


Quantiles: TypeAlias = Smooth | Atoms


def quantiles_of(support: Couplings, digits: int) -> dict[str, Quantiles]:
    """Variables with one law get one object."""
    found: dict[str, Quantiles] = {name: _named(law, digits) for name, law in support.laws.items()}
    axes = dict(zip(support.names, support.axes, strict=True))
    return found | {name: _listed(axes[name], masses) for name, masses in support.masses.items()}


def _listed(axis: Axis, masses: Mapping[fmpq, fmpq]) -> Atoms:
    values = list(axis) if 0 < axis.size <= 10 * _MOST_ATOMS else sorted(masses)
    levels = [ZERO, *accumulate(masses.get(value, ZERO) for value in values)]
    return Atoms.of(None, axis, values, [(level, level) for level in levels])


_smooth = lru_cache(maxsize=256)(Smooth)


@lru_cache(maxsize=256)
def _named(law: Marginal, digits: int) -> Quantiles:
    """A count is listed down to tails that could not show in an optimum of 0, or else in any other."""
    if is_real(axis := law.axis):
        return _smooth(law)
    for depth in (2 * digits + 8, digits + 6):
        tail = fmpq(10) ** -depth
        first, last = (_count_at(law, level) for level in (tail, 1 - tail))
        if last - first < _MOST_ATOMS:
            values = [axis.start + axis.step * k for k in range(first, last + 2)]
            return Atoms.of(law, axis, values[:-1], [_level_below(law, value, tail) for value in values])
    return _smooth(law)


def _level_at(law: Marginal, value: fmpq, error: fmpq) -> Real:
    """Enclose P(X <= value). A large parameter may cost many bits."""
    for doubling in range(8):
        with precision((64 + error.height_bits()) << doubling):
            if isinstance(level := law.up_to(0, value), fmpq) or level.rad() < error:
                return level
    raise InputError(f"[marginals]: the distribution function of {law} cannot be enclosed")


def _count_at(law: Marginal, level: fmpq) -> int:
    def is_past(count: int) -> bool:
        return midpoint(_level_at(law, law.axis.start + law.axis.step * count, min(level, 1 - level) / 100)) >= level

    low, high = -1, 1
    while not is_past(high):
        low, high = high, 2 * high
    while high - low > 1:
        low, high = (low, middle) if is_past(middle := (low + high) // 2) else (middle, high)
    return high


def _level_below(law: Marginal, value: fmpq, tail: fmpq) -> tuple[fmpq, fmpq]:
    """Give decimals on each side of P(X < value), far nearer to it than the ``tail`` is large."""
    low, high = ends(_level_at(law, value - law.axis.step, tail**2 / 10**5))
    unit = power_of_ten_below(max(min(tail, low, 1 - high), tail**2) / 1000)
    lower, upper = max(ZERO, unit * ((low / unit).floor() - 1)), min(ONE, unit * ((high / unit).ceil() + 1))
    return (lower, upper) if high else (ZERO, ZERO)
