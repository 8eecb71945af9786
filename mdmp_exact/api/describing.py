"""The only maker of a `Result`. It takes what the checker has accepted, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal, cast

from flint import fmpq

from ..inputs.line_functions import numbers_of
from ..inputs.review import axes_of
from ..results.records import Atom, Multipliers
from ..trusted.balls import ends, midpoint
from ..trusted.conversions import to_fraction
from ..trusted.expressions.function import Formula, Point
from ..trusted.messages import short_text
from ..trusted.numbers import ZERO, Real, precision
from ..trusted.problem.facts import MASS, Fact, real
from ..trusted.proof.certificate import SIDES, SideProof, Unbounded
from ..trusted.proof.checker import MOST_PRECISION_FACTOR, Accepted, have_common_digits
from ..trusted.proof.dual import least_expectation, named_facts
from ..trusted.proof.statement import BRIEF, problem_lines, zero_within
from ..trusted.supports.finite import FiniteSupport
from ..trusted.supports.mixtures import Mixtures
from ..trusted.supports.span import Span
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
        used = dict.fromkeys(fact for own in (*proof.confined, dual) for _, fact in named_facts(meaning, own))
        conflict = tuple(_fact_text(fact) for fact in used if fact.label != MASS)
        found = Infeasibility(_multipliers(dual), expectation, conflict, _variables=names)
        confined, is_mixture = tuple(map(_multipliers, proof.confined)), isinstance(meaning.support, Mixtures)
        return replace(result, infeasibility=replace(found, _confined=confined, _is_mixture=is_mixture))
    sides = {side: _bound(cast(Literal["lower", "upper"], side), accepted) for side in proof.sides}
    is_sharp = all(side.status == "sharp" for side in sides.values())
    return replace(result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper"))


def _fact_text(fact: Fact) -> str:
    with precision(128):
        return fact.written(lambda level: short_text(real(level), 10))


def _multipliers(dual: Mapping[str, fmpq]) -> Multipliers:
    return tuple((label, to_fraction(value)) for label, value in dual.items() if value)


def _point(values: Point) -> Atom:
    return tuple(map(to_fraction, values))


def _bound(side: Literal["lower", "upper"], accepted: Accepted) -> Bound:
    proof, digits, support = accepted.proof.sides[side], accepted.proof.digits, accepted.problem.support
    value = to_fraction(proof.bound) if isinstance(proof, SideProof) else -SIDES[side] * math.inf
    found = Bound(side, "valid", value, None, None, _multipliers(proof.dual), _variables=support.names)
    if not isinstance(support, FiniteSupport):
        axes = axes_of(accepted.problem).values()
        spans = ((own.low, own.high) if isinstance(own, Span) else (own.start, own.last) for own in axes)
        numbers = [*numbers_of(accepted.problem), *(end or ZERO for own in spans for end in own)]
        found = replace(found, _is_unlisted=True, _is_mixture=isinstance(support, Mixtures))
        found = replace(found, _largest_number=to_fraction(max(map(abs, numbers))))
    if isinstance(proof, SideProof):
        found = replace(found, _confined=tuple(map(_multipliers, proof.confined)))
        found = replace(found, is_attained=False) if proof.unattained else found
    if proof.witness is None or proof.attained is None:
        return found
    weights = map(partial(_shown_weight, digits=digits), proof.witness.weights, accepted.weights[side])
    atoms, attained = tuple(zip(map(_point, proof.witness.points), weights, strict=True)), to_fraction(proof.attained)
    found = replace(found, attained=attained, _atoms=atoms, _is_corrected=bool(proof.witness.corrected_atoms))
    if isinstance(proof, Unbounded) and proof.ray:
        paths = ((_point(path.start), _point(path.rate), path.power) for path in proof.ray.paths)
        ray = tuple(zip(paths, map(to_fraction, proof.ray.weights), strict=True))
        return replace(found, status="sharp", enclosure=(value, value), is_attained=False, _ray=ray)
    if isinstance(proof, Unbounded) or proof.status == "valid":
        return found
    radius = zero_within(proof, digits)
    return replace(
        found,
        status="sharp",
        enclosure=(min(value, attained), max(value, attained)),
        exact=attained if attained == value else None,
        is_attained=True if attained == value else found.is_attained,
        zero_within=None if radius is None else to_fraction(radius),
    )


def _shown_weight(stated: fmpq, checked: Real, digits: int) -> Fraction:
    """Show the stated weight only if it has the digits of the one that was checked."""
    middle = midpoint(checked)
    return to_fraction(stated if stated == middle or have_common_digits(stated, middle, digits) else middle)
