"""Monomials, by their exponents: listing them, and their exact values at points."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from .. import work
from ..numbers import ONE

Exponents: TypeAlias = tuple[int, ...]


def terms(polynomial: fmpq_mpoly) -> dict[Exponents, fmpq]:
    return {tuple(map(int, exponents)): coefficient for exponents, coefficient in polynomial.terms()}


def exponents_up_to(order: int, dimension: int) -> Iterator[Exponents]:
    """List the exponents of total degree at most ``order``, the first running fastest."""
    if dimension == 0:
        yield ()
        return
    for last in range(order + 1):
        for rest in exponents_up_to(order - last, dimension - 1):
            yield (*rest, last)


def monomial_text(exponents: Exponents, names: Sequence[str]) -> str:
    factors = [name if power == 1 else f"{name}^{power}" for name, power in zip(names, exponents, strict=True) if power]
    return "*".join(factors) or "1"


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Hold exact numbers in an array, so that NumPy runs the loops over them."""
    return np.fromiter(values, dtype=object, count=len(values))


def monomial_values(exponents: Sequence[Exponents], points: Sequence[Sequence[fmpq]]) -> NDArray[np.object_]:
    """Give each monomial (a row each) at each point (a column each), exactly."""
    coordinates = [objects(column) for column in zip(*points, strict=True)]
    sizes = [max(value.height_bits() for value in column) for column in coordinates]
    for powers in exponents if len(points) else ():
        work.spend_on(sum(map(operator.mul, powers, sizes)), len(points) / 2)
    known: dict[Exponents, NDArray[np.object_]] = {}
    table = np.empty((len(exponents), len(points)), dtype=object)
    for row in sorted(range(len(exponents)), key=lambda row: sum(exponents[row])) if len(points) else ():
        powers = exponents[row]
        axis = next((axis for axis, power in enumerate(powers) if power), 0)
        parent = tuple(power - (other == axis) for other, power in enumerate(powers))
        if parent in known:
            table[row] = known[parent] * coordinates[axis]
        else:
            factors = (values**power for values, power in zip(coordinates, powers, strict=True) if power)
            table[row] = math.prod(factors, start=objects([ONE] * len(points)))
        known[powers] = table[row]
    return table
