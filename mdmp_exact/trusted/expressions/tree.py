"""A parsed expression."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from .. import limits, work
from ..caching import cached
from ..numbers import ZERO

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
KEYWORDS = ("and", "or", "not")
_TOTAL = {"number", "variable", "add", "neg", "mul", "min", "max", "abs", "sign", "exp", "sin", "cos"}
"""Operations that have a real value for all real arguments, as comparisons and logic do too."""


@dataclass(frozen=True)
class Node:
    """An operation and its arguments.

    Leaves are ``number``, ``variable`` and ``pi``. ``add``, ``mul``, ``and``, ``or``, ``xor``, ``min`` and ``max``
    take any number of arguments, with ``neg`` and ``inv`` for subtraction and division, so a long sum is no deep tree.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: fmpq = ZERO
    name: str = ""

    def __hash__(self) -> int:
        return self._hash

    @cached
    def _hash(self) -> int:
        """A chain such as a < b < c shares its middle, so a walk of the whole tree may be far longer than its text."""
        return hash((self.op, self.args, self.value, self.name))

    def variables(self) -> frozenset[str]:
        return self._variables

    @cached
    def _variables(self) -> frozenset[str]:
        if self.op == "variable":
            return frozenset({self.name})
        return frozenset().union(*(arg.variables() for arg in self.args))


def number(value: fmpq | int) -> Node:
    return Node("number", value=fmpq(value))


def variable(name: str) -> Node:
    return Node("variable", name=name)


def difference(left: Node, right: Node) -> Node:
    return Node("add", (left, Node("neg", (right,))))


def natural(node: Node) -> int | None:
    """Give the value of a number that is whole and not negative; None for any other node."""
    return int(node.value.p) if node.op == "number" and node.value.q == 1 and node.value >= 0 else None


def is_total(node: Node) -> bool:
    """Tell whether an expression evidently has a real value at every real point."""
    work.spend(1)
    if node.op in ("pow", "binomial"):
        count = natural(node.args[1])
        return count is not None and count <= limits.ORDER and is_total(node.args[0])
    return (node.op in _TOTAL or node.op in RELATIONS or node.op in KEYWORDS) and all(map(is_total, node.args))
