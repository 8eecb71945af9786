"""Two variables: the transport problem between their slices, which are halved where they lose the most."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np
from flint import fmpq

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.terms import Node
from ..budget import Budget
from ..network_simplex import Basis, Edge, matched
from .estimates import approx_spans, approx_values
from .plans import Plan, approx_ends, short_level
from .quantiles import Atoms, Floats, Quantiles, Smooth, log_odds
from .refining import interaction, middle_odds

_MOST_SLICES, _MOST_ROUNDS = 2_000, 24


class Stack:
    """The slices of one variable, as whole ``masses``. Its values are clipped to ``inner``, which leaves out tails."""

    def __init__(self, name: str, law: Quantiles, inner: tuple[float, float], cuts: Sequence[float], bits: int) -> None:
        self.name, self.law, self.inner, self._random = name, law, inner, random.Random(name)
        if isinstance(law, Atoms):
            self.places = np.flatnonzero((law.floats >= inner[0]) & (law.floats <= inner[1]))
            levels = [law.levels[place][0] for place in self.places[1:]]
        else:
            values, odds = law.grid(0.02)
            first, last = np.clip(np.interp(inner, values, odds), *(-30 if law.axis.low else -140, 140))
            marks = 4 * np.sinh(np.arange(-70, 71) / 14)
            depth = max(20.0, *(abs(t) for t, end in zip((first, last), law.axis.ends, strict=True) if end is None), 0)
            marks = marks[(marks > max(first, -depth)) & (marks < min(last, depth))]
            edges = [t for t, end in zip((first, last), law.axis.ends, strict=True) if end is None]
            guards = [_odds_of(law, cut) for cut in cuts if inner[0] < cut < inner[1]]
            levels = sorted(set(map(short_level, [*marks, *edges, *guards])) - {ZERO, ONE})
        tops = [int((level * 2**bits).floor()) for level in levels]
        tops = [top + (k << 44) + self._random.getrandbits(40) + 1 for k, top in enumerate(tops)]  # No sums tie.
        self.masses = [high - low for low, high in pairwise([0, *tops, 2**bits + (1 << 60)])]
        self._describe()

    def _describe(self) -> None:
        if isinstance(self.law, Atoms):
            self.points = self.law.floats[self.places]
            self.sides = self.points, self.points
            return
        whole = sum(self.masses)
        odds = np.array([log_odds(fmpq(level, whole)) for level in [0, *accumulate(self.masses)]])
        low, high = approx_ends(self.law, (odds[:-1], odds[1:]), -1e-9)
        self.sides = np.clip(low, *self.inner), np.clip(high, *self.inner)
        self.points = np.clip(self.law.at(middle_odds((odds[:-1], odds[1:]))), *self.inner)

    def halve(self, slices: set[int]) -> list[list[tuple[int, int]]]:
        """Give the new places and masses of each old slice."""
        parts, masses = [], list[int]()
        for place, mass in enumerate(self.masses):
            is_halved = place in slices and mass >> 100 and isinstance(self.law, Smooth)
            halves = [half := mass // 2 + self._random.getrandbits(40), mass - half] if is_halved else [mass]
            parts.append(list(enumerate(halves, len(masses))))
            masses += halves
        self.masses = masses
        self._describe()
        return parts

    @property
    def median(self) -> int:
        whole = sum(self.masses)
        return sum(2 * level < whole for level in accumulate(self.masses))


def _odds_of(law: Smooth, value: float) -> float:
    odds = np.array([law.first, law.last])
    for _ in range(9):
        odds = np.linspace(odds[0], odds[-1], 65)
        place = int(np.clip(np.searchsorted(law.continued(odds), value), 1, 64))
        odds = odds[place - 1 : place + 1]
    return float(odds[0])


class Transport:
    """It seeks the least mean of f. Where f jumps inside a box, a law must fear the worst, and a dual the best.

    So each has a basis of its own. ``potentials`` are those of the columns, for the dual.
    """

    def __init__(self, f: Node, rows: Stack, columns: Stack, budget: Budget) -> None:
        self.f, self.stacks, self.budget = f, (rows, columns), budget
        costs, first, second = self._costs()[0], list(enumerate(rows.masses)), list(enumerate(columns.masses))
        starts = {way: list(matched(first, second[::way])) for way in (1, -1)}
        self.way = min(starts, key=lambda way: self._value(starts[way], costs))
        self.for_law = self.for_dual = self._basis(starts[self.way])
        self.value, self.potentials, self.losses = 0.0, np.zeros(0), (np.zeros(0), np.zeros(0))
        self._solve()

    def _basis(self, edges: Sequence[Edge]) -> Basis:
        return Basis(edges, len(self.stacks[0].masses), self.stacks[0].median)

    def _weights(self, edges: Sequence[Edge]) -> Floats:
        whole = sum(self.stacks[0].masses)
        return np.array([mass / whole for *_, mass in edges])

    def _value(self, edges: Sequence[Edge], costs: Floats) -> float:
        return float(self._weights(edges) @ np.array([costs[row, column] for row, column, _ in edges]))

    def _costs(self) -> tuple[Floats, Floats]:
        """Give the least and the greatest cost of each box. They differ only where f jumps."""
        rows, columns = self.stacks
        zeros = np.zeros((len(rows.masses), len(columns.masses)))
        costs = zeros + approx_values(self.f, {rows.name: rows.points[:, None], columns.name: columns.points[None, :]})
        sides = {rows.name: (rows.sides[0][:, None], rows.sides[1][:, None]), columns.name: columns.sides}
        span = approx_spans(self.f, sides) if _has_conditions(self.f) else None
        if span is None or not np.any(span.jumps):
            return costs, costs
        return np.where(span.jumps, span.low + 1e-6 * (span.high - span.low), costs), np.where(
            span.jumps, span.high, costs
        )

    def _solve(self) -> None:
        (rows, columns), (least, greatest) = self.stacks, self._costs()
        self.potentials = self.for_dual.minimise(least, self.budget)[len(rows.masses) :]
        if greatest is not least or self.for_law is not self.for_dual:
            self.for_law = self._basis(self.for_law.edges)
            self.for_law.minimise(greatest, self.budget)
        self.value, self.losses = self._value(self.for_dual.edges, least), (0 * rows.points, 0 * columns.points)
        for basis in {id(basis): basis for basis in (self.for_dual, self.for_law)}.values():
            *places, _ = map(list, zip(*(edges := basis.edges), strict=True))
            used, sides = {edge[:2] for edge in edges}, {}
            for side, stack in enumerate(self.stacks):  # A slice that two neighbours share is judged across both.
                steps = [(way * (side == 0), way * (side == 1)) for way in (-1, 1)]
                reach = [[(i + a, j + b) in used for i, j, _ in edges] for a, b in steps]
                own = np.array(places[side])
                ends = [np.clip(own + way * np.array(has), 0, None) for way, has in zip((-1, 1), reach, strict=True)]
                low, high = (stack.points[end] for end in ends)
                sides[stack.name] = np.minimum(stack.sides[0][own], low), np.maximum(stack.sides[1][own], high)
            jumps = (greatest - least)[places[0], places[1]]
            is_open = approx_spans(self.f, sides).jumps
            losses = self._weights(edges) * np.where(is_open, jumps, interaction(self.f, sides) / 2)
            for total, own_places in zip(self.losses, places, strict=True):
                np.add.at(total, own_places, np.nan_to_num(losses))

    def refine(self, tolerance: Callable[[float], float]) -> None:
        for _ in range(_MOST_ROUNDS):
            smooth = [k for k, stack in enumerate(self.stacks) if isinstance(stack.law, Smooth)]
            smooth = [k for k in smooth if len(self.stacks[k].masses) < _MOST_SLICES]
            allowed = tolerance(self.value) / 3
            if not smooth or self.losses[0].sum() <= allowed or self.budget.seconds_left <= 0:
                return
            self.budget.report(f"{len(self.stacks[0].masses):,} by {len(self.stacks[1].masses):,} slices")
            edges = [basis.edges for basis in (self.for_dual, self.for_law)[: 1 + (self.for_law is not self.for_dual)]]
            for side in smooth:
                losses = self.losses[side]
                worst = np.argsort(-losses, kind="stable")[: _MOST_SLICES - len(losses)]
                least = max(allowed / len(losses), losses.max() / 16)
                parts = self.stacks[side].halve(set(worst[losses[worst] >= least].tolist()))
                edges = [self._halved(some, side, parts) for some in edges]
            bases = list(map(self._basis, edges))
            self.for_dual, self.for_law = bases[0], bases[-1]
            self._solve()

    def _halved(self, edges: Sequence[Edge], side: int, parts: Sequence[Sequence[tuple[int, int]]]) -> list[Edge]:
        partners: list[list[tuple[int, int]]] = [[] for _ in parts]
        for edge in edges:
            partners[edge[side]].append((edge[1 - side], edge[2]))
        found = (matched(own, sorted(others)[:: self.way]) for own, others in zip(parts, partners, strict=True))
        return [(own, other, mass) if side == 0 else (other, own, mass) for some in found for own, other, mass in some]

    def plan(self, digits: int) -> Plan:
        """Each level between two boxes is rounded to so many decimals, past the zeros of its tail."""
        edges = sorted(self.for_law.edges, key=lambda edge: (edge[0], self.way * edge[1]))
        whole, weights, kept = sum(self.stacks[0].masses), list[fmpq](), []
        for row, column, mass in edges:
            if mass >> 64:
                unit = fmpq(10) ** (int((mass.bit_length() - whole.bit_length()) * 0.301) - digits)
                weights.append(unit * (fmpq(mass, whole) / unit + fmpq(1, 2)).floor())
                kept.append((row, column))
        weights[weights.index(max(weights))] += 1 - sum(weights, ZERO)
        rows, columns = np.array(kept).T
        keys = np.arange(len(kept)), columns * (2 * len(edges)) + self.way * rows
        return Plan(weights, {stack.name: row for stack, row in zip(self.stacks, keys, strict=True)})


def _has_conditions(node: Node) -> bool:
    is_smooth = node.op in ("add", "mul", "neg", "pow", "min", "max", "abs") or not node.args
    return not is_smooth or any(map(_has_conditions, node.args))
