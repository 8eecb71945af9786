"""A probability lies from 0 to 1, however little the search has found."""

from __future__ import annotations

from dataclasses import replace

from ..trusted.claims import SideProof
from ..trusted.core.claims import MASS, Dual
from ..trusted.core.numbers import ONE, ZERO
from ..trusted.core.statement import agree
from ..trusted.meaning.facts import PROBABILITY
from ..trusted.meaning.problem import MomentProblem
from ..trusted.quantities import Ratio
from .proposals import Proposal


def within_its_range(problem: MomentProblem, found: Proposal, sign: int, digits: int) -> Proposal:
    """Put 0 or 1 in place of a bound beyond it, and keep the law. With a total, a count lies from 0 to that."""
    proof, is_ratio = found.proof, isinstance(problem.quantity, Ratio)
    bound = ZERO if sign > 0 else ONE if is_ratio else problem.mass[1]
    if (
        not problem.is_probability
        or bound is None
        or (isinstance(proof, SideProof) and sign * (proof.bound - bound) >= 0)
    ):
        return found
    if problem.quantity and not is_ratio and problem.mass != PROBABILITY:
        return found
    is_loose = proof.attained is not None and not agree(bound, proof.attained, digits)
    dual = {MASS: ONE} if sign < 0 and not proof.reduction else {}
    reduction = proof.reduction and proof.reduction._replace(cases=())
    evident = SideProof(bound, Dual(dual), proof.attained, proof.witness, is_loose, reduction=reduction)
    return replace(found, proof=evident, reason=None if evident.status == "sharp" else found.reason)
