"""The tree for a dual in two variables: a proof on each cell of its grid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ...elaborate.pieces import steps_by_pieces
from ...trusted.core.functions import Combination, combination
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import ring
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Resolve, Rule, Split, Visit
from ...trusted.real.formulas import formula_of
from ..space.bisection import BoxBudget, NotProvedError
from ..space.patches import Frame
from ..space.proving import Prover
from .cells import Branch
from .pairs import Pair
from .quantiles import Atoms

_POINTS_IN_A_VISIT, _BOXES = 400, 300_000


class Failure(NamedTuple):
    """A piece was not proved. It lies in the cell of y that starts at ``low``, or else far out."""

    low: fmpq | None
    depth: fmpq


def grid_steps(pair: Pair, region: Region, branches: Sequence[Sequence[Branch]]) -> tuple[list[Rule], list[Failure]]:
    """Halve the lists of branches in turn, so that few are left to resolve in each cell."""
    places, failures = [region.names.index(name) for name in pair.names], list[Failure]()
    frame = Frame((ZERO, ZERO), tuple(pair.radius(places.index(place)) for place in (0, 1)), fmpq(10) ** 40)
    prover, variables = Prover(frame, 20, BoxBudget(_BOXES, 100, pair.budget)), map(ring(2).gen, places)
    x, y = variables
    has_atoms = all(isinstance(law, Atoms) for law in pair.laws)

    def ending(second: Branch, piece: Region, polynomial: fmpq_mpoly) -> list[Rule]:
        is_bounded = not any(None in side.ends for side in piece.box)
        try:
            is_quick = is_bounded and polynomial.total_degree() > 1
            return prover.bisected(piece, polynomial) if is_quick else prover.steps(piece, polynomial)
        except NotProvedError as failure:
            depth = max((-polynomial(*point) for point in failure.points), default=ZERO)
            failures.append(Failure(second.origin if is_bounded else None, max(depth, ZERO)))
            return []

    def proved(goal: Goal, left: list[Sequence[Branch]]) -> Iterator[Rule]:
        pair.budget.check()
        side = int(len(left[1]) > len(left[0]))
        if has_atoms and 0 < math.prod(axis.size for axis in goal.region.box) <= _POINTS_IN_A_VISIT:
            yield Visit()
        elif len(left[side]) == 1:
            ((first,), (second,)), term = left, goal.term
            rest = Combination(term.polynomial - first.polynomial(x) - second.polynomial(y), term.others)
            yield from steps_by_pieces(Goal(goal.region, rest), partial(ending, second))
        else:
            middle = len(left[side]) // 2
            yield (split := Split(((x, y)[side] - (left[side][middle].low or ZERO), 0 * x)))
            for part, half in zip(split.parts(goal.region), (left[side][middle:], left[side][:middle]), strict=True):
                if part:
                    yield from resolved(Goal(part, goal.term), [half, left[1]] if side == 0 else [left[0], half])

    def resolved(goal: Goal, left: list[Sequence[Branch]]) -> Iterator[Rule]:
        yield Resolve()
        yield from (step for rest in Resolve().apply(goal) for step in proved(rest, left))

    term = combination([(ONE, formula_of(pair.f, region.names, "objective"))], 2)
    return list(resolved(Goal(region, term), list(branches))), failures
