"""Arrays of exact decimals, and their exact order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

DIGITS = 18
"""So many significant digits fit in 64 bits."""
_POWERS = 10 ** np.arange(DIGITS + 1, dtype=np.int64)
_BELOW_ANY_EXPONENT = -1000


class Decimals(NamedTuple):
    """The numbers ``digits * 10**exponents``."""

    digits: NDArray[np.int64]
    exponents: NDArray[np.int64]

    def approx(self) -> NDArray[np.float64]:
        return self.digits * 10.0**self.exponents


class Counted(NamedTuple):
    """Rows, by their columns, and how often each was seen."""

    columns: list[Decimals]
    counts: NDArray[np.int64]

    @classmethod
    def joined(cls, parts: Sequence[Counted]) -> Counted:
        columns = zip(*(part.columns for part in parts), strict=True)
        joined = [Decimals(*map(np.concatenate, zip(*column, strict=True))) for column in columns]
        return cls(joined, np.concatenate([part.counts for part in parts]))

    def distinct(self) -> Counted:
        order, starts = groups(self.columns)
        columns = [Decimals(*(part[order[starts]] for part in column)) for column in self.columns]
        return Counted(columns, np.add.reduceat(self.counts[order], starts))


def groups(columns: list[Decimals]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Sort the rows exactly. Give their order, and the places in it at which a new point starts."""
    order, ranks = _ranked(columns[0])
    for column in columns[1:]:
        if ranks[order[-1]] == len(order) - 1:
            break
        keys = ranks * len(order) + _ranked(column)[1]
        ranks = _ranks(order := np.argsort(keys), [keys])
    return order, np.flatnonzero(np.diff(ranks[order], prepend=-1))


def _ranked(column: Decimals) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """With all its digits filled, a number is ordered by its sign and its exponent, and then by those digits."""
    missing = DIGITS - np.searchsorted(_POWERS, abs(column.digits), side="right")
    digits = column.digits * _POWERS[missing]
    sizes = (np.sign(digits) * (column.exponents - missing - _BELOW_ANY_EXPONENT)).astype(np.int16)
    order = np.argsort(digits)
    order = order[np.argsort(sizes[order], kind="stable")]
    return order, _ranks(order, [sizes, digits])


def _ranks(order: NDArray[np.intp], keys: Sequence[NDArray[Any]]) -> NDArray[np.int64]:
    """Number the distinct rows of some keys, which an order sorts."""
    ranks = np.zeros(len(order), np.int64)
    ranks[order[1:]] = np.cumsum(np.any([np.diff(key[order]) != 0 for key in keys], axis=0), dtype=np.int64)
    return ranks


def aligned(column: Decimals, rows: NDArray[np.intp]) -> tuple[int, list[int]]:
    """Write some numbers as whole multiples of one power of ten."""
    digits, exponents = column.digits[rows], column.exponents[rows]
    shifts = exponents - (least := int(exponents.min()))
    if shifts.max() <= DIGITS and (abs(digits) < _POWERS[DIGITS - shifts]).all():
        return least, (digits * _POWERS[shifts]).tolist()
    scales = np.array([10**shift for shift in range(shifts.max() + 1)], object)
    return least, (digits.astype(object) * scales[shifts]).tolist()
