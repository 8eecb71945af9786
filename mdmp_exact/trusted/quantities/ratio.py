"""``E[top] / E[bottom]``, over the laws with ``E[bottom] > 0``. A conditional is one too."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError
from ..core.numbers import ZERO, Point
from ..core.terms import Node, difference, number, product
from .quantity import Need, Quantity, UnboundedMean, require_count

NOWHERE = (ZERO,)
"""The choice of a proof that no law at all has a positive ``E[bottom]``, as may be so at some modes."""


@dataclass(frozen=True)
class Ratio(Quantity):
    top: Node
    bottom: Node

    @property
    def other_trees(self) -> tuple[Node, ...]:
        return (self.bottom,)

    @property
    def domain(self) -> list[Need]:
        return [Need(self.bottom, 1, ZERO, is_strict=True)]

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        if at == NOWHERE:
            return [Need(self.bottom, -1, ZERO)]
        require_count(at, 0)
        return [Need(difference(self.top, product(number(bound), self.bottom)), sign, ZERO)]

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 2)
        if at[0] <= 0:
            raise CertificateError("at: the denominator must stay above a positive number")
        return UnboundedMean(self.top, self.bottom, *at)

    def pole(self, sign: int) -> list[Need]:
        """If a law meets these, the ratio runs off as that law gets all the weight beside one of the domain."""
        return [Need(self.bottom, 1, ZERO), Need(self.bottom, -1, ZERO), Need(self.top, -sign, ZERO, is_strict=True)]
