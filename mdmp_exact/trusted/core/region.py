"""A region: the points of some axes that meet ``where`` and some polynomial conditions. A support is one."""

from __future__ import annotations

import itertools
import math
import operator
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from ... import limits, work
from ...errors import CertificateError, brief
from ...threads import cached
from .branches import ANY_SIGN
from .functions import Combination, Function, Term
from .numbers import ONE, ZERO, Point, Real, describe_point, dots, short_text, sign_of
from .polynomials import as_node, as_quotient, constant_of, ring, substituted
from .terms import Node, number, total

AT_A_TIME = 1024  # So many points are evaluated together, which bounds the memory.


@dataclass(frozen=True)
class Axis:
    """The numbers from ``low`` to ``high``: those ``listed``, in rising order; or those ``step`` apart; or else all.

    None is an endless end. A finite end is always a value. With no finite end, the steps start from 0.
    """

    low: fmpq | None
    high: fmpq | None
    step: fmpq = ZERO
    listed: Point = ()

    @classmethod
    def of(cls, values: Sequence[fmpq]) -> Axis:
        return cls(values[0], values[-1], ZERO, tuple(values))

    @property
    def ends(self) -> tuple[fmpq | None, fmpq | None]:
        return self.low, self.high

    @cached
    def start(self) -> fmpq:
        """The value that the steps start from."""
        return next(end for end in (self.low, self.high, ZERO) if end is not None)

    @cached
    def size(self) -> int:
        """The number of values; 0 if there is no end to them."""
        if self.listed or self.low is None or self.high is None:
            return len(self.listed)
        return int((self.high - self.low) / self.step) + 1 if self.step else int(self.low == self.high)

    bits = cached(work.bits_of_an_axis)

    def __getitem__(self, index: int) -> fmpq:
        if not -self.size <= index < self.size:
            raise IndexError(index)
        return self.listed[index] if self.listed else self.start + self.step * (index % self.size)

    def __iter__(self) -> Iterator[fmpq]:
        work.spend_on(self.bits, 2 * self.size)
        return map(self.__getitem__, range(self.size))

    def floor(self, value: fmpq) -> fmpq:
        """Round down to the steps, continued both ways."""
        return self.start + self.step * ((value - self.start) / self.step).floor() if self.step else value

    def rank(self, value: fmpq) -> int:
        """Count the values of a finite axis that are below ``value``."""
        work.spend_on(self.bits + value.height_bits(), 4)
        if self.listed:
            return bisect_left(self.listed, value)
        return min(max(int(((value - self.start) / (self.step or ONE)).ceil()), 0), self.size)

    def index(self, value: fmpq) -> int | None:
        return rank if (rank := self.rank(value)) < self.size and self[rank] == value else None

    def contains(self, value: fmpq) -> bool:
        is_inside = (self.low is None or self.low <= value) and (self.high is None or value <= self.high)
        return is_inside and (self.index(value) is not None if self.listed else self.floor(value) == value)


class Condition(NamedTuple):
    """``polynomial >= 0``, or ``> 0`` if it is strict."""

    polynomial: fmpq_mpoly
    is_strict: bool = False

    def allows(self, value: fmpq | int) -> bool:
        return value > 0 or (value == 0 and not self.is_strict)


class Limit(NamedTuple):
    """``form >= level``, or ``>`` if it is strict. A form has no constant term, and a first coefficient of 1 or -1."""

    level: fmpq
    is_strict: bool
    form: fmpq_mpoly

    @classmethod
    def of(cls, polynomial: fmpq_mpoly, is_strict: bool) -> Limit:
        work.spend_on(work.coefficient_bits(polynomial), 20 + 10 * len(polynomial))
        constant, scale = constant_of(polynomial), abs(polynomial.leading_coefficient())
        return cls(-constant / scale, is_strict, (polynomial - constant) / scale)


class Goal(NamedTuple):
    """The claim that a term has a value, and a nonnegative one, at each point of a region."""

    region: Region
    term: Combination

    @property
    def polynomial(self) -> fmpq_mpoly:
        """A polynomial such that the goal holds at each point where that is nonnegative; -1 if none is evident."""
        polynomial, others = self.term.polynomial, self.term.others
        if others and (rest := as_quotient(self.term.rest, self.region.names)):
            return rest.plus(rest._replace(top=polynomial, bottom=polynomial**0)).of_its_sign
        return 0 * polynomial - 1 if others else polynomial


