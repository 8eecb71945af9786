"""Precision boosting: solve the LP with irrational data rounded, and double their bits until a proof holds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from ... import limits
from ...bases.families import Family
from ...elaborate.claims import proved_refutation
from ...errors import CertificateError, InputError
from ...trusted.claims import SideProof
from ...trusted.core.claims import Dual, Fact
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ZERO, precision
from ...trusted.core.statement import agree, have_common_digits
from ...trusted.finite import Indices
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..proposals import OUT_OF_TIME, NoDistributionError, Proposal
from .candidate_columns import distinct, neighbours
from .column_generation import Outcome, optimise
from .float_rows import FloatRow
from .minimisation import Effort, Minimisation
from .opening_lp import opening
from .redundant_rows import independent_facts
from .restricted_master import Position
from .scaled_form import ScaledForm
from .standard_form import (
    GUARD_BITS,
    ROUGH_BITS,
    StandardForm,
    as_column,
    searched_support,
    solve_exactly,
    starting_bits,
)
from .vertex_proofs import (
    constant_proof,
    evident_witness,
    labelled,
    looks_zero,
    made_valid,
    proved_bound,
    proved_witness,
)

ON_THE_BOUNDARY = (
    "no distribution can be proved to fit: the irrational facts lie on, or extremely near, the boundary of what is "
    "possible, or one follows from the others and should be left out"
)
TOO_FEW_DIGITS = "the bound and the best distribution still differ at the highest precision"


_MOST_BOOST = 16
"""If this many times the first precision gives no sharp proof, the facts most likely lie on a boundary."""
_ASIDE_SHARE_OF_BITS = 2 / 3
"""A weight that is set aside is 2^-(this share of the bits): far above the rounding, far below the asked digits."""


class FiniteSearch:
    """The search on a finite support. All sides and objectives share the LP's constraints and the points found so far.

    An ``earlier`` search on the same support lends its points and its duals. ``bits`` overrides the starting precision.
    ``is_independent`` says that no equality is a combination of others.
    """

    def __init__(
        self,
        problem: MomentProblem,
        digits: int,
        family: Family | None = None,
        earlier: FiniteSearch | None = None,
        bits: int | None = None,
        is_independent: bool = False,
    ) -> None:
        self.problem, self.digits, self.family = problem, digits, family
        self._is_independent = is_independent
        self.hints = earlier.points_in_use() if earlier else distinct()
        self._duals: dict[int, dict[str, fmpq]] = dict(earlier._duals) if earlier else {}
        self.support = searched_support(problem)
        ample = starting_bits(digits, problem.order)
        self.bits, self._most_bits = bits or ample, min(_MOST_BOOST * ample, limits.PRECISION_BITS // 2)
        self._scaled: ScaledForm | None = None
        self._program: StandardForm | None = None
        self._costs: FloatRow | None = None
        self.positions: dict[int, Position] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        """Prove the lower (1) or the upper (-1) bound. Raise `NoDistributionError` if the facts are infeasible."""
        problem = self.problem
        if objective is not None and objective is not problem.objective:
            problem = problem.asking(objective)
        proposal = self._prove(problem, sign, budget)
        self._duals[sign] = proposal.proof.dual.multipliers if isinstance(proposal.proof, SideProof) else {}
        return proposal

    def _prove(self, problem: MomentProblem, sign: int, budget: Budget) -> Proposal:
        task, proposal = None, None
        try:
            while True:
                task = self._task(problem.objective, sign, budget, task)
                with precision(self.bits + GUARD_BITS):
                    found = self._attempt(problem, task)
                if found and (found.reason is None or not proposal or proposal.reason):
                    proposal = found
                if proposal and (proposal.is_final or self.bits >= self._most_bits):
                    return proposal
                if self.bits >= self._most_bits:
                    return self._best_so_far(problem, sign, task, ON_THE_BOUNDARY)
                self.bits, self._program = min(2 * self.bits, self._most_bits), None
        except OutOfTimeError:
            if proposal is None:
                return self._best_so_far(problem, sign, task, OUT_OF_TIME)
            return replace(proposal, reason=proposal.reason and OUT_OF_TIME)

    def points_in_use(self) -> Indices:
        """List the points of the last optimal vertices, as hints for a similar problem."""
        nodes = distinct(*(position.nodes for position in self.positions.values()))
        return nodes[nodes >= 0]

    def _task(self, objective: Function, sign: int, budget: Budget, last: Minimisation | None) -> Minimisation:
        budget.check("preparing")
        if len(self.problem.facts) > 2 * limits.DENSE_FACTS:
            raise InputError(f"a shape on over {limits.DENSE_FACTS:,} values needs few facts, and rational ones")
        if self._program is None:
            budget.require_a_dense_step(len(self.problem.facts))
            self._program = StandardForm(self.support, self._independent_facts(budget), self.bits)
        program = self._program
        with np.errstate(all="ignore"):
            # The scaled form is in doubles, so more bits need no new one.
            if (
                self._scaled is None
                or self._scaled.program.facts != program.facts
                or self._scaled.program.bits < ROUGH_BITS
            ):
                self._scaled, self._costs = ScaledForm(program), None
                self.positions.clear()
            if self._costs is None or self._costs.function is not objective:
                self._costs = FloatRow(objective, self.support, self._scaled.sample[self._scaled.sample >= 0])
        return Minimisation(
            self._scaled, program, self._costs, sign, budget, program.rhs, last.effort if last else Effort()
        )

    def _independent_facts(self, budget: Budget) -> list[Fact]:
        if self._is_independent:
            return list(self.problem.facts)
        found = independent_facts(self.support, self.problem.facts, self.bits, budget)
        with precision(self.bits + GUARD_BITS):
            for relation, gap in zip(found.relations, found.residuals(), strict=True):
                if gap > 0 or gap < 0:
                    dual = {fact.label: -value if gap > 0 else value for fact, value in relation.items()}
                    self._refute(dual)
                    self._refute(made_valid(self.problem, dual, -1, objective=0))
        return found.facts

    def _refute(self, dual: dict[str, fmpq]) -> None:
        """Raise `NoDistributionError` if the multipliers do prove infeasibility."""
        with suppress(CertificateError):
            raise NoDistributionError(proved_refutation(self.problem, Dual(dual)), self.bits + GUARD_BITS)

    def _attempt(self, problem: MomentProblem, task: Minimisation) -> Proposal | None:
        """Try for a sharp proof at the present precision. Give a merely valid one, or None, if that is too low."""
        program, sign = task.program, task.sign
        start = self.positions.get(sign)
        if start is None:
            with np.errstate(all="ignore"):
                start = opening(task, self._hints(), self.family, is_warm=len(self.hints) > 0)
        outcome = optimise(task, start)
        if not outcome.is_feasible:
            self._refute(labelled(program.facts, outcome.dual.multipliers, -1, outcome.dual.least))
            # The rationals that stand in for the facts may just miss what is possible. Allow slightly negative weights.
            outcome, _ = self._shifted(task, outcome, -1)
            if not outcome.is_feasible:
                self._refute(labelled(program.facts, outcome.dual.multipliers, -1, outcome.dual.least))
                return None
        self.positions[sign] = replace(outcome.position, offsets=None)
        dual = labelled(program.facts, outcome.dual.multipliers, sign, outcome.dual.least)
        proof = SideProof(proved_bound(problem, dual, sign), Dual(dual))
        vertex = outcome.vertex
        weights = vertex.exact_weights if task.rhs is program.rhs else solve_exactly(vertex.matrix, program.rhs)
        found = evident_witness(task, vertex, self.digits) or proved_witness(
            problem, program, dict(zip(vertex.nodes.tolist(), weights, strict=True)), sign
        )
        if found is None:  # Balls cannot show that a weight or a slack is zero. Make each of them positive.
            outcome, forced = self._shifted(task, outcome, 1)
            for node, weight in zip(outcome.vertex.nodes.tolist(), outcome.vertex.exact_weights, strict=True):
                forced[node] = forced.get(node, ZERO) + weight
            found = proved_witness(problem, program, forced, sign) if outcome.is_feasible else None
        if found and proof.bound != found[1]:
            proof = constant_proof(problem, proof.bound, sign, self.digits) or proof
        if found and agree(proof.bound, found[1], self.digits):
            is_final = have_common_digits(proof.bound, found[1], self.digits) or looks_zero(task, vertex)
            sharp = replace(proof, witness=found[0], attained=found[1])
            return Proposal(sharp, self.bits + GUARD_BITS, is_final=is_final)
        return Proposal(proof, self.bits + GUARD_BITS, TOO_FEW_DIGITS if found else ON_THE_BOUNDARY)

    def _hints(self) -> Indices:
        """List the nodes of earlier vertices, and at most twice as many of their neighbours."""
        known = distinct(self.hints, *(position.nodes for position in self.positions.values()))
        return distinct(known, neighbours(self.support, self.hints)[: 2 * len(known)])

    def _shifted(self, task: Minimisation, outcome: Outcome, direction: int) -> tuple[Outcome, dict[int, fmpq]]:
        """Search again, with a tiny weight set aside on each node and slack. Give that weight too."""
        columns = distinct(outcome.vertex.nodes, task.program.slacks)
        weight = direction * fmpq(2) ** -int(_ASIDE_SHARE_OF_BITS * self.bits)
        aside = (task.program.matrix(columns) * as_column([weight] * len(columns))).entries()
        task.rhs = [level - part for level, part in zip(task.program.rhs, aside, strict=True)]
        start = Position(outcome.vertex.nodes, outcome.position.pool)
        return optimise(task, start, exactly=True), dict.fromkeys(columns.tolist(), weight)

    def _best_so_far(self, problem: MomentProblem, sign: int, task: Minimisation | None, reason: str) -> Proposal:
        """Give the best valid bound from three duals, each moved until it holds: 0, the last proof's, the search's."""
        duals = [{}, self._duals[sign]] if sign in self._duals else [{}]
        if task and task.best:
            multipliers = [value * task.best[2] for value in task.scaled.multipliers(task.best[1])]
            duals.append(labelled(task.scaled.program.facts, multipliers, sign))
        bits = max(self.bits, ROUGH_BITS) + GUARD_BITS
        with precision(bits):
            valid = [made_valid(problem, dual, sign) for dual in duals]
            proofs = [SideProof(proved_bound(problem, dual, sign), Dual(dual)) for dual in valid]
        return Proposal(max(proofs, key=lambda proof: sign * proof.bound), bits, reason)
