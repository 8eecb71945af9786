"""The condition that an expression has a value. Coq needs it, as it gives values to 1/0, ln 0 and sqrt (-1)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache

from ...trusted.core.terms import Node, is_total, number
from ...trusted.real.ties import ARGUMENT, DEFINITIONS, with_values

_SIGNS = {"inv": "!=", "log": ">", "sqrt": ">="}


def domain_of(nodes: Iterable[Node], is_irrational: Callable[[Node], bool]) -> Node | None:
    """Give None if each has a value everywhere. A part of ``and`` or ``or`` needs one only where it is reached."""

    @cache
    def conditions(node: Node) -> list[Node]:
        if is_total(node):
            return []
        if node.definition:
            return conditions(node.definition.body)
        if node.op in DEFINITIONS:
            return conditions(with_values(DEFINITIONS[node.op], {ARGUMENT: node.args[0]}))
        found = []
        for place, arg in enumerate(node.args):
            earlier = node.args[:place] if node.op in ("and", "or") else ()
            settled = [part if node.op == "or" else Node("not", (part,)) for part in earlier]
            found += [Node("or", (*settled, need)) if settled else need for need in conditions(arg)]
        return list(dict.fromkeys([*found, *_own(node, is_irrational)]))

    needs = tuple(dict.fromkeys(need for node in nodes for need in conditions(node)))
    return Node("and", needs) if needs[1:] else next(iter(needs), None)


def _own(node: Node, is_irrational: Callable[[Node], bool]) -> Iterator[Node]:
    """Intervals settle no tie, so an irrational argument must not be 0."""
    relation, argument = _SIGNS.get(node.op), node.args[:1]
    if node.op == "mod":
        relation, argument = "!=", node.args[1:]
    if node.op == "pow":
        is_fixed, exponent = node.args[1].op == "number", node.args[1].value
        is_root, is_negative = exponent.q > 1, exponent < 0
        relation = ">" if not is_fixed or (is_root and is_negative) else ">=" if is_root else "!=" * is_negative
    if relation and argument[0].op != "number":
        yield Node(">" if relation == ">=" and is_irrational(*argument) else relation, (*argument, number(0)))
