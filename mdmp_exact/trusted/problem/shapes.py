"""`[shape]`: the masses of one variable's values rise up to a peak, and fall after it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from flint import fmpq

from ...errors import InputError, brief, located, unknown
from .. import limits, work
from ..caching import cached
from ..expressions.constants import rational_constant
from ..expressions.function import Formula
from ..expressions.printing import number_text
from ..expressions.tree import Node, difference, number, variable
from ..messages import short_text
from ..numbers import ZERO
from ..supports.axis import Axis
from ..supports.finite import FiniteSupport
from ..supports.line import Line
from ..supports.mixtures import Mixtures
from ..supports.reading import Points
from ..supports.space import Space
from ..supports.span import Span
from ..supports.support import Support
from .facts import Fact

LONG_SHAPE = limits.FACTS + 1
"""On a single range of more values than this, a shape is a mixture, and no list of facts."""


@dataclass(frozen=True)
class Shape:
    """The masses rise up to the place ``peak`` on the ``axis``, and fall from ``last_peak`` on.

    If the two differ, the mode is some unknown place between them, and the `facts` say less than the shape does.
    """

    support: FiniteSupport | Space
    variable: str
    axis: Axis
    peak: int
    last_peak: int
    _rows: dict[str, Fact] = field(default_factory=dict, compare=False, repr=False)

    @property
    def is_open(self) -> bool:
        return self.peak < self.last_peak

    @cached
    def facts(self) -> tuple[Fact, ...]:
        """One inequality for each pair of neighbouring values."""
        name, axis, facts = self.variable, self.axis, []
        for step in (*range(self.peak), *range(self.last_peak, axis.size - 1)):
            more, less = (axis[step + 1], axis[step]) if step < self.peak else (axis[step], axis[step + 1])
            label = f"({name} == {more}) - ({name} == {less})"
            if label not in self._rows:
                node = difference(*(Node("==", (variable(name), number(value))) for value in (more, less)))
                function = Formula(self.support.names, node, label, f"[shape] {name}")
                self._rows[label] = Fact(label, function, ZERO, None, is_data=False)
            facts.append(self._rows[label])
        work.spend(15 * len(facts))
        return tuple(facts)

    def describe(self) -> str:
        ends = {self.axis.size - 1: "increasing", 0: "decreasing"}
        text = f"{self.variable} is {ends.get(self.peak, f'unimodal at {number_text(self.axis[self.peak])}')}"
        text = f"{self.variable} is unimodal, at some mode" if self.is_open else text
        if self.support.where is None:
            return text
        return f"{text} on its whole axis; a value that where leaves out has mass 0"


def read_shapes(entry: object, support: Points) -> tuple[Support, tuple[Shape, ...]]:
    """Give the atoms of the problem's laws, and its shapes that are rows. One with too many rows is a mixture."""
    if not isinstance(entry, dict):
        raise InputError('[shape]: expected a table of lines such as x = "decreasing"')
    for name in entry:
        if name not in support.names:
            with located(f"[shape] {brief(name)}"):
                raise unknown("variable", name, support.names)
    shapes = []
    for name, text in entry.items():
        with located(f"[shape] {name}"):
            axis = support.axes[support.names.index(name)]
            is_open = isinstance(text, str) and text.strip().lower() == "unimodal"
            if is_open and (isinstance(axis, Span) or axis.size > LONG_SHAPE):
                raise InputError(
                    f"a mode that is not known needs a finite axis of at most {LONG_SHAPE:,} values; if you know it, "
                    'write "unimodal at VALUE"'
                )
            if isinstance(support, Line):
                return _mixtures(support, text), ()
            if isinstance(axis, Span) or (isinstance(support, Space) and support.where is not None):
                raise InputError(
                    "with several variables that cannot all be listed, a shape needs a short finite axis, and no where "
                    "or open end; leave it out for a bound that holds but may be loose"
                )
            is_grid = isinstance(support, FiniteSupport) and support.listed is None and support.where is None
            if is_grid and len(support.axes) == 1 and not axis.listed and axis.size > LONG_SHAPE:
                return _mixtures(Line(support.names, Span(axis.start, axis.last, axis.step)), text), ()
            if axis.size > limits.SHAPE_VALUES or (
                axis.size > LONG_SHAPE and (len(entry) > 1 or isinstance(support, Space))
            ):
                raise InputError(
                    f"past the limit of {limits.SHAPE_VALUES:,} values; or {LONG_SHAPE:,}, beside a second shape or an "
                    "axis that cannot be listed"
                )
            if is_open:
                shapes.append(Shape(support, name, axis, 0, axis.size - 1))
                continue
            mode = _mode(text, axis.start, axis.last, *(["unimodal"] if axis.size <= LONG_SHAPE else []))
            if (peak := axis.index(mode)) is None:
                raise InputError(f"the mode {short_text(mode)} is not a value of {name}")
        shapes.append(Shape(support, name, axis, peak, peak))
    return support, tuple(shapes)


def _mixtures(line: Line, text: object) -> Mixtures:
    if line.where is not None:
        raise InputError("on this axis, a shape cannot stand beside where or an open end; state the range in [support]")
    if not line.span.contains(mode := _mode(text, line.span.low, line.span.high)):
        raise InputError(f"the mode {short_text(mode)} is not a value of {line.names[0]}")
    return Mixtures(line, mode)


def _mode(text: object, low: fmpq | None, high: fmpq | None, *others: str) -> fmpq:
    """``others`` are further shapes that this axis takes, which an error lists."""
    shape = text.strip().lower() if isinstance(text, str) else ""
    if mode := re.fullmatch(r"unimodal\s+at\b(.*)", shape, re.DOTALL):
        return rational_constant(mode[1].strip())
    if shape not in ("decreasing", "increasing"):
        ends = (name for name, end in (("decreasing", low), ("increasing", high)) if end is not None)
        raise unknown("shape", text, (*ends, *others, "unimodal at VALUE"))
    if (end := low if shape == "decreasing" else high) is None:
        which = "least" if shape == "decreasing" else "greatest"
        raise InputError(f'no law is {shape} on an axis with no {which} value; for a peak, write "unimodal at VALUE"')
    return end
