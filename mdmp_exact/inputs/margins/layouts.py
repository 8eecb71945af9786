"""The cells of a table in a file or a data frame: a list of rows, or a table with one variable across its top."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from ...errors import InputError, brief, listing
from ...refusals.sizes import check_fact_count
from ..classes import is_class
from ..reading import Reading
from ..tables.cells import are_made_up, find_column, is_numeric, note_other_names, number_texts
from ..tables.cross import named_in_corner
from ..tables.frames import cell_text
from ..tables.opening import opened
from ..tables.roles import counting_columns, is_row_name, refuse_cumulative
from ..tables.table import HEAD_ROWS, Table
from ..tables.totals import is_a_total
from .columns import Cell, Column, is_capped, is_hidden, refuse_other_variables

_Line = tuple[int, tuple[str, ...], str]
"""A cell with the number of its line."""
_TOTAL = "Total"
_END = re.compile(r"(?<![0-9e/])(?<!e[-+])[0-9]+(?:[.,][0-9]+)*(?![0-9e/])")


def cells_of(source: Any, columns: Sequence[Column], reading: Reading, seen: list[str] | None) -> list[Cell]:
    """``seen`` gets the first cells, even if the table then proves faulty."""
    names = [column.name for column in columns]
    if (framed := _of_a_crosstab(source, columns, reading)) is not None:
        return framed

    @cache
    def is_key(text: str) -> bool:
        return (
            is_hidden(text)
            or is_class(text)
            or bool(_ends(text))
            or is_a_total(text)
            or any(x.has_label(text) for x in columns)
        )

    with opened(source, names, len(names) + 1, reading, is_key=is_key) as table:
        if seen is not None:
            seen += (text for row in table.head for text in row.cells)
        found = [find_column(table.names, name, names) for name in names]
        stub = _stub(table, found, columns, reading)
        lines = list(
            _listed(table, found, columns, reading) if stub is None else _across(table, stub, columns, reading)
        )
        start = f"{brief(source, 200)}, " if isinstance(source, str) else ""
        return [
            cell._replace(place=start + cell.place, may_repeat=stub is None)
            for cell in _spelt_plainly(lines, table, columns, reading)
        ]


def _of_a_crosstab(frame: Any, columns: Sequence[Column], reading: Reading) -> list[Cell] | None:
    """Read a data frame whose index and columns hold the keys. None for any other source."""
    if not (hasattr(frame, "columns") and hasattr(getattr(frame, "index", None), "nlevels")):
        return None
    levels, names = [*frame.index.names, *frame.columns.names], [column.name for column in columns]
    headings = ["" if level is None else str(level) for level in levels]
    is_listed = any(find_column(list(map(str, frame.columns)), name, names) is not None for name in names)
    is_unnamed = frame.columns.names == [None] and (
        frame.shape[1] == 1 or list(frame.columns) == [*range(len(names) + 1)]
    )
    if len(levels) != len(names) or (frame.columns.names == [None] and is_listed) or is_unnamed:
        return None
    refuse_other_variables(headings, columns)
    rows, tops = ([_texts(keys, reading) for keys in index] for index in (frame.index, frame.columns))
    found = [find_column(headings, name, names) for name in names]
    if len(names) == 2:
        down = next((k ^ place for k, place in enumerate(found) if place is not None), None)
        down = _down_the_side(down, [row[0] for row in rows], [top[0] for top in tops], columns, reading)
        found = [down, 1 - down]
    if None in found:
        raise InputError(f"name the levels of its index and its columns {listing(names)}")
    check_fact_count(len(rows) * len(tops))
    counts = [[cell_text(value, reading) for value in frame.iloc[:, k].to_numpy()] for k in range(len(tops))]
    return [
        Cell("", tuple((*row, *top)[place or 0] for place in found), counts[j][i] or "NA")
        for i, row in enumerate(rows)
        for j, top in enumerate(tops)
    ]


def _texts(keys: Any, reading: Reading) -> list[str]:
    return [cell_text(key, reading) for key in (keys if isinstance(keys, tuple) else (keys,))]


def _down_the_side(
    named: int | None, side: list[str], top: list[str], columns: Sequence[Column], reading: Reading
) -> int:
    """Tell which of two variables runs down the side. It is the one that is ``named``, unless only the other can be."""

    def misfits(down: int) -> int:
        return sum(not columns[k].fits(text) for k, texts in ((down, side), (1 - down, top)) for text in set(texts))

    counts = [misfits(0), misfits(1)]
    down = counts.index(min(counts)) if named is None or (counts[named] and not min(counts)) else named
    if down != named and (named is not None or counts[0] == counts[1]):
        first, second = columns[down].name, columns[1 - down].name
        reading.doubt(
            f"The two-way table was read with {first} down the side and {second} across. If it is the other way, "
            f"write {second} in its first cell."
        )
    return down


def _stub(table: Table, found: list[int | None], columns: Sequence[Column], reading: Reading) -> dict[int, int] | None:
    """Give the column of each variable down the side, by the variable's place. None if the table is a list of rows."""
    names, header = [column.name for column in columns], table.names
    stub = {k: place for k, place in enumerate(found) if place is not None}
    missing = [column for k, column in enumerate(columns) if k not in stub]
    tops = [text for place, text in enumerate(header) if place not in stub.values() and not is_a_total(text)]
    if len(names) == 1 or not any(column.fits(text) for column in missing for text in tops):
        return None
    if len(names) > 2:
        return stub if len(missing) == 1 else None
    if header == ["", "0", "1", "2"]:  # That is also how pandas saves three unnamed columns with their index.
        raise InputError(
            f'its header may be that of a two-way table, or of numbered rows; write "{names[0]},0,1,2" for the first, '
            f'and ",{",".join(names)},count" for the second'
        )
    corners = ((place, down) for place, text in enumerate(header) if (down := named_in_corner(text, names)) is not None)
    place, named = next(corners, (0, None))
    refuse_other_variables(header[place : place + 1], columns)
    return {_down_the_side(named, table.column(place), header[:place] + header[place + 1 :], columns, reading): place}


