"""`mean` and `covariance` under `[moments_from]`, as facts about each variable and each pair."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

from flint import fmpq

from ..errors import InputError, listing, located
from ..trusted.core.numbers import ZERO, number_text
from ..trusted.meaning.facts import level_text, read_range, single_total
from ..trusted.meaning.reading import read_mass
from .events import unused_key
from .python_numbers import exact
from .reading import Keys, Reading, is_sequence, listed
from .rounding import single_values
from .summaries import square_matrix

MOST_TOLERANCE = fmpq(1, 1000)
"""Up to this, the square of a tolerance adds at most a thousandth to it."""


def add_mean_and_covariance(document: Keys, entry: dict[str, Any], names: Sequence[str], reading: Reading) -> None:
    if "mean" not in entry or set(entry) - {"mean", "covariance"}:
        raise InputError("mean stands alone or with covariance, and covariance needs mean")
    total, is_rounded = single_total(read_mass(document.get("mass", "1"))), document.get("rounded") is True
    with located("mean"):
        means = _means(entry["mean"], names, reading)
    facts: dict[str, Any] = dict(zip(names, means, strict=True))
    spreads: dict[str, Any] = {}
    with located("covariance"):
        if "covariance" in entry and (is_rounded or reading.tolerance / total > MOST_TOLERANCE):
            spreads = _spreads(entry["covariance"], names, reading)
        elif "covariance" in entry:
            facts |= _products(entry["covariance"], names, means, reading.tolerance / total, reading)
    if total != 1:
        reading.rounded_values = [
            *single_values(document),
            *means,
            *(x for x in spreads.values() if isinstance(x, str)),
        ]
    moments = document.setdefault("moments", {})
    for key, value in facts.items():
        moments[unused_key(key, moments)] = value if total == 1 else _times(total, value, is_rounded)
    for key, value in spreads.items():
        moments[unused_key(key, moments)] = value


def _spreads(covariance: Any, names: Sequence[str], reading: Reading) -> dict[str, Any]:
    """Give the entries of the matrix as facts about the true means, which may be far from the given ones."""
    matrix, pairs = square_matrix(covariance, names, reading), combinations_with_replacement(range(len(names)), 2)
    return {f"var({names[i]})" if i == j else f"cov({names[i]}, {names[j]})": matrix[i][j] for i, j in pairs}


def _means(mean: Any, names: Sequence[str], reading: Reading) -> list[str]:
    labels = [str(label) for label in mean.keys()] if hasattr(mean, "keys") else []  # noqa: SIM118
    values = list(mean.values()) if isinstance(mean, Mapping) else listed(mean)
    if set(labels) == set(names):
        values = [values[labels.index(name)] for name in names]
    elif labels and labels != [str(k) for k in range(len(names))]:
        raise InputError(f"its labels must be {listing(names)}")
    if len(values) != len(names) or any(map(is_sequence, values)):
        raise InputError(f"expected {len(names)} number(s), one for each variable")
    return [reading.number(value) for value in values]


def _products(covariance: Any, names: Sequence[str], means: list[str], miss: fmpq, reading: Reading) -> dict[str, Any]:
    """If the true means are a + d and b + e, then E[(x - a)*(y - b)] = cov(x, y) + d*e. Each may ``miss`` so far."""
    matrix, facts = square_matrix(covariance, names, reading), {}
    centred = [f"({name} - {exact(value)})".replace("- -", "+ ") for name, value in zip(names, means, strict=True)]
    for i, j in combinations_with_replacement(range(len(names)), 2):
        value = _widened(matrix[i][j], ZERO if i == j else -(miss**2), miss**2) if miss else matrix[i][j]
        facts[f"{centred[i]}^2" if i == j else f"{centred[i]}*{centred[j]}"] = value
    if miss:
        reading.notes.append(
            f"The true means may differ from the given ones, so each product about those may be off by a further "
            f"{number_text(miss**2)}. The bounds hold for the covariances, and are sharp for these wider facts."
        )
    return facts


def _widened(value: str | list[str], down: fmpq, up: fmpq) -> list[str]:
    low, high = read_range(value, rounded=False)
    return [
        "-inf" if low is None else f"{level_text(low)} + ({down})",
        "inf" if high is None else f"{level_text(high)} + {up}",
    ]


def _times(total: fmpq, value: str | list[str], is_rounded: bool) -> str | list[str]:
    """Scale a mean, or an interval of means, to a sum."""
    low, high = (end if end is None else f"{total}*({level_text(end)})" for end in read_range(value, is_rounded))
    return low if low and low == high else [low or "-inf", high or "inf"]
