"""The power moments of a vector whose coordinates are functions of independent latent variables."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import islice
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq, fmpq_mpoly, fmpz, fmpz_mat
from numpy.typing import NDArray

from ... import limits, work
from ...errors import InputError, located
from ...work import coefficient_bits
from ..core.numbers import ZERO, Real, log2, precision
from ..core.polynomials import Exponents, as_polynomial, terms
from ..core.region import AT_A_TIME, Axis
from ..core.terms import Node
from ..doubles.fast_pass import exact_in_doubles
from ..language import check_name, expression_text
from ..real.formulas import Formula, read_expression
from .named import ByMoments, CountingLaw, Outcomes, read_law
from .reach import Reach, of_range, reach

_PLACE = "[moments_from] values"
_TOO_HIGH = f"{_PLACE}: its moments need latent ones past the limit of order {limits.ORDER:,}"
_TOO_MANY = f"[moments_from]: the latent variables have more than {limits.LATENT_OUTCOMES:,} joint outcomes to sum over"


class LatentLaw:
    """Computes moments exactly where it can, and otherwise as balls that allow for the laws' endless tails."""

    def __init__(self, latent: object, values: object, names: Sequence[str], use_doubles: bool) -> None:
        self._use_doubles = use_doubles
        self.laws, self.nodes = _read(latent, values, names)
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
        self.is_exact = all(self._lumps.values())
        for name, found in self._reaches.items():
            if not self.is_exact and not isinstance(found.scale, Fraction):
                raise InputError(f"{_PLACE}, {name}: it grows too fast for its tail to be bounded; cap it with min")

    def describe(self, _most: int) -> str:
        values = ", ".join(f"{name} = {expression_text(node)}" for name, node in self.nodes.items())
        return f"{values}, for independent {', '.join(f'{name} ~ {law}' for name, law in self.laws.items())}"

    def _reach(self, marked: str = "", start: int = 0) -> dict[str, Reach]:
        ranges = {
            name: of_range(
                Fraction(start if name == marked else law.first),
                math.inf if law.last is None else Fraction(law.last),
                name == marked,
            )
            for name, law in self._counted.items()
        }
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
        found = self._reaches[name]
        if not (isinstance(found.low, Fraction) and isinstance(found.high, Fraction)):
            return False
        step = found.step or Fraction(1)
        first, last = math.ceil(found.low / step), math.floor(found.high / step)
        work.spend_on(axis.bits, min(max(0, last - first), axis.size))
        return last - first < axis.size and all(
            axis.index(fmpq(*(step * k).as_integer_ratio())) is not None for k in range(first, last + 1)
        )

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        """Give the moments: exact if `is_exact`, else balls good to the current precision."""
        if self._is_polynomial:
            return [*_polynomial_moments(self._polynomials, list(self.laws.values()), exponents)]
        bits = 0 if self.is_exact else self._bits(exponents)
        with located("[moments_from] latent"):
            outcomes = {name: law.outcomes(bits, self._lumps.get(name)) for name, law in self._counted.items()}
        sums = _partial_sums(self.nodes, outcomes, exponents, self._use_doubles)
        if self.is_exact:
            return [*sums]
        missing = 1 - math.prod((fmpq(sum(part.weights), part.total) for part in outcomes.values()), start=fmpq(1))
        return [
            arb(total) + self._tail(powers, missing) * arb(0, 1) for powers, total in zip(exponents, sums, strict=True)
        ]

    def _growth(self, powers: Exponents) -> tuple[fmpq, int]:
        """Bound a monomial of the coordinates by ``scale * S^degree``, as in `Reach`."""
        pairs = list(zip(self._reaches.values(), powers, strict=True))
        scales = (fmpq(*found.scale.as_integer_ratio()).height_bits() * power for found, power in pairs)
        work.spend_on(sum(scales), 10 * len(pairs))
        scale = math.prod((fmpq(*found.scale.as_integer_ratio()) ** power for found, power in pairs), start=fmpq(1))
        return scale, sum(found.degree * power for found, power in pairs)

    def _square_moment(self, degree: int) -> fmpq:
        """Bound ``E[S^(2 degree)]`` by Jensen's inequality."""
        if 2 * degree > 4 * limits.ORDER:
            raise InputError(_TOO_HIGH)
        raw = sum((law.moment(2 * degree) for law in self.laws.values()), ZERO)
        return fmpq(len(self.laws) + 1) ** (2 * degree - 1) * (1 + raw)

    def _bits(self, exponents: Sequence[Exponents]) -> int:
        scales, degrees = zip(*map(self._growth, exponents), strict=True)
        bits = int(ctx.prec) + max(0, log2(max(scales)))
        return 2 * bits + log2(self._square_moment(max(degrees))) if max(degrees) else bits

    def _tail(self, powers: Exponents, missing: fmpq) -> arb:
        """Bound what the missing mass adds: by the monomial's greatest value, or else by Cauchy-Schwarz."""
        scale, degree = self._growth(powers)
        return scale * (arb(missing * self._square_moment(degree)).sqrt() if degree else arb(missing))


