"""Laws whose masses rise up to a mode and fall after it.

On a finite axis, that is an inequality for each pair of neighbouring values. On a line, the laws are the mixtures of
uniform laws on the intervals that hold the mode. An atom is then such a law, written as its two ends, and a function's
value at an atom is its mean under that law.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self, TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly

from .. import work
from ..errors import CertificateError, InputError
from ..threads import cached
from .core.branches import ANY_SIGN
from .core.claims import Fact
from .core.functions import Combination, Function, Term, combination
from .core.numbers import ONE, ZERO, Point, Real, number_text, short_text
from .core.polynomials import Quotient, as_quotient, univariate
from .core.region import Axis, Condition, Goal, Region
from .core.roots import sign_at, sign_beside, variations
from .core.terms import Node, difference, number, variable
from .real.enclose import Interval, Sandwich, X, around, in_the_ring, sandwich
from .real.evaluate import ends
from .real.formulas import Formula
from .real.paths import Path, Trend, require_on_axes
from .unknowns import Range

Masses: TypeAlias = Mapping[fmpq, fmpq]
WHOLE_AXIS = "on its whole axis; a value that where leaves out has mass 0"


@dataclass(frozen=True)
class Shape:
    """The masses rise up to the place ``peak`` on the ``axis``, and fall from ``last_peak`` on.

    If the two differ, the mode is some unknown place between them, and the `facts` say less than the shape does.
    """

    support: Region
    variable: str
    axis: Axis
    peak: int
    last_peak: int
    _rows: dict[tuple[int, int], Fact] = field(default_factory=dict, compare=False, repr=False)

    @property
    def is_open(self) -> bool:
        return self.peak < self.last_peak

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """One inequality for each pair of neighbouring values."""
        steps = (*range(self.peak), *range(self.last_peak, self.axis.size - 1))
        work.spend(15 * len(steps))
        for pair in (pairs := [(step + 1, step) if step < self.peak else (step, step + 1) for step in steps]):
            if pair not in self._rows:
                self._rows[pair] = self.row([self.axis[place] for place in pair], None)
        return tuple(map(self._rows.__getitem__, pairs))

    def row(self, values: Sequence[fmpq], high: fmpq | None) -> Fact:
        """The mass at a value, less that at a second one if there is one, lies from 0 to ``high``."""
        nodes = [Node("==", (variable(self.variable), number(value))) for value in values]
        text, place = " - ".join(f"({self.variable} == {value})" for value in values), f"[shape] {self.variable}"
        function = Formula(self.support.names, difference(*nodes) if nodes[1:] else nodes[0], text, place)
        return Fact(text, function, ZERO, high, is_data=False)

    def describe(self) -> str:
        ends = {self.axis.size - 1: "increasing", 0: "decreasing"}
        text = f"{self.variable} is {ends.get(self.peak, f'unimodal at {number_text(self.axis[self.peak])}')}"
        text = f"{self.variable} is unimodal, at some mode" if self.is_open else text
        if self.support.where is None:
            return text
        return f"{text} {WHOLE_AXIS}"


def truth_of(where: Term | bytes, op: str = "and") -> Term:
    """Give the function that is 1 where a condition holds; or, by ``not``, where it fails."""
    assert isinstance(where, Term)
    return where.with_node(Node(op, (where.node,)))


class PartialSum(NamedTuple):
    """For z in a ``stretch``, bounds on a function's sum or integral from the mode, which is left out, to z."""

    stretch: Axis
    below: fmpq_poly
    above: fmpq_poly


