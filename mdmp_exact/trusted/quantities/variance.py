"""The variance and its root. For every t, ``var(f) = E[(f - t)^2] - (E[f] - t)^2``."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError
from ..expressions.function import Point
from ..expressions.printing import SUM, expression_text
from ..expressions.tree import Node, difference, number
from ..messages import short_text
from ..numbers import ZERO
from .quantity import Need, Quantity, Runaway, free_letter, require_count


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

    def reason(self, sign: int, at: Point) -> str:
        if sign > 0 and not at:
            return "no variance is negative"
        f, t = expression_text(self.f, SUM), free_letter(self.f)
        per_mass = "" if self.total == 1 else ", once each sum is divided by the total"
        if sign < 0:
            return f"var({f}) <= E[({f} - {t})^2] for every {t}{per_mass}"
        stretches = zip(*(map(short_text, own) for own in (at[1::2], at[::2], at[2::2])), strict=False)
        uses = ", ".join(f"{t} = {centre} for a mean from {first} to {last}" for centre, first, last in stretches)
        return f"var({f}) = E[({f} - {t})^2] - (E[{f}] - {t})^2, with {uses}{per_mass}"

    def runaway(self, sign: int, at: Point) -> Runaway:
        require_count(at, 2)
        return Runaway(self.square(ZERO), self.f, *at) if sign < 0 else super().runaway(sign, at)
