"""Tables of numbers in text, as spreadsheets, NumPy and R save them. What is ambiguous is refused, never guessed."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, brief, listing
from ..model.numbers import UNSIGNED_DECIMAL

_SEPARATORS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(rf"[+-]?(?:{UNSIGNED_DECIMAL}|[0-9]+/0*[1-9][0-9]*|inf)")
_NUMERIC = re.compile(r"(?i)[+\-\u2013]?(?:[0-9.,]*[0-9][0-9.,/]*(?:[ed][+\-\u2013]?[0-9]+)?|inf(?:inity)?)")
_MISSING = ("na", "nan", "n/a", "#n/a", "null", "none", "-", "?", ".")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_TITLE_LINES = 200


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, each with its place for messages. ``header`` is None if the columns have no names."""

    header: list[str] | None
    rows: list[tuple[str, list[str]]]
    separator: str = ","


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str], keep: int = 0) -> list[str]:
    while len(cells) > keep and not cells[-1]:
        cells.pop()
    return cells


def find_column(header: Sequence[str], name: str, others: Sequence[str] = ()) -> int | None:
    """Find a column by its name; in any letter case, unless that spells one of the ``others``."""
    places = [place for place, cell in enumerate(header) if cell == name]
    places = places or [
        place for place, cell in enumerate(header) if cell.lower() == name.lower() and cell not in others
    ]
    if len(places) > 1:
        raise InputError(f"two columns are named {name}")
    return places[0] if places else None


def read_sheet(text: str, names: Sequence[str], width: int) -> Sheet:
    """Split text into rows under a header that has the ``names``; or, with no such header, into ``width`` columns."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t;,|")]
    lines = [(number, line) for number, line in lines if not re.fullmatch(r'"?sep=."?\s*', line)]
    first = next((place for place, (_, line) in enumerate(lines) if _is_data(line)), len(lines))
    for place, (_, line) in enumerate(lines[: min(first + 1, _TITLE_LINES)] if names else ()):
        for separator in _SEPARATORS:
            header = _trimmed(_cells(line.lstrip().removeprefix("#"), separator))
            if _names_columns(header, names, separator, lines[place + 1 :]):
                return _under_header(header, lines[place + 1 :], separator if len(header) > 1 else "\t")
    if first == len(lines):
        raise InputError("it has no rows of numbers")
    return _without_names(lines[:first], lines[first:], names, width)


def _is_data(line: str) -> bool:
    """Tell whether a line holds numbers alone, but perhaps for a row's name in quotes and some missing values."""
    cells = [cell for cell in re.split(r'[\s;|",]+', re.sub(r'^"[^"]*"(?=[\s;|,]+\S)', "", line)) if cell]
    return all(_NUMERIC.fullmatch(cell) or cell.lower() in _MISSING for cell in cells) and (bool(cells) or '""' in line)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not re.match(r"\s*#[A-Z/0]{3,}|\s*##+\s*(?:[;,\t]|$)", line)


def _names_columns(header: list[str], names: Sequence[str], separator: str, below: list[tuple[int, str]]) -> bool:
    """Tell a header from a title that happens to mention the variables: no better header follows it."""
    if any(find_column(header, name, names) is None for name in names):
        return False
    for _, line in below[:_TITLE_LINES]:
        if _is_data(line):
            break
        for other in _SEPARATORS:
            if all(find_column(_cells(line.lstrip("# "), other), name, names) is not None for name in names):
                return False
    row = next((line for _, line in below if not _is_comment(line)), "")
    return (
        separator != " "
        or len(_cells(row, " ")) >= len(header)
        or not row
        or not _is_data(row)
        or len(header) <= len(names) + 1
    )


def _under_header(header: list[str] | None, lines: list[tuple[int, str]], separator: str, width: int = 0) -> Sheet:
    width, rows = len(header) if header else width, []
    lines = [(number, line) for number, line in lines if not _is_comment(line)]
    # R's write.table names each row, in quotes, and gives that column no heading.
    named = bool(header) and all(
        line.startswith('"') and len(_trimmed(_cells(line, separator))) == width + 1 for _, line in lines
    )
    for number, line in lines:
        cells = _trimmed(_cells(line if width > 1 or named else line.strip().rstrip(";,"), separator), width)[named:]
        if cells != header:
            if len(cells) != width:
                raise InputError(f"line {number}: it has {len(cells)} cell(s), where {width} are expected")
            if not any(cells) and width > 1:
                continue
            rows.append((f"line {number}", cells))
    if not rows:
        raise InputError("it has no rows of numbers")
    return Sheet(header, rows, separator)


