"""`[events]`: probabilities of events and of their intersections, restated as a support and moments."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flint import fmpq

from ..errors import InputError, brief, listing, located, unknown
from ..trusted import limits
from ..trusted.expressions.notation import parse_notation
from ..trusted.expressions.printing import number_text
from ..trusted.expressions.syntax import NAME, check_name
from ..trusted.numbers import ONE, ZERO, power_of_ten_above
from ..trusted.problem.facts import read_range
from .event_names import name_doubts, refuse_numbers_for_events
from .reading import Reading, by_name, fact_pairs, is_sequence, known_keys, listed, whole_number
from .summaries import square_matrix
from .tables.moments import matrix_names
from .tables.opening import is_path
from .tabulation import is_tabulated

KEYS = ("probabilities", "pairs", "names", "at_least", "exactly", "method", "groups")
METHODS = ("full", "count")
COUNT = "count"
COUNTED = "The events were counted: the bounds hold for the given probabilities, but are sharp only for their sums."
_FULL_BY_DEFAULT, _MOST_FULL = 16, 22
_NOISE = fmpq(1, 10**6)
_Classes = dict[tuple[int, ...], list[Any]]
"""The probabilities of the intersections, by how many events they take from each group."""


def expand_events(keys: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """Replace the key ``events`` of a problem by the keys that it stands for."""
    rest = {key: value for key, value in keys.items() if key != "events"}
    with located("[events]"):
        entry = known_keys(keys["events"], KEYS)
        if "support" in keys:
            raise InputError("the events make the support, so leave [support] out")
        if "mass" in keys:
            raise InputError("these are probabilities, so leave mass out; for counts, use [support] and [moments]")
        names, known = _probabilities(entry, reading)
        defined = by_name(keys.get("define", {}), lambda text: text)
        if not isinstance(defined, dict) or not defined.keys().isdisjoint([*names, COUNT]):
            raise InputError(f"[define] must be a table of new names; no event's, and not {COUNT}")
        stated = fact_pairs(keys.get("moments", {}))
        mentioned = _mentioned(
            [keys.get("objective"), keys.get("where"), *defined.values(), *(key for key, _ in stated)], names
        )
        for doubt in name_doubts(names, list(known), mentioned if "names" not in entry else set(names)):
            reading.doubt(f"[events]: {doubt}")
        order = whole_number(keys.get("order"))
        known = {events: value for events, value in known.items() if not isinstance(order, int) or len(events) <= order}
        groups = _groups(entry, names, bool(mentioned))
        if groups is None:
            support: dict[str, Any] = {name: ["0", "1"] for name in names}
            moments = {"*".join(events): value for events, value in known.items()}
        else:
            support = {name: f"0..{len(members)}" for name, members in groups.items()}
            classes = _classes(groups, known)
            moments = _binomial_moments(groups, classes, keys.get("rounded") is True, reading.tolerance)
            values = [*known.values(), *(value for _, value in stated)]
            reading.rounded_values = [value for value in values if isinstance(value, str)]
            _report_merging(classes, "claims" in keys, reading)
        if (objective := _objective(entry, keys.get("objective"))) is not None:
            rest["objective"] = objective
    variables, reading.has_events = tuple(support), True

    def with_count(text: Any, place: str) -> Any:
        if is_tabulated(text):
            return text
        with located(place):
            written = reading.expression(text, (*names, *variables, COUNT, *defined))
            tree = parse_notation(written, dict.fromkeys((*names, *variables, COUNT, *defined)), "[events]")
            if own := sorted(tree.variables() - {*variables, COUNT, *defined}):
                raise InputError(
                    f'the events are counted, so {own[0]} cannot stand alone; that needs method = "full", which takes '
                    f"at most {_MOST_FULL} events and no groups"
                )
            if tree.op != "number" or not place.startswith("[define]"):
                refuse_numbers_for_events(tree, names)
            if "e" not in (*variables, *defined) and re.search(r"(?<![\w.])e\b", written):
                raise InputError("there is no event e here; for the constant, write exp(1)")
        return written if COUNT in variables else re.sub(rf"\b{COUNT}\b", f"({' + '.join(variables)})", written)

    for key in ("objective", "where"):
        if key in rest:
            rest[key] = with_count(rest[key], key)
    if defined:
        rest["define"] = {name: with_count(text, f"[define] {brief(name)}") for name, text in defined.items()}
    facts = [*moments.items(), *((with_count(key, f'[moments] "{brief(key)}"'), value) for key, value in stated)]
    return rest | {"support": support, "moments": facts}


def _mentioned(functions: list[Any], names: list[str]) -> set[str]:
    """Give the events that some expressions or functions name."""
    words: set[str] = set()
    for function in functions:
        if is_tabulated(function):
            with suppress(TypeError, ValueError):
                words.update(inspect.signature(function).parameters)
        elif function is not None:
            words.update(re.findall(NAME, brief(function, limits.EXPRESSION_LENGTH)))
    return words.intersection(names)


def unused_key(key: str, table: Mapping[str, Any]) -> str:
    """Respell an expression until it is new to a table, so that no fact replaces another."""
    while key in table:
        key = f"({key})"
    return key


def _name(event: Any) -> str:
    number = whole_number(event)
    name = f"A{number}" if isinstance(number, int) else check_name(event.strip() if isinstance(event, str) else event)
    if name == COUNT:
        raise InputError(f"no event can be named {COUNT}, which is the number of events that occur")
    return name


def _members(key: Any) -> list[str]:
    if isinstance(key, str) and re.search(r"(?i)\||\b(or|not)\b", key):
        raise InputError('only intersections stand here; state other facts under [moments], as in "a or b" = 0.25')
    parts = re.split(r"(?i)\s+and\s+|[&*,\u2229]", key) if isinstance(key, str) else listed(key)
    return [_name(part) for part in (sorted(parts, key=str) if isinstance(key, frozenset) else parts)]


def _probabilities(entry: dict[str, Any], reading: Reading) -> tuple[list[str], dict[tuple[str, ...], Any]]:
    """Give the events' names, and the value of each intersection, listed in the order of the names."""
    given, pairs = entry.get("probabilities", {}), entry.get("pairs")
    names = [_name(name) for name in listed(entry.get("names", []))]
    if not names and pairs is not None and all(isinstance(label, str) for label in getattr(pairs, "columns", [0])):
        names = [_name(label) for label in pairs.columns]
    if is_path(pairs) and not names and "probabilities" not in entry:
        with located("pairs"):
            names = [_name(name) for name in matrix_names(pairs, reading)]
    if isinstance(given, str) and re.search(r"\.[A-Za-z]{3,4}$", given):
        raise InputError("probabilities: it takes a table or a list, and no file; a file can hold the matrix of pairs")
    if hasattr(given, "items") and list(given.keys()) != list(range(len(given))):  # A Series with labels of its own.
        given = dict(given.items())
    if not isinstance(given, Mapping):
        values = listed(given)
        names = names or [f"A{k + 1}" for k in range(len(values))]
        if len(values) != len(names):
            raise InputError(f"probabilities: expected {len(names)} values, one for each name")
        given = dict(zip(names, values, strict=True))
    stated = []
    for key, value in given.items():
        with located(f'probabilities, "{brief(key)}"'):
            stated.append((_members(key), reading.level(value)))
    names = names or list(
        dict.fromkeys(name for members, _ in sorted(stated, key=lambda own: len(own[0])) for name in members)
    )
    if pairs is not None:
        names = names or [f"A{k + 1}" for k in range(len(pairs) if is_sequence(pairs) else 1)]
        with located("pairs"):
            matrix = square_matrix(pairs, names, reading)
        stated += [([names[i], names[j]], matrix[i][j]) for i in range(len(names)) for j in range(i, len(names))]
    if not names or len(set(names)) < len(names):
        raise InputError("give probabilities or pairs, for events with distinct names")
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
    return names, dict(sorted(known.items(), key=lambda own: len(own[0])))


