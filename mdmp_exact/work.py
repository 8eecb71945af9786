"""The one place that counts work and limits the size of numbers, so that a small file cannot exhaust the machine.

Work is counted in steps of about a microsecond, before it is done. The count does not depend on the machine.
It can only refuse, so no proof rests on it, and it stands outside `trusted`.
"""

from __future__ import annotations

import gc
import math
import operator
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Any, Protocol, TypeVar, cast

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_poly, fmpz

from . import limits
from .errors import WorkLimitError

Tree = TypeVar("Tree", covariant=True)


class _Parser(Protocol[Tree]):
    def whole(self) -> Tree: ...


@dataclass
class _Meter:
    """``scale`` multiplies what is granted; it is 0 for a meter that takes no grants."""

    left: float
    scale: float
    refusal: str
    tick: Callable[[], None] | None = None


_BITS_OF_AN_OBJECT, _STEPS_FOR_A_TICK = 512, 10_000
_MOST_TERMS_OF_A_BLOCK = 10_000
_SHORT_TEXT, _REMEMBERED_TEXTS, _AMPLE_STEPS = 200, 1024, 1e12
_TICK = operator.attrgetter("tick")
_METERS: ContextVar[tuple[_Meter, ...]] = ContextVar("meters", default=())


@contextmanager
def allowance(steps: float, refusal: str, scale: float = 0) -> Iterator[None]:
    """Allow a block so many steps. They count against any allowance around it too."""
    yield from _in_force(_Meter(steps, scale, refusal))


def retries() -> AbstractContextManager[None]:
    """Allow the retries of one value at higher precisions."""
    refusal = "the value is past the limit on work: too many of its parts are nearly tied"
    return allowance(limits.STEPS_FOR_A_VALUE, refusal)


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
        meter.left -= steps if steps > 0 else 0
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


@contextmanager
def paid_pass(points: int) -> Iterator[Callable[[int], None]]:
    """Give a function that grants the work for some of so many ``points``."""
    exact_steps = min(limits.STEPS_FOR_AN_EXACT_POINT, limits.STEPS_FOR_EXACT_POINTS / points)
    with _lapsing():
        yield lambda count: grant((limits.STEPS_FOR_A_POINT + exact_steps) * count)


@contextmanager
def paid_sweep() -> Iterator[None]:
    """Grant the work of one sweep, whose step is short however many states it has."""
    with _lapsing(), uncollected():
        grant(limits.STEPS_FOR_A_SWEEP)
        yield


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause Python's search for cycles of garbage, which would walk a million states again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _lapsing() -> Iterator[None]:
    """What is granted and not spent lapses at the end, so that a cheap pass cannot pay for a dear one."""
    before = [(meter, meter.left) for meter in _METERS.get()]
    try:
        yield
    finally:
        for meter, left in before:
            meter.left = min(meter.left, left)


@contextmanager
def refunded() -> Iterator[None]:
    """Give back at the end what a block has spent, so that finding a proof does not leave less for checking it."""
    before = [(meter, meter.left) for meter in _METERS.get()]
    yield
    for meter, left in before:
        meter.left = max(meter.left, left)


def parsed(parser: Callable[..., _Parser[Tree]], text: str, names: Collection[str], owner: str) -> Tree:
    """Give the frozen tree of a text. A loop repeats short ones, so those are remembered, at the same cost."""
    if len(text) > _SHORT_TEXT or len(names) > limits.FEW_VARIABLES:
        return parser(text, names, owner).whole()
    tree, steps = _tree_and_steps(parser, text, tuple(names), owner)
    spend(steps)
    return cast(Tree, tree)


@lru_cache(_REMEMBERED_TEXTS)
def _tree_and_steps(parser: Callable[..., Any], text: str, names: tuple[str, ...], owner: str) -> tuple[Any, float]:
    token = _METERS.set((meter := _Meter(_AMPLE_STEPS, 0, "a short text is past the limit on work"),))
    try:
        return parser(text, names, owner).whole(), _AMPLE_STEPS - meter.left
    finally:
        _METERS.reset(token)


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
    return None in map(_TICK, _METERS.get())


