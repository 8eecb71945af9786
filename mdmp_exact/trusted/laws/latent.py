"""The power moments of a vector whose coordinates are functions of independent latent variables."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from itertools import islice
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq, fmpz, fmpz_mat
from numpy.typing import NDArray

from ... import work
from ...errors import InputError, located
from ...refusals.sizes import check_expansions, check_joint_outcomes, check_latent_order
from ..core.numbers import ZERO, Real, is_rational, log2, precision
from ..core.polynomials import Exponents, as_polynomial, terms
from ..core.region import AT_A_TIME, Axis
from ..core.terms import Node
from ..doubles.fast_pass import exact_in_doubles
from ..finite import Indices
from ..language import check_name, expression_text
from ..real.evaluate import evaluate
from ..real.formulas import Formula, read_expression
from .named import IRRATIONAL, CountingLaw, NamedLaw, Outcomes, moment_node, read_law
from .reach import End, Reach, of_range, reach

_PLACE = "[moments_from] values"


class LatentLaw:
    """Computes moments exactly where it can, and otherwise as balls that allow for the laws' endless tails."""

    def __init__(self, latent: Any, values: Any, names: Sequence[str], use_doubles: bool) -> None:
        self.laws, self.nodes = _read(latent, values, names)
        self._use_doubles, self._raw = use_doubles, [cache(partial(moment_node, law)) for law in self.laws.values()]
        expanded = [as_polynomial(node, list(self.laws)) for node in self.nodes.values()]
        self._polynomials = [polynomial for polynomial in expanded if polynomial is not None]
        self._is_polynomial = len(self._polynomials) == len(expanded)
        self._counted = {name: law for name, law in self.laws.items() if isinstance(law, CountingLaw)}
        if not self._is_polynomial and (others := [name for name in self.laws if name not in self._counted]):
            law = self.laws[others[0]].name
            raise InputError(f"{_PLACE}: beside a {law} law, each must be a polynomial with rational coefficients")
        endless = [] if self._is_polynomial else [name for name, law in self._counted.items() if law.last is None]
        self._reaches = self._reach() if endless else {}
        self._lumps = {name: self._saturation(name) for name in endless}
        self.is_exact = all(self._lumps.values()) and not any(law.name in IRRATIONAL for law in self.laws.values())
        for name, found in self._reaches.items():
            if not self.is_exact and not isinstance(found.scale, Fraction):
                raise InputError(f"{_PLACE}, {name}: it grows too fast for its tail to be bounded; cap it with min")

    def describe(self, _most: int, _point_text: object) -> str:
        values = ", ".join(f"{name} = {expression_text(node)}" for name, node in self.nodes.items())
        return f"{values}, for independent {', '.join(f'{name} ~ {law}' for name, law in self.laws.items())}"

    def _reach(self, marked: str = "", start: int = 0) -> dict[str, Reach]:
        lows = {name: Fraction(start if name == marked else law.first) for name, law in self._counted.items()}
        highs = {name: math.inf if law.last is None else Fraction(law.last) for name, law in self._counted.items()}
        ranges = {name: of_range(lows[name], highs[name], name == marked) for name in self._counted}
        found = {}
        for name, node in self.nodes.items():
            with located(f"{_PLACE}, {name}"):
                found[name] = reach(node, ranges)
        return found

    def _saturation(self, name: str) -> int | None:
        """Find a value from which on a geometric variable changes no coordinate."""
        starts = (1 << k for k in range(1, 13) if self.laws[name].name == "geometric")
        return next((at for at in starts if not any(found.varies for found in self._reach(name, at).values())), None)

    def stays_on(self, name: str, axis: Axis) -> bool:
        """Tell whether a coordinate of a law with irrational moments is proved to take only the axis's values."""
        found = self._reaches.get(name)
        if not (found and isinstance(found.low, Fraction) and isinstance(found.high, Fraction)):
            return False
        step = found.step or Fraction(1)
        first, last = math.ceil(found.low / step), math.floor(found.high / step)
        work.spend_on(axis.bits, min(max(0, last - first), axis.size))
        return last - first < axis.size and all(axis.contains(_exact(step * k)) for k in range(first, last + 1))

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        """Give the moments: exact if `is_exact`, else balls good to the current precision."""
        if self._is_polynomial:
            check_expansions(self._polynomials, exponents, sum(law.bits for law in self.laws.values()) + 64)
            with located("[moments_from] latent"):
                return list(map(self._expanded, exponents))
        bits = 0 if self.is_exact else self._bits(exponents)
        with located("[moments_from] latent"):
            outcomes = {name: law.outcomes(bits, self._lumps.get(name)) for name, law in self._counted.items()}
        sums = self._partial_sums(outcomes, exponents)
        if self.is_exact:
            return [*sums]
        missing = 1 - math.prod((fmpq(sum(part.weights), part.total) for part in outcomes.values()), start=fmpq(1))
        return [arb(total) + self._tail(row, missing) * arb(0, 1) for row, total in zip(exponents, sums, strict=True)]

    def _expanded(self, powers: Exponents) -> Real:
        """Give the mean of a product of polynomials, from the moments of the independent variables."""
        work.tick()
        parts = terms(math.prod(map(pow, self._polynomials, powers), start=self._polynomials[0] ** 0)).items()
        return sum((math.prod(map(_value, self._raw, orders), start=value) for orders, value in parts), ZERO)

    def _growth(self, powers: Exponents) -> tuple[fmpq, int]:
        """Bound a monomial of the coordinates by ``scale * S^degree``, as in `Reach`."""
        pairs = list(zip(self._reaches.values(), powers, strict=True))
        work.spend_on(sum(_exact(found.scale).height_bits() * power for found, power in pairs), 10 * len(pairs))
        scale = math.prod((_exact(found.scale) ** power for found, power in pairs), start=fmpq(1))
        return scale, sum(found.degree * power for found, power in pairs)

    def _square_moment(self, degree: int) -> fmpq:
        """Bound ``E[S^(2 degree)]`` by Jensen's inequality."""
        check_latent_order(degree / 2)
        raw = sum((law.moment(2 * degree) for law in self._counted.values()), ZERO)
        return fmpq(len(self.laws) + 1) ** (2 * degree - 1) * (1 + raw)

    def _bits(self, exponents: Sequence[Exponents]) -> int:
        scales, degrees = zip(*map(self._growth, exponents), strict=True)
        bits = int(ctx.prec) + max(0, log2(max(scales)))
        return 2 * bits + log2(self._square_moment(max(degrees))) if max(degrees) else bits

    def _tail(self, powers: Exponents, missing: fmpq) -> arb:
        """Bound what the missing mass adds: by the monomial's greatest value, or else by Cauchy-Schwarz."""
        scale, degree = self._growth(powers)
        return scale * (arb(missing * self._square_moment(degree)).sqrt() if degree else arb(missing))

    def _partial_sums(self, outcomes: Mapping[str, Outcomes], exponents: Sequence[Exponents]) -> list[fmpq]:
        """Sum each monomial over the listed outcomes. Variables that one coordinate alone uses are summed out first."""
        uses = [node.variables for node in self.nodes.values()]
        shared = [name for name in outcomes if sum(name in used for used in uses) != 1]
        private = [sorted(used.difference(shared)) for used in uses]
        counts = [math.prod(len(outcomes[name].weights) for name in shared + names) for names in private]
        check_joint_outcomes(max(counts))
        weight_bits = sum(part.total.bit_length() for part in outcomes.values())
        work.spend_on_outcomes(counts, [len(shared + names) for names in private], weight_bits)
        weights, given = _joint(shared, outcomes)
        tables, bottoms = [], []
        for axis, name in enumerate(self.nodes):
            shares, alone = _joint(private[axis], outcomes)
            latents = {x: row[:, None] for x, row in given.items()} | {x: row[None, :] for x, row in alone.items()}
            tops, bottom = self._values(name, latents, (len(weights), len(shares)))
            tables.append(_power_sums(tops, shares, max(powers[axis] for powers in exponents)))
            bottoms.append(bottom)
        total = math.prod(part.total for part in outcomes.values())
        sums = []
        for powers in exponents:
            bits = weight_bits + sum(table[-1, k].bit_length() for table, k in zip(tables, powers, strict=True))
            work.spend_on(bits / 8, len(weights) * len(tables) / 3)
            work.spend_on(bits + sum(bottom.bit_length() * k for bottom, k in zip(bottoms, powers, strict=True)))
            top = math.prod((table[:, k] for table, k in zip(tables, powers, strict=True)), start=weights).sum()
            sums.append(fmpq(top, total * math.prod(map(pow, bottoms, powers))))
        return sums

    def _values(self, name: str, latents: Mapping[str, Indices], shape: tuple[int, int]) -> tuple[NDArray[Any], int]:
        """Give a coordinate at each outcome, as whole numbers and their common denominator."""
        if self._use_doubles and (found := exact_in_doubles(self.nodes[name], latents)):
            return np.broadcast_to(found[0], shape), found[1]
        work.spend(math.prod(shape) * (5 + len(latents)))
        columns = [map(fmpq, np.broadcast_to(row, shape).ravel().tolist()) for row in latents.values()]
        outcomes = zip(*columns, strict=True) if columns else iter([()])
        formula, values = Formula(tuple(latents), self.nodes[name], "", f"{_PLACE}, {name}"), list[Any]()
        with precision(64):
            while some := list(islice(outcomes, AT_A_TIME)):
                values += (found_values := formula.at(some))
                if not is_rational(found_values):
                    raise InputError(f"{_PLACE}, {name}: its values must be rational, as the support's are")
        work.spend_on(work.common_bits(values), 3 * len(values))
        bottom = math.lcm(*{int(value.q) for value in values})
        return objects([int((value * bottom).p) for value in values]).reshape(shape), bottom


