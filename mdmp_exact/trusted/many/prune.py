"""The rule Prune, for facts about all the pairs of some events. A sweep would have to remember each of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from ... import work
from ...errors import CertificateError
from ..core.numbers import ZERO
from ..core.region import AT_A_TIME, Goal
from ..core.rules import require_at
from ..core.terms import Node
from ..finite import Indices
from .diagrams import Number, State, branches
from .sweep import PLACES, Places, Sweeper, summands

MOST_EVENTS, _LARGEST = 62, 2**60
"""A point's bits, and any sum of the rounded coefficients, fit 64-bit integers."""


@dataclass(frozen=True)
class Prune:
    """The variables, of two values each, are fixed in an ``order``. The term is evaluated at each point that is left.

    A prefix is dropped only if a lower bound on all its completions is nonnegative. See `Prefixes`.
    """

    order: Places = field(metadata=PLACES)

    def apply(self, goal: Goal) -> list[Goal]:
        with work.paid_sweep():
            sweeper = Sweeper(goal.region, self.order)
            axes = [
                (list(goal.region.box[variable]), self.order.index(variable)) for variable in range(len(self.order))
            ]
            for bits, _ in Prefixes(sweeper, summands(goal.term, goal.region.names)).negative():
                points = [tuple(values[row >> place & 1] for values, place in axes) for row in bits.tolist()]
                require_at(goal, [x for x, is_in in zip(points, goal.region.meet_where(points), strict=True) if is_in])
        return []


def layers_of(first: State, count: int) -> Iterator[tuple[list[Number], list[int]]]:
    """Number the states at each place, and give each arc's gain and next state. State k has arcs 2k and 2k + 1."""
    numbers, cost = {first: 0}, work.steps_for_an_arc(first)
    for place in range(count):
        work.spend(2 * cost * len(numbers))
        arcs, numbers = [arc for state in numbers for arc in branches((0, state), place, 2)], {}
        yield [gain for gain, _ in arcs], [numbers.setdefault(state, len(numbers)) for _, state in arcs]


class Prefixes:
    """With a bit x for each variable, a sum is at least ``constant + sum(links[i, j] * x_i * x_j) + rest``, for i <= j.

    The rest is a diagram, held as the ``gains`` and the ``successors`` of its states at each place. All numbers are
    rounded down to whole multiples of 1/``unit``. ``floors[t]`` is at most the sum over t <= i <= j, whatever the bits.
    """

    def __init__(self, sweeper: Sweeper, parts: Sequence[tuple[fmpq, Node]]) -> None:
        if set(sweeper.sizes) != {2} or (count := len(sweeper.sizes)) > MOST_EVENTS:
            raise CertificateError(f"it takes at most {MOST_EVENTS} variables, of two values each")
        links, constant, others = np.full((count, count), ZERO, object), ZERO, []
        for factor, node in parts:
            if not 0 < len(node.variables) <= 2 or (diagram := sweeper.of(node))[1].high is None:
                others.append((factor, node))
                continue
            i, j = min(places := [sweeper.places[name] for name in node.variables]), max(places)
            (a, b), (c, d) = ([factor * x for x, _ in branches(half, j, 2)] for half in branches(diagram, i, 2))
            constant += a
            for at, link in (((i, i), c - a), ((j, j), b - a), ((i, j), a - b - c + d)):
                links[at] += link
        (least, state), scale = sweeper.below(others)
        constant += least / scale
        numbers = [constant, 1 / scale, *links.flat]
        size = sum(map(abs, numbers), ZERO) + (state.high or 0) / scale
        work.spend_on(work.common_bits(numbers), len(numbers))
        self.unit = min(fmpq(reduce(fmpz.lcm, (x.q for x in numbers))), _LARGEST / size)  # The first rounds no tie.
        self.links = np.array([[int((link * self.unit).floor()) for link in row] for row in links], np.int64)
        self.constant, layers = int((constant * self.unit).floor()), list(layers_of(state, count))
        self.gains = [np.array([int((x * self.unit / scale).floor()) for x in gains], np.int64) for gains, _ in layers]
        self.successors = [np.array(successors, np.int64) for _, successors in layers]
        negative = np.minimum(np.triu(self.links, 1), 0)
        self.shares = [np.diag(self.links)[t:] + (negative + negative.T)[t:, t:].sum(1) // 2 for t in range(count)]
        self.floors = [int(np.minimum(self.links[t:, t:], 0).sum()) for t in range(count + 1)]
        for start in range(count - 1, 0, -1):
            self.limit = self.floors[start + 1]
            for _, values in self._search(start, 0, has_rest=False):
                self.limit = min(self.limit, int(values.min()))
            self.floors[start] = self.limit

    def negative(self) -> Iterator[tuple[Indices, Indices]]:
        """List each point at which the rounded sum is negative, by its bits, and with that value."""
        self.limit = 0
        return self._search(0, self.constant, has_rest=True)

    def _search(self, start: int, constant: int, has_rest: bool) -> Iterator[tuple[Indices, Indices]]:
        """A prefix has its value, and a ``slope`` for each free bit. What is left of the rest is nonnegative.

        Its completions add at least the negative slopes plus the floor. They also add at least the negative parts of
        the slopes plus the ``shares``, as x*y <= (x + y)/2 shares each negative link between its two bits.
        """
        count, nought = len(self.links), np.zeros(1, np.int64)
        pending: list[Any] = [(start, nought, nought + constant, nought, np.zeros((1, count - start), np.int64))]
        while pending:
            place, bits, values, states, slopes = pending.pop()
            work.spend(40 + slopes.size / 50)
            if place == count:
                yield from [(bits[is_low], values[is_low])] if (is_low := values < self.limit).any() else []
                continue
            least = np.minimum(slopes, 0).sum(1) + self.floors[place], np.minimum(slopes + self.shares[place], 0).sum(1)
            kept = values + np.maximum(*least) < self.limit
            bits, values, states, slopes, row = bits[kept], values[kept], states[kept], slopes[kept], self.links[place]
            values = np.concatenate([values, values + slopes[:, 0] + row[place]])
            states = np.concatenate([2 * states, 2 * states + has_rest])
            if has_rest:
                values, states = values + self.gains[place][states], self.successors[place][states]
            bits = np.concatenate([bits, bits | 1 << place])
            both = bits, values, states, np.concatenate([slopes[:, 1:], slopes[:, 1:] + row[place + 1 :]])
            pending += [
                (place + 1, *(x[k : k + 4 * AT_A_TIME] for x in both)) for k in range(0, len(bits), 4 * AT_A_TIME)
            ]
