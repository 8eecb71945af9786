"""A table of counts, checked: its keys are values of its variables, its classes lie apart, and its totals add up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from ...errors import InputError, brief, listing, located
from ...refusals.sizes import check_fact_count
from ...trusted.core.numbers import ZERO, number_text, read_rational
from ..classes import Interval, read_class
from ..reading import Reading
from ..tables.cells import why_no_number
from .columns import Cell, Column, Key, is_capped, is_hidden, key_text

Keys: TypeAlias = tuple[Key | None, ...]
"""None stands for all the values of a variable."""
_NOISE = fmpq(1, 10**12)
"""Sums of floats differ from the true ones by less than this share."""


class Count(NamedTuple):
    """What is known of a count. None is no upper end."""

    low: fmpq = ZERO
    high: fmpq | None = ZERO

    @property
    def is_known(self) -> bool:
        return self.low == self.high

    def plus(self, other: Count) -> Count:
        return Count(self.low + other.low, None if self.high is None or other.high is None else self.high + other.high)


def summed(counts: Iterable[Count]) -> Count:
    found = Count()
    for count in counts:
        found = found.plus(count)
    return found


@dataclass
class CountTable:
    """A cell that is not among the ``cells`` has the count 0. ``shared`` has the ends at which classes touch."""

    columns: Sequence[Column]
    cells: dict[Keys, Count] = field(default_factory=dict)
    totals: dict[Keys, Count] = field(default_factory=dict)
    shared: dict[int, list[fmpq]] = field(default_factory=dict)
    whole: fmpq = ZERO

    @property
    def hidden(self) -> list[Keys]:
        return [keys for keys, count in self.cells.items() if not count.is_known]

    def margin(self, places: Sequence[int]) -> dict[Keys, Count]:
        """Sum the cells over all variables but those at some places."""
        sums: dict[Keys, Count] = {}
        for keys, count in self.cells.items():
            kept = tuple(key if k in places else None for k, key in enumerate(keys))
            sums[kept] = sums.get(kept, Count()).plus(count)
        return sums

    def law(self, places: Sequence[int]) -> dict[tuple[Key, ...], fmpq] | None:
        """Give the count of each value of some variables, or None if a class or a hidden cell leaves that open."""
        law: dict[tuple[Key, ...], fmpq] = {}
        for keys, count in self.margin(places).items():
            count = count if count.is_known else self.totals.get(keys, count)
            kept = tuple(key for k in places if isinstance(key := keys[k], str) or (key and key.is_single))
            if not count.is_known or (count.low and len(kept) < len(places)):
                return None
            law |= {kept: count.low} if count.low else {}
        return law

    def to_json(self) -> dict[str, Any]:
        """Write it as a problem file may."""
        written = {}
        for keys, (low, high) in (self.cells | self.totals).items():
            text = "NA" if high is None else str(low) if low == high else f"<={high}"
            if low and low != high:
                raise InputError("a problem with parameters and a cell that is partly hidden cannot be saved")
            written[", ".join("Total" if key is None else key_text(key) for key in keys)] = text
        return written


def checked_table(cells: Sequence[Cell], columns: Sequence[Column], reading: Reading) -> CountTable:
    table, places = CountTable(columns), dict[Keys, str]()
    known, classes = [dict[str, Key]() for _ in columns], [dict[Interval, str]() for _ in columns]
    are_whole = all(value.q == 1 for cell in cells if (value := read_rational(cell.figure)) is not None)
    for cell in cells:
        with located(place := ", ".join(filter(None, (cell.place, f"the cell ({brief(', '.join(cell.keys), 100)})")))):
            keys, count = _keys(cell.keys, columns, known), _count(cell.figure, are_whole)
            if outside := [k for k, key in enumerate(keys) if key is not None and not columns[k].holds(key)]:
                if count.high == 0:
                    continue
                raise InputError(f'{columns[outside[0]].name} has no value "{brief(cell.keys[outside[0]])}"')
            if keys in places and (None in keys or not cell.may_repeat):
                raise InputError("it is listed twice")
            kind = table.totals if None in keys else table.cells
            kind[keys] = kind.get(keys, Count()).plus(count)
            check_fact_count(len(places))
        places.setdefault(keys, place)
        for k, key in enumerate(keys):
            if isinstance(key, Interval) and key not in classes[k]:
                classes[k][key] = f'"{brief(cell.keys[k])}"' + f" ({cell.place})" * bool(cell.place)
    for k, column in enumerate(columns):
        table.shared |= {k: ends} if (ends := column.shared_ends(classes[k])) else {}
    table.whole = _whole(table, places, reading)
    for column, named in zip(columns, classes, strict=True):
        for doubt in column.doubts(named):
            reading.doubt(f"[marginals] {', '.join(x.name for x in columns)}: {doubt}.")
    return table


def _keys(texts: tuple[str, ...], columns: Sequence[Column], known: list[dict[str, Key]]) -> Keys:
    """Beside the word total, a key that is left empty is a total too."""
    are_totals = [
        text not in seen and column.is_total(text) for text, column, seen in zip(texts, columns, known, strict=True)
    ]
    keys: list[Key | None] = []
    for text, column, seen, is_total in zip(texts, columns, known, are_totals, strict=True):
        is_all = is_total or (not text and any(are_totals))
        keys.append(None if is_all else seen.get(text) or seen.setdefault(text, column.key(text)))
    return tuple(keys)


def _count(text: str, are_whole: bool) -> Count:
    if is_hidden(text):
        return Count(ZERO, None)
    if is_capped(text) and (cap := read_class(text)) and cap.high is not None and cap.high > 0:
        return Count(ZERO, cap.high - (are_whole and cap.high.q == 1 < cap.high and not cap.has_high))
    if text in ("", "-", ".", "\u2013", "\u2014"):
        shown = f'"{text}"' if text else "an empty cell"
        raise InputError(f"{shown} may mean none, or a hidden count; write 0 or NA")
    if (value := read_rational(text)) is None:
        raise InputError(f"{why_no_number(text)}; a hidden count is NA, x, .. or *")
    if value < 0:
        raise InputError("the count is negative")
    return Count(value, value)


def _whole(table: CountTable, places: dict[Keys, str], reading: Reading) -> fmpq:
    """Check each total, and give the grand one."""
    everything: Keys = (None,) * len(table.columns)
    cells = summed(table.cells.values())
    wholes = [(cells, "the cells")]
    for kept in dict.fromkeys(tuple(k for k, key in enumerate(keys) if key is not None) for keys in table.totals):
        margin = table.margin(kept)
        stated = {
            x: count
            for x, count in table.totals.items()
            if all((k in kept) == (y is not None) for k, y in enumerate(x))
        }
        for keys, count in stated.items():
            with located(places[keys]):
                _require_agreement(count, margin.get(keys, Count()), "its cells", reading)
        best = (x if (x := stated.get(keys, count)).is_known else count for keys, count in margin.items())
        wholes += [(summed(best), f"the totals by {listing(table.columns[k].name for k in kept)}")] * bool(kept)
    grand = table.totals.get(everything, Count(ZERO, None))
    given, source = (
        (grand, places[everything]) if grand.is_known else next((x for x in wholes if x[0].is_known), (grand, ""))
    )
    if not given.is_known:
        raise InputError(
            f"{places[table.hidden[0]]} is hidden, so the grand total is needed; give it in a row named Total. If "
            "that cell is empty, write 0"
        )
    for count, name in wholes:
        with located(source):
            _require_agreement(given, count, name, reading)
    if not given.low:
        raise InputError("the masses must be 0 or more, and not all 0")
    return cells.low if cells.is_known else given.low


def _require_agreement(total: Count, parts: Count, name: str, reading: Reading) -> None:
    room = (
        _NOISE * total.low if parts.is_known and (reading.floats_read or total.low.q * parts.low.q > 10**12) else ZERO
    )
    is_low = total.high is not None and total.high < parts.low - room
    if is_low or (parts.high is not None and total.low > parts.high + room):
        amount = number_text(parts.low if is_low else parts.high or ZERO)
        how = "" if parts.is_known else "at least " if is_low else "at most "
        stated = f"{'at most ' * (not total.is_known)}{number_text(total.high or ZERO)}"
        advice = "correct it" + "; or if the figures are rounded, delete the totals" * parts.is_known
        raise InputError(f"the total is {stated}, but {name} add up to {how}{amount}; {advice}")
