"""A ratio or a quantile with no finite bound, where masses that run off make up a part of the facts.

An exact LP weighs some fixed points and some straight paths. Divided by ``t^power``, a path's facts have a limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, combinations, product

from flint import fmpq, fmpq_mat, fmpq_poly

from ...errors import CertificateError
from ...trusted.claims import Ray, Unbounded, UnboundedProof
from ...trusted.core.checker import Law
from ...trusted.core.claims import Witness
from ...trusted.core.numbers import ONE, ZERO, Point, is_rational, precision
from ...trusted.core.polynomials import univariate
from ...trusted.core.region import Region
from ...trusted.core.terms import number
from ...trusted.quantities import Quantile, Ratio
from ...trusted.real.evaluate import midpoint
from ...trusted.real.paths import Path, final_sign, outgrows
from ...trusted.shapes import Mixtures
from ...trusted.unbounded import along, check_escape
from ..columns.exact_lp import least_cost
from ..columns.numerics import power_of_two, simplest_near
from ..columns.rows import Vector, rows_of
from ..finite.redundant_rows import independent_columns, pivots
from ..space.patches import nearest
from .so_far import BestSoFar

_FAR = 30
"""An atom is on its way to infinity if it lies so many times further out than most of the mass does."""
_MOST_FACTS, _MOST_VARIABLES, _FAST = 40, 6, 2**20


@dataclass(frozen=True)
class _Runner:
    """A path, with each row's polynomial on it. It ``is_wanted`` if it drives the quantity out."""

    path: Path
    polynomials: list[fmpq_poly]
    is_wanted: bool


def escaping_ratio(so_far: BestSoFar, ratio: Ratio, laws: Sequence[Law]) -> UnboundedProof | None:
    """The ``laws`` give the denominator little weight."""
    problem = so_far.ordinary.problem
    parts = [problem.objective, problem.function(ratio.bottom)]

    def is_wanted(path: Path) -> bool | None:
        above, below = (along(problem.support, part, path) for part in parts)
        if not any(trend.quotient.top or trend.rest for trend in (above, below)):
            return False
        is_far = final_sign(below.node) > 0 > so_far.sign * final_sign(above.node)
        return (is_far and outgrows(above.node, below.node)) or None

    def is_idle(point: Point) -> bool:
        return all(value == 0 for (value,) in problem.support.values(parts, [point]))

    return _found(so_far, laws, is_idle, is_wanted, None)


def escaping_quantile(so_far: BestSoFar, quantile: Quantile, laws: Sequence[Law]) -> UnboundedProof | None:
    problem = so_far.ordinary.problem

    def is_wanted(path: Path) -> bool:
        value = along(problem.support, problem.function(quantile.f), path).node
        return so_far.sign * final_sign(value) < 0 and outgrows(value, number(1))

    share = quantile.level if so_far.sign > 0 else 1 - quantile.level
    return _found(so_far, laws, lambda _: True, is_wanted, share * quantile.total or None)


def _found(
    so_far: BestSoFar,
    laws: Sequence[Law],
    is_idle: Callable[[Point], bool],
    is_wanted: Callable[[Path], bool | None],
    mass: fmpq | None,
) -> UnboundedProof | None:
    """So much ``mass`` must run off; if that is None, it vanishes. A path that ``is_wanted`` gives None for is left."""
    ordinary, problem = so_far.ordinary, so_far.ordinary.problem
    support, rows = problem.support, rows_of(problem.facts)
    functions = [row.fact.function for row in rows if row.fact]
    is_taken = support is support.points or (isinstance(support, Mixtures) and mass is None)
    if not is_taken or len(rows) > _MOST_FACTS or len(support.axes) > _MOST_VARIABLES or not laws:
        return None
    with precision(ordinary.bits):
        cloud = _Cloud(support, laws)
        points = [point for point in dict.fromkeys(cloud.points()) if support.contains(point) and is_idle(point)]
        table, runners = support.values(functions, points), []
        if not (points and all(map(is_rational, table)) and all(isinstance(row.level, fmpq) for row in rows)):
            return None
        for path in dict.fromkeys(cloud.paths((1,) if mass is None else (1, _FAST))):
            with suppress(CertificateError):
                if ordinary.has_time and (wanted := is_wanted(path)) is not None:
                    trends = [along(support, function, path) for function in functions]
                    if all(trend.quotient.bottom.is_one() and not trend.rest for trend in trends):
                        runners.append(_Runner(path, [univariate(trend.quotient.top) for trend in trends], wanted))
        top = max((line.degree() for runner in runners if runner.is_wanted for line in runner.polynomials), default=-1)
        matrix = [[midpoint(value) for value in line] for line in table]
        for power in range(top, 0, -1) if mass is None else (0,) * (top >= 0):
            places = _usable(so_far, matrix, runners, power, mass) if ordinary.has_time else []
            some = [[line[k] for k in places] for line in matrix]
            if places and (weights := _weights(so_far, some, runners, power, mass, is_inside=power > 0)):
                kept = [(points[k], weight) for k, weight in zip(places, weights, strict=False) if weight]
                used = [(runner.path, w) for runner, w in zip(runners, weights[len(places) :], strict=False) if w]
                witness, at = Witness([x for x, _ in kept], [w for _, w in kept]), (*[ZERO] * power, ONE)
                with suppress(CertificateError):
                    ray = Ray([path for path, _ in used], [weight for _, weight in used])
                    check_escape(problem, witness, ray, at, so_far.sign)
                    return UnboundedProof("vanishing", at, Unbounded(witness=witness, ray=ray))
    return None


