"""A grid seen as a matrix: its first axes vary down the rows, and the others along the columns."""

from __future__ import annotations

import math

from .finite import FiniteSupport


def even_split(support: FiniteSupport) -> int:
    """Count the first axes that give rows and columns of about equal number. A list of points is a single row."""
    shape, splits = support.shape, range(len(support.axes) if support.listed is None else 1)
    return min(splits, key=lambda split: math.prod(shape[:split]) + math.prod(shape[split:]))
