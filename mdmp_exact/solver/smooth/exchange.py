"""The exchange on true points: an LP, to which each round adds the ends of descents from its atoms and its samples."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from ...traits import is_real
from ...trusted.core.claims import real
from ...trusted.core.functions import Term, as_term
from ...trusted.core.numbers import ONE, ZERO, Point, Real
from ...trusted.core.region import Axis
from ...trusted.core.terms import Node
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ..budget import Budget
from ..columns.exchange import FIRST_PENALTY, BaseExchange, slack_columns
from ..columns.master import Column, Master
from ..columns.numerics import Accuracy, power_of_two, simplest_near
from ..columns.rows import Vector, rows_of
from ..space.patches import Frame, nearest
from .descent import Descent
from .values import Branch, Evaluator, NoValueError, sign, values_at

_SAMPLES_FOR_A_ROW, _CROSSINGS_FOR_A_ROW = 8, 4
_KEPT_ROUNDS, _STARTS = 6, 3
_NEAR = 2**12
"""Points within so many spreads of the centre give the sizes of the rows."""


class Atom(NamedTuple):
    """A point of the support, whose column is multiplied by ``scale``."""

    point: Point
    scale: fmpq


class Exchange(BaseExchange):
    def __init__(self, problem: MomentProblem, sign: int, accuracy: Accuracy, frame: Frame, budget: Budget) -> None:
        self.problem, self.sign, self.accuracy, self.frame, self.budget = problem, sign, accuracy, frame, budget
        self.region, self.rows, self.rounds = problem.support, rows_of(problem.facts), 0
        self.rhs = [arb(real(row.level)).mid() for row in self.rows]
        self.terms = [*(as_term(row.fact.function) for row in self.rows if row.fact), as_term(problem.objective)]
        self.where = [self.region.where.as_truth] if isinstance(self.region.where, Term) else []
        self.evaluator, self.rng = Evaluator(self.region.names), random.Random(0)
        self._functions = [self.evaluator.compiled(term.node) for term in self.terms]
        self._units = [max(abs(level), arb(1)) for level in self.rhs]
        self._columns, self._branches = dict[Point, Column | None](), dict[Point, Branch | None]()
        self._recent: dict[Column, int] = {}
        self.samples = self._sampled()

    def column(self, point: Point) -> Column | None:
        """Give none for a point outside the support, or one with a value that is too large."""
        if point not in self._columns:
            self._columns[point] = None
            with suppress(NoValueError):
                truths = values_at([self.evaluator.compiled(where.node) for where in self.where], point)
                if all(map(Axis.contains, self.region.box, point)) and all(map(sign, truths)):
                    *values, cost = values_at(self._functions, point)
                    size = max(abs(value / unit).mid() for value, unit in zip(values, self._units, strict=True))
                    scale = 1 / power_of_two(size)
                    scaled = [(value * scale).mid() for value in values]
                    self._columns[point] = Column(scaled, (self.sign * cost * scale).mid(), Atom(point, scale))
        return self._columns[point]

    def columns(self, points: Iterable[Point]) -> list[Column]:
        return list(filter(None, map(self.column, dict.fromkeys(points))))

    def around(self, point: Point) -> list[Column]:
        """Give a point that a failed proof has named, and those just beside it, as it may lie on an open edge."""
        found, near = [point], fmpq(1, 10 ** (2 * self.accuracy.digits + 8))
        for place, (side, spread) in enumerate(zip(self.region.box, self.frame.spread, strict=True)):
            for way in (1, -1) if is_real(side) else ():
                found.append((*point[:place], point[place] + way * near * spread, *point[place + 1 :]))
        if (branch := self._branch(point)) and branch.guards:
            descent = self._descent(branch, [], range(len(point)))
            found += (
                x
                for place, guard in enumerate(branch.guards.values())
                if not guard.way
                for x in descent.across(point, place)
            )
        return self.columns(found)

    def _branch(self, point: Point) -> Branch | None:
        if point not in self._branches:
            self._branches[point] = None
            with suppress(NoValueError):
                terms = [*self.where, *self.terms] if self.column(point) else self.where
                self._branches[point] = self.evaluator.branch(terms, point)
        return self._branches[point]

    def _descent(self, branch: Branch, weights: Sequence[tuple[int, Real]], free: Sequence[int]) -> Descent:
        parts = [(branch.functions[len(self.where) + place], weight) for place, weight in weights]

        def slack(point: Sequence[arb]) -> arb:
            return sum((function(point) * weight for function, weight in parts), arb(0))

        near = fmpq(1, 10 ** (2 * self.accuracy.digits + 8))
        return Descent(slack, list(branch.guards.values()), self.region, self.frame, free, near)

    def _sampled(self) -> list[Column]:
        """Draw points near the centre and far out. From each new branch, go onto its guards and across them."""
        points = list(dict.fromkeys(self._drawn(_SAMPLES_FOR_A_ROW * (len(self.rows) + len(self.region.names)))))
        seen, crossed, everywhere = set[object](), Counter[Node](), range(len(self.region.names))
        most = _CROSSINGS_FOR_A_ROW * (len(self.rows) + len(everywhere))
        for point in points:
            self.budget.check("sampling the pieces")
            if crossed.total() < most and not self.is_far(point) and (branch := self._branch(point)):
                for place, guard in () if branch.key in seen else enumerate(branch.guards):
                    if crossed[guard] < len(everywhere):
                        points += self._descent(branch, [], everywhere).across(point, place)
                        crossed[guard] += 1
                seen.add(branch.key)
        return self.columns(points)

    def _drawn(self, count: int) -> Iterator[Point]:
        frame, box, rng = self.frame, self.region.box, self.rng
        yield tuple(map(nearest, box, frame.centre))
        for widths in (
            [(1, 1, 2, 4)] * count + [(1, 16, 256)] * (count // 2) + [(1, 2**20, frame.far / 4)] * (count // 2)
        ):
            point = []
            for side, centre, spread in zip(box, frame.centre, frame.spread, strict=True):
                length = spread * rng.choice(widths)
                x = centre + length * fmpq(round(rng.gauss(0, 1000)), 1000)
                if side.low is not None and side.high is not None and rng.random() < 1 / 4:
                    x, length = (
                        side.low + (side.high - side.low) * fmpq(rng.randint(-20, 120), 100),
                        side.high - side.low,
                    )
                point.append(nearest(side, simplest_near(x, length / 64)))
            yield tuple(point)

    def is_far(self, point: Point) -> bool:
        return bool(self.frame.size(point) > _NEAR)

    def start(self) -> None:
        """Set up the LP on the samples, and on the columns that have been found since."""
        everything = self.known
        self.near = [column for column in everything if not self.is_far(column.source.point)] or everything
        self.slacks = slack_columns(self.rows, self._units_of_rows())
        self.master = Master(self.near, self.slacks, self.accuracy)
        if len(self.master.rows) < len(self.rows):
            self.master = Master(everything, self.slacks, self.accuracy)
        central = sorted(self.near, key=lambda column: self.frame.size(column.source.point))[: 1 + len(self.near) // 2]
        costs = (max(abs(column.cost) for column in columns) for columns in (central, self.near, everything))
        self.size, self.margin = next((cost for cost in costs if cost > 0), arb(1)), self._margin(everything)
        self.master.start(
            self.rhs, FIRST_PENALTY * max(self.size, *(abs(column.cost) for column in self.master.sample))
        )

    def _margin(self, columns: Sequence[Column]) -> Vector:
        """Add up the facts that seem bounded below, each less that bound, and scaled to a mean of about 1."""
        total = [ONE, *[ZERO] * (len(self.rows) - 1)]
        for place, row in list(enumerate(self.rows))[1:]:
            values = [
                [(column.values[place] / column.values[0]).mid() for column in some] for some in (self.near, columns)
            ]
            for way in (-row.sense,) if row.sense else (1, -1):
                near, least = (min(way * value for value in some) for some in values)
                room = (abs(way * self.rhs[place] - near) + abs(self.rhs[place]) / 2**20).mid()
                if room > 0 and least > near - room and max(way * value for value in values[1]) > near + _NEAR * room:
                    share = 1 / power_of_two(room * len(self.rows))
                    total[place] += way * share
                    total[0] -= share * simplest_near(near - 2 * room, room / 2)
                    break
        return total

    @property
    def known(self) -> list[Column]:
        return list(dict.fromkeys([*self._recent, *self.samples]))

    @property
    def basis(self) -> list[Point]:
        return [column.source.point for column in self.master.basis if isinstance(column.source, Atom)]

    def add(self, columns: Sequence[Column]) -> None:
        """If some columns show that the rows have a higher rank than it seemed, start again."""
        self._recent |= dict.fromkeys(columns, self.rounds)
        rank, sample = (
            len(self.master.rows),
            [column for column in self.master.sample if isinstance(column.source, Atom)],
        )
        if (
            columns
            and rank < len(self.rows)
            and len(Master([*sample, *columns], self.slacks, self.accuracy).rows) > rank
        ):
            self.samples += columns
            self.start()

    def round(self, budget: Budget) -> arb:
        master, self.rounds = self.master, self.rounds + 1
        master.optimise([*self.known, *self.slacks.values()], self._noise(5), budget)
        self._recent |= {column: self.rounds for column in master.basis if isinstance(column.source, Atom)}
        self._recent = {column: seen for column, seen in self._recent.items() if seen > self.rounds - _KEPT_ROUNDS}
        needs = self._needs(self.dips(master.multipliers, self.basis, budget))
        self.add(list(needs))
        return max([*needs.values(), arb(0) if master is self.master else arb.pos_inf()])

    def _lowest(self, multipliers: Sequence[Real], columns: Sequence[Column], objective: int) -> list[Point]:
        slacks = self.slack_at(multipliers, columns, objective)
        return [columns[k].source.point for k in sorted(range(len(columns)), key=slacks.__getitem__)]

    def dips(
        self, multipliers: Sequence[Real], starts: Sequence[Point], budget: Budget, objective: int = 1
    ) -> list[Column]:
        """List points at which the slack is low: the ends of descents, and points between those and the ``starts``."""
        weights = [*enumerate(-multiplier for multiplier in multipliers), (len(self.rows), fmpq(objective * self.sign))]
        weights, box = [(place, weight) for place, weight in weights if weight != 0], self.region.box
        others = [column for column in self.samples if column.source.point not in starts]
        chosen = [*starts, *self._lowest(multipliers, others, objective)[:_STARTS]]
        chosen += [column.source.point for column in self.rng.sample(others, min(len(others), 1))]
        for start in starts:
            branch, beside = self._branch(start), self.columns(self._beside(start))
            strangers = [column for column in beside if branch is None or branch.guards or not all(map(is_real, box))]
            chosen += self._lowest(multipliers, strangers, objective)[:1]
        reals = [place for place, side in enumerate(box) if is_real(side) and side.size != 1]
        found = list(chosen)
        for start in dict.fromkeys(chosen):
            budget.check()
            if branch := self._branch(start):
                moving = [place for place, side in enumerate(box) if side.size not in (1, 2)]
                ends = list(self._descent(branch, weights, moving).lowest(start)) if moving != reals else []
                for point in [start, *self._lowest(multipliers, self.columns(ends), objective)[:1]] if reals else ():
                    ends += self._descent(self._branch(point) or branch, weights, reals).lowest(point)
                best = self._lowest(multipliers, self.columns(ends), objective)[:2]
                found += [*best, *(self._between(start, end, fmpq(1, 2)) for end in best[:1] if start in starts)]
                found += (point for end in best[:1] for point in self._on_the_way(start, end))
        return self.columns([*found, *self._closer(starts)])

    def _beside(self, point: Point) -> Iterator[Point]:
        """List near points, which may lie on other branches."""
        for place, (side, spread) in enumerate(zip(self.region.box, self.frame.spread, strict=True)):
            lengths = (side.step, 2 * side.step) if side.step else (spread / 2**10,)
            for length in (*lengths, spread / 4, spread):
                for way in (1, -1):
                    yield (*point[:place], nearest(side, point[place] + way * length), *point[place + 1 :])
        for times in (4, 2**8, 2**32):
            if self.frame.size(outer := self._between(self.frame.centre, point, fmpq(times))) < self.frame.far:
                yield outer

    def _between(self, first: Point, last: Point, share: fmpq) -> Point:
        sides = zip(self.region.box, first, last, strict=True)
        return tuple(
            nearest(side, simplest_near(a + share * (b - a), abs(share * (b - a)) / 2**10)) for side, a, b in sides
        )

    def _on_the_way(self, start: Point, end: Point) -> Iterator[Point]:
        """A slack that falls without end may be lowest, for its distance from the centre, long before that."""
        distance = max(abs(a - b) for a, b in zip(*map(self.frame.inward, (start, end)), strict=True))
        lengths = (self.frame.size(start) * times for times in (1, 8, 512))
        return (self._between(start, end, length / distance) for length in lengths if 4 * length < distance)

    def _closer(self, starts: Sequence[Point]) -> Iterator[Point]:
        """Atoms that lie close together stand for one, at their mean. Give points much closer around that."""
        pairs = zip(self.master.basis, self.master.weights, strict=True)
        masses = {c.source.point: midpoint(w) * c.source.scale for c, w in pairs if isinstance(c.source, Atom)}
        left = [point for point in starts if masses.get(point, ZERO) > 0]
        while left:
            reach = self.frame.size(left[0]) / 16
            first = self.frame.inward(left[0])
            group = [
                x for x in left if max(abs(a - b) for a, b in zip(self.frame.inward(x), first, strict=True)) < reach
            ]
            left, mass = [point for point in left if point not in group], sum(map(masses.__getitem__, group), ZERO)
            mean = tuple(sum((masses[point] * point[k] for point in group), ZERO) / mass for k in range(len(first)))
            for share in (fmpq(1, 8), fmpq(1, 256)) if group[1:] else ():
                yield from (self._between(mean, point, share) for point in group)
