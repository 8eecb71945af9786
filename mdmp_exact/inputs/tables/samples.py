"""Samples, with or without weights, as the distinct points and the weight of each."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise, zip_longest
from typing import Any

from flint import fmpq

from ...errors import InputError, brief, located
from ...trusted.core.numbers import ONE, ZERO, Point, short_text
from ...trusted.core.region import Axis, Region
from ...trusted.meaning.supports import can_be_listed
from ..notation.categories import likeness, quoted
from ..reading import Reading, is_sequence
from .cells import finite, number_texts, rough_value
from .cross import as_weighted_rows
from .frames import python_table
from .opening import opened
from .roles import COUNTING_WORDS, WEIGHTS_ADVICE, Roles, count_column, is_row_name, note_unused, sample_roles
from .table import HEAD_ROWS, Chunks, Row, Table, peeked
from .totals import Key, Tally, tallied

_LABEL_WORDS = re.compile(r"(?i)\b(id|year|month|week|day|date|time|age|serial|code)\b")

Entry = tuple[str, Sequence[str], fmpq]
"""A place for messages, a point's coordinates as text, and its weight."""


def read_samples(
    source: Any, support: Region, reading: Reading, weights: Any, sheet: Any, is_tally: bool = False
) -> dict[str, Any]:
    """``weights`` names their column, or is an array with one for each row, or is False if there are none.

    A table that ``is_tally`` has the values of one variable, and their counts in its other column.
    """
    if weights is True:
        raise InputError("weights: name the column that holds them")
    has_column = is_tally or (weights is not None and weights is not False and not is_sequence(weights))
    labels = [set(map(likeness, reading.labels.get(name, ()))) for name in support.names]
    is_label = cache(lambda text: any(likeness(quoted(text)) in some for some in labels)) if any(labels) else None
    with opened(source, support.names, len(support.names) + has_column, reading, sheet, is_key=is_label) as table:
        if is_tally:
            weights = count_column(table, support.names[0])
        elif is_sequence(weights):
            table, weights = _beside(table, weights, support.names, reading), table.width + 1
        elif weights is None:
            table = _without_pandas_header(as_weighted_rows(table, support, reading) or table, support, reading)
        roles = sample_roles(table, support.names, weights, reading)
        may_have_counts = weights is None and not roles.extra
        if not (is_tally or any(labels)) and (found := _in_bulk(table, roles, may_have_counts, support, reading)):
            return found
        tallies = tallied(table, roles, labels, reading)
        if may_have_counts and all(tally.count == 1 for tally in tallies.values()):
            _doubt_frequencies(table, roles, support, reading)
        note_unused(table, roles, reading)
        return weighted_points(_entries(tallies, table, roles, labels, reading), support, reading)


def _in_bulk(
    table: Table, roles: Roles, may_have_counts: bool, support: Region, reading: Reading
) -> dict[str, Any] | None:
    """Give what the rows would give one by one, with the same notes. Give None where that is not evident."""
    if table.chunks is None or len(table.head) < HEAD_ROWS - 1:
        return None
    from .bulk import read_columns
    from .packing import gathered

    if (read := read_columns(table, roles)) is None or (found := gathered(read.rows, support)) is None:
        return None
    if may_have_counts and not found.has_repeats:
        _doubt_frequencies(table, roles, support, reading)
    elif may_have_counts and len(set(zip(*map(table.column, roles.used), strict=True))) == len(table.head):
        try:  # The repeats may be spelt differently, and then count as distinct rows.
            _doubt_frequencies(table, roles, support, trial := Reading())
        except InputError:
            return None
        if trial.notes:
            return None
    note_unused(table, roles, reading)
    reading.floats_read |= read.has_floats
    return found.samples


