"""Numbers of Python and its libraries as the exact text that a problem's document holds."""

from __future__ import annotations

import datetime
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from .. import limits
from ..errors import InputError, brief
from ..trusted.real.formulas import rational_constant
from .floats import float_text


def is_sympy(value: object) -> bool:
    return any(kind.__module__.startswith("sympy.") for kind in type(value).__mro__)


def is_float(value: object) -> bool:
    """Tell whether a number is binary floating point, so that it is read as its shortest decimal."""
    return isinstance(value, float | np.floating) or (hasattr(value, "_mpf_") and type(value).__name__ in _BIG_FLOATS)


_BIG_FLOATS = ("mpf", "Float", "RealNumber")


NO_UNIT = "is a duration or a date, which is no number without a unit; give it as a number of days or of seconds"


def is_time(value: object) -> bool:
    """NumPy's durations are integers to Python, in a unit that the user never chose."""
    return isinstance(value, np.timedelta64 | np.datetime64 | datetime.timedelta | datetime.date | datetime.time)


def as_objects(values: Any) -> Any:
    """Give an array of Python's objects. NumPy would turn a duration into its nanoseconds."""
    array = np.asarray(values) if hasattr(values, "__array__") else None
    return array if array is not None and array.dtype.kind in "mM" else np.asarray(values, dtype=object)


def number_text(value: Any) -> str:
    """Write a number exactly. A decimal keeps its printed digits, which ``rounded`` relies on."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if is_float(value):
        return float_text(value)
    if is_time(value):
        raise InputError(f"{brief(value)} {NO_UNIT}")
    if isinstance(value, Decimal):
        return str(value) if value.is_finite() else float_text(float(value))
    if isinstance(value, numbers.Rational | fmpz | fmpq):
        return _rational_text(int(value.numerator), int(value.denominator))
    if isinstance(value, arb):
        if not (value.is_exact() and value.is_finite()):
            raise InputError("a ball is not one number; give its ends as an interval [low, high]")
        mantissa, exponent = value.man_exp()
        return f"{mantissa}*2^{exponent}"
    if is_sympy(value) or hasattr(value, "_mpf_"):
        from .sympy_text import constant_text

        return constant_text(value)
    if value is np.ma.masked:
        raise InputError("the value is masked")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return number_text(value[()])
    raise InputError(f"expected a number, not {'nothing' if value is None else brief(value)}")


def _rational_text(top: int, bottom: int) -> str:
    if max(top.bit_length(), bottom.bit_length()) > limits.NUMBER_BITS:
        raise InputError(f"a number is past the limit of {limits.NUMBER_DIGITS:,} digits")
    return str(fmpq(top, bottom))


def exact(value: object) -> fmpq:
    """Read a number that must be rational."""
    return value if isinstance(value, fmpq) else rational_constant(number_text(value))
