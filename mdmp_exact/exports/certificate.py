"""A proof and its problem as JSON data."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from .. import limits
from ..conversions import converted
from ..trusted.certificate import FORMAT
from ..trusted.claims import INFINITE, Best, Case, Nonnegative, Proof, Reduction, SideProof, Unbounded
from ..trusted.core.claims import Dual, Tree, Witness
from ..trusted.core.numbers import Point, read_rational
from ..trusted.core.rules import Rule
from ..trusted.couplings.slices import Boxes
from ..trusted.marginals import Slice, Subtract
from .steps import encode_step


def encode(problem: object, variables: Iterable[str], proof: Proof, places: int = 0) -> dict[str, Any]:
    """``problem`` is the problem as JSON data. So many of its first unknowns are ``places`` of modes."""
    data = {"format": FORMAT, "problem": problem, "variables": list(variables), "digits": proof.digits}
    data |= {"precision": proof.precision} | _if_any(defined=proof.defined and encode_tree(proof.defined))
    data |= _if_any(infeasible=proof.infeasible and _encode_dual(proof.infeasible))
    data |= _if_any(refuted=[_encode_case(case, places) for case in proof.refuted])
    if proof.feasible:
        data["feasible"] = {"distribution": _encode_law(proof.feasible)} | _encode_unknowns(proof.unknowns, places)
    return data | {side: _encode_side(side, claim, places) for side, claim in proof.sides.items()}


def encode_best(best: Best, places: int, cover_dimension: int, gap_dimension: int) -> dict[str, Any]:
    def nonnegative(proof: Nonnegative, dimension: int) -> dict[str, Any]:
        defined = _if_any(defined=proof.defined and encode_tree(proof.defined))
        return {"dimension": dimension} | _encode_dual(proof.dual) | defined

    laws = [
        {"distribution": _encode_law(rival.witness)}
        | _encode_unknowns(rival.unknowns, places)
        | _if_any(at=_texts(rival.at), against=list(map(_texts, rival.against)))
        | _if_any(ranges=list(map(_texts, rival.ranges)))
        | _if_any(terms=[{"function": function, "factor": factor} for function, factor in rival.terms])
        | _if_any(gap=rival.gap and nonnegative(rival.gap, gap_dimension))
        for rival in best.rivals
    ]
    return {"bound": str(best.bound), "laws": laws} | _if_any(
        cover=best.cover and nonnegative(best.cover, cover_dimension)
    )


def certificate_text(data: Mapping[str, Any]) -> str:
    """Give a certificate as it is saved. An appendix cites the hash of this text."""
    return json.dumps(data, indent=1) + "\n"


def encode_tree(tree: Tree) -> dict[str, Any]:
    hints = _if_any(precision=tree.precision, cuts=_texts(tree.cuts), level=tree.level and str(tree.level))
    return hints | {"steps": list(map(_encode_step, tree.steps))}


def _encode_step(step: Rule) -> dict[str, Any]:
    if not isinstance(step, Subtract | Slice):
        return encode_step(step)
    return encode_step(replace(step, trees=())) | {"trees": list(map(encode_tree, step.trees))}


def _encode_side(side: str, claim: SideProof | Unbounded, places: int) -> dict[str, Any]:
    data: dict[str, Any] = {"status": claim.status}
    data["bound"] = str(claim.bound) if isinstance(claim, SideProof) else INFINITE[side]
    if claim.reduction:
        cases = [_encode_case(case, places) for case in claim.reduction.cases]
        data["reduction"] = {"cases": cases} if isinstance(claim, SideProof) else {}
        data["reduction"] |= _encode_reduction(claim.reduction, places)
    elif isinstance(claim, SideProof):
        data |= _encode_dual(claim.dual) | _if_any(unattained=claim.unattained and _encode_dual(claim.unattained))
    else:
        data |= _encode_way(claim)
    if claim.witness:
        data |= {"attained": str(claim.attained), "distribution": _encode_law(claim.witness)}
    return data


def _encode_dual(dual: Dual) -> dict[str, Any]:
    multipliers = {label: str(multiplier) for label, multiplier in dual.multipliers.items() if multiplier}
    confined = list(map(_encode_dual, dual.confined))
    return {"dual": multipliers} | _if_any(confined=confined, tree=dual.tree and encode_tree(dual.tree))


def _encode_way(claim: Unbounded) -> dict[str, Any]:
    ray = [
        {"start": _texts(start), "rate": _texts(rate), "power": k if isinstance(k, int) else list(k), "weight": str(x)}
        for (start, rate, k), x in (zip(claim.ray.paths, claim.ray.weights, strict=True) if claim.ray else ())
    ]
    return _if_any(ray=ray, growth=claim.growth and _encode_law(claim.growth))


def _encode_boxes(boxes: Boxes) -> dict[str, Any]:
    slices = [
        {
            "variables": list(part.variables),
            "lows": " ".join("-inf" if low is None else _decimal(low) for low, _ in part.ends),
            "highs": " ".join("inf" if high is None else _decimal(high) for _, high in part.ends),
        }
        for part in boxes.slices
    ]
    points = [" ".join(texts) for texts in converted(boxes.points, str)]
    return {"points": points, "weights": _texts(boxes.weights), "slices": slices}


def _decimal(value: fmpq) -> str:
    """Write a short decimal as one. A certificate may hold a million."""
    text = str(value)
    if len(text) < 40 and len(short := repr(float(value))) < len(text) and read_rational(short) == value:
        return short
    return text


def _encode_law(witness: Witness) -> dict[str, Any]:
    if isinstance(witness, Boxes):
        return _encode_boxes(witness)
    law: dict[str, Any] = {"points": _encode_points(witness.points), "weights": _texts(witness.weights)}
    if witness.corrected_facts:
        law["correction"] = {"facts": witness.corrected_facts, "atoms": witness.corrected_atoms}
    return law | _if_any(cuts=_texts(witness.cuts))


def _encode_points(points: Sequence[Point]) -> list[Any]:
    """A point of many variables is one string."""
    if len(points[0]) <= limits.FEW_VARIABLES:
        return list(map(_texts, points))
    return [" ".join(texts) for texts in converted(points, str)]


def _encode_unknowns(values: Point, places: int) -> dict[str, Any]:
    return _if_any(modes=list(map(int, values[:places])), unknowns=_texts(values[places:]))


def _encode_reduction(reduction: Reduction, places: int) -> dict[str, Any]:
    data = _encode_unknowns(reduction.unknowns, places) | _if_any(at=_texts(reduction.at))
    if reason := reduction.unbounded:
        assert reason.proof.witness
        data["escape"] = {"kind": reason.kind, "distribution": _encode_law(reason.proof.witness)}
        data["escape"] |= _if_any(at=_texts(reason.at)) | _encode_way(reason.proof)
    return data


def _encode_case(case: Case, places: int) -> dict[str, Any]:
    ranges = [["-inf" if low is None else str(low), "inf" if high is None else str(high)] for low, high in case.ranges]
    data = _if_any(modes=[list(map(int, ends)) for ends in ranges[:places]], ranges=ranges[places:])
    data |= _if_any(pivots=_texts(case.pivots))
    if case.refutation:
        return data | {"infeasible": _encode_dual(case.refutation)}
    steps = [{"bound": str(step.bound)} | _encode_dual(step.dual) for step in case.steps]
    return data | {"bound": str(case.bound)} | _if_any(at=_texts(case.at)) | {"steps": steps}


def _if_any(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _texts(values: Iterable[fmpq]) -> list[str]:
    return list(map(str, values))
