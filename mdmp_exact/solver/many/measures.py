"""A function of a sum, such as a basket's payoff, beside facts about single variables. The axes may be of any kind.

On each piece of the objective, all is a sum of parts in one variable each. So the LP has a mass for each piece, and for
each piece and variable a measure of that mass. A condition of the piece has to hold only in the mean. That loses
nothing for the greatest mean of a convex function; otherwise the bound may be loose.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ... import work
from ...elaborate.pieces import Piece, cases, contradiction, inside, polynomial_of
from ...errors import InputError
from ...trusted.core.claims import Witness
from ...trusted.core.functions import Term, combination
from ...trusted.core.numbers import ONE, ZERO, Point, log2
from ...trusted.core.polynomials import combined, terms
from ...trusted.core.region import Goal, Region
from ...trusted.core.rules import Resolve
from ...trusted.core.terms import RELATIONS, Node, number, product, total
from ...trusted.many.sweep import flattened
from .cells import Cell, cells_of, endless_ways, lowest_points
from .graph import COST
from .program import Column, Rows
from .task import Task, TooWideError

_MOST_MEASURES, _STEPS_FOR_PIECES = 5_000, 10**8
_CHOICES = ("and", "or", "min", "max", "connected")


class Stretch(NamedTuple):
    """A ``cell`` of a ``variable`` in a ``piece``. ``entries`` gives each row, and the cost, as a polynomial there."""

    piece: int
    variable: int
    cell: Cell
    entries: dict[int, fmpq_poly]


class Atom(NamedTuple):
    """A unit of a column's weight puts this ``mass`` at a value in a stretch. With no mass, it runs off that way."""

    stretch: int
    value: fmpq
    mass: fmpq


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


def _choices(nodes: Iterable[Node]) -> int:
    """Count the choices in some expressions. They have about as many pieces, or far more."""
    seen, pending = set[Node](), list(nodes)
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            pending += [node.definition.body] if node.definition else node.args
    return sum(len(node.args) if node.op in _CHOICES else node.op in RELATIONS for node in seen)


def _may_have_points(region: Region) -> bool:
    return not contradiction(region) and bool(Resolve().apply(Goal(region, combination([], len(region.names)))))


def _pieces(support: Region, nodes: Sequence[Node]) -> tuple[Piece, list[tuple[Piece, tuple[Node, ...]]]]:
    """Cut the support until the ``nodes`` have no choice left; and until ``where`` has none, if that is quick."""
    count, where = len(support.names), [support.where.node] if isinstance(support.where, Term) else []
    for is_cut in (True, False) if where else (False,):
        whole = Piece(Region(support.names, support.axes, support.where))
        if _choices([*nodes, *where * is_cut]) * count <= _MOST_MEASURES:
            with suppress(InputError), work.allowance(_STEPS_FOR_PIECES / (30 + count), ""):
                found = [pair for part in (inside(whole) if is_cut else [whole]) for pair in cases(nodes, part)]
                found = [(piece, parts) for piece, parts in found if _may_have_points(piece.region)]
                if 0 < len(found) * count <= _MOST_MEASURES:
                    return whole, found
    raise TooWideError


