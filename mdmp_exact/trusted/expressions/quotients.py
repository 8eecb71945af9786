"""Quotients of rational polynomials in one variable, and the expressions that are such quotients."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from functools import reduce

from flint import fmpq, fmpq_poly

from ...errors import InputError
from .. import limits, work
from ..numbers import ONE
from .roots import X, pay_for, sign_of
from .tree import Node, natural, number


@dataclass(frozen=True)
class Quotient:
    """``top / bottom``, where the bottom's first coefficient is 1. So a polynomial has the bottom 1."""

    top: fmpq_poly
    bottom: fmpq_poly = field(default_factory=lambda: fmpq_poly([1]))

    @classmethod
    def of(cls, top: fmpq_poly, bottom: fmpq_poly) -> Quotient:
        if max(top.degree(), bottom.degree()) > 2 * limits.ORDER:
            raise InputError(f"its degree is past the limit of {2 * limits.ORDER:,}")
        pay_for(top)
        if bottom.is_one():
            return cls(top, bottom)
        if work.is_counted():
            pay_for(top * bottom, passes=len(bottom))
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return cls(top // common, bottom // common)

    def __add__(self, other: Quotient) -> Quotient:
        return Quotient.of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient.of(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, count: int) -> Quotient:
        for part in (self.top, self.bottom):
            if count * part.degree() > 2 * limits.ORDER:
                raise InputError(f"its degree is past the limit of {2 * limits.ORDER:,}")
            work.spend_on(count * (part.numer().height_bits() + part.denom().bit_length()), count * len(part) + 1)
        return Quotient(self.top**count, self.bottom**count)

    @property
    def growth(self) -> int:
        """The power of the variable that the quotient grows like. It is negative for the zero quotient."""
        return self.top.degree() - self.bottom.degree()

    @property
    def final_sign(self) -> int:
        """The sign at all large enough values of the variable."""
        return sign_of(self.top.leading_coefficient())


def constant(value: fmpq | int) -> Quotient:
    return Quotient(fmpq_poly([value]))


VARIABLE = Quotient(X)


def as_quotient(node: Node, variable: Quotient = VARIABLE) -> Quotient | None:
    """Expand an expression, or give None. A divisor counts only if it is marked as positive, so there is no pole."""
    op = node.op
    work.spend(5)
    if op in ("number", "variable"):
        return variable if op == "variable" else constant(node.value)
    count = natural(node.args[1]) if op == "pow" else None
    is_divisor = op == "inv" and node.args[0].op == "positive"
    if op not in ("add", "mul", "neg", "positive") and count is None and not is_divisor:
        return None
    parts = []
    for arg in node.args:
        if (part := as_quotient(arg, variable)) is None:
            return None
        parts.append(part)
    if count is not None:
        return parts[0] ** count
    if op in ("inv", "neg"):
        return Quotient.of(parts[0].bottom, parts[0].top) if op == "inv" else parts[0] * constant(-1)
    return reduce(operator.add if op == "add" else operator.mul, parts)


def terms_of(node: Node, factor: fmpq = ONE) -> list[Node]:
    """Write ``factor * node`` as a sum of as many terms as it shows."""
    if node.op == "neg" or (node.op == "mul" and len(node.args) == 2 and node.args[0].op == "number"):
        return terms_of(node.args[-1], factor * (-1 if node.op == "neg" else node.args[0].value))
    if node.op == "add":
        return [term for arg in node.args for term in terms_of(arg, factor)]
    return [Node("mul", (number(factor), node))]


def total(terms: list[Node]) -> Node:
    return Node("add", (number(0), *terms))