def common_bits(values: Iterable[fmpq]) -> int:
    """Bound the size of some rationals when they are written over one denominator, as flint's sums write them."""
    bottom, top = fmpz(1), 0
    for value in values:
        top = max(top, value.p.bit_length())
        if bottom % value.q:
            spend_on(bottom.bit_length() + value.q.bit_length())
            bottom = bottom.lcm(value.q)
    return top + bottom.bit_length()


def size_in_bits(values: Iterable[fmpq | arb]) -> int:
    """Give the size of the longest of some numbers."""
    return max([value.height_bits() if isinstance(value, fmpq) else ctx.prec for value in values], default=0)


def bits_of_an_axis(axis: Any) -> int:
    """Bound the size of each value of a finite axis."""
    return size_in_bits(axis.listed) or sum(x.height_bits() for x in (axis.start, axis.step, fmpq(axis.size)))


def spend_on_numbers(values: Iterable[fmpq | arb], count: float = 1) -> None:
    """Pay for ``count`` operations on the longest of some numbers."""
    spend_on(size_in_bits(values), count)


def coefficient_bits(polynomial: fmpq_mpoly) -> int:
    """Bound the size of the coefficients over their common denominator, which is how flint holds them."""
    bits = common_bits(polynomial.coeffs())
    spend_on(bits, len(polynomial))
    return bits


def value_bits(polynomial: fmpq_mpoly, sizes: Iterable[int]) -> int:
    """Bound the size of a polynomial's value, given that of each coordinate."""
    bits = sum(max(0, int(degree)) * size for degree, size in zip(polynomial.degrees(), sizes, strict=False))
    return bits + coefficient_bits(polynomial) if is_counted() else bits


def spend_on_values(polynomial: fmpq_mpoly, points: Sequence[Sequence[fmpq]]) -> None:
    bits = value_bits(polynomial, map(size_in_bits, zip(*points, strict=True)))
    spend_on(bits, len(points) * (2 + len(polynomial) / 8))


def steps_for_an_arc(*parts: Any) -> float:
    """Give the cost of one arc of an operation on diagrams, from their numbers and their first states."""
    numbers = (getattr(part, "high", part) or 0 for part in parts)
    bits = sum(part.bit_length() if isinstance(part, int) else 1000 + part.height_bits() for part in numbers)
    spend_on(bits)
    return 4 + math.pow(bits / 600, 1.45)


def spend_on_sum(polynomials: Sequence[fmpq_mpoly]) -> None:
    if is_counted():
        for polynomial in polynomials:
            spend_on(polynomial.leading_coefficient().height_bits(), len(polynomial))
        spend_on(common_bits(value for part in polynomials for value in part.coeffs()), sum(map(len, polynomials)))


def spend_on_product(left: fmpq_mpoly, right: fmpq_mpoly) -> None:
    if is_counted():
        pairs, bits = len(left) * len(right), coefficient_bits(left) + coefficient_bits(right)
        terms = min(pairs, math.prod(int(a + b) + 1 for a, b in zip(left.degrees(), right.degrees(), strict=True)))
        hold(terms, terms * bits)
        spend_on(bits, terms + pairs / 10)


