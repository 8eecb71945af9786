"""Functions on a support: the objective, and the g of each fact ``low <= E[g] <= high``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from ..errors import located
from . import spans
from .axis import Indices
from .enclose import enclose
from .evaluate import fold
from .numbers import Real
from .polynomial import Exponents, as_polynomial, monomial_values, objects, ring, terms, written_degree
from .spans import Values
from .support import Block, Support, value_at
from .syntax import Node, parse


class Formula:
    """A function given by an expression. ``place`` says where the user wrote it."""

    def __init__(self, support: Support, text: str, place: str, polynomial: fmpq_mpoly | None = None) -> None:
        self.support, self.text, self.place = support, text, place
        self.polynomial = as_polynomial(self.node, support.names) if polynomial is None else polynomial

    @classmethod
    def of_polynomial(cls, support: Support, text: str, coefficients: Mapping[Exponents, fmpq]) -> Formula:
        return cls(support, text, text, ring(len(support.names)).from_dict(dict(coefficients)))

    @cached_property
    def node(self) -> Node:
        with located(self.place):
            return fold(parse(self.text, self.support.names))

    @cached_property
    def terms(self) -> dict[Exponents, fmpq]:
        return {} if self.polynomial is None else terms(self.polynomial)

    @cached_property
    def degree(self) -> int | None:
        """The total degree, or None if the function is no polynomial."""
        return written_degree(self.node) if self.polynomial is None else max(map(sum, self.terms), default=0)

    def enclose(self, block: Block) -> Values:
        return enclose(self.node, block.variables)

    def at(self, ids: Indices) -> list[Real]:
        """Give the values at some points. Doubles serve where they are exact."""
        if len(ids) > 8:
            found = enclose(self.node, self.support.variables(self.support.indices(ids)))
            if isinstance(found, spans.Ratio):
                return [fmpq(top, found.bottom) for top in np.broadcast_to(found.top, ids.shape).astype(int).tolist()]
        return [value_at(self.node, point, self.place) for point in self.support.points(ids)]


class Table:
    """A function given by its value at each cell of the support, in the order of the ids."""

    text, place, polynomial = "a table of values", "objective", None

    def __init__(self, support: Support, values: list[Real]) -> None:
        self.support, self.values = support, values
        self._enclosed = spans.tabulated(values)

    def enclose(self, block: Block) -> Values:
        return spans.take(self._enclosed, block.row_ids[:, None] + block.column_ids)

    def at(self, ids: Indices) -> list[Real]:
        return [self.values[i] for i in ids.tolist()]


Function = Formula | Table


def values_at(functions: Sequence[Formula], ids: Indices) -> NDArray[np.object_]:
    """Give each function (a row each) at each point (a column each): rationals, or balls."""
    exponents = list({powers: None for function in functions for powers in function.terms})
    points = functions[0].support.coordinates(ids) if functions else []
    monomials = dict(zip(exponents, monomial_values(exponents, points), strict=True))
    table = np.full((len(functions), len(ids)), fmpq(0), dtype=object)
    for row, function in enumerate(functions):
        if function.polynomial is None:
            table[row] = objects(function.at(ids))
        for count, (powers, coefficient) in enumerate(function.terms.items()):
            term = monomials[powers] if coefficient == 1 else monomials[powers] * objects([coefficient])
            table[row] = table[row] + term if count else term
    return table


def check_defined(function: Function) -> None:
    """Raise `InputError`, naming the point, unless the function has a real value on the whole support."""
    if function.polynomial is not None or isinstance(function, Table):
        return
    for block in function.support.blocks():
        values = function.enclose(block)
        if isinstance(values, spans.Span):
            function.at(block.ids(function.support.select(block, np.isnan(values.low))))
