"""A Python function or an array as a table of exact values, one for each point."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from .. import limits
from ..conversions import to_fraction
from ..errors import InputError, brief, listing
from ..traits import with_doubles
from ..trusted.core.numbers import ONE, ZERO, describe_point, read_rational
from ..trusted.finite import FiniteSupport
from ..trusted.meaning.categories import Categories
from .grid_values import TRACE, Trace, Truth, grid_value, plain
from .notation.categories import unquoted
from .python_numbers import exact, is_sympy
from .reading import Reading, is_sequence

_CHUNK = 1 << 14


def is_tabulated(entry: Any) -> bool:
    return is_sequence(entry) or (callable(entry) and not is_sympy(entry))


def tabulated(entry: Any, support: FiniteSupport, written: Mapping[str, Any] | None, reading: Reading) -> list[str]:
    """Give the values in the order of the ids; 0 at a point that `where` leaves out."""
    from .arrays import on_grid

    if support.size > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    values = None if callable(entry) else on_grid(entry, support, written, reading)
    function = _Caller(entry, support, reading.categories) if callable(entry) else None
    texts = ["0"] * support.size
    for start in range(0, support.size, _CHUNK):
        ids = np.arange(start, min(start + _CHUNK, support.size), dtype=np.int64)
        ids = ids[with_doubles(support, "a Python function or an array").are_members(ids)]
        for place, point in zip(ids.tolist(), support.coordinates(ids), strict=True):
            try:
                texts[place] = _rational_text(reading.number(function(point) if function else (values or [])[place]))
            except InputError as error:
                shown = describe_point(support.names, point)
                shown = reading.categories.point_text(support.names, point) if reading.categories else shown
                raise InputError(f"at {shown}: {error}") from None
    if function:
        reading.floats_read |= function.trace.met_floats
        if miss := function.trace.near_miss:
            reading.doubt(
                f"A function compared {miss[1]} with the float {miss[0]!r}, which differs from it by rounding noise."
            )
    return texts


def _rational_text(text: str) -> str:
    if text.lstrip("+-") in ("nan", "inf"):
        raise InputError(f"the value is {text}")
    return text if read_rational(text) is not None else str(exact(text))


class _Caller:
    """Calls a function with grid values. One that fails on those gets plain numbers, and at last floats."""

    def __init__(self, function: Callable[..., Any], support: FiniteSupport, categories: Categories) -> None:
        function = _by_parameter_names(function, support.names)
        self.function, self.trace = _of_labels(function, support.names, categories) if categories else function, Trace()
        self.are_events = [axis.size <= 2 and {axis[0], axis[-1]} <= {ZERO, ONE} for axis in support.axes]

    def __call__(self, point: tuple[fmpq, ...]) -> Any:
        numbers = [int(value.p) if value.q == 1 else to_fraction(value) for value in point]
        token = TRACE.set(self.trace)
        try:
            return plain(self._exactly(numbers))
        except Exception as error:
            floats = [float(number) if isinstance(number, Fraction) else number for number in numbers]
            for arguments in () if isinstance(error, ZeroDivisionError) else (numbers, floats):
                with suppress(Exception):
                    return self.function(*arguments)
            raise InputError(f"the function raised {type(error).__name__}: {brief(error, 200)}") from error
        finally:
            TRACE.reset(token)

    def _exactly(self, numbers: list[int | Fraction]) -> Any:
        trace = self.trace
        arguments = [
            Truth(number) if is_event else grid_value(number)
            for number, is_event in zip(numbers, self.are_events, strict=True)
        ]
        trace.hashed = trace.hashes_as_float = trace.matched_float = False
        value = self.function(*arguments)
        if trace.hashed and not trace.matched_float:  # As in `x in {0.1, 0.2}`.
            trace.hashes_as_float = True
            with suppress(Exception):
                other = self.function(*arguments)
                return other if trace.matched_float else value
        return value


def _of_labels(function: Callable[..., Any], names: tuple[str, ...], categories: Categories) -> Callable[..., Any]:
    """Hand a function each category as its text."""
    texts = [{int(value): unquoted(label) for value, label in categories.get(name, {}).items()} for name in names]
    return lambda *point: function(*(some[int(x)] if some else x for some, x in zip(texts, point, strict=True)))


def _by_parameter_names(function: Callable[..., Any], names: tuple[str, ...]) -> Callable[..., Any]:
    """Give each parameter that is named after a variable that variable, whatever the order of the support."""
    try:
        parameters = list(inspect.signature(function).parameters)[: len(names)]
    except (TypeError, ValueError):
        return function
    if sorted(parameters) != sorted(names):
        if any(parameter in names and parameter != name for parameter, name in zip(parameters, names, strict=False)):
            raise InputError(f"name the function's parameters after the variables, {listing(names)}")
        return function
    places = [names.index(parameter) for parameter in parameters]
    return lambda *point: function(*(point[place] for place in places))
