"""Exact values as positions on an axis, however large, small or close together they are."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb, fmpq

from ...conversions import to_fmpq
from ...inputs.notation.categories import unquoted
from ...trusted.core.numbers import ZERO, Real, decimal_text, precision
from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.meaning.problem import MomentProblem
from ...trusted.statement import categories_of
from .figures import label

if TYPE_CHECKING:
    from matplotlib.axis import Axis

Value = Real | Fraction | float
"""A float is an infinite bound, or NaN. Either leaves a gap."""
_PLAIN_DECADES, _LINEAR_DECADES, _SHARED_DIGITS = 30, 5, 9
"""Values are drawn as they are within so many decades of 1; on a linear axis if the largest is within so many of the
middle one; and from 0 unless they share so many digits."""
_MOST_LABELS, _LETTERS_ACROSS = 12, 20
_FAR = 1e100
"""A position beyond this is drawn here, where matplotlib can still compute with it."""


def _real(value: Real | Fraction) -> Real:
    return to_fmpq(value) if isinstance(value, Fraction) else value


def _decades(value: Real) -> float:
    """Give the logarithm of the size. It is NaN for 0, and for a ball around 0."""
    with precision(64):
        return float(abs(arb(value)).log()) / math.log(10)


@dataclass(frozen=True)
class Scale:
    """A position is ``(value - origin) / 10^power``. On a logarithmic scale, it gains 1 for each decade beyond 1."""

    origin: fmpq = ZERO
    power: int = 0
    is_logarithmic: bool = False

    def positions(self, values: Iterable[Value]) -> Floats:
        found = [math.nan if isinstance(value, float) else self._position(_real(value)) for value in values]
        return np.clip(found, -_FAR, _FAR)

    def _position(self, value: Real) -> float:
        value = value - self.origin if self.origin else value
        if not (self.power or self.is_logarithmic):
            return to_float(value)
        if self.is_logarithmic and (decades := _decades(value) - self.power) > 0:
            return (1 + decades) * (1 if value > 0 else -1)
        with precision(64):
            return float(arb(value) / arb(10) ** self.power)

    def title(self, name: str) -> str:
        """Say what the positions are of."""
        if self.origin:
            start = decimal_text(abs(self.origin), 10**4)
            name += f" {'+' if self.origin < 0 else '-'} {start if len(start) <= 20 else 'a constant'}"
        return f"{name}, in units of $10^{{{self.power}}}$" if self.power and not self.is_logarithmic else name

    def tick_text(self, position: float, _place: object = None) -> str:
        power = round(abs(position)) - 1 + self.power
        return f"${'-' if position < 0 else ''}10^{{{power}}}$" if position else "0"

    def mark(self, axis: Axis, name: str = "") -> None:
        axis.set_label_text(self.title(name))
        if self.is_logarithmic:
            locator: Any = axis.get_major_locator()
            locator.set_params(integer=True)
            axis.set_major_formatter(self.tick_text)


def mark_labels(axis: Axis, problem: MomentProblem, place: int) -> None:
    """Name the categories of the variable at a place, if it has any. Of many, only some are named."""
    if labels := sorted(categories_of(problem).get(problem.support.names[place], {}).items()):
        shown, is_across = labels[:: math.ceil(len(labels) / _MOST_LABELS)], place == 0
        is_crowded = is_across and sum(len(text) for _, text in shown) > _LETTERS_ACROSS
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if is_crowded else {}
        axis.set_ticks([to_float(x) for x, _ in shown], [label(unquoted(text), 14) for _, text in shown], **slant)


def scale_for(values: Iterable[Value], is_linear: bool = False) -> Scale:
    """Choose a scale that shows how some values differ."""
    known = [_real(value) for value in values if not isinstance(value, float)]
    origin = _origin([value for value in known if isinstance(value, fmpq)])
    sizes = sorted(size for value in known if math.isfinite(size := _decades(value - origin if origin else value)))
    if not sizes:
        return Scale()
    if not is_linear and sizes[-1] - sizes[(len(sizes) - 1) // 2] > _LINEAR_DECADES:
        return Scale(origin, math.floor(sizes[len(sizes) // 20]), is_logarithmic=True)
    return Scale(origin, math.floor(sizes[-1]) if abs(sizes[-1]) > _PLAIN_DECADES else 0)


def _origin(values: list[fmpq]) -> fmpq:
    """Give a round number just below values that doubles could not tell apart, and else 0."""
    low, high = min(values, default=ZERO), max(values, default=ZERO)
    if low == high or (high - low) * 10**_SHARED_DIGITS > abs(low):
        return ZERO
    unit = fmpq(10) ** math.ceil(_decades(high - low))
    return unit * (high / unit).floor()
