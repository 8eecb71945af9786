"""Polynomials that are orthogonal for a count with the given mean and variance: Charlier's, Meixner's or Krawtchouk's.

The extremal laws of a concentrated count have weights that span dozens of decades. In such a basis doubles still
resolve them, where in Chebyshev's they do not.
"""

from __future__ import annotations

import math

from flint import fmpq

from ...bases.families import Family
from ...trusted.core.numbers import ONE, log2
from ...trusted.core.region import Axis
from ...trusted.doubles.arrays import to_float
from .scaling_window import low_moments
from .standard_form import StandardForm

_FEWEST_ROWS = 40
"""With fewer, Chebyshev's polynomials do as well, and are ready made."""
_LARGEST_TABLE = 50_000
_BITS = 6
"""The family need only be near the law, and short parameters keep the transform short."""


def fitted_families(program: StandardForm, degrees: list[int]) -> list[Family] | None:
    """Give a family for each variable, if each is a count whose mass ends well before its axis does."""
    if program.size < _FEWEST_ROWS:
        return None
    found = []
    for place, (axis, degree) in enumerate(zip(program.support.axes, degrees, strict=True)):
        moments = low_moments(program, place)
        if axis.listed or axis.size * degree > _LARGEST_TABLE or len(moments) < 3:
            return None
        mean, variance = (moments[1] - axis.start) / axis.step, (moments[2] - moments[1] ** 2) / axis.step**2
        if mean <= 0 or variance <= 0 or to_float(mean) + 4 * math.sqrt(to_float(variance)) > axis.size - 1:
            return None
        found.append(_meixner(axis, degree, _rounded(mean), variance / mean))
    return found


def _rounded(value: fmpq) -> fmpq:
    unit = fmpq(2) ** (log2(value) - _BITS)
    return unit * (value / unit + fmpq(1, 2)).floor()


def _meixner(axis: Axis, degree: int, mean: fmpq, ratio: fmpq) -> Family:
    """``ratio`` is the variance over the mean, in steps. Each member is scaled by a power of two to about norm 1."""
    ratio = max(_rounded(ratio), 1 - mean / (2 * degree + 1))
    squares = [j * ratio * (mean + (j - 1) * (ratio - 1)) for j in range(degree + 2)]
    scales = [fmpq(2) ** (log2(math.prod(squares[1 : j + 1], start=ONE)) // 2) if j else ONE for j in range(degree + 2)]
    return Family.from_recurrence(
        "meixner",
        d=lambda j: scales[j] / scales[j + 1] / axis.step,
        b=lambda j: axis.start + axis.step * (mean + j * (2 * ratio - 1)),
        a=lambda j: squares[j] * scales[j - 1] / scales[j + 1],
        interval=None,
    )
