"""Exact LPs on a piece's linear conditions: its lowest corner, a point inside it, and multipliers that end it."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.polynomials import constant_of, terms
from ...trusted.core.region import Condition, Region
from ...trusted.core.rules import Weights
from ..columns.exact_lp import least_cost
from .patches import Frame, cutting, is_linear, slopes_of


def lowest_corner(piece: Region, slopes: Sequence[fmpq], frame: Frame) -> Point | None:
    """Minimise a linear function over the real points that meet the linear conditions. An endless edge ends far out."""
    ends = frame.ends(piece)
    nearer = (min(pair, key=lambda end: abs(end - centre)) for pair, centre in zip(ends, frame.centre, strict=True))
    corner = tuple(pair[slope < 0] if slope else end for pair, slope, end in zip(ends, slopes, nearer, strict=True))
    planes = [condition for condition, _ in cutting(piece) if is_linear(condition)]
    if all(plane(*corner) >= 0 for plane in planes):
        return corner
    found = _least(ends, [(plane, ZERO) for plane in planes], [*slopes, ZERO])
    return found and found[:-1]


def inner_point(piece: Region, frame: Frame) -> Point | None:
    """Give a real point that meets the linear conditions, as far inside the strict ones as 1 if it can be."""
    for reach in (ONE, fmpq(2**10), frame.far):
        ends = Frame(frame.centre, frame.spread, reach).ends(piece)
        planes = [(condition, fmpq(is_strict)) for condition, is_strict in piece.conditions if is_linear(condition)]
        if (found := _least(ends, planes, [*(ZERO for _ in ends), -ONE])) and found[-1]:
            return found[:-1]
    return None


def _least(
    ends: Sequence[tuple[fmpq, fmpq]], planes: Sequence[tuple[fmpq_mpoly, fmpq]], costs: Sequence[fmpq]
) -> Point | None:
    """Minimise over x in a box and a depth in 0..1, where each plane is at least its share of the depth."""
    lows, count = [low for low, _ in ends], len(ends) + 1
    lines = [[fmpq(k == place) for k in range(count)] for place in range(count)]
    lines += [[*(-slope for slope in slopes_of(plane)), share] for plane, share in planes]
    rhs = [*(high - low for low, high in ends), ONE, *(plane(*lows) for plane, _ in planes)]
    slacks = [[fmpq(k == place) for k in range(len(lines))] for place in range(len(lines))]
    found = least_cost([*zip(*lines, strict=True), *slacks], rhs, [*costs, *(ZERO for _ in slacks)])
    return (found and tuple(low + offset for low, offset in zip([*lows, ZERO], found, strict=False))) or None


def cancelling(conditions: Sequence[Condition], products: Sequence[tuple[int, ...]]) -> Weights | None:
    """Weight some products of conditions so that they add up to 0, with the weight 1 in all on the strict ones."""
    polynomials = [terms(product_of(conditions, numbers)) for numbers in products]
    monomials = sorted({powers for polynomial in polynomials for powers in polynomial})
    columns = [
        [*(polynomial.get(powers, ZERO) for powers in monomials), fmpq(all(conditions[k].is_strict for k in numbers))]
        for polynomial, numbers in zip(polynomials, products, strict=True)
    ]
    weights = least_cost(columns, [*(ZERO for _ in monomials), ONE], [ZERO] * len(columns))
    return (
        None
        if weights is None
        else {numbers: weight for numbers, weight in zip(products, weights, strict=True) if weight}
    )


def product_of(conditions: Sequence[Condition], numbers: tuple[int, ...]) -> fmpq_mpoly:
    product = conditions[0].polynomial * 0 + 1
    for number in numbers:
        product *= conditions[number].polynomial
    return product


def linear_proof(conditions: Sequence[Condition]) -> Weights | None:
    """Refute the conditions by the linear ones alone. By Motzkin's theorem, that works if no real point meets those."""
    if conditions[0].polynomial.is_constant() and constant_of(conditions[0].polynomial) <= 0:
        return {(0,): ONE}
    return cancelling(
        conditions, [(), *((k,) for k, condition in enumerate(conditions) if is_linear(condition.polynomial))]
    )
