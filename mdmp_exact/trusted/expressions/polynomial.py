"""Polynomials with rational coefficients: recognising them in expressions, and expanding them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from .. import limits, work
from ..numbers import ONE, size_in_bits
from .tree import Node, natural


def ring(dimension: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("z", dimension), "deglex")


def written_degree(node: Node) -> int | None:
    """Give the total degree of a polynomial as written, with any real coefficients; None for other functions."""
    if node.op == "variable":
        return 1
    if node.definition:
        return node.definition.degree
    degrees = [written_degree(arg) for arg in node.args]
    known = [degree for degree in degrees if degree is not None]
    if len(known) < len(degrees):
        return None
    if not any(known):
        return 0
    if node.op in ("add", "neg", "mul"):
        return sum(known) if node.op == "mul" else max(known)
    if node.op in ("pow", "binomial") and (count := natural(node.args[1])) is not None:
        return min(known[0] * count, limits.DEGREE)  # Far above any order, and short enough to print.
    return None


def as_polynomial(node: Node, names: Sequence[str]) -> fmpq_mpoly | None:
    """Expand a folded expression. Return None if it is no rational polynomial, or too large to expand."""
    context = ring(len(names))
    if node.op == "number":
        return context.constant(node.value)
    if node.op == "variable":
        return context.gen(names.index(node.name))
    if node.definition:
        return node.definition.polynomial if node.definition.names == tuple(names) else None
    count = natural(node.args[1]) if node.op in ("pow", "binomial") else None
    if node.op not in ("add", "neg", "mul") and (count is None or count > limits.ORDER):
        return None
    parts = []
    for arg in node.args:
        if (part := as_polynomial(arg, names)) is None:
            return None
        parts.append(part)
    if node.op in ("add", "neg"):
        return -parts[0] if node.op == "neg" else combined([(ONE, part) for part in parts], len(names))
    if count is not None:
        work.spend_on(coefficient_bits(parts[0]), count * len(parts[0]))
        parts = [parts[0] if node.op == "pow" else (parts[0] - step) / (step + 1) for step in range(count)]
    return _bounded_product(parts, context.constant(1))


def _bounded_product(factors: list[fmpq_mpoly], product: fmpq_mpoly) -> fmpq_mpoly | None:
    if sum(max(0, int(factor.total_degree())) for factor in factors) > limits.ORDER:
        return None
    bits = sum(map(coefficient_bits, factors))
    for factor in factors:
        size = len(product) * len(factor)
        if bits > limits.NUMBER_BITS or len(product) > limits.POLYNOMIAL_TERMS or size > 50 * limits.POLYNOMIAL_TERMS:
            return None
        work.spend(size * (1 + bits / 1000) / 10)
        product = product * factor
    return product if len(product) <= limits.POLYNOMIAL_TERMS else None


def coefficient_bits(polynomial: fmpq_mpoly) -> int:
    """Bound the size of the coefficients over their common denominator, which is how flint holds them."""
    bits = work.common_bits(polynomial.coeffs())
    work.spend_on(bits, len(polynomial))
    return bits


def combined(parts: Sequence[tuple[fmpq, fmpq_mpoly]], dimension: int) -> fmpq_mpoly:
    """Give the sum of ``coefficient * polynomial``."""
    scaled = [polynomial * coefficient for coefficient, polynomial in parts]
    if work.is_counted():
        bits = work.common_bits(value for polynomial in scaled for value in _paid_coefficients(polynomial))
        work.spend_on(bits, sum(map(len, scaled)))
    while len(scaled) > 1:  # In pairs, so that a long sum does not take quadratic time.
        scaled = [sum(scaled[start + 1 : start + 2], scaled[start]) for start in range(0, len(scaled), 2)]
    return scaled[0] if scaled else ring(dimension).constant(0)


def _paid_coefficients(polynomial: fmpq_mpoly) -> list[fmpq]:
    work.spend_on(polynomial.leading_coefficient().height_bits(), len(polynomial))
    return list(polynomial.coeffs())


def value_bits(polynomial: fmpq_mpoly, sizes: Iterable[int]) -> int:
    """Bound the size of a value, given that of each coordinate. It only serves to count work."""
    bits = sum(max(0, int(degree)) * size for degree, size in zip(polynomial.degrees(), sizes, strict=False))
    return bits + coefficient_bits(polynomial) if work.is_counted() else bits


def polynomial_values(polynomial: fmpq_mpoly, points: Sequence[Sequence[fmpq]]) -> list[fmpq]:
    bits = value_bits(polynomial, map(size_in_bits, zip(*points, strict=True)))
    work.spend_on(bits, len(points) * (2 + len(polynomial) / 8))
    if polynomial.is_constant():
        return [polynomial.leading_coefficient()] * len(points)
    return [polynomial(*point) for point in points]
