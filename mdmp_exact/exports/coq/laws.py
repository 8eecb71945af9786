"""Laws with rational weights, and rational ranges for the facts, which those laws fit exactly.

No such law meets an equality with an irrational function or value. So that fact is widened to a narrow range.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from ...trusted.core.claims import Fact, Level, Witness, real
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, Real, power_of_ten_above
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.correction import check_witness
from ...trusted.real.evaluate import ends, midpoint
from ...trusted.unknowns import Range
from .branch import Data
from .literals import block, listed, rational

_MANY_VARIABLES = 30
_DIGITS_A_CORRECTION = 10
BITS = "Definition bits n code := map (fun i => if N.testbit_nat code i then 1%Q else 0%Q) (seq 0 n)."


def mean(problem: MomentProblem, law: Witness, function: Function) -> Real:
    support = problem.support
    return support.means(support.values([function], law.points), law.weights)[0]


def rounded(value: fmpq, digits: int, way: int) -> fmpq:
    """Round down (-1) or up (1) to some significant digits."""
    unit = power_of_ten_above(abs(value)) / 10**digits if value else fmpq(1)
    return unit * ((value / unit).ceil() if way > 0 else (value / unit).floor())


def moved_out(value: fmpq, digits: int, way: int) -> fmpq:
    """Give a short number that lies strictly below (-1) or above (1) a value, and shares some digits with it."""
    return rounded(value + way * (abs(value) or fmpq(1, 10**digits)) / 10**digits, digits + 1, way)


def rational_law(problem: MomentProblem, law: Witness, irrational: Collection[Fact], digits: int) -> Witness:
    """Make the correction that a law names to some digits, and then exactly for the facts that are rational."""
    if not law.corrected_atoms:
        return law
    for _ in range(1 + digits // _DIGITS_A_CORRECTION):
        weights = list(map(midpoint, check_witness(problem, law).weights))
        near = [rounded(w, digits + 10, 1) if k in law.corrected_atoms else w for k, w in enumerate(weights)]
        if near == law.weights:
            break
        law = replace(law, weights=near)
    exact = [fact for fact in problem.facts if fact.label in law.corrected_facts and fact not in irrational]
    values = [fact.value for fact in exact]
    gaps = [ZERO if v is None else real(v) - mean(problem, law, f.function) for f, v in zip(exact, values, strict=True)]
    atoms = sorted(law.corrected_atoms, key=lambda k: -law.weights[k])
    rows: list[list[Any]] = [
        [*fact.function.at([law.points[k] for k in atoms]), gap] for fact, gap in zip(exact, gaps, strict=True)
    ]
    weights = list(law.weights)
    for row in fmpq_mat(rows).rref()[0].tolist() if rows else ():
        weights[atoms[row.index(ONE)]] += row[-1]
    return Witness(law.points, weights)


def ranges_of(
    problem: MomentProblem, laws: Collection[Witness], irrational: Collection[Fact], digits: int
) -> dict[Fact, Range]:
    """Give each fact's ends. For one that is irrational, they lie strictly outside its own and the laws' means."""

    def outer(level: Level | None, means: Sequence[Real], way: int) -> fmpq | None:
        if level is None:
            return None
        return moved_out(way * max(way * ends(value)[way > 0] for value in (real(level), *means)), digits, way)

    found: dict[Fact, Range] = {}
    for fact in problem.facts:
        if fact in irrational:
            means = [mean(problem, law, fact.function) for law in laws]
            found[fact] = outer(fact.low, means, -1), outer(fact.high, means, 1)
        else:
            low, high = (end if isinstance(end, fmpq) else None for end in (fact.low, fact.high))
            found[fact] = low, high
    return found


def law_text(data: Data, law: Witness, facts: int) -> str:
    """List each weight with its point. The values of many events are the binary digits of one number."""
    data.note([*law.weights, *(value for point in law.points[:50] for value in point)])
    data.operations += 10 * facts * len(law.points)
    atoms = []
    for weight, point in zip(law.weights, law.points, strict=True):
        if len(point) > _MANY_VARIABLES and all(value in (0, 1) for value in point):
            values = f"bits {len(point)} {hex(int(''.join(map(str, reversed(point))), 2))}"
        else:
            values = listed(map(_bare, point))
        atoms.append(f"({_bare(weight)}, {values})")
    return f"{block(atoms)}%Q"


def _bare(value: fmpq) -> str:
    return rational(value, as_fraction=value.q < 10**6).strip("()")
