"""The proof that there is no finite bound: a law that can absorb small changes, and a ray along which f runs off."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import arb_mat, ctx, fmpq_mat, fmpq_poly

from ...errors import CertificateError, brief
from .. import work
from ..expressions.function import Function
from ..expressions.quotients import constant
from ..numbers import is_rational, size_in_bits
from ..problem.facts import real
from ..problem.problem import MomentProblem
from ..supports.support import Support, Trend
from .certificate import Ray
from .primal import Law
from .verdict import UndecidedError


def check_ray(problem: MomentProblem, law: Law, ray: Ray, sign: int) -> None:
    """Return only if ``sign * E[f]`` has no lower bound. The ``law`` is proved to fit."""
    if not 0 < len(ray.paths) == len(ray.weights) or not all(weight > 0 for weight in ray.weights):
        raise CertificateError("the ray needs some paths, and a positive weight for each")
    if not all(weight > 0 for weight in law.weights):
        raise UndecidedError("the law beside a ray needs positive weights")
    for start, rate, power in ray.paths:
        if not len(start) == len(rate) == len(law.atoms[0]) or power not in (1, -1):
            raise CertificateError("a path needs a start and a rate for each coordinate, and the power 1 or -1")
    gain = _trend(problem.support, problem.objective, ray).quotient
    if gain.growth <= 0 or sign * gain.final_sign > 0:
        raise CertificateError(f"the objective does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    held: list[Sequence[Any]] = []
    drifts = []
    for fact in problem.facts:
        drift, mean = _trend(problem.support, fact.function, ray), law.means.get(fact)
        has_room = mean is not None and all(
            end is None or side * (mean - real(end)) > 0 for side, end in ((1, fact.low), (-1, fact.high))
        )
        is_harmless = has_room and (fact.high if drift.quotient.final_sign > 0 else fact.low) is None
        if drift.quotient.growth >= gain.growth and not is_harmless:
            raise CertificateError(f'along the ray, the objective does not outgrow "{brief(fact.label)}"')
        if not has_room:
            held.append(list(law.rows[fact]))
            drifts.append(drift)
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
