"""The lowest points of a quadratic on whole steps. In a narrow valley they lie far apart, where no neighbour leads."""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np
from flint import fmpz_mat

from ...trusted.doubles.arrays import Floats

_NARROW = 16
"""A valley is narrow if it bends so many times more across than along."""
_FEW_STEPS = 8
"""Plain rounding will do while the way down gains more than so many steps across the valley would lose."""
_SCALE = 2.0**40
_MOST_AXES_WITH_DIAGONALS = 3


def lowest_steps(curvatures: Floats, slopes: Floats, units: Floats) -> Floats:
    """For each quadratic, give moves in whole ``units`` about its minimum: by a reduced basis, and Babai's rounding."""
    around = _around(units.shape[-1])
    moves, shares = np.zeros((len(units), *around.shape)), units / units.max(axis=-1, keepdims=True)
    bends, ways = np.linalg.eigh(np.nan_to_num(curvatures * shares[:, :, None] * shares[:, None, :]))
    is_narrow = (bends[:, 0] * _SCALE > bends[:, -1]) & (bends[:, -1] > _NARROW * bends[:, 0])
    along = np.einsum("sa,sab->sb", slopes * shares, ways) / bends / units.max(axis=-1, keepdims=True)
    rounding_matters = (bends * along**2).sum(axis=-1) < _FEW_STEPS**2 * bends[:, -1]
    for k in np.flatnonzero(is_narrow & rounding_matters).tolist():
        lines = np.rint(_SCALE * ways[k] * np.sqrt(bends[k] / bends[k, -1])).astype(np.int64)
        basis = np.array(fmpz_mat(lines.tolist()).lll(True)[1].tolist(), dtype=np.float64)
        moves[k] = (np.rint(np.linalg.solve(basis.T, -ways[k] @ along[k])) + around) @ basis * units[k]
    return np.nan_to_num(moves, posinf=0, neginf=0)


@cache
def _around(count: int) -> Floats:
    if count <= _MOST_AXES_WITH_DIAGONALS:
        return np.array([*product((0.0, 1.0, -1.0), repeat=count)])
    return np.concatenate([np.zeros((1, count)), np.eye(count), -np.eye(count)])
