"""A moment problem, as a frozen value: a support, an objective, and facts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from ...errors import InputError
from .. import work
from ..caching import cached
from ..expressions.combination import combination
from ..expressions.function import Formula, Function, mean_text
from ..expressions.scope import Scope
from ..expressions.tree import Node, is_total, number
from ..numbers import ONE, ZERO, precision
from ..quantities.quantity import Mean, Quantity
from ..quantities.ratio import Ratio
from ..supports.line import Line
from ..supports.support import NO_POINT, Support
from .computed import Computed
from .facts import PROBABILITY, Fact, Total, check_fact_count, scaled, total_mass, widened
from .given import Listed
from .shapes import Shape

REPEAT_MARK = " (again)"
"""Added to a fact's label until it differs from all earlier ones."""


@dataclass(frozen=True, eq=False)
class MomentProblem:
    """Bound ``E[objective]`` over the distributions on the ``support`` that fit the `facts`.

    ``stated`` are the facts of `[marginals]` and `[moments]`, and ``source`` is `[moments_from]`. Polynomial facts
    above ``asked_order`` are left out. Each fact that is data may be off by ``tolerance``. If the ``mass`` is not 1,
    ``E`` is a sum over masses with that total.

    A problem with a ``quantity`` asks for that in place of ``E[objective]``; one with an open shape always has one.
    ``notation`` is the objective as it was written, if that was not a bare function.
    """

    support: Support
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

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """Total mass, then the facts that the order keeps, each under a label of its own."""
        computed = self.source.facts(self.asked_order) if isinstance(self.source, Computed) else []
        computed = [scaled(fact, self.mass[0]) for fact in computed]
        shaped = [fact for shape in self.shapes for fact in shape.facts]
        facts: dict[str, Fact] = {}
        for fact in (total_mass(self.support.names, self.mass), *self.listed_facts()[0], *computed, *shaped):
            label = fact.label
            while label in facts:
                label += REPEAT_MARK
            facts[label] = widened(fact if label == fact.label else replace(fact, label=label), self.tolerance)
        check_fact_count(sum(fact.is_data or fact.said is not None for fact in facts.values()))
        work.spend(5 * len(facts))
        return tuple(facts.values())

    def listed_facts(self) -> tuple[list[Fact], list[Fact]]:
        """Give the facts whose values the problem lists: those that the order keeps, and those that it drops."""
        kept, everything = [fact for fact in self.stated if not self.cuts(fact)], list(self.stated)
        if isinstance(self.source, Listed):
            kept += self.source.facts(self.asked_order)
            everything += self.source.facts(None)
        used = set(kept)
        informative = [fact for fact in kept if fact.low is not None or fact.high is not None]
        return informative, [fact for fact in everything if fact not in used]

    def cuts(self, fact: Fact) -> bool:
        """Tell whether the order drops a line of `[moments]`."""
        return self.asked_order is not None and fact.order > self.asked_order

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
            return (
                ratio.top.op in ("and", "mul") and ratio.bottom in ratio.top.args and scope.is_condition(ratio.bottom)
            )
        return ratio is None or isinstance(ratio, Mean)

    def function(self, tree: Node | None) -> Function:
        """Give the function that a quantity names by a parsed expression. None names the objective."""
        assert self.scope
        return self.objective if tree is None else self.scope.formula(tree, "objective")

    @cached
    def objectives(self) -> list[Function]:
        """The functions that the objective is made of."""
        return [self.objective, *map(self.function, self.quantity.other_trees if self.quantity else ())]

    def asking(self, objective: Function, *more: Fact) -> MomentProblem:
        """Give the ordinary problem with the same facts, and perhaps ``more``, about another function."""
        return MomentProblem(self.support, objective, (*self.facts[1:], *more), mass=self.mass)

    @property
    def open_shapes(self) -> list[Shape]:
        """The shapes whose mode is not known, in the order of the variables."""
        return [own for name in self.support.names for own in self.shapes if own.is_open and own.variable == name]

    def with_modes(self, ranges: Sequence[tuple[int, int]]) -> MomentProblem:
        """Narrow the mode of each open shape to a range of places."""
        if not ranges and not self.open_shapes:
            return self
        peaks = zip(self.open_shapes, ranges, strict=True)
        narrowed = [replace(own, peak=first, last_peak=last) for own, (first, last) in peaks]
        return replace(self, shapes=(*(own for own in self.shapes if not own.is_open), *narrowed))

    @property
    def order(self) -> int:
        """The order that was asked for, or else the highest degree of a polynomial fact."""
        return max(fact.function.degree or 0 for fact in self.facts) if self.asked_order is None else self.asked_order

    def check(self) -> None:
        """Raise `InputError` unless the support has a point, and every function has a value at each point."""
        _ = self._is_checked

    @cached
    def _is_checked(self) -> bool:
        if isinstance(line := self.support, Line) and line.where:  # A line may pass over a part where it has no value.
            check_defined(replace(line, where=None), [Formula(line.names, line.where, "", "where")])
        minus_one = combination([(-ONE, total_mass(self.support.names).function)], len(self.support.names))
        if self.support.find_negative(minus_one) is None:  # Only on an empty set is -1 nonnegative.
            raise InputError(NO_POINT)
        check_defined(self.support, [*self.objectives, *(fact.function for fact in self.facts)])
        return True


def check_defined(support: Support, functions: Iterable[Function]) -> None:
    """Raise `InputError`, naming the point, unless each function g has a value on the whole support.

    That is so just if ``1 + 0*g`` is nonnegative there. A table, or a formula such as exp(x^2), needs no test.
    """
    tests = [
        (ONE, replace(own, node=Node("add", (number(1), Node("mul", (number(0), own.node))))))
        for own in functions
        if isinstance(own, Formula) and not is_total(own.node)
    ]
    with precision(64):
        found = support.find_negative(combination(tests, len(support.names))) if tests else None
    if found is not None:  # Wherever the tests have values, their sum is positive. So this is a doubt about a value.
        raise InputError(
            f"a function cannot be proved to have a value near {support.atom_text(found[0])}; "
            "look for a division by 0, or a logarithm or a root of a number that may not be positive"
        )
