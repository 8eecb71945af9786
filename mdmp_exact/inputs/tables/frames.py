"""Arrays, data frames and other Python values as labelled tables. Labels and masks count."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ... import work
from ...errors import InputError, brief
from ..python_numbers import exact, is_time
from ..reading import Reading, is_sequence, listed
from .cells import note_other_names, time_text
from .table import Chunks, Row, Table, peeked

_CHUNK = 1 << 14
_COUNTED = {"count": "count", "proportion": "weight"}
"""The names that pandas' value_counts gives its result, and ours for them."""


def python_table(source: Any, names: Sequence[str], width: int, role: str, reading: Reading) -> Table:
    """Read what has labels by name, and any other array by position.

    The values of a Series whose index holds the variables are in the ``role`` of a weight or a value.
    """
    if is_series(source):
        header, columns = _of_series(source, names, role, reading)
    elif hasattr(source, "columns") or isinstance(source, Mapping) or _has_fields(source):
        header, columns = _of_frame(source, names, width, role)
    elif is_sequence(source):
        header, columns = None, _of_rows(source, width)
    else:
        raise InputError(f"expected a file name, an array or a data frame, not {brief(source)}")
    if len(set(map(len, columns))) > 1:
        raise InputError("its columns differ in length")
    if not columns or not len(columns[0]):
        raise InputError("it has no rows")
    table = peeked(Row(0, header) if header else None, len(columns), _rows(columns, reading), "row")
    table.chunks = partial(_chunks, columns, reading)
    return table


def is_series(source: Any) -> bool:
    return hasattr(getattr(source, "index", None), "nlevels") and not hasattr(source, "columns")


def _has_fields(source: Any) -> bool:
    return isinstance(source, np.ndarray) and source.dtype.names is not None


def _array(column: Any) -> Any:
    return np.asanyarray(column) if hasattr(column, "dtype") else listed(column)


def _levels(index: Any) -> tuple[list[str], list[Any]]:
    labels = ["" if name is None else str(name) for name in index.names]
    return labels, [np.asarray(index.get_level_values(level)) for level in range(index.nlevels)]


def _of_series(series: Any, names: Sequence[str], role: str, reading: Reading) -> tuple[list[str] | None, list[Any]]:
    (labels, levels), values, name = _levels(series.index), np.asarray(series), series.name
    is_counted = name in _COUNTED and name not in names
    is_own_index = len(levels) == 1 and labels == [name] and np.array_equal(levels[0], values)
    if names and (role == "value" or is_counted or (set(labels) >= set(names) and not is_own_index)):
        if len(levels) == len(names) and set(labels).isdisjoint(names):
            note_other_names(labels, names, reading)
            labels = list(names)
        is_other = name is not None and name not in names and not is_counted and role != "value"
        return [*labels, str(name) if is_other else _COUNTED.get(name, role)], [*levels, values]
    if names and name is None and levels[0].dtype.kind in "if" and type(series.index).__name__ != "RangeIndex":
        reading.doubt(
            "The Series' values were read as samples, and its labels were not used. If it holds counts, name it count."
        )
    if len(names) == 1 and isinstance(name, str):
        note_other_names([name], names, reading)
    return None, _of_rows(values, len(names) or 1)


def _of_frame(source: Any, names: Sequence[str], width: int, role: str) -> tuple[list[str] | None, list[Any]]:
    if isinstance(source, Mapping) and not any(map(is_sequence, source.values())) and not set(source) >= set(names):
        points = _of_rows(list(source), len(names))  # Such as a `Counter`.
        return [*names, role], [*points, list(source.values())]
    labels = list(
        source if isinstance(source, Mapping) else source.columns if hasattr(source, "columns") else source.dtype.names
    )
    if hasattr(source, "iloc"):
        columns = [_array(source.iloc[:, place]) for place in range(len(labels))]
    else:
        columns = [_array(source[label]) for label in labels]
    header = [str(label).strip() for label in labels]
    if not hasattr(getattr(source, "index", None), "nlevels"):
        return None if labels == list(range(width)) else header, columns
    (index_names, levels), across = _levels(source.index), getattr(source.columns, "name", None)
    if len(names) == 2 and len(levels) == 1 and across is not None and set(header).isdisjoint(names):
        return [f"{index_names[0]}\\{across}", *header], [*levels, *columns]
    used = [place for place, name in enumerate(index_names) if name in names and name not in header]
    if not used and labels == list(range(width)):
        return None, columns
    return [*(index_names[place] for place in used), *header], [*(levels[place] for place in used), *columns]


