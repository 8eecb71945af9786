"""The checker. It rebuilds the problem from a certificate, and does no search."""

from __future__ import annotations

from flint import fmpq

from ..errors import CertificateError, InputError
from ..model.model import Model
from ..model.numbers import precision
from .certificate import SIDES, Certificate, SideProof, decode
from .dual import check_bound, check_infeasible
from .primal import witness_value
from .verdict import UndecidedError, require_nonnegative


def agree(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits, or both lie within ``10^(-2 digits)`` of zero."""
    near, far = sorted((abs(low), abs(high)))
    return abs(high - low) * fmpq(10) ** digits <= near or far * fmpq(100) ** digits <= 1


def check(data: object, model: Model | None = None) -> tuple[Certificate, Model]:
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
        for factor in (1, 2, 4):  # Another version of flint may give wider balls than the one that wrote the proof.
            try:
                with precision(certificate.precision * factor):
                    check_claims(model, certificate)
                break
            except UndecidedError:
                if factor == 4:
                    raise
    except InputError as error:
        raise CertificateError(f"its problem or one of its numbers is bad: {error}") from None
    return certificate, model


def check_claims(model: Model, certificate: Certificate) -> None:
    """Check each claim at the current precision."""
    claim = "infeasible"
    try:
        if certificate.infeasible is not None:
            check_infeasible(model, certificate.infeasible)
        for claim, proof in certificate.sides.items():
            _check_side(model, proof, SIDES[claim], certificate.digits)
    except CertificateError as error:
        raise type(error)(f"{claim}: {error}") from None


def _check_side(model: Model, proof: SideProof, sign: int, digits: int) -> None:
    check_bound(model, proof.dual, proof.bound, sign)
    if proof.witness is None or proof.attained is None:
        return
    value = witness_value(model, proof.witness)
    require_nonnegative(
        sign * (proof.attained - value), lambda gap: f"the distribution misses the attained value by {gap}"
    )
    if not agree(proof.bound, proof.attained, digits):
        raise CertificateError(
            f"it is called sharp, but the bound and the attained value differ within {digits} digits"
        )
