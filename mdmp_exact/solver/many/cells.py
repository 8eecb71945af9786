"""Functions of one variable, on the cells where each is a polynomial; and where a polynomial on a cell is least."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from ...elaborate.pieces import Piece, cases, polynomial_of
from ...errors import InputError
from ...trusted.core.numbers import ONE, ZERO, is_rational, log2
from ...trusted.core.polynomials import univariate
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import Node
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import formula_of

_MOST_VALUES = 300
"""On an axis with so few values, each is a cell, so that any function serves."""


class Cell(NamedTuple):
    """The ``polynomials`` equal the functions on the ``region``. Its box may have ends that it lacks."""

    region: Region
    polynomials: list[fmpq_poly]

    @property
    def side(self) -> Axis:
        return self.region.box[0]


def cells_of(name: str, axis: Axis, nodes: Sequence[Node]) -> list[Cell]:
    """Raise `InputError` unless each function is rational, and on a long axis a polynomial by pieces."""
    if 0 < axis.size <= _MOST_VALUES or axis.listed:
        points = [(value,) for value in axis]
        rows = [formula_of(node, (name,), name).at(points) for node in nodes]
        if not all(map(is_rational, rows)):
            raise InputError("a value is irrational")
        return [
            Cell(Region((name,), (Axis(x, x),)), [fmpq_poly([midpoint(row[place])]) for row in rows])
            for place, (x,) in enumerate(points)
        ]
    pieces = cases(nodes, Piece(Region((name,), (axis,))))
    return [Cell(piece.region, [univariate(polynomial_of(x, (name,))) for x in parts]) for piece, parts in pieces]


def endless_ways(side: Axis) -> list[int]:
    return [way for way, end in zip((-1, 1), side.ends, strict=True) if end is None]


def falling_ways(polynomial: fmpq_poly, side: Axis) -> list[int]:
    """List the endless ends toward which a polynomial has no lower bound."""
    degree = polynomial.degree()
    return [way for way in endless_ways(side) if degree > 0 and polynomial[degree] * way**degree < 0]


def lowest_points(polynomial: fmpq_poly, side: Axis, bits: int | None = None) -> Iterator[fmpq]:
    """List the ends, and values at or beside the turning points. With ``bits``, those are rounded to so many."""
    yield from (end for end in side.ends if end is not None)
    if side.ends == (None, None):
        yield ZERO
    slope = polynomial.derivative()
    turns = [-slope[0] / slope[1]] if slope.degree() == 1 else []
    roots: list[Any] = slope.complex_roots() if slope.degree() > 1 else []
    turns += [midpoint(root.real) for root, _ in roots if root.imag.is_zero()]
    for turn in turns if side.size != 1 else ():
        unit = fmpq(2) ** (log2(turn or ONE) - (bits or 0))
        near = side.floor(turn) if side.step else turn if bits is None else (turn / unit + ONE / 2).floor() * unit
        yield from filter(side.contains, dict.fromkeys([near, near + side.step]))
