"""The names that a problem's expressions may use: its variables, and those of `[define]`."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from weakref import WeakValueDictionary

from ... import limits
from ...errors import InputError, brief, located
from ..core.polynomials import as_polynomial, terms
from ..core.terms import CONNECTIVES, RELATIONS, Definition, Node, is_total, number, product, variable
from ..language.printing import expression_text
from ..language.syntax import check_name, check_size, parse
from ..real.formulas import Formula, fold, formula_of, written_degree

_SHORT = 40
"""A definition of at most so many operations is written out wherever it is used."""
_DEFINITIONS: WeakValueDictionary[object, Definition] = WeakValueDictionary()
"""Equal definitions are one object, so that comparing two expressions never expands them."""


@dataclass(frozen=True, eq=False)
class Scope:
    """``events`` are the names whose values are all 0 or 1. Each definition is held as ``written``, and ``defined``."""

    names: tuple[str, ...]
    events: set[str]
    written: dict[str, Node] = field(default_factory=dict)
    defined: dict[str, Node] = field(default_factory=dict)

    @property
    def all_names(self) -> Collection[str]:
        return dict.fromkeys((*self.names, *self.written))

    def parse(self, text: str) -> Node:
        return parse(text, self.all_names)

    def folded(self, tree: Node) -> Node:
        check_size(tree)
        node = fold(tree, self.defined)
        check_size(node)
        return node

    def formula(self, tree: Node, place: str, text: str | None = None) -> Formula:
        node = self.folded(tree)
        return formula_of(node, self.names, place, text or expression_text(tree), tree)

    def is_condition(self, tree: Node) -> bool:
        """Tell whether a parsed expression is evidently 0 or 1 everywhere."""
        op, args = tree.op, tree.args
        if op == "add":  # One minus a condition.
            return len(args) == 2 and args[0] == number(1) and args[1].op == "neg" and self.is_condition(*args[1].args)
        if op in ("mul", "min", "max", "if"):
            return all(map(self.is_condition, args[::2] if op == "if" else args))
        is_logic = op in (*CONNECTIVES, *RELATIONS)
        return is_logic or tree.name in self.events or tree in (number(0), number(1))


def read_scope(entry: object, names: tuple[str, ...], events: Iterable[str], is_listed: bool) -> Scope:
    """Read `[define]`. Only a support that ``is_listed`` can take a definition without writing it out."""
    if not isinstance(entry, dict) or not all(isinstance(text, str) for text in entry.values()):
        raise InputError('[define]: expected a table of lines such as both = "a and b"')
    if len(entry) > limits.DEFINITIONS:
        raise InputError(f"[define]: past the limit of {limits.DEFINITIONS:,} names")
    scope, known = Scope(names, set(events)), dict.fromkeys((*names, *entry))
    for name, text in entry.items():
        with located(f"[define] {brief(name)}"):
            if check_name(name) in names:
                raise InputError("a variable has this name")
            if name == "pi":
                raise InputError("a statement could not tell this name from the constant")
            scope.written[name] = parse(text, known)
    uses = {name: sorted(tree.variables.difference(names)) for name, tree in scope.written.items()}
    try:
        ordered = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(f"[define]: these names go in a circle: {brief(', '.join(error.args[1]), 200)}") from None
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
    if polynomial is None:
        return body
    monomials = [
        product(number(value), *(Node("pow", (variable(x), number(k))) for x, k in zip(names, powers, strict=True)))
        for powers, value in terms(polynomial).items()
    ]
    return Node("add", (number(0), *monomials))
