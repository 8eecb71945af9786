"""Exact numbers and balls: reading them, and printing them with directed rounding.

Integers pass through flint on their way to and from text, since Python refuses those of over 4,300 digits.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq, fmpq_mat, fmpz

from ... import limits, threads, work
from ...errors import CertificateError, InputError, UndecidedError, brief

Point: TypeAlias = tuple[fmpq, ...]
Real: TypeAlias = fmpq | arb
"""A real number: a rational known exactly, or a ball that contains it.

Test for zero with ``== 0``: in python-flint 0.9, ``fmpq(0).is_zero()`` is False and ``bool(arb(0))`` is True.
"""

ZERO, ONE = fmpq(0), fmpq(1)
UNSIGNED_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
DECIMAL = re.compile(rf"[+-]?{UNSIGNED_DECIMAL}")
_RATIO = re.compile(r"([+-]?[0-9]+)(?:/([0-9]+))?")


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with balls of ``bits`` bits. Flint's setting is global, so threads take turns and it is restored."""
    with threads.flint_lock:
        before, ctx.prec = ctx.prec, max(2, bits)
        try:
            yield
        finally:
            ctx.prec = before


def decimal_parts(text: str, most_digits: int) -> tuple[fmpz, int]:
    mantissa, _, exponent = text.lower().lstrip("+").partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(exponent) > 12 or len(mantissa) + abs(int(exponent or 0)) > most_digits + 2:
        raise InputError(f"the number {brief(text, 30)} is past the limit of {most_digits:,} digits")
    return fmpz(whole + decimals), int(exponent or 0) - len(decimals)


def read_rational(text: str, most_digits: int = limits.NUMBER_DIGITS) -> fmpq | None:
    """Read an integer, a decimal or ``p/q`` exactly. Return None for any other text."""
    if (ratio := _RATIO.fullmatch(text)) and max(len(ratio[1]), len(ratio[2] or "")) <= most_digits + 1:
        work.spend_on(2 * len(text))
        bottom = fmpz(ratio[2] or 1)
        return fmpq(fmpz(ratio[1].lstrip("+")), bottom) if bottom else None
    if ratio or DECIMAL.fullmatch(text):
        digits, exponent = decimal_parts(text, most_digits)  # This refuses a ratio that is too long.
        work.spend_on(2 * (len(text) + abs(exponent)))
        return digits * fmpq(10) ** exponent
    return None


def log2(value: fmpq) -> int:
    """Give the binary exponent of a nonzero rational, to within one."""
    return value.p.bit_length() - value.q.bit_length()


def sign_of(value: fmpq) -> int:
    return (value > 0) - (value < 0)


def times(left: Real, right: Real) -> Real:
    """Multiply, keeping an exact zero exact."""
    if (isinstance(left, fmpq) and not left) or (isinstance(right, fmpq) and not right):
        return ZERO
    return left * right


def dot(values: Iterable[Real], weights: Iterable[Real]) -> Real:
    found: Real = ZERO
    for value, weight in zip(values, weights, strict=True):
        found += times(value, weight)
        work.spend_on_numbers([found, value, weight], 3)
    return found


def dots(rows: Sequence[Sequence[Any]], weights: Sequence[Any]) -> list[Real]:
    """Multiply a matrix by a vector."""
    if not (rows and is_rational(weights) and all(map(is_rational, rows))):
        return [dot(row, weights) for row in rows]
    work.spend_on_means(rows, weights)
    return [*(fmpq_mat(list(map(list, rows))) * fmpq_mat([list(weights)]).transpose()).entries()]


def is_rational(values: Iterable[Real]) -> bool:
    return all(issubclass(kind, fmpq) for kind in set(map(type, values)))


def _decimal_exponent(value: fmpq) -> int:
    """Give the place of a positive number's first digit: 0 for the units."""
    exponent = math.floor((log2(value) - 1) * math.log10(2)) - 1
    while value >= fmpq(10) ** (exponent + 1):
        exponent += 1
    return exponent


def power_of_ten_above(value: fmpq) -> fmpq:
    """Give the least power of ten that is at least a positive number."""
    return value if (below := fmpq(10) ** _decimal_exponent(value)) == value else 10 * below


def decimal_text(value: fmpq, digits: int, direction: int = 0) -> str:
    """Print to ``digits`` significant digits: rounded down (-1), up (+1) or to the nearest (0).

    Trailing zeros are dropped only where the text is the value itself.
    """
    if value < 0:
        return "-" + decimal_text(-value, digits, -direction)
    if not value:
        return "0"
    exponent = _decimal_exponent(value)
    scaled = value * fmpq(10) ** (digits - 1 - exponent)
    rounded = scaled.ceil() if direction > 0 else scaled.floor() if direction < 0 else (scaled + fmpq(1, 2)).floor()
    figures = str(rounded)
    exponent += len(figures) - digits
    figures = figures.rstrip("0") if scaled.q == 1 else figures[:digits]
    if not -7 <= exponent < max(digits, 16):
        return f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{exponent}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + figures
    figures = figures.ljust(exponent + 1, "0")
    return f"{figures[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")


def number_text(value: fmpq) -> str:
    """Write a rational exactly, as a decimal unless the fraction is clearly shorter."""
    work.spend_on(value.height_bits())
    if (len(fraction := str(value)) <= 20 and value.q == 1) or pow(fmpz(10), value.q.bit_length(), value.q):
        return fraction
    decimal = decimal_text(value, 60, -1)
    return decimal if decimal == decimal_text(value, 60, 1) and len(decimal) <= len(fraction) + 6 else fraction


def short_text(value: Real, digits: int = 8) -> str:
    """Print a value for a message: exactly if that is short, else marked as approximate."""
    if isinstance(value, fmpq) and value.height_bits() <= 64:
        return str(value)
    if isinstance(value, fmpq) and (text := decimal_text(value, 50, -1)) == decimal_text(value, 50, 1):
        return text
    return f"about {decimal_text(value, digits) if isinstance(value, fmpq) else value.str(digits, radius=False)}"


def describe_point(names: Iterable[str], point: Point) -> str:
    return ", ".join(f"{name} = {short_text(value)}" for name, value in zip(names, point, strict=True))


def require_nonnegative(value: Real, fault: str) -> None:
    """Return only if ``value >= 0`` is proved. A rejection has the shortfall after the ``fault``."""
    if value < 0:
        raise CertificateError(f"{fault} {short_text(-value)}")
    if not value >= 0:
        raise UndecidedError(f"it cannot be ruled out that {fault} a tiny amount")
