"""The variables of a table, and what a key means: a label, a value, a class, or the total over all of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

from flint import fmpq

from ... import limits
from ...errors import InputError, brief, listing, unknown, unless_undefined
from ...threads import cached
from ...trusted.core.numbers import ONE, ZERO, number_text
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import variable
from ...trusted.meaning.notation import Scope
from ...trusted.meaning.supports import axis_of, can_be_listed
from ...trusted.statement import BRIEF, axis_text
from ..classes import Interval, is_class, read_class
from ..notation.categories import Labels, likeness, quoted
from ..python_numbers import exact
from ..reading import Reading
from ..tables.cells import find_column, rough_value
from ..tables.samples import on_axis
from ..tables.totals import is_a_total

Key: TypeAlias = str | Interval
"""A label in its quotes, or a class, which may have a single value."""
_HIDDEN = re.compile(r"(?i)<?na>?|nan|#?n/a|n\.a\.|\(?x\)?|\[[xc]\]|\([ds]\)|\.{2,3}|\u2026|\*+")


class Cell(NamedTuple):
    """A number of a table, with its keys as they were written, in the order of the table's variables."""

    place: str
    keys: tuple[str, ...]
    figure: str
    may_repeat: bool = False


def is_hidden(count: str) -> bool:
    return _HIDDEN.fullmatch(count) is not None


def is_capped(count: str) -> bool:
    """A small count is often published as "<5"."""
    return count[:1] in "<\u2264" and is_class(count)


@dataclass(frozen=True, eq=False)
class Column:
    """A variable or a definition. One of numbers has an ``axis``, which is the real line if no less is known."""

    name: str
    labels: Labels
    axis: Axis
    reading: Reading
    is_defined: bool = False

    @cached
    def values(self) -> Sequence[Key] | None:
        """All that it can be, or None if those are too many to list."""
        is_short = can_be_listed(self.axis) and self.axis.size <= limits.FACTS
        return self.labels or ([Interval(x, x) for x in self.axis] if is_short else None)

    def has_label(self, text: str) -> bool:
        return bool(self.labels and text) and likeness(quoted(text)) in self._likenesses

    @cached
    def _likenesses(self) -> set[str]:
        return set(map(likeness, self.labels))

    def is_total(self, text: str) -> bool:
        return is_a_total(text) and not self.has_label(text)

    def key(self, text: str) -> Key:
        if not text:
            raise InputError(f"it has no value of {self.name}; write one in each row")
        if self.labels:
            return self.reading.label(self.name, text)
        if interval := read_class(text):
            return interval
        if re.fullmatch(r"[0-9.,]+\s*[-\u2013]\s*[0-9.,]+", text):
            raise InputError(f'the ends of the class "{brief(text)}" must rise, and have no thousands separators')
        try:
            value = on_axis(text if re.fullmatch(r"[-+0-9.e]+", text) else str(exact(text)), self.axis, self.reading)
        except InputError:
            raise InputError(
                f'"{brief(text)}" is neither a value of {self.name} nor a class, such as 3-5, <=2, 6+ or (0, 10]'
            ) from None
        return Interval(value, value)

    def holds(self, key: Key) -> bool:
        return isinstance(key, str) or key.on(self.axis) is not None

    def fits(self, text: str) -> bool:
        """Tell whether a cell of a file can be one of its keys."""
        if self.labels or self.is_total(text):
            return self.is_total(text) or self.has_label(text)
        with suppress(InputError):
            value = rough_value(text)
            return self.holds(self.key(text if value is None else str(value)))
        return False

    def condition(self, key: Key) -> str:
        return f"{self.name} == {key}" if isinstance(key, str) else key.condition(self.name)

    def shared_ends(self, places: dict[Interval, str]) -> list[fmpq]:
        """Give each value at which two classes touch. Refuse any other overlap. ``places`` name the classes."""
        on_the_axis = [(key, key.on(self.axis) or key) for key in sorted(places, key=lambda key: key.rank)]
        shared = []
        for (first, below), (second, above) in pairwise(on_the_axis):
            end, is_closed = below.high, below.has_high and above.has_low
            if end is not None and end == above.low == first.high == second.low and first.has_high and second.has_low:
                shared.append(end)
            elif end is None or above.low is None or end > above.low or (end == above.low and is_closed):
                raise InputError(f"the classes {places[first]} and {places[second]} of {self.name} overlap")
        return shared

    def doubts(self, places: dict[Interval, str]) -> Iterator[str]:
        """Note values that lie between two classes, and a class that passes the end of the axis."""
        keys, axis = sorted(places, key=lambda key: key.rank), self.axis
        for first, second in pairwise(keys):
            gap = Interval(first.high, second.low, not first.has_high, not second.has_low)
            if not (first.is_single and second.is_single) and gap.on(axis):
                yield (
                    f"the classes {places[first]} and {places[second]} leave a gap, so {gap.condition(self.name)} has "
                    "no mass. If it may have some, write classes that meet, as [0, 10) and [10, 20) do"
                )
                break
        for key in keys:
            ends = [
                end for end, is_in in ((key.low, key.has_low), (key.high, key.has_high)) if end is not None and is_in
            ]
            if not (self.is_defined or all(map(Axis(*axis.ends).contains, ends))):
                yield f"the class {places[key]} was cut to the axis of {self.name}, {axis_text(axis, BRIEF)}"
                break


def column_of(name: str, support: Region, scope: Scope, reading: Reading) -> Column:
    labels = reading.labels.get(name, ())
    if name in support.names:
        return Column(name, labels, support.axes[support.names.index(name)], reading)
    if name not in scope.written:
        raise unknown("variable", name, [*support.names, *scope.written])
    return Column(
        name, labels, Axis(None, None) if labels else _axis_of_a_definition(name, support, scope), reading, True
    )


def _axis_of_a_definition(name: str, support: Region, scope: Scope) -> Axis:
    """Give an axis that has all its values, and perhaps more."""
    if name in scope.events:
        return Axis(ZERO, ONE, ONE)
    function = scope.formula(variable(name), f"[define] {name}")
    axes = zip(support.names, support.axes, strict=True)
    used = [axis if x in function.node.variables else Axis.of([axis.start]) for x, axis in axes]
    if all(map(can_be_listed, used)) and math.prod(axis.size for axis in used) <= 10 * limits.FACTS:
        with unless_undefined():
            values = function.at(list(product(*used)))
            if len(exact_values := [value for value in values if isinstance(value, fmpq)]) == len(values):
                return axis_of(list(set(exact_values)))
    return Axis(None, None)


def refuse_other_variables(headings: Iterable[object], columns: Sequence[Column]) -> None:
    """Refuse a table whose keys are headed by the name of a variable that the marginal is not about."""
    names = [column.name for column in columns]
    others = [name for name in columns[0].reading.names if name not in names]
    for part in (part for text in headings if isinstance(text, str) for part in re.split(r"\s*[\\/|]\s*", text)):
        for other in (x for x in others if find_column([part], x, names) == 0):
            raise InputError(f"the table is about {other}, and this marginal is about {listing(names)}")


def key_text(key: Key) -> str:
    """Write a key so that it reads back as itself."""
    if isinstance(key, str) or key.is_single:
        return key if isinstance(key, str) else number_text(key.low or ZERO)
    low, high = (f"{sign}inf" if end is None else str(end) for sign, end in zip(("-", ""), key[:2], strict=True))
    return f"{'[' if key.has_low else '('}{low}, {high}{']' if key.has_high else ')'}"