def _value(moment: Callable[[int], Node], order: int) -> Real:
    return evaluate(node, {}) if (node := moment(order)).args else node.value


def _exact(end: End) -> fmpq:
    return fmpq(*end.as_integer_ratio())


def _read(latent: Any, values: Any, names: Sequence[str]) -> tuple[dict[str, NamedLaw], dict[str, Node]]:
    laws, nodes = {}, {}
    for name, text in latent.items():
        with located(f"[moments_from] latent, {check_name(name)}"):
            laws[name] = read_law(text)
    for name in names:
        with located(f"{_PLACE}, {name}"):
            nodes[name] = read_expression(values[name], laws, "latent")
    used = frozenset().union(*(node.variables for node in nodes.values())) or {next(iter(laws))}
    return {name: law for name, law in laws.items() if name in used}, nodes


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Hold exact numbers in an array, so that NumPy runs the loops over them."""
    return np.fromiter(values, dtype=object, count=len(values))


def _joint(names: Sequence[str], outcomes: Mapping[str, Outcomes]) -> tuple[NDArray[np.object_], dict[str, Indices]]:
    """List the joint outcomes of some variables: their weights, and each variable's values."""
    factors = [objects(list(map(fmpz, outcomes[name].weights))) for name in names]
    weights = reduce(lambda joint, factor: np.multiply.outer(joint, factor).ravel(), factors, objects([fmpz(1)]))
    values, stride = {}, len(weights)
    for name, factor in zip(names, factors, strict=True):
        stride //= len(factor)
        values[name] = np.arange(len(weights), dtype=np.int64) // stride % len(factor) + outcomes[name].first
    return weights, values


