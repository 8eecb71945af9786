"""Constant expressions: their values, and folding them into numbers."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from flint import fmpq

from ...errors import InputError
from .. import limits
from ..numbers import precision, read_rational
from .choices import choice
from .evaluate import evaluate, value_of_part
from .rational import rational_values
from .syntax import check_size, parse
from .tree import Node, number

_BITS = 64


def read_expression(text: str, names: Collection[str] = (), owner: str = "the support") -> Node:
    """Parse an expression and fold it."""
    node = fold(parse(text, names, owner))
    check_size(node)  # Writing out xor and its like makes the tree deeper.
    return node


def fold(node: Node, defined: Mapping[str, Node] | None = None) -> Node:
    """Write ``if``, ``xor``, ``implies`` and ``iff`` by other operations, and each rational constant as its value.

    A name that is ``defined`` becomes the folded expression that it stands for.
    """
    if not node.args:
        return defined.get(node.name, node) if defined else node
    if node.op == "if":
        if (fails := fold(Node("not", node.args[1:2]), defined)).op == "number":
            return fold(node.args[2 if fails.value else 0], defined)
        return choice(fails, fold(node.args[0], defined), fold(node.args[2], defined))
    node = _without_derived_logic(node.op, tuple([fold(arg, defined) for arg in node.args]))
    if any(arg.op != "number" for arg in node.args):
        return node
    if exact := rational_values(node, {}, 1):
        return number(exact[0])
    with precision(_BITS):
        value = value_of_part(node, {})
    return number(value) if isinstance(value, fmpq) else node


def _without_derived_logic(op: str, args: tuple[Node, ...]) -> Node:
    if op == "implies":
        return Node("or", (Node("not", args[:1]), args[1]))
    if op == "iff":
        return Node("==", tuple(Node("not", (arg,)) for arg in args))
    if op == "xor":  # An odd number of the parts hold.
        count = Node("add", tuple(Node("!=", (arg, number(0))) for arg in args))
        return Node("mod", (count, number(2)))
    return Node(op, args)


def read_constant(text: str) -> fmpq | Node:
    """Give the value of a constant expression if it is evidently rational. Else prove that it has one, and give it."""
    if (value := read_rational(text)) is not None:
        return value
    node = read_expression(text)
    with precision(_BITS):
        found = node.value if node.op == "number" else evaluate(node, {})
    return found if isinstance(found, fmpq) else node


def rational_constant(text: str) -> fmpq:
    """Read a constant expression whose value must be rational."""
    if isinstance(value := read_constant(text), Node):
        raise InputError(f"a rational number is needed here, within the limit of {limits.NUMBER_DIGITS:,} digits")
    return value
