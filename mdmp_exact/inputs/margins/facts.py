"""A table of counts as lines of `[moments]`.

Where two classes share an end t, the mass at t may be counted in either. Along one variable, with no cell hidden, that
is so just if each running total C up to such an end has P(x < t) <= C <= P(x <= t): the lower class then takes
C - P(x < t) of the mass at t. Otherwise a further variable says in which class a point at a shared end is counted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

from flint import fmpq

from ...errors import InputError
from ...trusted.core.numbers import ZERO, number_text
from ..classes import Interval
from .columns import Key
from .table import Count, CountTable, Keys, summed

Line: TypeAlias = tuple[str, str | list[str]]


def share_text(count: fmpq, whole: fmpq, mass: fmpq) -> str:
    """The spaces have a fraction shown as it stands, even where a decimal would do. No fraction is ever ``rounded``."""
    return f"{count} / {whole}" if mass == 1 == count.q == whole.q < whole else str(mass * count / whole)


class TableFacts:
    """``new_side`` adds a variable with the values 0 and 1 for a variable of the table, and gives its name."""

    def __init__(self, table: CountTable, mass: fmpq, new_side: Callable[[str], str]) -> None:
        self.table, self.mass = table, mass
        needs_sides = len(table.shared) > 1 or bool(table.hidden)
        self.sides = {k: new_side(table.columns[k].name) for k in table.shared if needs_sides}
        for ends in table.shared.values() if needs_sides else ():
            if len(set(ends)) < len(ends):
                raise InputError("three classes share an end; write them as intervals that lie apart, such as (0, 10]")

    def lines(self) -> Iterator[Line]:
        table = self.table
        if table.shared and not self.sides:
            yield from self._running_totals(*table.shared)
            return
        for keys, count in table.cells.items():
            yield from self._line(self._event(keys), count)
        if hidden := table.hidden:
            for keys, count in table.totals.items():
                yield from self._line(self._event(keys), count) if any(keys) else ()
            if not self._has_every_value():
                rest = table.whole - sum((count.low for count in table.cells.values() if count.is_known), ZERO)
                events = (f"({self._event(keys)})" if keys[1:] and hidden[1:] else self._event(keys) for keys in hidden)
                yield from self._line(" or ".join(events), Count(rest, rest))

    def _line(self, event: str, count: Count) -> Iterator[Line]:
        low, high = ("inf" if end is None else share_text(end, self.table.whole, self.mass) for end in count)
        if count.low or count.high is not None:
            yield f"P({event})", low if count.is_known else [low if count.low else "-inf", high]

    def _has_every_value(self) -> bool:
        """Tell whether each point is in some cell. If not, a fact must keep the hidden mass in the hidden cells."""
        values = [set(column.values or ()) for column in self.table.columns]
        are_values = all(key in values[k] for keys in self.table.cells for k, key in enumerate(keys))
        return are_values and len(self.table.cells) == math.prod(map(len, values))

    def _event(self, keys: Keys) -> str:
        return " and ".join(self._condition(k, key) for k, key in enumerate(keys) if key is not None)

    def _condition(self, place: int, key: Key) -> str:
        column, ends = self.table.columns[place], self.table.shared.get(place, [])
        if isinstance(key, str) or place not in self.sides:
            return column.condition(key)
        side, name = self.sides[place], column.name
        tests = [(key.low, key.has_low, side), (key.high, key.has_high, f"not {side}")]
        if key.is_single:
            others = (keys[place] for keys in self.table.cells if keys[place] != key)
            is_upper = any(isinstance(other, Interval) and other.high == key.low for other in others)
            tests = tests[:1] if is_upper else tests[1:]
        shared = (
            f"({name} != {number_text(x)} or {test})" for x, has, test in tests if has and x is not None and x in ends
        )
        return " and ".join([key.condition(name), *shared])

    def _running_totals(self, place: int) -> Iterator[Line]:
        rows: dict[Keys, list[tuple[Interval, Count]]] = {}
        for keys, count in self.table.cells.items():
            key = keys[place]
            assert isinstance(key, Interval)
            rows.setdefault((*keys[:place], None, *keys[place + 1 :]), []).append((key, count))
        for keys, row in rows.items():
            for run in _runs(sorted(row, key=lambda pair: pair[0].rank), self.table.shared[place]):

                def event(last: Interval, keys: Keys = keys, first: Interval = run[0][0]) -> str:
                    whole = first._replace(high=last.high, has_high=last.has_high)
                    return (
                        self._event((*keys[:place], whole, *keys[place + 1 :]))
                        if whole[:2] != (None, None)
                        else self._event(keys)
                    )

                for k, (key, _) in enumerate(run[:-1], 1):
                    total = summed(count for _, count in run[:k]).low
                    if key.high != run[0][0].low:
                        yield from self._line(event(key._replace(has_high=False)), Count(ZERO, total))
                    yield from self._line(event(key), Count(total, None))
                if all_of_it := event(run[-1][0]):
                    yield from self._line(all_of_it, summed(count for _, count in run))


def _runs(row: list[tuple[Interval, Count]], ends: list[fmpq]) -> list[list[tuple[Interval, Count]]]:
    """Part sorted classes into runs, in which each touches the next."""
    runs: list[list[tuple[Interval, Count]]] = []
    for key, count in row:
        last = runs[-1][-1][0] if runs else None
        if last and last.high == key.low and last.has_high and key.has_low and key.low in ends:
            runs[-1].append((key, count))
        else:
            runs.append([(key, count)])
    return runs
