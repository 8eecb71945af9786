"""Laws with rational weights, and rational ranges for the facts, which those laws fit exactly.

No such law meets an equality with an irrational function or value. So that fact is widened to a narrow range.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from flint import arb_mat, fmpq, fmpq_mat

from ... import limits
from ...trusted.core.claims import Fact, Level, Witness, real
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, Real, power_of_ten_above
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import ends, midpoint
from ...trusted.unknowns import Range
from .branch import Data
from .literals import block, bound_data, listed

BITS = "Definition bits n code := map (fun i => if N.testbit_nat code i then 1%Q else 0%Q) (seq 0 n)."


class TooWideError(Exception):
    """The ranges of the irrational facts, or the weights of a law, need more digits."""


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
    """Make the correction that a law names to some digits, and then exactly for the facts that are rational.

    The first solve only proposes. `ranges_of` tests the weights, and Coq proves that they fit.
    """
    if not law.corrected_atoms:
        return law
    facts = [fact for fact in problem.facts if fact.label in law.corrected_facts]
    atoms, weights = sorted(law.corrected_atoms, key=lambda k: -law.weights[k]), list(law.weights)
    rows: dict[Fact, list[Any]] = {fact: fact.function.at([law.points[k] for k in atoms]) for fact in facts}
    goals = {fact: mean(problem, law, fact.function) if fact.value is None else real(fact.value) for fact in facts}

    def gap(fact: Fact) -> Any:
        return goals[fact] - mean(problem, Witness(law.points, weights), fact.function)

    changes = arb_mat(list(rows.values())).solve(arb_mat([[gap(fact)] for fact in facts]), algorithm="approx")
    for atom, change in zip(atoms, changes.entries(), strict=True):
        weights[atom] = rounded(weights[atom] + midpoint(change), digits + 10, 1)
    exact = [[*rows[fact], gap(fact)] for fact in facts if fact not in irrational]
    for row in fmpq_mat(exact).rref()[0].tolist() if exact else ():
        weights[atoms[row.index(ONE)]] += row[-1]
    if min(weights) < 0:
        raise TooWideError
    return Witness(law.points, weights)


def ranges_of(
    problem: MomentProblem, laws: Collection[Witness], enclosed: Collection[Fact], digits: int
) -> dict[Fact, Range]:
    """Give each fact's ends, which hold the laws' means: strictly, if Coq has those ``enclosed`` in intervals.

    An end stays as it is, unless it is irrational, or the function is and a mean is not inside it.
    """

    enclosures = {fact: [ends(mean(problem, law, fact.function)) for law in laws] for fact in problem.facts}

    def outer(fact: Fact, level: Level | None, way: int) -> fmpq | None:
        if level is None:
            return None
        is_known = isinstance(level, fmpq) and fact not in enclosed
        means = [way * pair[way > 0] for pair in enclosures[fact]]
        if isinstance(level, fmpq) and all(x < way * level or (is_known and x == way * level) for x in means):
            return level
        if is_known:
            raise TooWideError
        return moved_out(way * max([way * ends(real(level))[way > 0], *means]), digits, way)

    return {fact: (outer(fact, fact.low, -1), outer(fact, fact.high, 1)) for fact in problem.facts}


def law_text(data: Data, law: Witness, facts: int) -> str:
    """List each weight with its point. The values of many events are the binary digits of one number."""
    data.note([*law.weights, *(value for point in law.points[:50] for value in point)])
    data.operations += 10 * facts * len(law.points)
    atoms = []
    for weight, point in zip(law.weights, law.points, strict=True):
        if len(point) > limits.FEW_VARIABLES and all(value in (0, 1) for value in point):
            values = f"bits {len(point)} {hex(int(''.join(map(str, reversed(point))), 2))}"
        else:
            values = listed(map(_bare, point))
        atoms.append(f"({_bare(weight)}, {values})")
    return f"{block(atoms)}%Q"


def _bare(value: fmpq) -> str:
    return bound_data(value).strip("()")