class Shaped(Region):
    """A support whose atoms are laws that have some shapes. Each mixture of them has those shapes too."""

    @cached
    def points(self) -> Region:
        return Region(self.names, self.axes, self.where)

    @property
    def lines(self) -> Sequence["Shaped"]:
        """For each variable with a shape, its own support."""
        return [self]

    def with_lines(self, lines: Sequence["Shaped"]) -> "Shaped":
        return lines[0]

    def segments(self, atom: Point) -> list[tuple[fmpq, Point]]:
        """Write an atom as uniform laws, each with its share: its first point and its last, in one tuple."""
        return [(ONE, atom)]

    def obeys(self, masses: Masses, jumps: Masses) -> bool:
        """Tell whether a law in one variable has the shape, given its point masses and the jumps of its density.

        On steps, the mass of each value is spread over the half steps on its two sides, and there is no point mass.
        """
        raise NotImplementedError

    def along(self, function: Function, path: Path) -> Trend:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Mixtures(Shaped):
    """The ``cuts`` end stretches, on each of which a function is held between polynomials.

    Only the atoms at which each of the ``zeros`` may be 0 need a proof. Each point of ``free`` is an atom too: that
    relaxes a mode which is only known to lie there. The sums ignore ``where``, so they are about more laws.
    """

    mode: fmpq = ZERO
    cuts: Point = ()
    zeros: tuple[Combination, ...] = ()
    free: Region | None = None
    _sums: dict[tuple[Function, int], list[list[PartialSum]]] = field(default_factory=dict, init=False, repr=False)

    def pivots(self, modes: Range) -> list[fmpq]:
        """A law whose mode lies in a range is a law `around` one of these ends: that with the greater density.

        Between the ends, the density is at least the lesser of the two. Lower it to that, but at the greater end:
        what is left is unimodal there, and what is taken lies in the range. Past an end of the axis, it is 0.
        """
        inner = {end for end, last in zip(modes, self.axes[0].ends, strict=True) if end is not None and end != last}
        return sorted(inner) or [Axis(*modes).start]

    def around(self, pivot: fmpq, modes: Range) -> Self:
        free = Region(self.names, (axis := Axis(*modes, self.step),), self.where)
        return replace(self, mode=pivot, free=None if axis.size == 1 else free)

    @property
    def step(self) -> fmpq:
        return self.axes[0].step

    @property
    def has_two_free_ends(self) -> bool:
        """A real interval is a mixture of its two sides of the mode. A run of steps is not: they share the mode."""
        return bool(self.step) and self.mode not in self.axes[0].ends

    def contains(self, atom: Point) -> bool:
        if len(atom) == 2 and atom[0] == atom[1] and self.free and self.free.contains(atom[:1]):
            return True
        is_inside = len(atom) == 2 and atom[0] <= self.mode <= atom[1] and all(map(self.axes[0].contains, atom))
        return is_inside and (self.where is None or self.values([truth_of(self.where)], [atom])[0][0] == 1)

    def obeys(self, masses: Masses, jumps: Masses) -> bool:
        peak = self.free.axes[0] if self.free else Axis(self.mode, self.mode)
        is_peak = Axis(*peak.ends).contains
        return all(map(is_peak, masses)) and all(is_peak(x) or (self.mode - x) * k >= 0 for x, k in jumps.items())

    def cut_at(self, cuts: Point) -> Self:
        if not all(map(self.axes[0].contains, cuts)):
            raise CertificateError("each cut must be a value of the axis")
        return replace(self, cuts=cuts)

    def where_zero(self, term: Combination, one: Term) -> Self:
        free = self.free and self.free.where_zero(term, one)
        return self if self.has_two_free_ends else replace(self, zeros=(*self.zeros, term), free=free)

    def goals(self, term: Combination, level: fmpq) -> list[Goal]:
        """A mean has the sign of its sum, which is s(mode) + L + R; on a real axis, s(mode) or L or R.

        L and R are the sums below and above the mode. If an atom can have both, the ``level`` lies under every L.
        """
        start, goals = self._at_mode(term)[0], []
        if not (level <= 0 <= start + level if self.has_two_free_ends else level == 0):
            raise CertificateError("the level must lie from minus the value at the mode to 0, beside two free ends")
        if not any(zero.at([(self.mode,)])[0] > 0 for zero in self.zeros):
            goals.append(Goal(Region(self.names, (Axis(self.mode, self.mode, self.step),), self.where), term))
        goals += [Goal(self.free, term)] if self.free else []
        for way in (-1, 1):
            shift = -level if way < 0 and self.has_two_free_ends else start + level
            zeros = [(self._at_mode(zero)[0], self.sums(zero, way, self.cuts)) for zero in self.zeros]
            for place, (stretch, below, _) in enumerate(self.sums(term, way, self.cuts)):
                may_vanish = (Condition(-in_the_ring(sums[place].below + first)) for first, sums in zeros)
                if region := Region(self.names, (stretch,)).meeting(may_vanish):
                    goals.append(Goal(region, Combination(in_the_ring(below + shift))))
        return goals

    def stretches(self, way: int, cuts: Point) -> list[Axis]:
        """Cover the values above (1) or below (-1) the mode, outward. Real stretches share their ends."""
        end = self.axes[0].ends[way > 0]
        inner = sorted({cut for cut in cuts if way * (cut - self.mode) > 0} - {end})[::way]
        nears = [near + way * self.step for near in (self.mode, *inner) if end != self.mode]
        return [self.stretch(near, far, way) for near, far in zip(nears, [*inner, end], strict=False)]

    def stretch(self, near: fmpq | None, far: fmpq | None, way: int) -> Axis:
        return Axis(near, far, self.step) if way > 0 else Axis(far, near, self.step)

    def bounds(self, term: Combination, stretch: Axis) -> Sandwich:
        """Bound a term on a stretch. On a real one, the ends do not count."""
        if stretch.size == 1:
            return around(term.at([(stretch.start,)])[0])
        return sandwich(term.resolved(partial(self._signs, stretch)), self.names, Interval(*stretch.ends))

    def _signs(self, stretch: Axis, node: Node) -> Set[int]:
        quotient = as_quotient(node, self.names)
        if quotient is None or variations(polynomial := univariate(quotient.of_its_sign), *stretch.ends):
            return ANY_SIGN
        at_ends = (sign_at(polynomial, end) for end in stretch.ends if end is not None and self.step)
        return {sign_beside(polynomial, stretch.low, 1), *at_ends}

    def sums(self, term: Combination, way: int, cuts: Point) -> list[PartialSum]:
        found, totals = [], [ZERO, ZERO]
        for stretch in self.stretches(way, cuts):
            (below, above, _), (near, far) = self.bounds(term, stretch), stretch.ends[::way]
            if below is None or above is None or near is None:
                raise InputError(f"beside a shape, each function must be bounded near {short_text(stretch.start)}")
            lower = self.summed(below, near, way)
            upper = lower + self.summed(above - below, near, way)
            found.append(PartialSum(stretch, lower + totals[0], upper + totals[1]))
            if far is not None:  # Unequal bounds are rounded outward, so that a long sum of them stays short.
                low, high = found[-1].below(far), found[-1].above(far)
                totals = [low, high] if low == high else [ends(arb(low))[0], ends(arb(high))[1]]
        return found

    def summed(self, polynomial: fmpq_poly, first: fmpq, way: int) -> fmpq_poly:
        """Sum a polynomial over the steps from ``first`` to z, by Euler and Maclaurin's formula; or integrate it."""
        step, total = way * self.step, way * polynomial.integral()
        work.spend_on_passes(polynomial, step, first, passes=3 * len(polynomial) if step else 1)
        if step:  # The sum up to z is a series in the derivatives of the integral, with Bernoulli's numbers.
            part, total = polynomial.integral() / step, polynomial
            for order in range(len(polynomial) + 1):
                total += part * fmpq.bernoulli(order)
                part = part.derivative() * (step / (order + 1))
        return total - total(first - step)

    def _at_mode(self, term: Combination) -> tuple[fmpq, fmpq]:
        """Bound what the mode adds to each sum. To an integral it adds nothing."""
        return ends(term.at([(self.mode,)])[0]) if self.step else (ZERO, ZERO)

    def cuts_for(self, function: Function) -> Point:
        return self.cuts if function.polynomial is None else ()

    def sums_of(self, function: Function) -> list[list[PartialSum]]:
        """Give a function's sums below and above the mode."""
        if (key := (function, ctx.prec)) not in self._sums:
            term, cuts = combination([(ONE, function)], 1), self.cuts_for(function)
            self._sums[key] = [self.sums(term, way, cuts) for way in (-1, 1)]
        return self._sums[key]

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        parts = ((combination([(ONE, function)], 1), self.sums_of(function)) for function in functions)
        return [[self.mean(term, sides, atom) for atom in atoms] for term, sides in parts]

    def mean(self, term: Combination, sides: Sequence[Sequence[PartialSum]], atom: Point) -> Real:
        if not (size := atom[1] - atom[0]):
            return term.at([atom[:1]])[0]
        low, high = self._at_mode(term)
        for end, sums in zip(atom, sides, strict=True):
            if end != self.mode:  # An integral is continuous, so either of two stretches that share the end will do.
                _, below, above = next(part for part in sums if part.stretch.contains(end))
                work.spend_on_passes(below, end)
                low, high = low + below(end), high + above(end)
        count = size / self.step + 1 if self.step else size
        return low / count if low == high else arb(low).union(arb(high)) / count

    def along(self, function: Function, path: Path) -> Trend:
        starts, rates, power = path
        fixed, way = (0, 1) if rates[1] > 0 else (1, -1)
        start, rate = starts[1 - fixed], rates[1 - fixed]
        if (starts[fixed], rates[fixed], power) != (self.mode, ZERO, 1) or way * rate <= 0:
            raise CertificateError("each uniform law of a ray must have one end at the mode, and one that runs off")
        require_on_axes(self.axes, Path((start,), (rate,), 1))
        if self.where and self.sums_of(truth_of(self.where, "not"))[way > 0][-1].above:
            raise CertificateError("the ray is not proved to stay in the support")
        (low, high), end = self._at_mode(combination([(ONE, function)], 1)), start + rate * X
        _, below, above = self.sums_of(function)[way > 0][-1]
        if (gap := above - below + high - low).degree() > 1:
            raise CertificateError(f"the growth of {function.shown} along the ray is not known")
        size = way * (end - self.mode)
        count = size / self.step + 1 if self.step else size
        return Trend(Quotient.of(in_the_ring(below(end) + low), in_the_ring(count)), not gap)
