"""A vertex in exact arithmetic: its weights, its duals, and their signs on the whole support."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb, arb_mat, fmpq

from ... import limits
from ...conversions import to_rational
from ...threads import cached
from ...trusted.core.functions import combination
from ...trusted.core.numbers import ZERO, Real, log2, precision
from ...trusted.doubles.arrays import Floats, to_float
from ...trusted.doubles.blocks import Block, in_parts
from ...trusted.finite import Indices
from ...trusted.real.evaluate import ends, midpoint
from .candidate_columns import point_count
from .float_rows import FloatRow
from .float_vertex import FloatVertex
from .lifting import LiftedSystem, lifted
from .minimisation import Minimisation
from .pricing import Scan, scan
from .product_formula import approx_lagrange, is_interpolation
from .redundant_rows import independent_columns
from .standard_form import GUARD_BITS, as_column, nearby, solve_exactly

_SMALLEST, _LARGEST = 1e-290, 1e290
"""Doubles are kept between these, which leaves room to scale them without losing a sign or overflowing."""
_LEAST_NORM = 1e-15
"""Times `_SMALLEST`, this is still a positive double."""
_INVERSE_ERROR = 2.0**-60
"""The inverse has enough bits when its error is below the rounding of a double."""
_BITS_GROWTH = 1.5
"""Gentler than doubling, as every later round pays for the bits that are chosen here."""
_MOST_REFINEMENTS, _SETTLED_SHARE_OF_BITS = 16, 0.8
_WEIGHT_ERROR = 1e-9
"""Rounded weights only go to the next LP, which sees no smaller share of them."""
_NOISE_SHARE_OF_BITS = 0.75
"""With irrational data, the last quarter of the bits is taken for rounding noise."""
_LONG_FOR_A_BIT = 8
"""Multipliers for irrational data are rounded if they have so many times the bits that those data have."""
_MOST_KNOWN = 1 << 14
"""A dual keeps about so many exact reduced costs, so that memory does not grow with the grid."""
_MOST_COSTS = 1 << 20
"""Reduced costs become new costs only on a support of up to so many points, as all of them are kept."""


def signed_floats(values: Sequence[fmpq]) -> Floats:
    """Round to doubles, keeping each value's sign through underflow and each one finite."""
    signs = np.array([1.0 if value > 0 else -1.0 if value else 0.0 for value in values])
    signs *= np.clip(np.abs([to_float(value) for value in values]), _SMALLEST, _LARGEST)
    return signs


