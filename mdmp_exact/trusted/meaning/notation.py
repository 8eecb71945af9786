"""The notation of probability: its parser, and sums and quotients of expectations as a single one or a ratio."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from flint import fmpq

from ...errors import InputError, brief
from ..core.terms import Node, number, product
from ..language.printing import expression_text
from ..language.syntax import Parser
from .scope import Scope

_MEANS = {"E": "E", "P": "P", "Pr": "P"}
STATISTICS = {"var": 1, "sd": 1, "cov": 2, "corr": 2, "quantile": 2, "shortfall": 2}
"""Each with its number of arguments."""
_OTHER_NAMES = {"std": "sd", "cor": "corr", "cvar": "shortfall", "es": "shortfall"}
_CLOSING = {"(": ")", "[": "]"}


def parse_notation(text: str, names: Collection[str], owner: str = "the support") -> Node:
    """Parse an expression that may use the notation. No plain expression has one of its names before a bracket."""
    return NotationParser(text, names, owner).whole()


def has_notation(tree: Node) -> bool:
    return tree.op in ("E", "P", *STATISTICS) or any(map(has_notation, tree.args))


class NotationParser(Parser):
    is_inside = False

    def atom(self) -> Node:
        word, position = self.token, self.position
        op = _MEANS.get(word) or ("quantile" if word == "VaR" else _OTHER_NAMES.get(word.lower(), word.lower()))
        if op not in ("E", "P", *STATISTICS) or (bracket := self.tokens[position + 1][0]) not in _CLOSING:
            return super().atom()
        if self.is_inside:
            raise InputError(f"{word} cannot stand inside an expectation or a probability; write its value as a number")
        self.position, self.is_inside = position + 2, True
        args = self.listed() if op != "E" else [self.nested(self.expression)]
        args = [_all_of(args)] if op == "P" else args
        if op in STATISTICS and self.token == "|":
            raise InputError(f"{word} takes no condition; only E and P do")
        if self.take("|"):
            args.append(_all_of(self.listed()))
        self.close(_CLOSING[bracket])
        self.is_inside = False
        if len(args) != STATISTICS.get(op, len(args)):
            raise self.error(f"{word} takes {STATISTICS[op]} argument(s), not {len(args)}", position)
        return Node(op, tuple(args))

    def listed(self) -> list[Node]:
        parts = [self.nested(self.expression)]
        while self.take(","):
            parts.append(self.nested(self.expression))
        return parts


def _all_of(conditions: list[Node]) -> Node:
    """``P(A, B)`` is the probability of both."""
    if len(conditions) > 1 and not all(own.variables for own in conditions):
        raise InputError("a comma here joins conditions; write numbers with a decimal point and no thousands separator")
    return conditions[0] if len(conditions) == 1 else Node("and", tuple(conditions))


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
            if scope.folded(node).variables:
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
        if node.op == "mul":
            parts = [form(arg) for arg in node.args if not _is_divisor(arg)]
            means = [part for part in parts if not part.is_constant] or [MeanForm(number(1), is_constant=True)]
            factors = [part.top for part in parts if part.is_constant]
            below = [form(arg.args[0]) for arg in node.args if _is_divisor(arg)]
            if len(means) == 1 and (not below or (len(below) == 1 and _can_divide(means[0], below[0]))):
                top = product(*factors, over(means[0], None)) if factors else over(means[0], None)
                return MeanForm(top, below[0].top) if below else means[0]._replace(top=top, is_constant=False)
        raise InputError(_refusal(node))

    def over(part: MeanForm, bottom: Node | None) -> Node:
        if not part.is_constant:
            return part.top
        if bottom is None and mass[0] != mass[1]:
            raise InputError("a constant beside a sum needs mass to be a single total")
        return product(part.top, bottom or number(1 / mass[0]))

    return form(tree)


def _is_divisor(node: Node) -> bool:
    return node.op == "inv" and has_notation(node)


def _can_divide(above: MeanForm, below: MeanForm) -> bool:
    """A common condition cancels, as it has mass wherever the top of the divisor has a positive mean."""
    return above.bottom == below.bottom and (below.bottom is None or below.is_conditional)


def _of_a_mean(node: Node, scope: Scope) -> MeanForm:
    for condition in node.args[node.op == "E" :]:
        if not scope.is_condition(condition):
            shown = brief(expression_text(condition))
            way_out = f"compare it, as in {shown} > 0"
            if condition.op == "pow" and all(map(scope.is_condition, condition.args)):
                way_out = '^ is a power; between conditions, write "xor" or "and"'
            raise InputError(f"{shown} is a number, and a condition is needed here; {way_out}")
    if len(node.args) == 1:
        return MeanForm(node.args[0])
    function, given = node.args
    return MeanForm(Node("and", (given, function)) if node.op == "P" else product(function, given), given, False, True)


def _refusal(node: Node) -> str:
    if node.op in STATISTICS:
        return f"{node.op}(...) must stand alone"
    return (
        f"{brief(expression_text(node), 100)} is neither a single expectation, nor a sum of multiples of them, "
        "nor one such sum over another. Only those can be bounded or given"
    )
