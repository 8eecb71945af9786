"""Functions of one variable that are polynomials by pieces, and the least of several."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias, cast

from flint import acb, ctx, fmpq, fmpq_poly

from .. import work
from ..trusted.core.functions import Combination, combination
from ..trusted.core.numbers import ONE, ZERO, precision
from ..trusted.core.region import Axis, Region
from ..trusted.real.enclose import Sandwich, X
from ..trusted.real.evaluate import ends
from ..trusted.shapes import truth_of
from .isolation import GoalFailsError
from .mixtures import SearchingMixtures
from .roots import between

_MOST_BITS = 512
Cut: TypeAlias = tuple[int, fmpq, int]
"""Whether it is at an endless end (-1 or 1); a value; and whether it is just before that (0), or just after (1)."""


class Piece(NamedTuple):
    """The ``polynomial`` is None where there is no point. The ``source`` says where it comes from."""

    start: Cut
    end: Cut
    polynomial: fmpq_poly | None
    source: Any = None


Pieces: TypeAlias = list[Piece]
"""In rising order, with no gap."""


def _real_roots(polynomial: fmpq_poly) -> list[tuple[fmpq, fmpq]]:
    """Enclose each real root closely. The two ends of a rational one are equal."""
    work.spend(20 * polynomial.degree() ** 2)
    found = []
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 1 else [(polynomial, 1)]:
        if factor.degree() == 1:
            found.append((-factor[0] / factor[1],) * 2)
        else:
            with precision(min(ctx.prec, _MOST_BITS)):
                roots = cast(list[tuple[acb, int]], factor.complex_roots())
                found += [ends(root.real) for root, _ in roots if root.imag == 0]
    return found


@dataclass
class Ruler:
    """The cuts of an ``axis``. ``near`` gives a number for a root, from its ends; ``error`` is what that has cost."""

    axis: Axis
    near: Callable[[fmpq, fmpq], fmpq] = min
    error: fmpq = field(default_factory=fmpq)

    def before(self, value: fmpq | None) -> Cut:
        return (-1, ZERO, 0) if value is None else (0, value, 0)

    def after(self, value: fmpq | None) -> Cut:
        return (1, ZERO, 0) if value is None else (0, value + self.axis.step, 0 if self.axis.step else 1)

    def ends(self, piece: Piece) -> tuple[fmpq | None, fmpq | None]:
        """Give the first value and the last. On a real axis, those may be left out."""
        return None if piece.start[0] else piece.start[1], None if piece.end[0] else piece.end[1] - self.axis.step

    def within(self, pieces: Pieces, low: fmpq | None, high: fmpq | None) -> Pieces:
        start, end = self.before(low), self.after(high)
        inside = (piece for piece in pieces if piece.start < end and start < piece.end)
        return [piece._replace(start=max(piece.start, start), end=min(piece.end, end)) for piece in inside]

    def reflected(self, pieces: Pieces, centre: fmpq) -> Pieces:
        def image(cut: Cut) -> Cut:
            value, side = 2 * centre - cut[1] + self.axis.step, 0 if self.axis.step else 1 - cut[2]
            return (-cut[0], ZERO, 0) if cut[0] else (0, value, side)

        return [
            Piece(image(end), image(start), None if polynomial is None else polynomial(2 * centre - X), source)
            for start, end, polynomial, source in reversed(pieces)
        ]

    def roots(self, piece: Piece, polynomial: fmpq_poly) -> list[fmpq]:
        """List numbers at or near the roots in a piece. On steps, each is the step at or below its root."""
        low, high = self.ends(piece)
        if polynomial.degree() < 1 or (low is not None and low == high):
            return []
        found = _real_roots(polynomial)
        values, inside = [], Axis(low, high).contains
        for first, last in found:
            if inside(first) or inside(last):
                if self.axis.step:
                    values += [self.axis.floor(first), self.axis.floor(last)]
                else:
                    values.append(self.near(first, last))
                    self.error = max(self.error, 2 * abs(polynomial(values[-1])))
        return sorted(set(filter(inside, values)))

    def least(self, functions: Sequence[Pieces]) -> Pieces:
        if len(functions) == 1:
            return functions[0]
        found: Pieces = []
        for one, other in paired(
            self.least(functions[: len(functions) // 2]), self.least(functions[len(functions) // 2 :])
        ):
            for piece in self._lesser(one, other):
                if found and found[-1][2:] == piece[2:]:
                    piece = piece._replace(start=found.pop().start)
                found.append(piece)
        return found

    def _lesser(self, one: Piece, other: Piece) -> Iterator[Piece]:
        if one.polynomial is None or other.polynomial is None:
            yield other if one.polynomial is None else one
            return
        gap, start = one.polynomial - other.polynomial, one.start
        cuts = [cut for root in self.roots(one, gap) if one.start < (cut := self.after(root)) < one.end]
        for end in [*cuts, one.end]:
            low, high = self.ends(one._replace(start=start, end=end))
            inner = low if low is not None and low == high else self.axis.floor(between(low, high))
            values = [inner, *(end for end in (low, high) if end is not None and self.axis.step)]
            yield (other if sum(map(gap, values), ZERO) > 0 else one)._replace(start=start, end=end)
            start = end

    def text(self, pieces: Pieces, name: str) -> str:
        """Write a function as a sum of changes, each from some value on. A proof splits at the middle one first."""
        kept: list[tuple[Cut, fmpq_poly]] = []
        for place, (start, end, polynomial, _) in enumerate(pieces):
            chosen = polynomial or fmpq_poly()
            if start[:2] == end[:2]:  # A single point joins a neighbour that has its value.
                beside = (piece.polynomial or fmpq_poly() for piece in pieces[max(place - 1, 0) : place + 2 : 1])
                chosen = next((x for x in beside if x is not polynomial and x(start[1]) == chosen(start[1])), chosen)
            if not kept or kept[-1][1] != chosen:
                kept.append((start, chosen))
        changes = [
            f"({name} {'>' if start[2] else '>='} {start[1]})*({_text(after - before, name)})"
            for (_, before), (start, after) in pairwise(kept)
        ]
        order = sorted(range(len(changes)), key=lambda place: -((place + 1) & -(place + 1)))
        return " + ".join([_text(kept[0][1], name), *(changes[place] for place in order)])


def _text(polynomial: fmpq_poly, name: str) -> str:
    terms = ((value, f"*{name}^{power}" * (power > 0)) for power, value in enumerate(polynomial.coeffs()))
    return " + ".join(f"({value}){power}" for value, power in terms if value) or "0"


def paired(first: Pieces, second: Pieces) -> Iterator[tuple[Piece, Piece]]:
    """Cut two functions alike, where both have pieces."""
    i = j = 0
    while i < len(first) and j < len(second):
        work.spend(5)
        one, other = first[i], second[j]
        if (start := max(one.start, other.start)) < (end := min(one.end, other.end)):
            yield Piece(start, end, *one[2:]), Piece(start, end, *other[2:])
        i, j = i + (one.end == end), j + (other.end == end)


def enclosed(region: Region, terms: Sequence[Combination]) -> list[tuple[Cut, Cut, list[Sandwich] | None]]:
    """Cut a line so that polynomials hold each term tightly. A part that ``where`` leaves out has none.

    Raise `GoalFailsError` if a term is not bounded on some part, or if no polynomial is near it far out.
    """
    axis, ruler = region.axes[0], Ruler(region.axes[0])
    line = SearchingMixtures(region.names, region.axes, region.where, axis.start)
    truths = [combination([(ONE, truth_of(region.where))], 1)] if region.where else []
    far = (abs(axis.start) + 1) * 2**ctx.prec
    tails = [line.stretch(axis.floor(way * far), None, way) for way in (-1, 1) if axis.ends[way > 0] is None]
    if not all(_is_settled(line.bounds(term, tail)) for tail in tails for term in terms):
        raise GoalFailsError((axis.start,))
    cuts = line.cuts_of([*truths, *terms])
    stretches = [*line.stretches(-1, cuts)[::-1], Axis(axis.start, axis.start, axis.step), *line.stretches(1, cuts)]
    parts = [(ruler.before(part.low), ruler.after(part.high), part) for part in stretches]
    if not axis.step:
        values = sorted({end for part in stretches for end in part.ends if end is not None})
        parts = [(ruler.before(x), ruler.after(x), Axis(x, x)) for x in values]
        for part in (part for part in stretches if part.size != 1):
            start = ruler.before(None) if part.low is None else ruler.after(part.low)
            parts.append((start, ruler.after(None) if part.high is None else ruler.before(part.high), part))
    found: list[tuple[Cut, Cut, list[Sandwich] | None]] = []
    for start, end, part in sorted(parts, key=lambda part: part[:2]):
        bounds = (
            None
            if any(line.bounds(truth, part).above == fmpq_poly() for truth in truths)
            else [line.bounds(term, part) for term in terms]
        )
        if bounds and any(below is None or above is None for below, above, _ in bounds):
            raise GoalFailsError((part.start,))
        if found and _goes_on(found[-1][2], bounds, part):  # Most cuts on the way to an irrational jump change nothing.
            start, _, bounds = found.pop()
        found.append((start, end, bounds))
    return found


def _goes_on(before: list[Sandwich] | None, after: list[Sandwich] | None, part: Axis) -> bool:
    if before is None or after is None:
        return before is after
    pairs = [(x, y) for old, new in zip(before, after, strict=True) for x, y in zip(old[:2], new[:2], strict=True)]
    known = [(x, y) for x, y in pairs if x is not None and y is not None]
    return all(x(part.start) == y(part.start) if part.size == 1 else x == y for x, y in known)


def _is_settled(bounds: Sandwich) -> bool:
    gap = None if bounds.below is None or bounds.above is None else bounds.above - bounds.below
    return gap is not None and gap.degree() < 1 and gap[0] < fmpq(1, 2) ** (ctx.prec // 3)


def halved_sum(ruler: Ruler, pieces: Pieces, centre: fmpq) -> Pieces:
    """Give the even part of a function. It has no point where either side has none."""
    pairs = paired(pieces, ruler.reflected(pieces, centre))
    return [
        Piece(
            *one[:2],
            None if one.polynomial is None or other.polynomial is None else (one.polynomial + other.polynomial) / 2,
        )
        for one, other in pairs
    ]
