"""Weights for some paths, so that the objective outgrows the facts along them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Ray
from ...trusted.core.claims import Fact
from ...trusted.core.numbers import ONE
from ...trusted.core.polynomials import Quotient, univariate
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.paths import Path
from ...trusted.unbounded import along
from ..budget import Budget
from .exact_lp import least_cost


def rays_along(problem: MomentProblem, candidates: Iterable[Path], sign: int, budget: Budget) -> Iterator[Ray]:
    """Propose rays made of some paths. Those that leave the support are passed over."""
    paths, trends = [], []
    functions = [*(fact.function for fact in problem.facts), problem.objective]
    for path in candidates:
        budget.check()
        with suppress(CertificateError):
            trends.append([along(problem.support, function, path).quotient for function in functions])
            paths.append(path)
    for weights in _cancelling(problem.facts, trends, sign) if paths else ():
        used = [(path, weight) for path, weight in zip(paths, weights, strict=False) if weight]
        yield Ray([path for path, _ in used], [weight for _, weight in used])


def _cancelling(facts: Sequence[Fact], trends: list[list[Quotient]], sign: int) -> Iterator[list[fmpq]]:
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
            ways = dict(one_sided) if may_drift else {}
            leading = {k: max(power, *(path[k].degree() for path in polynomials)) for k in ways}
            terms = [(k, j) for k in range(len(facts) + 1) for j in range(power, top + 1)]
            terms = [(k, j) for k, j in terms if k not in ways or j == leading[k]]
            columns = [[path[k][j] for k, j in terms] for path in polynomials]
            columns += [[fmpq(-way * (term[0] == k)) for term in terms] for k, way in ways.items()]
            rhs = [fmpq(-sign * (term == (len(facts), power))) for term in terms]
            if weights := least_cost(columns, rhs, [ONE] * len(columns)):
                yield weights
