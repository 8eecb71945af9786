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
from ..results.records import Atom, Definitions, Multipliers
from ..trusted.balls import ends, midpoint
from ..trusted.conversions import to_fraction
from ..trusted.expressions.branches import is_piecewise
from ..trusted.expressions.function import Formula, Point
from ..trusted.expressions.printing import expression_text
from ..trusted.messages import short_text
from ..trusted.numbers import ZERO, Real, precision
from ..trusted.problem.computed import Computed
from ..trusted.problem.facts import PROBABILITY, Fact, real
from ..trusted.problem.problem import MomentProblem
from ..trusted.proof.checker import MOST_PRECISION_FACTOR, Accepted, have_common_digits
from ..trusted.proof.dual import least_expectation, named_facts
from ..trusted.proof.parts import SIDES, Refutation, SideProof, Unbounded
from ..trusted.proof.statement import BRIEF, modes_text, problem_lines, reduction_lines, zero_within
from ..trusted.quantities.quantity import Fit
from ..trusted.quantities.ratio import Ratio
from ..trusted.supports.finite import FiniteSupport
from ..trusted.supports.mixtures import Mixtures
from ..trusted.supports.span import Span
from .edges import edge_of
from .result import Bound, Infeasibility, Result


def described(accepted: Accepted, data: object) -> Result:
    """``data`` is the certificate as JSON data."""
    proof, meaning = accepted.proof, accepted.problem
    result = replace(_about(meaning, proof.digits), status="infeasible", _certificate=data)
    if proof.infeasible is not None or proof.refuted:
        return replace(result, infeasibility=_infeasibility(accepted))
    if proof.feasible:
        law = _bound("lower", SideProof(ZERO, {}, ZERO, proof.feasible), accepted.weights["feasible"], accepted)
        return replace(result, status="feasible", _law=law)
    sides = {
        side: _bound(cast(Literal["lower", "upper"], side), own, accepted.weights[side], accepted)
        for side, own in proof.sides.items()
    }
    is_sharp = all(side.status == "sharp" for side in sides.values())
    result = replace(
        result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper")
    )
    domain = " with a positive denominator" * isinstance(meaning.quantity, Ratio)
    crossed = f"The lower bound is above the upper one, which proves that no law{domain} fits."
    return replace(result, notes=(crossed,)) if result._is_crossed else result


def unanswered(meaning: MomentProblem, digits: int, status: Literal["undecided", "error"], reason: str) -> Result:
    """Give a result that claims nothing."""
    return replace(_about(meaning, digits), status=status, reason=reason)


def _about(meaning: MomentProblem, digits: int) -> Result:
    objective, is_fit = meaning.objective, isinstance(meaning.quantity, Fit)
    text = "" if is_fit else meaning.notation or (objective.text if isinstance(objective, Formula) else objective.shown)
    result = Result("undecided", meaning.order, digits, meaning.support.names, text, _notation=meaning.notation)
    shown, account = "" if is_fit else objective.shown, tuple(problem_lines(meaning, BRIEF))
    result = replace(result, _shown=shown, _account=account, _has_mass=meaning.mass != PROBABILITY)
    has_order = isinstance(meaning.source, Computed) or any(
        f.function.degree for own in meaning.listed_facts() for f in own
    )
    return replace(result, _mean="" if is_fit else meaning.asked, _has_order=has_order)


def _definitions(meaning: MomentProblem) -> Definitions:
    scope = meaning.scope
    return tuple((name, expression_text(scope.written[name])) for name in scope.defined) if scope else ()


def _infeasibility(accepted: Accepted) -> Infeasibility:
    proof, meaning = accepted.proof, accepted.problem
    cases = [(meaning.with_modes(own.ranges), own.refutation, own) for own in proof.refuted if own.refutation]
    refutations = [(own, refutation) for own, refutation, _ in cases]
    refutations = refutations or [(meaning, Refutation(proof.infeasible or {}, proof.confined))]
    with precision(MOST_PRECISION_FACTOR * proof.precision):
        expectation = max(-ends(least_expectation(own, found.dual, -1))[0] for own, found in refutations)
    used = [
        fact
        for own, found in refutations
        for dual in (*found.confined, found.dual)
        for _, fact in named_facts(own, dual)
    ]
    labels = {fact.label for fact in meaning.facts[meaning.mass == PROBABILITY :]}
    conflict = [_fact_text(fact) for fact in used if fact.label in labels]
    conflict += [shape.describe() for shape in meaning.open_shapes if cases]
    return Infeasibility(
        _multipliers(meaning, proof.infeasible or {}),
        to_fraction(expectation),
        tuple(dict.fromkeys(conflict)),
        _variables=meaning.support.names,
        _confined=tuple(_multipliers(meaning, own) for own in proof.confined),
        _is_mixture=isinstance(meaning.support, Mixtures),
        _defined=_definitions(meaning),
        _cases=tuple((modes_text(meaning, case), _multipliers(own, found.dual)) for own, found, case in cases),
    )


