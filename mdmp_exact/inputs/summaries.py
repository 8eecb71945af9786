"""Laws and moments in other shapes: a table of probabilities, and a mean with a covariance matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError, brief, listing, located
from ..trusted.core.numbers import ZERO, short_text
from ..trusted.finite import FiniteSupport
from ..trusted.language import expression_text
from .arrays import labelled_points, on_grid
from .python_numbers import exact
from .reading import Reading, listed
from .tables.moments import read_matrix
from .tables.opening import is_path
from .tables.samples import weighted_points

_FLOAT_NOISE = fmpq(1, 10**12)


def probabilities_as_samples(
    table: Any, support: FiniteSupport, written: Mapping[str, Any] | None, reading: Reading
) -> dict[str, Any]:
    """Read a mapping from points to probabilities, a labelled Series or data frame, or an array of the grid's shape."""
    if is_path(table):
        raise InputError('for a file of points with their probabilities, use samples = "FILE" and weights = "COLUMN"')
    if (labelled := labelled_points(table, support, reading)) is not None:
        pairs = labelled
    elif isinstance(table, Mapping):
        pairs = [([reading.number(value) for value in listed(point)], weight) for point, weight in table.items()]
    else:
        weights = on_grid(table, support, written, reading)
        ids = np.flatnonzero([weight is np.ma.masked or weight != 0 for weight in weights])
        pairs = [
            (
                [
                    expression_text(reading.categories.node(x, value))
                    for x, value in zip(support.names, point, strict=True)
                ],
                weights[i],
            )
            for i, point in zip(ids, support.coordinates(ids), strict=True)
        ]
    rows_reading = Reading()
    entries: list[tuple[str, Sequence[str], fmpq]] = []
    for point, weight in pairs:
        with located(place := f"at ({brief(', '.join(point))})"):
            entries.append((place, point, exact(rows_reading.number(weight))))
    total = sum((weight for _, _, weight in entries), ZERO)
    if abs(total - 1) > max(_FLOAT_NOISE if rows_reading.floats_read else ZERO, reading.tolerance):
        raise InputError(
            f"they add up to {short_text(total, 15)}, not 1; give them as weighted samples to have them scaled"
        )
    reading.floats_read |= rows_reading.floats_read
    return weighted_points(entries, support, reading)


def square_matrix(matrix: Any, names: Sequence[str], reading: Reading) -> list[list[Any]]:
    """Read a symmetric matrix of values or intervals. A data frame's rows and columns are matched by name."""
    if is_path(matrix) and Path(matrix).suffix[1:2].isalpha():
        matrix = read_matrix(matrix, names, reading)
    if hasattr(matrix, "columns") and list(matrix.columns) != list(range(len(names))):
        labels = {str(label): label for label in matrix.columns}
        if set(labels) != set(names):
            raise InputError(f"its columns must be {listing(names)}")
        index = [str(label) for label in getattr(matrix, "index", ())]
        order = index if set(index) == set(names) else list(labels)
        matrix = [[np.asarray(matrix[labels[column]])[order.index(row)] for column in names] for row in names]
    rows = [listed(row) for row in listed(_plain_array(matrix) if hasattr(matrix, "__array__") else matrix)]
    if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
        raise InputError(f"expected a matrix of {len(names)} by {len(names)}")
    rows_reading = Reading()
    read = [[rows_reading.level(value) for value in row] for row in rows]
    for j, i in combinations(range(len(names)), 2):
        if read[i][j] != read[j][i] and not _close(read[i][j], read[j][i], rows_reading.floats_read, reading.tolerance):
            raise InputError(
                f"it is not symmetric at {names[j]}, {names[i]}: {brief(read[j][i])} and {brief(read[i][j])}"
            )
    reading.floats_read |= rows_reading.floats_read
    return read


def _plain_array(matrix: Any) -> Any:
    return matrix if isinstance(matrix, np.ma.MaskedArray) else np.asarray(matrix)


def _close(first: Any, second: Any, floats: bool, tolerance: fmpq) -> bool:
    if isinstance(first, list) or isinstance(second, list):
        return False
    return abs(exact(first) - exact(second)) <= max(abs(exact(first)) * _FLOAT_NOISE if floats else ZERO, tolerance)
