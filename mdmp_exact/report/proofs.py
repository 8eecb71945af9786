"""Proofs in a line or two, for the notes under a table: the reason for infeasibility, and a law."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..conversions import converted, to_fmpq
from ..results.records import BoundRecord, InfeasibilityRecord, Multipliers, SavedBoxes
from ..trusted.core.numbers import short_text
from ..trusted.language import list_text
from ..trusted.statement import law_text, no_law_text
from .categories import categories_in
from .couplings import boxes_text
from .functions import function_text, names_in
from .numbers import plain_text

_MOST_LISTED = 60
_LONGEST_FUNCTION = 2000
_CITED = "The certificate has a combination of the facts' functions that"


def _named(multipliers: Multipliers, names: Sequence[str]) -> str:
    """A rounded function may be negative somewhere, so one that is too long to print exactly is not printed."""
    text, is_exact = function_text(multipliers, names)
    if is_exact and len(text) <= _LONGEST_FUNCTION:
        return text
    return _CITED


def _is_nonnegative(function: str, laws: str, is_confined: bool) -> str:
    where = " that is left" if is_confined else ""
    if laws:
        return f"has a mean >= 0 under each {laws} of the shape{where}"
    return f"{'is ' * (function == _CITED)}>= 0 at every point{where}"


def _confinements(confined: Sequence[Multipliers], names: Sequence[str], laws: str) -> list[str]:
    lives = "mixes only those under which the mean is 0" if laws else "has all its mass where that is 0"
    return [
        f"{function} {_is_nonnegative(function, laws, place > 0)}, and the moments give it an expectation of at "
        f"most 0, so a law that fits {lives}."
        for place, function in enumerate(_named(multipliers, names) for multipliers in confined)
    ]


def _no_law_text(proof: InfeasibilityRecord, has_open_shape: bool) -> str:
    return (
        "no distribution with these marginals fits the facts." if proof._uses_marginals else no_law_text(has_open_shape)
    )


def infeasibility_lines(proof: InfeasibilityRecord) -> list[str]:
    if proof._cases:
        return _by_modes(proof)
    function = _named(proof.multipliers, names_in(proof))
    mean = (
        "an expectation of at most"
        if any(not re.search(r" = \S+$", fact) for fact in proof.conflict)
        else "the expectation"
    )
    source = "facts" if proof._uses_marginals else "moments"
    lines = [
        _no_law_text(proof, False),
        " ".join([*_confinements(proof._confined, names_in(proof), proof._laws * proof._is_mixture), function])
        + f" {_is_nonnegative(function, proof._laws * proof._is_mixture, bool(proof._confined))}, "
        + f"but the {source} give it {mean} {short_text(to_fmpq(proof.expectation))}.",
    ]
    if proof._marginal_means:
        given = f"The marginals give {proof._marginal_means}"
        lines[1] = f"{given}, against the facts." if function == "0" and not proof._confined else f"{lines[1]} {given}."
    return [*lines, conflict_line(proof), *widening_lines(proof)]


def conflict_line(proof: InfeasibilityRecord) -> str:
    more = len(proof.conflict) - _MOST_LISTED
    facts = "; ".join(proof.conflict[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")
    return f"A minimal set of facts that conflict: {facts}." if proof.is_minimal else f"These facts conflict: {facts}."


def widening_lines(proof: InfeasibilityRecord) -> list[str]:
    ways = [] if proof.widening is None else [plain_text(proof.widening)]
    ways += [] if proof.relative_widening is None else [f"{plain_text(proof.relative_widening)} times its size"]
    lines = [f"To fit, each value must be widened by {', or by '.join(ways)}."] if ways else []
    return [*lines, *proof.advice]


def _by_modes(proof: InfeasibilityRecord) -> list[str]:
    ranges = list_text(list(dict.fromkeys(modes for modes, _ in proof._cases)), str, _MOST_LISTED, "; ")
    holds = "has a mean >= 0 under each law of the shape" if proof._is_mixture else "is >= 0 at every point"
    fails = "they give it a negative one" if proof._is_mixture else "has a negative mean"
    return [
        _no_law_text(proof, any("the mode of" in case for case, _ in proof._cases)),
        f"In each case, a combination of the facts {holds}, but {fails}: {ranges}.",
        f"These facts conflict: {'; '.join(proof.conflict[:_MOST_LISTED])}.",
    ]


def _boxes_text(boxes: SavedBoxes, variables: int) -> str:
    if boxes.count == 1 and not boxes.has_shifts:
        return "the variables are independent, with their marginals." if variables > 1 else "the marginal itself."
    return f"a coupling of the marginals, on {boxes_text(boxes)}. The certificate lists the boxes."


def side_law_text(side: BoundRecord) -> str:
    if side._boxes:
        return _boxes_text(side._boxes, len(side._variables))
    atoms = converted([atom for atom, _ in side._atoms], to_fmpq)
    weights = [to_fmpq(weight) for _, weight in side._atoms]
    return law_text(side._variables, atoms, weights, side._is_corrected, categories_in(side))