def _power_sums(tops: NDArray[np.generic], weights: NDArray[np.object_], degree: int) -> NDArray[np.object_]:
    """For each row of ``tops``, sum ``weights * row^k`` for k up to ``degree``, collecting equal values first."""
    if len(weights) == 1:  # There is nothing to sum, and rows with one value share its powers.
        distinct, index = np.unique(tops, return_inverse=True)
        work.spend_on(degree * max(abs(int(value)).bit_length() for value in distinct), len(distinct) * (degree + 1))
        work.hold(len(tops) * (degree + 1) // 8)
        table = objects([weights[0] * fmpz(int(value)) ** k for value in distinct for k in range(degree + 1)])
        return table.reshape(len(distinct), degree + 1)[index.ravel()]
    sums = []
    for start in range(0, len(tops), 128):
        distinct, index = np.unique(rows := tops[start : start + 128], return_inverse=True)
        bits = degree * max(abs(int(value)).bit_length() for value in distinct) + weights.max().bit_length()
        work.spend_on_power_sums(bits, len(distinct), degree, len(rows))
        masses = np.full((len(rows), len(distinct)), fmpz(0), dtype=object)
        order = np.argsort(cells := np.arange(rows.size) // len(weights) * len(distinct) + index.ravel())
        filled, starts = np.unique(cells[order], return_index=True)
        masses.flat[filled] = np.add.reduceat(weights[order % len(weights)], starts)
        powers = fmpz_mat([[value**k for k in range(degree + 1)] for value in map(fmpz, distinct.tolist())])
        sums.extend((fmpz_mat(masses.tolist()) * powers).entries())
    return objects(sums).reshape(len(tops), degree + 1)
