"""The names that a problem may use, and the notation of probability: sums and quotients of expectations."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple
from weakref import WeakValueDictionary

from flint import fmpq

from ... import work
from ...errors import InputError, brief, located
from ...refusals.facts import check_level, means_in, no_circle, not_fixed
from ...refusals.forms import no_condition
from ...refusals.syntax import check_commas
from ...threads import cached
from ..core.polynomials import as_node, as_polynomial
from ..core.terms import CONNECTIVES, RELATIONS, Definition, Node, is_total, number, product
from ..language import Parser, check_name, expression_text, mean_of, parse
from ..networks import Network, connection, is_connection
from ..real.formulas import Formula, checked_fold, formula_of, written_degree
from .categories import Categories

_SHORT = 40
"""A definition of at most so many operations is written out wherever it is used."""
_DEFINITIONS: WeakValueDictionary[object, Definition] = WeakValueDictionary()
"""Equal definitions are one object, so that comparing two expressions never expands them."""
_MEANS = {"E": "E", "P": "P", "Pr": "P"}
STATISTICS = {"var": 1, "sd": 1, "cov": 2, "corr": 2, "quantile": 2, "shortfall": 2}
"""Each with its number of arguments."""
SPREADS = ("var", "sd", "cov", "corr")
_OTHER_NAMES = {"std": "sd", "cor": "corr", "cvar": "shortfall", "es": "shortfall"}
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True, eq=False)
class Scope:
    """``events`` are the names whose values are all 0 or 1. Labels are ``defined``, as what is ``written`` is."""

    names: tuple[str, ...]
    events: set[str]
    all_names: Collection[str]
    network: Network
    categories: Categories
    defined: dict[str, Node]
    written: dict[str, Node] = field(default_factory=dict)
    constants: Collection[str] = ()
    """Names that are the same at every point, as decisions are."""

    @cached
    def labels(self) -> dict[str, Node]:
        return {name: node for name, node in self.defined.items() if name.startswith("'")}

    def parse(self, text: str) -> Node:
        return parse(text, self.all_names)

    def folded(self, tree: Node) -> Node:
        asked = {name: connection(name, self.network) for name in tree.variables if is_connection(name)}
        return checked_fold(tree, self.defined | asked if asked else self.defined)

    def formula(self, tree: Node, place: str, text: str | None = None) -> Formula:
        return formula_of(self.folded(tree), self.names, place, text or expression_text(tree), tree)

    def is_condition(self, tree: Node) -> bool:
        """Tell whether a parsed expression is evidently 0 or 1 everywhere."""
        op, args = tree.op, tree.args
        if op == "add":  # One minus a condition.
            return len(args) == 2 and args[0] == number(1) and args[1].op == "neg" and self.is_condition(*args[1].args)
        if op in ("mul", "min", "max", "if"):
            return all(map(self.is_condition, args[::2] if op == "if" else args))
        is_logic = op in (*CONNECTIVES, *RELATIONS, "connected") or is_connection(tree.name)
        return is_logic or tree.name in self.events or tree in (number(0), number(1))


def with_definitions(scope: Scope, entry: Mapping[str, str], is_listed: bool) -> Scope:
    """Read `[define]`. Only a support that ``is_listed`` can take a definition without writing it out."""
    names = scope.names
    for name, text in entry.items():
        with located(f"[define] {brief(name)}"):
            if check_name(name) in names:
                raise InputError("a variable has this name")
            if name == "pi":
                raise InputError("a statement could not tell this name from the constant")
            scope.written[name] = scope.parse(text)
    uses = {name: sorted(entry.keys() & tree.variables) for name, tree in scope.written.items()}
    with no_circle():
        ordered = list(TopologicalSorter(uses).static_order())
    for name in ordered:
        with located(f"[define] {name}"):
            scope.defined[name] = _stand_in(name, scope.folded(scope.written[name]), names, is_listed)
        if scope.is_condition(scope.written[name]):
            scope.events.add(name)
    return scope


def _stand_in(name: str, body: Node, names: tuple[str, ...], is_listed: bool) -> Node:
    parts = [body]
    for part in parts:
        parts += part.args if len(parts) <= _SHORT else ()
    if len(parts) <= _SHORT:
        return body
    polynomial = as_polynomial(body, names)
    if is_listed:
        found = Definition(name, body, names, body.variables, is_total(body), written_degree(body), polynomial)
        return Node("defined", name=name, definition=_DEFINITIONS.setdefault((name, body, names), found))
    return body if polynomial is None else as_node(polynomial, names)


def parse_notation(text: str, names: Collection[str], owner: str = "the support") -> Node:
    """Parse an expression that may use the notation. No plain expression has one of its names before a bracket."""
    return work.parsed(NotationParser, text, names, owner)


def has_notation(tree: Node) -> bool:
    return tree.op in ("E", "P", *STATISTICS) or any(map(has_notation, tree.args))


class NotationParser(Parser):
    def atom(self) -> Node:
        word, position = self.token, self.position
        op = _MEANS.get(word) or ("quantile" if word == "VaR" else _OTHER_NAMES.get(word.lower(), word.lower()))
        if op not in ("E", "P", *STATISTICS) or (bracket := self.tokens[position + 1][0]) not in _CLOSING:
            return super().atom()
        self.position = position + 2
        args = self.listed() if op != "E" else [self.nested(self.expression)]
        args = [_all_of(args)] if op == "P" else args
        if op in STATISTICS and self.token == "|":
            raise InputError(f"{word} takes no condition; only E and P do")
        if self.take("|"):
            args.append(_all_of(self.listed()))
        self.close(_CLOSING[bracket])
        self.check_arity(word, STATISTICS.get(op), len(args), position)
        return Node(op, tuple(args))


def _all_of(conditions: list[Node]) -> Node:
    """``P(A, B)`` is the probability of both."""
    check_commas(conditions)
    return conditions[0] if len(conditions) == 1 else Node("and", tuple(conditions))


def read_level(tree: Node, scope: Scope) -> fmpq:
    level = tree.args[1] if has_notation(tree.args[1]) else scope.folded(tree.args[1])
    return check_level(tree.op, level.value if level.op == "number" else None)


class MeanForm(NamedTuple):
    """``E[top] / E[bottom]``; or ``E[top]``, if there is no bottom; or the constant ``top`` itself.

    If it ``is_conditional``, the bottom is a condition, and the top is 0 wherever that fails.
    """

    top: Node
    bottom: Node | None = None
    is_constant: bool = False
    is_conditional: bool = False


def form_of(tree: Node, scope: Scope, mass: tuple[fmpq, fmpq | None]) -> MeanForm:
    """``mass`` has the least and the greatest total. A constant c is the expectation of c over a single total."""

    def form(node: Node) -> MeanForm:
        if node.op in ("E", "P"):
            return _of_a_mean(node, scope)
        if not has_notation(node):
            if scope.folded(node).variables.difference(scope.constants):
                raise InputError(f"{brief(expression_text(node))} stands outside E[...]; put it inside")
            return MeanForm(node, is_constant=True)
        if node.op == "neg":
            inner = form(node.args[0])
            return inner._replace(top=Node("neg", (inner.top,)))
        if node.op == "add":
            parts = list(map(form, node.args))
            if len(bottoms := {part.bottom for part in parts if not part.is_constant}) == 1:
                bottom = bottoms.pop()
                is_conditional = all(part.is_constant or part.is_conditional for part in parts)
                return MeanForm(Node("add", tuple(over(part, bottom) for part in parts)), bottom, False, is_conditional)
            raise not_fixed(expression_text(mean_of(part.bottom)) for part in parts if part.bottom)
        if node.op == "mul":
            divisors = [arg for arg in node.args if arg.op == "inv" and has_notation(arg)]
            parts, below = [form(arg) for arg in node.args if arg not in divisors], [form(*x.args) for x in divisors]
            means = [part for part in parts if not part.is_constant] or [MeanForm(number(1), is_constant=True)]
            factors = [part.top for part in parts if part.is_constant]
            if len(means) == 1 and (not below or (len(below) == 1 and _can_divide(means[0], below[0]))):
                top = product(*factors, over(means[0], None)) if factors else over(means[0], None)
                return MeanForm(top, below[0].top) if below else means[0]._replace(top=top, is_constant=False)
        raise not_fixed(means_in([node], STATISTICS, expression_text))

    def over(part: MeanForm, bottom: Node | None) -> Node:
        if not part.is_constant:
            return part.top
        if bottom is None and mass[0] != mass[1]:
            raise InputError("a constant beside a sum needs mass to be a single total")
        return product(part.top, bottom or number(1 / mass[0]))

    return MeanForm(over(found, None)) if (found := form(tree)).is_constant else found


def _can_divide(above: MeanForm, below: MeanForm) -> bool:
    """A common condition cancels, as it has mass wherever the top of the divisor has a positive mean."""
    return above.bottom == below.bottom and (below.bottom is None or below.is_conditional)


def _of_a_mean(node: Node, scope: Scope) -> MeanForm:
    if any(map(has_notation, node.args)):
        raise not_fixed(means_in(node.args, STATISTICS, expression_text))
    for condition in node.args[node.op == "E" :]:
        if not scope.is_condition(condition):
            is_xor = condition.op == "pow" and all(map(scope.is_condition, condition.args))
            raise no_condition(expression_text(condition), is_xor, condition.name in scope.categories)
    if len(node.args) == 1:
        return MeanForm(node.args[0])
    function, given = node.args
    return MeanForm(Node("and", (given, function)) if node.op == "P" else product(function, given), given, False, True)
