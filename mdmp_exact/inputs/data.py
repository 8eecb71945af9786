"""`[moments_from]` as a document holds it: with the data of files, arrays and data frames written out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from .. import limits
from ..errors import InputError, brief, located
from ..refusals.forms import SOURCE_KEYS
from ..refusals.sizes import check_moment_count
from ..traits import require_finite
from ..trusted.core.region import Region
from .parameters import as_table, replaced
from .reading import Reading, by_name, is_sequence, listed, name_of, whole_number
from .scipy_laws import is_scipy, read_frozen
from .summaries import probabilities_as_samples
from .tables.moments import read_column, read_exponent, read_moment_table
from .tables.samples import read_samples

KEYS = (*SOURCE_KEYS, "probabilities", "mean", "covariance", "weights", "sheet")


def refuse_too_many_moments(keys: Mapping[str, Any], order: Any) -> None:
    """Tell this from the keys alone, as samples may take long to read."""
    variables = len(as_table(keys.get("support")))
    if "samples" in as_table(keys.get("moments_from")) and type(order) is int and 0 <= order <= limits.ORDER:
        check_moment_count(math.comb(order + variables, order) - 1)


def source_entry(
    entry: dict[str, Any], support: Region, written: Mapping[str, Any] | None, reading: Reading
) -> dict[str, Any]:
    """``written`` has the axes as the user listed them, which an array of probabilities follows."""
    weights, sheet = entry.get("weights"), entry.get("sheet")
    with located("[moments_from]"):
        if "probabilities" in entry and "samples" in entry:
            raise InputError("give samples or probabilities, not both")
        if weights is not None and ("samples" not in entry or _is_written_out("samples", entry["samples"])):
            raise InputError("weights goes with samples in a file, an array or a data frame")
        if sheet is not None and all(key not in entry or _is_written_out(key, entry[key]) for key in _TABLES):
            raise InputError("sheet goes with samples, a table or a column in a workbook")
    source: dict[str, Any] = {}
    for key, value in entry.items():
        with located(f"[moments_from] {key}"):
            if key == "probabilities":
                grid = require_finite(support, "an array of probabilities", "give the values as samples, with weights")
                source["samples"] = probabilities_as_samples(value, grid, written, reading)
            elif key in _TABLES and _is_written_out(key, value):
                source[key] = _normalised(key, value, reading)
            elif key == "samples":
                source[key] = read_samples(value, support, reading, weights, sheet)
            elif key == "table":
                source[key] = read_moment_table(value, support.names, reading, sheet)
            elif key == "column":
                source[key] = read_column(value, reading, sheet)
            elif key == "values":
                latent = tuple(map(name_of, entry["latent"])) if isinstance(entry.get("latent"), Mapping) else ()
                source[key] = by_name(value, partial(reading.expression, names=latent, owner="latent"))
            elif key in ("law", "kind"):
                source[key] = brief(value).strip().lower()
            elif key in SOURCE_KEYS:
                source[key] = whole_number(value) if key == "marginal_order" else by_name(value, lambda law: law)
    return _with_named_laws(source, reading) if isinstance(source.get("latent"), dict) else source


def _with_named_laws(source: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """Write each of SciPy's laws as text. A shift or a scale for which that has no place goes into the values."""
    laws, moved = dict(source["latent"]), {}
    for name, law in laws.items():
        if is_scipy(law):
            with located(f"[moments_from] latent, {brief(name)}"):
                laws[name], loc, scale = read_frozen(law, reading).as_named()
            if loc != 0 or scale != 1:
                moved[name] = f"({f'{scale}*' * (scale != 1)}{name}{f' + {loc}' * (loc != 0)})".replace("+ -", "- ")
    values = {"values": by_name(source["values"], partial(replaced, texts=moved))} if "values" in source else {}
    return source | {"latent": laws} | (values if moved else {})


_TABLES = ("samples", "table", "column")


def _is_written_out(key: str, source: Any) -> bool:
    """Tell whether data already have the form that a document holds."""
    if key == "samples":
        return isinstance(source, Mapping) and (set(source) == {"points", "weights"} or _is_packed(source))
    if key == "column":
        return isinstance(source, list | tuple)
    if isinstance(source, Mapping):
        return all(isinstance(powers, tuple | int) for powers in source)
    return isinstance(source, list | tuple) and all(
        is_sequence(row) and len(row) == 2 and is_sequence(row[0]) for row in source
    )


def _is_packed(samples: Mapping[Any, Any]) -> bool:
    """Tell blocks from a mapping of columns, in which a variable has that name."""
    blocks = samples.get("blocks")
    return len(samples) == 1 and isinstance(blocks, list) and all(isinstance(block, list) for block in blocks)


def _normalised(key: str, source: Any, reading: Reading) -> Any:
    if key == "samples" and _is_packed(source):
        return dict(source)
    if key == "column":
        return [reading.level(value) for value in source]
    if key == "table":
        rows = source.items() if isinstance(source, Mapping) else source
        return [
            [[read_exponent(reading.number(k)) for k in listed(powers)], reading.level(value)] for powers, value in rows
        ]
    points = [[reading.number(value) for value in listed(point)] for point in listed(source["points"])]
    return {"points": points, "weights": [reading.number(weight) for weight in listed(source["weights"])]}
