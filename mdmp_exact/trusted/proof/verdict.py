"""The three outcomes of a comparison in a proof: proved, refuted, or undecided at this precision."""

from __future__ import annotations

from collections.abc import Callable

from ...errors import CertificateError
from ..numbers import Real, short_text


class UndecidedError(CertificateError):
    """The balls are too wide to settle a claim. More precision may help; until then the claim is not accepted."""


def require_nonnegative(value: Real, fault: Callable[[str], str]) -> None:
    """Return only if ``value >= 0`` is proved. ``fault`` words the rejection, given the shortfall."""
    if value >= 0:
        return
    if value < 0:
        raise CertificateError(fault(short_text(-value)))
    raise UndecidedError(f"it cannot be ruled out that {fault('a tiny amount')}")
