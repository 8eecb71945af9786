"""The certificate formats: their strict reading from JSON data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from flint import fmpq

from ...errors import CertificateError, brief
from .. import limits
from ..problem.problem import MomentProblem
from ..problem.reading import parse_problem
from ..supports.cover import Cover
from ..supports.support import Path
from .covers import read_cover
from .fields import read_items, read_number, read_numbers, read_table
from .parts import (
    ESCAPES,
    INFINITE,
    SIDES,
    Case,
    Confined,
    Escape,
    Proof,
    Ray,
    Reduction,
    Refutation,
    SideProof,
    Unbounded,
    Witness,
)
from .verdict import as_rejection

CERTIFICATE_FORMAT = "mdmp-certificate/1"
WIDER_FORMAT = "mdmp-certificate/2"
"""It holds all that the first does, and the claims that supports with no list of points need."""
COVER_FORMAT = "mdmp-certificate/3"
"""It holds all that the second does, and a cover beside a dual."""
NOTATION_FORMAT = "mdmp-certificate/4"
"""It holds all that the third does, and the claims that the notation of probability needs."""
FORMATS = (CERTIFICATE_FORMAT, WIDER_FORMAT, COVER_FORMAT, NOTATION_FORMAT)
_MORE_KEYS = ("confined", "cover")
"""The keys that the second and the third format allow beside any dual."""


def read_certificate(data: object, use_doubles: bool = True) -> tuple[MomentProblem, Proof]:
    with as_rejection():
        proof = read_proof(data)
        assert isinstance(data, dict)
        problem = parse_problem(data["problem"], use_doubles)
    require_its_variables(data, problem)
    return problem, proof


def require_its_variables(data: dict[str, Any], problem: MomentProblem) -> None:
    if data["variables"] != list(problem.support.names):
        raise CertificateError("its variables are not those of its problem, in the same order")


def read_proof(data: object) -> Proof:
    """Read a certificate's claims. An unknown key is refused, as a reader might take it for a checked claim."""
    if not isinstance(data, dict) or data.get("format") not in FORMATS:
        found = f'; its format is "{brief(data["format"])}"' if isinstance(data, dict) and "format" in data else ""
        raise CertificateError(f"this is no {CERTIFICATE_FORMAT}, /2, /3 or /4 file{found}")
    version = FORMATS.index(data["format"]) + 1
    answers = ("infeasible", "refuted", "feasible") if version >= 4 else ("infeasible",)
    read_table(data, "certificate", ("format", "problem", "variables", "digits", "precision"), (*SIDES, *answers))
    sides = {side: _decode_side(data[side], side, version) for side in SIDES if side in data}
    if (count := bool(sides) + sum(key in data for key in answers)) != 1:
        raise CertificateError(
            "it claims two answers, such as both bounds and infeasibility" if count else "it claims nothing"
        )
    digits = _count(data["digits"], "digits", limits.DIGITS)
    proof = Proof(digits, _count(data["precision"], "precision", limits.PRECISION_BITS), sides)
    if "infeasible" in data:
        own = _decode_refutation(data["infeasible"], "infeasible", _MORE_KEYS[: version - 1])
        return replace(proof, infeasible=own.dual, confined=own.confined, cover=own.cover)
    if "feasible" in data:
        entry = read_table(data["feasible"], "feasible", ("distribution",), ("modes",))
        modes = tuple(read_items(entry.get("modes", []), "feasible modes", int))
        return replace(proof, feasible=_decode_witness(entry["distribution"], "feasible distribution"), modes=modes)
    if "refuted" in data:
        cases = _decode_cases(data["refuted"], "refuted")
        if not cases or not all(case.refutation for case in cases):
            raise CertificateError("refuted: expected cases that are all infeasible")
        return replace(proof, refuted=cases)
    return proof


