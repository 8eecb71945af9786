"""Steps in floating point: toward the best decision by the slopes of the cuts, with a curvature that is learnt.

A *cost* is the guarantee with the sign that makes less better. A step has a coordinate for each free direction, in
units of that decision's range.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import cvxopt
import numpy as np
from cvxopt import solvers
from flint import fmpq

from ...trusted.core.numbers import ZERO, Point
from ...trusted.doubles.arrays import Floats, to_float
from .allowed import Plane
from .cuts import Cut

_NUDGE, _FIRST_STEP, _FAR = fmpq(1, 10**30), 0.15, 1e6
_QUIET = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-9, "feastol": 1e-10, "maxiters": 60}


def _floats(values: Sequence[fmpq]) -> Floats:
    return np.array(list(map(to_float, values)))


class Steps:
    """``spread`` is the unit of the threshold, if the game has one."""

    def __init__(self, plane: Plane, sign: int, spread: fmpq | None) -> None:
        self.plane, self.sign, more = plane, sign, [] if spread is None else [ZERO]
        self.ways = [
            [*(x * plane.widths[k] for x in way), *more] for k, way in zip(plane.free, plane.directions, strict=True)
        ]
        self.ways += [] if spread is None else [[*[ZERO] * len(plane.widths), spread]]
        self.curvature: Floats | None = None
        self._is_guessed, self._slopes = True, dict[int, Floats]()

    def moved(self, point: Point, step: Sequence[fmpq]) -> Point:
        return tuple(
            x + sum((s * way[j] for s, way in zip(step, self.ways, strict=True)), ZERO) for j, x in enumerate(point)
        )

    def between(self, start: Point, end: Point) -> Floats:
        places = [*self.plane.free, len(self.plane.widths)]
        return _floats([(end[k] - start[k]) / way[k] for k, way in zip(places, self.ways, strict=False)])

    def slopes(self, cut: Cut) -> Floats:
        if id(cut) not in self._slopes:
            count = len(self.ways)
            nudged = (
                [self.moved(cut.point, [s * _NUDGE * (j == k) for j in range(count)]) for s in (1, -1)]
                for k in range(count)
            )
            self._slopes[id(cut)] = _floats([-self.sign * (cut.at(a) - cut.at(b)) / (2 * _NUDGE) for a, b in nudged])
        return np.clip(self._slopes[id(cut)], -1e100, 1e100)

    def learn(self, old: Cut, new: Cut) -> None:
        """The update of Broyden, Fletcher, Goldfarb and Shanno. Where the cost is straight, dare a longer step."""
        step, change = self.between(old.point, new.point), self.slopes(new) - self.slopes(old)
        if self.curvature is None or not step.any():
            return
        if (gain := step @ change) <= 1e-9 * np.linalg.norm(step) * np.linalg.norm(change):
            self.curvature = self.curvature / 3
            return
        matrix = np.eye(len(step)) * gain / (step @ step) if self._is_guessed else self.curvature
        image, self._is_guessed = matrix @ step, False
        self.curvature = matrix - np.outer(image, image) / (step @ image) + np.outer(change, change) / gain
        if not np.trace(self.curvature) > 0:  # Rounding has eaten it.
            self.curvature = matrix

    def _limits(self, centre: Point) -> tuple[Floats, Floats]:
        """Give the ranges and the linear conditions as ``rows @ step <= room``, with rows of length 1."""
        count, rows = len(self.plane.widths), list(self.plane.below)
        for k, axis in enumerate(self.plane.allowed.axes):
            unit = [fmpq(j == k) for j in range(count)]
            rows += [(unit, -(axis.high or ZERO)), ([-x for x in unit], axis.low or ZERO)]

        def dot(row: Sequence[fmpq], point: Sequence[fmpq]) -> fmpq:
            return sum((a * b for a, b in zip(row, point, strict=False)), ZERO)

        matrix = np.array([_floats([dot(row, way) for way in self.ways]) for row, _ in rows])
        room, lengths = (
            _floats([-constant - dot(row, centre) for row, constant in rows]),
            np.linalg.norm(matrix, axis=1),
        )
        return matrix[lengths > 0] / lengths[lengths > 0, None], room[lengths > 0] / lengths[lengths > 0]

    def _model(self, centre: Point, level: fmpq, cuts: Sequence[Cut]) -> tuple[Floats, Floats]:
        """Give each cut's slopes, and how far its tangent lies below the cost ``level`` at the centre."""
        slopes = np.array(list(map(self.slopes, cuts)))
        heights = _floats([-self.sign * (cut.at(cut.point) - level) for cut in cuts])
        return slopes, -heights - np.array(
            [g @ self.between(cut.point, centre) for g, cut in zip(slopes, cuts, strict=True)]
        )

    def proposal(self, centre: Cut, cuts: Sequence[Cut], scale: float) -> tuple[Point, float] | None:
        """Give the next point, and the gain that is expected. The last gain sets the ``scale`` of the arithmetic."""
        count, own = len(self.ways), self.slopes(centre)
        if self.curvature is None:
            self.curvature = np.eye(count) * (float(np.linalg.norm(own)) or scale) / _FIRST_STEP
        slopes, below = self._model(centre.point, centre.at(centre.point), cuts)
        (rows, room), unit = self._limits(centre.point), np.sqrt(scale * count / np.trace(self.curvature))
        square = np.zeros((count + 1, count + 1))
        square[:count, :count] = self.curvature * unit**2 / scale
        found = _solved(square, slopes * unit / scale, np.abs(below) / scale, rows, np.minimum(room / unit, _FAR))
        if found is None:
            return None
        *step, gain = np.array(found["x"]).ravel()
        return self.moved(centre.point, [_exact(x * unit) for x in step]), -gain * scale

    def binding(self, centre: Cut, cuts: Sequence[Cut], scale: float) -> list[Cut]:
        """Of linear cuts, give those that settle the best decision against them all."""
        slopes, below = self._model(centre.point, centre.at(centre.point), cuts)
        scale = max(scale, 1e-4 * float(np.abs(slopes).max()))
        found = _solved(np.zeros((len(self.ways) + 1,) * 2), slopes / scale, below / scale, *self._limits(centre.point))
        weights = np.array(found["z"]).ravel()[: len(cuts)] if found else None
        return (
            list(cuts) if weights is None else [cut for cut, weight in zip(cuts, weights, strict=True) if weight > 1e-7]
        )

    def probe(self, centre: Point, far: Point, loss: float) -> Point | None:
        """Go from the centre toward a far point, until the curvature has cost a ``loss``. None if that passes it."""
        step = self.between(centre, far)
        if self.curvature is None or self._is_guessed or (whole := step @ self.curvature @ step / 2) <= 4 * loss:
            return None
        return self.moved(centre, [_exact(x) for x in step * np.sqrt(loss / whole)])


def _exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def _solved(square: Floats, slopes: Floats, below: Floats, rows: Floats, room: Floats) -> dict[str, Any] | None:
    """Minimize ``z @ square @ z / 2 + r`` over z = (step, r), with r above each tangent, and the step within limits."""
    lengths = np.hypot(np.linalg.norm(slopes, axis=1), 1)
    matrix = np.block([[slopes / lengths[:, None], -1 / lengths[:, None]], [rows, np.zeros((len(rows), 1))]])
    ends, cost = np.concatenate([np.minimum(below / lengths, _FAR), room]), np.eye(len(square))[-1]
    with suppress(ValueError, ArithmeticError):
        if np.isfinite(matrix).all() and np.isfinite(square).all() and np.isfinite(ends).all():
            found: dict[str, Any] = solvers.qp(*map(cvxopt.matrix, (square, cost, matrix, ends)), options=_QUIET)
            return found if found["x"] is not None and np.isfinite(np.array(found["x"])).all() else None
    return None
