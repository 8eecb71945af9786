"""The rows of the LP: one for each equality, and one for each end of an interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from ...trusted.core.claims import Fact, Level
from ...trusted.core.numbers import ZERO

Vector = list[fmpq]
"""A multiplier for each row."""


class Row(NamedTuple):
    """A mean is ``level`` (sense 0), at least that (1) or at most that (-1).

    ``place`` is the function's place among the facts, or None for the objective. The link of a shape has no ``fact``.
    """

    fact: Fact | None
    place: int | None
    level: Level
    sense: int


def rows_of(facts: Sequence[Fact]) -> list[Row]:
    rows = []
    for place, fact in enumerate(facts):
        ends = [(fact.value, 0)] if fact.value is not None else [(fact.low, 1), (fact.high, -1)]
        rows += [Row(fact, place, level, sense) for level, sense in ends if level is not None]
    return rows


def labelled(rows: Sequence[Row], vector: Vector, sign: int) -> dict[str, fmpq]:
    """Give a minimisation's multipliers as a certificate holds them."""
    dual: dict[str, fmpq] = {}
    for row, value in zip(rows, vector, strict=True):
        if row.fact and value:
            dual[row.fact.label] = dual.get(row.fact.label, ZERO) + sign * value
    return dual
