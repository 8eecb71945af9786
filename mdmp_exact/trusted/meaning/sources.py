"""`[moments_from]`: the moments of a law or of samples, and moments listed in a table or a column."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, combinations_with_replacement, product, repeat
from typing import Any, NamedTuple, TypeAlias, cast

from flint import ctx, fmpq

from ... import work
from ...errors import InputError, located
from ...refusals.forms import column_error
from ...refusals.sizes import check_moment_count
from ...refusals.values import check_moment_of_order_0
from ..core.claims import Fact, Irrational, Level, WrittenFact
from ..core.numbers import ONE, ZERO, Point, Real, precision
from ..core.polynomials import Exponents, ring
from ..core.region import Axis, Region
from ..core.terms import monomial
from ..language import Share, monomial_text
from ..laws.latent import LatentLaw
from ..laws.packed import PackedSamples, read_packed
from ..laws.uniform import Samples, Uniform, read_sample_law
from ..real.formulas import Formula, read_formula
from .categories import Categories, numbered
from .facts import Total, mean_text, read_range, scaled, single_total
from .notation import Scope
from .supports import can_be_listed, is_finite

_POWERS = {"power": "{0}^{1}", "binomial": "binomial({0}, {1})", "factorial": "factorial({1})*binomial({0}, {1})"}
LABELS_HAVE_DEGREE_1 = ", where the indicator of each label is a variable"
SourceLaw: TypeAlias = Uniform | Samples | PackedSamples | LatentLaw


def exponents_up_to(order: int, dimension: int) -> Iterator[Exponents]:
    """List the exponents of total degree at most ``order``, the first running fastest."""
    choices = combinations_with_replacement(range(dimension + 1), order)  # The last place stands for no variable.
    return iter(sorted((tuple(map(places.count, range(dimension))) for places in choices), key=lambda row: row[::-1]))


def _moment_count(order: int, marginal_order: int, dimension: int) -> int:
    return math.comb(order + dimension, dimension) + dimension * max(0, marginal_order - order)


def wanted_exponents(order: int, marginal_order: int, dimension: int) -> list[Exponents]:
    """List the exponents up to ``order``, and each variable's own up to ``marginal_order``; the first runs fastest."""
    check_moment_count(_moment_count(order, marginal_order, dimension) - 1)
    axes, powers = range(dimension), range(order + 1, marginal_order + 1)
    marginal = (tuple(power * (other == axis) for other in axes) for axis in axes for power in powers)
    return sorted([*exponents_up_to(order, dimension), *marginal], key=lambda row: row[::-1])


class Computed:
    """All the power moments of one law. The private members only remember what has been computed.

    Balls cannot prove an equation between irrational moments. But on an axis of k values that the law never leaves,
    the powers from k on follow from the lower ones, so leaving them out states the same problem. That is done on the
    ``axes`` that are given. A problem with a tolerance gives none, as a moment that may be off implies nothing.
    """

    def __init__(self, names: tuple[str, ...], law: SourceLaw, marginal_order: int, axes: Sequence[Axis] = ()) -> None:
        self.names, self.law, self.marginal_order, self._axes = names, law, marginal_order, axes
        self._irrational = law if isinstance(law, LatentLaw) and not law.is_exact else None
        self._facts, self._balls, self._bits = dict[Exponents, Fact](), dict[Exponents, Real](), 0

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
            text, polynomial = monomial_text(powers, self.names), ring(len(self.names)).from_dict({powers: ONE})
            function = Formula(self.names, monomial(self.names, powers), text, text, polynomial)
            self._facts[powers] = Fact(text, function, level, level)
        return [self._facts[powers] for powers in wanted]

    def describe(self, order: int, most: int, categories: Categories) -> str:
        more = f", and each variable's own up to order {self.marginal_order}," if self.marginal_order > order else ""
        law = self.law.describe(most, partial(categories.point_text, self.names))
        return f"the moments up to order {order}{more} of {law}{LABELS_HAVE_DEGREE_1 * bool(categories)}"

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


