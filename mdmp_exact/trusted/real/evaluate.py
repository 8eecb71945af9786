"""The meaning of an expression at one point: a rational where that is evident, else a ball that contains the value.

No comparison is guessed. One that balls leave open is retried at higher precision, then tested for an exact tie,
and otherwise reported as an error. A rational that is too long to hold becomes a ball.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

from flint import arb, ctx, fmpq

from ... import limits, work
from ...errors import InputError
from ..core.numbers import ONE, ZERO, Real, precision, times
from ..core.terms import RELATIONS, Node, difference, number
from . import special, ties
from .special import TOO_LARGE, ends

NamedPoint: TypeAlias = Mapping[str, fmpq]
_RETRY_BITS = (256, 2048, 16384)
TOO_WIDE = "the value cannot be enclosed: it is too close to a pole, or past the limit on size"
_TOO_MANY_RETRIES = "the value is past the limit on work: too many of its parts are nearly tied"
_LARGEST_VALUE, _LARGEST_PART = arb((1, limits.NUMBER_BITS)), arb((1, limits.WORKING_BITS))


class _TooFewBitsError(Exception):
    """A ball is too wide for the operation on it."""


class _Place(dict[str, fmpq]):
    """A point, and the exact values of the parts that are ``known`` there, by each node's identity.

    A retry evaluates a part again. Without this, each level of nested floors would multiply the work. An entry holds
    its node, so that no other can take its identity. ``defined`` has the outcome of each definition, by precision.
    """

    def __init__(self, point: NamedPoint) -> None:
        super().__init__(point)
        self.known: dict[int, tuple[Node, fmpq]] = {}
        self.defined: dict[int, dict[str, Real | Exception]] = {}


def _place(point: NamedPoint) -> _Place:
    return point if isinstance(point, _Place) else _Place(point)


def evaluate(node: Node, point: NamedPoint) -> Real:
    """Give the exact value, or a finite ball that contains it. Raise `InputError` where there is no real value."""
    value = value_of_part(node, point)
    if isinstance(value, arb) and abs(value) > _LARGEST_VALUE:
        raise InputError(TOO_LARGE)
    return value


def value_of_part(node: Node, point: NamedPoint) -> Real:
    """Evaluate a part of an expression, which may be larger than the value of a whole one may be."""
    point = _place(point)
    try:
        return _value(node, point)
    except _TooFewBitsError:
        pass
    with work.allowance(limits.STEPS_FOR_A_VALUE, _TOO_MANY_RETRIES):
        for bits in _RETRY_BITS:
            with precision(ctx.prec + bits):
                try:
                    return _value(node, point)
                except _TooFewBitsError:
                    continue
    raise InputError(TOO_WIDE)


def sign(node: Node, point: NamedPoint, value: Real | None = None) -> int:
    """Prove the sign of an expression, given its ``value`` if that is at hand."""
    point = _place(point)
    found = _evident_sign(value_of_part(node, point) if value is None else value)
    if found is not None:
        return found
    with work.allowance(limits.STEPS_FOR_A_VALUE, _TOO_MANY_RETRIES):
        for bits in _RETRY_BITS:
            with precision(ctx.prec + bits):
                found = _evident_sign(value_of_part(node, point))
            if found is not None:
                return found
            if bits == _RETRY_BITS[0] and is_zero(node, point):
                return 0
    raise InputError("two irrational numbers are too close to tell apart; restate the condition in rationals")


def is_zero(node: Node, point: NamedPoint) -> bool:
    """Tell whether the value at a point cancels to zero by identities alone. False means "not shown"."""
    return ties.Prover(partial(value_of_part, point=point), partial(sign, point=point)).is_zero(node)


def _evident_sign(value: Real) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def _outcome(node: Node, point: _Place) -> Real | Exception:
    """A definition need have no value where ``and`` or ``or`` passes over it, so its error waits until it is used."""
    try:
        return _value(node, point)
    except (InputError, _TooFewBitsError) as error:
        return error


def _value(node: Node, point: _Place) -> Real:
    if node.definition:
        outcome = node.definition.value(point.defined.setdefault(ctx.prec, {}), partial(_outcome, point=point))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome
    if not node.args:
        leaf = point[node.name] if node.op == "variable" else node.value if node.op == "number" else arb.pi()
        work.spend_on(leaf.height_bits() if isinstance(leaf, fmpq) else ctx.prec)
        return leaf
    work.spend(4)
    if known := point.known.get(id(node)):
        return known[1]
    value = _operation(node, point)
    if isinstance(value, fmpq):
        point.known[id(node)] = node, value
    return value


def _operation(node: Node, point: _Place) -> Real:
    op, args = node.op, node.args
    if op == "and":
        return ONE if all(sign(arg, point) for arg in args) else ZERO
    if op == "or":
        return ONE if any(sign(arg, point) for arg in args) else ZERO
    values = [_value(arg, point) for arg in args]
    if op in RELATIONS:
        return ONE if RELATIONS[op](_compare(point, args[0], args[1], values[0], values[1]), 0) else ZERO
    if op == "tan" and not sign(Node("cos", args), point, arb(values[0]).cos()):
        raise InputError("tan has a pole")
    if op in special.FUNCTIONS:

        def compare(level: int) -> int:
            return _compare(point, args[0], number(level), values[0], fmpq(level))

        return _within_limits(special.function_value(op, values[0], compare))
    return _within_limits(_OPERATIONS[op](node, point, *values))


def _compare(point: _Place, left: Node, right: Node, left_value: Real, right_value: Real) -> int:
    gap = left_value - right_value
    side = _evident_sign(gap)
    return sign(difference(left, right), point, gap) if side is None else side


def _within_limits(value: Real) -> Real:
    if isinstance(value, fmpq):
        work.spend_on(bits := value.height_bits())
        return value if bits <= limits.NUMBER_BITS else arb(value)
    work.spend_on(ctx.prec, 2)
    if not abs(value) < _LARGEST_PART:
        raise InputError(TOO_LARGE) if abs(value) > _LARGEST_PART else _TooFewBitsError()
    return value


def _product(_node: Node, _point: _Place, *factors: Real) -> Real:
    product = factors[0]
    for factor in factors[1:]:
        product = _within_limits(times(product, factor))
    return product


def _sum(_node: Node, _point: _Place, *terms: Real) -> Real:
    total = terms[0]
    for term in terms[1:]:
        total = _within_limits(total + term)
    return total


def _inverse(node: Node, point: _Place, value: Real) -> Real:
    if not sign(node.args[0], point, value):
        raise InputError("division by zero")
    return 1 / value


def _floor(node: Node, point: _Place, value: Real) -> fmpq:
    """Give the floor of the expression ``node``, whose value is ``value``."""
    if isinstance(value, fmpq):
        return fmpq(value.floor())
    if not value.is_finite():
        raise _TooFewBitsError
    low, high = ends(value)
    if high - low >= 1:
        raise _TooFewBitsError
    above = fmpq(high.floor())
    return above if low >= above or sign(difference(node, number(above)), point) >= 0 else above - 1


def _modulo(node: Node, point: _Place, left: Real, right: Real) -> Real:
    inverse = Node("inv", node.args[1:])
    quotient = times(left, _inverse(inverse, point, right))
    return left - times(right, _floor(Node("mul", (node.args[0], inverse)), point, quotient))


def _whole(node: Node, point: _Place, value: Real) -> int | None:
    """Give the value if it is an integer, else None."""
    below = _floor(node, point, value)
    return None if _compare(point, node, number(below), value, below) else int(below.p)


def _power(node: Node, point: _Place, base: Real, exponent: Real) -> Real:
    if not (isinstance(exponent, fmpq) and exponent.q == 1 and exponent >= 0):
        side = sign(node.args[0], point, base)
        if side == 0:
            if (direction := sign(node.args[1], point, exponent)) < 0:
                raise InputError("division by zero")
            return ZERO if direction else ONE
        if side < 0:
            if (whole := _whole(node.args[1], point, exponent)) is None:
                raise InputError("a fractional power of a negative number")
            exponent = fmpq(whole)
    if isinstance(exponent, fmpq) and not exponent:
        return ONE
    if isinstance(base, fmpq) and base in (ZERO, ONE):
        return base
    if isinstance(base, fmpq) and isinstance(exponent, fmpq):
        root = base if exponent.q == 1 else special.exact_root(base, exponent.q)
        if root is not None and abs(root) == 1:
            return root ** int(exponent.p % 2)
        if root is not None and abs(int(exponent.p)) <= limits.NUMBER_BITS / math.log2(
            max(abs(int(root.p)), int(root.q))
        ):
            return root ** int(exponent.p)
    work.spend_on(ctx.prec, 10)
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 2**62:
        return arb(base) ** int(exponent.p)
    if (logarithm := arb(base).log() * exponent) > limits.WORKING_BITS:
        raise InputError(TOO_LARGE)
    return logarithm.exp()


def _least(*values: Real) -> Real:
    least = values[0]
    for value in values[1:]:
        if value < least:
            least = value
        elif not least <= value:
            least = arb(least).min(arb(value))
    return least


_OPERATIONS: dict[str, Callable[..., Real]] = {
    "add": _sum,
    "mul": _product,
    "neg": lambda _node, _point, value: -value,
    "positive": lambda _node, _point, value: value,
    "inv": _inverse,
    "mod": _modulo,
    "pow": _power,
    "not": lambda node, point, value: ZERO if sign(node.args[0], point, value) else ONE,
    "sign": lambda node, point, value: fmpq(sign(node.args[0], point, value)),
    "min": lambda _node, _point, *values: _least(*values),
    "max": lambda _node, _point, *values: -_least(*(-value for value in values)),
    "abs": lambda _node, _point, value: abs(value),
    "floor": lambda node, point, value: _floor(node.args[0], point, value),
    "ceil": lambda node, point, value: -_floor(Node("neg", node.args), point, -value),
    "factorial": lambda node, point, value: special.factorial(_whole(node.args[0], point, value)),
    "binomial": lambda node, point, top, bottom: special.binomial(top, _whole(node.args[1], point, bottom)),
}