def _across(table: Table, stub: dict[int, int], columns: Sequence[Column], reading: Reading) -> Iterator[_Line]:
    """A column of remarks is one with no counts, under a heading that is no key."""
    (across,) = (column for k, column in enumerate(columns) if k not in stub)
    places = [place for place in range(table.width) if place not in stub.values()]
    remarks = [k for k in places if not (across.fits(table.names[k]) or any(map(_is_a_count, table.column(k))))]
    if any(table.names[k] for k in remarks):
        reading.notes.append(
            f"These columns of the data were not used: {brief(listing(table.names[k] for k in remarks))}."
        )
    for number, row in enumerate(table.rows, 1):
        check_fact_count(number * len(places))
        for place in (place for place in places if place not in remarks):
            keys = (row.cells[stub[k]] if k in stub else table.names[place] for k in range(len(columns)))
            yield row.number, tuple(keys), row.cells[place]


def _is_a_count(text: str) -> bool:
    return bool(re.match(r"[-+.<]?[0-9]", text)) or is_hidden(text)


def _listed(table: Table, found: list[int | None], columns: Sequence[Column], reading: Reading) -> Iterator[_Line]:
    """With no column of counts, each row is one sample."""
    places = _key_columns(table, found, columns, reading)
    rest = [k for k in range(table.width) if k not in places]
    others = [k for k in rest if not (table.header and is_row_name(table.names[k]))]
    counting = _count_column(table, places, others, reading)
    if unused := [table.names[k] for k in others if k != counting]:
        reading.notes.append(f"These columns of the data were not used: {brief(listing(unused), 200)}.")
    first, seen = dict[tuple[tuple[str, ...], str], int](), Counter[tuple[tuple[str, ...], str]]()
    for row in table.rows:
        keys = tuple(row.cells[k] for k in places)
        beside = [row.cells[k] for k in rest if k != counting and (k in others or is_a_total(row.cells[k]))]
        is_total = any(map(Column.is_total, columns, keys))
        if any(map(is_a_total, beside)) and not any(keys) and counting is not None:
            keys, is_total = (_TOTAL,) * len(keys), True
        if any(text and is_a_total(text) != is_total for text in beside):
            raise InputError(
                f"{table.place(row.number)}: it is a total over a column that this marginal does not name, or for one "
                "of its values; delete such rows"
            )
        first.setdefault(pair := (keys, "1" if counting is None else row.cells[counting]), row.number)
        seen[pair] += 1
    is_summed = bool(unused) or counting is None or "weight" in "".join(table.names[counting : counting + 1]).lower()
    if not is_summed and len({keys for keys, _ in seen}) < seen.total():
        keys = next(keys for keys, count in Counter(keys for keys, _ in seen.elements()).items() if count > 1)
        reading.doubt(f"The cell ({brief(', '.join(keys))}) has several rows, and their counts were added up.")
    for (keys, text), count in seen.items():
        yield from (
            [(first[keys, text], keys, str(count))] if counting is None else [(first[keys, text], keys, text)] * count
        )


