"""The decisions that have been tried, each with its proved guarantee and its worst law."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from flint import fmpq

from ...errors import CertificateError, located
from ...trusted.claims import Best, Case, Reduction, Rival, SideProof
from ...trusted.core.checker import Law, attaining
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import ZERO, Point, precision
from ...trusted.core.statement import agree
from ...trusted.core.terms import number
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.reading import at_decision
from ...trusted.quantities import Shortfall
from ...trusted.real.correction import check_witness
from ...trusted.statement import chosen_text
from ..budget import Budget, OutOfTimeError
from ..probabilities import within_its_range
from ..proposals import NoDistributionError, NoDomainError, Proposal, Search
from ..quantities.denominators import refuse_negative_denominators
from ..quantities.search import prove_quantity
from ..searches import new_search
from ..smooth.defined import defined_tree


class NoDomainAtError(Exception):
    """No law that fits gives the objective a value at the decision of this ``problem``."""

    def __init__(self, problem: MomentProblem) -> None:
        self.problem = problem


@dataclass(frozen=True)
class Trial:
    """``problem`` is at the decision. The ``rival`` is its worst law, which reaches ``attained``."""

    problem: MomentProblem
    found: Proposal
    rival: Rival | None
    law: Law | None
    attained: fmpq | None
    threshold: fmpq | None = None

    @property
    def point(self) -> Point:
        assert self.problem.decisions
        return self.problem.decisions.chosen

    @property
    def bound(self) -> fmpq | None:
        return self.found.proof.bound if isinstance(self.found.proof, SideProof) else None


class Trials:
    """All share one ``search``, so each starts from the work of the last. ``best`` is the proof that none is better."""

    def __init__(self, problem: MomentProblem, search: Search, digits: int, budget: Budget) -> None:
        assert problem.decisions
        self.problem, self.search, self.digits, self.budget = problem, search, digits, budget
        self.sign, self.allowed, self.bits = problem.decisions.sign, problem.decisions.allowed, 64
        self.tried: list[Trial] = []
        self.best: Best | None = None
        self.chosen: Trial | None = None
        self.obstacle = ""

    @property
    def leader(self) -> Trial:
        """Of equal guarantees the first, unless one is ``chosen``."""
        return self.chosen or max(self.tried, key=lambda x: (x.bound is not None, self.sign * (x.bound or ZERO)))

    @property
    def is_closed(self) -> bool:
        bound = self.leader.bound
        return bool(self.best and bound is not None and agree(bound, self.best.bound, self.digits))

    @contextmanager
    def _at(self, point: Point) -> Iterator[tuple[MomentProblem, Budget]]:
        if self.tried and self.budget.seconds_left <= 0:
            raise OutOfTimeError
        assert self.problem.decisions
        with located(f"with {chosen_text(self.problem.decisions._replace(chosen=point))}", ", "):
            defined_tree(problem := at_decision(self.problem, point))
            yield problem, self.budget.share(1, f"decision {len(self.tried) + 1}, ")

    def solve(self, point: Point) -> Trial:
        with self._at(point) as (problem, budget):
            refuse_negative_denominators(problem, budget)
            try:
                if problem.quantity:
                    found = prove_quantity(problem, self.search, self.sign, budget)
                else:
                    found = self.search.prove(self.sign, budget, problem.objective)
            except NoDomainError:
                raise NoDomainAtError(problem) from None
        found = within_its_range(problem, found, self.sign, self.search.digits)
        return self._kept(problem, found, found if isinstance(found.proof, SideProof) else self._bad(problem) or found)

    def solve_at_a_threshold(self, point: Point, threshold: fmpq) -> Trial:
        """Bound the greatest shortfall by one threshold. That takes one ordinary bound, where the best takes many."""
        with self._at(point) as (problem, budget):
            shortfall = problem.quantity
            assert isinstance(shortfall, Shortfall)
            step = found = self.search.prove(-1, budget, problem.function(shortfall.excess(threshold)))
        if isinstance(step.proof, SideProof):
            bound, proof = threshold + step.proof.bound / shortfall.tail, SideProof(step.proof.bound, step.proof.dual)
            reduction = Reduction((Case((), bound, (threshold,), (proof,)),))
            found = Proposal(SideProof(bound, Dual(), reduction=reduction), step.bits)
        else:
            found = replace(step, proof=type(step.proof)(reduction=Reduction()))
        return self._kept(problem, found, step, threshold)

    def _bad(self, problem: MomentProblem) -> Proposal | None:
        """Where a mean has no finite bound, find a law that does clearly worse than the best guarantee so far."""
        if problem.quantity or not self.tried or (bound := self.leader.bound) is None:
            return None
        level = bound - self.sign * (1 + abs(bound))
        worse = attaining(problem, level, self.sign).asking(problem.function(number(0)))
        with suppress(NoDistributionError):
            found = new_search(worse, self.search.digits).prove(1, self.budget)
            return replace(found, proof=replace(found.proof, attained=level))
        return None

    def _kept(self, problem: MomentProblem, found: Proposal, worst: Proposal, threshold: fmpq | None = None) -> Trial:
        self.bits, reduction = max(self.bits, found.bits, worst.bits), worst.proof.reduction or Reduction()
        rival = law = None
        with suppress(CertificateError), precision(self.bits):
            if witness := worst.proof.witness:
                law = check_witness(self.problem.at(reduction.unknowns), witness)
                rival = Rival(witness, reduction.unknowns, reduction.at)
        self.tried.append(Trial(problem, found, rival, law, worst.proof.attained, threshold))
        return self.tried[-1]
