"""The format ``mdmp-result/1``: one JSON object for each result, with its numbers as strings."""

from __future__ import annotations

from typing import Any

from ..conversions import converted
from ..inputs.saved_results import RESULT_FORMAT
from ..results.records import BoundRecord, ResultRecord
from .claimed import is_bound, is_broken_by_its_law
from .decisions import limit_text
from .functions import function_text, names_in
from .numbers import enclosure_of, exact_text, outward, plain_text, rounded_text


def result_line(result: ResultRecord) -> dict[str, Any]:
    line: dict[str, Any] = {"format": RESULT_FORMAT, "order": result.order, "status": result.status}
    if result.name:
        line["name"] = result.name
    if result._values:
        line["parameters"] = {name: plain_text(value) for name, value in result._values}
    if decided := result._decided:
        line["decision"] = {name: plain_text(value) for name, value in decided.values}
    if result.reason:
        line["error" if result.status == "error" else "reason"] = result.reason
    line |= _law(result._law) if result._law else {}
    line |= {side.side: _side(side, result.digits) for side in result.sides}
    if decided and decided.limit is not None:
        line[decided.side.side]["limit"] = limit_text(result)
    if proof := result.infeasibility:
        function, is_exact = (None, True) if proof._cases else function_text(proof.multipliers, names_in(proof))
        line["infeasibility"] = {
            "function": function,
            **({} if is_exact else {"is_rounded": True}),
            "expectation": rounded_text(proof.expectation, result.digits, 1),
            "conflict": list(proof.conflict),
            "is_minimal": proof.is_minimal,
            "widening": None if proof.widening is None else plain_text(proof.widening),
            "relative_widening": None if proof.relative_widening is None else plain_text(proof.relative_widening),
        }
        if proof._confined:
            line["infeasibility"]["confined"] = [
                function_text(multipliers, names_in(proof))[0] for multipliers in proof._confined
            ]
        if proof._cases:
            cases = [
                {"modes": modes, "function": function_text(multipliers, names_in(proof))[0]}
                for modes, multipliers in proof._cases
            ]
            line["infeasibility"]["cases"] = cases
        if proof.advice:
            line["infeasibility"]["advice"] = list(proof.advice)
    if result.floats_read:
        line["floats_read"] = True
    if result.notes:
        line["notes"] = list(result.notes)
    return line


def _side(side: BoundRecord, digits: int) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "status": side.status,
        "bound": outward(side, digits),
        "exact": None if side.exact is None else exact_text(side.exact),
        "enclosure": enclosure_of(side, digits),
    }
    if side.zero_within is not None:
        entry["zero_within"] = plain_text(side.zero_within)
    if side.status == "valid" and side.attained is not None:
        entry["attained"] = rounded_text(side.attained, digits, 1 if side.side == "lower" else -1)
    if side.is_attained is False:
        entry["is_attained"] = False
    if side.reason:
        entry["reason"] = side.reason
    if side.claim:
        entry |= {"claim": side.claim, "claimed": side.claimed, "is_bound": is_bound(side)}
    return entry | _law(side) if is_broken_by_its_law(side) else entry


def _law(side: BoundRecord) -> dict[str, Any]:
    if side._boxes:
        return {"coupling": {"boxes": side._boxes.count, "has_shifts": side._boxes.has_shifts}}
    atoms = list((side.distribution or {}).items()) if side._shows_count else side._atoms
    atoms = list(side._outcomes.items()) if side._labels else atoms
    points = list(map(list, converted([x for x, _ in atoms], lambda x: x if isinstance(x, str) else exact_text(x))))
    law = {"points": points, "weights": [exact_text(weight) for _, weight in atoms]}
    found: dict[str, Any] = {"mixture" if side._is_mixture else "distribution": law}
    if side._is_of_events and (scenarios := side.scenarios):
        found["scenarios"] = [{"events": list(events), "weight": exact_text(x)} for events, x in scenarios.items()]
    return found
