"""A semidefinite program. CVXOPT solves it in doubles; more steps of the same method, in flint, add digits."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import cvxopt
import numpy as np
from cvxopt import solvers
from flint import arb, arb_mat

from ...trusted.doubles.arrays import Floats
from ..budget import Budget
from ..columns.master import inverted, product, solved
from ..columns.numerics import StuckError

FIRST_GAP = 1e-8
"""CVXOPT's point is still well inside the cone at this gap, so the method can go on from it."""
LAST_GAP = 1e-11
"""About the least that CVXOPT reaches, for a program that is too large to refine."""
MOST_REFINED = 220
"""With more variables, a step in flint takes seconds."""
_MOST_STEPS = 60
_TO_THE_EDGE = 0.95
_STUCK = 1e-3


@dataclass(frozen=True)
class Block:
    """``constant`` less the ``variables`` times their matrices must be positive. ``lines`` has each matrix as a row."""

    constant: arb_mat
    variables: list[int]
    lines: arb_mat

    def of(self, values: Sequence[arb]) -> arb_mat:
        size = self.constant.nrows()
        return arb_mat(size, size, product(arb_mat([[values[k] for k in self.variables]]), self.lines).entries())


def sign_block(variable: int, sign: int, end: int = 0) -> Block:
    """State that ``end + sign * variable >= 0``."""
    return Block(arb_mat([[end]]), [variable], arb_mat([[-sign]]))


def floats(matrix: arb_mat) -> Floats:
    return np.array([*map(float, matrix.entries())]).reshape(matrix.nrows(), matrix.ncols())


