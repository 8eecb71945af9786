"""What every way to search gives: a proof for the checker, or a proof that nothing fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from flint import fmpq

from ..trusted.expressions.function import Function
from ..trusted.proof.parts import Confined, SideProof, Unbounded
from ..trusted.supports.cover import Cover
from .budget import Budget


class NoDistributionError(Exception):
    """The facts are infeasible, as ``dual`` proves at a precision of ``bits``, where laws are ``confined`` to be."""

    def __init__(self, dual: dict[str, fmpq], bits: int, confined: Confined = (), cover: Cover | None = None) -> None:
        self.dual, self.bits, self.confined, self.cover = dual, bits, confined, cover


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