def _decode_side(data: object, side: str, version: int) -> SideProof | Unbounded:
    if not isinstance(data, dict) or data.get("status") not in ("sharp", "valid"):
        raise CertificateError(f'{side}: expected a table whose status is "sharp" or "valid"')
    is_sharp, is_infinite = data["status"] == "sharp", version >= 2 and data.get("bound") == INFINITE[side]
    has_law = is_sharp or (version >= 2 and "attained" in data)
    keys, more = ["status", "bound", *(("attained", "distribution") if has_law else ())], []
    if version >= 4 and "reduction" in data:
        keys.append("reduction")
    elif not is_infinite:
        keys, more = [*keys, "dual"], [*_MORE_KEYS[: version - 1], "unattained"] if version >= 2 else []
    elif is_sharp:
        keys.append("growth" if version >= 4 and "growth" in data else "ray")
    read_table(data, side, keys, more)
    attained = read_number(data["attained"], f"{side} attained") if has_law else None
    witness = _decode_witness(data["distribution"], f"{side} distribution") if has_law else None
    reduction = None
    if "reduction" in data:
        needed = ("cases",) if not is_infinite else ("escape",) if is_sharp else ()
        entry = read_table(data["reduction"], f"{side} reduction", needed, ("modes", "at") if has_law else ())
        reduction = _decode_reduction(entry, side)
    if is_infinite:
        return replace(_decode_way(data, side), attained=attained, witness=witness, reduction=reduction)
    proof = replace(_decode_bound(data, side), unattained=_decode_duals(data, "unattained", side), reduction=reduction)
    return replace(proof, attained=attained, witness=witness, is_loose=has_law and not is_sharp)


def _decode_bound(data: dict[str, Any], place: str) -> SideProof:
    bound, dual = read_number(data["bound"], f"{place} bound"), _decode_dual(data.get("dual", {}), place)
    return SideProof(bound, dual, confined=_decode_duals(data, "confined", place), cover=_cover(data, place))


def _decode_way(data: dict[str, Any], place: str) -> Unbounded:
    ray = _decode_ray(data["ray"], f"{place} ray") if "ray" in data else None
    return Unbounded(ray=ray, growth=_decode_witness(data["growth"], f"{place} growth") if "growth" in data else None)


def _decode_refutation(data: object, place: str, more: tuple[str, ...]) -> Refutation:
    entry = read_table(data, place, ("dual",), more)
    return Refutation(_decode_dual(entry["dual"], place), _decode_duals(entry, "confined", place), _cover(entry, place))


def _decode_reduction(data: dict[str, Any], side: str) -> Reduction:
    escape = None
    if "escape" in data:
        entry = read_table(data["escape"], place := f"{side} escape", ("kind", "distribution"), ("at", "ray", "growth"))
        if entry["kind"] not in ESCAPES:
            raise CertificateError(f'{place}: the kind "{brief(entry["kind"])}" is unknown')
        way = replace(_decode_way(entry, place), witness=_decode_witness(entry["distribution"], place))
        escape = Escape(entry["kind"], read_numbers(entry.get("at", []), place), way)
    modes = tuple(read_items(data.get("modes", []), f"{side} modes", int))
    at = read_numbers(data.get("at", []), f"{side} at")
    return Reduction(_decode_cases(data.get("cases", []), f"{side} cases"), modes, at, escape)


def _decode_cases(data: object, place: str) -> tuple[Case, ...]:
    cases = []
    for entry in read_items(data, place, dict):
        if "infeasible" in entry:
            read_table(entry, place, ("infeasible",), ("modes",))
            case = Case(refutation=_decode_refutation(entry["infeasible"], place, _MORE_KEYS))
        else:
            read_table(entry, place, ("bound", "steps"), ("modes", "at"))
            steps = read_items(entry["steps"], place, dict)
            proofs = (_decode_bound(read_table(own, place, ("bound", "dual"), _MORE_KEYS), place) for own in steps)
            case = Case((), read_number(entry["bound"], place), read_numbers(entry.get("at", []), place), tuple(proofs))
        ranges = [read_items(own, place, int) for own in read_items(entry.get("modes", []), place, list)]
        if any(len(own) != 2 for own in ranges):
            raise CertificateError(f"{place}: a range of modes has a first and a last place")
        cases.append(replace(case, ranges=tuple((first, last) for first, last in ranges)))
    return tuple(cases)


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
