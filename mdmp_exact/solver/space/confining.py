"""Facts such as P(x > 9) = 0 leave no mass for some pieces. No dual need exist until those are gone."""

from __future__ import annotations

from flint import fmpq

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import constant_of
from ..columns.exact_lp import least_cost
from ..columns.rows import labelled
from .piecewise import PiecewiseProblem

_MOST_KINDS = 150
"""Of pieces, by the values that the events take there. The exact LP has a row for each."""


def confining(piecewise: PiecewiseProblem) -> dict[str, fmpq] | None:
    """Give the multipliers of a step function that is >= 0, has the mean 0, and is positive wherever it can be."""
    levels = {
        place: row.level
        for place, row in enumerate(piecewise.rows)
        if isinstance(row.level, fmpq) and all(patch.polynomials[place].is_constant() for patch in piecewise.patches)
    }
    kinds = list(dict.fromkeys(tuple(constant_of(patch.polynomials[k]) for k in levels) for patch in piecewise.patches))
    if not 1 < len(kinds) <= _MOST_KINDS:
        return None
    signed = [
        (k, place, way) for k, place in enumerate(levels) for way in (1, -1) if way * piecewise.rows[place].sense <= 0
    ]
    vector, left = [ZERO] * len(piecewise.rows), set(range(len(kinds)))
    while left:  # The unknowns are the multipliers, and then the function's value on each kind.
        columns = [[*(way * kind[k] for kind in kinds), way * levels[place], ZERO] for k, place, way in signed]
        columns += [[*(-fmpq(j == k) for j in range(len(kinds))), ZERO, fmpq(k in left)] for k in range(len(kinds))]
        if not (found := least_cost(columns, [*(ZERO for _ in kinds), ZERO, ONE], [ZERO] * len(columns))):
            return labelled(piecewise.rows, vector, 1) or None
        for (_, place, way), weight in zip(signed, found, strict=False):
            vector[place] += way * weight
        left -= {k for k, value in enumerate(found[len(signed) :]) if value}
    return None  # No piece is left, so the facts are infeasible. The search proves that plainly.
