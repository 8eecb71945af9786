"""Quadratic polynomials that are sums of squares, proved so by exact elimination."""

from __future__ import annotations

from flint import fmpq, fmpq_mpoly

from .. import work
from ..numbers import ZERO, size_in_bits


def form_of(polynomial: fmpq_mpoly) -> list[list[fmpq]]:
    """Give the symmetric matrix Q for which a polynomial of degree 2 or less is ``(1, x) Q (1, x)``."""
    size = polynomial.context().nvars() + 1
    matrix = [[ZERO] * size for _ in range(size)]
    for powers, value in polynomial.terms():
        i, j, *_ = *(place for place, power in enumerate(powers, 1) for _ in range(power)), 0, 0
        matrix[i][j] += value / 2
        matrix[j][i] += value / 2
    return matrix


def is_sum_of_squares(polynomial: fmpq_mpoly) -> bool:
    """Return True only if a polynomial is nonnegative at every real point. Each step completes one square."""
    if polynomial.total_degree() > 2:
        return False
    matrix = form_of(polynomial)
    while matrix:
        (pivot, *line), *rows = matrix
        work.spend_on(size_in_bits(value for row in matrix for value in row), 3 * len(matrix) ** 2)
        if pivot < 0 or (pivot == 0 and any(line)):
            return False
        shares = [value / pivot if pivot else ZERO for value in line]
        matrix = [[value - row[0] * share for value, share in zip(row[1:], shares, strict=True)] for row in rows]
    return True
