"""SymPy expressions as text in the expression language. The tree is walked; SymPy's printer is not relied on."""

from __future__ import annotations

from typing import Any

import sympy
from flint import fmpq

from .. import limits
from ..errors import InputError, brief
from ..trusted.language import ARITIES, check_name
from .floats import float_text

_SUM, _PRODUCT, _POWER, _ATOM = range(1, 5)
_CALLS = {
    sympy.Min: "min",
    sympy.Max: "max",
    sympy.Abs: "abs",
    sympy.ceiling: "ceil",
    **{getattr(sympy, name): name for name in ARITIES if hasattr(sympy, name)},
}
_CONSTANTS = {sympy.E: "exp(1)", sympy.pi: "pi", sympy.true: "1", sympy.false: "0"}
_MPMATH_CONSTANTS = {"pi": "pi", "e = exp(1)": "exp(1)"}


def constant_text(value: Any) -> str:
    if not isinstance(value, sympy.Basic):
        if getattr(value, "name", None) not in _MPMATH_CONSTANTS:
            raise InputError(f"{brief(value)} has no exact form here; write it as an expression in a string")
        return _MPMATH_CONSTANTS[value.name]
    if value in (sympy.oo, -sympy.oo):
        return "inf" if value > 0 else "-inf"
    return float_text(value) if value.is_Float else expression_text(value, ())


def expression_text(expression: Any, names: tuple[str, ...]) -> str:
    """Write an expression in the variables ``names``. Symbols are matched by name."""
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Basic):
        raise InputError(f"expected one SymPy expression, not {brief(expression)}")
    for symbol in expression.free_symbols:
        if str(symbol) not in names:
            raise InputError(f"unknown variable {brief(symbol)} in {brief(expression)}")
    if "pi" in names and expression.has(sympy.pi):
        raise InputError("the constant pi cannot stand beside a variable named pi")
    return _text(expression, 0, 0)


def has_floats(expression: Any) -> bool:
    return bool(expression.has(sympy.Float))


def _text(node: Any, binding: int, depth: int) -> str:
    """Write a node, in brackets if it binds less tightly than ``binding``."""
    if depth > limits.NESTING:
        raise InputError(f"the expression is nested past the limit of {limits.NESTING} levels")
    text, strength = _written(node, depth + 1)
    return text if strength >= binding else f"({text})"


def _written(node: Any, depth: int) -> tuple[str, int]:
    def joined(separator: str, binding: int) -> str:
        return separator.join(_text(arg, binding, depth) for arg in node.args)

    if node.is_Symbol:
        return check_name(node.name), _ATOM
    if node.is_Rational or node.is_Float:
        text = float_text(node) if node.is_Float else str(fmpq(int(node.p), int(node.q)))
        return text, _SUM if text.startswith("-") else _PRODUCT if "/" in text else _ATOM
    if node in _CONSTANTS:
        return _CONSTANTS[node], _ATOM
    if node.is_Add:
        return joined(" + ", _SUM), _SUM
    if node.is_Mul:
        return joined("*", _PRODUCT), _PRODUCT
    if node.is_Pow:
        return joined("^", _ATOM), _POWER
    if node.func in _CALLS:
        return f"{_CALLS[node.func]}({joined(', ', 0)})", _ATOM
    if node.is_Relational:
        return f"({joined(f' {node.rel_op} ', _SUM)})", _ATOM
    if node.func in (sympy.And, sympy.Or, sympy.Mod):
        return f"({joined({sympy.And: ' and ', sympy.Or: ' or ', sympy.Mod: ' % '}[node.func], _POWER)})", _ATOM
    if node.func is sympy.Not:
        return f"(not {joined('', _ATOM)})", _ATOM
    if node.func is sympy.Piecewise and node.args[-1].cond == sympy.true:
        return _cases(node, depth), _SUM
    if node.func in (sympy.Xor, sympy.Implies, sympy.Equivalent, sympy.ITE):
        return _written(node.to_nnf(), depth)
    raise InputError(f"{brief(node)} is outside the expression language")


def _cases(node: Any, depth: int) -> str:
    """Write a `Piecewise` as a sum over its cases. Each case's value must therefore exist at every point."""
    parts: list[str] = []
    earlier: list[str] = []
    for value, condition in node.args:
        holds = _text(condition, _ATOM, depth)
        case = earlier if condition == sympy.true else [*earlier, holds]
        parts.append(f"({' and '.join(case)})*{_text(value, _POWER, depth)}")
        earlier.append(f"not {holds}")
    return " + ".join(parts)
