"""A proof and its problem as JSON data, in the first format that can hold it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from ..inputs.stated import StatedProblem
from ..trusted.proof.certificate import CERTIFICATE_FORMAT, COVER_FORMAT, NOTATION_FORMAT, WIDER_FORMAT
from ..trusted.proof.parts import INFINITE, Case, Confined, Proof, Reduction, Refutation, SideProof, Unbounded, Witness
from ..trusted.supports.cover import Cover, Cut, Multipliers, Squares, Step, Tree, Turn
from ..trusted.supports.finite import FiniteSupport
from ..trusted.supports.space import Space
from ..trusted.supports.support import Support


def encode(stated: StatedProblem, proof: Proof) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format": NOTATION_FORMAT if stated.has_notation else _format(stated.meaning.support, proof),
        "problem": stated.to_json(),
        "variables": list(stated.meaning.support.names),
        "digits": proof.digits,
        "precision": proof.precision,
    }
    if proof.infeasible is not None:
        data["infeasible"] = _encode_function(Refutation(proof.infeasible, proof.confined, proof.cover))
    if proof.refuted:
        data["refuted"] = list(map(_encode_case, proof.refuted))
    if proof.feasible:
        data["feasible"] = {"distribution": _encode_law(proof.feasible)} | _if_any(modes=list(proof.modes))
    return data | {side: _encode_side(side, claim) for side, claim in proof.sides.items()}


def certificate_text(data: Mapping[str, Any]) -> str:
    """Give a certificate as it is saved. An appendix cites the hash of this text."""
    return json.dumps(data, indent=1) + "\n"


def _format(support: Support, proof: Proof) -> str:
    covers = [proof.cover, *(own.cover for own in proof.sides.values() if isinstance(own, SideProof))]
    if isinstance(support, Space) or any(cover is not None for cover in covers):
        return COVER_FORMAT
    is_bounded = all(isinstance(own, SideProof) and not own.is_loose for own in proof.sides.values())
    return CERTIFICATE_FORMAT if isinstance(support, FiniteSupport) and is_bounded else WIDER_FORMAT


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
    data: dict[str, Any] = {"status": claim.status}
    data["bound"] = str(claim.bound) if isinstance(claim, SideProof) else INFINITE[side]
    if claim.reduction:
        cases = {"cases": list(map(_encode_case, claim.reduction.cases))} if isinstance(claim, SideProof) else {}
        data["reduction"] = cases | _encode_reduction(claim.reduction)
    elif isinstance(claim, SideProof):
        data |= _encode_function(claim) | _encode_duals(unattained=claim.unattained)
    else:
        data |= _encode_way(claim)
    if claim.witness:
        data |= {"attained": str(claim.attained), "distribution": _encode_law(claim.witness)}
    return data


def _encode_function(claim: SideProof | Refutation) -> dict[str, Any]:
    return {"dual": _encode_dual(claim.dual)} | _encode_duals(confined=claim.confined) | _encode_cover(claim.cover)


def _encode_way(claim: Unbounded) -> dict[str, Any]:
    ray = [
        {"start": _texts(path.start), "rate": _texts(path.rate), "power": path.power, "weight": str(weight)}
        for path, weight in (zip(claim.ray.paths, claim.ray.weights, strict=True) if claim.ray else ())
    ]
    return _if_any(ray=ray, growth=claim.growth and _encode_law(claim.growth))


def _encode_law(witness: Witness) -> dict[str, Any]:
    law: dict[str, Any] = {"points": list(map(_texts, witness.points)), "weights": _texts(witness.weights)}
    if witness.corrected_facts:
        law["correction"] = {"facts": witness.corrected_facts, "atoms": witness.corrected_atoms}
    return law


def _encode_reduction(reduction: Reduction) -> dict[str, Any]:
    data = _if_any(modes=list(reduction.modes), at=_texts(reduction.at))
    if escape := reduction.escape:
        assert escape.proof.witness
        data["escape"] = {"kind": escape.kind, "distribution": _encode_law(escape.proof.witness)}
        data["escape"] |= _if_any(at=_texts(escape.at)) | _encode_way(escape.proof)
    return data


def _encode_case(case: Case) -> dict[str, Any]:
    data = _if_any(modes=list(map(list, case.ranges)))
    if case.refutation:
        return data | {"infeasible": _encode_function(case.refutation)}
    steps = [{"bound": str(step.bound)} | _encode_function(step) for step in case.steps]
    return data | {"bound": str(case.bound)} | _if_any(at=_texts(case.at)) | {"steps": steps}


def _if_any(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _texts(values: Iterable[fmpq]) -> list[str]:
    return list(map(str, values))


def _encode_duals(**lists: Confined) -> dict[str, Any]:
    return {key: list(map(_encode_dual, duals)) for key, duals in lists.items() if duals}


def _encode_dual(dual: Mapping[str, fmpq]) -> dict[str, str]:
    return {label: str(multiplier) for label, multiplier in dual.items() if multiplier}
