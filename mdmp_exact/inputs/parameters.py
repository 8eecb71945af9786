"""`[parameters]`: names for constants. Each value is written into the keys before they are read."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

from flint import fmpq

from ..errors import InputError, brief, listing, located
from ..trusted.core.numbers import number_text
from ..trusted.core.terms import KEYWORDS
from ..trusted.language import LABEL, NAME, RANGE_OF_NAMES, check_name, names_in_range
from ..trusted.laws.named import PARAMETERS as LAW_PARAMETERS
from ..trusted.meaning.supports import can_be_listed, range_parts, read_axis
from ..trusted.real.formulas import read_constant
from .classes import dashed_ends, refuse_dashed_range
from .events import unused_key
from .notation.categories import QUOTED, in_single_quotes, likeness, quoted, without_labels
from .python_numbers import is_sympy
from .ranges import read_finite_axis
from .reading import Reading, fact_pairs, is_sequence, listed, name_of

MOST_COMBINATIONS = 10_000
_LONGEST_CONSTANT = 1000
Parameters: TypeAlias = dict[str, tuple[fmpq, ...]]
Values: TypeAlias = Mapping[str, fmpq]
_RESERVED = {"step", "real", "inf", "infinity", "oo", "nan", "at", "unimodal", "xor", "implies", "iff", "count"}
_RESERVED |= {"increasing", "decreasing"}
_CALL_OF_CONNECTED = r"""(?i:\bconnected)\s*\((?:'[^']*'|"[^"]*"|[^)])*\)"""
_USE = re.compile(rf"{_CALL_OF_CONNECTED}|{QUOTED}|(?<!\w)(?<![0-9]\.)(?>{NAME})(?!\s*[(\[])")
"""A name that is no function's, and no part of a number. A label is one name, and so is a call of ``connected``."""
_USE_IN_A_LAW = re.compile(rf"{_USE.pattern}(?!\s*=(?!=))")
"""There, a name before = is that of an argument."""
_LAW = re.compile(rf"(?i)\b({'|'.join(LAW_PARAMETERS)})\s*\(")
_FILE = re.compile(r"\.[A-Za-z]{3,4}\s*$")
_EXPRESSIONS = ("objective", "where", "define")
_CONSTANTS = ("support", "mass", "tolerance", "order", "shape", "decide")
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
            if isinstance(values, str) and _is_unlisted(values):
                raise InputError('give a finite list of values, as in "0..100 step 5"')
            is_range = isinstance(values, str) and re.search(r"\.\.|\u2026", values)
            some = itertools.islice(values, MOST_COMBINATIONS + 1) if is_sequence(values) else [values]
            texts = [] if is_range else [reading.number(value) for value in some]
            for text in texts:
                refuse_dashed_range(text)
            if irrational := [text for text in texts if not isinstance(read_constant(text), fmpq)]:
                raise InputError(f"a parameter must be rational; write {brief(irrational[0])} in the problem itself")
            axis = read_finite_axis(values if is_range else texts)
            parameters[name] = tuple(axis[k] for k in range(min(axis.size, MOST_COMBINATIONS + 1)))
    return parameters


def combinations(parameters: Parameters) -> Iterator[dict[str, fmpq]]:
    return (dict(zip(parameters, values, strict=True)) for values in itertools.product(*parameters.values()))


def values_text(values: Values) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in values.items())


