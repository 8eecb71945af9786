"""`to_frame`: results as a pandas data frame."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..conversions import to_fmpq, to_fraction
from ..errors import InputError, brief
from ..inputs.files import PathLike
from ..inputs.reading import listed
from ..inputs.saved_results import read_results
from ..report.line_tables import COLUMNS, columns_of, row_of
from ..report.qualifiers import notes_heading, notes_text, table_in
from ..results.envelope import EnvelopeRecord
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import read_rational
from ..trusted.doubles.arrays import to_float

if TYPE_CHECKING:
    from pandas import DataFrame


def to_frame(results: Iterable[Any] | PathLike, *, sensitivity: bool = False) -> DataFrame:
    """Give a row for each result of `sweep`, `scan`, `envelope` or `solve_many`, or for each line of a batch's file.

    ``lower`` and ``upper`` are floats that are rounded outward, so they are bounds too. ``lower_exact`` and
    ``upper_exact`` are each a `Fraction`, or None. Each parameter has a column, and so have each decision and
    ``notes``, if any. With ``sensitivity``, or if saved lines have that, each slope has one such as ``lower_slope[x]``.
    """
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: pip install pandas") from None
    rows = list(map(row_of, lines := _lines(results, sensitivity)))
    columns = {key: [_value(key, row.get(key, "")) for row in rows] for key in columns_of(rows)}
    for place, line in enumerate(lines):
        for side in SIDES:
            for fact, text in table_in(table_in(line, side), "sensitivity").items():
                slope = None if (number := read_rational(str(text))) is None else to_float(number)
                columns.setdefault(f"{side}_slope[{fact}]", [None] * len(lines))[place] = slope
    if any(notes := list(map(notes_text, lines))):
        columns[notes_heading(columns)] = [text or None for text in notes]
    return pandas.DataFrame(columns).astype({"order": "Int64"} | dict.fromkeys(SIDES, "float64"))


def _lines(results: Any, sensitivity: bool) -> list[Mapping[str, Any]]:
    if isinstance(results, str | os.PathLike):
        return [*read_results(results)]
    if isinstance(results, EnvelopeRecord):
        pairs = zip(results.thresholds, _lines(results.results, sensitivity), strict=True)
        return [{**line, "parameters": {"threshold": to_fmpq(at)}} for at, line in pairs]
    lines: list[Mapping[str, Any]] = []
    for result in listed(results):
        if not (hasattr(result, "to_dict") and hasattr(result, "status")):
            raise InputError(f"expected results, or the name of a batch's file of results, not {brief(result)}")
        lines.append({"file": result.source} | result.to_dict(**{"sensitivity": True} if sensitivity else {}))
    return lines


def _value(key: str, text: str) -> object:
    if not text or (key in COLUMNS and key not in ("order", *SIDES) and not key.endswith("_exact")):
        return text or None
    if key in SIDES and text.lstrip("-") == "inf":
        return float(text)
    if (number := read_rational(text)) is None:
        raise InputError(f'{key}: expected a number, not "{brief(text)}"')
    if key in SIDES:
        return _outward(to_fraction(number), to_float(number), -SIDES[key])
    if key in COLUMNS and key.endswith("_exact"):
        return to_fraction(number)
    return int(number.p) if number.q == 1 else to_float(number)


def _outward(bound: Fraction, nearest: float, direction: int) -> float:
    is_inside = nearest < bound if direction > 0 else nearest > bound
    return math.nextafter(nearest, direction * math.inf) if is_inside else nearest
