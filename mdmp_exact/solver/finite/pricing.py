"""Pricing: finding the columns with the lowest reduced costs in a whole support, one block at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...trusted.doubles.arrays import Flags, Floats
from ...trusted.doubles.blocks import Block
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices
from .candidate_columns import distinct


@dataclass(frozen=True)
class Scan:
    """The lowest local ``minima``, lowest first, and some other points with a ``negative`` reduced cost."""

    minima: Indices
    negative: Indices


def scan(support: FastSupport, priced: Iterable[tuple[Block, Floats]], count: int, random: np.random.Generator) -> Scan:
    """Keep up to ``count`` points of each kind. The arrays of values are overwritten."""
    minima, depths, negative = np.zeros(0, dtype=np.int64), np.zeros(0), []
    for block, values in priced:
        if (inside := support.inside(block)) is not None:
            values[~inside] = np.inf
        cells = np.flatnonzero(_local_minima(support, block, values))
        cells = cells[_lowest(values.ravel()[cells], count)]
        minima, depths = np.concatenate([minima, block.ids(cells)]), np.concatenate([depths, values.ravel()[cells]])
        kept = _lowest(depths, count)
        minima, depths = minima[kept], depths[kept]
        if len(cells) and values.ravel()[cells[0]] < 0:
            below = np.flatnonzero(values < 0)
            share = math.ceil(count * values.size / support.size)
            negative.append(block.ids(below if len(below) <= share else below[random.integers(len(below), size=share)]))
    return Scan(minima, distinct(*negative))


def _lowest(values: Floats, count: int) -> Indices:
    some = np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
    return some[np.argsort(values[some], kind="stable")]


def _local_minima(support: FastSupport, block: Block, values: Floats) -> Flags:
    """Flag the cells with no lower neighbour in the block along any axis. On a plateau, one corner counts."""
    flags: Flags = values < np.inf
    for axis, index in enumerate(block.index if support.listed is None else ()):
        in_rows = axis < block.split
        stride = math.prod(support.shape[axis + 1 : block.split if in_rows else None])
        if stride >= index.size:
            continue
        before, after = slice(None, -stride), slice(stride, None)
        first, second = ((before,), (after,)) if in_rows else ((..., before), (..., after))
        rising = values[first] <= values[second]
        apart = index[second] != index[first] + 1
        if apart.any():
            flags[first] &= rising | apart
            flags[second] &= ~rising | apart
        else:
            flags[first] &= rising
            flags[second] &= ~rising
    return flags
