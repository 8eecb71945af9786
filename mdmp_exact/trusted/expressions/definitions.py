"""Functions in terms of others. Each definition has a value exactly where its function has one."""

from __future__ import annotations

from .syntax import parse
from .tree import Node

ARGUMENT = "t"
_TEXTS = {
    "sign": "(t > 0) - (t < 0)",
    "log2": "log(t) / log(2)",
    "log10": "log(t) / log(10)",
    "tan": "sin(t) / cos(t)",
    "sinh": "(exp(t) - exp(-t)) / 2",
    "cosh": "(exp(t) + exp(-t)) / 2",
    "tanh": "(exp(2*min(t, 0)) - exp(-2*max(t, 0))) / (1 + exp(-2*abs(t)))",  # No exp here can overflow.
    "asinh": "log(max(t, 0) + sqrt(max(t, 0)^2 + 1)) - log(sqrt(min(t, 0)^2 + 1) - min(t, 0))",  # Nothing cancels.
    "acosh": "log(t + sqrt(t*t - 1))",
    "atanh": "log((1 + t) / (1 - t)) / 2",
    "acos": "pi/2 - asin(t)",
}
DEFINITIONS = {name: parse(text, [ARGUMENT]) for name, text in _TEXTS.items()}


def substituted(definition: Node, argument: Node) -> Node:
    if definition.op == "variable":
        return argument
    return Node(definition.op, tuple(substituted(arg, argument) for arg in definition.args), definition.value)
