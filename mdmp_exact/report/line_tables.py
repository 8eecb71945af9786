"""Result lines, as a batch saves them, in rows. A saved file is the user's text, so each number in it is tested."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import brief
from ..trusted.core.claims import SIDES
from .bounds import NOT_SHARP
from .cells import Cell, Number
from .qualifiers import notes_text, qualifiers, table_in, with_notes
from .tables import Table

Row = dict[str, str]
COLUMNS = (
    *("name", "problem", "order", "status", *SIDES),
    *(f"{side}_{part}" for part in ("exact", "status", "claim") for side in SIDES),
    "error",
)
NUMBERS = ("order", *SIDES, *(f"{side}_exact" for side in SIDES))
_NUMBER = re.compile(r"-?(inf|[0-9]+(/[0-9]+|(\.[0-9]+)?(e[+-]?[0-9]+)?))")
_LONGEST_NOTE = 300


def _text(value: object) -> str:
    return "" if value is None else str(value)


def row_of(line: Mapping[str, Any]) -> Row:
    """Give the `COLUMNS` of a line, and one for each parameter and each decision. What a line lacks is empty."""
    row = {key: line.get(key) for key in ("name", "order", "status")}
    row |= {"problem": line.get("file"), "error": line.get("error") or line.get("reason")}
    for side in SIDES:
        entry = table_in(line, side)
        row |= {side: entry.get("bound")} | {f"{side}_{key}": entry.get(key) for key in ("exact", "status", "claim")}
    values = [*table_in(line, "parameters").items(), *table_in(line, "decision").items()]
    named = {f"{name}_parameter" if name in COLUMNS else name: _text(value) for name, value in values}
    return {key: _text(row[key]) for key in COLUMNS} | named


def columns_of(rows: Sequence[Row]) -> list[str]:
    """The parameters stand after the problem."""
    parameters = dict.fromkeys(key for row in rows for key in row if key not in COLUMNS)
    return [*COLUMNS[:2], *parameters, *COLUMNS[2:]]


def _cell(row: Row, key: str) -> Cell:
    text = row.get(key, "")
    if not ((key in NUMBERS or key not in COLUMNS) and _NUMBER.fullmatch(text)):
        return text
    return Number(text, NOT_SHARP if key in SIDES and row[f"{key}_status"] != "sharp" else "")


def table(lines: Sequence[Mapping[str, Any]], style: str) -> Table:
    """Make a row for each line. But for CSV, it has only the columns that a reader needs."""
    rows = list(map(row_of, lines))
    header = columns_of(rows)
    if style == "csv":
        cells = [[_cell(row, key) for key in header] for row in rows]
        return with_notes(header, cells, list(map(notes_text, lines)))
    rows = [row | {"problem": row["name"] or row["problem"]} for row in rows]
    left_out = ["name", "error", *(f"{side}_{part}" for side in SIDES for part in ("exact", "status"))]
    left_out += ["order"] * all(row["order"] in ("", "0") for row in rows)
    header = [key for key in header if key not in left_out and any(row.get(key) for row in rows)]
    cells = [[_cell(row, key) for key in header] for row in rows]
    notes = [f"{row['problem']}: {brief(row['error'], _LONGEST_NOTE)}" for row in rows if row["error"]]
    notes += [f"{row['problem']}: {note}" for line, row in zip(lines, rows, strict=True) for note in qualifiers(line)]
    if any(isinstance(cell, Number) and cell.mark for row in cells for cell in row):
        notes.insert(0, f"{NOT_SHARP} Valid, but not proved sharp.")
    names = [key.replace("_claim", " claim") if key in COLUMNS else key for key in header]
    return Table(names, cells, "The bounds for each problem, rounded outward", list(dict.fromkeys(notes)))
