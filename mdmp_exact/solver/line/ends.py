"""What the ends of the curves force on a dual.

Mass that runs off to infinity, or into a pole, leaves a limit with no mass. If some limits cancel in every row, the
dual must be tight on each of them, as for an odd top moment on the whole line. They become free columns, and each curve
loses the part that they explain. If they cancel at a negative cost, there is no dual at all.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpq_poly

from ...elaborate.cells import Cell
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.real.enclose import X
from ..columns.exact_lp import least_cost
from ..columns.rows import Vector
from .curve_set import CurveSet


class NoDualError(Exception):
    """No combination of the facts' functions lies below the objective."""


@dataclass(eq=False)
class Arc:
    """A curve for one minimisation: a polynomial for each row, and last one for the cost."""

    cell: Cell
    polynomials: list[fmpq_poly]
    dropped: int = 0
    """How many of its limits the free columns have explained."""

    @property
    def degree(self) -> int:
        return max(polynomial.degree() for polynomial in self.polynomials)

    def at(self, point: fmpq) -> Vector:
        return [polynomial(point) for polynomial in self.polynomials]

    def limit(self, direction: int) -> Vector:
        """The direction that the column takes at an endless end."""
        degree = max(0, self.degree)
        return [polynomial[degree] * direction**degree for polynomial in self.polynomials]

    def massless_ends(self) -> Iterator[tuple[int, Vector]]:
        for direction, end in () if self.cell.root else ((-1, self.cell.low), (1, self.cell.high)):
            if end is None or (end.value is not None and self.cell.axis.step == 0):
                vector = self.limit(direction) if end is None else self.at(end.ends[0])
                if not vector[0] and self.degree > 0:
                    yield direction, vector

    def drop_limit(self, direction: int) -> None:
        end, degree = self.cell.high if direction > 0 else self.cell.low, self.degree
        self.dropped += 1
        if end is None:
            self.polynomials = [polynomial.truncate(degree) for polynomial in self.polynomials]
        else:
            self.polynomials = [polynomial // (direction * (end.ends[0] - X)) for polynomial in self.polynomials]


def slack_vector(curve_set: CurveSet, place: int) -> Vector:
    return [fmpq(-curve_set.rows[place].sense * (row == place)) for row in range(len(curve_set.rows) + 1)]


def arcs_of(curve_set: CurveSet, sign: int) -> tuple[list[Arc], list[Vector]]:
    """Give the arcs on which ``sign`` times the objective is minimised, and the free columns."""
    arcs = []
    for curve in curve_set.curves:
        if (cost := curve.cost(sign)) is None:
            raise NoDualError
        arcs.append(Arc(curve.cell, [*curve_set.polynomials(curve), cost]))
    free: list[Vector] = []
    while True:
        for arc in arcs:
            while (
                known := next((way for way, vector in arc.massless_ends() if _is_in(vector, free)), None)
            ) is not None:
                arc.drop_limit(known)
        limits = [vector for arc in arcs for _, vector in arc.massless_ends()]
        used = [place for place in curve_set.slacks if any(vector[place] for vector in [*limits, *free])]
        limits += [slack for place in used if not _is_in(slack := slack_vector(curve_set, place), free)]
        if not (cancelling := _cancelling(limits, free)):
            return arcs, free
        for vector in cancelling:
            free += [] if _is_in(vector, free) else [vector]


def _is_in(vector: Vector, free: list[Vector]) -> bool:
    return not any(vector) or (bool(free) and fmpq_mat([*free, vector]).rank() == len(free))


def _cancelling(limits: list[Vector], free: list[Vector]) -> list[Vector]:
    """Find limits that cancel at no cost, with the help of free columns."""
    if not limits:
        return []
    vectors = [*limits, *free, *([-value for value in vector] for vector in free)]
    columns = [[*vector[:-1], fmpq(int(place < len(limits)))] for place, vector in enumerate(vectors)]
    weights = least_cost(columns, [*[ZERO] * (len(columns[0]) - 1), ONE], [vector[-1] for vector in vectors])
    if weights is None:
        return []
    cost = sum((weight * vector[-1] for weight, vector in zip(weights, vectors, strict=True)), ZERO)
    if cost < 0:
        raise NoDualError
    return [] if cost else [limit for limit, weight in zip(limits, weights, strict=False) if weight]
