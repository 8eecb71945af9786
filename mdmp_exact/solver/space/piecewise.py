"""A problem as the search sees it: patches on which each function is one polynomial, and the column of a point."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from flint import arb, arb_mat, fmpq, fmpq_mpoly

from ... import work
from ...elaborate.pieces import Piece, cases, inside, polynomial_of, require_few
from ...errors import InputError
from ...refusals.sources import NO_POINT
from ...threads import cached
from ...trusted.core.claims import real
from ...trusted.core.numbers import Point
from ...trusted.core.polynomials import Exponents, terms
from ...trusted.core.region import Region
from ...trusted.core.terms import Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula
from ..budget import Budget
from ..columns.master import Column
from ..columns.master import product as matrix_product
from ..columns.numerics import power_of_two
from ..columns.rows import rows_of
from .patches import Frame, cutting, frame_of, is_linear


class Monomials:
    """The monomials of some polynomials with all their divisors, so that they also hold any shift of those."""

    def __init__(self, polynomials: Iterable[fmpq_mpoly], dimension: int) -> None:
        units = [tuple(int(k == place) for k in range(dimension)) for place in range(dimension)]
        given = {*units, *(powers for polynomial in polynomials for powers in terms(polynomial))}
        divisors = {lower for powers in given for lower in product(*(range(power + 1) for power in powers))}
        self.exponents: list[Exponents] = sorted(divisors, key=lambda powers: (sum(powers), powers[::-1]))
        self.places = {powers: place for place, powers in enumerate(self.exponents)}
        self.parents = []
        """For each monomial but the first, an earlier one and the variable by which it is multiplied."""
        for powers in self.exponents[1:]:
            axis = next(k for k, power in enumerate(powers) if power)
            self.parents.append((self.places[tuple(power - (k == axis) for k, power in enumerate(powers))], axis))

    def at(self, point: Sequence[arb]) -> list[arb]:
        values = [arb(1)]
        for parent, axis in self.parents:
            values.append(values[parent] * point[axis])
        return values

    def coefficients(self, polynomial: fmpq_mpoly) -> list[arb]:
        work.spend(len(self.exponents))
        found = [arb(0)] * len(self.exponents)
        for powers, value in terms(polynomial).items():
            found[self.places[powers]] = arb(value)
        return found

    @cached
    def _shifts(self) -> list[tuple[int, int, int, int]]:
        found = []
        for powers, place in self.places.items():
            for lower in product(*(range(power + 1) for power in powers)):
                rest = tuple(power - part for power, part in zip(powers, lower, strict=True))
                found.append((self.places[rest], self.places[lower], place, math.prod(map(math.comb, powers, lower))))
        return found

    def shifter(self, coefficients: Sequence[arb]) -> arb_mat:
        """Give the matrix that takes the monomials at a point (a row) to a polynomial's Taylor coefficients there."""
        matrix = arb_mat(len(coefficients), len(coefficients))
        for row, column, place, count in self._shifts:
            matrix[row, column] = count * coefficients[place]
        return matrix


@dataclass(eq=False)
class Patch:
    """A piece, with each row's polynomial there and then the objective's. ``table`` has them in the frame."""

    piece: Region
    polynomials: list[fmpq_mpoly]
    table: arb_mat

    @cached
    def is_linear(self) -> bool:
        return all(map(is_linear, [*self.polynomials, *(condition for condition, _ in self.piece.conditions)]))


@dataclass(frozen=True, eq=False)
class CandidatePoint:
    """A point of a patch or of its edge, with the ``monomials`` there. Its column is multiplied by ``scale``."""

    patch: Patch
    point: Point
    monomials: list[arb]
    size: fmpq
    scale: fmpq


class PiecewiseProblem:
    def __init__(self, problem: MomentProblem, space: Region, far: fmpq, budget: Budget) -> None:
        budget.require_a_dense_step(len(problem.facts))
        self.problem, self.space, self.rows = problem, space, rows_of(problem.facts)
        self.levels = [midpoint(real(row.level)) for row in self.rows]
        functions = [*(row.fact.function for row in self.rows if row.fact), problem.objective]
        nodes = list(
            dict.fromkeys(
                function.node for function in functions if isinstance(function, Formula) and not function.polynomial
            )
        )
        places = [
            function.polynomial or nodes.index(function.node) for function in functions if isinstance(function, Formula)
        ]
        parts = [
            (piece, [found[place] if isinstance(place, int) else place for place in places])
            for piece, found in _pieces(space, nodes, budget)
        ]
        if not parts:
            raise InputError(NO_POINT)
        self.frame: Frame = frame_of(problem.facts, [piece for piece, _ in parts], far)
        distinct = {id(polynomial): polynomial for _, polynomials in parts for polynomial in polynomials}
        self.degree = max(int(polynomial.total_degree()) for _, polynomials in parts for polynomial in polynomials[:-1])
        conditions = {str(condition): condition for piece, _ in parts for condition, _ in cutting(piece)}
        self.monomials = Monomials([*distinct.values(), *conditions.values()], len(space.names))
        lines = {key: self.coefficients(polynomial) for key, polynomial in distinct.items()}
        self.patches = [
            Patch(piece, polynomials, arb_mat([lines[id(each)] for each in polynomials]))
            for piece, polynomials in parts
        ]

    def coefficients(self, polynomial: fmpq_mpoly) -> list[arb]:
        return self.monomials.coefficients(self.frame.of(polynomial))

    def scale(self, point: Point) -> fmpq:
        return self._scale_at(self.frame.size(point))

    def _scale_at(self, size: fmpq) -> fmpq:
        return 1 / power_of_two(size) ** self.degree

    def candidate(self, patch: Patch, point: Point) -> CandidatePoint:
        inward = self.frame.inward(point)
        size = 1 + max(map(abs, inward))
        return CandidatePoint(patch, point, self.monomials.at([*map(arb, inward)]), size, self._scale_at(size))

    def column(self, candidate: CandidatePoint, sign: int) -> Column:
        scaled = arb_mat(len(candidate.monomials), 1, candidate.monomials) * arb(candidate.scale)
        *values, cost = matrix_product(candidate.patch.table, scaled).entries()
        return Column(values, sign * cost, candidate)

    def is_far(self, candidate: CandidatePoint) -> bool:
        """Tell whether a candidate stands for infinity, or is on its way there."""
        sizes = zip(self.frame.inward(candidate.point), candidate.patch.piece.box, strict=True)
        return bool(candidate.size**4 > self.frame.far) and any(
            z**4 > self.frame.far and side.ends[z > 0] is None for z, side in sizes
        )


def _pieces(space: Region, nodes: Sequence[Node], budget: Budget) -> list[tuple[Region, tuple[fmpq_mpoly, ...]]]:
    """Do as `cases` does, but in small steps, between which the time is checked. Equal branches share a polynomial."""
    found: list[tuple[Piece, tuple[fmpq_mpoly, ...]]] = [(piece, ()) for piece in inside(Piece(space))]
    expanded = cache(partial(polynomial_of, names=space.names))
    for node in nodes:
        earlier, found = found, []
        budget.report(f"cutting the support into pieces, {len(earlier):,} so far")
        for piece, values in earlier:
            budget.check()
            found += [(part, (*values, expanded(value))) for part, (value,) in cases([node], piece)]
            require_few(found)
    return [(piece.region, values) for piece, values in found]
