"""Expressions as SymPy objects. Trees are built from SymPy's constructors; no text reaches SymPy's parser."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import fmpq

from ..trusted.core.terms import Node

_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq, "!=": sympy.Ne}
_CONNECTIVES = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pi": lambda: sympy.pi,
    "add": sympy.Add,
    "mul": sympy.Mul,
    "neg": lambda value: -value,
    "inv": lambda value: 1 / value,
    "mod": sympy.Mod,
    "pow": sympy.Pow,
    "min": sympy.Min,
    "max": sympy.Max,
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "log2": lambda value: sympy.log(value, 2),
    "log10": lambda value: sympy.log(value, 10),
}


def rational(value: fmpq) -> Any:
    return sympy.Rational(int(value.p), int(value.q))


def to_sympy(node: Node, meanings: Mapping[str, Any] | None = None) -> Any:
    """Translate a folded expression, whose names may have ``meanings``. A condition becomes a `Piecewise`."""
    if node.op == "number":
        return rational(node.value)
    if node.op == "variable":
        return meanings[node.name] if meanings and node.name in meanings else sympy.Symbol(node.name)
    if node.op in _RELATIONS or node.op in _CONNECTIVES:
        return sympy.Piecewise((1, _condition(node, meanings)), (0, True))
    function = _FUNCTIONS.get(node.op) or getattr(sympy, node.op)  # SymPy has our name for the rest.
    return function(*(to_sympy(arg, meanings) for arg in node.args))


def _condition(node: Node, meanings: Mapping[str, Any] | None) -> Any:
    if node.op in _RELATIONS:
        return _RELATIONS[node.op](*(to_sympy(arg, meanings) for arg in node.args))
    if node.op in _CONNECTIVES:
        return _CONNECTIVES[node.op](*(_condition(arg, meanings) for arg in node.args))
    return sympy.Ne(to_sympy(node, meanings), 0)
