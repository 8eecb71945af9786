"""Tables that list moments: by their exponents, in one column, or as a square matrix."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

from ... import limits
from ...errors import InputError, brief, located
from ...refusals.sizes import check_fact_count
from ...trusted.meaning.facts import read_range
from ..reading import Reading
from .cells import are_made_up, finite, number_texts
from .opening import opened
from .roles import moment_roles, note_unused, sample_roles
from .table import Table


def _numbers(table: Table, columns: Sequence[int], reading: Reading) -> list[tuple[str, list[str]]]:
    """Give some columns of each row as exact number text, with the row's place."""
    rows = list(islice(table.rows, limits.FACTS + 2))
    check_fact_count(len(rows) - 1)
    lines = {row.cells[column]: row.number for row in reversed(rows) for column in reversed(columns)}
    texts = number_texts(dict(sorted(lines.items(), key=lambda pair: pair[1])), table, reading)
    return [(table.place(row.number), [texts[row.cells[column]] for column in columns]) for row in rows]


def read_exponent(text: str) -> int:
    value = finite(text)
    if value.q != 1 or not 0 <= value < 10**9:
        raise InputError(f"the exponent {brief(text)} is not a whole number, 0 or more")
    return int(value.p)


def read_moment_table(source: Any, names: Sequence[str], reading: Reading, sheet: Any) -> list[Any]:
    rows: dict[tuple[int, ...], tuple[str, Any]] = {}
    with opened(source, names, len(names) + 1, reading, sheet, "value") as table:
        roles = moment_roles(table, names, reading)
        for place, row in _numbers(table, roles.used, reading):
            with located(place):
                powers = tuple(map(read_exponent, row[: len(names)]))
                value = row[-1] if len(roles.extra) == 1 else row[-2:]
                read_range(value, rounded=False)
                if powers in rows:
                    raise InputError(f"its exponents are those of {rows[powers][0]}")
            rows[powers] = place, value
        note_unused(table, roles, reading)
    return [[list(powers), value] for powers, (_, value) in rows.items()]


def read_column(source: Any, reading: Reading, sheet: Any) -> list[str]:
    with opened(source, (), 1, reading, sheet) as table:
        if table.width - (table.names[:1] == [""]) != 1:
            raise InputError("expected one column of numbers; give moments with their orders as a table")
        rows = _numbers(table, [table.width - 1], reading)
        for place, (text,) in rows:
            with located(place):
                finite(text)
    return [text for _, (text,) in rows]


def matrix_names(source: Any, reading: Reading) -> list[str]:
    """Give the names in the header of a file that holds a square matrix, or else A1, A2 and so on."""
    with opened(source, (), 0, reading) as table:
        count = sum(1 for _ in table.rows)
    names = table.names[-count:]
    is_named = len(names) == count and not are_made_up(names, ()) and all(map(str.isidentifier, names))
    return names if is_named else [f"A{k + 1}" for k in range(count)]


def read_matrix(source: Any, names: Sequence[str], reading: Reading) -> list[list[str]]:
    """Read a file with a column for each name. Its rows are in the order of its columns, unless they are named too."""
    with opened(source, names, len(names), reading) as table:
        roles = sample_roles(table, names, False, reading)
        rows = [row for _, row in _numbers(table, roles.variables, reading)]
        labels = [table.column(place) for place in roles.rest if sorted(table.column(place)) == sorted(names)]
    if len(rows) != len(names):
        return rows
    order = labels[0] if labels else [name for _, name in sorted(zip(roles.variables, names, strict=True))]
    return [rows[order.index(name)] for name in names]