def spend_on_cancelling(top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
    """Pay for dividing by a common factor. That can make a sparse polynomial dense, as x - 1 does to x^400 - 1."""
    spend_on_product(top, bottom)
    for polynomial in (top, bottom) if is_counted() and len(top) > 1 and len(bottom) > 1 else ():
        degrees, order = [int(k) for k in polynomial.degrees() if k], int(polynomial.total_degree())
        terms = min(math.prod(k + 1 for k in degrees), math.comb(order + len(degrees), order))
        hold(terms)
        spend(min(terms, 1e18) / 10)


def spend_on_substitution(polynomial: fmpq_mpoly, values: Sequence[fmpq_mpoly]) -> None:
    """Pay for putting a polynomial of degree 1 or 0 in place of each variable."""
    if is_counted():
        sizes, most = [max(1, len(value) - 1) for value in values], max(map(coefficient_bits, values))
        counts = ((math.comb(int(k) + n, n) for k, n in zip(row, sizes, strict=True)) for row in polynomial.monoms())
        terms = sum(map(math.prod, counts))
        bits = coefficient_bits(polynomial) + max(0, int(polynomial.total_degree())) * most
        hold(terms, terms * bits)
        spend_on(bits, 10 + terms)


def spend_on_passes(polynomial: fmpq_poly, *points: fmpq | None, passes: float = 1) -> None:
    """Pay for some passes over a polynomial in one variable, each like finding its value at some points."""
    if is_counted():
        length, size = len(polynomial), polynomial.numer().height_bits() + polynomial.denom().bit_length()
        bits = size + length * sum(point.height_bits() for point in points if point)
        spend_on(bits, 2)
        spend(passes * (3 + length * bits / 6_000))


def spend_on_monomials(exponents: Sequence[Sequence[int]], points: Sequence[Sequence[fmpq]]) -> None:
    sizes = [size_in_bits(column) for column in zip(*points, strict=True)]
    row_bits = [sum(map(operator.mul, powers, sizes)) for powers in exponents]
    for bits in row_bits:
        spend_on(bits, len(points) / 2)
    hold(len(exponents) * len(points), sum(row_bits) * len(points))


def spend_on_means(rows: Sequence[Sequence[fmpq]], weights: Sequence[fmpq]) -> None:
    """Pay for the product of a matrix and a vector."""
    weight_bits = common_bits(weights)
    for row in rows if is_counted() else ():
        spend_on(weight_bits + common_bits(row), 1 + len(row) / 10)
        spend(len(row))


def spend_on_powers(values: Sequence[fmpq], degree: int) -> int:
    """Pay for a square matrix of the powers of some numbers, and give the size of its entries."""
    bits = degree * (2 * size_in_bits(values) + 1)
    hold((degree + 1) ** 2, (degree + 1) ** 2 * bits)
    spend_on(bits, 10 + 2 * (degree + 1) ** 2)
    return bits


def spend_on_table(count: int, degree: int, bits: int, more: int) -> int:
    """Pay for applying such a matrix, with entries of ``more`` bits, to a table. Give the size of the new entries."""
    hold(count, count * (bits + more))
    spend(10 + count * (0.3 + (degree + 1) * (0.03 + bits * (1 + more) / 2e6)))
    return bits + more


def bits_of_a_small_product(factors: Sequence[fmpq_mpoly]) -> int | None:
    """Bound the size of a product's coefficients. Give None if that, or its degree, is past the limit."""
    if sum(max(0, int(factor.total_degree())) for factor in factors) > limits.ORDER:
        return None
    bits = sum(map(coefficient_bits, factors))
    return bits if bits <= limits.NUMBER_BITS else None


def can_multiply(left: fmpq_mpoly, right: fmpq_mpoly, bits: int) -> bool:
    """Pay for a product of two polynomials, unless it has too many terms."""
    size = len(left) * len(right) * max(1, left.context().nvars() / limits.FEW_VARIABLES)
    if is_small := size <= 50 * limits.POLYNOMIAL_TERMS:
        spend(size * (1 + bits / 1000) / 10)
    return is_small


def spend_on_array(cells: int, is_exact: bool, operations: int) -> None:
    """Pay for some operations on an array of doubles, or on a pair of them that encloses its values."""
    spend(operations * (5 + cells / 500 if is_exact else 20 + cells / 80))


def spend_on_block(
    exponents: Sequence[Sequence[int]], shifted: Sequence[bool], split: int, shape: tuple[int, int]
) -> int | None:
    """Pay for a polynomial on a block of doubles, and bound its terms once some variables are ``shifted``.

    Give None if they are too many. The entries of their matrix, between the axes on each side of the ``split``, count
    as 1/500 of a term each.
    """
    order, dimension = max(map(sum, exponents)), len(shifted)
    spread = sum(math.prod(power + 1 for power in compress(powers, shifted)) for powers in exponents)
    sides = [max(column) + 1 for column in zip(*exponents, strict=True)]
    count = min(spread, math.prod(sides), math.comb(order + dimension, dimension))
    count = max(count, min(count, math.prod(sides[:split])) * min(count, math.prod(sides[split:])) // 500)
    if count > _MOST_TERMS_OF_A_BLOCK:
        return None
    spend(300 + count * (10 + dimension + sum(shape) / 300) + math.prod(shape) * (10 + count**0.5) / 1000)
    return count


def spend_on_outcomes(counts: Sequence[int], variables: Sequence[int], weight_bits: int) -> None:
    """Grant and pay for listing some joint outcomes, each list of so many variables."""
    grant(min(limits.STEPS_FOR_AN_OUTCOME * sum(counts), limits.STEPS_FOR_A_FILE))
    for count, width in zip(counts, variables, strict=True):
        spend(count * (width / 20 + weight_bits / 1000 + 0.3))


def spend_on_samples(
    exponents: Sequence[Sequence[int]], points: Sequence[Sequence[fmpq]], weights: Sequence[fmpq]
) -> None:
    """Pay for the weighted sum of each monomial over some points."""
    sizes, weight_bits = [common_bits(column) for column in zip(*points, strict=True)], common_bits(weights)
    for powers in exponents:
        spend_on(weight_bits + sum(map(operator.mul, powers, sizes)), len(points))


def bits_of_monomials(exponents: Sequence[Sequence[int]], axes: Sequence[Any]) -> int:
    """Bound the size of some monomials on finite axes, over one denominator."""
    sizes = [common_bits(axis.listed) if axis.listed else axis.bits for axis in axes]
    return max(sum(map(operator.mul, powers, sizes)) for powers in exponents)


def spend_on_masked_sums(bits: int, halves: int, shape: Sequence[int], sums: int) -> None:
    """Pay for so many ``halves`` of monomials on the two sides of a mask, and for the ``sums`` of their products."""
    spend_on(bits, halves * (sum(shape) + math.prod(shape) / 100) + sums)
    spend(math.prod(shape) / 2)


def spend_on_a_link(nodes: int, outcomes: int, states: Iterable[tuple[int, ...] | bool]) -> None:
    """Pay for taking one link of a network, from each of some states. One that is a truth value is settled."""
    spend(nodes / 50 + sum(outcomes * (10 + len(groups)) for groups in states if isinstance(groups, tuple)))


def spend_on_closed_form(coefficient: fmpq, powers: Sequence[tuple[Any, fmpq]]) -> None:
    """Pay for one term of a closed form: a rational times some powers."""
    spend(30 + 5 * len(powers))
    spend_on(coefficient.height_bits() + sum(exponent.height_bits() for _, exponent in powers), 2)


def spend_on_factoring(number: fmpz) -> None:
    """Past 100 bits, only small primes are tried."""
    spend(min(number.bit_length(), 100) ** 3 / 30)
    spend_on(number.bit_length(), 10)


def spend_on_power_sums(bits: int, values: int, degree: int, rows: int) -> None:
    """Pay for the powers of some values, and for their weighted sums in each row."""
    spend_on(bits, values * (degree + 1) * (1 + rows / 50))
    spend(values * rows / 4)


def spend_on_fixing(polynomial: fmpq_mpoly, values: Mapping[Any, fmpq]) -> None:
    """Pay for putting values in place of some variables, which are named by their places."""
    if values and is_counted():
        degrees = polynomial.degrees()
        bits = sum(max(0, int(degrees[place])) * value.height_bits() for place, value in values.items())
        bits += coefficient_bits(polynomial)
        hold(len(polynomial), len(polynomial) * bits)
        spend_on(bits, 10 + len(polynomial))


def spend_on_a_partial_moment(order: int, *parameters: fmpq) -> None:
    """Pay for incomplete gamma or beta functions. Their series grow with the precision, and with the parameters."""
    size = math.sqrt(2 ** min(max(abs(value).ceil().bit_length() for value in parameters), 100))
    spend((order + 1) * (50 + 10 * (ctx.prec / 100) ** 2 * (1 + size / 10)))
