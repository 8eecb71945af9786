"""The search for a quantity, over all the unknowns. A range is split only while it is the worst."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Case, Reduction, SideProof, Unbounded
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import ZERO, Point, precision
from ...trusted.core.statement import agree
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Mean, Quantile, Quantity, Ratio, Shortfall, Variance
from ...trusted.real.correction import check_witness
from ..budget import Budget
from ..couplings.quantities import coupled_quantity
from ..couplings.search import CouplingSearch
from ..proposals import OUT_OF_TIME, SPARE_DIGITS, NoDistributionError, NoDomainError, NoModeError, Proposal, Search
from ..searches import new_search
from .ordinary import Ordinary
from .quantile import search_quantile
from .ratio import search_ratio
from .shortfall import search_shortfall
from .so_far import BestSoFar, Reached
from .unknowns import Ranges, estimates, halves, is_single, size_of, trial_points
from .variance import search_variance

NOT_CLOSED = "the bound and the best law that was found stay apart"
NO_BOUND = "no finite bound was found, and no proof that there is none"
TOO_MANY_CASES = "the search stopped at its limit of cases for the unknown means or modes"
_MOST_SPLITS, _SPLITS_TO_HALVE = 300, 15
"""Of ranges that have no end to their values. They are counts, so the verdict is the same on every machine."""


def _search_mean(so_far: BestSoFar, _mean: Mean) -> None:
    found = so_far.ordinary.extreme(None, so_far.sign)
    if found.bound is not None:
        so_far.offer_bound(found.bound)
    if found.law:
        so_far.offer_law(found.law, so_far.ordinary.mean_range(found.law, None)[so_far.sign > 0])
    if found.bound is None and found.proof.status == "sharp":
        so_far.unbounded = so_far.ordinary.unbounded(so_far.sign, ())


_SEARCHES: dict[type[Quantity], Callable[[BestSoFar, Any], None]] = {
    Mean: _search_mean,
    Ratio: search_ratio,
    Variance: search_variance,
    Quantile: search_quantile,
    Shortfall: search_shortfall,
}


@dataclass(frozen=True)
class _Branch:
    """What is known for some ``ranges`` of the unknowns. It has no ``so_far`` if its ``case`` shows that no law counts.

    ``near`` has the unknowns of the best law of its relaxation, or else of the last such law of a wider one.
    """

    ranges: Ranges
    case: Case | None
    so_far: BestSoFar | None = None
    near: Point | None = None
    pivots: Point = ()


def prove_quantity(problem: MomentProblem, search: Search, sign: int, budget: Budget) -> Proposal:
    """``search`` is about the problem's facts, with `SPARE_DIGITS`. Raise `NoDistributionError` if they conflict."""
    if isinstance(search, CouplingSearch) and not problem.all_unknowns:
        return coupled_quantity(problem, search, search.digits - SPARE_DIGITS, sign, budget, _by_cases)
    return _by_cases(problem, search, sign, budget)


def _by_cases(problem: MomentProblem, search: Search, sign: int, budget: Budget) -> Proposal:
    return _Cases(problem, search, sign, budget).proposal()


