"""The states of a sweep as the nodes of a layered graph. A point is a path through it, and a law is a unit flow."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import work
from ...trusted.many.diagrams import Diagram, Diagrams, Number, State

Path: TypeAlias = tuple[int, ...]
"""For each place of the order, the place of its variable's value on its axis."""
COST = -1
"""The row that stands for the objective."""
_INSIDE = -2


class Row(NamedTuple):
    """A function's diagram, and the ``last`` place at which it can have a variable."""

    diagram: Diagram
    last: int


class Graph:
    """Arc a goes from the node ``sources[a]`` to ``targets[a]``, and gives a variable its value number ``values[a]``.

    It adds ``patterns[kinds[a]]`` to the rows, which start at their ``constants``. A node holds the state of each row
    that is begun and not finished. The first node is 0, and the last is the ``sink``.
    """

    def __init__(self, diagrams: Diagrams, objective: Row, facts: Sequence[Row], inside: Row) -> None:
        rows = {COST: objective, _INSIDE: inside, **dict(enumerate(facts))}
        self.constants = {number: row.diagram[0] for number, row in rows.items()}
        self.patterns: list[dict[int, Number]] = []
        self._end, self._arcs, self.sink = diagrams.end, list[int](), 0
        beginning: list[list[tuple[int, State]]] = [[] for _ in range(len(diagrams.sizes) + 1)]
        for number, ((_, state), _) in rows.items():
            beginning[state.place].append((number, state))
        cuts, layer, begun = [0], dict[tuple[State, ...], int]({(): 0}), list[int]()
        for place, count in enumerate(diagrams.sizes):
            brief = [(number, state) for number, state in beginning[place] if rows[number].last == place]
            long = [(number, state) for number, state in beginning[place] if rows[number].last > place]
            begun += [number for number, _ in long]
            is_kept = [rows[number].last > place for number in begun]
            new = tuple(state for _, state in long)
            layer = self._layer(
                {(*key, *new): node for key, node in layer.items()}, place, count, begun, is_kept, brief
            )
            begun = list(compress(begun, is_kept))
            cuts.append(len(self._arcs) // 4)
        self.sources, self.targets, self.values, self.kinds = np.array(self._arcs, np.int64).reshape(-1, 4).T.copy()
        self.layers = [slice(*ends) for ends in pairwise(cuts)]
        del self._arcs

    def _layer(
        self,
        layer: dict[tuple[State, ...], int],
        place: int,
        count: int,
        begun: list[int],
        is_kept: list[bool],
        brief: list[tuple[int, State]],
    ) -> dict[tuple[State, ...], int]:
        """Add the arcs of one variable. The ``brief`` rows have no other, so they are the same at each node."""
        following: dict[tuple[State, ...], int] = {}
        kinds: dict[tuple[int, tuple[Number, ...]], int] = {}
        inside = begun.index(_INSIDE) if _INSIDE in begun else None
        shared = [{number: gain for number, state in brief if (gain := state.arcs[k][0])} for k in range(count)]
        allowed = [k for k in range(count) if shared[k].pop(_INSIDE, 0) or _INSIDE not in dict(brief)]
        for key, node in layer.items():
            work.spend(count * (3 + len(key) / 4))
            options = [state.arcs if state.place == place else [(0, state)] * count for state in key]
            for value in allowed:
                gains, states = zip(*[arcs[value] for arcs in options], strict=True) if key else ((), ())
                if inside is not None and key[inside].arcs and states[inside] is self._end and not gains[inside]:
                    continue
                if (kind := kinds.get((value, gains))) is None:
                    kind = kinds[value, gains] = len(self.patterns)
                    pairs = zip(begun, gains, strict=True)
                    self.patterns.append(shared[value] | {row: gain for row, gain in pairs if gain and row != _INSIDE})
                target = following.setdefault(tuple(compress(states, is_kept)), self.sink + 1 + len(following))
                self._arcs += (node, target, value, kind)
        self.sink += len(following)
        return following

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def width(self) -> int:
        """The most arcs that one variable has."""
        return max(layer.stop - layer.start for layer in self.layers)
