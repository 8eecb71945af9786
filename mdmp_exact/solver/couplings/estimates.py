"""An expression in doubles: its values at points, and its ranges on boxes. They only guide the search."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ...trusted.core.numbers import precision
from ...trusted.core.terms import RELATIONS, Node, difference, number
from ...trusted.real.evaluate import evaluate
from .quantiles import Floats

_RISING: dict[str, Callable[[Any], Any]] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "atan": np.arctan}
_RISING |= {"floor": np.floor, "ceil": np.ceil, "sign": np.sign, "tanh": np.tanh, "log2": np.log2, "log10": np.log10}
_OF_ONE = _RISING | {"neg": np.negative, "abs": np.abs, "inv": np.reciprocal, "sin": np.sin, "cos": np.cos}
_OF_MANY = {"add": np.add, "mul": np.multiply, "min": np.minimum, "max": np.maximum, "pow": np.power, "mod": np.mod}


def _constant(node: Node) -> Any:
    with precision(64):
        return np.float64(float(evaluate(node, {}) if node.op != "number" else node.value))


def _truth(node: Node) -> Node:
    """Write logic by ``min``, ``max`` and comparisons."""
    if node.op == "not":
        return Node("==", (*node.args, number(0)))
    return Node("min" if node.op == "and" else "max", tuple(Node("!=", (arg, number(0))) for arg in node.args))


def approx_values(node: Node, columns: Mapping[str, Floats]) -> Any:
    if not node.variables or node.op == "variable":
        return columns[node.name] if node.variables else _constant(node)
    if node.op in ("and", "or", "not"):
        return approx_values(_truth(node), columns)
    args = [approx_values(arg, columns) for arg in node.args]
    if node.op in RELATIONS:
        return 1.0 * RELATIONS[node.op](*args)
    if node.op in _OF_MANY:
        return reduce(_OF_MANY[node.op], args)
    return _OF_ONE[node.op](args[0]) if node.op in _OF_ONE else np.nan * args[0]


class Span(NamedTuple):
    """An expression's range on each box. It may be ``open`` there, between branches, and may have ``jumps``."""

    low: Any
    high: Any
    open: Any = False
    jumps: Any = False


def approx_spans(node: Node, sides: Mapping[str, tuple[Floats, Floats]]) -> Span:
    op = node.op
    if not node.variables or op == "variable":
        return Span(*(sides[node.name] if node.variables else (_constant(node),) * 2))
    if op in ("and", "or", "not"):
        return approx_spans(_truth(node), sides)
    if op in RELATIONS:
        low, high, *_ = approx_spans(difference(*node.args), sides)
        signs = [(sign, met) for sign, met in ((-1, low < 0), (0, (low <= 0) & (high >= 0)), (1, high > 0))]
        holds, fails = (reduce(np.logical_or, [m for s, m in signs if RELATIONS[op](s, 0) == it]) for it in (1, 0))
        return Span(1.0 * ~fails, 1.0 * holds, holds & fails, holds & fails)
    args = [approx_spans(arg, sides) for arg in node.args]
    low, high, is_open = _range(op, args)
    jumps = op in ("floor", "ceil", "sign") and low != high
    is_open = reduce(np.logical_or, (arg.open for arg in args), is_open) & (low != high)
    return Span(low, high, is_open, reduce(np.logical_or, (arg.jumps for arg in args), jumps) & is_open)


def _range(op: str, args: list[Span]) -> tuple[Any, Any, Any]:
    """Give the ends, and where the operation itself is not one polynomial."""
    (low, high, *_), lows, highs = args[0], [arg.low for arg in args], [arg.high for arg in args]
    if op in ("add", "neg"):
        return (sum(lows), sum(highs), False) if op == "add" else (-high, -low, False)
    if op == "mul":
        for arg in args[1:]:
            corners = [np.where((a == 0) | (b == 0), 0.0, a * b) for a in (low, high) for b in arg[:2]]
            low, high = reduce(np.minimum, corners), reduce(np.maximum, corners)
        return low, high, False
    if op in ("min", "max"):
        low, high = reduce(_OF_MANY[op], lows), reduce(_OF_MANY[op], highs)
        rivals = sum(end > low for end in highs) if op == "max" else sum(end < high for end in lows)
        is_led = sum((a >= low) & (b > low) if op == "max" else (b <= high) & (a < high) for a, b, *_ in args)
        return low, high, (rivals > 1) | ((rivals == 1) & (is_led == 0))
    size = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
    if op == "abs":
        return *size, (low < 0) & (high > 0)
    if op == "pow" and np.ndim(power := lows[1]) == 0:
        first, last = (end**power for end in (size if power % 2 == 0 else (low, high)))
        return np.minimum(first, last), np.maximum(first, last), power % 1 != 0 or power < 0
    if op == "inv":
        has_pole = (low <= 0) & (high >= 0)
        return np.where(has_pole, -np.inf, 1 / high), np.where(has_pole, np.inf, 1 / low), True
    if op in ("sin", "cos"):
        middle, radius = _OF_ONE[op]((low + high) / 2), (high - low) / 2
        return np.fmax(middle - radius, -1), np.fmin(middle + radius, 1), True
    return (_RISING[op](low), _RISING[op](high), True) if op in _RISING else (np.nan * low, np.nan * high, True)
