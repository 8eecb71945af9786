"""A proof and its problem as JSON data, in the first format that can hold it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from ..inputs.stated import StatedProblem
from ..trusted.proof.certificate import (
    CERTIFICATE_FORMAT,
    INFINITE,
    WIDER_FORMAT,
    Confined,
    Proof,
    SideProof,
    Unbounded,
)
from ..trusted.supports.finite import FiniteSupport


def encode(stated: StatedProblem, proof: Proof) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": CERTIFICATE_FORMAT if isinstance(stated.meaning.support, FiniteSupport) else WIDER_FORMAT,
        "problem": stated.to_json(),
        "variables": list(stated.meaning.support.names),
        "digits": proof.digits,
        "precision": proof.precision,
    }
    if proof.infeasible is not None:
        data["infeasible"] = {"dual": _encode_dual(proof.infeasible)} | _encode_duals(confined=proof.confined)
    return data | {side: _encode_side(side, claim) for side, claim in proof.sides.items()}


def _encode_side(side: str, claim: SideProof | Unbounded) -> dict[str, Any]:
    data: dict[str, Any] = {"status": claim.status, "bound": INFINITE[side]}
    if isinstance(claim, SideProof):
        data |= {"bound": str(claim.bound), "dual": _encode_dual(claim.dual)}
        data |= _encode_duals(confined=claim.confined, unattained=claim.unattained)
    elif claim.ray:
        data["ray"] = [
            {"start": _texts(path.start), "rate": _texts(path.rate), "power": path.power, "weight": str(weight)}
            for path, weight in zip(claim.ray.paths, claim.ray.weights, strict=True)
        ]
    if witness := claim.witness:
        law: dict[str, Any] = {"points": list(map(_texts, witness.points)), "weights": _texts(witness.weights)}
        if witness.corrected_facts:
            law["correction"] = {"facts": witness.corrected_facts, "atoms": witness.corrected_atoms}
        data |= {"attained": str(claim.attained), "distribution": law}
    return data


def _texts(values: Iterable[fmpq]) -> list[str]:
    return list(map(str, values))


def _encode_duals(**lists: Confined) -> dict[str, Any]:
    return {key: list(map(_encode_dual, duals)) for key, duals in lists.items() if duals}


def _encode_dual(dual: Mapping[str, fmpq]) -> dict[str, str]:
    return {label: str(multiplier) for label, multiplier in dual.items() if multiplier}
