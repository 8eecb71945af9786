"""From a plan to a law that the checker accepts, and from a ball to a figure that it will find again."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq

from ...errors import CertificateError, UndecidedError
from ...trusted.core.checker import Law
from ...trusted.core.claims import Fact, Witness, real
from ...trusted.core.functions import as_term
from ...trusted.core.numbers import Real, log2, precision
from ...trusted.core.region import Region
from ...trusted.couplings.slices import Boxes
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import ends
from ..columns.numerics import power_of_ten_below
from .majorants import Meter
from .plans import Plan, as_boxes
from .quantiles import Quantiles
from .refining import Judge

Tolerance: TypeAlias = Callable[[float], float]
"""Gives the gap that is allowed beside a value."""
_PADS, _MOST_TERMS = (2e-9, 1e-5), 600_000
"""The mean of a fact may take so many terms, over all the boxes."""


def relative(digits: int) -> Tolerance:
    """An optimum of 0 has no digits, and is sharp to within the square of the unit."""
    unit = 10.0 ** -min(digits, 150)
    return lambda value: unit * (abs(value) if abs(value) >= unit**2 else unit)


def outward(value: Real, way: int, digits: int) -> fmpq:
    """Give a rational value itself, or a short decimal that is clearly below (-1) or above (1) a ball."""
    low, high = ends(value)
    is_rounding = (high - low) * 100 ** (digits + 4) < 1  # Else its width is that of ranges, at any precision.
    end = (high if way > 0 else low) + way * (high - low) * (2 if is_rounding else fmpq(1, 1000))
    if isinstance(value, fmpq) or not end:
        return end
    unit = power_of_ten_below(abs(end)) / 10 ** (digits + 6)
    return fmpq(way * unit * (way * end / unit).ceil())


@dataclass(frozen=True)
class _Known(Boxes):
    """Boxes whose slices have just been checked."""

    sliced: Region = field(kw_only=True)

    def on(self, support: Region) -> Region:
        return self.sliced


@dataclass(frozen=True)
class Checker:
    """A law must fit the ``further`` facts too. The ``meter`` keeps the bits that the laws need."""

    problem: MomentProblem
    further: Sequence[Fact]
    laws: Mapping[str, Quantiles]
    meter: Meter

    def checked(self, boxes: Witness, measure: Callable[[Law], Real]) -> tuple[Law, Real] | None:
        with suppress(CertificateError), precision(self.meter.bits):
            value = measure(law := check_witness(self.problem, boxes))
            return (law, value) if arb(value).is_finite() else None
        return None

    def law(self, plan: Plan, measure: Callable[[Law], Real]) -> tuple[Law, Real] | None:
        """Give the law with a ``measure`` of it, such as a mean; or None if it does not fit, or has no such measure."""
        if not all(self._may_fit(plan, fact) for fact in self.further):
            return None
        plan = replace(plan, units={}) if self.further or self.problem.support.where else plan
        for pad in _PADS:
            boxes = as_boxes(plan, self.problem.support, self.laws, pad)
            if sliced := self._sliced(boxes):
                known = _Known(boxes.points, boxes.weights, slices=boxes.slices, sliced=sliced)
                found = self.checked(known, measure)
                return found and (replace(found[0], witness=boxes), found[1])
        return None

    def _sliced(self, boxes: Boxes) -> Region | None:
        least = max(self.meter.bits, 80 - 2 * log2(min(boxes.weights)))
        for doubling in range(5):
            try:
                with precision(least << doubling):
                    sliced = boxes.on(self.problem.support)
            except UndecidedError:
                continue
            except CertificateError:
                return None
            self.meter.bits = least << doubling
            return sliced
        return None

    def _may_fit(self, plan: Plan, fact: Fact) -> bool:
        """Estimate a fact's mean in doubles, as the checker takes far longer. No ball proves an equality."""
        node = as_term(fact.function).node
        if not node.variables <= plan.keys.keys() or all(self.laws[name].law is None for name in node.variables):
            return True
        terms = len(node.variables) ** min(fact.function.degree or 1, 3) / 2
        values = Judge(node, self.laws, {}).middles(plan.odds)
        mean, doubt = plan.floats @ values, plan.floats @ np.abs(values) / 50
        gaps = (way * (mean - float(real(end))) for way, end in ((1, fact.low), (-1, fact.high)) if end is not None)
        return fact.value is None and terms * len(plan.weights) <= _MOST_TERMS and all(gap > -doubt for gap in gaps)
