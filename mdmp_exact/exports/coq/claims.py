"""The claims of a statement, each with its proof: a bound, a law that comes close to it, or that nothing fits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from ...elaborate.trees import steps_for
from ...errors import CertificateError
from ...trusted.claims import Proof, SideProof
from ...trusted.core.checker import check_nonnegative, needs_no_tree, slack
from ...trusted.core.claims import MASS, SIDES, Dual, Fact, Witness
from ...trusted.core.functions import Combination, as_term, combination
from ...trusted.core.numbers import ONE, ZERO, require_nonnegative, sign_of
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Visit
from ...trusted.core.terms import Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import ends
from ...trusted.unknowns import Range
from .branch import Data
from .expressions import IRRATIONAL, Expression
from .laws import law_text, mean, rounded
from .literals import listed, rational, refusal
from .quantities import MeanOf, bound_data, bound_text
from .statement import Statement
from .trees import tree_text

_MOST_CASES = 2_000


class TooWideError(Exception):
    """The ranges of the irrational facts need more digits."""


class Claim(NamedTuple):
    """A ``name`` of the statement, the ``lines`` that define it there, and the ``proof`` of ``<name>_holds``."""

    name: str
    lines: Sequence[str]
    proof: str


@dataclass
class Claims:
    """The ``laws`` fit the ``ranges`` exactly. They have the names of their sides, or "fitting"."""

    statement: Statement
    quantity: MeanOf | None
    ranges: Mapping[Fact, Range]
    laws: Mapping[str, Witness]
    data: Data = field(default_factory=Data)

    @property
    def problem(self) -> MomentProblem:
        return self.statement.problem

    def of(self, proof: Proof, sides: Sequence[str]) -> Iterator[Claim]:
        if refutation := proof.infeasible or (proof.refuted and proof.refuted[0].refutation):
            yield self._infeasible(refutation)
        elif proof.feasible:
            lines, fitting = self._law("fitting")
            yield Claim("feasible", [lines[0], f"Definition feasible := {lines[1]}."], f"exact {fitting}.")
        for name in sides:
            side = proof.sides[name]
            assert isinstance(side, SideProof)
            yield from self._side(name, side, proof.digits)

    def _least(self, multipliers: Mapping[str, fmpq]) -> fmpq:
        """Give the least mean that the ranges allow a combination of the facts."""
        facts, least = {fact.label: fact for fact in self.problem.facts}, ZERO
        for label, y in multipliers.items():
            if label not in facts:
                raise refusal(f'its dual uses "{label}", an irrational multiple of a fact')
            least += y * (self.ranges[facts[label]][y < 0] or 0)
        return least

    def _has(self, multipliers: Mapping[str, fmpq], objective: Sequence[Expression]) -> Set[str]:
        used = [f for fact, f in self.statement.functions.items() if multipliers.get(fact.label)]
        return {kind for f in (*used, *objective, self.statement.where) if f for kind in f.has}

    def _dual(
        self, region: Region, term: Combination, dual: Dual, sign: int, has: Set[str], scale: int = 1
    ) -> tuple[str, int]:
        """Write a dual with whole multipliers, times the sign. Its tree proves the term nonnegative on the region."""
        scale *= math.lcm(*(int(y.q) for y in dual.multipliers.values()))
        places = {fact.label: place for place, fact in enumerate(self.problem.facts)}
        whole = {places[label]: sign * scale * y for label, y in dual.multipliers.items() if y}
        self.data.note(whole.values())
        if is_cases := "cases" in has:
            self.data.parts.add("cases")
        steps = dual.tree.steps if dual.tree else [Visit()]
        tree = f"Cases {_MOST_CASES}" if is_cases else tree_text(self.data, Goal(region, term), steps, fmpq(scale), has)
        return (
            f"{listed((f'({place}%nat, {rational(y)})' for place, y in whole.items()), 'Z' * bool(whole))}\n ({tree})",
            scale,
        )

    def _ways(
        self, needs: Sequence[tuple[MomentProblem, Dual, int]], objective: Sequence[Expression]
    ) -> tuple[str, bool]:
        """Write a way to prove each need, and tell whether one confines the law. A sign of 0 asks for a contradiction."""
        ways, is_confined = [], any(dual.confined for _, dual, _ in needs)
        for problem, dual, sign in needs:
            region, texts, has = problem.support, [], set[str]()
            for step in dual.confined:
                if self._least({label: -y for label, y in step.multipliers.items()}) < 0:
                    raise refusal("a confining function has the mean 0 only for the irrational values of the facts")
                has |= self._has(step.multipliers, ())
                term = slack(problem, step.multipliers, -1, 0)
                texts.append(f"Dual 1 {self._dual(region, term, step, -1, has)[0]}")
                region = region.where_zero(term, as_term(problem.facts[0].function))
            has |= self._has(dual.multipliers, objective if sign else ())
            has |= {"cases"} if sign and needs_no_tree(problem, dual, sign) else set()
            term = slack(problem, dual.multipliers, sign or -1, abs(sign))
            least = 1 if sign else self._least({label: -y for label, y in dual.multipliers.items()})
            text, scale = self._dual(region, term, dual, sign or -1, has, int((1 / fmpq(least)).ceil()))
            last = f"Dual {rational(fmpq(scale if sign else 1))} {text}"
            ways.append(f"by_confining {listed(texts)} ({last})" if is_confined else last)
        self.data.parts.update(["confinement"] * is_confined)
        return listed(ways), is_confined

    def _infeasible(self, dual: Dual) -> Claim:
        if self._least({label: -y for label, y in dual.multipliers.items()}) <= 0:
            raise TooWideError
        ways, is_confined = self._ways([(self.problem, dual, 0)], ())
        claim = f"forall E, fits E -> {'concentrates E -> ' * is_confined}False"
        theorem, more = ("bound_if concentrates", " Z") if is_confined else ("bound", "")
        proof = f"intros E F{more}.\napply ({theorem} {ways}\n (impossible the_problem) computed E 0 F{more}). easy."
        return Claim("infeasible", [f"Definition infeasible := {claim}."], proof)

    def _needs(self, side: SideProof, sign: int) -> tuple[fmpq, str, list[tuple[MomentProblem, Dual, int]]]:
        """Give the bound, its lemma, and the ordinary problem of each of that lemma's needs."""
        problem, quantity = self.problem, self.quantity
        assert quantity
        if side.reduction and side.reduction.cases:
            (case,) = side.reduction.cases
            assert problem.quantity
            bound, at, steps = case.bound, case.at, case.steps
            needs = [
                (problem.asking(problem.function(n.tree)), n.sign) for n in problem.quantity.needs(bound, sign, at)
            ]
        else:
            bound, at, steps, needs = side.bound, (), (side,), [(problem, sign)]
        if side.reduction and not side.reduction.cases:  # A probability given a condition is from 0 to 1.
            return bound, quantity.lemma(bound, sign, (), ())[0], []
        duals = []
        for (asked, way), step in zip(needs, steps, strict=True):
            if self._least({label: way * y for label, y in step.dual.multipliers.items()}) < way * step.bound:
                raise TooWideError
            duals.append((asked, step.dual, way))
        lemma, order = quantity.lemma(bound, sign, at, [step.bound for step in steps])
        return bound, lemma, [duals[place] for place in order]

    def _with_room(self, side: SideProof, sign: int, digits: int) -> SideProof:
        """Intervals settle no tie. So the bound is moved out a little, and the dual with it, by the fact on the mass.

        Half of that room pays for shorter multipliers, which make each point far cheaper.
        """
        assert self.quantity
        dual, (low, high) = side.dual, self.ranges[self.problem.facts[0]]
        if side.reduction or IRRATIONAL not in self._has(dual.multipliers, self.quantity.functions):
            return side
        if low != high or not low or dual.confined:
            raise refusal("beside an irrational function, it needs a total mass that is one number, and no confinement")
        room = (abs(side.bound) or 1 / fmpq(10) ** digits) / 10 ** (digits + 3)
        bound = rounded(side.bound - sign * room, digits + 3, -sign)
        for unit in (fmpq(1, 10 ** (digits * 2**k)) for k in range(1, 7)):
            short = {label: sign_of(y) * unit * (abs(y) / unit).floor() for label, y in dual.multipliers.items()}
            gap = self._least({label: sign * y for label, y in short.items()}) - sign * bound
            half, moved = (short | {MASS: short.get(MASS, ZERO) - sign * part / low} for part in (gap / 2, gap))
            with suppress(CertificateError):
                require_nonnegative(gap - room / 2, "the room is short by")
                check_nonnegative(self.problem.support, slack(self.problem, half, sign), None, "the dual crosses")
                return replace(side, bound=bound, dual=Dual(moved))
        raise TooWideError

    def _side(self, name: str, side: SideProof, digits: int) -> Iterator[Claim]:
        assert self.quantity
        sign = SIDES[name]
        bound, lemma, needs = self._needs(self._with_room(side, sign, digits), sign)
        ways, is_confined = self._ways(needs, self.quantity.functions)
        if side.reduction and not side.reduction.cases:
            self.data.parts.add("cases")
            ways = f"[Dual 1 [] (Cases {_MOST_CASES})]"
        claim = f"forall E v, fits E -> {'concentrates E -> ' * is_confined}value E v -> {_beyond(bound, sign)}"
        proof = f"exact ({'bound_if concentrates' if is_confined else 'bound'} {ways}\n ({lemma}) computed)."
        yield Claim(f"{name}_bound", [f"Definition {name}_bound := {claim}."], proof)
        if name in self.laws:
            yield self._reached(name, side, None if is_confined else bound, digits)

    def _law(self, name: str) -> tuple[tuple[str, str], str]:
        """Give the line that lists a law, the claim that it fits, and the proof of that."""
        law, atoms = f"{name}_law", law_text(self.data, self.laws[name], len(self.ranges))
        lines = f"Definition {law} : list (Q * list Q) := {atoms}.", f"is_law_on support {law} /\\ fits (under {law})"
        return lines, f"(fitting the_problem Statement.{law} computed)"

    def _reached(self, name: str, side: SideProof, bound: fmpq | None, digits: int) -> Claim:
        """If the law's value is the ``bound``, that is claimed."""
        assert self.quantity and side.attained is not None
        law, sign, attained = self.laws[name], SIDES[name], side.attained
        if not side.reduction and (side.witness is not law or IRRATIONAL in self.quantity.functions[0].has):
            value = ends(mean(self.problem, law, self.problem.objective))[sign > 0]
            attained = rounded(
                value + sign * (abs(value) or 1 / fmpq(10) ** digits) / 10 ** (digits + 3), digits + 3, sign
            )
        reached = self.quantity.reached(law, f"Statement.{name}_law", attained, sign)
        (listing, fits), fitting = self._law(name)
        close = f"(reaches ({reached.lemma}) fitting\n ({reached.exists}) computed)"
        proof = f"pose proof {fitting} as fitting.\nrefine (conj (proj1 fitting) (conj (proj2 fitting) _)).\n"
        if reached.level == bound:
            value_text = f"value (under {name}_law) ({bound_text(bound)})"
            holds = f"(fun v => {name}_bound_holds _ v (proj2 fitting))"
            proof += f"exact (exactly (Statement.value _) (num {bound_data(bound)}) ({'or_introl' if sign > 0 else 'or_intror'} (conj {holds}\n {close})))."
        else:
            value_text = f"exists v, value (under {name}_law) v /\\ {_beyond(reached.level, -sign)}"
            proof += f"exact {close}."
        return Claim(f"{name}_reached", [listing, f"Definition {name}_reached := {fits} /\\\n  {value_text}."], proof)

    def has_values(self, condition: Node) -> Claim:
        """Coq gives 1/0, ln 0 and sqrt (-1) values. This says that no function of the statement meets those."""
        support, domain = self.problem.support, self.statement.expressions.of(condition)
        one = as_term(self.problem.facts[0].function)
        term = combination([(ONE, one.with_node(condition)), (-ONE, one)], len(support.names))
        has = domain.has | (self.statement.where.has if self.statement.where else set())
        tree = tree_text(self.data, goal := Goal(support, term), steps_for(goal), ONE, has)
        proof = f"exact (on_the_support the_problem\n ({tree})\n {domain.data} computed)."
        return Claim("has_values", [f"Definition has_values := forall w, support w -> 1 <= ({domain.text})."], proof)


def _beyond(bound: fmpq, sign: int) -> str:
    return f"{bound_text(bound)} <= v" if sign > 0 else f"v <= {bound_text(bound)}"
