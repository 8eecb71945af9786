"""A dual function as the library takes it: whole multipliers for the facts, and a tree."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import SideProof
from ...trusted.core.checker import check_nonnegative, slack
from ...trusted.core.claims import MASS, Dual, Fact
from ...trusted.core.functions import as_term
from ...trusted.core.numbers import ONE, ZERO, sign_of
from ...trusted.core.region import Goal
from ...trusted.core.rules import Visit
from ...trusted.meaning.problem import MomentProblem
from ...trusted.unknowns import Range
from .branch import Data
from .expressions import DIVISION, INNER_DIVISION, IRRATIONAL, Expression
from .laws import TooWideError, moved_out
from .literals import listed, rational, refusal
from .statement import Statement
from .trees import tree_text

_MOST_CASES = 2_000


class Need(NamedTuple):
    """The ``dual`` bounds the mean of a problem's objective: from below if the ``sign`` is 1, and else from above."""

    problem: MomentProblem
    dual: Dual
    sign: int


class Ways(NamedTuple):
    """A list with a way to prove each need. If they are ``confining``, the claim asks one more rule of a law."""

    text: str
    confining: bool = False

    @property
    def theorem(self) -> str:
        return f"{'bound_if concentrates' if self.confining else 'bound'} {self.text}"

    @property
    def premise(self) -> str:
        return f"fits E -> {'concentrates E -> ' * self.confining}"


@dataclass
class Duals:
    """The facts have the ``ranges`` that the statement gives them. The ``objectives`` are the quantity's functions."""

    statement: Statement
    ranges: Mapping[Fact, Range]
    objectives: Sequence[Expression]
    data: Data = field(default_factory=Data)

    def least(self, multipliers: Mapping[str, fmpq], sign: int) -> fmpq:
        """Give the least mean that the ranges allow the dual function, times a sign."""
        facts, least = {fact.label: fact for fact in self.ranges}, ZERO
        for label, y in multipliers.items():
            if label not in facts:
                raise refusal(f'its dual uses "{label}", an irrational multiple of a fact')
            least += sign * y * (self.ranges[facts[label]][sign * y < 0] or 0)
        return least

    @property
    def widened(self) -> list[Fact]:
        return [fact for fact, ends in self.ranges.items() if ends != (fact.low, fact.high)]

    def has(self, dual: Dual, *more: Expression) -> Set[str]:
        """Give the kinds of operation in a dual's facts, in ``where``, and in some more functions."""
        labels = {label for step in (dual, *dual.confined) for label, y in step.multipliers.items() if y}
        used = [f for fact, f in self.statement.functions.items() if fact.label in labels]
        found = {kind for f in (*used, *more, self.statement.where) if f for kind in f.has}
        return found | {INNER_DIVISION} if dual.confined and DIVISION in found else found

    def by_cases(self, multipliers: str = "[]") -> Ways:
        """Prove that a probability is at least 0, or at most 1."""
        self.data.parts.add("cases")
        return Ways(f"[Dual 1 {multipliers} (Cases {_MOST_CASES})]")

    def ways(self, needs: Sequence[Need], is_refutation: bool = False) -> Ways:
        confining = any(need.dual.confined for need in needs)
        self.data.parts.update(["confinement"] * confining)
        return Ways(listed(self._way(need, is_refutation, confining) for need in needs), confining)

    def _way(self, need: Need, is_refutation: bool, confining: bool) -> str:
        """A refutation shows that the function 0 has a mean of at least 1."""
        (problem, dual, sign), steps = need, []
        region, has = problem.support, self.has(dual, *(() if is_refutation else self.objectives))
        for step in dual.confined:
            if self.least(step.multipliers, -1) < 0:
                raise refusal("a confining function has the mean 0 only at the exact values of irrational facts")
            term = slack(problem, step.multipliers, -1, 0)
            steps.append(f"Dual 1 {self._dual(Goal(region, term), step, -1, has, _denominator(step))}")
            region = region.where_zero(term, as_term(problem.facts[0].function))
        goal, scale = Goal(region, slack(problem, dual.multipliers, sign, int(not is_refutation))), _denominator(dual)
        if is_refutation:
            scale *= (1 / (scale * self.least(dual.multipliers, sign))).ceil()
        last = f"Dual {1 if is_refutation else rational(scale)} {self._dual(goal, dual, sign, has, scale)}"
        return f"by_confining {listed(steps)} ({last})" if confining else last

    def _dual(self, goal: Goal, dual: Dual, sign: int, has: Set[str], scale: fmpq) -> str:
        places = {fact.label: place for place, fact in enumerate(self.ranges)}
        whole = {places[label]: sign * scale * y for label, y in dual.multipliers.items() if y}
        self.data.note(whole.values())
        multipliers = listed((f"({place}%nat, {rational(y)})" for place, y in whole.items()), "Z" * bool(whole))
        return (
            f"{multipliers}\n ({tree_text(self.data, goal, dual.tree.steps if dual.tree else [Visit()], scale, has)})"
        )

    def with_room(self, side: SideProof, sign: int, digits: int) -> SideProof:
        """Intervals settle no tie. So with an irrational function, the bound and the dual are moved out a little.

        Half of that room pays for shorter multipliers, which make each point far cheaper.
        """
        problem, dual = self.statement.problem, side.dual
        if IRRATIONAL not in self.has(dual, *self.objectives):
            return side
        low, high = self.ranges[problem.facts[0]]
        if low != high or not low or dual.confined:
            raise refusal("beside an irrational function, it needs one total mass, and a proof with no confinement")
        bound = moved_out(side.bound, digits + 3, -sign)
        for unit in (ONE / 10 ** (digits * 2**k) for k in range(1, 7)):
            short = {label: sign_of(y) * unit * (abs(y) / unit).floor() for label, y in dual.multipliers.items()}
            gap = self.least(short, sign) - sign * bound
            half, moved = (short | {MASS: short.get(MASS, ZERO) - sign * part / low} for part in (gap / 2, gap))
            if 2 * gap >= abs(side.bound - bound):
                with suppress(CertificateError):
                    check_nonnegative(problem.support, slack(problem, half, sign), None, "the dual crosses")
                    return replace(side, bound=bound, dual=Dual(moved))
        raise TooWideError


def _denominator(dual: Dual) -> fmpq:
    return fmpq(math.lcm(*(int(y.q) for y in dual.multipliers.values())))
