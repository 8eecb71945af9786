"""The cells of a table that is written in the problem itself, or held in Python's lists and mappings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...errors import InputError, brief, listing, located
from ...refusals.sizes import check_fact_count
from ...trusted.language import LABEL
from ..python_numbers import exact
from ..reading import Reading, is_sequence
from ..tables.cells import is_numeric
from ..tables.frames import cell_text
from .columns import Cell, Column, is_capped, is_hidden, key_text

_PART = re.compile(rf"(?:\s*{LABEL}|[(\[][^()\[\]]*[)\]]|[^,])+")


def has_columns(source: Any, columns: Sequence[Column]) -> bool:
    """Tell whether a mapping has a list of values for each variable, as a data frame has."""
    return isinstance(source, Mapping) and all(is_sequence(source.get(column.name)) for column in columns)


def inline_cells(source: Any, columns: Sequence[Column], reading: Reading) -> list[Cell]:
    """Read a list of rows; or for each value of the first variable, by its key or in order, the rest of the table."""
    if is_sequence(source) and len(columns) > 1 and (rows := _as_rows(source := list(source), columns, reading)):
        return rows
    cells = []
    for keys, count in _nested(source, columns, reading):
        with located(f"the cell ({brief(', '.join(keys))})"):
            cells.append(Cell("", keys, _count(count, reading)))
        check_fact_count(len(cells))
    return cells


def _as_rows(rows: list[Any], columns: Sequence[Column], reading: Reading) -> list[Cell] | None:
    if not all(is_sequence(row) and len(row) == len(columns) + 1 and not is_sequence(row[-1]) for row in rows):
        return None
    cells = [
        Cell(f"row {k}", tuple(cell_text(key, reading) for key in row[:-1]), _count(row[-1], reading))
        for k, row in enumerate(rows, 1)
    ]
    if [len(column.values or ()) for column in columns] != [len(rows), 3]:
        return cells
    if any(isinstance(key, str) and not is_numeric(key) and not is_hidden(key) for row in rows for key in row[:-1]):
        return cells
    if all(column.fits(key) for cell in cells for column, key in zip(columns, cell.keys, strict=True)):
        raise InputError(
            "it may be a list of rows, each with its count, or a matrix of counts; name the cells, as in "
            '{ "0, 1" = 5, "1, 1" = 3 }'
        )
    return None


def _nested(source: Any, columns: Sequence[Column], reading: Reading) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not columns:
        yield (), source
        return
    if hasattr(source, "items"):
        pairs = [(_keys(key, columns, reading), rest) for key, rest in source.items()]
    elif not is_sequence(source):
        raise InputError(
            f"expected a count for each value of {listing(column.name for column in columns)}: in a list, in a table "
            f"by their values, or in a file; not {brief(source)}"
        )
    elif (values := columns[0].values) is None:
        raise InputError(f'the values of {columns[0].name} cannot be listed; name each, as in {{ "0" = 3, "1-9" = 7 }}')
    elif len(given := list(source)) != len(values):
        raise InputError(
            f"expected {len(values):,} entries, one for each value of {columns[0].name}, not {len(given):,}"
        )
    else:
        pairs = [((key_text(value),), rest) for value, rest in zip(values, given, strict=True)]
        if columns[0].name in reading.unsorted:
            reading.doubt(
                f"The masses go with the values of {columns[0].name} in increasing order, not as they are listed."
            )
    for keys, rest in pairs:
        is_grand = columns[0].is_total(keys[0]) and not (is_sequence(rest) or hasattr(rest, "items"))
        keys += keys[:1] * (len(columns) - 1) * (is_grand and len(keys) == 1)
        yield from (((*keys, *more), count) for more, count in _nested(rest, columns[len(keys) :], reading))


def _keys(key: Any, columns: Sequence[Column], reading: Reading) -> tuple[str, ...]:
    """A key may have a value for each of several variables, with commas between."""
    keys = [cell_text(part, reading) for part in (key if isinstance(key, tuple) else (key,))]
    if isinstance(key, str) and columns[1:] and not columns[0].has_label(key):
        keys = [part.strip() for part in _PART.findall(key)] or [""]
    if not 0 < len(keys) <= len(columns):
        raise InputError(f'"{brief(key)}" has {len(keys)} values; a label with a comma in it needs single quotes')
    return tuple(keys)


def _count(value: Any, reading: Reading) -> str:
    if is_sequence(value) or isinstance(value, Mapping):
        raise InputError("expected one number; state an interval under [moments]")
    text = "NA" if value is None else cell_text(value, reading)
    if text == "masked" or is_hidden(text) or is_capped(text):
        return "NA" if text == "masked" else text
    with suppress(InputError):
        return text if re.fullmatch(r"[0-9.]+", text) else str(exact(reading.level(value)))
    return text