def _without_names(
    above: list[tuple[int, str]], lines: list[tuple[int, str]], names: Sequence[str], width: int
) -> Sheet:
    """Read columns by position. A line above them must be a title, or the header that R or pandas makes up."""
    for skip, heading in ((0, above[-1][1] if above else ""), (1, lines[0][1])):
        for mark in _SEPARATORS:
            first, *rest = _cells(heading, mark) or [""]
            made_up = rest in ([f"V{k + 1}" for k in range(width)], [str(k) for k in range(width)] if skip else None)
            if not first and len(rest) == width and (made_up or (width == 1 and not skip)) and mark != " ":
                sheet = _under_header(["", *rest], lines[skip:], mark)
                return Sheet(None, [(place, cells[1:]) for place, cells in sheet.rows], mark)
    number, line = lines[0]
    separator = next((mark for mark in _SEPARATORS if len(_trimmed(_cells(line, mark))) == width), None)
    need = f"a header that names {listing(names)}, or exactly {width} column(s)" if names else "one number a line"
    if separator is None:
        raise InputError(f'line {number}: expected {need}, not "{brief(line)}"')
    if separator == "," and re.search(r"[0-9]\s+[+-]?[0-9]", line):
        raise InputError(f"line {number}: both commas and spaces separate its numbers; add {need}")
    for number, line in above:
        cells = _trimmed(_cells(line.lstrip("# "), separator))
        is_header = len(cells) == width > 1 and cells != [f"V{k + 1}" for k in range(width)]
        if _is_comment(line):
            is_header = is_header and any(cell.lower() in map(str.lower, names) for cell in cells)
        if is_header or (width == 1 and re.fullmatch(r"\W*[0-9]\S*", line.strip())):
            raise InputError(f'line {number}: expected {need}, not "{brief(line)}"; if it is a title, start it with #')
    return _under_header(None, lines, separator, width)


def numbers(sheet: Sheet, columns: Sequence[int]) -> tuple[list[list[str]], bool]:
    """Give some columns of each row as exact number text, and tell whether any was a printed double."""
    places: dict[str, str] = {}
    for place, cells in sheet.rows:
        for column in columns:
            places.setdefault(cells[column], place)
    has_commas = _uses_decimal_commas(places, sheet.separator)
    texts, doubles = {}, False
    for cell, place in places.items():
        text = cell.lower().replace("\u2013", "-").replace("*^", "e").removesuffix("inity")
        text = re.sub(r"(?<=[0-9.])d(?=[+-]?[0-9])", "e", text.replace(",", ".") if has_commas else text)
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{place}: " + (f'"{brief(cell)}" is not a number' if cell else "a cell is empty"))
        if re.fullmatch(r"-?[0-9]\.[0-9]{18}e[+-][0-9]+", text) and f"{float(text):.18e}" == text:
            text = repr(float(text)).removesuffix(".0")  # numpy.savetxt prints a double's binary noise.
            doubles = doubles or not text.lstrip("-").isdigit()
        texts[cell] = text
    return [[texts[cells[column]] for column in columns] for _, cells in sheet.rows], doubles


def _uses_decimal_commas(places: dict[str, str], separator: str) -> bool:
    commas, points = ([cell for cell in places if mark in cell and _NUMERIC.fullmatch(cell)] for mark in ",.")
    if commas and points:
        raise InputError(
            f'{places[commas[0]]}: "{brief(commas[0])}" has a comma, while "{brief(points[0])}" ({places[points[0]]}) '
            "has a point; use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas. In the other pairings, 1,234 or 1.234 may be a whole number.
    doubtful = points if separator == ";" else commas
    if doubtful and all(re.fullmatch(r"[+-]?[1-9][0-9]{0,2}(?:[.,][0-9]{3})+", cell) for cell in doubtful):
        raise InputError(
            f'{places[doubtful[0]]}: "{doubtful[0]}" may have a decimal mark or a thousands separator; '
            "save the file with commas between cells, decimal points, and no thousands separators"
        )
    return bool(commas)
