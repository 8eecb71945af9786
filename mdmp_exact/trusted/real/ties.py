"""Proving that an irrational expression is exactly zero at a point, which balls can never do.

SymPy is not used for this: its constructors test signs numerically, and take ``sin(log(1 + exp(-1000)))`` for zero.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq

from ... import limits, work
from ...errors import WorkLimitError
from ..core.numbers import Real
from ..core.terms import Node, difference, number
from ..language.syntax import parse
from . import closed_forms as forms
from .closed_forms import Form, multiplied, term
from .special import midpoint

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
"""Functions in terms of others. Each definition has a value exactly where its function has one."""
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


@dataclass(frozen=True)
class Prover:
    """Works at one point, where ``evaluate`` gives an expression's value, and ``sign`` its proved sign."""

    evaluate: Callable[[Node], Real]
    sign: Callable[[Node], int]

    def is_zero(self, node: Node) -> bool:
        """Tell whether the value cancels to zero by identities alone. False means "not shown"."""
        try:
            with work.allowance(limits.STEPS_FOR_A_TIE, ""):
                return forms.vanishes(self._closed_form(node).top)
        except (WorkLimitError, RecursionError):  # A chain of definitions may be of any length.
            return False

    def _closed_form(self, node: Node) -> _Quotient:
        if isinstance(value := self.evaluate(node), fmpq):
            return _Quotient(term(value))
        if (simpler := self._restated(node, value)) is not None:
            return self._closed_form(simpler)
        op, args = node.op, [self._closed_form(arg) for arg in node.args]
        if op in ("add", "mul"):
            return reduce(_Quotient.plus if op == "add" else _Quotient.times, args)
        if op == "inv":
            return args[0].inverse()
        if op in ("exp", "log", "sin", "cos"):
            return _Quotient(getattr(forms, op)(args[0].form))
        if op == "pow":
            exponent = self.evaluate(node.args[1])
            if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= _LARGEST_POWER:
                raised = reduce(_Quotient.times, [args[0]] * abs(int(exponent.p)), _Quotient(_UNIT))
                return raised if exponent >= 0 else raised.inverse()
            if self.sign(node.args[0]) > 0:
                return _Quotient(forms.exp(multiplied(args[1].form, forms.log(args[0].form))))
        return _Quotient(forms.PI if op == "pi" else forms.named("call", (op, *args)))

    def _restated(self, node: Node, value: arb) -> Node | None:
        """Give an expression with the same value at this point, in fewer kinds of operation."""
        op, args = node.op, node.args
        if node.definition or op == "positive":
            return node.definition.body if node.definition else args[0]
        if op in ("min", "max"):
            better = 1 if op == "max" else -1
            return reduce(lambda best, arg: arg if self.sign(difference(arg, best)) == better else best, args)
        if op in ("neg", "abs"):
            return Node("mul", (number(-1 if op == "neg" else self.sign(args[0])), args[0]))
        if op == "mod":
            whole = Node("floor", (Node("mul", (args[0], Node("inv", args[1:]))),))
            return difference(args[0], Node("mul", (args[1], whole)))
        if op in DEFINITIONS:
            return with_values(DEFINITIONS[op], {ARGUMENT: args[0]})
        if op in ("asin", "atan"):
            return self._as_multiple_of_pi(node, value)
        return Node("pow", (args[0], number(fmpq(1, 2)))) if op == "sqrt" else None

    def _as_multiple_of_pi(self, node: Node, value: arb) -> Node | None:
        """Guess the angle in twelfths of pi, within the principal range, and prove the guess by its sine or tangent."""
        twelfths = (midpoint(12 * value / arb.pi()) + fmpq(1, 2)).floor()
        if abs(twelfths) > (6 if node.op == "asin" else 5):
            return None
        angle = Node("mul", (number(fmpq(twelfths, 12)), Node("pi")))
        return angle if self.is_zero(difference(Node(node.op[1:], (angle,)), node.args[0])) else None


def with_values(node: Node, values: Mapping[str, Node]) -> Node:
    """Put an expression in place of each variable."""
    work.spend(5)
    if node.op == "variable":
        return values[node.name]
    return replace(node, args=tuple(with_values(arg, values) for arg in node.args))
