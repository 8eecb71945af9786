"""What is too large to take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import Protocol

from flint import arb, fmpq_mpoly

from .. import limits, work
from ..errors import InputError

TOO_LARGE = f"a value is past the limit of {limits.NUMBER_DIGITS:,} digits"


class _Tree(Protocol):
    @property
    def args(self) -> Sequence[_Tree]: ...


def check_size(node: _Tree) -> None:
    """Bound a tree: one bracket can hold several levels, and a chained comparison repeats its middle part."""
    level, count = [node], 0
    for _ in range(3 * limits.NESTING + 3):
        level = [arg for parent in level for arg in parent.args]
        count += len(level)
        work.spend(len(level) / 2)
        if not level:
            return
        if count > 2 * limits.EXPRESSION_LENGTH:
            break
    raise InputError("the expression is nested past the limit on its operations")


def check_value_size(size: int | arb, most: int = limits.WORKING_BITS) -> None:
    """Bound a number that the size of a value grows with: its bits, its logarithm, or its count of factors."""
    if size > most:
        raise InputError(TOO_LARGE)


def check_fractions(ends: Iterable[Fraction | float]) -> None:
    """Bound some of Python's fractions, and pay for them. The floats among them are infinite."""
    bits = max(part.bit_length() for end in ends if isinstance(end, Fraction) for part in end.as_integer_ratio())
    work.spend(40 + (bits / 150) ** 2)  # Python reduces fractions in quadratic time.
    check_value_size(bits, limits.NUMBER_BITS)


def check_fact_count(count: int) -> None:
    if count > limits.FACTS:
        raise InputError(f"the problem is past the limit of {limits.FACTS:,} moments and other facts")


def check_moment_count(count: int) -> None:
    """Bound facts that are computed, or that no sweep takes."""
    if count > limits.DENSE_FACTS:
        raise InputError(f"the problem is past the limit of {limits.DENSE_FACTS:,} moments and other facts")


def check_outcomes(count: float, bits_each: int) -> None:
    """Bound a list of the probabilities of one law."""
    if count > limits.LATENT_OUTCOMES or count * bits_each > 1e9:
        most = f"{limits.LATENT_OUTCOMES:,} outcomes, or 1e9 bits"
        raise InputError(f"the law spreads over too many values; the limit is {most}")
    work.spend_on(bits_each, count / 2 if bits_each > 1 else count / 50)


def check_joint_outcomes(count: float) -> None:
    if count > limits.LATENT_OUTCOMES:
        most = f"{limits.LATENT_OUTCOMES:,} joint outcomes"
        raise InputError(f"[moments_from]: the latent variables have more than {most} to sum over")


def check_latent_order(order: float) -> None:
    if order > limits.ORDER:
        raise InputError(
            f"[moments_from] values: its moments need latent ones past the limit of order {limits.ORDER:,}"
        )


def check_expansions(polynomials: Sequence[fmpq_mpoly], exponents: Sequence[Sequence[int]], moment_bits: int) -> None:
    """Bound the work of the means of some products of powers, where a variable's mean has so many bits."""
    degrees, dimension = [max(0, int(part.total_degree())) for part in polynomials], polynomials[0].context().nvars()
    check_latent_order(max(sum(map(mul, powers, degrees)) for powers in exponents))
    sizes = [work.coefficient_bits(part) + k * moment_bits for part, k in zip(polynomials, degrees, strict=True)]
    work.spend_on(max(sum(map(mul, powers, sizes)) for powers in exponents))
    for powers in exponents:
        bits, terms, degree = sum(map(mul, powers, sizes)), 1, 0
        for part, power, part_degree in zip(polynomials, powers, degrees, strict=True):
            check_joint_outcomes(math.comb(len(part) + power, power) * terms // 100)
            count = math.comb(max(len(part), 1) + power - 1, power)
            count = min(count, math.comb(part_degree * power + dimension, dimension))
            work.spend_on(bits / 8, count * terms * (3 + dimension))
            degree += part_degree * power
            terms = min(terms * count, math.comb(degree + dimension, dimension))


def check_shape_rows(size: int, is_open: bool, is_alone: bool) -> None:
    """Bound a shape that is a list of facts, as its axis or its support is a list. That axis has so many values."""
    if size > (limits.SHAPE_VALUES if is_alone and not is_open else limits.LONG_SHAPE):
        raise InputError(
            f"on a list of values, past the limit of {limits.SHAPE_VALUES:,}; or of {limits.LONG_SHAPE:,}, beside a "
            "second shape, an axis that cannot be listed, or a mode that is not known"
        )


def not_finite(need: str, way_out: str = "") -> InputError:
    """Explain that a job, which ``need`` names, takes only a support whose points are numbered."""
    cause = f"{need} needs a finite support of at most {limits.POINTS:,} points, and no long shape"
    return InputError(f"{cause}; {way_out}" if way_out else cause)


def check_table_size(points: int) -> None:
    if points > limits.TABULATED_POINTS:
        raise InputError(f"a table is limited to {limits.TABULATED_POINTS:,} points; use an expression")
