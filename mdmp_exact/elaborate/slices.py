"""The form through which a part of a goal depends on the variables, and the places at which to cut its range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_mpoly

from ..errors import unless_undefined
from ..trusted.core.numbers import ONE, ZERO, log2
from ..trusted.core.polynomials import as_polynomial, ring
from ..trusted.core.region import Limit, Region
from ..trusted.core.terms import Node
from ..trusted.real.enclose import Interval
from ..trusted.real.forms import Form
from .guards import guards_of

_FAR_APART = 16
_PATIENCE = 3
"""After so many cuts that keep one end, each further cut squares its share of the way to that end."""


def form_of(region: Region, node: Node) -> fmpq_mpoly | None:
    """Give one variable if that will do; else the polynomial in which all the parts are linear; 0 for a constant."""
    parts = [polynomial for polynomial in _polynomials(region, node) if not polynomial.is_constant()]
    used = {place for polynomial in parts for place, degree in enumerate(polynomial.degrees()) if degree > 0}
    variables = ring(len(region.names)).gens()
    single = variables[min(used)] if used else 0 * variables[0]
    form = single if len(used) < 2 else Limit.of(parts[0], False).form
    return None if Form(region, form).function(node) is None else form


def _polynomials(region: Region, node: Node) -> Iterator[fmpq_mpoly]:
    if node.variables and (polynomial := as_polynomial(node, region.names)) is not None:
        yield region.reduced(polynomial)
    elif node.variables:
        yield from (polynomial for arg in node.args for polynomial in _polynomials(region, arg))


def views(region: Region, polynomial: fmpq_mpoly) -> list[Form]:
    """List forms for the same slice: an endless one runs upward, and a bounded one starts from each end in turn."""
    low, high = (whole := Form(region, polynomial)).interval.low, whole.interval.high
    if low is None or high is None:
        return [whole if high is None else Form(region, -polynomial)]
    is_open = [region.signs_of(gap) == {1} for gap in (polynomial - low, high - polynomial)]
    shifted = [Form(region, polynomial - low), Form(region, high - polynomial)]
    return [*(form for form, flag in zip(shifted, is_open, strict=True) if flag), whole] if low < high else [whole]


def cut_of(interval: Interval, kept: int, marks: Sequence[fmpq]) -> fmpq:
    """Choose a point inside. ``kept`` counts the cuts that have kept the upper (positive) or the lower end.

    The ``marks`` are values at which the goal is nearly tight. They give an endless interval its scale.
    """
    low, high = interval.low, interval.high
    if (low is None or low < 0) and (high is None or high > 0) and None in (low, high):
        return ZERO
    if low is None or (high is not None and high <= 0):
        mirrored = Interval(None if high is None else -high, None if low is None else -low)
        return -cut_of(mirrored, -kept, [-mark for mark in marks])
    if high is None:
        near = min((mark for mark in marks if mark > 0), default=ONE)
        return fmpq(2) ** (log2(max(near, low)) + 2 + max(0, log2(max(near, low) / near)))
    if low > 0 and high > _FAR_APART * low:
        return fmpq(2) ** ((log2(low) + log2(high)) // 2)
    share = fmpq(1, 2 ** (2 ** min(max(abs(kept) - _PATIENCE, 0), 9)))
    return high - share * (high - low) if kept > 0 else low + share * (high - low)


def threshold(interval: Interval, functions: Sequence[Node], bits: int) -> list[fmpq]:
    """Give the ends of a very short interval outside which some guard of a function of t keeps its sign."""
    if interval.low is None or interval.high is None:
        return []

    def is_open(guard: Node, low: fmpq, high: fmpq) -> bool:
        return Interval(low, high).signs(guard) > {-1}

    for guard in (guard for function in functions for guard in guards_of(function) if guard.variables):
        low, high = interval.low, interval.high
        with unless_undefined():
            while is_open(guard, low, high) and (high - low) * 2**bits > max(abs(low), abs(high), fmpq(1, 2**bits)):
                middle = (2 * low + 3 * high) / 5 if low == -high else (low + high) / 2
                below, above = is_open(guard, low, middle), is_open(guard, middle, high)
                if below == above:
                    quarter = (high - low) / 4
                    if is_open(guard, low, middle - quarter) or is_open(guard, middle + quarter, high):
                        break
                    low, high = middle - quarter, middle + quarter
                else:
                    low, high = (low, middle) if below else (middle, high)
        if _FAR_APART**2 * (high - low) < interval.high - interval.low:
            return [end for end in (low, high) if interval.low < end < interval.high]
    return []
