"""The data behind `[moments_from]`, from files, arrays and data frames, inlined as a document holds it."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError, brief, listing, located
from ..model.axis import Axis
from ..model.facts import read_range
from ..model.numbers import ZERO, read_rational, short_text
from ..model.support import Support
from ..python_numbers import exact
from .delimited import Sheet, find_column, numbers, read_sheet
from .files import read_text
from .reading import Reading, is_sequence

_WEIGHTS = ("count", "weight")
_LIKE_WEIGHTS = (
    "counts",
    "weights",
    "freq",
    "frequency",
    "n",
    "cnt",
    "num",
    "w",
    "wt",
    "p",
    "prob",
    "probability",
    "mass",
)
_ROW_NAMES = ("", "id", "index", "unnamed: 0")


def inline(key: str, source: Any, support: Support, reading: Reading) -> Any:
    """Inline ``samples``, a ``table`` or a ``column``."""
    if _is_inlined(key, source):
        return _normalised(key, source, reading)
    names = () if key == "column" else support.names
    width = len(names) + (key != "samples")
    if not isinstance(source, str | os.PathLike):
        return _READERS[key](_python_sheet(source, width, reading), support, reading)
    with located(brief(source, 200), ", "):
        sheet = read_sheet(read_text(reading.folder / source), names, width)
        return _READERS[key](sheet, support, reading)


def _is_inlined(key: str, source: Any) -> bool:
    if key == "samples":
        return isinstance(source, Mapping) and set(source) == {"points", "weights"}
    if key == "column":
        return isinstance(source, list | tuple)
    if isinstance(source, Mapping):
        return all(isinstance(powers, tuple | int) for powers in source)
    return isinstance(source, list | tuple) and all(
        is_sequence(row) and len(row) == 2 and is_sequence(row[0]) for row in source
    )


def _normalised(key: str, source: Any, reading: Reading) -> Any:
    if key == "column":
        return [reading.level(value) for value in source]
    if key == "table":
        rows = source.items() if isinstance(source, Mapping) else source
        return [
            [[_exponent(reading.number(k)) for k in listed(powers)], reading.level(value)] for powers, value in rows
        ]
    points = [[reading.number(value) for value in listed(point)] for point in listed(source["points"])]
    return {"points": points, "weights": [reading.number(weight) for weight in listed(source["weights"])]}


def listed(value: Any) -> list[Any]:
    return list(value) if is_sequence(value) else [value]


def _python_sheet(source: Any, width: int, reading: Reading) -> Sheet:
    """Read a data frame or a mapping of columns by name, and any other array by position."""
    labels = getattr(source, "columns", None)
    labels = list(source) if isinstance(source, Mapping) else getattr(getattr(source, "dtype", None), "names", labels)
    if labels is not None:
        columns = [
            listed(np.asarray(source[label]) if hasattr(source[label], "dtype") else source[label]) for label in labels
        ]
        if len(set(map(len, columns))) > 1:
            raise InputError("its columns differ in length")
        header = None if list(labels) == list(range(width)) else [str(label).strip() for label in labels]
        rows = [list(row) for row in zip(*columns, strict=True)]
    elif is_sequence(source):
        header, rows = None, [listed(row) for row in (np.asarray(source) if hasattr(source, "dtype") else source)]
    else:
        raise InputError(f"expected a file name, an array or a data frame, not {brief(source)}")
    if not rows:
        raise InputError("it has no rows")
    for number, row in enumerate(rows, 1):
        if header is None and len(row) != width:
            raise InputError(f"row {number}: it has {len(row)} value(s), where {width} are expected")
    return Sheet(
        header, [(f"row {number}", [_cell(value, reading) for value in row]) for number, row in enumerate(rows, 1)]
    )


def _cell(value: Any, reading: Reading) -> str:
    """Write a value as a file would hold it. One that is no number matters only if its column is used."""
    try:
        text = reading.number(value)
    except InputError:
        return "" if value is None else brief(value)
    return str(exact(text)) if "*2^" in text else text


def _variable_columns(header: list[str], names: Sequence[str]) -> list[int]:
    found = [find_column(header, name, names) for name in names]
    if None in found:
        raise InputError(f"no column is named {names[found.index(None)]} (it has {brief(listing(header), 100)})")
    return [place for place in found if place is not None]


def _other_columns(header: list[str], used: list[int], wanted: Sequence[str]) -> dict[str, int]:
    rest = ["" if place in used else cell for place, cell in enumerate(header)]
    return {name: place for name in wanted if (place := find_column(rest, name)) is not None}


def _unused(header: list[str], used: list[int], reading: Reading) -> list[str]:
    unused = [cell for place, cell in enumerate(header) if place not in used and cell.lower() not in _ROW_NAMES]
    if unused:
        reading.notes.append(f"These columns of the data were not used: {brief(listing(unused), 200)}.")
    return unused


def _numbers(sheet: Sheet, columns: Sequence[int], reading: Reading) -> list[tuple[str, list[str]]]:
    rows, doubles = numbers(sheet, columns)
    reading.floats_read |= doubles
    return [(place, row) for (place, _), row in zip(sheet.rows, rows, strict=True)]


def _samples(sheet: Sheet, support: Support, reading: Reading) -> dict[str, Any]:
    dimension, kind = len(support.names), None
    columns = list(range(dimension))
    if sheet.header is not None:
        columns = _variable_columns(sheet.header, support.names)
        weights = _other_columns(sheet.header, columns, _WEIGHTS)
        if len(weights) > 1:
            raise InputError("it has both a count and a weight column; keep one")
        kind, columns = next(iter(weights), None), [*columns, *weights.values()]
        for cell in _unused(sheet.header, columns, reading):
            near = get_close_matches(cell.lower(), (*_WEIGHTS, "frequency"), cutoff=0.75)
            if kind is None and (near or cell.lower() in _LIKE_WEIGHTS):
                raise InputError(f'the column "{brief(cell)}" may hold weights; name it count or weight, or remove it')
    tallies: dict[tuple[str, ...], tuple[str, int]] = {}
    for place, row in _numbers(sheet, columns, reading):
        first, count = tallies.get(tuple(row), (place, 0))
        tallies[tuple(row)] = first, count + 1
    entries = []
    for cells, (place, count) in tallies.items():
        with located(place):
            weight = _finite(cells[-1]) if kind else fmpq(1)
            if kind == "count" and weight.q != 1:
                raise InputError(f"the count {cells[-1]} is not a whole number; name the column weight if it is one")
        entries.append((place, cells[:dimension], weight * count))
    return weighted_points(entries, support, reading)


def weighted_points(
    entries: Sequence[tuple[str, Sequence[str], fmpq]], support: Support, reading: Reading
) -> dict[str, Any]:
    """Gather points, each with its place and its weight, as inlined samples."""
    totals: dict[tuple[fmpq, ...], fmpq] = {}
    for place, cells, weight in entries:
        with located(place):
            if weight < 0:
                raise InputError("the weight is negative")
            if len(cells) != len(support.axes):
                raise InputError(f"expected {len(support.axes)} coordinate(s)")
            point = tuple(_on_axis(text, axis, reading) for text, axis in zip(cells, support.axes, strict=True))
            if weight and point not in totals and support.locate(point) is None:
                raise InputError(f"the sample ({', '.join(map(short_text, point))}) is outside the support")
        if weight:
            totals[point] = totals.get(point, ZERO) + weight
    points = sorted(totals)
    return {
        "points": [[str(value) for value in point] for point in points],
        "weights": [str(totals[point]) for point in points],
    }


def _finite(text: str) -> fmpq:
    if (value := read_rational(text)) is None:
        raise InputError(f"{brief(text)} is not a finite number")
    return value


def _on_axis(text: str, axis: Axis, reading: Reading) -> fmpq:
    """Read a coordinate. A full-length double such as 0.333333333333333 stands for the axis's value that it rounds."""
    value = _finite(text)
    if "." in text and len(text.partition("e")[0].replace(".", "").lstrip("+-0")) >= 14 and axis.index(value) is None:
        rank = axis.rank(value)
        near = [axis[k] for k in (rank - 1, rank) if 0 <= k < axis.size and abs(axis[k] - value) * 10**14 <= abs(value)]
        if len(near) == 1:
            reading.floats_read = True
            return near[0]
    return value


