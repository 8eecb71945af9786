"""A moment problem, as a frozen value: a support, an objective, and facts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

from flint import fmpq

from ... import work
from ...errors import CertificateError
from ...refusals.sizes import check_fact_count
from ...threads import cached
from ..core.claims import Fact, WrittenFact
from ..core.functions import Function
from ..core.numbers import ONE, ZERO, Point
from ..core.region import Axis, Region
from ..core.terms import Node
from ..couplings.support import Couplings
from ..quantities import Mean, Quantity, Ratio
from ..real.formulas import Formula
from ..shapes import Mixtures, Shape, Shaped
from ..unknowns import Nonlinear, Range, Unknown
from .facts import PROBABILITY, Total, mean_text, order_of, scaled, total_mass, widened
from .multiples import multiples
from .notation import Scope
from .sources import Computed, Listed

REPEAT_MARK = " (again)"
"""Added to a fact's label until it differs from all earlier ones."""


class Decisions(NamedTuple):
    """The ``objective`` has decisions, whose values are ``chosen``. They maximize its lower bound if the sign is 1."""

    sign: int
    allowed: Region
    chosen: Point
    objective: str


@dataclass(frozen=True, eq=False)
class MomentProblem:
    """Bound ``E[objective]`` over the distributions on the ``support`` that fit the `facts`.

    ``stated`` are the facts of `[marginals]` and `[moments]`, and ``source`` is `[moments_from]`. Polynomial facts
    above ``asked_order`` are left out. Each fact that is data may be off by ``tolerance``. If the ``mass`` is not 1,
    ``E`` is a sum over masses with that total.

    A problem with a ``quantity`` asks for that in place of ``E[objective]``; one with an unknown always has one.
    The `facts` hold what the ``nonlinear`` lines imply if the ``unknowns`` lie in their ``ranges``, by default whole.
    ``notation`` is the objective as it was written, if that was not a bare function.
    """

    support: Region
    objective: Function
    stated: tuple[Fact, ...] = ()
    source: Computed | Listed | None = None
    shapes: tuple[Shape, ...] = ()
    asked_order: int | None = None
    tolerance: fmpq = ZERO
    mass: Total = PROBABILITY
    quantity: Quantity | None = None
    notation: str = ""
    scope: Scope | None = None
    unknowns: tuple[Unknown, ...] = ()
    nonlinear: tuple[Nonlinear, ...] = ()
    ranges: tuple[Range, ...] = ()
    decisions: Decisions | None = None

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """Total mass, then the facts that the order keeps, each under a label of its own."""
        computed = self.source.facts(self.asked_order) if isinstance(self.source, Computed) else []
        computed = [scaled(fact, self.mass[0]) for fact in computed]
        shaped = [fact for shape in self.shapes for fact in shape.facts]
        ranges = dict(zip(self.unknowns, self.ranges or [u.axis.ends for u in self.unknowns], strict=True))
        for k, (u, ends) in enumerate(ranges.items(), 1):
            if u.function and ends != (None, None):
                shaped.append(Fact(f"unknown {k}", u.function, *ends, False, WrittenFact(mean_text(u.function), *ends)))
        shaped += [fact for line in self.kept_nonlinear for fact in line.facts(ranges)]
        facts: dict[str, Fact] = {}
        for fact in (total_mass(self.support.names, self.mass), *self.listed_facts()[0], *computed, *shaped):
            label = fact.label
            while label in facts:
                label += REPEAT_MARK
            facts[label] = widened(fact if label == fact.label else replace(fact, label=label), self.tolerance)
        check_fact_count(sum(fact.is_data or fact.written is not None for fact in facts.values()))
        work.spend(5 * len(facts))
        return tuple(facts.values())

    def usable(self, labels: Iterable[str]) -> Iterable[Fact]:
        """A dual with these labels may use these. If one has the label of a fact, the label names the fact."""
        implied = chain(*map(self.support.implied, labels)) if isinstance(self.support, Couplings) else ()
        return chain(implied, self._multiples, self.facts)

    @cached
    def _multiples(self) -> list[Fact]:
        return list(multiples(self.objective, self.facts))

    def listed_facts(self) -> tuple[list[Fact], list[Fact]]:
        """Give the facts whose values the problem lists: those that the order keeps, and those that it drops."""
        kept, everything = [fact for fact in self.stated if not self.cuts(fact)], list(self.stated)
        if isinstance(self.source, Listed):
            kept += self.source.facts(self.asked_order)
            everything += self.source.facts(None)
        used = set(kept)
        informative = [fact for fact in kept if fact.low is not None or fact.high is not None]
        return informative, [fact for fact in everything if fact not in used]

    @property
    def kept_nonlinear(self) -> list[Nonlinear]:
        return [line for line in self.nonlinear if self.asked_order is None or line.written.order <= self.asked_order]

    def cuts(self, fact: Fact) -> bool:
        """Tell whether the order drops a line of `[moments]`."""
        return self.asked_order is not None and order_of(fact) > self.asked_order

    @property
    def asked(self) -> str:
        """What is bounded, as a statement names it."""
        return self.notation or mean_text(self.objective)

    @property
    def is_probability(self) -> bool:
        """Tell whether the objective has the values 0 and 1 alone, and its mean is asked, perhaps given a condition."""
        scope, f, ratio = self.scope, self.objective, self.quantity
        if not (scope and isinstance(f, Formula) and any(map(scope.is_condition, (f.tree, f.node)))):
            return False
        if isinstance(ratio, Ratio):
            top, bottom = ratio.top, ratio.bottom
            return top.op in ("and", "mul") and bottom in top.args and scope.is_condition(bottom)
        return ratio is None or isinstance(ratio, Mean)

    def function(self, tree: Node | None) -> Function:
        """Give the function that a quantity names by a parsed expression. None names the objective."""
        assert self.scope
        return self.objective if tree is None else self.scope.formula(tree, "objective")

    @cached
    def objectives(self) -> list[Function]:
        """The functions that the objective is made of."""
        return [self.objective, *(self.function(need.tree) for need in (self.quantity.domain if self.quantity else ()))]

    @property
    def functions(self) -> list[Function]:
        """Those that were written. Computed moments and the rows of a shape have a value everywhere."""
        others = [*(f for line in self.nonlinear for f in line.functions), *(u.function for u in self.unknowns)]
        return [*self.objectives, *(fact.function for fact in self.listed_facts()[0]), *filter(None, others)]

    def asking(self, objective: Function, *more: Fact) -> "MomentProblem":
        """Give the ordinary problem with the same facts, and perhaps ``more``, about another function."""
        return MomentProblem(self.support, objective, (*self.facts[1:], *more), mass=self.mass)

    @property
    def open_shapes(self) -> list[Shape]:
        """The shapes whose mode is not known, in the order of the variables."""
        return [shape for x in self.support.names for shape in self.shapes if shape.is_open and shape.variable == x]

    @property
    def open_lines(self) -> list[Mixtures]:
        """The shapes on real or long axes whose mode is not known."""
        lines = self.support.lines if isinstance(self.support, Shaped) else ()
        return [line for line in lines if isinstance(line, Mixtures) and line.free]

    @property
    def all_unknowns(self) -> list[Unknown]:
        """The mode of each open shape, as a place on its axis; the ``unknowns``; and the mode of each open line."""
        places = ((shape.variable, Axis(ZERO, fmpq(shape.axis.size - 1), ONE)) for shape in self.open_shapes)
        modes = [Unknown(f"the mode of {line.names[0]}", line.axes[0]) for line in self.open_lines]
        return [*(Unknown(f"the mode of {x}", axis) for x, axis in places), *self.unknowns, *modes]

    def pivots(self, ranges: Sequence[Range]) -> list[Point]:
        """List the choices of a pivot for each open line. The last of the ranges are those of their modes."""
        modes = ranges[len(ranges) - len(self.open_lines) :]
        return list(product(*map(Mixtures.pivots, self.open_lines, modes)))

    def within(self, ranges: Sequence[Range], pivots: Point = ()) -> "MomentProblem":
        """A law with `all_unknowns` in some ranges fits this problem, for one of their `pivots`, and its linear facts.

        If the ranges are single points, no other law does.
        """
        if len(ranges) != len(self.all_unknowns) or not all(map(Unknown.allows, self.all_unknowns, ranges)):
            raise CertificateError("expected a part of the whole range of each of the unknown modes and means")
        if pivots not in self.pivots(ranges):
            raise CertificateError("pivots: expected an inner end of the range of each mode on a real or long axis")
        if not ranges:
            return self
        rest, support = iter(ranges), self.support
        peaks = zip(self.open_shapes, rest, strict=False)
        narrowed = [replace(shape, peak=int(first or 0), last_peak=int(last or 0)) for shape, (first, last) in peaks]
        shapes = (*(shape for shape in self.shapes if not shape.is_open), *narrowed)
        means = tuple(next(rest) for _ in self.unknowns)
        if isinstance(support, Shaped):
            lines = {x.names: x.around(pivot, next(rest)) for x, pivot in zip(self.open_lines, pivots, strict=True)}
            support = support.with_lines([lines.get(line.names, line) for line in support.lines]) if lines else support
        return replace(self, support=support, shapes=shapes, ranges=means)

    def at(self, values: Sequence[fmpq]) -> "MomentProblem":
        return self.within([(x, x) for x in values], tuple(values[len(values) - len(self.open_lines) :]))

    @property
    def order(self) -> int:
        """The order that was asked for, or else the highest degree of a polynomial fact."""
        degrees = [fact.function.degree or 0 for fact in self.listed_facts()[0]]
        degrees += [line.written.order for line in self.nonlinear]
        return max(degrees, default=0) if self.asked_order is None else self.asked_order
