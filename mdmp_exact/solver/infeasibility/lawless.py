"""Bounds for which no law was found. The facts may conflict in a way that the search for those could not show."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from ...errors import CertificateError
from ...trusted.numbers import ZERO, precision
from ...trusted.problem.problem import MomentProblem
from ...trusted.proof.dual import check_infeasible
from ...trusted.proof.parts import SideProof
from ...trusted.supports.finite import FiniteSupport
from ..budget import Budget
from ..proposals import NoDistributionError, Proposal
from .conflicts import SECONDS, fits


def refute_if_lawless(problem: MomentProblem, sides: Mapping[str, Proposal], budget: Budget) -> None:
    """Raise `NoDistributionError` if the facts alone are proved infeasible, or the two bounds cross."""
    if any(side.proof.witness for side in sides.values()):
        return
    if budget.seconds_left > 0 and not isinstance(problem.support, FiniteSupport):  # A visit has tried that already.
        fits(problem, problem.facts[1:], budget.at_most(SECONDS))
    lower, upper = (sides[name].proof if name in sides else None for name in ("lower", "upper"))
    if not (isinstance(lower, SideProof) and isinstance(upper, SideProof) and lower.bound > upper.bound):
        return
    # The objective lies between the two dual functions. So their difference is nonnegative, but has a negative mean.
    dual = {label: upper.dual.get(label, ZERO) - lower.dual.get(label, ZERO) for label in lower.dual | upper.dual}
    confined, bits = (*lower.confined, *upper.confined), max(side.bits for side in sides.values())
    with suppress(CertificateError), precision(bits):
        check_infeasible(problem, dual, confined)
        raise NoDistributionError(dual, bits, confined)