class ExactVertex:
    """Raises `ZeroDivisionError` if the nodes are dependent. Its doubles are in the units of a `FloatVertex`.

    That is given as ``floating``, if it is at hand.
    """

    is_rounded = False

    def __init__(self, task: Minimisation, nodes: Indices, floating: FloatVertex | None = None) -> None:
        self.task, self.nodes, self._floating = task, nodes, floating or FloatVertex(task, nodes)
        self.matrix = task.program.matrix(nodes)
        self.exact_weights = self._weights_for(task.rhs)

    def _weights_for(self, rhs: list[fmpq]) -> list[fmpq]:
        return self._exactly(rhs, False)

    def _multipliers_for(self, costs: list[fmpq]) -> list[fmpq]:
        return self._exactly(costs, True)

    @cached
    def _lifted(self) -> LiftedSystem | None:
        return lifted(self.matrix, self.task.budget)

    def _exactly(self, values: list[fmpq], is_transposed: bool) -> list[fmpq]:
        if self._lifted:
            return self._lifted.solve(values, is_transposed)
        return solve_exactly(self.matrix.transpose() if is_transposed else self.matrix, values)

    @property
    def norms(self) -> Floats:
        return self._floating.norms

    @property
    def is_clear(self) -> bool:
        """Whether doubles alone see that every weight is positive."""
        return self._floating.is_usable and bool(np.all(self._floating.weights > 0))

    @cached
    def weights(self) -> Floats:
        return signed_floats(self.exact_weights) * np.clip(self.norms, _LEAST_NORM, None)

    @cached
    def _costs(self) -> list[Real]:
        return [self.task.sign * value for value in self.task.program.values(self.task.objective, self.nodes)]

    def dual(self, offsets: Floats, with_cost: bool = True) -> ExactDual:
        """Give the dual whose reduced costs at the nodes are ``offsets``; without cost, that of a zero objective."""
        program, is_tight = self.task.program, not offsets.any()
        with precision(program.bits + GUARD_BITS):
            costs = self._costs if with_cost else [ZERO] * len(self.nodes)
        values = list(map(nearby, costs))
        inexact = [abs(value) for value, cost in zip(values, costs, strict=True) if isinstance(cost, arb)]
        if not is_tight:
            unit, scaled = self.task.costs.unit, np.nan_to_num(offsets * self.norms).tolist()
            values = [value - to_rational(offset) * unit for value, offset in zip(values, scaled, strict=True)]
        multipliers = self._multipliers_for(values)
        inexact += map(abs, values) if self.is_rounded else ()
        rough = [row for row, g in enumerate(program.functions) if g.polynomial is None and not program.is_rational]
        for row in filter(multipliers.__getitem__, rough):
            inexact.append(abs(multipliers[row]) * max(abs(self.matrix[row, place]) for place in range(len(values))))
        size = max(inexact, default=ZERO)
        if size and max(value.height_bits() for value in multipliers) > _LONG_FOR_A_BIT * program.bits:
            return ExactDual(self.task, self._shortened(multipliers, size), with_cost, size)
        dual = ExactDual(self.task, multipliers, with_cost, size)
        if is_tight and not (rough or self.is_rounded):  # At the nodes, only the rounding of the costs is left.
            with precision(program.bits + GUARD_BITS):
                dual.record(self.nodes, [cost - value for cost, value in zip(costs, values, strict=True)])
        return dual

    def _shortened(self, multipliers: list[fmpq], size: fmpq) -> list[fmpq]:
        """Round multipliers. At a node, each moves the dual by less than irrational values of that size were moved."""
        bits = self.task.program.bits + GUARD_BITS
        units = [fmpq(2) ** (log2(size / max(map(abs, row))) - bits) for row in self.matrix.tolist()]
        return [unit * (value / unit + fmpq(1, 2)).floor() for value, unit in zip(multipliers, units, strict=True)]

    def lagrange(self, columns: Indices, scales: Floats) -> Floats:
        """Write columns in the nodes' Lagrange basis: in doubles if they suffice, else rounded only at the end."""
        if self._floating.resolves(scales):
            return self._floating.lagrange(columns)
        if is_interpolation(self.task.program):
            norms = self.norms, self.task.scaled.columns(columns)[1]
            return approx_lagrange(self.task.program, self.nodes, columns, norms)
        inverse, bits = self._approx_inverse
        with precision(bits):
            entries = (inverse * arb_mat(self.task.program.matrix(columns))).entries()
        table = np.fromiter(map(float, entries), dtype=float).reshape(len(self.nodes), len(columns))
        table *= self.norms[:, None] / self.task.scaled.columns(columns)[1]
        return table

    @cached
    def _approx_inverse(self) -> tuple[arb_mat, int]:
        """Invert the matrix, with more bits until the inverse takes a known combination of the nodes back to it."""
        size, known = len(self.nodes), [to_rational(1 / norm) for norm in self.norms.tolist()]
        image = self.matrix * as_column(known)
        while True:
            bits = self.task.lagrange_bits
            with precision(bits):
                identity = arb_mat(size, size, 1)
                inverse = arb_mat(self.matrix).solve(identity, nonstop=True, algorithm="approx").mid()
                found = (inverse * arb_mat(image)).entries()
                errors = [abs(value / wanted - 1) for value, wanted in zip(found, known, strict=True)]
            if bits >= limits.PRECISION_BITS or all(error < _INVERSE_ERROR for error in errors):
                return inverse, bits
            if self.is_rounded and len(independent_columns(self.matrix)) < size:
                raise ZeroDivisionError
            self.task.budget.check()
            self.task.lagrange_bits = int(bits * _BITS_GROWTH) + 1


