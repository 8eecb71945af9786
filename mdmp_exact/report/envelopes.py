"""The tables of an envelope."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..results.envelope import EnvelopeRecord
from .bounds import bound_cell, notes, notes_cell, order_text
from .cells import Cell, Number, Written
from .json_lines import result_line
from .latex import label_of
from .numbers import exact_text, plain_text
from .qualifiers import with_notes
from .tables import Table

QUANTILE_FORMAT = "mdmp-quantile/1"


def render(envelope: EnvelopeRecord, style: str) -> str:
    name = envelope._shown or envelope.expression
    rows: list[list[Cell]] = [
        [Number(plain_text(threshold)), *(bound_cell(side, result.digits) for side in result.sides), result.status]
        for threshold, result in zip(envelope.thresholds, envelope.results, strict=True)
    ]
    if style == "csv":
        return with_notes(["t", "lower", "upper", "status"], rows, list(map(notes_cell, envelope.results))).render(
            style
        )
    first = envelope.results[0]
    function, threshold, account = f"P({name} <= t)", "t", [f"  {line}" for line in first._account]
    label, caption = "", str
    if style == "latex" and first._certificate:
        from .appendix.captions import Captions  # It loads SymPy.

        captions, label, caption = Captions(first), label_of(envelope.results), Written
        (function, threshold), account = captions.below_a_threshold(name), [captions.setting()]
        name = captions.asked(name)
    title = caption(f"Bounds on {function}{',' * first._has_order}{order_text(first)}")
    tables = [Table([threshold, "lower", "upper", "status"], rows, title, notes(envelope.results), account, label)]
    if envelope.levels:
        rows = [[Number(plain_text(level)), *map(_end, envelope._quantile(level))] for level in envelope.levels]
        title = caption(f"Bounds on the quantiles (value at risk) of {name}")
        tables.append(Table(["level", "at least", "at most"], rows, title, label=label and f"{label}-quantiles"))
    return "\n\n".join(table.render(style) for table in tables)


def _end(value: Fraction | None) -> Cell:
    return "not bounded by these t" if value is None else Number(plain_text(value))


def json_lines(envelope: EnvelopeRecord) -> list[dict[str, Any]]:
    """Give a result line for each threshold, and then a line for each quantile."""
    lines = [
        result_line(result) | {"threshold": exact_text(at)}
        for at, result in zip(envelope.thresholds, envelope.results, strict=True)
    ]
    for level in envelope.levels:
        low, high = (None if end is None else exact_text(end) for end in envelope._quantile(level))
        lines.append({"format": QUANTILE_FORMAT, "level": plain_text(level), "at_least": low, "at_most": high})
    return lines
