"""One variable with a shape. Its laws are the mixtures of uniform laws on the intervals that hold the mode.

An atom here is such a uniform law, written as its two ends. A function's value at an atom is its mean under that law.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpq_poly

from ...errors import CertificateError, InputError
from ..balls import ends
from ..expressions.combination import Combination, combination
from ..expressions.function import Function, Point
from ..expressions.printing import number_text
from ..expressions.quotients import Quotient
from ..expressions.roots import Root, X, pay_for
from ..expressions.sandwich import Sandwich, around
from ..expressions.special import TOO_LARGE
from ..expressions.tree import Node
from ..messages import short_text
from ..numbers import ONE, ZERO, Real
from .cells import Cell
from .cover import Cover, require_none
from .line import UNDECIDED, Line, formulas
from .support import Path, Trend


class Sum(NamedTuple):
    """For z in a cell, bounds on a function's sum or integral from the mode, which is left out, to z."""

    cell: Cell
    below: fmpq_poly
    above: fmpq_poly


@dataclass(frozen=True, eq=False)
class Mixtures:
    """The ``line`` has no ``where``. Only the atoms at which each of the ``zeros`` may be 0 need a proof."""

    line: Line
    mode: fmpq
    zeros: tuple[Combination, ...] = ()
    _known: dict[tuple[Function, int], list[list[Sum]]] = field(default_factory=dict, repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        return self.line.names

    @property
    def step(self) -> fmpq:
        return self.line.span.step or ZERO

    @property
    def has_two_free_ends(self) -> bool:
        """A real interval is a mixture of its two sides of the mode. A run of steps is not: they share the mode."""
        return bool(self.step) and self.mode not in (self.line.span.low, self.line.span.high)

    def contains(self, atom: Point) -> bool:
        return len(atom) == 2 and atom[0] <= self.mode <= atom[1] and all(map(self.line.span.contains, atom))

    def atom_text(self, atom: Point) -> str:
        return f"the uniform law of {self.names[0]} from {short_text(atom[0])} to {short_text(atom[1])}"

    def describe(self, most: int) -> str:
        return f"{self.line.describe(most)}, with {self.shape_text()}"

    def shape_text(self) -> str:
        names = {self.line.span.high: "increasing", self.line.span.low: "decreasing"}
        shape = names.get(self.mode, f"unimodal at {number_text(self.mode)}")
        atom = "" if self.step else f", and perhaps an atom at {number_text(self.mode)}"
        return f"{'masses that are' if self.step else 'a density that is'} {shape}{atom}"

    def where_zero(self, function: Combination) -> Mixtures:
        return self if self.has_two_free_ends else replace(self, zeros=(*self.zeros, function))

    def side(self, function: Combination, direction: int) -> Iterator[tuple[Cell, Node]]:
        """List the cells above (1) or below (-1) the mode, outward, each with the function's branch."""
        low, high = (self.mode, self.line.span.high) if direction > 0 else (self.line.span.low, self.mode)
        half = replace(self.line, span=replace(self.line.span, low=low, high=high))
        for piece in list(half.pieces(formulas(function), cut_at_irrationals=bool(self.step)))[::direction][1:]:
            yield piece.cell, half.sum_of(function, piece.nodes)

    def sums(self, function: Combination, direction: int) -> list[Sum]:
        """Cover one side of the mode, outward."""

        def attempt(node: Node, part: Cell) -> tuple[Sandwich, bool]:
            found = self.line.sandwich(node, part)
            low, high = part.hull.low, part.hull.high  # A gap on a short interval adds little to an integral.
            width = ONE if self.step or low is None or high is None else min(high - low, ONE)
            return found, found._replace(gap=found.gap * width).is_tight

        parts = []
        for cell, node in self.side(function, direction):
            parts += sorted(cell.halved(partial(attempt, node)), key=lambda own: direction * own[0].sample)
        found, totals = [], [ZERO, ZERO]
        for cell, (below, above, _) in parts:
            if below is None or above is None:
                raise InputError(f"beside a shape, each function must be bounded near {short_text(cell.sample)}")
            near, far = (cell.hull.low, cell.hull.high)[::direction]
            assert near is not None
            lower = self.summed(below, near, direction)
            sums = [lower + totals[0], lower + self.summed(above - below, near, direction) + totals[1]]
            found.append(Sum(cell, *sums))
            totals = totals if far is None else _shortened(sums[0](far), sums[1](far))
        return found

    def summed(self, polynomial: fmpq_poly, first: fmpq, direction: int) -> fmpq_poly:
        """Sum a polynomial over the steps from ``first`` to z, by Euler and Maclaurin's formula; or integrate it."""
        step, total = direction * self.step, direction * polynomial.integral()
        if step:  # The sum up to z is a series in the derivatives of the integral, with Bernoulli's numbers.
            pay_for(polynomial, step, passes=3 * len(polynomial))
            part, total = polynomial.integral() / step, polynomial
            for order in range(len(polynomial) + 1):
                total += part * fmpq.bernoulli(order)
                part = part.derivative() * (step / (order + 1))
        pay_for(total, first)
        return total - total(first - step)

    def _of_mode(self, function: Combination) -> tuple[fmpq, fmpq]:
        """Bound what the mode adds to each sum. To an integral it adds nothing."""
        below, above, _ = around(function.at([(self.mode,)])[0] if self.step else ZERO)
        if below is None or above is None:
            raise InputError(TOO_LARGE)
        return below[0], above[0]

    def find_negative(self, function: Combination, cover: Cover | None = None) -> tuple[Point, Real] | None:
        require_none(cover)
        mode, (start, _) = self.mode, self._of_mode(function)
        (value,) = function.at([(mode,)])
        if not value >= 0 and not any(zero.at([(mode,)])[0] > 0 for zero in self.zeros):
            return (mode, mode), value
        left = mode
        for direction in (-1, 1):
            sums = self.sums(function, direction)
            limits = [(self._of_mode(zero)[0], self.sums(zero, direction)) for zero in self.zeros]
            for cell, below, _ in sums:
                for part in _where_may_vanish(cell, limits):
                    if dip := part.negative_part(below + start):
                        atom = (dip.sample, mode) if direction < 0 else (left, dip.sample)
                        mean = self._means(function, [self.sums(function, way) for way in (-1, 1)], [atom])[0]
                        return atom, UNDECIDED if mean >= 0 else mean
            if direction < 0 and self.has_two_free_ends:
                least, left = min([(ZERO, mode), *(low for own in sums for low in _turning_values(own))])
                start += least
        return None

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        return [self._means(combination([(ONE, own)], 1), self.sides(own), atoms) for own in functions]

    def sides(self, function: Function) -> list[list[Sum]]:
        """Give a function's sums below and above the mode."""
        if (key := (function, ctx.prec)) not in self._known:
            self._known[key] = [self.sums(combination([(ONE, function)], 1), direction) for direction in (-1, 1)]
        return self._known[key]

    def _means(self, function: Combination, sides: list[list[Sum]], atoms: Sequence[Point]) -> list[Real]:
        means = []
        for atom in atoms:
            low, high = self._of_mode(function)
            for end, sums in zip(atom, sides, strict=True):
                if end != self.mode:  # A sum is continuous, so either of two cells that meet at the end will do.
                    own = next(own for own in sums if _reaches(own.cell, end))
                    pay_for(own.below, end)
                    low, high = low + own.below(end), high + own.above(end)
            total, size = low if low == high else arb(low).union(arb(high)), atom[1] - atom[0]
            count = size / self.step + 1 if self.step else size
            means.append(total / count if size else function.at([(self.mode,)])[0])
        return means

    def along(self, function: Function, path: Path) -> Trend:
        starts, rates, power = path
        fixed, direction = (0, 1) if rates[1] > 0 else (1, -1)
        if power != 1 or (starts[fixed], rates[fixed]) != (self.mode, ZERO):
            raise CertificateError("each uniform law of a ray must have one end at the mode, and one that runs off")
        start, rate = starts[1 - fixed], rates[1 - fixed]
        self.line.along(function, Path((start,), (rate,), 1))
        whole = combination([(ONE, function)], 1)
        (low, high), sums, end = self._of_mode(whole), self.sides(function)[direction > 0], start + rate * X
        if direction * rate <= 0 or (gap := sums[-1].above - sums[-1].below + high - low).degree() > 1:
            raise CertificateError(f"the growth of {function.shown} along the ray is not known")
        size = direction * (end - self.mode)
        return Trend(Quotient.of(sums[-1].below(end) + low, size / self.step + 1 if self.step else size), not gap)


def _shortened(low: fmpq, high: fmpq) -> list[fmpq]:
    """Round two bounds outward, unless they are equal, so that a long sum of them stays short."""
    return [low, high] if low == high else [ends(arb(low))[0], ends(arb(high))[1]]


def _reaches(cell: Cell, point: fmpq) -> bool:
    low, high = cell.hull.low, cell.hull.high
    return (low is None or low <= point) and (high is None or point <= high)


def _where_may_vanish(cell: Cell, limits: Sequence[tuple[fmpq, list[Sum]]]) -> list[Cell]:
    """Leave out of a cell each z at which the sum of one of some functions is proved positive."""
    parts = [cell]
    for start, sums in limits:
        cuts = [Root.at(own.cell.value) for own in sums if own.cell.value is not None]
        cuts += [end for own in sums if not own.cell.root for end in (own.cell.low, own.cell.high) if end]
        for end in cuts:
            parts = [new for own in parts for new in (own.cut([end]) if not own.root and own.holds(end) else [own])]
        kept = []
        for part in parts:
            below = start + next(own.below for own in sums if _holds(own.cell, part))
            kept += [own for own in part.split(below) if own.sign(below) <= 0]
        parts = kept
    return parts


def _holds(cell: Cell, part: Cell) -> bool:
    """Tell whether a cell holds a part of the line that none of its ends cuts."""
    if cell.root:
        return part.value == cell.value
    return cell.holds(part.root or Root.at(part.sample))


def _turning_values(own: Sum) -> Iterator[tuple[fmpq, fmpq]]:
    """Give values of a lower bound, each with its z. The least on the cell is among them, if it is bounded below."""
    for part in own.cell.split(own.below.derivative()):
        yield from ((own.below(end), end) for end in (part.hull.low, part.hull.high) if end is not None)
