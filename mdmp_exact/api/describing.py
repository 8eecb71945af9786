"""The only maker of a `Result`. It takes what the checker has accepted, and nothing else."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal, cast

from flint import fmpq

from ..results.records import Multipliers
from ..trusted.balls import ends, midpoint
from ..trusted.conversions import to_fraction
from ..trusted.expressions.function import Formula
from ..trusted.messages import short_text
from ..trusted.numbers import Real, precision
from ..trusted.problem.facts import MASS, Fact, real
from ..trusted.proof.checker import MOST_PRECISION_FACTOR, Accepted, have_common_digits
from ..trusted.proof.dual import least_expectation, named_facts
from ..trusted.proof.statement import BRIEF, problem_lines, zero_within
from .result import Bound, Infeasibility, Result


def described(accepted: Accepted, data: object) -> Result:
    """``data`` is the certificate as JSON data."""
    proof, meaning = accepted.proof, accepted.problem
    names, objective = meaning.support.names, meaning.objective
    text = objective.text if isinstance(objective, Formula) else objective.shown
    result = Result("infeasible", meaning.order, proof.digits, names, text, _certificate=data)
    result = replace(result, _shown=objective.shown, _account=tuple(problem_lines(meaning, BRIEF)))
    if (dual := proof.infeasible) is not None:
        with precision(MOST_PRECISION_FACTOR * proof.precision):
            expectation = to_fraction(-ends(least_expectation(meaning, dual, -1))[0])
        conflict = tuple(_fact_text(fact) for _, fact in named_facts(meaning, dual) if fact.label != MASS)
        return replace(result, infeasibility=Infeasibility(_multipliers(dual), expectation, conflict, _variables=names))
    sides = {side: _bound(side, accepted) for side in proof.sides}
    is_sharp = all(side.status == "sharp" for side in sides.values())
    return replace(result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper"))


def _fact_text(fact: Fact) -> str:
    with precision(128):
        return fact.written(lambda level: short_text(real(level), 10))


def _multipliers(dual: Mapping[str, fmpq]) -> Multipliers:
    return tuple((label, to_fraction(value)) for label, value in dual.items() if value)


def _bound(side: str, accepted: Accepted) -> Bound:
    proof, digits, names = accepted.proof.sides[side], accepted.proof.digits, accepted.problem.support.names
    value = to_fraction(proof.bound)
    found = Bound(
        cast(Literal["lower", "upper"], side), "valid", value, None, None, _multipliers(proof.dual), _variables=names
    )
    if proof.witness is None or proof.attained is None:
        return found
    low, high = sorted((value, to_fraction(proof.attained)))
    weights = map(partial(_shown_weight, digits=digits), proof.witness.weights, accepted.weights[side])
    atoms = tuple(zip((tuple(map(to_fraction, point)) for point in proof.witness.points), weights, strict=True))
    radius = zero_within(proof, digits)
    return replace(
        found,
        status="sharp",
        enclosure=(low, high),
        exact=low if low == high else None,
        zero_within=None if radius is None else to_fraction(radius),
        _atoms=atoms,
        _is_corrected=bool(proof.witness.corrected_atoms),
    )


def _shown_weight(stated: fmpq, checked: Real, digits: int) -> Fraction:
    """Show the stated weight only if it has the digits of the one that was checked."""
    middle = midpoint(checked)
    return to_fraction(stated if stated == middle or have_common_digits(stated, middle, digits) else middle)
