"""From an interior-point answer, which spreads over a whole optimal face, to a vertex of that face."""

from __future__ import annotations

import numpy as np

from ..solver.finite.float_lp import Answer
from ..trusted.doubles.arrays import Floats


def approx_vertex(matrix: Floats, norms: Floats, answer: Answer) -> Answer:
    """Move weight among the columns in use until those left are independent, as in Carathéodory's theorem.

    Each column of ``matrix`` has been divided by its entry in ``norms``.
    """
    weights = np.where(answer.weights > np.abs(answer.reduced), answer.weights * norms, 0.0)
    used, size = np.flatnonzero(weights), len(matrix)
    for start in range(0, len(used), size):
        some = used[: start + size]
        some = some[weights[some] > 0]
        weights[some] = _thinned(matrix[:, some], weights[some])
    return Answer(weights / norms, answer.reduced, answer.status)


def _thinned(matrix: Floats, weights: Floats) -> Floats:
    _, singular, rows = np.linalg.svd(matrix)
    directions = rows[int(np.sum(singular > 1e-13 * singular[0])) :]
    while len(directions):
        direction = directions[0] * np.sign(directions[0][np.argmax(np.abs(directions[0]))])
        leaving = int(np.argmin(np.where(direction > 1e-12 * direction.max(), weights / direction, np.inf)))
        weights = np.maximum(weights - direction * weights[leaving] / direction[leaving], 0)
        # Eliminating by the largest entry keeps the remaining directions well scaled.
        pivot = int(np.argmax(np.abs(directions[:, leaving])))
        factors = directions[:, leaving] / directions[pivot, leaving]
        directions = np.delete(directions - np.outer(factors, directions[pivot]), pivot, axis=0)
        weights[leaving] = directions[:, leaving] = 0
    return weights
