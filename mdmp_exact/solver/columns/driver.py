"""What the searches on a line and in several variables share: the precisions, the time limit, and the last law."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Protocol

from ... import limits
from ...trusted.core.numbers import precision
from ..budget import Budget, OutOfTimeError
from ..proposals import OUT_OF_TIME, Proposal
from .best import BestProof
from .numerics import Accuracy, StuckError

NO_LAW = "no law with rational atoms was found that fits, as happens when the facts allow only irrational ones"
NOT_CLOSED = "the bound and the best law that was found stay apart"
NO_RAY = "no finite bound was found, and no proof that there is none"
_SECONDS_FOR_A_LAST_LAW = 0.5
"""Past the time limit, so that a valid bound comes with the value of a law."""


class Attempt(Protocol):
    """One try at one side, at one accuracy. It offers whatever it proves to the `BestProof`."""

    @property
    def obstacle(self) -> str | None:
        """Why the bound and the law stay apart, if the attempt knows."""

    def run(self) -> None: ...

    def find_law(self, budget: Budget) -> object:
        """Offer a law from what is at hand."""


def driven(
    best: BestProof,
    accuracies: Iterable[Accuracy],
    prepare: Callable[[Accuracy], Attempt | None],
    budget: Budget,
    more_bits: int = 0,
) -> Proposal:
    """Make an attempt at each accuracy until one is final. Give the best proof, and why it is not sharp."""
    attempt = None
    for accuracy in accuracies:
        best.bits = min(accuracy.proof_bits + more_bits, limits.PRECISION_BITS)
        with suppress(StuckError), precision(accuracy.bits):
            try:
                budget.check("preparing")
                if attempt := prepare(accuracy):
                    attempt.run()
            except OutOfTimeError:
                with suppress(StuckError, OutOfTimeError):
                    if attempt:
                        attempt.find_law(Budget(_SECONDS_FOR_A_LAST_LAW))
                return best.proposal(OUT_OF_TIME)
        if best.is_final:
            break
    if best.law is None:
        return best.proposal(NO_LAW)
    return best.proposal((attempt and attempt.obstacle) or (NO_RAY if best.dual is None else NOT_CLOSED))
