"""The geometry of one piece: where the mass lies, and which points belong to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import median_low

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_mpoly

from ...trusted.core.claims import Fact, real
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.polynomials import Exponents, ring, terms
from ...trusted.core.region import Axis, Condition, Region
from ...trusted.meaning.facts import order_of
from ...trusted.real.evaluate import midpoint
from ..columns.numerics import power_of_two, simplest_near
from ..finite.redundant_rows import pivots

_MOST_FACTS = 300
"""A mean and a spread follow from the low orders."""


@dataclass(frozen=True)
class Frame:
    """Coordinates z = (x - centre)/spread, in which the mass is of size 1. The search ends where z is ``far``."""

    centre: Point
    spread: Point
    far: fmpq

    def inward(self, point: Point) -> Point:
        return tuple((x - c) / s for x, c, s in zip(point, self.centre, self.spread, strict=True))

    def outward(self, point: Sequence[fmpq]) -> Point:
        return tuple(c + s * z for z, c, s in zip(point, self.centre, self.spread, strict=True))

    def of(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial.compose(*self.outward(ring(len(self.centre)).gens()))  # type: ignore[arg-type]

    def size(self, point: Point) -> fmpq:
        return 1 + max(map(abs, self.inward(point)))

    def ends(self, piece: Region) -> list[tuple[fmpq, fmpq]]:
        """Give each side's ends, with a far value of the axis for an endless one."""
        found = []
        for side, centre, spread in zip(piece.box, self.centre, self.spread, strict=True):
            low, high = side.ends
            reach = self.far * max([spread, *(abs(end - centre) for end in (low, high) if end is not None)])
            found.append(
                tuple(
                    nearest(side, centre + way * reach) if end is None else end for way, end in ((-1, low), (1, high))
                )
            )
        return [(low, high) for low, high in found]


def frame_of(facts: Sequence[Fact], pieces: Sequence[Region], far: fmpq) -> Frame:
    """Guess each variable's mean and spread from the facts, or else from the pieces. Only the speed depends on them."""
    moments, centres, spreads = _known_moments(facts, len(pieces[0].axes)), [], []
    for place, axis in enumerate(pieces[0].axes):
        ends = [end for piece in pieces for end in piece.box[place].ends if end is not None]
        marginal = {powers[place]: value for powers, value in moments.items() if sum(powers) == powers[place] > 0}
        centre, mean = marginal.get(1, median_low(ends or [ZERO])), marginal.get(1, ZERO)
        sizes = [(abs(marginal[k] - mean**k), k) for k in sorted(marginal) if k > 1]
        roots = [midpoint(arb(size).root(k)) for size, k in sizes if size > abs(marginal[k]) / 2 ** (ctx.prec // 2)]
        spread = roots[0] if roots else median_low([abs(end - centre) for end in ends if end != centre] or [ONE])
        unit = axis.step or ONE
        spreads.append(max(unit * power_of_two(spread / unit), axis.step))
        centres.append(nearest(axis, simplest_near(centre, spreads[-1] / 8)))
    return Frame(tuple(centres), tuple(spreads), far)


def _known_moments(facts: Sequence[Fact], dimension: int) -> dict[Exponents, fmpq]:
    """Solve the lowest polynomial facts for the power moments that they fix, with the middle of each interval."""
    lines = []
    for fact in facts if len(facts) <= _MOST_FACTS else sorted(facts, key=lambda fact: order_of(fact))[:_MOST_FACTS]:
        levels = [midpoint(real(end)) for end in (fact.low, fact.high) if end is not None]
        if fact.function.polynomial is not None and levels:
            lines.append((terms(fact.function.polynomial), sum(levels, ZERO) / len(levels)))
    monomials = sorted({(0,) * dimension, *(powers for line, _ in lines for powers in line)}, key=sum, reverse=True)
    rows = [[*(line.get(powers, ZERO) for powers in monomials), level] for line, level in lines]
    kept = pivots(*fmpq_mat([row[:-1] for row in rows]).transpose().rref())
    echelon, rank = fmpq_mat([rows[place] for place in kept]).rref()
    return {monomials[column]: echelon[row, len(monomials)] for row, column in enumerate(pivots(echelon, rank))}


def nearest(side: Axis, value: fmpq) -> fmpq:
    if side.listed:
        return min(side.listed, key=lambda listed: abs(listed - value))
    value = side.floor(value + side.step / 2)
    value = value if side.low is None else max(value, side.low)
    return value if side.high is None else min(value, side.high)


def is_linear(polynomial: fmpq_mpoly) -> bool:
    return polynomial.total_degree() <= 1


def slopes_of(polynomial: fmpq_mpoly) -> list[fmpq]:
    """Give the coefficients of the variables themselves."""
    return [polynomial[powers] for powers in _units(polynomial.context().nvars())]


@cache
def _units(count: int) -> list[Exponents]:
    return [tuple(int(k == place) for k in range(count)) for place in range(count)]


def cutting(piece: Region) -> list[Condition]:
    """List the conditions that the piece's box does not already state."""
    sizes = ((len(floor.form), floor.form.total_degree()) for floor in piece.limits.values())
    return [condition for condition, size in zip(piece.conditions, sizes, strict=True) if size != (1, 1)]


def holds(piece: Region, point: Point) -> bool:
    """Tell whether a point of the piece's box meets all its conditions."""
    return all(
        (value := condition(*point)) > 0 or (value == 0 and not is_strict) for condition, is_strict in piece.conditions
    )


def solution(lines: Sequence[Sequence[fmpq]]) -> list[fmpq] | None:
    """Solve linear equations, each with its right side last, by the earliest unknowns that will do."""
    echelon, rank = fmpq_mat([*map(list, lines)]).rref()
    count, columns = len(lines[0]) - 1, pivots(echelon, rank)
    found = {column: echelon[row, count] for row, column in enumerate(columns)}
    return None if count in found else [found.get(column, ZERO) for column in range(count)]
