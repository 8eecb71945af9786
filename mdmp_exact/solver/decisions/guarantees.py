"""The guarantee of a single decision across its range, for a plot. It is found as any bound is, but is not checked."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from flint import fmpq

from ...conversions import to_fraction
from ...elaborate.claims import searchable
from ...errors import InputError
from ...inputs.certificates import open_certificate
from ...results.records import Atom, ResultRecord
from ...trusted.meaning.supports import can_be_listed
from ..budget import Budget, OutOfTimeError
from ..proposals import SPARE_DIGITS
from ..searches import new_search
from .trials import NoDomainAtError, Trials

_POINTS, _DIGITS, _SECONDS = 32, 3, 30


def guarantees(result: ResultRecord) -> list[tuple[Atom, Fraction]]:
    """With several decisions, give those that the search has tried."""
    problem, _ = open_certificate(result._certificate)
    assert result._decided and problem.decisions
    (axis, *others), found = problem.decisions.allowed.axes, list(result._decided.tried)
    if others or axis.low is None or axis.high is None:
        return found
    shares = [fmpq(k, _POINTS) for k in range(_POINTS + 1)]
    if can_be_listed(axis):
        values = {axis[int((share * (axis.size - 1)).floor())] for share in shares}
    else:
        values = {axis.floor(axis.low + share * (axis.high - axis.low)) for share in shares}
    trials = Trials(
        problem := searchable(problem), new_search(problem, _DIGITS + SPARE_DIGITS), _DIGITS, Budget(_SECONDS)
    )
    for point in filter(trials.allowed.contains, [(value,) for value in sorted(values)]):
        with suppress(InputError, OutOfTimeError, NoDomainAtError):
            trials.solve(point)
    return [(tuple(map(to_fraction, x.point)), to_fraction(x.bound)) for x in trials.tried if x.bound is not None]
