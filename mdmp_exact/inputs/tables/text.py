"""Lines of text as cells. The `csv` module splits them, so a quoted cell may hold separators and line breaks."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path

from ...errors import InputError
from ..files import read_lines
from .cells import SPREADSHEET_ERROR
from .table import HEAD_ROWS, Cells, Chunks, Row, Table

SEPARATORS = ("\t", ";", "|", ",", " ")
_SEPARATOR_HINT = re.compile(r'"?sep=."?\s*')
_CHUNK_LENGTH = 1 << 14


def text_cells(lines: Iterator[str]) -> Cells:
    head = list(islice(lines, HEAD_ROWS))
    heads: dict[str, list[Row]] = {separator: [] for separator in SEPARATORS}
    for separator, rows in heads.items():
        with suppress(InputError):  # Most of the separators are wrong. With the right one, the error comes again.
            rows.extend(_rows(head, separator, is_trial=True))
    return Cells(heads, lambda separator: _rows(chain(head, lines), separator))


def _rows(lines: Iterable[str], separator: str, is_trial: bool = False) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        text = line.replace("\t", " ").strip() if separator == " " else line.rstrip("\n")
        start = text.lstrip()
        is_comment = start[:1] == "#" and not SPREADSHEET_ERROR.match(start)
        if number <= 2 and _SEPARATOR_HINT.fullmatch(text):
            continue
        if not start.strip(" \t;,|"):
            yield Row(number, [], text)
        else:
            following = () if is_comment else (more for _, more in numbered)
            yield Row(number, _record(number, text, following, separator, is_comment or is_trial), text, is_comment)


def _record(number: int, text: str, following: Iterable[str], separator: str, is_lenient: bool) -> list[str]:
    """Split the record that starts on one line. It takes ``following`` lines for as long as a quote is open."""
    try:
        cells = next(csv.reader([text + "\n"], delimiter=separator, skipinitialspace=True))
        if cells[-1].endswith("\n"):
            lines = chain([text + "\n"], following)
            cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            if any(cell.startswith("\n") for cell in cells):
                raise csv.Error("a quote stands alone")
    except csv.Error as error:
        if not is_lenient:
            raise InputError(
                f'line {number}: a cell in quotes does not end as it should ({error}); write " as ""'
            ) from None
        cells = text.split(separator)
    return [cell.strip() for cell in cells]


def text_chunks(path: Path, table: Table) -> Chunks:
    """Split the lines from a table's first row on, if each has the same separators. Empty ones may end the file."""
    separator, width, above, has_gap = table.separator, table.width, table.head[0].number - 1, False
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    with closing(read_lines(path, _CHUNK_LENGTH)) as texts:
        for text in texts:
            *skipped, text = text.split("\n", above)
            above -= len(skipped)
            if above or not (lines := text.rstrip("\n")):
                has_gap |= bool(text) and not above
                continue
            count = lines.count("\n") + 1
            is_regular = lines.encode().translate(None, others).decode() == "\n".join([separator * (width - 1)] * count)
            if separator == " ":  # Any white space parts cells there, and several spaces count as one.
                is_regular &= len(lines.split()) == count * width and lines.replace("\n", "").isprintable()
            if has_gap or not is_regular:
                yield None
            elif width == 1:
                yield [lines]
            else:
                cells = lines.replace("\n", separator).split(separator)
                yield ["\n".join(cells[place::width]) for place in range(width)]
            has_gap |= len(text) > len(lines) + 1
