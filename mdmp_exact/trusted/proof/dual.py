"""Dual proofs. If ``q = sum(y_j g_j)`` lies below f at every point, then ``E[f] >= E[q]``, which the facts bound."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from flint import fmpq

from ...errors import CertificateError, brief
from .. import work
from ..expressions.combination import Combination
from ..numbers import ZERO, Real, short_text, size_in_bits, times
from ..problem.facts import Fact, real
from ..problem.problem import Model
from ..supports.finite import describe_point
from .verdict import UndecidedError, require_nonnegative


def named_facts(model: Model, dual: Mapping[str, fmpq]) -> list[tuple[fmpq, Fact]]:
    """Pair each nonzero multiplier with its fact."""
    facts = {fact.label: fact for fact in model.facts}
    for label in dual:
        if label not in facts:
            raise CertificateError(f'the dual uses "{brief(label)}", which is no fact of the problem')
    return [(multiplier, facts[label]) for label, multiplier in dual.items() if multiplier]


def least_expectation(model: Model, dual: Mapping[str, fmpq], sign: int) -> Real:
    """Enclose the least value that the facts allow ``sign * E[q]``."""
    total: Real = ZERO
    for multiplier, fact in named_facts(model, dual):
        end = fact.low if sign * multiplier > 0 else fact.high
        if end is None:
            raise CertificateError(
                f'the multiplier of "{brief(fact.label)}" has the wrong sign for that one-sided fact'
            )
        total += times(sign * multiplier, real(end))
        work.spend_on(size_in_bits([total, multiplier]), 3)
    return total


def slack(model: Model, dual: Mapping[str, fmpq], sign: int, objective: int = 1) -> Combination:
    """Form ``sign * (objective * f - q)``."""
    parts = [(-sign * multiplier, fact.function) for multiplier, fact in named_facts(model, dual)]
    return Combination(model.support, [(fmpq(sign * objective), model.objective), *parts])


def _require_nonnegative_everywhere(combination: Combination, fault: str) -> None:
    for point_id, value in combination.doubtful():
        if not value >= 0:
            point = describe_point(combination.support.points(np.array([point_id], dtype=np.int64))[0])
            require_nonnegative(value, f"{fault} at {point}, by {{}}".format)


def check_bound(model: Model, dual: Mapping[str, fmpq], bound: fmpq, sign: int) -> None:
    """Return only if ``sign * E[f] >= sign * bound`` for every distribution that fits the facts."""
    reach = least_expectation(model, dual, sign)
    require_nonnegative(reach - sign * bound, lambda gap: f"the claimed bound passes the dual's expectation by {gap}")
    _require_nonnegative_everywhere(slack(model, dual, sign), "the dual function crosses the objective")


def check_infeasible(model: Model, dual: Mapping[str, fmpq]) -> None:
    """Return only if q is nonnegative at every point while the facts force ``E[q] < 0``, so that nothing fits."""
    greatest = -least_expectation(model, dual, -1)
    if not greatest < 0:
        error = CertificateError if greatest >= 0 else UndecidedError
        raise error(f"the facts allow the function the expectation {short_text(greatest)}, not proved negative")
    _require_nonnegative_everywhere(slack(model, dual, -1, objective=0), "the function is negative")
