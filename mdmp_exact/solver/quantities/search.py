"""The search for a quantity, over all the modes that are not known. A range is split only while it is the worst."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Case, Reduction, SideProof, Unbounded
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import ZERO, precision
from ...trusted.core.statement import agree
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Mean, Quantile, Quantity, Ratio, Shortfall, Variance
from ...trusted.real.correction import check_witness
from ...trusted.reductions import at_modes
from ..budget import Budget
from ..finite.precision_boosting import OUT_OF_TIME
from ..proposals import NoDistributionError, Proposal, Search
from ..searches import new_search
from .ordinary import SPARE_DIGITS, Ordinary
from .quantile import search_quantile
from .ratio import search_ratio
from .shortfall import search_shortfall
from .so_far import BestSoFar, Reached
from .variance import search_variance

NOT_CLOSED = "the bound and the best law that was found stay apart"
NO_BOUND = "no finite bound was found, and no proof that there is none"
Ranges = tuple[tuple[int, int], ...]


class NoModeError(Exception):
    """The facts can hold, but at no mode, as the ``cases`` prove at a precision of ``bits``."""

    def __init__(self, cases: tuple[Case, ...], bits: int) -> None:
        self.cases, self.bits = cases, bits


class NoDomainError(Exception):
    """No law that fits gives a ratio a positive denominator."""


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
    """What is known for some ``ranges`` of modes. It has no ``so_far`` if its ``case`` shows that no law counts."""

    ranges: Ranges
    case: Case | None
    so_far: BestSoFar | None = None

    @property
    def is_single(self) -> bool:
        return all(first == last for first, last in self.ranges)


def prove_quantity(problem: MomentProblem, search: Search, sign: int, budget: Budget) -> Proposal:
    """``search`` is about the problem's facts, with `SPARE_DIGITS`. Raise `NoDistributionError` if they conflict."""
    return _Modes(problem, search, sign, budget).proposal()


class _Modes:
    """``best`` is the best law that has all the shapes, with its modes."""

    def __init__(self, problem: MomentProblem, search: Search, sign: int, budget: Budget) -> None:
        self.problem, self.search, self.sign, self.budget = problem, search, sign, budget
        self.digits, self.bits = search.digits - SPARE_DIGITS, 64
        self.best: tuple[Reached, tuple[int, ...]] | None = None

    def proposal(self) -> Proposal:
        whole = tuple((0, shape.axis.size - 1) for shape in self.problem.open_shapes)
        branches = [self._solved(whole, self.problem, self.search)]
        while live := [branch for branch in branches if branch.so_far]:
            worst = min(live, key=self._rank)
            if worst.is_single or self._is_settled(worst) or self.budget.seconds_left <= 0:
                return self._proposal(worst, branches)
            halves = [self._half(ranges, worst) for ranges in _halves(worst.ranges)]
            branches = [*(branch for branch in branches if branch is not worst), *halves]
        if all(branch.case and branch.case.refutation for branch in branches):
            raise NoModeError(_cases(branches), self.bits)
        raise NoDomainError

    def _rank(self, branch: _Branch) -> tuple[bool, fmpq, float]:
        """Put the worst bound first, and of equal ones the narrowest ranges."""
        size = math.prod(last - first + 1 for first, last in branch.ranges)
        return branch.case is not None, self.sign * branch.case.bound if branch.case else ZERO, size

    def _is_settled(self, worst: _Branch) -> bool:
        if not (self.best and worst.case and worst.so_far):
            return False
        value, bound = self.best[0].value, worst.case.bound
        return value == bound or (agree(value, bound, self.digits) and not worst.so_far.is_exact)

    def _half(self, ranges: Ranges, whole: _Branch) -> _Branch:
        problem = self.problem.with_modes(ranges)
        try:
            found = self._solved(ranges, problem, new_search(problem, self.search.digits))
        except NoDistributionError as error:
            self.bits = max(self.bits, error.bits)
            return _Branch(ranges, Case(refutation=error.dual))
        is_worse = found.so_far and self._rank(found)[:2] < self._rank(whole)[:2]  # As when time runs out.
        return replace(found, case=whole.case) if is_worse else found

    def _solved(self, ranges: Ranges, problem: MomentProblem, search: Search) -> _Branch:
        assert problem.quantity
        so_far = BestSoFar(Ordinary(problem, search, self.budget), problem.quantity, self.sign)
        _SEARCHES[type(problem.quantity)](so_far, problem.quantity)
        self.bits = max(self.bits, so_far.ordinary.bits)
        if reached := so_far.reached:
            self._offer(reached, ranges)
        return _Branch(ranges, so_far.case, None if so_far.is_void else so_far)

    def _offer(self, reached: Reached, ranges: Ranges) -> None:
        """Keep a law if it is the best, and unimodal as it stands."""
        if self.best and self.sign * (reached.value - self.best[0].value) >= 0:
            return
        witness, modes = reached.law.witness, []
        for shape, (first, last) in zip(self.problem.open_shapes, ranges, strict=True):
            masses = dict.fromkeys(range(first, last + 1), ZERO)
            place = self.problem.support.names.index(shape.variable)
            for atom, weight in zip(witness.points, witness.weights, strict=True):
                if (index := shape.axis.rank(atom[place])) in masses:
                    masses[index] += weight
            modes.append(max(masses, key=masses.__getitem__))
        with suppress(CertificateError), precision(self.bits):
            if modes:
                check_witness(at_modes(self.problem, modes), witness)
            self.best = reached, tuple(modes)

    def _proposal(self, worst: _Branch, branches: list[_Branch]) -> Proposal:
        so_far = worst.so_far
        assert so_far
        unbounded = so_far.unbounded if worst.is_single and so_far.reached else None
        best = (so_far.reached, tuple(first for first, _ in worst.ranges)) if unbounded else self.best
        reached, modes = best or (None, ())
        attained, witness = (reached.value, reached.law.witness) if reached else (None, None)
        reduction = Reduction(modes=modes, at=reached.at if reached else ())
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
        reason = f"in one of its steps, {reason}" if reason else NOT_CLOSED if worst.case else NO_BOUND
        reason = OUT_OF_TIME if self.budget.seconds_left <= 0 else reason
        return Proposal(proof, self.bits, None if proof.status == "sharp" else reason)


def _halves(ranges: Ranges) -> list[Ranges]:
    place, (first, last) = max(enumerate(ranges), key=lambda pair: pair[1][1] - pair[1][0])
    centre = (first + last) // 2
    return [(*ranges[:place], half, *ranges[place + 1 :]) for half in ((first, centre), (centre + 1, last))]


def _cases(branches: list[_Branch], bound: fmpq = ZERO) -> tuple[Case, ...]:
    """A case in which no law counts proves any ``bound``."""
    return tuple(
        branch.case._replace(ranges=branch.ranges, bound=branch.case.bound if branch.so_far else bound)
        for branch in sorted(branches, key=lambda branch: branch.ranges)
        if branch.case
    )
