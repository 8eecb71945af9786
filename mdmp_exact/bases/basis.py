"""A family of polynomials on a box: its values at points, and the exact transform T from the monomials."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import arb_mat, fmpq, fmpq_mat, fmpq_poly

from ..conversions import to_fraction
from ..errors import InputError, brief, located
from ..exports.symbolic import rational
from ..inputs.python_numbers import exact
from ..inputs.ranges import read_finite_axis
from ..refusals.forms import read_order
from ..refusals.sizes import check_moment_count
from ..threads import cached
from ..trusted.core.numbers import ONE, ZERO, precision
from ..trusted.core.polynomials import Exponents, terms
from ..trusted.finite import monomial_values, product_rows
from ..trusted.language import check_name
from ..trusted.laws.latent import objects
from ..trusted.meaning.sources import exponents_up_to
from . import families
from .families import Family, Interval, ProductFamily


class Basis:
    """The polynomials of a family up to a total order, scaled to a box.

    ``box`` maps each variable's name to its values, or to their least and greatest. Polynomials and monomials are
    both listed by `exponents`: from order 0 up, the first exponent running fastest.
    """

    def __init__(self, family: str | Family, box: Mapping[str, Any], order: int) -> None:
        if not isinstance(box, Mapping) or not box:
            raise InputError('a basis needs a box such as {"x": (0, 100)}')
        self.family = families.family(family)
        self.variables = tuple(map(check_name, box))
        self.order = read_order(order, "order") or 0
        self.box = {name: _extent(name, values) for name, values in box.items()}

    def __repr__(self) -> str:
        return f"Basis({self.family.name!r}, variables={self.variables}, order={self.order})"

    def __len__(self) -> int:
        return len(self.exponents)

    @cached
    def exponents(self) -> list[Exponents]:
        check_moment_count(math.comb(self.order + len(self.variables), self.order) - 1)
        return list(exponents_up_to(self.order, len(self.variables)))

    @cached
    def polynomials(self) -> list[Any]:
        """The basis as SymPy expressions in the variables."""
        symbols = [sympy.Symbol(name) for name in self.variables]
        monomials = [sympy.Mul(*map(sympy.Pow, symbols, powers)) for powers in self.exponents]
        return [
            sympy.Add(*(rational(value) * monomial for value, monomial in zip(row, monomials, strict=True)))
            for row in self.transform.tolist()
        ]

    @cached
    def transform(self) -> fmpq_mat:
        """T, exactly: row i holds the monomial coefficients of polynomial i."""
        if isinstance(self.family, ProductFamily):
            return _product_matrix(self._axis_tables, self.exponents)
        members = self.family.members(self.order, self.variables)
        if len(members) == len(self):
            maps = [
                slope * z + shift for z, (shift, slope) in zip(members[0].context().gens(), self._maps, strict=True)
            ]
            rows = [terms(member.compose(*maps)) for member in members]
            matrix = fmpq_mat([[row.get(powers, ZERO) for powers in self.exponents] for row in rows])
            if matrix.rank() == len(self):
                return matrix
        raise InputError(
            f"basis {brief(self.family.name)}: order {self.order} needs {len(self)} independent polynomials"
        )

    @cached
    def inverse_transform(self) -> fmpq_mat:
        if isinstance(self.family, ProductFamily):
            return _product_matrix([table.inv() for table in self._axis_tables], self.exponents)
        return self.transform.inv()

    def matrix(self, points: Iterable[Any]) -> fmpq_mat:
        """Give each polynomial (a row each) at each point (a column each), exactly."""
        read = [self._point(point) for point in points]
        if not isinstance(self.family, ProductFamily) or len(self.variables) == 1:
            return self.transform * _from_rows(monomial_values(self.exponents, read), len(read))
        distinct = [_distinct(point[axis] for point in read) for axis in range(len(self.variables))]

        def factor(axis: int, degree: int) -> list[fmpq]:
            """Give one variable's polynomial at the points, over that of degree 0, which `product_rows` takes as 1."""
            values, places = distinct[axis]
            member = self._sequences[axis][degree] / self._sequences[axis][0][0]
            at_values = list(map(member, values))
            return [at_values[place] for place in places]

        rows = _from_rows(product_rows(self.exponents, factor, len(read)), len(read))
        constant = math.prod(sequence[0][0] for sequence in self._sequences)
        return rows if constant == 1 else rows * constant

    def ball_matrix(self, points: Iterable[Any], bits: int = 256) -> arb_mat:
        """Give `matrix` as balls of ``bits`` bits."""
        with precision(bits):
            return arb_mat(self.matrix(points))

    def convert(self, moments: Iterable[Any], to: Basis) -> list[Fraction]:
        """Turn the expectations of this basis's polynomials into those of another's, exactly."""
        values = [exact(moment) for moment in moments]
        if (to.variables, to.order) != (self.variables, self.order) or len(values) != len(self):
            raise InputError(f"expected {len(self)} moments, and a basis of the same variables and order")
        converted = to.transform * (self.inverse_transform * fmpq_mat(len(values), 1, values))
        return [to_fraction(value) for value in converted.entries()]

    @cached
    def _maps(self) -> list[tuple[fmpq, fmpq]]:
        """The shift and the slope that take each variable onto the family's interval."""
        if self.family.interval is None:
            return [(ZERO, ONE)] * len(self.box)
        start, end = self.family.interval
        slopes = [(end - start) / (high - low or ONE) for low, high in self.box.values()]  # An axis may have one point.
        return [(start - slope * low, slope) for slope, (low, _) in zip(slopes, self.box.values(), strict=True)]

    @cached
    def _sequences(self) -> list[list[fmpq_poly]]:
        assert isinstance(self.family, ProductFamily)
        degrees = map(max, zip(*self.exponents, strict=True))
        return [
            [member(fmpq_poly(list(line))) for member in self.family.sequence(degree)]
            for line, degree in zip(self._maps, degrees, strict=True)
        ]

    @cached
    def _axis_tables(self) -> list[fmpq_mat]:
        return [
            fmpq_mat([[member[k] for k in range(len(sequence))] for member in sequence]) for sequence in self._sequences
        ]

    def _point(self, point: Any) -> tuple[fmpq, ...]:
        values = tuple(map(exact, point if isinstance(point, Iterable) and not isinstance(point, str) else [point]))
        if len(values) != len(self.variables):
            raise InputError(f"the point {brief(point)} needs {len(self.variables)} coordinate(s)")
        return values


