"""Laws under which x and ``2*centre - x`` are alike. A function has the same mean as its even part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from flint import fmpq

from .. import work
from ..threads import cached
from .core.branches import ANY_SIGN
from .core.claims import Fact
from .core.functions import Combination, Function, Term, as_term, combination
from .core.numbers import ONE, ZERO, Point, Real, number_text
from .core.polynomials import ring, substituted
from .core.region import Axis, Goal, Region
from .core.terms import Node, difference, number, product, variable
from .real.paths import Path, Trend, trend_along
from .real.ties import with_values
from .shapes import Masses, Mixtures, Shape, Shaped, truth_of

_HALF = fmpq(1, 2)


def on_a_line(function: Function, name: str, values: Mapping[str, Node]) -> Term:
    """Give a function of one variable, by the ``values`` of the others."""
    term = as_term(function)
    return replace(term, names=(name,), node=with_values(term.node, values)).resolved(lambda _: ANY_SIGN)


@dataclass(frozen=True)
class Symmetry(Shape):
    """On a short axis, each value has the mass of its mirror image; or none, if that is not on the axis."""

    centre: fmpq = ZERO

    @cached
    def facts(self) -> tuple[Fact, ...]:
        work.spend(15 * self.axis.size)
        pairs = ([x, *filter(self.axis.contains, [2 * self.centre - x])] for x in self.axis)
        return tuple(self.row(pair, ZERO) for pair in pairs if not pair[1:] or pair[0] < pair[1])

    def describe(self) -> str:
        return f"{self.variable} is symmetric about {number_text(self.centre)}"


@dataclass(frozen=True, eq=False)
class Mirrored(Shaped):
    """An atom is one of the ``half``, mixed equally with its mirror image. Each symmetric law is a mixture of those.

    The half has the values from the centre on whose images are in the support. If the law is unimodal, it has the
    falling laws on those; but if the centre is one of some steps, it would count twice, so it has both sides.
    """

    half: Region = field(kw_only=True)
    centre: fmpq = field(kw_only=True)

    @classmethod
    def of(cls, points: Region, centre: fmpq, mode: fmpq | None) -> Self:
        whole, axis = cls(points.names, points.axes, points.where, half=points, centre=centre), points.axes[0]
        reach = min((abs(end - centre) for end in axis.ends if end is not None), default=None)
        low, high = (None if reach is None else centre + way * reach for way in (-1, 1))
        axes = (Axis(low if axis.step and mode == centre else 2 * centre - axis.floor(centre), high, axis.step),)
        where = truth_of(points.where) if points.where else None
        where = where and where.with_node(Node("and", (where.node, whole.image(where.node))))
        half = Region(points.names, axes, where) if mode is None else Mixtures(points.names, axes, where, mode)
        return replace(whole, half=half)

    def image(self, node: Node) -> Node:
        return with_values(node, {x: difference(number(2 * self.centre), variable(x)) for x in self.names})

    def even(self, function: Function) -> Term:
        node = (term := as_term(function)).node
        return term.with_node(Node("add", tuple(product(number(_HALF), part) for part in (node, self.image(node)))))

    def even_part(self, term: Combination) -> Combination:
        others = combination([(value, self.even(function)) for value, function in term.others], 1)
        image = substituted(term.polynomial, [2 * self.centre - ring(1).gen(0)])
        return Combination((term.polynomial + image) / 2 + others.polynomial, others.others)

    def cut_at(self, cuts: Point) -> Self:
        return replace(self, half=self.half.cut_at(cuts))

    def where_zero(self, term: Combination, one: Term) -> Self:
        return replace(self, half=self.half.where_zero(self.even_part(term), one))

    def goals(self, term: Combination, level: fmpq) -> list[Goal]:
        return self.half.goals(self.even_part(term), level)

    def contains(self, atom: Point) -> bool:
        return self.half.contains(atom)

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        return self.half.values(list(map(self.even, functions)), atoms)

    def along(self, function: Function, path: Path) -> Trend:
        half, even = self.half, self.even(function)
        return half.along(even, path) if isinstance(half, Shaped) else trend_along(half, even, path)

    def segments(self, atom: Point) -> list[tuple[fmpq, Point]]:
        image = tuple(2 * self.centre - x for x in reversed(atom))
        is_joined = atom[1:] and not (self.axes[0].step and self.axes[0].contains(self.centre))
        return [(ONE, (image[0], atom[1]))] if is_joined else [(_HALF, image), (_HALF, atom)]

    def obeys(self, masses: Masses, jumps: Masses) -> bool:
        pairs = ((masses, 1), (jumps, -1))
        is_even = all(part.get(2 * self.centre - x, ZERO) == way * k for part, way in pairs for x, k in part.items())
        return is_even and (not isinstance(self.half, Shaped) or self.half.obeys(masses, jumps))
