"""`[events]`: probabilities of events and of their intersections, restated as a support and moments."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

from .. import limits
from ..errors import InputError, brief, listing, located, unknown
from ..results.records import AlikeEvents
from ..traits import require_finite
from ..trusted.language import NAME
from ..trusted.meaning.notation import parse_notation
from ..trusted.meaning.supports import read_setting
from ..trusted.networks import CONNECTED
from ..trusted.statement import names_text
from .counting import COUNT, are_alike, counted_moments
from .name_ranges import joint_names
from .python_numbers import exact
from .reading import (
    Reading,
    by_name,
    fact_pairs,
    is_sequence,
    known_keys,
    listed,
    name_of,
    names_something,
    whole_number,
)
from .tabulation import is_tabulated, tabulated

KEYS = ("probabilities", "pairs", "names", "at_least", "exactly", "method", "groups", "fault_tree")
METHODS = ("full", "count")
_MOST_SHOWN_WHOLE = 16
"""With more events, none of which a formula names, a result shows the law of their count."""
_MOST_SUMMED = 22
"""With more events, the count is a definition. With fewer, their sum stands in its place."""
_FULL = 'that needs method = "full", and no groups'
_NEW_NAMES = f"[define] must be a table of new names; no event's or gate's, and not {COUNT}"


def expand_events(keys: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """Replace the key ``events`` of a problem by the keys that it stands for."""
    from .event_names import name_doubts, refuse_numbers_for_events

    rest = {key: value for key, value in keys.items() if key != "events"}
    with located("[events]"):
        from .event_tables import read_events

        entry = known_keys(keys["events"], KEYS)
        if "support" in keys:
            raise InputError("the events make the support, so leave [support] out")
        if "mass" in keys:
            raise InputError("these are probabilities, so leave mass out; for counts, use [support] and [moments]")
        if not isinstance(defined := by_name(keys.get("define", {}), lambda text: text), dict):
            raise InputError(_NEW_NAMES)
        names, known, tree = read_events(entry, list(keys.get("network", ())), reading)
        if not defined.keys().isdisjoint([*names, COUNT, *tree.definitions]) or COUNT in tree.definitions:
            raise InputError(_NEW_NAMES)
        defined, stated = tree.definitions | defined, fact_pairs(keys.get("moments", {}))
        if (objective := _objective(entry, keys.get("objective"), tree.tops)) is not None:
            rest["objective"] = objective
        functions = [objective, keys.get("where"), *defined.values(), *(key for key, _ in stated)]
        functions += _tabled_names(keys)
        functions += [end for _, value in stated for end in listed(value) if _is_an_expression(end)]
        mentioned = _mentioned(functions, names).union(keys.get("network", ()), tree.probabilities)
        for doubt in name_doubts(names, list(known), mentioned if "names" not in entry else set(names)):
            reading.doubt(f"[events]: {doubt}")
        order = order if type(order := whole_number(keys.get("order"))) is int else len(names)
        is_about_count = not ({"method", "groups"} & entry.keys() or mentioned) and len(names) > _MOST_SHOWN_WHOLE
        is_alike = is_about_count and are_alike(len(names), known)
        groups = _groups(entry, names, is_about_count and (is_alike or _needs_a_count(keys)))
        for name in mentioned.intersection(groups or ()):
            if groups and groups[name] != [name]:
                raise InputError(f"{name} names both an event and a group; give the group another name")
        if groups is None:
            support: dict[str, Any] = {name: ["0", "1"] for name in names}
            kept = _within_the_limit(known, order, len(stated), reading)
            moments = {"*".join(events): value for events, value in kept}
        else:
            support = {name: f"0..{len(members)}" for name, members in groups.items()}
            moments = counted_moments(groups, known, order, keys, reading)
            values = [*known.values(), *(value for _, value in stated)]
            reading.rounded_values = [value for value in values if isinstance(value, str)]
    variables, reading.has_events, shows_count = tuple(support), True, is_about_count and groups is None
    if is_alike:
        reading.alike = AlikeEvents(tuple(names), max(map(len, known), default=0))
    if shows_count:
        rest["shows_count"], reading.counted = True, keys | {"events": entry | {"method": "count"}}
    names_count = shows_count or (groups is None and (len(names) > _MOST_SUMMED or "network" in keys))
    scope = dict.fromkeys((*names, *variables, COUNT, *defined, *[CONNECTED] * ("network" in keys)))
    usable, used, events = {*variables, COUNT, *defined}, set[str](), set(names)

    def with_count(text: Any, place: str) -> Any:
        with located(place):
            if is_tabulated(text):
                _refuse_counted(_mentioned([text], names).difference(variables))
                if is_about_count and _takes_any_number(text):
                    raise InputError(
                        f"the events are counted for a function, so {min(names)} cannot stand alone; {_FULL}"
                    )
                if not shows_count:
                    return text
                text = _by_count(text, len(names), place, reading)
            known = [*scope, *reading.decisions] if place == "objective" and reading.decisions else scope
            written = reading.expression(text, known, "[events]")
            tree = parse_notation(written, known, "[events]")
            _refuse_counted(tree.variables & events - usable)
            if tree.op != "number" or not place.startswith("[define]"):
                refuse_numbers_for_events(tree, events)
            if "e" not in usable and re.search(r"(?<![\w.'\"])e\b", reading.as_typed(written)):
                raise InputError("there is no event e here; for the constant, write exp(1)")
        used.update(tree.variables)
        if COUNT in variables or names_count:
            return written
        summed = partial(re.sub, rf"\b{COUNT}\b", f"({' + '.join(variables)})")
        reading.typed[summed(written)] = summed(reading.as_typed(written))
        return summed(written)

    for key in ("objective", "where"):
        if key in rest:
            rest[key] = with_count(rest[key], key)
    defined = {name: with_count(text, f"[define] {brief(name)}") for name, text in defined.items()}
    facts = list(moments.items())
    for key, value in stated:
        written = partial(with_count, place=f'[moments] "{brief(key)}"')
        ends = [written(end) if _is_an_expression(end) else end for end in listed(value)]
        facts.append((written(key), ends if is_sequence(value) else ends[0]))
    if shows_count or (names_count and COUNT in used):
        defined[COUNT] = f"sum({text})" if ".." in (text := names_text(names, len(names))) else " + ".join(names)
    return rest | {"support": support, "moments": facts} | ({"define": defined} if defined else {})


def _is_an_expression(end: Any) -> bool:
    """Tell whether an end of a fact's value is about the events."""
    return names_something(end) if isinstance(end, str) else bool(getattr(end, "free_symbols", None))


