"""An axis cut into cells, each a single point or an open interval, on which the sign of a polynomial is constant."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from flint import arb, ctx, fmpq, fmpq_poly

from .. import work
from ..threads import cached
from ..trusted.core.polynomials import univariate
from ..trusted.core.region import Axis, Condition
from ..trusted.core.roots import sign_at
from ..trusted.real.enclose import Interval, X
from .roots import Root, between, roots

Found = TypeVar("Found")
_MOST_HALVINGS = 3_000


@dataclass(frozen=True, eq=False)
class Cell:
    """The axis's points strictly between two roots, where None is an endless end; or one root, given twice."""

    axis: Axis
    low: Root | None
    high: Root | None

    @property
    def root(self) -> Root | None:
        """The cell's one point; None for an interval."""
        return self.low if self.low is self.high else None

    @property
    def value(self) -> fmpq | None:
        """The cell's one point, if that is rational."""
        return self.root.value if self.root else None

    @cached
    def hull(self) -> Interval:
        """With steps, the first and the last point. Otherwise, rational ends that are at or just outside the cell's."""
        if self.axis.step == 0 or self.root:
            width = fmpq(1, 2) ** ctx.prec
            return Interval(
                self.low.within(width)[0] if self.low else None, self.high.within(width)[1] if self.high else None
            )
        return Interval(self._next(self.low, 1) if self.low else None, self._next(self.high, -1) if self.high else None)

    def _next(self, root: Root, direction: int) -> fmpq:
        """Give the first step that is strictly beyond a root, upward (1) or downward (-1)."""
        point = self.axis.floor(root.within(self.axis.step)[0]) - 3 * direction * self.axis.step
        while direction * root.sign(X - point) >= 0:
            point += direction * self.axis.step
        return point

    @cached
    def sample(self) -> fmpq:
        """A point of the cell; or one very near it, if the cell is an irrational point."""
        if self.root or self.axis.step != 0:
            low, high = self.hull.low, self.hull.high
            return low if low is not None and low == high else self.axis.floor(between(low, high))
        while self.low and self.high and self.low.ends[1] >= self.high.ends[0]:
            self.low.narrow()
            self.high.narrow()
        return between(self.low.ends[1] if self.low else None, self.high.ends[0] if self.high else None)

    def holds(self, root: Root) -> bool:
        """Tell whether a root lies strictly between the ends."""
        return (self.low is None or self.low < root) and (self.high is None or root < self.high)

    def cut(self, inner: Sequence[Root]) -> list[Cell]:
        """Cut an interval at some increasing roots inside it. Parts that have no point of the axis are left out."""
        parts = []
        for low, high in pairwise([self.low, *inner, self.high]):
            work.spend(30)
            if low and low is not self.low:
                parts += self._point(low)
            part = Cell(self.axis, low, high)
            first, last = (None, None) if self.axis.step == 0 else (part.hull.low, part.hull.high)
            if first is None or last is None or first < last:
                parts.append(part)
            elif first == last:
                parts += self._point(Root.at(first))
        return parts

    def _point(self, root: Root) -> list[Cell]:
        is_member = self.axis.step == 0 or (root.value is not None and self.axis.contains(root.value))
        return [Cell(self.axis, root, root)] if is_member else []

    def roots_of(self, polynomial: fmpq_poly) -> list[Root]:
        if self.root:
            return []
        return list(
            filter(
                self.holds,
                roots(polynomial, self.low.ends[0] if self.low else None, self.high.ends[1] if self.high else None),
            )
        )

    def sign(self, polynomial: fmpq_poly) -> int:
        """Give the sign of a polynomial that has no root strictly between the ends, or is zero."""
        return self.root.sign(polynomial) if self.root else sign_at(polynomial, self.sample)

    def split(self, polynomial: fmpq_poly) -> list[Cell]:
        """Cut into cells on each of which a polynomial has one sign."""
        return self.cut(inner) if (inner := self.roots_of(polynomial)) else [self]

    def negative_part(self, polynomial: fmpq_poly) -> Cell | None:
        """Return None only if the polynomial is nonnegative on the cell."""
        return next((part for part in self.split(polynomial) if part.sign(polynomial) < 0), None)

    def halved(self, attempt: Callable[[Cell], tuple[Found, bool]]) -> Iterator[tuple[Cell, Found]]:
        """Cover the cell by parts, each with what an attempt found there. Halve a part until the attempt is content.

        A part is also given as it is if it is too narrow for the precision, or if there are too many.
        """
        pending, count = deque([self]), 0
        while pending:
            part = pending.popleft()
            found, is_content = attempt(part)
            low, high = part.hull.low, part.hull.high
            is_narrow = low is not None and high is not None and part.axis.step == 0 and not arb(low) < arb(high)
            if is_content or part.root or is_narrow or count >= _MOST_HALVINGS:
                yield part, found
            else:
                pending += part.cut([Root.at(part.sample)])
                count += 1


def whole(axis: Axis) -> list[Cell]:
    """Cover an axis by cells, in increasing order."""
    low, high = (None if end is None else Root.at(end) for end in (axis.low, axis.high))
    if low and axis.low == axis.high:
        return [Cell(axis, low, low)]
    first, last = ([Cell(axis, end, end)] if end else [] for end in (low, high))
    return [*first, *Cell(axis, low, high).cut([]), *last]


def cells_where(axis: Axis, conditions: Sequence[Condition]) -> list[Cell]:
    """Cover the values that meet some conditions by cells."""
    cells = whole(axis)
    for condition in conditions:
        polynomial = univariate(condition.polynomial)
        cells = [part for cell in cells for part in cell.split(polynomial) if condition.allows(part.sign(polynomial))]
    return cells
