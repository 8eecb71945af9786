"""Where the mass lies. A basis scaled to that part of the grid is far better conditioned than one on all of it."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import fmpq

from ...conversions import to_fmpq
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.doubles.arrays import to_float
from .standard_form import StandardForm

_LEAST_DEVIATIONS, _DEVIATIONS_FOR_ROOT_OF_DEGREE = 3, 1.5
"""The window's reach from the mean. The zeros of a law's orthogonal polynomials spread as the root of their degree."""


def window(program: StandardForm, degrees: list[int]) -> list[tuple[int, int]]:
    """Give each axis's first and last position: some standard deviations around the mean, where those are known."""
    found = []
    for number, (axis, degree) in enumerate(zip(program.support.axes, degrees, strict=True)):
        first, last = 0, axis.size - 1
        moments = low_moments(program, number)
        if len(moments) == 3 and last > degree:
            extent = axis[-1] - axis[0]
            deviation = math.sqrt(min(max(to_float((moments[2] - moments[1] ** 2) / extent**2), 0), 1))
            deviations = max(_LEAST_DEVIATIONS, _DEVIATIONS_FOR_ROOT_OF_DEGREE * math.sqrt(degree))
            reach = extent * to_fmpq(Fraction(deviation * deviations))
            first, last = max(axis.rank(moments[1] - reach) - 1, 0), min(axis.rank(moments[1] + reach), last)
            # A polynomial of this degree needs one more point than that, so widen a window that has fewer.
            missing = max(0, max(degree, 1) - (last - first))
            first = max(0, min(first - missing // 2, axis.size - 1 - (last - first + missing)))
            last = min(max(last, first + max(degree, 1)), axis.size - 1)
        found.append((first, last))
    return found


def low_moments(program: StandardForm, axis: int) -> list[fmpq]:
    """Read a variable's power moments of orders 0 to 2 off the facts, as far as they state them."""
    moments = [ONE]
    for degree in (1, 2):
        for function, row_terms, level in zip(program.functions, program.terms, program.rhs, strict=False):
            if function.polynomial is None or function.degree != degree:
                continue
            if all(sum(powers) == powers[axis] for powers in row_terms):
                by_power = {powers[axis]: value for powers, value in row_terms.items()}
                lower = sum((by_power.get(k, ZERO) * moment for k, moment in enumerate(moments)), ZERO)
                moments.append((level - lower) / by_power[degree])
                break
        else:
            break
    return moments