class RoundedVertex(ExactVertex):
    """Solves in fixed precision, by iterative refinement. It decides nothing."""

    is_rounded = True

    def _weights_for(self, rhs: list[fmpq]) -> list[fmpq]:
        weights = self._refined(rhs, False, _WEIGHT_ERROR)
        sizes = [abs(weight) * to_rational(norm) for weight, norm in zip(weights, self.norms.tolist(), strict=True)]
        noise = max(sizes) * fmpq(2) ** -int(_NOISE_SHARE_OF_BITS * self.task.program.bits)
        return [weight if size > noise else ZERO for weight, size in zip(weights, sizes, strict=True)]

    def _multipliers_for(self, costs: list[fmpq]) -> list[fmpq]:
        return self._refined(costs, True)

    @cached
    def _refiner(self) -> tuple[arb_mat, int]:
        """Give the matrix in balls, and the bits that a near inverse needs. Doubles serve as that if they can."""
        bits = self.task.program.bits
        bits += bits if self._floating.is_trustworthy else self._approx_inverse[1]
        with precision(bits):
            return arb_mat(self.matrix).mid(), bits

    def _step(self, residual: arb_mat, is_transposed: bool) -> arb_mat:
        """Apply the near inverse, or its transpose, to a row."""
        if not self._floating.is_trustworthy:
            return _applied(self._approx_inverse[0], residual, is_transposed)
        transform, inverse = self.task.scaled.ball_transform, self._floating.inverse
        if is_transposed:
            return _applied(transform, _in_doubles(inverse.T, residual), True)
        return _in_doubles(inverse, _applied(transform, residual, False))

    def _refined(self, values: list[fmpq], is_transposed: bool, share_of_entry: float = 0.0) -> list[fmpq]:
        """Refine until each step is below the noise, or that share of its entry. Failing that, solve exactly."""
        matrix, bits = self._refiner
        with precision(bits):
            wanted, found = arb_mat([values]).mid(), arb_mat(1, len(values))
            share, first = arb(2) ** -int(_SETTLED_SHARE_OF_BITS * self.task.program.bits), None
            for _ in range(_MOST_REFINEMENTS):
                step = self._step((wanted - _applied(matrix, found, is_transposed)).mid(), is_transposed)
                found, sizes = (found + step).mid(), [abs(entry) for entry in step.entries()]
                first = first or sizes
                if all(
                    size <= share * start or start == 0 or size < share_of_entry * abs(entry)
                    for size, start, entry in zip(sizes, first, found.entries(), strict=True)
                ):
                    return list(map(midpoint, found.entries()))
        return self._exactly(values, is_transposed)


def _applied(matrix: arb_mat, row: arb_mat, is_transposed: bool) -> arb_mat:
    """Multiply a vector, which is held as a row, by a matrix or by its transpose."""
    return (row * matrix if is_transposed else (matrix * row.transpose()).transpose()).mid()


def _in_doubles(matrix: Floats, row: arb_mat) -> arb_mat:
    """Multiply a vector of any size by a matrix of doubles."""
    unit = max(map(abs, row.entries()))
    if unit == 0:
        return row
    return (arb_mat([(matrix @ np.array(list(map(float, (row / unit).entries())))).tolist()]) * unit).mid()


