"""The trees and cuts that the claims of a proof need, found where the proof does not have them yet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from flint import fmpq

from .. import limits
from ..errors import UndecidedError, rejected_at, reworded
from ..traits import is_visit
from ..trusted.certificate import MOST_PRECISION_FACTOR
from ..trusted.claims import Case, Proof, SideProof, Unbounded, UnboundedProof
from ..trusted.core.checker import (
    attaining,
    check_negative_mean,
    check_nonnegative,
    least_expectation,
    needs_no_tree,
    slack,
)
from ..trusted.core.claims import SIDES, Dual, Problem, Tree, Witness
from ..trusted.core.functions import Combination, as_term
from ..trusted.core.numbers import Point, precision, require_nonnegative, short_text
from ..trusted.core.region import Goal, Region
from ..trusted.core.rules import FAILS, Rule
from ..trusted.core.terms import Node
from ..trusted.marginals import Marginals
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.names import Minorize, Name
from ..trusted.shapes import Mixtures, Shaped
from ..trusted.symmetry import Mirrored
from .defined import defined_tree
from .factors import factored_steps, is_short
from .isolation import GoalFailsError
from .trees import tree_for

Supplier: TypeAlias = Callable[[Region, Combination, Tree | None], Tree]
"""Gives the tree for a term on a support, given the one that the proof has."""


def found_tree(support: Region, term: Combination, given: Tree | None) -> Tree:
    if isinstance(support, Marginals):
        from .marginals import marginal_tree

        return given or marginal_tree(support, term)
    return given or tree_for(*_unfolded(support, term))


def _unfolded(support: Region, term: Combination) -> tuple[Region, Combination]:
    return (support.half, support.even_part(term)) if isinstance(support, Mirrored) else (support, term)


def readable_tree(support: Region, term: Combination, given: Tree | None) -> Tree:
    """Prefer a tree that the appendix can print whole."""

    def factored(goal: Goal) -> list[Rule]:
        if (steps := factored_steps(goal)) is None:
            raise GoalFailsError(tuple(side.start for side in goal.region.box))
        return steps

    if len(support.names) <= limits.FEW_VARIABLES and is_short(term) and not isinstance(support, Marginals):
        with suppress(GoalFailsError):
            return tree_for(*_unfolded(support, term), factored)
    return found_tree(support, term, given)


def checked_tree(support: Region, term: Combination, given: Tree | None) -> Tree:
    """A visit is only proposed by `tree_for`, so make it."""
    if is_visit(tree := found_tree(support, term, given)):
        check_nonnegative(support, term, tree, FAILS)
    return tree


def with_trees(problem: Problem, dual: Dual, sign: int, objective: int, supply: Supplier = checked_tree) -> Dual:
    """Give a dual whose trees show ``sign * (objective * f - q)`` nonnegative, or raise `CertificateError`."""
    support, confined = with_confinement(problem, dual.confined, supply)
    fault = "the dual function crosses the objective" if objective else "the function is negative"
    tree = _supplied(supply, support, slack(problem, dual.multipliers, sign, objective), dual.tree, fault)
    return Dual(dual.multipliers, tree, confined)


def with_confinement(
    problem: Problem, steps: Sequence[Dual], supply: Supplier = checked_tree
) -> tuple[Region, tuple[Dual, ...]]:
    support, found = problem.support, []
    for step in steps:
        term, least = slack(problem, step.multipliers, -1, 0), least_expectation(problem, step.multipliers, -1)
        require_nonnegative(least, "the facts allow a confining function the expectation")
        found.append(
            replace(step, tree=_supplied(supply, support, term, step.tree, "a confining function is negative"))
        )
        support = support.where_zero(term, as_term(problem.facts[0].function))
    return support, tuple(found)


def _supplied(supply: Supplier, support: Region, term: Combination, given: Tree | None, fault: str) -> Tree:
    try:
        with reworded(FAILS, fault):
            return supply(support, term, given)
    except GoalFailsError as failure:
        require_nonnegative(failure.value, f"{fault} at {_atom_text(support, failure.point)}, by")
        raise AssertionError("a failure has no nonnegative value") from None


def _atom_text(support: Region, atom: Point) -> str:
    if isinstance(support, Mirrored):
        return f"{_atom_text(support.half, atom)} with its mirror image"
    if isinstance(support, Mixtures):
        return f"the uniform law of {support.names[0]} from {short_text(atom[0])} to {short_text(atom[1])}"
    return support.atom_text(atom)


def proved_refutation(problem: Problem, dual: Dual, supply: Supplier = checked_tree) -> Dual:
    """Give a dual that shows the facts infeasible, with its trees. Raise `CertificateError` if it does not."""
    check_negative_mean(problem, dual.multipliers)
    return with_trees(problem, dual, -1, 0, supply)


def proved_dual(problem: Problem, dual: Dual, bound: fmpq, sign: int, supply: Supplier = checked_tree) -> Dual:
    """Give a dual that proves a bound, with its trees. Raise `CertificateError` if it does not."""
    gap = least_expectation(problem, dual.multipliers, sign) - sign * bound
    require_nonnegative(gap, "the claimed bound passes the dual's expectation by")
    return dual if needs_no_tree(problem, dual, sign) else with_trees(problem, dual, sign, 1, supply)


def movable(problem: Problem, dual: Dual) -> Dual:
    """Drop the trees that can be found again, which may not survive a new scale. The solver's do, but for Separate."""
    has_names = dual.tree and any(isinstance(step, Name | Minorize) for step in dual.tree.steps)
    tree = dual.tree if has_names or (len(problem.support.names) > 1 and not is_visit(dual.tree)) else None
    tree = None if isinstance(problem.support, Marginals) else tree
    return Dual(dual.multipliers, tree, tuple(Dual(step.multipliers) for step in dual.confined))


