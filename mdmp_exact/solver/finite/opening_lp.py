"""The first round, which is the paper's: the exact transform, then CVXOPT's LP, here on a sample of the grid."""

from __future__ import annotations

import numpy as np

from ...bases.basis import Basis
from ...bases.families import Family
from ...trusted.doubles.spans import Floats
from ...trusted.numbers import ONE, ZERO
from ...trusted.supports.axis import Indices
from . import float_lp as lp
from .candidate_columns import distinct
from .minimisation import Task
from .restricted_master import Position, central_position
from .row_transform import row_transform
from .scaled_form import to_floats
from .standard_form import Program, as_column, as_matrix


class TransformedProgram:
    """A program with its polynomial rows in a family's basis on the whole grid: the paper's problem (1.9)."""

    def __init__(self, program: Program, family: str | Family) -> None:
        self.program, support = program, program.support
        polynomials = {row: own.polynomial for row, own in enumerate(program.functions) if own.polynomial is not None}
        box = {name: (axis[0], axis.last) for name, axis in zip(support.names, support.axes, strict=True)}
        basis = Basis(family, box, max(program.functions[row].degree or 0 for row in polynomials))
        block = row_transform(list(polynomials.values()), basis)[0]
        whole = np.where(np.eye(program.size, dtype=bool), np.array([ONE]), np.array([ZERO]))
        whole[np.ix_(list(polynomials), list(polynomials))] = block.tolist()
        self.transform = as_matrix(whole)

    def approx_rhs(self) -> Floats:
        return to_floats(self.transform * as_column(self.program.rhs))[:, 0]

    def approx_columns(self, columns: Indices) -> Floats:
        return to_floats(self.transform * self.program.matrix(columns))


def opening(task: Task, hints: Indices, family: Family | None, is_warm: bool) -> Position | None:
    """Find first nodes among the frame's sample and the ``hints``. None if doubles find no independent ones.

    If the hints are the last order's nodes, and so ``is_warm``, they stand in for most of the sample.
    """
    frame = task.frame
    columns = distinct(task.program.slacks, hints, frame.sample[:: 3 if is_warm and len(hints) > len(frame.rhs) else 1])
    matrix, norms = frame.columns(columns)
    costs = task.approx_costs(columns)
    usable = np.isfinite(matrix.sum(axis=0) + costs)
    columns, matrix, norms, costs = columns[usable], matrix[:, usable], norms[usable], costs[usable]
    if len(columns) < len(matrix):
        return None
    task.effort.rounds += 1
    position = None
    if family is None and task.is_large:
        rest, unit = _unexplained(matrix, costs / norms)
        if answer := lp.interior(matrix, frame.rhs, rest, task.budget, tolerance=1e-4):
            position = central_position(columns, matrix, answer, np.ones(len(columns)), unit)
    else:
        rows, rhs, prices = matrix, frame.rhs, costs / norms
        if family is not None:
            transformed = TransformedProgram(task.program, family)
            rows, rhs, prices = transformed.approx_columns(columns), transformed.approx_rhs(), costs
        answer = (lp.simplex if lp.has_simplex() else lp.interior)(rows, rhs, prices, task.budget)
        if answer and (found := lp.vertex_columns(matrix, answer)) is not None:
            position = Position(columns[found], columns)
    if position:
        return position
    chosen = lp.pivoted_columns(matrix, 1e-12)
    return Position(columns[chosen], columns) if len(chosen) == len(matrix) else None


def _unexplained(matrix: Floats, costs: Floats) -> tuple[Floats, float]:
    """Take from the costs their fit by the rows, which changes no optimum, and magnify the rest. Give its unit too."""
    normal = matrix @ matrix.T
    rest = costs - np.linalg.solve(normal + 1e-14 * np.trace(normal) * np.eye(len(normal)), matrix @ costs) @ matrix
    unit = max(float(np.abs(rest).max()), 1e-14)
    return rest / unit, unit
