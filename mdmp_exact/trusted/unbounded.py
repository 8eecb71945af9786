"""There is no finite bound if f runs off along a ray, or if the masses may grow without end."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from .. import work
from ..errors import CertificateError, UndecidedError, brief
from .claims import Ray, Unbounded
from .core.checker import Law
from .core.claims import Witness, real
from .core.functions import Function
from .core.numbers import ZERO, Point, is_rational
from .core.polynomials import Quotient, constant_of, multiplied, univariate
from .core.region import Region
from .core.terms import Node, number, product
from .couplings.support import Couplings
from .meaning.problem import MomentProblem
from .quantities import Quantile, Ratio
from .real.correction import check_witness
from .real.enclose import in_the_ring
from .real.paths import Path, Trend, final_sign, outgrows, summed, trend_along
from .shapes import Shaped


def check_unbounded(problem: MomentProblem, law: Law, proof: Unbounded, sign: int) -> None:
    """Return only if ``sign * E[f]`` has no lower bound. The ``law`` is proved to fit."""
    if proof.ray is not None:
        check_ray(problem, law, proof.ray, sign)
    elif proof.growth is None:
        raise CertificateError("it has no ray")
    elif problem.mass[1] is not None:
        raise CertificateError("the masses cannot grow without end, as their total is bounded")
    elif not sign * check_witness(directions(problem), proof.growth).mean(problem.objective) < 0:
        raise UndecidedError(f"the objective is not proved to {'fall' if sign > 0 else 'rise'} as the masses grow")


def directions(problem: MomentProblem) -> MomentProblem:
    """Give the problem whose laws can be added to masses that fit, in any multiple, if the total has no end."""
    ends = [(fact, fact.low is not None, fact.high is not None) for fact in problem.facts[1:]]
    facts = (replace(fact, low=ZERO if low else None, high=ZERO if high else None) for fact, low, high in ends)
    return MomentProblem(problem.support, problem.objective, tuple(facts))


def check_ray(problem: MomentProblem, law: Law, ray: Ray, sign: int) -> None:
    _check_form(law.support, law.witness, ray)
    gain = _over_ray(law.support, problem.objective, ray).node
    if not outgrows(gain, number(1)) or sign * final_sign(gain) >= 0:
        raise CertificateError(f"the objective does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    _check_drifts(problem, law, ray, gain)


def check_escape(problem: MomentProblem, witness: Witness, ray: Ray, at: Point, sign: int) -> None:
    """Return only if a ratio or a quantile has no bound, along the ray divided by the polynomial ``at`` in t.

    What that adds to the facts has a limit, and the witness makes up the rest. With no ``at``, it adds next to nothing.
    """
    _check_form(support := problem.support.cut_at(witness.cuts), witness, ray)
    law = check_witness(rest := _less_limits(problem, support, ray, at), witness)
    if isinstance(quantity := problem.quantity, Ratio):
        _check_ratio([problem.objective, problem.function(quantity.bottom)], law, ray, sign)
    elif not isinstance(quantity, Quantile) or isinstance(support, Shaped):
        raise CertificateError("only a ratio, or a quantile beside no shape, has a proof of the kind vanishing")
    else:
        ends = zip((along(support, problem.function(quantity.f), x).node for x in ray.paths), ray.weights, strict=True)
        gone = [weight for f, weight in ends if outgrows(f, number(1)) and sign * final_sign(f) < 0]
        share = sum(gone, ZERO) / at[0] / quantity.total if len(at) == 1 else ZERO
        if not (share >= quantity.level if sign > 0 else share > 1 - quantity.level or (gone and quantity.level == 1)):
            raise CertificateError("too little mass runs off to take the quantile with it")
    _check_drifts(rest, law, ray, None, at)


def _less_limits(problem: MomentProblem, support: Region, ray: Ray, at: Point) -> MomentProblem:
    facts = list[Any]()
    for fact in problem.facts:
        limit, _ = _limit_and_rest(_over_ray(support, fact.function, ray), at)
        if limit and not all(isinstance(end, fmpq | None) for end in (fact.low, fact.high)):
            raise CertificateError(f'the ray takes up a part of "{brief(fact.label)}", whose value is irrational')
        low, high = (end - limit if isinstance(end, fmpq) else end for end in (fact.low, fact.high))
        facts.append(replace(fact, low=low, high=high))
    return MomentProblem(problem.support, problem.objective, tuple(facts[1:]), mass=(facts[0].low, facts[0].high))


def _limit_and_rest(drift: Trend, at: Point) -> tuple[fmpq, Trend]:
    """Write a drift as a constant times the polynomial ``at``, plus something that grows more slowly."""
    if not at:
        return ZERO, drift
    (top, bottom), divisor = drift.quotient, in_the_ring(fmpq_poly(list(at)))
    is_known = at[-1] > 0 and drift.is_exact and not drift.rest
    if not is_known or not (limit := top // multiplied(bottom, divisor)).is_constant():
        raise CertificateError("at: expected a positive polynomial that grows as fast as each fact along the ray")
    return constant_of(limit), Trend(Quotient(top - limit * divisor * bottom, bottom))


def _check_ratio(parts: Sequence[Function], law: Law, ray: Ray, sign: int) -> None:
    """Return only if the ratio of the two ``parts`` is that of the ray alone, and has no bound along it."""
    if not all(value == 0 for row in law.support.values(parts, law.witness.points) for value in row):
        raise CertificateError("the numerator and the denominator must be 0 at each atom of the law")
    above, below = (_over_ray(law.support, function, ray) for function in parts)
    if not (above.is_exact and below.is_exact and final_sign(below.node) > 0):
        raise CertificateError("the denominator is not proved positive along the ray")
    if not outgrows(above.node, below.node) or sign * final_sign(above.node) >= 0:
        raise CertificateError(f"the ratio does not {'fall' if sign > 0 else 'rise'} without end along the ray")


def _check_form(support: Region, witness: Witness, ray: Ray) -> None:
    if isinstance(support, Couplings):
        raise CertificateError("a ray would change a named marginal")
    if not 0 < len(ray.paths) == len(ray.weights) or not all(weight > 0 for weight in ray.weights):
        raise CertificateError("the ray needs some paths, and a positive weight for each")
    size = len(support.axes) if support.axes[1:] else min(map(len, witness.points), default=0)
    for path in ray.paths:
        if not len(path.start) == len(path.rate) == len(path.powers) == size or 0 in path.powers:
            raise CertificateError("a path needs a start, a rate and a power other than 0 for each coordinate")


def _check_drifts(problem: MomentProblem, law: Law, ray: Ray, gain: Node | None, at: Point = ()) -> None:
    """Return only if the law absorbs the ray's change to the facts, and the ``gain`` outgrows that."""
    if not all(weight > 0 for weight in law.weights):
        raise UndecidedError("the law beside a ray needs positive weights")
    held, drifts = list[Sequence[Any]](), []
    for fact in problem.facts:
        drift, mean = _over_ray(law.support, fact.function, ray), law.means.get(fact)
        ends = ((way, end) for way, end in ((1, fact.low), (-1, fact.high)) if end is not None)
        has_room = mean is not None and all(way * (mean - real(end)) > 0 for way, end in ends)
        is_harmless = has_room and {1: fact.high, -1: fact.low}.get(final_sign(drift.node), ZERO) is None
        if gain is not None and not is_harmless and not outgrows(gain, drift.node):
            raise CertificateError(f'along the ray, the objective does not outgrow "{brief(fact.label)}"')
        if not has_room:
            held.append(list(law.rows[fact]))
            drifts.append(_limit_and_rest(drift, at)[1])
    if held:
        _require_absorbed(held, drifts)


