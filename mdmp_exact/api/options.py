"""The options that every way of solving shares, checked once."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from ..errors import InputError, brief, unknown
from ..inputs.reading import is_sequence, whole_number
from ..trusted import limits
from ..trusted.problem.facts import read_order
from ..trusted.proof.certificate import SIDES


@dataclass(frozen=True)
class Options:
    sides: tuple[str, ...]
    digits: int
    time_limit: float | None


def read_options(side: str | None = None, digits: int = 15, time_limit: float | None = None) -> Options:
    if side not in (None, "both", *SIDES):
        raise unknown("side", side, SIDES)
    count = whole_number(digits)
    if type(count) is not int or not 1 <= count <= limits.DIGITS:
        raise InputError(f"digits: expected a whole number from 1 to {limits.DIGITS:,}, not {brief(digits)}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time limit: expected a number of seconds, 0 or more, not {brief(time_limit)}")
    seconds = None if time_limit is None or time_limit >= 1e9 else float(time_limit)
    return Options((side,) if side in SIDES else tuple(SIDES), count, seconds)


def read_one_order(order: Any) -> int | None:
    return read_order(None if order is None else whole_number(order), "order")


def read_orders(orders: Any) -> list[int | None]:
    """Read one order or several. None stands for the problem's own."""
    found = []
    for order in orders if is_sequence(orders) else [orders]:
        found.append(read_one_order(order))
        if len(found) > limits.ORDER + 1:
            raise InputError(f"order: past the limit of {limits.ORDER:,}")
    if not found:
        raise InputError("order: the list of orders is empty")
    return found
