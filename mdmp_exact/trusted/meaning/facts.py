"""Facts ``low <= E[g] <= high``, and their values."""

from dataclasses import replace
from functools import partial
from typing import TypeAlias

from flint import fmpq

from ... import limits
from ...errors import InputError, brief
from ..core.claims import MASS, Fact, Irrational, Level
from ..core.functions import Function
from ..core.numbers import DECIMAL, ONE, decimal_parts, precision
from ..core.terms import Node, difference, number, product
from ..language import TYPOGRAPHY, check_size, expression_text, mean_of, parse
from ..real.evaluate import evaluate, sign
from ..real.formulas import Formula, fold, read_constant, read_formula

Total: TypeAlias = tuple[fmpq, fmpq | None]
"""The least and the greatest total mass; None is no end."""
PROBABILITY: Total = (ONE, ONE)


def level_node(level: Level) -> Node:
    """Give a stated value as an expression."""
    if isinstance(level, fmpq):
        return number(level)
    assert isinstance(level.definition, Node)
    return level.definition


def level_of(constant: Node) -> Level:
    check_size(constant)
    node = fold(constant)
    with precision(64):
        value = evaluate(node, {})
    return value if isinstance(value, fmpq) else Irrational(partial(evaluate, node, {}), node)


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
    return replace(fact, low=_moved(fact.low, -tolerance), high=_moved(fact.high, tolerance))


def _moved(level: Level | None, shift: fmpq) -> Level | None:
    if isinstance(level, Irrational):
        return Irrational(lambda: level.enclose() + shift, (level.definition, shift))
    return None if level is None else level + shift


def scaled(fact: Fact, total: fmpq) -> Fact:
    """Turn a fact about a mean into one about the sum over a total mass."""

    def times(level: Level | None) -> Level | None:
        if isinstance(level, Irrational) and isinstance(level.definition, Node):
            return level_of(product(number(total), level.definition))
        if isinstance(level, Irrational):
            return Irrational(lambda: total * level.enclose(), (total, level.definition))
        return None if level is None else total * level

    if total == 1:
        return fact
    low = times(fact.low)
    return replace(fact, low=low, high=low if fact.value is not None else times(fact.high))


def total_mass(names: tuple[str, ...], mass: Total = PROBABILITY) -> Fact:
    return Fact(MASS, read_formula("1", names, "total mass"), *mass, is_data=False)


def single_total(mass: Total) -> fmpq:
    if mass[0] != mass[1]:
        raise InputError("this needs mass to be a single total, and not an interval")
    return mass[0]


def _read_level(text: str) -> Level:
    if text.strip().lower().lstrip("+-") in ("inf", "nan"):
        raise InputError(f"{text} is not a value that a moment can have here")
    constant = read_constant(text)
    return constant if isinstance(constant, fmpq) else Irrational(partial(evaluate, constant, {}), constant)


def last_digit_unit(text: str) -> fmpq | None:
    """Give the unit of a decimal's last printed digit, or None for an integer or an expression."""
    if not DECIMAL.fullmatch(text) or text.lstrip("+-").isdigit():
        return None
    return fmpq(10) ** decimal_parts(text, limits.NUMBER_DIGITS)[1]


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