def _groups(entry: dict[str, Any], names: list[str], are_named: bool) -> dict[str, list[str]] | None:
    """Give the groups whose events are counted, or None for a variable for each, as events that ``are_named`` need."""
    is_counted = "groups" in entry or len(names) > (_MOST_FULL if are_named else _FULL_BY_DEFAULT)
    method = str(entry.get("method", "count" if is_counted else "full")).lower()
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "full":
        if "groups" in entry or len(names) > _MOST_FULL:
            raise InputError(f'the method "full" takes no groups, and at most {_MOST_FULL} events; use "count"')
        return None
    if "groups" not in entry:
        return {COUNT: names}
    given = entry["groups"]
    given = given if isinstance(given, Mapping) else {f"count{k}": own for k, own in enumerate(listed(given), 1)}
    groups = {_name(name): [_name(member) for member in listed(members)] for name, members in given.items()}
    if sorted(member for members in groups.values() for member in members) != sorted(names) or not all(groups.values()):
        raise InputError(f"groups: put each of {brief(listing(names), 200)} in exactly one group")
    return groups


def _classes(groups: dict[str, list[str]], known: dict[tuple[str, ...], Any]) -> _Classes:
    classes: _Classes = {}
    members = [set(own) for own in groups.values()]
    for events, value in known.items():
        classes.setdefault(tuple(len(own.intersection(events)) for own in members), []).append(value)
    return classes


