"""CVXOPT, the floating-point solver, on ``min cost.p`` with ``matrix p = rhs`` and ``p >= 0``.

It is given the dual form, which has a free variable for each row. Its answers are hints.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import cvxopt
import numpy as np
from cvxopt import lapack, misc, solvers

from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ..budget import Budget

try:
    from cvxopt import glpk
except ImportError:
    glpk = None

TINY = 1e-300
"""Stands in for zero in a divisor."""
_LARGEST = 1e100
"""GLPK multiplies entries together, and aborts the process if that overflows."""
_LONGEST_CALL = 2e6
"""GLPK needs a finite time limit, in milliseconds that fit 32 bits."""
_PIVOTS_FOR_A_ROW, _LEAST_PIVOTS = 30, 200
"""A healthy solve takes a few pivots for each row. One that takes this many is cycling."""
_MOST_STEPS, _MOST_STEPS_BY_QR = 60, 100
"""The interior-point method converges in a few dozen steps or not at all. By QR, the limit is CVXOPT's default."""
_DEFAULT_GAP = 1e-8
"""About the root of a double's precision, which is what the normal equations can reach."""
_LOOSEST_FEASIBILITY = 1e-6
"""However rough the optimum may be, the weights must nearly fit, or they say nothing about the nodes."""
_RIDGE = 1e-14
"""A few roundings, added to the diagonal so that the Cholesky factor exists."""
_LEAST_PIVOT = 1e-10
"""A column that adds less than this to the span of the others would make the vertex too ill-conditioned to use."""
_TIGHT = 1e-9
"""A reduced cost below this is zero, within the tolerances that the solvers are given."""


@dataclass(frozen=True)
class Answer:
    """The weight and the reduced cost of each column, and what the solver said of them."""

    weights: Floats
    reduced: Floats
    status: str


def has_simplex() -> bool:
    return glpk is not None


def _dense(values: Floats) -> Any:
    return cvxopt.matrix(np.asfortranarray(values, dtype=float), tc="d")


def _is_tame(*arrays: Floats) -> bool:
    """GLPK aborts the process on NaN, on infinity and on huge entries."""
    return all(bool(np.all(np.abs(array) < _LARGEST)) for array in arrays)


def _answer(weights: Any, reduced: Floats, status: str) -> Answer | None:
    found = np.array(weights).ravel()
    return Answer(found, reduced, status) if _is_tame(found, reduced) else None


def simplex(matrix: Floats, rhs: Floats, cost: Floats, budget: Budget, **options: object) -> Answer | None:
    """Run GLPK's dual simplex method. Return None unless it claims an optimum."""
    if glpk is None or not _is_tame(matrix, rhs, cost):
        return None
    if (found := _by_glpk(_dense(matrix.T), rhs, cost, budget, options)) is None:
        return None
    return _answer(found[1], cost - found[0] @ matrix, "optimal")


def sparse_simplex(
    entries: tuple[Indices, Indices, Floats], rhs: Floats, cost: Floats, budget: Budget, **options: object
) -> Answer | None:
    """Do as `simplex` does, for a matrix that is given by the rows, the columns and the values of its entries."""
    rows, columns, values = entries
    if glpk is None or not _is_tame(values, rhs, cost):
        return None
    matrix = cvxopt.spmatrix(_dense(values), columns.tolist(), rows.tolist(), (len(cost), len(rhs)))
    if (found := _by_glpk(matrix, rhs, cost, budget, options)) is None:
        return None
    return _answer(found[1], cost - np.bincount(columns, values * found[0][rows], len(cost)), "optimal")


def _by_glpk(
    transposed: Any, rhs: Floats, cost: Floats, budget: Budget, options: dict[str, object]
) -> tuple[Floats, Any] | None:
    """Give the multipliers and the weights."""
    settings = {
        "msg_lev": "GLP_MSG_OFF",
        "meth": "GLP_DUAL",
        # GLPK can loop out of reach of Ctrl-C, aborts on a negative time limit, and ignores limits that are floats.
        "it_lim": _LEAST_PIVOTS + _PIVOTS_FOR_A_ROW * len(rhs),
        "tm_lim": max(1, int(1000 * min(budget.seconds_left, _LONGEST_CALL))),
    }
    status, dual, weights = glpk.lp(_dense(-rhs), transposed, _dense(cost), options=settings | options)[:3]
    return (np.array(dual).ravel(), weights) if status == "optimal" else None


