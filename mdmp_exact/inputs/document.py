"""A problem's keys, from a file or from Python, as a document: numbers as exact text, and all data inlined."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, brief, located
from ..refusals.facts import NotLinearError
from ..refusals.forms import PROBLEM_KEYS, check_source_of_categories, labelled_columns, read_order
from ..refusals.sizes import check_fact_count
from ..traits import require_finite
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import read_rational
from ..trusted.core.region import Region
from ..trusted.finite import TABLE_LABEL
from ..trusted.language import LABEL, NAME, TYPOGRAPHY, monomial_text, parse
from ..trusted.meaning.reading import read_tolerance
from ..trusted.meaning.supports import read_setting
from ..trusted.networks import CONNECTED
from .categories import in_their_order, learn_labels, with_labels
from .decisions import decide_entries, objective_with_decisions, refusing_decisions, with_decisions_in_the_objective
from .events import expand_events, unused_key
from .labels import read_name
from .name_ranges import with_single_names
from .named_laws import refuse_misspelt, with_their_axes
from .networks import network_entry, with_links
from .notation.categories import Role, is_label
from .notation.hints import hinting
from .notation.textbook import parse_textbook
from .parameters import as_table, with_constants
from .python_numbers import as_objects, exact
from .ranges import as_range
from .reading import (
    SYMPY_EQUALITY,
    Keys,
    Reading,
    by_name,
    fact_pairs,
    is_for_each,
    is_sequence,
    known_keys,
    listed,
    name_of,
    whole_number,
)
from .review import axis_doubts, review
from .shapes import on_what_is_left, without_gaps
from .stated import StatedProblem, parse_stated
from .tabulation import is_tabulated, tabulated

KEYS = (*PROBLEM_KEYS, "events", "independent")
_AT_THE_TOP = ("objective", "order", "where", "rounded", "tolerance", "mass", "name")
_NOISY = re.compile(r"-?[0-9]+\.[0-9]*(0{9}|9{9})[0-9]{1,2}(e[+-][0-9]+)?")
_SHAPES = {"nonincreasing": "decreasing", "nondecreasing": "increasing"}

FunctionWriter = Callable[..., str | dict[str, Any]]
"""Gives a function as a document holds it: as text, or as a table of values."""


def read_problem(given: Mapping[str, Any], reading: Reading) -> StatedProblem:
    """Read a problem's keys, and note each doubt about what they mean."""
    with hinting(), refusing_decisions(reading):
        document = on_what_is_left(to_document(given, reading))
        try:
            stated = parse_stated(document)
        except NotLinearError:
            from .margins.stating import with_margins

            if (fuller := with_margins(document, reading)) is None:
                raise
            stated = parse_stated(document := fuller)
        review(document, stated.meaning, reading)
        narrowed = without_gaps(document, stated.meaning)
    return stated if narrowed is None else parse_stated(narrowed)


