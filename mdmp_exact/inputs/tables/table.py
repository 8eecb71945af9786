"""Cells as a source holds them, and the labelled table that is made of them. Rows are read one at a time."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

HEAD_ROWS = 400
"""How many rows are looked at to find a table's layout."""
Chunks: TypeAlias = Generator[list[str] | None, None, None]
"""Some rows at a time, by columns. A column is one text, with a line for each cell. None is for irregular rows."""


class Row(NamedTuple):
    """``number`` counts from 1, as the user's editor does. ``text`` is the line of a text file."""

    number: int
    cells: list[str]
    text: str = ""
    is_comment: bool = False

    @property
    def is_quoted(self) -> bool:
        return self.text.lstrip().startswith('"')

    def trimmed(self) -> list[str]:
        """Give the cells without the empty ones at the end."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return self.cells[:end]


@dataclass(frozen=True)
class Cells:
    """``heads`` has the first rows for each separator that a text may have; `rows` reads them all, once."""

    heads: dict[str, list[Row]]
    rows: Callable[[str], Iterator[Row]]
    unit: str = "line"
    is_key: Callable[[str], bool] | None = None
    """Tells a cell that is data though it is no number, such as a label or a class."""

    @classmethod
    def of_rows(cls, rows: Iterator[Row]) -> Cells:
        """Hold cells that need no splitting."""
        head = list(islice(rows, HEAD_ROWS))
        return cls({"": head}, lambda _separator: chain(head, rows), "row")


@dataclass
class Table:
    """Rows of ``width`` cells. ``header`` is None if the columns have no names. ``head`` shows the first rows.

    As ``rows`` is read, ``commented`` gets the first few lines that start with # and would otherwise be data.
    Given the columns that are used, ``chunks`` reads the rows again in bulk, if the source allows that.
    """

    header: Row | None
    width: int
    head: list[Row]
    rows: Iterator[Row]
    unit: str = "line"
    separator: str = ""
    commented: list[int] = field(default_factory=list)
    chunks: Callable[[Sequence[int]], Chunks] | None = None

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []

    def place(self, number: int) -> str:
        return f"{self.unit} {number}"

    def column(self, place: int) -> list[str]:
        """Give the first cells of a column."""
        return [row.cells[place] for row in self.head]


def peeked(header: Row | None, width: int, rows: Iterator[Row], unit: str, separator: str = "") -> Table:
    head = list(islice(rows, HEAD_ROWS))
    return Table(header, width, head, chain(head, rows), unit, separator)
