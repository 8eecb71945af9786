"""A quantity has ordinary bounds for each range of the unknowns, and a law that meets like claims."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from ..errors import CertificateError, UndecidedError, brief, rejected_at
from .claims import Case, SideProof, Unbounded, UnboundedProof
from .core.checker import Law, check_bound, check_infeasible
from .core.claims import Fact
from .core.numbers import Real, short_text
from .meaning.facts import PROBABILITY
from .meaning.problem import MomentProblem
from .quantities import Need, Ratio, UnboundedMean
from .real.correction import check_witness
from .unbounded import check_escape, check_unbounded
from .unknowns import is_covered

THE_GUARD = "the guard"
"""The label of the fact that `guarded` adds. No expression looks like it."""


def check_reduced(problem: MomentProblem, proof: SideProof | Unbounded, sign: int) -> list[Real]:
    """Check one side of a problem that has a quantity, and give the weights of its law.

    That a probability is at least 0, or at most 1, needs no case.
    """
    quantity, reduction = problem.quantity, proof.reduction
    assert quantity and reduction
    is_a_share = problem.is_probability and (isinstance(quantity, Ratio) or problem.mass == PROBABILITY)
    if isinstance(proof, SideProof) and (reduction.cases or not is_a_share or proof.bound != (0 if sign > 0 else 1)):
        check_cases(problem, reduction.cases, proof.bound, sign)
    if proof.witness is None or proof.attained is None:
        return []
    law = check_witness(exact := problem.at(reduction.unknowns), proof.witness)
    require_met(exact, law, [*quantity.domain, *quantity.needs(proof.attained, -sign, reduction.at)])
    if reduction.unbounded:
        _check_unbounded(exact, reduction.unbounded, sign)
    return law.weights


def check_cases(problem: MomentProblem, cases: Sequence[Case], bound: fmpq | None, sign: int) -> None:
    """Return only if each law that fits obeys the bound, whatever its unknowns. The bound None says that none fits."""
    for case in cases:
        narrowed = problem.within(case.ranges, case.pivots)
        if case.refutation:
            check_infeasible(narrowed, case.refutation)
            continue
        assert problem.quantity and bound is not None
        if sign * (case.bound - bound) < 0:
            raise CertificateError(f"a case proves only the bound {short_text(case.bound)}")
        needs = problem.quantity.needs(case.bound, sign, case.at)
        if len(needs) != len(case.steps):
            raise CertificateError(f"the reduction needs {len(needs)} step(s), and has {len(case.steps)}")
        for place, (need, step) in enumerate(zip(needs, case.steps, strict=True), 1):
            with rejected_at(f"need {place}"):
                _require(problem, need, step.bound, "its bound on")
                check_bound(narrowed.asking(problem.function(need.tree)), step.dual, step.bound, need.sign)
    proved = {(case.ranges, case.pivots) for case in cases}
    boxes = [ranges for ranges, _ in proved if all((ranges, pivots) in proved for pivots in problem.pivots(ranges))]
    if not is_covered([unknown.axis for unknown in problem.all_unknowns], boxes):
        raise CertificateError("the cases leave out a mode or a mean" if cases else "the reduction has no case")


def require_met(problem: MomentProblem, law: Law, needs: Iterable[Need]) -> None:
    for need in needs:
        _require(problem, need, law.mean(problem.function(need.tree)), "the distribution's mean of")


def _require(problem: MomentProblem, need: Need, value: Real, what: str) -> None:
    gap = need.sign * (value - need.level)
    if not (gap > 0 if need.is_strict else gap >= 0):
        side = "above" if need.sign > 0 else "below"
        wanted = f"{'' if need.is_strict else 'at or '}{side} {short_text(need.level)}"
        error = CertificateError if gap <= 0 else UndecidedError
        raise error(f"{what} {brief(problem.function(need.tree).shown)} is {short_text(value)}, not proved {wanted}")


def guarded(problem: MomentProblem, mean: UnboundedMean) -> MomentProblem:
    guards = [Fact(THE_GUARD, problem.function(mean.guard), mean.low, mean.high)] if mean.guard else []
    return problem.asking(problem.function(mean.tree), *guards)


def _check_unbounded(problem: MomentProblem, reason: UnboundedProof, sign: int) -> None:
    """Return only if the quantity has no finite bound. Some law of its domain is proved to fit the ``problem``."""
    quantity, proof = problem.quantity, reason.proof
    assert quantity and proof.witness
    if reason.kind == "guarded":
        ordinary = guarded(problem, quantity.unbounded_mean(sign, reason.at))
        check_unbounded(ordinary, check_witness(ordinary, proof.witness), proof, sign)
    elif reason.kind == "vanishing":
        if proof.ray is None:
            raise CertificateError("it has no ray")
        check_escape(problem, proof.witness, proof.ray, reason.at, sign)
    elif not isinstance(quantity, Ratio):
        raise CertificateError(f"only a ratio has a proof of the kind {reason.kind}")
    else:
        require_met(problem, check_witness(problem, proof.witness), quantity.pole(sign))
