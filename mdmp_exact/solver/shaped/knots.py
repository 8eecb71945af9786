"""Shapes beside variables that cannot be listed: a bound from finitely many facts that each shape implies.

The mean density under a hat falls from one knot to the next, and a ramp has the mean of its mirror image.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, permutations, product
from typing import NamedTuple

from flint import arb, fmpq

from ...elaborate.claims import found_tree, with_trees
from ...elaborate.isolation import GoalFailsError
from ...elaborate.marginals import searching, subtraction
from ...errors import CertificateError, InputError
from ...trusted.claims import SideProof, Unbounded
from ...trusted.core.checker import check_bound, check_infeasible
from ...trusted.core.claims import Dual, Fact, Tree, Witness
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.region import Axis
from ...trusted.core.statement import agree
from ...trusted.marginals import Marginals
from ...trusted.meaning.problem import MomentProblem
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import read_formula
from ...trusted.shapes import Mixtures, Shaped
from ...trusted.symmetry import Mirrored
from ..budget import Budget, OutOfTimeError
from ..columns.best import BestProof
from ..columns.law_lp import LawProgram
from ..columns.numerics import Accuracy, StuckError, least_working, power_of_two, simplest_near
from ..columns.rows import rows_of
from ..proposals import OUT_OF_TIME, NoDistributionError, Proposal, Search
from .exchange import StripExchange

ON_KNOTS = "beside such variables or functions, a shape is used only at some of the values of its own variable"
_PLACES = tuple(fmpq(k, 2) for k in (1, 2, 3, 4, 6, 8, 12, 20))
"""The points of a law lie so many spreads from a centre."""
_MOST_CELLS, _MOST_KNOTS, _ROUGH_DIGITS = 64, 12, 5
_MOST_OPTIONS, _MOST_MOVING, _MOST_DIAGONALS = 8, 3, 300
_ROUNDS, _CLOSE_DIGITS = 3, 2
_HEAVY = fmpq(1, 10**5)


class Frame(NamedTuple):
    """Where a variable's mass lies, and the least and the greatest value that have some."""

    centre: fmpq
    spread: fmpq
    low: fmpq
    high: fmpq