def _tabled_names(keys: Mapping[str, Any]) -> list[str]:
    """List the names of the joint marginals, and those that are independent."""
    pairs = {key: keys[key].items() if hasattr(keys.get(key), "items") else () for key in ("marginals", "independent")}
    sides = [*(key for key, _ in pairs["marginals"] if "," in name_of(key)), *chain(*pairs["independent"])]
    return [name for side in sides for name in joint_names(side)]


def _needs_a_count(keys: Mapping[str, Any]) -> bool:
    """Tell whether some key is about the count as a variable."""
    tables = (keys[key] for key in ("shape", "marginals") if hasattr(keys.get(key), "items"))
    return "moments_from" in keys or any(name_of(name) == COUNT for table in tables for name, _ in table.items())


def _by_count(function: Any, most: int, place: str, reading: Reading) -> str:
    """Write a Python function of the count, its array of values, or its exponent, as an expression."""
    if isinstance(function, tuple) and place.startswith("[moments]"):
        if len(function) != 1 or type(power := whole_number(function[0])) is not int or power < 0:
            raise InputError("expected a tuple of 1 exponent(s), each a whole number, 0 or more")
        return f"{COUNT}^{power}"
    axis = {COUNT: f"0..{most}"}
    grid = require_finite(read_setting({"support": axis})[0], "a function of the count")
    values = [(f"{COUNT} == {k}", x) for k, x in enumerate(tabulated(function, grid, axis, reading)) if exact(x)]
    if place == "where" or all(exact(value) == 1 for _, value in values):
        return " or ".join(condition for condition, _ in values) or "0"
    return " + ".join(f"({value})*({condition})" for condition, value in values)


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
        raise InputError(f"the events are counted, so {min(events)} cannot stand alone; {_FULL}")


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


def _groups(entry: dict[str, Any], names: list[str], is_counted: bool) -> dict[str, list[str]] | None:
    """Give the groups whose events are counted, or None for a variable for each. ``is_counted`` is the default."""
    method = str(entry.get("method", "count" if is_counted or "groups" in entry else "full")).lower()
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "full":
        if "groups" in entry:
            raise InputError('the method "full" takes no groups; leave out the groups, or the method')
        return None
    if "groups" not in entry:
        return {COUNT: names}
    given = entry["groups"]
    given = given if isinstance(given, Mapping) else {f"count{k}": value for k, value in enumerate(listed(given), 1)}
    from .event_tables import event_name

    groups = {event_name(name): [event_name(member) for member in listed(members)] for name, members in given.items()}
    if sorted(member for members in groups.values() for member in members) != sorted(names) or not all(groups.values()):
        raise InputError(f"groups: put each of {brief(listing(names), 200)} in exactly one group")
    return groups


def _objective(entry: dict[str, Any], objective: Any, tops: list[str]) -> Any:
    """``tops`` are the gates of a fault tree that no other uses."""
    asked = [(key, op) for key, op in (("at_least", ">="), ("exactly", "==")) if key in entry]
    if len(asked) + (objective is not None) > 1:
        raise InputError("give only one of at_least, exactly and an objective")
    if not asked and objective is None and tops[1:]:
        raise InputError(f'{brief(listing(tops), 200)} are all top gates; choose one, as in objective = "P({tops[0]})"')
    if not asked:
        return f"P({tops[0]})" if objective is None and tops else objective
    (key, op), number = asked[0], whole_number(entry[asked[0][0]])
    if type(number) is not int or number < 0:
        raise InputError(f"{key}: expected a whole number, 0 or more, not {brief(number)}")
    return f"{COUNT} {op} {number}"
