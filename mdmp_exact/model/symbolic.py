"""Expressions as SymPy objects. Trees are built from SymPy's constructors; no text reaches SymPy's parser."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import fmpq

from .evaluate import evaluate, sign
from .syntax import Node, difference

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
    **{name: getattr(sympy, name) for name in ("floor", "sqrt", "exp", "log", "sin", "cos", "tan")},
    "factorial": sympy.factorial,
    "binomial": sympy.binomial,
}


def rational(value: fmpq) -> Any:
    return sympy.Rational(int(value.p), int(value.q))


def to_sympy(node: Node) -> Any:
    """Translate an expression. A condition becomes a `Piecewise` that is 1 where it holds."""
    if node.op == "number":
        return rational(node.value)
    if node.op == "variable":
        return sympy.Symbol(node.name)
    if node.op in _RELATIONS or node.op in _CONNECTIVES:
        return sympy.Piecewise((1, _condition(node)), (0, True))
    return _FUNCTIONS[node.op](*map(to_sympy, node.args))


def _condition(node: Node) -> Any:
    if node.op in _RELATIONS:
        return _RELATIONS[node.op](*map(to_sympy, node.args))
    if node.op in _CONNECTIVES:
        return _CONNECTIVES[node.op](*map(_condition, node.args))
    return sympy.Ne(to_sympy(node), 0)


def is_zero(node: Node, point: Mapping[str, fmpq]) -> bool:
    """Tell whether the value at a point cancels to zero by identities alone. False means "not shown"."""
    value = _closed_form(node, point)
    expanded = sympy.expand_log(sympy.expand(value), factor=True)
    return bool(value == 0 or expanded == 0 or sympy.expand(sympy.radsimp(_prime_logarithms(expanded))) == 0)


def _prime_logarithms(value: Any) -> Any:
    """Split the logarithm of each rational over its small prime factors, so that equal sums cancel."""

    def split(argument: Any) -> Any:
        if not argument.is_Rational:
            return sympy.log(argument)
        return sum(power * sympy.log(prime) for prime, power in sympy.factorrat(argument, limit=10**4).items())

    return sympy.cancel(value.replace(sympy.log, split))


def _closed_form(node: Node, point: Mapping[str, fmpq]) -> Any:
    """Translate the value at a point. SymPy decides no inequality here, as it would do that numerically."""
    if isinstance(value := evaluate(node, point), fmpq):
        return rational(value)
    if node.op in ("min", "max"):
        chosen = node.args[0]
        for arg in node.args[1:]:
            if sign(difference(arg, chosen), point) == (1 if node.op == "max" else -1):
                chosen = arg
        return _closed_form(chosen, point)
    args = [_closed_form(arg, point) for arg in node.args]
    if node.op == "abs":
        return sign(node.args[0], point) * args[0]
    if node.op == "mod":
        quotient = Node("mul", (node.args[0], Node("inv", node.args[1:])))
        return args[0] - args[1] * _closed_form(Node("floor", (quotient,)), point)
    return _FUNCTIONS[node.op](*args)
