"""The tangent of the objective in the decisions, as a function of the variables. A concave objective lies below it."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq

from ...errors import InputError
from ...trusted.core.numbers import Point
from ...trusted.core.terms import Node, difference, number, product, total, variable
from ...trusted.language import expression_text
from ...trusted.real.formulas import fold

_STEPS = ("<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "sign", "floor", "ceil")


def tangent_terms(f: Node, names: tuple[str, ...], point: Point) -> list[tuple[str, str]]:
    """Give each term as a function of the variables, and its factor in the decisions."""
    values = dict(zip(names, map(number, point), strict=True))
    slopes = ((_slope(f, name, values), difference(variable(name), values[name])) for name in names)
    terms = [(fold(f, values), number(1)), *((fold(slope), factor) for slope, factor in slopes if slope)]
    return [(expression_text(function), expression_text(factor)) for function, factor in terms]


def _slope(node: Node, name: str, values: Mapping[str, Node]) -> Node | None:
    """Give the derivative at some values of the decisions, or None for 0. At a tie, the first branch counts."""
    if name not in node.variables or node.op in _STEPS:
        return None
    if not node.args:
        return number(1)
    args = [fold(arg, values) for arg in node.args]
    parts = ((k, _slope(arg, name, values)) for k, arg in enumerate(node.args))
    terms = [product(*_factors(node.op, args, k), slope) for k, slope in parts if slope]
    return None if not terms else terms[0] if len(terms) == 1 else total(*terms)


def _factors(op: str, args: list[Node], place: int) -> list[Node]:
    """Give the derivative of an operation in one of its arguments, as a product."""
    arg, before, after = args[place], args[:place], args[place + 1 :]
    if op in ("min", "max"):
        way = "<" if op == "min" else ">"
        return [*(Node(way, (arg, x)) for x in before), *(Node(f"{way}=", (arg, x)) for x in after)]
    if op == "pow" and not place and args[1].op == "number":
        return [args[1], Node("pow", (arg, number(args[1].value - 1)))]
    known = {
        "add": [],
        "neg": [number(-1)],
        "mul": [*before, *after],
        "abs": [Node("sign", (arg,))],
        "inv": [number(-1), Node("inv", (product(arg, arg),))],
        "exp": [Node("exp", (arg,))],
        "log": [Node("inv", (arg,))],
        "sqrt": [number(fmpq(1, 2)), Node("inv", (Node("sqrt", (arg,)),))],
    }
    if op not in known:
        raise InputError(f"the tangent of {op} is not known")
    return known[op]
