"""A point of many variables in a few words: the events that occur, or the values that the variables have."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress, groupby

from ..trusted.language import list_text

MOST_COLUMNS = 12
"""A law of more variables is shown by its scenarios, and not with a column for each variable."""
_MOST_NAMED, _SHORTEST_RUN = 60, 4


def in_runs(names: Sequence[str]) -> Iterator[str]:
    """Write each run of names such as x3, x4, x5, x6 as x3..x6."""

    def run_of(place: int) -> object:
        match = re.fullmatch(r"(.*\D)(0|[1-9][0-9]{0,8})", names[place])
        return (match[1], int(match[2]) - place) if match else place

    for _, places in groupby(range(len(names)), run_of):
        run = [names[place] for place in places]
        yield from [f"{run[0]}..{run[-1]}"] if len(run) >= _SHORTEST_RUN else run


def events_text(names: Sequence[str], atom: Sequence[Fraction]) -> str:
    """Name the events that occur, or the others if those are fewer. No name has a space, as the other words have."""
    occur, others = (list(in_runs(list(compress(names, (bool(x) == way for x in atom))))) for way in (True, False))
    if not (occur and others):
        return "all of them" if occur else "none of them"
    is_mostly = sum(atom) > len(atom) / 2
    return "all but " * is_mostly + list_text(others if is_mostly else occur, str, _MOST_NAMED)


def values_text(values: Sequence[str]) -> str:
    """List some values in order. A long run of one value is given once."""
    runs = [(value, len(list(run))) for value, run in groupby(values)]
    parts = [[f"{value} ({count} times)"] if count >= _SHORTEST_RUN else [value] * count for value, count in runs]
    return list_text([text for part in parts for text in part], str, _MOST_NAMED)
