"""Finding the LP's redundant rows, exactly: equalities whose functions are combinations of others on the support."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly, nmod_mat

from ... import limits
from ...trusted.core.claims import Fact, real
from ...trusted.core.functions import Combination, combination
from ...trusted.core.numbers import ONE, ZERO, Real, log2, precision, times
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from .candidate_columns import distinct, spread_points
from .standard_form import GUARD_BITS, StandardForm, nearby

_PRIME = 2**61 - 1
"""It fits a machine word, and is so large that a rank hardly ever drops modulo it."""
_POINTS_FOR_A_ROW, _SPARE_POINTS = 2, 8
"""So many random points nearly always span the columns at the first try."""
_NEW_POINTS = 4
"""One point would break a false relation. A few save rounds, as each may break another too."""
_TRIED_AT_A_TIME = 64
"""Few, as the first that stands out ends the search."""


def independent_columns(matrix: fmpq_mat) -> list[int]:
    """List each column that is independent of those before it. Full rank modulo a prime is full rank."""
    reduced, rank = nmod_mat(matrix.numer_denom()[0], _PRIME).rref()
    return pivots(reduced, rank) if rank == min(matrix.nrows(), matrix.ncols()) else pivots(*matrix.rref())


def pivots(echelon: Any, rank: int) -> list[int]:
    found, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        found.append(column)
    return found


def reduced(polynomial: fmpq_mpoly, support: FastSupport) -> fmpq_mpoly:
    """Give the same function on the grid, with each degree below the size of its axis; or stop where it blows up."""
    for z, axis, degree in zip(polynomial.context().gens(), support.axes, polynomial.degrees(), strict=True):
        if degree >= axis.size and len(polynomial) <= limits.POLYNOMIAL_TERMS:
            vanishing = math.prod((fmpq_poly([-axis[i], 1]) for i in range(axis.size)), start=fmpq_poly([1]))
            polynomial %= sum((z**power * value for power, value in enumerate(vanishing.coeffs())), z * 0)
    return polynomial


@dataclass(frozen=True)
class Independence:
    """The ``facts`` to keep, and the ``relations``: combinations of equalities that vanish on the whole support."""

    facts: list[Fact]
    relations: list[dict[Fact, fmpq]]

    def residuals(self) -> list[Real]:
        """Give the expectation that the facts claim for each relation. Unless it is zero, they are infeasible."""
        return [
            sum((times(value, real(fact.low or ZERO)) for fact, value in relation.items()), ZERO)
            for relation in self.relations
        ]


def independent_facts(support: FastSupport, facts: Sequence[Fact], bits: int, budget: Budget) -> Independence:
    """Drop each equality whose function is a combination of earlier ones. Inequalities have slacks, and all stay."""
    equalities = [fact for fact in facts if fact.value is not None]
    if evidently_independent(support, equalities):
        return Independence(list(facts), [])
    # A rational fact is kept before an irrational one, as only the former can be shown to hold exactly.
    equalities.sort(key=lambda fact: not isinstance(fact.value, fmpq))
    _, relations = spanning_points(StandardForm(support, equalities, bits), budget)
    dropped = {next(iter(relation)) for relation in relations}
    return Independence([fact for fact in facts if fact not in dropped], relations)


def evidently_independent(support: FastSupport, facts: Sequence[Fact]) -> bool:
    """On a grid, polynomials of low enough degree with distinct leading terms are independent."""
    leading = set()
    for fact in facts:
        polynomial = fact.function.polynomial
        if not polynomial or any(k >= size for k, size in zip(polynomial.degrees(), support.shape, strict=True)):
            return False
        leading.add(polynomial.monomial(0))
    return len(facts) == 1 or (support.listed is None and support.where is None and len(leading) == len(facts))


def spanning_points(program: StandardForm, budget: Budget) -> tuple[Indices, list[dict[Fact, fmpq]]]:
    """Find columns that span all of A, and the relations between its rows, each with its dependent fact first."""
    count = _POINTS_FOR_A_ROW * program.size + _SPARE_POINTS
    columns = distinct(program.slacks, spread_points(program.support, count, np.random.default_rng(0)))
    while True:
        budget.check("finding the independent facts")
        matrix = program.matrix(columns)
        chosen = columns[independent_columns(matrix)]
        if len(chosen) == program.size:
            return chosen, []
        echelon, rank = program.matrix(chosen).transpose().rref()
        kept = pivots(echelon, rank)
        relations = [
            {program.facts[row]: ONE}
            | {program.facts[other]: -echelon[place, row] for place, other in enumerate(kept) if echelon[place, row]}
            for row in sorted(set(range(len(program.facts))) - set(kept))
        ]
        found = np.setdiff1d(distinct(*(_nonzero_points(program, relation) for relation in relations)), columns)
        if not len(found):
            return chosen, relations
        columns = distinct(chosen, found)


def _nonzero_points(program: StandardForm, relation: dict[Fact, fmpq]) -> Indices:
    """Find a few points at which a combination of functions is not zero."""
    support = program.support
    total = combination([(value, fact.function) for fact, value in relation.items()], len(support.names))
    total = replace(total, polynomial=reduced(total.polynomial, support))
    for block in support.blocks() if total.others or total.polynomial else ():
        values = support.enclose_sum(total, block)
        sure = block.ids(support.select(block, (values.low > 0) | (values.high < 0)))
        if len(sure) and program.is_rational:
            return sure[:: len(sure) // _NEW_POINTS + 1]
        ids = distinct(sure, block.ids(support.select(block, (values.low != 0) | (values.high != 0))))
        for start in range(0, len(ids), _TRIED_AT_A_TIME):
            some = ids[start : start + _TRIED_AT_A_TIME]
            if len(found := some[_stand_out(program, total, some)]):
                return found[:_NEW_POINTS]
    return np.zeros(0, dtype=np.int64)


def _stand_out(program: StandardForm, total: Combination, ids: Indices) -> list[bool]:
    """Flag the points at which a combination is more than the noise of replacing irrational values."""
    with precision(program.bits + GUARD_BITS):
        values = total.at(program.support.coordinates(ids))
    return [
        bool(value) if isinstance(value, fmpq) else bool(nearby(value)) and _bits_above_radius(value) > GUARD_BITS
        for value in values
    ]


def _bits_above_radius(value: Any) -> int:
    radius = midpoint(value.rad())
    return log2(midpoint(value)) - log2(radius) if radius != ZERO else 2 * GUARD_BITS
