"""The values of a variable that cannot be listed: a real range, or a progression that is endless or huge."""

from __future__ import annotations

import re
from dataclasses import dataclass

from flint import fmpq

from ...errors import InputError
from .. import limits
from ..expressions.constants import rational_constant
from ..expressions.printing import number_text
from ..expressions.spellings import TYPOGRAPHY
from ..numbers import ZERO
from .axis import range_parts

INFINITY = r"(?i:inf|infinity|oo|\u221e)"


@dataclass(frozen=True)
class Span:
    """The numbers from ``low`` to ``high``, where None is an endless end: all of them, or those ``step`` apart.

    The steps start from a finite end, or else from 0.
    """

    low: fmpq | None
    high: fmpq | None
    step: fmpq | None

    def floor(self, value: fmpq) -> fmpq:
        """Round down to the steps, continued both ways."""
        origin = next(end for end in (self.low, self.high, ZERO) if end is not None)
        return value if self.step is None else origin + self.step * ((value - origin) / self.step).floor()

    def contains(self, value: fmpq) -> bool:
        is_inside = (self.low is None or self.low <= value) and (self.high is None or value <= self.high)
        return is_inside and self.floor(value) == value

    def describe(self) -> str:
        low = "-inf" if self.low is None else number_text(self.low)
        ends = f"{low}..{'inf' if self.high is None else number_text(self.high)}"
        if self.step is None:
            return f"real {ends}"
        is_whole = self.step == 1 and not self.floor(ZERO)
        return f"the whole numbers {ends}" if is_whole else f"{ends} step {number_text(self.step)}"


def read_span(entry: object) -> Span | None:
    """Read ``"real"``, ``"real a..b"`` or ``"a..b step c"``. Give None for an axis whose values can be listed."""
    text = entry.translate(TYPOGRAPHY).strip() if isinstance(entry, str) else ""
    is_real = bool(re.match(r"(?i)real\b", text))
    parts = range_parts(text[4:].strip() or "-inf..inf" if is_real else text)
    if parts is None:
        if is_real:
            raise InputError('expected "real", or a range such as "real 0..5" or "real 0..inf"')
        return None
    start, end, step_text = parts
    if is_real and step_text is not None:
        raise InputError('a real range has no step; leave out either "real" or the step')
    low, high = _end(start, "-"), _end(end, r"\+?")
    step = None if is_real else rational_constant("1" if step_text is None else step_text)
    if (step is not None and step <= 0) or (low is not None and high is not None and high < low):
        raise InputError("a range runs from its least value to its greatest, with a positive step")
    if low is not None and high is not None and step is not None:
        if (high - low) / step < limits.POINTS:
            return None
        if ((high - low) / step).q != 1:
            raise InputError("the steps miss the end of the range")
    return Span(low, high, step)


def _end(text: str, sign: str) -> fmpq | None:
    if not re.fullmatch(INFINITY, text.lstrip("+-").strip()):
        return rational_constant(text)
    if not re.match(rf"{sign}\s*[^+\s-]", text):
        raise InputError('a range runs from its least value to its greatest, as in "0..inf" or "-inf..0"')
    return None
