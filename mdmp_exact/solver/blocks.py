"""Groups of variables that no fact and no summand of the objective ties together. Each is solved on its own.

The bounds add up, the rule Separate joins their trees, and the laws are coupled in the order of their atoms.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import ctx, fmpq

from .. import limits
from ..elaborate.isolation import GoalFailsError
from ..elaborate.trees import steps_for
from ..errors import CertificateError
from ..trusted.claims import SideProof
from ..trusted.core.checker import slack
from ..trusted.core.claims import MASS, Dual, Tree, Witness
from ..trusted.core.functions import Function, Term, as_term, combination
from ..trusted.core.numbers import ONE, ZERO, Point, precision
from ..trusted.core.region import Goal, Region
from ..trusted.core.rules import Rule, follow
from ..trusted.core.statement import agree
from ..trusted.core.terms import Node
from ..trusted.doubles.fast_pass import FastSupport
from ..trusted.many.separate import Part, Separate, part_goal, separated
from ..trusted.many.support import WideSupport
from ..trusted.many.sweep import Places
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.supports import is_finite
from ..trusted.real.correction import check_witness
from ..trusted.real.enclose import terms_of
from ..trusted.real.formulas import formula_of
from .budget import Budget
from .columns.driver import NOT_CLOSED
from .columns.law_lp import Found, LawProgram
from .columns.numerics import Accuracy, StuckError, least_working
from .columns.rows import rows_of
from .finite.vertex_proofs import below, proved_bound
from .proposals import NoDistributionError, Proposal, Search

_SPARE_DIGITS = 2


class _Block(NamedTuple):
    places: Places
    proof: SideProof


def groups_of(problem: MomentProblem, objective: Function) -> list[Places]:
    """Give a single group unless the support is a whole grid, and every function a formula."""
    support, functions = problem.support, [objective, *(fact.function for fact in problem.facts)]
    if support.where is not None or support.points is not support or not all(isinstance(g, Term) for g in functions):
        return [tuple(range(len(support.names)))]
    owners = {name: frozenset({name}) for name in support.names}
    for node in [*terms_of(as_term(objective).node), *(as_term(g).node for g in functions[1:])]:
        joined = frozenset().union(*(owners[name] for name in node.variables))
        owners |= dict.fromkeys(joined, joined)
    return [tuple(sorted(map(support.names.index, group))) for group in dict.fromkeys(owners.values())]


def by_blocks(
    problem: MomentProblem, sign: int, digits: int, budget: Budget, new: Callable[[MomentProblem, int], Search]
) -> Proposal | None:
    """Give none if there is one group, or if one has no plain proof of a finite bound."""
    if len(groups := groups_of(problem, problem.objective)) < 2:
        return None
    _, objectives = separated(
        Goal(problem.support, combination([(ONE, problem.objective)], len(problem.support.names))), groups, None
    )
    blocks, bits = [], 64
    for count, (places, objective) in enumerate(zip(groups, objectives, strict=True)):
        try:
            search = new(_restricted(problem, places, objective), digits + _SPARE_DIGITS)
            found = search.prove(sign, budget.share(1 / (len(groups) - count)))
        except NoDistributionError:
            return None
        if not isinstance(found.proof, SideProof) or found.proof.dual.confined:
            return None
        blocks.append(_Block(places, found.proof))
        bits = max(bits, found.bits)
    with suppress(CertificateError, GoalFailsError), precision(bits):
        dual = _joined(problem, blocks, sign)
        bound, law = proved_bound(problem, dual.multipliers, sign), _coupled(problem, blocks, sign, digits, budget)
        is_sharp = bool(law and agree(bound, law.attained, digits))
        proof = SideProof(bound, dual, law.attained, law.witness, not is_sharp) if law else SideProof(bound, dual)
        return Proposal(proof, bits, None if is_sharp else NOT_CLOSED, is_sharp)
    return None


def _restricted(problem: MomentProblem, places: Places, objective: Node) -> MomentProblem:
    names, axes = tuple(problem.support.names[k] for k in places), tuple(problem.support.axes[k] for k in places)
    support = (WideSupport if len(names) > limits.FEW_VARIABLES else Region)(names, axes)
    facts = [
        replace(fact, function=formula_of(g.node, names, g.place))
        for fact in problem.facts[1:]
        if (g := as_term(fact.function)).node.variables.issubset(names)
    ]
    support = FastSupport(names, axes, None, None) if is_finite(support) else support
    return MomentProblem(support, formula_of(objective, names, "objective"), tuple(facts))


def _joined(problem: MomentProblem, blocks: Sequence[_Block], sign: int) -> Dual:
    """Each part's level is its block's multiplier of the mass. The objective's own constant joins their sum."""
    multipliers = {label: y for block in blocks for label, y in block.proof.dual.multipliers.items() if label != MASS}
    goal, parts = Goal(problem.support, slack(problem, multipliers, sign)), []
    constant, functions = separated(goal, [block.places for block in blocks], None)
    for block, function in zip(blocks, functions, strict=True):
        level = sign * block.proof.dual.multipliers.get(MASS, ZERO)
        parts.append(Part(block.places, level, _steps(part_goal(goal.region, block.places, function, level), block)))
    multipliers[MASS] = sign * sum((part.level for part in parts), constant)
    return Dual(multipliers, Tree([Separate(tuple(parts))], ctx.prec))


