"""The branch that an expression takes on a set, as far as the signs of its parts are known there."""

import math
from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from ... import limits, work
from .terms import RELATIONS, Node, difference, is_total, natural, number, product

Signs: TypeAlias = Callable[[Node], Set[int]]
"""Gives the signs that an expression may have on a set. It gives `ANY_SIGN` unless that has a value on all of it."""
ANY_SIGN = frozenset({-1, 0, 1})


@dataclass(frozen=True)
class Branches:
    """``folded`` gives a constant expression as a number, or else as it is."""

    signs: Signs
    folded: Callable[[Node], Node]

    def of(self, node: Node) -> Node:
        """Give an expression that has a value at just those points of the set where ``node`` has, and the same one.

        Each choice that the signs decide is gone. A divisor, or the argument of a logarithm or a root, is marked if it
        is known to be positive.
        """
        work.spend(5)
        if not node.args or (node.variables and node.is_plain):
            return node
        if (node := without_extremum(node)).op in ("and", "or"):
            return self._connective(node)
        return self._operation(node.op, tuple(map(self.of, node.args)))

    def _signs(self, node: Node) -> Set[int]:
        if node.variables:
            return {1} if node.op == "positive" else self.signs(node)
        sign = self.folded(Node("sign", (node,)))
        return {int(sign.value)} if sign.op == "number" else ANY_SIGN

    def _operation(self, op: str, args: tuple[Node, ...]) -> Node:
        if not (node := Node(op, args)).variables:
            return self.folded(node)
        if op in RELATIONS or op in ("not", "sign"):
            signs, holds = self._signs(difference(*args) if args[1:] else args[0]), RELATIONS.get(op, RELATIONS["=="])
            values = {sign if op == "sign" else int(holds(sign, 0)) for sign in signs}
            return number(*values) if len(values) == 1 else node
        if op == "abs" and (signs := self._signs(args[0])) in ({1}, {0}, {0, 1}, {-1}):
            return Node("neg", args) if -1 in signs else args[0]
        if op in ("min", "max"):
            return self._extremum(op, args)
        if op == "binomial" and (count := natural(args[1])) and count <= limits.ORDER:
            work.spend(count * (10 + args[0].size))
            factors = (difference(args[0], number(step)) for step in range(count))
            return product(number(fmpq(1, math.factorial(count))), *factors)
        if op in ("pow", "sqrt"):
            return self._power(args[0], args[1] if op == "pow" else number(fmpq(1, 2)))
        if op == "inv" and self._signs(args[0]) == {-1}:
            return Node("neg", (Node("inv", (Node("positive", (Node("neg", args),)),)),))
        return Node(op, (self._marked(args[0]),)) if op in ("inv", "log") else node

    def _marked(self, node: Node) -> Node:
        is_new = node.variables and node.op != "positive" and self.signs(node) == {1}
        return Node("positive", (node,)) if is_new else node

    def _connective(self, node: Node) -> Node:
        """As at a point, the parts after one that settles the answer are not looked at."""
        settling, unknown = number(int(node.op == "or")), list[Node]()
        for arg in node.args:
            truth = self._operation("!=", (part := self.of(arg), number(0)))
            if truth == settling:
                return Node(node.op, (*unknown, settling)) if unknown else settling
            if truth.op != "number":
                unknown.append(part)
        return Node(node.op, tuple(unknown)) if unknown else number(1 - settling.value)

    def _extremum(self, op: str, args: tuple[Node, ...]) -> Node:
        """Drop each argument that cannot be the first of the greatest, or of the least."""

        def beats(winner: int, loser: int) -> bool:
            lead = difference(*(args[winner], args[loser])[:: 1 if op == "max" else -1])
            return self._signs(lead) <= ({0, 1} if winner < loser else {1})

        best = 0
        for place in range(1, len(args)):
            best = place if beats(place, best) else best
        kept = tuple(arg for place, arg in enumerate(args) if place == best or not beats(best, place))
        return Node(op, kept) if kept[1:] else kept[0]

    def _power(self, base: Node, exponent: Node) -> Node:
        if exponent.op == "number" and exponent.value < 0:
            return self._power(self._operation("inv", (base,)), number(-exponent.value))
        if natural(exponent) is not None:
            return Node("pow", (base, exponent))
        is_zero = self._signs(base) == {0} and self._signs(exponent) == {1}
        return number(0) if is_zero else Node("pow", (self._marked(base), exponent))


def without_extremum(node: Node) -> Node:
    """Write ``max(a, b) >= 2`` as ``a >= 2 or b >= 2``, and so for its kin. That needs far fewer cases."""
    if node.op not in ("<", "<=", ">", ">=") or node.args[1].op != "number":
        return node
    inner = node.args[0]
    if inner.op not in ("max", "min", "abs") or not is_total(inner):  # A connective passes over some arguments.
        return node
    parts = (inner.args[0], Node("neg", inner.args)) if inner.op == "abs" else inner.args
    needs_all = (inner.op == "min") == (node.op in (">", ">="))
    return Node("and" if needs_all else "or", tuple(Node(node.op, (part, node.args[1])) for part in parts))
