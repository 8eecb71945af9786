"""There is no finite bound if f runs off along a ray, or if the masses may grow without end."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from flint import arb_mat, ctx, fmpq_mat

from .. import work
from ..errors import CertificateError, UndecidedError, brief, unless_undefined
from .claims import Ray, Unbounded
from .core.checker import Law
from .core.claims import real
from .core.functions import Function
from .core.numbers import ZERO, is_rational
from .core.polynomials import Quotient, multiplied, univariate
from .core.region import Region
from .core.terms import number, product
from .meaning.problem import MomentProblem
from .real.correction import check_witness
from .real.enclose import NotEnclosedError
from .real.paths import Growth, Path, Trend, summed, trend_along
from .shapes import Mixtures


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
    _check_form(law, ray)
    _, gain = over_ray(law.support, problem.objective, ray)
    if not gain.outgrows(Growth()) or sign * gain.sign > 0:
        raise CertificateError(f"the objective does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    _check_drifts(problem, law, ray, gain)


def check_vanishing(problem: MomentProblem, bottom: Function, law: Law, ray: Ray, sign: int) -> None:
    """Return only if ``sign * E[f] / E[bottom]`` has no lower bound, as all that counts is a tiny mass on the ray."""
    _check_form(law, ray)
    table = law.support.values([problem.objective, bottom], law.witness.points)
    if not all(value == 0 for row in table for value in row):
        raise CertificateError("the numerator and the denominator must be 0 at each atom of the law")
    above, below = (over_ray(law.support, function, ray)[1] for function in (problem.objective, bottom))
    if below.sign <= 0:
        raise CertificateError("the denominator is not proved positive along the ray")
    if not above.outgrows(below) or sign * above.sign > 0:
        raise CertificateError(f"the ratio does not {'fall' if sign > 0 else 'rise'} without end along the ray")
    _check_drifts(problem, law, ray, None)


def _check_form(law: Law, ray: Ray) -> None:
    if not 0 < len(ray.paths) == len(ray.weights) or not all(weight > 0 for weight in ray.weights):
        raise CertificateError("the ray needs some paths, and a positive weight for each")
    if not all(weight > 0 for weight in law.weights):
        raise UndecidedError("the law beside a ray needs positive weights")
    for path in ray.paths:
        if not len(path.start) == len(path.rate) == len(path.powers) == len(law.witness.points[0]) or 0 in path.powers:
            raise CertificateError("a path needs a start, a rate and a power other than 0 for each coordinate")


def _check_drifts(problem: MomentProblem, law: Law, ray: Ray, gain: Growth | None) -> None:
    """Return only if the law absorbs the ray's change to the facts, and the ``gain`` outgrows that."""
    held, drifts = list[Sequence[Any]](), []
    for fact in problem.facts:
        (drift, growth), mean = over_ray(law.support, fact.function, ray), law.means.get(fact)
        ends = ((way, end) for way, end in ((1, fact.low), (-1, fact.high)) if end is not None)
        has_room = mean is not None and all(way * (mean - real(end)) > 0 for way, end in ends)
        is_harmless = has_room and growth.sign and (fact.high if growth.sign > 0 else fact.low) is None
        if gain is not None and not gain.outgrows(growth) and not is_harmless:
            raise CertificateError(f'along the ray, the objective does not outgrow "{brief(fact.label)}"')
        if not has_room:
            held.append(list(law.rows[fact]))
            drifts.append(drift)
    if held:
        _require_absorbed(held, drifts)


def along(support: Region, function: Function, path: Path) -> Trend:
    """Raise `CertificateError` unless the path stays in the support."""
    return support.along(function, path) if isinstance(support, Mixtures) else trend_along(support, function, path)


def over_ray(support: Region, function: Function, ray: Ray) -> tuple[Trend, Growth]:
    """Sum a function over the ray's atoms, with their weights."""
    parts = [(along(support, function, path), weight) for path, weight in zip(ray.paths, ray.weights, strict=True)]
    quotient = summed(Quotient(part.quotient.top * weight, part.quotient.bottom) for part, weight in parts)
    rest = tuple(product(number(weight), term) for part, weight in parts for term in part.rest)
    trend = Trend(quotient, all(part.is_exact for part, _ in parts), rest)
    with unless_undefined(NotEnclosedError):
        return trend, trend.growth()
    raise CertificateError(f"the growth of {function.shown} along the ray is not known")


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
