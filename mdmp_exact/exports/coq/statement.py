"""The problem as Coq reads it: the part of a statement that holds for any bound, and the data that unfold to it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce

from flint import fmpq

from ...trusted.core.claims import Fact, Irrational
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import Point, number_text
from ...trusted.core.region import Axis
from ...trusted.core.terms import Node
from ...trusted.couplings.support import Couplings
from ...trusted.finite import FiniteSupport
from ...trusted.meaning.facts import mean_text
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.sources import Computed
from ...trusted.shapes import Shaped
from ...trusted.statement import BRIEF, categories_of, fact_text
from ...trusted.unknowns import Range
from . import expressions
from .branch import is_whole
from .expressions import (
    INNER_IRRATIONAL,
    IRRATIONAL,
    Expression,
    Expressions,
    both,
    compared,
    constant,
    either,
    plus,
    times,
)
from .literals import block, comment, identifier, listed, optional, rational, real, refusal
from .trees import MOST_VISITED

_MOST_TABULATED = 5_000


class Statement:
    """It has the ``functions`` of the facts, ``where`` for all but the axes, and the ``trees`` of all its formulas."""

    def __init__(self, problem: MomentProblem) -> None:
        support = problem.support
        if isinstance(support, Couplings):
            raise refusal("its dual takes means under a continuous or endless marginal")
        if isinstance(support, Shaped):
            raise refusal("a shape on a real or long axis needs integrals, and the library has sums of means alone")
        if problem.all_unknowns:
            raise refusal(f"its proof has cases for an unknown, {problem.all_unknowns[0].text}")
        self.problem, self.expressions = problem, Expressions(support.names, problem.scope)
        self.trees = [support.where.node] if isinstance(support.where, Term) else []
        self.where = self._where()
        self.functions = {fact: self.function(fact.function) for fact in problem.facts}

    def function(self, function: Function) -> Expression:
        if isinstance(function, Term):
            found = self.expressions.of(function.node)
            self.trees.append(function.node)
        else:
            points = self._points("a table of values")
            values = (value for value in function.at(points) if isinstance(value, fmpq))
            cells = [times(constant(value), self._is_at(x)) for x, value in zip(points, values, strict=True) if value]
            found = reduce(plus, cells) if cells else expressions.ZERO
        support = self.problem.support
        if INNER_IRRATIONAL in found.has:
            raise refusal(f"{function.shown} has {INNER_IRRATIONAL}, whose ties intervals cannot settle")
        if IRRATIONAL in found.has and not (isinstance(support, FiniteSupport) and support.size <= MOST_VISITED):
            raise refusal(
                f"{function.shown} is irrational, and Coq takes that on a grid of {MOST_VISITED:,} points or less"
            )
        return found

    def _points(self, what: str) -> list[Point]:
        support = self.problem.support
        assert isinstance(support, FiniteSupport)
        if support.size > _MOST_TABULATED:
            raise refusal(f"{what} has over {_MOST_TABULATED:,} points")
        return [point for ids in support.members() for point in support.coordinates(ids)]

    def _is_at(self, point: Point) -> Expression:
        pairs = zip(self.expressions.variables.values(), point, strict=True)
        return reduce(both, (compared("==", x, constant(value)) for x, value in pairs))

    def _where(self) -> Expression | None:
        support = self.problem.support
        if isinstance(support.where, bytes) or (isinstance(support, FiniteSupport) and support.listed is not None):
            return reduce(either, map(self._is_at, self._points("the list of the support")))
        if support.where and IRRATIONAL in (where := self.expressions.of(support.where.node)).has:
            raise refusal("`where` is about an irrational value, whose ties intervals cannot settle")
        return where if support.where else None

    def lines(self, ranges: Mapping[Fact, Range], widened: Collection[Fact]) -> Iterator[str]:
        """State the variables, the support, and the facts, with their means in some ``ranges``."""
        support, labels = self.problem.support, categories_of(self.problem)
        bodies = {name: f"w {place}%nat" for place, name in enumerate(support.names)}
        bodies |= {name: body.text for name, body in self.expressions.definitions.items()}
        for place, (name, body) in enumerate(bodies.items()):
            notes = [f"This is {name}."] * ((known := identifier(name, place)) != name)
            notes += [f"{value} is {label}." for value, label in labels.get(name, {}).items()]
            yield f"Definition {known} (w : outcome) := {body}." + f" {comment(' '.join(notes))}" * bool(notes)
        clauses = list(map(_axis_text, self.expressions.variables.values(), support.axes))
        clauses += [f"({self.where.text}) <> 0"] if self.where else []
        yield f"Definition support (w : outcome) := all {block(clauses)}."
        facts = (
            _fact_text(f, ranges[fact])
            + (f" {comment(fact_text(fact))}" if _needs_words(fact, fact in widened) else "")
            for fact, f in self.functions.items()
        )
        if self.problem.tolerance:
            yield comment(f"The facts are widened by the tolerance {number_text(self.problem.tolerance)}.")
        if isinstance(source := self.problem.source, Computed):
            yield comment(f"Given, and not computed here: {source.describe(self.problem.order, BRIEF, labels)}.")
        yield f"Definition fits (E : means) := linear E /\\ lives_on support E /\\ all {block(facts)}."

    def data(self, ranges: Mapping[Fact, Range]) -> Iterator[str]:
        for place, body in enumerate(self.expressions.definitions.values()):
            yield f"Definition defined{place} := {body.data}."
        axes = block(map(_axis_data, self.problem.support.axes))
        facts = block(_fact_data(f, ranges[fact]) for fact, f in self.functions.items())
        where = f"(Some {self.where.data})" if self.where else "None"
        yield f"Definition the_problem := Problem {axes}\n  {where} {facts}."


def _needs_words(fact: Fact, is_widened: bool) -> bool:
    """Tell whether the user wrote a fact otherwise than the statement does. A computed moment was not written."""
    is_computed = any(
        isinstance(end, Irrational) and not isinstance(end.definition, Node) for end in (fact.low, fact.high)
    )
    return not is_computed and (
        is_widened or (fact.written is not None and fact.written.name != mean_text(fact.function))
    )


def _between(text: str, ends: Sequence[fmpq | None]) -> str:
    low, high = (None if end is None else real(end) for end in ends)
    return " <= ".join(part for part in (low, text, high) if part) if low or high else "True"


def _axis_text(x: Expression, axis: Axis) -> str:
    ends = _between(x.text, axis.ends)
    if axis.listed:
        return f"In ({x.text}) {listed(map(real, axis.listed))} /\\ {ends}"
    if is_whole(axis):
        return f"whole ({x.text}) /\\ {ends}"
    if axis.step:
        return f"(exists k' : Z, {x.text} = {real(axis.start)} + {real(axis.step)} * IZR k') /\\ {ends}"
    return ends + f" {comment(f'{x.text} is any real number')}" * (ends == "True")


def _axis_data(axis: Axis) -> str:
    steps = "Whole" if is_whole(axis) else f"(Steps {rational(axis.start)} {rational(axis.step)})"
    spacing = f"(Among {listed(map(rational, axis.listed))})" if axis.listed else steps if axis.step else "Real"
    return f"Axis {spacing} {optional(axis.low)} {optional(axis.high)}"


def _fact_text(f: Expression, ends: Range) -> str:
    if ends[0] is not None and ends[0] == ends[1]:
        return f"E {f.function} {constant(ends[0]).within(0)}"
    return f"exists v, E {f.function} v /\\ {_between('v', ends)}"


def _fact_data(f: Expression, ends: Range) -> str:
    if ends[0] is not None and ends[0] == ends[1]:
        return f"Is {f.data} {rational(ends[0])}"
    return f"Within {f.data} {optional(ends[0])} {optional(ends[1])}"
