"""Facts ``low <= E[g] <= high``, and their values."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from flint import fmpq

from ... import limits
from ...errors import InputError, brief
from ..core.claims import MASS, Fact, Irrational, Level, WrittenFact
from ..core.functions import Function
from ..core.numbers import DECIMAL, ONE, ZERO, decimal_parts, precision, read_rational
from ..core.terms import Node, difference, number, product
from ..language import TYPOGRAPHY, Share, expression_text, mean_of, parse
from ..real.evaluate import evaluate, sign
from ..real.formulas import Formula, constant_value, fold, read_formula

Total: TypeAlias = tuple[fmpq, fmpq | None]
"""The least and the greatest total mass; None is no end."""
PROBABILITY: Total = (ONE, ONE)


@dataclass(frozen=True, eq=False)
class WrittenLine(WrittenFact):
    """A line whose ends are no plain constants, or that needs a ``reading``. Its ``name`` is its whole text.

    ``parts`` are its low end, its key and its high end. It holds at each value of the variables ``each``.
    """

    parts: tuple[Node | None, ...] = ()
    each: tuple[str, ...] = ()
    reading: str = ""


def level_node(level: Level) -> Node:
    """Give a stated value as an expression."""
    if isinstance(level, fmpq):
        return Node("number", value=level)
    assert isinstance(level.definition, Node)
    return level.definition


def level_of(constant: Node) -> Level:
    value = constant_value(constant)
    return value if isinstance(value, fmpq) else Irrational(partial(evaluate, value, {}), value)


def constant_sign(constant: Node) -> int:
    with precision(64):
        folded = fold(constant)
        return (folded.value > 0) - (folded.value < 0) if folded.op == "number" else sign(folded, {})


def level_text(level: Level) -> str:
    """Write a stated value exactly."""
    return expression_text(level_node(level))


def order_of(fact: Fact) -> int:
    """Give the least order that keeps a fact: its degree, or that of the facts which it rests on."""
    return max(fact.function.degree or 0, fact.written.order if fact.written else 0)


def mean_text(function: Function) -> str:
    return expression_text(mean_of(function.tree)) if isinstance(function, Formula) else f"E[{function.shown}]"


def widened(fact: Fact, tolerance: fmpq) -> Fact:
    """Let a fact be off by ``tolerance`` either way, if it is data."""
    if not (fact.is_data and tolerance):
        return fact
    return replace(fact, low=_mapped(fact.low, ONE, -tolerance), high=_mapped(fact.high, ONE, tolerance))


def scaled(fact: Fact, total: fmpq) -> Fact:
    """Turn a fact about a mean into one about the sum over a total mass."""
    if total == 1:
        return fact
    low = _mapped(fact.low, total, ZERO)
    return replace(fact, low=low, high=low if fact.value is not None else _mapped(fact.high, total, ZERO))


def _mapped(level: Level | None, factor: fmpq, shift: fmpq) -> Level | None:
    """Give ``factor * level + shift``."""
    if not isinstance(level, Irrational):
        return None if level is None else factor * level + shift
    if isinstance(level.definition, Node) and not shift:
        return level_of(product(number(factor), level.definition))
    return Irrational(lambda: factor * level.enclose() + shift, (factor, level.definition, shift))


def total_mass(names: tuple[str, ...], mass: Total = PROBABILITY) -> Fact:
    return Fact(MASS, read_formula("1", names, "total mass"), *mass, is_data=False)


def single_total(mass: Total, place: str = "") -> fmpq:
    if mass[0] != mass[1]:
        raise InputError(f"{place}{place and ': '}this needs mass to be a single total, and not an interval")
    return mass[0]


def _read_level(text: str) -> Level:
    if text.strip().lower().lstrip("+-") in ("inf", "nan"):
        raise InputError(f"{text} is not a value that a moment can have here")
    level = level_of(parse(text)) if (value := read_rational(text)) is None else value
    counts = re.fullmatch(r"([0-9]{1,30}) ?/ ?([0-9]{1,30})", text)
    return Share(*(fmpq(int(count)) for count in counts.groups())) if counts and text != str(level) else level


def last_digit_unit(text: str) -> fmpq | None:
    """Give the unit of a decimal's last printed digit, or None for an integer or an expression."""
    if not DECIMAL.fullmatch(text) or text.lstrip("+-").isdigit():
        return None
    return fmpq(10) ** decimal_parts(text, limits.NUMBER_DIGITS)[1]


def end_texts(entry: object) -> tuple[str | None, str | None]:
    """Give the two ends of a value or an interval. None is an open end."""
    if isinstance(entry, str):
        return entry, entry
    if not isinstance(entry, list) or len(entry) != 2 or not all(isinstance(end, str) for end in entry):
        raise InputError(f"expected a number, a constant expression or [low, high], not {brief(entry)}")
    first, second = (end.translate(TYPOGRAPHY).strip() for end in entry)
    return None if first.lower() == "-inf" else first, None if second.lower() in ("inf", "+inf") else second


def read_range(entry: object, rounded: bool) -> tuple[Level | None, Level | None]:
    """Read a value or an interval. With ``rounded``, a decimal value stands for half a unit either way."""
    if isinstance(entry, str):
        text = entry.translate(TYPOGRAPHY).strip()
        value = _read_level(text)
        unit = last_digit_unit(text) if rounded else None
        return (value - unit / 2, value + unit / 2) if unit and isinstance(value, fmpq) else (value, value)
    first, second = end_texts(entry)
    low, high = (None if text is None else _read_level(text) for text in (first, second))
    if first is None or second is None:
        return low, high
    return (low, low) if is_one_value(parse(first), parse(second)) else (low, high)


def is_one_value(low: Node, high: Node) -> bool:
    if (order := constant_sign(difference(high, low))) < 0:
        raise InputError("the low end of the interval is above its high end")
    return not order
