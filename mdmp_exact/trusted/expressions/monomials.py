"""Monomials, by their exponents: listing and naming them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

Exponents: TypeAlias = tuple[int, ...]


def terms(polynomial: fmpq_mpoly) -> dict[Exponents, fmpq]:
    return {tuple(map(int, exponents)): coefficient for exponents, coefficient in polynomial.terms()}


def exponents_up_to(order: int, dimension: int) -> Iterator[Exponents]:
    """List the exponents of total degree at most ``order``, the first running fastest."""
    if dimension == 0:
        yield ()
        return
    for last in range(order + 1):
        for rest in exponents_up_to(order - last, dimension - 1):
            yield (*rest, last)


def monomial_text(exponents: Exponents, names: Sequence[str]) -> str:
    factors = [name if power == 1 else f"{name}^{power}" for name, power in zip(names, exponents, strict=True) if power]
    return "*".join(factors) or "1"
