"""Functions of the variables: the objective, and the g of each fact ``low <= E[g] <= high``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from flint import fmpq, fmpq_mpoly

from ...errors import InputError, located
from ..caching import cached
from ..messages import describe_point
from ..numbers import Real
from .constants import read_expression
from .evaluate import evaluate
from .polynomial import as_polynomial, polynomial_values, written_degree
from .printing import expression_text
from .rational import rational_values
from .spikes import Spikes, as_spikes
from .syntax import parse
from .tree import Node, mean_of

Point: TypeAlias = tuple[fmpq, ...]
"""A value for each variable, in the order of their names."""


class Function(Protocol):
    @property
    def shown(self) -> str:
        """The function as a statement names it."""

    @property
    def polynomial(self) -> fmpq_mpoly | None:
        """The function expanded, if it is a polynomial with rational coefficients and not too large."""

    @property
    def degree(self) -> int | None:
        """The total degree, or None if the function is no polynomial."""

    @property
    def spikes(self) -> Spikes | None:
        """The function as a table, if it is evidently 0 but at a few values of one variable."""

    def at(self, points: Sequence[Point]) -> list[Real]:
        """Give each value exactly, or in a ball. Raise `InputError`, naming the point, where there is none."""


@dataclass(frozen=True)
class Formula:
    """A function given by a folded expression. ``text`` is what the user wrote, and ``place`` says where.

    ``written`` is that text parsed, where it may have other names than the variables'.
    """

    names: tuple[str, ...]
    node: Node
    text: str = field(compare=False)
    place: str = field(compare=False)
    polynomial: fmpq_mpoly | None = field(default=None, compare=False)
    written: Node | None = field(default=None, compare=False)

    @cached
    def tree(self) -> Node:
        """The function as it was written."""
        return self.written or parse(self.text, self.names)

    @cached
    def shown(self) -> str:
        return expression_text(self.tree)

    @cached
    def degree(self) -> int | None:
        return written_degree(self.node) if self.polynomial is None else max(0, int(self.polynomial.total_degree()))

    @cached
    def spikes(self) -> Spikes | None:
        return as_spikes(self.node, self.names) if self.node.op in ("==", "add") else None

    def at(self, points: Sequence[Point]) -> list[Real]:
        if self.polynomial is not None:
            return [*polynomial_values(self.polynomial, points)]
        return expression_values(self.node, self.names, points, self.place)


def mean_text(function: Function) -> str:
    return expression_text(mean_of(function.tree)) if isinstance(function, Formula) else f"E[{function.shown}]"


def read_formula(text: str, names: tuple[str, ...], place: str) -> Formula:
    with located(place):
        node = read_expression(text, names)
        return Formula(names, node, text, place, as_polynomial(node, names))


def expression_values(node: Node, names: Sequence[str], points: Sequence[Point], place: str) -> list[Real]:
    """Evaluate at each point. An error names the ``place`` of the expression, and the point."""
    columns = dict(zip(names, zip(*points, strict=True), strict=True)) if points else dict.fromkeys(names, ())
    values: list[Real] = [*(rational_values(node, columns, len(points)) or ())]
    for point in points[len(values) :]:
        named = dict(zip(names, point, strict=True))
        try:
            values.append(evaluate(node, named))
        except InputError as error:
            raise type(error)(f"{place}: at {describe_point(named)}: {error}") from None
    return values
