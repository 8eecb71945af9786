"""What a cell's text means: a number in some spelling, a missing value, or a column's name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from flint import fmpq

from ...errors import InputError, brief, listing
from ...trusted.core.numbers import UNSIGNED_DECIMAL, read_rational
from ...trusted.language import NAME
from ..python_numbers import NO_UNIT
from ..reading import Reading
from .table import Table

_NUMBER = re.compile(rf"[+-]?(?:{UNSIGNED_DECIMAL}|[0-9]+/0*[1-9][0-9]*|inf)")
_NUMERIC = re.compile(r"(?i)[+\-\u2013]?(?:[.,]*[0-9][0-9.,/]*(?:[ed][+\-\u2013]?[0-9]+)? ?%?|inf(?:inity)?)")
_MISSING = ("na", "nan", "n/a", "#n/a", "null", "none", "<na>", "-", "?", ".")
_LOGICAL = {
    **dict.fromkeys(("true", "yes", "wahr", "vrai", "verdadero"), "1"),
    **dict.fromkeys(("false", "no", "falsch", "faux", "falso"), "0"),
}
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,}|##+\s*(?:[;,\t]|$)")
NO_SAVED_VALUE = "#FORMULA"
_TIME = " (time)"
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def is_numeric(cell: str) -> bool:
    """Tell whether a cell looks like a number, in any spelling."""
    return _NUMERIC.fullmatch(cell) is not None or cell.lower() in _LOGICAL


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or SPREADSHEET_ERROR.match(cell) is not None


def time_text(value: object) -> str:
    """Mark a duration or a date. It is an error only if its column is used."""
    return f"{brief(value)}{_TIME}"


def without_unit(name: str) -> str:
    """Turn "x (kg)" into "x"."""
    return _UNIT.sub("", name) if len(name) < 200 else name


def find_column(header: Sequence[str], name: str, others: Sequence[str] = ()) -> int | None:
    """Find a column by its name; in any letter case or with a unit, unless that spells one of the ``others``.

    A space may stand for an underscore.
    """
    bare = [without_unit(cell) for cell in header]
    for cells in (header, bare, ["_".join(cell.split()) for cell in bare]):
        places = [place for place, cell in enumerate(cells) if cell == name]
        places = places or [
            place for place, cell in enumerate(cells) if cell.lower() == name.lower() and cell not in others
        ]
        if len(places) > 1:
            raise InputError(f"two columns are named {brief(name)}")
        if places:
            return places[0]
    return None


def are_made_up(cells: list[str], names: Sequence[str]) -> bool:
    """Tell whether columns are named as R, MATLAB, Excel or pandas name those with no name: V1 and V2, or 0 and 1."""
    stem = cells[0].rstrip("0123456789") if cells else ""
    numberings = ([f"{stem}{k + start}" for k in range(len(cells))] for start in ((0, 1) if stem else (0,)))
    return cells in numberings and all(find_column(cells, name) is None for name in names)


def note_other_names(headings: Sequence[str], names: Sequence[str], reading: Reading) -> None:
    """Say that columns were read by position, if their headings have words and none of those names a variable."""
    words = {word.lower() for cell in headings for word in (*re.findall(NAME, cell), "_".join(cell.split()))}
    if re.search(NAME, " ".join(headings)) and words.isdisjoint(name.lower() for name in names):
        shown = listing(f'"{brief(cell)}"' for cell in headings)
        reading.doubt(
            f"The numbers under {shown} were read as {listing(names)}. If that is meant, head them with "
            f"{'that name' if len(names) == 1 else 'those names'}."
        )


def number_texts(lines: Mapping[str, int], table: Table, reading: Reading) -> dict[str, str]:
    """Write each cell as exact number text. ``lines`` has all the cells that are used, each with its first line."""
    has_commas = uses_decimal_commas(lines, table)
    texts = {}
    for cell, line in lines.items():
        text = _LOGICAL.get(cell.lower(), cell.lower()).replace("\u2013", "-").replace("*^", "e").removesuffix("inity")
        text = re.sub(r"(?<=[0-9.])d(?=[+-]?[0-9])", "e", text.replace(",", ".") if has_commas else text)
        text = re.sub(r" ?%$", "e-2", text)
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{table.place(line)}: {why_no_number(cell)}")
        if re.fullmatch(r"-?[0-9]\.[0-9]{18}e[+-][0-9]+", text) and f"{float(text):.18e}" == text:
            text = repr(float(text)).removesuffix(".0")  # numpy.savetxt prints a double's binary noise.
            reading.floats_read |= not text.lstrip("-").isdigit()
        texts[cell] = text
    return texts


def why_no_number(cell: str) -> str:
    if cell.endswith(_TIME):
        return f"{cell.removesuffix(_TIME)} {NO_UNIT}"
    if cell == NO_SAVED_VALUE:
        return "a formula has no saved value; type the value, or save the workbook from a spreadsheet program"
    if cell == "masked":
        return "a cell is masked, but not its row"
    return f'"{brief(cell)}" is not a number' if cell else "a cell is empty"


def uses_decimal_commas(lines: Mapping[str, int], table: Table) -> bool:
    commas, points = ([cell for cell in lines if mark in cell and _NUMERIC.fullmatch(cell)] for mark in ",.")
    if commas and points:
        raise InputError(
            f'{table.place(lines[commas[0]])}: "{brief(commas[0])}" has a comma, while "{brief(points[0])}" '
            f"({table.place(lines[points[0]])}) has a point; use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas. In the other pairings, 1,234 or 1.234 may be a whole number.
    doubtful = points if table.separator == ";" else commas
    if doubtful and all(re.fullmatch(r"[+-]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})+", cell) for cell in doubtful):
        raise InputError(
            f'{table.place(lines[doubtful[0]])}: "{brief(doubtful[0])}" may have a decimal mark or a thousands '
            "separator; save the file with commas between cells, decimal points, and no thousands separators"
        )
    return bool(commas)


def finite(text: str) -> fmpq:
    if (value := read_rational(text)) is None:
        raise InputError(f"{brief(text)} is not a finite number")
    return value


def rough_value(cell: str) -> fmpq | None:
    """Read a cell on its own, to guess at a table's layout. None if it is no number."""
    text = _LOGICAL.get(cell.lower(), cell).replace(",", ".").replace("%", "").strip()
    return read_rational(text) if len(text) < 40 and not re.search(r"(?i)e[+-]?[0-9]{4}", text) else None
