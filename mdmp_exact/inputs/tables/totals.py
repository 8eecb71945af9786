"""The role of each row of samples: data, or a total or another summary of the rest."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from operator import itemgetter

from flint import fmpq

from ...errors import InputError, brief
from ...trusted.core.numbers import ZERO
from ..notation.categories import likeness, quoted
from ..reading import Reading
from .cells import rough_value
from .roles import Roles
from .table import Row, Table

_TOTALS = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|insgesamt|somme|suma|totale|totaal|all|overall|\u03a3|\u2211"
_STATISTICS = r"mean|average|avg|median|mittelwert|moyenne|std|sd|st\.? ?dev|standard deviation|variance"
TOTAL = re.compile(rf"(?i)(?:{_TOTALS})(?![\w-])")
_JUST_A_TOTAL = re.compile(rf"(?i)(?!sub)(?:row |col(?:umn)? )?(?:{_TOTALS})[\s.:]*(?:\(\w+\))?")
_SUMMARY = re.compile(rf"(?i)(?:{_TOTALS}|{_STATISTICS}|min|max|minimum|maximum|count)(?![\w-])")
_SURELY_SUMMARY = re.compile(rf"(?i)(?!all|sd\b)(?:{_TOTALS}|{_STATISTICS})\W*")
_FEWEST_TERMS = 4
"""With no label to say so, a last row is taken for a possible total only if it is the sum of this many."""

Key = tuple[str, ...]


@dataclass
class Tally:
    """The first line of some rows that are alike in the columns that are used, and their number."""

    line: int
    count: int = 0


@dataclass
class _Summary:
    line: int
    label: str
    key: Key
    sums_above: list[fmpq]
    is_last: bool = True


def is_a_total(text: str) -> bool:
    return _JUST_A_TOTAL.fullmatch(text) is not None


def may_be_a_summary(cell: str) -> bool:
    return _SUMMARY.match(cell) is not None


def tallied(table: Table, roles: Roles, categories: list[set[str]], reading: Reading) -> dict[Key, Tally]:
    """Count the distinct rows of data, in memory for those alone. A row that adds up the others is left out.

    Each variable has its ``categories``, by their `likeness`. None of those is a summary.
    """
    used, labels = roles.used, [*roles.rest, *roles.variables[:1]]
    key_of = itemgetter(*used) if len(used) > 1 else lambda cells: (cells[used[0]],)
    summed = [len(used) - 1] if roles.extra else [k for k in range(len(used)) if not categories[k]]
    whole: dict[Key, Tally] = {}
    part: dict[Key, Tally] = {}
    summaries: list[_Summary] = []
    last = None
    for row in table.rows:
        cells = row.cells
        key = key_of(cells)
        label = next((cells[k] for k in labels if cells[k] > "9" and _SUMMARY.match(cells[k])), None)
        if label and label == key[0] and likeness(quoted(label)) in categories[0]:
            label = None
        if label is not None and (label not in key or roles.extra):
            summaries.append(_Summary(row.number, label, key, _merged(part, whole, summed)))
            continue
        if (tally := part.get(key)) is None:
            tally = part[key] = Tally(row.number)
        tally.count += 1
        last = row
    _merged(part, whole, ())
    for summary in summaries:
        summary.is_last = last is None or summary.line > last.number
    if summaries:
        _judge(summaries, whole, list(summed), table, reading)
    elif last is not None and summed:
        _doubt_last_row(last, key_of(last.cells), whole, list(summed), table, roles, reading)
    return whole


def _sums(tallies: dict[Key, Tally], places: range | list[int] | tuple[()]) -> list[fmpq]:
    return [sum(((rough_value(key[k]) or ZERO) * tally.count for key, tally in tallies.items()), ZERO) for k in places]


def _merged(part: dict[Key, Tally], whole: dict[Key, Tally], places: range | list[int] | tuple[()]) -> list[fmpq]:
    """Move the rows of a part into the whole, and give their sums."""
    sums = _sums(part, places)
    if not whole:
        whole |= part
    else:
        for key, tally in part.items():
            whole.setdefault(key, Tally(tally.line)).count += tally.count
    part.clear()
    return sums


def _judge(
    summaries: list[_Summary], data: dict[Key, Tally], places: list[int], table: Table, reading: Reading
) -> None:
    """Leave out the true totals. Refuse what else is surely a summary. Keep the rest: they may be names or kinds."""
    grand = _sums(data, places)

    def adds_up(summary: _Summary) -> bool:
        values = [rough_value(summary.key[k]) for k in places]
        return bool(TOTAL.match(summary.label)) and values in (summary.sums_above, grand)

    false = {summary.label for summary in summaries if not adds_up(summary)}
    seen = Counter(summary.label for summary in summaries)
    left_out = [summary for summary in summaries if summary.label not in false]
    if left_out:
        lines = ", ".join(table.place(summary.line) for summary in left_out[:5])
        totals = f"{len(left_out):,} totals in the data were" if len(left_out) > 1 else "A total in the data was"
        reading.notes.append(f"{totals} left out: {lines}.")
    for summary in (summary for summary in summaries if summary.label in false):
        place, label = table.place(summary.line), brief(summary.label)
        is_apart = summary.is_last or summary.line == table.head[0].number
        if seen[summary.label] == 1 and is_apart and _SURELY_SUMMARY.fullmatch(summary.label):
            why = "but is not the sum of the other rows" if TOTAL.match(label) else "and not like a sample"
            raise InputError(
                f'{place}: the row "{label}" looks like a total or another summary, {why}; '
                "delete it, or rename it if it is a sample"
            )
        if seen.pop(summary.label, 0):
            reading.doubt(f'The row "{label}" ({place}) was read as a sample. If it sums up other rows, delete it.')
        data.setdefault(summary.key, Tally(summary.line)).count += 1


def _doubt_last_row(
    row: Row, key: Key, data: dict[Key, Tally], places: list[int], table: Table, roles: Roles, reading: Reading
) -> None:
    """Notice a total that has no label, or one in a language that we do not know."""
    values = [rough_value(key[k]) for k in places]
    terms = sum(tally.count for key, tally in data.items() if key[places[0]].strip("0.")) - 1
    if terms < 2 or not any(values) or [value and 2 * value for value in values] != _sums(data, places):
        return
    labels = [k for k in roles.rest if table.head[0].cells[k]]
    if labels and not any(row.cells[k] for k in labels):
        raise InputError(
            f"{table.place(row.number)}: it has no label, and is the total of the rows above; "
            "delete it, or label it if it is a sample"
        )
    if terms >= _FEWEST_TERMS or any(rough_value(row.cells[k]) is None for k in labels):
        reading.doubt(
            f"The last row ({table.place(row.number)}) was read as a sample, but it is the total of the others. "
            "If that is no accident, delete it."
        )
