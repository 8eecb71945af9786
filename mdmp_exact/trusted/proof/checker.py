"""The checker. It rebuilds the problem from a certificate, and does no search."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from flint import fmpq

from ...errors import CertificateError, InputError, WorkLimitError
from ..numbers import Real, precision
from ..problem.problem import Model
from .certificate import SIDES, Certificate, SideProof, decode
from .dual import check_bound, check_infeasible
from .primal import check_witness
from .verdict import UndecidedError, require_nonnegative


def have_common_digits(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits."""
    return abs(high - low) * fmpq(10) ** digits <= min(abs(low), abs(high))


def agree(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits, or both lie within ``10^(-2 digits)`` of zero."""
    return have_common_digits(low, high, digits) or max(abs(low), abs(high)) * fmpq(100) ** digits <= 1


@dataclass(frozen=True)
class Accepted:
    """A certificate that is proved, its problem, and the weights of each sharp side's law as they were checked."""

    certificate: Certificate
    model: Model
    weights: dict[str, list[Real]]


def check(data: object, model: Model | None = None) -> Accepted:
    """Return only if every claim of a certificate, given as JSON data, is proved.

    A ``model`` saves building it again, and is used only if it was built from the certificate's very problem.
    """
    try:
        certificate = decode(data)
        if model is None or model.document is not certificate.problem:
            model = Model(certificate.problem)
        if certificate.variables != model.support.names:
            raise CertificateError("its variables are not those of its problem, in the same order")
        model.check()
        for factor in (1, 2):  # Another version of flint may give wider balls than the one that wrote the proof.
            with suppress(UndecidedError), precision(certificate.precision * factor):
                return Accepted(certificate, model, check_claims(model, certificate))
        with precision(certificate.precision * 4):
            return Accepted(certificate, model, check_claims(model, certificate))
    except WorkLimitError:
        raise
    except InputError as error:
        raise CertificateError(f"its problem or one of its numbers is bad: {error}") from None


def check_claims(model: Model, certificate: Certificate) -> dict[str, list[Real]]:
    """Check each claim at the current precision, and give the weights of each side's law."""
    claim, weights = "infeasible", {}
    try:
        if certificate.infeasible is not None:
            check_infeasible(model, certificate.infeasible)
        for claim, proof in certificate.sides.items():
            weights[claim] = _check_side(model, proof, SIDES[claim], certificate.digits)
    except CertificateError as error:
        raise type(error)(f"{claim}: {error}") from None
    return weights


def _check_side(model: Model, proof: SideProof, sign: int, digits: int) -> list[Real]:
    check_bound(model, proof.dual, proof.bound, sign)
    if proof.witness is None or proof.attained is None:
        return []
    weights, value = check_witness(model, proof.witness)
    require_nonnegative(
        sign * (proof.attained - value), lambda gap: f"the distribution misses the attained value by {gap}"
    )
    if not agree(proof.bound, proof.attained, digits):
        raise CertificateError(
            f"it is called sharp, but the bound and the attained value differ within {digits} digits"
        )
    return weights
