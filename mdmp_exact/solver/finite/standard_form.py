"""The LP's constraints in standard form, ``A p = b, p >= 0``, in rationals. A is never built whole.

A column is a point's id, or a negative number for the slack of an inequality. A fact with two different ends has a
second row, which makes its two slacks add up to its width. Irrational data are replaced by nearby rationals; proofs
are about the true data, so that costs precision and never correctness.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from ...threads import cached
from ...traits import with_doubles
from ...trusted.core.claims import Fact, real
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, Point, Real, is_rational, precision
from ...trusted.core.polynomials import terms
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices, monomial_values
from ...trusted.laws.latent import objects
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint

GUARD_BITS = 32
"""Balls get this many bits beyond the search's own, so that their radii are negligible beside its rounding."""
ROUGH_BITS = 64
"""For a value that is about to become a double: a few bits more than that has, and one machine word."""
_MOST_ROWS_FOR_ELIMINATION = 12
"""With more rows, Dixon's p-adic lifting is faster than fraction-free elimination."""
_MONOMIALS_FOR_A_ROW, _MOST_AXES = 6, 6
"""Past these, most coefficients or most exponents are zero, and it pays to skip them."""
_BITS_FOR_A_DIGIT = 7
"""A digit takes 3.3 bits, and an optimum near zero must be proved to twice the digits."""
_SPARE_BITS = 160
"""What solving an ill-conditioned system is allowed to lose."""
_ORDERS_IN_A_STEP, _BITS_FOR_A_STEP, _MOST_STEPS = 16, 64, 6
"""High orders lose more. The bits rise in steps, so that most orders of a sweep can reuse the last one's moments."""


