"""The slope of a bound in each fact as it was written. It describes a proof, and is not itself proved.

A line such as ``sd(x) = 2`` becomes plain facts whose values depend on other lines too. So each line is moved a little,
and the problem is read again. The dual and the law of the proof then say how far the bound moves: by the change in
``E[f - q]`` under the law, plus that in what the facts give q. That fails if a jump or a kink moves, as an atom
may move with it, and if the proof has several duals. There, the problem is solved again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from ..conversions import to_fraction
from ..elaborate.claims import searchable
from ..errors import CertificateError, InputError
from ..inputs.certificates import open_certificate
from ..inputs.fixed_means import has_derived_facts, line_of, rests_on_facts
from ..threads import cached
from ..traits import usual_digits
from ..trusted.claims import SideProof
from ..trusted.core.checker import Law, least_expectation
from ..trusted.core.claims import SIDES, Dual, Fact, real
from ..trusted.core.functions import Function, Term
from ..trusted.core.numbers import ONE, ZERO, Real, decimal_text, precision
from ..trusted.meaning.facts import end_texts, read_range, scaled, widened
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.reading import parse_problem
from ..trusted.meaning.sources import Computed
from ..trusted.quantities import Ratio
from ..trusted.real.correction import check_witness
from ..trusted.real.evaluate import midpoint
from ..trusted.real.formulas import factors_of, rational_constant
from ..trusted.statement import as_written
from .budget import Budget
from .columns.numerics import simplest_near
from .proposals import SPARE_DIGITS, NoDistributionError, NoDomainError, NoModeError
from .quantities.search import prove_quantity
from .searches import new_search

_NUDGE, _MORE_BITS = fmpq(1, 10**30), 400
_STEPS = ((15, 30, 12, 10), (8, 12, 5, 5), (0, 6, 2, 2))
"""From a problem's usual digits on: those of each new solve, those of its step, and those of the slope."""
Moved = Callable[[fmpq], MomentProblem]


def sensitivity(certificate: Any, side: str) -> dict[str, Fraction | None]:
    problem, proof = open_certificate(certificate)
    slopes = _Slopes(certificate["problem"], problem, proof.sides[side], SIDES[side], proof.digits)
    with precision(proof.precision + _MORE_BITS):
        return {name: None if slope is None else to_fraction(slope) for name, slope in slopes.all()}


def _shifted(value: Any, by: fmpq, is_rounded: bool) -> Any:
    """Move a value, or both ends of an interval."""
    if isinstance(value, dict):
        key = "each" if "each" in value else "mean"
        return value | {key: _shifted(value[key], by, is_rounded)}
    with suppress(InputError):
        if is_rounded and isinstance(value, str) and (ends := read_range(value, True))[0] != ends[1]:
            value = list(map(str, ends))
    low, high = (end and f"({end}) + ({by})" for end in end_texts(value))
    return low if isinstance(value, str) else [low or "-inf", high or "inf"]


def _size(value: Any) -> fmpq:
    with suppress(InputError):
        ends = read_range(value.get("each", value.get("mean")) if isinstance(value, dict) else value, False)
        return max((abs(midpoint(real(end))) for end in ends if end is not None), default=ONE) or ONE
    return ONE


def _has_the_same_kinks(one: Function, other: Function) -> bool:
    kinks = [{x for x in factors_of(f.node) if x.variables} if isinstance(f, Term) else None for f in (one, other)]
    return kinks[0] == kinks[1]


