"""Classes and ranges that are written as in a printed table, such as "0-10". As arithmetic, that would be -10."""

from __future__ import annotations

import re
from typing import NamedTuple

from flint import fmpq

from ..errors import InputError, brief
from ..trusted.core.numbers import UNSIGNED_DECIMAL, ZERO, number_text, read_rational
from ..trusted.core.region import Axis
from ..trusted.language import TYPOGRAPHY
from ..trusted.meaning.supports import INFINITY
from ..trusted.real.formulas import rational_constant

_NUMBER = rf"[+-]?{UNSIGNED_DECIMAL}"
_END = rf"({_NUMBER}(?:/[0-9]+)?|\({_NUMBER}(?:/[0-9]+)?\)|[+-]?{INFINITY})"
_SPELLINGS = {
    r"([(\[])\s*#\s*[,;]\s*#\s*([)\]])": r"\1\2,\3\4",
    r"#\s*(?:\.\.|to)\s*#": r"[\1,\2]",
    r"#\s*(?:-\s*<|to\s*<|to under|to less than)\s*#": r"[\1,\2)",
    r"(?:<|under|below|less than|fewer than)\s*#": r"(-inf,\1)",
    r"(?:<=|at most)\s*#|#\s*(?:or less|or fewer|or under|and under|and below)": r"(-inf,\1\2]",
    r"(?:>|over|above|more than)\s*#": r"(\1,inf)",
    r"(?:>=|at least)\s*#|#\s*(?:\+|or more|or over|and over|and above)": r"[\1\2,inf)",
}
_AS_INTERVALS = [(re.compile(pattern.replace("#", _END), re.IGNORECASE), form) for pattern, form in _SPELLINGS.items()]
"""Each way to write a class, with # for an end; and the same class as an interval."""
_LONGEST = 100


class Interval(NamedTuple):
    """A class, or a single value. None is an endless end. An end that it ``has`` belongs to it."""

    low: fmpq | None
    high: fmpq | None
    has_low: bool = True
    has_high: bool = True

    @property
    def is_single(self) -> bool:
        return self.low is not None and self.low == self.high

    @property
    def rank(self) -> tuple[object, ...]:
        """The place among disjoint intervals."""
        return self.low is not None, self.low or ZERO, not self.has_low, self.high is None, self.high or ZERO

    def condition(self, name: str) -> str:
        low, high = ("" if end is None else number_text(end) for end in (self.low, self.high))
        if self.is_single and self.has_low and self.has_high:
            return f"{name} == {low}"
        if not high:
            return f"{name} >{'=' * self.has_low} {low}"
        return f"{low} <{'=' * self.has_low} " * bool(low) + f"{name} <{'=' * self.has_high} {high}"

    def on(self, axis: Axis) -> Interval | None:
        """Give the least interval with the same values of an axis, or None if it has none."""
        low, high, has_low, has_high = self
        if axis.low is not None and (low is None or low < axis.low):
            low, has_low = axis.low, True
        if axis.high is not None and (high is None or high > axis.high):
            high, has_high = axis.high, True
        if axis.listed and low is not None and high is not None:
            first = axis.rank(low) + (not has_low and axis.contains(low))
            last = axis.rank(high) - (not (has_high and axis.contains(high)))
            return Interval(axis[first], axis[last]) if first <= last else None
        if axis.step and low is not None:
            low, has_low = low if has_low and axis.floor(low) == low else axis.floor(low) + axis.step, True
        if axis.step and high is not None:
            high, has_high = axis.floor(high) - axis.step * (not has_high and axis.floor(high) == high), True
        is_empty = low is not None and high is not None and (low > high or (low == high and not (has_low and has_high)))
        return None if is_empty else Interval(low, high, has_low, has_high)


def dashed_ends(text: object) -> tuple[str, str] | None:
    """Give the ends of ``a-b``, for plain decimals with a < b. So "1-1/2" and "5-3" stay numbers."""
    plain = text.translate(TYPOGRAPHY).strip() if isinstance(text, str) and len(text) < _LONGEST else ""
    if match := re.fullmatch(rf"({_NUMBER})\s*-\s*({_NUMBER})", plain):
        low, high = map(read_rational, match.groups())
        return (match[1], match[2]) if low is not None and high is not None and low < high else None
    return None


def refuse_dashed_range(text: str) -> None:
    if ends := dashed_ends(text):
        raise InputError(f'"{"-".join(ends)}" would be a difference; for a range, write "{"..".join(ends)}"')


def _as_interval(text: str) -> str | None:
    plain = text.replace("\u2014", "-").translate(TYPOGRAPHY).strip() if len(text) < _LONGEST else ""
    if ends := dashed_ends(plain):
        return f"[{','.join(ends)}]"
    return next((match.expand(form) for pattern, form in _AS_INTERVALS if (match := pattern.fullmatch(plain))), None)


def is_class(text: str) -> bool:
    return _as_interval(text) is not None


def read_class(text: str) -> Interval | None:
    """Give None for text that is no class."""
    if (interval := _as_interval(text)) is None:
        return None
    first, last = interval[1:-1].split(",")
    low = None if re.fullmatch(f"-{INFINITY}", first) else rational_constant(first)
    high = None if re.fullmatch(rf"\+?{INFINITY}", last) else rational_constant(last)
    found = Interval(low, high, interval[0] == "[" and low is not None, interval[-1] == "]" and high is not None)
    if (low is None and high is None) or found.on(Axis(None, None)) is None:
        raise InputError(f'the class "{brief(text)}" needs a finite end, and its low end must be below its high end')
    return found
