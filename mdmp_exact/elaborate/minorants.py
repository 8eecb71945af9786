"""Short polynomials under a function of a form, of the kinds that `Form.is_above` can prove."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from ..errors import unless_undefined
from ..trusted.core.numbers import ZERO, log2
from ..trusted.core.terms import Node
from ..trusted.real.enclose import NotEnclosedError, X, taylor_coefficients
from ..trusted.real.evaluate import ends, midpoint
from ..trusted.real.forms import Form

_LARGEST = 20_000
"""No bound has more bits than this before its point, or more zeros after it."""


class Minorant(NamedTuple):
    """``order`` is that of the Taylor polynomial which proves it, or 0 for a range."""

    polynomial: fmpq_poly
    order: int = 0


def minorant(form: Form, function: Node, order: int, bits: int, growth: int = 1) -> Minorant | None:
    """Give a bound with about so many ``bits``. What outgrows all powers is bounded by the power ``growth``."""
    with unless_undefined():
        if order and (found := _by_taylor(form, function, order, bits)):
            return found
        for polynomial in (_by_growth(form, function, bits, growth), _by_range(form, function, bits)):
            if polynomial is not None and form.is_above(function, polynomial, 0):
                return Minorant(polynomial)
    return None


def _down(value: arb, bits: int) -> fmpq | None:
    """Round a lower end down, by more than another version of flint might differ. Only 0 stays as it is."""
    if not value > -arb((1, _LARGEST)):
        return None
    if abs(value) < arb((1, -_LARGEST)):
        return ZERO if value >= 0 else -fmpq(1, 2**_LARGEST)
    low = ends(min(value, arb((1, _LARGEST))))[0]
    unit = fmpq(2) ** (log2(low) - bits)
    return unit * ((low / unit).floor() - 1)


def _by_range(form: Form, function: Node, bits: int) -> fmpq_poly | None:
    with suppress(NotEnclosedError):
        low = _down(form.interval.scaled(form.interval.enclose(function)).low, bits)
        return None if low is None else fmpq_poly([low])
    return None


def _by_growth(form: Form, function: Node, bits: int, growth: int) -> fmpq_poly | None:
    if not ((far := form.tail(function)) and (bounds := form.growth(function))):
        return None
    tail, above = far[0], -bounds[0]
    is_fast = above.scale.degree() > 0 and above.scale.leading_coefficient() > 0
    powers = [0] if form.interval.high is not None else range(growth, 0, -1) if is_fast else ()
    sizes = [*(tail.rescaled(above, fmpq_poly([power])) for power in powers), tail.monomial(above)]
    factor, scale = sizes[0] if form.interval.high is not None else next((x for x in sizes if x.factor < 0), sizes[-1])
    low = _down(-factor, bits)
    return None if low is None else low * X ** int(scale[0])


def _by_taylor(form: Form, function: Node, order: int, bits: int) -> Minorant | None:
    """Give none if the remainder is no smaller than the other terms, as a range then serves better."""
    low, high = form.interval.low, form.interval.high
    if low is None or high is None or not low < high:
        return None
    centre, radius = (low + high) / 2, (high - low) / 2
    try:
        last = abs(taylor_coefficients(function, arb(low).union(arb(high)), radius, order + 2)[-1]).upper()
        balls = taylor_coefficients(function, arb(centre), radius, order + 1)
    except NotEnclosedError:
        return None
    change = sum(map(abs, balls[1:]), arb(0)).upper()
    size = (change + abs(balls[0])).upper()
    if not (2 * last < change or last == 0) or not arb((1, -_LARGEST)) < size < arb((1, _LARGEST)):
        return None
    unit = fmpq(2) ** (log2(midpoint(max(last, (size * arb((1, -bits))).mid()))) - order.bit_length() - 4)
    known = [unit * (midpoint(ball) / unit).floor() for ball in balls]
    gap = sum((abs(ball - value) for ball, value in zip(balls, known, strict=True)), last)
    known[0] -= unit * ((ends(gap)[1] * fmpq(9, 8) / unit).ceil() + 1)
    return Minorant(fmpq_poly(known)((X - centre) / radius), order)