def along(support: Region, function: Function, path: Path) -> Trend:
    """Raise `CertificateError` unless the path stays in the support."""
    return support.along(function, path) if isinstance(support, Shaped) else trend_along(support, function, path)


def _over_ray(support: Region, function: Function, ray: Ray) -> Trend:
    parts = [(along(support, function, path), weight) for path, weight in zip(ray.paths, ray.weights, strict=True)]
    quotient = summed(Quotient(part.quotient.top * weight, part.quotient.bottom) for part, weight in parts)
    rest = tuple(product(number(weight), term) for part, weight in parts for term in part.rest)
    return Trend(quotient, all(part.is_exact for part, _ in parts), rest)


def _require_absorbed(rows: Sequence[Sequence[Any]], drifts: Sequence[Trend]) -> None:
    """Return only if, for all large t, the vector of the drifts is a combination of the matrix's columns."""
    work.spend_on(max(map(work.size_in_bits, rows)) + ctx.prec, len(rows) ** 3 * len(rows[0]) / 10)
    if all(map(is_rational, rows)) and all(drift.is_exact and not drift.rest for drift in drifts):
        common = reduce(lambda a, b: multiplied(a, b / a.gcd(b)), (drift.quotient.bottom for drift in drifts))
        tops = [univariate(top * (common / bottom)) for (top, bottom), *_ in drifts]
        wider = [[*row, *(top[k] for k in range(max(map(len, tops))))] for row, top in zip(rows, tops, strict=True)]
        if fmpq_mat(wider).rank() > fmpq_mat(rows).rank():
            raise CertificateError("the law cannot absorb the change that the ray makes to the facts")
    else:
        matrix = arb_mat(rows)
        if not (matrix * matrix.transpose()).det() > 0:
            raise UndecidedError("the law's atoms cannot be proved to give the facts full rank")
