"""`[events]`: probabilities of events and of their intersections, restated as a support and moments."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from flint import fmpq

from .. import limits
from ..errors import InputError, brief, listing, located, unknown
from ..trusted.core.numbers import ONE, ZERO, number_text, power_of_ten_above
from ..trusted.language import NAME, check_name
from ..trusted.meaning.facts import read_range
from ..trusted.meaning.notation import parse_notation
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
COUNTED_ABOVE = "The events were counted: above the problem's own order, bounds are sharp only for the sums."
_FULL_BY_DEFAULT, MOST_FULL = 16, 22
_NOISE = fmpq(1, 10**6)


class _Class(NamedTuple):
    """The ``values`` that are given for some intersections, and the number of the others."""

    values: list[Any]
    missing: int


_Classes = dict[tuple[int, ...], _Class]
"""The intersections, by how many events they take from each group."""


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
        order = order if type(order := whole_number(keys.get("order"))) is int else len(names)
        groups = _groups(entry, names, bool(mentioned))
        for name in mentioned.intersection(groups or ()):
            if groups and groups[name] != [name]:
                raise InputError(f"{name} names both an event and a group; give the group another name")
        if groups is None:
            support: dict[str, Any] = {name: ["0", "1"] for name in names}
            moments = {
                "*".join(events): value for events, value in _within_the_limit(known, order, len(stated), reading)
            }
        else:
            support = {name: f"0..{len(members)}" for name, members in groups.items()}
            classes = _classes(groups, known, order)
            moments = _binomial_moments(classes, list(groups), keys.get("rounded") is True, reading.tolerance)
            values = [*known.values(), *(value for _, value in stated)]
            reading.rounded_values = [value for value in values if isinstance(value, str)]
            _report_merging(classes, order, "claims" in keys, reading)
        if (objective := _objective(entry, keys.get("objective"))) is not None:
            rest["objective"] = objective
    variables, reading.has_events = tuple(support), True

    def with_count(text: Any, place: str) -> Any:
        with located(place):
            if is_tabulated(text):
                _refuse_counted(_mentioned([text], names).difference(variables))
                if groups and not {"method", "groups"} & entry.keys() and _takes_any_number(text):
                    _refuse_counted(names)
                return text
            written = reading.expression(text, (*names, *variables, COUNT, *defined), "[events]")
            tree = parse_notation(written, dict.fromkeys((*names, *variables, COUNT, *defined)), "[events]")
            _refuse_counted(tree.variables - {*variables, COUNT, *defined})
            if tree.op != "number" or not place.startswith("[define]"):
                refuse_numbers_for_events(tree, names)
            if "e" not in (*variables, *defined) and re.search(r"(?<![\w.])e\b", reading.as_typed(written)):
                raise InputError("there is no event e here; for the constant, write exp(1)")
        if COUNT in variables:
            return written
        summed = partial(re.sub, rf"\b{COUNT}\b", f"({' + '.join(variables)})")
        reading.typed[summed(written)] = summed(reading.as_typed(written))
        return summed(written)

    for key in ("objective", "where"):
        if key in rest:
            rest[key] = with_count(rest[key], key)
    if defined:
        rest["define"] = {name: with_count(text, f"[define] {brief(name)}") for name, text in defined.items()}
    facts = [*moments.items(), *((with_count(key, f'[moments] "{brief(key)}"'), value) for key, value in stated)]
    return rest | {"support": support, "moments": facts}


def _within_the_limit(
    known: dict[tuple[str, ...], Any], order: int, others: int, reading: Reading
) -> list[tuple[tuple[str, ...], Any]]:
    """Keep intersections above the ``order`` too, for a solve at a higher one, up to the limit on facts."""
    sizes, room = [len(events) for events in known], max(limits.FACTS - others, 0)
    most = max(order, sizes[room] - 1) if len(sizes) > room else math.inf
    if sizes and most < sizes[-1]:
        reading.notes.append(
            f"The intersections of over {most} events are past the limit on facts, and are left out at every order."
        )
    return [(events, value) for events, value in known.items() if len(events) <= most]


def _refuse_counted(events: Collection[str]) -> None:
    if events:
        raise InputError(
            f'the events are counted, so {min(events)} cannot stand alone; that needs method = "full", which takes '
            f"at most {MOST_FULL} events and no groups"
        )


def _takes_any_number(function: Any) -> bool:
    """Tell whether a function takes ``*events``, and so would not notice that it gets one count."""
    with suppress(TypeError, ValueError):
        return any(
            parameter.kind == parameter.VAR_POSITIONAL for parameter in inspect.signature(function).parameters.values()
        )
    return False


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
    if isinstance(key, str) and re.search(r"(?i)[|\u222a\u2228]|\b(or|not)\b", key):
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
        dict.fromkeys(name for members, _ in sorted(stated, key=lambda fact: len(fact[0])) for name in members)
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
    return names, dict(sorted(known.items(), key=lambda pair: len(pair[0])))


def _groups(entry: dict[str, Any], names: list[str], are_named: bool) -> dict[str, list[str]] | None:
    """Give the groups whose events are counted, or None for a variable for each, as events that ``are_named`` need."""
    is_counted = "groups" in entry or len(names) > (MOST_FULL if are_named else _FULL_BY_DEFAULT)
    method = str(entry.get("method", "count" if is_counted else "full")).lower()
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "full":
        if "groups" in entry:
            raise InputError('the method "full" takes no groups; leave out the groups, or the method')
        if len(names) > MOST_FULL:
            raise InputError(
                f'the method "full" takes at most {MOST_FULL} events. For a bound on their count, which holds but may '
                'be loose, use "count"'
            )
        return None
    if "groups" not in entry:
        return {COUNT: names}
    given = entry["groups"]
    given = given if isinstance(given, Mapping) else {f"count{k}": value for k, value in enumerate(listed(given), 1)}
    groups = {_name(name): [_name(member) for member in listed(members)] for name, members in given.items()}
    if sorted(member for members in groups.values() for member in members) != sorted(names) or not all(groups.values()):
        raise InputError(f"groups: put each of {brief(listing(names), 200)} in exactly one group")
    return groups


def _classes(groups: dict[str, list[str]], known: dict[tuple[str, ...], Any], order: int) -> _Classes:
    """A class that the ``order`` drops need not be whole."""
    values: dict[tuple[int, ...], list[Any]] = {}
    members = [set(group) for group in groups.values()]
    for events, value in known.items():
        values.setdefault(tuple(len(member.intersection(events)) for member in members), []).append(value)
    classes = {}
    for counts, given in values.items():
        needed = math.prod(math.comb(len(member), k) for member, k in zip(members, counts, strict=True))
        if len(given) < needed and sum(counts) <= order:
            raise InputError(
                f"E[{_label(list(groups), counts)}] is a sum of {needed:,} probabilities, and {len(given):,} are "
                f"given; give the rest, and an unknown one as [0, 1]. With at most {MOST_FULL} events and no groups, "
                'the method "full" does without them'
            )
        classes[counts] = _Class(given, needed - len(given))
    return classes


def _label(groups: list[str], counts: tuple[int, ...]) -> str:
    return "*".join(name if k == 1 else f"binomial({name}, {k})" for name, k in zip(groups, counts, strict=True) if k)


def _report_merging(classes: _Classes, order: int, has_claims: bool, reading: Reading) -> None:
    """Sums lose nothing if their terms are alike, as any law of the counts then spreads evenly over the events."""
    merged = [sum(counts) for counts, terms in classes.items() if terms.missing or len(set(map(str, terms.values))) > 1]
    if not merged:
        return
    if min(merged) > order:
        reading.notes.append(COUNTED_ABOVE)
    elif has_claims:
        raise InputError(
            "counting keeps only sums of these probabilities, so it could refute a true claim; "
            f'with at most {MOST_FULL} events, use the method "full". If the claim is about the sums, state those '
            "under [moments]"
        )
    else:
        reading.notes.append(COUNTED)


def _binomial_moments(classes: _Classes, groups: list[str], rounded: bool, tolerance: fmpq) -> dict[str, Any]:
    """Sum each class: that is a cross-binomial moment. Each term may be off by the tolerance, but stays in 0..1."""
    moments: dict[str, Any] = {}
    for counts, (values, missing) in classes.items():
        low, high = ZERO, fmpq(missing)
        for value in values:
            first, last = read_range(value, rounded)
            if not (isinstance(first, fmpq | None) and isinstance(last, fmpq | None)):
                raise InputError(f'the method "count" needs rational probabilities, not {brief(value)}')
            low += ZERO if first is None else max(first - tolerance, ZERO)
            high += ONE if last is None else min(last + tolerance, ONE)
        if (short := 2 * tolerance - (high - low)) > 0:  # Widen it at an end that the count cannot pass, if it has one.
            low, high = (low - short, high) if low == 0 else (low, high + short)
        low, high = low + tolerance, high - tolerance  # The sum gets one tolerance later, as any fact does.
        moments[_label(groups, counts)] = str(low) if low == high else [str(low), str(high)]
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
