"""The condition numbers of the paper's section 2: of a matrix (Definition 2.1), and of a basis (Definition 2.2)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz_mat

from ..errors import InputError, unknown
from ..inputs.python_numbers import exact
from ..trusted.core.numbers import precision
from ..trusted.doubles.arrays import to_float
from .basis import Basis

NORMS = ("inf", "frobenius")
_SAMPLED_POINTS = 2_000


def condition_number(matrix: Any, norm: str = "inf") -> float:
    """Give ``|A| |A^-1|`` in the infinity or the Frobenius norm, to a double's accuracy however large it is.

    The matrix is of flint, NumPy, SymPy or mpmath, or a list of rows. A float in it stands for its exact binary
    value. A singular matrix gives infinity.
    """
    if norm not in NORMS:
        raise unknown("norm", norm, NORMS)
    squared = _square(matrix)
    if isinstance(squared, fmpq_mat) and squared.rank() < squared.nrows():
        return math.inf
    for bits in (128 << k for k in range(12)):
        with precision(bits):
            balls = arb_mat(squared)
            inverse = balls.solve(arb_mat(squared.nrows(), squared.nrows(), 1), nonstop=True, algorithm="precond")
            found = _norm(balls, norm) * _norm(inverse, norm)
            if found.rad() < found.mid() * 2.0**-53:
                return float(found)
        if isinstance(squared, arb_mat) and bits > 2048:
            break
    raise InputError("the matrix is too nearly singular for the width of its balls; give it with more precision")


def _square(matrix: Any) -> fmpq_mat | arb_mat:
    if not isinstance(matrix, fmpq_mat | fmpz_mat | arb_mat):
        rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
        if not isinstance(rows, list | tuple) or any(
            not isinstance(row, list | tuple) or len(row) != len(rows) for row in rows
        ):
            raise InputError("a condition number needs a square matrix")
        entries = [[_entry(value) for value in row] for row in rows]
        with precision(4096):
            matrix = (
                arb_mat(entries)
                if any(isinstance(value, arb) for row in entries for value in row)
                else fmpq_mat(entries)
            )
    if not 0 < matrix.nrows() == matrix.ncols():
        raise InputError("a condition number needs a square matrix")
    return matrix if isinstance(matrix, arb_mat) else fmpq_mat(matrix)


def _entry(value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        return fmpq(*value.as_integer_ratio())
    if hasattr(value, "man_exp") and not isinstance(value, arb) and value.man:
        return (-1 if value < 0 else 1) * abs(int(value.man)) * fmpq(2) ** int(value.exp)
    return value if isinstance(value, arb) else exact(value)


def _norm(matrix: arb_mat, norm: str) -> arb:
    if norm == "frobenius":
        return sum((value * value for value in matrix.entries()), arb(0)).sqrt()
    largest = arb(0)
    for row in matrix.tolist():
        largest = largest.max(sum(map(abs, row), arb(0)))
    return largest


@dataclass(frozen=True)
class SkeelNumber:
    """``is_estimate`` is True if some supremum in ``value`` was only sampled."""

    value: float
    is_estimate: bool


def skeel_condition(
    basis: Basis, coefficients: Iterable[Any] | None = None, at: Any = None, *, on: Iterable[Any] | None = None
) -> SkeelNumber:
    """Give ``cond(b; f, z)``, where f has these ``coefficients`` in the basis and z is the point ``at``.

    Without ``at`` give ``cond(b; f)``, the supremum over z; without ``coefficients``, the supremum over f too.
    The domain is the finite set of points ``on``, where suprema over z are exact, or else the basis's box, which is
    sampled. The supremum over f is always sampled: on Chebyshev products, and on random combinations of them.
    """
    table = basis.matrix(_box_sample(basis) if on is None else on)
    if coefficients is None:
        random = np.random.default_rng(0)
        mixtures = np.vstack([np.eye(len(basis), dtype=np.int64), random.integers(-9, 10, (50, len(basis)))])
        chebyshev = Basis("chebyshev-t", basis.box, basis.order)
        functions = fmpq_mat(mixtures.tolist()) * chebyshev.transform * basis.inverse_transform
    else:
        functions = fmpq_mat([[exact(value) for value in coefficients]])
        if functions.ncols() != len(basis):
            raise InputError(f"expected {len(basis)} coefficients, one for each polynomial")
    sums = _absolute(functions) * _absolute(table if at is None else basis.matrix([at]))
    norms = [max(map(abs, row), default=0) for row in (functions * table).tolist()]
    if not any(norms):
        raise InputError("the function is zero on the whole domain")
    value = max(max(row) / norm for row, norm in zip(sums.tolist(), norms, strict=True) if norm)
    return SkeelNumber(to_float(value), is_estimate=on is None or coefficients is None)


def _absolute(matrix: fmpq_mat) -> fmpq_mat:
    return fmpq_mat(matrix.nrows(), matrix.ncols(), [abs(value) for value in matrix.entries()])


def _box_sample(basis: Basis) -> list[tuple[fmpq, ...]]:
    """Take a grid that is denser near the faces, where polynomials swing most; part of it, in many dimensions."""
    dimension = len(basis.variables)
    steps = max(2, int(_SAMPLED_POINTS ** (1 / dimension)) // 2 * 2)
    shares = [fmpq(round(2**20 * (1 - math.cos(math.pi * k / steps))), 2**21) for k in range(steps + 1)]
    picks: Iterable[Iterable[int]] = itertools.product(range(steps + 1), repeat=dimension)
    if (steps + 1) ** dimension > 3 * _SAMPLED_POINTS:
        picks = np.random.default_rng(0).integers(steps + 1, size=(_SAMPLED_POINTS, dimension)).tolist()
    return [
        tuple(low + (high - low) * shares[k] for (low, high), k in zip(basis.box.values(), pick, strict=True))
        for pick in picks
    ]
