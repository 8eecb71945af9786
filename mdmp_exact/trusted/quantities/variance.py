"""The variance and its root. For every t, ``var(f) = E[(f - t)^2] - (E[f] - t)^2``."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError
from ..core.numbers import ZERO, Point
from ..core.terms import Node, difference, number
from .quantity import Need, Quantity, UnboundedMean, require_count


@dataclass(frozen=True)
class Variance(Quantity):
    """It is that of the masses divided by their ``total``."""

    f: Node
    total: fmpq
    is_root: bool = False

    @property
    def kind(self) -> tuple[object, ...]:
        return Variance, self.is_root

    def square(self, centre: fmpq) -> Node:
        return Node("pow", (difference(self.f, number(centre)), number(2)))

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        """For an upper bound, ``at`` is one t. For a lower one, it has means, with a t between each two."""
        variance = bound * abs(bound) if self.is_root else bound
        if sign < 0:
            require_count(at, 1)
            return [Need(self.square(at[0]), -1, self.total * variance)]
        if not at and variance <= 0:
            return []
        if len(at) < 3 or len(at) % 2 == 0:
            raise CertificateError("at: expected means, with a centre between each two")
        needs = [Need(self.f, 1, self.total * at[0]), Need(self.f, -1, self.total * at[-1])]
        for first, centre, last in zip(at[::2], at[1::2], at[2::2], strict=False):
            farthest = max(abs(first - centre), abs(last - centre))
            needs.append(Need(self.square(centre), 1, self.total * (variance + farthest**2)))
        return needs

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 2)
        return UnboundedMean(self.square(ZERO), self.f, *at) if sign < 0 else super().unbounded_mean(sign, at)
