"""The rule Sweep, and the one way in which any expression becomes a diagram."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq, fmpz

from ... import work
from ...errors import CertificateError, short_sweep
from ..core.functions import Combination, Term, as_term
from ..core.numbers import ONE, short_text
from ..core.polynomials import as_node
from ..core.reader import read_count, read_list
from ..core.region import Goal, Region
from ..core.rules import FAILS
from ..core.terms import KEYWORDS, RELATIONS, Node, difference, number
from .connections import Link, connected
from .diagrams import Diagram, Diagrams, plain

Places = tuple[int, ...]
PLACES: Any = {"read": lambda _reader, data: read_list(data, read_count)}
"""How a step's list of variables is read."""
_CONDITIONS = (*RELATIONS, *KEYWORDS, "connected")


@dataclass(frozen=True)
class Sweep:
    """The variables take their values in an ``order``, and the term's diagram shows its least value on the box.

    A variable that is ``relaxed`` takes the end of its axis that is worst, in each place where it stands.
    """

    order: Places = field(default=(), metadata=PLACES)
    relaxed: Places = field(default=(), metadata=PLACES)

    def apply(self, goal: Goal) -> list[Goal]:
        with work.paid_sweep():
            sweeper = Sweeper(goal.region, self.order, self.relaxed)
            (least, _), unit = sweeper.below(summands(goal.term, goal.region.names))
        if not least >= 0:
            raise short_sweep(FAILS, short_text(-least / unit), bool(self.relaxed), sweeper.is_exact)
        return []


def summands(term: Combination, names: tuple[str, ...]) -> list[tuple[fmpq, Node]]:
    """Polynomials are taken as they were written, if that is known: expanded, the square of a sum is far wider."""
    parts = [(coefficient, as_term(function).node) for coefficient, function in (*term.expanded, *term.others)]
    return flattened(parts if term.expanded else [(ONE, as_node(term.polynomial, names)), *parts])


def flattened(parts: Sequence[tuple[fmpq, Node]]) -> list[tuple[fmpq, Node]]:
    """Open the brackets in a sum of multiples of expressions. None is dropped, as each must have a value."""
    found, pending = [], list(parts)
    for factor, node in pending:
        work.spend_on_numbers([factor], 3)
        if node.op in ("add", "neg"):
            pending += [(factor if node.op == "add" else -factor, arg) for arg in node.args]
        elif node.op == "mul" and len(rest := [arg for arg in node.args if arg.op != "number"]) < 2:
            factor = math.prod((arg.value for arg in node.args if arg.op == "number"), start=factor)
            pending.append((factor, rest[0] if rest else number(1)))
        else:
            found.append((factor, node))
    return found


