"""The three steps of the paper's section 3: transform exactly, solve once in doubles, check the vertex rigorously."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat
from numpy.typing import NDArray

from .. import limits
from ..api.options import read_one_order, read_options
from ..api.problem import Problem, naming, one_expectation
from ..bases import families
from ..bases.condition import condition_number
from ..bases.families import Family
from ..bases.names import DEFAULT
from ..conversions import to_fraction
from ..elaborate.defined import defined_tree
from ..errors import InputError, unknown
from ..exports.linear_program import ids_of_whole_matrix
from ..solver.budget import Budget, OutOfTimeError
from ..solver.finite import float_lp
from ..solver.finite.candidate_columns import distinct
from ..solver.finite.opening_lp import TransformedProgram
from ..solver.finite.redundant_rows import independent_facts
from ..solver.finite.scaled_form import ScaledForm, to_floats
from ..solver.finite.standard_form import GUARD_BITS, StandardForm, as_matrix, searched_support, solve_exactly
from ..solver.finite.vertex_proofs import least_value
from ..threads import cached
from ..trusted.core.claims import SIDES
from ..trusted.core.functions import combination
from ..trusted.core.numbers import ZERO, Real, precision, times
from ..trusted.doubles.arrays import Floats, to_float
from ..trusted.finite import Indices
from ..trusted.meaning.facts import PROBABILITY
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.evaluate import ends, midpoint
from .crossover import approx_vertex

SOLVERS = ("simplex", "interior")
TIME_LIMIT = 10.0
_BITS = 768

Verdict = Literal["optimal", "dual feasible only", "primal feasible only", "neither", "no usable basis"]


@dataclass(frozen=True)
class Trial:
    """What the three steps found. ``value`` is that of the solver's vertex, and is a bound only if ``dual_feasible``.

    The violations are the most negative weight and reduced cost, as positive numbers, and 0 if there is none.
    ``condition`` is the vertex's matrix's, in the chosen basis and the infinity norm. With no vertex, all are None.
    """

    order: int
    side: str
    basis: str
    solver_status: str
    value: Fraction | None = None
    primal_feasible: bool | None = None
    dual_feasible: bool | None = None
    primal_violation: float | None = None
    dual_violation: float | None = None
    condition: float | None = None
    nodes: tuple[tuple[Fraction, ...], ...] = ()

    @property
    def verdict(self) -> Verdict:
        if self.value is None:
            return "no usable basis"
        if self.dual_feasible:
            return "optimal" if self.primal_feasible else "dual feasible only"
        return "primal feasible only" if self.primal_feasible else "neither"


def studied(problem: Problem, order: int | None = None) -> MomentProblem:
    meaning = one_expectation(problem, order, "the paper's method")
    if meaning.mass != PROBABILITY:
        raise InputError("the paper's method is for probabilities; leave out mass, and divide the facts by it")
    return meaning


def three_steps(
    problem: Problem,
    basis: str | Family = DEFAULT,
    *,
    side: str = "lower",
    order: int | None = None,
    solver: str = "simplex",
    time_limit: float | None = TIME_LIMIT,
) -> Trial:
    """Run the paper's algorithm for one side, with no repair. ``solver`` is GLPK's dual "simplex", or "interior"."""
    if side not in SIDES:
        raise unknown("side", side, SIDES)
    meaning, seconds = studied(problem, read_one_order(order)), read_options(side, time_limit=time_limit).time_limit
    with naming(problem.source):
        return WholeProgram(meaning).trials(families.family(basis), [side], solver, seconds)[0]


class WholeProgram:
    """A problem's LP with all its columns, ready for trials in any basis."""

    def __init__(self, meaning: MomentProblem) -> None:
        self.meaning, support = meaning, searched_support(meaning)
        ids = ids_of_whole_matrix(support, len(meaning.facts))
        if ids is None:
            raise InputError(
                f"the paper's method builds the whole matrix, and is limited to {limits.MATRIX_ENTRIES:,} entries"
            )
        defined_tree(meaning)
        self.found = independent_facts(support, meaning.facts, _BITS, Budget())
        self.program = StandardForm(support, self.found.facts, _BITS)
        self.columns = distinct(ids, self.program.slacks)
        self._true_costs = self.program.values(meaning.objective, self.columns)
        self.costs = np.array([to_float(value) for value in self._true_costs])

    @cached
    def _pieces(self) -> list[fmpq_mat]:
        return [self.program.matrix(self.columns[at : at + 2048]) for at in range(0, len(self.columns), 2048)]

    @cached
    def _for_rank(self) -> tuple[Floats, Floats]:
        """Well-scaled columns and their norms, to tell which of those that a solver left tight are independent."""
        table, norms = ScaledForm(self.program).columns(self.columns)
        return np.nan_to_num(table), norms

    def trials(self, family: Family, sides: Sequence[str], solver: str, seconds: float | None) -> list[Trial]:
        if solver not in SOLVERS:
            raise unknown("solver", solver, SOLVERS)
        if solver == "simplex" and not float_lp.has_simplex():
            raise InputError('this CVXOPT has no GLPK; choose the solver "interior"')
        transformed = TransformedProgram(self.program, family)
        matrix = np.hstack([to_floats(transformed.transform * piece) for piece in self._pieces])
        found = []
        for side in sides:
            status, nodes = self._solve(matrix, transformed.approx_rhs(), SIDES[side], solver, Budget(seconds))
            with precision(_BITS + GUARD_BITS):
                facts = {} if nodes is None else self._check(nodes, SIDES[side], transformed.transform)
            found.append(Trial(self.meaning.order, side, family.name, status, **facts))
        return found

    def _solve(self, matrix: Floats, rhs: Floats, sign: int, solver: str, budget: Budget) -> tuple[str, Indices | None]:
        with np.errstate(all="ignore"):
            try:
                if solver == "simplex":
                    answer = float_lp.simplex(matrix, rhs, sign * self.costs, budget, it_lim=10**6)
                else:
                    answer = float_lp.interior(matrix, rhs, sign * self.costs, budget, by_qr=True)
            except OutOfTimeError:
                answer = None
            if answer is None:
                return "time limit" if budget.seconds_left <= 0.01 else "failed", None
            if solver == "interior":
                answer = approx_vertex(*self._for_rank, answer)
            chosen = float_lp.vertex_columns(self._for_rank[0], answer)
        return answer.status, None if chosen is None else self.columns[chosen]

    def _check(self, nodes: Indices, sign: int, transform: fmpq_mat) -> dict[str, Any]:
        """Do step 3 on the original data. A ball that still contains zero at this precision counts as a tie."""
        program, table = self.program, self.program.true_table(nodes)
        costs = program.values(self.meaning.objective, nodes)
        try:
            weights, multipliers = _solve(table, program.true_rhs), _solve(table.T, [sign * cost for cost in costs])
        except ZeroDivisionError:
            return {}
        primal = max([ZERO, *(-midpoint(weight) for weight in weights if weight < 0), *self._broken_relations()])
        dual = self._dual_violation(multipliers, sign, max(abs(midpoint(cost)) for cost in costs))
        value = sum((times(sign * y, level) for y, level in zip(multipliers, program.true_rhs, strict=True)), ZERO)
        return {
            "value": to_fraction(ends(value)[sign < 0]),
            "primal_feasible": not primal,
            "dual_feasible": not dual,
            "primal_violation": to_float(primal),
            "dual_violation": to_float(dual),
            "condition": condition_number(transform * program.matrix(nodes)),
            "nodes": tuple(tuple(map(to_fraction, point)) for point in program.support.coordinates(nodes[nodes >= 0])),
        }

    def _broken_relations(self) -> list[fmpq]:
        """Give the residuals of facts that were dropped as dependent, but contradict the others."""
        return [abs(midpoint(gap)) for gap in self.found.residuals() if gap > 0 or gap < 0]

    def _dual_violation(self, multipliers: list[Real], sign: int, scale: fmpq) -> fmpq:
        program, centres = self.program, [midpoint(value) for value in multipliers]
        parts = [(fmpq(sign), self.meaning.objective), *program.weighted_rows(centres)]
        least = least_value(combination(parts, len(program.support.names)), program.support)
        for entries in program.slack_entries:
            least = min(least, -sum((centres[row] * entry for row, entry in entries.items()), ZERO))
        is_exact = all(isinstance(value, fmpq) for value in (*multipliers, *self._true_costs)) and program.is_rational
        return ZERO if least >= 0 or (not is_exact and -least < (scale or 1) * fmpq(2) ** -(_BITS // 2)) else -least


def _solve(table: NDArray[np.object_], values: Sequence[Any]) -> list[Real]:
    """Solve exactly if all is rational, else in balls. Raise `ZeroDivisionError` unless it is proved regular."""
    if all(isinstance(value, fmpq) for value in (*table.ravel(), *values)):
        return [*solve_exactly(as_matrix(table), values)]
    return list(arb_mat(table.tolist()).solve(arb_mat([[value] for value in values]), algorithm="precond").entries())
