"""Arrays that hold a value for each point of the support: by their labels if they have any, else by position."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, brief, listing
from ..trusted.finite import FiniteSupport
from .python_numbers import as_objects, exact
from .reading import Reading, listed
from .tables.samples import point_reader


def on_grid(values: Any, support: FiniteSupport, written: Mapping[str, Any] | None, reading: Reading) -> list[Any]:
    """List an array's entries by the support's ids. Along each axis, the array follows the values as ``written``."""
    if (pairs := labelled_points(values, support, reading)) is not None:
        return _by_labels(pairs, support, reading)
    array = np.asanyarray(values) if hasattr(values, "__array__") else np.array(values, dtype=object)
    shape = support.shape if support.listed is None else (support.size,)
    if array.shape != shape:
        raise InputError(f"the array has the shape {array.shape}, and the support {shape}")
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    for axis, (name, entry) in enumerate(written.items() if written else ()):
        if isinstance(entry, list):
            read = [reading.place_on_axis(name, x) if name in reading.categories else exact(x) for x in entry]
            array = array.take(sorted(range(len(read)), key=read.__getitem__), axis=axis)
    return list(array.ravel())


def labelled_points(values: Any, support: FiniteSupport, reading: Reading) -> list[tuple[list[str], Any]] | None:
    """Give each value of a Series or a data frame with its point. None if the labels only number the values."""
    values = values.to_series() if hasattr(values, "dims") and hasattr(values, "to_series") else values
    if not hasattr(getattr(values, "index", None), "nlevels"):
        return None
    indexes = [values.index, *([values.columns] if hasattr(values, "columns") else [])]
    names = [name for index in indexes for name in index.names]
    if len(names) != len(support.names) or all(_only_numbers_places(index, reading) for index in indexes):
        shape = support.shape if support.listed is None else (support.size,)
        if len(names) != len(support.names) or values.shape == shape:
            _doubt_positions(indexes, support, reading)
            return None
    order = [names.index(name) for name in support.names] if set(names) == set(support.names) else range(len(names))
    if any(
        name in support.names and name != expected
        for name, expected in zip((names[k] for k in order), support.names, strict=True)
    ):
        raise InputError(f"its labels are named {brief(listing(map(str, names)))}; name them {listing(support.names)}")
    labels = [listed(label) for label in values.index]
    if len(indexes) == 2:
        labels = [[*row, *listed(column)] for row in labels for column in values.columns]
    points = [[reading.number(label[place]) for place in order] for label in labels]
    return list(zip(points, as_objects(values).ravel(), strict=True))


def _only_numbers_places(index: Any, reading: Reading) -> bool:
    """Tell whether an index is the one that pandas makes up, or holds words, which can be no points."""
    is_default = index.names == [None] and index.tolist() == list(range(len(index)))
    return bool(is_default or (not reading.categories and all(isinstance(x, str) and x[:1].isalpha() for x in index)))


def _doubt_positions(indexes: list[Any], support: FiniteSupport, reading: Reading) -> None:
    if not all(_only_numbers_places(index, reading) for index in indexes):
        reading.doubt("The labels of a pandas object do not name points of the support, so it was read by position.")


def _by_labels(pairs: list[tuple[list[str], Any]], support: FiniteSupport, reading: Reading) -> list[Any]:
    """A point with no label gets None, which is an error wherever its value is needed."""
    values: list[Any] = [None] * support.size
    read = point_reader(support, reading)
    for labels, value in pairs:
        point = support.id_of(read(labels))
        if point is None or values[point] is not None:
            fault = "is no point of the support" if point is None else "appears twice"
            raise InputError(f"the label ({brief(', '.join(labels))}) {fault}; to go by position, pass its .to_numpy()")
        values[point] = value
    return values
