"""A parsed expression as text that parses to the same function. What is said to be proved is printed by this."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from flint import fmpq

from ..core.numbers import number_text
from ..core.polynomials import Exponents
from ..core.terms import CONNECTIVES, RELATIONS, Node

Item = TypeVar("Item")
_CHOICE, _LOGIC, _NOT, _COMPARISON, SUM, _PRODUCT, _SIGNED, _POWER, ATOM = range(9)
"""How tightly each kind of text binds."""


def expression_text(node: Node, binding: int = _CHOICE) -> str:
    """Write an expression whole, in brackets if it binds less tightly than ``binding``."""
    text, strength = _written(node)
    return text if strength >= binding else f"({text})"


def _written(node: Node) -> tuple[str, int]:
    op, args = node.op, node.args
    if op in ("variable", "defined", "pi"):
        return node.name or op, ATOM
    if op == "number":
        text = number_text(node.value)
        return text, _PRODUCT if "/" in text else _SIGNED if node.value < 0 else ATOM
    if op in ("and", "or", "xor", "implies", "iff"):
        return f" {op} ".join(expression_text(arg, _NOT) for arg in args), _LOGIC
    if op == "if":
        value, condition = (expression_text(arg, _LOGIC) for arg in args[:2])
        return f"{value} if {condition} else {expression_text(args[2])}", _CHOICE
    if op == "not":
        return f"not {expression_text(args[0], _SIGNED)}", _NOT
    if op in RELATIONS:
        return f" {op} ".join(expression_text(arg, SUM) for arg in args), _COMPARISON
    if op == "add":
        return _chain(args, " + ", " - ", "neg", _PRODUCT), SUM
    if op == "mul":
        return _chain(args, "*", "/", "inv", _SIGNED), _PRODUCT
    if op == "mod":
        return f"{expression_text(args[0], _PRODUCT)} % {expression_text(args[1], _POWER)}", _PRODUCT
    if op == "neg":
        return f"-{expression_text(args[0], _POWER)}", _SIGNED
    if op == "inv":
        return f"1/{expression_text(args[0], _POWER)}", _PRODUCT
    if op == "pow":
        return f"{expression_text(args[0], ATOM)}^{expression_text(args[1], ATOM)}", _POWER
    if op in ("E", "P"):
        inside = " | ".join(map(expression_text, args))
        return f"E[{inside}]" if op == "E" else f"P({inside})", ATOM
    return f"{op}({', '.join(map(expression_text, args))})", ATOM


def _chain(args: tuple[Node, ...], forward: str, backward: str, inverse: str, binding: int) -> str:
    """Write a sum or a product, with ``backward`` before each later argument that is an ``inverse``."""
    parts = [expression_text(args[0], binding)]
    for arg in args[1:]:
        sign, operand = (backward, arg.args[0]) if arg.op == inverse else (forward, arg)
        text = expression_text(operand, binding)
        parts.append(sign + (f"({text})" if text.startswith("-") else text))
    return "".join(parts)


def list_text(items: Sequence[Item], written: Callable[[Item], str], most: int, separator: str = ", ") -> str:
    """Write the first ``most`` items, each whole, and say how many more there are."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*map(written, items[:most]), *rest])


def point_text(point: Sequence[fmpq]) -> str:
    return f"({', '.join(map(number_text, point))})"


def mean_of(function: Node) -> Node:
    """The mean of a condition is written as its probability."""
    return Node("P" if function.op in (*RELATIONS, *CONNECTIVES) else "E", (function,))


def monomial_text(exponents: Exponents, names: Sequence[str]) -> str:
    factors = [name if power == 1 else f"{name}^{power}" for name, power in zip(names, exponents, strict=True) if power]
    return "*".join(factors) or "1"
