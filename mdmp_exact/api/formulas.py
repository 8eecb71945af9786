"""A dual function as an inequality in the facts, and the values of the facts at which that is sharp.

Since ``q <= f`` on the support, ``E[f] >= E[q]`` for every law. Equality holds just for the laws that live where q
meets f, so the region is the set of values that such laws can give.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq

from ..errors import InputError, unknown
from ..exports.regions import Vector, cone_of
from ..exports.symbolic import rational
from ..report.functions import sum_text
from ..results.records import ResultRecord
from ..trusted.balls import midpoint
from ..trusted.expressions.combination import Combination
from ..trusted.expressions.function import Point
from ..trusted.numbers import ONE, ZERO, is_rational, precision
from ..trusted.problem.facts import MASS, PROBABILITY, Fact, level_text, real
from ..trusted.problem.problem import MomentProblem
from ..trusted.proof.certificate import read_certificate
from ..trusted.proof.dual import slack
from ..trusted.proof.parts import SIDES, SideProof
from ..trusted.quantities.quantity import Fit
from ..trusted.supports.finite import FiniteSupport

_MOST_CONTACTS = 5000
_MOST_FACTS_FOR_A_REGION = 150


@dataclass(frozen=True, repr=False)
class Inequality:
    """An inequality that every law on the support obeys, whatever the values of the facts are.

    ``expression`` is a SymPy expression in the ``symbols``, which map a name such as "E[x^2]" to its symbol. It is a
    lower or an upper bound on the objective, as ``side`` says; if that is None, it is at least 0. Shapes and given
    ratios keep their values. ``region`` is a SymPy condition under which the bound is sharp, or None if none is known.
    If ``is_whole_region``, it is sharp nowhere else. ``values`` has the problem's own single values, for ``subs``.
    """

    side: str | None
    expression: Any
    region: Any
    is_whole_region: bool
    symbols: dict[str, Any]
    values: dict[Any, Any]
    _text: str
    _conditions: tuple[str, ...] | None
    _held: tuple[str, ...]

    @property
    def lines(self) -> list[str]:
        lines = [f"  {self._text}", *(f"  given that {text}" for text in self._held)]
        if self._conditions is None:
            return lines + ["  Where else it is sharp is not known."] * (self.side is not None)
        if not self._conditions:
            return [*lines, "  It is always sharp."]
        title = "  It is sharp exactly where:" if self.is_whole_region else "  It is sharp at least where:"
        return [*lines, title, *(f"    {text}" for text in self._conditions)]

    def to_dict(self) -> dict[str, Any]:
        region = None if self._conditions is None else list(self._conditions)
        held = {"given": list(self._held)} if self._held else {}
        return {"inequality": self._text, "sharp_where": region, "is_whole_region": self.is_whole_region} | held

    def __str__(self) -> str:
        return "\n".join(line[2:] for line in self.lines)

    def __repr__(self) -> str:
        return f"<Inequality: {self._text}>"


def require_formula(problem: MomentProblem) -> None:
    if problem.quantity and not isinstance(problem.quantity, Fit):
        raise InputError(
            "a formula is for an expectation or a probability, with no unknown mode: the bound on any other quantity "
            "rests on several duals, or on one that changes with the bound"
        )


def inequality(result: ResultRecord, side: str | None) -> Inequality:
    if side not in (None, *SIDES):
        raise unknown("side", side, SIDES)
    if not (result.sides or result.infeasibility):
        raise InputError("a formula needs a bound, or facts that are infeasible")
    problem, proof = read_certificate(result._certificate)
    if proof.refuted or proof.confined:
        raise InputError("the facts conflict by several inequalities, and no single one was found")
    if proof.infeasible is not None:
        with precision(proof.precision):
            return _Writer(problem, proof.infeasible).inequality(None, None, False)
    require_formula(problem)
    side = side or (result.sides[0].side if len(result.sides) == 1 else None)
    if side not in proof.sides:
        raise InputError(f'name a side that was solved, as in formula("{result.sides[0].side}")')
    if not isinstance(own := proof.sides[side], SideProof):
        raise InputError("there is no finite bound")
    if own.confined:
        raise InputError("these values lie on the edge of what is possible, and the proof holds for them alone")
    with precision(proof.precision):
        writer = _Writer(problem, own.dual)
        return writer.inequality(side, *writer.region(own, SIDES[side]))


def _contacts(problem: MomentProblem, gap: Combination, atoms: Sequence[Point]) -> tuple[list[Point], bool]:
    """List points at which the dual meets the objective, some ``atoms`` first. Tell whether those are all."""
    support, found = problem.support, dict.fromkeys(atoms)
    if not isinstance(support, FiniteSupport) or support.as_line(own for _, own in gap.others):
        return list(found), False
    is_all = True
    for ids in support.members():
        points = support.coordinates(ids)
        for point, value in zip(points, gap.at(points), strict=True):
            found |= {point: None} if value == 0 else {}
            is_all &= bool(value == 0 or value > 0)
        if len(found) > _MOST_CONTACTS or ids.max(initial=0) > _MOST_CONTACTS**2 // 100:
            return list(found), False
    return list(found), is_all


class _Writer:
    """A fact that is data has a name. The total mass 1, a shape and a given ratio are held at their values."""

    def __init__(self, problem: MomentProblem, dual: dict[str, fmpq]) -> None:
        self.problem, self.dual = problem, dual
        self.names = [self._name(fact) for fact in problem.facts]
        self.symbols = {name: sympy.Symbol(name, real=True) for name in self.names if name}

    def _name(self, fact: Fact) -> str | None:
        if fact.label == MASS:
            return None if self.problem.mass == PROBABILITY else "mass"
        if not fact.is_data:
            return None
        return fact.said.name if fact.said and not fact.said.is_spread else f"E[{fact.function.shown}]"

    def _terms(self, coefficients: Iterable[fmpq]) -> dict[str, fmpq]:
        """Collect a combination of the facts' values by name. The constant has the name "1"."""
        terms: dict[str, fmpq] = {}
        for fact, name, value in zip(self.problem.facts, self.names, coefficients, strict=True):
            if key := name or (MASS if fact.label == MASS else None):
                terms[key] = terms.get(key, ZERO) + value
        return {name: value for name, value in terms.items() if value}

    def _expression(self, terms: dict[str, fmpq]) -> Any:
        return sympy.Add(*(rational(value) * self.symbols.get(name, 1) for name, value in terms.items()))

    def region(self, proof: SideProof, sign: int) -> tuple[list[tuple[dict[str, fmpq], str]] | None, bool]:
        """Give conditions ``terms >= 0`` or ``terms == 0``, and tell whether they leave nothing out."""
        facts, gap = self.problem.facts, slack(self.problem, self.dual, sign)
        if not proof.witness or len(facts) > _MOST_FACTS_FOR_A_REGION:
            return None, False
        if not all(value == 0 for value in self._gaps(proof.witness.points)):
            return None, False
        points, is_all = _contacts(self.problem, gap, proof.witness.points)
        table = self.problem.support.values([fact.function for fact in facts], points)
        if not all(map(is_rational, table)):
            return None, False
        columns: list[Any] = list(zip(*table, strict=True))
        needed = [*columns[: len(proof.witness.points)], *self._surpluses()]
        cone = cone_of([*needed, *columns], len(needed))
        found = [*((own, "==") for own in cone.zeros), *((own, ">=") for own in cone.faces)]
        conditions = {(tuple(_primitive(self._terms(own)).items()), relation) for own, relation in found}
        kept = sorted((own for own in conditions if dict(own[0]).keys() - {MASS}), key=str)
        return [(dict(terms), relation) for terms, relation in kept], is_all and cone.is_whole

    def _gaps(self, atoms: Sequence[Point]) -> list[Any]:
        used = [(value, fact.function) for fact in self.problem.facts if (value := self.dual.get(fact.label))]
        *rows, values = self.problem.support.values([*(own for _, own in used), self.problem.objective], atoms)
        return [
            value - sum((own[0] * row[place] for own, row in zip(used, rows, strict=True)), ZERO)
            for place, value in enumerate(values)
        ]

    def _surpluses(self) -> Iterator[Vector]:
        """A held fact with one end may be off its end, unless the dual uses it."""
        facts = self.problem.facts
        for fact, name in zip(facts, self.names, strict=True):
            if not name and fact.value is None and not self.dual.get(fact.label):
                yield tuple((-ONE if fact.high is None else ONE) if own is fact else ZERO for own in facts)

    def inequality(
        self, side: str | None, region: list[tuple[dict[str, fmpq], str]] | None, is_whole: bool
    ) -> Inequality:
        problem = self.problem
        terms = self._terms(self.dual.get(fact.label, ZERO) for fact in problem.facts)
        bound = sum_text([(value, name) for name, value in terms.items()])
        text = f"{problem.asked} {'>=' if side == 'lower' else '<='} {bound}" if side else _relation_text(terms, ">=")
        held = [shape.describe() for shape in problem.shapes if not shape.is_open]
        held += [fact.written(level_text) for fact in problem.facts if fact.said and fact.said.denominator]
        relations = {">=": sympy.Ge, "==": sympy.Eq}
        condition = (
            None if region is None else sympy.And(*(relations[op](self._expression(own), 0) for own, op in region))
        )
        values = {
            self.symbols[name]: rational(midpoint(real(fact.value)))
            for fact, name in zip(problem.facts, self.names, strict=True)
            if name and fact.value is not None
        }
        texts = None if region is None else tuple(_relation_text(*own) for own in region)
        given = tuple(dict.fromkeys(held))
        return Inequality(side, self._expression(terms), condition, is_whole, self.symbols, values, text, texts, given)


def _primitive(terms: dict[str, fmpq]) -> dict[str, fmpq]:
    """Scale by a positive number to coprime whole numbers."""
    values = terms.values()
    scale = fmpq(math.lcm(*(int(own.q) for own in values)), math.gcd(*(int(own.p) for own in values)) or 1)
    return {name: value * scale for name, value in terms.items()}


def _relation_text(terms: dict[str, fmpq], relation: str) -> str:
    """Write ``terms >= 0`` with no negative coefficient, and with a lone constant on the right."""
    more, less = (sum_text([(way * own, name) for name, own in terms.items() if way * own > 0]) for way in (1, -1))
    is_turned = not any(own > 0 for name, own in terms.items() if name != MASS)
    if relation == "==":
        return f"{less} = {more}" if is_turned else f"{more} = {less}"
    return f"{less} <= {more}" if is_turned else f"{more} >= {less}"
