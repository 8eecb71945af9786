"""The meaning of an expression at one point: a rational where that is evident, else a ball that contains the value.

No comparison is guessed. One that balls leave open is retried at higher precision, then tested for an exact tie,
and otherwise reported as an error. A rational that is too long to hold becomes a ball.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial, reduce
from operator import add
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpz

from ... import limits, work
from ...errors import InputError
from ...refusals.sizes import TOO_LARGE, check_value_size
from ..core.numbers import ONE, ZERO, Real, log2, precision, times
from ..core.terms import RELATIONS, Node, difference, number
from ..networks import are_connected
from . import ties

# For each function of arb, the one rational argument at which its value is rational, and that value.
_RATIONAL_AT = {
    **dict.fromkeys(("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh"), (0, ZERO)),
    **dict.fromkeys(("exp", "cos", "cosh"), (0, ONE)),
    **dict.fromkeys(("log", "acos", "acosh"), (1, ZERO)),
}
FUNCTIONS = (*_RATIONAL_AT, "sqrt", "log2", "log10")
NamedPoint: TypeAlias = Mapping[str, fmpq]
_RETRY_BITS = (256, 2048, 16384)
TOO_WIDE = "the value cannot be enclosed: it is too close to a pole, or past the limit on size"
_LARGEST_VALUE, _LARGEST_PART = arb((1, limits.NUMBER_BITS)), arb((1, limits.WORKING_BITS))


def _dyadic(point: arb) -> tuple[fmpq, fmpq]:
    """Give a binary number as a rational and an error, which is zero unless the number is too small to write."""
    mantissa, exponent = point.man_exp()
    size = int(exponent) + mantissa.bit_length()
    work.spend(min(abs(size), 8 * limits.NUMBER_BITS) / 50)
    if size < -2 * limits.NUMBER_BITS:
        return ZERO, fmpq(2) ** (-2 * limits.NUMBER_BITS)
    check_value_size(size, 8 * limits.NUMBER_BITS)
    return mantissa * fmpq(2) ** int(exponent), ZERO


def midpoint(value: Real) -> fmpq:
    return value if isinstance(value, fmpq) else _dyadic(value.mid())[0]


def ends(value: Real) -> tuple[fmpq, fmpq]:
    """Give rationals that enclose a finite value, with no rounding to the current precision."""
    if isinstance(value, fmpq):
        return value, value
    (centre, centre_error), (radius, radius_error) = _dyadic(value.mid()), _dyadic(value.rad())
    radius += centre_error + radius_error
    return centre - radius, centre + radius


def _function(name: str, value: Real, compare: Callable[[int], int]) -> Real:
    """Apply one of `FUNCTIONS` inside its domain. ``compare`` proves the sign of the argument minus a whole number."""
    work.spend_on(ctx.prec, 5)
    if name == "sqrt":
        if (side := compare(0)) < 0:
            raise InputError("the square root of a negative number")
        root = ZERO if side == 0 else exact_root(value, fmpz(2)) if isinstance(value, fmpq) else None
        return arb(value).sqrt() if root is None else root
    if name.startswith("log") and compare(0) <= 0:
        raise InputError("the logarithm of a number that is not positive")
    if name in ("log2", "log10"):
        return _logarithm(value, int(name.removeprefix("log")))
    if name in ("exp", "sinh", "cosh") and (arb(value) if name == "exp" else abs(arb(value))) > limits.WORKING_BITS:
        raise InputError(TOO_LARGE)
    if name in ("asin", "acos", "atanh", "acosh"):
        value = _inside_domain(name, value, compare(-1), compare(1))
    argument, result = _RATIONAL_AT[name]
    found: Real = result if isinstance(value, fmpq) and value == argument else getattr(arb(value), name)()
    return found


def _inside_domain(name: str, value: Real, from_minus_one: int, from_one: int) -> Real:
    """Give the argument, exactly if it is 1 or -1: a ball around those would reach outside the domain."""
    if name == "acosh" and from_one < 0:
        raise InputError("acosh needs a number of 1 or more")
    if name == "atanh" and not from_minus_one > 0 > from_one:
        raise InputError("atanh needs a number strictly between -1 and 1")
    if name != "acosh" and not from_minus_one >= 0 >= from_one:
        raise InputError(f"{name} needs a number from -1 to 1")
    return ONE if from_one == 0 else -ONE if from_minus_one == 0 else value


def exact_root(value: fmpq, degree: fmpz) -> fmpq | None:
    """Give the root of a positive rational, if that is rational."""
    if degree > value.height_bits():
        return ONE if value == 1 else None
    root = fmpq(value.p.root(int(degree)), value.q.root(int(degree)))
    return root if root ** int(degree) == value else None


def _logarithm(value: Real, base: int) -> Real:
    if isinstance(value, fmpq):
        twos = (value.p & -value.p).bit_length() - (value.q & -value.q).bit_length()  # Both bases hold 2 just once.
        if fmpq(base) ** twos == value:
            return fmpq(twos)
    return arb(value).log() / arb(base).log()


def factorial(count: int | None) -> Real:
    if count is None or count < 0:
        raise InputError("factorial needs a whole number, 0 or more")
    check_value_size(count)
    if count * (count.bit_length() - 3) > limits.NUMBER_BITS:
        work.spend_on(ctx.prec, 1000)
        return arb.fac_ui(count)
    return fmpq(fmpz(1).rising(count))


def binomial(top: Real, count: int | None) -> Real:
    if count is None:
        raise InputError("the second argument of binomial must be a whole number")
    if isinstance(top, fmpq) and top.q == 1 and top >= 0:
        count = min(count, int(top.p) - count)
    if count <= 0:
        return ONE if count == 0 else ZERO
    check_value_size(count)
    bits = count * max(count.bit_length(), top.height_bits() if isinstance(top, fmpq) else log2(midpoint(top)))
    if isinstance(top, arb) or bits > 8 * limits.NUMBER_BITS:
        work.spend_on(ctx.prec, min(count, 1000))
        return arb(top).bin(count)
    work.spend_on(bits)
    if top.q == 1 and 0 <= top < 2**62:
        return fmpq(fmpz.bin_uiui(int(top.p), count))
    work.spend(2 * count)
    factors = [top - step for step in range(count)]
    while len(factors) > 1:  # A balanced product keeps the big multiplications few.
        factors = [a * b for a, b in zip(factors[::2], [*factors[1::2], ONE], strict=False)]
    return fmpq(factors[0] / fmpz(1).rising(count))


class _TooFewBitsError(Exception):
    """A ball is too wide for the operation on it."""


class _Place(dict[str, fmpq]):
    """A point, and the exact values of the parts that are ``known`` there, by each node's identity.

    A retry evaluates a part again. Without this, each level of nested floors would multiply the work. An entry holds
    its node, so that no other can take its identity. ``defined`` has the outcome of each definition, by precision.
    """

    def __init__(self, point: NamedPoint) -> None:
        super().__init__(point)
        self.known, self.defined = dict[int, tuple[Node, fmpq]](), dict[int, dict[str, Real | Exception]]()


def _place(point: NamedPoint) -> _Place:
    return point if isinstance(point, _Place) else _Place(point)


def evaluate(node: Node, point: NamedPoint) -> Real:
    """Give the exact value, or a finite ball that contains it. Raise `InputError` where there is no real value."""
    if isinstance(value := value_of_part(node, point), arb) and abs(value) > _LARGEST_VALUE:
        raise InputError(TOO_LARGE)
    return value


def value_of_part(node: Node, point: NamedPoint) -> Real:
    """Evaluate a part of an expression, which may be larger than the value of a whole one may be."""
    point = _place(point)
    with suppress(_TooFewBitsError):
        return _value(node, point)
    with work.retries():
        for bits in _RETRY_BITS:
            with precision(ctx.prec + bits), suppress(_TooFewBitsError):
                return _value(node, point)
    raise InputError(TOO_WIDE)


def sign(node: Node, point: NamedPoint, value: Real | None = None) -> int:
    """Prove the sign of an expression, given its ``value`` if that is at hand."""
    point = _place(point)
    if (found := _evident_sign(value_of_part(node, point) if value is None else value)) is not None:
        return found
    with work.retries():
        for bits in _RETRY_BITS:
            with precision(ctx.prec + bits):
                if (found := _evident_sign(value_of_part(node, point))) is not None:
                    return found
            if bits == _RETRY_BITS[0] and is_zero(node, point):
                return 0
    raise InputError("two irrational numbers are too close to tell apart; restate the condition in rationals")


def is_zero(node: Node, point: NamedPoint) -> bool:
    """Tell whether the value at a point cancels to zero by identities alone. False means "not shown"."""
    return ties.Identities(partial(value_of_part, point=point), partial(sign, point=point)).is_zero(node)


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
    if isinstance(value := _operation(node, point), fmpq):
        point.known[id(node)] = node, value
    return value


def _operation(node: Node, point: _Place) -> Real:
    op, args = node.op, node.args
    if op in ("and", "or"):
        return ONE if (all if op == "and" else any)(sign(arg, point) for arg in args) else ZERO
    values = [_value(arg, point) for arg in args]
    if op in _OF_TWO_OR_MORE:
        return reduce(lambda left, right: _within_limits(_OF_TWO_OR_MORE[op](left, right)), values)
    if op in RELATIONS:
        return ONE if RELATIONS[op](_compare(point, args[0], args[1], values[0], values[1]), 0) else ZERO
    if op == "tan" and not sign(Node("cos", args), point, arb(values[0]).cos()):
        raise InputError("tan has a pole")
    if op in FUNCTIONS:
        return _within_limits(_function(op, values[0], partial(_side, point, args[0], values[0])))
    return _within_limits(_OPERATIONS[op](node, point, *values))


def _compare(point: _Place, left: Node, right: Node, left_value: Real, right_value: Real) -> int:
    side = _evident_sign(gap := left_value - right_value)
    return sign(difference(left, right), point, gap) if side is None else side


def _side(point: _Place, node: Node, value: Real, level: int | fmpq) -> int:
    return _compare(point, node, number(level), value, fmpq(level))


def _within_limits(value: Real) -> Real:
    if isinstance(value, fmpq):
        work.spend_on(bits := value.height_bits())
        return value if bits <= limits.NUMBER_BITS else arb(value)
    work.spend_on(ctx.prec, 2)
    if not abs(value) < _LARGEST_PART:
        raise InputError(TOO_LARGE) if abs(value) > _LARGEST_PART else _TooFewBitsError()
    return value


def _inverse(node: Node, point: _Place, value: Real) -> Real:
    if not sign(node.args[0], point, value):
        raise InputError("division by zero")
    return 1 / value


def _floor(node: Node, point: _Place, value: Real) -> fmpq:
    """Give the floor of the expression ``node``, whose value is ``value``."""
    if isinstance(value, fmpq):
        return fmpq(value.floor())
    low, high = ends(value) if value.is_finite() else (ZERO, ONE)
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
    return None if _side(point, node, value, below) else int(below.p)


def _power(node: Node, point: _Place, base: Real, exponent: Real) -> Real:
    if not (isinstance(exponent, fmpq) and exponent.q == 1 and exponent >= 0):
        if (side := sign(node.args[0], point, base)) == 0:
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
        root = base if exponent.q == 1 else exact_root(base, exponent.q)
        if root is not None and abs(root) == 1:
            return root ** int(exponent.p % 2)
        if root is not None and abs(int(exponent.p)) <= limits.NUMBER_BITS / math.log2(int(max(abs(root.p), root.q))):
            return root ** int(exponent.p)
    work.spend_on(ctx.prec, 10)
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 2**62:
        return arb(base) ** int(exponent.p)
    check_value_size(logarithm := arb(base).log() * exponent)
    return logarithm.exp()


def _lesser(left: Real, right: Real) -> Real:
    return right if right < left else left if left <= right else arb(left).min(arb(right))


_OF_TWO_OR_MORE: dict[str, Callable[[Real, Real], Real]] = {"add": add, "mul": times, "min": _lesser}
_OF_TWO_OR_MORE["max"] = lambda left, right: -_lesser(-left, -right)
_OPERATIONS: dict[str, Callable[..., Real]] = {
    "neg": lambda _node, _point, value: -value,
    "positive": lambda _node, _point, value: value,
    "inv": _inverse,
    "mod": _modulo,
    "pow": _power,
    "connected": lambda _node, _point, *values: ONE if are_connected(*values) else ZERO,
    "not": lambda node, point, value: ZERO if sign(node.args[0], point, value) else ONE,
    "sign": lambda node, point, value: fmpq(sign(node.args[0], point, value)),
    "abs": lambda _node, _point, value: abs(value),
    "floor": lambda node, point, value: _floor(node.args[0], point, value),
    "ceil": lambda node, point, value: -_floor(Node("neg", node.args), point, -value),
    "factorial": lambda node, point, value: factorial(_whole(node.args[0], point, value)),
    "gamma": lambda _node, _point, x: factorial(int(x) - 1) if x.q == 1 else arb(x).gamma(),  # Of a rational x > 0.
    "binomial": lambda node, point, top, bottom: binomial(top, _whole(node.args[1], point, bottom)),
}
