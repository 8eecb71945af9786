"""`[moments_from]`: the moments of a law or of samples, and moments listed in a table or a column."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from flint import ctx, fmpq, fmpq_mat

from ...errors import InputError, brief, listing, located, unknown
from .. import limits, work
from ..expressions.function import Formula
from ..expressions.polynomial import Exponents, exponents_up_to, monomial_text, monomial_values, objects
from ..laws.latent import LatentLaw
from ..numbers import ONE, ZERO, Real, precision, short_text
from ..supports.finite import Support, read_point
from .facts import Fact, Irrational, check_fact_count, read_range

SOURCES = ("law", "latent", "samples", "table", "column")
SOURCE_KEYS = (*SOURCES, "values", "kind", "marginal_order")
KINDS = ("power", "binomial", "factorial")
_NEAR = fmpq(1, 10**6)


@dataclass(frozen=True)
class Samples:
    points: list[tuple[fmpq, ...]]
    weights: list[fmpq]


def read_order(entry: object, place: str) -> int | None:
    if entry is None:
        return None
    if not isinstance(entry, int) or isinstance(entry, bool) or entry < 0:
        raise InputError(f"{place}: expected a whole number, 0 or more, not {brief(entry)}")
    if entry > limits.ORDER:
        raise InputError(f"{place}: past the limit of {limits.ORDER:,}")
    return entry


def wanted_exponents(order: int, marginal_order: int, dimension: int) -> list[Exponents]:
    """List the exponents up to ``order``, and each variable's own up to ``marginal_order``; the first runs fastest."""
    check_fact_count(math.comb(order + dimension, dimension) + dimension * max(0, marginal_order - order) - 1)
    own = [
        tuple(power * (other == axis) for other in range(dimension))
        for axis in range(dimension)
        for power in range(order + 1, marginal_order + 1)
    ]
    return sorted([*exponents_up_to(order, dimension), *own], key=lambda powers: powers[::-1])


def read_source(entry: object, support: Support, rounded: bool, is_exact: bool) -> Computed | Listed:
    """Read `[moments_from]`. Unless the problem has a tolerance, its moments hold exactly, as ``is_exact`` says."""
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
    marginal = read_order(entry.get("marginal_order"), "[moments_from] marginal_order") or 0
    if given == ["law"]:
        return Computed(support, marginal, None)
    if given == ["latent"]:
        law = LatentLaw(entry.get("latent"), entry.get("values"), support.names)
        return Computed(support, marginal, law, is_exact)
    with located(f"[moments_from] {given[0]}"):
        if given == ["samples"]:
            return Computed(support, marginal, _read_samples(entry["samples"], support))
        rows = (
            _table_rows(entry["table"], support)
            if given == ["table"]
            else _column_rows(entry["column"], support, marginal)
        )
        return Listed(support, marginal, rows, kind, rounded)


class Computed:
    """All the power moments of one law, each computed once. None stands for the uniform law on the support."""

    def __init__(
        self, support: Support, marginal_order: int, law: LatentLaw | Samples | None, is_exact: bool = True
    ) -> None:
        self.support, self.marginal_order, self.law, self.is_exact = support, marginal_order, law, is_exact
        self.irrational = law if isinstance(law, LatentLaw) and not law.is_exact else None
        self._facts: dict[Exponents, Fact] = {}
        self._balls: dict[Exponents, Real] = {}
        self._bits = 0

    def facts(self, order: int | None) -> list[Fact]:
        if order is None:
            raise InputError("order: [moments_from] needs it, to know which moments to compute; add order = 4, say")
        names = self.support.names
        wanted = sorted(wanted_exponents(order, self.marginal_order, len(names))[1:], key=sum)
        if self.irrational and self.is_exact:
            # Balls cannot prove an equation between moments. On an axis of k values that the law never leaves, powers
            # from k on follow from lower ones, so leaving them out states the same problem.
            axes = zip(names, self.support.axes, strict=True)
            top = max(order, self.marginal_order)
            caps = [
                axis.size if axis.size <= top and self.irrational.stays_on(name, axis) else math.inf
                for name, axis in axes
            ]
            wanted = [powers for powers in wanted if all(power < cap for power, cap in zip(powers, caps, strict=True))]
        new = [powers for powers in wanted if powers not in self._facts]
        exact = {} if self.irrational or not new else dict(zip(new, self.compute(new), strict=True))
        law = self.irrational and (frozenset(self.irrational.laws.items()), tuple(self.irrational.nodes.items()))
        for powers in new:
            value = exact.get(powers)
            level = value if isinstance(value, fmpq) else Irrational(partial(self._ball, powers), (law, powers))
            label = monomial_text(powers, names)
            self._facts[powers] = Fact(label, Formula.of_polynomial(self.support, label, {powers: ONE}), level, level)
        return [self._facts[powers] for powers in wanted]

    def compute(self, exponents: Sequence[Exponents]) -> Sequence[Real]:
        if isinstance(self.law, LatentLaw):
            return self.law.moments(exponents)
        return _weighted_moments(self.law, exponents) if self.law else _uniform_moments(self.support, exponents)

    def _ball(self, powers: Exponents) -> Real:
        if ctx.prec > self._bits or powers not in self._balls:
            bits = max(self._bits, ctx.prec)
            with precision(bits):
                self._balls, self._bits = dict(zip(self._facts, self.compute(list(self._facts)), strict=True)), bits
        return self._balls[powers]


