"""Sums over a total mass that is not 1. At each single total, they are a problem about a probability law.

A dual holds at every total, and its bound is linear in that. So the totals of an interval are searched by cutting
planes, and the proof is a combination of two duals in which the total cancels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

from flint import fmpq

from ..elaborate.claims import movable, proved_dual
from ..errors import CertificateError
from ..trusted.claims import SideProof, Unbounded
from ..trusted.core.checker import least_expectation
from ..trusted.core.claims import MASS, Dual, Tree, Witness
from ..trusted.core.functions import Function
from ..trusted.core.numbers import ONE, ZERO, precision
from ..trusted.core.statement import agree
from ..trusted.meaning.facts import scaled
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import is_finite
from ..trusted.real.correction import check_witness
from ..trusted.unbounded import directions
from .budget import Budget
from .columns.numerics import simplest
from .finite.vertex_proofs import below, proved_bound
from .proposals import OUT_OF_TIME, NoDistributionError, Proposal, Search

_MOST_TOTALS = 200
_TOWARD_ZERO = 16
"""No law has the total 0. It is approached by this factor, which is squared at each try."""
NOT_CLOSED = "over the interval of totals, the bound and the best masses that were found stay apart"


class TotalSearch:
    def __init__(self, problem: MomentProblem, digits: int, new_search: Callable[[MomentProblem], Search]) -> None:
        self.problem, self.digits, self.new_search = problem, digits, new_search
        self._searches: dict[fmpq, Search] = {}

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = self.problem.asking(objective or self.problem.objective)
        if problem.mass[0] == problem.mass[1]:
            return self.at_total(problem, problem.mass[0], sign, budget)
        return _Totals(self, problem, sign, budget).proposal()

    def at_total(self, problem: MomentProblem, total: fmpq, sign: int, budget: Budget) -> Proposal:
        if total not in self._searches:
            facts = tuple(scaled(fact, 1 / total) for fact in problem.facts[1:])
            self._searches[total] = self.new_search(MomentProblem(problem.support, problem.objective, facts))
        found = self._searches[total].prove(sign, budget, problem.objective)
        proof = found.proof
        if isinstance(proof, SideProof):
            proof = replace(proof, bound=total * proof.bound)
        if proof.witness and proof.attained is not None:
            witness = replace(proof.witness, weights=[total * weight for weight in proof.witness.weights])
            proof = replace(proof, witness=witness, attained=total * proof.attained)
        if (
            isinstance(proof, SideProof)
            and proof.attained is not None
            and not agree(proof.bound, proof.attained, self.digits)
        ):
            return Proposal(replace(proof, is_loose=True), found.bits, found.reason or NOT_CLOSED)
        return replace(found, proof=proof)


@dataclass(frozen=True)
class _Line:
    """At the total t, the ``dual`` bounds ``sign * E[f]`` by ``rest + slope*t``. For a cut, it bounds 0 by that."""

    dual: dict[str, fmpq]
    rest: fmpq
    slope: fmpq
    is_cut: bool
    tree: Tree | None = None

    def cancelled_by(self, other: _Line) -> _Line:
        """Combine two lines whose slopes have opposite signs into a level one."""
        mine, others = abs(other.slope), abs(self.slope)
        scale = 1 / ((ZERO if self.is_cut else mine) + (ZERO if other.is_cut else others) or ONE)
        dual = {
            label: scale * (mine * self.dual.get(label, ZERO) + others * other.dual.get(label, ZERO))
            for label in self.dual | other.dual
        }
        return _Line(dual, scale * (mine * self.rest + others * other.rest), ZERO, self.is_cut and other.is_cut)


class _Totals:
    """One side, over an interval of totals."""

    def __init__(self, search: TotalSearch, problem: MomentProblem, sign: int, budget: Budget) -> None:
        self.search, self.problem, self.sign, self.budget = search, problem, sign, budget
        self.lines: list[_Line] = []
        self.tried: list[fmpq] = []
        self.law: tuple[fmpq, Witness] | None = None
        self.growth: Witness | None = None
        self.bits, self.is_exact = 64, is_finite(problem.support)

    def proposal(self) -> Proposal:
        if self.problem.mass[1] is None:
            self._try_growth()
        proof: SideProof | Unbounded = Unbounded()
        while len(self.tried) < _MOST_TOTALS and (total := self._next_total()) is not None:
            if found := self._try(total):
                return found
            proof = self._proof()
            is_exact = isinstance(proof, SideProof) and proof.bound == proof.attained
            if proof.status == "sharp" and (is_exact or not self.is_exact or self.growth):
                break
            if self.budget.seconds_left <= 0:
                break
        reason = OUT_OF_TIME if self.budget.seconds_left <= 0 else NOT_CLOSED
        return Proposal(proof, self.bits, None if proof.status == "sharp" else reason)

    def _try_growth(self) -> None:
        try:
            found = self.search.new_search(directions(self.problem)).prove(self.sign, self.budget)
        except NoDistributionError as refutation:
            self._cut(refutation)
            return
        self.bits = max(self.bits, found.bits)
        if found.proof.attained is not None and self.sign * found.proof.attained < 0:
            self.growth = found.proof.witness
        if isinstance(found.proof, SideProof) and not found.proof.dual.confined:
            self._add(found.proof.dual, False)

    def _try(self, total: fmpq) -> Proposal | None:
        """Solve at one total. Give the proposal if it shows that there is no finite bound."""
        self.tried.append(total)
        try:
            found = self.search.at_total(self.problem, total, self.sign, self.budget)
        except NoDistributionError as refutation:
            self._cut(refutation)
            self._offer_nothing()
            return None
        proof, self.bits = found.proof, max(self.bits, found.bits)
        if proof.witness and proof.attained is not None:
            self._offer(proof.attained, proof.witness)
        self._offer_nothing()
        if isinstance(proof, Unbounded):
            return found if proof.status == "sharp" else None
        self.is_exact &= proof.bound == proof.attained
        if not proof.dual.confined:
            self._add(proof.dual, False)
            self._level(self.lines[-1], total)
        return None

    def _level(self, line: _Line, total: fmpq) -> None:
        """A line that should be level may fall by a rounding error, and then bounds nothing if the total has no end."""
        share = fmpq(1, 10 ** (self.search.digits + 2))
        if self.problem.mass[1] is None and 0 < -line.slope * total < share * abs(line.rest) and line.tree is None:
            other = self.lines[0].dual if not self.lines[0].is_cut else {}
            labels = (line.dual | other).keys() - {MASS}
            dual = {
                label: (1 - share) * line.dual.get(label, ZERO) + share * other.get(label, ZERO)
                for label in sorted(labels)
            }
            with suppress(CertificateError), precision(self.bits):
                self._add(
                    proved_dual(self.problem, Dual(dual), proved_bound(self.problem, dual, self.sign), self.sign), False
                )

    def _offer(self, attained: fmpq, witness: Witness) -> None:
        if self.law is None or self.sign * attained < self.sign * self.law[0]:
            self.law = attained, witness

    def _offer_nothing(self) -> None:
        """Offer the masses that are all 0, if they fit. Any point will serve to hold them."""
        if self.problem.mass[0] or any(not _holds_zero(fact.low, fact.high) for fact in self.problem.facts):
            return
        free = MomentProblem(self.problem.support, self.problem.facts[0].function)
        if law := self.law[1] if self.law else self.search.new_search(free).prove(1, self.budget).proof.witness:
            with suppress(CertificateError), precision(self.bits):
                check_witness(self.problem, nothing := Witness(law.points[:1], [ZERO]))
                self._offer(ZERO, nothing)

    def _cut(self, refutation: NoDistributionError) -> None:
        self.bits = max(self.bits, refutation.bits)
        if not refutation.dual.confined:
            turned = {label: -self.sign * value for label, value in refutation.dual.multipliers.items()}
            self._add(replace(refutation.dual, multipliers=turned), True)
        if (best := self._best(are_cuts=True)) and best[0] > 0:
            dual = {label: -self.sign * value for label, value in best[1].dual.items()}
            raise NoDistributionError(Dual(dual, best[1].tree), self.bits)

    def _add(self, given: Dual, is_cut: bool) -> None:
        dual, tree = given.multipliers, movable(self.problem, given).tree
        with precision(self.bits):
            rest = below(least_expectation(self.problem, dual | {MASS: ZERO}, self.sign))
        self.lines.append(_Line(dual, rest, self.sign * dual.get(MASS, ZERO), is_cut, tree))

    def _pairs(self) -> Iterator[tuple[_Line, _Line]]:
        return (pair for pair in combinations(self.lines, 2) if pair[0].slope * pair[1].slope < 0)

    def _best(self, are_cuts: bool) -> tuple[fmpq, _Line] | None:
        """Find the highest bound that holds at all the totals. The solver's trees cannot be added up."""
        level = [one.cancelled_by(two) for one, two in self._pairs() if one.tree is None and two.tree is None]
        ends = [(line, self.problem.mass[line.slope < 0]) for line in [*self.lines, *level] if line.is_cut == are_cuts]
        bounds = [(line.rest + line.slope * end, line) for line, end in ends if end is not None]
        return max(bounds, key=lambda bound: bound[0], default=None)

    def _proof(self) -> SideProof | Unbounded:
        attained, witness = self.law or (None, None)
        if self.growth or (best := self._best(are_cuts=False)) is None:
            return Unbounded(attained, witness, growth=witness and self.growth)
        with precision(self.bits):
            bound = proved_bound(self.problem, best[1].dual, self.sign)
        is_loose = attained is not None and not agree(bound, attained, self.search.digits)
        return SideProof(bound, Dual(best[1].dual, best[1].tree), attained, witness, is_loose)

    def _next_total(self) -> fmpq | None:
        """Give the total at which the lines so far allow the least value; None if that was tried."""
        cuts = [line for line in self.lines if line.is_cut and line.slope]
        low = max([self.problem.mass[0], *(-line.rest / line.slope for line in cuts if line.slope < 0)])
        highs = [self.problem.mass[1], *(-line.rest / line.slope for line in cuts if line.slope > 0)]
        high = min((end for end in highs if end is not None), default=2 * max([low, ONE, *self.tried]))
        if high < low or not high:
            return None
        bounds = [line for line in self.lines if not line.is_cut]
        if self.law is None or not bounds:
            total = simplest(low + (high - low) / 8, high - (high - low) / 8) if len(self.tried) % 2 else high
            total = low if len(self.tried) % 3 == 2 and low else total
        else:
            kinks = [(two.rest - one.rest) / (one.slope - two.slope) for one, two in self._pairs()]
            places = [low, high, *(kink for kink in kinks if low < kink < high)]
            total = min(places, key=lambda t: max(line.rest + line.slope * t for line in bounds))
        if not total:
            return min([high, *self.tried]) / fmpq(_TOWARD_ZERO) ** (1 << min(len(self.tried) // 2, 6))
        if not self.is_exact and total not in self.problem.mass:  # Stay off an edge, where duals may not exist.
            step = min(total / 10 ** (self.search.digits + 2), (high - low) / 4)
            total = (
                simplest(total - 2 * step, total - step) if total == high else simplest(total + step, total + 2 * step)
            )
        if total in self.tried:
            total = simplest(low + (high - low) / 3, high - (high - low) / 3)
        return None if total in self.tried else total


def _holds_zero(low: object, high: object) -> bool:
    return not (isinstance(low, fmpq) and low > 0) and not (isinstance(high, fmpq) and high < 0)
