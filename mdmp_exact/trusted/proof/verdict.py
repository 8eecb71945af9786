"""The three outcomes of a comparison in a proof: proved, refuted, or undecided at this precision."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...errors import CertificateError, InputError, WorkLimitError
from ..messages import short_text
from ..numbers import Real


class UndecidedError(CertificateError):
    """The balls are too wide to settle a claim. More precision may help; until then the claim is not accepted."""


def require_nonnegative(value: Real, fault: Callable[[str], str]) -> None:
    """Return only if ``value >= 0`` is proved. ``fault`` words the rejection, given the shortfall."""
    if not value >= 0:
        raise rejection(value, fault)


def rejection(value: Real, fault: Callable[[str], str]) -> CertificateError:
    """Make the error for a value that is not proved nonnegative."""
    if value < 0:
        return CertificateError(fault(short_text(-value)))
    return UndecidedError(f"it cannot be ruled out that {fault('a tiny amount')}")


@contextmanager
def as_rejection() -> Iterator[None]:
    """Reject a certificate whose problem is bad input. Running out of work is no rejection."""
    try:
        yield
    except WorkLimitError:
        raise
    except InputError as error:
        raise CertificateError(f"its problem or one of its numbers is bad: {error}") from None