def to_document(given: Mapping[str, Any], reading: Reading) -> Keys:
    """Convert what needs converting. `parse_problem` checks the rest, and a document converts to itself."""
    keys = known_keys(given, KEYS)
    refuse_misplaced(keys)
    keys = with_single_names(keys)
    keys = with_decisions_in_the_objective(keys, reading)
    keys = with_constants(with_labels(keys, reading.deciding))
    if "tolerance" in keys:
        with located("tolerance"):
            keys["tolerance"] = Reading().level(keys["tolerance"])
        reading.tolerance = read_tolerance(keys["tolerance"])
    if keys.get("where") is True:
        keys["where"] = "1"
        reading.doubt(f"where is True, so it leaves out no point. {SYMPY_EQUALITY}.")
    declared = [name_of(name) for name in as_table(keys.get("support"))]
    if "events" not in keys:
        keys = with_their_axes(keys, reading)
    if "network" in keys:
        keys["network"] = network_entry(keys["network"])
    if "events" in keys:
        keys = expand_events(keys, reading)
    elif "network" in keys:
        keys["support"] = with_links(keys.get("support"), keys["network"])
    document = _support_keys(keys, reading) | {key: keys[key] for key in ("network", "shows_count") if key in keys}
    variables = tuple(document.get("variables") or document["support"])
    names = dict.fromkeys((*variables, *[CONNECTED] * ("network" in keys)))
    reading.labels = {x: (*dict.fromkeys(labels),) for x, labels in labelled_columns(document, (), LABEL).items()}
    if "define" in keys:
        names |= dict.fromkeys(by_name(keys["define"], str) if isinstance(keys["define"], Mapping) else ())
        document["define"] = _definitions(keys["define"], names, reading)
    if reading.labels:
        scope = read_setting(document)[1]
        names, reading.categories = dict.fromkeys(scope.all_names), scope.categories
    reading.names = names
    written = document["support"] if isinstance(document["support"], dict) else None

    @cache
    def support() -> Region:
        return read_setting(document)[0]

    def function(entry: Any, role: Role = "number") -> str | dict[str, Any]:
        if isinstance(entry, Mapping):
            if written and in_their_order(written, reading.categories) != written:
                raise InputError("variables share labels here, so a flat list has no clear order; give a nested one")
            return {key: [reading.number(value) for value in listed(values)] for key, values in entry.items()}
        if is_tabulated(entry):
            grid = require_finite(support(), "a Python function or an array", "write it as text, or in SymPy")
            return {"values": tabulated(entry, grid, written, reading)}
        return reading.expression(entry, names, role=role)

    if "where" in keys:
        with located("where"):
            where = function(keys["where"])
            if "where" in document:  # The ends of a range. Text that parses on its own cannot close the bracket early.
                parse(text := reading.expression(where, names), names)
                where = f"{document['where']} and ({text})"
                reading.typed[where] = reading.as_typed(text)
            document["where"] = where
        support.cache_clear()
    if "decide" in keys:
        document = {"objective": objective_with_decisions(keys["objective"], names, reading)} | document
    elif "objective" in keys:
        with located("objective"):
            document = {"objective": function(keys["objective"])} | document
    if "order" in keys:
        document["order"] = read_order(whole_number(keys["order"]), "order")
    if "rounded" in keys:
        document["rounded"] = bool(keys["rounded"]) if isinstance(keys["rounded"], np.bool_) else keys["rounded"]
    if "tolerance" in keys:
        document["tolerance"] = keys["tolerance"]
    if "mass" in keys:
        with located("mass"):
            document["mass"] = reading.level(keys["mass"])
    if "parameters" in keys:
        document["parameters"] = keys["parameters"]
    margins = None
    if keys.keys() & {"marginals", "independent"}:
        from .margins.stating import Margins

        margins = Margins(document, reading)
        if "marginals" in keys:
            margins.read_marginals(keys["marginals"], written)
    if "moments" in keys:
        document["moments"] = _moments(keys["moments"], variables, function, reading)
    if "moments_from" in keys:
        _add_source(document, keys["moments_from"], support(), written, reading)
    if "shape" in keys:
        document["shape"] = by_name(keys["shape"], _shape)
    if margins:
        margins.finish(keys.get("independent"))
    if "marginals" in document:
        from .marginals import on_listed_values

        on_listed_values(document, support())
        refuse_misspelt(document, declared if "events" not in given and "network" not in given else variables)
    if "decide" in keys:
        document |= decide_entries(keys["decide"], reading)
    if "claims" in keys:
        document["claims"] = _claims(keys["claims"])
    document["support"] = in_their_order(document["support"], reading.categories)
    return {"name": name} | document if (name := read_name(keys)) else document


def _definitions(entry: Any, names: Collection[str], reading: Reading) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    texts = {}
    learn_labels(by_name(entry, lambda text: text), names, reading)
    for name, expression in entry.items():
        with located(f"[define] {brief(name)}"):
            if is_tabulated(expression):
                raise InputError("write the expression as text, or in SymPy")
            texts[name_of(name)] = reading.expression(expression, names, role="definition")
    return texts


