"""The choice between the two ways to find the best decision."""

from __future__ import annotations

from contextlib import suppress

from ... import limits
from ...errors import CertificateError, InputError
from ...trusted.couplings.support import Couplings
from ...trusted.decisions import Game
from ...trusted.shapes import Shaped
from ..budget import OutOfTimeError
from .allowed import listed_decisions
from .covered import Covered
from .listed import OneByOne
from .trials import Trials

_FEW_DECISIONS = 1000


def decide(trials: Trials) -> None:
    """Fill the ``trials`` with what is found. Whatever they hold when time runs out is proved."""
    problem, game = trials.problem, None
    assert problem.decisions
    with suppress(CertificateError, InputError):
        game = Game(problem)
    is_on_points = not isinstance(problem.support, Shaped | Couplings)
    with suppress(OutOfTimeError):
        if points := listed_decisions(trials.allowed, _FEW_DECISIONS if game and is_on_points else limits.DECISIONS):
            OneByOne(trials, points).run()
        elif game:
            Covered(trials, game).run(problem.decisions.chosen)
        else:
            raise InputError(
                "[decide]: with real decisions, or very many, the objective must be a mean, a probability or a "
                f"shortfall at a fixed level, and linear at each decision; give them at most {limits.DECISIONS:,} "
                'values in all, as in "0..1 step 0.01"'
            )