def partial_basis(family: str | Family, box: Mapping[str, Interval], exponents: Sequence[Exponents]) -> Basis:
    """Keep only some members of a product family. With each exponent, all those below it must be there."""
    basis = Basis(family, box, 0)
    basis.order, basis.exponents = max(map(sum, exponents)), list(exponents)
    return basis


def mixed_basis(by_name: Mapping[str, Family], exponents: Sequence[Exponents]) -> Basis:
    """Give a partial basis in which each variable has the product family that it has ``by_name``, and is not mapped."""
    basis = partial_basis(next(iter(by_name.values())), dict.fromkeys(by_name, (ZERO, ONE)), exponents)
    degrees = map(max, zip(*exponents, strict=True))
    products = [family for family in by_name.values() if isinstance(family, ProductFamily)]
    basis._sequences = [family.sequence(degree) for family, degree in zip(products, degrees, strict=True)]
    return basis


def axis_basis(basis: Basis, place: int) -> Basis:
    """Give the polynomials of one variable, of which a product basis is made."""
    name, sequence = basis.variables[place], basis._sequences[place]
    factor = partial_basis(basis.family, {name: basis.box[name]}, [(degree,) for degree in range(len(sequence))])
    factor._sequences, factor._axis_tables = [sequence], [basis._axis_tables[place]]
    return factor


def _distinct(values: Iterable[fmpq]) -> tuple[list[fmpq], list[int]]:
    """Give the distinct values, and the place of each value among them. Flint hashes a rational slowly, so use text."""
    places: dict[str, int] = {}
    index = [places.setdefault(str(value), len(places)) for value in values]
    return list(map(fmpq, places)), index


def _from_rows(rows: list[list[fmpq]], columns: int) -> fmpq_mat:
    return fmpq_mat(rows) if columns else fmpq_mat(len(rows), 0)


def _extent(name: str, values: Any) -> Interval:
    with located(f"the box of {name}"):
        if isinstance(values, str):
            axis = read_finite_axis(values)
            return axis[0], axis[-1]
        if isinstance(values, range) and values:
            values = (values[0], values[-1])
        read = [exact(value) for value in values] if isinstance(values, Iterable) else []
        if not read:
            raise InputError("expected its values, or a pair (low, high)")
        return min(read), max(read)


def _product_matrix(tables: Sequence[fmpq_mat], exponents: Sequence[Exponents]) -> fmpq_mat:
    """Multiply out one lower triangular matrix for each variable. Entries known to be zero are skipped."""
    powers = np.array(exponents)
    if len(tables) == 1 and np.array_equal(powers[:, 0], np.arange(tables[0].nrows())):
        return fmpq_mat(tables[0])
    below = np.ones((len(powers), len(powers)), dtype=bool)
    for column in powers.T:
        below &= column[:, None] >= column
    rows, columns = np.nonzero(below)
    factors = (
        objects(table.entries())[column[rows] * table.ncols() + column[columns]]
        for table, column in zip(tables, powers.T, strict=True)
    )
    matrix = fmpq_mat(len(powers), len(powers))
    for row, column, value in zip(
        rows.tolist(), columns.tolist(), math.prod(factors, start=next(factors)), strict=True
    ):
        matrix[row, column] = value
    return matrix