def _usable(
    so_far: BestSoFar, table: list[Vector], runners: Sequence[_Runner], power: int, mass: fmpq | None
) -> list[int]:
    """List the points that may have weight. The facts can confine it, as when a condition starts at the mean."""
    everything = list(range(len(table[0])))
    if not power or _weights(so_far, table, runners, power, mass, is_inside=True):
        return everything
    if not (weights := _weights(so_far, table, runners, power, mass, is_inside=False)):
        return []
    relations = [*_relations([[line[k] for k in everything if weights[k]] for line in table])]
    misses = fmpq_mat(relations) * fmpq_mat(table) if relations else fmpq_mat(0, len(everything))
    return [k for k in everything if not any(misses[j, k] for j in range(len(relations)))]


def _weights(
    so_far: BestSoFar, table: list[Vector], runners: Sequence[_Runner], power: int, mass: fmpq | None, is_inside: bool
) -> Vector | None:
    """Weigh the points and then the paths. One more unknown is made as great as can be: all that must be positive.

    The higher powers of t cancel, and the lower ones must lie in the span of the points, so that these absorb them.
    """
    rows, count = rows_of(so_far.ordinary.problem.facts), len(table[0])
    top = max(line.degree() for runner in runners for line in runner.polynomials)
    relations = [[*line] for line in _relations(table) if not any(c and rows[k].sense for k, c in enumerate(line))]
    least = mass or ZERO

    def conditions(runner: _Runner) -> Vector:
        higher = [line[k] for line in runner.polynomials for k in range(power + 1, top + 1)]
        sums = (sum(map(fmpq_poly.__mul__, runner.polynomials, relation), fmpq_poly()) for relation in relations)
        return [*higher, *(line[k] for line in sums for k in range(power))]

    none = [ZERO] * len(conditions(runners[0]))
    columns = [[*values, ZERO, *none] for values in zip(*table, strict=True)]
    columns += [[*(line[power] for line in r.polynomials), fmpq(r.is_wanted), *conditions(r)] for r in runners]
    senses = {k: sense for k, sense in enumerate([*(row.sense for row in rows), 1]) if sense}
    columns += [[fmpq(-sense * (j == k)) for j in range(len(columns[0]))] for k, sense in senses.items()]
    is_strict = mass is None or so_far.sign < 0
    positive = independent_columns(fmpq_mat(table)) if is_inside else []
    positive += range(count + len(runners), len(columns) - 1) if is_inside else []
    positive += [len(columns) - 1] * is_strict
    columns.append([sum((columns[k][j] for k in positive), ZERO) for j in range(len(columns[0]))])
    # The last row keeps some mass on the points, and so bounds the last unknown.
    ends = [*[ONE] * count, *[ZERO] * (len(columns) - count - 1), fmpq(1, 2) if is_inside else -ONE, -ONE]
    columns = [[*column, end] for column, end in zip([*columns, [ZERO] * len(columns[0])], ends, strict=True)]
    rhs = [*(row.level for row in rows if isinstance(row.level, fmpq)), least, *none, ZERO]
    weights = least_cost(columns, rhs, [*[ZERO] * (len(columns) - 2), -ONE, ZERO])
    if not weights or not weights[-2]:
        return None
    return [weight + weights[-2] * (k in positive) for k, weight in enumerate(weights)]


