"""The certificate formats: their parts, and their strict reading from JSON data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from flint import fmpq

from ...errors import CertificateError, brief
from .. import limits
from ..expressions.function import Point
from ..problem.problem import MomentProblem
from ..problem.reading import parse_problem
from ..supports.cover import Cover
from ..supports.support import Path
from .covers import read_cover
from .fields import read_items, read_number, read_numbers, read_table
from .verdict import as_rejection

CERTIFICATE_FORMAT = "mdmp-certificate/1"
WIDER_FORMAT = "mdmp-certificate/2"
"""It holds all that the first does, and the claims that supports with no list of points need."""
COVER_FORMAT = "mdmp-certificate/3"
"""It holds all that the second does, and a cover beside a dual."""
FORMATS = (CERTIFICATE_FORMAT, WIDER_FORMAT, COVER_FORMAT)
SIDES = {"lower": 1, "upper": -1}
"""Each side, with the sign that turns it into a minimum."""
INFINITE = {"lower": "-inf", "upper": "inf"}
Confined: TypeAlias = Sequence[Mapping[str, fmpq]]
"""The multipliers of functions that, one after the other, confine every law that fits to their zeros."""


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
    """The claim that ``bound`` holds for every distribution, and that the ``witness`` reaches ``attained``.

    Unless it ``is_loose``, the two agree. ``unattained`` proves that no law reaches the bound itself: its last
    function shows infeasibility, and the others confine.
    """

    bound: fmpq
    dual: dict[str, fmpq]
    attained: fmpq | None = None
    witness: Witness | None = None
    is_loose: bool = False
    confined: Confined = ()
    unattained: Confined = ()
    cover: Cover | None = None

    @property
    def status(self) -> str:
        return "valid" if self.witness is None or self.is_loose else "sharp"


@dataclass(frozen=True)
class Ray:
    """Atoms that move along ``paths``, each with a fixed weight."""

    paths: list[Path]
    weights: list[fmpq]


@dataclass(frozen=True)
class Unbounded:
    """A side whose bound is infinite. That is always valid; with a ``ray``, no finite bound holds."""

    attained: fmpq | None = None
    witness: Witness | None = None
    ray: Ray | None = None

    @property
    def dual(self) -> dict[str, fmpq]:
        return {}

    @property
    def status(self) -> str:
        return "valid" if self.witness is None or self.attained is None or self.ray is None else "sharp"


@dataclass(frozen=True)
class Proof:
    """All of a certificate but its problem: either ``sides``, or multipliers that prove the facts ``infeasible``."""

    digits: int
    precision: int
    sides: dict[str, SideProof | Unbounded] = field(default_factory=dict)
    infeasible: dict[str, fmpq] | None = None
    confined: Confined = ()
    cover: Cover | None = None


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
    if not isinstance(data, dict) or data.get("format") not in FORMATS:
        found = f'; its format is "{brief(data["format"])}"' if isinstance(data, dict) and "format" in data else ""
        raise CertificateError(f"this is no {CERTIFICATE_FORMAT}, /2 or /3 file{found}")
    read_table(data, "certificate", ("format", "problem", "variables", "digits", "precision"), (*SIDES, "infeasible"))
    more, infeasible, entry = ("confined", "cover")[: FORMATS.index(data["format"])], None, {}
    sides = {side: _decode_side(data[side], side, more) for side in SIDES if side in data}
    if "infeasible" in data:
        entry = read_table(data["infeasible"], "infeasible", ("dual",), more)
        infeasible = _decode_dual(entry["dual"], "infeasible")
    if bool(sides) == (infeasible is not None):
        raise CertificateError("it claims both bounds and infeasibility" if sides else "it claims nothing")
    digits = _count(data["digits"], "digits", limits.DIGITS)
    bits = _count(data["precision"], "precision", limits.PRECISION_BITS)
    return Proof(
        digits, bits, sides, infeasible, _decode_duals(entry, "confined", "infeasible"), _cover(entry, "infeasible")
    )


def _decode_side(data: object, side: str, more: tuple[str, ...]) -> SideProof | Unbounded:
    """``more`` has the keys that the format allows beside any dual."""
    is_wider = bool(more)
    if not isinstance(data, dict) or data.get("status") not in ("sharp", "valid"):
        raise CertificateError(f'{side}: expected a table whose status is "sharp" or "valid"')
    is_sharp, is_infinite = data["status"] == "sharp", is_wider and data.get("bound") == INFINITE[side]
    has_law = is_sharp or (is_wider and "attained" in data)
    keys = ["status", "bound", *(("attained", "distribution") if has_law else ())]
    keys += ["dual"] if not is_infinite else ["ray"] if is_sharp else []
    read_table(data, side, keys, (*more, "unattained") if is_wider and not is_infinite else ())
    attained = read_number(data["attained"], f"{side} attained") if has_law else None
    witness = _decode_witness(data["distribution"], f"{side} distribution") if has_law else None
    if is_infinite:
        return Unbounded(attained, witness, _decode_ray(data["ray"], f"{side} ray") if is_sharp else None)
    bound, dual = read_number(data["bound"], f"{side} bound"), _decode_dual(data["dual"], side)
    confined, unattained = (_decode_duals(data, key, side) for key in ("confined", "unattained"))
    return SideProof(bound, dual, attained, witness, has_law and not is_sharp, confined, unattained, _cover(data, side))


def _cover(data: dict[str, Any], side: str) -> Cover | None:
    return read_cover(data["cover"], f"{side} cover") if "cover" in data else None


def _decode_witness(data: object, place: str) -> Witness:
    law = read_table(data, place, ("points", "weights"), ("correction",))
    correction = read_table(law.get("correction", {"facts": [], "atoms": []}), place, ("facts", "atoms"))
    return Witness(
        [read_numbers(point, place) for point in read_items(law["points"], place, list)],
        list(read_numbers(law["weights"], place)),
        read_items(correction["facts"], place, str),
        read_items(correction["atoms"], place, int),
    )


def _decode_ray(data: object, place: str) -> Ray:
    paths, weights = [], []
    for entry in read_items(data, place, dict):
        read_table(entry, place, ("start", "rate", "power", "weight"))
        (power,) = read_items([entry["power"]], place, int)
        paths.append(Path(read_numbers(entry["start"], place), read_numbers(entry["rate"], place), power))
        weights.append(read_number(entry["weight"], place))
    return Ray(paths, weights)


def _decode_duals(data: dict[str, Any], key: str, side: str) -> Confined:
    return tuple(_decode_dual(dual, f"{side} {key}") for dual in read_items(data.get(key, []), f"{side} {key}", dict))


def _decode_dual(data: object, side: str) -> dict[str, fmpq]:
    if not isinstance(data, dict):
        raise CertificateError(f"{side} dual: expected a multiplier for each fact")
    return {label: read_number(text, f"{side} dual") for label, text in data.items()}


def _count(value: object, place: str, most: int) -> int:
    if type(value) is not int or not 1 <= value <= most:
        raise CertificateError(f"{place}: expected a whole number from 1 to {most:,}")
    return value
