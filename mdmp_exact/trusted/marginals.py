"""Shapes on real or long axes, beside other variables. Each binds the law of its own variable alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Self

from flint import fmpq

from .. import work
from ..errors import CertificateError, rejected_at, unless_undefined
from .core.checker import check_nonnegative
from .core.claims import Tree
from .core.functions import Combination, Function, Term, combination
from .core.numbers import ONE, ZERO, Point, Real, dot
from .core.polynomials import as_node
from .core.reader import Reader, of_kind, read_list, read_point
from .core.region import Axis, Goal, Region
from .core.rules import FAILS
from .core.terms import Node, number, total, variable
from .real.enclose import Interval, NotEnclosedError
from .real.formulas import formula_of, read_formula
from .real.paths import Path, Trend, trend_along
from .shapes import Mixtures, Shaped, truth_of
from .symmetry import Mirrored, on_a_line


@dataclass(frozen=True, eq=False)
class Marginals(Shaped):
    """An atom is a law on some segments whose marginals have the shapes: for each, its share, and its two ends.

    A law is uniform along a segment. The ``cuts`` are values of the first variable that moves on it.
    """

    whole: Region = field(kw_only=True)
    shaped: tuple[Shaped, ...] = field(kw_only=True)
    cuts: Point = ()
    claim: Combination | None = None

    @property
    def points(self) -> Region:
        return self.whole

    @property
    def lines(self) -> Sequence[Shaped]:
        return self.shaped

    def with_lines(self, lines: Sequence[Shaped]) -> Self:
        return replace(self, shaped=tuple(lines))

    def cut_at(self, cuts: Point) -> Self:
        return replace(self, cuts=cuts)

    def where_zero(self, term: Combination, one: Term) -> Self:
        return self

    def goals(self, term: Combination, level: fmpq) -> list[Goal]:
        """For this very goal, the ``claim``, a nonnegative mean under each law of the shapes is enough."""
        return Region.goals(replace(self, claim=term), term, level)

    def segments(self, atom: Point) -> list[tuple[fmpq, Point]]:
        size = 2 * len(self.names) + 1
        return [(atom[k], atom[k + 1 : k + size]) for k in range(0, len(atom), size)]

    def contains(self, atom: Point) -> bool:
        parts, count = self.segments(atom), len(self.names)
        if sum(share for share, _ in parts) != 1 or not all(x > 0 and len(ends) == 2 * count for x, ends in parts):
            return False
        is_inside = all(all(map(Axis.contains, 2 * self.axes, ends)) for _, ends in parts)
        is_inside = is_inside and all(self.mean(truth_of(self.where), ends) == 1 for _, ends in parts if self.where)
        return is_inside and all(self._obeys(line, parts) for line in self.lines)

    def _obeys(self, line: Shaped, parts: Sequence[tuple[fmpq, Point]]) -> bool:
        masses, jumps, step = defaultdict[fmpq, fmpq](fmpq), defaultdict[fmpq, fmpq](fmpq), line.axes[0].step
        for share, ends in parts:
            low, high = sorted(ends[self.names.index(line.names[0]) :: len(self.names)])
            if width := high - low + step:
                jumps[low - step / 2] += share / width
                jumps[high + step / 2] -= share / width
            else:
                masses[low] += share
        return line.obeys(masses, jumps)

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        laws = list(map(self.segments, atoms))
        return [[dot((self.mean(g, ends) for _, ends in law), (x for x, _ in law)) for law in laws] for g in functions]

    def mean(self, function: Function, ends: Point) -> Real:
        """Write each variable by the first that moves. Then a segment is a uniform law on a line."""
        sides = list(zip(self.names, self.axes, ends, ends[len(self.names) :], strict=False))
        if not (moving := [side for side in sides if side[2] != side[3]]):
            return function.at([ends[: len(sides)]])[0]
        (x, axis, low, high), values = moving[0], {}
        for name, other, first, last in sides:
            if (rate := (last - first) / (high - low)) and (other.listed or abs(rate) * axis.step != other.step):
                raise CertificateError("the variables that move on a segment must all be real, or take as many steps")
            moved = total(number(first - rate * low), Node("mul", (number(rate), variable(x))))
            values[name] = variable(x) if name == x else moved if rate else number(first)
        return self.uniform_mean(on_a_line(function, x, values), Axis(min(low, high), max(low, high), axis.step))

    def uniform_mean(self, term: Term, axis: Axis) -> Real:
        line = Mixtures(term.names, (axis,), mode=axis.start, cuts=tuple(filter(axis.contains, self.cuts)))
        return line.values([term], [(axis.start, axis.ends[1] or ZERO)])[0][0]

    def along(self, function: Function, path: Path) -> Trend:
        """A path starts with each shaped variable at its peak. One of those may spread from there, if nothing moves."""
        starts, rates = (dict(zip(self.names, part, strict=True)) for part in path[:2])
        moving = [line for line in self.lines if rates[line.names[0]]]
        if not all(x in moving or x.obeys({starts[x.names[0]]: ONE}, {}) for x in self.lines):
            raise CertificateError("a shaped variable that stays put must be at its mode, or its centre")
        if not moving:
            return trend_along(self.points, function, path)
        line, (x,) = moving[0], moving[0].names
        others = {name: number(starts[name]) for name in self.names if name != x}
        is_alone = sum(map(bool, path.rate)) == path.power == 1 and all(map(Axis.contains, self.axes, path.start))
        if self.where or not is_alone:
            raise CertificateError("a shaped variable of a ray must move alone, with no where")
        half, way = line.half if isinstance(line, Mirrored) else line, 1 if rates[x] > 0 else -1
        fixed = [half.mode] if isinstance(half, Mixtures) else []
        own = Path((*fixed, starts[x])[::way], (*[ZERO] * len(fixed), rates[x])[::way], 1)
        return line.along(on_a_line(function, x, others), own)


def _trees(reader: Reader, data: object) -> tuple[Tree, ...]:
    return read_list(data, replace(reader, dimension=1).tree)


@dataclass(frozen=True)
class Subtract:
    """Each of the ``functions`` h is of one shaped variable, and its tree proves ``E[h] >= 0`` under that shape.

    So it is enough that the claim, less each h times its positive factor, is nonnegative at each point. All but the
    first h are bounded below. Then the first lies under a function with a mean, so it has one, and so have the others.
    """

    functions: tuple[str, ...] = field(default=(), metadata={"read": lambda _, x: read_list(x, partial(of_kind, str))})
    factors: Point = field(default=(), metadata={"read": lambda _, texts: read_point(texts)})
    trees: tuple[Tree, ...] = field(default=(), metadata={"read": _trees})

    def apply(self, goal: Goal) -> list[Goal]:
        region, term, parts = goal.region, goal.term, list[tuple[fmpq, Function]]()
        is_whole = len(self.functions) == len(self.factors) == len(self.trees) and all(x > 0 for x in self.factors)
        if not (isinstance(region, Marginals) and region.claim is term and is_whole):
            raise CertificateError("it must come first, beside a shape, with a positive factor and a tree for each")
        for text, factor, tree in zip(self.functions, self.factors, self.trees, strict=True):
            h = read_formula(text, region.names, "a function of a shaped variable")
            if not (lines := [line for line in region.lines if h.node.variables <= set(line.names)]):
                raise CertificateError("each function must be of one variable, which has a shape")
            line, alone = lines[0], on_a_line(h, lines[0].names[0], {})
            if parts and not _is_bounded_below(alone.node):
                raise CertificateError("each function but the first must be evidently bounded below")
            check_nonnegative(line, combination([(ONE, alone)], 1), tree, "a function of a shape has a negative mean")
            parts.append((-factor, h))
        rest = combination([*term.others, *parts], len(region.names))
        return [Goal(region.points, Combination(term.polynomial + rest.polynomial, rest.others))]


def _is_bounded_below(node: Node) -> bool:
    with unless_undefined(NotEnclosedError):
        return bool(Interval(None, None).enclose(node).low.is_finite())
    return False


@dataclass(frozen=True)
class Slice:
    """A goal holds if it does at each value of all variables but one. There, one of the ``trees`` proves it."""

    variable: str = field(metadata={"read": lambda _, name: of_kind(str, name)})
    trees: tuple[Tree, ...] = field(metadata={"read": _trees})

    def slices(self, goal: Goal) -> list[Goal]:
        region, x, found = goal.region, self.variable, []
        others = {name: side for name, side in zip(region.names, region.box, strict=True) if name != x}
        if x not in region.names or not all(side.size for side in others.values()):
            raise CertificateError("all variables but one must have finitely many values")
        plain = formula_of(as_node(goal.term.polynomial, region.names), region.names, "the slack")
        for point in product(*others.values()):
            work.spend(100)
            values = dict(zip(others, map(number, point), strict=True))
            where = on_a_line(truth_of(region.where), x, values) if isinstance(region.where, Term) else None
            parts = [(factor, on_a_line(g, x, values)) for factor, g in ((ONE, plain), *goal.term.others)]
            found.append(Goal(Region((x,), (region.box[region.names.index(x)],), where), combination(parts, 1)))
        return found

    def apply(self, goal: Goal) -> list[Goal]:
        if len(goals := self.slices(goal)) != len(self.trees):
            raise CertificateError(f"it needs {len(goals):,} trees")
        for place, ((region, term), tree) in enumerate(zip(goals, self.trees, strict=True), 1):
            with rejected_at(f"slice {place}"):
                check_nonnegative(region, term, tree, FAILS)
        return []


SHAPE_RULES = {"subtract": Subtract, "slice": Slice}
