"""The search for a quantity, over all the modes that are not known. A range is split only while it is the worst."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from ...errors import CertificateError
from ...trusted.numbers import ZERO, precision
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.checker import agree
from ...trusted.proof.parts import Case, Reduction, Refutation, SideProof, Unbounded
from ...trusted.proof.reductions import law_at_modes
from ...trusted.quantities.quantile import Quantile
from ...trusted.quantities.quantity import Mean, Quantity
from ...trusted.quantities.ratio import Ratio
from ...trusted.quantities.shortfall import Shortfall
from ...trusted.quantities.variance import Variance
from ..budget import Budget
from ..finite.precision_boosting import OUT_OF_TIME
from ..proposals import NoDistributionError, Proposal, Search
from ..searches import new_search
from .ordinary import SPARE_DIGITS, Ordinary
from .quantile import search_quantile
from .ratio import search_ratio
from .shortfall import search_shortfall
from .standing import Reached, Standing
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


def _search_mean(standing: Standing, _mean: Mean) -> None:
    found = standing.ordinary.extreme(None, standing.sign)
    if found.bound is not None:
        standing.offer_bound(found.bound)
    if found.law:
        standing.offer_law(found.law, standing.ordinary.mean_range(found.law, None)[standing.sign > 0])
    if found.bound is None and found.proof.status == "sharp":
        standing.escape = standing.ordinary.escape(standing.sign, ())


_SEARCHES: dict[type[Quantity], Callable[[Standing, Any], None]] = {
    Mean: _search_mean,
    Ratio: search_ratio,
    Variance: search_variance,
    Quantile: search_quantile,
    Shortfall: search_shortfall,
}


@dataclass(frozen=True)
class _Branch:
    """What is known for some ``ranges`` of modes. It has no ``standing`` if its ``case`` shows that no law counts."""

    ranges: Ranges
    case: Case | None
    standing: Standing | None = None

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
        whole = tuple((0, own.axis.size - 1) for own in self.problem.open_shapes)
        branches = [self._solved(whole, self.problem, self.search)]
        while live := [own for own in branches if own.standing]:
            worst = min(live, key=self._rank)
            if worst.is_single or self._is_settled(worst) or self.budget.seconds_left <= 0:
                return self._proposal(worst, branches)
            halves = [self._half(ranges, worst) for ranges in _halves(worst.ranges)]
            branches = [*(own for own in branches if own is not worst), *halves]
        if all(own.case and own.case.refutation for own in branches):
            raise NoModeError(_cases(branches), self.bits)
        raise NoDomainError

    def _rank(self, branch: _Branch) -> tuple[bool, fmpq, float]:
        """Put the worst bound first, and of equal ones the narrowest ranges."""
        size = math.prod(last - first + 1 for first, last in branch.ranges)
        return branch.case is not None, self.sign * branch.case.bound if branch.case else ZERO, size

    def _is_settled(self, worst: _Branch) -> bool:
        if not (self.best and worst.case and worst.standing):
            return False
        value, bound = self.best[0].value, worst.case.bound
        return value == bound or (agree(value, bound, self.digits) and not worst.standing.is_exact)

    def _half(self, ranges: Ranges, whole: _Branch) -> _Branch:
        problem = self.problem.with_modes(ranges)
        try:
            found = self._solved(ranges, problem, new_search(problem, self.search.digits))
        except NoDistributionError as error:
            self.bits = max(self.bits, error.bits)
            return _Branch(ranges, Case(refutation=Refutation(error.dual, error.confined, error.cover)))
        is_worse = found.standing and self._rank(found)[:2] < self._rank(whole)[:2]  # As when time runs out.
        return replace(found, case=whole.case) if is_worse else found

    def _solved(self, ranges: Ranges, problem: MomentProblem, search: Search) -> _Branch:
        assert problem.quantity
        standing = Standing(Ordinary(problem, search, self.budget), problem.quantity, self.sign)
        _SEARCHES[type(problem.quantity)](standing, problem.quantity)
        self.bits = max(self.bits, standing.ordinary.bits)
        if reached := standing.reached:
            self._offer(reached, ranges)
        return _Branch(ranges, standing.case, None if standing.is_void else standing)

    def _offer(self, reached: Reached, ranges: Ranges) -> None:
        """Keep a law if it is the best, and unimodal as it stands."""
        if self.best and self.sign * (reached.value - self.best[0].value) >= 0:
            return
        witness, modes = reached.law.witness, []
        for shape, (first, last) in zip(self.problem.open_shapes, ranges, strict=True):
            masses, place = (
                dict.fromkeys(range(first, last + 1), ZERO),
                self.problem.support.names.index(shape.variable),
            )
            for atom, weight in zip(witness.points, witness.weights, strict=True):
                if (index := shape.axis.rank(atom[place])) in masses:
                    masses[index] += weight
            modes.append(max(masses, key=masses.__getitem__))
        with suppress(CertificateError), precision(self.bits):
            if modes:
                law_at_modes(self.problem, witness, modes)
            self.best = reached, tuple(modes)

    def _proposal(self, worst: _Branch, branches: list[_Branch]) -> Proposal:
        standing = worst.standing
        assert standing
        escape = standing.escape if worst.is_single and standing.reached else None
        best = (standing.reached, tuple(first for first, _ in worst.ranges)) if escape else self.best
        reached, modes = best or (None, ())
        attained, witness = (reached.value, reached.law.witness) if reached else (None, None)
        reduction = Reduction(modes=modes, at=reached.at if reached else ())
        proof: SideProof | Unbounded
        if escape or worst.case is None:
            proof = Unbounded(attained, witness, reduction=replace(reduction, escape=escape))
        else:
            bound = worst.case.bound
            is_loose = attained is not None and not agree(bound, attained, self.digits)
            proof = SideProof(
                bound, {}, attained, witness, is_loose, reduction=replace(reduction, cases=_cases(branches, bound))
            )
        reason = standing.ordinary.reason
        reason = f"in one of its steps, {reason}" if reason else NOT_CLOSED if worst.case else NO_BOUND
        reason = OUT_OF_TIME if self.budget.seconds_left <= 0 else reason
        return Proposal(proof, self.bits, None if proof.status == "sharp" else reason)


def _halves(ranges: Ranges) -> list[Ranges]:
    place, (first, last) = max(enumerate(ranges), key=lambda own: own[1][1] - own[1][0])
    centre = (first + last) // 2
    return [(*ranges[:place], half, *ranges[place + 1 :]) for half in ((first, centre), (centre + 1, last))]


def _cases(branches: list[_Branch], bound: fmpq = ZERO) -> tuple[Case, ...]:
    """A case in which no law counts proves any ``bound``."""
    return tuple(
        replace(own.case, ranges=own.ranges, bound=own.case.bound if own.standing else bound)
        for own in sorted(branches, key=lambda own: own.ranges)
        if own.case
    )
