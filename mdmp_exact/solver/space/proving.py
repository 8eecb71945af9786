"""The search for a tree in several variables: for each piece, the cheapest proof that works."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from ...elaborate.pieces import steps_by_pieces
from ...trusted.core.boxes import Bernstein, BoxTree, charts
from ...trusted.core.claims import Tree
from ...trusted.core.functions import Combination
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.region import Condition, Goal, Region
from ...trusted.core.rules import Combine, Factor, Rule, Split, Substitute
from ..columns.numerics import power_of_two
from .bisection import BoxBudget, NotProvedError, box_tree_for
from .corners import linear_proof, lowest_corner
from .cuts import across, along_the_valley, by_sign, slicing, turning
from .patches import Frame, holds, is_linear, nearest, slopes_of
from .settling import settled
from .squares import evident_squares, found_squares

_MOST_COEFFICIENTS = 20_000
_FIRST_REACH, _MOST_REACHES = 16, 8
_BOXES_BEFORE_A_CUT, _BOXES_FOR_A_CUT = 1_000, 100


@dataclass(frozen=True)
class Prover:
    """``digits`` is the most to which a semidefinite program is solved. With no boxes left, it halves none."""

    frame: Frame
    digits: int
    box_budget: BoxBudget

    def with_boxes(self, boxes: int) -> Prover:
        return replace(self, box_budget=replace(self.box_budget, boxes=boxes))

    def tree(self, space: Region, function: Combination) -> Tree:
        """Raise `NotProvedError` if no tree is found."""
        return Tree(steps_by_pieces(Goal(space, function), self.steps))

    def steps(self, piece: Region, polynomial: fmpq_mpoly, is_part: bool = False) -> list[Rule]:
        self.box_budget.budget.check("proving the dual")
        conditions, polynomial = piece.negative_at(polynomial), piece.reduced(polynomial)
        if multipliers := linear_proof(conditions):
            return [Combine(multipliers)]
        if is_linear(polynomial) and (corner := lowest_corner(piece, slopes_of(polynomial), self.frame)):
            is_flat = all(is_linear(condition) for condition, _ in conditions)
            if is_flat and (point := settled(piece, corner)) and polynomial(*point) < 0:
                raise NotProvedError([point])
        if polynomial.total_degree() <= 2:
            if multipliers := evident_squares(piece, conditions):
                return [Combine(multipliers)]
            if not is_part and (cut := along_the_valley(piece, polynomial)):
                return self._parts(piece, polynomial, cut)
            if multipliers := found_squares(piece, conditions, self.frame, self.digits, self.box_budget.budget):
                return [Combine(multipliers)]
        elif (root := _root_of(polynomial)) is not None:
            return [Factor(root, ())]
        if self.box_budget.boxes > 0 and (substitution := turning(piece, polynomial, self.frame)):
            return self._turned(piece, polynomial, substitution)
        cut = by_sign(piece) or slicing(piece, polynomial, self.frame)
        if not cut or self.box_budget.boxes <= 0:
            return self.bisected(piece, polynomial)
        return (not is_part and self._if_easy(piece, polynomial)) or self._parts(piece, polynomial, cut)

    def _parts(self, piece: Region, polynomial: fmpq_mpoly, cut: Split) -> list[Rule]:
        self.box_budget.boxes -= _BOXES_FOR_A_CUT
        return [cut, *(step for part in parts_of(piece, polynomial, cut) for step in self.steps(*part, True))]

    def _turned(self, piece: Region, polynomial: fmpq_mpoly, substitution: Substitute) -> list[Rule]:
        """Prove in the new variable. Its far parts are cut off, so that no chart scales the range of the zeros."""
        place, frame = next(k for k, slope in enumerate(slopes_of(substitution.form)) if slope), self.frame
        variables = polynomial.context().gens()
        images = [parts_of(Region(piece.names, piece.axes), variable, substitution)[0][1] for variable in variables]
        image, unit = images[place], [fmpq(k == place) for k in range(len(variables))]
        moved = [x * (1 - share) for x, share in zip(frame.centre, unit, strict=True)]
        centre = (frame.centre[place] - image(*moved)) / slopes_of(image)[place]
        spread = max(
            abs(slope) * length for slope, length in zip(slopes_of(substitution.form), frame.spread, strict=True)
        )
        centres, spreads = (
            (*old[:place], new, *old[place + 1 :]) for old, new in ((frame.centre, centre), (frame.spread, spread))
        )
        prover = replace(self, frame=Frame(centres, spreads, frame.far))
        try:
            return [
                substitution,
                *(step for part in parts_of(piece, polynomial, substitution) for step in prover._banded(*part, place)),
            ]
        except NotProvedError as failure:
            raise NotProvedError([tuple(image(*point) for image in images) for point in failure.points]) from None

    def _banded(self, piece: Region, polynomial: fmpq_mpoly, place: int) -> list[Rule]:
        if multipliers := linear_proof(piece.negative_at(polynomial)):
            return [Combine(multipliers)]
        low, high = piece.box[place].ends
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
        return self.bisected(piece, polynomial)

    def _far(self, piece: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        multipliers = linear_proof(piece.negative_at(polynomial))
        return [Combine(multipliers)] if multipliers else self.bisected(piece, polynomial)

    def _if_easy(self, piece: Region, polynomial: fmpq_mpoly) -> list[Rule] | None:
        """Try a few boxes. Raise `NotProvedError` only if they show that the function is negative."""
        try:
            return self.with_boxes(_BOXES_BEFORE_A_CUT).bisected(piece, polynomial)
        except NotProvedError as failure:
            if _is_negative_near(piece, polynomial, failure.points):
                raise
        self.box_budget.boxes -= _BOXES_BEFORE_A_CUT
        return None

    def bisected(self, piece: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        """Charts need a finite end on each axis, so an axis with none is first cut at the centre."""
        conditions = piece.negative_at(polynomial)
        degrees = zip(*(condition.degrees() for condition, _ in conditions), strict=True)
        if self.box_budget.boxes <= 0 or math.prod(1 + max(0, *degree) for degree in degrees) > _MOST_COEFFICIENTS:
            raise NotProvedError([])
        for place, side in enumerate(piece.box):
            if side.ends == (None, None):
                cut = across(piece, place, self.frame.centre[place])
                return [cut, *(step for part in parts_of(piece, polynomial, cut) for step in self.bisected(*part))]
        return [self._boxes(piece, conditions)]

    def _boxes(self, piece: Region, conditions: Sequence[Condition]) -> Bernstein:
        """A chart knows nothing of steps. So where one fails between the points of the support, the reach grows."""
        endless = [place for place, side in enumerate(piece.box) if None in side.ends]
        reach = [self._reach(piece, place) for place in endless]
        for attempt in range(_MOST_REACHES):
            core, *far = charts(conditions, piece.box, tuple(reach))
            trees: list[BoxTree] = []
            try:
                trees += (box_tree_for(part, self.box_budget) for part in far)
            except NotProvedError as failure:
                points = [self._from_chart(piece, endless, reach, len(trees), point) for point in failure.points]
                is_negative = _is_negative_near(piece, -conditions[0].polynomial, points)
                if is_negative or not points or not any(side.step for side in piece.box):
                    raise NotProvedError(points) from None
                reach = [length * 2 ** (2 ** (attempt + 1)) for length in reach]
            else:
                return Bernstein((box_tree_for(core, self.box_budget), *trees), tuple(reach))
        raise NotProvedError(points)

    def _reach(self, piece: Region, place: int) -> fmpq:
        end, unit = _finite_end(piece, place)[0], piece.box[place].step or ONE
        length = _FIRST_REACH * self.frame.spread[place] + 2 * abs(end - self.frame.centre[place])
        return unit * power_of_two(length / unit)

    def _from_chart(self, piece: Region, endless: list[int], reach: list[fmpq], lead: int, point: Point) -> Point:
        farthest = 4 * max(length / self.frame.spread[place] for place, length in zip(endless, reach, strict=True))
        found, u = list(point), max(point[endless[lead]], min(farthest / self.frame.far, ONE))
        for k, (place, length) in enumerate(zip(endless, reach, strict=True)):
            end, way = _finite_end(piece, place)
            found[place] = nearest(piece.box[place], end + way * length * (ONE if k == lead else point[place]) / u)
        return tuple(found)


def _root_of(polynomial: fmpq_mpoly) -> fmpq_mpoly | None:
    """The zeros of a square, as in a least variance, lie along a curve. No boxes would prove it."""
    with suppress(DomainError):
        return polynomial.sqrt()
    return None


def _is_negative_near(piece: Region, polynomial: fmpq_mpoly, points: Sequence[Point]) -> bool:
    near = [inside for point in points if (inside := settled(piece, point))]
    return any(holds(piece, candidate) and polynomial(*candidate) < 0 for candidate in near)


def _finite_end(piece: Region, place: int) -> tuple[fmpq, int]:
    low, high = piece.box[place].ends
    return (low, 1) if low is not None else (high or ZERO, -1)


def parts_of(piece: Region, polynomial: fmpq_mpoly, rule: Rule) -> list[tuple[Region, fmpq_mpoly]]:
    return [(region, term.polynomial) for region, term in rule.apply(Goal(piece, Combination(polynomial)))]