def searchable(problem: MomentProblem) -> MomentProblem:
    """Give the same problem, on which a law can be checked before it has its cuts."""
    if not isinstance(problem.support, Shaped):
        return problem
    from .marginals import searching

    return replace(problem, support=searching(problem.support))


def completed(problem: MomentProblem, proof: Proof, supply: Supplier = found_tree) -> Proof:
    """Give the same claims, with all that the checker needs. The precision rises if it must, as in the checker."""
    for factor in (1, 2):
        with suppress(UndecidedError):
            return _completed(problem, proof, supply, factor)
    return _completed(problem, proof, supply, MOST_PRECISION_FACTOR)


def _completed(problem: MomentProblem, proof: Proof, supply: Supplier, factor: int) -> Proof:
    completion = _Completion(searchable(problem), supply)
    with precision(factor * proof.precision):
        with rejected_at("infeasible"):
            infeasible = proof.infeasible and proved_refutation(completion.problem, proof.infeasible, supply)
            refuted = tuple(completion.case(case, 1) for case in proof.refuted)
        sides = {}
        for name, side in proof.sides.items():
            with rejected_at(name):
                sides[name] = completion.side(side, SIDES[name])
        feasible = proof.feasible and completion.at(proof.unknowns).law(proof.feasible)
    return replace(
        proof, sides=sides, infeasible=infeasible, refuted=refuted, feasible=feasible, defined=defined_tree(problem)
    )


@dataclass(frozen=True)
class _Completion:
    problem: MomentProblem
    supply: Supplier

    def side(self, side: SideProof | Unbounded, sign: int) -> SideProof | Unbounded:
        problem, quantity, reduction, needs = self.problem, self.problem.quantity, side.reduction, []
        if (quantity is None) != (reduction is None):
            return side  # The checker says what is wrong.
        if quantity and reduction:
            needs = quantity.needs(side.attained, -sign, reduction.at) if side.attained is not None else []
            cases = tuple(self.case(case, sign) for case in reduction.cases)
            reduction = reduction._replace(cases=cases)
        exact = self.at(reduction.unknowns) if reduction and side.witness else self
        if reduction and reduction.unbounded:
            reduction = reduction._replace(unbounded=exact.unbounded(reduction.unbounded, sign))
        side = replace(side, witness=exact.law(side.witness, *(need.tree for need in needs)), reduction=reduction)
        if isinstance(side, Unbounded):
            return replace(side, growth=self.law(side.growth))
        if reduction:
            return side
        unattained = side.unattained and proved_refutation(
            attaining(problem, side.bound, sign), side.unattained, found_tree
        )
        return replace(side, dual=proved_dual(problem, side.dual, side.bound, sign, self.supply), unattained=unattained)

    def at(self, unknowns: Point) -> _Completion:
        return replace(self, problem=self.problem.at(unknowns)) if isinstance(self.problem.support, Shaped) else self

    def case(self, case: Case, sign: int) -> Case:
        narrowed, quantity = self.problem.within(case.ranges, case.pivots), self.problem.quantity
        if case.refutation:
            return case._replace(refutation=proved_refutation(narrowed, case.refutation, self.supply))
        assert quantity
        steps = list(case.steps)
        for place, (need, step) in enumerate(zip(quantity.needs(case.bound, sign, case.at), case.steps, strict=False)):
            with rejected_at(f"need {place + 1}"):
                ordinary = narrowed.asking(self.problem.function(need.tree))
                steps[place] = replace(step, dual=proved_dual(ordinary, step.dual, step.bound, need.sign, self.supply))
        return case._replace(steps=tuple(steps))

    def unbounded(self, reason: UnboundedProof, sign: int) -> UnboundedProof:
        assert self.problem.quantity
        trees = self.problem.quantity.unbounded_mean(sign, reason.at)[:2] if reason.kind == "guarded" else ()
        witness, growth = (self.law(law, *trees) for law in (reason.proof.witness, reason.proof.growth))
        return reason._replace(proof=replace(reason.proof, witness=witness, growth=growth))

    def law(self, witness: Witness | None, *trees: Node | None) -> Witness | None:
        """Give a law the cuts for the problem's functions, and for those of some ``trees``."""
        problem = self.problem
        if witness is None or not isinstance(problem.support, Shaped):
            return witness
        functions = [*problem.objectives, *(fact.function for fact in problem.facts), *map(problem.function, trees)]
        from .marginals import cuts_of_a_law

        return replace(witness, cuts=cuts_of_a_law(problem.support, functions, witness.points))
