"""A certificate of any released format. Only an old one needs the package that finds trees."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import UndecidedError
from ..trusted.certificate import Accepted, check, read_certificate
from ..trusted.claims import Proof
from ..trusted.meaning.problem import MomentProblem

OLD_FORMATS = tuple(f"mdmp-certificate/{version}" for version in range(1, 5))


def open_certificate(data: object) -> tuple[MomentProblem, Proof]:
    """Read a certificate that has been checked."""
    return next(_readings(data, True))


def accepted_certificate(data: object, use_doubles: bool) -> Accepted:
    """Raise `CertificateError` unless the checker accepts a certificate."""
    for problem, proof in _readings(data, use_doubles):
        try:
            return check(problem, proof)
        except UndecidedError as error:
            doubt = error
    raise doubt


def _readings(data: object, use_doubles: bool) -> Iterator[tuple[MomentProblem, Proof]]:
    if isinstance(data, dict) and data.get("format") in OLD_FORMATS:
        from ..elaborate.formats import translations

        return translations(data, OLD_FORMATS.index(data["format"]) + 1, use_doubles)
    return iter([read_certificate(data, use_doubles)])