def _beside(table: Table, weights: Any, names: Sequence[str], reading: Reading) -> Table:
    def rows() -> Iterator[Row]:
        column = python_table(weights, (), 1, "weight", reading).rows
        try:
            for row, weight in zip(table.rows, column, strict=True):
                if row.number != weight.number and table.unit == "row" and not table.header:
                    raise InputError("weights: they must have the mask of the samples")
                yield Row(row.number, row.cells + weight.cells)
        except ValueError as error:
            raise error if isinstance(error, InputError) else InputError("weights: give one for each row") from None

    def chunks(used: Sequence[int]) -> Chunks:
        last = python_table(weights, (), 1, "weight", reading)
        if not (table.chunks and last.chunks and last.width == 1):
            yield None
            return
        for left, right in zip_longest(table.chunks([k for k in used if k < table.width]), last.chunks([0])):
            yield left and right and left + right

    header = table.header and table.header._replace(cells=[*table.names, "(weights)"])
    wider = peeked(header, table.width + 1, rows(), table.unit, table.separator)
    wider.chunks = chunks if table.unit == "row" else None
    return wider


def _without_pandas_header(table: Table, support: Region, reading: Reading) -> Table:
    """pandas heads unnamed columns with 0, 1, 2 and so on, which look like a first sample."""
    first, rest = table.head[:1], table.head[1:]
    if table.header or table.unit == "column" or not first or not first[0].text:
        return table
    if first[0].cells != [str(k) for k in range(table.width)]:
        return table
    place, shown = table.place(first[0].number), ",".join(first[0].cells)
    if not support.contains(tuple(map(fmpq, range(table.width)))) and rest:
        reading.doubt(f'"{shown}" ({place}) is outside the support, and was read as a header.')
        next(table.rows)
        table.head = rest
    elif table.width > 1 or not any(rough_value(row.cells[0]) in (ZERO, ONE) for row in rest):
        reading.doubt(
            f'"{shown}" ({place}) was read as a sample. If it is the header that pandas writes, replace it by '
            f'"{",".join(support.names)}".'
        )
    return table


def _doubt_frequencies(table: Table, roles: Roles, support: Region, reading: Reading) -> None:
    """Where no point occurs twice, another column of numbers may say how often each was seen."""
    points = [[rough_value(row.cells[place]) or ZERO for place in roles.variables] for row in table.head]
    is_sorted = any(points == sorted(points, key=key) for key in (list, lambda point: point[::-1]))
    ranks = (
        sorted({_rank(support, place, value) for value in column})
        for place, column in enumerate(zip(*points, strict=True))
    )
    has_no_gap = len(points) > 2 and all(after - before == 1 for rank in ranks for before, after in pairwise(rank))
    columns = [place for place in roles.rest if _may_be_counts(table.names[place], table.column(place))]
    for place in columns:
        name, values = table.names[place], [rough_value(cell) or ZERO for cell in table.column(place)]
        adds_up = sum(values, ZERO) in (ONE, fmpq(100)) or all(value.q == 1 for value in values)
        if COUNTING_WORDS.search(name.replace("_", " ")) or (
            is_sorted and has_no_gap and adds_up and len(columns) == 1
        ):
            raise InputError(f'the column "{brief(name)}" may hold counts; {WEIGHTS_ADVICE.format(brief(name))}')
        if is_sorted and len(points) > 1 and adds_up:
            reading.doubt(
                f'Each row was read as one sample, but "{brief(name)}" may hold counts; '
                f"{WEIGHTS_ADVICE.format(brief(name))}."
            )


def _rank(support: Region, place: int, value: fmpq) -> int:
    """Number a value so that neighbours on the axis differ by 1. On a real axis, those are the whole numbers."""
    axis = support.axes[place]
    return int((value / (axis.step or ONE)).floor()) if not can_be_listed(axis) else axis.rank(value)