class Listed:
    """Moments of one kind, with their values given."""

    def __init__(
        self, support: Support, marginal_order: int, rows: Mapping[Exponents, Any], kind: str, rounded: bool
    ) -> None:
        self.marginal_order = marginal_order
        self._facts = {}
        for powers, value in rows.items():
            label = _moment_text(powers, support.names, kind)
            with located(f"the moment of {label}"):
                self._facts[powers] = Fact(label, Formula(support, label, label), *read_range(value, rounded))

    def facts(self, order: int | None) -> list[Fact]:
        def kept(powers: Exponents) -> bool:
            return order is None or sum(powers) <= order or sum(powers) == max(powers) <= self.marginal_order

        return [fact for powers, fact in self._facts.items() if kept(powers)]


def _moment_text(powers: Exponents, names: Sequence[str], kind: str) -> str:
    if kind == "power":
        return monomial_text(powers, names)
    pattern = "binomial({0}, {1})" if kind == "binomial" else "factorial({1})*binomial({0}, {1})"
    factors = [name if k == 1 else pattern.format(name, k) for name, k in zip(names, powers, strict=True) if k]
    return "*".join(factors) or "1"


def _table_rows(entry: object, support: Support) -> dict[Exponents, Any]:
    if not isinstance(entry, list) or not all(isinstance(row, list) and len(row) == 2 for row in entry):
        raise InputError("expected rows of the form [exponents, value]")
    check_fact_count(len(entry) - 1)
    rows: dict[Exponents, Any] = {}
    for place, (exponents, value) in enumerate(entry, 1):
        if not isinstance(exponents, list) or len(exponents) != len(support.names) or None in exponents:
            raise InputError(f"row {place}: expected one exponent for each variable")
        powers = tuple(read_order(power, f"row {place}") or 0 for power in exponents)
        if powers in rows:
            raise InputError(f"row {place}: the exponents {powers} appear twice")
        rows[powers] = value
    return rows


def _column_rows(entry: object, support: Support, marginal_order: int) -> dict[Exponents, Any]:
    """Name the numbers of a column. Their count tells up to which order they go."""
    if not isinstance(entry, list) or not entry:
        raise InputError("expected a list of numbers, from order 0 up")
    check_fact_count(len(entry) - 1)
    dimension, order = len(support.names), 0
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


def _read_samples(entry: object, support: Support) -> Samples:
    if not isinstance(entry, dict) or set(entry) != {"points", "weights"} or not isinstance(entry["points"], list):
        raise InputError("expected points and their weights")
    points = [read_point(row, len(support.names)) for row in entry["points"]]
    weights = list(read_point(entry["weights"], len(points)))
    if any(weight < 0 for weight in weights) or not any(weights):
        raise InputError("the weights must be 0 or more, and not all 0")
    for point, weight in zip(points, weights, strict=True):
        if weight and support.locate(point) is None:
            raise InputError(f"the sample ({', '.join(map(short_text, point))}) is outside the support")
    return Samples(points, weights)


def _weighted_moments(samples: Samples, exponents: Sequence[Exponents]) -> list[fmpq]:
    points, weights = samples.points, samples.weights
    sums = objects([ZERO] * len(exponents))
    sizes, weight_bits = [work.common_bits(column) for column in zip(*points, strict=True)], work.common_bits(weights)
    for powers in exponents:
        work.spend_on(weight_bits + sum(map(operator.mul, powers, sizes)), len(points))
    for start in range(0, len(points), 1024):
        sums += monomial_values(exponents, points[start : start + 1024]) @ objects(weights[start : start + 1024])
    total = sum(weights, ZERO)
    return [value / total for value in sums]


def _uniform_moments(support: Support, exponents: Sequence[Exponents]) -> list[fmpq]:
    if support.is_product:
        orders = [{powers[axis] for powers in exponents} for axis in range(len(support.axes))]
        means = [{k: axis.power_sum(k) / axis.size for k in ks} for axis, ks in zip(support.axes, orders, strict=True)]
        return [math.prod((mean[k] for mean, k in zip(means, powers, strict=True)), start=ONE) for powers in exponents]
    sizes = [work.common_bits(axis.listed) if axis.listed else axis.bits for axis in support.axes]
    bits = max(sum(map(operator.mul, powers, sizes)) for powers in exponents)
    split, sums = support.split, [ZERO] * len(exponents)
    lefts = list({powers[:split]: None for powers in exponents})
    rights = list({powers[split:]: None for powers in exponents})
    places = [(lefts.index(powers[:split]), rights.index(powers[split:])) for powers in exponents]
    for block in support.blocks():
        inside = support.inside(block)
        mask = np.ones(block.shape, dtype=np.int64) if inside is None else inside.astype(np.int64)
        work.spend_on(bits, (len(lefts) + len(rights)) * (sum(block.shape) + mask.size / 100) + len(exponents))
        work.spend(mask.size / 2)
        left = monomial_values(lefts, [point[:split] for point in support.coordinates(block.row_ids)])
        right = monomial_values(rights, [point[split:] for point in support.coordinates(block.column_ids)])
        table = fmpq_mat(left.tolist()) * fmpq_mat(mask.tolist()) * fmpq_mat(right.T.tolist())
        sums = [total + table[place] for total, place in zip(sums, places, strict=True)]
    return [total / support.count for total in sums]
