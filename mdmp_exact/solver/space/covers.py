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
from ...trusted.supports.cover import Boxes, Cover, Cut, Squares, Step, Tree, Turn
from ...trusted.supports.pieces import Condition, Piece, ends_of
from ...trusted.supports.space import Space, parts_of
from ..columns.numerics import power_of_two
from .bisection import NotProvedError, Stock, tree_for
from .corners import linear_proof, lowest_corner
from .cuts import across, along_the_valley, by_sign, slicing, turning
from .patches import Frame, holds, is_linear, nearest, slopes_of, step_of
from .settling import settled
from .squares import evident_squares, found_squares

_MOST_COEFFICIENTS = 20_000
_FIRST_REACH, _MOST_REACHES = 16, 8
_BOXES_BEFORE_A_CUT, _BOXES_FOR_A_CUT = 1_000, 100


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

    def steps(self, piece: Piece, polynomial: fmpq_mpoly, is_part: bool = False) -> list[Step]:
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
            if not is_part and (cut := along_the_valley(piece, polynomial)):
                return self._parts(piece, polynomial, cut)
            if multipliers := found_squares(piece, conditions, self.frame, self.digits, self.stock.budget):
                return [Squares(multipliers)]
        if self.stock.boxes > 0 and (turn := turning(piece, polynomial, self.frame)):
            return self._turned(piece, polynomial, turn)
        cut = by_sign(piece) or slicing(piece, polynomial, self.frame)
        if not cut or self.stock.boxes <= 0:
            return self._bisected(piece, polynomial)
        return (not is_part and self._if_easy(piece, polynomial)) or self._parts(piece, polynomial, cut)

    def _parts(self, piece: Piece, polynomial: fmpq_mpoly, cut: Cut) -> list[Step]:
        self.stock.boxes -= _BOXES_FOR_A_CUT
        return [cut, *(step for part in parts_of(piece, polynomial, cut) for step in self.steps(*part, True))]

    def _turned(self, piece: Piece, polynomial: fmpq_mpoly, turn: Turn) -> list[Step]:
        """Prove in the new variable. Its far parts are cut off, so that no chart scales the range of the zeros."""
        place, frame = next(k for k, own in enumerate(turn.slopes) if own), self.frame
        variables = polynomial.context().gens()
        images = [parts_of(Piece.whole(piece.axes), own, turn)[0][1] for own in variables]
        image, unit = images[place], [fmpq(k == place) for k in range(len(variables))]
        moved = [x * (1 - own) for x, own in zip(frame.centre, unit, strict=True)]
        centre = (frame.centre[place] - image(*moved)) / slopes_of(image)[place]
        spread = max(abs(own) * length for own, length in zip(turn.slopes, frame.spread, strict=True))
        centres, spreads = (
            (*own[:place], new, *own[place + 1 :]) for own, new in ((frame.centre, centre), (frame.spread, spread))
        )
        prover = replace(self, frame=Frame(centres, spreads, frame.far))
        try:
            return [
                turn,
                *(step for part in parts_of(piece, polynomial, turn) for step in prover._banded(*part, place)),
            ]
        except NotProvedError as failure:
            raise NotProvedError([tuple(own(*point) for own in images) for point in failure.points]) from None

    def _banded(self, piece: Piece, polynomial: fmpq_mpoly, place: int) -> list[Step]:
        if multipliers := linear_proof(piece.negative_at(polynomial)):
            return [Squares(multipliers)]
        low, high = ends_of(piece.sides[place])
        for end, way in ((low, -1), (high, 1)):
            value = self.frame.centre[place] + way * _FIRST_REACH * self.frame.spread[place]
            if end is None and (low is None or low < value) and (high is None or value < high):
                parts = parts_of(piece, polynomial, cut := across(piece, place, value))
                near = parts[way > 0]
                return [
                    cut,
                    *(
                        step
                        for part in parts
                        for step in (self._banded(*part, place) if part is near else self._far(*part))
                    ),
                ]
        return self._bisected(piece, polynomial)

    def _far(self, piece: Piece, polynomial: fmpq_mpoly) -> list[Step]:
        multipliers = linear_proof(piece.negative_at(polynomial))
        return [Squares(multipliers)] if multipliers else self._bisected(piece, polynomial)

    def _if_easy(self, piece: Piece, polynomial: fmpq_mpoly) -> list[Step] | None:
        """Try a few boxes. Raise `NotProvedError` only if they show that the function is negative."""
        try:
            return self.with_boxes(_BOXES_BEFORE_A_CUT)._bisected(piece, polynomial)
        except NotProvedError as failure:
            if _is_negative_near(piece, polynomial, failure.points):
                raise
        self.stock.boxes -= _BOXES_BEFORE_A_CUT
        return None

    def _bisected(self, piece: Piece, polynomial: fmpq_mpoly) -> list[Step]:
        """Charts need a finite end on each axis, so an axis with none is first cut at the centre."""
        conditions = piece.negative_at(polynomial)
        degrees = zip(*(own.degrees() for own, _ in conditions), strict=True)
        if self.stock.boxes <= 0 or math.prod(1 + max(0, *own) for own in degrees) > _MOST_COEFFICIENTS:
            raise NotProvedError([])
        for place, side in enumerate(piece.sides):
            if ends_of(side) == (None, None):
                cut = across(piece, place, self.frame.centre[place])
                return [cut, *(step for part in parts_of(piece, polynomial, cut) for step in self._bisected(*part))]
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
                is_negative = _is_negative_near(piece, -conditions[0].polynomial, points)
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
        farthest = 4 * max(length / self.frame.spread[place] for place, length in zip(endless, reach, strict=True))
        found, u = list(point), max(point[endless[lead]], min(farthest / self.frame.far, ONE))
        for k, (place, length) in enumerate(zip(endless, reach, strict=True)):
            end, way = _finite_end(piece, place)
            found[place] = nearest(piece.sides[place], end + way * length * (ONE if k == lead else point[place]) / u)
        return tuple(found)


def _is_negative_near(piece: Piece, polynomial: fmpq_mpoly, points: Sequence[Point]) -> bool:
    near = [own for point in points if (own := settled(piece, point))]
    return any(holds(piece, own) and polynomial(*own) < 0 for own in near)


def _finite_end(piece: Piece, place: int) -> tuple[fmpq, int]:
    low, high = ends_of(piece.sides[place])
    return (low, 1) if low is not None else (high or ZERO, -1)
