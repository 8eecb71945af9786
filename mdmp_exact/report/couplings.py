"""A certificate's law of boxes, read as a `Coupling`, or named in a few words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np
from flint import fmpq

from ..conversions import to_fraction
from ..inputs.certificates import open_certificate
from ..inputs.notation.categories import unquoted
from ..results.coupling import Coupling, Group, Values
from ..results.records import SavedBoxes
from ..trusted.core.claims import Witness
from ..trusted.core.numbers import ZERO
from ..trusted.core.region import Axis, Region
from ..trusted.couplings.slices import Boxes
from ..trusted.meaning.categories import NO_CATEGORIES, Categories
from ..trusted.statement import categories_of


def boxes_text(boxes: SavedBoxes) -> str:
    is_one = boxes.count == 1
    shifts = f" and {'its' if is_one else 'their'} cyclic shifts" * boxes.has_shifts
    return f"{'one box' if is_one else f'{boxes.count:,} boxes'}{shifts}"


def read_coupling(boxes: SavedBoxes) -> Coupling:
    problem, proof = open_certificate(boxes.certificate)
    return coupling_of(problem.support, proof.feasible or proof.sides[boxes.side].witness, categories_of(problem))


def coupling_of(support: Region, law: Witness | None, categories: Categories = NO_CATEGORIES) -> Coupling:
    """A variable with no named law gets a slice for each of its values."""
    assert isinstance(law, Boxes)
    columns, groups = list(zip(*law.points, strict=True)), []
    slices = np.zeros((len(law.points), len(columns)), np.intp)
    for places, ends in law.slices:
        slices[:, places] = np.transpose([list(map(int, columns[place])) for place in places])
        values = tuple(_values(support.axes[places[0]], *pair) for pair in ends)
        groups.append(Group(places, _levels(slices[:, places].tolist(), law.weights, len(ends)), values))
    for place in sorted(set(range(len(columns))).difference(*(part.variables for part in law.slices))):
        ranks = {value: rank for rank, value in enumerate(sorted(set(columns[place])))}
        slices[:, place] = [ranks[value] for value in columns[place]]
        labels = {x: unquoted(label) for x, label in categories.get(support.names[place], {}).items()}
        values = tuple((labels[x], labels[x]) if labels else _values(support.axes[place], x, x) for x in ranks)
        groups.append(Group((place,), _levels(slices[:, [place]].tolist(), law.weights, len(ranks)), values))
    return Coupling(support.names, tuple(map(to_fraction, law.weights)), slices, tuple(groups))


def _levels(rows: Iterable[Sequence[int]], weights: Sequence[fmpq], count: int) -> tuple[Fraction, ...]:
    """Each of ``count`` slices is as long as the boxes in it weigh."""
    masses = [ZERO] * count
    for row, weight in zip(rows, weights, strict=True):
        share = weight / len(row)
        for place in row:
            masses[place] += share
    return tuple(map(to_fraction, accumulate(masses, initial=ZERO)))


def _values(axis: Axis, low: fmpq | None, high: fmpq | None) -> Values:
    low, high = axis.low if low is None else low, axis.high if high is None else high
    return -math.inf if low is None else to_fraction(low), math.inf if high is None else to_fraction(high)