class Semidefinite:
    """Maximise ``gains . values``. The other side of the program has a matrix of ``moments`` for each block."""

    def __init__(self, gains: Sequence[arb], blocks: Sequence[Block], budget: Budget) -> None:
        self.gains, self.blocks, self.budget = list(gains), list(blocks), budget
        self.values, self.status = [arb(0)] * len(gains), "unknown"
        self.moments = [_balls(100 * np.eye(block.constant.nrows())) for block in blocks]
        self._slacks = list(self.moments)
        budget.check("solving a semidefinite program")
        with suppress(ArithmeticError, ValueError):
            self._solve_in_doubles()

    def _solve_in_doubles(self) -> None:
        order = sorted(range(len(self.blocks)), key=lambda k: self.blocks[k].constant.nrows() > 1)
        sizes = [self.blocks[k].constant.nrows() for k in order]
        lines, constants = [], [floats(self.blocks[k].constant) for k in order]
        for block in (self.blocks[k] for k in order):
            lines.append(np.zeros((block.lines.ncols(), len(self.gains))))
            lines[-1][:, block.variables] = floats(block.lines).T
        count, gap = sizes.count(1), FIRST_GAP if len(self.gains) <= MOST_REFINED else LAST_GAP
        found = solvers.sdp(
            cvxopt.matrix([-float(gain) for gain in self.gains]),
            cvxopt.matrix(np.vstack([np.zeros((0, len(self.gains))), *lines[:count]])),
            cvxopt.matrix([float(constant[0, 0]) for constant in constants[:count]], (count, 1), "d"),
            [*map(cvxopt.matrix, lines[count:])],
            [*map(cvxopt.matrix, constants[count:])],
            options={"show_progress": False, "abstol": gap, "reltol": gap, "feastol": gap, "maxiters": _MOST_STEPS},
        )
        self.status = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}.get(found["status"], "solved")
        if found["x"] is not None and np.isfinite(np.array(found["x"])).all():
            self.values = [arb(value) for value in found["x"]]
        for key, matrices in (("z", self.moments), ("s", self._slacks)) if self.status == "solved" else ():
            parts = [*([[value]] for value in found[f"{key}l"]), *found[f"{key}s"]]
            for k, part in zip(order, map(np.array, parts), strict=True):
                matrices[k] = _balls(np.tril(part) + np.tril(part, -1).T + gap / 1e3 * np.eye(len(part)))

    @property
    def value(self) -> arb:
        return sum((gain * value for gain, value in zip(self.gains, self.values, strict=True)), arb(0)).mid()

    def refine(self, gap: arb) -> bool:
        """Take steps until the two sides meet to within ``gap``. Tell whether they do."""
        with suppress(StuckError, np.linalg.LinAlgError):
            for count in range(_MOST_STEPS if len(self.gains) <= MOST_REFINED else 0):
                self.budget.check(f"refining a semidefinite program, step {count + 1}")
                residuals = [
                    (block.constant - block.of(self.values) - slack).mid()
                    for block, slack in zip(self.blocks, self._slacks, strict=True)
                ]
                misses = [
                    *self._missing(self.moments),
                    *(value for residual in residuals for value in residual.entries()),
                ]
                if _inner(self.moments, self._slacks) + max(abs(miss).mid() for miss in misses) < gap:
                    return True
                self._step(residuals)
        return False

    def _missing(self, moments: Sequence[arb_mat]) -> list[arb]:
        missing = list(self.gains)
        for block, moment in zip(self.blocks, moments, strict=True):
            means = product(block.lines, arb_mat(block.lines.ncols(), 1, moment.entries())).entries()
            for variable, mean in zip(block.variables, means, strict=True):
                missing[variable] -= mean
        return missing

    def _step(self, residuals: Sequence[arb_mat]) -> None:
        """Take one of Mehrotra's steps, a predictor and then a corrector, in the direction known as HKM."""
        inverses, count = [*map(inverted, self._slacks)], len(self.gains)
        parts = list(zip(self.blocks, self.moments, inverses, residuals, strict=True))
        normal = [[arb(0)] * count for _ in range(count)]
        for block, x, inverse, _ in parts:
            size = x.nrows()
            turned = [(x * arb_mat(size, size, line) * inverse).entries() for line in block.lines.tolist()]
            for i, line in zip(
                block.variables, (block.lines * arb_mat(turned).mid().transpose()).tolist(), strict=True
            ):
                for j, value in zip(block.variables, line, strict=True):
                    normal[i][j] += value
        matrix = arb_mat(normal).mid()
        roots = [[*map(_inverse_root, matrices)] for matrices in (self.moments, self._slacks)]

        def direction(aims: Sequence[arb_mat]) -> tuple[list[arb], list[arb_mat], list[arb_mat], float, float]:
            fixed = [
                ((aim - x * residual) * inverse).mid()
                for aim, (_, x, inverse, residual) in zip(aims, parts, strict=True)
            ]
            values = solved(matrix, arb_mat(count, 1, self._missing(fixed)).mid()).mid().entries()
            slacks = [(residual - block.of(values)).mid() for block, _, _, residual in parts]
            moments = [
                (aim - x * slack) * inverse - x
                for aim, slack, (_, x, inverse, _) in zip(aims, slacks, parts, strict=True)
            ]
            moments = [((moment + moment.transpose()) / 2).mid() for moment in moments]
            return values, moments, slacks, _longest(roots[0], moments), _longest(roots[1], slacks)

        _, moments, slacks, first, second = direction([0 * moment for moment in self.moments])
        gap = _inner(self.moments, self._slacks)
        share = _inner(_moved(self.moments, moments, first), _moved(self._slacks, slacks, second)) / gap
        centre = (share**2 * gap / sum(moment.nrows() for moment in moments)).mid()
        aims = [_balls(np.eye(x.nrows())) * centre - x * slack for x, slack in zip(moments, slacks, strict=True)]
        values, moments, slacks, first, second = direction(aims)
        if max(first, second) < _STUCK:
            raise StuckError
        self.moments, self._slacks = _moved(self.moments, moments, first), _moved(self._slacks, slacks, second)
        self.values = [(value + second * change).mid() for value, change in zip(self.values, values, strict=True)]


def _balls(matrix: Floats) -> arb_mat:
    return arb_mat(matrix.tolist())


def _inner(left: Sequence[arb_mat], right: Sequence[arb_mat]) -> arb:
    return sum(((x * y).trace() for x, y in zip(left, right, strict=True)), arb(0)).mid()


def _moved(matrices: Sequence[arb_mat], changes: Sequence[arb_mat], share: float) -> list[arb_mat]:
    return [(matrix + change * arb(share)).mid() for matrix, change in zip(matrices, changes, strict=True)]


def _inverse_root(matrix: arb_mat) -> arb_mat:
    """Invert Cholesky's factor, which python-flint does not offer."""
    size = matrix.nrows()
    factor = [[arb(0)] * size for _ in range(size)]
    for i in range(size):
        for j in range(i + 1):
            rest = (matrix[i, j] - sum(factor[i][k] * factor[j][k] for k in range(j))).mid()
            if i == j and not rest > 0:
                raise StuckError
            factor[i][j] = (rest.sqrt() if i == j else rest / factor[j][j]).mid()
    return inverted(arb_mat(factor)).mid()


def _longest(roots: Sequence[arb_mat], changes: Sequence[arb_mat]) -> float:
    """Give the share of a step, at most 1, that stays inside the cone."""
    turned = (floats(root * change * root.transpose()) for root, change in zip(roots, changes, strict=True))
    least = min(float(np.linalg.eigvalsh(matrix)[0]) for matrix in turned)
    return 1.0 if least > -_TO_THE_EDGE else -_TO_THE_EDGE / least
