"""From the facts to a proposal, for a problem with many sparse rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
from flint import fmpq

from ...elaborate.claims import proved_refutation
from ...errors import CertificateError
from ...trusted.claims import SideProof
from ...trusted.core.claims import Dual, Fact
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.statement import agree
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import fixed_values, spikes_of
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..finite import float_lp
from ..finite.standard_form import GUARD_BITS, StandardForm, searched_support, starting_bits
from ..finite.vertex_proofs import constant_proof, labelled, proved_bound, proved_witness
from ..proposals import NoDistributionError, Proposal, Search, StalledError
from .master import FEW_ROWS, Master
from .points import Points
from .runs import Ridge, Runs, longest_ridge
from .transport import MOST_CELLS, optimal_cells

FEWEST_SPARSE_ROWS = 24
"""With fewer, the dense search is as fast."""
_MOST_DENSE_ROWS = 12
"""Beside many sparse rows. More moments than this are too ill-conditioned to go to CVXOPT as they stand."""
_ASIDE_SHARE_OF_BITS = 0.7


def sparse_search(problem: MomentProblem, digits: int, dense: Callable[[], Search]) -> SparseSearch | None:
    """Give the sparse search if it suits a problem. It falls back on the ``dense`` one."""
    facts, support = problem.facts, searched_support(problem)
    count = sum(bool(spikes_of(fact.function) or fixed_values(fact.function)) for fact in facts)
    if count < FEWEST_SPARSE_ROWS or not float_lp.has_simplex():
        return None
    ridge = longest_ridge(support, facts)
    if ridge and len(ridge.rows) >= FEWEST_SPARSE_ROWS and len(facts) - len(ridge.rows) <= FEW_ROWS // 2:
        rows = set(ridge.rows.values())
        return SparseSearch(problem, digits, dense, [fact for fact in facts if fact not in rows], ridge)
    is_sparse = len(facts) - count <= _MOST_DENSE_ROWS or len(facts) <= FEW_ROWS // 2
    return SparseSearch(problem, digits, dense, facts, None) if is_sparse else None


def _whole_marginals(support: FastSupport, facts: Sequence[Fact]) -> dict[int, dict[Fact, fmpq]]:
    """Give the facts of each variable that has a mass for each of its values, in their order, with those masses."""
    marginals: dict[int, dict[int | None, tuple[Fact, fmpq]]] = {}
    for fact in facts:
        spikes = spikes_of(fact.function)
        if spikes and isinstance(fact.value, fmpq) and list(spikes.heights.values()) == [ONE]:
            index = support.axes[spikes.place].index(fmpq(*spikes.heights))
            marginals.setdefault(spikes.place, {})[index] = fact, fact.value
    whole = {
        place: dict(members[k] for k in range(len(members)))
        for place, members in sorted(marginals.items())
        if len(members) == support.shape[place] and None not in members
    }
    return {place: masses for place, masses in whole.items() if sum(masses.values(), ZERO) == 1}


class SparseSearch:
    """The LP has the ``facts`` as its rows. Those of the ``ridge``, if there is one, are not among them."""

    def __init__(
        self,
        problem: MomentProblem,
        digits: int,
        dense: Callable[[], Search],
        facts: Sequence[Fact],
        ridge: Ridge | None,
    ) -> None:
        self.problem, self.digits, self._dense, support = problem, digits, cache(dense), searched_support(problem)
        marginals = [] if ridge else list(_whole_marginals(support, facts).values())
        implied = {max(masses, key=masses.__getitem__) for masses in marginals}  # By the others, and the total mass.
        rows = [fact for fact in facts if fact not in implied]
        self.program = StandardForm(support, rows, starting_bits(digits, problem.order))
        self.bits, self.points = self.program.bits + GUARD_BITS, Points(self.program)
        self.runs = Runs(self.points, ridge) if ridge else None
        self._master: Master | None = None
        self._masses = [list(masses.values()) for masses in marginals]
        has_no_other_fact = len(facts) == 1 + sum(support.shape) and len(marginals) == len(support.shape) == 2
        is_a_table = support.listed is None and support.size <= MOST_CELLS
        self._is_transport = has_no_other_fact and is_a_table and min(map(min, self._masses)) >= 0

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = self.problem
        if objective is not None and objective is not problem.objective:
            problem = problem.asking(objective)
        with suppress(StalledError, OutOfTimeError), precision(self.bits), np.errstate(all="ignore"):
            return self._prove(problem, sign, budget)
        return self._dense().prove(sign, budget, objective)

    def _set_aside(self, master: Master, runs: Runs) -> dict[int, fmpq]:
        """Irrational facts need a correction to a few masses. Keep back a tiny law that leaves room for it."""
        tiny, law = fmpq(2) ** -int(_ASIDE_SHARE_OF_BITS * self.program.bits), runs.strict_law()
        columns, master.rhs = self.points.columns(np.array(list(law), dtype=np.int64)), list(self.program.rhs)
        for column, mass in [*zip(columns, law.values(), strict=True), *((slack, ONE) for slack in master.slacks)]:
            for row, value in column.entries.items():
                master.rhs[row] -= tiny * mass * value
        return {point: tiny * mass for point, mass in law.items()}

    def _prove(self, problem: MomentProblem, sign: int, budget: Budget) -> Proposal:
        budget.check("preparing")
        self.points.aim(problem.objective, sign, budget)
        pricer = self.runs or self.points
        if self._is_transport:
            cells = optimal_cells(self.program.support, self._masses, problem.objective, sign, budget)
            self._master = Master(self.program, basis := self.points.columns(cells))
            self._master.basis = basis
        self._master = self._master or Master(self.program, pricer.first_columns())
        self._master.rhs = self.program.rhs
        found = self._master.optimise(pricer, budget)
        way = -1 if found.weights is None else sign
        dual = labelled(self.program.facts, found.multipliers, way, self.points.least)
        dual |= {
            fact.label: way * value for fact, value in (self.runs.multipliers if self.runs else {}).items() if value
        }
        if found.weights is None:
            with suppress(CertificateError):
                raise NoDistributionError(proved_refutation(problem, Dual(dual)), self.bits)
            raise StalledError
        masses: dict[int, fmpq] = {}
        if self.runs and not self.program.is_rational:
            masses = self._set_aside(self._master, self.runs)
            found = self._master.optimise(pricer, budget)
        for column, weight in (found.weights or {}).items():
            for point in column.points.tolist() if weight else ():
                masses[point] = masses.get(point, ZERO) + weight
        if not found.weights or (law := proved_witness(problem, self.program, masses, sign)) is None:
            raise StalledError
        proof = SideProof(proved_bound(problem, dual, sign), Dual(dual))
        if proof.bound != law[1]:
            proof = constant_proof(problem, proof.bound, sign, self.digits) or proof
        if not agree(proof.bound, law[1], self.digits):
            raise StalledError
        return Proposal(replace(proof, witness=law[0], attained=law[1]), self.bits, is_final=True)
