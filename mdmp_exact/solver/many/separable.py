"""A function of a sum, such as a basket's payoff, beside facts about single variables. The axes may be of any kind.

On each piece of the objective, all is a sum of parts in one variable each. So the LP has a mass for each piece, and for
each piece and variable a measure of that mass. A condition of the piece has to hold only in the mean. That loses
nothing for the greatest mean of a convex function; otherwise the bound may be loose.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ... import work
from ...elaborate.isolation import GoalFailsError
from ...elaborate.pieces import Piece, cases, contradiction, polynomial_of
from ...elaborate.sweeps import STEPS
from ...elaborate.trees import steps_for
from ...errors import CertificateError, InputError
from ...trusted.core.checker import slack
from ...trusted.core.claims import Dual, Tree, Witness
from ...trusted.core.numbers import ONE, ZERO, Point, log2
from ...trusted.core.polynomials import combined, terms
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Resolve, Rule
from ...trusted.core.terms import Node, number, product, total
from ...trusted.many.separate import Part, Separate, part_goal, separated
from ...trusted.many.sweep import flattened
from ..budget import OutOfTimeError
from ..sparse.master import StalledError
from .cells import Cell, cells_of, endless_ways, falling_ways, lowest_points
from .graph import COST
from .optimum import Optimum, optimum, settled
from .program import Column, Rows
from .task import Answer, Task, TooWideError

_MOST_MEASURES, _MOST_ROUNDS = 5_000, 80


class _Stretch(NamedTuple):
    """A ``cell`` of a ``variable`` in a ``piece``. ``entries`` gives each row, and the cost, as a polynomial there."""

    piece: int
    variable: int
    cell: Cell
    entries: dict[int, fmpq_poly]


class _Atom(NamedTuple):
    """A unit of a column's weight puts this ``mass`` at a value in a stretch. With no mass, it runs off that way."""

    stretch: int
    value: fmpq
    mass: fmpq


def by_parts(task: Task) -> Answer:
    try:
        with work.allowance(4 * STEPS, ""), work.watched(task.budget.check):
            search = _Separable(task)
        return search.answer()
    except (InputError, CertificateError, GoalFailsError):
        raise TooWideError from None


def _by_variable(polynomial: fmpq_mpoly) -> tuple[fmpq, dict[int, fmpq_poly]] | None:
    """Write a polynomial as a constant plus one in each variable, if it is that."""
    constant, parts = ZERO, defaultdict[int, fmpq_poly](fmpq_poly)
    for powers, value in terms(polynomial).items():
        if (degree := max(powers)) != sum(powers):
            return None
        if degree:
            parts[powers.index(degree)] += fmpq_poly([*[ZERO] * degree, value])
        else:
            constant = value
    return constant, parts


