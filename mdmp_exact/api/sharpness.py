"""The values of the facts at which a dual's inequality is sharp.

Since ``q <= f`` on the support, ``E[f] >= E[q]`` for every law. Equality holds just for the laws that live where q
meets f, so the region is the set of values that such laws can give.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from .. import work
from ..elaborate.claims import searchable
from ..elaborate.trees import is_visited
from ..exports.regions import Vector, cone_of
from ..report.inequalities import Sum, Writer
from ..traits import require_finite
from ..trusted.claims import SideProof
from ..trusted.core.checker import named_facts, slack
from ..trusted.core.claims import MASS
from ..trusted.core.functions import Combination
from ..trusted.core.numbers import ONE, ZERO, Point, is_rational
from ..trusted.core.region import Goal
from ..trusted.doubles.blocks import in_parts
from ..trusted.meaning.problem import MomentProblem
from ..work import size_in_bits

_MOST_CONTACTS = 5000
_MOST_FACTS = 150


class SharpRegion(NamedTuple):
    """Each of the ``conditions`` is ``sum >= 0`` or ``sum == 0``. If it ``is_whole``, they leave nothing out."""

    conditions: list[tuple[Sum, str]]
    is_whole: bool


def sharp_region(writer: Writer, proof: SideProof, sign: int) -> SharpRegion | None:
    problem, law = searchable(writer.problem), proof.witness
    if not law or len(problem.facts) > _MOST_FACTS or not _meets_the_objective(problem, proof, law.points):
        return None
    points, is_all = _contacts(problem, slack(problem, proof.dual.multipliers, sign), law.points)
    table = problem.support.values([fact.function for fact in problem.facts], points)
    if not all(map(is_rational, table)):
        return None
    columns: list[Any] = list(zip(*table, strict=True))
    needed = [*columns[: len(law.points)], *_surpluses(writer, proof)]
    cone = cone_of([*needed, *columns], len(needed))
    found = [*((normal, "==") for normal in cone.zeros), *((normal, ">=") for normal in cone.faces)]
    conditions = {(tuple(_primitive(writer.collected(normal)).items()), relation) for normal, relation in found}
    kept = sorted((condition for condition in conditions if dict(condition[0]).keys() - {MASS}), key=str)
    return SharpRegion([(dict(parts), relation) for parts, relation in kept], is_all and cone.is_whole)


def _meets_the_objective(problem: MomentProblem, proof: SideProof, atoms: Sequence[Point]) -> bool:
    used = [
        (-ONE, problem.objective),
        *((value, fact.function) for value, fact in named_facts(problem, proof.dual.multipliers)),
    ]
    columns = zip(*problem.support.values([function for _, function in used], atoms), strict=True)
    return all(sum((y * value for (y, _), value in zip(used, column, strict=True)), ZERO) == 0 for column in columns)


def _contacts(problem: MomentProblem, gap: Combination, atoms: Sequence[Point]) -> tuple[list[Point], bool]:
    """List points at which the dual meets the objective, some ``atoms`` first. Tell whether those are all."""
    found = dict.fromkeys(atoms)
    if not is_visited(Goal(problem.support, gap)):
        return list(found), False
    support, is_all = require_finite(problem.support, "a formula"), True
    for ids in (part for block in support.members() for part in in_parts(block)):
        points = support.coordinates(ids)
        for point, value in zip(points, gap.at(points), strict=True):
            found |= {point: None} if value == 0 else {}
            is_all &= bool(value == 0 or value > 0)
        if len(found) > _MOST_CONTACTS or ids.max(initial=0) > _MOST_CONTACTS**2 // 100:
            return list(found), False
    return list(found), is_all


def _surpluses(writer: Writer, proof: SideProof) -> Iterator[Vector]:
    """A held fact with one end may be off its end, unless the dual uses it."""
    facts = writer.problem.facts
    for fact, name in zip(facts, writer.names, strict=True):
        if not name and fact.value is None and not proof.dual.multipliers.get(fact.label):
            yield tuple((-ONE if fact.high is None else ONE) if other is fact else ZERO for other in facts)


def _primitive(parts: Sum) -> Sum:
    """Scale by a positive number to coprime whole numbers."""
    values = parts.values()
    work.spend_on(size_in_bits(values), len(values))
    scale = fmpq(math.lcm(*(int(y.q) for y in values)), math.gcd(*(int(y.p) for y in values)) or 1)
    return {name: value * scale for name, value in parts.items()}
