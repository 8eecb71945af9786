"""The expected shortfall: the least value over t of ``t + E[max(f - t, 0)] / (1 - level)``, which is convex in t."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq

from ...errors import CertificateError
from ..core.numbers import ZERO, Point
from ..core.terms import Node, difference, number, product
from .quantity import Need, Quantity, UnboundedMean, require_count


@dataclass(frozen=True)
class Shortfall(Quantity):
    """It is that of the masses divided by their ``total``."""

    f: Node
    total: fmpq
    level: fmpq

    @property
    def kind(self) -> tuple[object, ...]:
        return Shortfall, self.level

    @property
    def tail(self) -> fmpq:
        return self.total * (1 - self.level)

    def excess(self, threshold: fmpq) -> Node:
        return Node("max", (difference(self.f, number(threshold)), number(0)))

    def beyond(self, relation: str, threshold: fmpq) -> Node:
        return Node(relation, (self.f, number(threshold)))

    def chord(self, first: fmpq, last: fmpq) -> Node:
        """For every t, ``max(f - t, 0) >= (f - t) * (f >= last)``, which is linear in t. This is that at ``first``."""
        return product(difference(self.f, number(first)), self.beyond(">=", last))

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        """For an upper bound, ``at`` is one t. For a lower one, it cuts the line of all t into stretches."""
        if sign < 0:
            require_count(at, 1)
            return [Need(self.excess(at[0]), -1, self.tail * (bound - at[0]))]
        if not at:
            return [Need(self.f, 1, self.total * bound)]
        if any(first >= last for first, last in pairwise(at)):
            raise CertificateError("at: the thresholds must rise")
        needs = [Need(self.beyond(">=", at[0]), 1, self.tail)]  # So no t below the first does better than it.
        if at[-1] < bound:  # Nor any above the last; and from the bound on, t itself is large enough.
            needs.append(Need(self.beyond(">", at[-1]), -1, self.tail))
        trees = [*(self.chord(*own) for own in pairwise(at)), self.excess(at[-1])]
        return needs + [Need(tree, 1, self.tail * (bound - t)) for tree, t in zip(trees, at, strict=True)]

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 1)
        return UnboundedMean(self.excess(ZERO), self.f, at[0]) if sign < 0 else super().unbounded_mean(sign, at)
