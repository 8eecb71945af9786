"""Finding a table among cells: its separator, its header, and its rows of data between a title and a footer."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError, brief, listing
from ...trusted.language import NAME
from ..reading import Reading
from .cells import are_made_up, find_column, is_missing, is_numeric, note_other_names
from .table import HEAD_ROWS, Cells, Row, Table, peeked

_FOOTNOTE = re.compile(
    r"(?i)(sources?|notes?|quelle|fuente)\s*[:.]|\([0-9]+ rows?( affected)?\)|[*\u2020\u00a9] ?[^\W\d]"
)
_MOST_NAMED_LINES = 5


class _Layout(NamedTuple):
    """The data follow the line ``start``, in ``width`` columns."""

    separator: str
    header: Row | None
    start: int
    width: int


def labelled(cells: Cells, names: Sequence[str], width: int, reading: Reading) -> Table:
    """Find the rows under a header that has the ``names``; or else under another header, or in ``width`` columns.

    A ``width`` of 0 stands for a square matrix of any size.
    """
    cells = _with_labels_as_data(cells)
    if not width:
        names, width = _of_square_matrix(cells)
    if (sideways := _lying_sideways(cells, names, width)) is not None:
        return labelled(sideways, names, width, reading)
    layout = named_header(cells, names) or _keys_across(cells, names) or _without_names(cells, names, width, reading)
    layout = _with_row_names(layout, cells, reading)
    if cells.is_key and layout.header and all(map(cells.is_key, layout.header.cells)):
        reading.doubt(f'"{_shown(layout.header)}" was read as the header. If it is data, put a header above it.')
    commented: list[int] = []
    table = peeked(layout.header, layout.width, _data(cells, layout, commented, reading), cells.unit, layout.separator)
    table.commented = commented
    if not table.head:
        raise InputError("it has no rows of numbers")
    return table


def _with_labels_as_data(cells: Cells) -> Cells:
    """A line that starts with a label such as #1 is no comment."""

    def marked(row: Row) -> Row:
        return row._replace(is_comment=False) if row.is_comment and _is_value(row.cells[0], cells) else row

    if not cells.is_key:
        return cells
    heads = {separator: list(map(marked, rows)) for separator, rows in cells.heads.items()}
    return replace(cells, heads=heads, rows=lambda separator: map(marked, cells.rows(separator)))


def _of_square_matrix(cells: Cells) -> tuple[list[str], int]:
    """Give the names above a matrix's columns, if there are any, and the number of its columns."""
    splits = [rows for head in cells.heads.values() if (rows := [row.trimmed() for row in _below(head, 0)])]
    rows = max(splits, key=lambda split: sum(map(is_numeric, split[-1])), default=[[]])
    width = max(1, sum(map(is_numeric, rows[-1][-len(rows) :])))
    names = rows[-width - 1][-width:] if len(rows) > width else []
    return names if len(names) == width and all(map(str.isidentifier, names)) else [], width


def _below(rows: list[Row], line: int) -> list[Row]:
    return [row for row in rows if row.number > line and any(row.cells) and not row.is_comment]


def _is_value(text: str, source: Cells) -> bool:
    return is_numeric(text) or bool(text and source.is_key and source.is_key(text))


def _is_data(row: Row, source: Cells) -> bool:
    """Tell whether a row holds numbers alone, but perhaps for its name in quotes and some missing values."""
    if source.is_key and any(row.cells) and all(_is_value(cell, source) for cell in row.cells if cell):
        return not row.is_comment
    cells = row.cells[row.is_quoted and len(row.cells) > 1 :]
    parts = [part for cell in cells for part in re.split(r'[\s;|",]+', cell) if part.strip("%")]
    is_empty_cell = row.text.strip() == '""'
    return (
        not row.is_comment
        and (is_empty_cell or bool(parts))
        and all(is_numeric(part) or is_missing(part) for part in parts)
    )


def _first_data_line(cells: Cells) -> int | None:
    firsts = (next((row.number for row in rows if _is_data(row, cells)), None) for rows in cells.heads.values())
    return min((number for number in firsts if number is not None), default=None)


def _as_header(row: Row, separator: str) -> Row:
    """Trim a row, and take off the # with which numpy.savetxt starts a header."""
    cells = row.trimmed()
    if row.is_comment and cells:
        cells = [cells[0].lstrip("# "), *cells[1:]]
        cells = cells[1:] if separator == " " and not cells[0] else cells
    return Row(row.number, cells, row.text)


