"""Exact solutions of large square systems, by Dixon's p-adic lifting with its products in doubles.

The prime p is so small that a sum of products of two digits stays below 2^53, and so is exact. Each step finds one more
digit of the solution. At high orders there are over a thousand, and BLAS finds them several times sooner than flint.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat

from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ...trusted.laws.latent import objects
from ..budget import Budget

_FEWEST_ROWS = 200
"""With fewer, flint has solved the system by the time that its entries are cut into digits."""
_MOST_BITS = 1 << 29
"""Of the whole matrix. It bounds the memory, and keeps an entry under 1,024 digits, so residuals fit 63 bits."""
_FIRST_DIGITS, _GROWTH = 16, 1.1
"""After so many digits, and then each time that their number has grown by this factor, a fraction is sought."""
_PYTHON_BITS = 500
"""Flint multiplies longer numbers faster than Python does."""
_TELLING_QUOTIENT = 1 << 48
"""A quotient this large in Euclid's algorithm is hardly ever chance: it shows that a residue is a short fraction."""


def lifted(matrix: fmpq_mat, budget: Budget) -> LiftedSystem | None:
    """Prepare to solve. Give None if flint should, as the matrix is small, too large, or singular modulo the prime."""
    if matrix.nrows() < _FEWEST_ROWS:
        return None
    whole, bottom = matrix.numer_denom()
    if max(map(int.bit_length, entries := list(map(int, whole.entries())))) * len(entries) > _MOST_BITS:
        return None
    with suppress(ZeroDivisionError):
        return LiftedSystem(whole, bottom, entries, budget)
    return None


