"""Expressions as Python functions of a point, and the smooth branches that they take near one. Nothing is proved."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence, Set
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_mpoly

from ...errors import InputError
from ...trusted.core.branches import ANY_SIGN
from ...trusted.core.functions import Term
from ...trusted.core.numbers import ONE, ZERO, Point, Real
from ...trusted.core.polynomials import as_polynomial
from ...trusted.core.region import Limit
from ...trusted.core.terms import RELATIONS, Node, natural
from ...trusted.real.evaluate import evaluate, midpoint

Compiled: TypeAlias = Callable[[Sequence[Any]], Any]
"""It takes rationals or floats of many bits, and keeps a rational value exact where it can."""

_LARGEST = arb((1, 6_000))


class NoValueError(Exception):
    """A function has no value at the point, or none of a size that a proof can use."""


def sign(value: Real) -> int:
    """A ball around 0 is taken for a tie."""
    return 1 if value > 0 else -1 if value < 0 else 0


def _floor(value: Real) -> fmpq:
    return fmpq(midpoint(value if isinstance(value, fmpq) else value.upper()).floor())


def _power(base: Real, exponent: Real) -> Real:
    """A base that is just below 0 comes from rounding, at the edge of a piece."""
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 64:
        return base ** int(exponent.p)
    return arb(base) ** arb(exponent) if base > 0 or not exponent > 0 else ZERO


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "positive": operator.pos,
    "inv": lambda value: 1 / value,
    "abs": abs,
    "sign": lambda value: fmpq(sign(value)),
    "not": lambda value: ZERO if sign(value) else ONE,
    "min": lambda *values: reduce(lambda a, b: a if a < b else b, values),
    "max": lambda *values: reduce(lambda a, b: a if a > b else b, values),
    "add": lambda *values: sum(values[1:], values[0]),
    "mul": lambda *values: math.prod(values[1:], start=values[0]),
    "pow": _power,
    "sqrt": lambda value: _power(value, fmpq(1, 2)),
    "floor": _floor,
    "ceil": lambda value: -_floor(-value),
    "mod": lambda left, right: left - right * _floor(left / right),
    "log2": lambda value: arb(value).log_base(2),
    "log10": lambda value: arb(value).log_base(10),
    "binomial": lambda top, count: math.prod(((top - k) / (k + 1) for k in range(int(count.p))), start=ONE),
}


class Guard(NamedTuple):
    """``way * function >= 0`` on a piece; with the way 0, the function is 0. A ``plane`` is that, if it is linear."""

    function: Compiled
    way: int
    plane: fmpq_mpoly | None


class Branch(NamedTuple):
    """Wherever the ``guards`` hold strictly, some functions are these smooth ones."""

    functions: list[Compiled]
    guards: dict[Node, Guard]

    @property
    def key(self) -> frozenset[tuple[Node, int]]:
        return frozenset((node, guard.way) for node, guard in self.guards.items())


class Evaluator:
    def __init__(self, names: tuple[str, ...]) -> None:
        self.names, self._compiled, self._planes = names, dict[Node, Compiled](), dict[Node, fmpq_mpoly | None]()

    def compiled(self, node: Node) -> Compiled:
        if node not in self._compiled:
            self._compiled[node] = self._compile(node)
        return self._compiled[node]

    def _compile(self, node: Node) -> Compiled:
        op = node.op
        if not node.variables:
            constant = node.value if op == "number" else evaluate(node, {})
            return lambda _point: constant
        if op == "variable":
            return operator.itemgetter(self.names.index(node.name))
        first, *_ = args = list(map(self.compiled, node.args))
        if op in ("and", "or"):
            holds = all if op == "and" else any
            return lambda point: ONE if holds(sign(arg(point)) for arg in args) else ZERO
        if op in RELATIONS:
            return lambda point: ONE if RELATIONS[op](sign(first(point) - args[1](point)), 0) else ZERO
        if op == "pow" and (count := natural(node.args[1])) is not None:
            return lambda point: first(point) ** count
        if op not in _OPERATIONS:
            return lambda point: getattr(arb(first(point)), op)()
        operation = _OPERATIONS[op]
        return lambda point: operation(*[arg(point) for arg in args])

    def branch(self, functions: Sequence[Term], point: Point) -> Branch:
        """Give the branch that a point lies on. Raise `NoValueError` if a guard has no value there."""
        guards: dict[Node, Guard] = {}

        def signs(node: Node) -> Set[int]:
            try:
                (value,) = values_at([function := self.compiled(node)], point)
            except NoValueError:
                return ANY_SIGN
            if node not in self._planes:
                polynomial = as_polynomial(node, self.names)
                self._planes[node] = polynomial if polynomial is not None and polynomial.total_degree() <= 1 else None
            guards[node] = Guard(function, sign(value), self._planes[node])
            return {guards[node].way}

        try:
            nodes = [function.branches(signs, function.folded).of(function.node) for function in functions]
            return Branch(list(map(self.compiled, nodes)), _tightest(guards))
        except InputError:
            raise NoValueError from None


def _tightest(guards: dict[Node, Guard]) -> dict[Node, Guard]:
    """Of parallel planes on one side, keep the nearest."""
    nearest: dict[object, tuple[fmpq, Node]] = {}
    for node, (_, way, plane) in guards.items():
        if plane is None or not way:
            nearest[node] = ZERO, node
        elif not plane.is_constant():
            level, _, form = Limit.of(way * plane, False)
            nearest[str(form)] = max(nearest.get(str(form), (level, node)), (level, node), key=lambda pair: pair[0])
    return {node: guards[node] for _, node in nearest.values()}


def values_at(functions: Sequence[Compiled], point: Sequence[Any]) -> list[arb]:
    try:
        values = [arb(function(point)) for function in functions]
    except (ZeroDivisionError, ValueError, InputError):
        raise NoValueError from None
    if not all(abs(value) < _LARGEST for value in values):
        raise NoValueError
    return values
