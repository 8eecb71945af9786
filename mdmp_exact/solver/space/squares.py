"""The search for multipliers that leave a quadratic a sum of squares on one piece."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_mpoly

from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.region import Condition, Region
from ...trusted.core.rules import Weights, form_of, is_sum_of_squares, weighted_sum
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.numerics import power_of_two, rounded, simplest_near
from .corners import cancelling, product_of
from .patches import Frame, cutting, solution
from .semidefinite import Block, Semidefinite, sign_block

Products = list[tuple[int, ...]]
_MOST_PRODUCTS, _MOST_IN_AN_LP = 600, 40
_FIRST_DIGITS = 7
_BITS_FOR_A_DIGIT, _MORE_BITS = 10, 100
"""Near the optimum, the normal equations lose twice the digits of the gap."""


def bits_for(digits: int) -> int:
    return _BITS_FOR_A_DIGIT * digits + _MORE_BITS


def variables_of(polynomials: Sequence[fmpq_mpoly]) -> set[int]:
    return {place for polynomial in polynomials for place, degree in enumerate(polynomial.degrees()) if degree > 0}


def usable(piece: Region, used: set[int]) -> tuple[Products, Products]:
    """List the conditions of degree 1 or 2 in some variables, and the products of two of degree 1."""
    degrees = {
        k: condition.total_degree()
        for k, (condition, _) in enumerate(piece.conditions, 1)
        if variables_of([condition]) <= used
    }
    lines = [k for k, degree in degrees.items() if degree == 1]
    pairs: Products = [(i, j) for i, j in combinations_with_replacement(lines, 2) if i < j]
    return [(k,) for k, degree in degrees.items() if degree in (1, 2)], pairs


def scaled_form(polynomial: fmpq_mpoly, used: set[int], frame: Frame) -> fmpq_mat:
    """Give a quadratic's matrix in the frame, for the constant and some variables."""
    matrix, places = form_of(frame.of(polynomial)), [0, *(place + 1 for place in sorted(used))]
    return fmpq_mat([[matrix[i][j] for j in places] for i in places])


def size_of(matrix: fmpq_mat) -> fmpq:
    return power_of_two(max(map(abs, matrix.entries())) or ONE)


def evident_squares(piece: Region, conditions: Sequence[Condition]) -> Weights | None:
    """Try the function alone, and then as a sum of products of conditions, which an exact LP finds."""
    if is_sum_of_squares(-conditions[0].polynomial):
        return {(0,): ONE}
    singles, pairs = usable(piece, variables_of([condition for condition, _ in (conditions[0], *cutting(piece))]))
    lines = [k for (k,) in singles if conditions[k].polynomial.total_degree() == 1]
    if len(pairs) > _MOST_IN_AN_LP:  # The ends of the axes are left out of the products.
        lines = [k for k in lines if len(variables_of([conditions[k].polynomial])) > 1][-_MOST_IN_AN_LP // 5 :]
    return cancelling(conditions, [(), (0,), *singles, *combinations_with_replacement(lines, 2)])


def found_squares(
    piece: Region, conditions: Sequence[Condition], frame: Frame, digits: int, budget: Budget
) -> Weights | None:
    """Make the least eigenvalue as great as can be, to at most so many ``digits``, and round the multipliers."""
    used = variables_of([condition for condition, _ in (conditions[0], *cutting(piece))])
    singles, pairs = usable(piece, used)
    for products in [singles, *([[*singles, *pairs]] if 0 < len(pairs) <= _MOST_PRODUCTS else [])]:
        forms = [scaled_form(product_of(conditions, places), used, frame) for places in [(0,), *products]]
        sizes = [*map(size_of, forms)]
        with precision(bits_for(digits)):
            for weights in _weights([form / size for form, size in zip(forms, sizes, strict=True)], digits, budget):
                found = {
                    places: weight * sizes[0] / size
                    for places, weight, size in zip([(0,), *products], weights, sizes, strict=True)
                    if weight > 0
                }
                if is_sum_of_squares(-weighted_sum(conditions, found).polynomial):
                    return found
    return None


def _weights(forms: Sequence[fmpq_mat], most_digits: int, budget: Budget) -> Iterator[list[fmpq]]:
    """Propose weights, the first of them 1, with which the forms add up to a negative one."""
    count, size = len(forms) - 1, forms[0].nrows()
    lines = [*(form.entries() for form in forms[1:]), [fmpq(i == j) for i in range(size) for j in range(size)]]
    blocks = [Block(arb_mat(-forms[0]), list(range(count + 1)), arb_mat(lines)), sign_block(count, -1, 1)]
    gains = [*[-(arb(10) ** -most_digits).mid()] * count, arb(1)]  # The tiny costs keep the weights finite.
    program = Semidefinite(gains, [*blocks, *(sign_block(k, 1) for k in range(count))], budget)
    digits = _FIRST_DIGITS
    while program.values[-1] > -100 * (gap := fmpq(10) ** -digits):
        least = midpoint(program.values[-1])
        weights = [
            ONE,
            *(max(ZERO, rounded(value, max(least, gap) / (10 * size * len(forms)))) for value in program.values[:-1]),
        ]
        yield weights
        yield from _on_the_face(forms, weights, digits)
        digits, earlier = min(2 * digits, most_digits), digits
        if digits == earlier or not program.refine(arb(10) ** -digits):
            return


def _on_the_face(forms: Sequence[fmpq_mat], weights: list[fmpq], digits: int) -> Iterator[list[fmpq]]:
    """If the sum is singular, rounding spoils it. Guess its null space in simple fractions, and restore that."""
    small, rough = fmpq(10) ** -(digits * 3 // 4), fmpq(10) ** -(digits * 2 // 5)
    weights = [weight if weight > rough else ZERO for weight in weights]
    whole = -sum((form * weight for form, weight in zip(forms[1:], weights[1:], strict=True)), forms[0])
    size = whole.nrows()
    vectors, left = fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)]), set(range(size))
    rest = whole
    while left and rest[(pivot := max(left, key=lambda k: rest[k, k])), pivot] > small:
        left.remove(pivot)
        line = fmpq_mat([[rest[pivot, k] / rest[pivot, pivot] for k in range(size)]])
        rest, vectors = (
            matrix - fmpq_mat([[matrix[k, pivot]] for k in range(size)]) * line for matrix in (rest, vectors)
        )
    if not left:
        return
    null = fmpq_mat([[simplest_near(vectors[i, j], rough) for j in left] for i in range(size)])
    order = sorted((k for k in range(1, len(forms)) if weights[k]), key=lambda k: -weights[k])
    changes = solution([*zip(*((form * null).entries() for form in [*(forms[k] for k in order), whole]), strict=True)])
    for k, change in zip(order, changes or (), strict=False):
        weights[k] += change
    yield weights
