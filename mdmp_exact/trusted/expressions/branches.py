"""The branch that an expression in one variable takes on a set where the signs of its parts do not change."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq

from ...errors import InputError
from .. import limits, work
from .constants import fold
from .tree import RELATIONS, Node, difference, natural, number

Signs: TypeAlias = Callable[[Node], int | None]
"""Gives a sign only if the expression has a value, and one of that sign, on the whole set. None is "not known"."""

_PIECEWISE = {"number", "variable", "add", "neg", "mul", "inv", "min", "max", "abs", "sign", "and", "or", "not"}


def is_piecewise(node: Node) -> bool:
    """Tell whether an expression is evidently a quotient of rational polynomials, piece by piece."""
    if node.op in ("pow", "binomial"):
        count = natural(node.args[1])
        return count is not None and count <= limits.ORDER and is_piecewise(node.args[0])
    return (node.op in _PIECEWISE or node.op in RELATIONS) and all(map(is_piecewise, node.args))


def branch(node: Node, signs: Signs) -> Node:
    """Give an expression that equals ``node`` on the set, and has a value only where that has one.

    Each condition whose sign is known is gone. A divisor, or the argument of a logarithm or a root, is marked by the
    operation ``positive`` if it is known to be so.
    """
    work.spend(5)
    if node.op in ("and", "or"):
        return _connective(node, signs)
    if not node.args:
        return node
    op, args = node.op, tuple(branch(arg, signs) for arg in node.args)
    if op == "positive":
        return Node(op, args) if args[0].variables() else args[0]
    if not any(arg.variables() for arg in args):
        return fold(Node(op, args))
    if op in RELATIONS:
        side = signs(difference(*args))
        return Node(op, args) if side is None else number(int(RELATIONS[op](side, 0)))
    if op in ("not", "sign", "abs") and (side := signs(args[0])) is not None:
        return Node("mul", (number(side), args[0])) if op == "abs" else number(side if op == "sign" else int(not side))
    if op in ("min", "max"):
        return _extremum(op, args, signs)
    if op == "binomial" and (count := natural(args[1])) is not None and count <= limits.ORDER:
        work.spend(10 * count)
        shifted = [difference(args[0], number(step)) for step in range(count)] or [Node("pow", args)]
        return Node("mul", (number(fmpq(1, math.factorial(count))), *shifted))
    if op in ("pow", "sqrt"):
        return _power(args[0], args[1] if op == "pow" else number(fmpq(1, 2)), signs)
    if op == "inv":
        return _inverse(args[0], signs)
    if op == "log" and (side := _sign(args[0], signs)) is not None:
        if side <= 0:
            raise InputError("the logarithm of a number that is not positive")
        return Node(op, (_marked(args[0]),))
    return Node(op, args)


def _sign(node: Node, signs: Signs) -> int | None:
    return 1 if node.op == "positive" else signs(node)


def _marked(node: Node) -> Node:
    return node if node.op == "positive" or not node.variables() else Node("positive", (node,))


def _connective(node: Node, signs: Signs) -> Node:
    """As at a point, the parts after one that settles the answer are not looked at."""
    settling, unknown = node.op == "or", []
    for arg in node.args:
        part = branch(arg, signs)
        if (side := signs(part)) is None:
            unknown.append(part)
        elif bool(side) == settling:
            return Node(node.op, (*unknown, number(int(settling)))) if unknown else number(int(settling))
    return Node(node.op, tuple(unknown)) if unknown else number(int(not settling))


def _extremum(op: str, args: tuple[Node, ...], signs: Signs) -> Node:
    best, undecided = args[0], []
    for arg in args[1:]:
        if (side := signs(difference(arg, best))) is None:
            undecided.append(arg)
        elif (side > 0) == (op == "max"):
            best = arg
    return Node(op, (best, *undecided)) if undecided else best


def _inverse(divisor: Node, signs: Signs) -> Node:
    if divisor.op == "exp":
        return Node("exp", (Node("neg", divisor.args),))
    if (side := _sign(divisor, signs)) == 0:
        raise InputError("division by zero")
    if side == -1:
        return Node("neg", (Node("inv", (_marked(Node("neg", (divisor,))),)),))
    return Node("inv", (divisor if side is None else _marked(divisor),))


def _power(base: Node, exponent: Node, signs: Signs) -> Node:
    if exponent.op == "number" and exponent.value < 0:
        return _power(_inverse(base, signs), number(-exponent.value), signs)
    side = None if natural(exponent) is not None else _sign(base, signs)
    if side == 1 and exponent.op != "number":
        return Node("exp", (Node("mul", (exponent, Node("log", (_marked(base),)))),))
    if side == 0 and signs(exponent) == 1:
        return number(0)
    if side == -1 and exponent.op == "number":
        raise InputError("a fractional power, or the root, of a negative number")
    return Node("pow", (_marked(base) if side == 1 else base, exponent))
