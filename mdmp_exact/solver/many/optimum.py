"""From the middle of the optimal face, in doubles, to an exact dual and an exact vertex.

The dual solves the equations of the face's columns. A second LP, with random costs on the face, finds a vertex. Where
doubles cannot tell a tiny number from 0, the LP is solved again with the tiny part magnified, and the rest set aside.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from ...conversions import to_rational
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ..budget import Budget
from ..proposals import StalledError
from .equations import Equations
from .interior import Iterate, approx_centre
from .program import Column, Program, floats

_GAP, _MAGNIFICATION, _MOST_MAGNIFICATIONS = 1e-12, 2**14, 12
_RESOLVED = 1e-7
"""A right side that is smaller than this is magnified before anything exact is tried."""
_GUESS_BITS = (0, 3, 10, 24, 52)
"""Free multipliers are rounded to the first of these that serves, so that the proof is short."""
FIRST_PENALTY, _PENALTY_GROWTH, _MOST_RAISES = 2**7, 2**10, 4


class Optimum(NamedTuple):
    """An optimal dual, and the weights of a vertex. There are none if it needs an artificial column."""

    multipliers: list[fmpq]
    weights: dict[Column, fmpq] | None


Method: TypeAlias = Callable[[bool, int], Optimum]
"""Solves an LP, with its costs or with none, at a penalty for the artificial columns."""


def settled(method: Method) -> Optimum:
    """Give the optimum with no artificial column; or no weights, and multipliers which show that there is none."""
    for count in range(_MOST_RAISES):
        if (found := method(True, FIRST_PENALTY * _PENALTY_GROWTH**count)).weights is not None:
            return found
        if count == 0 and (found := method(False, 1)).weights is None:
            return found
    raise StalledError


class _Magnified:
    """The LP of what is left of the weights once some are ``set_aside``, times a ``factor``."""

    def __init__(self, program: Program) -> None:
        self.program, self.factor, self.set_aside = program, 1, dict[int, fmpq]()
        self.rhs = program.approx_rhs(program.rhs)
        self._least = float(np.min(abs(self.rhs), initial=1.0, where=self.rhs != 0))

    @property
    def is_resolved(self) -> bool:
        return self._least * self.factor > _RESOLVED

    def centre(self, costs: Floats, budget: Budget) -> Iterate:
        return approx_centre(self.program.matrix, self.rhs, costs, _GAP, min(self._least * self.factor, 1), budget)

    def weights(self, found: Iterate, places: Indices) -> list[fmpq]:
        scaled = found.weights[places] / self.program.column_units[places]
        pairs = zip(places.tolist(), scaled.tolist(), strict=True)
        return [self.set_aside.get(place, ZERO) + to_rational(weight) / self.factor for place, weight in pairs]

    def magnify(self, found: Iterate) -> None:
        """Leave each weight 1 in the new scale, at the most."""
        places = np.flatnonzero(found.weights * _MAGNIFICATION > 1)
        kept = found._replace(weights=found.weights - 1 / _MAGNIFICATION)
        self.set_aside |= zip(places.tolist(), self.weights(kept, places), strict=True)
        self.factor *= _MAGNIFICATION
        self.rhs = self.program.approx_rhs([rest * self.factor for rest in self.program.residual(self.set_aside)])

    def face(self, found: Iterate) -> Indices:
        is_used = found.weights > found.reduced
        is_used[list(self.set_aside)] = True
        return np.flatnonzero(is_used)


def optimum(program: Program, tolerance: fmpq, budget: Budget) -> Optimum:
    """A residual within the ``tolerance`` counts as 0. Raise `StalledError` if the two sides do not meet."""
    primal = _Magnified(program)
    for depth in range(_MOST_MAGNIFICATIONS):
        budget.check("solving the LP")
        found = primal.centre(program.approx_costs, budget)
        if primal.is_resolved:
            found, multipliers = _dual(primal, found, tolerance, budget)
            if multipliers and (weights := _vertex(program, primal.face(found), depth, tolerance, budget)) is not None:
                return Optimum(multipliers, None if any(column.is_artificial for column in weights) else weights)
        primal.magnify(found)
    raise StalledError


def _dual(primal: _Magnified, found: Iterate, tolerance: fmpq, budget: Budget) -> tuple[Iterate, list[fmpq] | None]:
    """Solve the face's equations. If they fail, some of its reduced costs are tiny and not 0, so magnify those."""
    program, factor = primal.program, ONE
    units = [to_rational(program.cost_unit / unit) for unit in program.row_units.tolist()]
    guesses = [ZERO] * len(units)
    for _ in range(_MOST_MAGNIFICATIONS):
        budget.check("making the dual exact")
        pairs = zip(guesses, found.multipliers.tolist(), units, strict=True)
        guesses = [guess + to_rational(change) * unit / factor for guess, change, unit in pairs]
        face = primal.face(found).tolist()
        for multipliers in _duals(program, face, guesses, [unit / factor for unit in units]):
            if _is_optimal(program, face, multipliers, tolerance):
                return found, multipliers
        factor *= _MAGNIFICATION
        reduced = floats([program.reduced_cost(place, guesses) * factor for place in range(len(program.columns))])
        reduced /= program.column_units * program.cost_unit
        if reduced.min() < -1 or reduced[list(primal.set_aside)].max(initial=0) > 1:
            break  # The guess is far off, so it is the weights that doubles did not resolve.
        found = primal.centre(np.minimum(reduced, 1), budget)
    return found, None


