"""The claims about laws that need no more than a sum: a bound, infeasibility, and a law that fits.

If ``q = sum(y_j g_j)`` lies below f at every atom, then ``E[f] >= E[q]``, which the facts bound.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from flint import ctx, fmpq

from ... import work
from ...errors import CertificateError, UndecidedError, brief, rejected_at, reworded
from .claims import MASS, BoundProof, Dual, Fact, Problem, Tree, Witness, real
from .functions import Combination, Function, Term, as_term, combination
from .numbers import ONE, ZERO, Real, precision, require_nonnegative, short_text, times
from .region import Goal, Region
from .rules import FAILS, Visit, follow
from .terms import is_total, number, product, total

AnyProblem = TypeVar("AnyProblem", bound=Problem)
THE_OBJECTIVE = "the objective"  # The label of the fact that `attaining` adds. No expression looks like it.


def named_facts(problem: Problem, multipliers: Mapping[str, fmpq]) -> list[tuple[fmpq, Fact]]:
    """Pair each nonzero multiplier with its fact."""
    facts = {fact.label: fact for fact in problem.usable(multipliers)}
    for label in multipliers.keys() - facts.keys():
        raise CertificateError(f'the dual uses "{brief(label)}", which is no fact of the problem')
    return [(multiplier, facts[label]) for label, multiplier in multipliers.items() if multiplier]


def least_expectation(problem: Problem, multipliers: Mapping[str, fmpq], sign: int) -> Real:
    """Enclose the least value that the facts allow ``sign * E[q]``."""
    least: Real = ZERO
    for multiplier, fact in named_facts(problem, multipliers):
        if (end := fact.low if sign * multiplier > 0 else fact.high) is None:
            raise CertificateError(f'the multiplier of "{brief(fact.label)}" has the wrong sign for a one-sided fact')
        least += times(sign * multiplier, real(end))
        work.spend_on_numbers([least, multiplier], 3)
    return least


def slack(problem: Problem, multipliers: Mapping[str, fmpq], sign: int, objective: int = 1) -> Combination:
    """Form ``sign * (objective * f - q)``."""
    parts = [(-sign * multiplier, fact.function) for multiplier, fact in named_facts(problem, multipliers)]
    return combination([(fmpq(sign * objective), problem.objective), *parts], len(problem.support.names))


def check_nonnegative(support: Region, term: Combination, tree: Tree | None, fault: str) -> None:
    """Return only if a term is nonnegative at each atom. ``fault`` says that it is not. No tree means a visit."""
    tree = tree or Tree([Visit()])
    with reworded(FAILS, fault), precision(tree.precision or ctx.prec):
        follow(support.cut_at(tree.cuts).goals(term, tree.level), tree.steps)


def confined_support(problem: Problem, dual: Dual) -> Region:
    """Give a set on which every law that fits lives: if ``q >= 0`` and ``E[q] <= 0``, a law lives where q is 0."""
    support = problem.support
    for step in dual.confined:
        least, term = least_expectation(problem, step.multipliers, -1), slack(problem, step.multipliers, -1, 0)
        require_nonnegative(least, "the facts allow a confining function the expectation")
        check_nonnegative(support, term, step.tree, "a confining function is negative")
        support = support.where_zero(term, as_term(problem.facts[0].function))
    return support


def check_bound(problem: Problem, dual: Dual, bound: fmpq, sign: int) -> None:
    """Return only if ``sign * E[f] >= sign * bound`` for every law that fits."""
    gap = least_expectation(problem, dual.multipliers, sign) - sign * bound
    require_nonnegative(gap, "the claimed bound passes the dual's expectation by")
    if not needs_no_tree(problem, dual, sign):
        term, support = slack(problem, dual.multipliers, sign), confined_support(problem, dual)
        check_nonnegative(support, term, dual.tree, "the dual function crosses the objective")


def needs_no_tree(problem: Problem, dual: Dual, sign: int) -> bool:
    """Wherever a condition has a value, that lies between the duals 0 and 1."""
    return dual == Dual({} if sign > 0 else {MASS: ONE}) and problem.is_probability


def check_infeasible(problem: Problem, dual: Dual) -> None:
    """Return only if q is nonnegative at every atom while the facts force ``E[q] < 0``, so that nothing fits."""
    check_negative_mean(problem, dual.multipliers)
    term = slack(problem, dual.multipliers, -1, objective=0)
    check_nonnegative(confined_support(problem, dual), term, dual.tree, "the function is negative")


def check_negative_mean(problem: Problem, multipliers: Mapping[str, fmpq]) -> None:
    if not (greatest := -least_expectation(problem, multipliers, -1)) < 0:
        error = CertificateError if greatest >= 0 else UndecidedError
        raise error(f"the facts allow the function the expectation {short_text(greatest)}, not proved negative")


def attaining(problem: AnyProblem, bound: fmpq, sign: int) -> AnyProblem:
    """Add the fact that a law does at least as well as a bound. If nothing fits then, no law attains the bound."""
    fact = Fact(THE_OBJECTIVE, problem.objective, None if sign > 0 else bound, bound if sign > 0 else None, False)
    return problem.asking(problem.objective, fact)


def defined_goals(problem: Problem) -> list[Goal]:
    """``where`` has a value on the axes, and each function g on the support, just if ``1 + 0*g`` is nonnegative there.

    A table, or a formula such as exp(x^2), needs no goal.
    """
    points, goals = problem.support.points, []
    for region, candidates in ((replace(points, where=None), [points.where]), (points, problem.functions)):
        doubtful = [g for g in candidates if isinstance(g, Term) and not is_total(g.node)]
        if tests := [(ONE, g.with_node(total(number(1), product(number(0), g.node)))) for g in doubtful]:
            goals.append(Goal(region, combination(tests, len(points.names))))
    return goals


def check_defined(problem: Problem, tree: Tree | None) -> None:
    with rejected_at("each function must have a value on the support"), precision((tree and tree.precision) or 64):
        follow(defined_goals(problem), tree.steps if tree else ())


def check_side(problem: Problem, side: BoundProof, sign: int) -> None:
    """Return only if the bound holds, and if no law reaches it where that is claimed."""
    check_bound(problem, side.dual, side.bound, sign)
    if side.unattained:
        check_infeasible(attaining(problem, side.bound, sign), side.unattained)


@dataclass(frozen=True)
class Law:
    """A witness with its true ``weights``, each fact at its atoms, and the ``means`` of those that may be off.

    ``effect`` is what a correction of the weights adds to the mean of a function, given its values at the atoms.
    """

    support: Region
    witness: Witness
    weights: list[Real]
    rows: dict[Fact, Sequence[Real]]
    means: dict[Fact, Real]
    effect: Callable[[Sequence[Real]], Real] = lambda _values: ZERO

    def mean(self, function: Function) -> Real:
        (values,) = self.support.values([function], self.witness.points)
        return self.support.means([values], self.witness.weights)[0] + self.effect(values)


def check_law(problem: Problem, witness: Witness, corrected: Callable[[Law], Law]) -> Law:
    """Return only if the witness, once ``corrected`` if it asks for that, is a law that fits."""
    support, atoms = witness.on(problem.support), witness.points
    if not 0 < len(atoms) == len(witness.weights):
        raise CertificateError("the distribution needs some points, and one weight for each")
    support.check_atoms(atoms)
    rows = dict(zip(problem.facts, support.values([fact.function for fact in problem.facts], atoms), strict=True))
    means = dict(zip(rows, support.means(list(rows.values()), witness.weights), strict=True))
    law = Law(support, witness, list(witness.weights), rows, means)
    law = corrected(law) if witness.corrected_facts or witness.corrected_atoms else law
    for place, weight in (*enumerate(witness.weights, 1), *enumerate(law.weights, 1)):
        require_nonnegative(weight, f"weight {place} is negative by")
    for fact, mean in law.means.items():
        for end, way, fault in ((fact.low, 1, "low"), (fact.high, -1, "high")):
            if end is not None and not (room := way * (mean - real(end))) >= 0:
                require_nonnegative(room, f'the distribution\'s mean of "{brief(fact.label)}" is too {fault} by')
    return law


def check_attained(problem: Problem, law: Law, attained: fmpq, sign: int) -> None:
    gap = sign * (attained - law.mean(problem.objective))
    require_nonnegative(gap, "the distribution misses the attained value by")