class _Slopes:
    def __init__(self, document: Mapping[str, Any], problem: MomentProblem, claim: Any, sign: int, digits: int) -> None:
        self.problem, self.claim, self.sign, self.digits = searchable(problem), claim, sign, digits
        self.document = dict(document)
        if isinstance(document["support"], dict):
            self.document["support"] = {name: document["support"][name] for name in problem.support.names}
        self.is_tied = has_derived_facts(problem) or rests_on_facts(problem)

    def all(self) -> Iterator[tuple[str, fmpq | None]]:
        lines, is_finite = self.document.get("moments", {}), isinstance(self.claim, SideProof)
        for key, value in lines.items():
            yield key, self._of_a_line(key, value) if is_finite else None
        for fact in self.problem.facts:
            if fact.is_data and fact.label not in lines and line_of(fact.label) not in lines:
                yield as_written(fact).name, self._of_a_fact(fact) if is_finite else None

    @cached
    def _dual(self) -> Dual | None:
        """Give the one dual of a mean, or of a ratio that is attained."""
        claim, quantity = self.claim, self.problem.quantity
        if not quantity:
            return claim.dual  # type: ignore[no-any-return]
        is_plain = isinstance(quantity, Ratio) and not self.problem.all_unknowns and claim.bound == claim.attained
        return claim.reduction.cases[0].steps[0].dual if is_plain and claim.reduction.cases else None

    @cached
    def _law(self) -> Law | None:
        return check_witness(self.problem, self.claim.witness) if self.claim.status == "sharp" else None

    def _per_unit(self, slope: Real) -> fmpq:
        """Divide by a ratio's denominator, and give the slope in a short form."""
        if isinstance(ratio := self.problem.quantity, Ratio) and self._law:
            slope /= self._law.mean(self.problem.function(ratio.bottom))
        simple = simplest_near(value := midpoint(slope), abs(value) * _NUDGE / 10**15)
        return simple if simple.height_bits() <= 64 else rational_constant(decimal_text(value, self.digits))

    def _of_a_line(self, key: str, value: Any) -> fmpq | None:
        def moved(by: fmpq, is_alone: bool = False) -> MomentProblem:
            document, line = self.document, {key: _shifted(value, by, self.document.get("rounded", False))}
            if is_alone:  # That is far quicker to read.
                left_out = ("objective", "moments_from", "decide", "decision")
                return parse_problem({x: y for x, y in document.items() if x not in left_out} | {"moments": line})
            return searchable(parse_problem(document | {"moments": document["moments"] | line}))

        if self._dual and self._dual.confined:
            return None
        step = _NUDGE * _size(value)
        with suppress(InputError, CertificateError):
            above, below = (moved(by, not self.is_tied) for by in (step, -step)) if self._dual else (None, None)
            if above and below and (change := self._change(above, below)) is not None:
                return self._per_unit(change / (2 * step))
        return self._by_solving(moved, _size(value))

    def _change(self, above: MomentProblem, below: MomentProblem) -> Real | None:
        """Give how far the bound moves between two readings, or None if the proof does not tell."""
        assert self._dual
        labels = [fact.label for fact in above.facts]
        if labels != [fact.label for fact in below.facts]:
            return None
        dual = {x: y for x, y in self._dual.multipliers.items() if self.is_tied or x in labels}
        parts = [
            (-dual.get(a.label, ZERO), a.function, b.function) for a, b in zip(above.facts, below.facts, strict=True)
        ]
        parts += [(ONE, self._objective(above), self._objective(below))] if self.is_tied else []
        change = self.sign * (least_expectation(above, dual, self.sign) - least_expectation(below, dual, self.sign))
        for factor, one, other in parts:
            if factor and isinstance(one, Term) and one != other:
                if not (self._law and _has_the_same_kinks(one, other)):
                    return None
                change += factor * (self._law.mean(one) - self._law.mean(other))
        return change

    def _objective(self, problem: MomentProblem) -> Function:
        ratio = problem.quantity
        return problem.function(ratio.needs(self.claim.bound, self.sign, ())[0].tree if ratio else None)

    def _of_a_fact(self, fact: Fact) -> fmpq | None:
        """A fact of a marginal or of `[moments_from]` has no line to read again, so no other can move with it."""
        problem = self.problem
        if self.is_tied or (self._dual and self._dual.confined):
            return None
        if self._dual:
            return self._per_unit(self._dual.multipliers.get(fact.label, ZERO))
        computed = problem.source.facts(problem.asked_order) if isinstance(problem.source, Computed) else []
        facts = [*problem.listed_facts()[0], *(scaled(x, problem.mass[0]) for x in computed)]

        def moved(by: fmpq) -> MomentProblem:
            def shifted(x: Fact) -> Fact:
                return replace(x, low=widened(x, -by).low, high=widened(x, by).high)

            return replace(
                problem, source=None, stated=tuple(shifted(x) if x.label == fact.label else x for x in facts)
            )

        return self._by_solving(moved, abs(midpoint(real(fact.low or fact.high or ONE))) or ONE)

    def _by_solving(self, moved: Moved, size: fmpq) -> fmpq | None:
        """Give a central difference. None if a bound beside this one is not sharp, or no law fits there."""
        _, digits, step_digits, good = next(row for row in _STEPS if usual_digits(self.problem) >= row[0])
        step = simplest_near(size, size / 2) / fmpq(10) ** step_digits
        with suppress(InputError, NoDistributionError, NoModeError, NoDomainError):
            above, below = map(partial(self._solved, digits=digits), map(moved, (step, -step)))
            if above is not None and below is not None:
                is_flat = abs(above - below) * fmpq(10) ** (digits - 1) <= abs(above)
                return ZERO if is_flat else rational_constant(decimal_text((above - below) / (2 * step), good))
        return None

    def _solved(self, problem: MomentProblem, digits: int) -> fmpq | None:
        search, budget = new_search(problem, digits + SPARE_DIGITS), Budget()
        found = (
            prove_quantity(problem, search, self.sign, budget) if problem.quantity else search.prove(self.sign, budget)
        )
        return found.proof.bound if isinstance(found.proof, SideProof) and found.proof.status == "sharp" else None
