"""Functions of the variables, such as the objective, and their linear combinations, such as the slack ``f - q``."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from flint import fmpq, fmpq_mpoly

from ... import work
from ...errors import InputError, unless_undefined
from ...threads import cached
from .branches import Branches, Signs
from .numbers import ZERO, Point, Real, describe_point, precision, times
from .polynomials import as_polynomial, combined
from .terms import Node, number, product, rational_values, total


class Function(Protocol):
    """A `Term`, or a table of values. ``polynomial`` is the function expanded, or None."""

    @property
    def polynomial(self) -> fmpq_mpoly | None: ...
    @property
    def degree(self) -> int | None: ...
    @property
    def shown(self) -> str: ...
    def at(self, points: Sequence[Point]) -> list[Real]:
        """Give each value exactly, or in a ball. Raise `InputError`, naming the point, where there is none."""


@dataclass(frozen=True)
class Term:
    """A function given by an expression whose constants are folded. The problem has its ``text`` at a ``place``."""

    names: tuple[str, ...]
    node: Node
    text: str = field(compare=False)
    place: str = field(compare=False)
    polynomial: fmpq_mpoly | None = field(default=None, compare=False)
    branches = Branches

    @cached
    def shown(self) -> str:
        return self.text

    @cached
    def degree(self) -> int | None:
        return None if self.polynomial is None else max(0, int(self.polynomial.total_degree()))

    def at(self, points: Sequence[Point]) -> list[Real]:
        if self.polynomial is not None:
            return polynomial_values(self.polynomial, points)
        return self.values_of(self.node, points)

    def values_of(self, node: Node, points: Sequence[Point]) -> list[Real]:
        """Evaluate any expression in the same variables."""
        columns = dict(zip(self.names, zip(*points, strict=True), strict=False))
        return [*(rational_values(node, columns, len(points)) or self.beyond_rationals(node, points))] if points else []

    def beyond_rationals(self, node: Node, points: Sequence[Point]) -> list[Real]:
        """`Formula` evaluates here, in balls, what `rational_values` gives up."""
        raise InputError(f"{self.place}: it has no rational value near {describe_point(self.names, points[0])}")

    def signs_at(self, points: Sequence[Point]) -> list[Real]:
        """Give each sign exactly. A ball might be neither 0 nor other than 0."""
        with precision(64):
            signs = self.values_of(Node("sign", (self.node,)), points)
        for point in (point for point, sign in zip(points, signs, strict=True) if not isinstance(sign, fmpq)):
            raise InputError(f"{self.place}: at {describe_point(self.names, point)}: a value is past the limit on size")
        return signs

    def with_node(self, node: Node) -> Self:
        return replace(self, node=node, polynomial=as_polynomial(node, self.names))

    @property
    def as_truth(self) -> Self:
        """The function that is 0 where this one is, and 1 elsewhere."""
        return self if self.node.op == "and" else self.with_node(Node("and", (self.node,)))

    def resolved(self, signs: Signs) -> Self:
        """Give the same function on a set where expressions have these signs."""
        return self.with_node(self.branches(signs, self.folded).of(self.node))

    def folded(self, constant: Node) -> Node:
        with unless_undefined():
            (value,) = self.values_of(constant, [(ZERO,) * len(self.names)])
            return number(value) if isinstance(value, fmpq) else constant
        return constant


def as_term(function: Function) -> Term:
    if not isinstance(function, Term):
        raise InputError("a table of values needs a finite support, whose points are visited")
    return function


def polynomial_values(polynomial: fmpq_mpoly, points: Sequence[Point]) -> list[Real]:
    work.spend_on_values(polynomial, points)
    if polynomial.is_constant():
        return [polynomial.leading_coefficient()] * len(points)
    return [polynomial(*point) for point in points]


@dataclass(frozen=True)
class Combination:
    """A ``polynomial``, plus each of the ``others`` times its coefficient. The former may be ``expanded`` from some."""

    polynomial: fmpq_mpoly
    others: tuple[tuple[fmpq, Function], ...] = ()
    expanded: tuple[tuple[fmpq, Function], ...] = field(default=(), compare=False)

    @property
    def rest(self) -> Node:
        """The sum of the others, as one expression."""
        return total(*(product(number(value), as_term(function).node) for value, function in self.others))

    def at(self, points: Sequence[Point]) -> list[Real]:
        sums = polynomial_values(self.polynomial, points)
        for coefficient, function in self.others:
            sums = [value + times(coefficient, more) for value, more in zip(sums, function.at(points), strict=True)]
            work.spend_on_numbers([coefficient, *sums], 4 * len(points))
        return sums

    def resolved(self, signs: Signs) -> "Combination":
        parts = ((value, as_term(function).resolved(signs)) for value, function in self.others)
        found = combination(parts, self.polynomial.context().nvars())
        return Combination(self.polynomial + found.polynomial, found.others)


def combination(parts: Iterable[tuple[fmpq, Function]], dimension: int) -> Combination:
    """Sum ``coefficient * function``. Equal functions are collected, so an objective that is a fact cancels exactly."""
    expanded, polynomials, others = [], [], dict[Function, fmpq]()
    for coefficient, function in parts:
        if function.polynomial is not None:
            expanded.append((coefficient, function))
            polynomials.append((coefficient, function.polynomial))
        else:
            others[function] = collected = others.get(function, ZERO) + coefficient
            work.spend_on_numbers([collected])
    kept = tuple((coefficient, function) for function, coefficient in others.items() if coefficient)
    return Combination(combined(polynomials, dimension), kept, tuple(expanded))
