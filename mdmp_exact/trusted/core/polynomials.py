"""Polynomials with rational coefficients and their quotients, and the expressions that are such."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ... import limits, work
from ...errors import InputError
from .numbers import ONE, ZERO
from .terms import Node, monomial, natural, number, product, total

Exponents: TypeAlias = tuple[int, ...]


@cache
def ring(dimension: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("z", dimension), "deglex")


def terms(polynomial: fmpq_mpoly) -> dict[Exponents, fmpq]:
    return {tuple(map(int, exponents)): coefficient for exponents, coefficient in polynomial.terms()}


def constant_of(polynomial: fmpq_mpoly) -> fmpq:
    return polynomial[(0,) * polynomial.context().nvars()]


def univariate(polynomial: fmpq_mpoly) -> fmpq_poly:
    """Give a polynomial of the ring in one variable as a list of coefficients."""
    known = {int(power): value for (power,), value in polynomial.terms()}
    return fmpq_poly([known.get(power, ZERO) for power in range(int(polynomial.total_degree()) + 1)])


def combined(parts: Sequence[tuple[fmpq, fmpq_mpoly]], dimension: int) -> fmpq_mpoly:
    """Give the sum of ``coefficient * polynomial``."""
    scaled = [polynomial * coefficient for coefficient, polynomial in parts]
    work.spend_on_sum(scaled)
    while len(scaled) > 1:  # In pairs, so that a long sum does not take quadratic time.
        scaled = [sum(scaled[start + 1 : start + 2], scaled[start]) for start in range(0, len(scaled), 2)]
    return scaled[0] if scaled else ring(dimension).constant(0)


def multiplied(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    if left.total_degree() + right.total_degree() > limits.PRODUCT_DEGREE:
        raise InputError(f"its degree is past the limit of {limits.PRODUCT_DEGREE:,}")
    work.spend_on_product(left, right)
    return left * right


def substituted(polynomial: fmpq_mpoly, values: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    """Put a polynomial of degree 1 or 0 in place of each variable."""
    work.spend_on_substitution(polynomial, values)
    return polynomial.compose(*values)


def as_node(polynomial: fmpq_mpoly, names: tuple[str, ...]) -> Node:
    return total(*(product(number(value), monomial(names, powers)) for powers, value in terms(polynomial).items()))


def as_polynomial(node: Node, names: Sequence[str]) -> fmpq_mpoly | None:
    """Expand an expression whose constants are folded. Give None if it is no rational polynomial, or too large."""
    context = ring(len(names))
    if node.op in ("number", "variable"):
        return context.constant(node.value) if node.op == "number" else context.gen(names.index(node.name))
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
        work.spend_on(work.coefficient_bits(parts[0]), count * len(parts[0]))
        parts = [parts[0] if node.op == "pow" else (parts[0] - step) / (step + 1) for step in range(count)]
    return _product_if_small(parts, context.constant(1))


def _product_if_small(factors: list[fmpq_mpoly], found: fmpq_mpoly) -> fmpq_mpoly | None:
    if (bits := work.bits_of_a_small_product(factors)) is None:
        return None
    for factor in factors:
        if not work.can_multiply(found, factor, bits) or len(found := found * factor) > limits.POLYNOMIAL_TERMS:
            return None
    return found


class Quotient(NamedTuple):
    """``top / bottom``, where the bottom is not 0 on the set in question. A polynomial has the bottom 1."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    @classmethod
    def of(cls, top: fmpq_mpoly, bottom: fmpq_mpoly) -> "Quotient":
        work.spend_on_cancelling(top, bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return cls(top / common, bottom / common)

    def plus(self, other: "Quotient") -> "Quotient":
        top = multiplied(self.top, other.bottom) + multiplied(other.top, self.bottom)
        return Quotient.of(top, multiplied(self.bottom, other.bottom))

    def times(self, other: "Quotient") -> "Quotient":
        return Quotient.of(multiplied(self.top, other.top), multiplied(self.bottom, other.bottom))

    @property
    def of_its_sign(self) -> fmpq_mpoly:
        """A polynomial that has the quotient's sign on the set."""
        return self.top if self.bottom.is_one() else multiplied(self.top, self.bottom)


def as_quotient(node: Node, names: Sequence[str]) -> Quotient | None:
    """Expand an expression, or give None. A divisor counts only if it is marked as positive, so there is no pole."""
    work.spend(5)
    op, one = node.op, ring(len(names)).constant(1)
    if (polynomial := as_polynomial(node, names)) is not None:
        return Quotient(polynomial, one)
    count = natural(node.args[1]) if op == "pow" else None
    is_divisor = op == "inv" and node.args[0].op == "positive"
    if not (op in ("add", "mul", "neg", "positive") or is_divisor or count is not None):
        return None
    parts = [part for arg in node.args if (part := as_quotient(arg, names))]
    if len(parts) < len(node.args):
        return None
    top, bottom = parts[0]
    if count is not None:  # By squaring, as the binary digits of the power say.
        work.spend_on(count * max(map(work.coefficient_bits, parts[0])))
        square = Quotient(one, one)
        for digit in f"{count:b}":
            square = square.times(square).times(parts[0]) if digit == "1" else square.times(square)
        return square
    if op in ("inv", "neg"):
        return Quotient(-top, bottom) if op == "neg" else Quotient.of(bottom, top) if top else None
    return reduce(Quotient.plus if op == "add" else Quotient.times, parts)
