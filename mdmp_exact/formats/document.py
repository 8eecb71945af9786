"""A problem's keys, from a file or from Python, as a document: numbers as exact text, and all data inlined."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError, brief, listing, located
from ..model import limits, model
from ..model.model import Document, read_whole_support
from ..model.numbers import read_rational, to_fraction
from ..model.polynomial import monomial_text
from ..model.sources import SOURCE_KEYS
from ..model.support import Support, describe_point
from ..model.syntax import TYPOGRAPHY
from ..proof.certificate import SIDES
from ..python_numbers import exact, is_sympy
from .data import inline, listed
from .events import expand_events, unused_key
from .reading import Reading, is_sequence, known_keys, whole_number
from .summaries import mean_and_covariance, on_grid, probabilities_as_samples

KEYS = (*model.KEYS, "events")
_SUMMARIES = ("probabilities", "mean", "covariance")
_NOISY = re.compile(r"-?[0-9]+\.[0-9]*(0{9}|9{9})[0-9]{1,2}(e[+-][0-9]+)?")


def to_document(given: Mapping[str, Any], reading: Reading) -> Document:
    """Convert what needs converting. The model checks the rest, and a document converts to itself."""
    keys = known_keys(given, KEYS)
    _refuse_misplaced(keys)
    if "events" in keys:
        keys = expand_events(keys, reading)
    if not reading.needs_objective:
        keys.setdefault("objective", "0")
    document = _support_keys(keys, reading)
    names = tuple(document.get("variables") or document["support"])
    if "where" in keys:
        with located("where"):
            document["where"] = reading.expression(keys["where"], names)
    support = cache(lambda: read_whole_support(document))
    if "objective" in keys:
        with located("objective"):
            document = {"objective": _objective(keys["objective"], names, support, document, reading)} | document
    if "order" in keys:
        document["order"] = whole_number(keys["order"])
    if "rounded" in keys:
        document["rounded"] = bool(keys["rounded"]) if isinstance(keys["rounded"], np.bool_) else keys["rounded"]
    if "moments" in keys:
        document["moments"] = _moments(keys["moments"], names, reading)
    if "moments_from" in keys:
        _add_source(document, keys["moments_from"], support(), reading)
    if "shape" in keys:
        document["shape"] = _by_name(keys["shape"], lambda text: text)
    if "claims" in keys:
        document["claims"] = _claims(keys["claims"])
    return document


def _refuse_misplaced(keys: dict[str, Any]) -> None:
    """Catch TOML's commonest trap: a top-level key that is written below a table's heading belongs to that table."""
    variables = keys["support"] if isinstance(keys.get("support"), Mapping) else {}
    for table, entry in keys.items():
        for key in ("objective", "order", "where", "rounded") if isinstance(entry, Mapping) else ():
            is_variable = key in variables and (is_sequence(variables[key]) or ".." in brief(variables[key], 10**4))
            if key in entry and not is_variable:
                raise InputError(f"[{table}] {key}: this key belongs at the top, above the first [table]")


def _by_name(table: Any, convert: Callable[[Any], Any]) -> Any:
    return {_name(key): convert(value) for key, value in table.items()} if isinstance(table, Mapping) else table


def _name(key: Any) -> str:
    return key if isinstance(key, str) else brief(key, 1000)


def _support_keys(keys: dict[str, Any], reading: Reading) -> Document:
    entry: Any = keys.get("support")
    named = {"variables": [_name(name) for name in listed(keys["variables"])]} if "variables" in keys else {}
    if isinstance(entry, Mapping):
        axes = {}
        for name, values in entry.items():
            with located(f"[support] {brief(name)}"):
                axes[_name(name)] = _axis(values, reading)
        return {"support": axes} | named
    if not is_sequence(entry):
        raise InputError('[support]: give each variable its values, as in x = "0..10"')
    if hasattr(entry, "columns"):
        named, entry = named or {"variables": [_name(name) for name in entry.columns]}, np.asarray(entry, dtype=object)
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
    texts = [reading.number(value) for value in _bounded(values)]
    if reading.floats_read and (noisy := next((text for text in texts if _NOISY.fullmatch(text)), None)):
        reading.notes.append(
            f'The support has the value {noisy}, not {float(noisy):.12g}. For exact steps, write "0..1 step 0.1".'
        )
    return texts


def _objective(
    entry: Any, names: tuple[str, ...], support: Callable[[], Support], document: Document, reading: Reading
) -> Any:
    if isinstance(entry, Mapping):
        return {key: [reading.number(value) for value in listed(values)] for key, values in entry.items()}
    if not is_sequence(entry) and (is_sympy(entry) or not callable(entry)):
        return reading.expression(entry, names)
    grid = support()
    if grid.size > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    ids = np.arange(grid.size, dtype=np.int64)
    values = None if callable(entry) else on_grid(entry, grid, _written_axes(document))
    function = _by_parameter_names(entry, names) if callable(entry) else entry
    texts = ["0"] * grid.size
    for start in range(0, grid.size, 1 << 14):
        some = ids[start : start + (1 << 14)]
        some = some[grid.contains(some)]
        for place, point in zip(some.tolist(), grid.coordinates(some), strict=True):
            try:
                text = reading.number(_call(function, point) if values is None else values[place])
                texts[place] = text if read_rational(text) is not None else str(_rational(text))
            except InputError as error:
                raise InputError(f"at {describe_point(dict(zip(names, point, strict=True)))}: {error}") from None
    return {"values": texts}


def _rational(text: str) -> fmpq:
    if text.lstrip("+-") in ("nan", "inf"):
        raise InputError(f"the value is {text}")
    return exact(text)


def _by_parameter_names(function: Callable[..., Any], names: tuple[str, ...]) -> Callable[..., Any]:
    """Give each parameter that is named after a variable that variable, whatever the order of the support."""
    try:
        parameters = list(inspect.signature(function).parameters)[: len(names)]
    except (TypeError, ValueError):
        return function
    if sorted(parameters) != sorted(names):
        if any(own in names and own != name for own, name in zip(parameters, names, strict=False)):
            raise InputError(f"name the function's parameters after the variables, {listing(names)}")
        return function
    places = [names.index(own) for own in parameters]
    return lambda *point: function(*(point[place] for place in places))


def _call(function: Callable[..., Any], point: tuple[fmpq, ...]) -> Any:
    try:
        return function(*(int(value.p) if value.q == 1 else to_fraction(value) for value in point))
    except Exception as error:
        raise InputError(f"the function raised {type(error).__name__}: {brief(error, 200)}") from error


def _written_axes(document: Document) -> Mapping[str, Any] | None:
    return document["support"] if isinstance(document["support"], dict) else None


def _moments(entry: Any, names: tuple[str, ...], reading: Reading) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        raise InputError('[moments]: expected a table (in Python, a dict) of entries such as "x^2" = 12.5')
    moments: dict[str, Any] = {}
    for key, value in entry.items():
        with located(f'[moments] "{brief(key)}"'):
            if isinstance(key, tuple | int | np.integer):
                powers = tuple(map(whole_number, listed(key)))
                if len(powers) != len(names) or not all(type(power) is int and power >= 0 for power in powers):
                    raise InputError(f"expected a tuple of {len(names)} exponent(s), each a whole number, 0 or more")
                text = monomial_text(powers, names)
            else:
                text = reading.expression(key, names)
            moments[unused_key(text, moments)] = reading.level(value)
    return moments


def _add_source(document: Document, given: Any, support: Support, reading: Reading) -> None:
    with located("[moments_from]"):
        entry = known_keys(given, (*SOURCE_KEYS, *_SUMMARIES))
        if "mean" in entry or "covariance" in entry:
            if "mean" not in entry or set(entry) - {"mean", "covariance"}:
                raise InputError("mean stands alone or with covariance, and covariance needs mean")
            if "covariance" in entry and document.get("rounded"):
                raise InputError("a covariance about a rounded mean is no linear fact; state E[x*y] under [moments]")
            moments = document.setdefault("moments", {})
            for key, value in mean_and_covariance(
                entry["mean"], entry.get("covariance"), support.names, reading
            ).items():
                moments[unused_key(key, moments)] = value
            return
        if "probabilities" in entry and "samples" in entry:
            raise InputError("give samples or probabilities, not both")
    source: dict[str, Any] = {}
    for key, value in entry.items():
        with located(f"[moments_from] {key}"):
            if key == "probabilities":
                source["samples"] = probabilities_as_samples(value, support, _written_axes(document), reading)
            elif key in ("samples", "table", "column"):
                source[key] = inline(key, value, support, reading)
            elif key == "values":
                latent = tuple(map(_name, entry["latent"])) if isinstance(entry.get("latent"), Mapping) else ()
                source[key] = _by_name(value, partial(reading.expression, names=latent))
            elif key in ("law", "kind"):
                source[key] = brief(value).strip().lower()
            else:
                source[key] = whole_number(value) if key == "marginal_order" else _by_name(value, lambda law: law)
    document["moments_from"] = source


def _claims(entry: Any) -> dict[str, str]:
    claims = {}
    with located("[claims]"):
        for side, figure in known_keys(entry, SIDES).items():
            claims[side] = Reading().number(figure).translate(TYPOGRAPHY)
            if isinstance(figure, bool) or read_rational(claims[side]) is None:
                raise InputError(f"{side}: expected a decimal or a fraction, not {brief(figure)}")
    return claims
