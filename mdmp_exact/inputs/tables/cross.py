"""Two-way tables of counts: the values of one variable down the side, and those of the other across the top."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from ...errors import InputError, brief
from ...trusted.core.numbers import ZERO
from ...trusted.core.region import Axis, Region
from ..notation.categories import likeness, quoted
from ..reading import Reading
from .cells import find_column, is_numeric, rough_value, without_unit
from .table import Row, Table, peeked
from .totals import TOTAL


def as_weighted_rows(table: Table, support: Region, reading: Reading) -> Table | None:
    """Give a two-way table a row for each of its cells. None if the table is no such thing."""
    corner, *across = table.names or [""]
    values = across[:-1] if across and _is_a_total(across[-1], reading) else across
    if len(support.names) != 2 or not values or not all(is_numeric(x) or _labelled(x, reading) for x in values):
        return None
    if reading.categories and all(find_column(table.names, name, support.names) is not None for name in support.names):
        return None
    down = named_in_corner(corner, support.names)
    if down is None and corner and not re.search(r"(?i)\\|/|label", corner):
        return None
    if down is None and (down := _guessed_side(table, values, support, reading)) is None:
        return None
    header = Row(0, [support.names[down], support.names[1 - down], "weight"])
    return peeked(header, 3, _cells(table, values, reading), table.unit, table.separator)


def named_in_corner(corner: str, names: Sequence[str]) -> int | None:
    """Read a corner such as "x", or "x\\y": the first name is that of the variable down the side."""
    for place, part in enumerate(re.split(r"\s*[\\/|]\s*", without_unit(corner))[:2]):
        for number, name in enumerate(names):
            if find_column([part], name, names) is not None:
                return number ^ place
    return None


def _labelled(text: str, reading: Reading) -> list[str]:
    """List the variables that have some text as a label."""
    return [x for x in reading.categories if text and likeness(quoted(text)) in map(likeness, reading.labels[x])]


def _is_a_total(text: str, reading: Reading) -> bool:
    return bool(TOTAL.match(text)) and not _labelled(text, reading)


def _lie_on(cells: Iterable[str], name: str, axis: Axis, reading: Reading) -> bool:
    if name in reading.categories:
        return all(name in _labelled(cell, reading) for cell in cells)
    return all((value := rough_value(cell)) is not None and axis.contains(value) for cell in cells)


def _guessed_side(table: Table, across: list[str], support: Region, reading: Reading) -> int | None:
    """With no name in the corner, tell which variable runs down the side. None if the rows are samples."""
    assert table.header is not None
    (first, second), axes = support.names, list(zip(support.names, support.axes, strict=True))
    labels = [label for label in table.column(0) if not _is_a_total(label, reading)]
    fitting = [k for k in (0, 1) if _lie_on(labels, *axes[k], reading) and _lie_on(across, *axes[1 - k], reading)]
    if table.names == ["", "0", "1"]:  # That is also how pandas saves two unnamed columns with their index.
        are_counts = all((rough_value(cell) or ZERO) >= 0 for place in (1, 2) for cell in table.column(place))
        if not (fitting and are_counts):
            return None
        if all(_lie_on(table.column(place + 1), *axis, reading) for place, axis in enumerate(axes)):
            way_out = f'for a two-way table of counts, name the variable down the side, as in "{first},0,1"'
            if table.header.is_quoted or len(labels) <= 2:
                raise InputError(
                    f"{table.place(table.header.number)}: it may head a table of counts, or numbered samples; "
                    f'{way_out}, and for samples write ",{first},{second}"'
                )
            reading.doubt(f'The rows under ",0,1" were read as numbered samples; {way_out}.')
            return None
    down = fitting[0] if fitting else 0
    first, second = support.names[down], support.names[1 - down]
    if len(fitting) != 1 or re.search(r"\w\s*[\\/]|[\\/]\s*\w", table.names[0]):  # Its corner has other names.
        reading.doubt(
            f"The two-way table was read with {first} down the side and {second} across. If it is the other way, "
            f"write {second} in its first cell."
        )
    return down


def _cells(table: Table, across: list[str], reading: Reading) -> Iterator[Row]:
    """List the counts. Margins are left out, once they are seen to be the sums."""
    sums = [ZERO] * (table.width - 1)
    for row in table.rows:
        label, *counts = row.cells
        values = [rough_value(count) or ZERO for count in counts]
        margins = [(values[-1], sum(values[:-1], ZERO))] if len(counts) > len(across) else []
        if _is_a_total(label, reading):
            margins += zip(values, sums, strict=True)
        else:
            sums = [total + value for total, value in zip(sums, values, strict=True)]
            yield from (Row(row.number, [label, *pair]) for pair in zip(across, counts, strict=False))
        if any(abs(stated - true) > abs(true) * fmpq(1, 10**9) for stated, true in margins):
            raise InputError(
                f'{table.place(row.number)}: a total in the row "{brief(label)}" is not the sum; delete the totals'
            )
        if margins:
            reading.notes.append("The totals in the margins of the two-way table were left out.")
