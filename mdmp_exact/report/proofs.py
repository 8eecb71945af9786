"""Proofs in a line or two, for the notes under a table: the reason for infeasibility, and a law."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..results.records import Atom, BoundRecord, InfeasibilityRecord, Multipliers
from ..trusted.conversions import to_fmpq
from ..trusted.messages import short_text
from .functions import function_text, names_in
from .numbers import exact_text, is_short, plain_text, rounded_text

_MOST_LISTED = 60
_LONGEST_FUNCTION = 2000
_CITED = "The certificate has a combination of the facts' functions that"


def _named(multipliers: Multipliers, names: Sequence[str]) -> str:
    """A rounded function may be negative somewhere, so one that is too long to print exactly is not printed."""
    text, is_exact = function_text(multipliers, names)
    if is_exact and len(text) <= _LONGEST_FUNCTION:
        return text
    return _CITED


def _is_nonnegative(function: str, is_mixture: bool, is_confined: bool) -> str:
    where = " that is left" if is_confined else ""
    if is_mixture:
        return f"has a mean >= 0 under each uniform law of the shape{where}"
    return f"{'is ' * (function == _CITED)}>= 0 at every point{where}"


def _confinements(confined: Sequence[Multipliers], names: Sequence[str], is_mixture: bool) -> list[str]:
    lives = "mixes only those under which the mean is 0" if is_mixture else "has all its mass where that is 0"
    return [
        f"{function} {_is_nonnegative(function, is_mixture, place > 0)}, and the moments give it an expectation of at "
        f"most 0, so a law that fits {lives}."
        for place, function in enumerate(_named(own, names) for own in confined)
    ]


def infeasibility_lines(proof: InfeasibilityRecord) -> list[str]:
    if proof._cases:
        return _by_modes(proof)
    function = _named(proof.multipliers, names_in(proof))
    mean = (
        "an expectation of at most"
        if any(not re.search(r" = \S+$", fact) for fact in proof.conflict)
        else "the expectation"
    )
    lines = [
        "no distribution on this support has these moments.",
        " ".join([*_confinements(proof._confined, names_in(proof), proof._is_mixture), function])
        + f" {_is_nonnegative(function, proof._is_mixture, bool(proof._confined))}, "
        + f"but the moments give it {mean} {short_text(to_fmpq(proof.expectation))}.",
    ]
    more = len(proof.conflict) - _MOST_LISTED
    facts = "; ".join(proof.conflict[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")
    lines.append(
        f"A minimal set of facts that conflict: {facts}." if proof.is_minimal else f"These facts conflict: {facts}."
    )
    return [*lines, *widening_lines(proof)]


def widening_lines(proof: InfeasibilityRecord) -> list[str]:
    ways = [] if proof.widening is None else [plain_text(proof.widening)]
    ways += [] if proof.relative_widening is None else [f"{plain_text(proof.relative_widening)} times its size"]
    lines = [f"To fit, each value must be widened by {', or by '.join(ways)}."] if ways else []
    return [*lines, *proof.advice]


def _by_modes(proof: InfeasibilityRecord) -> list[str]:
    ranges = "; ".join(modes for modes, _ in proof._cases)
    return [
        "no distribution on this support has these moments and this shape.",
        f"In each case, a combination of the facts is >= 0 at every point, but has a negative mean: {ranges}.",
        f"These facts conflict: {'; '.join(proof.conflict[:_MOST_LISTED])}.",
    ]


def law_text(side: BoundRecord, names: Sequence[str]) -> str:
    """List a law's atoms on one line: all of them, as a reader cannot check a part."""

    def event(atom: Atom) -> str:
        if side._is_mixture:
            return f"{names[0]} is uniform from {plain_text(atom[0])} to {plain_text(atom[1])}"
        return ", ".join(f"{name} = {plain_text(value)}" for name, value in zip(names, atom, strict=True))

    atoms = (
        f"P({event(point)}) = "
        + (exact_text(weight) if is_short(weight) and not side._is_corrected else f"about {rounded_text(weight, 15)}")
        for point, weight in side._atoms
    )
    return "; ".join(atoms)