def named_header(cells: Cells, names: Sequence[str]) -> _Layout | None:
    """Find a row that names all the variables. A title may do so too, so prefer one with numbers right under them."""
    last, found = _first_data_line(cells), []
    for separator, rows in cells.heads.items() if names else ():
        for row in (row for row in rows if last is None or row.number <= last):
            header = _as_header(row, separator)
            if (places := _places(header.cells, names)) is None:
                continue
            if cells.is_key and any(map(is_numeric, header.cells)) and all(_is_value(x, cells) for x in header.cells):
                continue  # Its labels are spelt as the variables are.
            below = _below(rows, row.number)
            if below and _has_numbers_at(places, below[0], len(header.cells), separator, cells):
                found.append(((0, below[0].number, row.is_comment, -row.number), separator, header))
            elif separator != " " or len(header.cells) <= len(names) + 1:
                found.append(((1, 0, row.is_comment, -row.number), separator, header))
    if not found:
        return None
    _, separator, header = min(found, key=lambda pair: pair[0])
    if len(header.cells) == 1 and "\t" in cells.heads:
        separator = _after_row_names(cells, header) or "\t"  # In a single column, a comma is a decimal mark.
    return _Layout(separator, header, header.number, len(header.cells))


def _places(header: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Give the first place of each name in a header, or None if one is missing."""
    places = []
    for name in names:
        place = next((k for k, cell in enumerate(header) if find_column([cell], name, names) is not None), None)
        if place is None:
            return None
        places.append(place)
    return places


def _has_numbers_at(places: list[int], row: Row, width: int, separator: str, source: Cells) -> bool:
    extra = len(row.trimmed()) - width
    if separator == " " and extra not in (0, 1):
        return False
    cells = row.cells[extra == 1 :]  # An extra cell is the row's name.
    return all(place < len(cells) and _is_value(cells[place], source) for place in places)


def _after_row_names(cells: Cells, header: Row) -> str:
    """Give the separator between the rows' names and a single column, or "" if the rows have no names."""
    for separator, head in cells.heads.items():
        rows = _below(head, header.number)
        if rows and all(len(row.trimmed()) == 2 and (row.is_quoted or separator != ",") for row in rows):
            return separator if all(_is_value(row.cells[1], cells) for row in rows) else ""
    return ""


def _keys_across(cells: Cells, names: Sequence[str]) -> _Layout | None:
    """Find the header of a table with labels or classes across its top: they are most of what follows its corner."""
    last, found = _first_data_line(cells), []
    for separator, rows in cells.heads.items() if cells.is_key and names[1:] else ():
        for row in (row for row in _below(rows, 0) if last is None or row.number <= last):
            header, below = _as_header(row, separator), _below(rows, row.number)[:1]
            corner, tops = header.cells[0], header.cells[len(names) - 1 :]
            extra = len(below[0].trimmed()) - len(header.cells) if below else -1
            extra = 0 if below and extra < 0 and len(below[0].cells) >= len(header.cells) else extra
            has_a_name = any(
                named in map(str.lower, names) for named in re.findall(NAME, " ".join(header.cells).lower())
            )
            is_corner = not _is_value(corner, cells) or has_a_name
            keys = sum(_is_value(text, cells) for text in header.cells)
            has_keys = any(_is_value(top, cells) for top in tops) and 2 * keys >= len(tops)
            if has_keys and ((is_corner and extra == 0) or (extra == 1 and not is_corner)):
                header = header._replace(cells=[""] * extra + header.cells)
                found.append(_Layout(separator, header, row.number, len(header.cells)))
    return min(found, key=lambda layout: (layout.separator == " ", layout.start), default=None)


def _without_names(cells: Cells, names: Sequence[str], width: int, reading: Reading) -> _Layout:
    """Find columns that the variables do not name. A line above them is a header if it has as many cells."""
    if (first := _first_data_line(cells)) is None:
        found = next((row for row in next(iter(cells.heads.values())) if any(row.cells) and not row.is_comment), None)
        if found is None or not names:
            raise InputError("it has no rows of numbers")
        raise InputError(f'{cells.unit} {found.number}: expected {_need(names, width)}, not "{_shown(found)}"')
    for separator in cells.heads:
        if layout := _other_header(cells, separator, first, width):
            return layout
    for separator, rows in cells.heads.items():
        data = [row for row in rows if row.number == first]
        if data and len(data[0].trimmed()) == width:
            _refuse_doubtful_start([row for row in rows if row.number <= first], separator, names, width, cells.unit)
            above = [row for row in rows if row.number < first and any(row.cells)][-1:]
            if width == len(names) == 1 and above:
                _note_heading(above[0], separator, names, reading)
            return _Layout(separator, None, first - 1, width)
    for separator, rows in cells.heads.items():
        if _have_quoted_names(_below(rows, first - 1), width):
            return _Layout(separator, Row(0, ["", *(f"V{k + 1}" for k in range(width))]), first - 1, width + 1)
    row = next(row for rows in cells.heads.values() for row in rows if row.number == first)
    raise InputError(f'{cells.unit} {first}: expected {_need(names, width)}, not "{_shown(row)}"')


def _note_heading(row: Row, separator: str, names: Sequence[str], reading: Reading) -> None:
    """The line above a single column may name something else. A comment of several words is a title."""
    heading = " ".join(_as_header(row, separator).cells)
    if not (row.is_comment and " " in heading) and not are_made_up([heading], names):
        note_other_names([heading], names, reading)


def _have_quoted_names(rows: list[Row], width: int) -> bool:
    """R's write.table puts the rows' names in quotes, and no number."""
    return bool(rows) and all(
        row.is_quoted and row.text.count('"') == 2 and len(row.trimmed()) == width + 1 for row in rows
    )


def _other_header(cells: Cells, separator: str, first: int, width: int) -> _Layout | None:
    rows = cells.heads[separator]
    above = [row for row in rows if row.number < first and any(row.cells)][-1:]
    for row in [*(row for row in rows if row.number == first), *above]:
        header, below = _as_header(row, separator), _below(rows, row.number)
        if not below or not header.cells or row.is_comment or len(below[0].trimmed()) < 2:
            continue
        extra = len(below[0].trimmed()) - len(header.cells)
        is_short = extra == 1 and (row.is_quoted or row.number < first) and below[0].is_quoted
        is_named_corner = (
            row.number == first and not _is_value(header.cells[0], cells) and is_numeric(below[0].cells[0])
        )
        has_corner = extra == 0 and (not header.cells[0] or (is_named_corner and not is_missing(header.cells[0])))
        is_sentence = width == 1 and separator == "," and ", " in row.text
        if is_short or has_corner or (extra == 0 and row.number < first and not is_sentence):
            return _Layout(separator, header, row.number, len(header.cells))
    return None


def _need(names: Sequence[str], width: int) -> str:
    return (
        f"a header that names {listing(names)}, or exactly {width} column(s)" if names else f"{width} number(s) a line"
    )


def _shown(row: Row) -> str:
    return brief(row.text or ", ".join(row.trimmed()))


def _refuse_doubtful_start(rows: list[Row], separator: str, names: Sequence[str], width: int, unit: str) -> None:
    """Refuse a line above the numbers that may be a misspelt header, or a mistyped first row."""
    *above, first = rows
    if separator == "," and re.search(r"[0-9]\s+[+-]?[0-9]", first.text):
        raise InputError(f"line {first.number}: both commas and spaces separate its numbers; add {_need(names, width)}")
    for row in above:
        cells = _as_header(row, separator).cells
        is_header = len(cells) == width > 1
        if row.is_comment:
            is_header = is_header and any(cell.lower() in map(str.lower, names) for cell in cells)
        if is_header or (width == 1 and not row.is_comment and re.fullmatch(r"\W*[0-9]\S*", " ".join(cells))):
            raise InputError(
                f'{unit} {row.number}: expected {_need(names, width)}, not "{_shown(row)}"; '
                "if it is a title, start it with #"
            )


def _with_row_names(layout: _Layout, cells: Cells, reading: Reading) -> _Layout:
    """R's write.table names each row, and gives that column no heading."""
    rows = _below(cells.heads[layout.separator], layout.start)
    rows = [row for row in rows if any(_is_value(cell, cells) for cell in row.cells[1:])]
    if layout.header is None or not rows or any(len(row.trimmed()) != layout.width + 1 for row in rows):
        return layout
    labels = [row.cells[0] for row in rows]
    numbers = [int(label) for label in labels if label.isascii() and label.isdigit() and len(label) < 20]
    is_counting = len(rows) > 1 and numbers == list(range(1, len(rows) + 1))
    are_words = len(set(labels)) == len(labels) and not any(_is_value(label, cells) for label in labels)
    if not (is_counting or are_words or all(row.is_quoted for row in rows)):
        if layout.separator == "," or len(numbers) < max(2, len(rows)) or any(a >= b for a, b in pairwise(numbers)):
            return layout
        reading.doubt(
            "The header is one cell short, so the first column was read as the rows' names. If it holds data, "
            "give each column a heading."
        )
    return layout._replace(header=layout.header._replace(cells=["", *layout.header.cells]), width=layout.width + 1)


def _lying_sideways(cells: Cells, names: Sequence[str], width: int) -> Cells | None:
    """Turn a single row of numbers, or rows that each start with a variable's name, into columns."""
    for separator, head in cells.heads.items():
        rows = [row.trimmed() for row in _below(head, 0)]
        if not rows or len(set(map(len, rows))) > 1 or not all(_is_value(x, cells) for row in rows for x in row[1:]):
            continue
        is_vector = width == len(rows) == 1 and is_numeric(rows[0][0]) and len(rows[0]) > (2 if separator == "," else 1)
        is_named = bool(names) and len(rows[0]) > 2 and not any(is_numeric(row[0]) for row in rows)
        is_named = is_named and _places([row[0] for row in rows], names) is not None
        is_tally = bool(cells.is_key) and len(names) + 1 == width == len(rows) == 2 < len(rows[0])
        if (is_vector or is_named or (is_tally and _is_value(rows[0][0], cells))) and len(head) < HEAD_ROWS:
            turned = (Row(number, list(column)) for number, column in enumerate(zip(*rows, strict=True), 1))
            found = Cells.of_rows(turned)
            return Cells({separator: found.heads[""]}, found.rows, "column", cells.is_key)
    return None


def _data(cells: Cells, layout: _Layout, commented: list[int], reading: Reading) -> Iterator[Row]:
    """Give the rows of data, each of the table's width."""
    width, header = layout.width, layout.header and layout.header.cells
    # If every row starts with #, as in a column of order numbers, none is a comment.
    has_comments = bool(_below(cells.heads[layout.separator], layout.start)) or not header
    header = None if header and cells.is_key and all(map(cells.is_key, header)) else header  # It may be data too.
    footer: Row | None = None
    after_gap = False
    for row in cells.rows(layout.separator):
        row_cells = row.cells
        if row.number <= layout.start or (row_cells == header and header):
            continue
        if len(row_cells) != width:
            row_cells = row.trimmed() if width > 1 else [" ".join(row.trimmed())]
            row_cells += [""] * (min(len(row.cells), width) - len(row_cells))
        if width == 1:
            row_cells = [row_cells[0].rstrip(";,")]
        if row.is_comment and (has_comments or len(row_cells) != width):
            if len(row_cells) == width and any(map(is_numeric, row_cells[1:])) and len(commented) < _MOST_NAMED_LINES:
                commented.append(row.number)
        elif not any(row_cells) and not (width == 1 and row.is_quoted):
            after_gap = True
        elif (
            not row_cells[0][:1].isdigit()
            and not (cells.is_key and cells.is_key(row_cells[0]))
            and _is_footer(row, width, after_gap or footer is not None)
        ):
            footer = footer or row
        elif footer:
            raise InputError(
                f'{cells.unit} {footer.number}: "{_shown(footer)}" stands among the data; '
                "if it is a comment, start it with #"
            )
        elif len(row_cells) != width:
            raise InputError(f"{cells.unit} {row.number}: it has {len(row_cells)} cell(s), where {width} are expected")
        else:
            after_gap = False
            yield row if row_cells is row.cells else Row(row.number, row_cells, row.text)
    if footer and not _FOOTNOTE.match(" ".join(footer.cells).strip()):
        reading.notes.append(f'The text from {cells.unit} {footer.number} on was not read: "{_shown(footer)}".')


def may_start_a_remark(cell: str) -> bool:
    """Tell whether a comment or a footnote may start with a cell, whatever follows it."""
    return cell.startswith(("#", "(")) or any(_FOOTNOTE.match(cell + rest) for rest in (" .", " a"))


def _is_footer(row: Row, width: int, is_set_apart: bool) -> bool:
    words = [cell for cell in row.cells if cell]
    if not words or _FOOTNOTE.match(" ".join(words)):
        return bool(words)
    if not words[0][0].isalpha() or is_missing(words[0]) or is_numeric(words[0]):
        return False
    is_sentence = len(" ".join(words).split()) > 2 and (len(words) == 1 or not any(map(is_numeric, words)))
    return (is_sentence and (is_set_apart or len(row.cells) < width)) or (
        is_set_apart and len(row.cells) != width and not is_numeric(words[-1])
    )