class Margins(Computed):
    """Samples with categories. A moment has the indicator of one label for each of some, times a power of the rest."""

    def __init__(self, scope: Scope, law: Samples, marginal_order: int, total: fmpq) -> None:
        super().__init__(scope.names, law, marginal_order)
        self._scope, self._samples, self._total = scope, law, total

    def facts(self, order: int | None) -> list[Fact]:
        if order is None:
            return super().facts(order)
        categories, found = self._scope.categories, list[Fact]()
        numbers = [name for name in self.names if name not in categories]
        for chosen in (x for size in range(order + 1) for x in combinations(categories, size)):
            wanted = sorted(wanted_exponents(order - len(chosen), self.marginal_order * (not chosen), len(numbers)))
            exponents = [tuple(row[numbers.index(x)] if x in numbers else 0 for x in self.names) for row in wanted]
            check_moment_count(len(found) + len(wanted) * math.prod(len(categories[x]) for x in chosen) - 1)
            found += self._of_cells(chosen, exponents)
        return found[1:]

    def _of_cells(self, chosen: tuple[str, ...], exponents: list[Exponents]) -> Iterator[Fact]:
        scope, places, whole = self._scope, list(map(self.names.index, chosen)), sum(self._samples.weights, ZERO)
        cells = defaultdict[Point, list[tuple[Point, fmpq]]](list)
        work.spend(3 * len(self._samples.points))
        for point, weight in zip(*self._samples, strict=True):
            cells[tuple(point[place] for place in places)].append((point, weight))
        for cell in product(*(scope.categories[name] for name in chosen)):
            part = Samples(tuple(x for x, _ in cells[cell]), tuple(weight for _, weight in cells[cell]))
            event = " and ".join(f"{x} == {scope.categories[x][value]}" for x, value in zip(chosen, cell, strict=True))
            share = Share(sum(part.weights, ZERO), whole)
            for powers, mean in zip(exponents, part.moments(exponents) if share else repeat(ZERO), strict=False):
                power, level = monomial_text(powers, self.names), share * cast(fmpq, mean) if any(powers) else share
                text = f"({event})*{power}" if event and any(powers) else event or power
                function, shown = (
                    scope.formula(scope.parse(text), text),
                    level if self._total == 1 else self._total * level,
                )
                written = WrittenFact(mean_text(function), shown, shown, len(chosen) + sum(powers))
                yield Fact(text, function, level, level, written=written)


class Listed(NamedTuple):
    """Moments of one kind, with their values given."""

    moments: tuple[tuple[Exponents, Fact], ...]
    marginal_order: int

    def facts(self, order: int | None) -> list[Fact]:
        if order is None:
            return [fact for _, fact in self.moments]
        return [fact for k, fact in self.moments if sum(k) <= order or sum(k) == max(k) <= self.marginal_order]


def listed_moment(powers: Exponents, value: object, names: tuple[str, ...], kind: str, rounded: bool) -> Fact:
    function = read_formula(label := monomial_text(powers, names, _POWERS[kind]), names, label)
    with located(f"the moment of {label}"):
        return Fact(label, function, *read_range(value, rounded))


def _column_exponents(column: Sequence[object], dimension: int, marginal_order: int) -> list[Exponents]:
    """Name the numbers of a column. Their count tells up to which order they go."""
    layouts = [(order, 0) for order in range(len(column))]
    layouts += [(order, marginal_order) for order in range(1, marginal_order) if dimension > 1]
    if len(fitting := [layout for layout in layouts if _moment_count(*layout, dimension) == len(column)]) != 1:
        raise column_error(len(column), [order for order, _ in fitting], dimension)
    check_moment_of_order_0(column[0], *read_range(column[0], rounded=True))
    return wanted_exponents(*fitting[0], dimension)


def read_source(
    data: Any, support: Region, scope: Scope, mass: Total, is_exact: bool, use_doubles: bool
) -> Computed | Listed:
    """Read a problem's `[moments_from]`. ``is_exact`` is False if it has a tolerance."""
    entry, names, total = data["moments_from"], support.names, single_total(mass, "[moments_from]")
    marginal, kind, rounded = entry.get("marginal_order") or 0, entry.get("kind", "power"), data.get("rounded", False)
    (key,) = entry.keys() - {"values", "kind", "marginal_order"}
    if key == "law":
        return Computed(names, {"uniform": Uniform}[entry[key]](support), marginal)
    if key == "latent":
        law = LatentLaw(entry["latent"], entry["values"], names, use_doubles)
        return Computed(names, law, marginal, support.axes if is_exact and is_finite(support) else ())
    with located(f"[moments_from] {key}"):
        if key == "samples" and "blocks" in entry[key]:
            return Computed(names, read_packed(entry[key]["blocks"], support), marginal)
        if key == "samples":
            samples = read_sample_law(entry[key] | {"points": numbered(entry[key]["points"], scope.labels)}, support)
            return Margins(scope, samples, marginal, total) if scope.categories else Computed(names, samples, marginal)
        rows = entry[key]
        rows = rows if key == "table" else zip(_column_exponents(rows, len(names), marginal), rows, strict=True)
        moments = ((tuple(powers), listed_moment(powers, value, names, kind, rounded)) for powers, value in rows)
        return Listed(tuple((powers, scaled(fact, total)) for powers, fact in moments), marginal)
