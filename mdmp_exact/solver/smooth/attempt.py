"""One side of one problem: rounds of the exchange, and the proofs and laws that are tried as they close in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import arb, fmpq

from ...elaborate.isolation import GoalFailsError
from ...elaborate.naming import Naming
from ...errors import CertificateError, InputError, WorkLimitError
from ...traits import is_real
from ...trusted.core.checker import least_expectation, slack
from ...trusted.core.claims import Dual, Tree
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.region import Goal
from ...trusted.real.paths import Path
from ..budget import Budget
from ..columns.attempt import COARSE, FINER, Attempt, Outcome
from ..columns.best import BestProof
from ..columns.law_lp import Found, LawProgram
from ..columns.master import Column
from ..columns.numerics import StuckError, rounded, simplest_near
from ..columns.rays import rays_along
from ..columns.rows import Vector, labelled
from ..space.patches import nearest
from ..space.proving import Prover
from .endings import InSpace
from .exchange import Atom, Exchange
from .multiples import with_multiples

TOO_MANY_SLICES = (
    "a closer bound would take too many slices to prove, as when the dual meets the objective along a curve"
)

_ROUNDS_FOR_A_DIGIT = 10
_REFUTATIONS_BEFORE_A_RAY = 4
"""A logarithm falls too slowly to seem unbounded, and its duals keep failing."""
_TRIES_ON_A_LINE, _TRIES, _TRIES_FOR_A_GUESS = 4_000, 300, 12
_BOXES, _BOXES_FOR_A_GUESS = 20_000, 1_000
_CENTRAL = 16


class SmoothAttempt(Attempt[Exchange]):
    spare_digits, most_refutations, most_rounds = 1, 30, 100

    def __init__(self, exchange: Exchange, prover: Prover, best: BestProof, budget: Budget) -> None:
        super().__init__(exchange, exchange.problem, exchange.frame.far, best, budget)
        self.prover = prover
        self.obstacle: str | None = None

    def run(self) -> None:
        exchange, has_coarse = self.exchange, not self.budget.is_limited
        for _ in range(self.most_rounds + _ROUNDS_FOR_A_DIGIT * self.digits):
            if (relation := exchange.master.miss(exchange.rhs)) and self._disprove(relation) is Outcome.REFUTED:
                need = arb.pos_inf()
            else:
                need = self._round()
            value = exchange.master.value
            if self.refutations > self.most_refutations:
                break
            if self._seems_unbounded or (self.refutations == _REFUTATIONS_BEFORE_A_RAY and self.best.law is None):
                self._find_rays()
                if self._seems_unbounded or self.best.unbounded:
                    return
            if not exchange.fits:
                if not self._goes_on_outside(need, value):
                    break
            elif 4 * need <= (tolerance := self._tolerance(value)):
                if self._finish(tolerance) is not Outcome.REFUTED:
                    break
            elif not has_coarse and 4 * need <= (coarse := (COARSE * abs(value)).mid()):
                has_coarse = self._try(self._lowered(exchange.master.multipliers, coarse)) is not Outcome.REFUTED
                self.find_law(self.budget)
        if not self.best.is_sharp:
            self._settle_for_less(need)
        if self.best.dual is None and exchange.fits:
            self._find_rays()

    def _simplified(self, multipliers: Sequence[arb], error: arb) -> Vector:
        """Give short multipliers that change the dual by at most so much of the margin, near the mass."""
        exchange = self.exchange
        columns = [*exchange.near, *(column for column in exchange.columns(exchange.basis) if column in exchange.near)]
        margins, vector = exchange.margin_at(columns), []
        for place, (row, multiplier) in enumerate(zip(exchange.rows, multipliers, strict=True)):
            reach = max(abs(column.values[place] / size).mid() for column, size in zip(columns, margins, strict=True))
            reach = max(reach, 1 / arb(abs(exchange.margin[place]) or exchange.frame.far))
            room = error / (len(multipliers) * reach)
            found = simplest_near(multiplier, room)
            found = found if found.q**2 * room < (1 + abs(found)) / 100 else rounded(multiplier, room)
            vector.append(found if row.sense * found >= 0 else ZERO)
        return vector

    def _lowered(self, multipliers: Sequence[arb], margin: arb) -> Vector:
        share = margin / self.exchange.value_of(self.exchange.margin)
        lowered = [y - share * part for y, part in zip(multipliers, self.exchange.margin, strict=True)]
        return self._simplified(lowered, share / 16)

    def _guesses(self, multipliers: Sequence[arb], tolerance: arb, objective: int = 1) -> Iterator[Vector]:
        """List simple multipliers that lose next to nothing, and whose slack is nowhere seen negative."""
        exchange, seen = self.exchange, []
        for error in (30 * (tolerance * exchange.size).sqrt(), 100 * tolerance):
            vector = self._simplified(multipliers, error)
            is_simple = all(y.q**2 * error < exchange.size * (1 + abs(y)) / 100 for y in vector)
            if (
                is_simple
                and vector not in seen
                and abs(self.exchange.value_of(vector) - self.exchange.value_of(multipliers)) <= 4 * tolerance
            ):
                seen.append(vector)
                if min(exchange.slack_at(vector, exchange.known, objective)) >= -self._noise:
                    yield vector

    @property
    def _noise(self) -> arb:
        return self.exchange.size * self.exchange.accuracy.small(7)

    def _finish(self, tolerance: arb) -> Outcome:
        multipliers = self.exchange.master.multipliers
        if (found := with_multiples(self.problem, self.exchange.rows, multipliers, self.best.sign)) is not None:
            rest, more = found
            if self._try(self._lowered(rest, tolerance), is_a_guess=True, more=more) is Outcome.PROVED:
                self.find_law(self.budget)
                return Outcome.PROVED
        guessed = (self._try(vector, is_a_guess=True) for vector in self._guesses(multipliers, tolerance))
        outcome = Outcome.PROVED if Outcome.PROVED in guessed else self._try(self._lowered(multipliers, tolerance))
        if outcome is Outcome.PROVED:
            self.find_law(self.budget)
        self.obstacle = TOO_MANY_SLICES if outcome is Outcome.FAILED else None
        return outcome

    def _settle_for_less(self, need: arb) -> None:
        """Prove the dual with ever less margin, until that fails."""
        exchange, best = self.exchange, self.best
        value, multipliers = exchange.master.value, exchange.master.multipliers
        first = max(8 * need, COARSE * max(abs(value), COARSE * exchange.size)).mid()
        for margin in (first, first * FINER) if first.is_finite() else ():
            while margin > 4 * need and margin > 2 * self._tolerance(value):
                is_known = self._reaches(value, 2 * margin)
                if not is_known and self._try(self._lowered(multipliers, margin)) is not Outcome.PROVED:
                    break
                margin /= FINER
            if best.dual:
                break
        self.find_law(self.budget)

    def _disprove(self, multipliers: Sequence[arb]) -> Outcome:
        scaled = [multiplier / self.exchange.value_of(multipliers) for multiplier in multipliers]
        for vector in self._guesses(scaled, self.exchange.accuracy.small(2), objective=0):
            self._try(vector, objective=0, is_a_guess=True)
        return self._try(self._lowered(scaled, arb(1) / 2), objective=0)

    def _try(
        self, vector: Vector, objective: int = 1, is_a_guess: bool = False, more: dict[str, fmpq] | None = None
    ) -> Outcome:
        """Prove a dual and keep it; with no objective, raise `NoDistributionError`. A refutation adds its points.

        It may have ``more`` multipliers, for multiples of the facts.
        """
        exchange, problem, sign = self.exchange, self.problem, self.best.sign if objective else -1
        dual, is_a_line = labelled(exchange.rows, vector, sign) | (more or {}), len(problem.support.names) == 1
        endings = InSpace(self.prover.with_boxes(_BOXES_FOR_A_GUESS if is_a_guess else _BOXES))
        tries = _TRIES_FOR_A_GUESS if is_a_guess else _TRIES_ON_A_LINE + 40 * self.digits if is_a_line else _TRIES
        with precision(self.best.bits):
            gap = abs(arb(least_expectation(problem, dual, sign)) - exchange.master.value).mid() / exchange.size
        bits = 24 + min(max(0, -math.floor(float(gap.log()) / math.log(2))) if gap > 0 else 0, self.best.bits // 3)
        with precision(self.best.bits):
            try:
                goal = Goal(problem.support, slack(problem, dual, sign, objective))
                tree = Tree(Naming(endings, bits, tries, is_a_guess).steps(goal, exchange.basis))
            except GoalFailsError as failure:
                point = failure.point
            except WorkLimitError:
                raise
            except (CertificateError, InputError):  # A part is too large to expand, or of too high a degree.
                return Outcome.FAILED
            else:
                return self._keep(Dual(dual, tree), objective)
        return Outcome.FAILED if is_a_guess else self._refuted(vector, objective, point)

    def _refuted(self, vector: Vector, objective: int, point: Point) -> Outcome:
        exchange = self.exchange
        columns = exchange.around(tuple(map(nearest, exchange.region.box, point)))
        columns += exchange.dips(vector, [column.source.point for column in columns], self.budget, objective)
        slacks = exchange.slack_at(vector, columns, objective)
        lower = [
            column for column, value in zip(columns, slacks, strict=True) if value < -self._noise * column.source.scale
        ]
        exchange.samples += lower[:2]
        exchange.add(lower)
        self.refutations += bool(lower)
        return Outcome.REFUTED if lower else Outcome.FAILED

    @property
    def _seems_unbounded(self) -> bool:
        exchange = self.exchange
        return bool(exchange.master.value < -exchange.size * arb(10) ** (self.digits + 12))

    def _find_rays(self) -> None:
        """Find a law that can absorb changes in the facts, and then the rays."""
        exchange, best = self.exchange, self.best
        calm = Exchange(self.problem, 0, exchange.accuracy, exchange.frame, self.budget)
        calm.start()
        SmoothAttempt(calm, self.prover, best, self.budget).make_fit()
        central = [column for column in calm.known if calm.frame.size(column.source.point) < _CENTRAL]
        for columns in (central, calm.near + calm.columns(calm.basis), calm.known):
            if law := self._law_on(columns, self.budget, inside=True):
                best.offer_law(law)
                best.offer_rays(law, rays_along(self.problem, self._paths(), best.sign, self.budget))
                break

    def _paths(self) -> Iterator[Path]:
        """List paths toward the atoms that have run off, and into the ends of the axes."""
        frame, box = self.exchange.frame, self.exchange.region.box
        for point in self.exchange.basis:
            inward = frame.inward(point)
            ways = [simplest_near(z / (max(map(abs, inward)) or ONE), fmpq(1, 50)) for z in inward]
            whole = math.lcm(*(int(way.q) for way in ways))
            rate = tuple(way * whole * (side.step or ONE) for way, side in zip(ways, box, strict=True))
            simple = tuple(
                nearest(side, simplest_near(x, s / 2**20)) for side, x, s in zip(box, point, frame.spread, strict=True)
            )
            start = tuple(x if abs(z) < 2**20 else c for x, z, c in zip(simple, inward, frame.centre, strict=True))
            yield Path(start, rate, 1)
            yield Path(simple, tuple(fmpq((x > y) - (x < y)) for x, y in zip(point, simple, strict=True)), -1)

    def find_law(self, budget: Budget) -> None:
        """Look on simple points beside the basis, and then on all the points that are at hand."""
        exchange, best = self.exchange, self.best
        simple = exchange.columns(self._simple_points())
        basis = exchange.columns(exchange.basis)
        sample = [column for column in exchange.master.sample if isinstance(column.source, Atom)]
        for columns in (simple, basis, [*basis, *sample], exchange.known):
            if not best.is_sharp:
                best.offer_law(self._law_on(columns, budget))

    def _simple_points(self) -> Iterator[Point]:
        frame, box = self.exchange.frame, self.exchange.region.box
        share = fmpq(1, 10 ** (self.digits // 3 + 1))
        for point in self.exchange.basis:
            yield tuple(
                simplest_near(x, s * share) if is_real(side) else x
                for x, s, side in zip(point, frame.spread, box, strict=True)
            )

    def _law_on(self, columns: Sequence[Column], budget: Budget, inside: bool = False) -> Found | None:
        """If the law is to be ``inside``, it has positive weights and full rank."""
        exchange, rows = self.exchange, self.exchange.rows
        atoms, loose = dict(column.source for column in columns), [row for row in rows if row.sense]
        with suppress(StuckError, InputError):
            program = LawProgram(self.problem, rows, loose, atoms, self.best.sign, exchange.accuracy) if atoms else None
            aside = fmpq(1, 10 ** (2 * self.digits + 6))
            for share in (
                () if program is None else [aside] if inside else [ZERO] if program.is_exact else [ZERO, aside]
            ):
                if program and (found := program.best(share, set(exchange.basis), budget)):
                    return found
        return None
