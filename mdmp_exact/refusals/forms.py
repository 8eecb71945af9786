"""The form of a problem's JSON data: which keys it has, and the type of each value."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from .. import limits
from ..errors import InputError, brief, check_known, listing, located, unknown
from .sizes import check_fact_count
from .sources import check_form_of_blocks

PROBLEM_KEYS = (
    *("objective", "order", "where", "rounded", "tolerance", "support", "variables"),
    *("moments", "moments_from", "shape", "claims", "mass", "marginals", "define", "parameters", "name"),
    *("network", "shows_count", "decide", "decision"),
)
"""No proof is about ``name``; about ``shows_count``, which says how a result shows its law; about ``claims``, which are
figures to compare with the result; or about ``parameters``, which record the values written into the other keys."""
SOURCES = ("law", "latent", "samples", "table", "column")
SOURCE_KEYS = (*SOURCES, "values", "kind", "marginal_order")
SHAPES = ("decreasing", "increasing", "unimodal", "unimodal at VALUE", "symmetric about VALUE")
KINDS = ("power", "binomial", "factorial")


def _are_texts(values: Iterable[object]) -> bool:
    return all(isinstance(value, str) for value in values)


def is_a_table(entry: object) -> bool:
    """Tell whether a function is given by its values."""
    return isinstance(entry, dict) and set(entry) == {"values"}


def read_order(entry: object, place: str) -> int | None:
    if entry is None:
        return None
    if not isinstance(entry, int) or isinstance(entry, bool) or entry < 0:
        raise InputError(f"{place}: expected a whole number, 0 or more, not {brief(entry)}")
    if entry > limits.ORDER:
        raise InputError(f"{place}: past the limit of {limits.ORDER:,}")
    return entry


def check_setting(data: Mapping[str, Any]) -> None:
    """Check ``support``, ``variables``, ``where`` and ``define``."""
    entry, variables, where, define = map(data.get, ("support", "variables", "where", "define"))
    names = list(entry) if isinstance(entry, dict) else variables
    if not entry or not isinstance(entry, dict | list) or not isinstance(names, list) or not names:
        raise InputError('[support]: give each variable its values, as in x = "0..10"')
    if len(names) > limits.VARIABLES:
        raise InputError(f"[support]: past the limit of {limits.VARIABLES} variables")
    if isinstance(entry, list) and len(names) > limits.FEW_VARIABLES:
        raise InputError(f"[support]: a list of points is past the limit of {limits.FEW_VARIABLES} variables")
    if isinstance(entry, dict) and variables is not None:
        raise InputError("variables: only a support that is a list of points takes this key")
    if not (where is None or isinstance(where, str) or is_a_table(where)):
        raise InputError('where: expected a condition such as "x + y <= 20"')
    if not (define is None or (isinstance(define, dict) and _are_texts(define.values()))):
        raise InputError('[define]: expected a table of lines such as both = "a and b"')
    if define and len(define) > limits.DEFINITIONS:
        raise InputError(f"[define]: past the limit of {limits.DEFINITIONS:,} names")


def labelled_columns(data: Mapping[str, Any], defined: Iterable[str], pattern: str) -> dict[str, list[str]]:
    """Give the labels of each variable that has any. Refuse numbers among them, and a label that cannot be printed."""
    entry, found = data["support"], {}
    columns = list(entry.items()) if isinstance(entry, dict) else []
    if isinstance(entry, list) and all(isinstance(row, list) and len(row) == len(data["variables"]) for row in entry):
        named = [(k, name) for k, name in enumerate(data["variables"]) if isinstance(name, str)]
        columns = [(name, [row[k] for row in entry]) for k, name in named if str(entry[0][k])[:1] == "'"]
    for name, values in columns:
        if isinstance(values, list) and any(isinstance(value, str) and value[:1] == "'" for value in values):
            if not all(isinstance(value, str) and re.fullmatch(pattern, value) for value in values):
                raise InputError(f"[support] {brief(name)}: if one value is a label in quotes, all must be")
            found[name] = values
    for label in (*defined, *(label for values in found.values() for label in values)):
        if not label.isprintable():
            raise InputError(f"the label {brief(label)} must be one line of text, with no control characters")
    return found


def check_network(entry: object, events: Collection[str]) -> None:
    if not isinstance(entry, dict):
        raise InputError('[network]: expected a table of links such as a = ["plant", "hub"]')
    for link, ends in entry.items():
        with located(f"[network] {brief(link)}"):
            if not (isinstance(ends, list) and len(ends) == 2 and _are_texts(ends)):
                raise InputError('expected its two nodes, as in ["plant", "hub"]')
            if not all(end and end.isprintable() and set(end).isdisjoint("'\"") for end in ends):
                raise InputError("the name of a node is one line of text, with no quotes in it")
            if link not in events:
                raise InputError("a link is a variable with the values 0 and 1")


def check_keys(data: object) -> None:
    """Check what can be checked before the variables are known."""
    if not isinstance(data, dict):
        raise InputError("a problem is a table of keys such as objective and support")
    check_known("key", data, PROBLEM_KEYS)
    for key in ("rounded", "shows_count"):
        if not isinstance(data.get(key, False), bool):
            raise InputError(f"{key}: expected true or false, not {brief(data[key])}")
    read_order(data.get("order"), "order")
    if ("decide" in data) != ("decision" in data):
        raise InputError("decide and decision go together")


def check_decisions(data: Mapping[str, Any], taken: Collection[str]) -> dict[str, str]:
    """Give the value that each decision has. The names that the problem has already are ``taken``."""
    entry, pairs = data["decide"], data["decision"]
    if not isinstance(entry, dict) or entry.get("goal") not in ("maximize", "minimize"):
        raise InputError('expected a table with goal = "maximize" or "minimize", and an axis for each decision')
    are_pairs = isinstance(pairs, list) and all(isinstance(x, list) and len(x) == 2 and _are_texts(x) for x in pairs)
    if not (are_pairs and pairs and sorted(name for name, _ in pairs) == sorted(entry.keys() - {"goal", "where"})):
        raise InputError("expected one or more decisions, and one value for each")
    if not isinstance(data.get("objective"), str) or not isinstance(entry.get("where", ""), str):
        raise InputError("the objective, and any condition on the decisions, must be written as expressions")
    for name, _ in pairs:
        if name in (*taken, "e", "pi"):
            raise InputError(f"the decision {brief(name)} has the name of a variable, a definition or a constant")
        if isinstance(entry[name], list) and any("'" in str(value) for value in entry[name]):
            raise InputError(f"the values of the decision {brief(name)} must be numbers")
    return dict(pairs)


def check_facts(data: Mapping[str, Any], names: Sequence[str], categories: Collection[str]) -> None:
    """Check the tables that say what is known of a law in these variables, of which some have labels."""
    for key, example in (
        ("marginals", "x = [30, 25, 20, 25]"),
        ("moments", '"x^2" = 12.5'),
        ("shape", 'x = "decreasing"'),
    ):
        if not isinstance(table := data.get(key, {}), dict) or not _are_texts(table):
            raise InputError(f"[{key}]: expected a table of lines such as {example}")
    check_fact_count(len(data.get("moments", {})))
    for key in ("marginals", "shape"):
        for name, entry in data.get(key, {}).items():
            with located(f"[{key}] {brief(name)}"):
                check_known("variable", [name], names)
                if name in categories and not (key == "marginals" and isinstance(entry, dict)):
                    raise InputError(f"{name} has categories, which have no order and no numbers")
                if key == "marginals" and isinstance(entry, str) and name in data.get("shape", {}):
                    raise InputError("the law gives its shape too; take this variable out of [shape]")
                if key == "marginals":
                    _check_masses(entry)
                elif not (isinstance(entry, str) or (isinstance(entry, list) and entry and _are_texts(entry))):
                    raise unknown("shape", entry, SHAPES)
    if "moments_from" in data:
        _check_source(data["moments_from"], names, bool(categories))
        check_source_of_categories(data["moments_from"], categories)


def check_source_of_categories(entry: Collection[str], categories: Collection[str]) -> None:
    for name in categories if {"samples", "probabilities"}.isdisjoint(entry) else ():
        raise InputError(
            f"[moments_from]: {name} has categories, so only samples and probabilities can give the moments; state "
            "other facts under [moments] or [marginals]"
        )


def _check_masses(entry: object) -> None:
    if isinstance(entry, str):
        return
    if not isinstance(entry, dict) or not _are_texts([*entry, *entry.values()]):
        raise InputError("expected a law, or a mass for each value")
    check_fact_count(len(entry))


def beside_a_named_marginal(data: Mapping[str, Any], names: Sequence[str]) -> InputError:
    """Explain that a problem has a key that a law with infinitely many values does not take."""
    law = f"the marginal of {brief(names[0])}"
    if data.get("tolerance", "0") != "0":
        return InputError(f"tolerance: {law} is an exact law; give each uncertain fact its own interval, as [0.9, 1.1]")
    if data.get("mass", "1") != "1":
        return InputError(f"mass: {law} is a law of total 1; leave mass out, and state each fact as a share of it")
    return InputError(f"[shape]: beside {law}, only a variable of up to {limits.LONG_SHAPE:,} values can have a shape")


def _check_source(entry: object, names: Sequence[str], has_categories: bool) -> None:
    if not isinstance(entry, dict):
        raise InputError('[moments_from]: expected a table, with a line such as law = "uniform"')
    with located("[moments_from]"):
        check_known("key", entry, SOURCE_KEYS)
        given = [key for key in SOURCES if key in entry or (key == "latent" and "values" in entry)]
        if len(given) != 1:
            raise InputError(f"give exactly one of {listing(SOURCES, 'or')}")
        check_known("kind", [kind := entry.get("kind", "power")], KINDS)
        if kind != "power" and given[0] not in ("table", "column"):
            raise InputError("kind describes a table or a column only")
        if (law := entry.get("law", "uniform")) != "uniform":
            raise InputError(f'law must be "uniform", not "{brief(law)}"; state other laws with latent and values')
    read_order(entry.get("marginal_order"), "[moments_from] marginal_order")
    if given == ["latent"]:
        _check_latent(entry.get("latent"), entry.get("values"), names)
    with located(f"[moments_from] {given[0]}"):
        if "samples" in entry:
            _check_samples(entry["samples"], len(names), has_categories)
        if "table" in entry:
            _check_table(entry["table"], len(names))
        if "column" in entry:
            _check_column(entry["column"])


def _check_latent(latent: object, values: object, names: Sequence[str]) -> None:
    if not isinstance(latent, dict) or not 0 < len(latent) <= 10 * limits.FEW_VARIABLES or not isinstance(values, dict):
        example = 'latent = { a = "poisson(1)" } together with values = { x = "min(a, 9)" }'
        raise InputError(f"[moments_from]: give {example}")
    for name in [*names, *values]:
        if name not in names or not isinstance(values.get(name), str):
            cause = "give one expression for each variable of the support, and no others"
            raise InputError(f"[moments_from] values, {brief(name)}: {cause}")


def _check_samples(entry: object, dimension: int, has_categories: bool) -> None:
    if isinstance(entry, dict) and set(entry) == {"blocks"} and not has_categories:
        check_form_of_blocks(entry["blocks"], dimension)
    elif not isinstance(entry, dict) or set(entry) != {"points", "weights"} or not isinstance(entry["points"], list):
        raise InputError("expected points and their weights")


def _check_table(entry: object, dimension: int) -> None:
    if not isinstance(entry, list) or not all(isinstance(row, list) and len(row) == 2 for row in entry):
        raise InputError("expected rows of the form [exponents, value]")
    check_fact_count(len(entry) - 1)
    seen = set()
    for place, (exponents, _) in enumerate(entry, 1):
        if not isinstance(exponents, list) or len(exponents) != dimension or None in exponents:
            raise InputError(f"row {place}: expected one exponent for each variable")
        if (powers := tuple(read_order(power, f"row {place}") for power in exponents)) in seen:
            raise InputError(f"row {place}: the exponents {powers} appear twice")
        seen.add(powers)


def _check_column(entry: object) -> None:
    if not isinstance(entry, list) or not entry:
        raise InputError("expected a list of numbers, from order 0 up")
    check_fact_count(len(entry) - 1)


def column_error(count: int, orders: Sequence[int], dimension: int) -> InputError:
    """Explain why a column of so many moments, which fit these ``orders``, has no one reading."""
    if orders:
        both = f"order {orders[0]} without, and order {orders[1]} with the marginal moments"
        return InputError(f"{count} numbers fit {both}; use a table")
    order = next(k for k in range(count) if math.comb(k + 1 + dimension, dimension) > count)
    full, more = (math.comb(k + dimension, dimension) for k in (order, order + 1))
    return InputError(
        f"{count} numbers fit no order: from order 0, order {order} takes {full} and the next takes {more}"
    )


def no_condition(text: str, is_between_conditions: bool, has_labels: bool) -> InputError:
    """Explain that a number stands for a condition. Some write ``^`` between conditions, for xor."""
    if has_labels:
        return InputError(
            f"{text} has categories, and a condition is needed here; compare it with a label. For a fact at each of "
            "its values, write the value as { each = 0.5 }"
        )
    way_out = f"compare it, as in {brief(text)} > 0"
    if is_between_conditions:
        way_out = '^ is a power; between conditions, write "xor" or "and"'
    return InputError(f"{brief(text)} is a number, and a condition is needed here; {way_out}")


def stands_as_a_condition(before: str, after: str) -> bool:
    """Tell whether a name between two tokens is alone beside a connective. If it is "e", an event was forgotten."""
    beside = {before.lower(), after.lower()} - {"(", ")", ""}
    return bool(beside) and beside <= {"and", "or", "not"}
