"""One LP for a whole graph: a unit flow that meets the facts. Its paths are the atoms of a law."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from ...trusted.core.numbers import ONE, ZERO
from ..budget import Budget
from .graph import COST, Graph, Path
from .optimum import Optimum, optimum
from .program import Column, Ends, Rows


class Flow:
    """The facts have their ``ends``, less the graph's constants. Then comes a row for each node but the sink."""

    def __init__(self, graph: Graph, ends: Sequence[Ends], tolerance: fmpq, budget: Budget) -> None:
        self.graph, self.tolerance, self.budget, count = graph, tolerance, budget, len(ends)
        self.rows = Rows([*ends, (ONE, ONE), *[(ZERO, ZERO)] * (graph.sink - 1)], count)
        facts = [{row: gain for row, gain in pattern.items() if row != COST} for pattern in graph.patterns]
        arcs = zip(graph.sources.tolist(), graph.targets.tolist(), graph.kinds.tolist(), strict=True)
        self.columns = [
            Column(
                {**facts[kind], count + source: 1, **({count + target: -1} if target < graph.sink else {})},
                graph.patterns[kind].get(COST, 0),
                arc,
            )
            for arc, (source, target, kind) in enumerate(arcs)
        ]

    def solve(self, with_cost: bool, penalty: int) -> Optimum:
        return optimum(self.rows.program(self.columns, with_cost, penalty), self.tolerance, self.budget)

    def law(self, weights: dict[Column, fmpq]) -> dict[Path, fmpq]:
        """Peel off one path at a time. Each takes all that is left on some arc."""
        graph, flows = self.graph, {column.meaning: x for column, x in weights.items() if column.meaning is not None}
        leaving: dict[int, list[tuple[int, int, int]]] = {}
        for arc in sorted(flows, key=flows.__getitem__):
            assert isinstance(arc, int)
            leaving.setdefault(int(graph.sources[arc]), []).append(
                (arc, int(graph.targets[arc]), int(graph.values[arc]))
            )
        law = {}
        while leaving[0]:
            self.budget.check()
            node, steps = 0, []
            while options := leaving.get(node):
                steps.append(options)
                node = options[-1][1]
            if node != graph.sink:  # Irrational data leave crumbs.
                steps[-1].pop()
                continue
            weight = min([flows[options[-1][0]] for options in steps])
            law[tuple([options[-1][2] for options in steps])] = weight
            for options in steps:
                flows[arc := options[-1][0]] -= weight
                if not flows[arc]:
                    options.pop()
        return law
