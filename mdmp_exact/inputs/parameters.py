"""`[parameters]`: names for constants. Each value is written into the keys before they are read."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from flint import fmpq

from ..errors import InputError, brief, listing, located
from ..trusted.expressions.constants import rational_constant
from ..trusted.expressions.printing import number_text
from ..trusted.expressions.syntax import NAME, check_name
from ..trusted.supports.axis import read_axis
from ..trusted.supports.span import read_span
from .python_numbers import is_sympy
from .reading import Reading, fact_pairs, is_sequence, listed, name_of

MOST_COMBINATIONS = 10_000
Parameters: TypeAlias = dict[str, tuple[fmpq, ...]]
Values: TypeAlias = Mapping[str, fmpq]
_RESERVED = {"step", "real", "inf", "infinity", "oo", "nan", "at", "unimodal", "xor", "implies", "iff", "count"}
_RESERVED |= {"increasing", "decreasing"}
_USE = re.compile(rf"(?<!\w)(?<![0-9]\.)(?>{NAME})(?!\s*(?:[(\[]|=(?!=)))")
"""A name that is no function's, no named argument's, and no part of a number."""
_FILE = re.compile(r"\.[A-Za-z]{3,4}\s*$")
_EXPRESSIONS = ("objective", "where", "define")
_CONSTANTS = ("support", "mass", "tolerance", "order", "shape", "marginals")
_IN_TABLES = {
    "moments_from": ("latent", "values", "mean", "covariance", "column", "table", "probabilities", "marginal_order"),
    "events": ("probabilities", "pairs", "at_least", "exactly"),
}


def read_parameters(entry: Any, reading: Reading, place: str = "[parameters]") -> Parameters:
    if not isinstance(entry, Mapping):
        raise InputError(f'{place}: expected a table of lines such as t = "0..100 step 5"')
    parameters = {}
    for key, values in entry.items():
        with located(f"{place} {brief(name := name_of(key))}"):
            if check_name(name).lower() in _RESERVED:
                raise InputError("this word has a meaning of its own; choose another name")
            if isinstance(values, str) and read_span(values) is not None:
                raise InputError('give a finite list of values, as in "0..100 step 5"')
            is_range = isinstance(values, str) and re.search(r"\.\.|\u2026", values)
            some = itertools.islice(values, MOST_COMBINATIONS + 1) if is_sequence(values) else [values]
            axis = read_axis(values if is_range else [reading.number(value) for value in some])
            parameters[name] = tuple(axis[k] for k in range(min(axis.size, MOST_COMBINATIONS + 1)))
    return parameters


def combinations(parameters: Parameters) -> Iterator[dict[str, fmpq]]:
    return (dict(zip(parameters, own, strict=True)) for own in itertools.product(*parameters.values()))


def values_text(values: Values) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in values.items())


def refuse_clashes(keys: Mapping[str, Any], names: Mapping[str, object]) -> None:
    """A parameter is replaced wherever its name stands, so nothing else may have that name."""
    source, events = _table(keys.get("moments_from")), _table(keys.get("events"))
    support = keys.get("support")
    variables = list(_table(support)) or listed(keys.get("variables", getattr(support, "columns", [])))
    if is_sequence(support) and not variables:
        variables = ["x", "y", "z", *(name for name in names if re.fullmatch(r"x[0-9]+", name))]
    words = [*_table(events.get("probabilities")), *listed(events.get("names", [])), *_table(events.get("groups"))]
    words += listed(getattr(events.get("pairs"), "columns", []))
    named = [word for key in words for word in re.findall(NAME, name_of(key))]
    kinds = {"a variable": variables, "a definition": _table(keys.get("define")), "an event": named}
    for kind, others in (kinds | {"a latent variable": _table(source.get("latent"))}).items():
        if shared := [name for name in map(name_of, others) if name in names]:
            raise InputError(f"[parameters] {shared[0]}: {kind} has this name")


def _table(entry: Any) -> dict[Any, Any]:
    return dict(entry.items()) if hasattr(entry, "items") and not hasattr(entry, "columns") else {}


def filled(keys: Mapping[str, Any], values: Values, in_expressions: bool = True) -> dict[str, Any]:
    """Write values in place of their names. A decimal stands in brackets, so ``rounded`` leaves it exact."""
    texts = {name: number_text(value) for name, value in values.items()}
    texts = {name: text if text.isdigit() else f"({text})" for name, text in texts.items()}
    return _mapped(keys, lambda text: _USE.sub(lambda use: texts.get(use[0], use[0]), text), values, in_expressions)


def as_text(keys: Mapping[str, Any], parameters: Parameters) -> dict[str, Any]:
    """Copy the keys, with each SymPy expression that uses a parameter as text."""
    return _mapped(keys, str, parameters, True)


def places_of(keys: Mapping[str, Any], parameters: Parameters) -> dict[str, set[str]]:
    """Tell, for each key at the top, which parameters it uses."""

    def used(key: str) -> set[str]:
        texts: list[str] = []
        _mapped({key: keys[key]}, texts.append, parameters, True)
        return {name for text in texts for name in _USE.findall(text) if name in parameters}

    return {key: names for key in keys if (names := used(key))}


def _mapped(
    keys: Mapping[str, Any], write: Callable[[str], object], names: Mapping[str, object], in_expressions: bool
) -> dict[str, Any]:
    def each(entry: Any) -> Any:
        if is_sympy(entry) and names.keys() & set(map(str, getattr(entry, "free_symbols", ()))):
            entry = Reading().expression(entry, tuple(map(str, entry.free_symbols)))
        if isinstance(entry, str):
            return entry if _FILE.search(entry) and ".." not in entry[-6:] else write(entry)
        if isinstance(entry, Mapping):
            return {key: each(value) for key, value in entry.items()}
        return type(entry)(map(each, entry)) if type(entry) in (list, tuple) else entry

    found = dict(keys)
    for key in keys.keys() & {*_CONSTANTS, *(_EXPRESSIONS if in_expressions else ())}:
        found[key] = each(keys[key])
    for key, inner in _IN_TABLES.items():
        if isinstance(table := keys.get(key), Mapping):
            found[key] = {
                own: each(value) if str(own).strip().lower() in inner else value for own, value in table.items()
            }
    if "moments" in keys:
        pairs = fact_pairs(keys["moments"])
        found["moments"] = [(each(key) if in_expressions else key, each(value)) for key, value in pairs]
    return found


def with_constants(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Write the rational constants of `[define]` where no function of the variables can stand, as in a fact's value."""
    pending = {name_of(name): brief(text, 1000) for name, text in _table(keys.get("define")).items()}
    uses = {name: set(_USE.findall(text)) for name, text in pending.items() if name.lower() not in _RESERVED}
    values: dict[str, fmpq] = {}
    while ready := [name for name, names in uses.items() if names <= values.keys()]:
        for name in ready:
            known = {own: values[own] for own in uses.pop(name)}
            with suppress(InputError):
                values[name] = rational_constant(filled({"mass": pending[name]}, known)["mass"])
    latent = set(map(name_of, _table(_table(keys.get("moments_from")).get("latent"))))
    values = {name: value for name, value in values.items() if name not in latent}
    return filled(keys, values, in_expressions=False) if values else dict(keys)


def unused_doubts(places: Mapping[str, set[str]], parameters: Parameters) -> Iterator[str]:
    if unused := [
        name for name, own in parameters.items() if len(own) > 1 and not any(name in o for o in places.values())
    ]:
        yield f"[parameters]: nothing uses {listing(unused)}. A Python function or an array cannot."