class Sweeper(Diagrams):
    """The diagrams of expressions on a region's box. ``is_exact`` holds until an irrational value is rounded."""

    def __init__(self, region: Region, order: Places, relaxed: Places = ()) -> None:
        if sorted([*order, *relaxed]) != list(range(len(region.names))):
            raise CertificateError("its order must name each variable once")
        self.axes, self.region, self.is_exact = dict(zip(region.names, region.box, strict=True)), region, True
        self.places = {region.names[variable]: place for place, variable in enumerate(order)}
        self.relaxed = frozenset(region.names[variable] for variable in relaxed)
        super().__init__([self.axes[name].size for name in self.places])
        if not all(self.sizes):
            raise CertificateError("each variable of its order needs a finite axis")
        work.hold(sum(self.sizes))
        self._known: dict[tuple[Node, int], Diagram] = {}

    def inside(self) -> Diagram:
        """Give a function that is 1 wherever ``where`` holds, and otherwise 0 or 1."""
        where = self.region.where
        holds = self.of(Node("and", (where.node,)), 1) if isinstance(where, Term) else (1, self.end)
        return holds if holds[1].high is not None else self.lowered((1, self.end), holds)

    def below(self, parts: Sequence[tuple[fmpq, Node]]) -> tuple[Diagram, fmpq]:
        """Give a function that is at most a ``unit`` times a sum, and is nonnegative outside ``where``."""
        unit, inside, terms = fmpz(1), self.inside(), []
        for factor, _ in parts:
            work.spend_on((unit := unit.lcm(factor.q)).bit_length())
        for factor, node in parts:
            term = self.apply("mul", (plain(factor * unit), self.end), self.of(node, -1 if factor > 0 else 1))
            self.is_exact &= term[1].high is not None
            terms.append(self.lowered(inside, term))
        whole = self.chain("add", [(0, self.end), *terms])
        outside = self.apply("mul", (max(-whole[0], 0), self.end), self.apply("==", inside))
        return self.apply("add", whole, outside), fmpq(unit)

    def of(self, root: Node, way: int = 0) -> Diagram:
        """Give an expression's diagram. If it has relaxed variables, give one above it (1) or below it (-1)."""
        pending = [goal := self._key(root, way)]
        while pending:
            if (key := pending.pop()) not in self._known:
                work.spend(10 + 3 * len(key[0].args))
                operands = [self._key(*operand) for operand in self._operands(*key)]
                if missing := [operand for operand in operands if operand not in self._known]:
                    pending += [key, *missing]
                else:
                    self._known[key] = self._operation(*key, [self._known[operand] for operand in operands])
        return self._known[goal]

    def _key(self, node: Node, way: int) -> tuple[Node, int]:
        if self.relaxed.isdisjoint(node.variables):
            return node, 0
        if not way:
            raise CertificateError("a relaxed variable stands where the function is not seen to rise or fall with it")
        return node, way

    def _operands(self, node: Node, way: int) -> Iterator[tuple[Node, int]]:
        """Give each operand the ``way`` in which it raises the value, or 0 if that is not evident."""
        op, args = node.op, node.args
        if node.definition:
            yield node.definition.body, way
        elif op in RELATIONS:
            is_truth = op == "!=" and args[1] == number(0) and self._is_nonnegative(args[0])
            yield difference(*args), way if op[0] == ">" or is_truth else -way if op[0] == "<" else 0
        elif op in KEYWORDS:
            yield from ((_truth(arg), -way if op == "not" else way) for arg in args)
        elif op == "mul":
            is_rising = all(arg.op == "number" or self._is_nonnegative(arg) for arg in args) or (
                sum(arg.op != "number" for arg in args) == 1
            )
            yield from (
                (arg, way * is_rising * (-1) ** sum(x.op == "number" and x.value < 0 for x in args)) for arg in args
            )
        else:
            yield from (
                (arg, -way if op == "neg" else way * (op in ("add", "min", "max", "connected"))) for arg in args
            )

    def _is_nonnegative(self, node: Node) -> bool:
        """It stays so when it is relaxed."""
        low = self.axes[node.name].low if node.op == "variable" else None
        return _truth(node) is node or (low is not None and low >= 0)

    def _operation(self, node: Node, way: int, operands: list[Diagram]) -> Diagram:
        op, is_bounded = node.op, all(state.high is not None for _, state in operands)
        if way and not is_bounded:
            raise CertificateError("beside a relaxed variable, each value must be rational")
        if op == "variable":
            return self._variable(node.name, way)
        if node.definition or op == "positive":
            return operands[0]
        if not operands:
            return self.constant(node)
        if op in ("and", "or"):
            return self.chain(op if not is_bounded else "min" if op == "and" else "max", operands)
        if op in ("add", "mul", "min", "max"):
            return self.chain(op, operands)
        if op == "connected":
            ends = [int(shift) for shift, _ in operands]
            return connected(self, ends[0], list(map(Link, operands[1::3], zip(ends[2::3], ends[3::3], strict=True))))
        return (
            self.apply("mul", (-1, self.end), *operands)
            if op == "neg"
            else self.apply("==" if op == "not" else op, *operands)
        )

    def _variable(self, name: str, way: int) -> Diagram:
        if not way:
            return self.choice(self.places[name], [(plain(value), self.end) for value in self.axes[name]])
        if (end := self.axes[name].ends[way > 0]) is None:
            raise CertificateError(f"{name} is relaxed toward an endless end")
        return plain(end), self.end


def _truth(node: Node) -> Node:
    is_condition = (node.definition.body if node.definition else node).op in _CONDITIONS
    return node if is_condition else Node("!=", (node, number(0)))
