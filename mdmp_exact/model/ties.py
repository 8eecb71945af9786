"""Proving that an irrational expression is exactly zero at a point, which balls can never do.

SymPy is not used for this: its constructors test signs numerically, and take ``sin(log(1 + exp(-1000)))`` for zero.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from flint import fmpq

from . import closed_forms as forms
from .closed_forms import Form, multiplied, term
from .evaluate import Point, evaluate, sign
from .syntax import Node, difference, number

_UNIT = term(1)
_LARGEST_POWER = 64


class _Quotient(NamedTuple):
    """``top / bottom``. The bottom is never zero, as `evaluate` has proved each divisor nonzero."""

    top: Form
    bottom: Form = _UNIT

    def plus(self, other: _Quotient) -> _Quotient:
        top = forms.total([multiplied(self.top, other.bottom), multiplied(other.top, self.bottom)])
        return _Quotient(top, multiplied(self.bottom, other.bottom))

    def times(self, other: _Quotient) -> _Quotient:
        return _Quotient(multiplied(self.top, other.top), multiplied(self.bottom, other.bottom))

    def inverse(self) -> _Quotient:
        if len(self.top) == 1:
            return _Quotient(multiplied(self.bottom, forms.inverted(self.top)))
        return _Quotient(self.bottom, self.top)

    @property
    def form(self) -> Form:
        return self.top if self.bottom == _UNIT else forms.named("quotient", self)


def is_zero(node: Node, point: Point) -> bool:
    """Tell whether the value at a point cancels to zero by identities alone. False means "not shown"."""
    try:
        with forms.limited_work():
            return forms.vanishes(_closed_form(node, point).top)
    except forms.TooLargeError:
        return False


def _closed_form(node: Node, point: Point) -> _Quotient:
    forms.spend(5)
    if isinstance(value := evaluate(node, point), fmpq):
        return _Quotient(term(value))
    if (simpler := _restated(node, point)) is not None:
        return _closed_form(simpler, point)
    op, args = node.op, [_closed_form(arg, point) for arg in node.args]
    if op in ("add", "mul"):
        return reduce(_Quotient.plus if op == "add" else _Quotient.times, args)
    if op == "inv":
        return args[0].inverse()
    if op in ("exp", "log", "sin", "cos"):
        return _Quotient(getattr(forms, op)(args[0].form))
    if op == "pow":
        exponent = evaluate(node.args[1], point)
        if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= _LARGEST_POWER:
            raised = reduce(_Quotient.times, [args[0]] * abs(int(exponent.p)), _Quotient(_UNIT))
            return raised if exponent >= 0 else raised.inverse()
        if sign(node.args[0], point) > 0:
            return _Quotient(forms.exp(multiplied(args[1].form, forms.log(args[0].form))))
    return _Quotient(forms.PI if op == "pi" else forms.named("call", (op, *args)))


def _restated(node: Node, point: Point) -> Node | None:
    """Give an expression with the same value at this point, in fewer kinds of operation."""
    op, args = node.op, node.args
    if op in ("min", "max"):
        better = 1 if op == "max" else -1
        return reduce(lambda best, arg: arg if sign(difference(arg, best), point) == better else best, args)
    if op in ("neg", "abs"):
        return Node("mul", (number(-1 if op == "neg" else sign(args[0], point)), args[0]))
    if op == "mod":
        whole = Node("floor", (Node("mul", (args[0], Node("inv", args[1:]))),))
        return difference(args[0], Node("mul", (args[1], whole)))
    if op == "tan":
        return Node("mul", (Node("sin", args), Node("inv", (Node("cos", args),))))
    return Node("pow", (args[0], number(fmpq(1, 2)))) if op == "sqrt" else None
