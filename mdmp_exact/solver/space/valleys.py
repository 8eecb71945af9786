"""Terms that take the steep walls off a valley of the slack. Each is a square, or a condition times a square.

A sharp dual is often nearly the square of one polynomial. Boxes must then be far narrower than the valley is long, as
their coefficients err by the bend across it. Less that square, the slack bends no more across than along. The edge of
a piece is such a wall too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import constant_of, terms
from ...trusted.core.region import Axis
from ..columns.numerics import power_of_two
from .patches import slopes_of

_NEWTON_STEPS = 5
_MOST_WIDTHS = 4
"""A valley that is further from a box than this is no concern of it."""
_STEEP = 8
"""Walls are taken off only if what is left bends so many times less."""


class Wall(NamedTuple):
    """``weight * root^2``, times the condition of this ``number`` if there is one."""

    weight: fmpq
    root: fmpq_mpoly
    number: int | None = None


def walls_of(
    function: fmpq_mpoly, planes: Mapping[int, fmpq_mpoly], sides: Sequence[Axis], degrees: Sequence[int], bits: int
) -> list[Wall]:
    """Give terms whose sum leaves a function nearly flat about a box. ``planes`` are conditions that cut the box."""
    variables = function.context().gens()
    ends = [(low or ZERO, high or ZERO) for low, high in (side.ends for side in sides)]
    widths = [power_of_two(high - low) if high != low else ZERO for low, high in ends]
    centres = [width * (low / width).ceil() if width else low for (low, _), width in zip(ends, widths, strict=True)]
    inward = [centre + width * x for centre, width, x in zip(centres, widths, variables, strict=True)]
    local = function.compose(*inward)
    size = power_of_two(_steepest(local) or ONE)
    local, walls = _rounded(local / size, bits), list[Wall]()
    for number, plane in planes.items():
        if not walls and (edge := _edge(local, plane.compose(*inward), degrees, bits)):
            walls, local = [edge[0]._replace(number=number)], edge[1]
    while len(walls) < sum(map(bool, widths)) - 1:
        axis = max(range(len(sides)), key=lambda axis: _bend(local, axis))
        if (square := _square(local, axis, degrees, bits)) is None:
            break
        walls.append(square)
        local = _rounded((local - square.weight * square.root**2).subs({axis: 0}), bits)
    if not walls or (walls[0].number is None and _STEEP * _steepest(local) > walls[0].weight):
        return []
    back = [(x - centre) / width if width else x for centre, width, x in zip(centres, widths, variables, strict=True)]
    return [Wall(size * weight, root.compose(*back), number) for weight, root, number in walls]


def _edge(local: fmpq_mpoly, plane: fmpq_mpoly, degrees: Sequence[int], bits: int) -> tuple[Wall, fmpq_mpoly] | None:
    """Divide by a plane. If the quotient is clearly positive, give its square root's series, and the remainder."""
    slopes, variables = slopes_of(plane), local.context().gens()
    axis = max(range(len(slopes)), key=lambda axis: abs(slopes[axis]))
    if not slopes[axis]:
        return None
    rest = _with_axis(local, axis, variables[axis] - plane / slopes[axis])
    quotient = (local - rest) / plane
    weight = constant_of(quotient)
    if weight <= sum(map(abs, slopes_of(quotient))):
        return None
    quotient, root = _rounded(quotient / weight, bits), plane**0
    room = [most - bool(slope) for most, slope in zip(degrees, slopes, strict=True)]
    for degree in range(1, max(room) // 2 + 1):
        root += _rounded(_part(quotient - root**2, degree) / 2, bits)
    unit = power_of_two(weight)
    return Wall(unit * _to_bits(weight / unit, bits), _within(root, room)), _rounded(rest, bits)


def _square(local: fmpq_mpoly, axis: int, degrees: Sequence[int], bits: int) -> Wall | None:
    """Find the floor of the valley along one axis. Then complete the square there, one degree at a time."""
    x = local.context().gens()[axis]
    on_axis = (tuple(power * (k == axis) for k in range(len(degrees))) for power in range(degrees[axis] + 1))
    slope, floor = fmpq_poly([local[powers] for powers in on_axis]).derivative(), ZERO
    for _ in range(_NEWTON_STEPS):
        if (bend := slope.derivative()(floor)) <= 0:
            return None
        if abs(floor := _to_bits(floor - slope(floor) / bend, bits)) > _MOST_WIDTHS:
            return None
    local = _rounded(_with_axis(local, axis, x + floor), bits)
    if (weight := _bend(local, axis)) <= 0:
        return None
    root = first = _rounded(_part(local, 2).derivative(axis) / (2 * weight), bits)
    for degree in range(2, max(degrees) // 2 + 1):
        rest = _part(local - weight * root**2, degree + 1)
        root += _rounded((rest - _with_axis(rest, axis, x - first)) / first / (2 * weight), bits)
    return Wall(weight, _rounded(_with_axis(_within(root, degrees), axis, x - floor), bits))


def _bend(polynomial: fmpq_mpoly, axis: int) -> fmpq:
    return polynomial[tuple(2 * (k == axis) for k in range(polynomial.context().nvars()))]


def _steepest(polynomial: fmpq_mpoly) -> fmpq:
    return max(abs(_bend(polynomial, axis)) for axis in range(polynomial.context().nvars()))


def _with_axis(polynomial: fmpq_mpoly, axis: int, value: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial.compose(*(value if k == axis else x for k, x in enumerate(polynomial.context().gens())))


def _part(polynomial: fmpq_mpoly, degree: int) -> fmpq_mpoly:
    return polynomial.context().from_dict(
        {powers: coefficient for powers, coefficient in polynomial.terms() if sum(powers) == degree}
    )


def _within(root: fmpq_mpoly, degrees: Sequence[int]) -> fmpq_mpoly:
    """Drop the terms whose squares are of more than these degrees."""
    return root.context().from_dict(
        {
            powers: value
            for powers, value in terms(root).items()
            if all(2 * power <= most for power, most in zip(powers, degrees, strict=True))
        }
    )


def _to_bits(value: fmpq, bits: int) -> fmpq:
    return fmpq((value * 2**bits).floor(), 2**bits)


def _rounded(polynomial: fmpq_mpoly, bits: int) -> fmpq_mpoly:
    return polynomial.context().from_dict({powers: _to_bits(value, bits) for powers, value in polynomial.terms()})
