"""Categories as axes: which lists hold labels, and the labels that a definition can have."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ..errors import InputError, brief, located
from ..trusted.core.numbers import read_rational
from ..trusted.language import TYPOGRAPHY, parse
from ..trusted.meaning.categories import Categories
from ..trusted.meaning.notation import Scope, parse_notation
from ..trusted.meaning.supports import INFINITY, read_axis
from .classes import is_class
from .notation.categories import LabelCheck, Labels, is_label, quoted
from .notation.textbook import parse_textbook
from .parameters import as_table, constant_texts, replaced
from .python_numbers import as_objects, is_float, is_sympy, number_text
from .reading import Keys, Reading, is_for_each, is_sequence, listed

_NO_LABEL = re.compile(rf"(?i)[+-]?\s*(?:{INFINITY}|nan)|.*[0-9]\s*\.\..*")
"""In a list, this is a slip for a range."""


def with_labels(keys: Mapping[str, Any], parameters: Collection[str] = ()) -> dict[str, Any]:
    """Put the labels of `[support]` in quotes, so that no constant or parameter can take their place."""
    support, constants = keys.get("support"), dict.fromkeys(parameters, "1")

    def as_numbers(texts: list[str]) -> list[str]:
        defined = {name: replaced(brief(x, 1000), constants) for name, x in as_table(keys.get("define")).items()}
        known = constants | constant_texts({**keys, "define": defined})
        return [replaced(text, known) for text in texts]

    if isinstance(support, Mapping):
        axes = {}
        for name, values in support.items():
            with located(f"[support] {brief(name)}"):
                axes[name] = _axis(values, as_numbers)
        return {**keys, "support": axes}
    with located("[support]"):
        return {**keys, "support": _points(support, as_numbers)} if _may_hold_labels(support) else dict(keys)


def _may_hold_labels(values: Any) -> bool:
    is_numeric = isinstance(values, range) or getattr(getattr(values, "dtype", None), "kind", "O") in "biufmM"
    return is_sequence(values) and hasattr(values, "__len__") and not (is_numeric or is_sympy(values))


def _axis(values: Any, as_numbers: Callable[[list[str]], list[str]]) -> Any:
    """An axis of pandas has its declared categories, whether or not they occur."""
    categories = getattr(getattr(values, "dtype", values), "categories", None)
    if categories is None and not _may_hold_labels(values):
        return values
    given = list(values if categories is None else categories)
    if (labels := _labels(given, as_numbers)) is None:
        is_a_list = categories is None or (is_sequence(values) and len(set(values)) == len(values))
        return values if is_a_list else given
    distinct = list(dict.fromkeys(labels))
    if len(distinct) < len(labels) and isinstance(values, list | tuple):
        raise InputError(f"the label {brief(next(x for x in distinct if labels.count(x) > 1))} is listed twice")
    return sorted(distinct) if isinstance(values, set | frozenset) else distinct


def _points(support: Any, as_numbers: Callable[[list[str]], list[str]]) -> Any:
    rows = list(map(listed, as_objects(support) if hasattr(support, "columns") else support))
    if len(set(map(len, rows))) != 1:
        return support
    columns = list(map(list, zip(*rows, strict=True)))
    labelled = {k: labels for k, column in enumerate(columns) if (labels := _labels(column, as_numbers))}
    if labelled and hasattr(support, "columns"):
        return type(support)({name: labelled.get(k, support[name]) for k, name in enumerate(support.columns)})
    return (
        list(zip(*(labelled.get(k, column) for k, column in enumerate(columns)), strict=True)) if labelled else support
    )


def _labels(values: list[Any], as_numbers: Callable[[list[str]], list[str]]) -> list[str] | None:
    """Give None if the values are numbers, as all are that can be read so."""
    words = [str(x).strip() for x in values if (isinstance(x, str) or hasattr(x, "closed")) and not _is_plain(x)]
    words = list(dict.fromkeys(words))
    if not any(map(is_label, words)):
        others = [text for text in as_numbers(words) if not _is_a_constant(text)] if words else []
        has_words = not all(_NO_LABEL.fullmatch(text.translate(TYPOGRAPHY)) for text in others)
        if not (has_words or (words and not others and all(map(is_class, words)) and _are_one_number(words))):
            return None
    return list(map(_label, values))


def _is_plain(value: Any) -> bool:
    return isinstance(value, str) and read_rational(value) is not None


def _is_a_constant(text: str) -> bool:
    with suppress(InputError):
        return bool(parse(text))
    return False


def _are_one_number(classes: list[str]) -> bool:
    """As differences, "0-9" and "10-19" would be one value that is listed twice."""
    with suppress(InputError):
        return not read_axis(classes)
    return True


def _label(value: Any) -> str:
    if value is None or value is np.ma.masked or (is_float(value) and value != value) or str(value) == "<NA>":
        raise InputError("a label is missing")
    is_text = isinstance(value, str | bool) or hasattr(value, "closed")
    if not (text := str(value).strip() if is_text else number_text(value)):
        raise InputError("a label is empty")
    return quoted(text)


def in_their_order(support: Any, categories: Categories) -> Any:
    """List each variable's labels as their numbers rise. One that an earlier variable has too comes before the rest."""
    ordered = {name: [label for _, label in sorted(labels.items())] for name, labels in categories.items()}
    return support | ordered if isinstance(support, dict) else support


def learn_labels(definitions: Mapping[str, Any], names: Collection[str], reading: Reading) -> None:
    """Record the labels of each definition that has any. An error waits until the definition itself is read."""
    texts = {name: text for name, text in definitions.items() if isinstance(text, str)}
    if not (reading.labels or any(re.search("['\"\u2018\u201c]", text) for text in texts.values())):
        return
    trees, check = {}, LabelCheck(reading.labels, reading.notes.append)
    for name, text in texts.items():
        with suppress(InputError):
            trees[name] = parse_textbook(text, names)
    with suppress(CycleError):
        for name in TopologicalSorter({x: trees.keys() & tree.variables for x, tree in trees.items()}).static_order():
            with located(f"[define] {brief(name)}"):
                if labels := check.of_anything(trees[name])[1]:
                    reading.labels[name] = labels


def labels_in(scope: Scope) -> dict[str, Labels]:
    """Give the labels of each name of a parsed problem."""
    known: dict[str, Labels] = {name: tuple(labels.values()) for name, labels in scope.categories.items()}
    check = LabelCheck(known, str)
    for name in (name for name in scope.defined if name in scope.written):
        known |= {name: labels} if (labels := check.of_anything(scope.written[name])[1]) else {}
    return known


def refuse_arithmetic_on_labels(document: Keys, scope: Scope) -> None:
    """In a certificate that was edited, that would be about numbers which its statement does not show."""
    facts = document.get("moments", {})
    values = (end for x in facts.values() for end in listed(x.get("each") if isinstance(x, dict) else x))
    check = LabelCheck(labels_in(scope), str)
    texts = [(text, False) for text in (document.get("objective"), document.get("where"), *values)]
    for text, is_each in (*texts, *((key, is_for_each(value)) for key, value in facts.items())):
        if isinstance(text, str) and not re.fullmatch(rf"table [0-9]+|\s*[+-]?{INFINITY}\s*", text):
            check.in_role("each" if is_each else "number", parse_notation(text, scope.all_names))
