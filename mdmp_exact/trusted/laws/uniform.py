"""The uniform law on a support, and the law that gives each of some samples its share of their total weight."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ... import work
from ...errors import InputError
from ...refusals.sources import NO_POINT, NOT_A_BOX, check_samples
from ..core.numbers import ONE, ZERO, Point, Real, number_text, short_text
from ..core.polynomials import Exponents
from ..core.region import AT_A_TIME, Axis, Region
from ..finite import FiniteSupport, even_split, monomial_values
from ..language import list_text
from ..real.formulas import read_constants
from .named import ByMoments, power_sum

_VALUES_AT_A_TIME = 2**16


class Uniform(NamedTuple):
    support: Region

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        support = self.support
        if isinstance(support, FiniteSupport) and (support.listed is not None or support.where is not None):
            return [*_by_summing(support, exponents)]
        if support.where is not None:
            raise InputError(NOT_A_BOX)
        means = [cache(partial(_mean, axis)) for axis in support.axes]  # On a whole grid, the axes are independent.
        return [math.prod(map(operator.call, means, powers), start=ONE) for powers in exponents]

    def describe(self, _most: int, _point_text: object) -> str:
        return "the uniform law on the support"


def _mean(axis: Axis, power: int) -> fmpq:
    if axis.low is None or axis.high is None:
        raise InputError(NOT_A_BOX)
    if axis.step or axis.listed:
        return power_sum(axis, power) / axis.size
    return ByMoments("continuous_uniform", (("low", axis.low), ("high", axis.high))).moment(power)


def _by_summing(support: FiniteSupport, exponents: Sequence[Exponents]) -> list[fmpq]:
    """Split each monomial into two halves. Its sum is then ``left * mask * right``, where the mask marks the points."""
    bits = work.bits_of_monomials(exponents, support.axes)
    split = even_split(support)
    width = support.size // math.prod(support.shape[:split])
    lefts = list({powers[:split]: None for powers in exponents})
    rights = list({powers[split:]: None for powers in exponents})
    places = [(lefts.index(powers[:split]), rights.index(powers[split:])) for powers in exponents]
    sums, count = [ZERO] * len(exponents), 0
    for ids in filter(len, support.members()):
        rows, row_of = np.unique(ids - ids % width, return_inverse=True)
        columns, column_of = np.unique(ids % width, return_inverse=True)
        mask = np.zeros((len(rows), len(columns)), dtype=np.int64)
        mask[row_of, column_of] = 1
        work.spend_on_masked_sums(bits, len(lefts) + len(rights), mask.shape, len(exponents))
        left = monomial_values(lefts, [point[:split] for point in support.coordinates(rows)])
        right = monomial_values(rights, [point[split:] for point in support.coordinates(columns)])
        table = fmpq_mat(left) * fmpq_mat(mask.tolist()) * fmpq_mat(right).transpose()
        sums, count = [total + table[place] for total, place in zip(sums, places, strict=True)], count + len(ids)
    if not count:
        raise InputError(NO_POINT)
    return [total / count for total in sums]


class Samples(NamedTuple):
    points: tuple[Point, ...]
    weights: tuple[fmpq, ...]

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        points, weights = self
        work.spend_on_samples(exponents, points, weights)
        sums, count = fmpq_mat(len(exponents), 1), max(1, min(AT_A_TIME, _VALUES_AT_A_TIME // len(exponents)))
        for start in range(0, len(points), count):
            work.tick()
            shares = weights[start : start + count]
            sums += fmpq_mat(monomial_values(exponents, points[start : start + count])) * fmpq_mat([shares]).transpose()
        return [*(sums / sum(weights, ZERO)).entries()]

    def describe(self, most: int, point_text: Callable[[Point], str]) -> str:
        pairs = list(zip(self.weights, self.points, strict=True))
        return "the samples " + list_text(pairs, lambda pair: f"{number_text(pair[0])} at {point_text(pair[1])}", most)


def read_sample_law(entry: Mapping[str, Any], support: Region) -> Samples:
    points = tuple(read_constants(row, len(support.names)) for row in entry["points"])
    weights = read_constants(entry["weights"], len(points))
    check_samples(points, weights, support.contains, short_text)
    return Samples(points, weights)
