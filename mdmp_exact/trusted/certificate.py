"""The checker's way in. It hands each claim of a proof to the check for its kind, and searches for nothing."""

from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ..errors import CertificateError, UndecidedError, as_rejection, rejected_at
from .claims import Proof, SideProof, Unbounded
from .core.claims import SIDES, Tree
from .core.duals import check_defined, check_infeasible, check_side
from .core.numbers import Real, precision
from .core.statement import check_sharp
from .core.witnesses import check_attained
from .meaning.problem import MomentProblem
from .rays import check_unbounded
from .real.correction import check_witness
from .reductions import at_modes, check_cases, check_reduced

MOST_PRECISION_FACTOR = 4
_DEFINED: WeakKeyDictionary[MomentProblem, Tree | None] = WeakKeyDictionary()
"""The problems whose functions have been proved to have values, each with the tree that did it."""


@dataclass(frozen=True)
class Accepted:
    """A problem, a proof about it that holds, and the weights of each law as they were checked."""

    problem: MomentProblem
    proof: Proof
    weights: dict[str, list[Real]]


def require_defined(problem: MomentProblem, tree: Tree | None) -> None:
    if _DEFINED.get(problem, ()) != tree:
        with as_rejection():
            check_defined(problem, tree)
        _DEFINED[problem] = tree


def check(problem: MomentProblem, proof: Proof) -> Accepted:
    """Return only if every claim of the proof holds for the problem."""
    require_defined(problem, proof.defined)
    with as_rejection():
        for factor in (1, 2):  # Another version of flint may give wider balls than the one that wrote the proof.
            with suppress(UndecidedError), precision(proof.precision * factor):
                return Accepted(problem, proof, _check_claims(problem, proof))
        with precision(proof.precision * MOST_PRECISION_FACTOR):
            return Accepted(problem, proof, _check_claims(problem, proof))


def _check_claims(problem: MomentProblem, proof: Proof) -> dict[str, list[Real]]:
    weights = {}
    with rejected_at("feasible" if proof.feasible else "infeasible"):
        if proof.infeasible:
            check_infeasible(problem, proof.infeasible)
        if proof.refuted:
            check_cases(problem, proof.refuted, None, 1)
        if proof.feasible:
            weights["feasible"] = check_witness(at_modes(problem, proof.modes), proof.feasible).weights
    for name, side in proof.sides.items():
        with rejected_at(name):
            if (problem.quantity is None) != (side.reduction is None):
                raise CertificateError("a side has a reduction just if its problem is not about one plain expectation")
            weights[name] = (_check_plain if side.reduction is None else check_reduced)(problem, side, SIDES[name])
            if isinstance(side, SideProof):
                check_sharp(side, proof.digits)
    return weights


def _check_plain(problem: MomentProblem, side: SideProof | Unbounded, sign: int) -> list[Real]:
    if isinstance(side, SideProof):
        check_side(problem, side, sign)
    if side.witness is None or side.attained is None:
        return []
    check_attained(problem, law := check_witness(problem, side.witness), side.attained, sign)
    if isinstance(side, Unbounded) and side.status == "sharp":
        check_unbounded(problem, law, side, sign)
    return law.weights