def _relations(table: list[Vector]) -> Iterator[Vector]:
    """Give the combinations of the rows that are 0 at each point."""
    echelon, rank = fmpq_mat(table).transpose().rref()
    leads = pivots(echelon, rank)
    for free in (k for k in range(len(table)) if k not in leads):
        shares = {lead: -echelon[row, free] for row, lead in enumerate(leads)} | {free: ONE}
        yield [shares.get(k, ZERO) for k in range(len(table))]


class _Cloud:
    """The atoms of some laws: those that are ``near`` their ``centre``, and those that are ``far``."""

    def __init__(self, support: Region, laws: Sequence[Law]) -> None:
        self.axes = support.axes * (2 if isinstance(support, Mixtures) else 1)  # A uniform law has two ends.
        atoms = [pair for law in laws for pair in zip(law.witness.points, law.witness.weights, strict=True)]
        usual = _quantile([(max(map(abs, atom)), weight) for atom, weight in atoms], fmpq(9, 10))
        self.near = [atom for atom, _ in atoms if max(map(abs, atom)) <= _FAR * (usual or ONE)]
        self.far = [atom for atom, _ in atoms if atom not in self.near]
        heavy = [(atom, weight) for atom, weight in atoms if atom in self.near]
        whole = sum((weight for _, weight in heavy), ZERO)
        mean = [sum((atom[k] * weight for atom, weight in heavy), ZERO) / whole for k in range(len(self.axes))]
        widths = (max(values) - min(values) for values in zip(*self.near, strict=True))
        self.spread = [power_of_two(width or abs(x) or ONE) for width, x in zip(widths, mean, strict=True)]
        self.centre, self.heaviest = self._simple(mean), self._simple(max(heavy, key=lambda pair: pair[1])[0])
        pairs = ({i: 1, j: way} for i, j in combinations(range(len(mean)), 2) for way in (1, -1))
        moves = [*({k: 1} for k in range(len(mean))), *pairs]
        self.moves = [[way * move.get(k, 0) for k in range(len(mean))] for move in moves for way in (1, -1)]

    def _simple(self, point: Sequence[fmpq]) -> Point:
        parts = zip(self.axes, point, self.spread, strict=True)
        return tuple(nearest(axis, simplest_near(x, spread / 64)) for axis, x, spread in parts)

    def points(self) -> Iterator[Point]:
        for size, move in product((fmpq(1, 8), fmpq(1, 2), fmpq(4), fmpq(256)), self.moves):
            yield self._simple([x + size * k * s for x, k, s in zip(self.centre, move, self.spread, strict=True)])
        for share, atom in product((fmpq(1, 2), fmpq(1), fmpq(2)), self.near):
            yield self._simple([x + share * (y - x) for x, y in zip(self.centre, atom, strict=True)])
        yield from self.near

    def paths(self, speeds: Sequence[int]) -> Iterator[Path]:
        """Follow the far atoms, the axes and their diagonals; each from its start, and from well before and after."""
        units = [axis.step or ONE for axis in self.axes]
        rates = [[k * unit for k, unit in zip(move, units, strict=True)] for move in self.moves]
        lines = [*product((self.centre, self.heaviest), rates)]
        for atom in self.far:
            steps = [(x - middle) / unit for x, middle, unit in zip(atom, self.centre, units, strict=True)]
            rate = [
                (64 * step / max(map(abs, steps)) + fmpq(1, 2)).floor() * u
                for step, u in zip(steps, units, strict=True)
            ]
            lines.append((self._simple([c if r else x for c, r, x in zip(self.centre, rate, atom, strict=True)]), rate))
        for (start, rate), speed, way in product(lines, speeds, (0, 1, -1) if len(units) < 3 else (0,)):
            shift = way * (_FAR * max(self.spread) / min(units)).ceil()
            yield Path(
                tuple(x + shift * r for x, r in zip(start, rate, strict=True)), tuple(speed * r for r in rate), 1
            )


def _quantile(weighted: list[tuple[fmpq, fmpq]], share: fmpq) -> fmpq:
    """Give the least value at or below which this share of the weight lies."""
    left = share * sum((weight for _, weight in weighted), ZERO)
    values, weights = zip(*sorted(weighted), strict=True)
    found: fmpq = next(value for value, below in zip(values, accumulate(weights), strict=True) if below >= left)
    return found
