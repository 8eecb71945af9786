"""Columns of decimals as a document holds samples: the distinct points in order, in blocks if they are many."""

from __future__ import annotations

import json
import math
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ... import limits
from ...errors import InputError
from ...refusals.sources import check_block
from ...trusted.core.region import Region
from ...trusted.real.formulas import rational_constant
from .decimals import Counted, aligned, groups

_MOST_LISTED, _IN_A_BLOCK = 10_000, 4096
"""Each block has its own units, so that one tiny number does not lengthen all the others."""


class Gathered(NamedTuple):
    samples: dict[str, Any]
    has_repeats: bool


def gathered(read: Counted, support: Region) -> Gathered | None:
    """Give None if a sample is outside the support, or a weight is negative, or all are 0."""
    columns, counts = read
    variables, given = columns[: len(support.names)], columns[len(support.names) :]
    if len(variables) > limits.FEW_VARIABLES or any(x.digits.min() < 0 or not x.digits.any() for x in given):
        return None
    order, starts = groups(variables)
    if given:
        exponent, multiples = aligned(given[0], order)
        weights = np.add.reduceat(np.array(multiples, object) * counts[order].astype(object), starts).tolist()
    else:
        exponent, weights = 0, np.add.reduceat(counts[order], starts).tolist()
    blocks = []
    for start in range(0, len(starts), _IN_A_BLOCK):
        rows, shares = order[starts[start : start + _IN_A_BLOCK]], weights[start : start + _IN_A_BLOCK]
        units, parts = zip(*(_reduced(*aligned(column, rows)) for column in variables), strict=True)
        try:
            check_block([*units, fmpq(1)], [*parts, [1] * len(rows)], support, str)
        except InputError:
            return None
        if any(shares):
            kept = parts if all(shares) else [list(compress(part, shares)) for part in parts]
            blocks.append([*zip(units, kept, strict=True), _reduced(exponent, list(filter(None, shares)))])
    write = _packed if len(starts) > _MOST_LISTED else _listed
    return Gathered(write(blocks), bool(len(starts) < counts.sum()))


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


def unpacked(samples: dict[str, Any]) -> dict[str, Any]:
    """Give blocks as the list of points that they stand for."""
    blocks = samples["blocks"]
    return _listed([[(rational_constant(unit), json.loads(f"[{text}]")) for unit, text in block] for block in blocks])
