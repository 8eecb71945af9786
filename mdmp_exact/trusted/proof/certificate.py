"""The certificate format, ``mdmp-certificate/1``: its parts, and their strict reading from JSON data."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from ...errors import CertificateError, brief
from .. import limits
from ..expressions.function import Point
from ..numbers import read_rational
from ..problem.problem import MomentProblem
from ..problem.reading import parse_problem
from .verdict import as_rejection

CERTIFICATE_FORMAT = "mdmp-certificate/1"
SIDES = {"lower": 1, "upper": -1}
"""Each side, with the sign that turns it into a minimum."""


@dataclass(frozen=True)
class Witness:
    """A distribution. If some facts are irrational, the weights are near ones that fit, and a correction is named.

    The correction changes the weights of the ``corrected_atoms`` (places in ``points``) so that the
    ``corrected_facts`` (labels of as many equalities) hold exactly.
    """

    points: list[Point]
    weights: list[fmpq]
    corrected_facts: list[str] = field(default_factory=list)
    corrected_atoms: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class SideProof:
    """The claim that ``bound`` holds for every distribution, and, if sharp, that one reaches ``attained``."""

    bound: fmpq
    dual: dict[str, fmpq]
    attained: fmpq | None = None
    witness: Witness | None = None

    @property
    def status(self) -> str:
        return "valid" if self.witness is None else "sharp"


@dataclass(frozen=True)
class Proof:
    """All of a certificate but its problem: either ``sides``, or multipliers that prove the facts ``infeasible``."""

    digits: int
    precision: int
    sides: dict[str, SideProof] = field(default_factory=dict)
    infeasible: dict[str, fmpq] | None = None


def read_certificate(data: object, use_doubles: bool = True) -> tuple[MomentProblem, Proof]:
    with as_rejection():
        proof = read_proof(data)
        assert isinstance(data, dict)
        problem = parse_problem(data["problem"], use_doubles)
    if data["variables"] != list(problem.support.names):
        raise CertificateError("its variables are not those of its problem, in the same order")
    return problem, proof


def read_proof(data: object) -> Proof:
    """Read a certificate's claims. An unknown key is refused, as a reader might take it for a checked claim."""
    if not isinstance(data, dict) or data.get("format") != CERTIFICATE_FORMAT:
        found = f'; its format is "{brief(data["format"])}"' if isinstance(data, dict) and "format" in data else ""
        raise CertificateError(f"this is no {CERTIFICATE_FORMAT} file{found}")
    _table(data, "certificate", ("format", "problem", "variables", "digits", "precision"), (*SIDES, "infeasible"))
    sides = {side: _decode_side(data[side], side) for side in SIDES if side in data}
    infeasible = None
    if "infeasible" in data:
        infeasible = _decode_dual(_table(data["infeasible"], "infeasible", ("dual",))["dual"], "infeasible")
    if bool(sides) == (infeasible is not None):
        raise CertificateError("it claims both bounds and infeasibility" if sides else "it claims nothing")
    digits = _count(data["digits"], "digits", limits.DIGITS)
    return Proof(digits, _count(data["precision"], "precision", limits.PRECISION_BITS), sides, infeasible)


def _decode_side(data: object, side: str) -> SideProof:
    status = data.get("status") if isinstance(data, dict) else None
    if status not in ("sharp", "valid"):
        raise CertificateError(f'{side}: expected a table whose status is "sharp" or "valid"')
    entry = _table(
        data, side, ("status", "bound", "dual", *(("attained", "distribution") if status == "sharp" else ()))
    )
    bound, dual = _number(entry["bound"], f"{side} bound"), _decode_dual(entry["dual"], side)
    if status == "valid":
        return SideProof(bound, dual)
    place = f"{side} distribution"
    law = _table(entry["distribution"], place, ("points", "weights"), ("correction",))
    correction = _table(law.get("correction", {"facts": [], "atoms": []}), place, ("facts", "atoms"))
    witness = Witness(
        [tuple(_number(value, place) for value in point) for point in _items(law["points"], place, list)],
        [_number(weight, place) for weight in _items(law["weights"], place, str)],
        _items(correction["facts"], place, str),
        _items(correction["atoms"], place, int),
    )
    return SideProof(bound, dual, _number(entry["attained"], f"{side} attained"), witness)


def _decode_dual(data: object, side: str) -> dict[str, fmpq]:
    if not isinstance(data, dict):
        raise CertificateError(f"{side} dual: expected a multiplier for each fact")
    return {label: _number(text, f"{side} dual") for label, text in data.items()}


def _table(data: object, place: str, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise CertificateError(f"{place}: expected a table")
    for key in [*required, *data]:
        if key not in data or (key not in required and key not in optional):
            raise CertificateError(f'{place}: the key "{brief(key)}" is {"unknown" if key in data else "missing"}')
    return data


def _items(data: object, place: str, kind: type) -> list[Any]:
    if not isinstance(data, list) or not all(type(item) is kind for item in data):
        raise CertificateError(f"{place}: expected a list of {kind.__name__}")
    return data


def _number(text: object, place: str) -> fmpq:
    most = min(limits.CERTIFICATE_NUMBER_DIGITS, limits.NUMBER_DIGITS + len(text)) if isinstance(text, str) else 0
    value = read_rational(text, most) if isinstance(text, str) else None
    if value is None:
        raise CertificateError(f"{place}: expected a rational number in a string, not {brief(text)}")
    return value


def _count(value: object, place: str, most: int) -> int:
    if type(value) is not int or not 1 <= value <= most:
        raise CertificateError(f"{place}: expected a whole number from 1 to {most:,}")
    return value