@dataclass(frozen=True, eq=False)
class Region:
    """``where`` holds at the points at which it has a value other than 0. Only a `FiniteSupport` has it as bytes."""

    names: tuple[str, ...]
    axes: tuple[Axis, ...]
    where: Term | bytes | None = None
    _limits: Mapping[str, Limit] | None = field(default=None, kw_only=True)

    @cached
    def limits(self) -> Mapping[str, Limit]:
        """The highest known limit of each form, by the form's text: the axes' ends, then the rest as they came."""
        sides = zip(ring(len(self.axes)).gens(), self.axes, strict=True)
        ends = ((way * x, way, end) for x, axis in sides for way, end in zip((1, -1), axis.ends, strict=True))
        return self._limits or {str(form): Limit(way * end, False, form) for form, way, end in ends if end is not None}

    def meeting(self, conditions: Iterable[Condition]) -> Region | None:
        part = self
        for condition in conditions:
            if (smaller := part.given(condition)) is None:
                return None
            part = smaller
        return part

    def given(self, condition: Condition) -> Region | None:
        """Give a region with each point of this one that meets a condition, and perhaps more; None if there is none."""
        work.spend(40 + len(self.limits))
        if (polynomial := self.reduced(condition.polynomial)).is_constant():
            return self if condition.allows(constant_of(polynomial)) else None
        if (new := self._raised(Limit.of(polynomial, condition.is_strict))) is None:
            return None
        old, opposite = self.limits.get(str(new.form)), self.limits.get(str(-new.form))
        if opposite and (new.level + opposite.level, new.is_strict or opposite.is_strict) > (ZERO, False):
            return None
        if old and old[:2] >= new[:2]:
            return self
        where = self.where if isinstance(self.where, Term) else None
        return Region(self.names, self.axes, where, _limits={**self.limits, str(new.form): new})

    def _raised(self, limit: Limit) -> Limit | None:
        """Raise a limit to the next value that its form can take on the axes. Give None only if there is none."""
        level, is_strict, form = limit
        if len(form) == form.total_degree() == 1 and (axis := self.axes[form.degrees().index(1)]).listed:
            values = (form.leading_coefficient() * value for value in axis)
            above = [value for value in values if value > level or (value == level and not is_strict)]
            return Limit(min(above), False, form) if above else None
        offset, spacing = self.steps_of(form)
        if not spacing:
            return limit
        steps = (level - offset) / spacing
        return Limit(offset + spacing * (steps.floor() + 1 if is_strict else steps.ceil()), False, form)

    def steps_of(self, form: fmpq_mpoly) -> tuple[fmpq, fmpq]:
        """Each value of a form on the axes is an offset plus a whole multiple of a spacing, unless that is 0."""
        if any(degree and not axis.step for degree, axis in zip(form.degrees(), self.axes, strict=True)):
            return ZERO, ZERO
        counts = [axis.floor(ZERO) + axis.step * x for axis, x in zip(self.axes, form.context().gens(), strict=True)]
        whole = form if tuple(counts) == form.context().gens() else substituted(form, counts)  # In numbers of steps.
        return constant_of(whole), abs(reduce(fmpq.gcd, (whole - constant_of(whole)).coeffs()))

    @cached
    def box(self) -> tuple[Axis, ...]:
        """The axes, cut to the limits of their variables."""
        sides = []
        for x, axis in zip(ring(len(self.axes)).gens(), self.axes, strict=True):
            below, above = self.limits.get(str(x)), self.limits.get(str(-x))
            side = Axis(below.level if below else None, -above.level if above else None, axis.step)
            sides.append(Axis.of(list(filter(side.contains, axis))) if axis.listed else side)
        return tuple(sides)

    @cached
    def fixed(self) -> dict[Any, fmpq]:
        """The value of each variable that has only one."""
        return {place: side.start for place, side in enumerate(self.box) if side.size == 1}

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Give the same function on the region, with values in place of the fixed variables."""
        work.spend_on_fixing(polynomial, self.fixed)
        return polynomial.subs(self.fixed) if self.fixed else polynomial

    @cached
    def conditions(self) -> list[Condition]:
        return [Condition(self.reduced(form - level), is_strict) for level, is_strict, form in self.limits.values()]

    def negative_at(self, polynomial: fmpq_mpoly) -> list[Condition]:
        """List what holds at a point of the region where a polynomial is negative. Its scale makes no difference."""
        polynomial = self.reduced(polynomial)
        return [Condition(-polynomial / (abs(polynomial.leading_coefficient()) or 1), True), *self.conditions]

    @cached
    def _reduced_limits(self) -> Mapping[str, Limit]:
        found = (Limit.of(*condition) for condition in self.conditions if not condition.polynomial.is_constant())
        return {str(limit.form): limit for limit in sorted(found, key=lambda limit: limit[:2])}

    def signs(self, node: Node) -> Set[int]:
        """Give the signs that the limits of its form leave to a quotient of polynomials."""
        return self.signs_of(quotient.of_its_sign) if (quotient := as_quotient(node, self.names)) else ANY_SIGN

    def signs_of(self, polynomial: fmpq_mpoly) -> Set[int]:
        if (polynomial := self.reduced(polynomial)).is_constant():
            return {sign_of(constant_of(polynomial))}
        (level, _, form), signs = Limit.of(polynomial, False), set(ANY_SIGN)
        for way in (1, -1):
            known = (self._reduced_limits if self.fixed else self.limits).get(str(way * form))
            if known and known.level >= way * level:
                signs -= {-way, 0} if known.is_strict or known.level > way * level else {-way}
        return signs

    def suspects(self, term: Combination) -> Iterator[list[Point]]:
        """List, some at a time, each point at which a term may be negative. Here, all in the box and ``where``."""
        if not 0 < (count := math.prod(side.size for side in self.box)) <= limits.POINTS:
            raise CertificateError("a region with no finite box cannot be visited, and needs a tree of other rules")
        strides = list(itertools.accumulate((side.size for side in self.box), operator.floordiv, initial=count))[1:]
        with work.paid_pass(count) as grant:
            for start in range(0, count, AT_A_TIME):
                grant(len(ids := range(start, min(start + AT_A_TIME, count))))
                work.spend_on(max(side.bits for side in self.box), 2 * len(ids) * len(self.box))
                columns = ([side[k // n % side.size] for k in ids] for side, n in zip(self.box, strides, strict=True))
                points = list(zip(*columns, strict=True))
                yield list(itertools.compress(points, self.meet_where(points)))

    def meet_where(self, points: Sequence[Point]) -> list[bool]:
        signs = self.where.signs_at(points) if isinstance(self.where, Term) else [ONE] * len(points)
        return [sign != 0 for sign in signs]

    # As a support, a region is asked about the atoms of laws. Those are its points, but `Mixtures` has others.

    @property
    def points(self) -> Region:
        return self

    def contains(self, atom: Point) -> bool:
        if len(atom) != len(self.axes) or not all(map(Axis.contains, self.box, atom)):
            return False
        is_inside = all(condition.allows(condition.polynomial(*atom)) for condition in self.conditions)
        return is_inside and self.meet_where([atom])[0]

    def check_atoms(self, atoms: Sequence[Point]) -> None:
        for atom in itertools.filterfalse(self.contains, atoms):
            raise CertificateError(f"the atom ({brief(', '.join(map(short_text, atom)))}) is outside the support")
        if len(set(map(str, atoms))) < len(atoms):  # Text hashes faster.
            raise CertificateError("the distribution lists a point twice")

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        """Give each function (a row each) at each atom (a column each)."""
        work.hold(len(functions) * len(atoms))
        return [function.at(atoms) for function in functions]

    means = staticmethod(dots)

    def cut_at(self, cuts: Point) -> Region:
        """Take the hint of a proof on where to cut the functions that are averaged."""
        if cuts:
            raise CertificateError("only a shape on a line takes cuts")
        return self

    def goals(self, term: Combination, level: fmpq) -> list[Goal]:
        """List goals that imply that a term is nonnegative at each atom."""
        if level:
            raise CertificateError("only a shape on a line takes a level")
        return [Goal(self, term)]

    def where_zero(self, term: Combination, one: Term) -> Region:
        """Give a part that holds each atom at which a term is 0. ``one`` is the constant 1 in these variables."""
        is_zero = Node("==", (total(*as_node(term.polynomial, self.names).args[1:], term.rest), number(0)))
        where = self.where if isinstance(self.where, Term) else replace(one, place="where")
        return replace(self, where=where.with_node(Node("and", (*where.as_truth.node.args, is_zero))))

    def atom_text(self, atom: Point) -> str:
        return describe_point(self.names, atom)
