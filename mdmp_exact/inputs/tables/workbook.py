"""The cells of .xlsx, .xls and .ods workbooks, through python-calamine. Formulas give their saved values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError, brief, listing, unknown
from ..files import plain, reading_file
from ..reading import Reading, whole_number
from .table import Cells, Row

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
    return _cells(sheets[name](), reading)


def _filled_sheets(path: Path) -> dict[str, Callable[[], list[list[Any]]]]:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            'a workbook needs the extra "excel": pip install python-calamine; or save the sheet as CSV'
        ) from None

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            return read()
        except (KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A panic of the library's Rust code is no `Exception`.
            raise InputError(f"it cannot be read as a workbook: {brief(error, 200)}") from None

    with reading_file(path) as file:
        book = guarded(lambda: calamine.CalamineWorkbook.from_filelike(file))

    def rows_of(name: str) -> Callable[[], list[list[Any]]]:
        return lambda: guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False))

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
    margin = min((next((k for k, value in enumerate(row) if value != ""), len(row)) for row in rows), default=0)
    return Cells.of_rows(_rows(rows, margin, reading))


def _rows(rows: list[list[Any]], margin: int, reading: Reading) -> Iterator[Row]:
    """The library gives an error, or a formula with no saved value, as an empty cell; so note a gap in the numbers."""
    gap, after_numbers = 0, False
    for number, row in enumerate(rows, 1):
        cells = [_text(value, reading) for value in row[margin:]]
        has_numbers = any(isinstance(value, int | float) for value in row)
        if not any(cells):
            gap, cells = gap or (number if after_numbers else 0), []
        if gap and (has_numbers or (number == len(rows) and not cells)):
            reading.doubt(
                f"Row {gap} of the sheet was skipped. It is empty, or holds errors such as #N/A, or formulas with no "
                "saved values."
            )
        if cells:
            gap, after_numbers = 0, has_numbers
        yield Row(number, cells)


def _text(value: Any, reading: Reading) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else reading.number(value)
    return plain(str(value)).strip()
