"""A piece of a support in several variables: the points of the axes that meet some polynomial conditions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from ...errors import CertificateError
from .. import work
from ..caching import cached
from ..expressions.polynomial import coefficient_bits, combined, ring
from ..numbers import ZERO, size_in_bits
from .cover import Multipliers
from .span import Span

Side: TypeAlias = Span | tuple[fmpq, ...]
"""The values of one variable: a span, or an increasing list."""


class Condition(NamedTuple):
    """``polynomial >= 0``, or ``> 0`` if it is strict."""

    polynomial: fmpq_mpoly
    is_strict: bool = False


class Floor(NamedTuple):
    """``form >= level``, or ``>`` if it is strict. A form has no constant term, and a first coefficient of 1 or -1."""

    level: fmpq
    is_strict: bool
    form: fmpq_mpoly


@dataclass(frozen=True, eq=False)
class Piece:
    """``floors`` has the highest known floor of each form, under the form's text, in the order of first mention."""

    axes: tuple[Side, ...]
    floors: Mapping[str, Floor] = field(default_factory=dict)

    @classmethod
    def whole(cls, axes: tuple[Side, ...]) -> Piece:
        floors = {}
        for x, axis in zip(ring(len(axes)).gens(), axes, strict=True):
            for sign, end in zip((1, -1), ends_of(axis), strict=True):
                if end is not None:
                    floors[str(sign * x)] = Floor(sign * end, False, sign * x)
        return cls(axes, floors)

    def given(self, condition: Condition) -> Piece | None:
        """Give just those points that meet one more condition. Return None only if there are none."""
        polynomial, is_strict = self.reduced(condition.polynomial), condition.is_strict
        work.spend_on(coefficient_bits(polynomial), 50 + 20 * len(polynomial) + len(self.floors))
        constant = polynomial[(0,) * len(self.axes)]
        if polynomial.is_constant():
            return self if constant > 0 or (constant == 0 and not is_strict) else None
        scale = abs(polynomial.leading_coefficient())
        if (new := self._raised(Floor(-constant / scale, is_strict, (polynomial - constant) / scale))) is None:
            return None
        old, opposite = self.floors.get(str(new.form)), self.floors.get(str(-new.form))
        if opposite and (new.level + opposite.level, new.is_strict or opposite.is_strict) > (ZERO, False):
            return None
        return self if old and old[:2] >= new[:2] else Piece(self.axes, {**self.floors, str(new.form): new})

    def _raised(self, floor: Floor) -> Floor | None:
        """Raise a floor to the next value that its form can take on the axes. Return None only if there is none."""
        level, is_strict, form = floor
        used = [place for place, degree in enumerate(form.degrees()) if degree]
        if len(form) == form.total_degree() == 1 and isinstance(listed := self.axes[used[0]], tuple):
            work.spend_on(size_in_bits([level, *listed]), 3 * len(listed))
            values = (form.leading_coefficient() * value for value in listed)
            above = [value for value in values if value > level or (value == level and not is_strict)]
            return Floor(min(above), False, form) if above else None
        offset, spacing = self._steps_of(form)
        if spacing is None:
            return floor
        steps = (level - offset) / spacing
        return Floor(offset + spacing * (steps.floor() + 1 if is_strict else steps.ceil()), False, form)

    def _steps_of(self, form: fmpq_mpoly) -> tuple[fmpq, fmpq | None]:
        """Each value of a form on the axes is an offset plus a multiple of a spacing. None stands for any real."""
        counts = list(form.context().gens())
        for place in (place for place, degree in enumerate(form.degrees()) if degree):
            if not isinstance(span := self.axes[place], Span) or span.step is None:
                return ZERO, None
            counts[place] = span.floor(ZERO) + span.step * counts[place]
        whole = substituted(form, counts)  # The same form, in the whole numbers of steps.
        offset = whole[(0,) * len(counts)]
        return offset, abs(reduce(fmpq.gcd, (whole - offset).coeffs()))

    def turned(self, form: fmpq_mpoly, function: fmpq_mpoly) -> list[tuple[Piece, fmpq_mpoly]]:
        """Take a linear form, less its offset, as a variable. Give a function there, on a piece that has this one."""
        place, (offset, spacing) = form.degrees().index(1), self._steps_of(form)
        old = list(form.context().gens())
        old[place] += (old[place] + offset - form) / form.derivative(place)
        piece: Piece | None = Piece.whole((*self.axes[:place], Span(None, None, spacing), *self.axes[place + 1 :]))
        for level, is_strict, own in self.floors.values():
            piece = piece and piece.given(Condition(substituted(own - level, old), is_strict))
        return [(piece, substituted(function, old))] if piece else []

    @cached
    def sides(self) -> tuple[Side, ...]:
        """A box that holds the piece. On steps and in a list, each finite end is a value of its axis."""
        sides: list[Side] = []
        for x, axis in zip(ring(len(self.axes)).gens(), self.axes, strict=True):
            below, above = self.floors.get(str(x)), self.floors.get(str(-x))
            span = Span(below.level if below else None, -above.level if above else None, None)
            if isinstance(axis, tuple):
                work.spend_on(size_in_bits(axis), 10 + 5 * len(axis))
                sides.append(tuple(filter(span.contains, axis)))
            else:
                work.spend(10)
                sides.append(Span(span.low, span.high, axis.step))
        return tuple(sides)

    @cached
    def fixed(self) -> dict[int, fmpq]:
        """The value of each variable that has only one."""
        ends = enumerate(map(ends_of, self.sides))
        return {place: low for place, (low, high) in ends if low is not None and low == high}

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Give the same function on the piece, with values in place of the fixed variables."""
        if not self.fixed:
            return polynomial
        return substituted(
            polynomial, [0 * x + self.fixed.get(k, x) for k, x in enumerate(polynomial.context().gens())]
        )

    @cached
    def conditions(self) -> list[Condition]:
        return [Condition(self.reduced(form - level), is_strict) for level, is_strict, form in self.floors.values()]

    def negative_at(self, function: fmpq_mpoly) -> list[Condition]:
        """List what holds at a point of the piece where a function is negative. Its scale makes no difference."""
        function = self.reduced(function)
        return [Condition(-function / (abs(function.leading_coefficient()) or 1), True), *self.conditions]


def ends_of(side: Side) -> tuple[fmpq | None, fmpq | None]:
    return (side[0], side[-1]) if isinstance(side, tuple) else (side.low, side.high)


def substituted(polynomial: fmpq_mpoly, values: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    """Put a polynomial of degree 1 or 0 in place of each variable."""
    if work.is_counted():
        sizes, most = [max(1, len(own) - 1) for own in values], max(map(coefficient_bits, values))
        powers = ((math.comb(int(k) + n, n) for k, n in zip(own, sizes, strict=True)) for own in polynomial.monoms())
        terms = sum(map(math.prod, powers))
        bits = coefficient_bits(polynomial) + max(0, int(polynomial.total_degree())) * most
        work.hold(terms, terms * bits)
        work.spend_on(bits, 10 + terms)
    return polynomial.compose(*values)


def weighted_sum(conditions: Sequence[Condition], multipliers: Multipliers) -> Condition:
    """Give a condition that holds wherever all of some conditions do."""
    parts, is_strict, one = [], False, conditions[0].polynomial * 0 + 1
    for numbers, multiplier in multipliers.items():
        if not multiplier > 0:
            raise CertificateError("the cover has a multiplier that is not positive")
        if len(numbers) > 2 or not all(0 <= number < len(conditions) for number in numbers):
            raise CertificateError("the cover multiplies more than two conditions, or one that its piece does not have")
        first, second, *_ = *(conditions[number].polynomial for number in numbers), one, one
        work.hold(len(first) * len(second))
        work.spend_on(coefficient_bits(first) + coefficient_bits(second), len(first) * len(second))
        parts.append((multiplier, first * second))
        is_strict |= all(conditions[number].is_strict for number in numbers)
    return Condition(combined(parts, one.context().nvars()), is_strict)