def _shape(text: Any) -> Any:
    if isinstance(text, list | tuple):
        return [_shape(part) if isinstance(part, str) else brief(part) for part in text]
    return _SHAPES.get(re.sub(r"[- ]", "", text.lower()), text) if isinstance(text, str) else text


def refuse_misplaced(keys: dict[str, Any]) -> None:
    """Catch TOML's commonest trap: a top-level key that is written below a table's heading belongs to that table."""
    variables = keys["support"] if isinstance(keys.get("support"), Mapping) else {}
    for table, entry in keys.items():
        for key in _AT_THE_TOP if isinstance(entry, Mapping) else ():
            if table == "decide" and (key == "where" or _looks_like_an_axis(entry.get(key))):
                continue
            is_variable = key in variables and _looks_like_an_axis(variables[key])
            is_variable |= (
                key in ("mass", "name") and table != "support" and not variables
            )  # It may be named elsewhere.
            is_variable |= key == "name" and any(key in as_table(keys.get(table)) for table in ("define", "parameters"))
            if key in entry and not is_variable:
                raise InputError(f"[{table}] {key}: this key belongs at the top, above the first [table]")


def _looks_like_an_axis(values: Any) -> bool:
    return is_sequence(values) or bool(re.search(r"(?i)\.\.|^\s*reals?\s*$|^interval", brief(values, 10**4)))


def _support_keys(keys: dict[str, Any], reading: Reading) -> Keys:
    entry: Any = keys.get("support")
    named = {"variables": [name_of(name) for name in listed(keys["variables"])]} if "variables" in keys else {}
    if isinstance(entry, Mapping):
        axes, conditions = {}, []
        masses = {name_of(name): len(x) for name, x in as_table(keys.get("marginals")).items() if isinstance(x, list)}
        names = {*map(name_of, entry), *map(name_of, as_table(keys.get("define")))}
        for name, values in entry.items():
            with located(f"[support] {brief(name)}"):
                values, ends = as_range(name_of(name), values, names, reading)
                axis = axes[name_of(name)] = _axis(values, reading)
                conditions += ends
                if isinstance(axis, list) and "marginals" in keys and not any(map(is_label, axis[:1])):
                    numbers = list(map(exact, axis))
                    reading.unsorted |= {name_of(name)} if numbers != sorted(numbers) else set()
            if isinstance(values, list | tuple) and isinstance(axis, list):
                for doubt in axis_doubts(name_of(name), axis, masses.get(name_of(name))):
                    reading.doubt(doubt)
        return {"support": axes} | named | ({"where": " and ".join(conditions)} if conditions else {})
    if not is_sequence(entry):
        raise InputError('[support]: give each variable its values, as in x = "0..10"')
    if hasattr(entry, "columns"):
        labels = [name_of(name) for name in entry.columns]
        named, entry = named or {"variables": labels}, as_objects(entry)
        if sorted(named["variables"]) == sorted(labels):
            entry = entry[:, [labels.index(name) for name in named["variables"]]]
    with located("[support]"):
        points = [[reading.number(value) for value in listed(point)] for point in _bounded(entry)]
    dimension = len(points[0]) if points else 1
    default = list("xyz"[:dimension]) if dimension <= 3 else [f"x{k + 1}" for k in range(dimension)]
    return {"support": points} | (named or {"variables": default})


def _bounded(values: Any) -> Any:
    for count, value in enumerate(values):
        if count >= limits.TABULATED_POINTS or (count == 0 and _length(values) > limits.TABULATED_POINTS):
            raise InputError(f"a list is limited to {limits.TABULATED_POINTS:,} values; use a range")
        yield value


def _length(values: Any) -> int:
    try:
        return len(values) if hasattr(values, "__len__") else 0
    except OverflowError:
        return limits.POINTS + 1


