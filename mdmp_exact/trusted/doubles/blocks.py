"""A finite support cut into blocks of bounded size, and a polynomial enclosed on one by two matrix products."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import truediv

import numpy as np
from flint import fmpq, fmpq_mpoly

from ... import work
from ...threads import cached
from ..core.numbers import ONE, ZERO, log2
from ..core.polynomials import Exponents, as_node, terms
from ..core.region import AT_A_TIME, Axis
from ..finite import FiniteSupport, Indices, even_split
from . import arrays
from .arrays import Enclosure, ExactArray, Floats, Values, to_float
from .enclose import enclose

BLOCK_POINTS = 1 << 16
"""The arrays of a block this large stay in the processor's cache."""
_LONGEST_SIDE, _LONGEST_SINGLE_ROW = 1 << 12, 1 << 14


def enclose_axis(axis: Axis, listed: Values, index: Indices) -> Values:
    """Enclose the values at some positions, given those that the axis lists."""
    work.spend_on(axis.bits, 2)
    if axis.listed:
        return arrays.take(listed, index)
    with np.errstate(all="ignore"):
        steps = arrays.multiply(ExactArray(index.astype(float), 1, axis.size), arrays.constant(axis.step))
        return arrays.add(steps, arrays.constant(axis.start))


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
    axes: Sequence[Axis]
    variables_at: Callable[[Sequence[Indices]], dict[str, Values]]

    @cached
    def variables(self) -> dict[str, Values]:
        return self.variables_at(self.index)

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


def cut_into_blocks(support: FiniteSupport, variables_at: Callable[..., dict[str, Values]]) -> Iterator[Block]:
    """Cover each id once. Rows and columns of about equal number make a polynomial one small matrix product."""
    split = even_split(support)
    height = math.prod(support.shape[:split])
    width = support.size // height
    across = math.ceil(width / math.ceil(width / (_LONGEST_SIDE if height > 1 else _LONGEST_SINGLE_ROW)))
    down = min(BLOCK_POINTS // across, _LONGEST_SIDE)
    for left in range(0, width, across):
        columns = np.arange(left, min(left + across, width), dtype=np.int64)
        column_index = tuple(row[None, :] for row in support.indices(columns)[split:])
        for top in range(0, height, down):
            rows = np.arange(top, min(top + down, height), dtype=np.int64) * width
            row_index = tuple(row[:, None] for row in support.indices(rows)[:split])
            yield Block(rows, columns, row_index + column_index, split, support.axes, variables_at)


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
    bits = work.value_bits(polynomial, (axis.bits for axis in block.axes))
    work.spend_on(bits, len(polynomial))
    if polynomial.is_constant():
        return arrays.constant(sum(polynomial.coeffs(), ZERO))
    exponents = [tuple(map(int, powers)) for powers in polynomial.monoms()]
    count = work.spend_on_block(exponents, list(map(_is_shifted, block.axes)), block.split, block.shape)
    if count is None:  # A change of variables would blow it up, as it would a long product.
        return enclose(as_node(polynomial, tuple(block.variables)), block.variables)
    with np.errstate(all="ignore"):
        return _exactly(polynomial, block) or _with_error_bound(polynomial, block, count, bits)


def _is_shifted(axis: Axis) -> bool:
    """Leave an event unshifted: a shift would turn a product of k of them into 2^k terms."""
    return axis.size > 2 or axis.start != 0


def _matrices(found: Sequence[Exponents], split: int, coefficients: Floats, axes: Sequence[Floats]) -> list[Floats]:
    """Give three matrices whose product is a polynomial on a block: the rows' monomials, its terms, the columns'."""
    degrees = np.max(found, axis=0).tolist()
    tables = [_powers(values, degree) for values, degree in zip(axes, degrees, strict=True)]
    left, right = dict[Exponents, int](), dict[Exponents, int]()
    rows = [left.setdefault(powers[:split], len(left)) for powers in found]
    columns = [right.setdefault(powers[split:], len(right)) for powers in found]
    middle = np.zeros((len(left), len(right)))
    middle[rows, columns] = coefficients
    return [products(tables[:split], np.array([*left])).T, middle, products(tables[split:], np.array([*right]))]


def _exactly(polynomial: fmpq_mpoly, block: Block) -> ExactArray | None:
    """Evaluate in whole numbers, if no product or partial sum can reach 2^53."""
    if any(polynomial.coefficient(place).height_bits() > 53 for place in range(len(polynomial))):
        return None
    axes = [values for values in block.variables.values() if isinstance(values, ExactArray)]
    if len(axes) < len(block.axes):
        return None
    scaled = terms(polynomial.compose(*map(truediv, polynomial.context().gens(), (axis.bottom for axis in axes))))
    bottom = math.lcm(*(int(value.q) for value in scaled.values()))
    tops = [int((value * bottom).p) for value in scaled.values()]
    sizes = [max(1, axis.size) for axis in axes]
    size = sum(abs(top) * math.prod(map(pow, sizes, powers)) for top, powers in zip(tops, scaled, strict=True))
    if max(size, bottom) >= arrays.EXACT:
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
        centre, radius, scaled = centred(axis, index) if _is_shifted(axis) else (ZERO, axis[-1], index.astype(float))
        substitutes.append(z * radius + centre)
        axes.append(scaled)
    work.spend_on(bits, count)
    if not (shifted := terms(polynomial.compose(*substitutes))):
        return ExactArray(np.zeros(()), 1, 0)
    coefficients = np.array([to_float(value) for value in shifted.values()])
    left, middle, right = _matrices(list(shifted), block.split, coefficients, axes)
    roundings = 4 + 2 * int(polynomial.total_degree()) + len(axes) + sum(middle.shape)
    values = left @ middle @ right
    error = np.abs(left) @ np.abs(middle) @ np.abs(right)
    error *= roundings * 2.0**-52
    error += arrays.TINY * roundings * (len(shifted) + (size := np.abs(coefficients).sum()))
    if size < 1e300:  # Nothing has overflowed, and the spare half of the error covers one more rounding.
        return Enclosure(values - error, values + error)
    return arrays.outward(values - error, values + error)
