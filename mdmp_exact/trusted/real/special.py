"""The ends of a ball. The named functions at one point: exact where that is evidently rational, else in a ball."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpz

from ... import limits, work
from ...errors import InputError
from ..core.numbers import ONE, ZERO, Real, log2

Compare: TypeAlias = Callable[[int], int]
"""Gives the proved sign of the argument minus a whole number."""

_LARGEST = limits.WORKING_BITS
TOO_LARGE = f"a value is past the limit of {limits.NUMBER_DIGITS:,} digits"

# For each function of arb, the one rational argument at which its value is rational, and that value.
_RATIONAL_AT = {
    **dict.fromkeys(("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh"), (0, ZERO)),
    **dict.fromkeys(("exp", "cos", "cosh"), (0, ONE)),
    **dict.fromkeys(("log", "acos", "acosh"), (1, ZERO)),
}
FUNCTIONS = (*_RATIONAL_AT, "sqrt", "log2", "log10")


def _dyadic(point: arb) -> tuple[fmpq, fmpq]:
    """Give a binary number as a rational and an error, which is zero unless the number is too small to write."""
    mantissa, exponent = point.man_exp()
    size = int(exponent) + mantissa.bit_length()
    work.spend(min(abs(size), 8 * limits.NUMBER_BITS) / 50)
    if size < -2 * limits.NUMBER_BITS:
        return ZERO, fmpq(2) ** (-2 * limits.NUMBER_BITS)
    if size > 8 * limits.NUMBER_BITS:
        raise InputError(f"a value is past the limit of {limits.NUMBER_DIGITS:,} digits")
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


def function_value(name: str, value: Real, compare: Compare) -> Real:
    """Apply one of `FUNCTIONS`. Raise `InputError` if the argument is outside its domain."""
    work.spend_on(ctx.prec, 5)
    if name == "sqrt":
        return _square_root(value, compare(0))
    if name.startswith("log") and compare(0) <= 0:
        raise InputError("the logarithm of a number that is not positive")
    if name in ("log2", "log10"):
        return _logarithm(value, int(name.removeprefix("log")))
    if name in ("exp", "sinh", "cosh") and (value > _LARGEST or (name != "exp" and value < -_LARGEST)):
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


def _square_root(value: Real, side: int) -> Real:
    if side < 0:
        raise InputError("the square root of a negative number")
    root = ZERO if side == 0 else exact_root(value, fmpz(2)) if isinstance(value, fmpq) else None
    return arb(value).sqrt() if root is None else root


def exact_root(value: fmpq, degree: fmpz) -> fmpq | None:
    """Give the root of a positive rational, if that is rational."""
    if degree > value.height_bits():
        return None
    root = fmpq(value.p.root(int(degree)), value.q.root(int(degree)))
    return root if root ** int(degree) == value else None


def _logarithm(value: Real, base: int) -> Real:
    ball = arb(value).log() / arb(base).log()
    if isinstance(value, fmpq):
        twos = (value.p & -value.p).bit_length() - (value.q & -value.q).bit_length()  # Both bases hold 2 just once.
        if fmpq(base) ** twos == value:
            return fmpq(twos)
    return ball


def _whole_factorial(count: int) -> fmpz:
    return fmpz(1).rising(count)


def factorial(count: int | None) -> Real:
    if count is None or count < 0:
        raise InputError("factorial needs a whole number, 0 or more")
    if count > limits.WORKING_BITS:
        raise InputError(TOO_LARGE)
    if count * (count.bit_length() - 3) > limits.NUMBER_BITS:
        work.spend_on(ctx.prec, 1000)
        return arb.fac_ui(count)
    return fmpq(_whole_factorial(count))


def binomial(top: Real, count: int | None) -> Real:
    if count is None:
        raise InputError("the second argument of binomial must be a whole number")
    if isinstance(top, fmpq) and top.q == 1 and top >= 0:
        count = min(count, int(top.p) - count)
    if count <= 0:
        return ONE if count == 0 else ZERO
    if count > limits.WORKING_BITS:
        raise InputError(TOO_LARGE)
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
    return fmpq(factors[0] / _whole_factorial(count))
