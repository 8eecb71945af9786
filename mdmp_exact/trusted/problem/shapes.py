"""`[shape]`: the masses of one variable's values rise up to a peak, and fall after it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError, brief, located, unknown
from ..caching import cached
from ..expressions.constants import rational_constant
from ..expressions.function import read_formula
from ..expressions.printing import number_text
from ..numbers import ZERO
from ..supports.axis import Axis
from ..supports.finite import FiniteSupport, require_finite
from ..supports.support import Support
from .facts import Fact, check_fact_count


@dataclass(frozen=True)
class Shape:
    """``peak`` is a place on the variable's ``axis``."""

    support: FiniteSupport
    variable: str
    axis: Axis
    peak: int

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """One inequality for each pair of neighbouring values."""
        name, axis, facts = self.variable, self.axis, []
        for step in range(axis.size - 1):
            more, less = (axis[step + 1], axis[step]) if step < self.peak else (axis[step], axis[step + 1])
            label = f"({name} == {more}) - ({name} == {less})"
            function = read_formula(label, self.support.names, f"[shape] {name}")
            facts.append(Fact(label, function, ZERO, None, is_data=False))
        return tuple(facts)

    def describe(self) -> str:
        ends = {self.axis.size - 1: "increasing", 0: "decreasing"}
        text = f"{self.variable} is {ends.get(self.peak, f'unimodal at {number_text(self.axis[self.peak])}')}"
        if self.support.where is None:
            return text
        return f"{text} on its whole axis; a value that where leaves out has mass 0"


def read_shapes(entry: object, support: Support) -> Iterator[Shape]:
    if not isinstance(entry, dict):
        raise InputError('[shape]: expected a table of lines such as x = "decreasing"')
    grid = require_finite(support, "[shape]")
    for name, text in entry.items():
        with located(f"[shape] {brief(name)}"):
            if name not in support.names:
                raise unknown("variable", name, support.names)
            axis = grid.axes[support.names.index(name)]
            check_fact_count(axis.size - 1)
            shape = text.strip().lower() if isinstance(text, str) else ""
            if mode := re.fullmatch(r"unimodal\s+at\b(.*)", shape, re.DOTALL):
                peak = axis.index(rational_constant(mode[1].strip()))
                if peak is None:
                    raise InputError(f"the mode {brief(mode[1].strip())} is not a value of {name}")
            elif shape in ("decreasing", "increasing"):
                peak = 0 if shape == "decreasing" else axis.size - 1
            else:
                raise unknown("shape", text, ("decreasing", "increasing", "unimodal at VALUE"))
        yield Shape(grid, name, axis, peak)
