"""A linear combination of functions, such as the slack ``f - q``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from ...errors import InputError
from .. import work
from ..caching import cached
from ..numbers import ZERO, Real, size_in_bits, times
from .evaluate import sign
from .function import Formula, Function, Point
from .polynomial import combined, polynomial_values
from .spikes import Heights


@dataclass(frozen=True)
class Combination:
    """A ``polynomial``, plus each of the ``others`` times its coefficient."""

    polynomial: fmpq_mpoly
    others: tuple[tuple[fmpq, Function], ...]

    @cached
    def tables(self) -> dict[int, Heights]:
        """The sum of the others that are spikes, for the variable at each place."""
        tables: dict[int, Heights] = {}
        for coefficient, function in self.others:
            if function.spikes:
                table = tables.setdefault(function.spikes.place, {})
                for key, height in function.spikes.heights.items():
                    table[key] = table.get(key, ZERO) + coefficient * height
                    work.spend_on(table[key].height_bits(), 2)
        return tables

    @cached
    def walked(self) -> list[tuple[fmpq, Function]]:
        """The others that are not in the `tables`."""
        return [own for own in self.others if not own[1].spikes]

    def at(self, points: Sequence[Point]) -> list[Real]:
        """Give the value at each point: exactly, or as a ball."""
        totals: list[Real] = [*polynomial_values(self.polynomial, points)]
        for place, table in self.tables.items():
            totals = [total + table.get(str(point[place]), ZERO) for total, point in zip(totals, points, strict=True)]
            work.spend_on(size_in_bits(totals) + size_in_bits(point[place] for point in points), 2 * len(points))
        for coefficient, function in self.walked:
            values = function.at(points)
            totals = [total + times(coefficient, value) for total, value in zip(totals, values, strict=True)]
            work.spend_on(coefficient.height_bits() + size_in_bits(totals), 3 * len(points))
        return totals

    def has_no_negative_term(self, point: Point) -> bool:
        """Prove each term nonnegative on its own. That settles a tie, as in ``abs(sin(pi))``, which no ball can."""
        try:
            return polynomial_values(self.polynomial, [point])[0] >= 0 and all(
                isinstance(own, Formula) and coefficient * sign(own.node, dict(zip(own.names, point, strict=True))) >= 0
                for coefficient, own in self.others
            )
        except InputError:  # A sign that cannot be proved leaves the point undecided; the problem is not at fault.
            return False


def combination(parts: Iterable[tuple[fmpq, Function]], dimension: int) -> Combination:
    """Sum ``coefficient * function``. Equal functions are collected, so an objective that is a fact cancels exactly."""
    polynomials = []
    others: dict[Function, fmpq] = {}
    for coefficient, function in parts:
        if function.polynomial is not None:
            polynomials.append((coefficient, function.polynomial))
        else:
            others[function] = total = others.get(function, ZERO) + coefficient
            work.spend_on(total.height_bits())
    kept = tuple((coefficient, function) for function, coefficient in others.items() if coefficient)
    return Combination(combined(polynomials, dimension), kept)
