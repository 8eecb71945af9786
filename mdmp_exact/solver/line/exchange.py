"""The exchange method: solve on some points, add those where the slack is lowest, and repeat."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from flint import arb, arb_mat, fmpq

from ...elaborate.cells import Cell
from ...threads import cached
from ...trusted.core.claims import real
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.master import MANY_ROWS, Column, Master, product
from ..columns.numerics import Accuracy, rounded, simplest
from .contacts import Contact, contacts_of, signed_row
from .curve_set import CurveSet
from .ends import arcs_of, slack_vector
from .newton import polished
from .tracks import Place, Track

_MOST_ROUNDS, _ROUNDS_FOR_A_ROW = 100, 3
_NEW_COLUMNS_FOR_A_ROW = 4
_NEAR = 8
"""The mass is expected within so many spreads of its centre."""
_NEWTON_EVERY = 4
"""With many rows, Newton's method is dear. While the value still halves in a round, it is tried only this often."""
_CLOSER = 16
"""Without Newton's help, two columns around an atom are followed by two that are this many times closer."""


class Exchange:
    """The least ``sign`` times the objective on the curves. With the sign 0: how far inside the possible the facts lie.

    That depth is the greatest multiple of the master's centre that can be taken from the right side.
    """

    def __init__(self, curve_set: CurveSet, sign: int, accuracy: Accuracy, hints: Sequence[Place] = ()) -> None:
        self.curve_set, self.sign, self.accuracy = curve_set, sign, accuracy
        arcs, self.free = arcs_of(curve_set, sign)
        self.tracks = [Track(arc, curve_set.frame, curve_set.degree, accuracy) for arc in arcs]
        self.rhs = [arb(real(row.level)).mid() for row in curve_set.rows]
        self.ends = [column for track in self.tracks for column in track.ends()]
        few = max(1, 8 * len(curve_set.rows) // len(self.tracks))
        inner = [
            track.column(x) for track in self.tracks for x in track.samples(min(track.length + len(self.free) + 1, few))
        ]
        self._first = [*inner, *self.ends]
        self.row_sizes = [
            max(map(abs, values)) if any(value != 0 for value in values) else arb(1)
            for values in zip(*([*column.values, column.cost] for column in self._first), strict=True)
        ]
        highest, (centre, spread) = self.row_sizes.pop(), curve_set.frame
        near = (
            column
            for column in self._first
            if column.source.x is not None and abs(column.source.x - centre) <= _NEAR * spread
        )
        self._typical = max((abs(column.cost) for column in near if column.cost != 0), default=highest)
        slacks = {row: self._plain(slack_vector(curve_set, row), self.row_sizes[row]) for row in curve_set.slacks}
        free = [self._plain(vector, arb(way)) for vector in self.free for way in (1, -1)]
        points = [column for column in self._first if column.source.x is not None]
        self.master = Master([*points, *free], slacks, accuracy)
        self._kept = [*slacks.values(), *free, *([] if sign else [Column(self.master.centre, arb(-1))])]
        self.master.start(self.rhs, highest / accuracy.small(2) if sign else arb(1))
        self.margin = arb(0)
        known = defaultdict[Cell, set[fmpq]](set)
        for track, x, end in hints:
            known[track.arc.cell].update([] if end or x is None else [x])
        self._first += [track.column(x) for track in self.tracks for x in sorted(known[track.arc.cell])]

    @staticmethod
    def _plain(vector: list[fmpq], factor: arb) -> Column:
        *values, cost = ((factor * value).mid() for value in vector)
        return Column(values, cost, vector)

    @property
    def size(self) -> arb:
        """The size of the costs that matter. Far from the mass, they may be much larger."""
        return max(self._typical, abs(self.master.value)) if self.sign else self._typical

    @property
    def mass(self) -> arb:
        """The total weight on the tracks. A slack that dips by d costs the bound about d times this."""
        pairs = zip(self.master.weights, self.master.basis, strict=True)
        return max(sum((weight for weight, column in pairs if isinstance(column.source, Place)), arb(0)).mid(), arb(1))

    @property
    def noise(self) -> arb:
        return (self.size * self.accuracy.small(6)).mid()

    @property
    def gap(self) -> arb:
        """How near to the optimum the value is to come."""
        small = self.accuracy.small(2)
        gap = (small * max(abs(self.master.value), (small * min(self.size, arb(1))).mid())).mid()
        return max(gap, self.model_error)

    @cached
    def model_error(self) -> arb:
        """How far the polynomials may be from a smooth function, with room to spare."""
        curves = self.curve_set.curves
        is_exact = all(curve.is_exact if self.sign else curve.has_exact_rows for curve in curves)
        return arb(0) if is_exact else arb((1, 8 - self.accuracy.proof_bits // 3))

    def contacts(self) -> list[Contact]:
        return contacts_of(self.master, self.noise)

    def run(self, budget: Budget, is_enough: Callable[[], bool] = lambda: False) -> None:
        """Go on until the gap is closed; with a margin, until the slack keeps half of it."""
        pool, last, before = self._first, self._first, arb.pos_inf()
        priced: set[Column] = set()
        for count in range(1, _MOST_ROUNDS + _ROUNDS_FOR_A_ROW * len(self.rhs)):
            budget.check(f"round {count}")
            self.master.optimise([*self._kept, *pool], self.noise, budget)
            if is_enough() or set(self.master.basis) == priced:  # The same basis would propose the same columns.
                return
            priced = set(self.master.basis)
            tolerance = (self.margin / 2 if self.margin > 0 else self.gap / self.mass).mid()
            if not (new := self._below(tolerance)):
                return
            is_settling = abs(self.master.value - before) < abs(self.master.value) / 2 or not count % _NEWTON_EVERY
            new += self._near_atoms(tolerance, not self.margin > 0 and (is_settling or len(self.rhs) < MANY_ROWS))
            before = self.master.value
            pool, last = [*self.master.basis, *last, *new], new

    def keep_margin(self, margin: arb, budget: Budget) -> None:
        """Find a dual whose slack stays clear of zero, so that it survives rounding."""
        self.margin = margin
        for column in dict.fromkeys([*self._first, *self.master.basis]):
            self._with_margin(column)
        self.run(budget)

    def _with_margin(self, column: Column) -> Column:
        if isinstance(column.source, Place):
            column.cost = (column.cost - self.margin).mid()
        return column

    def _below(self, tolerance: arb) -> list[Column]:
        """Give the columns of the most negative reduced costs."""
        signed = signed_row(self.master)
        lowest = [track.column(x) for track in self.tracks for x in track.lowest(signed, self.margin, tolerance)]
        columns = [*self.ends, *map(self._with_margin, lowest)]
        reduced = product(arb_mat([[*column.values, column.cost] for column in columns]), signed.transpose()).entries()
        order = sorted((k for k, cost in enumerate(reduced) if cost < -tolerance), key=reduced.__getitem__)
        return [columns[k] for k in order[: _NEW_COLUMNS_FOR_A_ROW * len(self.rhs)]]

    def _near_atoms(self, tolerance: arb, may_polish: bool) -> list[Column]:
        """Propose a close pair of columns around each atom that Newton's method finds, or else closer pairs."""
        contacts = self.contacts()
        new: list[Column] = []
        closeness = midpoint((tolerance / self.size).sqrt() * self.accuracy.small(1 / 4))
        moving = [(contact, contact.place.track) for contact in contacts if contact.can_move]
        is_coarse = any(track.step == 0 or len(contact.columns) > 1 for contact, track in moving)
        if may_polish and is_coarse and (found := polished(self.master, contacts, arb(closeness) / _CLOSER)):
            for x, (_, track) in zip(found, moving, strict=True):
                new += _around(track, x, [closeness * track.scale_at(x)])
            self.master.jump(
                [*new, *(column for contact in contacts if not contact.can_move for column, _ in contact.columns)]
            )
            return new
        for contact, track in moving:
            if len(contact.columns) > 1:
                x, first, last = contact.x, contact.points[0], contact.points[-1]
                squared = max((last - first) ** 2 / track.scale_at(x), closeness * track.scale_at(x))
                new += _around(track, x, [(last - first) / _CLOSER, squared])
                new += map(track.column, track.inside(simplest(first, last)))
        return list(map(self._with_margin, new))


def _around(track: Track, x: fmpq, distances: list[fmpq]) -> Iterator[Column]:
    near = (rounded(x + way * distance, distance / _CLOSER) for distance in distances for way in (-1, 1))
    return map(track.column, dict.fromkeys(point for coordinate in near for point in track.inside(coordinate)))
