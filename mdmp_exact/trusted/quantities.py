"""Each quantity is one reduction: it lists ordinary bounds on expectations that imply a bound on it.

It speaks of parsed expressions alone, and knows nothing of supports. A ``total`` divides the masses.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from ..errors import CertificateError
from .core.numbers import ZERO, Point
from .core.terms import Node, difference, number, product

NOWHERE = (ZERO,)
"""The choice of a proof that no law at all has a positive ``E[bottom]``, as may be so at some modes."""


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
        return type(self), *(value for value in vars(self).values() if not isinstance(value, Node))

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


@dataclass(frozen=True)
class Ratio(Quantity):
    """``E[top] / E[bottom]``, over the laws with ``E[bottom] > 0``. A conditional is one too."""

    top: Node
    bottom: Node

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


@dataclass(frozen=True)
class Quantile(Quantity):
    """The least t with ``P(f <= t) >= level``."""

    f: Node
    total: fmpq
    level: fmpq

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        require_count(at, 0)
        below = Node("<" if sign > 0 else "<=", (self.f, number(bound)))
        return [Need(below, -sign, self.total * self.level, is_strict=sign > 0)]


@dataclass(frozen=True)
class Variance(Quantity):
    """The variance and its root. For every t, ``var(f) = E[(f - t)^2] - (E[f] - t)^2``. It has ``stated`` ends."""

    f: Node
    total: fmpq
    is_root: bool = False
    stated: tuple[fmpq, fmpq | None] = (ZERO, None)

    def square(self, centre: fmpq) -> Node:
        return Node("pow", (difference(self.f, number(centre)), number(2)))

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        """For an upper bound, ``at`` is one t. For a lower one, it has means, with a t between each two.

        One more number may follow. It says which ends of the means are open: -1 the lower, 1 the upper, 0 both.
        """
        variance = bound * abs(bound) if self.is_root else bound
        if not at and (end := self.stated[sign < 0]) is not None and sign * (end - variance) >= 0:
            return []
        if sign < 0:
            require_count(at, 1)
            return [Need(self.square(at[0]), -1, self.total * variance)]
        at, open_ends = (at, None) if len(at) % 2 or not at else (at[:-1], at[-1])
        if len(at) < 3 or open_ends not in (None, -1, 0, 1):
            raise CertificateError("at: expected means, with a centre between each two")
        needs = [Need(self.f, 1, self.total * at[0]), Need(self.f, -1, self.total * at[-1])]
        for place, op, code in ((0, "max", -1), (-1, "min", 1)):
            if open_ends in (code, 0):  # If E[f] <= m, then var(f) >= E[max(f - m, 0)^2]; and so with min.
                excess = Node(op, (difference(self.f, number(at[place])), number(0)))
                needs[place] = Need(Node("pow", (excess, number(2))), 1, self.total * variance)
        for first, centre, last in zip(at[::2], at[1::2], at[2::2], strict=False):
            farthest = max(abs(first - centre), abs(last - centre))
            needs.append(Need(self.square(centre), 1, self.total * (variance + farthest**2)))
        return needs

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 2)
        return UnboundedMean(self.square(ZERO), self.f, *at) if sign < 0 else super().unbounded_mean(sign, at)


@dataclass(frozen=True)
class Shortfall(Quantity):
    """The least value over t of ``t + E[max(f - t, 0)] / (1 - level)``, which is convex in t."""

    f: Node
    total: fmpq
    level: fmpq

    @property
    def tail(self) -> fmpq:
        return self.total * (1 - self.level)

    def excess(self, threshold: fmpq) -> Node:
        return Node("max", (difference(self.f, number(threshold)), number(0)))

    def beyond(self, relation: str, threshold: fmpq) -> Node:
        return Node(relation, (self.f, number(threshold)))

    def chord(self, first: fmpq, last: fmpq, share: fmpq = ZERO, t: fmpq | None = None) -> Node:
        """``max(f - t, 0) >= (f - t)*w``, where w is 0 up to ``first``, then the ``share``, and 1 from ``last`` on."""
        steps = (product(number(share), self.beyond(">", first)), product(number(1 - share), self.beyond(">=", last)))
        weight = Node("add", steps) if share else self.beyond(">=", last)
        return product(difference(self.f, number(first if t is None else t)), weight)

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        """For an upper bound, ``at`` is one t. For a lower one, it cuts the line of all t into stretches.

        If the first cut is written twice, a share stands between each two cuts.
        """
        if sign < 0:
            require_count(at, 1)
            return [Need(self.excess(at[0]), -1, self.tail * (bound - at[0]))]
        if not at:
            return [Need(self.f, 1, self.total * bound)]
        at, shares = (at[1::2], at[2::2]) if at[:1] == at[1:2] else (at, (ZERO,) * (len(at) - 1))
        if any(a >= b for a, b in pairwise(at)) or len(shares) >= len(at) or not all(0 <= s <= 1 for s in shares):
            raise CertificateError("at: the thresholds must rise, and each share must lie from 0 to 1")
        needs = [Need(self.beyond(">=", at[0]), 1, self.tail)]  # So no t below the first does better than it.
        if at[-1] < bound:  # Nor any above the last; and from the bound on, t itself is large enough.
            needs.append(Need(self.beyond(">", at[-1]), -1, self.tail))
        stretches = zip(at, at[1:], shares, strict=False)
        lines = [(self.chord(a, b, share, t), t) for a, b, share in stretches for t in ((a, b) if share else (a,))]
        return needs + [Need(tree, 1, self.tail * (bound - t)) for tree, t in [*lines, (self.excess(at[-1]), at[-1])]]

    def unbounded_mean(self, sign: int, at: Point) -> UnboundedMean:
        require_count(at, 1)
        return UnboundedMean(self.excess(ZERO), self.f, at[0]) if sign < 0 else super().unbounded_mean(sign, at)
