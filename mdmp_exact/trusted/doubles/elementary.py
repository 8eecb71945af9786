"""Enclosures of exp, log, sin and cos on arrays: arb at a few anchors, and a Taylor polynomial between them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from ... import work
from ..core.numbers import precision
from . import spans
from .spans import Enclosure, Floats, Values

_ANCHORS_PER_UNIT = 16
_TERMS = 11

# Each series below is summed by Horner's rule at |t| <= 1/32 with coefficients of size at most 1. Its rounding error
# is then under 2^-51, its remainder under 2^-54, and an error of 2^-57 in t moves it by less than 2^-56.
_SERIES_ERROR = 2.0**-50
_EXP = [1 / math.factorial(k) for k in range(_TERMS)]
_COS = [(1, 0, -1, 0)[k % 4] / math.factorial(k) for k in range(_TERMS)]
_SIN = [(0, 1, 0, -1)[k % 4] / math.factorial(k) for k in range(_TERMS)]
_LOG1P = [0.0] + [(-1) ** (k + 1) / k for k in range(1, _TERMS)]


def _series(coefficients: list[float], t: Floats) -> Enclosure:
    total = np.full_like(t, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * t + coefficient
    return spans.outward(total - _SERIES_ERROR, total + _SERIES_ERROR)


def _at_anchors(function: Callable[[arb], arb], anchors: Floats) -> Enclosure:
    """Enclose by arb's midpoint and twice its radius. `spans.outward` covers the rounding of these to doubles."""
    distinct, index = np.unique(anchors, return_inverse=True)
    work.spend(5 * len(distinct))
    with precision(80):
        balls = [function(arb(anchor)) for anchor in distinct.tolist()]
    middle, radius = np.array([float(ball) for ball in balls]), np.array([float(ball.rad()) for ball in balls])
    return spans.enclosure(
        spans.take(spans.outward(middle - 2 * radius, middle + 2 * radius), index.reshape(anchors.shape))
    )


def _split(x: Floats, largest: float) -> tuple[Floats, Floats]:
    """Write ``x`` exactly as an anchor plus at most 1/32. The rest is NaN where ``abs(x)`` passes ``largest``."""
    usable = np.abs(x) <= largest
    anchors = np.where(usable, np.round(x * _ANCHORS_PER_UNIT) / _ANCHORS_PER_UNIT, 0.0)
    return anchors, np.where(usable, x - anchors, np.nan)


def _exp_at(x: Floats) -> Enclosure:
    anchors, rest = _split(np.maximum(x, -745.0), 745.0)  # Below that, the enclosure contains zero anyway.
    return spans.enclosure(spans.multiply(_at_anchors(arb.exp, anchors), _series(_EXP, rest)))


def _log_at(x: Floats) -> Enclosure:
    usable = (x > 2.0**-900) & (x < 2.0**900)
    mantissa, exponent = np.frexp(np.where(usable, x, 1.0))
    anchors = np.ldexp(np.round(mantissa * 64) / 64, exponent)
    rest = np.where(usable, (x - anchors) / anchors, np.nan)
    return spans.enclosure(spans.add(_at_anchors(arb.log, anchors), _series(_LOG1P, rest)))


def _increasing(function: Callable[[Floats], Enclosure], values: Values) -> Enclosure:
    argument = spans.enclosure(values)
    at_low = function(argument.low)
    return at_low if argument.low is argument.high else spans.outward(at_low.low, function(argument.high).high)


def exp(values: Values) -> Enclosure:
    return _increasing(_exp_at, values)


def log(values: Values) -> Enclosure:
    return _increasing(_log_at, values)


def _wave(values: Values, function: Callable[[arb], arb], derivative: Callable[[arb], arb]) -> Enclosure:
    """Enclose sin or cos by the addition formula at the low end; its slope is at most 1 from there on."""
    argument = spans.enclosure(values)
    anchors, rest = _split(argument.low, 2.0**40)
    at_low = spans.add(
        spans.multiply(_at_anchors(function, anchors), _series(_COS, rest)),
        spans.multiply(_at_anchors(derivative, anchors), _series(_SIN, rest)),
    )
    width = argument.high - argument.low
    return spans.enclosure(spans.add(at_low, spans.outward(-width, width)))


def _minus_sine(value: arb) -> arb:
    return -value.sin()


def sin(values: Values) -> Enclosure:
    return _wave(values, arb.sin, arb.cos)


def cos(values: Values) -> Enclosure:
    return _wave(values, arb.cos, _minus_sine)