def _axis(values: Any, reading: Reading) -> str | list[str]:
    if isinstance(values, str):
        return values
    if isinstance(values, range) and values and values.step > 0:
        step = f" step {values.step}" if values.step > 1 else ""
        return f"{reading.number(values[0])}..{reading.number(values[-1])}{step}"
    if not is_sequence(values):
        raise InputError(f'expected a range such as "0..10", or a list of values, not {brief(values)}')
    texts = [reading.number(value) for value in _bounded(values) if value is not np.ma.masked]
    if any(text.lower().lstrip("+-") == "inf" for text in texts):
        raise InputError('a list holds single values; for an endless range, write "0..inf" or "real 0..inf"')
    if reading.floats_read and (noisy := next((text for text in texts if _NOISY.fullmatch(text)), None)):
        reading.doubt(
            f'The support has the value {noisy}, not {float(noisy):.12g}. For exact steps, write "0..1 step 0.1".'
        )
    return texts


def _moments(entry: Any, names: tuple[str, ...], function: FunctionWriter, reading: Reading) -> dict[str, Any]:
    moments: dict[str, Any] = {}
    with located("[moments]"):
        check_fact_count(len(pairs := fact_pairs(entry)))
    for number, (key, value) in enumerate(pairs, 1):
        with located(
            f"[moments] fact {number}"
            if is_tabulated(key) and not isinstance(key, tuple)
            else f'[moments] "{brief(key)}"'
        ):
            if isinstance(key, str) and re.fullmatch(TABLE_LABEL, key) and isinstance(value, Mapping):
                key, value = {"values": value.get("values")}, value.get("mean")
            if isinstance(key, tuple | int | np.integer) and not isinstance(key, bool):
                powers = tuple(map(whole_number, listed(key)))
                if len(powers) != len(names) or not all(type(power) is int and power >= 0 for power in powers):
                    raise InputError(f"expected a tuple of {len(names)} exponent(s), each a whole number, 0 or more")
                key = monomial_text(powers, names)
            if isinstance(found := function(key, "each" if is_for_each(value) else "number"), dict):
                count = sum(isinstance(moment, dict) and "values" in moment for moment in moments.values())
                moments[f"table {count + 1}"] = found | {"mean": reading.level(value)}
            elif is_for_each(value):
                _require_variables_after_the_bar(found, names)
                moments[unused_key(found, moments)] = {"each": reading.fact_value(value["each"], function)}
            else:
                moments[unused_key(found, moments)] = reading.fact_value(value, function)
            if isinstance(key, str) and key != (last := next(reversed(moments))):
                reading.fact_names[last] = reading.as_typed(key)
    return moments


def _require_variables_after_the_bar(key: str, names: tuple[str, ...]) -> None:
    tree = parse_textbook(key, re.findall(NAME, key))
    given = tree.args[1:] if tree.op in ("E", "P") else ()
    bare = [part.name for x in given for part in (x.args if x.op == "and" else [x]) if part.op == "variable"]
    if not (bare and set(bare) <= set(names)):
        raise InputError('each is for variables of [support] that stand alone after the bar, as in "E[y | x, z]"')


def _add_source(
    document: Keys, given: Any, support: Region, written: Mapping[str, Any] | None, reading: Reading
) -> None:
    from . import data

    with located("[moments_from]"):
        entry = known_keys(given, data.KEYS)
    check_source_of_categories(entry, reading.categories)
    with located("[moments_from]"):
        if "mean" in entry or "covariance" in entry:
            from .covariances import add_mean_and_covariance

            stated = set(document.get("moments", ()))
            add_mean_and_covariance(document, entry, support.names, reading)
            for key in document["moments"].keys() - stated:
                names = [name for name in re.findall(NAME, key) if name in support.names]
                is_a_mean = key.strip("()") in names
                name = f"E[{names[0]}]" if is_a_mean else f"{'cov' if names[1:] else 'var'}({', '.join(names)})"
                reading.fact_names[key] = name
            return
    document["moments_from"] = data.source_entry(entry, support, written, reading)


def _claims(entry: Any) -> dict[str, str]:
    claims = {}
    with located("[claims]"):
        for side, figure in known_keys(entry, SIDES).items():
            claims[side] = Reading().number(figure).translate(TYPOGRAPHY)
            if isinstance(figure, bool) or read_rational(claims[side]) is None:
                raise InputError(f"{side}: expected a decimal or a fraction, not {brief(figure)}")
    return claims
