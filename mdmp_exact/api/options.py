"""The options that every way of solving shares, checked once."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from .. import limits
from ..errors import InputError, brief, unknown
from ..inputs.reading import is_sequence, whole_number
from ..refusals.forms import read_order
from ..traits import is_real, usual_digits
from ..trusted.core.claims import SIDES
from ..trusted.meaning.problem import MomentProblem

_DIGITS_FOR_A_REAL_DECISION = 5


@dataclass(frozen=True)
class Options:
    """``digits`` is None until a problem has settled the default."""

    sides: tuple[str, ...]
    digits: int | None
    time_limit: float | None
    wants_simple_laws: bool = True

    def digits_on(self, problem: MomentProblem) -> int:
        has_a_real_decision = problem.decisions and any(map(is_real, problem.decisions.allowed.axes))
        return self.digits or min(
            usual_digits(problem), _DIGITS_FOR_A_REAL_DECISION if has_a_real_decision else limits.DIGITS
        )


def read_options(side: str | None = None, digits: int | None = None, time_limit: float | None = None) -> Options:
    if side not in (None, "both", *SIDES):
        raise unknown("side", side, SIDES)
    count = None if digits is None else whole_number(digits)
    if digits is not None and (type(count) is not int or not 1 <= count <= limits.DIGITS):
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
