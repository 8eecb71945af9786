"""The first round, which is the paper's: the exact transform, then CVXOPT's LP, here on a sample of the grid."""

from __future__ import annotations

import numpy as np

from ...bases.basis import Basis
from ...bases.families import Family
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from . import float_lp
from .candidate_columns import distinct
from .minimisation import Minimisation
from .restricted_master import Position, central_answer, central_position
from .row_transform import row_transform
from .scaled_form import to_floats
from .standard_form import StandardForm, as_column, as_matrix

_WARM_STRIDE = 3
"""After a warm start, one in so many points of the sample is enough."""
_LEAST_PIVOT = 1e-12
"""A column that adds less than this to the span of the others is dependent, as far as doubles can tell."""
_RIDGE = 1e-14
"""A few roundings, added to the diagonal of the normal equations to keep them regular."""


class TransformedProgram:
    """A program with its polynomial rows in a family's basis on the whole grid: the paper's problem (1.9)."""

    def __init__(self, program: StandardForm, family: str | Family) -> None:
        self.program, support = program, program.support
        polynomials = {
            row: function.polynomial
            for row, function in enumerate(program.functions)
            if function.polynomial is not None
        }
        box = {name: (axis[0], axis[-1]) for name, axis in zip(support.names, support.axes, strict=True)}
        basis = Basis(family, box, max(program.functions[row].degree or 0 for row in polynomials))
        block = row_transform(list(polynomials.values()), basis)[0]
        whole = np.where(np.eye(program.size, dtype=bool), np.array([ONE]), np.array([ZERO]))
        whole[np.ix_(list(polynomials), list(polynomials))] = block.tolist()
        self.transform = as_matrix(whole)

    def approx_rhs(self) -> Floats:
        return to_floats(self.transform * as_column(self.program.rhs))[:, 0]

    def approx_columns(self, columns: Indices) -> Floats:
        return to_floats(self.transform * self.program.matrix(columns))


def opening(task: Minimisation, hints: Indices, family: Family | None, is_warm: bool) -> Position | None:
    """Find first nodes among the scaled form's sample and the ``hints``. None if doubles find no independent ones.

    If the hints are the last order's nodes, and so ``is_warm``, they stand in for most of the sample.
    """
    scaled = task.scaled
    stride = _WARM_STRIDE if is_warm and len(hints) > len(scaled.rhs) else 1
    columns = distinct(task.program.slacks, hints, scaled.sample[::stride])
    matrix, norms = scaled.opening_columns(columns)
    costs = task.approx_costs(columns)
    usable = np.isfinite(matrix.sum(axis=0) + costs)
    columns, matrix, norms, costs = columns[usable], matrix[:, usable], norms[usable], costs[usable]
    if len(columns) < len(matrix):
        return None
    task.effort.rounds += 1
    position = None
    if family is None and task.is_large:
        rest, unit = _unexplained(matrix, costs / norms)
        if answer := central_answer(matrix, scaled.rhs, rest, task.budget):
            position = central_position(columns, matrix, answer, np.ones(len(columns)), unit)
    else:
        rows, rhs, prices = matrix, scaled.rhs, costs / norms
        if family is not None:
            transformed = TransformedProgram(task.program, family)
            rows, rhs, prices = transformed.approx_columns(columns), transformed.approx_rhs(), costs
        answer = (float_lp.simplex if float_lp.has_simplex() else float_lp.interior)(rows, rhs, prices, task.budget)
        if answer and (found := float_lp.vertex_columns(matrix, answer)) is not None:
            position = Position(columns[found], columns)
    if position:
        return position
    chosen = float_lp.pivoted_columns(matrix, _LEAST_PIVOT)
    return Position(columns[chosen], columns) if len(chosen) == len(matrix) else None


def _unexplained(matrix: Floats, costs: Floats) -> tuple[Floats, float]:
    """Subtract the costs' least-squares fit by the rows, which moves no optimum. Give the rest, and its unit."""
    normal = matrix @ matrix.T
    normal += _RIDGE * np.trace(normal) * np.eye(len(normal))
    rest = costs - np.linalg.solve(normal, matrix @ costs) @ matrix
    unit = max(float(np.abs(rest).max()), _RIDGE)
    return rest / unit, unit
