"""A proof and its problem as JSON data, in the format ``mdmp-certificate/1``."""

from __future__ import annotations

from typing import Any

from flint import fmpq

from ..inputs.stated import StatedProblem
from ..trusted.proof.certificate import CERTIFICATE_FORMAT, Proof


def encode(stated: StatedProblem, proof: Proof) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": CERTIFICATE_FORMAT,
        "problem": stated.to_json(),
        "variables": list(stated.meaning.support.names),
        "digits": proof.digits,
        "precision": proof.precision,
    }
    if proof.infeasible is not None:
        data["infeasible"] = {"dual": _encode_dual(proof.infeasible)}
    for side, claim in proof.sides.items():
        data[side] = {"status": claim.status, "bound": str(claim.bound), "dual": _encode_dual(claim.dual)}
        if witness := claim.witness:
            law: dict[str, Any] = {
                "points": [[str(value) for value in point] for point in witness.points],
                "weights": [str(weight) for weight in witness.weights],
            }
            if witness.corrected_facts:
                law["correction"] = {"facts": witness.corrected_facts, "atoms": witness.corrected_atoms}
            data[side] |= {"attained": str(claim.attained), "distribution": law}
    return data


def _encode_dual(dual: dict[str, fmpq]) -> dict[str, str]:
    return {label: str(multiplier) for label, multiplier in dual.items() if multiplier}
