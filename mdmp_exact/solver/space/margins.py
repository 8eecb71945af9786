"""The margin: a combination of the facts that is positive, grows as fast as they allow, and has a mean of about 1.

A dual that is lowered by a little of it stays clear of the objective everywhere, so that boxes and charts can prove it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import arb, fmpq, fmpq_mat, fmpq_mpoly

from ...elaborate.pieces import Piece, inside
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import ring, terms
from ..columns.master import Column
from ..columns.numerics import power_of_two
from ..columns.rows import Vector
from ..finite.redundant_rows import pivots
from .piecewise import PiecewiseProblem


def margin_of(piecewise: PiecewiseProblem, columns: Sequence[Column]) -> Vector:
    """``columns`` are a sample of the support, with its far points."""
    rows, parts = piecewise.rows, list(_monomials_in_the_facts(piecewise))
    for place, row in enumerate(rows):
        way = -row.sense or 1
        if all(way * column.values[place] >= -(arb(10) ** -30) for column in columns):
            parts.append({place: fmpq(way)})
    total = [ZERO] * len(rows)
    for part in parts:
        mean = sum((value * piecewise.levels[place] for place, value in part.items()), ZERO)
        for place, value in part.items():
            total[place] += value / power_of_two(2 * len(parts) * (mean if mean > 0 else ONE))
    total[0] += fmpq(1, 2)
    return total


def _monomials_in_the_facts(piecewise: PiecewiseProblem) -> Iterator[dict[int, fmpq]]:
    """Give the multipliers of each monomial that is evidently nonnegative, and whose mean the facts bound above."""
    rows = piecewise.rows
    places = {(row.place, row.sense): place for place, row in enumerate(rows)}
    facts = {row.place: function for row in rows if row.fact and (function := row.fact.function.polynomial) is not None}
    polynomials = [*map(terms, [*facts.values(), *_nonnegative_monomials(piecewise)])]
    monomials = sorted({powers for polynomial in polynomials for powers in polynomial})
    echelon, rank = fmpq_mat(
        [[polynomial.get(powers, ZERO) for polynomial in polynomials] for powers in monomials]
    ).rref()
    leads, keys = pivots(echelon, rank), list(facts)
    for column in range(len(facts), len(polynomials)):
        used = [(lead, echelon[row, column]) for row, lead in enumerate(leads) if echelon[row, column]]
        if all(lead < len(facts) for lead, _ in used):
            found = {
                places.get((keys[lead], 0), places.get((keys[lead], -1 if value > 0 else 1), -1)): value
                for lead, value in used
            }
            if -1 not in found:
                yield found


def _nonnegative_monomials(piecewise: PiecewiseProblem) -> Iterator[fmpq_mpoly]:
    """List products of even powers about the centre, and of any powers of the distance from a half-line's end."""
    space, frame, factors = piecewise.space, piecewise.frame, []
    pieces = inside(Piece(space))
    for place, (x, centre) in enumerate(zip(ring(len(space.names)).gens(), frame.centre, strict=True)):
        lows, highs = zip(*(piece.region.box[place].ends for piece in pieces), strict=True)
        is_above, is_below = None not in lows, None not in highs
        inward = x - min(lows) if is_above and not is_below else max(highs) - x if is_below and not is_above else None
        factors.append((x - centre, inward))
    for powers in piecewise.monomials.exponents:
        monomial = factors[0][0] ** 0
        for power, (centred, inward) in zip(powers, factors, strict=True):
            monomial *= centred ** (power - power % 2) * (1 if power % 2 == 0 else 0 if inward is None else inward)
        if monomial and sum(powers) <= piecewise.degree:
            yield monomial
