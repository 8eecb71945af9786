"""Dual proofs. If ``q = sum(y_j g_j)`` lies below f at every point, then ``E[f] >= E[q]``, which the facts bound."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq

from ...errors import CertificateError, brief
from .. import work
from ..expressions.combination import Combination, combination
from ..messages import short_text
from ..numbers import ONE, ZERO, Real, size_in_bits, times
from ..problem.facts import MASS, Fact, real
from ..problem.problem import MomentProblem
from ..supports.cover import Cover
from ..supports.support import Support
from .parts import Confined
from .verdict import UndecidedError, rejection, require_nonnegative

THE_OBJECTIVE = "the objective"
"""The label of the fact that `attaining` adds. No expression looks like it."""


def named_facts(problem: MomentProblem, dual: Mapping[str, fmpq]) -> list[tuple[fmpq, Fact]]:
    """Pair each nonzero multiplier with its fact."""
    facts = {fact.label: fact for fact in problem.facts}
    for label in dual:
        if label not in facts:
            raise CertificateError(f'the dual uses "{brief(label)}", which is no fact of the problem')
    return [(multiplier, facts[label]) for label, multiplier in dual.items() if multiplier]


def least_expectation(problem: MomentProblem, dual: Mapping[str, fmpq], sign: int) -> Real:
    """Enclose the least value that the facts allow ``sign * E[q]``."""
    total: Real = ZERO
    for multiplier, fact in named_facts(problem, dual):
        end = fact.low if sign * multiplier > 0 else fact.high
        if end is None:
            raise CertificateError(
                f'the multiplier of "{brief(fact.label)}" has the wrong sign for that one-sided fact'
            )
        total += times(sign * multiplier, real(end))
        work.spend_on(size_in_bits([total, multiplier]), 3)
    return total


def slack(problem: MomentProblem, dual: Mapping[str, fmpq], sign: int, objective: int = 1) -> Combination:
    """Form ``sign * (objective * f - q)``."""
    parts = [(-sign * multiplier, fact.function) for multiplier, fact in named_facts(problem, dual)]
    return combination([(fmpq(sign * objective), problem.objective), *parts], len(problem.support.names))


def _require_nonnegative_on(support: Support, function: Combination, fault: str, cover: Cover | None = None) -> None:
    if (found := support.find_negative(function, cover)) is not None:
        raise rejection(found[1], f"{fault} at {support.atom_text(found[0])}, by {{}}".format)


def confined_support(problem: MomentProblem, confined: Confined) -> Support:
    """Give a set on which every law that fits lives: if ``q >= 0`` and ``E[q] <= 0``, a law lives where q is 0."""
    support = problem.support
    for dual in confined:
        least, function = least_expectation(problem, dual, -1), slack(problem, dual, -1, objective=0)
        require_nonnegative(least, "the facts allow a confining function the expectation {}".format)
        _require_nonnegative_on(support, function, "a confining function is negative")
        support = support.where_zero(function)
    return support


def check_bound(
    problem: MomentProblem,
    dual: Mapping[str, fmpq],
    bound: fmpq,
    sign: int,
    confined: Confined = (),
    cover: Cover | None = None,
) -> None:
    """Return only if ``sign * E[f] >= sign * bound`` for every distribution that fits the facts."""
    reach = least_expectation(problem, dual, sign)
    require_nonnegative(reach - sign * bound, lambda gap: f"the claimed bound passes the dual's expectation by {gap}")
    if not confined and cover is None and dual == ({} if sign > 0 else {MASS: ONE}) and problem.is_probability:
        return  # Wherever a condition has a value, that is 0 or 1.
    support = confined_support(problem, confined)
    _require_nonnegative_on(support, slack(problem, dual, sign), "the dual function crosses the objective", cover)


def check_infeasible(
    problem: MomentProblem, dual: Mapping[str, fmpq], confined: Confined = (), cover: Cover | None = None
) -> None:
    """Return only if q is nonnegative at every point while the facts force ``E[q] < 0``, so that nothing fits."""
    greatest = -least_expectation(problem, dual, -1)
    if not greatest < 0:
        error = CertificateError if greatest >= 0 else UndecidedError
        raise error(f"the facts allow the function the expectation {short_text(greatest)}, not proved negative")
    support = confined_support(problem, confined)
    _require_nonnegative_on(support, slack(problem, dual, -1, objective=0), "the function is negative", cover)


def attaining(problem: MomentProblem, bound: fmpq, sign: int) -> MomentProblem:
    """Add the fact that a law does at least as well as a bound. If nothing fits then, no law attains the bound."""
    fact = Fact(THE_OBJECTIVE, problem.objective, None if sign > 0 else bound, bound if sign > 0 else None, False)
    return problem.asking(problem.objective, fact)