class Measures:
    """The rows are the facts, the conditions that tie variables, the mass, and the mass of each measure."""

    def __init__(self, task: Task) -> None:
        self.task, names = task, task.problem.support.names
        self.facts = [row for row in task.rows if len(row.node.variables) == 1]
        summands = flattened([(task.sign * ONE, task.objective)])
        joint = [(factor, node) for factor, node in summands if len(node.variables) != 1]
        self.whole, pieces = _pieces(task.problem.support, [node for _, node in joint])
        self.pieces, self.ties = [piece for piece, _ in pieces], list[tuple[int, int]]()
        linear: list[dict[int, tuple[fmpq, dict[int, fmpq_poly]]]] = []
        for place, (piece, nodes) in enumerate(pieces):
            parts = [(factor, polynomial_of(node, names)) for (factor, _), node in zip(joint, nodes, strict=True)]
            if (cost := _by_variable(combined(parts, len(names)))) is None:
                raise TooWideError
            linear.append({COST: cost})
            for condition, (polynomial, _) in enumerate(piece.region.conditions, 1):
                varying = len(polynomial) - bool(polynomial[(0,) * len(names)])
                if varying > 1 and (tie := _by_variable(polynomial)) and len(tie[1]) > 1:
                    linear[-1][len(self.facts) + len(self.ties)] = tie
                    self.ties.append((place, condition))
        soft, links = len(self.facts) + len(self.ties), len(pieces) * len(names)
        ends = [
            *(row.ends for row in self.facts),
            *[(ZERO, None)] * len(self.ties),
            (ONE, ONE),
            *[(ZERO, ZERO)] * links,
        ]
        self.rows, self.masses, self.stretches = Rows(ends, soft), list[Column](), list[Stretch]()
        for place, forms in enumerate(linear):
            first = soft + 1 + place * len(names)
            entries = {row: constant for row, (constant, _) in forms.items() if constant and row != COST}
            entries |= {soft: ONE} | dict.fromkeys(range(first, first + len(names)), -ONE)
            self.masses.append(Column(dict(entries), forms[COST][0], place))
        self._add_stretches(summands, linear)
        self.pool: dict[Atom, Column] = {}
        self.added([atom for place in range(len(self.stretches)) for atom in self._first_atoms(place)])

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
                    self.stretches.append(Stretch(place, variable, cell, entries))

    def _first_atoms(self, place: int) -> Iterator[Atom]:
        """Take the ends; and unless all is linear, some values of the size of the facts."""
        stretch = self.stretches[place]
        side, degree = stretch.cell.side, max(polynomial.degree() for polynomial in stretch.entries.values())
        values = list(lowest_points(fmpq_poly(), side))
        for row, polynomial in stretch.entries.items() if degree > 1 else ():
            if 0 <= row < len(self.facts) and polynomial.degree() > 0 and self.rows.rhs[row]:
                size = fmpq(2) ** (log2(abs(self.rows.rhs[row])) // polynomial.degree())
                values += filter(side.contains, (side.floor(size * k / 2) for k in (-4, -2, -1, 1, 2, 4)))
        yield from (Atom(place, value, ONE) for value in values)
        yield from (Atom(place, way * ONE, ZERO) for way in endless_ways(side) if degree > 0)

    def column(self, atom: Atom) -> Column:
        polynomials = self.stretches[atom.stretch].entries
        degree = max(polynomial.degree() for polynomial in polynomials.values())
        values = {
            row: atom.mass * g(atom.value) if atom.mass else g[degree] * atom.value**degree
            for row, g in polynomials.items()
        }
        cost = values.pop(COST)
        return Column({row: value for row, value in values.items() if value}, cost, atom)

    def added(self, atoms: Sequence[Atom]) -> bool:
        new = {atom: self.column(atom) for atom in atoms if atom not in self.pool}
        if any(column.cost < 0 and not column.entries for column in new.values()):
            raise TooWideError  # No fact holds this variable back.
        self.pool |= {atom: column for atom, column in new.items() if column.entries}
        return bool(new)

    def far(self, place: int, reach: fmpq) -> list[fmpq]:
        """Give a value toward each endless end of a stretch, so many times as far out as any that it has."""
        side = self.stretches[place].cell.side
        size = reach * 2 * max([ONE, *(abs(atom.value) for atom in self.pool if atom.stretch == place)])
        return [side.floor(way * size) for way in endless_ways(side)]

    def is_true(self, atom: Atom) -> bool:
        stretch = self.stretches[atom.stretch]
        return bool(atom.mass) and stretch.cell.region.contains((atom.value,))

    def true_atoms(self, atom: Atom, reach: fmpq, tiny: fmpq) -> list[Atom]:
        if self.is_true(atom):
            return [atom]
        if atom.mass:
            return list(filter(self.is_true, (atom._replace(value=atom.value + way * tiny) for way in (1, -1))))
        degree = max(polynomial.degree() for polynomial in self.stretches[atom.stretch].entries.values())
        return [Atom(atom.stretch, x, abs(x) ** -degree) for x in self.far(atom.stretch, reach)]

    def coupled(self, weights: Mapping[Atom, fmpq]) -> Witness:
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
                    _, earlier = law.get(key := str(point), ((), ZERO))
                    law[key] = tuple(point), earlier + level - reached
                point[variable], reached = value, level
        return Witness([point for point, _ in law.values()], [weight for _, weight in law.values()])
