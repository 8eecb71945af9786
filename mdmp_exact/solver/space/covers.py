"""The search for a cover: for each of the checker's pieces, the cheapest proof that works."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mpoly

from ...trusted.expressions.combination import Combination
from ...trusted.expressions.function import Point
from ...trusted.numbers import ONE, ZERO
from ...trusted.supports.boxes import charts
from ...trusted.supports.cover import Boxes, Cover, Cut, Squares, Step, Tree
from ...trusted.supports.pieces import Condition, Piece, ends_of
from ...trusted.supports.space import Space, parts_of
from ...trusted.supports.squares import form_of
from ..columns.numerics import power_of_two, simplest_near
from .bisection import NotProvedError, Stock, tree_for
from .corners import linear_proof, lowest_corner
from .patches import Frame, holds, is_linear, is_real, nearest, slopes_of, step_of
from .settling import settled
from .squares import evident_squares, found_squares, variables_of

_MOST_COEFFICIENTS = 20_000
_FIRST_REACH, _MOST_REACHES = 16, 8
_NEARLY_A_SQUARE = fmpq(1, 10**7)


@dataclass(frozen=True)
class Prover:
    """``digits`` is the most to which a semidefinite program is solved. With no ``stock`` of boxes, it halves none."""

    frame: Frame
    digits: int
    stock: Stock

    def with_boxes(self, boxes: int) -> Prover:
        return replace(self, stock=replace(self.stock, boxes=boxes))

    def cover(self, space: Space, function: Combination) -> Cover:
        """Raise `NotProvedError` if no cover is found."""
        return [step for piece, polynomial in space.pieces(function) for step in self.steps(piece, polynomial)]

    def steps(self, piece: Piece, polynomial: fmpq_mpoly, may_cut: bool = True) -> list[Step]:
        self.stock.budget.check("proving the dual")
        conditions, polynomial = piece.negative_at(polynomial), piece.reduced(polynomial)
        if multipliers := linear_proof(conditions):
            return [Squares(multipliers)]
        if is_linear(polynomial) and (corner := lowest_corner(piece, slopes_of(polynomial), self.frame)):
            is_flat = all(is_linear(own) for own, _ in conditions)
            if is_flat and (point := settled(piece, corner)) and polynomial(*point) < 0:
                raise NotProvedError([point])
        if polynomial.total_degree() <= 2:
            if multipliers := evident_squares(piece, conditions):
                return [Squares(multipliers)]
            if may_cut and (cut := _along_the_valley(piece, polynomial)):
                return [cut, *(step for part in parts_of(piece, cut) for step in self.steps(part, polynomial, False))]
            if multipliers := found_squares(piece, conditions, self.frame, self.digits, self.stock.budget):
                return [Squares(multipliers)]
        return self._bisected(piece, polynomial)

    def _bisected(self, piece: Piece, polynomial: fmpq_mpoly) -> list[Step]:
        """Charts need a finite end on each axis, so an axis with none is first cut at the centre."""
        conditions = piece.negative_at(polynomial)
        degrees = zip(*(own.degrees() for own, _ in conditions), strict=True)
        if self.stock.boxes <= 0 or math.prod(1 + max(0, *own) for own in degrees) > _MOST_COEFFICIENTS:
            raise NotProvedError([])
        for place, side in enumerate(piece.sides):
            if ends_of(side) == (None, None):
                cut = Cut(-self.frame.centre[place], tuple(fmpq(k == place) for k in range(len(piece.sides))))
                return [cut, *(step for part in parts_of(piece, cut) for step in self._bisected(part, polynomial))]
        return [self._boxes(piece, conditions)]

    def _boxes(self, piece: Piece, conditions: Sequence[Condition]) -> Boxes:
        """A chart knows nothing of steps. So where one fails between the points of the support, the reach grows."""
        endless = [place for place, side in enumerate(piece.sides) if None in ends_of(side)]
        reach = [self._reach(piece, place) for place in endless]
        for attempt in range(_MOST_REACHES):
            core, *far = charts(conditions, piece.sides, reach)
            trees: list[Tree] = []
            try:
                trees += (tree_for(part, self.stock) for part in far)
            except NotProvedError as failure:
                points = [self._from_chart(piece, endless, reach, len(trees), own) for own in failure.points]
                near = [own for point in points if (own := settled(piece, point))]
                is_negative = any(holds(piece, own) and conditions[0].polynomial(*own) > 0 for own in near)
                if is_negative or not points or not any(map(step_of, piece.sides)):
                    raise NotProvedError(points) from None
                reach = [own * 2 ** (2 ** (attempt + 1)) for own in reach]
            else:
                return Boxes(tuple(reach), [tree_for(core, self.stock), *trees])
        raise NotProvedError(points)

    def _reach(self, piece: Piece, place: int) -> fmpq:
        end, unit = _finite_end(piece, place)[0], step_of(piece.sides[place]) or ONE
        length = _FIRST_REACH * self.frame.spread[place] + 2 * abs(end - self.frame.centre[place])
        return unit * power_of_two(length / unit)

    def _from_chart(self, piece: Piece, endless: list[int], reach: list[fmpq], lead: int, point: Point) -> Point:
        found, u = list(point), max(point[endless[lead]], 1 / self.frame.far)
        for k, (place, length) in enumerate(zip(endless, reach, strict=True)):
            end, way = _finite_end(piece, place)
            found[place] = nearest(piece.sides[place], end + way * length * (ONE if k == lead else point[place]) / u)
        return tuple(found)


def _finite_end(piece: Piece, place: int) -> tuple[fmpq, int]:
    low, high = ends_of(piece.sides[place])
    return (low, 1) if low is not None else (high or ZERO, -1)


def _along_the_valley(piece: Piece, polynomial: fmpq_mpoly) -> Cut | None:
    """If a quadratic is nearly the square of one form in whole steps, it may dip between two of that form's values."""
    matrix, used = form_of(polynomial), variables_of([polynomial])
    units = [step_of(side) or ZERO for side in piece.sides]
    if not used or any(is_real(piece.sides[k]) or not units[k] for k in used):
        return None
    steps = [[matrix[i + 1][j + 1] * a * b for j, b in enumerate(units)] for i, a in enumerate(units)]
    lead = max(used, key=lambda k: steps[k][k])
    if (top := steps[lead][lead]) <= 0:
        return None
    misses = [steps[i][j] / top - steps[lead][i] * steps[lead][j] / top**2 for i in used for j in used]
    if max(map(abs, misses)) > _NEARLY_A_SQUARE:
        return None
    shares = (simplest_near(own / top, _NEARLY_A_SQUARE if any(misses) else ZERO) for own in steps[lead])
    slopes = tuple(share / unit if unit else ZERO for share, unit in zip(shares, units, strict=True))
    return Cut(simplest_near(matrix[0][lead + 1] * units[lead] / top, _NEARLY_A_SQUARE), slopes)
