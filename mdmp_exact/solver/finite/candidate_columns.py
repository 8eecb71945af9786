"""Candidate columns that need no pricing: points drawn at random, and the neighbours of given ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...trusted.doubles.blocks import BLOCK_POINTS
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import Indices

_MOST_AXES_FOR_DIAGONALS = 3
"""The number of diagonal neighbours grows with the square of the dimension."""


def point_count(support: FastSupport) -> int:
    return support.size if support.where is None else sum(map(len, support.members()))


def distinct(*parts: Indices) -> Indices:
    """Join lists of columns, keeping the first of each."""
    joined = np.concatenate([np.zeros(0, dtype=np.int64), *parts])
    if not len(joined) or np.ptp(joined) > BLOCK_POINTS:
        return joined[np.sort(np.unique(joined, return_index=True)[1])]
    cells, places = joined - joined.min(), np.arange(len(joined))
    first = np.full(cells.max() + 1, len(joined))
    np.minimum.at(first, cells, places)
    return joined[np.flatnonzero(first[cells] == places)]


def at_positions(support: FastSupport, index: Indices) -> Indices:
    """Give the members of a grid among these positions (an axis a row), after moving each onto the grid."""
    ids = distinct(np.ravel_multi_index(tuple(index), support.shape, mode="clip").astype(np.int64))
    if support.where is not None and support.size <= BLOCK_POINTS and len(blocks := list(support.blocks())) == 1:
        return ids[np.flatnonzero(np.asarray(support.inside(blocks[0])).ravel()[ids])]  # The support keeps these flags.
    return ids[support.are_members(ids)]


def spread_points(support: FastSupport, count: int, random: np.random.Generator) -> Indices:
    """Draw about ``count`` points evenly from the whole support, or all of them if there are no more."""
    if support.where is None:
        return random.choice(support.size, min(count, support.size), replace=False).astype(np.int64)
    share, drawn = min(1.0, count / point_count(support)), []
    for members in support.members():
        drawn.append(random.choice(members, int(np.ceil(share * len(members))), replace=False))
    return distinct(*drawn)


def window_points(
    support: FastSupport, window: Sequence[tuple[int, int]], count: int, random: np.random.Generator
) -> Indices:
    """Draw points from a box of positions, more densely near its faces, as good interpolation nodes lie."""
    low, high = (np.array(ends)[:, None] for ends in zip(*window, strict=True))
    if np.prod(high - low + 1.0) <= count:
        return at_positions(support, low + np.indices((high - low + 1).ravel()).reshape(len(window), -1))
    shares = (1 - np.cos(np.pi * random.random((len(window), count)))) / 2
    return at_positions(support, low + np.rint(shares * (high - low)).astype(np.int64))


def neighbours(support: FastSupport, columns: Indices, strides: Sequence[int] = (1,)) -> Indices:
    """List the points some strides away from the given ones: along an axis, and in few dimensions also diagonally."""
    if support.listed is not None:
        return columns[:0]
    dimension = len(support.shape)
    moves = np.hstack([_steps(dimension) * stride for stride in strides])
    index = support.indices(columns[columns >= 0])
    return at_positions(support, (index[:, None, :] + moves[:, :, None]).reshape(dimension, -1))


@cache
def _steps(dimension: int) -> Indices:
    units = np.eye(dimension, dtype=np.int64)
    steps = [*units]
    if dimension <= _MOST_AXES_FOR_DIAGONALS:
        steps += [units[i] + turn * units[j] for i in range(dimension) for j in range(i) for turn in (1, -1)]
    return np.array([step * way for step in steps for way in (1, -1)]).T
