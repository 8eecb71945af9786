"""The role of each column: a variable, a weight, a moment's value, a name for the rows, or nothing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from ...errors import InputError, brief, listing
from ..reading import Reading, whole_number
from .cells import are_made_up, find_column, note_other_names, without_unit
from .table import Table

WEIGHTS_ADVICE = 'set weights = "{}" under [moments_from] if it does, or weights = false if it does not'
_ROW_NAMES = ("", "id", "index", "row", "unnamed: 0", "#")
_LIKE_WEIGHTS = (
    *("counts", "weights", "freq", "frequency", "n", "cnt", "num"),
    *("w", "wt", "p", "prob", "probability", "mass"),
)
COUNTING_WORDS = re.compile(
    r"(?i)#|%|\b(number|no\.? of|n of|nr|num|counts?|freq\w*|obs\w*|cases|times|occurr?ences|tally|total|share|"
    r"per ?cent\w*|proportion|prob\w*|pmf|weights?|anzahl|h\w+ufigkeit|effectifs?|nombre|frecuencia)\b"
)
_LIKE_ORDERS = ("order", "k", "n", "r", "m", "i", "j", "power", "degree", "exponent", "moment")
_CUMULATIVE = re.compile(r"cdf|\bcum|kumul|acumul|surviv|exceed|\bsf\b|\btail|percentile|[<>\u2264\u2265]")
_SCALE = re.compile(r"(?i)thousand|million|billion|hundred|000|1e[0-9+-]|10\^|%|per ?cent|\b(log|ln|sq)")


@dataclass(frozen=True)
class Roles:
    """Places of columns. ``extra`` has the weight, or a moment's value or its two ends. ``rest`` are not used."""

    variables: list[int]
    extra: dict[str, int]
    rest: list[int]

    @property
    def used(self) -> list[int]:
        return [*self.variables, *self.extra.values()]


def sample_roles(table: Table, names: Sequence[str], weights: Any, reading: Reading) -> Roles:
    """``weights`` is a column's name or number; or False for none; or None to look for ``count`` or ``weight``."""
    if weights is None or weights is False:
        extra = {} if weights is False else _columns_named(table, ("count", "weight"), names)
    else:
        extra = {"weight": _weight_column(table, weights, names)}
    if len(extra) > 1:
        raise InputError('it has both a count and a weight column; choose one, as in weights = "count"')
    roles = _roles(table, names, extra, reading, may_stand_alone=True)
    for cell in (table.names[place] for place in roles.rest if weights is None and not extra):
        if cell.lower() in _LIKE_WEIGHTS or get_close_matches(
            cell.lower(), ("count", "weight", "frequency"), cutoff=0.75
        ):
            raise InputError(f'the column "{brief(cell)}" may hold weights; {WEIGHTS_ADVICE.format(brief(cell))}')
    return roles


def moment_roles(table: Table, names: Sequence[str], reading: Reading) -> Roles:
    extra = _columns_named(table, ("value", "low", "high"), names)
    places = _places(table)
    if not extra and len(places) == len(names) + 1 and (not table.header or are_made_up(_named(table, places), names)):
        extra = {"value": places[-1]}
    if not extra and (found := _columns_named(table, ("moment",), names)):
        extra = {"value": found["moment"]}
    rest = [table.names[place].lower() for place in places if table.header and place not in extra.values()]
    roles = _roles(table, names, extra, reading, may_stand_alone=bool(rest) and rest[0] in _LIKE_ORDERS)
    if list(extra) not in (["value"], ["low", "high"]):
        raise InputError("beside the exponents, it needs a column value, or else the columns low and high")
    return roles


def _places(table: Table) -> list[int]:
    """List the columns that hold more than the rows' names."""
    return [place for place in range(table.width) if not table.header or not is_row_name(table.names[place])]


def is_row_name(cell: str) -> bool:
    return cell.lower() in _ROW_NAMES


