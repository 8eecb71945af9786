"""The cells of a sheet that hold an error, or a formula with no saved value. python-calamine gives them as empty."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile, is_zipfile

from ... import limits, work
from ...errors import InputError
from .cells import NO_SAVED_VALUE, SPREADSHEET_ERROR

Marks = dict[tuple[int, int], str]
"""The text that stands for each such cell, by its row and its column from 0."""
_ROWS, _COLUMNS = 1 << 20, 1 << 14
"""The size of the largest sheet."""


def valueless_cells(path: Path, sheet: str) -> Marks | None:
    """Give None for a binary format, .xls or .xlsb, whose cells are not looked into."""
    if not is_zipfile(path):
        return None
    with ZipFile(path) as book:
        if {"content.xml", "xl/workbook.xml"}.isdisjoint(book.namelist()):
            return None
        marks = dict((_of_ods if "content.xml" in book.namelist() else _of_xlsx)(book, sheet))
    if not all(0 <= row < _ROWS and 0 <= column < _COLUMNS for row, column in marks):
        raise InputError("a cell lies outside any sheet")
    return marks


def _elements(book: ZipFile, part: str, *tags: str) -> Iterator[tuple[str, dict[str, str], Element]]:
    """List the elements with some tags as each ends, with their attributes. Namespaces are dropped."""
    if book.getinfo(part).file_size > limits.FILE_BYTES:
        raise InputError(f"the workbook is past the limit of {limits.FILE_BYTES:,} bytes")
    with book.open(part) as file:
        for _, element in iterparse(file):
            if (tag := _local(element.tag)) in tags:
                work.spend(1)
                yield tag, _attributes(element), element
                element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _error_text(text: str) -> str:
    return text if SPREADSHEET_ERROR.match(text) else "#ERROR"


def _of_xlsx(book: ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    settings = [attributes for _, attributes, _ in _elements(book, "xl/workbook.xml", "sheet", "calcPr")]
    link = next(setting["id"] for setting in settings if setting.get("name") == sheet)
    links = _elements(book, "xl/_rels/workbook.xml.rels", "Relationship")
    part = posixpath.join("/xl", {link["Id"]: link["Target"] for _, link, _ in links}[link])
    # A program that computes no formulas may save 0 for each, and ask that they be computed on opening.
    is_uncomputed = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)
    row = -1
    for _, attributes, element in _elements(book, posixpath.normpath(part).lstrip("/"), "row"):
        row, column = int(attributes.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_of(cell.get("r", "")) if "r" in cell.attrib else column + 1
            parts = {_local(child.tag): child.text or "" for child in cell}
            is_unsaved = not parts.get("v") and not (cell.get("t") == "str" and "v" in parts)
            if cell.get("t") == "e":
                yield (row, column), _error_text(parts.get("v", ""))
            elif "f" in parts and (is_unsaved or (is_uncomputed and parts["v"] == "0")):
                yield (row, column), NO_SAVED_VALUE


def _column_of(reference: str) -> int:
    number = 0
    for letter in re.sub("[^A-Z]", "", reference.upper())[:3]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _of_ods(book: ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    row, marks = 0, list[tuple[tuple[int, int], str]]()
    for tag, attributes, element in _elements(book, "content.xml", "table", "table-row"):
        if tag == "table":
            if attributes.get("name") == sheet:
                yield from marks
            row, marks = 0, []
            continue
        column = 0
        for cell in element:
            of_cell, text = _attributes(cell), "".join(cell.itertext())
            is_error = any(_local(key) == "value-type" and kind == "error" for key, kind in cell.items())
            is_unsaved = "formula" in of_cell and "value-type" not in of_cell and not len(cell)
            if is_error or is_unsaved:
                marks.append(((row, column), _error_text(text) if is_error else NO_SAVED_VALUE))
            column += int(of_cell.get("number-columns-repeated", 1))
        row += int(attributes.get("number-rows-repeated", 1))
