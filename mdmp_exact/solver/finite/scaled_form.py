"""The LP's constraints in doubles, scaled to be as well conditioned as we know how.

Polynomial rows are transformed exactly into Chebyshev U polynomials on the `window`, and only then rounded. The other
rows are divided by their size. Columns are divided by their norms, so a weight here is a true weight times that norm.

The opening LP takes the values of each variable's polynomials from flint, by `Basis.matrix`. Later rounds scan the
whole grid, and for that they run the same recurrence in doubles.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat, fmpq_mpoly

from ...bases.basis import axis_basis, mixed_basis, partial_basis
from ...bases.names import DEFAULT
from ...conversions import to_rational
from ...threads import cached
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.polynomials import Exponents, terms
from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.doubles.blocks import Block, products
from ...trusted.finite import Indices, even_split
from .candidate_columns import distinct, point_count, spread_points, window_points
from .fitted_families import fitted_families
from .float_rows import KEPT_VALUES, FloatRow
from .redundant_rows import reduced
from .row_transform import row_transform
from .scaling_window import window
from .standard_form import ROUGH_BITS, StandardForm, as_column, as_matrix

_SAMPLE_FOR_A_ROW, _LEAST_SAMPLE = 4, 40
"""The opening LP's columns from the window. It only has to find a fair start, and its time grows with their number."""
_SAMPLE_FOR_A_FEW_ROWS, _FEW_ROWS = 7, 40
"""A small LP takes less time than the rest of a round, so a larger sample pays if it saves one."""
_WINDOW_POINTS_FOR_A_FAR_ONE = 3
"""Extremal laws often put a little mass at the ends of the grid, so the sample has some points from all of it."""
_BASIS_FOR_A_FACT, _LEAST_BASIS = 3, 200
"""How many basis polynomials may be used. Past that, evaluating them costs more than their conditioning gains."""
_LARGEST_AXIS_TABLE = 1 << 17
"""An axis keeps its table of polynomial values only up to this many, which is a megabyte."""
_LEAST_DAMPING = 1e-250
"""Keeps a damped reduced cost from underflowing to zero, which would lose its sign."""


