"""A law with rational atoms that fits exactly, near some places. Limits are stood in for by far or near points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from flint import arb, fmpq, fmpq_mat

from ...errors import CertificateError
from ...trusted.balls import midpoint
from ...trusted.expressions.function import Point
from ...trusted.numbers import ONE, ZERO, Real, is_rational, precision
from ...trusted.problem.facts import real
from ...trusted.proof.certificate import Witness
from ...trusted.proof.primal import check_witness
from ...trusted.supports.mixtures import Mixtures
from ..budget import Budget
from ..finite.redundant_rows import independent_columns
from ..finite.standard_form import solve_exactly
from ..finite.vertex_proofs import below
from .feasibility import Standing
from .master import Column, Master
from .numerics import Accuracy, StuckError, power_of_ten_below, power_of_two, recognised, rounded, simplest_near
from .region import Region, Row
from .tracks import Place

_FAR_POINTS = 3
"""So many stand in for infinity, and one more for each limit that a free column has explained."""


@dataclass(frozen=True)
class Found:
    """A checked law, and a value that it reaches."""

    witness: Witness
    attained: fmpq


def law_near(
    standing: Standing,
    optimal: Sequence[Place],
    digits: int,
    sign: int,
    accuracy: Accuracy,
    budget: Budget,
    inside: bool = False,
) -> Found | None:
    """Find the best law on points within about ``digits`` digits of the ``optimal`` places and the standing's hints.

    If it is to be ``inside``, its atoms give the facts full rank, and it meets no inequality exactly without need.
    """
    region = standing.region
    near = [[x for x in _points_near(own, digits, region) if region.holds(x)] for own in (*optimal, *standing.hints)]
    points = sorted({x for own in near for x in own})
    guess = {x for place, own in zip(optimal, near, strict=False) for x in (own[:1] if place.end else own[-2:])}
    if not points:
        return None
    try:
        program = _Program(region, _atoms(region, points), sign, accuracy)
        for aside in [fmpq(10) ** -digits] if inside else [ZERO] if program.is_exact else [ZERO, fmpq(10) ** -digits]:
            if found := program.best(aside, set(_atoms(region, sorted(guess))), budget):
                return found
    except StuckError:
        pass
    return None


def _points_near(place: Place, digits: int, region: Region) -> Iterator[fmpq]:
    (track, x, end), closeness = place, fmpq(10) ** -digits
    if x is None:
        start = max([track.unit, abs(track.origin), *(abs(own) for own in (track.low, track.high) if own is not None)])
        far = power_of_ten_below(100 * start) / closeness
        yield from (track.inside(end * far * k)[0] for k in range(1, _FAR_POINTS + track.arc.dropped + 1))
        # A point that is much further out can cancel a high power, and leave the lower ones alone.
        yield from (track.inside(end * far / closeness**k)[0] for k in range(1, 3 if track.arc.dropped else 1))
    elif track.step is not None or track.arc.cell.value is not None:
        yield x
    elif end:
        # A track may be a sliver around a jump, so try the scale of the whole too, and both of its sides.
        for scale in dict.fromkeys((track.scale_at(x), max(track.scale_at(x), region.frame[1]))):
            distance, cell = power_of_ten_below(scale * closeness), track.arc.cell
            is_rational_end = (root := cell.high if end > 0 else cell.low) and root.value is not None
            start = x if is_rational_end and scale == track.scale_at(x) else rounded(x, distance)
            yield from (start - end * distance * k for k in (*range(_FAR_POINTS + 1), -1))
    elif digits <= track.accuracy.digits:  # Any law that fits will do, so let it be a simple one.
        yield from {
            simplest_near(x + k * track.scale_at(x) * closeness, track.scale_at(x) * closeness / 2) for k in (-1, 0, 1)
        }
        yield from [x] if recognised(x, track.scale_at(x) * track.accuracy.small(3 / 4)) == x else []
    else:
        simple = recognised(x, track.scale_at(x) * track.accuracy.small(3 / 4))
        yield from [*([] if simple is None else [simple]), *_bracket(x, track.scale_at(x), digits)]


def _bracket(x: fmpq, scale: fmpq, digits: int) -> list[fmpq]:
    """Two points around a tangent miss its value by the square of their distance, so half the digits will do."""
    distance = power_of_ten_below(scale * fmpq(10) ** -(digits // 2 + 1))
    return [rounded(x, distance * 5) + way * distance for way in (-1, 1)]


def _atoms(region: Region, points: Sequence[fmpq]) -> list[Point]:
    if not isinstance(support := region.support, Mixtures):
        return [(x,) for x in points]
    left, right = ([support.mode, *(x for x in points if way * (x - support.mode) > 0)] for way in (-1, 1))
    return [(a, b) for a, b in product(left, right) if support.has_two_free_ends or support.mode in (a, b)]


class _Program:
    """The LP on some atoms. Each column's source is its exact values, its scale, and its atom."""

    def __init__(self, region: Region, atoms: list[Point], sign: int, accuracy: Accuracy) -> None:
        self.region, self.sign, self.accuracy, problem = region, sign, accuracy, region.problem
        self.rows: list[Row] = [row for row in region.rows if row.fact]
        with precision(accuracy.proof_bits):
            functions = [*(row.fact.function for row in self.rows if row.fact), problem.objective]
            *self.table, costs = region.support.values(functions, atoms)
            levels = [real(row.level) for row in self.rows]
        self.is_exact = is_rational(levels) and all(map(is_rational, self.table))
        self.levels, (centre, spread) = list(map(midpoint, levels)), region.frame
        self.columns = []
        for place, atom in enumerate(atoms):
            distance = max(abs(x - centre) for x in atom) / spread
            scale = 1 / power_of_two(1 + distance) ** region.degree
            values = [midpoint(row[place]) for row in self.table]
            self.columns.append(self._column(values, sign * costs[place], scale, (place, atom)))
        sizes = [max(abs(own.values[row]) for own in self.columns) for row in range(len(self.rows))]
        loose = [region.rows[place] for place in region.slacks]
        self.slacks = {
            row: self._column(
                [fmpq(-self.rows[row].sense * (k == row)) for k in range(len(self.rows))],
                ZERO,
                power_of_two(sizes[row]) if sizes[row] > 0 else ONE,
                None,
            )
            for row, own in enumerate(self.rows)
            if own in loose
        }
        self.master = Master(self.columns, self.slacks, accuracy)
        self.size = max(arb(1), *(abs(own.cost) for own in self.master.sample))

    @staticmethod
    def _column(values: list[fmpq], cost: Real, scale: fmpq, atom: tuple[int, Point] | None) -> Column:
        return Column([arb(own * scale).mid() for own in values], arb(cost * scale).mid(), (values, scale, atom))

    def best(self, aside: fmpq, guess: set[Point], budget: Budget) -> Found | None:
        """Solve with a weight set ``aside`` on each column of the sample, so that it can absorb a correction."""
        master, rhs = self.master, self.levels
        weights = {own: aside * own.source[1] for own in master.sample if aside}
        for column, weight in weights.items():
            rhs = [level - weight * value for level, value in zip(rhs, column.source[0], strict=True)]
        master.start([arb(level).mid() for level in rhs], self.size / self.accuracy.small(2))
        master.jump([own for own in self.columns if own.source[2][1] in guess])
        master.optimise([*self.columns, *self.slacks.values()], self.size * self.accuracy.small(6), budget)
        master.optimise(
            [*self.columns, *self.slacks.values()], abs(master.value).mid() * self.accuracy.small(4), budget
        )
        basis = [own for own in master.basis if own.source]
        rows = master.rows
        if len(basis) < len(rows):  # The artificial column is left, which is harmless only if it has no weight.
            matrix = fmpq_mat([[own.source[0][row] for row in rows] for own in basis]) if basis else None
            rows = [] if matrix is None else [rows[k] for k in independent_columns(matrix)]
        if not rows or len(rows) != len(basis):
            return None
        scales = [math.lcm(*(int(value.q) for value in own.source[0])) for own in basis]  # Flint would clear the rows.
        matrix = fmpq_mat(
            [[own.source[0][row] * scale for own, scale in zip(basis, scales, strict=True)] for row in rows]
        )
        for column, scale, weight in zip(basis, scales, solve_exactly(matrix, [rhs[row] for row in rows]), strict=True):
            weights[column] = weights.get(column, ZERO) + scale * weight
        if min(weights.values()) < 0:
            return None
        return self._checked(
            sorted((own.source[2], weight) for own, weight in weights.items() if own.source[2] and weight)
        )

    def _checked(self, law: list[tuple[tuple[int, Point], fmpq]]) -> Found | None:
        witness = Witness([atom for (_, atom), _ in law], [weight for _, weight in law])
        if not self.is_exact and law:
            witness = self._corrected(witness, [place for (place, _), _ in law])
        try:
            with precision(self.accuracy.proof_bits):
                value = check_witness(self.region.problem, witness).value
        except CertificateError:
            return None
        return Found(witness, -self.sign * below(-self.sign * value))

    def _corrected(self, witness: Witness, places: list[int]) -> Witness:
        """Name a regular square system of equalities: rational ones first, and the sample's or heavy atoms."""
        rows = [k for k, row in enumerate(self.rows) if not row.sense]
        rows.sort(key=lambda k: not (isinstance(self.rows[k].level, fmpq) and is_rational(self.table[k])))
        spread = {own.source[2][0] for own in self.master.sample if own.source[2]}
        atoms = sorted(range(len(places)), key=lambda k: (places[k] not in spread, -witness.weights[k]))
        table = [[midpoint(self.table[row][places[atom]]) for atom in atoms] for row in rows]
        kept = independent_columns(fmpq_mat(table).transpose())
        atoms = [atoms[k] for k in independent_columns(fmpq_mat([table[k] for k in kept]))]
        labels = [fact.label for k in kept if (fact := self.rows[rows[k]].fact)]
        return Witness(witness.points, witness.weights, labels, atoms)
