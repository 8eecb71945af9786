"""`[moments_from]`: the moments of a law or of samples, and moments listed in a table or a column."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

from flint import ctx, fmpq

from ...errors import InputError, brief, listing, located, unknown
from ..core.claims import Fact, Irrational, Level
from ..core.numbers import ONE, Real, precision
from ..core.polynomials import Exponents, ring
from ..core.region import Axis, Region
from ..core.terms import monomial
from ..language import monomial_text
from ..laws.latent import LatentLaw
from ..laws.uniform import Samples, Uniform, read_sample_law
from ..real.formulas import Formula, read_formula
from .facts import check_fact_count, read_order, read_range, scaled
from .supports import can_be_listed, is_finite

_NEAR = fmpq(1, 10**6)
"""A column whose first number is further than this from 1 does not start at order 0."""
SOURCES = ("law", "latent", "samples", "table", "column")
SOURCE_KEYS = (*SOURCES, "values", "kind", "marginal_order")
KINDS = ("power", "binomial", "factorial")


def exponents_up_to(order: int, dimension: int) -> Iterator[Exponents]:
    """List the exponents of total degree at most ``order``, the first running fastest."""
    if dimension == 0:
        yield ()
        return
    for last in range(order + 1):
        for rest in exponents_up_to(order - last, dimension - 1):
            yield (*rest, last)


def wanted_exponents(order: int, marginal_order: int, dimension: int) -> list[Exponents]:
    """List the exponents up to ``order``, and each variable's own up to ``marginal_order``; the first runs fastest."""
    check_fact_count(math.comb(order + dimension, dimension) + dimension * max(0, marginal_order - order) - 1)
    own = [
        tuple(power * (other == axis) for other in range(dimension))
        for axis in range(dimension)
        for power in range(order + 1, marginal_order + 1)
    ]
    return sorted([*exponents_up_to(order, dimension), *own], key=lambda powers: powers[::-1])


def _monomial(powers: Exponents, names: tuple[str, ...]) -> Formula:
    text, polynomial = monomial_text(powers, names), ring(len(names)).from_dict({powers: ONE})
    return Formula(names, monomial(names, powers), text, text, polynomial)


