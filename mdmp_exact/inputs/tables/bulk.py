"""The columns of a long table as exact decimals, read many rows at a time.

The *shape* of a cell is its text with 0 for each digit. A column has few shapes, so only those are examined. Nothing
is refused here: a table with anything unusual is left to the reader of single rows, which has the messages.
"""

from __future__ import annotations

import re
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import work
from ...errors import InputError
from .cells import is_numeric, uses_decimal_commas
from .decimals import DIGITS, Counted, Decimals
from .layout import may_start_a_remark
from .roles import Roles
from .table import Table
from .totals import may_be_a_summary

_LARGEST_EXPONENT, _LONGEST_NUMBER, _LONGEST_CELL = 280, 39, 10_000
_GROWTH = 6
_TO_SHAPE = bytes.maketrans(b"123456789E", b"000000000e")
_DECIMAL = re.compile(rb"[+-]?(?=\.?0)0*(?:\.(0*))?(e[+-]?0{1,3})?")
_PADDED = re.compile(rb' *("?) *([^ "]+) *\1')
_OF_SAVETXT = re.compile(rb"-?0\.0{18}e[+-]0+")
_UNQUOTED_OR_WHOLLY_QUOTED = re.compile(r'[^"]*|"[^"]*"')
_ROUNDING = 1e-12
"""It is far above the error of a sum in doubles, as a share of the sum of the terms' sizes."""


class Read(NamedTuple):
    """The columns of the ``rows`` are the variables and any weights. ``has_floats`` tells if noise was dropped."""

    rows: Counted
    last_row: list[float]
    has_floats: bool


class _UnusualError(Exception):
    pass


def read_columns(table: Table, roles: Roles) -> Read | None:
    if table.header and all(is_numeric(table.names[place]) for place in roles.used):
        return None  # A row that repeats the header would look like a sample.
    with suppress(_UnusualError, InputError, OverflowError):
        read = _read(table, roles)
        columns, counts = read.rows
        digits, exponents = columns[-1]
        if "count" in roles.extra and (digits % 10 ** np.clip(-exponents, 0, DIGITS)).any():
            return None
        summed = [-1] if roles.extra else range(len(columns))
        return None if all(_may_be_the_total(read.last_row[k], columns[k].approx() * counts) for k in summed) else read
    return None


def _read(table: Table, roles: Roles) -> Read:
    """Equal rows are merged whenever the rows at hand have grown severalfold, so memory follows the distinct ones."""
    assert table.chunks
    mark, parts, has_floats, held, room = _decimal_mark(table, roles), list[Counted](), False, 0, 0
    with closing(table.chunks(roles.used)) as chunks:
        for chunk in chunks:
            if chunk is None:
                raise _UnusualError
            work.spend(sum(map(len, chunk)) / 30)
            for place in roles.rest:
                _require_plain_labels(chunk[place], may_lead=place < min(roles.used))
            if held > room:
                parts = [Counted.joined(parts).distinct()]
                room = _GROWTH * (held := len(parts[0].counts))
            read = [_decimals(_bare(chunk[place], mark, table.unit == "line")) for place in roles.used]
            count, *others = {len(column.digits) for column, _ in read}
            if others:
                raise _UnusualError
            parts.append(Counted([column for column, _ in read], np.ones(count, np.int64)))
            has_floats, held = has_floats or any(is_cut for _, is_cut in read), held + count
    return Read(Counted.joined(parts), [column.approx()[-1] for column in parts[-1].columns], has_floats)


def _decimal_mark(table: Table, roles: Roles) -> bytes:
    """Give the mark that the first rows show to be no thousands separator; none if any would be in doubt."""
    cells = {cell: 0 for place in roles.used for cell in table.column(place)}
    if uses_decimal_commas(cells, table):
        return b","
    return b"." if table.separator != ";" or any("." in cell for cell in cells) else b""


def _shapes(text: bytes) -> list[bytes]:
    return text.translate(_TO_SHAPE).split(b"\n")


def _require_plain_labels(text: str, may_lead: bool) -> None:
    """No cell of a column that is not used may join others by quotes, or mark its row as no sample."""
    for shape in set(_shapes(text.encode(errors="replace"))):
        label = (cell := shape.decode()).strip('"').strip()
        is_plain = len(cell) <= _LONGEST_CELL and _UNQUOTED_OR_WHOLLY_QUOTED.fullmatch(cell)
        if not is_plain or may_be_a_summary(label) or (may_lead and may_start_a_remark(label)):
            raise _UnusualError


def _bare(column: str, mark: bytes, may_be_padded: bool) -> bytes:
    """Give a column with decimal points, and without the spaces and quotes around its cells."""
    text = column.encode(errors="replace").lower()
    if mark != b"." and b"." in text:
        raise _UnusualError
    if may_be_padded and (b" " in text or b'"' in text):
        if not all(len(x) <= _LONGEST_CELL and _PADDED.fullmatch(x.rstrip(b" ")) for x in set(_shapes(text))):
            raise _UnusualError
        text = text.translate(None, b' "')
    return text.replace(b",", b".") if mark == b"," else text


def _decimals(text: bytes) -> tuple[Decimals, bool]:
    """Read a number from each line. Also tell whether the noise of doubles was dropped."""
    shapes, codes = _shapes(text), dict[bytes, int]()
    for shape in set(shapes):
        if len(shape) > _LONGEST_NUMBER or not (match := _DECIMAL.fullmatch(shape)):
            raise _UnusualError
        codes[shape] = 2 * len(match[1] or b"") + bool(match[2])
    if any(map(_OF_SAVETXT.fullmatch, codes)):
        doubles = tuple(map(float, text.split()))
        if b"%.18e\n" * len(doubles) % doubles != text + b"\n":
            raise _UnusualError
        shortest = "\n".join(map(repr, doubles))
        return _decimals(shortest.encode())[0], shortest.count(".0\n") + shortest.endswith(".0") < len(doubles)
    places, has_exponent = np.divmod(np.fromiter(map(codes.__getitem__, shapes), np.int64, len(shapes)), 2)
    numbers = np.fromiter(map(int, text.replace(b".", b"").replace(b"e", b"\n").split()), np.int64)
    ends = np.cumsum(1 + has_exponent) - 1
    digits, exponents = numbers[ends - has_exponent], numbers[ends] * has_exponent - places
    if not (digits.min() > -(10**DIGITS) and digits.max() < 10**DIGITS and abs(exponents).max() <= _LARGEST_EXPONENT):
        raise _UnusualError
    return Decimals(digits, exponents), False


def _may_be_the_total(last: float, terms: NDArray[np.float64]) -> bool:
    """The ``terms`` include the last one."""
    return not abs(terms.sum() - 2 * last) > _ROUNDING * abs(terms).sum()
