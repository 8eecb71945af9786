"""Weights for some paths, so that the objective outgrows the facts along them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Ray
from ...trusted.core.claims import Fact
from ...trusted.core.numbers import ONE
from ...trusted.core.polynomials import Quotient, univariate
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.paths import Path, final_sign
from ...trusted.unbounded import along
from ..budget import Budget
from .exact_lp import least_cost

_MOST_VARIED = 40
_SPEEDS = ((1, 2), (1, 3), (2, 3), (1, 4))


def rays_along(problem: MomentProblem, candidates: Iterable[Path], sign: int, budget: Budget) -> Iterator[Ray]:
    """Propose rays made of some paths, and then of those paths at other speeds. Any that leaves the support is left."""
    paths = list(dict.fromkeys(candidates))
    yield from _rays(problem, paths, sign, budget)
    yield from _rays(problem, [*paths[:_MOST_VARIED], *_at_other_speeds(paths[:_MOST_VARIED])], sign, budget)


def _at_other_speeds(paths: Sequence[Path]) -> Iterator[Path]:
    """Let a whole path go faster, or one of its coordinates, or all but one."""
    for path, (slow, fast) in product(paths, _SPEEDS):
        moving = [place for place, rate in enumerate(path.rate) if rate]
        if slow == 1 and isinstance(path.power, int):
            yield path._replace(power=path.power * fast)
        for place in moving if moving[1:] else ():
            for one, others in ((fast, slow), (slow, fast)) if moving[2:] else ((fast, slow),):
                powers = (power * (one if k == place else others) for k, power in enumerate(path.powers))
                yield path._replace(power=tuple(powers))


def _rays(problem: MomentProblem, candidates: Sequence[Path], sign: int, budget: Budget) -> Iterator[Ray]:
    """Cancel the polynomial parts of the functions. A path on which they have other parts is tried alone too."""
    paths, trends = [], []
    functions = [*(fact.function for fact in problem.facts), problem.objective]
    for path in candidates:
        budget.check()
        with suppress(CertificateError):
            found = [along(problem.support, function, path) for function in functions]
            if any(trend.rest for trend in found):
                yield from [Ray([path], [ONE])] if sign * final_sign(found[-1].node) < 0 else []
            trends.append([trend.quotient for trend in found])
            paths.append(path)
    for weights in _cancelling(problem.facts, trends, sign, budget) if paths else ():
        used = [(path, weight) for path, weight in zip(paths, weights, strict=False) if weight]
        yield Ray([path for path, _ in used], [weight for _, weight in used])


def _cancelling(facts: Sequence[Fact], trends: list[list[Quotient]], sign: int, budget: Budget) -> Iterator[list[fmpq]]:
    """For each power of t, find weights with which the objective falls like it, and each fact grows more slowly.

    A one-sided fact may instead grow in its open direction: the first of its terms that is left must then point so.
    """
    polynomials = [[univariate(quotient.top) // univariate(quotient.bottom) for quotient in path] for path in trends]
    top = max(polynomial.degree() for path in polynomials for polynomial in path)
    one_sided = [
        (k, 1 if fact.high is None else -1) for k, fact in enumerate(facts) if fact.low is None or fact.high is None
    ]
    for power in range(max(path[-1].degree() for path in polynomials), 0, -1):
        for may_drift in (False, True) if one_sided else (False,):
            budget.check()
            ways = dict(one_sided) if may_drift else {}
            leading = {k: max(power, *(path[k].degree() for path in polynomials)) for k in ways}
            terms = [(k, j) for k in range(len(facts) + 1) for j in range(power, top + 1)]
            terms = [(k, j) for k, j in terms if k not in ways or j == leading[k]]
            columns = [[path[k][j] for k, j in terms] for path in polynomials]
            columns += [[fmpq(-way * (term[0] == k)) for term in terms] for k, way in ways.items()]
            rhs = [fmpq(-sign * (term == (len(facts), power))) for term in terms]
            if weights := least_cost(columns, rhs, [ONE] * len(columns)):
                yield weights
