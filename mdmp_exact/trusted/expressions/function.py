"""Functions on a support: the objective, and the g of each fact ``low <= E[g] <= high``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from ...errors import InputError, located
from .. import limits, work
from ..caching import cached
from ..doubles import spans
from ..doubles.enclose import enclose
from ..doubles.spans import Values
from ..numbers import Real, read_rational, size_in_bits
from ..supports.axis import Indices
from ..supports.finite import Block, Support, value_at
from .evaluate import fold
from .polynomial import (
    Exponents,
    as_polynomial,
    is_piecewise_polynomial,
    monomial_values,
    objects,
    ring,
    terms,
    written_degree,
)
from .printing import expression_text
from .syntax import Node, parse


class Formula:
    """A function given by an expression. ``place`` says where the user wrote it."""

    def __init__(self, support: Support, text: str, place: str, polynomial: fmpq_mpoly | None = None) -> None:
        self.support, self.text, self.place = support, text, place
        self.polynomial = as_polynomial(self.node, support.names) if polynomial is None else polynomial

    @classmethod
    def of_polynomial(cls, support: Support, text: str, coefficients: Mapping[Exponents, fmpq]) -> Formula:
        return cls(support, text, text, ring(len(support.names)).from_dict(dict(coefficients)))

    @cached
    def node(self) -> Node:
        with located(self.place):
            return fold(parse(self.text, self.support.names))

    @cached
    def shown(self) -> str:
        """The expression as it was parsed, for statements."""
        return expression_text(parse(self.text, self.support.names))

    @cached
    def terms(self) -> dict[Exponents, fmpq]:
        return {} if self.polynomial is None else terms(self.polynomial)

    @cached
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
                work.spend(len(ids))
                return [fmpq(int(top), found.bottom) for top in np.broadcast_to(found.top, ids.shape).tolist()]
        return [value_at(self.node, point, self.place) for point in self.support.points(ids)]


class Table:
    """A function given by its value at each cell of the support, in the order of the ids."""

    polynomial = degree = None

    def __init__(self, support: Support, values: list[Real], name: str = "a table of values") -> None:
        self.support, self.values = support, values
        self.text = self.shown = self.place = name
        self.terms: dict[Exponents, fmpq] = {}
        self._enclosed = spans.tabulated(values)

    def enclose(self, block: Block) -> Values:
        return spans.take(self._enclosed, block.row_ids[:, None] + block.column_ids)

    def at(self, ids: Indices) -> list[Real]:
        return [self.values[i] for i in ids.tolist()]


Function = Formula | Table


def read_values(entry: object, support: Support) -> list[fmpq]:
    """Read the values of a table."""
    if support.size > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
    texts = entry if isinstance(entry, list) else []
    values = [value for text in texts if isinstance(text, str) and (value := read_rational(text)) is not None]
    if not len(values) == len(texts) == support.size:
        raise InputError(f"expected {support.size:,} rational values, one for each point")
    return values


def values_at(functions: Sequence[Function], ids: Indices) -> NDArray[np.object_]:
    """Give each function (a row each) at each point (a column each): rationals, or balls."""
    work.spend(len(functions) * len(ids) / 2)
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
            if count or coefficient != 1:
                work.spend_on(size_in_bits(table[row]), 2 * len(ids))
    return table


def check_defined(functions: Sequence[Function]) -> None:
    """Raise `InputError`, naming the point, unless each function has a real value on their whole support."""
    doubtful = [function for function in functions if isinstance(function, Formula) and function.polynomial is None]
    doubtful = [function for function in doubtful if not is_piecewise_polynomial(function.node)]
    for block in doubtful[0].support.blocks() if doubtful else ():
        for function in doubtful:
            values = function.enclose(block)
            if isinstance(values, spans.Span) and (unknown := np.isnan(values.low)).any():
                ids = block.ids(function.support.select(block, unknown))
                for start in range(0, len(ids), 1024):
                    function.at(ids[start : start + 1024])