def starting_bits(digits: int, order: int) -> int:
    steps = min(order // _ORDERS_IN_A_STEP, _MOST_STEPS)
    return _BITS_FOR_A_DIGIT * digits + _SPARE_BITS + _BITS_FOR_A_STEP * steps


def searched_support(problem: MomentProblem) -> FastSupport:
    return with_doubles(problem.support, "this study of the LP")


class StandardForm:
    """The first row is total mass. ``is_rational`` is False once any datum has had to be replaced."""

    def __init__(self, support: FastSupport, facts: Sequence[Fact], bits: int) -> None:
        self.support, self.facts, self.bits = support, list(facts), bits
        self.functions = [fact.function for fact in facts]
        self.terms = [{} if function.polynomial is None else terms(function.polynomial) for function in self.functions]
        self.is_rational = True
        self._valued: Function | None = None
        self._values: dict[int, Real] = {}
        self.slack_entries: list[dict[int, int]] = []
        levels: list[Real] = []
        widths: list[Real] = []
        with precision(bits + GUARD_BITS):
            for row, fact in enumerate(facts):
                ends = [real(end) for end in (fact.low, fact.high) if end is not None]
                levels.append(ends[0])
                if fact.value is None and len(ends) == 1:
                    self.slack_entries.append({row: 1 if fact.low is None else -1})
                elif fact.value is None:
                    second = len(facts) + len(widths)
                    self.slack_entries += [{row: -1, second: 1}, {second: 1}]
                    widths.append(ends[1] - ends[0])
        self.true_rhs = [*levels, *widths]
        self.rhs = self._rational(self.true_rhs)
        self.size = len(self.rhs)
        self.slacks: Indices = -1 - np.arange(len(self.slack_entries), dtype=np.int64)

    def _rational(self, values: list[Any]) -> list[fmpq]:
        if is_rational(values):
            return values
        self.is_rational = False
        return [nearby(value) for value in values]

    def table(self, columns: Indices) -> NDArray[np.object_]:
        """Give some columns of A."""
        table = self.true_table(columns)
        for row, function in enumerate(self.functions):
            if function.polynomial is None:
                table[row] = objects(self._rational(table[row].tolist()))
        return table

    def true_table(self, columns: Indices) -> NDArray[np.object_]:
        """Give some columns of A with nothing replaced: irrational entries are balls."""
        table = np.full((self.size, len(columns)), ZERO, dtype=object)
        points = np.flatnonzero(columns >= 0)
        with precision(self.bits + GUARD_BITS):
            table[: len(self.facts), points] = self._fact_values(self.support.coordinates(columns[points]))
        for place in np.flatnonzero(columns < 0).tolist():
            for row, entry in self.slack_entries[-1 - columns[place]].items():
                table[row, place] = ONE * entry
        return table

    def _fact_values(self, points: Sequence[Point]) -> NDArray[np.object_]:
        """Give each fact's function (a row each) at each point. The polynomials share their monomials' values."""
        exponents = list({powers: None for term in self.terms for powers in term})
        monomials = dict(zip(exponents, map(objects, monomial_values(exponents, points)), strict=True))
        table = np.full((len(self.functions), len(points)), ZERO, dtype=object)
        for row, (function, row_terms) in enumerate(zip(self.functions, self.terms, strict=True)):
            if function.polynomial is None:
                table[row] = objects(function.at(points))
            for count, (powers, coefficient) in enumerate(row_terms.items()):
                term = monomials[powers] if coefficient == 1 else monomials[powers] * objects([coefficient])
                table[row] = table[row] + term if count else term
        return table

    def weighted_rows(self, multipliers: Sequence[fmpq]) -> list[tuple[fmpq, Function]]:
        """Pair the facts' functions with minus their multipliers: the parts that a slack has beside the objective."""
        return [(-value, function) for value, function in zip(multipliers, self.functions, strict=False)]

    def matrix(self, columns: Indices) -> fmpq_mat:
        """Give `table` as a matrix. Polynomials at whole points are multiplied out in integers, which is faster."""
        if self._expansion is None or not len(columns) or columns.min() < 0:
            return as_matrix(self.table(columns))
        exponents, coefficients = self._expansion
        factors = []
        for axis, index, powers in zip(self.support.axes, self.support.indices(columns), exponents.T, strict=True):
            values = index.astype(object) * int(axis.step.p) + int(axis.start.p)
            factors.append(np.cumprod([np.ones_like(values), *[values] * powers.max()], axis=0)[powers])
        entries = math.prod(factors[1:], start=factors[0]).ravel().tolist()
        monomials = fmpq_mat(fmpz_mat(len(exponents), len(columns), entries))
        return monomials if coefficients is None else coefficients * monomials

    @cached
    def _expansion(self) -> tuple[Indices, fmpq_mat | None] | None:
        """Give the exponents of the rows' monomials and their coefficients, which are None if each row is its own.

        Give None unless the rows are polynomials with few terms in all, on a few evenly spaced axes of whole numbers.
        """
        axes = self.support.axes
        places = {powers: place for place, powers in enumerate({key: None for row in self.terms for key in row})}
        if (
            len(self.slacks)
            or any(function.polynomial is None for function in self.functions)
            or any(axis.listed or axis.start.q != 1 or axis.step.q != 1 for axis in axes)
            or not 0 < len(places) <= _MONOMIALS_FOR_A_ROW * self.size
            or len(axes) > _MOST_AXES
            or max(map(max, places)) > len(places)
        ):
            return None
        if len(places) == self.size and all(list(row.values()) == [ONE] for row in self.terms):
            return np.array(list(places)), None
        coefficients = fmpq_mat(self.size, len(places))
        for row, row_terms in enumerate(self.terms):
            for powers, value in row_terms.items():
                coefficients[row, places[powers]] = value
        return np.array(list(places)), coefficients

    def values(self, function: Function, columns: Indices) -> list[Real]:
        """Give a function at each column, as it is; zero at a slack. Those of the last function are kept."""
        if function is not self._valued:
            self._valued, self._values = function, {}
        new = [column for column in columns.tolist() if column >= 0 and column not in self._values]
        with precision(self.bits + GUARD_BITS):
            found = function.at(self.support.coordinates(np.array(new, dtype=np.int64)))
        self._values.update(zip(new, found, strict=True))
        return [self._values[column] if column >= 0 else ZERO for column in columns.tolist()]


def nearby(value: Real) -> fmpq:
    """Give the rational that stands in for a value. A ball around zero most likely is zero."""
    return value if isinstance(value, fmpq) else ZERO if value.contains(0) else midpoint(value)


def as_matrix(table: NDArray[np.object_]) -> fmpq_mat:
    return fmpq_mat(table.shape[0], table.shape[1], table.ravel().tolist())


def as_column(values: Iterable[fmpq]) -> fmpq_mat:
    entries = list(values)
    return fmpq_mat(len(entries), 1, entries)


def solve_exactly(matrix: fmpq_mat, values: Iterable[fmpq]) -> list[fmpq]:
    """Solve a square system. Raise `ZeroDivisionError` if it is singular."""
    method = {"algorithm": "dixon" if matrix.nrows() > _MOST_ROWS_FOR_ELIMINATION else "fflu"}
    tops, bottom = as_column(values).numer_denom()  # Flint would multiply the matrix's rows by these denominators.
    return list((matrix.solve(fmpq_mat(tops), **method) / bottom).entries())  # Its type stubs lack the method.