def _of_rows(source: Any, width: int) -> list[Any]:
    if hasattr(source, "dtype") and (array := np.asanyarray(source)).dtype != object and array.ndim <= 2:
        array = np.asarray(array) if isinstance(array, np.matrix) else array
        array = array.reshape(-1, 1) if array.ndim == 1 or (width == 1 and len(array) == 1) else array
        if array.shape[1] != width:
            raise InputError(f"row 1: it has {array.shape[1]} value(s), where {width} are expected")
        return list(array.T)
    columns: list[list[Any]] = [[] for _ in range(width)]
    for number, row in enumerate(map(listed, source), 1):
        if len(row) != width:
            raise InputError(f"row {number}: it has {len(row)} value(s), where {width} are expected")
        for column, value in zip(columns, row, strict=True):
            column.append(value)
    return columns


def _rows(columns: list[Any], reading: Reading) -> Iterator[Row]:
    """Give the rows as a file would hold them. One that is masked as a whole is left out."""
    masked = 0
    for start in range(0, len(columns[0]), _CHUNK):
        work.spend(min(_CHUNK, len(columns[0])) * len(columns))
        texts = [_texts(column[start : start + _CHUNK], reading) for column in columns]
        for number, cells in enumerate(zip(*texts, strict=True), start + 1):
            if cells[0] == "masked" and set(cells) == {"masked"}:
                masked += 1
            else:
                yield Row(number, list(cells))
    if masked:
        reading.notes.append(f"{masked:,} masked row(s) were left out.")


def _chunks(columns: list[Any], reading: Reading, used: Sequence[int]) -> Chunks:
    """Of an array of numbers that is not used, one cell stands for all."""
    for start in range(0, len(columns[0]), _CHUNK):
        parts = [column[start : start + _CHUNK] for column in columns]
        work.spend((count := len(parts[0])) * len(used))
        parts = [x if k in used or not _has_numbers(x) else x[~np.isinf(x)][:1] for k, x in enumerate(parts)]
        texts = ["\n".join(_texts(part, reading)) for part in parts]
        yield texts if all(texts[place].count("\n") == count - 1 for place in used) else None


def _has_numbers(column: Any) -> bool:
    return type(column) is np.ndarray and column.dtype.kind in "biuf"


def _texts(column: Any, reading: Reading) -> list[str]:
    if not _has_numbers(column):
        kinds = set(map(type, column))
        if kinds == {float}:
            return _texts(np.array(column, float), reading)
        return [*map(str.strip, column)] if kinds == {str} else [cell_text(value, reading) for value in column]
    distinct, places = np.unique(column, return_inverse=True)
    if column.dtype.kind in "iu" or column.dtype == np.float64:
        reading.floats_read |= column.dtype.kind == "f" and not np.isinf(distinct).all()
        if 2 * len(distinct) > len(column):
            return list(map(repr, column.tolist()))
        texts = list(map(repr, distinct.tolist()))
    else:
        texts = [cell_text(value, reading) for value in distinct]
    return [texts[place] for place in places.tolist()]


def cell_text(value: Any, reading: Reading) -> str:
    """Write a value as text. One that is no number matters only if its column is used."""
    if value is np.ma.masked:
        return "masked"
    if is_time(value):
        return time_text(value)
    try:
        text = reading.number(value)
    except InputError:
        return "" if value is None else brief(value, 100)
    return str(exact(text)) if "*2^" in text and not isinstance(value, str) else text
