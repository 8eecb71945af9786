"""The edge that a law crowds against, where no law attains a bound. It only describes the law that was checked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq

from ..conversions import to_fmpq, to_fraction
from ..errors import InputError
from ..trusted.core.claims import Witness
from ..trusted.core.functions import Function
from ..trusted.core.numbers import Point, precision
from ..trusted.core.region import Region
from ..trusted.couplings.slices import Boxes
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.evaluate import midpoint

_SIMPLE_DENOMINATOR, _JUST_BESIDE = 10**4, Fraction(1, 10**15)
_LEAST_WEIGHT = _LEAST_JUMP = fmpq(1, 10**9)


def edge_of(problem: MomentProblem, law: Witness) -> tuple[str, Fraction, bool] | None:
    """Find a simple value, just beside an atom, at which the support ends or a function jumps: the objective first."""
    if isinstance(law, Boxes):  # Its points are the numbers of slices.
        return None
    near, support = list(_snapped(law)), problem.support.cut_at(law.cuts)
    with precision(128):
        for functions in (problem.objectives, [fact.function for fact in problem.facts]):
            for atom, place, simple in near:
                if _jumps(support, functions, atom, (*atom[:place], to_fmpq(simple), *atom[place + 1 :])):
                    name = problem.support.names[min(place, len(problem.support.names) - 1)]
                    return name, simple, to_fraction(atom[place]) > simple
    return None


def _snapped(law: Witness) -> Iterator[tuple[Point, int, Fraction]]:
    for atom in (atom for atom, weight in zip(law.points, law.weights, strict=True) if weight > _LEAST_WEIGHT):
        for place, x in enumerate(map(to_fraction, atom)):
            if 0 < abs(x - (simple := x.limit_denominator(_SIMPLE_DENOMINATOR))) < _JUST_BESIDE * (1 + abs(x)):
                yield atom, place, simple


def _jumps(support: Region, functions: Sequence[Function], atom: Point, edge: Point) -> bool:
    try:
        if not support.contains(edge):
            return True
        pairs = [list(map(midpoint, row)) for row in support.values(functions, [atom, edge])]
    except InputError:
        return False
    return any(abs(here - there) > _LEAST_JUMP * max(fmpq(1), abs(here)) for here, there in pairs)
