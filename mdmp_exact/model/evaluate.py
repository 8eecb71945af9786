"""The meaning of an expression at one point: a rational where that is evident, else a ball that contains the value.

No comparison is guessed. One that balls leave open is retried at higher precision, then tested for an exact tie,
and otherwise reported as an error.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq, fmpz

from ..errors import InputError
from . import limits
from .numbers import ONE, ZERO, Real, ends, log2, midpoint, precision, read_rational, times
from .syntax import Node, difference, number, parse

Point: TypeAlias = Mapping[str, fmpq]
RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_RETRY_BITS = (256, 2048, 16384)
_TOO_LARGE = f"a value is past the limit of {limits.NUMBER_DIGITS:,} digits"
_LARGEST = arb((1, limits.NUMBER_BITS))


class _TooFewBitsError(Exception):
    """A ball is too wide for the operation on it."""


def evaluate(node: Node, point: Point) -> Real:
    """Give the exact value, or a finite ball that contains it. Raise `InputError` where there is no real value."""
    try:
        return _value(node, point)
    except _TooFewBitsError:
        pass
    for bits in _RETRY_BITS:
        with precision(ctx.prec + bits):
            try:
                return _value(node, point)
            except _TooFewBitsError:
                continue
    raise InputError("the value cannot be enclosed: it is too close to a pole, or too large")


def sign(node: Node, point: Point, value: Real | None = None) -> int:
    """Prove the sign of an expression, given its ``value`` if that is at hand."""
    found = _evident_sign(evaluate(node, point) if value is None else value)
    for bits in _RETRY_BITS:
        if found is not None:
            return found
        with precision(ctx.prec + bits):
            found = _evident_sign(evaluate(node, point))
        if found is None and bits == _RETRY_BITS[0]:
            from .ties import is_zero

            found = 0 if is_zero(node, point) else None
    if found is None:
        raise InputError("two irrational numbers are too close to tell apart; restate the condition in rationals")
    return found


def fold(node: Node) -> Node:
    """Replace each constant part that is rational by its value."""
    if not node.args:
        return node
    node = Node(node.op, tuple(map(fold, node.args)))
    if all(arg.op == "number" for arg in node.args):
        with precision(64):
            value = evaluate(node, {})
        if isinstance(value, fmpq):
            return number(value)
    return node


def rational_constant(text: str) -> fmpq:
    """Read a constant expression whose value must be rational."""
    value = read_rational(text)
    if value is None:
        with precision(64):
            found = evaluate(parse(text), {})
        if not isinstance(found, fmpq):
            raise InputError("a rational number is needed here")
        return found
    return value


def _evident_sign(value: Real) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def _value(node: Node, point: Point) -> Real:
    op, args = node.op, node.args
    if op == "variable":
        return point[node.name]
    if op == "number":
        return node.value
    if op == "and":
        return ONE if all(sign(arg, point) for arg in args) else ZERO
    if op == "or":
        return ONE if any(sign(arg, point) for arg in args) else ZERO
    values = [_value(arg, point) for arg in args]
    if op in RELATIONS:
        gap = values[0] - values[1]
        side = _evident_sign(gap)
        if side is None:
            side = sign(difference(*args), point, gap)
        return ONE if RELATIONS[op](side, 0) else ZERO
    return _within_limits(_OPERATIONS[op](node, point, *values))


def _within_limits(value: Real) -> Real:
    if isinstance(value, fmpq):
        if value.height_bits() > limits.NUMBER_BITS:
            raise InputError(_TOO_LARGE)
    elif not abs(value) < _LARGEST:
        raise InputError(_TOO_LARGE) if abs(value) > _LARGEST else _TooFewBitsError()
    return value


def _product(_node: Node, _point: Point, *factors: Real) -> Real:
    product = factors[0]
    for factor in factors[1:]:
        product = _within_limits(times(product, factor))
    return product


def _sum(_node: Node, _point: Point, *terms: Real) -> Real:
    total = terms[0]
    for term in terms[1:]:
        total = _within_limits(total + term)
    return total


def _inverse(node: Node, point: Point, value: Real) -> Real:
    if not sign(node.args[0], point, value):
        raise InputError("division by zero")
    return 1 / value


def _floor(node: Node, point: Point, value: Real) -> fmpq:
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


def _modulo(node: Node, point: Point, left: Real, right: Real) -> Real:
    inverse = Node("inv", node.args[1:])
    quotient = times(left, _inverse(inverse, point, right))
    return left - times(right, _floor(Node("mul", (node.args[0], inverse)), point, quotient))


def _whole(node: Node, point: Point, value: Real) -> int | None:
    """Give the value if it is an integer, else None."""
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 else None
    nearest = (midpoint(value) + fmpq(1, 2)).floor()
    below = _floor(node, point, value)
    return int(nearest) if below == nearest and not sign(difference(node, number(below)), point) else None


def _power(node: Node, point: Point, base: Real, exponent: Real) -> Real:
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
    if isinstance(base, fmpq):
        if base == 1 or not base:
            return base
        if isinstance(exponent, fmpq) and (root := _exact_root(base, exponent.q)) is not None:
            if abs(root) == 1:
                return root ** int(exponent.p % 2)
            if (root.height_bits() - 1) * abs(exponent.p) > limits.NUMBER_BITS:
                raise InputError(_TOO_LARGE)
            return root ** int(exponent.p)
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 2**62:
        return arb(base) ** int(exponent.p)
    return _exponential(arb(base).log() * exponent)


def _exact_root(value: fmpq, degree: fmpz) -> fmpq | None:
    if degree == 1:
        return value
    if degree > value.height_bits():
        return None
    root = fmpq(value.p.root(int(degree)), value.q.root(int(degree)))
    return root if root ** int(degree) == value else None


def _exponential(value: Real) -> Real:
    if value > limits.NUMBER_BITS:
        raise InputError(_TOO_LARGE)
    return ONE if isinstance(value, fmpq) and not value else arb(value).exp()


def _square_root(node: Node, point: Point, value: Real) -> Real:
    side = sign(node.args[0], point, value)
    if side < 0:
        raise InputError("the square root of a negative number")
    root = ZERO if side == 0 else _exact_root(value, fmpz(2)) if isinstance(value, fmpq) else None
    return arb(value).sqrt() if root is None else root


def _logarithm(node: Node, point: Point, value: Real) -> Real:
    if sign(node.args[0], point, value) <= 0:
        raise InputError("the logarithm of a number that is not positive")
    return ZERO if isinstance(value, fmpq) and value == 1 else arb(value).log()


def _sine(_node: Node, _point: Point, value: Real) -> Real:
    return ZERO if isinstance(value, fmpq) and not value else arb(value).sin()


def _cosine(_node: Node, _point: Point, value: Real) -> Real:
    return ONE if isinstance(value, fmpq) and not value else arb(value).cos()


def _tangent(node: Node, point: Point, value: Real) -> Real:
    cosine = _cosine(node, point, value)
    if not sign(Node("cos", node.args), point, cosine):
        raise InputError("tan has a pole")
    return _sine(node, point, value) / cosine


def _factorial(node: Node, point: Point, value: Real) -> Real:
    count = _whole(node.args[0], point, value)
    if count is None or count < 0:
        raise InputError("factorial needs a whole number, 0 or more")
    if count * (count.bit_length() - 3) > limits.NUMBER_BITS:
        raise InputError(_TOO_LARGE)
    return fmpq(math.factorial(count))


def _binomial(node: Node, point: Point, top: Real, bottom: Real) -> Real:
    count = _whole(node.args[1], point, bottom)
    if count is None:
        raise InputError("the second argument of binomial must be a whole number")
    if isinstance(top, fmpq) and top.q == 1 and top >= 0:
        count = min(count, int(top.p) - count)
    if count <= 0:
        return ONE if count == 0 else ZERO
    size = top.height_bits() if isinstance(top, fmpq) else log2(midpoint(top))
    if count * max(count.bit_length(), size) > 8 * limits.NUMBER_BITS:
        raise InputError(_TOO_LARGE)
    if isinstance(top, arb):
        return top.bin(count)
    factors = [top - step for step in range(count)]
    while len(factors) > 1:  # A balanced product keeps the big multiplications few.
        factors = [a * b for a, b in zip(factors[::2], [*factors[1::2], ONE], strict=False)]
    return factors[0] / math.factorial(count)


def _least(*values: Real) -> Real:
    least = values[0]
    for value in values[1:]:
        if value < least:
            least = value
        elif not least <= value:
            least = arb(least).min(arb(value))
    return least


_OPERATIONS: dict[str, Callable[..., Real]] = {
    "pi": lambda _node, _point: arb.pi(),
    "add": _sum,
    "mul": _product,
    "neg": lambda _node, _point, value: -value,
    "inv": _inverse,
    "mod": _modulo,
    "pow": _power,
    "not": lambda node, point, value: ZERO if sign(node.args[0], point, value) else ONE,
    "min": lambda _node, _point, *values: _least(*values),
    "max": lambda _node, _point, *values: -_least(*(-value for value in values)),
    "abs": lambda _node, _point, value: abs(value),
    "floor": lambda node, point, value: _floor(node.args[0], point, value),
    "ceil": lambda node, point, value: -_floor(Node("neg", node.args), point, -value),
    "sqrt": _square_root,
    "exp": lambda _node, _point, value: _exponential(value),
    "log": _logarithm,
    "sin": _sine,
    "cos": _cosine,
    "tan": _tangent,
    "factorial": _factorial,
    "binomial": _binomial,
}