class Computed:
    """All the power moments of one law. The private members only remember what has been computed.

    Balls cannot prove an equation between irrational moments. But on an axis of k values that the law never leaves,
    the powers from k on follow from the lower ones, so leaving them out states the same problem. That is done on the
    ``axes`` that are given. A problem with a tolerance gives none, as a moment that may be off implies nothing.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        law: Uniform | Samples | LatentLaw,
        marginal_order: int,
        axes: Sequence[Axis] = (),
    ) -> None:
        self.names, self.law, self.marginal_order, self._axes = names, law, marginal_order, axes
        self._irrational = law if isinstance(law, LatentLaw) and not law.is_exact else None
        self._facts: dict[Exponents, Fact] = {}
        self._balls: dict[Exponents, Real] = {}
        self._bits = 0

    def facts(self, order: int | None) -> list[Fact]:
        if order is None:
            raise InputError("order: [moments_from] needs it, to know which moments to compute; add order = 4, say")
        wanted = sorted(wanted_exponents(order, self.marginal_order, len(self.names))[1:], key=sum)
        for place, (name, axis) in enumerate(zip(self.names, self._axes, strict=False)):
            is_short = can_be_listed(axis) and axis.size <= max(order, self.marginal_order)
            if is_short and self._irrational and self._irrational.stays_on(name, axis):
                wanted = [powers for powers in wanted if powers[place] < axis.size]
        new = [powers for powers in wanted if powers not in self._facts]
        for powers, level in zip(new, self._levels(new), strict=True):
            function = _monomial(powers, self.names)
            self._facts[powers] = Fact(function.text, function, level, level)
        return [self._facts[powers] for powers in wanted]

    def describe(self, order: int, most: int) -> str:
        own = f", and each variable's own up to order {self.marginal_order}," if self.marginal_order > order else ""
        return f"the moments up to order {order}{own} of {self.law.describe(most)}"

    def _levels(self, exponents: Sequence[Exponents]) -> Sequence[Level]:
        if self._irrational is None:
            return cast(list[fmpq], self.law.moments(exponents) if exponents else [])
        law = frozenset(self._irrational.laws.items()), tuple(self._irrational.nodes.items())
        return [Irrational(partial(self._ball, powers), (law, powers)) for powers in exponents]

    def _ball(self, powers: Exponents) -> Real:
        """Enclose one moment. All are computed together, and again only when more bits are asked for."""
        if ctx.prec > self._bits or powers not in self._balls:
            bits, exponents = max(self._bits, ctx.prec), list(self._facts)
            with precision(bits):
                self._balls, self._bits = dict(zip(exponents, self.law.moments(exponents), strict=True)), bits
        return self._balls[powers]


@dataclass(frozen=True)
class Listed:
    """Moments of one kind, with their values given."""

    moments: tuple[tuple[Exponents, Fact], ...]
    marginal_order: int

    def facts(self, order: int | None) -> list[Fact]:
        def kept(powers: Exponents) -> bool:
            return order is None or sum(powers) <= order or sum(powers) == max(powers) <= self.marginal_order

        return [fact for powers, fact in self.moments if kept(powers)]


def listed_moments(
    rows: Mapping[Exponents, object], names: tuple[str, ...], kind: str, rounded: bool
) -> Iterator[tuple[Exponents, Fact]]:
    for powers, value in rows.items():
        label = _moment_text(powers, names, kind)
        function = read_formula(label, names, label)
        with located(f"the moment of {label}"):
            fact = Fact(label, function, *read_range(value, rounded))
        yield powers, fact


def _moment_text(powers: Exponents, names: Sequence[str], kind: str) -> str:
    if kind == "power":
        return monomial_text(powers, names)
    pattern = "binomial({0}, {1})" if kind == "binomial" else "factorial({1})*binomial({0}, {1})"
    factors = [name if k == 1 else pattern.format(name, k) for name, k in zip(names, powers, strict=True) if k]
    return "*".join(factors) or "1"


def table_rows(entry: object, dimension: int) -> dict[Exponents, object]:
    if not isinstance(entry, list) or not all(isinstance(row, list) and len(row) == 2 for row in entry):
        raise InputError("expected rows of the form [exponents, value]")
    check_fact_count(len(entry) - 1)
    rows: dict[Exponents, object] = {}
    for place, (exponents, value) in enumerate(entry, 1):
        if not isinstance(exponents, list) or len(exponents) != dimension or None in exponents:
            raise InputError(f"row {place}: expected one exponent for each variable")
        powers = tuple(read_order(power, f"row {place}") or 0 for power in exponents)
        if powers in rows:
            raise InputError(f"row {place}: the exponents {powers} appear twice")
        rows[powers] = value
    return rows


def column_rows(entry: object, dimension: int, marginal_order: int) -> dict[Exponents, object]:
    """Name the numbers of a column. Their count tells up to which order they go."""
    if not isinstance(entry, list) or not entry:
        raise InputError("expected a list of numbers, from order 0 up")
    check_fact_count(len(entry) - 1)
    order = 0
    while math.comb(order + 1 + dimension, dimension) <= len(entry):
        order += 1
    full = math.comb(order + dimension, dimension)
    layouts = [(order, 0)] if full == len(entry) else []
    for mixed in range(1, min(order + 1, marginal_order) if dimension > 1 else 0):
        if math.comb(mixed + dimension, dimension) + dimension * (marginal_order - mixed) == len(entry):
            layouts.append((mixed, marginal_order))
    if len(layouts) > 1:
        raise InputError(
            f"{len(entry)} numbers fit order {order} without, and order {layouts[1][0]} with the marginal moments; "
            "use a table"
        )
    if not layouts:
        more = math.comb(order + 1 + dimension, dimension)
        raise InputError(
            f"{len(entry)} numbers fit no order: from order 0, order {order} takes {full} and the next takes {more}"
        )
    with precision(64):
        low, high = read_range(entry[0], rounded=True)
    if not (isinstance(low, fmpq) and isinstance(high, fmpq) and low - _NEAR <= 1 <= high + _NEAR):
        raise InputError(f"the first number is the moment of order 0, which is 1, not {brief(entry[0])}")
    return dict(zip(wanted_exponents(*layouts[0], dimension), entry, strict=True))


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
