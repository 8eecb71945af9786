"""A worst law as a cut: a function of the decisions that no guarantee passes. And the best against some cuts."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import fmpq

from ...elaborate.claims import found_tree, proved_dual
from ...elaborate.marginals import cuts_of_a_law
from ...errors import CertificateError, InputError
from ...threads import cached
from ...traits import is_real
from ...trusted.claims import Best, Nonnegative, Rival, SideProof
from ...trusted.core.checker import Law, check_bound
from ...trusted.core.claims import MASS
from ...trusted.core.numbers import ONE, ZERO, Point, decimal_text, is_rational, precision
from ...trusted.core.terms import Node
from ...trusted.couplings.support import Couplings
from ...trusted.decisions import Game, written_out
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import is_finite
from ...trusted.quantities import Shortfall
from ...trusted.real.evaluate import ends, midpoint
from ...trusted.real.formulas import Formula, fold, formula_of, rational_constant, read_formula
from ...trusted.shapes import Shaped
from ..budget import OutOfTimeError
from ..couplings.constants import irrational_constants
from ..searches import new_search
from ..smooth.defined import defined_tree
from .tangents import tangent_terms
from .trials import Trial, Trials

BITS = 320
"""Enough for a difference over a step of 1e-30."""


@dataclass(frozen=True)
class Cut:
    """It comes from a trial at the ``point``, which ends in the threshold if the game has one."""

    rival: Rival
    value: Node
    function: Formula
    point: Point

    def at(self, point: Point) -> fmpq:
        with precision(BITS):
            return midpoint(self.function.at([point])[0])

    @property
    def is_linear(self) -> bool:
        return self.function.polynomial is not None and self.function.polynomial.total_degree() <= 1


class Cuts:
    """A law that is not on points needs the objective's tangent.

    In several decisions, that also spares many pieces. And its slopes are rational, even if the objective's are not.
    """

    def __init__(self, trials: Trials, game: Game) -> None:
        self.trials, self.game, support = trials, game, trials.problem.support
        self.names = game.cover([Node("number")]).support.names
        self.needs_terms = isinstance(support, Shaped | Couplings)
        count, f = sum(map(is_real, game.allowed.axes)), written_out(game.f, {})
        has_irrationals = next(irrational_constants(f), None) is not None
        self.tries_terms = not game.tail and (self.needs_terms or count > 1 or (count > 0 and has_irrationals))
        self.found: list[Cut] = []

    def add(self, trial: Trial) -> Cut | None:
        """With a threshold, the first law also gives the cuts with all of it in the tail and with none."""
        if trial.rival is None or trial.law is None:
            return None
        point = (*trial.point, trial.threshold or ZERO) if self.game.has_threshold else trial.point
        with precision(max(BITS, self.trials.bits)):
            rivals = [self._rival(trial)]
            if self.game.has_threshold and not self.found:
                rivals = [*(trial.rival._replace(at=self._tail(trial, x)) for x in (ZERO, None)), *rivals]
            for rival in rivals:
                try:
                    rival = self._with_ranges(rival, trial.law)
                    value = fold(self.game.value(rival, trial.law))
                except (CertificateError, InputError):
                    return None
                self.found.append(Cut(rival, value, formula_of(value, self.names, "a law's value"), point))
        return self.found[-1]

    def _with_ranges(self, rival: Rival, law: Law) -> Rival:
        """Leave room around each ball, as the checker's may differ a little."""
        names, digits = self.trials.problem.support.names, self.trials.digits + 8
        means = [law.mean(read_formula(text, names, "a tangent")) for text, _ in rival.terms if rival.gap]
        if is_rational(numbers := means or law.weights) or (self.game.tail and self.game.sign < 0):
            return rival
        ranges = []
        for low, high in map(ends, numbers):
            room = (high - low) / 50 + abs(low) / 10**digits * (low != high)
            wide = (
                rational_constant(decimal_text(end + way * room, digits, way)) for end, way in ((low, -1), (high, 1))
            )
            ranges.append(tuple(wide) if room else (low, high))
        return rival._replace(ranges=tuple(ranges))

    def _rival(self, trial: Trial) -> Rival:
        assert trial.rival and trial.law
        rival, game = trial.rival._replace(at=()), self.game
        if self.tries_terms and (self.needs_terms or not self._is_polynomial):
            self.tries_terms = (tangent := self._with_terms(trial, rival)) is not None or bool(self.found)
            return tangent or rival
        if game.tail and not self.needs_terms:
            return rival._replace(at=self._at_the_quantile(trial) if game.sign > 0 else self._tail(trial, game.tail))
        return rival

    def _at_the_quantile(self, trial: Trial) -> Point:
        """Give the atom whose value is the best threshold."""
        assert trial.rival and trial.rival.at
        atoms, threshold = trial.rival.witness.points, trial.rival.at[0]
        return min(zip((abs(x - threshold) for x in self._values(trial)), atoms, strict=True))[1]

    @staticmethod
    def _values(trial: Trial) -> list[fmpq]:
        shortfall = trial.problem.quantity
        assert trial.law and isinstance(shortfall, Shortfall)
        return list(map(midpoint, trial.problem.function(shortfall.f).at(trial.law.witness.points)))

    @cached
    def _is_polynomial(self) -> bool:
        function = formula_of(written_out(self.game.f, {}), (*self.trials.problem.support.names, *self.names), "")
        return function.polynomial is not None

    def _tail(self, trial: Trial, mass: fmpq | None) -> Point:
        """Take so much ``mass`` from the highest atoms; None is all. A threshold settles all but the atoms at it."""
        assert trial.law
        values = self._values(trial)
        weights = [x if isinstance(x, fmpq) else max(ZERO, midpoint(x) - fmpq(1, 10**30)) for x in trial.law.weights]
        masses, left, threshold = [ZERO] * len(values), mass, trial.threshold if mass else None
        for k in sorted(range(len(values)), key=values.__getitem__, reverse=True):
            masses[k] = weights[k] if left is None else max(ZERO, min(weights[k], left))
            if threshold is not None and values[k] != threshold:
                masses[k] = weights[k] if values[k] > threshold else ZERO
            left = left if left is None else left - masses[k]
        return tuple(map(self._short, masses, trial.law.witness.points) if self.game.has_threshold else masses)

    def _short(self, mass: fmpq, atom: Point) -> fmpq:
        """Round a long mass down. With a threshold, the masses need not add up to anything."""
        digits = self.trials.digits + 6
        if mass * max(ONE, *map(abs, atom)) * fmpq(100) ** digits < 1:
            return ZERO
        return mass if mass.height_bits() <= 64 else rational_constant(decimal_text(mass, digits, -1))

    def _with_terms(self, trial: Trial, rival: Rival) -> Rival | None:
        """Raise the tangent by as much as the objective is proved to pass it. That must be next to nothing."""
        game, trials, support = self.game, self.trials, self.trials.problem.support
        with suppress(InputError, CertificateError):
            rival = rival._replace(terms=tuple(tangent_terms(written_out(game.f, {}), game.allowed.names, trial.point)))
            if is_finite((gap := game.gap(rival)).support) or (found := self.solved(gap)) is None:
                return None
            bound, proof, _ = found
            if abs(bound) * fmpq(10) ** (trials.digits + 1) > abs(trial.bound or ZERO):
                return None
            if game.sign * bound > 0:
                multipliers = {MASS: proof.dual.multipliers.get(MASS, ZERO) - bound}
                rival = rival._replace(terms=(*rival.terms, (str(bound), "1")))
                proof = proof._replace(dual=replace(proof.dual, multipliers=multipliers))
                check_bound(game.gap(rival), proof.dual, ZERO, -game.sign)
            if isinstance(support, Shaped) and trial.law:
                tangent = (read_formula(text, support.names, "a tangent") for text, _ in rival.terms)
                functions = [*tangent, *(fact.function for fact in trial.law.rows)]
                cuts = cuts_of_a_law(trial.law.support, functions, rival.witness.points)
                rival = rival._replace(witness=replace(rival.witness, cuts=cuts))
            return rival._replace(gap=proof)
        return None

    def solved(self, function: MomentProblem) -> tuple[fmpq, Nonnegative, Point | None] | None:
        """Bound a function in the direction that favours the decision. Give a point that comes near, if any."""
        trials, sign = self.trials, -self.game.sign
        defined = defined_tree(function)
        found = new_search(function, trials.digits + 3).prove(sign, trials.budget.share(1, "the best decision: "))
        if not isinstance(proof := found.proof, SideProof):
            if trials.budget.seconds_left <= 0:
                raise OutOfTimeError
            return None
        trials.bits = max(trials.bits, found.bits, BITS)
        with precision(trials.bits):
            dual, law = proved_dual(function, proof.dual, proof.bound, sign, found_tree), proof.witness
        point = max(zip(law.weights, law.points, strict=True))[1] if law else None
        return proof.bound, Nonnegative(dual, defined), point

    def against(self, cuts: Sequence[Cut]) -> tuple[Best, Point | None] | None:
        """Prove how much any decision can guarantee against some cuts, and give one that comes near."""
        try:
            found = self.solved(self.game.cover([cut.value for cut in cuts]))
        except InputError as error:  # They may have too many pieces, or no value at some decision.
            self.trials.obstacle = f"other decisions could not be ruled out ({error})"
            return None
        return found and (Best(found[0], tuple(cut.rival for cut in cuts), found[1]), found[2])