def _may_be_counts(name: str, cells: list[str]) -> bool:
    values = [value for cell in cells[:HEAD_ROWS] if (value := rough_value(cell)) is not None and value >= 0]
    is_numbering = all(after - before == 1 for before, after in pairwise(values)) and len(values) > 1
    is_label = is_row_name(name) or _LABEL_WORDS.search(name.replace("_", " ")) or is_numbering
    return len(values) == len(cells) and not is_label


def _entries(
    tallies: dict[Key, Tally], table: Table, roles: Roles, labels: list[set[str]], reading: Reading
) -> Iterator[Entry]:
    lines, numeric = dict[str, int](), [k for k in range(len(roles.used)) if not any(labels[k : k + 1])]
    for key, tally in tallies.items():
        for k in numeric:
            lines.setdefault(key[k], tally.line)
    texts = number_texts(lines, table, reading)
    if roles.extra and len({key[-1].endswith("%") for key in tallies if finite(texts[key[-1]])}) > 1:
        raise InputError("some weights are in per cent and some are not; write them all alike")
    for key, tally in tallies.items():
        with located(place := table.place(tally.line)):
            weight = finite(texts[key[-1]]) if roles.extra else ONE
            if "count" in roles.extra and weight.q != 1:
                raise InputError(
                    f'the count {brief(key[-1])} is not a whole number; set weights = "count" if it is a weight'
                )
        yield (
            place,
            [cell if some else texts[cell] for cell, some in zip(key, labels, strict=False)],
            weight * tally.count,
        )


def weighted_points(entries: Iterable[Entry], support: Region, reading: Reading) -> dict[str, Any]:
    """Gather points, each with its place and its weight, as a document holds samples."""
    totals, categories, read = dict[str, tuple[Point, fmpq]](), reading.categories, point_reader(support, reading)
    for place, cells, weight in entries:
        with located(place):
            if weight < 0:
                raise InputError("the weight is negative")
            if len(cells) != len(support.names):
                raise InputError(f"expected {len(support.names)} coordinate(s)")
            key = str(point := read(cells))  # Text hashes faster.
            if weight and key not in totals and not support.contains(point):
                shown = (
                    categories.point_text(support.names, point)
                    if categories
                    else f"({', '.join(map(short_text, point))})"
                )
                raise InputError(f"the sample {shown} is outside the support")
        if weight:
            totals[key] = point, totals[key][1] + weight if key in totals else weight
    pairs = sorted(totals.values())
    writers = [categories[x].__getitem__ if x in categories else str for x in support.names]
    return {
        "points": [list(map(operator.call, writers, point)) for point, _ in pairs],
        "weights": [str(weight) for _, weight in pairs],
    }


def point_reader(support: Region, reading: Reading) -> Callable[[Sequence[str]], Point]:
    """Give a way to read a point from its coordinates, which are numbers or labels."""
    readers = [
        cache(partial(reading.place_on_axis, x))
        if x in reading.categories
        else partial(on_axis, axis=axis, reading=reading)
        for x, axis in zip(support.names, support.axes, strict=True)
    ]
    return lambda texts: tuple(map(operator.call, readers, texts))


def on_axis(text: str, axis: Axis, reading: Reading) -> fmpq:
    """Read a coordinate. A full-length double such as 0.333333333333333 stands for the axis's value that it rounds."""
    value = finite(text)
    if "." in text and len(text.partition("e")[0].replace(".", "").lstrip("+-0")) >= 14 and not axis.contains(value):
        near = [near for near in _beside_on(axis, value) if abs(near - value) * 10**14 <= abs(value)]
        if len(near) == 1:
            reading.floats_read = True
            return near[0]
    return value


def _beside_on(axis: Axis, value: fmpq) -> list[fmpq]:
    """List the next values of an axis below and above one that it does not have."""
    if not can_be_listed(axis):
        return [near for near in (axis.floor(value), axis.floor(value) + (axis.step or ZERO)) if axis.contains(near)]
    return [axis[k] for k in (axis.rank(value) - 1, axis.rank(value)) if 0 <= k < axis.size]
