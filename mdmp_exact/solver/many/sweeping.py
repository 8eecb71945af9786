"""One side by a sweep: choose an order, build the graph, and solve by a flow or by column generation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from flint import fmpq

from ... import work
from ...conversions import to_rational
from ...elaborate.orders import ranked_orders
from ...elaborate.sweeps import STEPS
from ...errors import CertificateError, WorkLimitError
from ...trusted.core.checker import slack
from ...trusted.core.claims import MASS, Dual, Tree, Witness
from ...trusted.core.functions import Term
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Goal, Region
from ...trusted.core.terms import Node
from ...trusted.many.diagrams import Diagram, plain
from ...trusted.many.sweep import Places, Sweep, Sweeper, flattened
from ..budget import OutOfTimeError
from ..finite.vertex_proofs import proved_bound
from ..proposals import StalledError
from .flows import Flow
from .generation import Generation
from .graph import COST, Graph, Path, Row
from .optimum import settled
from .paths import ShortestPaths, least_slack
from .program import Ends, floats
from .task import Answer, Sum, Task, TooWideError

_FIRST_STEPS, _MOST_ORDERS, _SMALL_ENOUGH = 3 * 10**5, 4, 3_000
"""Several orders get a little work each, until one gives a graph with so few arcs."""
_FEW_FACTS, _MOST_FACTS_FOR_COLUMNS, _MOST_ARCS_FOR_A_FLOW, _WIDEST_FLOW = 130, 500, 250_000, 12_000
_STEPS_FOR_A_SHORTCUT, _MOST_VALUES_OF_A_CHEAP_LAW = 2 * 10**5, 10**5


class Sweepers:
    """The diagrams of one support in some orders. The ``best`` is that of the last graph, and is tried first."""

    def __init__(self, region: Region, relaxed: Places = ()) -> None:
        self.region, self.relaxed = region, relaxed
        self.best: dict[Places, Sweeper] = {}

    def orders(self, nodes: Sequence[Node]) -> list[Places]:
        where, left_out = self.region.where, set(self.relaxed)
        ranked = ranked_orders(self.region, [*nodes, *([where.node] if isinstance(where, Term) else [])])
        return list(dict.fromkeys(tuple(k for k in order if k not in left_out) for _, order in ranked))[:_MOST_ORDERS]


class Sweeping:
    """The LP has some ``rows``, in which no relaxed variable stands. Raise `TooWideError` if it has no graph."""

    def __init__(self, task: Task, rows: Sequence[Sum], sweepers: Sweepers, steps: float) -> None:
        self.task, self.rows, self.relaxed, self.is_exact = task, rows, sweepers.relaxed, True
        orders = sweepers.orders([task.objective, *(row.node for row in rows)])
        tried, built = dict(sweepers.best), dict[Places, Graph]()
        first = min(steps, _FIRST_STEPS + 200 * len(rows))
        known = [(order, steps) for order in orders if order in tried]
        for order, allowed in [*known, *((order, first) for order in orders), (orders[0], steps)]:
            if built and (known or allowed > first or min(map(len, built.values())) < _SMALL_ENOUGH + 8 * len(rows)):
                break
            if order not in tried:
                tried[order] = Sweeper(sweepers.region, order, self.relaxed)
            with suppress(WorkLimitError), work.allowance(allowed, ""), work.watched(task.budget.check):
                built[order] = self._graph(tried[order])
        if not built:
            raise TooWideError
        self.order, self.graph = min(built.items(), key=lambda pair: len(pair[1]))
        sweepers.best, self.ends = {self.order: tried[self.order]}, list[Ends]()
        for place, row in enumerate(rows):
            low, high = (end if end is None else end - self.graph.constants[place] for end in row.ends)
            self.ends.append((low, high))

    def _graph(self, sweeper: Sweeper) -> Graph:
        self.task.budget.report("sweeping")
        inside, where = sweeper.inside(), sweeper.region.where

        def last(node: Node) -> int:
            return max((sweeper.places.get(name, 0) for name in node.variables), default=0)

        def row(node: Node, sign: int = 1) -> Row:
            terms: list[Diagram] = [(0, sweeper.end)]
            for factor, part in flattened([(sign * ONE, node)]):
                term = sweeper.apply("mul", (plain(factor), sweeper.end), sweeper.of(part, -1 if factor > 0 else 1))
                self.is_exact &= term[1].high is not None
                terms.append(sweeper.lowered(inside, term))
            return Row(sweeper.chain("add", terms), last(node))

        objective, facts = row(self.task.objective, self.task.sign), [row(x.node) for x in self.rows]
        return Graph(sweeper, objective, facts, Row(inside, last(where.node) if isinstance(where, Term) else 0))

    def _methods(self, is_cheap: bool) -> list[type[Flow] | type[Generation]]:
        """Columns are the faster with few facts on a large graph; with hundreds, they stall."""
        graph, count = self.graph, len(self.rows)
        flows = [Flow] if len(graph) <= _MOST_ARCS_FOR_A_FLOW and graph.width <= _WIDEST_FLOW else []
        columns = [Generation] if count <= (_FEW_FACTS if is_cheap else _MOST_FACTS_FOR_COLUMNS) else []
        return (
            [*columns, *flows]
            if count <= _FEW_FACTS and len(graph) > 100 * count + _SMALL_ENOUGH
            else [*flows, *columns]
        )

    def answer(self, is_cheap: bool) -> Answer:
        """Raise `NoDistributionError` if the rows conflict, and `StalledError` if no LP is solved.

        A bound that ``is_cheap`` stands in for a sharp one, and is not worth a slow method or a large law.
        """
        task, graph, tolerance = self.task, self.graph, self.task.tolerance(self.is_exact)
        if not self.order:
            return Answer(self._dual([], True))
        if not (methods := self._methods(is_cheap)):
            raise TooWideError
        for kind in methods:
            method: Flow | Generation
            if kind is Flow:
                method = Flow(graph, self.ends, tolerance, task.budget)
            else:
                means = floats([next(end for end in (*ends, ZERO) if end is not None) for ends in self.ends])
                method = Generation(ShortestPaths(graph, means), self.ends, tolerance, task.budget)
            try:
                found = settled(method.solve)
                dual = self._dual(found.multipliers[: len(self.rows)], found.weights is not None)
                if found.weights is None:
                    raise task.refutation(dual.multipliers, [Sweep(self.order, self.relaxed)])
                if not is_cheap or len(self.rows) * len(self.order) <= _MOST_VALUES_OF_A_CHEAP_LAW:
                    with suppress(OutOfTimeError):
                        return self._with_law(dual, method.law(found.weights))
                return Answer(dual)
            except (StalledError, OutOfTimeError) as error:
                if isinstance(error, OutOfTimeError) or kind is methods[-1]:
                    if isinstance(method, Generation) and method.latest is not None:
                        return Answer(self._dual(list(map(to_rational, method.latest[:-1].tolist())), True))
                    raise
        raise StalledError

    def _dual(self, given: Sequence[fmpq], with_cost: bool) -> Dual:
        """Any multipliers give a dual, whose constant is the least slack. One of a wrong sign is dropped."""
        task, graph = self.task, self.graph
        values = [y if ends[y < 0] is not None else ZERO for y, ends in zip(given, self.ends, strict=True)]
        least, floor = least_slack(graph, values, with_cost)[0], graph.constants[COST] if with_cost else 0
        gain = sum((y * (ends[y < 0] or ZERO) for y, ends in zip(values, self.ends, strict=True)), least)
        if with_cost and gain <= 0:  # The least value of the objective does as well.
            values, least = [ZERO] * len(values), ZERO
        constant = least + floor - sum((y * graph.constants[row] for row, y in enumerate(values)), ZERO)
        if not self.is_exact:
            constant -= task.tolerance(False) * sum(map(abs, values), ONE)
        multipliers = task.multipliers(self.rows, values, constant, with_cost)
        return Dual(multipliers, Tree([self._step(multipliers) if with_cost else Sweep(self.order, self.relaxed)]))

    def _step(self, multipliers: Mapping[str, fmpq]) -> Sweep:
        """Where the variables that the dual does not use can be relaxed, the checker has far less to do.

        The checker does not drop the states outside ``where``, so it may have far more.
        """
        problem, whole = self.task.problem, Sweep(self.order, self.relaxed)
        if len(self.graph) < 10 * _SMALL_ENOUGH and problem.support.where is None:
            return whole
        goal = Goal(problem.support, slack(problem, multipliers, self.task.sign))
        used = {
            name
            for row in self.rows
            if row.facts[0].label in multipliers.keys() - {MASS}
            for name in row.node.variables
        }
        order = tuple(k for k in self.order if problem.support.names[k] in used)
        if len(order) < len(self.order):
            short = Sweep(order, tuple(sorted({*self.order, *self.relaxed}.difference(order))))
            with suppress(CertificateError), work.allowance(_STEPS_FOR_A_SHORTCUT, ""):
                short.apply(goal)
                return short
        if problem.support.where is not None:
            try:
                with work.allowance(4 * STEPS, ""):
                    whole.apply(goal)
            except WorkLimitError:
                raise TooWideError from None
        return whole

    def _with_law(self, dual: Dual, law: Mapping[Path, fmpq]) -> Answer:
        if self.relaxed:
            return Answer(dual)
        witness = witness_of(self.task, self.order, law)
        is_whole = len(self.rows) == len(self.task.rows) and all(len(row.facts) == 1 for row in self.rows)
        if not is_whole or self.task.tolerance(self.is_exact):
            return Answer(dual, witness)
        return Answer(dual, witness, proved_bound(self.task.problem, dual.multipliers, self.task.sign))


def witness_of(task: Task, order: Places, law: Mapping[Path, fmpq]) -> Witness:
    """List the atoms, the heaviest first."""
    axes, places = [list(axis) for axis in task.problem.support.axes], sorted(range(len(order)), key=order.__getitem__)
    paths = sorted(law, key=lambda path: -law[path])
    points = [tuple(map(list.__getitem__, axes, map(path.__getitem__, places))) for path in paths]
    return Witness(points, [law[path] for path in paths])
