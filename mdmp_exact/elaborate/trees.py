"""The choice of a way to find a tree. Boxes and squares in several variables need a solver, and are not sought here."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from flint import ctx, fmpq_mpoly

from .. import limits
from ..errors import CertificateError, WorkLimitError, unless_undefined
from ..traits import MANY_KINKS, can_be_swept, forks_in, is_piecewise_polynomial
from ..trusted.core.claims import Tree
from ..trusted.core.functions import Combination
from ..trusted.core.numbers import ONE
from ..trusted.core.polynomials import constant_of
from ..trusted.core.region import Goal, Region
from ..trusted.core.rules import Combine, Rule, Visit
from ..trusted.meaning.supports import is_finite
from ..trusted.real.corners import Corners
from ..trusted.real.enclose import Enclose
from ..trusted.real.names import Minorize, Name
from ..trusted.shapes import Mixtures
from .guards import nodes_of
from .isolation import GoalFailsError
from .line import suits_roots
from .mixtures import SearchingMixtures
from .naming import ON_A_LINE, Endings, Naming
from .one_variable import line_steps
from .pieces import steps_by_pieces
from .sweeps import narrow_sweep
from .tame import is_tame

_TRIES = 2_000

Finder: TypeAlias = Callable[[Goal], list[Rule]]
"""Gives the steps for a goal, or raises `GoalFailsError`."""


def is_visited(goal: Goal) -> bool:
    functions = [function for _, function in goal.term.others]
    return is_finite(goal.region) and not (len(functions) <= limits.DENSE_FACTS and suits_roots(goal.region, functions))


def steps_for(goal: Goal, endings: Endings = ON_A_LINE) -> list[Rule]:
    """A visit to a whole support is only proposed. Any other steps are known to hold."""
    if is_visited(goal):
        return [Visit()]
    if len(goal.region.names) == 1 and sum(map(forks_in, nodes_of(goal))) >= MANY_KINKS:
        with unless_undefined(CertificateError):
            Corners().apply(goal)
            return [Corners()]
    if can_be_swept(goal.region):
        with suppress(WorkLimitError):
            return [narrow_sweep(goal)]
    if len(goal.region.names) == 1 and is_tame(goal.region, (function for _, function in goal.term.others)):
        return line_steps(goal)
    if len(goal.region.names) > 1 and all(map(is_piecewise_polynomial, nodes_of(goal))):
        return constant_steps(goal)
    return Naming(endings, ctx.prec // 3, _TRIES).steps(goal)


def constant_steps(goal: Goal) -> list[Rule]:
    """Prove a term that is a constant on each piece."""

    def ending(region: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        if not (polynomial.is_constant() and constant_of(polynomial) >= 0):
            raise GoalFailsError(tuple(side.start for side in region.box))
        return [Combine({(0,): ONE})]

    return steps_by_pieces(goal, ending)


def tree_for(support: Region, term: Combination, find: Finder = steps_for) -> Tree:
    """Raise `GoalFailsError` if no tree is found that proves a term nonnegative at each atom."""
    if not isinstance(support, Mixtures):
        return tree_of(find(Goal(support, term)))
    searching = SearchingMixtures.of(support)
    searching = searching.cut_at(searching.cuts_of([term, *support.zeros]))
    level, steps = searching.level_for(term), []
    for goal in searching.goals(term, level):
        try:
            steps += (line_steps if find is steps_for else find)(goal)
        except GoalFailsError as failure:
            raise searching.failure(term, *failure.point) from None
    return Tree(steps, ctx.prec, searching.cuts, level)


def tree_of(steps: list[Rule]) -> Tree:
    """The polynomials of Enclose depend on the precision, and so do the cuts that follow them."""
    return Tree(steps, ctx.prec if any(isinstance(step, Enclose | Minorize | Name) for step in steps) else None)