def refuse_clashes(keys: Mapping[str, Any], names: Mapping[str, object]) -> None:
    """A parameter is replaced wherever its name stands, so nothing else may have that name."""
    source, events = as_table(keys.get("moments_from")), as_table(keys.get("events"))
    support = keys.get("support")
    variables = list(as_table(support)) or listed(keys.get("variables", getattr(support, "columns", [])))
    variables += as_table(keys.get("marginals"))
    if is_sequence(support) and not variables:
        variables = ["x", "y", "z", *(name for name in names if re.fullmatch(r"x[0-9]+", name))]
    words = [*as_table(events.get("probabilities")), *listed(events.get("names", [])), *as_table(events.get("groups"))]
    words += listed(getattr(events.get("pairs"), "columns", []))
    named = [word for key in words for word in re.findall(NAME, name_of(key))]
    named += list(as_table(keys.get("network")))
    kinds = {"a variable": variables, "a definition": as_table(keys.get("define")), "an event": named}
    kinds["a decision"] = as_table(keys.get("decide"))
    for kind, others in (kinds | {"a latent variable": as_table(source.get("latent"))}).items():
        if shared := [name for name in map(name_of, others) if name in names]:
            raise InputError(f"[parameters] {shared[0]}: {kind} has this name")


def as_table(entry: Any) -> dict[Any, Any]:
    return dict(entry.items()) if hasattr(entry, "items") and not hasattr(entry, "columns") else {}


def filled(keys: Mapping[str, Any], values: Values) -> dict[str, Any]:
    """Write values in place of their names."""
    texts = {name: _text(value) for name, value in values.items()}
    return _mapped(keys, lambda text: replaced(text, texts), values, True)


def _text(value: fmpq) -> str:
    """A decimal stands in brackets, so ``rounded`` leaves it exact."""
    return text if (text := number_text(value)).isdigit() else f"({text})"


def replaced(text: str, texts: Mapping[str, str]) -> str:
    """Write other text in place of some names."""
    return _uses_in(text).sub(lambda use: texts.get(use[0], use[0]), text)


def used_names(text: str) -> set[str]:
    """List the names in an expression, with those of its ranges."""
    return {
        *_uses_in(text).findall(text),
        *(x for match in RANGE_OF_NAMES.finditer(text) for x in names_in_range(match)),
    }


def _uses_in(text: str) -> re.Pattern[str]:
    return _USE_IN_A_LAW if _LAW.search(without_labels(text)) else _USE


def as_text(keys: Mapping[str, Any], parameters: Parameters) -> dict[str, Any]:
    """Copy the keys, with each SymPy expression that uses a parameter as text."""
    return _mapped(keys, str, parameters, True)


def places_of(keys: Mapping[str, Any], parameters: Parameters) -> dict[str, set[str]]:
    """Tell, for each key at the top, which parameters it uses."""

    def used(key: str) -> set[str]:
        texts: list[str] = []
        _mapped({key: keys[key]}, texts.append, parameters, True)
        return {name for text in texts for name in _uses_in(text).findall(text) if name in parameters}

    return {key: names for key in keys if (names := used(key))}


def _mapped(
    keys: Mapping[str, Any], write: Callable[[str], object], names: Mapping[str, object], in_expressions: bool
) -> dict[str, Any]:
    def each(entry: Any, labels: Collection[str] = ()) -> Any:
        if is_sympy(entry) and names.keys() & set(map(str, getattr(entry, "free_symbols", ()))):
            entry = Reading().expression(entry, tuple(map(str, entry.free_symbols)))
        if isinstance(entry, str):
            has_a_label = labels and any(likeness(quoted(part)) in labels for part in (entry, *entry.split(",")))
            return entry if has_a_label or (_FILE.search(entry) and ".." not in entry[-6:]) else write(entry)
        if isinstance(entry, Mapping):
            return {key: each(value, labels) for key, value in entry.items()}
        return type(entry)(each(part, labels) for part in entry) if type(entry) in (list, tuple) else entry

    found = dict(keys)
    for key in keys.keys() & {*_CONSTANTS, *(_EXPRESSIONS if in_expressions else ())}:
        found[key] = each(keys[key])
    if "marginals" in keys:  # The keys of a marginal are values too. Its labels need no quotes, and stay as they are.
        in_a_table = partial(each, labels=_labels_in(keys))
        found["marginals"] = marginals = in_a_table(keys["marginals"])
        if isinstance(marginals, Mapping):
            found["marginals"] = {name: _with_keys(table, in_a_table) for name, table in marginals.items()}
    for key, inner in _IN_TABLES.items():
        if isinstance(table := keys.get(key), Mapping):
            found[key] = {
                key: each(value) if str(key).strip().lower() in inner else value for key, value in table.items()
            }
    if "moments" in keys:
        pairs = fact_pairs(keys["moments"])
        found["moments"] = [(each(key) if in_expressions else key, each(value)) for key, value in pairs]
    return found


