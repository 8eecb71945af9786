"""What the attempts at one side have proved so far. Each part is checked before it is kept."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ...elaborate.claims import Supplier, checked_tree, proved_dual
from ...errors import CertificateError
from ...trusted.claims import Ray, SideProof, Unbounded
from ...trusted.core.claims import MASS, Dual
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.statement import agree, have_common_digits
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.unbounded import check_ray
from ..finite.vertex_proofs import proved_bound
from ..proposals import Proposal
from .law_lp import Found


class BestProof:
    """The best checked dual, and the best checked law, so far."""

    def __init__(self, problem: MomentProblem, sign: int, digits: int, supply: Supplier = checked_tree) -> None:
        self.problem, self.sign, self.digits, self.bits, self._supply = problem, sign, digits, 64, supply
        self.dual: SideProof | None = None
        self.law: Found | None = None
        self.unbounded: Unbounded | None = None
        self.is_final = False

    def offer_dual(self, multipliers: dict[str, fmpq], confined: tuple[Dual, ...] = ()) -> SideProof | None:
        try:
            with precision(self.bits):
                bound = proved_bound(self.problem, multipliers, self.sign)
                dual = proved_dual(self.problem, Dual(multipliers, None, confined), bound, self.sign, self._supply)
                proof = SideProof(bound, dual)
        except CertificateError:
            return None
        self.keep(proof)
        return proof

    def keep(self, proof: SideProof) -> None:
        if self.dual is None or self.sign * (proof.bound - self.dual.bound) > 0:
            self.dual = proof

    def offer_law(self, law: Found | None) -> None:
        if law and (self.law is None or self.sign * (law.attained - self.law.attained) < 0):
            self.law = law

    @property
    def is_sharp(self) -> bool:
        return bool(self.dual and self.law and agree(self.dual.bound, self.law.attained, self.digits))

    def offer_rays(self, law: Found, rays: Iterable[Ray]) -> None:
        """Keep the first ray with which a law proves that there is no finite bound."""
        with precision(self.bits):
            checked = check_witness(self.problem, law.witness)
            for ray in rays:
                with suppress(CertificateError):
                    check_ray(self.problem, checked, ray, self.sign)
                    self.unbounded = Unbounded(law.attained, law.witness, ray)
                    return

    @property
    def has_digits(self) -> bool:
        return bool(self.dual and self.law and have_common_digits(self.dual.bound, self.law.attained, self.digits))

    def proposal(self, reason: str) -> Proposal:
        if self.unbounded:
            return Proposal(self.unbounded, self.bits, is_final=True)
        for constant in (self.sign * ONE, ZERO, -self.sign * ONE) if not self.is_sharp else ():
            self.offer_dual({MASS: constant})  # The bounds that any probability has.
        attained, witness = (self.law.attained, self.law.witness) if self.law else (None, None)
        if self.dual is None:
            return Proposal(Unbounded(attained, witness), self.bits, reason)
        proof = replace(self.dual, attained=attained, witness=witness, is_loose=not self.is_sharp)
        return Proposal(proof, self.bits, None if self.is_sharp else reason, self.is_sharp)
