"""The only maker of a `Result`. It takes what the checker has accepted, and nothing else."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, cast

from flint import fmpq

from ..conversions import converted, to_fmpq, to_fraction
from ..inputs.counting import COUNT
from ..report.categories import labels_of
from ..report.marginals import marginals_in, means_text
from ..report.reasons import case_text, reduction_lines
from ..report.segments import has_segments, joined
from ..results.records import Atom, Decided, Definitions, Multipliers, SavedBoxes
from ..traits import can_be_swept, is_of_events, is_piecewise, numbers_of
from ..trusted.certificate import MOST_PRECISION_FACTOR, Accepted
from ..trusted.claims import Best, SideProof, Unbounded
from ..trusted.core.checker import least_expectation, named_facts
from ..trusted.core.claims import SIDES, BoundProof, Dual, Fact, Level, Witness, real
from ..trusted.core.numbers import ZERO, Point, Real, precision, short_text
from ..trusted.core.region import Region
from ..trusted.core.statement import agree, zero_within
from ..trusted.core.terms import variable
from ..trusted.couplings.slices import Boxes
from ..trusted.couplings.support import Couplings
from ..trusted.language import Share, expression_text
from ..trusted.marginals import Marginals
from ..trusted.meaning.facts import PROBABILITY
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.sources import Computed
from ..trusted.meaning.supports import is_finite
from ..trusted.networks import CONNECTED
from ..trusted.quantities import Fit, Ratio
from ..trusted.real.evaluate import ends
from ..trusted.real.formulas import Formula
from ..trusted.shapes import Mixtures, Shaped
from ..trusted.statement import BRIEF, fact_text, problem_lines, shown_law, shown_weights
from .edges import edge_of
from .result import Bound, Infeasibility, Result

_LONGEST_SHARE = 40


def described(accepted: Accepted, data: Any) -> Result:
    """``data`` is the certificate as JSON data."""
    result = _described(accepted, data)
    if not (data["problem"].get("shows_count") and is_of_events(accepted.problem)):
        return result
    return replace(with_each_law(result, _shows_count=True), variables=(COUNT,))


def with_each_law(result: Result, **changes: Any) -> Result:
    lower, upper = (side and replace(side, **changes) for side in (result.lower, result.upper))
    return replace(result, lower=lower, upper=upper, _law=result._law and replace(result._law, **changes))


def _described(accepted: Accepted, data: object) -> Result:
    proof, meaning = accepted.proof, accepted.problem
    result = replace(_about(meaning, proof.digits), status="infeasible", _certificate=data)
    if proof.infeasible is not None or proof.refuted:
        return replace(result, infeasibility=_infeasibility(accepted))
    if proof.feasible:
        of_zero = SideProof(ZERO, Dual(), ZERO, proof.feasible)
        law = _bound("lower", of_zero, accepted.weights["feasible"], accepted, data)
        return replace(result, status="feasible", _law=law)
    sides = {
        side: _bound(cast(Literal["lower", "upper"], side), side_proof, accepted.weights[side], accepted, data)
        for side, side_proof in proof.sides.items()
    }
    if (decisions := meaning.decisions) and sides:
        (name,) = sides
        limit = to_fraction(proof.best.bound) if proof.best else None
        values = tuple(zip(decisions.allowed.names, _point(decisions.chosen), strict=True))
        result = replace(result, _decided=Decided(values, limit, sides[name]))
        sides = {name: _of_the_best_decision(sides[name], proof.best, proof.digits)}
    is_sharp = all(side.status == "sharp" for side in sides.values())
    result = replace(
        result, status="sharp" if is_sharp else "valid", lower=sides.get("lower"), upper=sides.get("upper")
    )
    domain = " with a positive denominator" * isinstance(meaning.quantity, Ratio)
    crossed = f"The lower bound is above the upper one, which proves that no law{domain} fits."
    return replace(result, notes=(crossed,)) if result._is_crossed else result


def _of_the_best_decision(side: Bound, best: Best | None, digits: int) -> Bound:
    """It is sharp if no decision guarantees clearly more."""
    side = replace(side, status="valid", enclosure=None, exact=None, zero_within=None, _ray=())
    if not (best and isinstance(side.bound, Fraction) and agree(bound := to_fmpq(side.bound), best.bound, digits)):
        return side
    limit, radius = to_fraction(best.bound), zero_within(BoundProof(bound, Dual(), best.bound), digits)
    side = replace(side, status="sharp", enclosure=(min(side.bound, limit), max(side.bound, limit)))
    return replace(
        side, exact=limit if limit == side.bound else None, zero_within=to_fraction(radius) if radius else None
    )


def unanswered(meaning: MomentProblem, digits: int, status: Literal["undecided", "error"], reason: str) -> Result:
    """Give a result that claims nothing."""
    return replace(_about(meaning, digits), status=status, reason=reason)


def _about(meaning: MomentProblem, digits: int) -> Result:
    objective, is_fit = meaning.objective, isinstance(meaning.quantity, Fit)
    text = "" if is_fit else meaning.notation or (objective.text if isinstance(objective, Formula) else objective.shown)
    has_order = (
        isinstance(meaning.source, Computed)
        or bool(meaning.nonlinear)
        or any(f.function.degree for facts in meaning.listed_facts() for f in facts)
    )
    return Result(
        *("undecided", meaning.order, digits, meaning.support.names, text),
        _notation=meaning.notation,
        _shown="" if is_fit else objective.shown,
        _account=tuple(problem_lines(meaning, BRIEF)),
        _has_mass=meaning.mass != PROBABILITY,
        _mean="" if is_fit else meaning.asked,
        _has_order=has_order,
    )


def _definitions(meaning: MomentProblem) -> Definitions:
    scope = meaning.scope
    named = (
        [(name, expression_text(scope.written.get(name, variable(name)))) for name in scope.defined] if scope else []
    )
    return (*[(CONNECTED, CONNECTED)] * bool(scope and scope.network), *named)  # It stands for itself, as a label does.


def _infeasibility(accepted: Accepted) -> Infeasibility:
    proof, meaning = accepted.proof, accepted.problem
    cases = [
        (meaning.within(case.ranges, case.pivots), case.refutation, case) for case in proof.refuted if case.refutation
    ]
    refutations = [(narrowed, refutation) for narrowed, refutation, _ in cases]
    infeasible = proof.infeasible or Dual()
    refutations = refutations or [(meaning, infeasible)]
    with precision(MOST_PRECISION_FACTOR * proof.precision):
        expectation = max(
            -ends(least_expectation(narrowed, found.multipliers, -1))[0] for narrowed, found in refutations
        )
    used = [
        fact
        for narrowed, found in refutations
        for dual in (*found.confined, found)
        for _, fact in named_facts(narrowed, dual.multipliers)
    ]
    labels = {fact.label for fact in meaning.facts[meaning.mass == PROBABILITY :]}
    lines = {line.written for line in meaning.nonlinear}
    with precision(128):
        conflict = [
            fact_text(fact, _short) if fact.written in lines else _fact_text(fact)
            for fact in used
            if fact.label in labels or fact.written in lines
        ]
    marginals = marginals_in(meaning.support, used)
    conflict += marginals
    conflict += [shape.describe() for shape in meaning.open_shapes if cases]
    conflict += [f"{line.names[0]} is unimodal, at some mode" for line in meaning.open_lines if cases]
    return Infeasibility(
        _multipliers(meaning, infeasible),
        to_fraction(expectation),
        tuple(dict.fromkeys(conflict)),
        _variables=meaning.support.names,
        _confined=tuple(_multipliers(meaning, step) for step in infeasible.confined),
        _is_mixture=isinstance(meaning.support, Shaped),
        _laws="uniform law" if isinstance(meaning.support, Mixtures) else "law",
        _defined=_definitions(meaning),
        _cases=tuple((case_text(meaning, case), _multipliers(narrowed, found)) for narrowed, found, case in cases),
        _uses_marginals=bool(marginals),
        _marginal_means=means_text(meaning.support, used),
    )


def _short(level: Level) -> str:
    return (
        level.text
        if isinstance(level, Share) and 0 < len(level.text) <= _LONGEST_SHARE
        else short_text(real(level), 10)
    )


def _fact_text(fact: Fact) -> str:
    """A spread conflicts only through the means that it was read with, so show the plain fact too."""
    written = partial(fact_text, text_of=_short)
    with precision(128):
        if fact.written and fact.written.is_spread:
            return f"{written(replace(fact, written=None))} (from {written(fact)})"
        is_widened = fact.written and fact.written.low == fact.written.high and fact.value is None
        return f"{written(fact)}, within the tolerance" if is_widened else written(fact)


def _multipliers(meaning: MomentProblem, dual: Dual) -> Multipliers:
    """A fact in the notation of probability is named by its function."""
    named = named_facts(meaning, dual.multipliers)
    return tuple((fact.function.shown if fact.written else fact.label, to_fraction(value)) for value, fact in named)


def _point(values: Point) -> Atom:
    return tuple(map(to_fraction, values))


def _bound(
    side: Literal["lower", "upper"], proof: SideProof | Unbounded, checked: list[Real], accepted: Accepted, data: object
) -> Bound:
    meaning, digits, support = accepted.problem, accepted.proof.digits, accepted.problem.support
    value = to_fraction(proof.bound) if isinstance(proof, SideProof) else -SIDES[side] * math.inf
    dual = proof.dual if isinstance(proof, SideProof) else Dual()
    found = Bound(
        *(side, "valid", value, None, None, _multipliers(meaning, dual)),
        _variables=support.names,
        _defined=_definitions(meaning),
        _because=tuple(reduction_lines(meaning, side, proof, BRIEF)) if proof.reduction else None,
        _is_of_events=is_of_events(meaning),
        _labels=labels_of(meaning),
        _certificate=data,
    )
    if not (is_finite(support) or can_be_swept(support)):
        numbers = [*numbers_of(meaning), *(end or ZERO for axis in support.axes for end in axis.ends)]
        found = replace(found, _is_unlisted=True, _is_mixture=has_segments(support))
        found = replace(found, _is_shaped=isinstance(support, Shaped))
        found = replace(found, _largest_number=to_fraction(max(map(abs, numbers))))
        found = replace(found, _has_fractions_alone=_has_fractions_alone(meaning))
    if dual.confined:
        found = replace(found, _confined=tuple(_multipliers(meaning, step) for step in dual.confined))
    if isinstance(proof, SideProof) and proof.unattained:
        found = replace(found, is_attained=False, _edge=edge_of(meaning, proof.witness) if proof.witness else None)
    if proof.witness is None or proof.attained is None:
        return found
    if isinstance(law := proof.witness, Boxes):
        has_shifts = any(part.variables[1:] for part in law.slices)
        found = replace(found, _boxes=SavedBoxes(data, side, len(law.points), has_shifts))
    else:
        found = replace(found, _atoms=_atoms(support, law, checked, digits), _is_corrected=bool(law.corrected_atoms))
    found = replace(found, attained=(attained := to_fraction(proof.attained)))
    if isinstance(proof, Unbounded) and proof.status == "sharp":
        moving = zip(proof.ray.paths, proof.ray.weights, strict=True) if proof.ray else ()
        ray = tuple(((_point(path.start), _point(path.rate), path.power), to_fraction(mass)) for path, mass in moving)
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


def _atoms(support: Region, law: Witness, checked: list[Real], digits: int) -> tuple[tuple[Atom, Fraction], ...]:
    points, weights = shown_law(support, law.points, shown_weights(law, checked, digits))
    if isinstance(support, Marginals):
        points, weights = joined(support, points, weights)
    return tuple(zip(converted(points, to_fraction), map(to_fraction, weights), strict=True))


def _has_fractions_alone(meaning: MomentProblem) -> bool:
    if isinstance(meaning.support, Couplings):
        return False
    functions = [*meaning.objectives, *(fact.function for fact in meaning.facts)]
    are_rational = all(isinstance(end, fmpq | None) for fact in meaning.facts for end in (fact.low, fact.high))
    return are_rational and all(isinstance(function, Formula) and is_piecewise(function.node) for function in functions)
