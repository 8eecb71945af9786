"""The cells of .xlsx, .xls and .ods workbooks, through python-calamine. Formulas give their saved values."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...errors import InputError, MdmpError, brief, listing, unknown
from ..files import plain, reading_file
from ..python_numbers import is_time
from ..reading import Reading, whole_number
from .cells import time_text
from .table import Cells, Row
from .valueless import valueless_cells

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def workbook_cells(path: Path, wanted: Any, is_about_problem: Callable[[Cells], bool], reading: Reading) -> Cells:
    """Read the sheet that is ``wanted``, or else the only one that holds anything, or that names the variables."""
    sheets = _filled_sheets(path)
    if wanted is not None:
        name = _named(wanted, list(sheets), reading)
    else:
        found = [name for name, rows in sheets.items() if rows()]
        if len(found) > 1:
            about = [name for name in found if is_about_problem(_cells(sheets[name](), Reading()))]
            if len(about) != 1:
                raise InputError(
                    f'it has the sheets {brief(listing(found), 200)}; choose one, as in sheet = "{brief(found[0])}"'
                )
            reading.notes.append(f'The sheet "{brief(about[0])}" was read, as no other names the variables.')
            found = about
        name = found[0] if found else next(iter(sheets))
    rows, marks = sheets[name](), _guarded(lambda: valueless_cells(path, name))
    for (row, column), text in (marks or {}).items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    _doubt_gaps(rows, marks is None, reading)
    return _cells(rows, reading)


def _guarded(read: Callable[[], Any]) -> Any:
    try:
        return read()
    except (KeyboardInterrupt, SystemExit, MemoryError, MdmpError):
        raise
    except BaseException as error:  # A panic of the library's Rust code is no `Exception`.
        raise InputError(f"it cannot be read as a workbook: {brief(error, 200)}") from None


def _filled_sheets(path: Path) -> dict[str, Callable[[], list[list[Any]]]]:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            'a workbook needs the extra "excel": pip install python-calamine; or save the sheet as CSV'
        ) from None

    with reading_file(path) as file:
        book = _guarded(lambda: calamine.CalamineWorkbook.from_filelike(file))

    # From 0.12 it warns unless this is given, and earlier releases do not take it.
    has_option = "load_merged_cells" in inspect.signature(calamine.CalamineWorkbook.get_sheet_by_name).parameters
    options = {"load_merged_cells": False} if has_option else {}

    def rows_of(name: str) -> Callable[[], list[list[Any]]]:
        return lambda: _guarded(lambda: book.get_sheet_by_name(name, **options).to_python(skip_empty_area=False))

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
    if not names:
        raise InputError("it has no sheet of cells")
    return {name: rows_of(name) for name in names}


def _named(wanted: Any, names: list[str], reading: Reading) -> str:
    text = brief(wanted, 200).strip()
    for name in sorted(names, key=lambda name: name != text):
        if name.strip().lower() == text.lower():
            return name
    if type(number := whole_number(wanted)) is int and 1 <= number <= len(names):
        reading.notes.append(f'Sheet {number}, counted from 1, is "{brief(names[number - 1])}".')
        return names[number - 1]
    raise unknown("sheet", text, map(brief, names))


def _cells(rows: list[list[Any]], reading: Reading) -> Cells:
    starts = (next((k for k, value in enumerate(row) if value != ""), None) for row in rows)
    margin, width = min((k for k in starts if k is not None), default=0), max(map(len, rows), default=0)
    texts = ([_text(value, reading) for value in row[margin:]] + [""] * (width - max(len(row), margin)) for row in rows)
    return Cells.of_rows(Row(number, cells if any(cells) else []) for number, cells in enumerate(texts, 1))


def _doubt_gaps(rows: list[list[Any]], may_hide_errors: bool, reading: Reading) -> None:
    """Note each gap after numbers. Where a cell with no value looks empty, note one under the header too."""
    gap, is_open = 0, False
    hidden = ", or holds errors such as #N/A, or formulas with no saved values" * may_hide_errors
    for number, row in enumerate(rows, 1):
        is_empty, has_numbers = all(value == "" for value in row), any(isinstance(value, int | float) for value in row)
        gap = gap or (number if is_empty and is_open else 0)
        if gap and (has_numbers or (is_empty and number == len(rows))):
            reading.doubt(f"Row {gap} of the sheet was skipped. It is empty{hidden}.")
        if not is_empty:
            gap, is_open = 0, has_numbers or may_hide_errors


def _text(value: Any, reading: Reading) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else reading.number(value)
    return time_text(value) if is_time(value) else plain(str(value)).strip()
