"""The search for a ray: atoms that run off to infinity or into poles, along which f outgrows the facts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from flint import fmpq

from ...errors import CertificateError
from ...trusted.expressions.quotients import Quotient
from ...trusted.numbers import ONE, ZERO
from ...trusted.proof.certificate import Ray
from ...trusted.supports.mixtures import Mixtures
from ...trusted.supports.support import Path
from ..budget import Budget
from .exact_lp import least_cost
from .region import Region


def rays_of(region: Region, sign: int, budget: Budget) -> Iterator[Ray]:
    """Propose rays, the simplest first."""
    for count in dict.fromkeys((1, 2, region.degree // 2 + 2)):
        paths, trends = [], []
        functions = [*(fact.function for fact in region.problem.facts), region.problem.objective]
        for path in _paths(region, count):
            budget.check()
            with suppress(CertificateError):
                trends.append([region.support.along(own, path).quotient for own in functions])
                paths.append(path)
        if paths:
            for weights in _cancelling(region, trends, sign):
                used = [(path, weight) for path, weight in zip(paths, weights, strict=False) if weight]
                yield Ray([path for path, _ in used], [weight for _, weight in used])


def _paths(region: Region, count: int) -> Iterator[Path]:
    span, support = region.line.span, region.support
    unit, origin = span.step or ONE, span.floor(ZERO)
    for curve in region.curves:
        for way, end in () if curve.cell.root else ((-1, curve.cell.low), (1, curve.cell.high)):
            for k in range(1, count + 1):
                if end is None:
                    for shift in (0,) if count == 1 else (0, *(side * 16**j for j in range(3) for side in (-1, 1))):
                        start, rate = origin + unit * shift, way * k * unit
                        if isinstance(support, Mixtures):
                            yield Path((support.mode, start)[::way], (ZERO, rate)[::way], 1)
                        else:
                            yield Path((start,), (rate,), 1)
                elif end.value is not None and support is region.line and not curve.rows[0](end.value):
                    yield Path((end.value,), (fmpq(-way * k),), -1)


def _cancelling(region: Region, trends: list[list[Quotient]], sign: int) -> Iterator[list[fmpq]]:
    """For each power of t, find weights with which the objective falls like it, and each fact grows more slowly.

    A one-sided fact may instead grow in its open direction: the first of its terms that is left must then point so.
    """
    facts, polynomials = region.problem.facts, [[own.top // own.bottom for own in path] for path in trends]
    top = max(own.degree() for path in polynomials for own in path)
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
