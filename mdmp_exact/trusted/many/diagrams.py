"""Decision diagrams: a function of many variables, as the states that it passes while they take their values in turn.

A *state* is what is left of a function once some variables have values, less a constant. Two prefixes with one state
have the same futures. Equal states are one object, so a long sum or a fault tree has few of them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import groupby
from typing import Any, TypeAlias

from flint import fmpq

from ... import work
from ...errors import unless_undefined
from ..core.terms import RELATIONS, Node, number, total
from ..real.evaluate import ends, evaluate

Number: TypeAlias = int | fmpq
"""Whole numbers are Python's, which hash faster."""


@dataclass(eq=False, slots=True)
class State:
    """A function of the variables from a ``place`` of the order on. It has one of the ``arcs`` for each value there.

    A last state has no arcs. It is 0, or else a ``constant`` that is irrational or has no value. ``high`` is None if
    such a one can be reached. Otherwise the state's least value is 0, and ``high`` is its greatest.
    """

    place: int
    arcs: tuple[Diagram, ...]
    high: Number | None
    constant: Node | None = None


Diagram: TypeAlias = tuple[Number, State]
"""The sum of a number and a state."""
Pending: TypeAlias = tuple[Number, Any]
"""A diagram; or a number, and a key that stands for the function which is to be added to it."""


def plain(value: fmpq) -> Number:
    return int(value.p) if value.q == 1 else value


def branches(diagram: Diagram, place: int, count: int) -> Sequence[Diagram]:
    """Give what is left of a function for each value of the variable at a place. No earlier one is open."""
    shift, state = diagram
    return [(shift + more, after) for more, after in state.arcs] if state.place == place else [diagram] * count


class Diagrams:
    """The functions of variables that have so many values each."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes, self.end = sizes, State(len(sizes), (), 0)
        self._states: dict[Hashable, State] = {}

    def choice(self, place: int, options: Sequence[Diagram]) -> Diagram:
        """Give the function that is one of the ``options`` for each value of the variable at a place."""
        least = min([shift for shift, _ in options])
        arcs = tuple([(shift - least, state) for shift, state in options])
        if arcs.count(arcs[0]) == len(arcs):
            return options[0]
        if (found := self._states.get((place, arcs))) is None:
            highs = [shift + state.high for shift, state in arcs if state.high is not None]
            found = self._states[place, arcs] = State(place, arcs, max(highs) if len(highs) == len(arcs) else None)
        return least, found

    def constant(self, node: Node) -> Diagram:
        with unless_undefined():
            if isinstance(value := evaluate(node, {}), fmpq):
                return plain(value), self.end
        return 0, self._states.setdefault(node, State(self.end.place, (), None, node))

    def apply(self, op: str, left: Diagram, right: Diagram | None = None) -> Diagram:
        """Apply an operation to one function or two: to their branches, until `_step` can say what it gives.

        A comparison takes one function, and compares it with 0.
        """
        shift, root = self._step(op, left, right)
        if isinstance(root, State):
            return shift, root
        first, cost = _place_of(root), work.steps_for_an_arc(*left, *(right or ()))
        places, waiting, opened = [first], {first: {root: None}}, []
        while places:
            count = self.sizes[place := heappop(places)]
            for key in waiting.pop(place):
                work.spend(cost * count)
                pairs = zip(branches(key[0], place, count), branches(key[-1], place, count), strict=True)
                options = [self._step(op, one, right and other) for one, other in pairs]
                opened.append((key, place, options))
                for later in (later for _, later in options if not isinstance(later, State)):
                    if (at := _place_of(later)) not in waiting:
                        waiting[at] = {}
                        heappush(places, at)
                    waiting[at][later] = None
        done: dict[Hashable, Diagram] = {}
        for key, place, options in reversed(opened):
            done[key] = self.choice(place, [_finished(option, done) for option in options])
        return _finished((shift, root), done)

    def _step(self, op: str, left: Diagram, right: Diagram | None) -> Pending:
        """Give the result if the ranges decide it, or no variable is left. Else give the operands as its key."""
        (a, s), (b, t), end = left, right or left, self.end
        is_open, high, other_high = s.arcs or t.arcs, s.high, t.high
        if op == "add" and (is_open or s is end or t is end):
            return a + b, t if s is end else s if t is end else ((0, s), (0, t))
        if op == "mul" and (s is end or t is end):
            factor, (shift, state) = (a, (b, t)) if s is end else (b, left)
            if factor == 1 or state is end or (factor == 0 and state.high is not None):
                return factor * shift, state if factor else end
            if is_open:
                return factor * shift, ((factor, end), (0, state))
        if op in ("min", "max") and high is not None and other_high is not None:
            if a + high <= b or b + other_high <= a:
                return left if (a + high <= b) == (op == "min") else (b, t)
            return a, ((0, s), (b - a, t))
        if op in RELATIONS and high is not None:
            holds = RELATIONS[op]
            if holds(a, 0) == holds(a + high, 0) == holds(min(max(a, 0), a + high), 0):
                return int(holds(a, 0)), end
        if op == "lower" and (other_high is not None or left == (0, end)):
            return (0, end) if other_high is None else (b, t)
        if is_open:
            return 0, (left, right) if right else (left,)
        if op == "lower":
            return plain(ends(evaluate(_node((b, t)), {}))[0]), end
        others = (_node(right),) if right else (number(0),) if op in RELATIONS else ()
        return self.constant(Node(op, (_node(left), *others)))

    def lowered(self, where: Diagram, function: Diagram) -> Diagram:
        """Give a rational function that is at most this one wherever ``where`` is not 0. That must be rational.

        Raise `InputError` if the function has no value at such a point.
        """
        return self.apply("lower", where, function)

    def chain(self, op: str, operands: list[Diagram]) -> Diagram:
        """Apply an operation to neighbours, until one function is left. Only ``and`` and ``or`` mind their order."""
        if op not in ("and", "or"):
            runs = [list(run) for _, run in groupby(sorted(operands, key=_first_place), _first_place)]
            operands = [self.chain(op, run) for run in runs] if runs[1:] else operands
        while len(operands) > 1:
            pairs = zip(operands[::2], operands[1::2], strict=False)
            operands = [self.apply(op, *pair) for pair in pairs] + operands[len(operands) // 2 * 2 :]
        return operands[0]


def _first_place(diagram: Diagram) -> int:
    return diagram[1].place


def _place_of(key: tuple[Diagram, ...]) -> int:
    return min(key[0][1].place, key[-1][1].place)


def _finished(option: Pending, done: dict[Hashable, Diagram]) -> Diagram:
    if isinstance(option[1], State):
        return option
    more, state = done[option[1]]
    return option[0] + more, state


def _node(diagram: Diagram) -> Node:
    shift, state = diagram
    return number(shift) if not state.constant else total(number(shift), state.constant) if shift else state.constant
