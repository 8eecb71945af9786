"""Descent from some candidates of a patch toward local minima of the slack, in doubles.

Each candidate has its own Taylor coefficients, so doubles are enough however small the step. A move is in *lengths*:
on each axis, a power of two that is about the candidate's distance from the centre.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product

import numpy as np
from flint import arb, arb_mat, fmpq

from ...conversions import to_rational
from ...traits import is_real
from ...trusted.core.numbers import ONE, Point
from ...trusted.doubles.arrays import Floats, to_float
from ..columns.numerics import power_of_two, simplest_near
from ..finite.float_lp import TINY
from .lattices import lowest_steps
from .patches import cutting, is_linear, slopes_of
from .piecewise import CandidatePoint, Patch, PiecewiseProblem
from .settling import settled

_ITERATIONS = 2
_SHARES = np.array([1.0, 0.5, 0.125])
"""Of Newton's step."""
_OUTWARD = np.array([3.0, 15.0, 255.0, 65535.0])
"""Steps away from the centre, so that mass which escapes does so in few rounds."""
_MOST_AXES_WITH_DIAGONALS = 3
_TOUCHING = 1e-9
"""A condition is met with equality if it misses that by this share of the move."""
_RIDGE = 1e-13
_PROJECTIONS = 4


class Descent:
    """``finest`` is the shortest step that matters on a real axis."""

    def __init__(self, piecewise: PiecewiseProblem, patch: Patch, finest: float) -> None:
        self.piecewise, self.patch, self.sides = piecewise, patch, patch.piece.box
        self.ends, monomials, count = piecewise.frame.ends(patch.piece), piecewise.monomials, len(self.sides)
        self.conditions = [condition for condition, _ in cutting(patch.piece) if not condition.is_constant()]
        self.shifters = [monomials.shifter(piecewise.coefficients(condition)) for condition in self.conditions]
        self.is_curved = not all(map(is_linear, self.conditions))
        self.derivatives = np.zeros((count, len(monomials.exponents), len(monomials.exponents)))
        for powers, place in monomials.places.items():
            for axis in (k for k in range(count) if powers[k]):
                lower = tuple(power - (k == axis) for k, power in enumerate(powers))
                self.derivatives[axis, place, monomials.places[lower]] = powers[axis]
        self.finest, self.directions = finest, np.array([*self._directions()])
        self._known: dict[CandidatePoint, tuple[list[fmpq], list[arb], Floats, Floats]] = {}

    def _directions(self) -> Iterator[list[float]]:
        """List moves in the frame that keep to the steps: along the axes, the diagonals, and each plane."""
        count, spread = len(self.sides), self.piecewise.frame.spread
        units = [side.step or length for side, length in zip(self.sides, spread, strict=True)]
        whole = [[int(k == axis) for k in range(count)] for axis in range(count)]
        if count <= _MOST_AXES_WITH_DIAGONALS:
            whole = [list(direction) for direction in product((0, 1, -1), repeat=count) if direction > (0,) * count]
        for slopes in (slopes_of(condition) for condition in self.conditions if is_linear(condition)):
            used = [k for k in range(count) if slopes[k]]
            for i, j in combinations(used, 2) if count <= _MOST_AXES_WITH_DIAGONALS else pairwise(used):
                ratio = -slopes[i] * units[i] / (slopes[j] * units[j])
                whole.append([int(ratio.q) if k == i else int(ratio.p) if k == j else 0 for k in range(count)])
        for direction in dict.fromkeys(map(tuple, whole)):
            move = [times * unit / length for times, unit, length in zip(direction, units, spread, strict=True)]
            size = power_of_two(max(map(abs, move)))
            yield from ([to_float(way * part / size) for part in move] for way in (1, -1))

    def _about(self, candidate: CandidatePoint) -> tuple[list[fmpq], list[arb], Floats, Floats]:
        """Give a point's lengths, the monomials at them, its conditions' coefficients, and its geometry in lengths."""
        if candidate not in self._known:
            inward, frame = self.piecewise.frame.inward(candidate.point), self.piecewise.frame
            sizes = [power_of_two(ONE + abs(z)) for z in inward]
            lengths = [size * spread for size, spread in zip(sizes, frame.spread, strict=True)]
            powers, row = self.piecewise.monomials.at([*map(arb, sizes)]), arb_mat([candidate.monomials])
            conditions = [_in_lengths((row * shifter).entries(), powers) for shifter in self.shifters]
            geometry = [
                [(low - x) / length, (high - x) / length, (side.step or 0) / length, z / size, size / candidate.size]
                for (low, high), x, length, side, z, size in zip(
                    self.ends, candidate.point, lengths, self.sides, inward, sizes, strict=True
                )
            ]
            floats = np.array([[*map(to_float, line)] for line in geometry]).T
            self._known[candidate] = lengths, powers, np.array(conditions).reshape(-1, len(powers)), floats
        return self._known[candidate]

    def lower(self, slack: Sequence[arb], candidates: Sequence[CandidatePoint], atoms: int) -> list[Point]:
        """Give a point with less slack, for its distance from the centre, near each candidate that has one.

        The first candidates are ``atoms`` of the LP's law. Its dual overshoots, so these also give the point halfway.
        """
        about = [*map(self._about, candidates)]
        taylor = (
            arb_mat([candidate.monomials for candidate in candidates]) * self.piecewise.monomials.shifter(slack)
        ).tolist()
        tables = np.array([[_in_lengths(line, local[1]), *local[2]] for line, local in zip(taylor, about, strict=True)])
        geometry = np.array([local[3] for local in about]).transpose(1, 0, 2)[:, :, None, :]
        moves = np.zeros((len(candidates), 1, len(self.sides)))
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                moves = self._best(tables, geometry, candidates, self._candidates(tables, geometry, moves))
            moves = np.concatenate([moves, moves / 2 * (np.arange(len(candidates)) < atoms)[:, None, None]], axis=1)
            values, slopes = self._values(tables, moves)[:, :, 1:], self._slopes(tables, moves)[:, :, 1:]
            touching = values <= _TOUCHING * np.abs(slopes * moves[:, :, None]).sum(axis=-1)
        found = (
            self._exact(candidates[k], about[k][0], about[k][3], moves[k, half], touching[k, half])
            for k, half in np.argwhere(moves.any(axis=-1) & np.isfinite(moves).all(axis=-1)).tolist()
        )
        return [point for point in found if point]

    def _monomials(self, moves: Floats) -> Floats:
        parts = np.moveaxis(moves, -1, 0).copy()
        values = np.ones((len(self.piecewise.monomials.exponents), *moves.shape[:-1]))
        for place, (parent, axis) in enumerate(self.piecewise.monomials.parents, 1):
            np.multiply(values[parent], parts[axis], out=values[place])
        return values.transpose(1, 2, 0)

    def _values(self, tables: Floats, moves: Floats) -> Floats:
        """Give each polynomial (last) after each move (second) of each candidate (first)."""
        return np.asarray(self._monomials(moves) @ tables.transpose(0, 2, 1))

    def _derived(self, tables: Floats) -> Floats:
        return np.asarray(tables[:, :, None, None] @ self.derivatives)[:, :, :, 0]

    def _slopes(self, tables: Floats, moves: Floats) -> Floats:
        derived = self._derived(tables)
        return self._values(derived.reshape(len(tables), -1, tables.shape[-1]), moves).reshape(
            *moves.shape[:2], *derived.shape[1:3]
        )

    def _candidates(self, tables: Floats, geometry: Floats, at: Floats) -> Floats:
        low, high, unit, outward, sizes = geometry
        values, slopes = self._values(tables, at)[:, 0], self._slopes(tables, at)[:, 0]
        least = float(np.where(unit > 0, np.maximum(unit, self.finest**2), self.finest).min())
        radii = 4.0 ** -np.arange(0, 1 + math.ceil(-math.log(least, 4)))
        ways = self.directions * np.where(self.directions != 0, sizes.max(axis=-1, keepdims=True) / sizes, 0)
        ways = ways / 2.0 ** np.floor(np.log2(np.abs(ways).max(axis=-1, keepdims=True)))
        twice = self._derived(tables).reshape(len(at), -1, tables.shape[-1])
        curvature = self._slopes(twice, at)[:, 0].reshape(len(at), -1, at.shape[-1], at.shape[-1])
        valley = np.linalg.eigh(np.nan_to_num(curvature[:, 0]))[1][:, None, :, 0]
        ways = np.concatenate([ways, valley, -valley], axis=1)
        steps = [self._newton(curvature, geometry, at, values, slopes), ways, outward + at]
        steps = [
            (step[:, :, None] * times[:, None]).reshape(len(at), -1, at.shape[-1])
            for step, times in zip(steps, (_SHARES, radii, _OUTWARD), strict=True)
        ]
        step = np.nan_to_num(np.concatenate([0 * at, *steps], axis=1), posinf=0, neginf=0)
        room = np.where(step > 0, high - at, low - at) / step
        share = np.where(room > 0, room, 1).min(axis=-1, initial=1)  # An axis that is at its end already is clipped.
        if self.conditions and not self.is_curved:
            fall = -np.einsum("sca,sga->scg", step, slopes[:, 1:])
            room = np.where(
                fall > _TOUCHING * np.einsum("sca,sga->scg", np.abs(step), np.abs(slopes[:, 1:])),
                np.maximum(values[:, None, 1:], 0) / fall,
                1,
            )
            share = np.minimum(share, room.min(axis=-1))
        moves = np.clip(at + share[:, :, None] * step, low, high)
        for _ in range(_PROJECTIONS if self.is_curved else 0):
            moves = np.clip(self._projected(tables[:, 1:], moves), low, high)
        if not unit.any():
            return np.asarray(moves)
        moves = np.where(unit > 0, unit * np.rint(moves / unit), moves)
        near = [np.where(unit > 0, unit * np.sign(self.directions), 0)]
        if unit.all():
            near.append(lowest_steps(curvature[:, 0], slopes[:, 0], unit[:, 0]))
        return np.asarray(np.clip(np.concatenate([moves, *(at + offset for offset in near)], axis=1), low, high))

    def _newton(self, curvature: Floats, geometry: Floats, at: Floats, values: Floats, slopes: Floats) -> Floats:
        """Give Newton's step on some faces: those of the nearest conditions, and those with one of these left out."""
        candidates, count = len(at), at.shape[-1]
        axes = np.broadcast_to(np.eye(count), (candidates, count, count))
        normals = np.concatenate([slopes[:, 1:], axes, -axes], axis=1)
        gaps = np.concatenate([values[:, 1:], (at - geometry[0])[:, 0], (geometry[1] - at)[:, 0]], axis=1)
        sizes = np.abs(normals).max(axis=-1) + TINY
        order = np.argsort(gaps / sizes, axis=1)[:, :count]
        gaps = np.take_along_axis(gaps / sizes, order, axis=1)
        normals = np.take_along_axis(normals / sizes[:, :, None], order[:, :, None], axis=1)
        faces = np.tri(count + 1, count, -1)
        others = [
            face * (np.arange(count) != k)
            for face in faces[2 : _MOST_AXES_WITH_DIAGONALS + 1]
            for k in range(int(face.sum()) - 1)
        ]
        faces = np.array([*faces, *others])
        held = faces[None, :, :, None] * normals[:, None]
        hessian = np.repeat(curvature[:, None, 0], len(faces), axis=1)
        if self.is_curved:
            bends = np.concatenate([curvature[:, 1:], np.zeros((candidates, 2 * count, count, count))], axis=1)
            bends = np.take_along_axis(bends / sizes[:, :, None, None], order[:, :, None, None], axis=1)
            forces = np.einsum("sfga,sa->sfg", np.linalg.pinv(np.nan_to_num(held).swapaxes(-1, -2)), slopes[:, 0])
            hessian = hessian - np.einsum("sfg,sgab->sfab", forces, bends)
        size = (
            np.abs(hessian).max(axis=(-1, -2), keepdims=True)
            + _RIDGE * np.abs(slopes[:, 0]).max(axis=-1)[:, None, None, None]
            + TINY
        )
        free = np.broadcast_to((1 - faces + _RIDGE**2)[:, :, None] * np.eye(count), held.shape)
        system = np.block([[hessian / size + _RIDGE * np.eye(count), held.swapaxes(-1, -2)], [held, -free]])
        rhs = -np.concatenate([slopes[:, None, 0] / size[..., 0], faces * gaps[:, None]], axis=-1)
        try:
            return np.linalg.solve(system, rhs[..., None])[..., :count, 0]
        except np.linalg.LinAlgError:
            return 0 * at

    def _projected(self, conditions: Floats, moves: Floats) -> Floats:
        """Take each move back, by a step of Newton's method, to just inside the condition that it breaks most."""
        values, slopes = self._values(conditions, moves), self._slopes(conditions, moves)
        norms = np.sqrt((slopes**2).sum(axis=-1)) + TINY
        short = 100 * _TOUCHING * np.abs(slopes * moves[:, :, None]).sum(axis=-1) - values
        worst = np.argmax(short / norms, axis=-1)[..., None]
        pull = np.take_along_axis(np.maximum(short, 0) / norms**2, worst, axis=-1)
        return np.asarray(moves + pull * np.take_along_axis(slopes, worst[..., None], axis=2)[:, :, 0])

    def _best(self, tables: Floats, geometry: Floats, candidates: Sequence[CandidatePoint], moves: Floats) -> Floats:
        for axis, side in enumerate(self.sides):
            for place, candidate in enumerate(candidates) if side.listed else ():
                listed = np.array(
                    [to_float((x - candidate.point[axis]) / self._about(candidate)[0][axis]) for x in side]
                )
                moves[place, :, axis] = listed[np.abs(moves[place, :, axis, None] - listed).argmin(axis=-1)]
        *_, outward, sizes = geometry
        values = self._values(tables, moves)
        inner = np.array([to_float(1 / candidate.size) for candidate in candidates])[:, None]
        norms = inner**2 + ((sizes * (outward + moves)) ** 2).sum(axis=-1)
        heights = values[..., 0] / norms ** (self.piecewise.degree / 2)
        rounding = 0 if self.is_curved else _RIDGE * self._values(np.abs(tables[:, 1:]), np.abs(moves))
        heights[~((values[..., 1:] >= -rounding).all(axis=-1) & np.isfinite(heights))] = np.inf
        return np.take_along_axis(moves, heights.argmin(axis=1)[:, None, None], axis=1)

    def _exact(
        self, candidate: CandidatePoint, lengths: list[fmpq], geometry: Floats, move: Floats, touching: Floats
    ) -> Point | None:
        """Make a move in rationals. A real coordinate becomes a simple fraction, or the end that it has reached."""
        point, fineness = list(candidate.point), fmpq(1, 10**9 if self.is_curved else 2**8)
        for axis in np.flatnonzero(move).tolist():
            change = to_rational(float(move[axis])) * lengths[axis]
            point[axis] += change
            if is_real(self.sides[axis]):
                point[axis] = simplest_near(point[axis], abs(change) * fineness)
            for end, place in zip(self.ends[axis], geometry[:2, axis], strict=True):
                point[axis] = end if abs(move[axis] - place) <= _TOUCHING * abs(move[axis]) else point[axis]
        planes = [
            condition
            for condition, is_met in zip(self.conditions, touching, strict=True)
            if is_met and is_linear(condition)
        ]
        return settled(self.patch.piece, point, planes)


def _in_lengths(coefficients: Sequence[arb], powers: Sequence[arb]) -> list[float]:
    return normalised([coefficient * power for coefficient, power in zip(coefficients, powers, strict=True)])


def normalised(values: Sequence[arb]) -> list[float]:
    """Give doubles in proportion to some numbers, the largest of size 1."""
    floats = [*map(float, values)]
    if 1e-100 < (size := max(map(abs, floats))) < 1e100:
        return [value / size for value in floats]
    largest = max(abs(value).mid() for value in values)
    return [float(value / largest) if largest > 0 else 0.0 for value in values]
