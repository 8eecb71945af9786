"""Bounds for which no law was found. The facts may conflict in a way that the search for those could not show."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from ...elaborate.claims import movable, proved_refutation
from ...errors import CertificateError
from ...trusted.claims import SideProof
from ...trusted.core.claims import Dual
from ...trusted.core.numbers import ZERO, precision
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import is_finite
from ..budget import Budget
from ..proposals import NoDistributionError, Proposal


def refute_if_lawless(problem: MomentProblem, sides: Mapping[str, Proposal], budget: Budget) -> None:
    """Raise `NoDistributionError` if the facts alone are proved infeasible, or the two bounds cross."""
    if any(side.proof.witness for side in sides.values()):
        return
    if budget.seconds_left > 0 and not is_finite(problem.support):  # A visit has tried that already.
        from .conflicts import SECONDS, fits

        fits(problem, problem.facts[1:], budget.at_most(SECONDS))
    lower, upper = (sides[name].proof if name in sides else None for name in ("lower", "upper"))
    if not (isinstance(lower, SideProof) and isinstance(upper, SideProof) and lower.bound > upper.bound):
        return
    # The objective lies between the two dual functions. So their difference is nonnegative, but has a negative mean.
    below, above = lower.dual.multipliers, upper.dual.multipliers
    multipliers = {label: above.get(label, ZERO) - below.get(label, ZERO) for label in below | above}
    dual = movable(problem, Dual(multipliers, None, (*lower.dual.confined, *upper.dual.confined)))
    with suppress(CertificateError), precision(bits := max(side.bits for side in sides.values())):
        raise NoDistributionError(proved_refutation(problem, dual), bits)