def _report_merging(classes: _Classes, has_claims: bool, reading: Reading) -> None:
    """Sums lose nothing if their terms are alike, as any law of the counts then spreads evenly over the events."""
    if all(value == values[0] for values in classes.values() for value in values):
        return
    if has_claims:
        raise InputError(
            "counting keeps only sums of these probabilities, so it could refute a true claim; "
            'use the method "full", or state the binomial moments under [moments]'
        )
    reading.notes.append(COUNTED)


def _binomial_moments(
    groups: dict[str, list[str]], classes: _Classes, rounded: bool, tolerance: fmpq
) -> dict[str, Any]:
    """Sum each class: that is a cross-binomial moment."""
    moments: dict[str, Any] = {}
    for counts, values in classes.items():
        label = "*".join(
            name if k == 1 else f"binomial({name}, {k})" for name, k in zip(groups, counts, strict=True) if k
        )
        needed = math.prod(math.comb(len(own), k) for own, k in zip(groups.values(), counts, strict=True))
        if len(values) < needed:
            raise InputError(
                f"E[{label}] is a sum of {needed} probabilities, and {len(values)} are given; give the rest "
                f'(an unknown one as [0, 1]), set order = {sum(counts) - 1}, or use the method "full"'
            )
        low = high = ZERO
        for value in values:
            ends = [
                far if end is None else end for end, far in zip(read_range(value, rounded), (ZERO, ONE), strict=True)
            ]
            if not (isinstance(ends[0], fmpq) and isinstance(ends[1], fmpq)):
                raise InputError(f'the method "count" needs rational probabilities, not {brief(value)}')
            low, high = low + min(max(ends[0], ZERO), ONE), high + max(min(ends[1], ONE), ZERO)
        more = (len(values) - 1) * tolerance  # Each term may be off, and the sum gets one tolerance as any fact does.
        low, high = low - more, high + more
        moments[label] = str(low) if low == high else [str(low), str(high)]
    return moments


def _objective(entry: dict[str, Any], objective: Any) -> Any:
    asked = [(key, op) for key, op in (("at_least", ">="), ("exactly", "==")) if key in entry]
    if len(asked) + (objective is not None) > 1:
        raise InputError("give only one of at_least, exactly and an objective")
    if not asked:
        return objective
    (key, op), number = asked[0], whole_number(entry[asked[0][0]])
    if type(number) is not int or number < 0:
        raise InputError(f"{key}: expected a whole number, 0 or more, not {brief(number)}")
    return f"{COUNT} {op} {number}"