def _duals(program: Program, face: list[int], guesses: list[fmpq], units: list[fmpq]) -> Iterator[list[fmpq]]:
    columns: list[dict[int, fmpq]] = [{} for _ in guesses]
    for equation, place in enumerate(face):
        for row, value in program.columns[place].entries.items():
            columns[row][equation] = value * ONE
    equations = Equations(columns, [program.costs[place] * ONE for place in face])
    for bits in _GUESS_BITS:
        steps = (unit / 2**bits for unit in units)
        yield equations.solution([(x / step + ONE / 2).floor() * step for x, step in zip(guesses, steps, strict=True)])


def _is_optimal(program: Program, face: list[int], multipliers: list[fmpq], tolerance: fmpq) -> bool:
    scaled = floats(multipliers) * program.row_units / program.cost_unit
    reduced = program.approx_costs - program.matrix.transposed_times(scaled)
    doubt = 1e-11 * (1 + float(abs(scaled).max()))
    if not reduced.min() > -doubt or any(abs(program.reduced_cost(k, multipliers)) > tolerance for k in face):
        return False
    doubtful = np.setdiff1d(np.flatnonzero(reduced < doubt), face)
    return all(program.reduced_cost(place, multipliers) >= -tolerance for place in doubtful.tolist())


def _vertex(program: Program, face: Indices, depth: int, tolerance: fmpq, budget: Budget) -> dict[Column, fmpq] | None:
    """Give exact weights on the face, at a vertex. The first LP has needed so many magnifications."""
    columns = [program.columns[place] for place in face.tolist()]
    costs = (1 + np.random.default_rng(0).random(len(face))) * program.column_units[face]
    part = Program(columns, list(map(to_rational, costs.tolist())), program.rhs, program.soft, FIRST_PENALTY**2)
    primal = _Magnified(part)
    for _ in range(depth + 2):
        budget.check("making the law exact")
        found = primal.centre(part.approx_costs, budget)
        used = primal.face(found)
        used = used[used < len(columns)]
        if primal.is_resolved and (weights := _weights(part, used.tolist(), primal.weights(found, used), tolerance)):
            return weights
        primal.magnify(found)
    return None


def _weights(program: Program, used: list[int], guesses: Sequence[fmpq], tolerance: fmpq) -> dict[Column, fmpq] | None:
    columns = [{row: value * ONE for row, value in program.columns[place].entries.items()} for place in used]
    weights = dict(zip(used, Equations(columns, program.rhs).solution(guesses), strict=True))
    if min(weights.values(), default=ZERO) < -tolerance or max(map(abs, program.residual(weights))) > tolerance:
        return None
    return {program.columns[place]: weight for place, weight in weights.items() if weight > tolerance}