class KnotSearch:
    """``new`` gives the search for a problem about points, to so many digits."""

    def __init__(self, problem: MomentProblem, digits: int, new: Callable[[MomentProblem, int], Search]) -> None:
        support = searching(problem.support)
        assert isinstance(support, Marginals)
        self.problem, self.digits, self._support, self._new = problem, digits, support, new

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        problem = MomentProblem(self._support, objective or self.problem.objective, self.problem.facts[1:])
        best = BestProof(problem, sign, self.digits)
        accuracy = Accuracy(self.digits, least_working(2 * self.digits), len(problem.facts))
        best.bits = accuracy.proof_bits
        loose = self._relaxed(best, [], self.digits, budget.share(1 / 4))
        laws = [law] if loose and (law := loose.proof.witness) else []
        frames = [_frame(laws, place, axis) for place, axis in enumerate(self._support.axes)]
        options = self._options(laws, frames)
        with suppress(StuckError, OutOfTimeError, GoalFailsError):
            if not self._support.lines[1:]:
                own = list(dict.fromkeys(self._others(laws)))
                self._by_slices(best, own or options, options, accuracy, budget.share(2 / 3))
        if not best.is_sharp:
            self._seek_a_law(best, options, frames, accuracy, budget.share(1 / 3))
        if loose and isinstance(loose.proof, Unbounded) and loose.proof.ray and best.law:
            best.offer_rays(best.law, [loose.proof.ray])
        if not (best.is_sharp or best.unbounded or _is_close(best)):
            count = min(max(3, int(_MOST_CELLS ** (1 / len(self._support.lines)))), _MOST_KNOTS)
            frame_of = dict(zip(self._support.names, frames, strict=True))
            texts = [text for line in self._support.lines for text in _implied(line, frame_of[line.names[0]], count)]
            with suppress(InputError):  # There are too many pieces.
                self._relaxed(best, texts, min(self.digits, _ROUGH_DIGITS), budget)
        return best.proposal(OUT_OF_TIME if budget.seconds_left <= 0 else ON_KNOTS)

    def _relaxed(self, best: BestProof, texts: Sequence[str], digits: int, budget: Budget) -> Proposal | None:
        """Solve the problem about points, with the facts that some functions have nonnegative means."""
        problem, names = best.problem, self._support.names
        more = (Fact(f"shape: {text}", read_formula(text, names, "[shape]"), ZERO, None, False) for text in texts)
        plain = MomentProblem(self._support.points, problem.objective, (*problem.facts[1:], *more))
        try:
            found = self._new(plain, digits).prove(best.sign, budget)
        except NoDistributionError as refutation:
            with suppress(CertificateError, GoalFailsError), precision(refutation.bits):
                dual = self._translated(with_trees(plain, refutation.dual, -1, 0, found_tree))
                check_infeasible(problem, dual)
                raise NoDistributionError(dual, refutation.bits) from None
            return None
        if isinstance(proof := found.proof, SideProof):
            with suppress(CertificateError, GoalFailsError), precision(found.bits):
                dual = self._translated(with_trees(plain, proof.dual, best.sign, 1, found_tree))
                check_bound(problem, dual, proof.bound, best.sign)
                best.keep(SideProof(proof.bound, dual))
                best.bits = max(best.bits, found.bits)
        return found

    def _translated(self, dual: Dual) -> Dual:
        assert dual.tree
        shaped = {label: abs(y) for label, y in dual.multipliers.items() if label.startswith("shape: ")}
        first = subtraction(self._support, [(y, label.removeprefix("shape: ")) for label, y in shaped.items() if y])
        multipliers = {label: y for label, y in dual.multipliers.items() if label not in shaped}
        return Dual(multipliers, Tree([first, *dual.tree.steps], dual.tree.precision))

    def _others(self, laws: Sequence[Witness]) -> list[Point]:
        """List the values that the variables with no shape have at some atoms."""
        shaped = {line.names[0] for line in self._support.lines}
        places = [place for place, name in enumerate(self._support.names) if name not in shaped]
        return [tuple(atom[k] for k in places) for law in laws for atom in law.points]

    def _options(self, laws: Sequence[Witness], frames: Sequence[Frame]) -> list[Point]:
        ladders = [_ladder(axis, x.centre, x.spread) for axis, x in zip(self._support.axes, frames, strict=True)]
        draw = random.Random(0)
        drawn = Witness([tuple(map(draw.choice, ladders)) for _ in range(4 * _MOST_OPTIONS)], [])
        own = list(dict.fromkeys(self._others(laws)))
        return list(dict.fromkeys([*own, *self._others([drawn])]))[: max(len(own), _MOST_OPTIONS)]

    def _by_slices(
        self, best: BestProof, options: list[Point], more: list[Point], accuracy: Accuracy, budget: Budget
    ) -> None:
        """Solve at some values of the other variables. The least slack there is a fact, whose law gives more values.

        If nothing ties them to the shaped variable, that fact loses nothing.
        """
        for count in range(_ROUNDS):
            with precision(accuracy.bits):
                (exchange := StripExchange(best, options, False, accuracy, budget)).run()
            text, is_done = exchange.subtracted, best.is_sharp or best.unbounded
            is_hopeful = text and text.count(">") <= _MOST_KNOTS and not is_done
            found = self._relaxed(best, [text], self.digits, budget) if text and is_hopeful else None
            laws = [found.proof.witness] if found and found.proof.witness else []
            new = [x for x in dict.fromkeys([*self._others(laws), *more]) if x not in options]
            if best.is_sharp or best.unbounded or not new or (count and best.law and not _is_close(best)):
                return
            options = [*options, *new]

    def _seek_a_law(
        self, best: BestProof, options: Sequence[Point], frames: Sequence[Frame], accuracy: Accuracy, budget: Budget
    ) -> None:
        support = self._support
        with suppress(StuckError, OutOfTimeError, CertificateError, InputError), precision(accuracy.bits):
            atoms = dict.fromkeys(_diagonals(support, dict(zip(support.names, frames, strict=True)), options), ONE)
            rows = rows_of(best.problem.facts)
            if atoms:
                program = LawProgram(best.problem, rows, [x for x in rows if x.sense], atoms, best.sign, accuracy)
                best.offer_law(program.best(ZERO if program.is_exact else fmpq(10) ** -self.digits, set(), budget))


def _is_close(best: BestProof) -> bool:
    return bool(best.dual and best.law and agree(best.dual.bound, best.law.attained, _CLOSE_DIGITS))


def _frame(laws: Sequence[Witness], place: int, axis: Axis) -> Frame:
    atoms = [(x[place], w) for law in laws for x, w in zip(law.points, law.weights, strict=True) if w > _HEAVY]
    centre = sum((x * weight for x, weight in atoms), ZERO) if atoms else axis.start
    spread = midpoint(arb(sum(((x - centre) ** 2 * weight for x, weight in atoms), ZERO)).sqrt())
    spread = max(spread, abs(centre - axis.start) / 4 if axis.ends != (None, None) else ZERO)
    spread = power_of_two(spread) / 2 if spread > _HEAVY * abs(centre) else ONE
    values = [x for x, _ in atoms] or [centre]
    return Frame(simplest_near(centre, spread / 8), max(spread, axis.step), min(values), max(values))


def _ladder(axis: Axis, centre: fmpq, spread: fmpq) -> list[fmpq]:
    """List values of an axis on both sides of a centre."""
    if axis.listed:
        return list(axis.listed)
    values = (axis.floor(centre + way * k * spread) for k in (ZERO, *_PLACES) for way in (-1, 1))
    return sorted({*filter(axis.contains, values), *(end for end in axis.ends if end is not None)})