def _labels_in(keys: Mapping[str, Any]) -> set[str]:
    support = keys.get("support")
    lists = as_table(support).values() or (support if isinstance(support, list) else ())
    texts = [text for values in lists if isinstance(values, list | tuple) for text in values]
    texts = [text for text in (*texts, *as_table(keys.get("define")).values()) if isinstance(text, str)]
    return set(map(likeness, re.findall(LABEL, in_single_quotes(" ".join(texts)))))


def _with_keys(table: Any, write: Callable[[Any], Any]) -> Any:
    """Rewrite the keys of a table. Those that become equal stay apart, in brackets, so that none is lost."""
    if not isinstance(table, Mapping):
        return table
    found: dict[Any, Any] = {}
    for key, value in table.items():
        new = write(key)
        new = f"({new})" if new != key and dashed_ends(new) else new  # As "n-5" is a number, even where n is 2.
        found[unused_key(new, found) if isinstance(new, str) else key] = value
    return found


def constant_texts(keys: Mapping[str, Any]) -> dict[str, str]:
    """Give the value of each name of `[define]` that is a constant."""
    pending = {name_of(name): brief(text, _LONGEST_CONSTANT) for name, text in as_table(keys.get("define")).items()}
    variables = map(
        name_of, [*as_table(keys.get("support")), *as_table(keys.get("marginals")), *listed(keys.get("variables", []))]
    )
    known = {"e", "pi", "if", "else", *KEYWORDS}.difference(pending, variables)
    uses = {name: set(_USE.findall(text)) - known for name, text in pending.items() if name.lower() not in _RESERVED}
    texts: dict[str, str] = {}
    while ready := [name for name, names in uses.items() if names <= texts.keys()]:
        for name in ready:
            del uses[name]
            with suppress(InputError):
                if len(text := replaced(pending[name], texts)) < _LONGEST_CONSTANT:
                    texts[name] = _text(value) if isinstance(value := read_constant(text), fmpq) else f"({text})"
    return texts


def with_constants(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Write out the constants of `[define]` where no function of the variables can stand, as in a fact's value."""
    pending, texts = set(map(name_of, as_table(keys.get("define")))), constant_texts(keys)
    latent = set(map(name_of, as_table(as_table(keys.get("moments_from")).get("latent"))))

    def written(text: str) -> str:
        if "e" in pending and "e" not in {*texts, *latent} and "e" in _USE.findall(text):
            raise InputError(
                f'[define] e: it is no constant, so "{brief(text)}" cannot use it; for 2.718..., write exp(1)'
            )
        return replaced(text, usable)

    usable = {name: text for name, text in texts.items() if name not in latent}
    for name, constant in usable.items():
        if captured := sorted(latent.intersection(_USE.findall(constant))):
            raise InputError(f"[define] {name}: its constant {captured[0]} names a latent variable too; rename that")

    return _mapped(keys, written, texts, False) if texts or "e" in pending else dict(keys)


def unused_doubts(places: Mapping[str, set[str]], parameters: Parameters) -> Iterator[str]:
    if unused := [
        name for name, values in parameters.items() if len(values) > 1 and not any(name in o for o in places.values())
    ]:
        yield f"[parameters]: nothing uses {listing(unused)}. A Python function or an array cannot."


def _is_unlisted(text: str) -> bool:
    return (text.strip().lower().startswith("real") or range_parts(text) is not None) and not can_be_listed(
        read_axis(text)
    )
