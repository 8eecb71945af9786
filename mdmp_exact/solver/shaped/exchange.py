"""Column generation on the atoms of `Strips`: a dual, and a law that comes near it; or a ray; or a refutation."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import arb, fmpq

from ...elaborate.claims import proved_refutation
from ...elaborate.isolation import GoalFailsError
from ...elaborate.marginals import subtraction
from ...errors import CertificateError
from ...trusted.core.claims import Dual, real
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.marginals import Marginals
from ...trusted.real.evaluate import midpoint
from ...trusted.real.paths import Path
from ..budget import Budget
from ..columns.best import BestProof
from ..columns.law_lp import LawProgram
from ..columns.master import Column, Master
from ..columns.numerics import Accuracy, power_of_two, rounded, simplest_near
from ..columns.rays import rays_along
from ..columns.rows import Vector, labelled, rows_of
from ..proposals import NoDistributionError
from .strips import Strips

_MOST_ROUNDS, _ROUNDS_FOR_A_ROW = 200, 20
_SPARE_DIGITS, _WIDE_EVERY = 4, 4
_MARGINS = 10**4
"""A function is worth subtracting only if its dual is within so many margins of the optimum."""
_MOST_RAY_STARTS = 16
_USUAL = 0.01
"""An atom that can take this share of the mass, as far as each fact alone goes, shows the size of the objective."""


class StripExchange:
    """The other variables take the values in ``options``. Unless those are all, no bound is proved.

    The least slack over them is then kept as ``subtracted``: a function whose mean the shape makes nonnegative.
    """

    obstacle = None

    def __init__(
        self, best: BestProof, options: Sequence[Point], are_all: bool, accuracy: Accuracy, budget: Budget
    ) -> None:
        self.best, self.options, self.are_all, self.accuracy, self.budget = best, options, are_all, accuracy, budget
        self.problem, self.sign, self.rows = best.problem, best.sign, rows_of(best.problem.facts)
        self.digits = accuracy.digits + _SPARE_DIGITS + accuracy.extra // 2
        with precision(accuracy.proof_bits):
            self.strips = Strips(self.problem, options, self.digits, budget)
        self.levels = [midpoint(real(row.level)) for row in self.rows]
        self.sizes = [abs(level) or ONE for level in self.levels]
        self.columns: dict[Point, Column] = {}
        self._costs: dict[Column, arb] = {}
        self._slacks = {
            place: Column([arb(-row.sense * size * (k == place)).mid() for k in range(len(self.rows))], arb(0), ())
            for place, (row, size) in enumerate(zip(self.rows, self.sizes, strict=True))
            if row.sense
        }
        self._kept: list[Column] = []
        self.subtracted: str | None = None

    def run(self) -> None:
        if not (sample := self._sample()):
            self._refute([ONE, *[ZERO] * (len(self.rows) - 1)])
            return
        self.master = master = Master(sample, self._slacks, self.accuracy)
        rhs, self._kept = [arb(level).mid() for level in self.levels], list(master.sample)
        if relation := master.miss(rhs):
            self._refute(list(map(midpoint, relation)))
        master.start(rhs, arb(1))
        self._optimise(0)
        if master.value > self.accuracy.small(1):
            self._refute(self._multipliers())
            return
        self._kept += master.basis
        usual = [abs(cost) for column, cost in self._costs.items() if column.values[0] > _USUAL]
        self._size = midpoint(max(usual, default=arb(0))) or ONE
        master.artificial.cost = (self._size / self.accuracy.small(2)).mid()
        self._optimise(self.sign)
        self._settle()

    def _settle(self) -> None:
        best, master = self.best, self.master
        value, optimal = abs(midpoint(master.value)), list(master.basis)
        if value > self._size * 10**self.digits and not all(map(self._is_near, filter(self._costs.get, optimal))):
            self._prove_unbounded()
            if best.unbounded:
                return
        margin = max(value, self._size / 10 ** (2 * self.digits)) / 10 ** (self.digits - 2)
        zeros = self._offer_duals(margin)
        self._offer_law([*zeros, *optimal])
        if not (best.is_sharp if self.are_all else self.subtracted):
            self._optimise(self.sign, margin)
            self._offer_duals(margin)
        best.is_final = best.is_sharp

    def _is_near(self, column: Column) -> bool:
        return bool(column.source) and bool(column.values[0] > arb(10) ** -self.digits)

    def _priced(self, factors: Sequence[fmpq], below: fmpq | None, is_wide: bool = True) -> list[Column]:
        """Give the columns of the atoms with the lowest mean of a combination, if that is ``below`` some level."""
        envelope, found = self.strips.envelope(factors), []
        priced = sorted(self.strips.lowest(self.strips.folded(envelope), is_wide), key=self.strips.rank)
        for _, atom in [x for x in priced if below is None or x.mean < below][: 4 + 2 * len(self.rows)]:
            if column := self.strips.column(envelope, atom):
                flat, (*means, cost) = column
                if flat not in self.columns:
                    scale = 1 / power_of_two(max(abs(x) / size for x, size in zip(means, self.sizes, strict=True)))
                    self.columns[flat] = Column([arb(x * scale).mid() for x in means], arb(0), (flat, scale))
                    self._costs[self.columns[flat]] = arb(cost * scale).mid()
                found.append(self.columns[flat])
        return found

    def _sample(self) -> list[Column]:
        """Take the atoms that make each row least or greatest, and some more. Those all but surely span the rows."""
        draw, count = random.Random(0), len(self.rows)
        for place in range(3 * count):
            self.budget.check("preparing")
            factors = [fmpq(draw.randint(-99, 99), 100 if place >= 2 * count else 10**4) for _ in range(count)]
            factors[place % count] += (1, -1, 0)[place // count]
            self._priced(
                [*(factor / size for factor, size in zip(factors, self.sizes, strict=True)), ZERO],
                None,
                place % count < 2,
            )
        return list(self.columns.values())

    def _multipliers(self) -> Vector:
        unit = self.accuracy.small(2)
        return [rounded(y, abs(y) * unit) if y != 0 else ZERO for y in self.master.multipliers]

    def _optimise(self, sign: int, margin: fmpq = ZERO) -> None:
        """With the sign 0, stop once a law fits. The ``margin`` keeps the slack positive far out."""
        master, pool = self.master, list(self.columns.values())
        size = self._size if sign else ONE
        for count in range(_MOST_ROUNDS + _ROUNDS_FOR_A_ROW * len(self.rows)):
            self.budget.check(f"round {count + 1}")
            for column in (*pool, *self._kept, *master.basis):
                if column in self._costs:
                    column.cost = (sign * self._costs[column] - (0 if self._is_near(column) else margin)).mid()
            before = list(master.basis)
            master.optimise([*self._slacks.values(), *self._kept, *pool], size * self.accuracy.small(6), self.budget)
            if (count and master.basis == before) or (not sign and master.artificial not in master.basis):
                return
            gap = max(abs(midpoint(master.value)), size / 10 ** (self.digits + 2)) / 10**self.digits
            factors = [*(-y for y in self._multipliers()), fmpq(sign)]
            new = self._priced(factors, -gap if sign else -gap / 10**4, not count % _WIDE_EVERY)
            pool = [*pool[-10 * len(self.rows) :], *new]

    def _candidates(self, vector: Vector) -> Iterator[Vector]:
        """Round some multipliers to simple fractions, the simplest first."""
        total = max(abs(y) * size for y, size in zip(vector, self.sizes, strict=True))
        tried = []
        for digits in (1, 2, 3, self.digits // 3, self.digits // 2 - 1, self.digits - 2, self.digits + 2, None):
            errors = [ZERO if digits is None else total / size / 10**digits for size in self.sizes]
            near = [simplest_near(y, error) for y, error in zip(vector, errors, strict=True)]
            near = [y if y * row.sense >= 0 else ZERO for y, row in zip(near, self.rows, strict=True)]
            if near not in tried:
                tried.append(near)
                yield near

    def _lowered(self, vector: Vector, sign: int) -> Vector | None:
        """Lower the constant until the slack has no negative mean. Give None if no constant will do."""
        for _ in range(2 * self.digits):
            folded = self.strips.folded(self.strips.envelope([*(-y for y in vector), fmpq(sign)]))
            if self.strips.falls_without_end(folded):
                return None
            if (dip := min((x.mean for x in self.strips.lowest(folded)), default=ZERO)) >= 0:
                return vector
            vector = [vector[0] + simplest_near(dip * fmpq(5, 4), -dip / 8), *vector[1:]]
        return None

    def _value(self, vector: Vector) -> fmpq:
        return sum((y * level for y, level in zip(vector, self.levels, strict=True)), ZERO)

    def _offer_duals(self, margin: fmpq) -> list[Column]:
        """Offer the best rounding that is proved, and give the atoms at which its slack is 0."""
        candidates = ([ZERO] * len(self.rows), *self._candidates(self._multipliers()))
        lowered = filter(None, (self._lowered(vector, self.sign) for vector in candidates))
        best = midpoint(self.master.value) - margin
        for vector in sorted(lowered, key=lambda vector: -min(self._value(vector), best)):
            if not self.are_all and self._value(vector) < best - _MARGINS * margin:
                break
            for less in (ZERO, simplest_near(margin / 4, margin / 8))[not self.strips.is_exact :]:
                if self._offer([vector[0] - less, *vector[1:]]):
                    return self._priced([*(-y for y in vector), fmpq(self.sign)], margin)
        return []

    def _offer(self, vector: Vector) -> bool:
        if self.are_all:
            return self.best.offer_dual(labelled(self.rows, vector, self.sign)) is not None
        return self._keep_least_slack(vector, self.sign)

    def _keep_least_slack(self, vector: Vector, sign: int) -> bool:
        pieces, support = self.strips.envelope([*(-y for y in vector), fmpq(sign)]), self.problem.support
        assert isinstance(support, Marginals)
        with suppress(GoalFailsError), precision(self.accuracy.proof_bits):
            subtraction(support, [(ONE, text := self.strips.ruler.text(pieces, *support.lines[0].names))])
            self.subtracted = text
        return self.subtracted is not None

    def _refute(self, vector: Vector) -> None:
        for near in self._candidates(vector):
            if (lowered := self._lowered(near, 0)) and (value := self._value(lowered)) > 0:
                for less in (ZERO, simplest_near(value / 2, value / 4)):
                    dual = Dual(labelled(self.rows, safer := [lowered[0] - less, *lowered[1:]], -1))
                    if not self.are_all:
                        if self.subtracted or self._keep_least_slack(safer, 0):
                            return
                        continue
                    with suppress(CertificateError), precision(self.accuracy.proof_bits):
                        raise NoDistributionError(proved_refutation(self.problem, dual), self.accuracy.proof_bits)

    def _program(self, columns: Sequence[Column]) -> LawProgram:
        atoms = dict(column.source for column in (*columns, *self._kept) if column.source)
        loose = [row for row in self.rows if row.sense]
        return LawProgram(self.problem, self.rows, loose, atoms, self.sign, self.accuracy)

    def _offer_law(self, columns: Sequence[Column]) -> None:
        program = self._program(columns)
        for aside in [ZERO] if program.is_exact else [ZERO, fmpq(10) ** -self.digits]:
            if found := program.best(aside, set(), self.budget):
                self.best.offer_law(found)
                return

    def find_law(self, budget: Budget) -> None:
        self.budget = budget
        if self._kept:
            self._offer_law(self.master.basis)

    def _prove_unbounded(self) -> None:
        near = [column for column in self.columns.values() if self._is_near(column)]
        self._kept = [column for column in self._kept if self._is_near(column)]
        law = self._program(near).best(fmpq(10) ** -self.digits, set(), self.budget)
        self.best.offer_law(law)
        strips, paths = self.strips, []
        for others in self.options[:: 1 + len(self.options) // _MOST_RAY_STARTS]:
            for way in (-1, 1):
                start, rate = list(others), [ZERO] * len(others)
                start.insert(strips.place, strips.peak)
                rate.insert(strips.place, way * (strips.axis.step or ONE))
                paths.append(Path(tuple(start), tuple(rate), 1))
        if law:
            self.best.offer_rays(law, rays_along(self.problem, paths, self.sign, self.budget))
            self.best.is_final = self.best.unbounded is not None
