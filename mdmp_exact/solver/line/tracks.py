"""An arc in floats, in a coordinate of its own: its columns, and the places where a slack is lowest on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_poly

from ... import work
from ...elaborate.roots import Root, between, clipped, isolated
from ...trusted.core.numbers import ONE
from ...trusted.real.enclose import X
from ...trusted.real.evaluate import midpoint
from ..columns.master import Column, product
from ..columns.numerics import Accuracy, power_of_two, rounded, simplest_near
from .ends import Arc

_MOST_STEPS = 200
_NEWTON_FROM = 8
"""A bracket is halved exactly until it is this many times shorter than its distance from 0, or than 1."""


class Place(NamedTuple):
    """A point ``x`` of a track, or its endless end if that is None. ``end`` is -1 or 1 at an end, and else 0."""

    track: Track
    x: fmpq | None
    end: int = 0


def _near(root: Root, accuracy: Accuracy) -> fmpq:
    """Tracks that meet at an irrational point must agree on it: nearly equal columns would ruin a basis."""
    return (
        root.value
        if root.value is not None
        else rounded(root.within(midpoint(accuracy.small(8)))[0], accuracy.small(7))
    )


class Track:
    """``x = origin + unit * u``. A column is divided by ``(1 + u^2)^(degree/2)``, so that it has a limit at infinity.

    A short arc has u from -1 to 1, and the degree 0.
    """

    def __init__(self, arc: Arc, frame: tuple[fmpq, fmpq], top_degree: int, accuracy: Accuracy) -> None:
        self.arc, self.accuracy, self.frame = arc, accuracy, frame
        self.low, self.high, self.step = arc.cell.hull.low, arc.cell.hull.high, arc.cell.axis.step
        if self.step == 0:
            self.low, self.high = (_near(end, accuracy) if end else None for end in (arc.cell.low, arc.cell.high))
        (centre, spread), low, high = frame, self.low, self.high
        self.origin, self.unit, self.degree, size = centre, spread, max(0, arc.degree), arb(1)
        self.is_short = False
        if low is not None and high is not None:  # With no limit to keep, grow only as the facts do.
            self.degree = min(self.degree, top_degree + max(0, arc.polynomials[0].degree()))
        if low is not None and high is not None and high - low <= 4 * max(spread, low - centre, centre - high):
            self.is_short = True
            self.origin, self.unit, self.degree = (low + high) / 2, spread if arc.cell.root else (high - low) / 2, 0
            size = (1 + arb((self.origin - centre) / spread) ** 2).sqrt() ** top_degree
        local = [polynomial(self.origin + (0 if arc.cell.root else self.unit) * X) for polynomial in arc.polynomials]
        mass = max(map(abs, local[0].coeffs()), default=ONE)
        self.length = max(1, *map(len, local))
        self.matrix = (
            arb_mat([[polynomial[k] for k in range(self.length)] for polynomial in local]) / (size * mass)
        ).mid()

    def coordinate(self, x: fmpq) -> arb:
        return arb((x - self.origin) / self.unit).mid()

    def weight(self, u: arb) -> arb:
        return (1 + u * u).sqrt() ** self.degree

    def powers(self, u: arb, derivative: int = 0) -> list[arb]:
        found = [arb(0)] * min(derivative, self.length)
        power = arb(1)
        for k in range(derivative, self.length):
            found.append(power * math.perm(k, derivative) if derivative else power)
            power *= u
        return found

    def column(self, x: fmpq | None, end: int = 0) -> Column:
        if x is None:
            powers = [arb(end**k * (k == self.degree)) for k in range(self.length)]
        else:
            powers = self.powers(u := self.coordinate(x))
            end = -1 if x == self.low else 1 if x == self.high else 0
        work.spend(self.length * self.matrix.nrows() / 2)
        vector = self.matrix * arb_mat(self.length, 1, powers)
        *values, cost = (vector if x is None else vector / self.weight(u)).mid().entries()
        return Column(values, cost, Place(self, x, end))

    def ends(self) -> list[Column]:
        return [self.column(self.low)] if self.arc.cell.root else [self.column(self.low, -1), self.column(self.high, 1)]

    def scale_at(self, x: fmpq) -> fmpq:
        """The length over which the column changes near a point."""
        return self.unit if self.is_short else max(self.unit, abs(x - self.origin))

    def inside(self, x: fmpq) -> list[fmpq]:
        """Give the track's points next to a number: itself, or the steps on either side."""
        below = self.arc.cell.axis.floor(x)
        near = [x] if self.step == 0 else [below, below + self.step]
        return [
            value
            for value in near
            if (self.low is None or value > self.low) and (self.high is None or value < self.high)
        ]

    def samples(self, count: int) -> list[fmpq]:
        """Spread some simple points over the part that is nearest to the mass."""
        (centre, spread), low, high = self.frame, self.low, self.high
        if self.arc.cell.root:
            return []
        reach = max(spread * 2 * (1 + math.isqrt(count)), self.step * (count + 1))
        middle = centre if low is None else max(centre, low)
        middle = middle if high is None else min(middle, high)
        first = middle - reach if low is None else max(middle - reach, low)
        last = middle + reach if high is None else min(middle + reach, high)
        gap = (last - first) / (count + 1)
        points = (simplest_near(first + gap * k, gap / 3) for k in range(1, count + 1))
        return list(dict.fromkeys(value for point in points for value in self.inside(point)))

    def slack(self, signed: arb_mat) -> list[arb]:
        """Give the coefficients in u, from a row that holds minus each multiplier, and 1."""
        return list(product(signed, self.matrix).entries())

    def lowest(self, signed: arb_mat, margin: arb, tolerance: arb) -> Iterator[fmpq]:
        """List the points inside at which the slack has a local minimum that may be below ``margin``."""
        slack = self.slack(signed)
        if self.length < 2 or (self.is_short and slack[0] - sum(map(abs, slack[1:])) > margin):
            return
        quantum = power_of_two(tolerance * self.accuracy.small(1 / 2))
        whole = fmpq_poly([(midpoint(coefficient) / quantum + fmpq(1, 2)).floor() for coefficient in slack])
        slope = whole.derivative() * (1 + X * X) - self.degree * X * whole if self.degree else whole.derivative()
        if slope.degree() < 1:
            return
        simple = slope // slope.gcd(slope.derivative())
        low, high = (None if end is None else (end - self.origin) / self.unit for end in (self.low, self.high))
        for first, last in isolated(simple, *clipped(simple, low, high)):
            if slope(first) <= 0 <= slope(last):
                x = self.origin + self.unit * self._root(simple, first, last)
                yield from self.inside(rounded(x, self.scale_at(x) * self.accuracy.small(5 / 2)))

    def _root(self, polynomial: fmpq_poly, low: fmpq, high: fmpq) -> fmpq:
        """Find a simple root by Newton's method, and halve the bracket wherever a step would leave it."""
        is_rising = (polynomial(low) or polynomial.derivative()(low)) < 0
        while (high - low) * _NEWTON_FROM > max(ONE, min(abs(low), abs(high))):
            middle = between(low, high)
            low, high = (middle, high) if (polynomial(middle) < 0) == is_rising else (low, middle)
        function, left, right = arb_poly(polynomial), arb(low).mid(), arb(high).mid()
        derivative, u, enough = function.derivative(), ((left + right) / 2).mid(), self.accuracy.small(3 / 2)
        for count in range(_MOST_STEPS if low < high else 0):
            value = function(u).mid()
            left, right = (u, right) if (value < 0) == is_rising else (left, u)
            step = (value / derivative(u)).mid()
            if abs(step) < enough * (1 + abs(u)):
                return midpoint(u - step)
            u = (u - step).mid()
            if not left < u < right:  # The root may lie just beside an end, so try that end every other time.
                u = ((left + right) / 2).mid() if count % 2 else left if u <= left else right
        return midpoint(u)
