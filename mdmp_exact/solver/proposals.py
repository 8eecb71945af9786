"""What every way to search gives: a proof for the checker, or a proof that nothing fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from ..trusted.claims import Case, SideProof, Unbounded
from ..trusted.core.claims import Dual
from ..trusted.core.functions import Function
from .budget import Budget

OUT_OF_TIME = "the time limit was reached"
SPARE_DIGITS = 2
"""The ordinary bounds have so many more digits than a quantity is asked for."""


class NoDistributionError(Exception):
    """The facts are infeasible, as ``dual`` proves at a precision of ``bits``."""

    def __init__(self, dual: Dual, bits: int) -> None:
        self.dual, self.bits = dual, bits


class StalledError(Exception):
    """This search does not suit the problem. Another takes over."""


class NoModeError(Exception):
    """The facts can hold at no value of the unknowns, as the ``cases`` prove at a precision of ``bits``."""

    def __init__(self, cases: tuple[Case, ...], bits: int) -> None:
        self.cases, self.bits = cases, bits


class NoDomainError(Exception):
    """No law that fits gives a ratio a positive denominator."""


@dataclass(frozen=True)
class Proposal:
    """A proof for the checker, the precision that it needs, and the ``reason`` if it is not sharp.

    ``is_final`` is False if more precision may improve it, for example by giving a tiny optimum its own digits.
    """

    proof: SideProof | Unbounded
    bits: int
    reason: str | None = None
    is_final: bool = False


class Search(Protocol):
    """A search for proofs from one set of facts, to so many ``digits``. It shares its work among the calls."""

    digits: int

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        """Prove the lower (1) or the upper (-1) bound, by default for the problem's own objective.

        Raise `NoDistributionError` if the facts are infeasible.
        """
