"""What is known so far about one side of a quantity: the best bound, and the best law."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flint import fmpq

from ...traits import is_real
from ...trusted.claims import Case, SideProof, UnboundedProof
from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, Point
from ...trusted.core.statement import agree
from ...trusted.quantities import Quantity
from ..columns.numerics import simplest
from ..proposals import SPARE_DIGITS
from .ordinary import Ordinary

_MOST_STRIDES = 14
"""The last stride is about 1e60 times the first."""
_EXACT_ROUNDS_ON_A_REAL_AXIS = 16


@dataclass(frozen=True)
class Reached:
    """A law at which the quantity is no worse than ``value``, as the choice ``at`` shows."""

    value: fmpq
    law: Law
    at: Point


class BestSoFar:
    """Each offer is tested against the quantity's own needs, so whatever is kept will pass the checker."""

    def __init__(self, ordinary: Ordinary, quantity: Quantity, sign: int) -> None:
        self.ordinary, self.quantity, self.sign = ordinary, quantity, sign
        self.digits = ordinary.search.digits - SPARE_DIGITS
        self.case: Case | None = None
        self.reached: Reached | None = None
        self.unbounded: UnboundedProof | None = None
        self.is_void = False

    def offer_bound(self, bound: fmpq, at: Point = ()) -> bool:
        """Tell whether a bound is proved, and keep it if it is the best."""
        steps = []
        for need in self.quantity.needs(bound, self.sign, at):
            if not (found := self.ordinary.extreme(need.tree, need.sign)).meets(need):
                return False
            proof = found.proof
            assert isinstance(proof, SideProof)
            steps.append(SideProof(proof.bound, proof.dual))
        if self.case is None or self.sign * (bound - self.case.bound) > 0:
            self.case = Case((), bound, at, tuple(steps))
        return True

    def offer_law(self, law: Law, value: fmpq, at: Point = ()) -> bool:
        """Tell whether a law is shown to reach a value that is the best so far, and keep it if so."""
        if self.reached and self.sign * (value - self.reached.value) >= 0:
            return False
        if not self.ordinary.meets(law, [*self.quantity.domain, *self.quantity.needs(value, -self.sign, at)]):
            return False
        self.reached = Reached(value, law, at)
        return True

    @property
    def is_sharp(self) -> bool:
        return bool(self.case and self.reached and agree(self.case.bound, self.reached.value, self.digits))

    @property
    def is_exact(self) -> bool:
        return bool(self.case and self.reached and self.case.bound == self.reached.value)

    @property
    def goes_on(self) -> bool:
        """While the ordinary bounds are exact, so should the quantity's be."""
        is_done = self.unbounded or self.is_exact or (self.is_sharp and not self.ordinary.is_exact)
        return not is_done and self.ordinary.has_time

    def note_rounds(self, count: int) -> None:
        """On a real axis, exact bounds may close in for ever. After some rounds, the quantity's digits will do."""
        if count >= _EXACT_ROUNDS_ON_A_REAL_AXIS and any(map(is_real, self.ordinary.problem.support.axes)):
            self.ordinary.is_exact = False

    def margin(self, value: fmpq) -> fmpq:
        """Give a distance from a value that costs it no digit."""
        return abs(value) / 10 ** (self.digits + 1) or fmpq(1, 10 ** (2 * self.digits + 1))

    def outward(self, value: fmpq) -> fmpq:
        """Give a simple bound that is as good as ``value``, unless that may be exact."""
        return value if self.ordinary.is_exact else simplest_between(value, value - self.sign * self.margin(value))


def simplest_between(first: fmpq, second: fmpq) -> fmpq:
    return simplest(min(first, second), max(first, second))


def middle(first: fmpq, second: fmpq) -> fmpq:
    """Give a simple number near the middle. Thresholds and values tend to be simple, so it may well be one."""
    return simplest_between((2 * first + second) / 3, (first + 2 * second) / 3)


def strides(start: fmpq, direction: int) -> Iterator[fmpq]:
    """Go from a number toward infinity, ever faster."""
    stride = abs(start) / 4 or ONE
    for count in range(1, _MOST_STRIDES + 1):
        yield simplest_between(start + direction * stride, start + direction * 2 * stride)
        stride = max(stride, ONE if count > 2 else stride) * 4**count
