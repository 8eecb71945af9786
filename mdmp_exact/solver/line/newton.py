"""Newton's method on the conditions for an optimum. It only proposes where the atoms lie.

The unknowns are the multipliers, the weights, and the places of the atoms inside their tracks. The law fits the rows,
the slack is zero at each atom, and it is level at each inner one. mpmath runs the iteration; flint solves each
step's linear system, which mpmath would do in pure Python.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from ...trusted.real.evaluate import midpoint
from ..columns.master import MANY_ROWS, Master, product, solved
from ..columns.numerics import StuckError
from .contacts import Contact

_LEAST_PROGRESS = 0.9
_MOST_EVALUATIONS = 16
"""Near an optimum, each step doubles the digits. So this many are plenty, and a search that needs more is far off."""


@cache
def _context() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.lu_solve = lambda matrix, rhs: context.matrix(solved(matrix, _as_column(rhs)).entries())
    return context


def _as_column(vector: Any) -> arb_mat:
    return arb_mat([[arb(value)] for value in vector])


class _Conditions:
    def __init__(self, master: Master, contacts: Sequence[Contact]) -> None:
        self.master, self.evaluations = master, 0
        self.moving = [contact for contact in contacts if contact.can_move]
        self.fixed = [
            (column, weight) for contact in contacts if not contact.can_move for column, weight in contact.columns
        ]
        self.tracks = [contact.place.track for contact in self.moving]
        self.first_place = len(master.rows) + len(self.moving) + len(self.fixed)
        self._last: tuple[tuple[Any, ...], tuple[list[arb], arb_mat]] | None = None

    def start(self) -> list[arb]:
        places = [track.coordinate(contact.x) for track, contact in zip(self.tracks, self.moving, strict=True)]
        weights = [
            contact.weight / track.weight(u) for contact, track, u in zip(self.moving, self.tracks, places, strict=True)
        ]
        multipliers = self.master.multipliers
        return [
            *(multipliers[row] for row in self.master.rows),
            *weights,
            *(weight for _, weight in self.fixed),
            *places,
        ]

    def at(self, *unknowns: Any) -> tuple[list[arb], arb_mat]:
        """Give the residuals and their Jacobian."""
        if self._last is None or self._last[0] != unknowns:
            self.evaluations += 1
            if self.evaluations > _MOST_EVALUATIONS:
                raise StuckError
            self._last = unknowns, self._evaluated([arb(value) for value in unknowns])
        return self._last[1]

    def _evaluated(self, unknowns: list[arb]) -> tuple[list[arb], arb_mat]:
        rows, count = [*self.master.rows, self.master.size], len(self.master.rows)
        weights, places = unknowns[count : self.first_place], unknowns[self.first_place :]
        orders: list[list[list[arb]]] = [[], [], []]  # The moving atoms' columns, and their two derivatives.
        for track, u in zip(self.tracks, places, strict=True):
            if not track.inside(track.origin + track.unit * midpoint(u)):
                raise StuckError
            found = product(arb_mat([track.powers(u, order) for order in range(3)]), track.matrix.transpose())
            for vectors, line in zip(orders, found.tolist(), strict=True):
                vectors.append([line[row] for row in rows])
        columns = orders[0] + [[*(column.values[row] for row in rows[:-1]), column.cost] for column, _ in self.fixed]
        signed = arb_mat([[-multiplier] for multiplier in unknowns[:count]] + [[1]])
        atoms = len(columns)
        moving = len(places)
        slacks = product(arb_mat([*columns, *orders[1], *orders[2]]), signed).entries()
        slopes, bends = slacks[atoms : atoms + moving], slacks[atoms + moving :]
        means = product(arb_mat([weights]), arb_mat(columns)).entries()
        residuals = [mean - level for mean, level in zip(means, self.master.rhs.entries(), strict=False)]
        jacobian: list[list[Any]] = [
            [
                *[0] * count,
                *(column[row] for column in columns),
                *(slopes[row] * w for slopes, w in zip(orders[1], weights, strict=False)),
            ]
            for row in range(count)
        ]
        for vectors, changes in ((columns, slopes), (orders[1], bends)):
            for atom, vector in enumerate(vectors):
                moves = [changes[k] if k == atom else 0 for k in range(moving)]
                jacobian.append([*(-value for value in vector[:-1]), *[0] * atoms, *moves])
        return [residual.mid() for residual in (*residuals, *slacks[: atoms + moving])], arb_mat(jacobian).mid()


def polished(master: Master, contacts: Sequence[Contact], accuracy: arb) -> list[fmpq]:
    """Give the place of each contact that can move, to within ``accuracy``. Give none if the iteration fails."""
    conditions = _Conditions(master, contacts)
    if not conditions.moving:
        return []
    from mpmath.calculus.optimization import MDNewton

    context = _context()
    context.prec = ctx.prec  # The lock on flint's precision guards this context too.
    try:
        start = context.matrix([value.mid() for value in conditions.start()])
        residuals, first = conditions.at(*start)
        places = [[int(row == k) for k in range(conditions.first_place, len(start))] for row in range(len(start))]
        to_places = solved(first.transpose(), arb_mat(places)).transpose()
        distances: list[arb] = []

        def distance(residuals: Any) -> Any:
            """Measure residuals by how far they move the atoms, which no scaling of the rows can change.

            If a step does not shorten that enough, and the rows are few, another round is cheaper than damping.
            """
            distances.append(max(map(abs, product(to_places, _as_column(residuals)).entries())))
            if (
                len(master.rows) < MANY_ROWS
                and len(distances) > 1
                and not distances[-1] < distances[-2] * _LEAST_PROGRESS
            ):
                raise StuckError
            return context.mpf(distances[-1])

        def jacobian(*unknowns: Any) -> arb_mat:
            return conditions.at(*unknowns)[1]

        steps = MDNewton(
            context, lambda *guess: conditions.at(*guess)[0], start, J=jacobian, norm=distance, verbose=False
        )
        near = arb(distance(residuals)) < accuracy
        distances.clear()
        found = start if near else next((step for step, miss in steps if arb(miss) < accuracy), None)
    except StuckError:
        return []
    if found is None:
        return []
    coordinates = (midpoint(arb(u)) for u in list(found)[conditions.first_place :])
    return [track.origin + track.unit * u for track, u in zip(conditions.tracks, coordinates, strict=True)]
