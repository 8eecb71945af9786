"""Newton's method for a local minimum of the slack on one branch, with an active set of its guards and the box's sides.

Derivatives are differences in floats of many bits, so any smooth function serves.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, ctx, fmpq, fmpq_mpoly

from ...traits import is_real
from ...trusted.core.numbers import Point, Real
from ...trusted.core.region import Region
from ...trusted.real.evaluate import midpoint
from ..columns.numerics import simplest_near
from ..space.patches import Frame, nearest, slopes_of, solution
from .values import Compiled, Guard, NoValueError, values_at

Floats: TypeAlias = list[arb]

_MOST_STEPS, _MOST_PROJECTIONS, _MOST_ROUNDINGS = 8, 10, 8
_SHORTER = (1, 1 - 2**-40, 1 - 2**-12, 15 / 16, 1 / 2, 1 / 8, 1 / 64, 2**-10, 2**-16, 2**-24)
_SETTLED = 2**-12
"""The descent ends with a step that gains less than this share of the slack's size."""


class _Wall(NamedTuple):
    """A guard, or a side of the box, near a point. Its ``gap`` and its unit ``normal`` are in lengths."""

    gap: arb
    normal: Floats
    size: arb
    guard: int | None
    is_equality: bool = False


def _dot(left: Sequence[arb], right: Sequence[arb]) -> arb:
    return sum(map(arb.__mul__, left, right), arb(0)).mid()


def _moved(point: Floats, move: Floats, share: arb | float = 1) -> Floats:
    return [(x + share * change).mid() for x, change in zip(point, move, strict=True)]