def _read(
    latent: object, values: object, names: Sequence[str]
) -> tuple[dict[str, CountingLaw | ByMoments], dict[str, Node]]:
    if not isinstance(latent, dict) or not 0 < len(latent) <= 10 * limits.VARIABLES or not isinstance(values, dict):
        raise InputError(
            '[moments_from]: give latent = { a = "poisson(1)" } together with values = { x = "min(a, 9)" }'
        )
    laws, nodes = {}, {}
    for name, text in latent.items():
        with located(f"[moments_from] latent, {check_name(name)}"):
            laws[name] = read_law(text)
    for name in [*names, *values]:
        with located(f"{_PLACE}, {check_name(name)}"):
            if name not in names or not isinstance(values.get(name), str):
                raise InputError("give one expression for each variable of the support, and no others")
            nodes[name] = read_expression(values[name], laws, "latent")
    used = frozenset().union(*(node.variables for node in nodes.values())) or {next(iter(laws))}
    return {name: law for name, law in laws.items() if name in used}, nodes


def _polynomial_moments(
    coordinates: list[fmpq_mpoly], laws: list[CountingLaw | ByMoments], exponents: Sequence[Exponents]
) -> Iterable[fmpq]:
    raw = [cache(law.moment) for law in laws]
    degrees = [max(0, int(coordinate.total_degree())) for coordinate in coordinates]
    if np.max(np.array(exponents) @ degrees) > limits.ORDER:
        raise InputError(_TOO_HIGH)
    moment_bits = sum(law.bits for law in laws) + 64
    sizes = [coefficient_bits(own) + degree * moment_bits for own, degree in zip(coordinates, degrees, strict=True)]
    work.spend_on(max(sum(map(operator.mul, powers, sizes)) for powers in exponents))  # Refuse before any is begun.
    for powers in exponents:
        product, bits = coordinates[0].context().constant(1), sum(map(operator.mul, powers, sizes))
        for coordinate, power in zip(coordinates, powers, strict=True):
            if math.comb(len(coordinate) + power, power) * len(product) > 100 * limits.LATENT_OUTCOMES:
                raise InputError(_TOO_MANY)
            degree, dimension = max(0, int(coordinate.total_degree())) * power, len(laws)
            count = min(math.comb(max(len(coordinate), 1) + power - 1, power), math.comb(degree + dimension, dimension))
            work.spend_on(bits / 8, count * len(product) * (3 + len(laws)))
            product *= coordinate**power
        parts = (
            math.prod((moment(k) for moment, k in zip(raw, orders, strict=True)), start=value)
            for orders, value in terms(product).items()
        )
        yield sum(parts, ZERO)


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Hold exact numbers in an array, so that NumPy runs the loops over them."""
    return np.fromiter(values, dtype=object, count=len(values))


def _joint(
    names: Sequence[str], outcomes: Mapping[str, Outcomes]
) -> tuple[NDArray[np.object_], dict[str, NDArray[np.int64]]]:
    """List the joint outcomes of some variables: their weights, and each variable's values."""
    factors = [objects(list(map(fmpz, outcomes[name].weights))) for name in names]
    weights = reduce(lambda joint, factor: np.multiply.outer(joint, factor).ravel(), factors, objects([fmpz(1)]))
    values, stride = {}, len(weights)
    for name, factor in zip(names, factors, strict=True):
        stride //= len(factor)
        values[name] = np.arange(len(weights), dtype=np.int64) // stride % len(factor) + outcomes[name].first
    return weights, values


