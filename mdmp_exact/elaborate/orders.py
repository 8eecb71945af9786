"""Orders in which to sweep the variables. A good one leaves little to remember at each step.

The expressions are seen as one circuit. A finished part must be remembered until the parts that use it are finished,
unless a long sum, ``and`` or ``or`` takes it into its running value. That count is only a guide: it ranks the orders.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from ..trusted.core.claims import Problem
from ..trusted.core.functions import as_term
from ..trusted.core.region import Region
from ..trusted.core.terms import Node
from ..trusted.many.sweep import Places

_SMALL_GATE = 8
"""The variables of a part that has at most so many are neighbours."""


class RankedOrder(NamedTuple):
    """``bits`` is the logarithm of about how many states a sweep in this order has."""

    bits: float
    order: Places


def ranked_orders(region: Region, nodes: Sequence[Node]) -> list[RankedOrder]:
    """Give some orders, the most promising first."""
    circuit = _Circuit(region, nodes)
    first = circuit.depth_first(0)
    neighbours = circuit.neighbours()
    orders = [first, tuple(range(len(region.names))), circuit.depth_first(1), circuit.depth_first(-1)]
    if any(neighbours):
        orders += [_by_levels(neighbours, first), _by_branches(neighbours, first), *circuit.along_networks(first)]
    return sorted((RankedOrder(circuit.bits(order), order) for order in dict.fromkeys(orders)), key=lambda x: x.bits)


class _Circuit:
    """The variables come first. Each later part, a *gate*, has its ``inputs`` before it."""

    def __init__(self, region: Region, nodes: Sequence[Node]) -> None:
        self.count, self.names = len(region.names), region.names
        self.sizes = [math.log2(max(axis.size, 1)) for axis in region.axes]
        self.inputs: list[tuple[int, ...]] = [() for _ in region.names]
        self.variables = [frozenset([name]) for name in region.names]
        self.places = {name: place for place, name in enumerate(region.names)}
        self.networks: list[dict[int, tuple[int, ...]]] = []
        self._numbers: dict[Node, int] = {}
        self.roots = [self._added(node) for node in nodes if node.variables]
        self.users: list[list[int]] = [[] for _ in self.inputs]
        for gate, inputs in enumerate(self.inputs):
            for part in inputs:
                self.users[part].append(gate)

    def _added(self, root: Node) -> int:
        pending = [root]
        while pending:
            if (node := pending.pop()) in self._numbers:
                continue
            args = [node.definition.body] if node.definition else [arg for arg in node.args if arg.variables]
            if len(node.variables) == 1:
                self._numbers[node] = self.places[min(node.variables)]
            elif missing := [arg for arg in args if arg not in self._numbers]:
                pending += [node, *missing]
            elif node.op == "connected":
                self._numbers[node] = self._network(node)
            else:
                self._numbers[node] = self._gate([self._numbers[arg] for arg in args])
        return self._numbers[root]

    def _gate(self, inputs: Sequence[int]) -> int:
        if len(distinct := tuple(dict.fromkeys(inputs))) == 1:
            return distinct[0]
        self.inputs.append(distinct)
        self.variables.append(frozenset().union(*(self.variables[part] for part in distinct)))
        return len(self.inputs) - 1

    def _network(self, node: Node) -> int:
        """Each node of the network is a gate on its links."""
        links = zip(node.args[1::3], node.args[2::3], node.args[3::3], strict=True)
        ends = {self._numbers[works]: (int(a.value), int(b.value)) for works, a, b in links if works.variables}
        stars: dict[int, list[int]] = {}
        for link, pair in ends.items():
            for end in pair:
                stars.setdefault(end, []).append(link)
        self.networks.append(dict(ends))
        return self._gate([self._gate(star) for star in stars.values()])

    def bits(self, order: Places) -> float:
        last = [0] * len(self.inputs)
        for place, variable in enumerate(order):
            last[variable] = place
        for gate in range(self.count, len(last)):
            last[gate] = max(last[part] for part in self.inputs[gate])
        changes, running = [0.0] * (self.count + 1), dict[int, int]()
        for part, users in enumerate(self.users):
            needed = last[part]
            for gate in users:
                if len(self.inputs[gate]) > len(users):
                    running[gate] = min(running.get(gate, self.count), last[part])
                else:
                    needed = max(needed, last[gate])
            size = self.sizes[part] if part < self.count else 1
            changes[last[part]] += size
            changes[needed] -= size
        for gate, start in running.items():
            changes[start] += 1
            changes[last[gate]] -= 1
        most = max(widths := list(accumulate(changes)))
        return most + math.log2(sum(2 ** (width - most) for width in widths))

    def depth_first(self, way: int) -> Places:
        """Take a gate's inputs as they stand (0), the smallest first (1), or the largest first (-1)."""
        seen, pending = dict[int, None](), [*reversed(range(self.count)), *reversed(self.roots)]
        while pending:
            if (part := pending.pop()) not in seen:
                seen[part] = None
                pending += sorted(self.inputs[part], key=lambda x: way * len(self.variables[x]))[::-1]
        return tuple(part for part in seen if part < self.count)

    def neighbours(self) -> list[set[int]]:
        found: list[set[int]] = [set() for _ in range(self.count)]
        for names in dict.fromkeys(self.variables[self.count :]):
            for name in names if len(names) <= _SMALL_GATE else ():
                found[self.places[name]].update(self.places[other] for other in names if other != name)
        return found

    def along_networks(self, first: Places) -> Iterator[Places]:
        """Take the nodes level by level, each with its links to earlier ones, or to later ones."""
        for ends in self.networks:
            neighbours: list[set[int]] = [set() for _ in range(1 + max(map(max, ends.values())))]
            for a, b in ends.values():
                neighbours[a].add(b)
                neighbours[b].add(a)
            turns = {node: turn for turn, node in enumerate(_by_levels(neighbours, range(len(neighbours))))}
            for is_reversed in (False, True):
                keys = {link: sorted(map(turns.__getitem__, pair), reverse=is_reversed) for link, pair in ends.items()}
                yield tuple(dict.fromkeys([*sorted(ends, key=keys.__getitem__), *first]))


