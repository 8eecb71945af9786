"""The checker. It tests the claims of a proof one by one, and does no search."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError
from ..numbers import Real, precision
from ..problem.problem import MomentProblem
from .dual import attaining, check_bound, check_infeasible
from .parts import SIDES, Proof, SideProof, Unbounded
from .primal import check_witness
from .rays import check_unbounded
from .reductions import check_cases, check_reduced, law_at_modes
from .verdict import UndecidedError, as_rejection, require_nonnegative

MOST_PRECISION_FACTOR = 4


def have_common_digits(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits."""
    return abs(high - low) * fmpq(10) ** digits <= min(abs(low), abs(high))


def agree(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits, or both lie within ``10^(-2 digits)`` of zero."""
    return have_common_digits(low, high, digits) or max(abs(low), abs(high)) * fmpq(100) ** digits <= 1


@dataclass(frozen=True)
class Accepted:
    """A problem, a proof about it that holds, and the weights of each side's law as they were checked."""

    problem: MomentProblem
    proof: Proof
    weights: dict[str, list[Real]]


def check(problem: MomentProblem, proof: Proof) -> Accepted:
    """Return only if every claim of the proof holds for the problem."""
    with as_rejection():
        problem.check()
        for factor in (1, 2):  # Another version of flint may give wider balls than the one that wrote the proof.
            with suppress(UndecidedError), precision(proof.precision * factor):
                return Accepted(problem, proof, check_claims(problem, proof))
        with precision(proof.precision * MOST_PRECISION_FACTOR):
            return Accepted(problem, proof, check_claims(problem, proof))


def check_claims(problem: MomentProblem, proof: Proof) -> dict[str, list[Real]]:
    """Check each claim at the current precision, and give the weights of each side's law."""
    claim, weights = "infeasible", {}
    try:
        if proof.infeasible is not None:
            check_infeasible(problem, proof.infeasible, proof.confined, proof.cover)
        if proof.refuted:
            check_cases(problem, proof.refuted, None, 1)
        if proof.feasible is not None:
            claim = "feasible"
            weights[claim] = law_at_modes(problem, proof.feasible, proof.modes)[1].weights
        for claim, side in proof.sides.items():
            weights[claim] = _check_side(problem, side, SIDES[claim], proof.digits)
    except CertificateError as error:
        raise type(error)(f"{claim}: {error}") from None
    return weights


def _check_side(problem: MomentProblem, proof: SideProof | Unbounded, sign: int, digits: int) -> list[Real]:
    if (problem.quantity is None) != (proof.reduction is None):
        raise CertificateError("a side has a reduction just if its problem is not about one plain expectation")
    weights = _check_ordinary(problem, proof, sign) if proof.reduction is None else check_reduced(problem, proof, sign)
    if isinstance(proof, Unbounded) or proof.status != "sharp":
        return weights
    if proof.attained is None or not agree(proof.bound, proof.attained, digits):
        raise CertificateError(
            f"it is called sharp, but the bound and the attained value differ within {digits} digits"
        )
    return weights


def _check_ordinary(problem: MomentProblem, proof: SideProof | Unbounded, sign: int) -> list[Real]:
    if isinstance(proof, SideProof):
        check_bound(problem, proof.dual, proof.bound, sign, proof.confined, proof.cover)
        if proof.unattained:
            *confined, dual = proof.unattained
            check_infeasible(attaining(problem, proof.bound, sign), dual, confined)
    if proof.witness is None or proof.attained is None:
        return []
    law = check_witness(problem, proof.witness)
    require_nonnegative(
        sign * (proof.attained - law.value), lambda gap: f"the distribution misses the attained value by {gap}"
    )
    if isinstance(proof, Unbounded) and proof.status == "sharp":
        check_unbounded(problem, law, proof, sign)
    return law.weights
