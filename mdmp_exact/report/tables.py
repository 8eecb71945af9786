"""One table, in each output format."""

from __future__ import annotations

import csv
import html
import io
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import printable, unknown
from . import escaping, latex
from .cells import Cell, Number, Written

STYLES = ("text", "markdown", "csv", "latex")


@dataclass(frozen=True)
class Table:
    """CSV has the header and the rows alone. The ``preface`` stands above the rows, and the ``notes`` below.

    In LaTeX, the title is the caption, and the ``label`` is made from the text unless it is given.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    notes: Sequence[str] = field(default_factory=tuple)
    preface: Sequence[str] = field(default_factory=tuple)
    label: str = ""

    def render(self, style: str) -> str:
        renderers = {"text": _text, "markdown": _markdown, "csv": _csv, "latex": _latex, "html": _html}
        if style not in renderers:
            raise unknown("format", style, STYLES)
        return renderers[style](self)


class Formatted(ABC):
    """What has tables prints as text, and shows as HTML in Jupyter."""

    @abstractmethod
    def format(self, style: str = "text") -> str: ...

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        return self.format("html")


def paragraph(text: str, style: str) -> str:
    if style == "latex":
        return latex.paragraph(text)
    if style == "html":
        return f"<p>{html.escape(text)}</p>"
    return _in_markdown(text) if style == "markdown" else printable(text)


def _in_markdown(text: str) -> str:
    return text if isinstance(text, Written) else escaping.markdown(text.strip())


def _plain(cell: Cell) -> str:
    return f"{cell.text} {cell.mark}".rstrip() if isinstance(cell, Number) else printable(cell)


def _aligned(rows: list[list[str]]) -> list[list[str]]:
    widths = [min(max(map(len, column)), 48) for column in zip(*rows, strict=True)]
    return [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]


def _text(table: Table) -> str:
    rows = _aligned([list(map(_plain, row)) for row in (table.header, *table.rows)]) if table.rows else []
    lines = [printable(line) for line in (table.title, *table.preface) if line]
    return "\n".join([*lines, *("  ".join(row).rstrip() for row in rows), *map(printable, table.notes)])


def _markdown(table: Table) -> str:
    def written(cell: Cell) -> str:
        return _plain(cell).replace("*", r"\*") if isinstance(cell, Number) else _in_markdown(cell)

    header, rule, *rows = _aligned(
        [
            list(map(written, table.header)),
            ["---"] * len(table.header),
            *(list(map(written, row)) for row in table.rows),
        ]
    )
    lines = [f"| {' | '.join(row)} |" for row in (header, [cell.replace(" ", "-") for cell in rule], *rows)]
    parts = [
        *map(_in_markdown, (table.title, *table.preface)),
        "\n".join(lines) if rows else "",
        *map(_in_markdown, table.notes),
    ]
    return "\n\n".join(part for part in parts if part)


def _csv(table: Table) -> str:
    def written(cell: Cell) -> str:
        return cell.text if isinstance(cell, Number) else escaping.spreadsheet(cell)

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(written, row) for row in (table.header, *table.rows))
    return output.getvalue().rstrip("\n")


def _latex(table: Table) -> str:
    notes = [*table.preface, *table.notes]
    return latex.with_needs(latex.table(table.header, table.rows, table.title, table.label, notes))


def _html(table: Table) -> str:
    def line(row: Sequence[Cell], tag: str) -> str:
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align: left">{html.escape(_plain(cell))}</{tag}>' for cell in row)
            + "</tr>"
        )

    head, rows = line(table.header, "th"), "".join(line(row, "td") for row in table.rows)
    body = f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>" if rows else ""
    notes = "".join(paragraph(note, "html") for note in table.notes)
    top = "".join(paragraph(line, "html") for line in (table.title, *table.preface))
    return f'<div class="tex2jax_ignore mathjax_ignore">{top}{body}{notes}</div>'
