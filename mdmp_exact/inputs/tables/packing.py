"""Columns of decimals as a document holds samples: the distinct points in order, in blocks if they are many."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...refusals.sources import check_block
from ...trusted.core.region import Region
from .bulk import DIGITS, Decimals

_MOST_LISTED, _IN_A_BLOCK = 10_000, 4096
"""Each block has its own units, so that one tiny number does not lengthen all the others."""
_POWERS = 10 ** np.arange(DIGITS + 1, dtype=np.int64)
_BELOW_ANY_EXPONENT = -1000


class Gathered(NamedTuple):
    samples: dict[str, Any]
    has_repeats: bool


def gathered(columns: list[Decimals], support: Region) -> Gathered | None:
    """Give None if a sample is outside the support, or a weight is negative, or all are 0."""
    variables, given = columns[: len(support.names)], columns[len(support.names) :]
    if len(variables) > limits.FEW_VARIABLES or any(x.digits.min() < 0 or not x.digits.any() for x in given):
        return None
    order, starts = _groups(variables)
    if given:
        exponent, multiples = _aligned(given[0], order)
        weights = np.add.reduceat(np.array(multiples, object), starts).tolist()
    else:
        exponent, weights = 0, np.diff(starts, append=len(order)).tolist()
    blocks = []
    for start in range(0, len(starts), _IN_A_BLOCK):
        rows, shares = order[starts[start : start + _IN_A_BLOCK]], weights[start : start + _IN_A_BLOCK]
        units, parts = zip(*(_reduced(*_aligned(column, rows)) for column in variables), strict=True)
        try:
            check_block([*units, fmpq(1)], [*parts, [1] * len(rows)], support, str)
        except InputError:
            return None
        if any(shares):
            kept = parts if all(shares) else [list(compress(part, shares)) for part in parts]
            blocks.append([*zip(units, kept, strict=True), _reduced(exponent, list(filter(None, shares)))])
    write = _packed if len(starts) > _MOST_LISTED else _listed
    return Gathered(write(blocks), len(starts) < len(order))


def _groups(columns: list[Decimals]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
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


def _aligned(column: Decimals, rows: NDArray[np.intp]) -> tuple[int, list[int]]:
    """Write some numbers as whole multiples of one power of ten."""
    digits, exponents = column.digits[rows], column.exponents[rows]
    shifts = exponents - (least := int(exponents.min()))
    if shifts.max() <= DIGITS and (abs(digits) < _POWERS[DIGITS - shifts]).all():
        return least, (digits * _POWERS[shifts]).tolist()
    scales = np.array([10**shift for shift in range(shifts.max() + 1)], object)
    return least, (digits.astype(object) * scales[shifts]).tolist()


def _reduced(exponent: int, multiples: list[int]) -> tuple[fmpq, list[int]]:
    """Take the greatest unit, so that a block does not depend on how its numbers were spelt."""
    if (common := math.gcd(*multiples)) == 0:
        return fmpq(1), multiples
    return common * fmpq(10) ** exponent, multiples if common == 1 else [x // common for x in multiples]


def _packed(blocks: list[list[tuple[fmpq, list[int]]]]) -> dict[str, Any]:
    write = json.JSONEncoder(separators=(",", ":")).encode
    return {"blocks": [[[str(unit), write(multiples)[1:-1]] for unit, multiples in block] for block in blocks]}


def _listed(blocks: list[list[tuple[fmpq, list[int]]]]) -> dict[str, Any]:
    texts = ([[str(unit * x) for x in multiples] for unit, multiples in block] for block in blocks)
    rows = [row for columns in texts for row in zip(*columns, strict=True)]
    return {"points": [list(row[:-1]) for row in rows], "weights": [row[-1] for row in rows]}