class _Cases:
    """``best`` is the best law that fits the facts themselves, and not only a relaxation; with its unknowns."""

    def __init__(self, problem: MomentProblem, search: Search, sign: int, budget: Budget) -> None:
        self.problem, self.search, self.sign, self.budget = problem, search, sign, budget
        self.digits, self.bits = search.digits - SPARE_DIGITS, 64
        self.best: tuple[Reached, Point] | None = None
        self._are_places = len(problem.all_unknowns) == len(problem.open_shapes)
        self._known: dict[tuple[Ranges, Point], _Branch] = {}
        self._unbounded: _Branch | None = None

    def proposal(self) -> Proposal:
        whole = tuple(unknown.axis.ends for unknown in self.problem.all_unknowns)
        branches = [self._solved(whole, self.problem.pivots(whole)[0], self.problem, self.search)]
        gaps: list[fmpq | None] = []
        while live := [branch for branch in branches if branch.so_far]:
            worst = min(live, key=self._rank)
            if not (self._are_places or self._is_over(worst)):
                self._seek_a_law(worst)
            if self._is_over(worst):
                return self._proposal(self._unbounded or worst, branches)
            assert worst.so_far
            parts = halves(worst.so_far, self.problem, worst.ranges, worst.near)
            gaps += [] if self._are_places else [self._gap(worst)]
            if not parts or _has_stalled(gaps, len(self.problem.all_unknowns)):
                return self._proposal(worst, branches, TOO_MANY_CASES if worst.case else None)
            smaller = [self._part(part, pivots, worst) for part in parts for pivots in self.problem.pivots(part)]
            if self.budget.seconds_left > 0 or self._are_places:  # Else the smaller ones may have proved less.
                branches = [*(branch for branch in branches if branch.ranges != worst.ranges), *smaller]
        if all(branch.case and branch.case.refutation for branch in branches):
            raise NoModeError(_cases(branches), self.bits)
        raise NoDomainError

    def _rank(self, branch: _Branch) -> tuple[bool, fmpq, float]:
        """Put the worst bound first, and of equal ones the narrowest ranges."""
        return branch.case is not None, self.sign * branch.case.bound if branch.case else ZERO, size_of(branch.ranges)

    def _gap(self, worst: _Branch) -> fmpq | None:
        return abs(self.best[0].value - worst.case.bound) if self.best and worst.case else None

    def _is_over(self, worst: _Branch) -> bool:
        if self._unbounded or is_single(worst.ranges) or self.budget.seconds_left <= 0:
            return True
        if not (self.best and worst.case and worst.so_far):
            return False
        value, bound = self.best[0].value, worst.case.bound
        return value == bound or (agree(value, bound, self.digits) and not (self._are_places and worst.so_far.is_exact))

    def _seek_a_law(self, worst: _Branch) -> None:
        """Solve at single values of the unknowns, until some law fits."""
        fitting = self.best[1] if self.best else None
        for point in trial_points(self.problem.all_unknowns, worst.ranges, worst.near, fitting):
            ranges = tuple((value, value) for value in point)
            found = self._part(ranges, self.problem.pivots(ranges)[0], worst)
            if (found.so_far and found.so_far.reached) or self.budget.seconds_left <= 0:
                return

    def _part(self, ranges: Ranges, pivots: Point, whole: _Branch) -> _Branch:
        if (key := (ranges, pivots)) not in self._known:
            problem = self.problem.within(ranges, pivots)
            try:
                self._known[key] = self._solved(ranges, pivots, problem, new_search(problem, self.search.digits))
            except NoDistributionError as error:
                self.bits = max(self.bits, error.bits)
                self._known[key] = _Branch(ranges, Case(refutation=error.dual), pivots=pivots)
        found = self._known[key]
        if found.so_far and self._are_places and self._rank(found)[:2] < self._rank(whole)[:2]:
            return replace(found, case=whole.case)  # It has proved less, as when time runs out.
        return replace(found, near=found.near or whole.near)

    def _solved(self, ranges: Ranges, pivots: Point, problem: MomentProblem, search: Search) -> _Branch:
        assert problem.quantity
        so_far, near = BestSoFar(Ordinary(problem, search, self.budget), problem.quantity, self.sign), None
        _SEARCHES[type(problem.quantity)](so_far, problem.quantity)
        self.bits = max(self.bits, so_far.ordinary.bits)
        if reached := so_far.reached:
            with precision(self.bits):
                self._offer(reached, near := estimates(self.problem, ranges, pivots, reached.law), is_single(ranges))
        branch = _Branch(ranges, so_far.case, None if so_far.is_void else so_far, near, pivots)
        if so_far.unbounded and reached and is_single(ranges):
            self._unbounded = branch
        return branch

    def _offer(self, reached: Reached, values: Point, is_checked: bool) -> None:
        """Keep a law if it is the best, and fits as it stands."""
        if self.best and self.sign * (reached.value - self.best[0].value) >= 0:
            return
        with suppress(CertificateError):
            if not is_checked:
                check_witness(self.problem.at(values), reached.law.witness)
            self.best = reached, values

    def _proposal(self, worst: _Branch, branches: list[_Branch], obstacle: str | None = None) -> Proposal:
        so_far = worst.so_far
        assert so_far
        unbounded = so_far.unbounded if worst is self._unbounded else None
        best = (so_far.reached, worst.near or ()) if unbounded else self.best
        reached, values = best or (None, ())
        attained, witness = (reached.value, reached.law.witness) if reached else (None, None)
        reduction = Reduction(unknowns=values, at=reached.at if reached else ())
        proof: SideProof | Unbounded
        if unbounded or worst.case is None:
            proof = Unbounded(attained, witness, reduction=reduction._replace(unbounded=unbounded))
        else:
            bound = worst.case.bound
            is_loose = attained is not None and not agree(bound, attained, self.digits)
            proof = SideProof(
                bound, Dual(), attained, witness, is_loose, reduction=reduction._replace(cases=_cases(branches, bound))
            )
        reason = so_far.ordinary.reason
        reason = f"in one of its steps, {reason}" if reason else (obstacle or NOT_CLOSED) if worst.case else NO_BOUND
        reason = OUT_OF_TIME if self.budget.seconds_left <= 0 else reason
        return Proposal(proof, self.bits, None if proof.status == "sharp" else reason)


def _has_stalled(gaps: list[fmpq | None], count: int) -> bool:
    """Where the optimum is the same at all values of some ``count`` unknowns, no number of cases would close it."""
    before = gaps[-_SPLITS_TO_HALVE * (1 + count) :][0] if len(gaps) >= _SPLITS_TO_HALVE * (1 + count) else None
    return len(gaps) > _MOST_SPLITS or (before is not None and gaps[-1] is not None and 2 * gaps[-1] > before)


def _cases(branches: list[_Branch], bound: fmpq = ZERO) -> tuple[Case, ...]:
    """A case in which no law counts proves any ``bound``."""
    ordered = sorted(branches, key=lambda branch: [(low is not None, low or ZERO) for low, _ in branch.ranges])
    return tuple(
        branch.case._replace(
            ranges=branch.ranges, pivots=branch.pivots, bound=branch.case.bound if branch.so_far else bound
        )
        for branch in ordered
        if branch.case
    )
