"""The uniform law on a finite support, or on bounded spans."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ... import work
from ...errors import InputError
from ..core.axis import Axis
from ..core.numbers import ONE, ZERO, Real
from ..core.polynomials import Exponents
from ..core.region import Region
from ..finite.matrices import monomial_values
from ..finite.numbered import FiniteSupport, even_split
from .by_moments import ByMoments

NO_POINT = "where: no point of the support satisfies it"
_NOT_A_BOX = '[moments_from]: on this support, law = "uniform" needs two finite ends and no where; use latent'
_SHORT_AXIS = 200
"""A progression is added up if it has at most this many values, and fewer than Faulhaber's formula has terms."""


@dataclass(frozen=True)
class Uniform:
    support: Region

    def moments(self, exponents: Sequence[Exponents]) -> list[Real]:
        support = self.support
        if isinstance(support, FiniteSupport) and (support.listed is not None or support.where is not None):
            return [*_by_summing(support, exponents)]
        if support.where is not None:
            raise InputError(_NOT_A_BOX)
        means = [  # On a whole grid, the variables are independent.
            {power: _mean(axis, power) for power in set(powers)}
            for axis, powers in zip(support.axes, zip(*exponents, strict=True), strict=True)
        ]
        return [math.prod(map(operator.getitem, means, powers), start=ONE) for powers in exponents]

    def describe(self, _most: int) -> str:
        return "the uniform law on the support"


def _mean(axis: Axis, power: int) -> fmpq:
    if axis.low is None or axis.high is None:
        raise InputError(_NOT_A_BOX)
    if axis.step or axis.listed:
        return power_sum(axis, power) / axis.size
    return ByMoments("continuous_uniform", (("low", axis.low), ("high", axis.high))).moment(power)


def power_sum(axis: Axis, exponent: int) -> fmpq:
    """Sum a power of an axis's values, by Faulhaber's formula on a long progression."""
    if axis.listed or axis.size <= min(exponent, _SHORT_AXIS):
        work.spend_on(exponent * work.common_bits(axis.listed or (axis.start, axis.step, axis[-1])), axis.size)
        return sum((axis[i] ** exponent for i in range(axis.size)), ZERO)
    work.spend_on(exponent * (axis.bits + exponent.bit_length()), 20 + exponent / 20)
    bernoulli, offset = fmpq_poly.bernoulli_poly(exponent + 1), axis.start / axis.step
    return fmpq(axis.step**exponent * (bernoulli(offset + axis.size) - bernoulli(offset)) / (exponent + 1))


def _by_summing(support: FiniteSupport, exponents: Sequence[Exponents]) -> list[fmpq]:
    """Split each monomial into two halves. Its sum is then ``left * mask * right``, where the mask marks the points."""
    sizes = [work.common_bits(axis.listed) if axis.listed else axis.bits for axis in support.axes]
    bits = max(sum(map(operator.mul, powers, sizes)) for powers in exponents)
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
        work.spend_on(bits, (len(lefts) + len(rights)) * (sum(mask.shape) + mask.size / 100) + len(exponents))
        work.spend(mask.size / 2)
        left = monomial_values(lefts, [point[:split] for point in support.coordinates(rows)])
        right = monomial_values(rights, [point[split:] for point in support.coordinates(columns)])
        table = fmpq_mat(left) * fmpq_mat(mask.tolist()) * fmpq_mat(right).transpose()
        sums, count = [total + table[place] for total, place in zip(sums, places, strict=True)], count + len(ids)
    if not count:
        raise InputError(NO_POINT)
    return [total / count for total in sums]
