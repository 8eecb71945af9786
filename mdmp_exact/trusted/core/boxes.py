"""The rule Bernstein: conditions are refuted box by box, by the signs of their weighted sum's coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly, fmpz, fmpz_mat, fmpz_poly

from ... import work
from ...errors import CertificateError
from .numbers import ONE, ZERO, Point
from .polynomials import multiplied, substituted, terms
from .region import Axis, Condition, Goal
from .rules import Weights, weighted_sum

Box: TypeAlias = tuple[int, ...]
"""A number for each side: 1 is the whole, and the halves of k are 2k and 2k + 1."""


class BoxTree(NamedTuple):
    """For each box, depth first and lower half first: the axis on which it is halved, or the weights that end it.

    The square of each of the ``roots`` is one more condition, which holds everywhere.
    """

    steps: Sequence[int | Weights]
    roots: Sequence[fmpq_mpoly] = ()


@dataclass(frozen=True)
class Bernstein:
    """Where the goal fails, all of `Region.negative_at` hold, in one of the `charts`, and in one box of its tree.

    Their `weighted_sum` is then >= 0, or > 0 if it is strict. But on that box it is a sum of its `coefficients`, with
    factors that are >= 0 and not all 0; and those are all < 0, or all <= 0 if it is strict. So there is no such point.
    """

    trees: tuple[BoxTree, ...]
    reach: Point = ()

    def apply(self, goal: Goal) -> list[Goal]:
        parts = charts(goal.region.negative_at(goal.polynomial), goal.region.box, self.reach)
        if len(parts) != len(self.trees):
            raise CertificateError("it leaves out a chart, or has one too many")
        for part, tree in zip(parts, self.trees, strict=True):
            part.check(tree)
        return []


class Bisection:
    """Some ``conditions`` on bounded sides. A *table* has a polynomial's coefficients, the last axis fastest."""

    def __init__(self, conditions: Sequence[Condition], sides: Sequence[Axis]) -> None:
        self.conditions = conditions
        self.degrees = [max(0, *map(int, row)) for row in zip(*(g.degrees() for g, _ in conditions), strict=True)]
        self.size = math.prod(degree + 1 for degree in self.degrees)
        work.hold(self.size)
        self.sides = [{1: _listed_if_short(side, degree)} for side, degree in zip(sides, self.degrees, strict=True)]
        self._matrices: dict[tuple[int, int], tuple[fmpz_mat, int]] = {}

    def check(self, tree: BoxTree) -> None:
        pending, sums = [(1,) * len(self.sides)], dict[str, tuple[list[fmpz], int, bool]]()
        conditions = [*self.conditions, *(Condition(multiplied(root, root)) for root in tree.roots)]
        for place, step in enumerate(tree.steps, 1):
            if not pending:
                raise CertificateError("it has a box too many")
            if isinstance(step, int):
                pending += reversed(self.halves(pending.pop(), step))
                continue
            if (key := repr(step)) not in sums:
                polynomial, is_strict = weighted_sum(conditions, step)
                sums[key] = (table := self.table(polynomial)[0]), max(map(fmpz.bit_length, table)), is_strict
            table, bits, is_strict = sums[key]
            if (greatest := max(self.coefficients(table, pending.pop(), bits))) > 0 or not (greatest or is_strict):
                raise CertificateError(f"it fails on box {place:,}")
        if pending:
            raise CertificateError("it leaves out a box")

    def halves(self, box: Box, axis: int) -> tuple[Box, Box]:
        """The halves of a real side share their middle. Those of steps or of a list share out its values."""
        if not 0 <= axis < len(box) or (side := self.sides[axis][k := box[axis]]).size == 1:
            raise CertificateError("it halves a single value, or an axis that the problem does not have")
        work.spend_on(k.bit_length(), 10 + len(box))
        if 2 * k not in self.sides[axis]:
            assert side.high is not None
            work.spend_on(side.bits, 20 + len(side.listed))
            middle, count = side.floor((side.start + side.high) / 2), len(side.listed) // 2
            spans = Axis(side.low, middle, side.step), Axis(middle + side.step, side.high, side.step)
            parts = map(Axis.of, (side.listed[:count], side.listed[count:])) if count else spans
            self.sides[axis] |= enumerate((_listed_if_short(part, self.degrees[axis]) for part in parts), 2 * k)
        return (*box[:axis], 2 * k, *box[axis + 1 :]), (*box[:axis], 2 * k + 1, *box[axis + 1 :])

    def table(self, polynomial: fmpq_mpoly) -> tuple[list[fmpz], int]:
        """Give the coefficients of the powers as whole numbers, and their denominator."""
        if any(degree > most for degree, most in zip(polynomial.degrees(), self.degrees, strict=True)):
            raise CertificateError("on a box, it has a product of a higher degree than the conditions")
        work.spend(self.size)
        known, table = terms(polynomial), [fmpz(0)] * self.size
        bottom = math.lcm(*(int(value.q) for value in known.values()))
        for powers, value in known.items():
            place = 0
            for power, degree in zip(powers, self.degrees, strict=True):
                place = place * (degree + 1) + power
            table[place] = value.p * (bottom // value.q)
        return table, bottom

    def coefficients(self, table: list[fmpz], box: Box, bits: int = 0) -> list[fmpz]:
        """Give Bernstein's coefficients on a box, but for positive factors. The table's ``bits`` only count work."""
        for axis, (degree, k) in enumerate(zip(self.degrees, box, strict=True)):
            if (axis, k) not in self._matrices:
                self._matrices[axis, k] = _matrix(self.sides[axis][k], degree)
            matrix, more = self._matrices[axis, k]
            bits = work.spend_on_table(self.size, degree, bits, more)
            # This applies the matrix to the first axis, and makes that axis the last.
            table = (fmpz_mat(degree + 1, len(table) // (degree + 1), table).transpose() * matrix).entries()
        return table


def _listed_if_short(side: Axis, degree: int) -> Axis:
    return Axis.of(list(side)) if 0 < side.size <= degree + 1 else side


def _matrix(side: Axis, degree: int) -> tuple[fmpz_mat, int]:
    """Give a row for each power of x, and the size of the entries.

    On a short list, the row has the power's values, each times ``q^degree`` for the value's denominator q. Otherwise it
    has the coefficients of ``x^k (1 + t)^degree`` for x = (low + high*t)/(1 + t), times one positive number.
    """
    is_short = 0 < side.size <= degree + 1
    values = side.listed if is_short else [end for end in side.ends if end is not None]
    bits = work.spend_on_powers(values, degree)
    if is_short:
        return fmpz_mat([[x.p**k * x.q ** (degree - k) for x in values] for k in range(degree + 1)]), bits
    common = values[0].q.lcm(values[1].q)
    top, bottom = fmpz_poly([(end * common).p for end in values]), fmpz_poly([common, common])
    rows = (top**k * bottom ** (degree - k) for k in range(degree + 1))
    return fmpz_mat([[row[j] for j in range(degree + 1)] for row in rows]), bits


def charts(conditions: Sequence[Condition], sides: Sequence[Axis], reach: Point) -> list[Bisection]:
    """Give bounded problems such that, if none has a point that meets its conditions, the given one has none.

    On each endless side, let z be the distance from its finite end, in units of its ``reach``. The first problem has
    every z <= 1. In each of the others, one z is the greatest and is 1/u, and each other z is v/u, for u and v in 0..1.
    """
    endless = [place for place, side in enumerate(sides) if None in side.ends]
    if len(reach) != len(endless):
        raise CertificateError("it needs one reach for each endless side")
    near, unit, values = list(sides), list(sides), list(conditions[0].polynomial.context().gens())
    for place, length in zip(endless, reach, strict=True):
        side, way = sides[place], -1 if sides[place].low is None else 1
        if side.ends == (None, None) or not length > 0 or not side.contains(far := side.start + way * length):
            raise CertificateError("a chart needs a finite end, and a positive reach that ends on the axis")
        near[place], unit[place] = Axis(min(side.start, far), max(side.start, far), side.step), Axis(ZERO, ONE)
        values[place] = side.start + way * length * values[place]
    moved = [(substituted(polynomial, values), is_strict) for polynomial, is_strict in conditions if endless]
    far_parts = ([Condition(_in_chart(g, endless, lead), is_strict) for g, is_strict in moved] for lead in endless)
    return [Bisection(conditions, near), *(Bisection(part, unit) for part in far_parts)]


def _in_chart(polynomial: fmpq_mpoly, endless: Sequence[int], lead: int) -> fmpq_mpoly:
    """Put 1/u for the ``lead`` variable and v/u for each other endless one, and clear the powers of u."""
    work.spend(10 * len(polynomial) * len(endless))
    parts = [(powers, sum(powers[place] for place in endless), value) for powers, value in polynomial.terms()]
    most = max((degree for _, degree, _ in parts), default=0)
    moved = {(*powers[:lead], most - degree, *powers[lead + 1 :]): value for powers, degree, value in parts}
    return polynomial.context().from_dict(moved)
