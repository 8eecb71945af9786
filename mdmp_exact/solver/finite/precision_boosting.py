"""A model's facts made ready once, and the proofs of bounds on them. Precision rises until a proof holds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from ...bases.families import Family
from ...errors import CertificateError
from ...trusted import limits
from ...trusted.expressions.function import Function
from ...trusted.numbers import ZERO, precision
from ...trusted.problem.facts import Fact
from ...trusted.problem.problem import Model
from ...trusted.proof.certificate import SideProof
from ...trusted.proof.checker import agree, have_common_digits
from ...trusted.proof.dual import check_infeasible
from ...trusted.supports.axis import Indices
from ..budget import Budget, OutOfTimeError
from .candidate_columns import distinct, neighbours
from .column_generation import Outcome, optimise
from .float_rows import Approximation
from .minimisation import Effort, Task
from .opening_lp import opening
from .redundant_rows import independent_facts
from .restricted_master import Position
from .scaled_form import Frame
from .standard_form import GUARD_BITS, Program, as_column, solve_exactly
from .vertex_proofs import constant_proof, labelled, looks_zero, made_valid, proved_bound, proved_witness

OUT_OF_TIME = "the time limit was reached"
ON_THE_BOUNDARY = (
    "no distribution can be proved to fit: the irrational facts lie on, or extremely near, the boundary of what is "
    "possible, or one follows from the others and should be left out"
)
TOO_FEW_DIGITS = "the bound and the best distribution still differ at the highest precision"


class NoDistributionError(Exception):
    """The facts are infeasible, as ``dual`` proves at a precision of ``bits``."""

    def __init__(self, dual: dict[str, fmpq], bits: int) -> None:
        self.dual, self.bits = dual, bits


@dataclass(frozen=True)
class Proposal:
    """A proof for the checker, the precision that it needs, and the ``reason`` if it is not sharp.

    It ``is_final`` unless more precision may improve it, as it may give a tiny optimum its own digits.
    """

    proof: SideProof
    bits: int
    reason: str | None = None
    is_final: bool = False


class Engine:
    """Shares its work among all sides and objectives on one set of facts.

    An ``earlier`` engine on the same support lends its points and its duals. ``bits`` overrides the starting precision.
    """

    def __init__(
        self,
        model: Model,
        digits: int,
        family: Family | None = None,
        earlier: Engine | None = None,
        bits: int | None = None,
    ) -> None:
        self.model, self.digits, self.family = model, digits, family
        self.hints = earlier.points_in_use() if earlier else distinct()
        self._duals: dict[int, dict[str, fmpq]] = dict(earlier._duals) if earlier else {}
        ample = 7 * digits + 160 + 64 * min(model.order // 16, 6)  # In steps, so that a sweep reuses its moments.
        self.bits, self._most_bits = bits or ample, min(16 * ample, limits.PRECISION_BITS // 2)
        self._frame: Frame | None = None
        self._program: Program | None = None
        self._costs: Approximation | None = None
        self.positions: dict[int, Position] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        """Prove the lower (1) or the upper (-1) bound. Raise `NoDistributionError` if the facts are infeasible."""
        model = self.model if objective is None else self.model.derived(objective, self.model.facts[1:])
        proposal = self._prove(model, sign, budget)
        self._duals[sign] = proposal.proof.dual
        return proposal

    def _prove(self, model: Model, sign: int, budget: Budget) -> Proposal:
        task, proposal = None, None
        try:
            while True:
                task = self._task(model.objective, sign, budget, task)
                with precision(self.bits + GUARD_BITS):
                    found = self._attempt(model, task)
                if found and (found.reason is None or not proposal or proposal.reason):
                    proposal = found
                if proposal and (proposal.is_final or self.bits >= self._most_bits):
                    return proposal
                if self.bits >= self._most_bits:
                    return self._best_so_far(model, sign, task, ON_THE_BOUNDARY)
                self.bits, self._program = min(2 * self.bits, self._most_bits), None
        except OutOfTimeError:
            if proposal is None:
                return self._best_so_far(model, sign, task, OUT_OF_TIME)
            return replace(proposal, reason=proposal.reason and OUT_OF_TIME)

    def points_in_use(self) -> Indices:
        """List the points of the last optimal vertices, as hints for a similar problem."""
        nodes = distinct(*(position.nodes for position in self.positions.values()))
        return nodes[nodes >= 0]

    def _task(self, objective: Function, sign: int, budget: Budget, last: Task | None) -> Task:
        budget.check("preparing")
        if self._program is None:
            self._program = Program(self.model.support, self._independent_facts(budget), self.bits)
        program = self._program
        with np.errstate(all="ignore"):
            if self._frame is None or self._frame.program.facts != program.facts or self._frame.program.bits < 64:
                self._frame, self._costs = Frame(program), None
                self.positions.clear()
            if self._costs is None or self._costs.function is not objective:
                self._costs = Approximation(objective, self._frame.sample[self._frame.sample >= 0])
        return Task(self._frame, program, self._costs, sign, budget, program.rhs, last.effort if last else Effort())

    def _independent_facts(self, budget: Budget) -> list[Fact]:
        found = independent_facts(self.model.support, self.model.facts, self.bits, budget)
        with precision(self.bits + GUARD_BITS):
            for relation, gap in zip(found.relations, found.residuals(), strict=True):
                if gap > 0 or gap < 0:
                    dual = {fact.label: -value if gap > 0 else value for fact, value in relation.items()}
                    self._refute(dual)
                    self._refute(made_valid(self.model, dual, -1, objective=0))
        return found.facts

    def _refute(self, dual: dict[str, fmpq]) -> None:
        """Raise `NoDistributionError` if the multipliers do prove infeasibility."""
        try:
            check_infeasible(self.model, dual)
        except CertificateError:
            return
        raise NoDistributionError(dual, self.bits + GUARD_BITS)

    def _attempt(self, model: Model, task: Task) -> Proposal | None:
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
        proof = SideProof(proved_bound(model, dual, sign), dual)
        vertex = outcome.vertex
        weights = vertex.exact_weights if task.rhs is program.rhs else solve_exactly(vertex.matrix, program.rhs)
        found = proved_witness(model, program, dict(zip(vertex.nodes.tolist(), weights, strict=True)), sign)
        if found is None:  # Balls cannot show that a weight or a slack is zero. Make each of them positive.
            outcome, forced = self._shifted(task, outcome, 1)
            for node, weight in zip(outcome.vertex.nodes.tolist(), outcome.vertex.exact_weights, strict=True):
                forced[node] = forced.get(node, ZERO) + weight
            found = proved_witness(model, program, forced, sign) if outcome.is_feasible else None
        if found and proof.bound != found[1]:
            proof = constant_proof(model, proof.bound, sign, self.digits) or proof
        if found and agree(proof.bound, found[1], self.digits):
            is_final = have_common_digits(proof.bound, found[1], self.digits) or looks_zero(task, vertex)
            sharp = replace(proof, witness=found[0], attained=found[1])
            return Proposal(sharp, self.bits + GUARD_BITS, is_final=is_final)
        return Proposal(proof, self.bits + GUARD_BITS, TOO_FEW_DIGITS if found else ON_THE_BOUNDARY)

    def _hints(self) -> Indices:
        known = distinct(self.hints, *(position.nodes for position in self.positions.values()))
        return distinct(known, neighbours(self.model.support, self.hints)[: 2 * len(known)])

    def _shifted(self, task: Task, outcome: Outcome, direction: int) -> tuple[Outcome, dict[int, fmpq]]:
        """Search again, with a tiny weight set aside on each node and slack. Give that weight too."""
        columns = distinct(outcome.vertex.nodes, task.program.slacks)
        weight = direction * fmpq(2) ** -(2 * self.bits // 3)
        aside = (task.program.matrix(columns) * as_column([weight] * len(columns))).entries()
        task.rhs = [level - part for level, part in zip(task.program.rhs, aside, strict=True)]
        start = Position(outcome.vertex.nodes, outcome.position.pool)
        return optimise(task, start, exactly=True), dict.fromkeys(columns.tolist(), weight)

    def _best_so_far(self, model: Model, sign: int, task: Task | None, reason: str) -> Proposal:
        """Take the best of no dual, the last proof's and the search's best, each shifted until it holds."""
        duals = [{}, self._duals[sign]] if sign in self._duals else [{}]
        if task and task.best:
            multipliers = [value * task.costs.unit for value in task.frame.multipliers(task.best[1])]
            duals.append(labelled(task.frame.program.facts, multipliers, sign))
        bits = max(self.bits, 64) + GUARD_BITS
        with precision(bits):
            proofs = [SideProof(proved_bound(model, dual := made_valid(model, own, sign), sign), dual) for own in duals]
        return Proposal(max(proofs, key=lambda proof: sign * proof.bound), bits, reason)