class _Separable:
    """The rows are the facts, the conditions that tie variables, the mass, and the mass of each measure."""

    def __init__(self, task: Task) -> None:
        self.task, names = task, task.problem.support.names
        self.facts = [row for row in task.rows if len(row.node.variables) == 1]
        summands = flattened([(task.sign * ONE, task.objective)])
        joint = [(factor, node) for factor, node in summands if len(node.variables) != 1]
        self.whole = Piece(Region(names, task.problem.support.axes))
        pieces = [pair for pair in cases([node for _, node in joint], self.whole) if not contradiction(pair[0].region)]
        if len(pieces) * len(names) > _MOST_MEASURES:
            raise TooWideError
        self.pieces, self.ties = [piece for piece, _ in pieces], list[tuple[int, int]]()
        linear: list[dict[int, tuple[fmpq, dict[int, fmpq_poly]]]] = []
        for place, (piece, nodes) in enumerate(pieces):
            parts = [(factor, polynomial_of(node, names)) for (factor, _), node in zip(joint, nodes, strict=True)]
            if (cost := _by_variable(combined(parts, len(names)))) is None:
                raise TooWideError
            linear.append({COST: cost})
            for condition, (polynomial, _) in enumerate(piece.region.conditions, 1):
                if len(polynomial) > 1 and (len(polynomial) > 2 or not polynomial[(0,) * len(names)]):
                    if (tie := _by_variable(polynomial)) and len(tie[1]) > 1:
                        linear[-1][len(self.facts) + len(self.ties)] = tie
                        self.ties.append((place, condition))
        soft, links = len(self.facts) + len(self.ties), len(pieces) * len(names)
        ends = [
            *(row.ends for row in self.facts),
            *[(ZERO, None)] * len(self.ties),
            (ONE, ONE),
            *[(ZERO, ZERO)] * links,
        ]
        self.rows, self.masses, self.stretches = Rows(ends, soft), list[Column](), list[_Stretch]()
        for place, forms in enumerate(linear):
            first = soft + 1 + place * len(names)
            entries = {row: constant for row, (constant, _) in forms.items() if constant and row != COST}
            entries |= {soft: ONE} | dict.fromkeys(range(first, first + len(names)), -ONE)
            self.masses.append(Column(dict(entries), forms[COST][0], place))
        self._add_stretches(summands, linear)
        self.pool: dict[_Atom, Column] = {}
        self._added([atom for place in range(len(self.stretches)) for atom in self._first_atoms(place)])
        self.latest: list[fmpq] | None = None

    def _add_stretches(
        self, summands: Sequence[tuple[fmpq, Node]], linear: Sequence[Mapping[int, tuple[fmpq, dict[int, fmpq_poly]]]]
    ) -> None:
        names, costs, facts = self.whole.region.names, defaultdict(list), defaultdict(list)
        for factor, node in summands:
            if len(node.variables) == 1:
                costs[min(node.variables)].append(product(number(factor), node))
        for row, fact in enumerate(self.facts):
            facts[min(fact.node.variables)].append(row)
        for variable, name in enumerate(names):
            nodes, known = [total(*costs[name]), *(self.facts[row].node for row in facts[name])], {}
            for place, (piece, forms) in enumerate(zip(self.pieces, linear, strict=True)):
                if (side := piece.region.box[variable]) not in known:
                    known[side] = cells_of(name, side, nodes)
                for cell in known[side]:
                    entries = dict(zip([COST, *facts[name]], cell.polynomials, strict=True))
                    for row, (_, parts) in forms.items():
                        entries[row] = entries.get(row, fmpq_poly()) + parts.get(variable, fmpq_poly())
                    entries[self.rows.soft + 1 + place * len(names) + variable] = fmpq_poly([1])
                    self.stretches.append(_Stretch(place, variable, cell, entries))

    def _first_atoms(self, place: int) -> Iterator[_Atom]:
        """Take the ends; and unless all is linear, some values of the size of the facts."""
        stretch = self.stretches[place]
        side, degree = stretch.cell.side, max(polynomial.degree() for polynomial in stretch.entries.values())
        values = list(lowest_points(fmpq_poly(), side))
        for row, polynomial in stretch.entries.items() if degree > 1 else ():
            if 0 <= row < len(self.facts) and polynomial.degree() > 0 and self.rows.rhs[row]:
                size = fmpq(2) ** (log2(abs(self.rows.rhs[row])) // polynomial.degree())
                values += filter(side.contains, (side.floor(size * k / 2) for k in (-4, -2, -1, 1, 2, 4)))
        yield from (_Atom(place, value, ONE) for value in values)
        yield from (_Atom(place, way * ONE, ZERO) for way in endless_ways(side) if degree > 0)

    def _column(self, atom: _Atom) -> Column:
        polynomials = self.stretches[atom.stretch].entries
        degree = max(polynomial.degree() for polynomial in polynomials.values())
        values = {
            row: atom.mass * g(atom.value) if atom.mass else g[degree] * atom.value**degree
            for row, g in polynomials.items()
        }
        cost = values.pop(COST)
        return Column({row: value for row, value in values.items() if value}, cost, atom)

    def _added(self, atoms: Sequence[_Atom]) -> bool:
        new = {atom: self._column(atom) for atom in atoms if atom not in self.pool}
        if any(column.cost < 0 and not column.entries for column in new.values()):
            raise TooWideError  # No fact holds this variable back.
        self.pool |= {atom: column for atom, column in new.items() if column.entries}
        return bool(new)

    def _least(self, columns: Sequence[Column], with_cost: bool, penalty: int) -> Optimum:
        program = self.rows.program([*self.masses, *columns], with_cost, penalty)
        return optimum(program, self.task.tolerance(True), self.task.budget)

    def _solve(self, with_cost: bool, penalty: int) -> Optimum:
        """Add the lowest point of each stretch, until what those could gain is past the digits that are asked for."""
        for count in range(1, _MOST_ROUNDS):
            self.task.budget.check(f"round {count}")
            found = self._least(list(self.pool.values()), with_cost, penalty)
            weights, new, gain = [*found.multipliers, -fmpq(with_cost)], list[_Atom](), ZERO
            for place, (_, _, cell, entries) in enumerate(self.stretches):
                slack = -sum((polynomial * weights[row] for row, polynomial in entries.items()), fmpq_poly())
                if slack.degree() > 1 or falling_ways(slack, cell.side):
                    points = list(lowest_points(slack, cell.side, 2 * self.task.digits + 12))
                    points += [
                        x * 4**count
                        for x in self._far(place, ONE)
                        if x * slack[slack.degree()] and falling_ways(slack, cell.side)
                    ]
                    if (depth := slack(point := min(points, key=slack))) < 0:
                        new, gain = [*new, _Atom(place, point, ONE)], gain - depth
            value = sum((y * level for y, level in zip(found.multipliers, self.rows.rhs, strict=True)), ZERO)
            self.latest = found.multipliers if with_cost else self.latest
            is_near = gain * 10 ** (self.task.digits + 1) <= max(abs(value), fmpq(10) ** -self.task.digits)
            if is_near or not self._added(new):
                return found
        raise StalledError

    def _far(self, place: int, reach: fmpq) -> list[fmpq]:
        """Give a value toward each endless end of a stretch, so many times as far out as any that it has."""
        side = self.stretches[place].cell.side
        size = reach * 2 * max([ONE, *(abs(atom.value) for atom in self.pool if atom.stretch == place)])
        return [side.floor(way * size) for way in endless_ways(side)]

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
            weights = {(k,): values[row] for row, (owner, k) in ties if owner == place and values[row] > 0} or None
            (goal,) = Resolve().apply(Goal(piece.region, term))
            constant, functions = separated(goal, groups, weights)
            parts = [self._part(goal.region, *pair) for pair in zip(groups, functions, strict=True) if pair[1].args[1:]]
            leasts.append(sum((part.level for part in parts), constant))
            endings[piece] = [Resolve(), Separate(tuple(parts), weights)]
        return Dual(task.multipliers(self.facts, values, min(leasts), with_cost), Tree(self.whole.steps(endings)))

    def _part(self, region: Region, group: tuple[int], function: Node) -> Part:
        work.tick()
        cells = cells_of(region.names[group[0]], region.box[group[0]], [function])
        if any(falling_ways(cell.polynomials[0], cell.side) for cell in cells):
            raise StalledError
        level = min(g(x) for _, (g,) in cells for x in lowest_points(g, _.box[0]))
        if any(cell.polynomials[0].degree() > 2 and not cell.side.step for cell in cells):  # Its turns were rounded.
            level -= self.task.tolerance(False) * (1 + abs(level))
        return Part(group, level, tuple(steps_for(part_goal(region, group, function, level))))

    def _law(self, weights: Mapping[Column, fmpq]) -> Witness | None:
        """A mass that runs off, or that sits on an open end, is moved to a true point, and the LP is solved again."""
        tiny = fmpq(10) ** -(self.task.digits + 4)
        for reach in (fmpq(64), 1 / tiny):
            if all(self._is_true(column.meaning) for column in weights if isinstance(column.meaning, _Atom)):
                break
            atoms = [true for atom in self.pool for true in self._true_atoms(atom, reach, tiny)]
            columns = list(map(self._column, dict.fromkeys(atoms)))
            found = settled(
                lambda with_cost, penalty, columns=columns: self._least(columns, with_cost, penalty)
            ).weights
            if found and (reach > 64 or _cost(found) == _cost(weights)):
                weights = found
        atoms = {x.meaning: weight for x, weight in weights.items() if isinstance(x.meaning, _Atom)}
        return self._coupled(atoms) if all(map(self._is_true, atoms)) else None

    def _is_true(self, atom: _Atom) -> bool:
        stretch = self.stretches[atom.stretch]
        return bool(atom.mass) and stretch.cell.region.contains((atom.value,))

    def _true_atoms(self, atom: _Atom, reach: fmpq, tiny: fmpq) -> list[_Atom]:
        if self._is_true(atom):
            return [atom]
        if atom.mass:
            return list(filter(self._is_true, (atom._replace(value=atom.value + way * tiny) for way in (1, -1))))
        degree = max(polynomial.degree() for polynomial in self.stretches[atom.stretch].entries.values())
        return [_Atom(atom.stretch, x, abs(x) ** -degree) for x in self._far(atom.stretch, reach)]

    def _coupled(self, weights: Mapping[_Atom, fmpq]) -> Witness:
        """Within each piece, couple the variables in order."""
        measures: dict[int, list[list[tuple[fmpq, fmpq]]]] = defaultdict(lambda: [[] for _ in self.whole.region.names])
        for atom, weight in sorted(weights.items(), key=lambda pair: pair[0].value):
            stretch = self.stretches[atom.stretch]
            measures[stretch.piece][stretch.variable].append((atom.value, weight * atom.mass))
        law: dict[str, tuple[Point, fmpq]] = {}
        for parts in filter(all, measures.values()):
            point, reached = [part[0][0] for part in parts], ZERO
            moves = [
                (level, variable, value)
                for variable, part in enumerate(parts)
                for level, (value, _) in zip(accumulate(mass for _, mass in part), [*part[1:], part[-1]], strict=True)
            ]
            for level, variable, value in sorted(moves, key=lambda move: move[0]):
                if level > reached:
                    law[key] = tuple(point), law.get(key := str(point), ((), ZERO))[1] + level - reached
                point[variable], reached = value, level
        return Witness([point for point, _ in law.values()], [weight for _, weight in law.values()])


def _cost(weights: Mapping[Column, fmpq]) -> fmpq:
    return sum((weight * column.cost for column, weight in weights.items()), ZERO)
