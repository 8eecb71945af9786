"""A dual function as an inequality between means, with all that it assumes. What is printed is read back.

A fact that is data has a name, and may have any value. The total 1, a shape and a given ratio are *held* at theirs.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from flint import fmpq

from ..errors import InputError
from ..inputs.fixed_means import rests_on_means
from ..trusted.core.claims import MASS, Fact, WrittenFact
from ..trusted.core.functions import Function
from ..trusted.core.numbers import ONE, ZERO, number_text
from ..trusted.core.terms import Node, difference, number, variable
from ..trusted.language import SUM, expression_text
from ..trusted.meaning.facts import PROBABILITY, Total, level_node
from ..trusted.meaning.notation import NotationParser, form_of
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.formulas import Formula, fold
from ..trusted.shapes import Shaped
from ..trusted.statement import shape_text
from .sums import Terms, linear_terms, sum_tree

Sum = dict[str, fmpq]
"""A coefficient for each name. The constant has the name "1"."""
TOTAL = "mass"
_ANY_TOTAL: Total = (ZERO, None)
_NOT_READ_BACK = "as it would be printed, it could be read as another inequality; is a variable named pi or mass?"


class _LongParser(NotationParser):
    longest = sys.maxsize


class Writer:
    """``names`` has that of each fact, or None if it is held."""

    def __init__(self, problem: MomentProblem) -> None:
        assert problem.scope
        self.problem, self.names = problem, [_name(problem, fact) for fact in problem.facts]
        functions = [problem.objective, *(fact.function for fact in problem.facts)]
        stem = "_" * (1 + max(map(len, problem.scope.all_names)))
        tables = [function for function in functions if not isinstance(function, Formula)]
        self._letters = {table.shown: f"{stem}{place}" for place, table in enumerate(tables)}
        self._scope = replace(problem.scope, names=(*problem.scope.names, *self._letters.values()))
        self._known_names = self._scope.all_names
        self._trees = {name: self._parsed(name) for name in self.names if name}
        self.asked = f"E[{problem.objective.shown}]" if rests_on_means(problem) else problem.asked
        self._built = {fact.function for fact in problem.facts if fact.written and fact.written.is_spread}
        self._built |= {problem.objective} if self.asked != problem.asked else set()
        self._ratios = list(
            dict.fromkeys(
                line for fact in problem.facts if (line := fact.written) and line.denominator and not line.is_spread
            )
        )
        self.assumes_total = problem.mass != PROBABILITY and self._has_a_constant()

    def _has_a_constant(self) -> bool:
        """A constant beside a sum, as in 10 - P(A), was read as a share of the total."""
        texts = [written.name for written in self._ratios] + [self.asked] * (self.problem.quantity is None)
        try:
            for tree in (*map(self._parsed, texts), *self._trees.values()):
                self._function(tree, _ANY_TOTAL)
        except InputError:
            return True
        return False

    def collected(self, coefficients: Iterable[fmpq]) -> Sum:
        """Collect a combination of the facts' values by name. A held fact has the value 0, unless it is the total."""
        found: Sum = {}
        for fact, name, value in zip(self.problem.facts, self.names, coefficients, strict=True):
            if key := name or (MASS if fact.label == MASS else None):
                found[key] = found.get(key, ZERO) + value
        return {name: value for name, value in found.items() if value}

    def sum_text(self, parts: Sum) -> str:
        text = expression_text(sum_tree((value, self._trees.get(name)) for name, value in parts.items()), SUM)
        for shown, letter in self._letters.items():
            text = text.replace(f"E[{letter}]", f"E[{shown}]")
        return text

    def relation_text(self, parts: Sum, relation: str) -> str:
        """Write ``parts >= 0`` or ``== 0`` with no negative coefficient, and with a lone constant on the right."""
        more, less = (self.sum_text({name: k * y for name, y in parts.items() if k * y > 0}) for k in (1, -1))
        is_turned = not any(value > 0 for name, value in parts.items() if name != MASS)
        if relation == "==":
            return f"{less} = {more}" if is_turned else f"{more} = {less}"
        return f"{less} <= {more}" if is_turned else f"{more} >= {less}"

    def assumptions(self) -> Iterator[str]:
        problem = self.problem
        if self.assumes_total:
            yield f"{TOTAL} = {number_text(problem.mass[0])}"
        for line in problem.support.lines if isinstance(problem.support, Shaped) else ():
            yield f"{line.names[0]} has {shape_text(line)}"
        yield from (shape.describe() for shape in problem.shapes if not shape.is_open)
        for written in self._ratios:
            assert written.denominator
            yield self._ratio_text(written)
            if not self._scope.is_condition(written.denominator):  # Dividing by a negative mean would turn it over.
                yield f"{expression_text(Node('E', (written.denominator,)))} > 0"

    def _ratio_text(self, written: WrittenFact) -> str:
        tolerance = self.problem.tolerance
        low, high = (
            end if end is None else fold(Node("add", (level_node(end), number(shift))) if shift else level_node(end))
            for end, shift in ((written.low, -tolerance), (written.high, tolerance))
        )
        if low and low == high:
            return f"{written.name} = {expression_text(low, SUM)}"
        start = f"{expression_text(low, SUM)} <= " if low and high else ""
        return f"{start}{written.name} {'<=' if high else '>='} {expression_text(high or low or number(0), SUM)}"

    def inequality(self, dual: Mapping[str, fmpq], sign: int) -> tuple[str, Sum]:
        """Write what a dual proves of the objective from below (1) or above (-1); or with no objective (0)."""
        problem, parts = self.problem, self.collected(dual.get(fact.label, ZERO) for fact in self.problem.facts)
        relation = ">=" if sign > 0 else "<="
        text = f"{self.asked} {relation} {self.sum_text(parts)}" if sign else self.relation_text(parts, ">=")
        pairs = [(fact, name or fact.label == MASS) for fact, name in zip(problem.facts, self.names, strict=True)]
        slack = [(-(sign or -1) * dual.get(fact.label, ZERO), fact.function) for fact, is_shown in pairs if is_shown]
        held = [fact for fact, is_shown in pairs if not is_shown and fact.written and dual.get(fact.label)]
        if self._nonnegatives(text) != [self._terms([(fmpq(sign), problem.objective), *slack])]:
            raise InputError(_NOT_READ_BACK)
        for fact in held:  # Its term is left out of the text, so the assumption must give it the right sign.
            assert fact.written
            term = self._terms([(fmpq(1 if (sign or -1) * dual[fact.label] > 0 else -1), fact.function)])
            if term not in self._nonnegatives(self._ratio_text(fact.written)):
                raise InputError(_NOT_READ_BACK)
        return text, parts

    def _parsed(self, text: str) -> Node:
        for shown, letter in self._letters.items():
            text = text.replace(f"E[{shown}]", f"E[{letter}]")
        return _LongParser(text.replace(" = ", " == "), {TOTAL, *self._known_names}, "the support").whole()

    def _function(self, tree: Node, mass: Total) -> Node:
        """Give the function whose mean a sum of means is. For a ratio, give that which is 0 where the ratio is."""
        return self._scope.folded(form_of(_with_the_total(tree, self._scope.written), self._scope, mass).top)

    def _nonnegatives(self, text: str) -> list[Terms]:
        """Read a relation, or a chain of them, as the functions whose means it says are at least 0."""
        tree, found = self._parsed(text), []
        mass = self.problem.mass if self.assumes_total or self.problem.mass == PROBABILITY else _ANY_TOTAL
        for link in tree.args if tree.op == "and" else [tree]:
            left, right = link.args
            gap = (
                left if right == number(0) else Node("neg", (right,)) if left == number(0) else difference(left, right)
            )
            function = self._function(gap, mass)
            signs = {">=": [ONE], "<=": [-ONE], "==": [ONE, -ONE]}[link.op]
            found += [linear_terms([(sign, function)], self._scope.names) for sign in signs]
        return found

    def _terms(self, parts: Iterable[tuple[fmpq, Function]]) -> Terms:
        nodes = (
            (value, self._node(function) if isinstance(function, Formula) else variable(self._letters[function.shown]))
            for value, function in parts
            if value
        )
        return linear_terms(nodes, self._scope.names)

    def _node(self, function: Formula) -> Node:
        """An irrational constant in place of a mean reads back as another tree. Only the name pi could change it."""
        is_built = function in self._built and {"pi", TOTAL}.isdisjoint(self._known_names)
        return self._scope.folded(self._parsed(function.shown)) if is_built else function.node


def _name(problem: MomentProblem, fact: Fact) -> str | None:
    if fact.label == MASS:
        return None if problem.mass == PROBABILITY else TOTAL
    if fact.written and not fact.written.is_spread:
        return fact.written.name if fact.is_data else None
    return f"E[{fact.function.shown}]" if fact.is_data or fact.written else None


def _with_the_total(tree: Node, defined: Mapping[str, Node]) -> Node:
    """Outside any mean, the word mass is the sum of 1."""
    if tree.op in ("E", "P") or TOTAL in defined:
        return tree
    if tree == variable(TOTAL):
        return Node("E", (number(1),))
    return replace(tree, args=tuple(_with_the_total(arg, defined) for arg in tree.args))
