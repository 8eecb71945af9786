"""The search for a dual that Separate proves. It adds atoms to the LP of `measures`, until they gain no more."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from flint import fmpq, fmpq_poly

from ... import work
from ...elaborate.isolation import GoalFailsError
from ...elaborate.pieces import Piece
from ...elaborate.sweeps import STEPS
from ...elaborate.trees import steps_for
from ...errors import CertificateError, InputError
from ...trusted.core.checker import slack
from ...trusted.core.claims import Dual, Tree, Witness
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Resolve, Rule, Weights
from ...trusted.core.terms import Node
from ...trusted.many.separate import Part, Separate, part_goal, separated
from ..budget import OutOfTimeError
from ..proposals import StalledError
from .cells import cells_of, falling_ways, lowest_points
from .measures import Atom, Measures
from .optimum import Optimum, optimum, settled
from .program import Column
from .task import Answer, Task, TooWideError

_MOST_ROUNDS = 80


def by_parts(task: Task) -> Answer:
    try:
        with work.allowance(4 * STEPS, ""), work.watched(task.budget.check):
            search = _Separable(task)
        return search.answer()
    except (InputError, CertificateError, GoalFailsError):
        raise TooWideError from None


class _Separable(Measures):
    """``latest`` are the last multipliers. They prove some bound if time runs out."""

    latest: list[fmpq] | None = None

    def _least(self, columns: Sequence[Column], with_cost: bool, penalty: int) -> Optimum:
        program = self.rows.program([*self.masses, *columns], with_cost, penalty)
        return optimum(program, self.task.tolerance(True), self.task.budget)

    def _solve(self, with_cost: bool, penalty: int) -> Optimum:
        """Add the lowest point of each stretch, until what those could gain is past the digits that are asked for."""
        found: Optimum | None = None
        for count in range(1, _MOST_ROUNDS):
            self.task.budget.check(f"round {count}")
            try:
                found = self._least(list(self.pool.values()), with_cost, penalty)
            except StalledError:  # The atoms have come too close for doubles to tell apart.
                if found is None or found.weights is None:
                    raise
                return found
            weights, new, gain = [*found.multipliers, -fmpq(with_cost)], list[Atom](), ZERO
            for place, (_, _, cell, entries) in enumerate(self.stretches):
                slack = -sum((polynomial * weights[row] for row, polynomial in entries.items()), fmpq_poly())
                if slack.degree() > 1 or falling_ways(slack, cell.side):
                    points = list(lowest_points(slack, cell.side, 2 * self.task.digits + 12))
                    points += [
                        x * 4**count
                        for x in self.far(place, ONE)
                        if x * slack[slack.degree()] and falling_ways(slack, cell.side)
                    ]
                    if (depth := slack(point := min(points, key=slack))) < 0:
                        new, gain = [*new, Atom(place, point, ONE)], gain - depth
            value = sum((y * level for y, level in zip(found.multipliers, self.rows.rhs, strict=True)), ZERO)
            self.latest = found.multipliers if with_cost else self.latest
            is_near = gain * 10 ** (self.task.digits + 1) <= max(abs(value), fmpq(10) ** -self.task.digits)
            if is_near or not self.added(new):
                return found
        raise StalledError

    def answer(self) -> Answer:
        try:
            found = settled(self._solve)
        except (StalledError, OutOfTimeError):
            if self.latest is None:
                raise
            return Answer(self._dual(self.latest, True))
        dual = self._dual(found.multipliers, found.weights is not None)
        if found.weights is None:
            assert dual.tree
            raise self.task.refutation(dual.multipliers, dual.tree.steps)
        with suppress(StalledError, OutOfTimeError):
            return Answer(dual, self._law(found.weights))
        return Answer(dual)

    def _dual(self, values: Sequence[fmpq], with_cost: bool) -> Dual:
        """Find the least value of each part, and lower the dual's constant until they add up to 0 on each piece."""
        task, groups = self.task, [(variable,) for variable in range(len(self.whole.region.names))]
        multipliers = task.multipliers(self.facts, values, ZERO, with_cost)
        term = slack(task.problem, multipliers, task.sign if with_cost else -1, int(with_cost))
        endings, leasts = dict[Piece, list[Rule]](), []
        for place, piece in enumerate(self.pieces):
            ties = enumerate(self.ties, len(self.facts))
            weights: Weights = {(k,): values[row] for row, (owner, k) in ties if owner == place and values[row] > 0}
            (goal,) = Resolve().apply(Goal(piece.region, term))
            constant, functions = separated(goal, groups, weights)
            parts = [self._part(goal.region, *pair) for pair in zip(groups, functions, strict=True) if pair[1].args[1:]]
            leasts.append(sum((part.level for part in parts), constant))
            endings[piece] = [Resolve(), Separate(tuple(parts), weights or None)]
        return Dual(task.multipliers(self.facts, values, min(leasts), with_cost), Tree(self.whole.steps(endings)))

    def _part(self, region: Region, group: tuple[int], function: Node) -> Part:
        work.tick()
        cells = cells_of(region.names[group[0]], region.box[group[0]], [function])
        if any(falling_ways(cell.polynomials[0], cell.side) for cell in cells):
            raise StalledError
        level = min(g(x) for cell in cells for g in cell.polynomials for x in lowest_points(g, cell.side))
        if any(cell.polynomials[0].degree() > 2 and not cell.side.step for cell in cells):  # Its turns were rounded.
            level -= self.task.tolerance(False) * (1 + abs(level))
        return Part(group, level, tuple(steps_for(part_goal(region, group, function, level))))

    def _law(self, weights: Mapping[Column, fmpq]) -> Witness | None:
        """A mass that runs off, or that sits on an open end, is moved to a true point, and the LP is solved again."""
        tiny = fmpq(10) ** -(self.task.digits + 4)
        for reach in (fmpq(64), 1 / tiny):
            if all(self.is_true(column.meaning) for column in weights if isinstance(column.meaning, Atom)):
                break
            atoms = [true for atom in self.pool for true in self.true_atoms(atom, reach, tiny)]
            columns = list(map(self.column, dict.fromkeys(atoms)))
            found = settled(partial(self._least, columns)).weights
            if found and (reach > 64 or _cost(found) == _cost(weights)):
                weights = found
        law = {x.meaning: weight for x, weight in weights.items() if isinstance(x.meaning, Atom)}
        return self.coupled(law) if all(map(self.is_true, law)) else None


def _cost(weights: Mapping[Column, fmpq]) -> fmpq:
    return sum((weight * column.cost for column, weight in weights.items()), ZERO)