class LiftedSystem:
    """Solves systems with the matrix ``whole / bottom`` or its transpose. ``entries`` are those of ``whole``."""

    def __init__(self, whole: fmpz_mat, bottom: fmpz, entries: list[int], budget: Budget) -> None:
        self._size, self._budget = whole.nrows(), budget
        self._prime = next(p for p in range(math.isqrt(2**53 // self._size), 1, -1) if fmpz(p).is_prime())
        rows = objects(entries).reshape(self._size, self._size)
        common = objects([math.gcd(int(bottom), *row) for row in rows])
        self._factors = [bottom // part for part in common]  # Each row is made whole by its own factor.
        digits = _digits((rows if bottom == 1 else rows // common[:, None]).ravel().tolist(), self._prime)
        tables = digits.reshape(-1, self._size, self._size)
        lowest = nmod_mat(whole, self._prime) if bottom == 1 else nmod_mat(tables[0].tolist(), self._prime)
        self._inverse = np.fromiter(map(int, lowest.inv().entries()), dtype=float).reshape(tables[0].shape)
        self._parts = [(used := np.flatnonzero(table.any(axis=1)), table[used].astype(float)) for table in tables]
        self._bottom = fmpz(1)

    def solve(self, values: Sequence[fmpq], is_transposed: bool) -> list[fmpq]:
        if not is_transposed:
            values = [value * factor for value, factor in zip(values, self._factors, strict=True)]
        scale = math.lcm(*(int(value.q) for value in values))
        tops, bottom = self._solve_whole([int((value * scale).p) for value in values], is_transposed)
        if is_transposed:
            tops = [top * factor for top, factor in zip(tops, self._factors, strict=True)]
        return [fmpq(top, bottom * scale) for top in tops]

    def _solve_whole(self, rhs: list[int], is_transposed: bool) -> tuple[list[fmpz], fmpz]:
        """Give the numerators and their denominator. That of an earlier solve is most of it, which halves the digits.

        The two sides of the system agree modulo the modulus. Once both are under half of that, they are equal.
        """
        mixture = np.random.default_rng(0).integers(1, 1 << 20, self._size)
        norm, largest = self._size * fmpz(self._prime) ** len(self._parts), max(map(abs, rhs))
        found, mixed, modulus, enough = list[Indices](), fmpz(0), fmpz(1), _FIRST_DIGITS
        steps = self._steps(rhs, is_transposed)
        while True:
            self._budget.check()
            while len(found) < enough:
                found.append(next(steps))
                mixed, modulus = mixed + modulus * int(mixture @ found[-1]), modulus * self._prime
            enough = math.ceil(enough * _GROWTH)
            if (more := _denominator(mixed * self._bottom, modulus, modulus // norm)) is None:
                continue
            tops, bottom = _numerators(_joined(np.array(found), self._prime), self._bottom * more, modulus, norm)
            if 2 * (norm * max(map(abs, tops)) + bottom * largest) < modulus:
                self._bottom = bottom
                return tops, bottom

    def _steps(self, rhs: list[int], is_transposed: bool) -> Iterator[Indices]:
        """List the solution's digits, lowest first. The residual is kept in digits that may be far larger than p."""
        prime, first = self._prime, _digits(rhs, self._prime)
        residual = np.zeros((max(len(first), len(self._parts)) + 1, self._size), dtype=np.int64)
        residual[: len(first)] = first
        inverse: Floats = self._inverse.T if is_transposed else self._inverse
        while True:
            digit = (inverse @ (residual[0] % prime).astype(float)).astype(np.int64) % prime
            yield digit
            factor = digit.astype(float)
            for place, (used, table) in enumerate(self._parts):
                if is_transposed:
                    residual[place] -= (factor[used] @ table).astype(np.int64)
                else:
                    residual[place, used] -= (table @ factor).astype(np.int64)
            residual[1] += residual[0] // prime
            residual[:-1], residual[-1] = residual[1:], 0


def _digits(values: list[int], base: int) -> Indices:
    """Give the digits (a row for each place) of whole numbers (a column each), with the number's sign."""
    sizes = list(map(abs, values))
    bits = max(1, max(sizes).bit_length())
    words, places = math.ceil(bits / 16), math.ceil(bits / (base.bit_length() - 1))
    binary = np.frombuffer(b"".join([size.to_bytes(2 * words, "little") for size in sizes]), dtype="<u2")
    units = np.array(
        [[(1 << 16 * word) // base**place % base for word in range(words)] for place in range(places)], float
    )
    digits: Indices = (units @ binary.reshape(-1, words).T).astype(np.int64)
    for place in range(places - 1):
        carry = digits[place] // base
        digits[place] -= carry * base
        digits[place + 1] += carry
    digits[:, objects(values) < 0] *= -1
    return digits


def _joined(digits: Indices, base: int) -> list[fmpz]:
    """Undo `_digits`, by joining neighbours in pairs."""
    table, unit = np.asarray(digits), base
    while len(table) > 1:
        if unit * unit >= 1 << 63:
            table = table.astype(object)
        if unit.bit_length() > _PYTHON_BITS:
            table = table * objects([fmpz(1)])
        joined = table[::2].copy()
        joined[: len(table) // 2] += table[1::2] * unit
        table, unit = joined, unit * unit
    return list(map(fmpz, table[0].tolist()))


def _denominator(residue: fmpz, modulus: fmpz, largest: fmpz) -> fmpz | None:
    """Give the denominator of the short fraction that a residue stands for, or None if there seems to be none."""
    before, remainder, earlier, bottom = modulus, residue % modulus, fmpz(0), fmpz(1)
    while remainder:
        quotient, rest = divmod(before, remainder)
        if quotient > _TELLING_QUOTIENT and remainder < largest:
            return abs(bottom)
        before, remainder, earlier, bottom = remainder, rest, bottom, earlier - quotient * bottom
    return abs(bottom) if before > _TELLING_QUOTIENT else None


def _numerators(residues: list[fmpz], bottom: fmpz, modulus: fmpz, norm: fmpz) -> tuple[list[fmpz], fmpz]:
    """Give the least numerators over a common denominator. ``bottom`` may lack a few small factors of that."""
    half, largest, tops = modulus // 2, modulus // norm, list[fmpz]()
    for residue in residues:
        top = (residue * bottom + half) % modulus - half
        if abs(top) >= largest:
            if (more := _denominator(top, modulus, largest)) is None:
                return [modulus], bottom
            tops, bottom, top = [known * more for known in tops], bottom * more, (top * more + half) % modulus - half
        tops.append(top)
    return tops, bottom
