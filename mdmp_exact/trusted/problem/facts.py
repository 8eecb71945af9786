"""Facts ``low <= E[g] <= high``, and those that a problem states one by one under `[moments]`."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

from flint import fmpq

from ...errors import InputError, brief, located
from .. import limits
from ..expressions.constants import fold, read_constant
from ..expressions.evaluate import evaluate, sign
from ..expressions.function import Function, read_formula
from ..expressions.printing import expression_text, number_text
from ..expressions.spellings import TYPOGRAPHY
from ..expressions.syntax import parse
from ..expressions.tree import Node, difference
from ..numbers import ONE, Real, last_digit_unit, precision
from ..supports.support import Support
from ..supports.table import TABLE_LABEL, read_table


@dataclass(frozen=True)
class Irrational:
    """A number that is not known to be rational. Calling ``enclose`` gives it at the current precision.

    Two with the same ``definition`` are the same number.
    """

    enclose: Callable[[], Real] = field(compare=False)
    definition: Hashable


Level: TypeAlias = fmpq | Irrational
MASS = "1"
"""The label of the first fact of every problem: the total mass is 1."""


def real(level: Level) -> Real:
    return level if isinstance(level, fmpq) else level.enclose()


def level_text(level: Level) -> str:
    """Write a stated value exactly."""
    if isinstance(level, fmpq):
        return number_text(level)
    assert isinstance(level.definition, Node)
    return expression_text(level.definition)


@dataclass(frozen=True, eq=False)
class Fact:
    """``low <= E[function] <= high``; None is an open end. ``is_data`` is False for total mass and shapes."""

    label: str
    function: Function
    low: Level | None
    high: Level | None
    is_data: bool = True

    @property
    def value(self) -> Level | None:
        """The value of an equality; None for other facts."""
        both_rational = isinstance(self.low, fmpq) and isinstance(self.high, fmpq)
        return self.low if self.low is self.high or (both_rational and self.low == self.high) else None

    def written(self, text_of: Callable[[Level], str]) -> str:
        low, high = (None if end is None else text_of(end) for end in (self.low, self.high))
        mean = f"E[{self.function.shown}]"
        if self.value is not None:
            return f"{mean} = {low}"
        return f"{low} <= {mean} <= {high}" if low and high else f"{mean} >= {low}" if low else f"{mean} <= {high}"


def widened(fact: Fact, tolerance: fmpq) -> Fact:
    """Let a fact be off by ``tolerance`` either way, unless it is the total mass or a shape."""
    if not (fact.is_data and tolerance):
        return fact
    return replace(fact, low=_moved(fact.low, -tolerance), high=_moved(fact.high, tolerance))


def _moved(level: Level | None, shift: fmpq) -> Level | None:
    if isinstance(level, Irrational):
        return Irrational(lambda: level.enclose() + shift, (level.definition, shift))
    return None if level is None else level + shift


def total_mass(names: tuple[str, ...]) -> Fact:
    return Fact(MASS, read_formula("1", names, "total mass"), ONE, ONE, is_data=False)


def _read_level(text: str) -> Level:
    if text.strip().lower().lstrip("+-") in ("inf", "nan"):
        raise InputError(f"{text} is not a value that a moment can have here")
    constant = read_constant(text)
    return constant if isinstance(constant, fmpq) else Irrational(partial(evaluate, constant, {}), constant)


def read_range(entry: object, rounded: bool) -> tuple[Level | None, Level | None]:
    """Read a value or an interval. With ``rounded``, a decimal value stands for half a unit either way."""
    if isinstance(entry, str):
        text = entry.translate(TYPOGRAPHY).strip()
        value = _read_level(text)
        unit = last_digit_unit(text) if rounded else None
        return (value - unit / 2, value + unit / 2) if unit and isinstance(value, fmpq) else (value, value)
    if not isinstance(entry, list) or len(entry) != 2 or not all(isinstance(end, str) for end in entry):
        raise InputError(f"expected a number, a constant expression or [low, high], not {brief(entry)}")
    first, second = (end.translate(TYPOGRAPHY).strip() for end in entry)
    low = None if first.lower() == "-inf" else _read_level(first)
    high = None if second.lower() in ("inf", "+inf") else _read_level(second)
    if low is None or high is None:
        return low, high
    width = fold(difference(parse(second), parse(first)))
    with precision(64):
        order = width.value if width.op == "number" else sign(width, {})
    if order < 0:
        raise InputError("the low end of the interval is above its high end")
    return (low, high) if order else (low, low)


def stated_facts(entry: object, support: Support, rounded: bool) -> Iterator[Fact]:
    """Read `[moments]`."""
    if not isinstance(entry, dict) or not all(isinstance(key, str) for key in entry):
        raise InputError('[moments]: expected a table of lines such as "x^2" = 12.5')
    check_fact_count(len(entry))
    for key, value in entry.items():
        place = f'[moments] "{brief(key)}"'
        function: Function
        if re.fullmatch(TABLE_LABEL, key) and isinstance(value, dict) and set(value) == {"values", "mean"}:
            with located(place):
                function, value = read_table(value["values"], support, key), value["mean"]
        else:
            function = read_formula(key, support.names, place)
        with located(place):
            fact = Fact(key, function, *read_range(value, rounded))
        yield fact


def check_fact_count(count: int) -> None:
    if count > limits.FACTS:
        raise InputError(f"the problem is past the limit of {limits.FACTS:,} moments and other facts")


def read_order(entry: object, place: str) -> int | None:
    if entry is None:
        return None
    if not isinstance(entry, int) or isinstance(entry, bool) or entry < 0:
        raise InputError(f"{place}: expected a whole number, 0 or more, not {brief(entry)}")
    if entry > limits.ORDER:
        raise InputError(f"{place}: past the limit of {limits.ORDER:,}")
    return entry
