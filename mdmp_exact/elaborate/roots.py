"""The real roots of a rational polynomial, isolated exactly by Descartes' rule of signs."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq, fmpq_poly

from .. import work
from ..trusted.core.numbers import ONE, ZERO, log2
from ..trusted.core.roots import sign_at, variations
from ..trusted.real.enclose import X

_FAR_APART = 64
"""Ends with a larger ratio than this are split in the exponent, so that a root near 1e100 takes few steps."""


def between(low: fmpq | None, high: fmpq | None) -> fmpq:
    """Give a point strictly between two others. None is an endless end."""
    if (low is None or low < 0) and (high is None or high > 0):
        return ZERO
    if low is None or low < 0:
        return -between(None if high is None else -high, None if low is None else -low)
    if high is None:
        return 2 * low + 1
    if high > _FAR_APART * max(low, ONE):
        return fmpq(2) ** ((log2(max(low, ONE)) + log2(high)) // 2)
    return (low + high) / 2


def clipped(polynomial: fmpq_poly, low: fmpq | None, high: fmpq | None) -> tuple[fmpq, fmpq]:
    """Replace endless ends by points that are beyond all the roots, by Fujiwara's bound."""
    *rest, top = polynomial.numer().coeffs()
    sizes = [-((top.bit_length() - 1 - value.bit_length()) // gap) for gap, value in enumerate(reversed(rest), 1)]
    far = fmpq(2) ** (2 + max([0, *sizes]))
    return -far if low is None else low, far if high is None else high


def isolated(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> Iterator[tuple[fmpq, fmpq]]:
    """List the roots strictly between two points: each in an open interval of its own, or as (root, root).

    The polynomial must have no repeated root.
    """
    pending = [(low, high)] if low < high else []
    while pending:
        low, high = pending.pop()
        if (count := variations(polynomial, low, high)) == 1:
            yield low, high
        elif count:
            middle = between(low, high)
            pending += [(middle, high), (low, middle)]
            if not sign_at(polynomial, middle):
                yield middle, middle


class Root:
    """The one root of an irreducible ``polynomial`` between two ``ends``. They are equal just if it is rational.

    The ends move closer whenever a question needs that.
    """

    def __init__(self, polynomial: fmpq_poly, low: fmpq, high: fmpq) -> None:
        self.polynomial, self.ends = polynomial, (low, high)
        self.value = low if low == high else None

    @classmethod
    def at(cls, value: fmpq) -> Root:
        return cls(X - value, value, value)

    def narrow(self) -> None:
        low, high = self.ends
        if low < high:
            middle = between(low, high)
            is_beyond = sign_at(self.polynomial, middle) == sign_at(self.polynomial, low)
            self.ends = (middle, high) if is_beyond else (low, middle)

    def within(self, width: fmpq) -> tuple[fmpq, fmpq]:
        while self.ends[1] - self.ends[0] > width:
            self.narrow()
        return self.ends

    def sign(self, other: fmpq_poly) -> int:
        """Give the sign of another polynomial at this root."""
        if self.value is None:
            work.spend_on_passes(other, *self.polynomial.coeffs()[-1:], passes=len(other))
            if not other % self.polynomial:
                return 0
            while variations(other, *self.ends):
                self.narrow()
        return sign_at(other, sum(self.ends, ZERO) / 2)

    def __lt__(self, other: Root) -> bool:
        low, high = other.ends
        if self.sign(X - high) >= 0:
            return False
        return self.sign(X - low) <= 0 or self.sign(other.polynomial) == sign_at(other.polynomial, low)


def roots(polynomial: fmpq_poly, low: fmpq | None, high: fmpq | None) -> list[Root]:
    """List the distinct roots strictly between two points, in increasing order. A constant has none."""
    if polynomial.degree() < 1:
        return []
    low, high = clipped(polynomial, low, high)
    if low >= high or not variations(polynomial, low, high):
        return []
    work.spend_on(polynomial.numer().height_bits(), 10 * len(polynomial) + len(polynomial) ** 2 / 2)
    found = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() > 1:
            found += [Root(factor, *ends) for ends in isolated(factor, low, high)]
        elif low < (value := -factor[0] / factor[1]) < high:
            found.append(Root.at(value))
    return sorted(found)
