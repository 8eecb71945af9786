"""Decision diagrams: a function of many variables, as the states that it passes while they take their values in turn.

A *state* is what is left of a function once some variables have values, less a constant. Two prefixes with one state
have the same futures. Equal states are one object, so a long sum or a fault tree has few of them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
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
_Operands: TypeAlias = tuple[Number, State, Number, State]
_OF_TWO = ("add", "mul", "min", "max", "and", "or", "pow", "mod", "binomial", *RELATIONS)


def plain(value: fmpq) -> Number:
    return int(value.p) if value.q == 1 else value


def branches(diagram: Diagram, place: int, count: int) -> Sequence[Diagram]:
    """Give what is left of a function for each value of the variable at a place. No earlier one is open."""
    return [(diagram[0] + more, after) for more, after in _arcs(diagram[1], place, count)]


class Diagrams:
    """The functions of variables that have so many values each."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes, self.end = sizes, State(len(sizes), (), 0)
        self._states: dict[Hashable, State] = {}

    def choice(self, place: int, options: Sequence[Diagram]) -> Diagram:
        """Give the function that is one of the ``options`` for each value of the variable at a place."""
        if options.count(options[0]) == len(options):
            return options[0]
        least = min([shift for shift, _ in options])
        arcs = tuple([(shift - least, state) for shift, state in options] if least else options)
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
        cost, step = work.steps_for_an_arc(*left, *(right or ())), partial(self._step, op)
        shift, root = step(*left, *(right or (0, self.end)))
        if isinstance(root, State):
            return shift, root
        places = [min(root[1].place, root[3].place)]
        waiting: dict[int, dict[_Operands, Any]] = {places[0]: {root: None}}
        opened, done = [], dict[_Operands, Diagram]()
        while places:
            count = self.sizes[place := heappop(places)]
            work.spend(cost * count * len(waiting[place]))
            for a, s, b, t in (keys := waiting.pop(place)):
                pairs = zip(_arcs(s, place, count), _arcs(t, place, count), strict=True)
                keys[a, s, b, t] = options = [step(a + x, u, b + y, v) for (x, u), (y, v) in pairs]
                for _, later in options:
                    if not isinstance(later, State):
                        if (at := min(later[1].place, later[3].place)) not in waiting:
                            waiting[at] = {}
                            heappush(places, at)
                        waiting[at][later] = None
            opened.append((place, keys))
        for place, keys in reversed(opened):
            for key, options in keys.items():
                arcs = [(x, u) if isinstance(u, State) else (x + done[u][0], done[u][1]) for x, u in options]
                done[key] = self.choice(place, arcs)
        return shift + done[root][0], done[root][1]

    def _step(self, op: str, a: Number, s: State, b: Number, t: State) -> tuple[Number, State | _Operands]:
        """Give ``op(a + s, b + t)`` if the ranges decide it, or if no variable is left.

        Else give a number, and the operands of the same operation whose result is to be added to that.
        """
        is_open, end = s.arcs or t.arcs, self.end
        if op == "add" and (is_open or s is end or t is end):
            return a + b, t if s is end else s if t is end else (0, s, 0, t)
        if op in ("min", "max") and s.high is not None and t.high is not None:
            if (is_lower := a + s.high <= b) or b + t.high <= a:
                return (a, s) if is_lower == (op == "min") else (b, t)
            return a, (0, s, b - a, t)
        if op == "mul" and (s is end or t is end):
            factor, shift, state = (a, b, t) if s is end else (b, a, s)
            if factor == 1 or state is end or (factor == 0 and state.high is not None):
                return factor * shift, state if factor else end
            if is_open:
                return factor * shift, (factor, end, 0, state)
        if (holds := RELATIONS.get(op)) and s.high is not None:
            nearest = min(max(a, 0), a + s.high)
            if holds(a, 0) == holds(nearest, 0) == holds(a + s.high, 0):
                return int(holds(a, 0)), end
        if op == "lower" and (t.high is not None or (a, s) == (0, end)):
            return (0, end) if t.high is None else (b, t)
        if is_open:
            return 0, (a, s, b, t)
        if op == "lower":
            return plain(ends(evaluate(_node(b, t), {}))[0]), end
        return self.constant(Node(op, (_node(a, s), _node(b, t))[: 2 if op in _OF_TWO else 1]))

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


def _arcs(state: State, place: int, count: int) -> Sequence[Diagram]:
    return state.arcs if state.place == place else [(0, state)] * count


def _node(shift: Number, state: State) -> Node:
    return number(shift) if not state.constant else total(number(shift), state.constant) if shift else state.constant