def _knots(axis: Axis, start: fmpq, way: int, frame: Frame, count: int) -> list[fmpq]:
    """List knots outward from a value."""
    reach = 2 * max(frame.high - start, start - frame.low, 2 * frame.spread)
    reach = reach if (end := axis.ends[way > 0]) is None else min(reach, abs(end - start))
    distances = (reach * fmpq(k * (k + 2), count * (count + 2)) for k in range(1, count))
    values = [axis.floor(start + way * simplest_near(distance, distance / 50)) for distance in distances]
    last = axis.floor(start + way * simplest_near(reach, reach / 50))
    last = end if end is not None and reach == abs(end - start) else last
    return sorted({start, *(x for x in (*values, last) if axis.contains(x) and way * (x - start) > 0)})[::way]


def _ramp(x: str, first: fmpq, last: fmpq) -> str:
    """Write the function that goes from 0 to 1 between two values."""
    return f"(min(max({x}, {min(first, last)}), {max(first, last)}) - ({first}))/({last - first})"


def _implied(line: Shaped, frame: Frame, count: int) -> Iterator[str]:
    """List bounded functions that have a nonnegative mean under a shape."""
    (x,), axis = line.names, line.axes[0]
    half = line.half if isinstance(line, Mirrored) else line
    count = count if isinstance(half, Mixtures) and half is line and half.mode in axis.ends else max(2, count // 2)
    if isinstance(line, Mirrored):
        for first, last in pairwise(
            _knots(Axis(None, None, axis.step), half.axes[0].floor(line.centre), 1, frame, count)
        ):
            ramps = _ramp(x, first, last), _ramp(x, 2 * line.centre - first, 2 * line.centre - last)
            yield from (f"{one} - {other}" for one, other in (ramps, ramps[::-1]))
    for way in (-1, 1) if isinstance(half, Mixtures) else ():
        assert isinstance(half, Mixtures)
        start = half.free.axes[0].ends[way > 0] if half.free else half.mode
        if start is None or (way < 0 and half is not line) or len(knots := _knots(axis, start, way, frame, count)) < 2:
            continue
        rises = [f"({x} {'>=' if way > 0 else '<='} {start})", *(_ramp(x, *pair) for pair in pairwise(knots))]
        widths = [axis.step, *(abs(last - first) for first, last in pairwise(knots))]
        if knots[-1] == axis.ends[way > 0]:
            rises, widths = [*rises, "0"], [*widths, axis.step]
        pairs = zip(pairwise(rises), pairwise(widths), strict=True)
        hats = [f"({up} - {down})/({sum(sides, ZERO)})" for (up, down), sides in pairs]
        yield from (f"{near} - {far}" for near, far in pairwise(hats))


def _stays_inside(support: Marginals, segment: Point) -> bool:
    """Look at points next to the ends. That saves finding where a segment leaves."""
    ends = list(zip(segment, segment[len(support.names) :], strict=False))
    points = [tuple(a + (b - a) * share for a, b in ends) for share in (_HEAVY, 1 - _HEAVY)]
    return all(support.points.meet_where(points))


def _diagonals(support: Marginals, frames: dict[str, Frame], options: Sequence[Point]) -> Iterator[Point]:
    """List atoms on which each shaped variable has one uniform law, and all move together or against each other."""
    choices: list[list[list[tuple[fmpq, fmpq]]]] = []
    for line in support.lines:
        half = line.half if isinstance(line, Mirrored) else line
        peak, frame = half.mode if isinstance(half, Mixtures) else half.axes[0].start, frames[line.names[0]]
        ends = _ladder(half.axes[0], peak, frame.spread + abs(frame.centre - peak) / 2)
        ends = sorted({*ends, *filter(half.axes[0].contains, (frame.low, frame.high))})
        atoms = [(min(z, peak), max(z, peak)) if isinstance(half, Mixtures) else (z,) for z in ends]
        own = [[(ends[0], ends[-1]) for _, ends in 2 * line.segments(atom)][:2] for atom in atoms]
        choices.append([*own, *([ends[::-1] for ends in law[::-1]] for law in own if choices)])
    draw, shaped = random.Random(0), [line.names[0] for line in support.lines]
    one = read_formula("1", support.names, "1")
    moves = [*((x, x) for x in options), *permutations(options[:_MOST_MOVING], 2)]
    is_few = len(moves) * math.prod(map(len, choices)) <= _MOST_DIAGONALS
    drawn = ((draw.choice(moves), tuple(map(draw.choice, choices))) for _ in range(_MOST_DIAGONALS))
    for move, laws in product(moves, product(*choices)) if is_few else drawn:
        halves = []
        for part in (0, 1):
            rest, sides = zip(*move, strict=True), dict(zip(shaped, (law[part] for law in laws), strict=True))
            pairs = [sides.get(name) or next(rest) for name in support.names]
            halves.append(tuple(x for point in zip(*pairs, strict=True) for x in point))
        atom = (ONE, *halves[0]) if halves[0] == halves[1] else (ONE / 2, *halves[0], ONE / 2, *halves[1])
        with suppress(CertificateError):
            if all(_stays_inside(support, half) for half in halves) and support.contains(atom):
                support.values([one], [atom])  # It refuses variables that cannot move together.
                yield atom