def _fact_text(fact: Fact) -> str:
    """A spread conflicts only through the means that it was read with, so show the plain fact too."""

    def written(own: Fact) -> str:
        return own.written(lambda level: short_text(real(level), 10))

    with precision(128):
        if fact.said and fact.said.is_spread:
            return f"{written(replace(fact, said=None))} (from {written(fact)})"
        is_widened = fact.said and fact.said.low == fact.said.high and fact.value is None
        return f"{written(fact)}, within the tolerance" if is_widened else written(fact)


def _multipliers(meaning: MomentProblem, dual: Mapping[str, fmpq]) -> Multipliers:
    """A fact in the notation of probability is named by its function."""
    named = named_facts(meaning, dual)
    return tuple((fact.function.shown if fact.said else fact.label, to_fraction(value)) for value, fact in named)


def _point(values: Point) -> Atom:
    return tuple(map(to_fraction, values))


def _bound(
    side: Literal["lower", "upper"], proof: SideProof | Unbounded, checked: list[Real], accepted: Accepted
) -> Bound:
    meaning, digits, support = accepted.problem, accepted.proof.digits, accepted.problem.support
    value = to_fraction(proof.bound) if isinstance(proof, SideProof) else -SIDES[side] * math.inf
    found = Bound(side, "valid", value, None, None, _multipliers(meaning, proof.dual), _variables=support.names)
    because = tuple(reduction_lines(meaning, side, proof, BRIEF)) if proof.reduction else None
    found = replace(found, _defined=_definitions(meaning), _because=because)
    if not isinstance(support, FiniteSupport):
        axes = axes_of(accepted.problem).values()
        spans = ((own.low, own.high) if isinstance(own, Span) else (own.start, own.last) for own in axes)
        numbers = [*numbers_of(accepted.problem), *(end or ZERO for own in spans for end in own)]
        found = replace(found, _is_unlisted=True, _is_mixture=isinstance(support, Mixtures))
        found = replace(found, _largest_number=to_fraction(max(map(abs, numbers))))
        found = replace(found, _has_fractions_alone=_has_fractions_alone(meaning))
    if isinstance(proof, SideProof):
        found = replace(found, _confined=tuple(_multipliers(meaning, own) for own in proof.confined))
        if proof.unattained:
            found = replace(found, is_attained=False, _edge=edge_of(meaning, proof.witness) if proof.witness else None)
    if proof.witness is None or proof.attained is None:
        return found
    weights = map(partial(_shown_weight, digits=digits), proof.witness.weights, checked)
    atoms, attained = tuple(zip(map(_point, proof.witness.points), weights, strict=True)), to_fraction(proof.attained)
    found = replace(found, attained=attained, _atoms=atoms, _is_corrected=bool(proof.witness.corrected_atoms))
    if isinstance(proof, Unbounded) and proof.status == "sharp":
        moving = zip(proof.ray.paths, proof.ray.weights, strict=True) if proof.ray else ()
        ray = tuple(((_point(own.start), _point(own.rate), own.power), to_fraction(mass)) for own, mass in moving)
        return replace(found, status="sharp", enclosure=(value, value), _ray=ray)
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


def _has_fractions_alone(meaning: MomentProblem) -> bool:
    functions = [*meaning.objectives, *(fact.function for fact in meaning.facts)]
    are_rational = all(isinstance(end, fmpq | None) for fact in meaning.facts for end in (fact.low, fact.high))
    return are_rational and all(isinstance(own, Formula) and is_piecewise(own.node) for own in functions)


def _shown_weight(stated: fmpq, checked: Real, digits: int) -> Fraction:
    """Show the stated weight only if it has the digits of the one that was checked."""
    middle = midpoint(checked)
    return to_fraction(stated if stated == middle or have_common_digits(stated, middle, digits) else middle)
