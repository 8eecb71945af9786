"""A finite support cut into blocks of bounded size, and a polynomial enclosed on one by two matrix products."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mpoly

from ... import work
from ...work import value_bits
from ..core.numbers import ONE, ZERO, log2
from ..core.polynomials import Exponents, terms
from ..core.region import AT_A_TIME, Axis
from ..core.terms import cached
from ..finite import FiniteSupport, Indices, even_split
from . import spans
from .spans import Enclosure, ExactArray, Floats, Values, to_float

BLOCK_POINTS = 1 << 16
"""The arrays of a block this large stay in the processor's cache."""
_LONGEST_SIDE = 1 << 12
_LONGEST_SINGLE_ROW = 1 << 14
_MOST_TERMS = 10_000


@dataclass(frozen=True)
class AxisInDoubles:
    axis: Axis

    @cached
    def _table(self) -> Values:
        return spans.tabulated(self.axis.listed)

    def values(self, index: Indices) -> Values:
        """Enclose the values at these positions."""
        axis = self.axis
        work.spend_on(axis.bits, 2)
        with np.errstate(all="ignore"):
            if axis.listed:
                return spans.take(self._table, index)
            steps = spans.multiply(ExactArray(index.astype(float), 1, axis.size), spans.constant(axis.step))
            return spans.add(steps, spans.constant(axis.start))


def centred(axis: Axis, index: Indices) -> tuple[fmpq, fmpq, Floats]:
    """Write an axis's values as ``centre + radius * t``, with ``abs(t) <= 1`` and each ``t`` rounded at most once."""
    first, last = int(index.min()), int(index.max())
    middle = (first + last) // 2
    if not axis.listed:
        reach = 1 << (last - middle).bit_length()
        return axis[middle], axis.step * reach, (index - middle) / reach
    centre = (axis[first] + axis[last]) / 2
    radius = fmpq(2) ** (log2(axis[last] - centre) + 1) if last > first else ONE
    distinct, where = np.unique(index, return_inverse=True)
    work.spend_on(2 * axis.bits, 4 * len(distinct))
    table = np.array([to_float((axis[i] - centre) / radius) for i in distinct.tolist()])
    return centre, radius, table[where].reshape(index.shape)


