"""The atoms of a law with one shaped line, beside some values of the other variables; and the best of those atoms.

Given the multipliers, each value of the shaped variable takes the others at which the slack is least.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from ...elaborate.envelopes import Piece, Pieces, Ruler, enclosed, halved_sum
from ...elaborate.mixtures import SearchingMixtures
from ...trusted.core.claims import real
from ...trusted.core.functions import Combination, combination
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import number
from ...trusted.marginals import Marginals
from ...trusted.meaning.problem import MomentProblem
from ...trusted.shapes import Mixtures, truth_of
from ...trusted.symmetry import Mirrored, on_a_line
from ..budget import Budget
from ..columns.numerics import power_of_ten_below, power_of_two, simplest_near
from ..columns.rows import rows_of

_RUNGS = (0, 1, 2, 3, 5, 8, 12, 18, 26, 36)
_HIGHEST = 12
"""A higher degree is that of a series for a smooth function."""


class Strip(NamedTuple):
    """On a piece of the line at some values of the ``others``, each function is near one of these ``polynomials``."""

    others: Point
    polynomials: tuple[fmpq_poly, ...]


class Priced(NamedTuple):
    """An atom of the line alone, and the ``mean`` of the least slack under it."""

    mean: fmpq
    atom: Point


class Strips:
    """A root is rounded to so many ``digits``. Twice as many stand between the data and what counts as infinite.

    Raise `GoalFailsError` if polynomials cannot follow some function.
    """

    def __init__(self, problem: MomentProblem, options: Sequence[Point], digits: int, budget: Budget) -> None:
        support, rows = problem.support, rows_of(problem.facts)
        assert isinstance(support, Marginals)
        functions = [*(row.fact.function for row in rows if row.fact), problem.objective]
        self.line, (name,) = support.lines[0], support.lines[0].names
        self.half = self.line.half if isinstance(self.line, Mirrored) else self.line
        self.axis, self.place, self.is_exact = self.line.axes[0], support.names.index(name), True
        self.peak = self.half.mode if isinstance(self.half, Mixtures) else self.half.axes[0].start
        self._close, self._sums = fmpq(10) ** -digits, SearchingMixtures((name,), (self.axis,))
        self.ruler, self._tables = Ruler(self.axis, self._near), list[Pieces]()
        for others in options:
            budget.check("preparing")
            values = dict(zip((x for x in support.names if x != name), map(number, others), strict=True))
            where = on_a_line(truth_of(support.where), name, values) if support.where else None
            terms = [combination([(ONE, on_a_line(function, name, values))], 1) for function in functions]
            self._tables.append(self._table(Region((name,), (self.axis,), where), terms, others))
        cuts = {abs(piece.start[1] - self.peak) for table in self._tables for piece in table if not piece.start[0]}
        strips = [piece.source.polynomials for table in self._tables for piece in table if piece.source]
        degrees = [max((strip[k].degree() for strip in strips), default=0) for k in range(len(rows))]
        levels = (abs(arb(real(row.level))) for row in rows)
        sizes = {power_of_two(x.root(k)) for x, k in zip(levels, degrees, strict=True) if 0 < k <= _HIGHEST and x > 0}
        sizes = (sizes | cuts) - {ZERO} or {ONE}
        self.unit, self.degree = power_of_two(median_low(sizes)), min(max(degrees), _HIGHEST)
        self._tiny = power_of_ten_below(min(sizes) * self._close / 10**4)
        self.far = power_of_ten_below(max(sizes) / self._close**2 * 10**10)
        distances = [self.unit * fmpq(4) ** (way * k) for k in _RUNGS for way in (-1, 1)]
        self._ladder = {self.axis.floor(self.peak + way * distance) for distance in distances for way in (-1, 1)}

    def rank(self, priced: Priced) -> fmpq:
        """A far atom can take only little mass."""
        return priced.mean / (1 + max(abs(x - self.peak) for x in priced.atom) / self.unit) ** self.degree

    def _table(self, region: Region, terms: Sequence[Combination], others: Point) -> Pieces:
        table = []
        for start, end, bounds in enclosed(region, terms):
            pairs = [(below, above) for below, above, _ in bounds or () if below is not None and above is not None]
            self.is_exact &= all(below == above for below, above in pairs)
            strip = Strip(others, tuple((below + above) / 2 for below, above in pairs))
            table.append(Piece(start, end, None, strip if bounds else None))
        return table

    def _near(self, low: fmpq, _high: fmpq) -> fmpq:
        return simplest_near(low, abs(low - self.peak) * self._close)

    def envelope(self, factors: Sequence[fmpq]) -> Pieces:
        """Give the least that a combination of the functions is, at each value of the line."""
        used = [(place, factor) for place, factor in enumerate(factors) if factor]

        def combined(strip: Strip) -> fmpq_poly:
            return sum((factor * strip.polynomials[place] for place, factor in used), fmpq_poly())

        tables = ([x._replace(polynomial=combined(x.source)) if x.source else x for x in t] for t in self._tables)
        return self.ruler.least(list(tables))

    def folded(self, envelope: Pieces) -> Pieces:
        """Give the function whose means count, on the half of a symmetric line."""
        if not isinstance(self.line, Mirrored):
            return envelope
        return self.ruler.within(halved_sum(self.ruler, envelope, self.line.centre), *self.half.axes[0].ends)

    def falls_without_end(self, folded: Pieces) -> bool:
        ends = ((folded[0].start[0], folded[0].polynomial), (folded[-1].end[0], folded[-1].polynomial))
        tails = [(way, tail) for way, tail in ends if way and tail]
        return any(tail.degree() > 0 and tail.leading_coefficient() * way ** tail.degree() < 0 for way, tail in tails)

    def lowest(self, folded: Pieces, is_wide: bool = False) -> list[Priced]:
        """List atoms of the line, among which is one with a negative mean if there is any.

        A list that ``is_wide`` has atoms of all sizes, which saves the rounds that would creep in from far away.
        """
        more = self._ladder if is_wide else set()
        half, step = self.half, self.axis.step
        if not isinstance(half, Mixtures):
            return [Priced(value, (x,)) for value, x in self._points(folded, more)]
        found = self._points(
            self.ruler.within(folded, *(half.free.axes[0].ends if half.free else (self.peak,) * 2)), more
        )
        priced = [Priced(value, (x, x)) for value, x in found]
        start = next(self._points(self.ruler.within(folded, self.peak, self.peak), set()), (None,))[0] if step else ZERO
        if start is None:
            return priced
        left, right = ([(ZERO, self.peak), *self._partial_sums(folded, way, more)] for way in (-1, 1))
        pairs = [(a, b) for a in left for b in right[:1]] + [(a, b) for a in left[:1] for b in right]
        if half.has_two_free_ends:
            pairs += [(a, min(right)) for a in left] + [(min(left), b) for b in right]
        sizes = ((a, b, (b[1] - a[1]) / step + 1 if step else b[1] - a[1]) for a, b in dict.fromkeys(pairs))
        return priced + [Priced((a[0] + start + b[0]) / size, (a[1], b[1])) for a, b, size in sizes if a[1] < b[1]]

    def _ends(self, piece: Piece) -> tuple[fmpq, fmpq]:
        low, high = self.ruler.ends(piece)
        low = self.axis.floor(min(self.peak, high or ZERO) - self.far) if low is None else low
        return low, self.axis.floor(max(self.peak, low) + self.far) if high is None else high

    def _around_roots(self, piece: Piece, polynomial: fmpq_poly, more: set[fmpq]) -> list[fmpq]:
        near = (root + shift for root in self.ruler.roots(piece, polynomial) for shift in {ZERO, self.axis.step})
        return list(filter(Axis(*self._ends(piece)).contains, (*near, *more)))

    def _points(self, pieces: Pieces, more: set[fmpq]) -> Iterator[tuple[fmpq, fmpq]]:
        """List the values that may be least, each with its place."""
        for piece in pieces:
            if (polynomial := piece.polynomial) is not None:
                low, high = self._ends(piece)
                gap = ZERO if self.axis.step else min(self._tiny, (high - low) / 4)
                first, last = low + gap * piece.start[2], high - gap * (1 - piece.end[2])
                inner = filter(Axis(first, last).contains, self._around_roots(piece, polynomial.derivative(), more))
                yield from ((polynomial(x), x) for x in {first, last, *inner})

    def _partial_sums(self, folded: Pieces, way: int, more: set[fmpq]) -> Iterator[tuple[fmpq, fmpq]]:
        """List the sums from the mode that may be least, each with its far end."""
        ends, total = (self.peak + way * self.axis.step, None)[::way], ZERO
        for piece in self.ruler.within(folded, *ends)[::way]:
            near, far = self._ends(piece)[::way]
            if near == far and not self.axis.step:
                continue
            if piece.polynomial is None:
                return
            partial = self._sums.summed(piece.polynomial, near, way) + total
            first = [near + way * min(self._tiny, abs(far - near))] if near == self.peak else []
            yield from ((partial(z), z) for z in {far, *first, *self._around_roots(piece, piece.polynomial, more)})
            total = partial(far)

    def column(self, envelope: Pieces, atom: Point) -> tuple[Point, list[fmpq]] | None:
        """Give an atom of the line its other values, and list the means of the functions under it."""
        flat, means, step = list[fmpq](), list[fmpq](), self.axis.step
        for share, segment in self.line.segments(atom):
            low, high = segment[0], segment[-1]
            size = (high - low) / step + 1 if step else high - low
            parts = [(*self._ends(piece), piece.source) for piece in self.ruler.within(envelope, low, high)]
            parts = [part for part in parts if step or not size or part[0] < part[1]]
            if not all(strip for _, _, strip in parts):
                return None
            for first, last, strip in parts:
                values = (self._sums.summed(p, first, 1)(last) / size if size else p(low) for p in strip.polynomials)
                more = [share * value for value in values]
                means = [old + new for old, new in zip(means, more, strict=True)] if means else more
            for others, group in groupby(parts, lambda part: part[2].others):
                first, last = (run := list(group))[0][0], run[-1][1]
                flat.append(share * (last - first + step) / (high - low + step) if size else share)
                flat += [value for x in (first, last) for value in (*others[: self.place], x, *others[self.place :])]
        return tuple(flat), means
