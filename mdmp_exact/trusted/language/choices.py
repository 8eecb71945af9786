"""``a if z else b`` by other operations. With c for 1 where z holds and 0 elsewhere, it is ``c*a + (1 - c)*b``.

Only the branch that is taken needs a value. So in a, each argument u of a function becomes ``c*u + (1 - c)``; and
likewise in b. That is u where the branch is taken. Elsewhere it is 1, at which every function but atanh has a value.
"""

from __future__ import annotations

from ..core.terms import KEYWORDS, RELATIONS, Node, natural, product
from .syntax import check_size

_HARMLESS = {"add", "neg", "mul", "min", "max", "abs", "sign", "floor", "ceil", *KEYWORDS, *RELATIONS}
"""These have a value at any arguments. So have u^k, binomial(u, k) and u % k, for a whole k above 0."""


def choice(fails: Node, first: Node, second: Node) -> Node:
    """``fails`` is ``not z``. All three are folded."""
    holds = fails.args[0] if fails.args[0].op in RELATIONS else Node("not", (fails,))
    found = Node("add", (_branch(first, holds, fails), _branch(second, fails, holds)))
    check_size(found)
    return found


def _branch(value: Node, taken: Node, not_taken: Node) -> Node:
    known: dict[str, Node] = {}

    def guarded(node: Node) -> Node:
        if node.definition and not node.definition.is_total:
            return node.definition.value(known, guarded)
        if not node.args or not node.variables:
            return node
        args = tuple(map(guarded, node.args))
        is_whole = node.op in ("pow", "binomial", "mod") and bool(natural(args[1]))
        return Node(node.op, args if is_whole or node.op in _HARMLESS else tuple(safe(node.op, arg) for arg in args))

    def safe(op: str, arg: Node) -> Node:
        if arg.op == "number":
            return arg
        return product(taken, arg) if op == "atanh" else Node("add", (product(taken, arg), not_taken))

    check_size(value)
    return product(taken, guarded(value))
