"""Proofs that there is no finite bound: by a ray along which f runs off, or by masses that may grow without end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb_mat, ctx, fmpq_mat, fmpq_poly

from ...errors import CertificateError, brief
from .. import work
from ..expressions.function import Function
from ..expressions.quotients import constant
from ..numbers import ZERO, is_rational, size_in_bits
from ..problem.facts import real
from ..problem.problem import MomentProblem
from ..supports.support import Support, Trend
from .parts import Ray, Unbounded, Witness
from .primal import Law, check_witness
from .verdict import UndecidedError


def check_unbounded(problem: MomentProblem, law: Law, proof: Unbounded, sign: int) -> None:
    """Return only if ``sign * E[f]`` has no lower bound. The ``law`` is proved to fit."""
    if proof.ray is not None:
        check_ray(problem, law, proof.ray, sign)
    elif proof.growth is not None:
        _check_growth(problem, proof.growth, sign)
    else:
        raise CertificateError("it has no ray")


def directions(problem: MomentProblem) -> MomentProblem:
    """Give the problem whose laws can be added to masses that fit, in any multiple, if the total has no end."""
    facts = (
        replace(fact, low=None if fact.low is None else ZERO, high=None if fact.high is None else ZERO)
        for fact in problem.facts[1:]
    )
    return MomentProblem(problem.support, problem.objective, tuple(facts))


def _check_growth(problem: MomentProblem, growth: Witness, sign: int) -> None:
    if problem.mass[1] is not None:
        raise CertificateError("the masses cannot grow without end, as their total is bounded")
    if not sign * check_witness(directions(problem), growth).value < 0:
        raise UndecidedError(f"the objective is not proved to {'fall' if sign > 0 else 'rise'} as the masses grow")


def check_ray(problem: MomentProblem, law: Law, ray: Ray, sign: int) -> None:
    _check_form(law, ray)
    gain = _trend(problem.support, problem.objective, ray).quotient
    if gain.growth <= 0 or sign * gain.final_sign > 0:
        raise CertificateError(f"the objective does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    _check_drifts(problem, law, ray, gain.growth)


def check_vanishing(problem: MomentProblem, bottom: Function, law: Law, ray: Ray, sign: int) -> None:
    """Return only if ``sign * E[f] / E[bottom]`` has no lower bound, as all that counts is a tiny mass on the ray."""
    _check_form(law, ray)
    if not all(value == 0 for row in problem.support.values([problem.objective, bottom], law.atoms) for value in row):
        raise CertificateError("the numerator and the denominator must be 0 at each atom of the law")
    above, below = (_trend(problem.support, own, ray) for own in (problem.objective, bottom))
    if not (above.is_exact and below.is_exact and below.quotient.final_sign > 0):
        raise CertificateError("the denominator is not proved positive along the ray")
    if above.quotient.growth <= below.quotient.growth or sign * above.quotient.final_sign >= 0:
        raise CertificateError(f"the ratio does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    _check_drifts(problem, law, ray, None)


def _check_form(law: Law, ray: Ray) -> None:
    if not 0 < len(ray.paths) == len(ray.weights) or not all(weight > 0 for weight in ray.weights):
        raise CertificateError("the ray needs some paths, and a positive weight for each")
    if not all(weight > 0 for weight in law.weights):
        raise UndecidedError("the law beside a ray needs positive weights")
    for start, rate, power in ray.paths:
        if not len(start) == len(rate) == len(law.atoms[0]) or power not in (1, -1):
            raise CertificateError("a path needs a start and a rate for each coordinate, and the power 1 or -1")


def _check_drifts(problem: MomentProblem, law: Law, ray: Ray, growth: int | None) -> None:
    """Return only if the law absorbs the ray's change to the facts, and a power ``growth`` of t outgrows that."""
    held: list[Sequence[Any]] = []
    drifts = []
    for fact in problem.facts:
        drift, mean = _trend(problem.support, fact.function, ray), law.means.get(fact)
        has_room = mean is not None and all(
            end is None or side * (mean - real(end)) > 0 for side, end in ((1, fact.low), (-1, fact.high))
        )
        is_harmless = has_room and (fact.high if drift.quotient.final_sign > 0 else fact.low) is None
        if growth is not None and drift.quotient.growth >= growth and not is_harmless:
            raise CertificateError(f'along the ray, the objective does not outgrow "{brief(fact.label)}"')
        if not has_room:
            held.append(list(law.rows[fact]))
            drifts.append(drift)
    if held:
        _require_absorbed(held, drifts)


def _trend(support: Support, function: Function, ray: Ray) -> Trend:
    parts = [support.along(function, path) for path in ray.paths]
    weighted = (part.quotient * constant(weight) for part, weight in zip(parts, ray.weights, strict=True))
    return Trend(sum(weighted, constant(0)), all(part.is_exact for part in parts))


def _require_absorbed(rows: Sequence[Sequence[Any]], drifts: Sequence[Trend]) -> None:
    """Return only if, for all large t, the vector of the drifts is a combination of the matrix's columns."""
    work.spend_on(max(map(size_in_bits, rows)) + ctx.prec, len(rows) ** 3 * len(rows[0]) / 10)
    if all(map(is_rational, rows)) and all(drift.is_exact for drift in drifts):
        common = fmpq_poly([1])
        for drift in drifts:
            common *= drift.quotient.bottom // common.gcd(drift.quotient.bottom)
        tops = [drift.quotient.top * (common // drift.quotient.bottom) for drift in drifts]
        wider = [[*row, *(top[k] for k in range(max(map(len, tops))))] for row, top in zip(rows, tops, strict=True)]
        if fmpq_mat(wider).rank() > fmpq_mat(rows).rank():
            raise CertificateError("the law cannot absorb the change that the ray makes to the facts")
    else:
        matrix = arb_mat(rows)
        if not (matrix * matrix.transpose()).det() > 0:
            raise UndecidedError("the law's atoms cannot be proved to give the facts full rank")
