"""What every quantity must say. It speaks of parsed expressions alone, and knows nothing of supports."""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq

from ...errors import CertificateError
from ..core.numbers import Point
from ..core.terms import Node


class Need(NamedTuple):
    """``E[tree]`` is at least (sign 1) or at most (sign -1) the ``level``. A tree of None is the objective."""

    tree: Node | None
    sign: int
    level: fmpq
    is_strict: bool = False


class UnboundedMean(NamedTuple):
    """``E[tree]`` has no finite bound, over the laws that fit and have ``low <= E[guard] <= high``."""

    tree: Node | None
    guard: Node | None = None
    low: fmpq | None = None
    high: fmpq | None = None


class Quantity:
    """A number that depends on a law. In each method, the ``sign`` is 1 for a lower bound, and -1 for an upper one.

    ``at`` are numbers that a proof chooses, such as thresholds. A choice that does not serve is rejected.
    """

    @property
    def kind(self) -> tuple[object, ...]:
        """Two quantities are the same if their kinds and their functions are."""
        return (type(self),)

    @property
    def other_trees(self) -> tuple[Node, ...]:
        """Its functions, beside the problem's objective."""
        return ()

    @property
    def domain(self) -> list[Need]:
        """What a law must meet to have a value."""
        return []

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        """List claims such that each law of the domain that meets them all obeys the bound."""
        raise CertificateError("this problem asks only whether a law fits")

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        """Give an ordinary claim which implies that the quantity has no finite bound."""
        raise CertificateError("that there is no finite bound cannot be proved by a ray here")


class Fit(Quantity):
    """The question of a problem with no objective: does some law fit?"""


class Mean(Quantity):
    """``E[objective]`` itself, where a mode is not known."""

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        require_count(at, 0)
        return [Need(None, sign, bound)]

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 0)
        return UnboundedMean(None)


def require_count(at: Point, count: int) -> None:
    if len(at) != count:
        raise CertificateError(f"at: expected {count} number(s), not {len(at)}")