def _orthogonal(vector: Floats, basis: Sequence[Floats]) -> Floats | None:
    for unit in basis:
        vector = _moved(vector, unit, -_dot(vector, unit))
    length = _dot(vector, vector).sqrt()
    return [(part / length).mid() for part in vector] if length > arb((1, -(ctx.prec // 5))) else None


class _Face:
    """Some walls with independent normals, and an orthonormal ``basis`` of what those span."""

    def __init__(self, walls: Sequence[_Wall]) -> None:
        self.walls, self.basis = list[_Wall](), list[Floats]()
        for wall in sorted(walls, key=lambda wall: not wall.is_equality):
            if unit := _orthogonal(wall.normal, self.basis):
                self.walls.append(wall)
                self.basis.append(unit)

    def move(self, gains: Sequence[arb], count: int) -> Floats:
        """Give the shortest move that adds these to the gaps."""
        move = [arb(0)] * count
        for wall, unit, gain in zip(self.walls, self.basis, gains, strict=True):
            move = _moved(move, unit, (gain - _dot(wall.normal, move)) / _dot(wall.normal, unit))
        return move

    def forces(self, slope: Floats) -> Floats:
        """Write a gradient in the normals, as far as that goes."""
        found = []
        for wall, unit in zip(self.walls[::-1], self.basis[::-1], strict=True):
            found.append((_dot(slope, unit) / _dot(wall.normal, unit)).mid())
            slope = _moved(slope, wall.normal, -found[-1])
        return found[::-1]

    def tangents(self, count: int) -> list[Floats]:
        basis = list(self.basis)
        for place in range(count):
            basis += filter(None, [_orthogonal([arb(k == place) for k in range(count)], basis)])
        return basis[len(self.basis) :]


class Descent:
    """The variables at the ``free`` places move. A point ``near`` to a wall, in lengths, is just inside it."""

    def __init__(
        self, slack: Compiled, guards: Sequence[Guard], region: Region, frame: Frame, free: Sequence[int], near: fmpq
    ) -> None:
        self.guards, self.region, self.frame, self.free, self.near = guards, region, frame, free, near
        self.functions = [slack, *(guard.function for guard in guards)]
        self.ends = [(arb(low).mid(), arb(high).mid()) for low, high in frame.ends(region)]
        self.tiny = arb((1, -(ctx.prec // 3)))
        self.touching = arb((1, -(ctx.prec * 3 // 10)))

    def lowest(self, start: Point) -> Iterator[Point]:
        """List points of the axes next to the end of the descent."""
        point = first = [arb(x).mid() for x in start]
        with suppress(NoValueError):
            for _ in range(_MOST_STEPS):
                before = self._values(point)[0]
                point, after = self._step(point, before)
                if not before - after > _SETTLED * abs(after):
                    break
        if point is not first:
            with suppress(NoValueError):
                yield from self._rational(point, start)

    def across(self, start: Point, place: int) -> Iterator[Point]:
        """List points on one of the guards, and on both its sides."""
        point = [arb(x).mid() for x in start]
        with suppress(NoValueError):
            point = self._restored(point, {place}, only=True)
            lengths, walls, _ = self._walls(point)
            yield from self._rational(point, start)
            for wall in (wall for wall in walls if wall.guard == place):
                for share in (1 / 64, -1 / 64, -1 / 2):
                    yield from self._rational(self._at(point, wall.normal, lengths, share), start)

    def _values(self, point: Floats) -> Floats:
        return [value.mid() for value in values_at(self.functions, point)]

    def _at(self, point: Floats, move: Floats, lengths: Floats, share: arb | float = 1) -> Floats:
        found = list(point)
        for place, change, length in zip(self.free, move, lengths, strict=True):
            low, high = self.ends[place]
            x = (point[place] + share * change * length).mid()
            noise = abs(x - point[place]) * self.tiny
            found[place] = low if not x > low + noise else high if not x < high - noise else x
        return found

    def _walls(self, point: Floats) -> tuple[Floats, list[_Wall], list[Floats]]:
        """Give the lengths, the walls, and each function's gradient. A length is negative at the top of its side."""
        frame, count, lengths, walls = self.frame, len(self.free), [], []
        for axis, place in enumerate(self.free):
            (low, high), x = self.ends[place], point[place]
            length = max(arb(frame.spread[place]), abs(x - frame.centre[place]).mid())
            lengths.append(length if high - x > x - low else -length)
            for end, way in ((low, 1), (high, -1)):
                normal = [arb(way * (1 if lengths[-1] > 0 else -1) * (k == axis)) for k in range(count)]
                walls.append(_Wall((way * (x - end) / length).mid(), normal, length, None))
        values, slopes = self._values(point), []
        for axis in range(count):
            unit = [arb(k == axis) for k in range(count)]
            try:
                step, beside = self.tiny, self._values(self._at(point, unit, lengths, self.tiny))
            except NoValueError:
                step, beside = -self.tiny, self._values(self._at(point, unit, lengths, -self.tiny))
            slopes.append([((there - here) / step).mid() for here, there in zip(values, beside, strict=True)])
        gradients = list(map(list, zip(*slopes, strict=True)))
        for place, (guard, value, gradient) in enumerate(zip(self.guards, values[1:], gradients[1:], strict=True)):
            if (size := _dot(gradient, gradient).sqrt().mid()) > 0:
                size *= guard.way or 1
                walls.append(
                    _Wall((value / size).mid(), [(x / size).mid() for x in gradient], size, place, not guard.way)
                )
        return lengths, walls, gradients

    def _met(self, walls: Sequence[_Wall], within: Real) -> list[_Wall]:
        return [
            wall for wall in walls if wall.is_equality or wall.gap < (self.touching if wall.guard is None else within)
        ]

    def _step(self, point: Floats, value: arb) -> tuple[Floats, arb]:
        (lengths, walls, (slope, *_)), count = self._walls(point), len(self.free)
        met = self._met(walls, 4 * self.near)
        while True:
            forces = (face := _Face(met)).forces(slope)
            pulls = [(force, k) for k, force in enumerate(forces) if force < 0 and not face.walls[k].is_equality]
            if not pulls:
                break
            met = [wall for wall in met if wall is not face.walls[min(pulls)[1]]]
        if not (tangents := face.tangents(count)):
            return point, value
        downhill = [arb(0)] * count
        for tangent in tangents:
            downhill = _moved(downhill, tangent, -_dot(slope, tangent))
        moves = [self._newton(point, lengths, face, forces, tangents, slope), _unit(downhill)]
        for move in filter(None, moves):
            rates = ((wall, -_dot(wall.normal, move)) for wall in walls if not any(wall is held for held in face.walls))
            noise = self.touching * max(map(abs, move))
            room = min(((wall.gap / rate).mid() for wall, rate in rates if rate > noise), default=arb(1))
            held = {wall.guard for wall in face.walls if wall.guard is not None}
            if room > 8 * self.near and (found := self._searched(point, value, move, lengths, room, held)):
                return found
        return point, value

    def _newton(
        self, point: Floats, lengths: Floats, face: _Face, forces: Floats, tangents: list[Floats], slope: Floats
    ) -> Floats | None:
        """No part of the step is longer than 1, and where the slack bends down it is that long."""
        held = [
            (wall.guard + 1, force / wall.size)
            for wall, force in zip(face.walls, forces, strict=True)
            if wall.guard is not None
        ]

        def lagrangian(move: Floats) -> arb:
            there = list(point)
            for place, change, length in zip(self.free, move, lengths, strict=True):
                there[place] = (point[place] + self.tiny * change * length).mid()
            values = self._values(there)
            return values[0] - sum((values[place] * force for place, force in held), arb(0))

        try:
            here, single = lagrangian([arb(0)] * len(slope)), list(map(lagrangian, tangents))
            bends = {
                (i, j): (lagrangian(_moved(tangents[i], tangents[j])) - single[i] - single[j] + here) / self.tiny**2
                for i in range(len(tangents))
                for j in range(i + 1)
            }
        except NoValueError:
            return None
        falls = [_dot(slope, tangent) for tangent in tangents]
        if not (scale := max(abs(value).mid() for value in [*falls, *bends.values()])) > 0:
            return None
        matrix = np.array(
            [[float(bends[max(i, j), min(i, j)] / scale) for j in range(len(falls))] for i in range(len(falls))]
        )
        curvatures, vectors = np.linalg.eigh(matrix)
        pulls = vectors.T @ np.array([float(fall / scale) for fall in falls])
        shares = np.where(
            curvatures < -1e-13, np.where(pulls < 0, -1.0, 1.0), pulls / np.maximum(curvatures, np.abs(pulls) + 1e-300)
        )
        move = [arb(0)] * len(slope)
        for tangent, share in zip(tangents, (vectors @ -shares).tolist(), strict=True):
            move = _moved(move, tangent, arb(share))
        return move if any(change != 0 for change in move) else None

    def _searched(
        self, point: Floats, value: arb, move: Floats, lengths: Floats, room: arb, held: set[int]
    ) -> tuple[Floats, arb] | None:
        """Shorten a step until it gains. Lengthen a whole one, ever faster, for as long as that gains."""

        def tried(share: arb) -> tuple[Floats, arb]:
            try:
                there = self._restored(self._at(point, move, lengths, share), held)
                return there, self._values(there)[0]
            except NoValueError:
                return point, arb.pos_inf()

        share = min(room, arb(1))
        best, factor = tried(share), arb(4)
        if not best[1] < value:
            return next((found for part in _SHORTER[1:] if (found := tried(share * part))[1] < value), None)
        while share < room and (longer := tried(share := min((share * factor).mid(), room)))[1] < best[1]:
            best, factor = longer, factor**2
        return best

    def _restored(self, point: Floats, held: set[int], only: bool = False) -> Floats:
        """Go back onto the ``held`` guards, and onto any that are broken unless it is to be those ``only``."""
        is_curved = only or any(guard.plane is None for guard in self.guards)
        for _ in range(_MOST_PROJECTIONS * (3 if only else 1) if is_curved else 0):
            lengths, walls, _ = self._walls(point)
            off = [wall for wall in walls if wall.guard in held or (wall.gap < -self.touching and not only)]
            if all(abs(wall.gap) < self.touching for wall in off):
                return point
            held, move = held | {wall.guard for wall in off if wall.guard is not None}, [arb(0)] * len(lengths)
            for _ in range(2):  # A side of the box is held if the move would pass it.
                blocked = (
                    wall for wall in self._met(walls, self.near) if wall.guard is None and _dot(wall.normal, move) < 0
                )
                move = (face := _Face([*blocked, *off])).move([-wall.gap for wall in face.walls], len(lengths))
            point = self._at(point, move, lengths)
        if is_curved:
            raise NoValueError
        return point

    def _rational(self, point: Floats, start: Point) -> Iterator[Point]:
        """Give simple points on the planes that a point meets, and one that is just inside all its walls."""
        lengths, walls, _ = self._walls(point)
        face, box = _Face(self._met(walls, 4 * self.near)), self.region.box
        guards = [self.guards[wall.guard] for wall in face.walls if wall.guard is not None]
        is_curved = any(guard.plane is None for guard in guards)
        gains = [-wall.gap + (0 if wall.is_equality or wall.guard is None else arb(self.near)) for wall in face.walls]
        inward = face.move(gains, len(lengths))
        for is_inside in (False, True) if guards else (False,):
            found = list(start)
            for place, length in zip(self.free, lengths, strict=True):
                x, ends = point[place], self.frame.ends(self.region)[place]
                room = min(abs(x - start[place]).mid(), *(abs(x - end).mid() for end in ends))
                error = max(abs(length).mid() * self.tiny * 2**20, arb(0) if is_curved else room / 2**10)
                is_at = [x == end for end in self.ends[place]]
                found[place] = ends[is_at[1]] if any(is_at) else simplest_near(x, error)
            for whole in self._on_steps(found, point):
                exact = self._on_planes(whole, [guard.plane for guard in guards if guard.plane is not None])
                for place, change, length in zip(self.free, inward, lengths, strict=True) if is_inside else ():
                    shift = midpoint(change * length)
                    if is_real(box[place]) and abs(change) > arb(self.near) / 2**30:
                        exact[place] = simplest_near(exact[place] + shift, abs(shift) / 2**10)
                yield tuple(exact)

    def _on_steps(self, found: list[fmpq], point: Floats) -> Iterator[list[fmpq]]:
        choices = []
        for side, x, value in zip(self.region.box, found, point, strict=True):
            beside = (nearest(side, midpoint(value) + k * side.step * fmpq(3, 5)) for k in (0, -1, 1))
            choices.append([x] if is_real(side) else list(dict.fromkeys(beside)))
        yield from (list(choice) for choice, _ in zip(product(*choices), range(_MOST_ROUNDINGS), strict=False))

    def _on_planes(self, point: list[fmpq], planes: Sequence[fmpq_mpoly]) -> list[fmpq]:
        box = self.region.box
        places = sorted((k for k in self.free if is_real(box[k])), key=lambda k: point[k] in box[k].ends)
        lines = [[*map(slopes_of(plane).__getitem__, places), -plane(*point)] for plane in planes]
        for place, change in zip(places, (solution(lines) if lines and places else None) or (), strict=False):
            point[place] += change
        return point


def _unit(vector: Floats) -> Floats | None:
    length = _dot(vector, vector).sqrt().mid()
    return [(part / length).mid() for part in vector] if length > 0 else None
