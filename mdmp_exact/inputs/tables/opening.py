"""The one path from any source of data to a labelled table."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, brief, located
from ..files import read_lines, reading_file
from ..reading import Reading
from . import workbook
from .frames import python_table
from .layout import labelled, named_header
from .table import Cells, Table
from .text import text_cells, text_chunks


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


@contextmanager
def opened(
    source: Any,
    names: Sequence[str],
    width: int,
    reading: Reading,
    sheet: Any = None,
    role: str = "weight",
    is_key: Callable[[str], bool] | None = None,
) -> Iterator[Table]:
    """Open a table whose header has the ``names``, or that has ``width`` columns. Errors name the file.

    Its data are numbers, and whatever ``is_key``.
    """
    suffix = Path(source).suffix.lower() if is_path(source) else None
    if sheet is not None and suffix not in workbook.SUFFIXES:
        raise InputError("sheet goes with a workbook: an .xlsx, .xls or .ods file")
    if suffix is None:
        yield python_table(source, names, width, role, reading)
        return
    path = reading.folder / source
    with located(brief(source, 200), ", "), ExitStack() as files:
        if suffix == ".npy":
            yield python_table(_saved_array(path), names, width, role, reading)
            return
        if suffix in workbook.SUFFIXES:

            def has_names(cells: Cells) -> bool:
                return named_header(replace(cells, is_key=is_key), names) is not None

            cells = workbook.workbook_cells(path, sheet, has_names, reading)
        else:
            cells = text_cells(files.enter_context(closing(read_lines(path))))
        table = labelled(replace(cells, is_key=is_key), names, width, reading)
        if table.unit == "line" and path.is_file():  # A pipe cannot be read twice.
            table.chunks = lambda _used: text_chunks(path, table)
        yield table


def _saved_array(path: Path) -> Any:
    """Map the file, so that a false header cannot claim memory. Objects need pickles, which run code: refuse them."""
    with reading_file(path):
        try:
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))
        except Exception as error:  # NumPy raises errors of many kinds on a damaged header.
            raise InputError(f"it is no .npy file of numbers, without pickles: {brief(error, 200)}") from None
