"""Bisection: conditions are refuted on a box by the signs of their weighted sum's Bernstein coefficients."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mat, fmpz_poly

from ...errors import CertificateError
from .. import work
from ..expressions.polynomial import combined, ring
from ..messages import short_text
from ..numbers import ONE, ZERO, size_in_bits
from .cover import Tree
from .pieces import Condition, Side, ends_of, substituted, weighted_sum
from .span import Span

Box: TypeAlias = tuple[int, ...]
"""A number for each side: 1 is the whole, and the halves of k are 2k and 2k + 1."""


class Bisection:
    """Some ``conditions`` on bounded sides. A *table* has a polynomial's coefficients, the last axis fastest."""

    def __init__(self, conditions: Sequence[Condition], sides: Sequence[Side]) -> None:
        self.conditions = conditions
        self.degrees = [
            max(0, *map(int, own)) for own in zip(*(c.polynomial.degrees() for c in conditions), strict=True)
        ]
        self.size = math.prod(degree + 1 for degree in self.degrees)
        work.hold(self.size)
        self.sides = [{1: _listed_if_short(side, degree)} for side, degree in zip(sides, self.degrees, strict=True)]
        self._matrices: list[dict[int, tuple[fmpz_mat, int]]] = [{} for _ in sides]

    def check(self, tree: Tree) -> None:
        """Return only if no point of the sides meets all the conditions."""
        pending: list[Box] = [(1,) * len(self.sides)]
        sums: dict[str, tuple[list[fmpz], int, bool]] = {}
        conditions = [*self.conditions, *map(self.square_of, tree.roots)]
        for step in tree.steps:
            if not pending:
                raise CertificateError("the cover has a box too many")
            box = pending.pop()
            if isinstance(step, int):
                pending += reversed(self.halves(box, step))
                continue
            if (key := repr(step)) not in sums:
                total = weighted_sum(conditions, step)
                table = self.table(total.polynomial)[0]
                sums[key] = table, max(value.bit_length() for value in table), total.is_strict
            table, bits, is_strict = sums[key]
            greatest = max(self.coefficients(table, box, bits))
            if greatest > 0 or (greatest == 0 and not is_strict):
                raise CertificateError(f"the cover fails on the box {self._text(box)}")
        if pending:
            raise CertificateError(f"the cover leaves out the box {self._text(pending[-1])}")

    def square_of(self, root: Mapping[tuple[int, ...], fmpq]) -> Condition:
        count, parts = len(self.sides), []
        for axes, value in root.items():
            if not all(0 <= axis < count for axis in axes):
                raise CertificateError("the cover has a square in a variable that the problem does not have")
            parts.append((value, ring(count).from_dict({tuple(map(axes.count, range(count))): ONE})))
        return weighted_sum([Condition(combined(parts, count))], {(0, 0): ONE})

    def halves(self, box: Box, axis: int) -> tuple[Box, Box]:
        if not 0 <= axis < len(box):
            raise CertificateError("the cover halves an axis that the problem does not have")
        sides, k = self.sides[axis], box[axis]
        work.spend_on(k.bit_length(), 10 + len(box))
        if 2 * k not in sides:
            sides[2 * k], sides[2 * k + 1] = (_listed_if_short(own, self.degrees[axis]) for own in _halves(sides[k]))
        return (*box[:axis], 2 * k, *box[axis + 1 :]), (*box[:axis], 2 * k + 1, *box[axis + 1 :])

    def table(self, polynomial: fmpq_mpoly) -> tuple[list[fmpz], int]:
        """Give the coefficients of the powers as whole numbers, and their denominator."""
        if any(own > most for own, most in zip(polynomial.degrees(), self.degrees, strict=True)):
            raise CertificateError("on a box, the cover has a product of a higher degree than the conditions")
        work.spend(self.size)
        terms, table = list(polynomial.terms()), [fmpz(0)] * self.size
        bottom = math.lcm(*(int(value.q) for _, value in terms))
        for powers, value in terms:
            place = 0
            for power, degree in zip(powers, self.degrees, strict=True):
                place = place * (degree + 1) + int(power)
            table[place] = value.p * (bottom // value.q)
        return table, bottom

    def coefficients(self, table: list[fmpz], box: Box, bits: int = 0) -> list[fmpz]:
        """Give numbers such that each value on the box is a sum of them with weights that are >= 0, and not all 0.

        ``bits`` is the size of the table's entries. It only serves to count work.
        """
        for axis, (degree, k) in enumerate(zip(self.degrees, box, strict=True)):
            if k not in self._matrices[axis]:
                self._matrices[axis][k] = _matrix(self.sides[axis][k], degree)
            matrix, more = self._matrices[axis][k]
            work.hold(self.size, self.size * (bits + more))
            work.spend(10 + self.size * (0.3 + (degree + 1) * (0.03 + bits * (1 + more) / 2e6)))
            bits += more
            # This applies the matrix to the first axis, and makes that axis the last.
            table = (fmpz_mat(degree + 1, len(table) // (degree + 1), table).transpose() * matrix).entries()
        return table

    def _text(self, box: Box) -> str:
        ends = (ends_of(sides[k]) for sides, k in zip(self.sides, box, strict=True))
        return " by ".join("..".join(short_text(end) for end in own if end is not None) for own in ends)


def _listed_if_short(side: Side, degree: int) -> Side:
    if isinstance(side, tuple):
        return side
    low, high, step = side.low, side.high, side.step
    assert low is not None and high is not None
    if low == high:
        return (low,)
    if step is None or high - low > degree * step:
        return side
    count, bits = int(((high - low) / step).floor()) + 1, 3 * size_in_bits([low, high, step])
    work.spend_on(bits, 2 * count)
    return tuple(low + k * step for k in range(count))


def _halves(side: Side) -> tuple[Side, Side]:
    if isinstance(side, tuple):
        if len(side) < 2:
            raise CertificateError("the cover halves a single value")
        work.spend(len(side))
        return side[: len(side) // 2], side[len(side) // 2 :]
    assert side.low is not None and side.high is not None
    work.spend_on(size_in_bits([side.low, side.high]), 20)
    middle = side.floor((side.low + side.high) / 2)
    return Span(side.low, middle, side.step), Span(middle + (side.step or ZERO), side.high, side.step)


def _matrix(side: Side, degree: int) -> tuple[fmpz_mat, int]:
    """Give a row for each power of x, and the size of the entries.

    In a short list, the row has the power's values, each times ``q^degree`` for the value's denominator q. Otherwise it
    has the coefficients of ``x^k (1 + t)^degree`` for x = (low + high*t)/(1 + t), times one positive number.
    """
    is_short = isinstance(side, tuple) and len(side) <= degree + 1
    values = side if isinstance(side, tuple) and is_short else [end for end in ends_of(side) if end is not None]
    bits = degree * (2 * size_in_bits(values) + 1)
    work.hold((degree + 1) ** 2, (degree + 1) ** 2 * bits)
    work.spend_on(bits, 10 + 2 * (degree + 1) ** 2)
    if is_short:
        return fmpz_mat([[x.p**k * x.q ** (degree - k) for x in values] for k in range(degree + 1)]), bits
    low, high = values
    common = low.q.lcm(high.q)
    top, bottom = fmpz_poly([(low * common).p, (high * common).p]), fmpz_poly([common, common])
    rows = (top**k * bottom ** (degree - k) for k in range(degree + 1))
    return fmpz_mat([[row[j] for j in range(degree + 1)] for row in rows]), bits


def charts(conditions: Sequence[Condition], sides: Sequence[Side], reach: Sequence[fmpq]) -> list[Bisection]:
    """Give bounded problems such that, if none has a point that meets its conditions, the given one has none.

    On each endless side, let z be the distance from its finite end, in units of its ``reach``. The first problem has
    every z <= 1. In each of the others, one z is the greatest and is 1/u, and each other z is v/u, for u and v in 0..1.
    """
    endless = {place: side for place, side in enumerate(sides) if isinstance(side, Span) and None in ends_of(side)}
    if len(reach) != len(endless):
        raise CertificateError("the cover needs one reach for each endless axis of its piece")
    core, unit, values = list(sides), list(sides), list(conditions[0].polynomial.context().gens())
    for (place, side), length in zip(endless.items(), reach, strict=True):
        end, way = (side.high, -1) if side.low is None else (side.low, 1)
        if end is None or not length > 0 or not side.contains(end + way * length):
            raise CertificateError("a chart needs a finite end, and a positive reach that ends on the axis")
        core[place] = Span(min(end, end + way * length), max(end, end + way * length), side.step)
        unit[place], values[place] = Span(ZERO, ONE, None), end + way * length * values[place]
    found = [Bisection(conditions, core)]
    moved = [(substituted(polynomial, values), is_strict) for polynomial, is_strict in conditions if endless]
    for lead in endless:
        found.append(Bisection([Condition(_in_chart(own, list(endless), lead), strict) for own, strict in moved], unit))
    return found


def _in_chart(polynomial: fmpq_mpoly, endless: Sequence[int], lead: int) -> fmpq_mpoly:
    """Put 1/u for the ``lead`` variable and v/u for each other endless one, and clear the powers of u."""
    work.spend(10 * len(polynomial) * len(endless))
    terms = [(powers, sum(powers[place] for place in endless), value) for powers, value in polynomial.terms()]
    most = max((degree for _, degree, _ in terms), default=0)
    return polynomial.context().from_dict(
        {(*powers[:lead], most - degree, *powers[lead + 1 :]): value for powers, degree, value in terms}
    )
