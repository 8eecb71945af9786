"""What qualifies the status of a result line, for outputs that have a cell for it and no room for paragraphs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ..trusted.core.claims import SIDES
from .cells import Cell
from .tables import Table

FLOATS_READ = "Floats were read as their shortest decimals."


def table_in(line: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """A saved line is the user's text, so it may hold anything."""
    return line[key] if isinstance(line.get(key), dict) else {}


def qualifiers(line: Mapping[str, Any]) -> Iterator[str]:
    for side in SIDES:
        entry = table_in(line, side)
        if entry.get("reason"):
            yield f"The {side} bound is not proved sharp: {entry['reason']}."
        if entry.get("zero_within"):
            yield f"The {side} optimum is zero to within {entry['zero_within']}."
        if entry.get("is_attained") is False and "inf" not in str(entry.get("bound")):
            yield f"No law attains the {side} bound."
        if entry.get("claim") == "agrees" and entry.get("is_bound") is False:
            yield f"The claimed {side} bound is rounded inward: taken exactly, it is not a bound."
    if line.get("floats_read"):
        yield FLOATS_READ
    yield from map(str, notes) if isinstance(notes := line.get("notes"), list) else ()


def notes_text(line: Mapping[str, Any]) -> str:
    return " ".join(qualifiers(line))


def notes_heading(others: Collection[str]) -> str:
    """A parameter may have the name already."""
    heading = "notes"
    while heading in others:
        heading += "_"
    return heading


def with_notes(header: Sequence[str], rows: Sequence[Sequence[Cell]], notes: Sequence[str]) -> Table:
    """Make a table for CSV, with a last column for each row's notes if there are any."""
    if not any(notes):
        return Table(header, rows)
    return Table([*header, notes_heading(header)], [[*row, text] for row, text in zip(rows, notes, strict=True)])
