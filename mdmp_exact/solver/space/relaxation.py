"""At order 2, the best dual whose slack is a sum of squares on each patch, and points where a near-optimal law lies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from flint import arb, arb_mat

from ...conversions import to_rational
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.polynomials import constant_of
from ...trusted.doubles.arrays import Floats, to_float
from ..budget import Budget
from ..columns.numerics import simplest_near
from ..finite.float_lp import TINY
from .corners import product_of
from .exchange import Exchange
from .patches import cutting, is_linear, slopes_of
from .piecewise import Patch
from .semidefinite import Block, Semidefinite, floats, sign_block
from .settling import settled
from .squares import bits_for, scaled_form, size_of, usable, variables_of

_MOST_VARIABLES = 2_500
_FEW_PRODUCTS = 60
_WIDE = 1e-4
"""A spread of more than this, in the frame, is real. A smaller one is what the method has left."""
_ESCAPING = 1e3


def product_choices(exchange: Exchange) -> list[tuple[bool, int]]:
    """List the programs worth solving: whether each has products of conditions, and its size. None is above order 2."""
    patches = list(exchange.members)
    degree = max(int(polynomial.total_degree()) for patch in patches for polynomial in patch.polynomials)
    if degree > 2 or all(patch.is_linear for patch in patches):
        return []
    singles, pairs = (
        sum(map(len, conditions))
        for conditions in zip(*(usable(patch.piece, _used(patch)) for patch in patches), strict=True)
    )
    choices = [(False, singles)] if pairs > _FEW_PRODUCTS else []
    choices += [(True, singles + pairs)] if pairs or not choices else []
    return [(choice, count) for choice, count in choices if count + len(exchange.rhs) <= _MOST_VARIABLES]


def _used(patch: Patch) -> set[int]:
    return variables_of(
        [*map(patch.piece.reduced, patch.polynomials), *(condition for condition, _ in cutting(patch.piece))]
    )


class Relaxation:
    """The variables are the multipliers of the independent rows, in ``units``, and then those of the conditions."""

    def __init__(self, exchange: Exchange, has_products: bool, digits: int, budget: Budget) -> None:
        self.exchange, self.digits, self.patches = exchange, digits, list(exchange.members)
        rows, frame, size = exchange.master.rows, exchange.piecewise.frame, exchange.size
        with precision(bits_for(digits)):
            forms = [
                [scaled_form(patch.piece.reduced(patch.polynomials[k]), _used(patch), frame) for k in (*rows, -1)]
                for patch in self.patches
            ]
            self.units = [
                max(size_of(form[k]) if any(form[k].entries()) else ZERO for form in forms) or ONE
                for k in range(len(rows))
            ]
            gains, blocks = [(exchange.rhs[row] / unit).mid() for row, unit in zip(rows, self.units, strict=True)], []
            for patch, (*fact_forms, objective) in zip(self.patches, forms, strict=True):
                singles, pairs = usable(patch.piece, used := _used(patch))
                conditions = patch.piece.negative_at(patch.polynomials[-1])
                more = [
                    scaled_form(product_of(conditions, each), used, frame) for each in singles + pairs * has_products
                ]
                lines = [form / unit for form, unit in zip(fact_forms, self.units, strict=True)] + [
                    form / size_of(form) for form in more
                ]
                variables = [*range(len(rows)), *range(len(gains), len(gains) + len(more))]
                blocks.append(
                    Block(
                        (arb_mat(objective) * exchange.sign / size).mid(),
                        variables,
                        arb_mat([form.entries() for form in lines]),
                    )
                )
                gains += [-(arb(10) ** -(digits + 4)).mid()] * len(more)
            signs = [exchange.piecewise.rows[row].sense for row in rows] + [1] * (len(gains) - len(rows))
            self.program = Semidefinite(
                gains, [*blocks, *(sign_block(k, sign) for k, sign in enumerate(signs) if sign)], budget
            )
            if self.program.status in ("solved", "unknown"):
                self.program.refine(arb(10) ** -digits)

    @property
    def multipliers(self) -> list[arb]:
        values = zip(self.exchange.master.rows, self.program.values, self.units, strict=False)
        found = {row: (value * self.exchange.size / unit).mid() for row, value, unit in values}
        return [found.get(row, arb(0)) for row in range(len(self.exchange.rhs))]

    def points(self, closeness: float) -> Iterator[tuple[Patch, Point]]:
        """List points among which a law has each patch's moments. Some are ``closeness`` to either side of the rest."""
        frame = self.exchange.piecewise.frame
        for patch, matrix in zip(self.patches, self.program.moments, strict=False):
            moments, used, member = floats(matrix), sorted(_used(patch)), frame.inward(self.exchange.members[patch])
            if not used or not closeness**2 < np.trace(moments) < math.inf:
                continue
            planes = [
                condition
                for condition, _ in patch.piece.conditions
                if is_linear(condition) and not condition.is_constant()
            ]
            lines = [[constant_of(plane), *(slopes_of(plane)[k] for k in used)] for plane in map(frame.of, planes)]
            normals = np.array(
                [[to_float(value / (max(map(abs, line[1:])) or ONE)) for value in line] for line in lines]
            ).reshape(-1, len(moments))
            for point in _spread(moments, normals, closeness, min(to_float(frame.far), 1 / TINY) / 4):
                error = closeness / 100 * (1 + np.abs(point).max())
                moved = {
                    k: simplest_near(to_rational(z), to_rational(error))
                    for k, z in zip(used, point.tolist(), strict=True)
                }
                met = [
                    plane
                    for plane, line in zip(planes, normals, strict=True)
                    if line[0] + line[1:] @ point < 10 * error
                ]
                if found := settled(patch.piece, frame.outward([moved.get(k, z) for k, z in enumerate(member)]), met):
                    yield patch, found


def _spread(moments: Floats, normals: Floats, closeness: float, far: float) -> Iterator[Floats]:
    """Go from the mean along each principal spread and each pair of them, stopping at the patch's planes."""
    mean = moments[0, 1:] / moments[0, 0]
    variances, vectors = np.linalg.eigh(moments[1:, 1:] / moments[0, 0] - np.outer(mean, mean))
    spreads = np.sqrt(np.abs(variances))
    least = max(_WIDE, spreads.max() * 1e-6)
    wide = [vector * spread for vector, spread in zip(vectors.T, spreads, strict=True) if least < spread < _ESCAPING]
    narrow = [vector * closeness for vector, spread in zip(vectors.T, spreads, strict=True) if spread <= least]
    escaping = [vector * far for vector, spread in zip(vectors.T, spreads, strict=True) if spread >= _ESCAPING]
    root = math.sqrt(len(wide))

    def reached(move: Floats) -> Floats:
        falls, room = -normals[:, 1:] @ move, np.maximum(normals[:, 0] + normals[:, 1:] @ mean, 0)
        is_met = falls > _WIDE * np.abs(move).max()
        return np.asarray(mean + move * (room[is_met] / falls[is_met]).min(initial=1))

    bases = [mean, *(reached(way * 1.25 * root * vector) for vector in wide for way in (1, -1))]
    yield from bases
    yield from (base + way * vector for base in bases for vector in narrow for way in (1, -1))
    yield from (reached(way * times * root * vector) for vector in wide for way in (1, -1) for times in (0.5, 4))
    yield from (reached(root * (first + way * second)) for first, second in combinations(wide, 2) for way in (1, -1))
    yield from (reached(way * vector) for vector in escaping for way in (1, -1))
    if np.abs(mean).max() > _ESCAPING:
        yield mean * far / np.abs(mean).max()
