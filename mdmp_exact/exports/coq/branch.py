"""An open goal of the tree that Coq follows: what Coq knows there, and the steps that add to it.

Each method writes a rule of ``library/regions.v``, and changes this copy of the goal as that rule does.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from ... import work
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import constant_of, ring, terms
from ...trusted.core.region import Axis, Condition, Limit, Region
from .literals import listed, optional, rational, refusal

Tree: TypeAlias = list["str | Tree"]
"""Text, with a list in the place of each smaller tree."""
Terms: TypeAlias = Iterable[tuple[fmpq, Sequence[int]]]
"""Weights, each with the conditions that it multiplies. Those are counted from the oldest."""
_SHARED_FROM = 30


@dataclass
class Data:
    """What the trees of a file share: long ``texts`` by their names, the library's ``parts``, and a count of work."""

    texts: dict[str, str] = field(default_factory=dict)
    parts: set[str] = field(default_factory=set)
    operations: float = 0
    bits: int = 1

    def shared(self, text: str, kind: str) -> str:
        """Name a long text, which has the type ``kind``."""
        if len(text) < _SHARED_FROM:
            return f"({text})"
        return self.texts.setdefault(f"{kind} := {text}", f"{kind}{len(self.texts)}")

    def note(self, numbers: Iterable[fmpq]) -> None:
        self.bits = max([self.bits, *(value.height_bits() for value in numbers)])

    def polynomial(self, polynomial: fmpq_mpoly) -> str:
        self.note(polynomial.coeffs())
        work.spend_on(work.coefficient_bits(polynomial), 20 * len(polynomial))
        parts = (
            f"({rational(value)}, {listed((i for i, k in enumerate(powers) for _ in range(k)), 'nat' * any(powers))})"
            for powers, value in terms(polynomial).items()
        )
        return self.shared(f"terms {listed(parts)}", "poly")


def text_of(tree: Tree) -> str:
    """Write a tree with no recursion, as it may be deep. Each of two or more branches starts a line."""
    pieces, pending = [], list["str | Tree"](reversed(tree))
    while pending:
        if isinstance(piece := pending.pop(), str):
            pieces.append(piece)
        else:
            pending += [")", *reversed(piece), "("]
    return "".join(pieces)


