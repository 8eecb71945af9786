"""The law that gives each of some samples its share of their total weight."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from ... import work
from ...errors import InputError
from ..core.numbers import ZERO, Point, Real, number_text, short_text
from ..core.polynomials import Exponents
from ..core.region import AT_A_TIME, Region
from ..finite.matrices import monomial_values
from ..language.printing import list_text, point_text
from ..real.formulas import read_constants

_VALUES_AT_A_TIME = 2**16


@dataclass(frozen=True)
class Samples:
    points: tuple[Point, ...]
    weights: tuple[fmpq, ...]

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        points, weights = self.points, self.weights
        sizes = [work.common_bits(column) for column in zip(*points, strict=True)]
        weight_bits = work.common_bits(weights)
        for powers in exponents:
            work.spend_on(weight_bits + sum(map(operator.mul, powers, sizes)), len(points))
        sums, count = fmpq_mat(len(exponents), 1), max(1, min(AT_A_TIME, _VALUES_AT_A_TIME // len(exponents)))
        for start in range(0, len(points), count):
            work.tick()
            some = slice(start, start + count)
            sums += fmpq_mat(monomial_values(exponents, points[some])) * fmpq_mat([[own] for own in weights[some]])
        total = sum(weights, ZERO)
        return [value / total for value in sums.entries()]

    def describe(self, most: int) -> str:
        samples = list(zip(self.weights, self.points, strict=True))
        return f"the samples {list_text(samples, lambda own: f'{number_text(own[0])} at {point_text(own[1])}', most)}"


def read_sample_law(entry: object, support: Region) -> Samples:
    if not isinstance(entry, dict) or set(entry) != {"points", "weights"} or not isinstance(entry["points"], list):
        raise InputError("expected points and their weights")
    points = tuple(read_constants(row, len(support.names)) for row in entry["points"])
    weights = read_constants(entry["weights"], len(points))
    if any(weight < 0 for weight in weights) or not any(weights):
        raise InputError("the weights must be 0 or more, and not all 0")
    for point, weight in zip(points, weights, strict=True):
        if weight and not support.contains(point):
            raise InputError(f"the sample ({', '.join(map(short_text, point))}) is outside the support")
    return Samples(points, weights)