def interior(
    matrix: Floats, rhs: Floats, cost: Floats, budget: Budget, tolerance: float = _DEFAULT_GAP, by_qr: bool = False
) -> Answer | None:
    """Run CVXOPT's interior-point method. Return its last iterate, or None if it claims that there is no optimum.

    ``by_qr`` solves each step as CVXOPT does by default, which is slower but stands a worse matrix.
    """
    if not _is_tame(matrix, rhs, cost):
        return None
    settings = {
        "show_progress": False,
        "maxiters": _MOST_STEPS_BY_QR if by_qr else _MOST_STEPS,
        "refinement": int(by_qr),
        "abstol": tolerance,
        "reltol": TINY,  # Only the absolute gap counts, as the optimum may be zero.
        "feastol": min(tolerance, _LOOSEST_FEASIBILITY),
    }
    try:
        with np.errstate(all="ignore"):
            found = solvers.conelp(
                _dense(-rhs),
                _dense(matrix.T),
                _dense(cost),
                kktsolver=(_by_qr if by_qr else _normal_equations)(matrix, budget),
                options=settings,
            )
    except (ArithmeticError, ValueError):
        return None
    if found["status"] not in ("optimal", "unknown") or found["z"] is None:
        return None
    return _answer(found["z"], np.array(found["s"]).ravel(), found["status"])


def _by_qr(matrix: Floats, budget: Budget) -> Callable[[Any], Any]:
    cone = {"l": matrix.shape[1], "q": [], "s": []}
    default = misc.kkt_qr(_dense(matrix.T), cone, cvxopt.matrix(0.0, (0, len(matrix))))

    def factor(scaling: Any) -> Any:
        budget.check()
        return default(scaling)

    return factor


def _normal_equations(matrix: Floats, budget: Budget) -> Callable[[Any], Callable[[Any, Any, Any], None]]:
    """Make CVXOPT's KKT solver: one Cholesky factor a step, several times faster here than its default QR."""
    scaled = np.empty_like(matrix, dtype=float)

    def factor(scaling: Any) -> Callable[[Any, Any, Any], None]:
        budget.check()
        inverse = np.asarray(scaling["di"])[:, 0]
        np.multiply(matrix, inverse, out=scaled)
        normal = scaled @ scaled.T
        normal.flat[:: len(normal) + 1] *= 1 + _RIDGE
        cholesky = _dense(normal.T)
        lapack.potrf(cholesky)

        def solve(x: Any, _y: Any, z: Any) -> None:
            rows, columns = np.asarray(x)[:, 0], np.asarray(z)[:, 0]
            columns *= inverse
            rows += scaled @ columns
            lapack.potrs(cholesky, x)
            np.subtract(rows @ scaled, columns, out=columns)

        return solve

    return factor


def pivoted_columns(matrix: Floats, least: float = 0.0) -> Indices:
    """Choose columns by pivoted QR, for as long as each adds more than ``least`` to the span of the others."""
    if not matrix.size or not _is_tame(matrix):
        return np.zeros(0, dtype=np.int64)
    factors, order = _dense(matrix), cvxopt.matrix(0, (matrix.shape[1], 1))
    lapack.geqp3(factors, order, cvxopt.matrix(0.0, (min(matrix.shape), 1)))
    count = int(np.sum(np.abs(np.diagonal(np.asarray(factors))) > least))
    return np.array(order, dtype=np.int64).ravel()[:count] - 1


def independent_in_groups(matrix: Floats, groups: Iterable[Indices], least: float = _LEAST_PIVOT) -> Indices:
    """Choose independent columns, as many as possible from each group before turning to the next."""
    chosen = np.zeros(0, dtype=np.int64)
    for group in groups:
        if len(chosen) == len(matrix):
            break
        rest = matrix[:, group]
        if len(chosen):
            rest = np.linalg.qr(matrix[:, chosen], mode="complete")[0][:, len(chosen) :].T @ rest
        chosen = np.concatenate([chosen, group[pivoted_columns(rest, least)]])
    return chosen


def vertex_columns(matrix: Floats, answer: Answer) -> Indices | None:
    """Recover the nodes, which CVXOPT does not return: columns with weight first, then those with no reduced cost."""
    weights, reduced = answer.weights, np.abs(answer.reduced)
    is_interior = bool(np.all(weights > 0)) and matrix.shape[1] > len(matrix)
    used = np.flatnonzero(weights > reduced if is_interior else weights != 0)
    if len(used) == len(matrix) and not is_interior:
        return used
    order = np.argsort(reduced / np.maximum(weights, TINY) if is_interior else reduced, kind="stable")
    rest = order[~np.isin(order, used)]
    tight = int(np.sum(reduced[rest] <= _TIGHT))
    chosen = independent_in_groups(matrix, [used, *np.split(rest, [tight, tight + len(matrix)])])
    return chosen if len(chosen) == len(matrix) else None
