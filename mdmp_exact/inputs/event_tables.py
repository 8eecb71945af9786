"""The names and the probabilities of `[events]`, from its tables, its matrix of pairs and its fault tree."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from ..errors import InputError, brief, located, unknown
from ..trusted.core.numbers import ZERO, number_text, power_of_ten_above
from ..trusted.language import check_name
from ..trusted.meaning.facts import read_range
from .counting import COUNT
from .fault_trees import FaultTree, read_fault_tree
from .name_ranges import names_of, spread_out
from .reading import Reading, is_sequence, listed, whole_number
from .summaries import square_matrix
from .tables.moments import matrix_names
from .tables.opening import is_path

_NOISE = fmpq(1, 10**6)


def event_name(event: Any) -> str:
    number = whole_number(event)
    name = f"A{number}" if isinstance(number, int) else check_name(event.strip() if isinstance(event, str) else event)
    if name == COUNT:
        raise InputError(f"no event can be named {COUNT}, which is the number of events that occur")
    return name


def _members(key: Any) -> list[str]:
    if isinstance(key, str) and re.search(r"(?i)[|\u222a\u2228]|\b(or|not)\b", key):
        raise InputError('only intersections stand here; state other facts under [moments], as in "a or b" = 0.25')
    parts = re.split(r"(?i)\s+and\s+|[&*,\u2229]", key) if isinstance(key, str) else listed(key)
    return [event_name(part) for part in (sorted(parts, key=str) if isinstance(key, frozenset) else parts)]


def read_events(
    entry: dict[str, Any], links: list[str], reading: Reading
) -> tuple[list[str], dict[tuple[str, ...], Any], FaultTree]:
    """Give the events' names, and the value of each intersection, listed in the order of the names."""
    names, stated = _probabilities(entry, links, reading)
    tree = FaultTree({}, {}, [])
    if "fault_tree" in entry:
        tree = read_fault_tree(entry["fault_tree"], set(names), reading)
        for name in sorted(tree.definitions.keys() & names):
            raise InputError(f'{name} is no basic event of the fault tree; give it under [moments], as "P({name})"')
        stated = [*(([event_name(name)], value) for name, value in tree.probabilities.items()), *stated]
    if len(set(names)) < len(names) or not (names := list(dict.fromkeys([*tree.probabilities, *names, *links]))):
        raise InputError("give probabilities or pairs, for events with distinct names")
    return names, _intersections(names, stated, reading), tree


def _probabilities(
    entry: dict[str, Any], links: list[str], reading: Reading
) -> tuple[list[str], list[tuple[list[str], Any]]]:
    """A list of probabilities with no names is about the ``links`` of a network, if there is one."""
    given, pairs = spread_out(entry.get("probabilities", {})), entry.get("pairs")
    names = [event_name(name) for key in listed(entry.get("names", [])) for name in names_of(key)]
    if not names and pairs is not None and all(isinstance(label, str) for label in getattr(pairs, "columns", [0])):
        names = [event_name(label) for label in pairs.columns]
    if is_path(pairs) and not names and "probabilities" not in entry:
        with located("pairs"):
            names = [event_name(name) for name in matrix_names(pairs, reading)]
    if isinstance(given, str) and re.search(r"\.[A-Za-z]{3,4}$", given):
        raise InputError("probabilities: it takes a table or a list, and no file; a file can hold the matrix of pairs")
    if hasattr(given, "items") and list(given.keys()) != list(range(len(given))):  # A Series with labels of its own.
        given = dict(given.items())
    if not isinstance(given, Mapping):
        values = listed(given)
        names = names or links or [f"A{k + 1}" for k in range(len(values))]
        if len(values) != len(names):
            raise InputError(f"probabilities: expected {len(names)} values, one for each name")
        given = dict(zip(names, values, strict=True))
    stated = []
    for key, value in given.items():
        with located(f'probabilities, "{brief(key)}"'):
            stated.append((_members(key), reading.level(value)))
    names = names or list(
        dict.fromkeys(name for members, _ in sorted(stated, key=lambda fact: len(fact[0])) for name in members)
    )
    if pairs is not None:
        names = names or [f"A{k + 1}" for k in range(len(pairs) if is_sequence(pairs) else 1)]
        with located("pairs"):
            matrix = square_matrix(pairs, names, reading)
        stated += [([names[i], names[j]], matrix[i][j]) for i in range(len(names)) for j in range(i, len(names))]
    return names, stated


def _intersections(
    names: list[str], stated: list[tuple[list[str], Any]], reading: Reading
) -> dict[tuple[str, ...], Any]:
    places, known = {name: place for place, name in enumerate(names)}, dict[tuple[str, ...], Any]()
    for members, value in stated:
        with located(f"P({' and '.join(dict.fromkeys(members))})"):
            if not members or (stranger := next((name for name in members if name not in places), None)):
                raise unknown("event", stranger if members else "", names)
            events, ends = tuple(sorted(set(members), key=places.__getitem__)), read_range(value, rounded=False)
            excess = max([max(-end, end - 1) for end in ends if isinstance(end, fmpq)], default=ZERO)
            if excess > reading.tolerance:
                advice = f"; if it was computed, set tolerance = {number_text(power_of_ten_above(excess))}"
                raise InputError(f"{brief(value)} is no probability{advice if excess < _NOISE else ''}")
            if (first := known.setdefault(events, value)) != value and read_range(first, rounded=False) != ends:
                raise InputError(f"it is given twice, as {brief(first)} and as {brief(value)}")
    return dict(sorted(known.items(), key=lambda pair: len(pair[0])))
