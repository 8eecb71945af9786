"""The ordinary bounds on one set of facts, and what can be asked of the laws that come with them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import arb, fmpq

from ...errors import CertificateError
from ...traits import is_real
from ...trusted.claims import SideProof, Unbounded, UnboundedProof
from ...trusted.core.checker import Law
from ...trusted.core.claims import Witness
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ZERO, Point, Real, precision
from ...trusted.core.terms import Node
from ...trusted.couplings.slices import Boxes
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Need, Ratio, Shortfall, UnboundedMean, Variance
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import midpoint
from ...trusted.reductions import guarded, require_met
from ...trusted.statement import shown_law
from ..budget import Budget
from ..couplings.plans import corners
from ..finite.vertex_proofs import below
from ..proposals import NoDistributionError, Search
from ..searches import new_search


@dataclass(frozen=True)
class Extreme:
    """The least or the greatest mean of a function: its ``proof``, and a checked ``law`` that comes near."""

    proof: SideProof | Unbounded
    law: Law | None

    @property
    def bound(self) -> fmpq | None:
        return self.proof.bound if isinstance(self.proof, SideProof) else None

    def meets(self, need: Need) -> bool:
        if self.bound is None:
            return False
        gap = need.sign * (self.bound - need.level)
        return gap > 0 if need.is_strict else gap >= 0


class Ordinary:
    """``is_exact`` holds for as long as every bound has been attained exactly. ``reason`` is why one was not sharp."""

    def __init__(self, problem: MomentProblem, search: Search, budget: Budget) -> None:
        self.problem, self.search, self.budget = problem, search, budget
        self.bits, self.is_exact = 64, True
        self.reason: str | None = None
        self._known: dict[tuple[Node | None, int], Extreme] = {}

    @property
    def has_time(self) -> bool:
        return self.budget.seconds_left > 0

    @property
    def has_steps(self) -> bool:
        """Whether the values of a function lie apart, so that a search for one of them ends."""
        return self.is_exact or not any(is_real(axis) for axis in self.problem.support.axes)

    def extreme(self, tree: Node | None, sign: int) -> Extreme:
        if (tree, sign) not in self._known:
            budget = self.budget.share(1, f"step {len(self._known) + 1}, ")
            found = self.search.prove(sign, budget, self.problem.function(tree))
            self.bits, self.reason = max(self.bits, found.bits), found.reason or self.reason
            reached = self._known[tree, sign] = Extreme(found.proof, self.checked(found.proof.witness))
            self.is_exact &= reached.bound is None or reached.bound == found.proof.attained
        return self._known[tree, sign]

    def farthest(self, function: Function, sign: int) -> fmpq | None:
        """Bound the mean of a function that no quantity names."""
        with suppress(NoDistributionError):
            proof = self.search.prove(sign, self.budget, function).proof
            return proof.bound if isinstance(proof, SideProof) else None
        return None

    def guarded(self, mean: UnboundedMean, sign: int) -> Extreme:
        """Solve with one more fact. If nothing fits then, there is neither a bound nor a law."""
        try:
            found = new_search(guarded(self.problem, mean), self.search.digits).prove(sign, self.budget)
        except NoDistributionError:
            return Extreme(Unbounded(), None)
        self.bits = max(self.bits, found.bits)
        return Extreme(found.proof, self.checked(found.proof.witness))

    def unbounded(self, sign: int, at: Point) -> UnboundedProof | None:
        """Try to prove by an ordinary ray that the quantity has no finite bound."""
        assert self.problem.quantity
        proof = self.guarded(self.problem.quantity.unbounded_mean(sign, at), sign).proof
        return (
            UnboundedProof("guarded", at, proof) if isinstance(proof, Unbounded) and proof.status == "sharp" else None
        )

    def checked(self, witness: Witness | None) -> Law | None:
        with suppress(CertificateError), precision(self.bits):
            law = check_witness(self.problem, witness) if witness else None
            return None if law and isinstance(witness, Boxes) and not self._has_means(law) else law
        return None

    def _has_means(self, law: Law) -> bool:
        """Boxes that were cut for one function may be too coarse to enclose the mean of another."""
        quantity, trees = self.problem.quantity, list[Node | None]()
        if isinstance(quantity, Ratio):
            trees = [quantity.top, quantity.bottom]
        elif isinstance(quantity, Variance):
            trees = [quantity.f, quantity.square(ZERO)]
        elif isinstance(quantity, Shortfall):
            trees = [quantity.excess(ZERO)]
        return all(arb(self.mean(law, tree)).is_finite() for tree in trees)

    def mixed(self, first: Law, second: Law, share: fmpq) -> Law | None:
        """Give the first law this share of the weight, and the second the rest."""
        if share in (0, 1):
            return first if share else second
        if isinstance(first.witness, Boxes):  # Their slices differ.
            return None
        parts = sorted([(share, first.witness), (1 - share, second.witness)], key=lambda part: -part[0])
        for order in (parts, parts[::-1]):  # The correction of the law that comes first is kept.
            weights: dict[Point, fmpq] = {}
            for factor, witness in order:
                for point, weight in zip(witness.points, witness.weights, strict=True):
                    weights[point] = weights.get(point, ZERO) + factor * weight
            if law := self.checked(replace(order[0][1], points=list(weights), weights=list(weights.values()))):
                return law
        return None

    def mean(self, law: Law, tree: Node | None) -> Real:
        with precision(self.bits):
            return law.mean(self.problem.function(tree))

    def approx_mean(self, law: Law, tree: Node | None) -> fmpq:
        return midpoint(self.mean(law, tree))

    def mean_range(self, law: Law, tree: Node | None) -> tuple[fmpq, fmpq]:
        """Give rationals that the checker will find on each side of a mean. They are equal if it is rational."""
        return _around(self.mean(law, tree), self.bits)

    def meets(self, law: Law, needs: Iterable[Need]) -> bool:
        with suppress(CertificateError), precision(self.bits):
            require_met(self.problem, law, needs)
            return True
        return False

    def values(self, law: Law, tree: Node) -> list[fmpq]:
        """List in order a function's values at a law's atoms, an irrational one by both its ends.

        The atoms of a mixture are no points, so it has none.
        """
        atoms, _ = shown_law(law.support, law.witness.points, law.witness.weights)
        atoms = corners(law.witness, law.support) if isinstance(law.witness, Boxes) else atoms
        with precision(self.bits):
            values = self.problem.function(tree).at(
                [atom for atom in atoms if len(atom) == len(self.problem.support.axes)]
            )
        return sorted({end for value in values for end in _around(value, self.bits)})


def _around(value: Real, bits: int) -> tuple[fmpq, fmpq]:
    with precision(bits):
        return below(value), -below(-value)
