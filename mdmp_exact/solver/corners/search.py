"""From the LP on the corners to a proposal. The LP's optimum is the bound, but its weights may be only a limit of laws.

Then weights that give mass to the cells of those limits are mixed in. If none do, their dual confines every law.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from flint import fmpq

from ...errors import CertificateError
from ...trusted.claims import Ray, SideProof, Unbounded
from ...trusted.core.checker import THE_OBJECTIVE
from ...trusted.core.claims import Dual, Tree
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, power_of_ten_above, precision
from ...trusted.core.rules import Visit
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.corners import Corners
from ...trusted.real.paths import Path
from ..budget import Budget, OutOfTimeError
from ..proposals import NoDistributionError, Proposal, Search, StalledError
from .program import Row, Vertex, doubles, minimum
from .table import CornerTable, of_a_line, of_points

_BITS, _MOST_MIXTURES, _LEAST_DIGITS = 64, 40, 15
_Weights = dict[int, fmpq]


class CornerSearch:
    """The corners are those of a line, or all the points if it ``is_listed``. What stalls goes to the ``other``."""

    def __init__(self, problem: MomentProblem, digits: int, is_listed: bool, other: Callable[[], Search]) -> None:
        self.problem, self.digits, self._is_listed, self._other = problem, digits, is_listed, cache(other)
        self._last: tuple[Function, CornerTable, list[Row]] | None = None

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        objective = objective or self.problem.objective
        with suppress(StalledError, OutOfTimeError, CertificateError), precision(_BITS), np.errstate(all="ignore"):
            budget.check("preparing")
            table, rows = self._tabulated(objective)
            laws = _Laws(table, rows, list(range(len(table.points))), Visit() if self._is_listed else Corners(), budget)
            return self._proposal(laws, sign)
        return self._other().prove(sign, budget, objective)

    def _tabulated(self, objective: Function) -> tuple[CornerTable, list[Row]]:
        if self._last is None or self._last[0] is not objective:
            support, facts = self.problem.support, self.problem.facts
            functions, rows = [*(fact.function for fact in facts), objective], []
            table = (of_points if self._is_listed else of_a_line)(support, functions)
            for fact, values in zip(facts, table.rows, strict=False):
                approx, ends = doubles(values), ((1, fact.low), (-1, fact.high))
                rows += [Row(fact.label, values, approx, way, end) for way, end in ends if isinstance(end, fmpq)]
            self._last = objective, table, rows
        return self._last[1:]

    def _proposal(self, laws: _Laws, sign: int) -> Proposal:
        """Each pass gives a proof, or confines the laws."""
        costs = [sign * value for value in laws.table.rows[-1]]
        while True:
            if (best := laws.least(costs)) and best.weights is None:
                raise NoDistributionError(laws.dual(best, -1, True), _BITS)
            if proof := _bounded(laws, best, sign, self.digits) if best else _unbounded(laws, costs):
                return Proposal(proof, _BITS, is_final=True)


@dataclass
class _Laws:
    """The laws that meet some ``rows``. They are ``confined`` to some ``columns``, by duals that a ``rule`` proves."""

    table: CornerTable
    rows: list[Row]
    columns: list[int]
    rule: Visit | Corners
    budget: Budget
    confined: tuple[Dual, ...] = ()

    def least(self, costs: Sequence[fmpq], *more: Row) -> Vertex | None:
        return minimum([*self.rows, *more], costs, self.columns, self.budget)

    def dual(self, vertex: Vertex, sign: int, is_last: bool = False) -> Dual:
        multipliers = {label: sign * value for label, value in vertex.multipliers.items() if value}
        return Dual(multipliers, Tree([self.rule]), self.confined if is_last else ())

    def filled(self, weights: _Weights) -> _Weights | None:
        """Give a law with weight wherever some weights have it. If there is none, confine the laws."""
        count = len(self.table.points)
        for _ in range(_MOST_MIXTURES):
            if not (lacking := self.table.lacking(weights)):
                return weights
            costs = [-ONE if k in lacking else ZERO for k in range(count)]
            if not ((found := self.least(costs, _at_least(costs, -ONE))) and found.weights):
                break
            if not found.value:
                self.confined += (self.dual(found, -1),)
                self.columns = self.table.closed([k for k in self.columns if found.reduced[k] == costs[k]])
                return None
            weights = _mixed(weights, found.weights, ONE / 2)
        raise StalledError

    def any_law(self) -> _Weights | Dual:
        """Give a law, or the proof that there is none. One with little weight on limits needs few others mixed in."""
        costs = [ONE if k in self.table.partners else ZERO for k in range(len(self.table.points))]
        while found := self.least(costs):
            if found.weights is None:
                return self.dual(found, -1, True)
            if filled := self.filled(found.weights):
                return filled
        raise StalledError


def _bounded(laws: _Laws, best: Vertex, sign: int, digits: int) -> SideProof | None:
    table, weights = laws.table, best.weights or {}
    proof = SideProof(bound := sign * best.value, laws.dual(best, sign, True))
    attained = _at_the_optimum(laws, best, sign).any_law() if table.lacking(weights) else weights
    if not isinstance(attained, Dual):
        return replace(proof, attained=bound, witness=table.law(attained))
    if (filled := laws.filled(weights)) is None:
        return None
    loss, room = table.objective(filled) - bound, min(abs(bound) or ONE, ONE)
    share = 1 / power_of_ten_above((1 + abs(loss)) / room * 100 ** (max(digits, _LEAST_DIGITS) + 1))
    law = table.law(_mixed(weights, filled, share))
    return replace(proof, attained=bound + share * loss, witness=law, unattained=attained)


def _unbounded(laws: _Laws, costs: list[fmpq]) -> Unbounded | None:
    """Some endless ends lower the cost, and harm no fact. The ray starts from the atoms that are nearest to those."""
    table, rows = laws.table, [row._replace(level=ZERO) for row in laws.rows]
    endless = [k for k in laws.columns if not table.rows[0][k]]
    way = minimum([*rows, _at_least(costs, -ONE)], costs, endless, laws.budget)
    if not (way and way.weights and way.value and (start := laws.least([ZERO] * len(costs))) and start.weights):
        raise StalledError
    if (weights := laws.filled({k: 2 * x for k, x in _mixed(start.weights, way.weights, ONE / 2).items()})) is None:
        return None
    law, rates = table.law(weights), [table.points[k][0] * (table.step or ONE) for k in way.weights]
    paths = [Path(law.points[-1 if rate > 0 else 0], (rate,), 1) for rate in rates]
    return Unbounded(table.objective(weights), law, Ray(paths, list(way.weights.values())))


def _at_least(costs: list[fmpq], level: fmpq) -> Row:
    """Keep an LP bounded. The row is no fact, but it has no multiplier where it is slack."""
    return Row("", costs, doubles(costs), 1, level)


def _at_the_optimum(laws: _Laws, best: Vertex, sign: int) -> _Laws:
    """A law that attains a bound lives where its slack is 0."""
    values, step = laws.table.rows[-1], laws.dual(best, -1)
    return replace(
        laws,
        rows=[*laws.rows, Row(THE_OBJECTIVE, values, doubles(values), -sign, sign * best.value)],
        columns=laws.table.closed([k for k in laws.columns if not best.reduced[k]]),
        confined=(*laws.confined, replace(step, multipliers=step.multipliers | {THE_OBJECTIVE: fmpq(sign)})),
    )


def _mixed(first: _Weights, second: _Weights, share: fmpq) -> _Weights:
    return {k: (1 - share) * first.get(k, ZERO) + share * second.get(k, ZERO) for k in first | second}
