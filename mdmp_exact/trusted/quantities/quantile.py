"""The least t with ``P(f <= t) >= level``."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from ..core.numbers import Point
from ..core.terms import Node, number
from .quantity import Need, Quantity, require_count


@dataclass(frozen=True)
class Quantile(Quantity):
    """It is that of the masses divided by their ``total``."""

    f: Node
    total: fmpq
    level: fmpq

    @property
    def kind(self) -> tuple[object, ...]:
        return Quantile, self.level

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        require_count(at, 0)
        below = Node("<" if sign > 0 else "<=", (self.f, number(bound)))
        return [Need(below, -sign, self.total * self.level, is_strict=sign > 0)]