def primitive(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """Give the positive multiple with the least whole coefficients."""
    return polynomial / abs(reduce(fmpq.gcd, polynomial.coeffs())) if polynomial else polynomial


def is_whole(axis: Axis) -> bool:
    """The steps of such an axis are counted from 0."""
    return axis.step == 1 and axis.start.q == 1


class Multiple(NamedTuple):
    """A condition is a positive ``factor`` times the product of some that are known: of one, or of none."""

    factor: fmpq
    places: tuple[int, ...]


@dataclass
class Branch:
    """The ``whole`` axes give the steps and lists, and ``ends`` their ends here. Coq's term is ``scale`` times ours.

    Once it ``is_refuting``, the term is gone, and the ``known`` conditions are to be shown to exclude each other.
    """

    data: Data
    tree: Tree
    whole: tuple[Axis, ...]
    ends: tuple[tuple[fmpq | None, fmpq | None], ...]
    scale: fmpq = ONE
    known: tuple[Condition, ...] = ()
    fixed: Mapping[Any, fmpq] = field(default_factory=dict)
    is_refuting: bool = False
    has_ends: bool = False
    is_closed: bool = False

    @property
    def variables(self) -> Sequence[fmpq_mpoly]:
        return ring(len(self.whole)).gens()

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial.subs(dict(self.fixed)) if self.fixed else polynomial

    def step(self, rule: str, *conditions: Condition) -> None:
        """Write a rule that leaves one goal."""
        work.spend(20)
        self.data.operations += 10
        self.tree += [f"{rule} ", inner := list["str | Tree"]()]
        self.tree, self.known = inner, (*self.known, *conditions)

    def fork(self, rule: str) -> tuple[Branch, Branch]:
        first, second = replace(self, tree=[]), replace(self, tree=[])
        self.close(rule, "\n ", first.tree, "\n ", second.tree)
        return first, second

    def close(self, *pieces: str | Tree) -> None:
        work.spend(20)
        self.tree += pieces
        self.is_closed = True

    def become(self, other: Branch) -> None:
        vars(self).update(vars(other))

    def split(self, polynomial: fmpq_mpoly) -> tuple[Branch, Branch]:
        """Give the parts where a polynomial is nonnegative, and where it is negative."""
        polynomial = primitive(self.reduced(polynomial))
        first, second = self.fork(f"Split {self.data.polynomial(polynomial)}")
        first.known += (Condition(polynomial),)
        second.known += (Condition(-polynomial, True),)
        return first, second

    def greatest(self, polynomials: Sequence[fmpq_mpoly]) -> list[Branch]:
        """Give the part where each polynomial is the first of the greatest."""
        if len(polynomials) == 2:
            return list(self.split(polynomials[0] - polynomials[1]))
        polynomials, parts, pieces = list(map(self.reduced, polynomials)), [], list["str | Tree"]()
        for place, g in enumerate(polynomials):
            earlier = (Condition(g - h, True) for h in polynomials[:place])
            later = (Condition(g - h) for h in reversed(polynomials[place + 1 :]))
            parts.append(replace(self, tree=[], known=(*self.known, *later, *earlier)))
            pieces += [f"\n ({self.data.polynomial(g)}, ", parts[-1].tree, ") (" if not place else ") ::"]
        self.close("Greatest", *pieces, " [])")
        return parts

    def cut(self, place: int, last: fmpq, first: fmpq) -> tuple[Branch, Branch]:
        """Give the parts of an axis up to a ``last`` value, and from the ``first`` one after it."""
        self.data.note([last, first])
        lower, upper = self.fork(f"Cut {place} {rational(last)} {rational(first)}")
        lower.set_ends(place, self.ends[place][0], last)
        upper.set_ends(place, first, self.ends[place][1])
        return lower, upper

    def set_ends(self, place: int, low: fmpq | None, high: fmpq | None) -> None:
        self.ends = (*self.ends[:place], (low, high), *self.ends[place + 1 :])

    def narrow(self, box: Sequence[Axis]) -> None:
        """Give the axes the ends of a box, which the conditions must show."""
        for place, side in enumerate(box):
            new = [None if end == old else end for end, old in zip(side.ends, self.ends[place], strict=True)]
            if new != [None, None]:
                self.step(f"Narrow {place} {' '.join(map(optional, new))}")
                self.set_ends(place, *side.ends)

    def learn_end(self, place: int, way: int) -> None:
        if (end := self.ends[place][way < 0]) is not None:
            self.step(f"{'From' if way > 0 else 'UpTo'} {place}", Condition(way * (self.variables[place] - end)))

    def fix(self, place: int, value: fmpq) -> None:
        self.step(f"Fix {place} {rational(value)}")
        self.fixed = {**self.fixed, place: value}
        self.known = tuple(Condition(self.reduced(g), is_strict) for g, is_strict in self.known)

    def follow(self, region: Region) -> None:
        """Learn the ends of the axes, and fix each variable that a region of the checker has fixed."""
        if not self.has_ends:
            self.has_ends = True
            for place in range(len(self.whole)):
                self.learn_end(place, 1)
                self.learn_end(place, -1)
        for place in sorted(region.fixed.keys() - self.fixed.keys()):
            self.narrow(region.box)
            self.fix(place, region.fixed[place])

    def square(self, root: fmpq_mpoly) -> Multiple:
        if (root := self.reduced(root)).is_constant():
            return Multiple(constant_of(root) ** 2, ())
        self.step(f"Square {self.data.polynomial(whole := primitive(root))}", Condition(whole * whole))
        return Multiple((root.leading_coefficient() / whole.leading_coefficient()) ** 2, (len(self.known) - 1,))

    def weights(self, parts: Terms) -> str:
        kept = [(weight, places) for weight, places in parts if weight]
        unit = fmpq(math.lcm(*(int(weight.q) for weight, _ in kept)), math.gcd(*(int(weight.p) for weight, _ in kept)))
        self.data.note(weight * unit for weight, _ in kept)
        last = len(self.known) - 1
        texts = (
            f"({rational(w * unit)}%positive, {listed((last - k for k in ks), 'nat' * bool(ks))})" for w, ks in kept
        )
        return self.data.shared(listed(texts), "weights")

    def combine(self, parts: Terms) -> None:
        """Close the goal by a weighted sum that is a constant of the wrong sign."""
        self.data.operations += 100
        self.close(f"Combine {self.weights(parts)}")

    def _multiples(self, polynomial: fmpq_mpoly) -> Iterator[tuple[int, fmpq, fmpq]]:
        """Give each way to write a polynomial as a positive factor times a known one, plus a constant."""
        work.spend(3 * len(self.known))
        for place, (known, _) in reversed(list(enumerate(self.known))):
            factor = ZERO if known.is_constant() else polynomial.leading_coefficient() / known.leading_coefficient()
            if factor > 0 and (rest := polynomial - factor * known).is_constant():
                yield place, factor, constant_of(rest)

    def close_if_evident(self) -> bool:
        """Close the goal if a constant condition fails, or if the newest one leaves no room beside another."""
        if self.is_closed:
            return True
        for place, condition in enumerate(self.known):
            if condition.polynomial.is_constant() and not condition.allows(constant_of(condition.polynomial)):
                self.combine([(ONE, [place])])
                return True
        return bool(self.known) and self.close_if_opposed(len(self.known) - 1)

    def close_if_opposed(self, place: int) -> bool:
        polynomial, is_strict = self.known[place]
        for other, factor, room in () if polynomial.is_constant() else self._multiples(-polynomial):
            if room > 0 or (room == 0 and (is_strict or self.known[other].is_strict)):
                self.combine([(ONE, [place]), (factor, [other])])
                return True
        return False

    def refute(self) -> None:
        """Close a goal that the checker's region shows to be empty."""
        if not (self.close_if_evident() or any(map(self.close_if_opposed, range(len(self.known))))):
            raise refusal("a part of the support is empty for a reason that no rule of the library has")

    def multiple(self, condition: Condition) -> Multiple:
        """Find a condition among those that are known. If only a stronger one is, first derive it from that."""
        polynomial, is_strict = self.reduced(condition.polynomial), condition.is_strict
        if polynomial.is_constant():
            return Multiple(constant_of(polynomial), ())
        for place, factor, rest in self._multiples(polynomial):
            if rest == 0 and self.known[place].is_strict >= is_strict:
                return Multiple(factor, (place,))
        holds, fails = self.split(-polynomial)[::-1] if is_strict else self.split(polynomial)
        fails.refute()
        self.become(holds)
        return self.multiple(condition)

    def in_steps(self, polynomial: fmpq_mpoly) -> str:
        """Write a polynomial in the numbers of steps of its variables."""
        starts = (ZERO if is_whole(axis) else axis.start for axis in self.whole)
        values = (start + axis.step * k for start, axis, k in zip(starts, self.whole, self.variables, strict=True))
        return self.data.polynomial(polynomial.compose(*values))

    def tighten(self, condition: Condition, region: Region) -> None:
        """Raise a known condition to the next value that its form can take, as `Region.given` does."""
        if (polynomial := self.reduced(condition.polynomial)).is_constant():
            return
        level, is_strict, form = Limit.of(polynomial, condition.is_strict)
        if len(form) == form.total_degree() == 1 and (axis := self.whole[place := form.degrees().index(1)]).listed:
            way = int(form.leading_coefficient().p)
            allowed = [condition.allows(way * value - level) for value in axis]
            if len(set(allowed)) == 2:
                first = allowed.index(way > 0)
                fails, holds = self.cut(place, axis[first - 1], axis[first])[::way]
                fails.learn_end(place, -way)
                holds.learn_end(place, way)
                fails.refute()
                self.become(holds)
            return
        offset, spacing = region.steps_of(form)
        if spacing and (is_strict or ((level - offset) / spacing).q > 1):
            count = (form - offset) / spacing - ((level - offset) / spacing).floor()
            fails, holds = self.fork(f"Gap {self.in_steps(count)}")
            fails.known += (Condition(-count),)
            holds.known += (Condition(count - 1),)
            fails.refute()
            self.become(holds)

    def meet(self, region: Region, conditions: Iterable[Condition]) -> Region | None:
        """Follow `Region.meeting`, for conditions that are known here. If it gives None, the goal is closed."""
        for condition in conditions:
            smaller = region.given(condition)
            if not self.is_closed:
                self.tighten(condition, region)
                self.follow(smaller) if smaller else self.refute()
            if smaller is None:
                return None
            region = smaller
        return region