def _exponent(text: str) -> int:
    value = _finite(text)
    if value.q != 1 or not 0 <= value < 10**9:
        raise InputError(f"the exponent {brief(text)} is not a whole number, 0 or more")
    return int(value.p)


def _table(sheet: Sheet, support: Support, reading: Reading) -> list[Any]:
    dimension = len(support.names)
    columns = list(range(dimension + 1))
    if sheet.header is not None:
        columns = _variable_columns(sheet.header, support.names)
        values = _other_columns(sheet.header, columns, ("value", "low", "high"))
        if list(values) not in (["value"], ["low", "high"]):
            raise InputError("beside the exponents, it needs a column value, or else the columns low and high")
        columns += values.values()
        _unused(sheet.header, columns, reading)
    rows: dict[tuple[int, ...], tuple[str, Any]] = {}
    for place, row in _numbers(sheet, columns, reading):
        with located(place):
            powers, value = tuple(map(_exponent, row[:dimension])), row[-1] if len(row) == dimension + 1 else row[-2:]
            read_range(value, rounded=False)
            if powers in rows:
                raise InputError(f"its exponents are those of {rows[powers][0]}")
        rows[powers] = place, value
    return [[list(powers), value] for powers, (_, value) in rows.items()]


def _column(sheet: Sheet, _support: Support, reading: Reading) -> list[str]:
    if len(sheet.rows[0][1]) != 1:
        raise InputError("expected one column of numbers")
    rows = _numbers(sheet, [0], reading)
    for place, (text,) in rows:
        with located(place):
            _finite(text)
    return [text for _, (text,) in rows]


_READERS: dict[str, Callable[[Sheet, Support, Reading], Any]] = {
    "samples": _samples,
    "table": _table,
    "column": _column,
}
