"""A function on a finite support that is given by its values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from ...errors import InputError, brief
from .. import limits
from ..expressions.function import Point
from ..expressions.printing import list_text, number_text, point_text
from ..numbers import Real, read_rational
from .finite import FiniteSupport, require_finite
from .support import Support

TABLE_LABEL = r"table [0-9]+"
"""The label of a fact whose function is a table. No expression looks like it."""


@dataclass(frozen=True, eq=False)
class Table:
    """``values`` has one for each id of the support."""

    support: FiniteSupport
    values: tuple[fmpq, ...]
    shown: str = "a table of values"
    polynomial: None = None
    degree: None = None
    spikes: None = None

    def at(self, points: Sequence[Point]) -> list[Real]:
        values: list[Real] = []
        for point in points:
            if (point_id := self.support.id_of(point)) is None:
                raise InputError(f"{self.shown} has no value at {brief(point_text(point))}")
            values.append(self.values[point_id])
        return values

    def describe(self, most: int) -> str:
        return f"{self.shown}, point by point: {list_text(self.values, number_text, most)}"


def read_table(entry: object, support: Support, name: str = Table.shown) -> Table:
    grid = require_finite(support, "a table of values", "write the function as an expression")
    if grid.size > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    texts = entry if isinstance(entry, list) else []
    values = [value for text in texts if isinstance(text, str) and (value := read_rational(text)) is not None]
    if not len(values) == len(texts) == grid.size:
        raise InputError(f"expected {grid.size:,} rational values, one for each point")
    return Table(grid, tuple(values), name)
