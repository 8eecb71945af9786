"""What one side of an accepted certificate proves, in words. Each number is rounded so that the claim stays true."""

from flint import fmpq

from ...errors import CertificateError
from .claims import SIDES, BoundProof
from .numbers import ZERO, decimal_text, number_text, power_of_ten_above

LONGEST_EXACT_BITS = 80


def have_common_digits(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends agree to ``digits`` significant digits."""
    return abs(high - low) * fmpq(10) ** digits <= min(abs(low), abs(high))


def agree(low: fmpq, high: fmpq, digits: int) -> bool:
    """Tell whether two ends have common digits, or both lie within ``10^(-2 digits)`` of zero."""
    return have_common_digits(low, high, digits) or max(abs(low), abs(high)) * fmpq(100) ** digits <= 1


def check_sharp(proof: BoundProof, digits: int) -> None:
    if proof.status == "sharp" and (proof.attained is None or not agree(proof.bound, proof.attained, digits)):
        raise CertificateError(f"it is called sharp, but the bound and the law's value differ within {digits} digits")


def zero_within(proof: BoundProof, digits: int) -> fmpq | None:
    """Give a power of ten that bounds the optimum's size, if a sharp proof shows that and no significant digits."""
    if proof.attained is None or proof.is_loose or have_common_digits(proof.bound, proof.attained, digits):
        return None
    return power_of_ten_above(max(abs(proof.bound), abs(proof.attained)))


def end_text(value: fmpq, end: str, digits: int, radius: fmpq | None = None) -> str:
    """Round a "lower" end down, and an "upper" one up. One that is zero to within a ``radius`` has no digits."""
    direction = -SIDES[end]
    if radius is not None:
        value = direction * radius if direction * value > 0 else ZERO
    return decimal_text(value, digits, direction)


def valid_text(side: str, attained: fmpq | None, digits: int) -> str:
    reached = "" if attained is None else f"; a law that fits reaches {decimal_text(attained, digits, SIDES[side])}"
    return f"valid, but not proved sharp{reached}"


def bound_line(asked: str, domain: str, side: str, proof: BoundProof, digits: int) -> str:
    """``domain`` says what a law needs, beside the facts, for what is ``asked`` to have a value."""
    relation, quality = ">=" if side == "lower" else "<=", valid_text(side, proof.attained, digits)
    if (radius := zero_within(proof, digits)) is not None:
        quality = f"the optimum is zero to within {number_text(radius)}"
    elif proof.status == "sharp":
        is_short = proof.bound.p.bit_length() + proof.bound.q.bit_length() <= LONGEST_EXACT_BITS
        exact = f"sharp, exactly {proof.bound}" if is_short else "sharp, and known exactly"
        quality = exact if proof.attained == proof.bound else f"sharp to {digits} digits"
    quality += "; no law attains the bound itself" if proof.unattained else ""
    bound = end_text(proof.bound, side, digits, radius)
    return f"proved for every distribution that fits{domain}: {asked} {relation} {bound} ({quality})"
