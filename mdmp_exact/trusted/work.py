"""The one place that counts work and limits the size of numbers, so that a small file cannot exhaust the machine.

Work is counted in steps of about a microsecond, before it is done. The count does not depend on the machine.
It can only refuse: no proof rests on it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from flint import fmpq, fmpz

from ..errors import WorkLimitError
from . import limits


@dataclass
class _Meter:
    """``scale`` multiplies what is granted; it is 0 for a meter that takes no grants."""

    left: float
    scale: float
    refusal: str
    tick: Callable[[], None] | None = None


_BITS_OF_AN_OBJECT, _STEPS_FOR_A_TICK = 512, 10_000
Part = TypeVar("Part")
_METERS: ContextVar[tuple[_Meter, ...]] = ContextVar("meters", default=())


@contextmanager
def allowance(steps: float, refusal: str, scale: float = 0) -> Iterator[None]:
    """Allow a block so many steps. They count against any allowance around it too."""
    yield from _in_force(_Meter(steps, scale, refusal))


@contextmanager
def watched(tick: Callable[[], None]) -> Iterator[None]:
    """Call ``tick`` every so many steps of a block. It may end the block by an error, as when time is up."""
    yield from _in_force(_Meter(0, 0, "", tick))


def _in_force(meter: _Meter) -> Iterator[None]:
    token = _METERS.set((*_METERS.get(), meter))
    try:
        yield
    finally:
        _METERS.reset(token)


def spend(steps: float) -> None:
    for meter in _METERS.get():
        meter.left -= max(steps, 0)
        if meter.left < 0 and meter.tick:
            meter.left = _STEPS_FOR_A_TICK
            meter.tick()
        elif meter.left < 0:
            raise WorkLimitError(meter.refusal)


def tick() -> None:
    """Let a time limit end work that was paid for in advance."""
    for meter in _METERS.get():
        if meter.tick:
            meter.tick()


def grant(steps: float) -> None:
    """Raise the allowance for work that a large file or a large grid makes necessary."""
    for meter in _METERS.get():
        meter.left += steps * meter.scale


def paid_pass(parts: Iterable[Part], count_of: Callable[[Part], int], points: int) -> Iterator[Part]:
    """Go through the parts of a grid of so many ``points``, and grant the work that each part needs.

    What is granted and not spent lapses at the end, so that a cheap pass cannot pay for a dear one.
    """
    exact_steps = min(limits.STEPS_FOR_AN_EXACT_POINT, limits.STEPS_FOR_EXACT_POINTS / points)
    before = [(meter, meter.left) for meter in _METERS.get()]
    try:
        for part in parts:
            grant((limits.STEPS_FOR_A_POINT + exact_steps) * count_of(part))
            yield part
    finally:
        for meter, left in before:
            meter.left = min(meter.left, left)


def spend_on(bits: float, count: float = 1) -> None:
    """Pay for ``count`` operations on rationals of so many bits. The cost is that of reducing a fraction."""
    if bits > limits.WORKING_BITS:
        raise WorkLimitError(f"an exact value is past the limit of {limits.WORKING_BITS:,} bits")
    if _METERS.get():
        spend(count * (1 + math.pow(bits / 600, 1.45)))


def hold(count: int, bits: float = 0) -> None:
    """Refuse a matrix of ``count`` numbers, with so many ``bits`` in all, that would fill the memory."""
    for meter in _METERS.get():
        if meter.scale and count * _BITS_OF_AN_OBJECT + bits > limits.MATRIX_BITS * max(1, meter.scale):
            raise WorkLimitError(meter.refusal)


def is_counted() -> bool:
    """Tell whether any allowance is in force. If none is, a cost that is itself slow to find can be skipped."""
    return any(meter.tick is None for meter in _METERS.get())


def common_bits(values: Iterable[fmpq]) -> int:
    """Bound the size of some rationals when they are written over one denominator, as flint's sums write them."""
    bottom, top = fmpz(1), 0
    for value in values:
        top = max(top, value.p.bit_length())
        if bottom % value.q:
            spend_on(bottom.bit_length() + value.q.bit_length())
            bottom = bottom.lcm(value.q)
    return top + bottom.bit_length()
