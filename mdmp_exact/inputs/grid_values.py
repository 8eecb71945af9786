"""The numbers that a user's Python function is called with.

They are an `int` and a `Fraction` that stay exact under ``/``, and that read a float beside them as the decimal that
was typed: so ``x >= 0.1`` holds at 1/10, and ``x / 3`` is a third. A truth value takes ``~`` as "not".
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

_LONGEST_POWER_BITS = 1 << 12
"""A power of a decimal that would be longer than this is left to floats."""


@dataclass
class Trace:
    """What the calls of one function did. ``near_miss`` is a float that differed from a value by rounding noise."""

    met_floats: bool = False
    near_miss: tuple[float, Fraction] | None = None
    hashed: bool = False
    hashes_as_float: bool = False
    matched_float: bool = False


TRACE: ContextVar[Trace] = ContextVar("trace")


def _trace() -> Trace:
    return TRACE.get(None) or Trace()


def plain(value: Any) -> Any:
    """Give the ordinary `int` or `Fraction` of a grid value; anything else as it is."""
    if isinstance(value, Whole | np.integer | np.bool_) and not isinstance(value, np.timedelta64):
        return int.__add__(value, 0) if isinstance(value, Whole) else int(value)
    return Fraction(value.numerator, value.denominator) if isinstance(value, Ratio) else value


def grid_value(value: Any) -> Any:
    if type(value) is Fraction:
        return Whole(value.numerator) if value.denominator == 1 else Ratio(value)
    return Whole(value) if type(value) is int else value


@lru_cache(maxsize=1024)
def _typed(value: float) -> Fraction:
    return Fraction(repr(value))


def _is_decimal(value: Any) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def _arithmetic(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    a, b = plain(left), plain(right)
    if not all(isinstance(operand, int | Fraction) or _is_decimal(operand) for operand in (a, b)):
        return operation(a, b)
    is_float = isinstance(a, float) or isinstance(b, float)
    if operation is operator.pow and is_float and abs(b) * 60 > _LONGEST_POWER_BITS:
        return a**b
    if is_float:
        _trace().met_floats = True
        a, b = (_typed(float(operand)) if isinstance(operand, float) else operand for operand in (a, b))
    if operation is operator.truediv or (operation is operator.pow and -_LONGEST_POWER_BITS < b < 0):
        a = Fraction(a)
    found = operation(a, b)
    return (
        Truth(found)
        if operation in _BITWISE and isinstance(left, Truth) and isinstance(right, Truth | bool)
        else grid_value(found)
    )


def _comparison(relation: Callable[[Any, Any], Any], value: Any, other: Any) -> Any:
    a, b = plain(value), plain(other)
    if _is_decimal(b) and abs(a) < 1e300:
        trace, nearest = _trace(), float(a)
        trace.met_floats = True
        trace.matched_float |= nearest == b
        if nearest != b and math.isclose(nearest, b, rel_tol=1e-14):
            trace.near_miss = float(b), Fraction(a)
        # The double that is nearest to a short fraction stands for it, so that x <= 1/3 holds at a third.
        b = a if nearest == b and max(abs(a.numerator), a.denominator) < 2**26 else _typed(float(b))
    found = relation(a, b)
    return Truth(found) if isinstance(found, bool) else found


_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
_BITWISE = (operator.and_, operator.or_, operator.xor)
_RELATIONS = ("lt", "le", "gt", "ge", "eq", "ne")
_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.maximum: max,
    np.minimum: min,
    np.absolute: abs,
    np.floor: math.floor,
    np.ceil: math.ceil,
    np.negative: operator.neg,
    np.square: lambda value: value * value,
    np.power: operator.pow,
    np.remainder: operator.mod,
    np.floor_divide: operator.floordiv,
    np.invert: operator.invert,
}


def _ufunc(_self: Any, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    """Let NumPy's functions take a grid value: exactly where they are arithmetic, and else as a float."""
    if ufunc in _UFUNCS and method == "__call__" and not options:
        if all(np.ndim(operand) == 0 for operand in inputs):
            return _UFUNCS[ufunc](
                *(operand.item() if isinstance(operand, np.generic | np.ndarray) else operand for operand in inputs)
            )
        return ufunc(*map(plain, inputs))
    return getattr(ufunc, method)(
        *(float(operand) if isinstance(operand, Ratio) else plain(operand) for operand in inputs), **options
    )


def _with_operators(kind: Any) -> Any:
    def forward(operation: Any) -> Any:
        return lambda self, other, *modulus: (
            pow(plain(self), other, *modulus) if modulus else _arithmetic(operation, self, other)
        )

    def backward(operation: Any) -> Any:
        return lambda self, other: _arithmetic(operation, other, self)

    def relation(operation: Any) -> Any:
        return lambda self, other: _comparison(operation, self, other)

    def unary(operation: Any) -> Any:
        return lambda self: grid_value(operation(plain(self)))

    for name in (*_ARITHMETIC, "and", "or", "xor"):
        setattr(kind, f"__{name}__", forward(getattr(operator, f"__{name}__")))
        setattr(kind, f"__r{name}__", backward(getattr(operator, f"__{name}__")))
    for name in _RELATIONS:
        setattr(kind, f"__{name}__", relation(getattr(operator, name)))
    for name, operation in {
        "neg": operator.neg,
        "pos": operator.pos,
        "abs": abs,
        "floor": math.floor,
        "ceil": math.ceil,
    }.items():
        setattr(kind, f"__{name}__", unary(operation))
    kind.__array_ufunc__ = _ufunc
    return kind


@_with_operators
class Whole(int):
    __hash__ = int.__hash__


class Truth(Whole):
    """An event, or the outcome of a comparison."""

    def __invert__(self) -> Truth:
        return Truth(not self)


@_with_operators
class Ratio(Fraction):
    def __hash__(self) -> int:  # type: ignore[override]
        """A set or a dict may hold fractions or decimal literals, which hash apart. The caller tries both."""
        trace = _trace()
        trace.hashed = True
        return hash(float(self) if trace.hashes_as_float else plain(self))
