"""The cuts and the level that a shape on a line needs."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from flint import arb, ctx, fmpq

from ..trusted.core.functions import Combination, Function, as_term, combination
from ..trusted.core.numbers import ONE, ZERO, Point
from ..trusted.core.region import Axis
from ..trusted.real.enclose import Sandwich
from ..trusted.real.evaluate import ends
from ..trusted.shapes import Mixtures
from .cells import Cell, whole
from .isolation import GoalFailsError
from .line import Line
from .roots import between

_MOST_HALVINGS = 3_000


@dataclass(frozen=True, eq=False)
class SearchingMixtures(Mixtures):
    """The same atoms, for a search: a function is cut wherever it needs to be. ``known`` holds the bounds so far."""

    known: dict[tuple[object, Axis, int], Sandwich] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, support: Mixtures) -> SearchingMixtures:
        if isinstance(support, cls):
            return support
        return cls(support.names, support.axes, support.where, support.mode, zeros=support.zeros, free=support.free)

    def cut_at(self, cuts: Point) -> SearchingMixtures:
        return replace(self, cuts=cuts) if cuts else self

    def cuts_for(self, function: Function) -> Point:
        return self.cuts_of([combination([(ONE, function)], 1)])

    def cuts_of(self, terms: Sequence[Combination]) -> Point:
        return tuple(sorted({cut for term in terms if term.others for cut in self._cuts(term)}))

    def bounds(self, term: Combination, stretch: Axis) -> Sandwich:
        if (key := ((str(term.polynomial), term.others), stretch, ctx.prec)) not in self.known:
            self.known[key] = super().bounds(term, stretch)
        return self.known[key]

    def _cuts(self, term: Combination) -> Iterator[fmpq]:
        """Cut where a branch ends, and then halve each stretch until its bounds are tight."""
        cells = [
            piece.cell for piece in Line(self.points).pieces([as_term(g) for _, g in term.others], bool(self.step))
        ]
        first = {end for cell in cells for end in self._ends(cell) if end is not None}
        yield from first
        for way in (-1, 1):
            for outer in self.stretches(way, tuple(first)):
                pending, count = deque([outer]), 0
                while pending and count < _MOST_HALVINGS:
                    if not self._is_settled(term, stretch := pending.popleft()):
                        middle = stretch.floor(between(*stretch.ends))
                        middle -= way * self.step * (middle == stretch.ends[way > 0])
                        near, far = stretch.ends[::way]
                        pending += self.stretch(near, middle, way), self.stretch(middle + way * self.step, far, way)
                        count += 1
                        yield middle

    def _ends(self, cell: Cell) -> tuple[fmpq | None, ...]:
        """On steps, a stretch ends at the value of a cell that is furthest from the mode."""
        if not self.step:
            return tuple(root.value for root in (cell.low, cell.high) if root)
        low, high = cell.hull.low, cell.hull.high
        return low if low is None or low < self.mode else None, high if high is None or high > self.mode else None

    def _is_settled(self, term: Combination, stretch: Axis) -> bool:
        """A gap on a short interval adds little to an integral."""
        found, (low, high) = self.bounds(term, stretch), stretch.ends
        if self.step or low is None or high is None:
            return stretch.size == 1 or found.is_tight
        return found._replace(gap=found.gap * min(high - low, ONE)).is_tight or not arb(low) < arb(high)

    def level_for(self, term: Combination) -> fmpq:
        """Give the least sum below the mode. Raise `GoalFailsError` if that and the mode add up to less than 0."""
        level, end = self._least_below(term)
        if self.has_two_free_ends and ends(term.at([(self.mode,)])[0])[0] + level < 0:
            raise self.failure(term, end)
        return level

    def _least_below(self, term: Combination) -> tuple[fmpq, fmpq]:
        """A sum is monotone between the roots of its derivative. Give its least value at those, and where it is."""
        values = [(ZERO, self.mode)]
        for stretch, below, _ in self.sums(term, -1, self.cuts) if self.has_two_free_ends else ():
            parts = (part for cell in whole(stretch) for part in cell.split(below.derivative()))
            values += [
                (below(end), end) for part in parts for end in (part.hull.low, part.hull.high) if end is not None
            ]
        return min(values)

    def failure(self, term: Combination, end: fmpq) -> GoalFailsError:
        """Name the worst atom with this end, and the term's mean there if that is not proved nonnegative."""
        atom = (end, self.mode) if end <= self.mode else (self._least_below(term)[1], end)
        mean = self.mean(term, [self.sums(term, way, self.cuts) for way in (-1, 1)], atom)
        return GoalFailsError(atom, None if mean >= 0 else mean)