class ExactDual:
    """The reduced costs ``cost - sum(multipliers * rows)``.

    ``inexact`` is the size of the irrational values that were rounded to find the multipliers. A reduced cost that
    is within their rounding noise counts as zero.
    After `scan`, ``least`` is a proved lower bound on the true reduced costs of all points, if that is negative.
    """

    def __init__(self, task: Minimisation, multipliers: list[fmpq], with_cost: bool, inexact: fmpq = ZERO) -> None:
        self.task, self.multipliers, self.with_cost = task, multipliers, with_cost
        self.tolerance = inexact * fmpq(2) ** -int(_NOISE_SHARE_OF_BITS * task.program.bits)
        parts = [(fmpq(task.sign * with_cost), task.objective), *task.program.weighted_rows(multipliers)]
        self.slack = combination(parts, len(task.program.support.names))
        self.least = ZERO
        self._known: dict[int, fmpq] = {}
        self._unresolved = 0

    @property
    def value(self) -> fmpq:
        """The dual's own objective: the multipliers times the right-hand side."""
        return sum((y * b for y, b in zip(self.multipliers, self.task.rhs, strict=True)), ZERO)

    def exact(self, columns: Indices) -> list[fmpq]:
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        program, known = self.task.program, self._known
        new = np.array([column for column in columns.tolist() if column not in known], dtype=np.int64)
        for column in new[new < 0].tolist():
            entries = program.slack_entries[-1 - column]
            known[column] = -sum((self.multipliers[row] * entry for row, entry in entries.items()), ZERO)
        if len(ids := new[new >= 0]):
            with precision(program.bits + GUARD_BITS):
                self.record(ids, self.slack.at(program.support.coordinates(ids)))
        return [known[column] for column in columns.tolist()]

    def record(self, columns: Indices, values: Sequence[Real]) -> None:
        """Keep the true reduced costs of some columns."""
        self.least = min([self.least, *(ends(value)[0] for value in values if not value >= 0)])
        found = (ZERO if abs(value) <= self.tolerance else value for value in map(nearby, values))
        self._known.update(zip(columns.tolist(), found if self.tolerance else map(nearby, values), strict=True))

    def _floats(self, values: list[fmpq]) -> Floats:
        return signed_floats([value / self.task.costs.unit for value in values])

    def reduced(self, columns: Indices) -> Floats:
        values = self._floats(self.exact(columns))
        return np.sign(values) * np.maximum(np.abs(values) / self.task.scaled.columns(columns)[1], _SMALLEST)

    def as_costs(self) -> FloatRow | None:
        """Give the reduced costs as new costs, magnified, if `scan` found most of them too small for doubles.

        They have the same optima. A smooth objective needs this, as a polynomial of high order fits it to many digits.
        """
        task, support = self.task, self.task.program.support
        if len(task.program.slacks) or support.size > _MOST_COSTS or 2 * self._unresolved < point_count(support):
            return None
        table = np.zeros(support.size)
        for some in (some for members in support.members() for some in in_parts(members)):
            task.budget.check()
            table[some] = [to_float(value / task.costs.unit) for value in self.exact(some)]
        return task.costs.replaced(task.sign * table) if _SMALLEST < np.abs(table).max() < 1 else None

    def scan(self, count: int) -> Scan:
        return scan(self.task.scaled.support, self._priced(), count, self.task.random)

    def _priced(self) -> Iterator[tuple[Block, Floats]]:
        """Give reduced costs whose signs are right: from doubles where their error bound allows, else exactly."""
        support, unit = self.task.scaled.support, to_float(self.task.costs.unit)
        tolerance = to_float(self.tolerance)
        for block in support.blocks():
            found = support.enclose_sum(self.slack, block)
            values = found.low / unit if 0 < unit < math.inf else np.sign(found.low)
            cells = support.select(block, ~(found.low >= 0))
            low, high = found.low.flat[cells], found.high.flat[cells]
            # Doubles suffice where they prove the value negative, and know its size to a factor of two.
            clear = (high < low / 2) & (high < -tolerance) & (values.flat[cells] < 0)
            if clear.any():
                self.least = min(self.least, to_rational(float(low[clear].min())))
            self._unresolved += int(np.sum(~clear))
            for some in in_parts(cells[~clear]):
                self.task.budget.check()
                values.flat[some] = self._floats(self.exact(block.ids(some)))
            if (damping := self.task.scaled.damping(block)).ndim:
                values = np.where(values < 0, np.minimum(values * damping, -_SMALLEST), values * damping)
            yield block, np.minimum(values, _LARGEST, out=values)
