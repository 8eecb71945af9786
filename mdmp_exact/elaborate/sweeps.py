"""A sweep for a goal on a grid that is too large to visit."""

from __future__ import annotations

from .. import work
from ..errors import InputError, WorkLimitError
from ..trusted.core.functions import Term
from ..trusted.core.numbers import ONE, Point
from ..trusted.core.region import Goal, Region
from ..trusted.core.terms import Node
from ..trusted.many.diagrams import Diagram, branches
from ..trusted.many.sweep import Places, Sweep, Sweeper, flattened, summands
from .isolation import GoalFailsError
from .orders import ranked_orders

STEPS = 6 * 10**6
"""The most work for the search to spend on the states of one order. Past it, a problem is too wide."""


def best_order(region: Region, nodes: list[Node]) -> Places:
    return ranked_orders(region, [*nodes, *([region.where.node] if isinstance(region.where, Term) else [])])[0].order


def narrow_sweep(goal: Goal) -> Sweep:
    """Raise `GoalFailsError` with a point of the least value, or `WorkLimitError` if the goal is too wide."""
    parts = summands(goal.term, goal.region.names)
    order = best_order(goal.region, [node for _, node in parts])
    with work.allowance(STEPS, "the problem is too wide to sweep"):
        (least, state), unit = (sweeper := Sweeper(goal.region, order)).below(parts)
    if least >= 0:
        return Sweep(order)
    values = {}
    rest: Diagram = (0, state)
    for name, place in sweeper.places.items():
        options = branches(rest, place, sweeper.sizes[place])
        values[name] = sweeper.axes[name][choice := [shift for shift, _ in options].index(0)]
        rest = options[choice]
    raise GoalFailsError(tuple(map(values.__getitem__, goal.region.names)), least / unit)


def valueless_points(region: Region, node: Node) -> list[Point]:
    """Give a point of the region at which a summand of an expression has no value, if there is one."""
    sweeper = Sweeper(region, best_order(region, [node]))

    def fails(inside: Diagram, function: Diagram) -> bool:
        try:
            sweeper.lowered(inside, function)
        except WorkLimitError:
            raise
        except InputError:
            return True
        return False

    for pair in ((sweeper.inside(), sweeper.of(part)) for _, part in flattened([(ONE, node)])):
        if fails(*pair):
            values = {}
            for name, place in sweeper.places.items():
                options = zip(*(branches(diagram, place, sweeper.sizes[place]) for diagram in pair), strict=True)
                values[name], pair = next((x, y) for x, y in zip(sweeper.axes[name], options, strict=True) if fails(*y))
            return [tuple(map(values.__getitem__, region.names))]
    return []