def _steps(goal: Goal, block: _Block) -> tuple[Rule, ...]:
    """The block's own tree mostly serves, though its term is written in another way here."""
    if tree := block.proof.dual.tree:
        with suppress(CertificateError):
            follow([goal], tree.steps)
            return tuple(tree.steps)
    follow([goal], steps := steps_for(goal))
    return tuple(steps)


def _coupled(problem: MomentProblem, blocks: Sequence[_Block], sign: int, digits: int, budget: Budget) -> Found | None:
    laws = [law for block in blocks if (law := block.proof.witness)]
    if len(laws) < len(blocks):
        return None
    order = sorted(range(len(problem.support.names)), key=[k for block in blocks for k in block.places].__getitem__)

    def point(choice: Sequence[int]) -> Point:
        values = [x for law, k in zip(laws, choice, strict=True) for x in law.points[k]]
        return tuple(map(values.__getitem__, order))

    choices = dict(_in_order(laws))
    if not any(law.corrected_facts for law in laws):
        witness = Witness(list(map(point, choices)), list(choices.values()))
        return Found(witness, -sign * below(-sign * check_witness(problem, witness).mean(problem.objective)))
    first = max(choices, key=choices.__getitem__)  # With one block's atom changed at a time, the facts have full rank.
    beside = [(*first[:b], k, *first[b + 1 :]) for b, law in enumerate(laws) for k in range(len(law.points))]
    atoms = {atom: 1 / (1 + max(map(abs, atom))) for atom in map(point, [*choices, *beside])}
    rows, accuracy = rows_of(problem.facts), Accuracy(digits, least_working(2 * digits), len(problem.facts))
    with suppress(StuckError), precision(accuracy.bits):
        program = LawProgram(problem, rows, [row for row in rows if row.sense], atoms, sign, accuracy)
        return program.best(ZERO, set(), budget) or program.best(fmpq(1, 10 ** (2 * digits + 6)), set(), budget)
    return None


def _in_order(laws: Sequence[Witness]) -> Iterator[tuple[tuple[int, ...], fmpq]]:
    """Cut the levels from 0 to 1 wherever one law passes to its next atom. Give each slice's atoms, and its length."""
    sums = [list(accumulate(weight / sum(law.weights, ZERO) for weight in law.weights)) for law in laws]
    for low, high in pairwise(sorted({ZERO, *(level for levels in sums for level in levels)})):
        yield tuple(bisect_left(levels, high) for levels in sums), high - low