def _partial_sums(
    nodes: Mapping[str, Node], outcomes: Mapping[str, Outcomes], exponents: Sequence[Exponents], use_doubles: bool
) -> list[fmpq]:
    """Sum each monomial over the listed outcomes. Variables that one coordinate alone uses are summed out first."""
    uses = [node.variables for node in nodes.values()]
    shared = [name for name in outcomes if sum(name in used for used in uses) != 1]
    private = [sorted(used.difference(shared)) for used in uses]
    counts = [math.prod(len(outcomes[name].weights) for name in shared + own) for own in private]
    if max(counts) > limits.LATENT_OUTCOMES:
        raise InputError(_TOO_MANY)
    work.grant(min(limits.STEPS_FOR_AN_OUTCOME * sum(counts), limits.STEPS_FOR_A_FILE))
    weight_bits = sum(part.total.bit_length() for part in outcomes.values())
    for names, count in zip(private, counts, strict=True):
        work.spend(count * (len(shared + names) / 20 + weight_bits / 1000 + 0.3))
    weights, given = _joint(shared, outcomes)
    tables, bottoms = [], []
    for axis, (name, node) in enumerate(nodes.items()):
        own_weights, own = _joint(private[axis], outcomes)
        latents = {key: row[:, None] for key, row in given.items()} | {key: row[None, :] for key, row in own.items()}
        tops, bottom = _exact_values(name, node, latents, (len(weights), len(own_weights)), use_doubles)
        tables.append(_power_sums(tops, own_weights, max(powers[axis] for powers in exponents)))
        bottoms.append(bottom)
    total = math.prod(part.total for part in outcomes.values())
    sums = []
    for powers in exponents:
        bits = weight_bits + sum(table[-1, k].bit_length() for table, k in zip(tables, powers, strict=True))
        work.spend_on(bits / 8, len(weights) * len(tables) / 3)
        work.spend_on(bits + sum(bottom.bit_length() * k for bottom, k in zip(bottoms, powers, strict=True)))
        top = math.prod((table[:, power] for table, power in zip(tables, powers, strict=True)), start=weights).sum()
        sums.append(fmpq(top, total * math.prod(bottom**power for bottom, power in zip(bottoms, powers, strict=True))))
    return sums


def _exact_values(
    name: str, node: Node, latents: Mapping[str, NDArray[np.int64]], shape: tuple[int, int], use_doubles: bool
) -> tuple[NDArray[np.generic], int]:
    """Give a coordinate at each outcome, as whole numbers and their common denominator."""
    if use_doubles and (found := exact_in_doubles(node, latents)):
        return np.broadcast_to(found[0], shape), found[1]
    work.spend(math.prod(shape) * (5 + len(latents)))
    columns = [map(fmpq, np.broadcast_to(row, shape).ravel().tolist()) for row in latents.values()]
    outcomes = zip(*columns, strict=True) if columns else iter([()])
    formula, values = Formula(tuple(latents), node, "", f"{_PLACE}, {name}"), []
    with precision(64):
        while some := list(islice(outcomes, AT_A_TIME)):
            for value in formula.at(some):
                if not isinstance(value, fmpq):
                    raise InputError(f"{_PLACE}, {name}: its values must be rational, as the support's are")
                values.append(value)
    work.spend_on(work.common_bits(values), 3 * len(values))
    bottom = math.lcm(*{int(value.q) for value in values})
    return objects([int((value * bottom).p) for value in values]).reshape(shape), bottom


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
        rows = tops[start : start + 128]
        distinct, index = np.unique(rows, return_inverse=True)
        bits = degree * max(abs(int(value)).bit_length() for value in distinct) + weights.max().bit_length()
        work.spend_on(bits, len(distinct) * (degree + 1) * (1 + len(rows) / 50))
        work.spend(len(distinct) * len(rows) / 4)
        masses = np.zeros((len(rows), len(distinct)), dtype=object)
        np.add.at(
            masses, (np.arange(len(rows))[:, None], index.reshape(rows.shape)), np.broadcast_to(weights, rows.shape)
        )
        powers = fmpz_mat([[fmpz(int(value)) ** k for k in range(degree + 1)] for value in distinct])
        sums.extend((fmpz_mat(masses.tolist()) * powers).entries())
    return objects(sums).reshape(len(tops), degree + 1)