def _columns_named(table: Table, wanted: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    taken = [find_column(table.names, name, names) for name in names]
    rest = ["" if place in taken else cell for place, cell in enumerate(table.names)]
    return {name: place for name in wanted if (place := find_column(rest, name)) is not None}


def _weight_column(table: Table, weights: Any, names: Sequence[str]) -> int:
    place = find_column(table.names, brief(weights, 1000).strip())
    if place is None and type(number := whole_number(weights)) is int and 1 <= number <= table.width:
        place = number - 1
    if place is None:
        have = f"it has {brief(listing(table.names), 100)}" if table.header else "with no header, give its number"
        raise InputError(f'weights: no column is named "{brief(weights)}" ({have})')
    if table.header and table.names[place] in names:
        raise InputError(f"weights: the column {table.names[place]} holds a variable")
    return place


def _named(table: Table, places: Sequence[int]) -> list[str]:
    return [table.names[place] for place in places]


def _roles(table: Table, names: Sequence[str], extra: dict[str, int], reading: Reading, may_stand_alone: bool) -> Roles:
    free = [place for place in _places(table) if place not in extra.values()]
    found = [find_column(table.names, name, names) for name in names]
    columns = [place for place in found if place is not None]
    is_alone = may_stand_alone and len(names) == 1
    if (
        not columns
        and len(free) == len(names)
        and (not table.header or is_alone or are_made_up(_named(table, free), names))
    ):
        columns = free
        headings = _named(table, free) if table.header else []
        if headings and not are_made_up(headings, names) and headings[0].lower() not in (*_LIKE_ORDERS, "value"):
            note_other_names(headings, names, reading)
    if len(set(columns)) < len(names):
        assert table.header is not None
        start = f"{table.place(table.header.number)}: " if table.header.number else ""
        missing = names[found.index(None)] if None in found else names[-1]
        can_be_a_comment = start and table.width == len(names) and not table.names[0].startswith("#")
        raise InputError(
            f"{start}no column is named {missing} (it has {brief(listing(table.names), 100)}); "
            f"name the column{'s' * (len(names) > 1)} {listing(names)}"
            + (", or start the line with # to read them in that order" if can_be_a_comment else "")
        )
    for cell in (table.names[place] for place in columns if table.header):
        if _SCALE.search(cell.removeprefix(without_unit(cell))):
            reading.doubt(f'The numbers under "{brief(cell)}" were read as they stand, with no change of scale.')
    return Roles(columns, extra, [place for place in range(table.width) if place not in [*columns, *extra.values()]])


def note_unused(table: Table, roles: Roles, reading: Reading) -> None:
    """Say what was left out, once the rows have been read."""
    if unused := [table.names[place] for place in roles.rest if not is_row_name(table.names[place])]:
        reading.notes.append(f"These columns of the data were not used: {brief(listing(unused), 200)}.")
    if table.commented and 0 in roles.rest:
        lines = listing(map(str, table.commented))
        reading.doubt(
            f"Lines that start with # were skipped as comments, among them {lines}. If they are data, put the first "
            "cell in quotes."
        )


def refuse_cumulative(headings: Iterable[str]) -> None:
    for heading in (heading for heading in headings if _CUMULATIVE.search(heading.lower())):
        raise InputError(
            f'the column "{brief(heading)}" looks cumulative; give the mass of each value, in a column count'
        )


def counting_columns(table: Table, places: Sequence[int]) -> list[int]:
    """Give those columns whose headings most clearly say that they hold counts."""
    words = {k: without_unit(table.names[k]).lower() for k in places if not _CUMULATIVE.search(table.names[k].lower())}
    for names in (("count",), ("counts", "freq", "frequency", "n"), ("weight", "pmf", *_LIKE_WEIGHTS)):
        if found := [k for k, word in words.items() if word in names]:
            return found
    return [k for k, word in words.items() if COUNTING_WORDS.search(word.replace("_", " "))]


def count_column(table: Table, name: str) -> int:
    """Give the number of the column that counts a variable's values. Of two with no telling name, it is the last."""
    places, place = _places(table), find_column(table.names, name, [name])
    words = [cell.lower() for cell in table.names] or [""] * table.width
    counting = [k for k in places if k != place and words[k] in ("count", "weight", "pmf", *_LIKE_WEIGHTS)]
    refuse_cumulative(word for k, word in enumerate(words) if k != place and not counting)
    if len(counting) == 1:
        return counting[0] + 1
    if len(places) != 2:
        raise InputError(f"a marginal needs two columns: {name} for the values, and count for their masses")
    return places[0 if place == places[1] or words[places[1]] == "value" else 1] + 1
