"""Pricing by a sweep: the points of least slack are the shortest paths of the graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ZERO
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ...trusted.many.diagrams import Number
from .graph import Graph, Path
from .interior import Matrix
from .program import floats

_NOISE, _LEAST_PROPOSED = 1e-11, 40
"""A slack is negative if it passes this share of the multipliers' size."""


def least_slack(graph: Graph, multipliers: Sequence[fmpq], with_cost: bool) -> tuple[fmpq, Path]:
    """Give exactly the least value of the cost less the facts' sum, both without their constants, and a point of it."""
    weights = [*multipliers, -fmpq(with_cost)]
    lengths = [-sum([weights[row] * gain for row, gain in pattern.items()], ZERO) for pattern in graph.patterns]
    unit = math.lcm(*{int(length.q) for length in lengths})
    whole, distances, arrivals = [int((length * unit).p) for length in lengths], {0: 0}, {}
    arcs = zip(graph.sources.tolist(), graph.targets.tolist(), graph.kinds.tolist(), strict=True)
    for arc, (source, target, kind) in enumerate(arcs):
        if (distance := distances[source] + whole[kind]) < distances.get(target, math.inf):
            distances[target], arrivals[target] = distance, arc
    node, path = graph.sink, []
    while node:
        path.append(int(graph.values[arrivals[node]]))
        node = int(graph.sources[arrivals[node]])
    return fmpq(distances[graph.sink], unit), tuple(reversed(path))


class ShortestPaths:
    """``means`` are about those of the facts' functions, less their constants."""

    def __init__(self, graph: Graph, means: Floats) -> None:
        self.graph, self.means, self.random = graph, means, np.random.default_rng(0)
        counts = [len(pattern) for pattern in graph.patterns]
        rows = np.array([row % (len(means) + 1) for pattern in graph.patterns for row in pattern], np.int64)
        gains = floats([gain for pattern in graph.patterns for gain in pattern.values()])
        self._gains = Matrix(rows, np.repeat(np.arange(len(counts)), counts), gains, (len(means) + 1, len(counts)))
        self._depths = np.repeat(np.arange(len(graph.layers)), [layer.stop - layer.start for layer in graph.layers])
        self._choices = self._depths * (graph.values.max() + 1) + graph.values
        self._kinds: dict[Path, Indices] = {}

    def usual(self) -> Path:
        return self._through(self._rarity(), 1, math.inf)[0]

    def first(self) -> Iterable[Path]:
        """Take the most usual point with each value of each variable. Rare events would else never fit."""
        return self._through(self._rarity(), len(self.graph), math.inf)

    def _rarity(self) -> Floats:
        """A function whose mean is near its least value is made dear, and one near its greatest cheap."""
        most = np.zeros(len(self.means) + 1)
        np.maximum.at(most, self._gains.rows, self._gains.values)
        most = np.maximum(np.maximum(most[:-1], self.means), 1e-300)
        return self._gains.transposed_times(np.append((1 - 2 * self.means / most) / most, 0))[self.graph.kinds]

    def rows_at(self, path: Path) -> dict[int, Number]:
        if path not in self._kinds:
            self._kinds[path], node = np.zeros(len(path), np.int64), 0
            for place, (layer, value) in enumerate(zip(self.graph.layers, path, strict=True)):
                (arc,) = layer.start + np.flatnonzero(
                    (self.graph.sources[layer] == node) & (self.graph.values[layer] == value)
                )
                self._kinds[path][place], node = self.graph.kinds[arc], self.graph.targets[arc]
        found: dict[int, Number] = {}
        for kind in self._kinds.pop(path).tolist():
            for row, gain in self.graph.patterns[kind].items():
                found[row] = found.get(row, 0) + gain
        return found

    def approx_lowest(self, multipliers: Floats, with_cost: bool) -> Iterable[Path]:
        lengths = self._gains.transposed_times(np.append(-multipliers[:-1], float(with_cost)))
        size = float(abs(multipliers[-1]) + abs(lengths).max())
        noisy = lengths[self.graph.kinds] + size * 1e-3 * _NOISE * self.random.random(len(self.graph))  # For variety.
        return self._through(noisy, max(_LEAST_PROPOSED, len(self.means)), multipliers[-1] - size * _NOISE)

    def lowest(self, multipliers: Sequence[fmpq], with_cost: bool, tolerance: fmpq) -> Iterable[Path]:
        least, path = least_slack(self.graph, multipliers[:-1], with_cost)
        return [path] if least - multipliers[-1] < -tolerance else []

    def _through(self, lengths: Floats, most: int, limit: float) -> list[Path]:
        """Give the shortest path through each value of each variable: the ``most`` shortest below a ``limit``."""
        graph = self.graph
        ahead, arriving = self._distances(lengths, graph.sources, graph.targets, 0, graph.layers)
        behind, leaving = self._distances(lengths, graph.targets, graph.sources, graph.sink, graph.layers[::-1])
        through, least = (
            ahead[graph.sources] + lengths + behind[graph.targets],
            np.full(self._choices.max() + 1, np.inf),
        )
        np.minimum.at(least, self._choices, through)
        best = np.flatnonzero((through == least[self._choices]) & (through < limit))
        best = best[np.unique(self._choices[best], return_index=True)[1]]
        best = best[np.argsort(through[best], kind="stable")]
        depths, arcs = self._depths[best], np.repeat(best[:, None], len(graph.layers), 1)
        for place in range(1, len(graph.layers)):
            arcs[depths < place, place] = leaving[graph.targets[arcs[depths < place, place - 1]]]
        for place in range(len(graph.layers) - 2, -1, -1):
            arcs[depths > place, place] = arriving[graph.sources[arcs[depths > place, place + 1]]]
        self._kinds = dict(zip(map(tuple, graph.values[arcs].tolist()), graph.kinds[arcs], strict=True))
        return list(self._kinds)[:most]

    def _distances(
        self, lengths: Floats, sources: Indices, targets: Indices, start: int, layers: Sequence[slice]
    ) -> tuple[Floats, Indices]:
        """Give each node's distance from the start, and the arc by which that is reached."""
        distances, arcs = np.full(self.graph.sink + 1, np.inf), np.zeros(self.graph.sink + 1, np.int64)
        distances[start] = 0
        for layer in layers:
            reached = distances[sources[layer]] + lengths[layer]
            np.minimum.at(distances, targets[layer], reached)
            best = np.flatnonzero(reached == distances[targets[layer]]) + layer.start
            arcs[targets[best]] = best
        return distances, arcs
