"""The slopes of a result's bounds in its facts, as text."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from .cells import Cell, Number
from .numbers import is_short, plain_text, rounded_text
from .tables import Table

Slopes = Mapping[str, Fraction | None]
_DIGITS_IN_A_TABLE, _DIGITS_IN_JSON = 6, 15


def slope_texts(slopes: Slopes) -> dict[str, str | None]:
    return {
        name: None if x is None else plain_text(x) if is_short(x) else rounded_text(x, _DIGITS_IN_JSON)
        for name, x in slopes.items()
    }


def slopes_table(sides: Mapping[str, Slopes], place: str) -> Table:
    def cell(slope: Fraction | None) -> Cell:
        return "none" if slope is None else Number(rounded_text(slope, _DIGITS_IN_A_TABLE))

    names = next(iter(sides.values()))
    rows: list[list[Cell]] = [[name, *(cell(slopes[name]) for slopes in sides.values())] for name in names]
    return Table(["fact", *sides], rows, f"The slope of each bound in each fact{place}, with the others held")