def _reached(neighbours: Sequence[set[int]], start: int) -> dict[int, int]:
    """Search breadth first, and give each vertex with the one from which it was reached."""
    parents, queue = {start: start}, [start]
    for vertex in queue:
        new = sorted((x for x in neighbours[vertex] if x not in parents), key=lambda x: (len(neighbours[x]), x))
        parents |= dict.fromkeys(new, vertex)
        queue += new
    return parents


def _components(neighbours: Sequence[set[int]], starts: Sequence[int]) -> Iterator[dict[int, int]]:
    """Search each component from a vertex at its rim."""
    seen: set[int] = set()
    for start in starts:
        if start not in seen:
            yield (parents := _reached(neighbours, next(reversed(_reached(neighbours, start)))))
            seen.update(parents)


def _by_levels(neighbours: Sequence[set[int]], starts: Sequence[int]) -> Places:
    """This suits a chain or a mesh."""
    return tuple(vertex for parents in _components(neighbours, starts) for vertex in parents)


def _by_branches(neighbours: Sequence[set[int]], starts: Sequence[int]) -> Places:
    """This suits a tree: each vertex comes after its largest branch, and before the others."""
    order: list[int] = []
    for parents in _components(neighbours, starts):
        branches: dict[int, list[list[int]]] = {vertex: [] for vertex in parents}
        for vertex, parent in reversed(parents.items()):
            largest, *others = sorted(branches.pop(vertex), key=len, reverse=True) or [[]]
            largest += [vertex, *(member for branch in reversed(others) for member in reversed(branch))]
            if parent == vertex:
                order += largest
            else:
                branches[parent].append(largest)
    return tuple(order)


def bits_of_facts(problem: Problem) -> float:
    """Reckon the logarithm of the number of states that the facts alone need."""
    return ranked_orders(problem.support, [as_term(fact.function).node for fact in problem.facts])[0].bits