class _Layout:
    """Arranges the coefficients of products of one-variable functions as a matrix between a block's two sides."""

    def __init__(self, exponents: Sequence[Exponents], split: int) -> None:
        halves = (np.unique(half, axis=0, return_inverse=True) for half in np.hsplit(np.array(exponents), [split]))
        self.split, (self.left, self._rows), (self.right, self._columns) = split, *halves

    def matrix(self, coefficients: Floats) -> Floats:
        matrix = np.zeros((len(self.left), len(self.right)))
        matrix[self._rows.ravel(), self._columns.ravel()] = coefficients
        return matrix

    def sides(self, tables: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Multiply out each axis's table (degree by position) for the rows and for the columns."""
        return products(tables[: self.split], self.left), products(tables[self.split :], self.right)


class ScaledForm:
    """``rhs`` and `columns` are b and A in doubles. ``sample`` is a first choice of columns."""

    def __init__(self, program: StandardForm) -> None:
        self.program, self.support = program, program.support
        expanded, exponents = _expanded_rows(program)
        self._rows = list(expanded)
        self._exponents = np.array(exponents)
        self._degrees: list[int] = self._exponents.max(axis=0).tolist()
        self.order = int(self._exponents.sum(axis=1).max())
        self.window = window(program, self._degrees)
        axes = zip(self.support.names, self.support.axes, self.window, strict=True)
        self._basis = partial_basis(DEFAULT, {name: (axis[a], axis[b]) for name, axis, (a, b) in axes}, exponents)
        self._fitted = fitted_families(program, self._degrees)
        if self._fitted:
            self._basis = mixed_basis(dict(zip(self.support.names, self._fitted, strict=True)), exponents)
        self._transform, mix = row_transform(list(expanded.values()), self._basis)
        self._mix = None if mix is None else to_floats(mix)
        self._layout = _Layout(exponents, even_split(self.support))
        self._from_flint: list[dict[int, Floats]] = [{} for _ in self.support.axes]
        self._sides: dict[int, tuple[Floats, Floats, Floats]] = {}
        self.sample = self._draw_sample()
        others = [row for row in range(len(program.facts)) if row not in expanded]
        points, room = self.sample[self.sample >= 0], KEPT_VALUES // max(1, len(others))
        self._others = {row: FloatRow(program.functions[row], self.support, points, room) for row in others}
        self._units = dict.fromkeys(range(len(program.facts), program.size), ONE)
        self._units |= {row: values.unit for row, values in self._others.items()}
        self._slack_table = self._slack_columns()
        self.rhs = self.approx_rows(program.rhs)

    def _draw_sample(self) -> Indices:
        support, size, random = self.support, self.program.size, np.random.default_rng(1)
        count = (_SAMPLE_FOR_A_FEW_ROWS if size < _FEW_ROWS else _SAMPLE_FOR_A_ROW) * size + _LEAST_SAMPLE
        if point_count(support) <= 2 * count or support.listed is not None:
            return distinct(self.program.slacks, spread_points(support, 2 * count, random))
        parts = [window_points(support, self.window, count, random), spread_points(support, size, random)]
        whole_grid = [(0, length - 1) for length in support.shape]
        parts.append(window_points(support, whole_grid, count // _WINDOW_POINTS_FOR_A_FAR_ONE, random))
        if support.where is not None:  # It may have left out most of the points drawn so far.
            parts.append(spread_points(support, count // 2, random))
        return distinct(self.program.slacks, *parts)

    def _slack_columns(self) -> Floats:
        program = self.program
        table = np.zeros((program.size, len(program.slacks)))
        has_polynomial_slack = any(row in self._rows for entries in program.slack_entries for row in entries)
        transform = to_floats(self._transform) if has_polynomial_slack else None
        for place, entries in enumerate(program.slack_entries):
            (row, entry), *second = entries.items()
            if transform is not None and row in self._rows:
                table[self._rows, place] = entry * transform[:, self._rows.index(row)]
            else:
                table[row, place] = entry * to_float(1 / self._units[row])
            for width_row, _ in second:  # The row of a width is scaled to match its fact's.
                size = np.max(np.abs(table[:, place]))
                self._units[width_row] = fmpq(2) ** -int(np.frexp(size)[1])
                table[width_row, place] = to_float(1 / self._units[width_row])
        return table

    def approx_rows(self, values: list[fmpq]) -> Floats:
        """Transform a column of the program exactly, and round it."""
        found = np.zeros(self.program.size)
        found[self._rows] = to_floats(self._transform * as_column(values[row] for row in self._rows))[:, 0]
        for row, unit in self._units.items():
            found[row] = to_float(values[row] / unit)
        return found

    @cached
    def ball_transform(self) -> arb_mat:
        """The matrix that `approx_rows` applies, at the precision of its first use."""
        table = np.full((self.program.size, self.program.size), ZERO, dtype=object)
        table[np.ix_(self._rows, self._rows)] = self._transform.tolist()
        for row, unit in self._units.items():
            table[row, row] = 1 / unit
        return arb_mat(as_matrix(table)).mid()

    def multipliers(self, dual: Floats) -> list[fmpq]:
        """Turn multipliers of the scaled rows into those of the standard form's rows that give the same function."""
        exact = [to_rational(value) for value in dual.tolist()]
        found = [ZERO] * len(exact)
        combined = fmpq_mat([[exact[row] for row in self._rows]]) * self._transform
        for row, value in zip(self._rows, combined.entries(), strict=True):
            found[row] = value
        for row, unit in self._units.items():
            found[row] = exact[row] / unit
        return found

    def _scaled(self, number: int, index: Indices) -> Floats:
        """Map positions on an axis so that the window becomes [-1, 1]."""
        first, last = self.window[number]
        if (listed := self._listed_axes[number]) is not None:
            return listed[index]
        return (2.0 * (index - first)) / max(last - first, 1) - 1

    @cached
    def _listed_axes(self) -> list[Floats | None]:
        return [
            np.array([to_float(2 * (value - axis[a]) / (axis[b] - axis[a]) - 1) for value in axis.listed])
            if axis.listed
            else None
            for axis, (a, b) in zip(self.support.axes, self.window, strict=True)
        ]

    @cached
    def _axis_tables(self) -> list[Floats | None]:
        if self._fitted:  # Their recurrences are not stable in doubles.
            return [self._flint_table(number, np.arange(size)) for number, size in enumerate(self.support.shape)]
        return [
            _chebyshev(self._scaled(number, np.arange(size)), degree) if size * degree <= _LARGEST_AXIS_TABLE else None
            for number, (size, degree) in enumerate(zip(self.support.shape, self._degrees, strict=True))
        ]

    def _flint_table(self, number: int, index: Indices) -> Floats:
        """Give an axis's polynomials (a row each) at some positions, evaluated exactly and rounded once."""
        known, axis, positions = self._from_flint[number], self.support.axes[number], index.tolist()
        if new := [position for position in dict.fromkeys(positions) if position not in known]:
            values = axis_basis(self._basis, number).matrix([(axis[position],) for position in new])
            known.update(zip(new, to_floats(values).T, strict=True))
        return np.array([known[position] for position in positions]).T

    def _tables(self, index: tuple[Indices, ...] | Indices) -> list[Floats]:
        return [
            _chebyshev(self._scaled(number, row.ravel()), degree) if table is None else table[:, row.ravel()]
            for number, (row, table, degree) in enumerate(zip(index, self._axis_tables, self._degrees, strict=True))
        ]

    def columns(self, columns: Indices) -> tuple[Floats, Floats]:
        """Give some columns, each divided by its norm, and those norms. An overflow leaves NaN and the norm 1."""
        index = self.support.indices(columns[columns >= 0])
        return self._assembled(columns, products(self._tables(index), self._exponents))

    def opening_columns(self, columns: Indices) -> tuple[Floats, Floats]:
        """Give the same as `columns`, but with each variable's polynomials evaluated in flint."""
        index = self.support.indices(columns[columns >= 0])
        tables = [self._flint_table(number, row) for number, row in enumerate(index)]
        return self._assembled(columns, products(tables, self._exponents))

    def _assembled(self, columns: Indices, basis_values: Floats) -> tuple[Floats, Floats]:
        """Add the other rows and the slacks' columns to the basis's values at the points, and scale each column."""
        is_point = columns >= 0
        ids = columns[is_point]
        table = basis_values if self._mix is None else self._mix @ basis_values
        if len(self._rows) < self.program.size or len(ids) < len(columns):
            points = np.zeros((self.program.size, len(ids)))
            points[self._rows] = table
            for row, values in self._others.items():
                points[row] = values.approx_at(ids)
            table = np.empty((self.program.size, len(columns)))
            table[:, is_point], table[:, ~is_point] = points, self._slack_table[:, -1 - columns[~is_point]]
        norms = np.sqrt(np.einsum("ij,ij->j", table, table))
        usable = (norms > 0) & (norms < np.inf)
        table /= np.where(usable, norms, np.nan)
        return table, np.where(usable, norms, 1.0)

    def approx_on(self, block: Block, dual: Floats) -> Floats:
        """Give the combination ``dual`` of the rows on a block."""
        left, right, _ = self._block_sides(block)
        coefficients = dual[self._rows] if self._mix is None else dual[self._rows] @ self._mix
        total = left @ self._layout.matrix(coefficients) @ right
        by_shape: dict[tuple[int, ...], Floats] = {}
        for row, values in self._others.items():
            if dual[row]:
                part = dual[row] * values.approx_on(block)
                by_shape[part.shape] = by_shape[part.shape] + part if part.shape in by_shape else part
        for part in by_shape.values():
            total += part
        return total

    def damping(self, block: Block) -> Floats:
        """Estimate one over each cell's column norm, which falls fast outside the window."""
        return self._block_sides(block)[2]

    def _block_sides(self, block: Block) -> tuple[Floats, Floats, Floats]:
        if (sides := self._sides.get(block.key)) is None:
            left, right = self._layout.sides(self._tables(block.index))
            damping = np.ones(())
            for number, (index, degree) in enumerate(zip(block.index, self._degrees, strict=True)):
                if self._fitted and (table := self._axis_tables[number]) is not None:
                    damping = np.minimum(damping, np.maximum(1 / np.abs(table).max(axis=0), _LEAST_DAMPING)[index])
                elif self.window[number] != (0, self.support.shape[number] - 1):
                    reach = np.maximum(np.abs(self._scaled(number, index)), 1)
                    growth = reach + np.sqrt(reach**2 - 1)  # Of a Chebyshev polynomial, for each unit of its degree.
                    damping = np.minimum(damping, np.maximum(growth**-degree, _LEAST_DAMPING))
            sides = left.T, right, damping
            if self._sides and (len(self._sides) + 1) * sum(part.size for part in sides) > KEPT_VALUES:
                self._sides.popitem()  # The newest is always kept, as a pass asks for each block twice.
            self._sides[block.key] = sides
        return sides


def _expanded_rows(program: StandardForm) -> tuple[dict[int, fmpq_mpoly], list[Exponents]]:
    """Choose the polynomial rows to write in the basis, and list the exponents that this takes.

    A row that would need very many more basis polynomials than there are rows is treated like any other function.
    """
    most = _BASIS_FOR_A_FACT * len(program.facts) + _LEAST_BASIS
    expanded: dict[int, fmpq_mpoly] = {}
    closure: dict[Exponents, None] = {}
    for row, function in enumerate(program.functions):
        if function.polynomial is not None:
            polynomial = reduced(function.polynomial, program.support)
            row_terms = program.terms[row] if polynomial is function.polynomial else terms(polynomial)
            added: dict[Exponents, None] = {}
            for powers in _below(list(row_terms), closure):
                added[powers] = None
                if len(closure) + len(added) > most:
                    break
            else:
                expanded[row] = polynomial
                closure |= added
    return expanded, sorted(closure, key=sum)


def _below(pending: list[Exponents], known: Container[Exponents]) -> Iterator[Exponents]:
    """List some exponents and all below them, less the ``known`` ones."""
    seen = set()
    while pending:
        if (powers := pending.pop()) not in known and powers not in seen:
            seen.add(powers)
            yield powers
            pending += [(*powers[:axis], k - 1, *powers[axis + 1 :]) for axis, k in enumerate(powers) if k]


def _chebyshev(values: Floats, degree: int) -> Floats:
    """Give the polynomials of the second kind, a degree a row."""
    table = np.ones((degree + 1, len(values)))
    for k in range(degree):
        table[k + 1] = 2 * values * table[k] - (table[k - 1] if k else 0)
    return table


def to_floats(matrix: fmpq_mat) -> Floats:
    with precision(ROUGH_BITS):
        entries = arb_mat(matrix).entries()  # Through balls, this is three times as fast as dividing Python's integers.
    return np.fromiter(map(float, entries), dtype=float, count=len(entries)).reshape(matrix.nrows(), matrix.ncols())