def enclose_variables(axes: Mapping[str, AxisInDoubles], index: Sequence[Indices] | Indices) -> dict[str, Values]:
    return {name: axis.values(row) for (name, axis), row in zip(axes.items(), index, strict=True)}


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of cells. The first ``split`` axes vary down its rows, and the others along its columns.

    A cell's id is its row's plus its column's. ``index`` has each axis's positions as one column or one row, so that
    they broadcast to ``shape``.
    """

    row_ids: Indices
    column_ids: Indices
    index: tuple[Indices, ...]
    split: int
    axes_in_doubles: Mapping[str, AxisInDoubles]

    @property
    def axes(self) -> list[Axis]:
        return [own.axis for own in self.axes_in_doubles.values()]

    @cached
    def variables(self) -> dict[str, Values]:
        return enclose_variables(self.axes_in_doubles, self.index)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_ids), len(self.column_ids)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def key(self) -> int:
        return int(self.row_ids[0] + self.column_ids[0])

    def ids(self, cells: Indices) -> Indices:
        """Give the ids of cells, which are counted row by row within the block."""
        rows, columns = np.divmod(cells, len(self.column_ids))
        ids: Indices = self.row_ids[rows] + self.column_ids[columns]
        return ids


def in_parts(ids: Indices) -> Iterator[Indices]:
    """Cut a list of points into parts that exact arithmetic can take together."""
    return (ids[start : start + AT_A_TIME] for start in range(0, len(ids), AT_A_TIME))


def cut_into_blocks(support: FiniteSupport, axes: Mapping[str, AxisInDoubles]) -> Iterator[Block]:
    """Cover each id once. Rows and columns of about equal number make a polynomial one small matrix product."""
    split = even_split(support)
    height = math.prod(support.shape[:split])
    width = support.size // height
    blocks_across = math.ceil(width / (_LONGEST_SIDE if height > 1 else _LONGEST_SINGLE_ROW))
    across = math.ceil(width / blocks_across)
    down = min(BLOCK_POINTS // across, _LONGEST_SIDE)
    for left in range(0, width, across):
        columns = np.arange(left, min(left + across, width), dtype=np.int64)
        column_index = tuple(row[None, :] for row in support.indices(columns)[split:])
        for top in range(0, height, down):
            rows = np.arange(top, min(top + down, height), dtype=np.int64) * width
            row_index = tuple(row[:, None] for row in support.indices(rows)[:split])
            yield Block(rows, columns, row_index + column_index, split, axes)


class Layout:
    """Arranges the coefficients of products of one-variable functions as a matrix between a block's two sides."""

    def __init__(self, exponents: Sequence[Exponents], split: int) -> None:
        self.split = split
        self.left, self._rows = _distinct([powers[:split] for powers in exponents])
        self.right, self._columns = _distinct([powers[split:] for powers in exponents])

    def matrix(self, coefficients: Floats) -> Floats:
        matrix = np.zeros((len(self.left), len(self.right)))
        matrix[self._rows, self._columns] = coefficients
        return matrix

    def sides(self, tables: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Multiply out each axis's table (degree by position) for the rows and for the columns."""
        return products(tables[: self.split], self.left), products(tables[self.split :], self.right)


def _distinct(halves: list[Exponents]) -> tuple[Indices, list[int]]:
    places: dict[Exponents, int] = {}
    index = [places.setdefault(half, len(places)) for half in halves]
    return np.array(list(places), dtype=np.int64).reshape(len(places), -1 if halves[0] else 0), index


def products(tables: Sequence[Floats], exponents: Indices) -> Floats:
    """Give, for each row of ``exponents``, the product over the axes of that degree's row of the axis's table."""
    if not tables:
        return np.ones((len(exponents), 1))
    product = tables[0][exponents[:, 0]]
    for axis in range(1, len(tables)):
        product *= tables[axis][exponents[:, axis]]
    return product


def _powers(values: Floats, degree: int) -> Floats:
    table = np.ones((degree + 1, values.size))
    table[1:] = values.ravel()
    return np.cumprod(table, axis=0, out=table)


def enclose_polynomial(polynomial: fmpq_mpoly, block: Block) -> Values:
    """Enclose a polynomial at each cell of a block; exactly, where all the numbers are small."""
    bits = value_bits(polynomial, (axis.bits for axis in block.axes))
    work.spend_on(bits, len(polynomial))
    if polynomial.is_constant():
        return spans.constant(sum(polynomial.coeffs(), ZERO))
    exponents, cells = list(terms(polynomial)), block.size
    with np.errstate(all="ignore"):
        if (count := _shifted_terms(exponents, block)) > _MOST_TERMS:
            return _term_by_term(polynomial, block)
        work.spend(300 + count * (10 + len(block.axes) + sum(block.shape) / 300) + cells * (10 + count**0.5) / 1000)
        exact = _exactly(polynomial, block)
        return exact if exact else _with_error_bound(polynomial, block, count, bits)


def _is_shifted(axis: Axis) -> bool:
    """Leave an event unshifted: a shift would turn a product of k of them into 2^k terms."""
    return axis.size > 2 or axis.start != 0


def _shifted_terms(exponents: Sequence[Exponents], block: Block) -> int:
    """Bound the number of terms after the change of variables, and the entries of their matrix over 500."""
    powers = np.array(exponents, dtype=float)
    spread = np.prod(powers * [_is_shifted(axis) for axis in block.axes] + 1, axis=1).sum()
    order, dimension = int(powers.sum(axis=1).max()), powers.shape[1]
    count = min(spread, np.prod(powers.max(axis=0) + 1), math.comb(order + dimension, dimension))
    halves = (min(count, np.prod(half.max(axis=0) + 1)) for half in np.hsplit(powers, [block.split]))
    return int(max(count, math.prod(halves) / 500))


def _term_by_term(polynomial: fmpq_mpoly, block: Block) -> Values:
    """Evaluate as written, for a polynomial such as a long product, which a change of variables would blow up."""
    total = spans.constant(ZERO)
    for powers, coefficient in terms(polynomial).items():
        product = spans.constant(coefficient)
        for values, power in zip(block.variables.values(), powers, strict=True):
            if power:
                product = spans.multiply(product, spans.power(values, power))
                spans.pay_for(product, 2 * power.bit_length())
        total = spans.add(total, product)
        spans.pay_for(total)
    return total


def _matrices(found: Sequence[Exponents], split: int, coefficients: Floats, axes: Sequence[Floats]) -> list[Floats]:
    degrees = np.max(found, axis=0).tolist()
    layout = Layout(found, split)
    left, right = layout.sides([_powers(values, degree) for values, degree in zip(axes, degrees, strict=True)])
    return [left.T, layout.matrix(coefficients), right]


def _exactly(polynomial: fmpq_mpoly, block: Block) -> ExactArray | None:
    """Evaluate in whole numbers, if no product or partial sum can reach 2^53."""
    if any(value.height_bits() > 53 for value in polynomial.coeffs()):
        return None
    axes = [values for values in block.variables.values() if isinstance(values, ExactArray)]
    if len(axes) < len(block.axes):
        return None
    scaled = terms(
        polynomial.compose(*(z / axis.bottom for z, axis in zip(polynomial.context().gens(), axes, strict=True)))
    )
    bottom = math.lcm(*(int(value.q) for value in scaled.values()))
    tops = [int((value * bottom).p) for value in scaled.values()]
    size = sum(
        abs(top) * math.prod(max(1, axis.size) ** power for axis, power in zip(axes, powers, strict=True))
        for top, powers in zip(tops, scaled, strict=True)
    )
    if max(size, bottom) >= spans.EXACT:
        return None
    left, middle, right = _matrices(list(scaled), block.split, np.array(tops, dtype=float), [axis.top for axis in axes])
    return ExactArray(left @ middle @ right, bottom, size)


def _with_error_bound(polynomial: fmpq_mpoly, block: Block, count: int, bits: int) -> Values:
    """Evaluate in doubles, after an exact change of variables that puts the block inside [-1, 1]^s.

    A term passes through at most k roundings: one for its coefficient, two for each unit of its degree, one for each
    variable, and one for each summand of the two products, in whatever order BLAS adds them. So the error is under
    ``k 2^-53 (1 + small)`` times the same sum in absolute values (Higham's gamma_k); twice that is allowed here.
    Underflow adds less than `TINY` times the larger of 1 and the coefficients.
    """
    substitutes, axes = [], []
    for z, axis, index in zip(polynomial.context().gens(), block.axes, block.index, strict=True):
        if not _is_shifted(axis):
            substitutes.append(z * axis[-1])
            axes.append(index.astype(float))
        else:
            centre, radius, scaled = centred(axis, index)
            substitutes.append(z * radius + centre)
            axes.append(scaled)
    work.spend_on(bits, count)
    shifted = terms(polynomial.compose(*substitutes))
    if not shifted:
        return ExactArray(np.zeros(()), 1, 0)
    coefficients = np.array([to_float(value) for value in shifted.values()])
    left, middle, right = _matrices(list(shifted), block.split, coefficients, axes)
    roundings = 4 + 2 * int(polynomial.total_degree()) + len(axes) + sum(middle.shape)
    values = left @ middle @ right
    error = np.abs(left) @ np.abs(middle) @ np.abs(right)
    error *= roundings * 2.0**-52
    error += spans.TINY * roundings * (len(shifted) + (size := np.abs(coefficients).sum()))
    if size < 1e300:  # Nothing has overflowed, and the spare half of the error covers one more rounding.
        return Enclosure(values - error, values + error)
    return spans.outward(values - error, values + error)
