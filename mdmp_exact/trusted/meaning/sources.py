"""`[moments_from]`: the moments of a law or of samples, and moments listed in a table or a column."""

from __future__ import annotations

from flint import fmpq

from ...errors import InputError, brief, listing, located, unknown
from ..core.region import Region
from ..laws.latent import LatentLaw
from ..laws.samples import read_sample_law
from ..laws.uniform import Uniform
from .computed import Computed
from .facts import read_order, scaled
from .given import Listed, column_rows, listed_moments, table_rows
from .supports import is_finite

SOURCES = ("law", "latent", "samples", "table", "column")
SOURCE_KEYS = (*SOURCES, "values", "kind", "marginal_order")
KINDS = ("power", "binomial", "factorial")


def read_source(
    entry: object, support: Region, rounded: bool, is_exact: bool, use_doubles: bool, total: fmpq
) -> Computed | Listed:
    """Read `[moments_from]`. ``is_exact`` is False if the problem has a tolerance. ``total`` is its mass."""
    if not isinstance(entry, dict):
        raise InputError('[moments_from]: expected a table, with a line such as law = "uniform"')
    with located("[moments_from]"):
        for key in entry:
            if key not in SOURCE_KEYS:
                raise unknown("key", key, SOURCE_KEYS)
        given = [key for key in SOURCES if key in entry or (key == "latent" and "values" in entry)]
        if len(given) != 1:
            raise InputError(f"give exactly one of {listing(SOURCES, 'or')}")
        kind = entry.get("kind", "power")
        if kind not in KINDS:
            raise unknown("kind", kind, KINDS)
        if kind != "power" and given[0] not in ("table", "column"):
            raise InputError("kind describes a table or a column only")
        if entry.get("law", "uniform") != "uniform":
            raise InputError(
                f'law must be "uniform", not "{brief(entry["law"])}"; state other laws with latent and values'
            )
    names, marginal = support.names, read_order(entry.get("marginal_order"), "[moments_from] marginal_order") or 0
    if given == ["law"]:
        return Computed(names, Uniform(support), marginal)
    if given == ["latent"]:
        law = LatentLaw(entry.get("latent"), entry.get("values"), names, use_doubles)
        return Computed(names, law, marginal, support.axes if is_exact and is_finite(support) else ())
    with located(f"[moments_from] {given[0]}"):
        if given == ["samples"]:
            return Computed(names, read_sample_law(entry["samples"], support), marginal)
        if given == ["table"]:
            rows = table_rows(entry["table"], len(names))
        else:
            rows = column_rows(entry["column"], len(names), marginal)
        moments = listed_moments(rows, names, kind, rounded)
        return Listed(tuple((powers, scaled(fact, total)) for powers, fact in moments), marginal)
