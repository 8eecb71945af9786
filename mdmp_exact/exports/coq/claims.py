"""The claims of a statement, each with its proof: a bound, a law that comes close to it, or that nothing fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from ...elaborate.trees import steps_for
from ...errors import CertificateError
from ...trusted.claims import Proof, SideProof
from ...trusted.core.checker import needs_no_tree
from ...trusted.core.claims import SIDES, Dual, Witness
from ...trusted.core.functions import as_term, combination
from ...trusted.core.numbers import ONE
from ...trusted.core.region import Goal
from ...trusted.core.rules import Visit
from ...trusted.core.terms import Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import ends
from .duals import Duals, Need, Ways
from .expressions import IRRATIONAL
from .laws import TooWideError, law_text, moved_out
from .literals import bound_data, bound_text, refusal
from .quantities import MeanOf
from .trees import tree_text


class Claim(NamedTuple):
    """The statement defines a ``name`` by a ``text``, which may be about a ``law`` that is defined before it."""

    name: str
    text: str
    proof: str
    law: str = ""


@dataclass
class Claims:
    """The ``laws`` fit the statement's ranges exactly. They have the names of their sides, or "fitting"."""

    duals: Duals
    quantity: MeanOf | None
    laws: Mapping[str, Witness]

    @property
    def problem(self) -> MomentProblem:
        return self.duals.statement.problem

    def of(self, proof: Proof) -> Iterator[Claim]:
        """Give each claim of a proof, but that a side has no finite bound, or that no law attains it."""
        if refutation := proof.infeasible or (proof.refuted and proof.refuted[0].refutation):
            yield self._infeasible(refutation)
        if proof.feasible:
            law = self._law("fitting")
            yield law._replace(name="feasible", proof=f"exact {law.proof}.")
        for name, side in proof.sides.items():
            if isinstance(side, SideProof):
                bound, ways, lemma = self._bound(side, SIDES[name], proof.digits)
                text = f"forall E v, {ways.premise}value E v -> {_beyond(bound, SIDES[name])}"
                yield Claim(f"{name}_bound", text, f"exact ({ways.theorem}\n ({lemma}) computed).")
                if name in self.laws:
                    yield self._reached(name, side, None if ways.confining else bound, proof.digits)

    def has_values(self, condition: Node) -> Claim:
        """Claim that a condition holds on the whole support."""
        support, statement = self.problem.support, self.duals.statement
        one, domain = as_term(self.problem.facts[0].function), statement.expressions.of(condition)
        goal = Goal(support, combination([(ONE, one.with_node(condition)), (-ONE, one)], len(support.names)))
        if IRRATIONAL in domain.has:
            try:
                Visit().apply(goal)
            except CertificateError:
                raise refusal("intervals cannot show that a root or a power has a value where its base is 0") from None
        tree = tree_text(self.duals.data, goal, steps_for(goal), ONE, self.duals.has(Dual(), domain))
        proof = f"exact (on_the_support the_problem\n ({tree})\n {domain.data} computed)."
        return Claim("has_values", f"forall w, support w -> 1 <= ({domain.text})", proof)

    def _infeasible(self, dual: Dual) -> Claim:
        if self.duals.least(dual.multipliers, -1) <= 0:
            raise TooWideError
        ways = self.duals.ways([Need(self.problem, dual, -1)], is_refutation=True)
        given = "F Z" if ways.confining else "F"
        proof = f"intros E {given}.\nnow apply ({ways.theorem}\n (impossible the_problem) computed E 0%R {given})."
        return Claim("infeasible", f"forall E, {ways.premise}False", proof)

    def _bound(self, side: SideProof, sign: int, digits: int) -> tuple[fmpq, Ways, str]:
        """Give the bound, a way to prove each need, and the lemma that those imply the bound."""
        problem, quantity, duals = self.problem, self.quantity, self.duals
        assert quantity
        if not side.reduction.cases if side.reduction else needs_no_tree(problem, side.dual, sign):
            ways = duals.by_cases("[(0%nat, -1)]%Z" if side.dual.multipliers else "[]")
            return side.bound, ways, quantity.lemma(side.bound, sign, (), ())[0]
        if side.reduction and problem.quantity:
            (case,) = side.reduction.cases
            bound, at, steps = case.bound, case.at, case.steps
            pairs = list(zip(problem.quantity.needs(bound, sign, at), steps, strict=True))
            levels = [(need.level, need.is_strict) for need, _ in pairs]
            needs = [Need(problem.asking(problem.function(need.tree)), step.dual, need.sign) for need, step in pairs]
            if any(IRRATIONAL in duals.has(step.dual, *duals.objectives) for step in steps):
                raise refusal(f"the reduction of {problem.asked} to means has ties, which intervals cannot settle")
        else:
            side = duals.with_room(side, sign, digits)
            bound, at, levels, needs = side.bound, (), [(side.bound, False)], [Need(problem, side.dual, sign)]
        proved = [need.sign * duals.least(need.dual.multipliers, need.sign) for need in needs]
        for need, value, (level, is_strict) in zip(needs, proved, levels, strict=True):
            if need.sign * (value - level) < 0 or (is_strict and value == level):
                raise TooWideError
        lemma, order = quantity.lemma(bound, sign, at, proved)
        return bound, duals.ways([needs[place] for place in order]), lemma

    def _law(self, name: str) -> Claim:
        """Claim that a law fits. The proof is a term."""
        law, atoms = f"{name}_law", law_text(self.duals.data, self.laws[name], len(self.problem.facts))
        text, proof = (
            f"is_law_on support {law} /\\ fits (under {law})",
            f"(fitting the_problem Statement.{law} computed)",
        )
        return Claim(name, text, proof, f"Definition {law} : list (Q * list Q) := {atoms}.")

    def _reached(self, name: str, side: SideProof, bound: fmpq | None, digits: int) -> Claim:
        """If the law's value is the ``bound``, that is claimed."""
        assert self.quantity and side.attained is not None
        law, sign, attained = self.laws[name], SIDES[name], side.attained
        if side.witness is not law or IRRATIONAL in self.duals.objectives[0].has:
            attained = moved_out(ends(self.quantity.value(law))[sign > 0], digits + 3, sign)
        level, lemma, exists = self.quantity.reached(law, f"Statement.{name}_law", attained, sign)
        fits, term = self._law(name), f"(reaches ({lemma}) fitting\n ({exists}) computed)"
        text = f"exists v, value (under {name}_law) v /\\ {_beyond(level, -sign)}"
        if level == bound:
            text, holds = f"value (under {name}_law) ({bound_text(level)})", f"{name}_bound_holds _ v (proj2 fitting)"
            both = f"or_intro{'l' if sign > 0 else 'r'} (conj (fun v => {holds})\n {term})"
            term = f"(exactly (Statement.value _) (num {bound_data(level)}) ({both}))"
        start = f"pose proof {fits.proof} as fitting.\nrefine (conj (proj1 fitting) (conj (proj2 fitting) _))."
        return Claim(f"{name}_reached", f"{fits.text} /\\\n  {text}", f"{start}\nexact {term}.", fits.law)


def _beyond(bound: fmpq, sign: int) -> str:
    return f"{bound_text(bound)} <= v" if sign > 0 else f"v <= {bound_text(bound)}"