def _key_columns(table: Table, found: list[int | None], columns: Sequence[Column], reading: Reading) -> list[int]:
    names = [column.name for column in columns]
    if None not in found:
        return [place for place in found if place is not None]
    free = [k for k in range(table.width) if not (table.header and is_row_name(table.names[k]))]
    headings = [table.names[k] for k in free if table.header]
    if len(names) == 1 and table.width == 2:
        free, headings = [0, 1], table.names
    is_alone = len(names) == 1 and not any(map(is_numeric, headings))
    if len(free) == len(names) + 1 and (not headings or is_alone or are_made_up(headings, names)):
        refuse_other_variables(headings[:-1], columns)
        if is_alone and headings[:1] not in ([], [""], ["value"]) and not are_made_up(headings, names):
            note_other_names(headings[:1], names, reading)
        return free[:-1]
    start = f"{table.place(table.header.number)}: " if table.header and table.header.number else ""
    raise InputError(
        f"{start}no column is named {names[found.index(None)]} (it has {brief(listing(table.names), 100)}); name the "
        f"columns {listing([*names, 'count'])}"
    )


def _count_column(table: Table, places: list[int], others: list[int], reading: Reading) -> int | None:
    if not table.header or are_made_up(table.names, ()):
        return others[0]
    free = [k for k in others if all(find_column([table.names[k]], name) is None for name in reading.names)]
    counting = named = counting_columns(table, [k for k in others if k in free or table.names[k] == "count"])
    keys = [tuple(row.cells[k] for k in places) for row in table.head]
    if not counting:
        refuse_cumulative([table.names[k] for k in others])
    if not counting and len(set(keys)) == len(keys):
        counting = [k for k in free if any(map(_is_a_count, table.column(k)))]
        if not counting and len(keys) < HEAD_ROWS:
            raise InputError(
                "it has no column of counts, and no row occurs twice; add a column count, with 1 for a single sample"
            )
    if len(counting) > 1:
        shown = listing((f'"{brief(table.names[k])}"' for k in counting), "or")
        raise InputError(f"its counts may be under {shown}; name that column count")
    if not counting:
        note = reading.doubt if others else reading.notes.append
        note("The data have no column named count, so each row was counted once.")
    elif table.names[counting[0]].lower() != "count" and (others[1:] or not named or len(set(keys)) < len(keys)):
        reading.doubt(
            f'The column "{brief(table.names[counting[0]])}" was read as the counts; if it is none, delete it.'
        )
    return counting[0] if counting else None


def _ends(text: str) -> list[str]:
    """Give the numbers in a class that has no brackets, in whatever way they are spelt."""
    return _END.findall(text) if text[:1] not in "([" and is_class(_END.sub(_as_digits, text)) else []


def _as_digits(end: re.Match[str]) -> str:
    whole, _, rest = end[0].replace(",", ".").partition(".")
    return f"{whole}.{rest.replace('.', '')}0"


def _spelt_plainly(lines: list[_Line], table: Table, columns: Sequence[Column], reading: Reading) -> Iterator[Cell]:
    """Write the numbers with decimal points. All those of a file are read alike."""
    are_numbers = [not column.labels for column in columns]
    numbers: dict[str, int] = {}
    for number, keys, count in lines:
        for text in (*(key for key, is_number in zip(keys, are_numbers, strict=True) if is_number), count):
            for part in _ends(text) or [text]:
                numbers.setdefault(part, number)
    counts = {count for _, _, count in lines if not (is_hidden(count) or is_capped(count))}
    texts = number_texts(
        {x: line for x, line in numbers.items() if is_numeric(x) and not (is_class(x) or is_hidden(x))}, table, reading
    )
    if len({count.endswith("%") for count in counts if count.strip("0.,% ") and is_numeric(count)}) > 1:
        raise InputError("some counts are in per cent and some are not; write them all alike")

    def plain(text: str) -> str:
        if re.fullmatch(r"[0-9]{1,3}( [0-9]{3})+", text):
            return text.replace(" ", "")
        return texts.get(text) or (_END.sub(lambda end: texts[end[0]], text) if _ends(text) else text)

    for number, keys, count in lines:
        spelt = (plain(key) if is_number else key for key, is_number in zip(keys, are_numbers, strict=True))
        yield Cell(table.place(number), tuple(spelt), plain(count))
