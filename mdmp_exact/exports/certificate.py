"""A proof and its problem as JSON data, in the first format that can hold it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from ..inputs.stated import StatedProblem
from ..trusted.proof.certificate import (
    CERTIFICATE_FORMAT,
    COVER_FORMAT,
    INFINITE,
    WIDER_FORMAT,
    Confined,
    Proof,
    SideProof,
    Unbounded,
)
from ..trusted.supports.cover import Cover, Cut, Multipliers, Squares, Step, Tree, Turn
from ..trusted.supports.finite import FiniteSupport
from ..trusted.supports.space import Space
from ..trusted.supports.support import Support


def encode(stated: StatedProblem, proof: Proof) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": _format(stated.meaning.support, proof),
        "problem": stated.to_json(),
        "variables": list(stated.meaning.support.names),
        "digits": proof.digits,
        "precision": proof.precision,
    }
    if proof.infeasible is not None:
        data["infeasible"] = {"dual": _encode_dual(proof.infeasible)} | _encode_duals(confined=proof.confined)
        data["infeasible"] |= _encode_cover(proof.cover)
    return data | {side: _encode_side(side, claim) for side, claim in proof.sides.items()}


def _format(support: Support, proof: Proof) -> str:
    covers = [proof.cover, *(own.cover for own in proof.sides.values() if isinstance(own, SideProof))]
    if isinstance(support, Space) or any(cover is not None for cover in covers):
        return COVER_FORMAT
    return CERTIFICATE_FORMAT if isinstance(support, FiniteSupport) else WIDER_FORMAT


def _encode_cover(cover: Cover | None) -> dict[str, Any]:
    return {} if cover is None else {"cover": list(map(_encode_step, cover))}


def _encode_step(step: Step) -> dict[str, Any]:
    if isinstance(step, Cut):
        return {"cut": _texts(step.slopes), "at": str(-step.constant)}
    if isinstance(step, Turn):
        return {"turn": _texts(step.slopes)}
    if isinstance(step, Squares):
        return {"squares": _sum_text(step.multipliers)}
    return ({"reach": _texts(step.reach)} if step.reach else {}) | {"boxes": list(map(_encode_tree, step.trees))}


def _encode_tree(tree: Tree) -> dict[str, Any]:
    roots = {"roots": [_sum_text(own, "x") for own in tree.roots]} if tree.roots else {}
    return roots | {"steps": [own if isinstance(own, int) else _sum_text(own) for own in tree.steps]}


def _sum_text(multipliers: Multipliers, letter: str = "g") -> str:
    return " + ".join(f"*{letter}".join(map(str, (value, *numbers))) for numbers, value in multipliers.items())


def _encode_side(side: str, claim: SideProof | Unbounded) -> dict[str, Any]:
    data: dict[str, Any] = {"status": claim.status, "bound": INFINITE[side]}
    if isinstance(claim, SideProof):
        data |= {"bound": str(claim.bound), "dual": _encode_dual(claim.dual)}
        data |= _encode_duals(confined=claim.confined, unattained=claim.unattained) | _encode_cover(claim.cover)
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
