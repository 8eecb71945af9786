"""The fields of an envelope, and the bounds on quantiles that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from .records import ResultRecord


@dataclass(frozen=True, repr=False)
class EnvelopeRecord:
    expression: str
    thresholds: tuple[Fraction, ...]
    results: tuple[ResultRecord, ...]
    levels: tuple[Fraction, ...]
    is_complete: bool
    _shown: str = field(default="", compare=False)

    @property
    def lower(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(result.sides[0].bound) for result in self.results)

    @property
    def upper(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(result.sides[1].bound) for result in self.results)

    def _quantile(self, share: Fraction) -> tuple[Fraction | None, Fraction | None]:
        high = next((at for at, least in zip(self.thresholds, self.lower, strict=True) if least >= share), None)
        passed = max((place for place, most in enumerate(self.upper) if most < share), default=-1)
        if self.is_complete:
            return self.thresholds[passed + 1], self.thresholds[-1] if high is None else high
        return self.thresholds[passed] if passed >= 0 else None, high
