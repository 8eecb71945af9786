"""The decisions that are allowed: a first one, and steps that keep the linear equalities among them exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from flint import fmpq, fmpq_mat

from ...errors import InputError
from ...traits import is_real
from ...trusted.core.functions import Term
from ...trusted.core.numbers import ONE, ZERO, Point
from ...trusted.core.polynomials import as_polynomial, constant_of
from ...trusted.core.region import Region
from ...trusted.core.terms import Node, difference, number
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.formulas import formula_of
from ..budget import Budget
from ..columns.numerics import power_of_ten_below, rounded
from ..proposals import NoDistributionError
from ..searches import new_search

NONE_ALLOWED = "[decide] where: no decision within the ranges meets this condition"
Row = tuple[list[fmpq], fmpq]
"""The coefficients and the constant of a linear function."""


def listed_decisions(allowed: Region, most: int) -> list[Point] | None:
    """Give None if the grid has more than ``most`` points."""
    if not 0 < math.prod(axis.size for axis in allowed.axes) <= most:
        return None
    if not (points := list(filter(allowed.contains, product(*allowed.axes)))):
        raise InputError(NONE_ALLOWED)
    return points


def _conjuncts(node: Node) -> Iterator[Node]:
    yield from (part for arg in node.args for part in _conjuncts(arg)) if node.op == "and" else [node]


class Plane:
    """The linear conditions on the decisions: ``equal`` rows are 0, and the rows ``below`` are at most 0.

    A step along the ``directions`` keeps the equalities, and moves only real decisions.
    """

    def __init__(self, allowed: Region) -> None:
        self.allowed, self.equal, self.below, names = allowed, list[Row](), list[Row](), allowed.names
        self.is_whole = True
        for part in _conjuncts(allowed.where.node) if isinstance(allowed.where, Term) else ():
            is_relation = part.op in ("==", "<", "<=", ">", ">=")
            gap = as_polynomial(difference(*part.args[:: -1 if ">" in part.op else 1]), names) if is_relation else None
            if gap is None or gap.total_degree() > 1:
                self.is_whole = False
                continue
            row = [constant_of(gap.derivative(k)) for k in range(len(names))], constant_of(gap)
            (self.equal if part.op == "==" else self.below).append(row)
        self.widths = [(axis.high or ZERO) - (axis.low or ZERO) or ONE for axis in allowed.axes]
        fixed = [k for k, axis in enumerate(allowed.axes) if not is_real(axis)]
        rows = [*(row for row, _ in self.equal), *([fmpq(j == k) for j in range(len(names))] for k in fixed)]
        reduced = [row for row in fmpq_mat(rows).rref()[0].tolist() if any(row)] if rows else []
        pivots = {next(k for k, value in enumerate(row) if value): row for row in reduced}
        self.free = [k for k in range(len(names)) if k not in pivots]
        self.directions = [
            [-pivots[j][k] if j in pivots else fmpq(j == k) for j in range(len(names))] for k in self.free
        ]

    def toward(self, start: Point, target: Point, digits: int) -> Point | None:
        """Give an allowed decision near a target, in short decimals. If that is outside, go a little less far."""
        units = [power_of_ten_below(self.widths[k]) / fmpq(10) ** digits for k in self.free]
        for share in (ONE, 1 - fmpq(1, 10 ** max(1, digits - 1)), fmpq(999, 1000), fmpq(1, 2), fmpq(1, 8)):
            ends = (
                rounded(start[k] + share * (target[k] - start[k]), unit)
                for k, unit in zip(self.free, units, strict=True)
            )
            steps = [end - start[k] for end, k in zip(ends, self.free, strict=True)]
            point = tuple(
                x + sum((s * way[j] for s, way in zip(steps, self.directions, strict=True)), ZERO)
                for j, x in enumerate(start)
            )
            if self.allowed.contains(point):
                return point
        return None

    def first(self, middle: Point, budget: Budget) -> Point:
        """Take the middle, or the nearest point to it that meets the equalities; or else any."""
        points = [middle]
        with suppress(ZeroDivisionError):
            if self.equal:
                rows = fmpq_mat([row for row, _ in self.equal])
                misses = rows * fmpq_mat([[x] for x in middle]) + fmpq_mat([[constant] for _, constant in self.equal])
                shift = rows.transpose() * (rows * rows.transpose()).solve(misses)
                points.append(tuple(x - y for x, y in zip(middle, shift.entries(), strict=True)))
        for point in filter(self.allowed.contains, points):
            return point
        anything = MomentProblem(self.allowed, formula_of(number(0), self.allowed.names, "[decide]"))
        try:
            witness = new_search(anything, 8).prove(1, budget.share(1, "an allowed decision: ")).proof.witness
        except NoDistributionError:
            raise InputError(NONE_ALLOWED) from None
        if witness is None:
            raise InputError("[decide] where: no decision with rational values was found that meets this condition")
        return witness.points[0]
