"""A parsed expression as a tree, and its exact values where its operations keep numbers rational."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, eq, ge, gt, le, lt, mul, ne, neg, pos
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly

from ... import limits, work
from ...threads import cached
from .numbers import ONE, ZERO, sign_of

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
Value = TypeVar("Value")
KEYWORDS = ("and", "or", "not")
CONNECTIVES = (*KEYWORDS, "xor", "implies", "iff")
_PLAIN = {"number", "variable", "add", "neg", "mul"}
_TOTAL = {*_PLAIN, "min", "max", "abs", "sign", "exp", "sin", "cos", "connected"}
"""Operations that have a real value for all real arguments, as comparisons and logic do too."""
_OF_ONE: dict[str, Callable[[fmpq], Any]] = {
    "neg": neg,
    "inv": lambda value: 1 / value,
    "abs": abs,
    "sign": lambda value: fmpq(sign_of(value)),
    "positive": pos,
    "not": lambda value: ZERO if value else ONE,
}
_OF_TWO_OR_MORE: dict[str, Callable[[fmpq, fmpq], Any]] = {
    "add": add,
    "mul": mul,
    "mod": lambda left, right: left - right * (left / right).floor(),
    "min": min,
    "max": max,
    "and": lambda left, right: ONE if left and right else ZERO,
    "or": lambda left, right: ONE if left or right else ZERO,
}


@dataclass(frozen=True)
class Node:
    """An operation and its arguments.

    Leaves are ``number``, ``variable``, ``pi``, and ``defined``, which stands for its ``definition``. ``add``, ``mul``,
    ``and``, ``or``, ``xor``, ``min`` and ``max`` take any number of arguments, with ``neg`` and ``inv`` for subtraction
    and division, so a long sum is no deep tree. The arguments of ``if`` are in the order of ``a if z else b``.
    ``positive`` equals its argument. Only a proof makes it, as a mark that the argument is positive on a region.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: fmpq = ZERO
    name: str = ""
    definition: Definition | None = None

    def __hash__(self) -> int:
        return self._hash

    @cached
    def _hash(self) -> int:
        """A chain such as a < b < c shares its middle, so a walk of the whole tree may be far longer than its text."""
        return hash((self.op, self.args, self.value.p, self.value.q, self.name))

    @cached
    def size(self) -> int:
        """The length of a walk through the whole tree."""
        return 1 + sum(arg.size for arg in self.args)

    @cached
    def is_plain(self) -> bool:
        """Tell whether it has only sums, products and whole powers, and so has no branches."""
        is_power = self.op == "pow" and natural(self.args[1]) is not None
        return (is_power or self.op in _PLAIN) and all(arg.is_plain for arg in self.args)

    @cached
    def variables(self) -> frozenset[str]:
        if self.op == "variable":
            return frozenset({self.name})
        if self.definition:
            return self.definition.variables
        return frozenset().union(*(arg.variables for arg in self.args))

    @cached
    def uses(self) -> frozenset[Definition]:
        """The definitions that stand in the expression itself."""
        return frozenset([self.definition] if self.definition else []).union(*(arg.uses for arg in self.args))


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """A named expression in the variables ``names``, with what is known of it, so that no walk need enter it."""

    name: str
    body: Node
    names: tuple[str, ...]
    variables: frozenset[str]
    is_total: bool
    degree: int | None
    polynomial: fmpq_mpoly | None

    def value(self, known: dict[str, Value], compute: Callable[[Node], Value]) -> Value:
        """Give the value of the body. Those of the definitions that it uses come first, and each is computed once."""
        pending = [self]
        while pending:
            if (last := pending.pop()).name not in known:
                if missing := [used for used in last.body.uses if used.name not in known]:
                    pending += [last, *missing]
                else:
                    known[last.name] = compute(last.body)
        return known[self.name]


def number(value: fmpq | int) -> Node:
    return Node("number", value=fmpq(value))


def variable(name: str) -> Node:
    return Node("variable", name=name)


def difference(left: Node, right: Node) -> Node:
    return Node("add", (left, Node("neg", (right,))))


def product(*factors: Node) -> Node:
    return Node("mul", factors) if factors else number(1)


def total(*terms: Node) -> Node:
    return Node("add", (number(0), *terms))


def monomial(names: tuple[str, ...], powers: tuple[int, ...]) -> Node:
    return product(*(Node("pow", (variable(name), number(k))) for name, k in zip(names, powers, strict=True) if k))


def natural(node: Node) -> int | None:
    """Give the value of a number that is whole and not negative; None for any other node."""
    return int(node.value.p) if node.op == "number" and node.value.q == 1 and node.value >= 0 else None


def is_total(node: Node) -> bool:
    """Tell whether an expression evidently has a real value at every real point."""
    work.spend(1)
    if node.definition:
        return node.definition.is_total
    if node.op in ("pow", "binomial"):
        return (count := natural(node.args[1])) is not None and count <= limits.ORDER and is_total(node.args[0])
    if node.op == "mod":
        return bool(natural(node.args[1])) and is_total(node.args[0])
    return (node.op in _TOTAL or node.op in RELATIONS or node.op in KEYWORDS) and all(map(is_total, node.args))


def rational_values(node: Node, columns: Mapping[str, Sequence[fmpq]], count: int) -> Sequence[fmpq] | None:
    """Evaluate at ``count`` points, given each variable's values.

    Give None for any other operation, for a division by zero, and for a number that is too long to hold.
    """
    try:
        return _exact_values(node, dict(columns), count)
    except (NotImplementedError, ZeroDivisionError, OverflowError):
        return None


def _exact_values(node: Node, columns: dict[str, Sequence[fmpq]], count: int) -> Sequence[fmpq]:
    if node.definition:
        return node.definition.value(columns, lambda body: _exact_values(body, columns, count))
    if node.op in ("variable", "number"):
        return _paid(columns[node.name] if node.op == "variable" else [node.value] * count)
    args = (_exact_values(arg, columns, count) for arg in node.args)
    if node.op in _OF_ONE:
        return _paid(list(map(_OF_ONE[node.op], next(args))))
    if node.op in _OF_TWO_OR_MORE:
        first = next(args) if node.op not in ("and", "or") else [ONE if node.op == "and" else ZERO] * count
        return reduce(lambda left, right: _paid(list(map(_OF_TWO_OR_MORE[node.op], left, right))), args, first)
    if node.op in RELATIONS:
        return [ONE if holds else ZERO for holds in map(RELATIONS[node.op], *args)]
    if node.op == "pow" and (exponent := natural(node.args[1])) is not None:
        return [base**exponent for base in _paid(next(args), exponent)]
    raise NotImplementedError


def _paid(values: Sequence[fmpq], growth: int = 1) -> Sequence[fmpq]:
    """Count the work of one operation on each value, whose result may be ``growth`` times as long."""
    bits = growth * max(map(fmpq.height_bits, values), default=0)
    if bits > limits.NUMBER_BITS:
        raise OverflowError
    work.spend_on(bits, 2 + len(values) / 2)
    return values
