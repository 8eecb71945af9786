"""The quantile of any function of a coupling. Each probability is found only as well as decides its threshold."""

from __future__ import annotations

import math

import numpy as np

from ...traits import axes_of
from ...trusted.core.terms import Node
from ...trusted.quantities import Quantile
from ..columns.numerics import simplest_near
from .estimates import approx_values
from .found import Found
from .quantiles import exact, log_odds
from .setting import working

_MOST_THRESHOLDS, _MOST_STRIDES = 60, 12


class Thresholds:
    """``misses`` has by how much the probability at each threshold passes the level. If positive, that is a bound."""

    def __init__(self, found: Found, quantile: Quantile, f: Node) -> None:
        self.found, self.quantile, self.f, self.level = found, quantile, f, float(quantile.level)
        self.misses: dict[float, float] = {}

    def search(self) -> None:
        found, sign, (start, stride) = self.found, self.found.sign, self._in_step()
        coarse = min(self.level, 1 - self.level) / 30
        for count in range(_MOST_THRESHOLDS):
            inner, outer = ([t for t, miss in self.misses.items() if (miss > 0) == is_out] for is_out in (False, True))
            if not found.goes_on or (count > _MOST_STRIDES and not (inner and outer)):
                return
            if not (inner and outer):
                self._try(start + (sign if outer else -sign) * stride * (3**count - 1) / 2, coarse)
                continue
            near, far = min(inner, key=lambda t: sign * t), max(outer, key=lambda t: sign * t)
            allowed, rise = found.tolerance(min(near, far, key=abs)), abs(self.misses[far] - self.misses[near])
            share = float(np.clip(np.nan_to_num(abs(self.misses[near]) / rise, nan=0.5), 0.1, 0.9))
            middle = near + (far - near) * (share if count % 3 else 0.5)
            if abs(far - near) <= 2 * allowed:
                self._beside(middle, allowed, float(np.fmin(coarse, rise * allowed / abs(far - near))))
                return
            self._try(middle, float(np.fmin(coarse, rise / 20)))

    def _in_step(self) -> tuple[float, float]:
        """Give the quantile if all the variables rise together, and a stride to go from there."""
        setting, odds = self.found.setting, np.linspace(-6, 6, 101)
        columns = {name: 0 * odds + float(axis.start) for name, axis in axes_of(setting.problem).items()}
        values = 0 * odds
        with working():
            values = np.sort(
                odds * 0 + approx_values(self.f, columns | {x: y.at(odds) for x, y in setting.laws.items()})
            )
        start, stride = np.nan_to_num([np.interp(log_odds(self.quantile.level), odds, values), values[75] - values[25]])
        return float(start), abs(float(stride)) / 2 or 1.0

    def _beside(self, crossing: float, allowed: float, rise: float) -> None:
        """Try each side of the crossing, ever further off, until it has a bound on one and a law on the other."""
        found = self.found
        for distance in (0.4, 2, 10):
            for way in (-found.sign, found.sign):
                bound, value = found.case.bound if found.case else None, found.law[0] if found.law else None
                known = value if way == found.sign else bound
                if found.goes_on and (known is None or abs(float(known) - crossing) > 1.2 * distance * allowed):
                    self._try(crossing + way * distance * allowed, rise * distance / 3)

    def _try(self, threshold: float, floor: float) -> None:
        found = self.found
        trial = simplest_near(exact(threshold), exact(found.tolerance(threshold) / 20))
        (need,) = self.quantile.needs(trial, found.sign, ())
        side = found.side(need.tree, need.sign, lambda probability: max(abs(probability - self.level) / 4, floor))
        found.offer(trial, (), [side.proof])
        if side.law and need.sign * (side.law[0] - need.level) < 0:
            found.offer_law(side.law[1], lambda _: trial)
        figures = [*([float(side.proof.bound)] if side.proof else []), *([float(side.law[0])] if side.law else [])]
        self.misses[float(trial)] = need.sign * (float(np.mean(figures or [math.nan])) - self.level)
