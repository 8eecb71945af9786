"""Two rational polynomials, one below and one above a smooth expression on an interval: by its range, or by Taylor."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from flint import arb, arb_series, ctx, fmpq, fmpq_poly, fmpz

from .. import limits, work
from ..numbers import precision
from .branches import branch
from .evaluate import value_of_part
from .quotients import as_quotient, terms_of, total
from .ranges import Interval, NotEnclosedError, Range
from .roots import X, pay_for
from .tree import Node, natural

_MOST_TERMS = 400


class Sandwich(NamedTuple):
    """A polynomial is None where no bound is known. ``gap`` is about how far apart the two are.

    Beside a large value, it is a share of that. No proof uses it.
    """

    below: fmpq_poly | None
    above: fmpq_poly | None
    gap: arb

    @property
    def is_tight(self) -> bool:
        return bool(self.gap < arb((1, -(ctx.prec // 3))))


def _rounded(value: arb, direction: int, bits: int) -> fmpq | None:
    """Round a ball down (-1) or up (1) to a multiple of ``2^-bits``."""
    if not abs(value) < arb((1, limits.NUMBER_BITS)):
        return None
    mantissa, exponent = (direction * value * arb((1, bits))).upper().ceil().upper().man_exp()
    return direction * fmpq(mantissa * fmpz(2) ** int(exponent), fmpz(2) ** bits)


def around(value: fmpq | arb) -> Sandwich:
    """Hold a single value between two constants."""
    if isinstance(value, fmpq):
        return Sandwich(fmpq_poly([value]), fmpq_poly([value]), arb(0))
    return _of_range(Range(value.lower(), value.upper()), Interval(None, None))


def sandwich(node: Node, interval: Interval) -> Sandwich:
    """Raise `NotEnclosedError` unless the expression is proved to have a value on the interval.

    A part that is marked as positive may be so on a subset only. All that is said here then holds on that subset.
    """
    polynomial, rest = fmpq_poly(), []
    for term in terms_of(branch(node, interval.sign)):
        if (quotient := as_quotient(term)) and quotient.bottom.is_one():
            polynomial += quotient.top
        else:
            rest.append(term)
    smooth = total(rest)
    found = _of_range(bounds := interval.enclose(smooth), interval)
    if not found.is_tight and interval.low is not None and interval.high is not None and interval.low < interval.high:
        finer = _of_series(smooth, interval.low, interval.high)
        found = finer if finer and finer.gap < found.gap else found
    below, above = (None if own is None else own + polynomial for own in found[:2])
    return Sandwich(below, above, found.gap / (1 + max(arb(0), bounds.low, -bounds.high)))


def _of_range(value: Range, interval: Interval) -> Sandwich:
    degree = min(max(0, int(value.growth.ceil())), limits.ORDER)
    low, high, _ = interval.scaled(value, fmpq(degree))
    size = (-X if interval.low is None else X) ** degree
    ends = _rounded(low, -1, ctx.prec), _rounded(high, 1, ctx.prec)
    below, above = (None if end is None else end * size for end in ends)
    return Sandwich(below, above, arb.pos_inf() if None in ends else high - low)


def _of_series(node: Node, low: fmpq, high: fmpq) -> Sandwich | None:
    """Expand about the centre, in u from -1 to 1. The next coefficient, over the whole interval, bounds the rest."""
    centre, radius, count = (low + high) / 2, (high - low) / 2, min(ctx.prec // 6 + 4, _MOST_TERMS)
    try:
        last = _coefficients(node, arb(low).union(arb(high)), radius, count + 1)[count]
        balls = _coefficients(node, arb(centre), radius, count) if last.is_finite() else [last]
    except NotEnclosedError:
        return None
    while len(balls) > 1 and abs(balls[-1]) < arb((1, -(ctx.prec // 2))):  # Terms this small join the error.
        last = abs(last) + abs(balls.pop())
    terms = [_rounded(ball, -1, ctx.prec // 2) for ball in balls]
    known = [term for term in terms if term is not None]
    if len(known) < len(terms):
        return None
    gap = sum((abs(ball - term) for ball, term in zip(balls, known, strict=True)), abs(last))
    if (error := _rounded(gap, 1, ctx.prec // 2)) is None:
        return None
    pay_for(fmpq_poly(known), centre, radius, passes=10)
    polynomial = fmpq_poly(known)((X - centre) / radius)
    return Sandwich(polynomial - error, polynomial + error, gap)


def _coefficients(node: Node, point: arb, radius: fmpq, count: int) -> list[arb]:
    with precision(ctx.prec):  # This holds the lock on flint's settings.
        before, ctx.cap = ctx.cap, count
        try:
            found = _series(node, arb_series([point, radius], prec=count)).coeffs()
        finally:
            ctx.cap = before
    return [*found, *[arb(0)] * (count - len(found))]


def _series(node: Node, variable: arb_series) -> arb_series:
    """Raise `NotEnclosedError` unless each part is proved analytic on the variable's ball."""
    op = node.op
    if op == "variable":
        return variable
    if not node.variables():
        return arb_series([value_of_part(node, {})])
    work.spend_on(ctx.prec, ctx.cap * len(node.args) / (4 if op == "add" else 1))
    args = [_series(arg, variable) for arg in node.args]
    first, is_positive = args[0], args[0][0] > 0
    if op in ("add", "mul"):
        return reduce(arb_series.__add__ if op == "add" else arb_series.__mul__, args)
    if op in ("neg", "positive"):
        return -first if op == "neg" else first
    if op in ("exp", "sin", "cos") or (op in ("log", "inv") and is_positive):
        found: arb_series = getattr(first, op)()
        return found
    if op == "pow" and (count := natural(node.args[1])) is not None and count <= limits.ORDER:
        work.spend_on(ctx.prec, 2 * ctx.cap * count.bit_length())
        power = arb_series([1])
        for bit in f"{count:b}":
            power = power * power * first if bit == "1" else power * power
        return power
    if op == "pow" and is_positive:
        return (first.log() * args[1]).exp()
    raise NotEnclosedError
