"""One side of one problem: rounds of the exchange, and the proofs and laws that are tried as they close in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import arb

from ...traits import is_real
from ...trusted.core.checker import slack
from ...trusted.core.claims import Dual
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import ZERO
from ...trusted.core.terms import number
from ..budget import Budget
from ..columns.attempt import COARSE, FINER, Attempt, Outcome
from ..columns.best import BestProof
from ..columns.rays import rays_along
from ..columns.rows import Vector, labelled
from .bisection import NotProvedError
from .duals import readable, simplified, vertex_dual, with_margin
from .exchange import Exchange
from .laws import law_on, on_the_zeros, true_points
from .piecewise import CandidatePoint
from .proving import Prover
from .rays import paths_of
from .relaxation import Relaxation, product_choices

TOO_MANY_BOXES = "a closer bound would take too many boxes to prove, as when the dual meets the objective along a curve"
BOXES = 60_000
"""One proof may look at so many. A dual with isolated zeros needs a few thousand; one with a ridge, millions."""
_BOXES_FOR_A_GUESS = 20_000
_ROUNDS_FOR_A_DIGIT = 12
_ROUNDS_TO_BE_EXACT, _ROUNDS_AFTER_SQUARES = 80, 12
_FEW_VARIABLES, _SMALL_PROGRAM = 3, 150
"""In so few variables the exchange is quick, and comes before any but a small semidefinite program on real axes."""
_DIGITS_TO_GUESS = 22
"""The multipliers of a semidefinite program have half its digits, and a guess needs about ten."""


def _is_a_square(function: Function) -> bool:
    return isinstance(function, Term) and function.node.op == "pow" and function.node.args[1] == number(2)


class SpaceAttempt(Attempt[Exchange]):
    """``is_hard`` is set once a dual that seems true could not be proved."""

    spare_digits, most_refutations, most_rounds = 2, 40, 150

    def __init__(self, exchange: Exchange, prover: Prover, best: BestProof, budget: Budget) -> None:
        self.piecewise, self.prover, self.is_hard = exchange.piecewise, prover, False
        super().__init__(exchange, self.piecewise.problem, self.piecewise.frame.far, best, budget)
        self.is_on_steps = not any(map(is_real, self.piecewise.space.box))
        self._proved_margin = arb.pos_inf()

    def run(self) -> None:
        exchange, choices = self.exchange, product_choices(self.exchange)
        while (relation := exchange.master.miss(exchange.rhs)) and self._refute_by(relation):
            pass
        if self.best.sign > 0 and not choices and _is_a_square(self.problem.objective):
            self._try([ZERO] * len(exchange.rhs), boxes=0)  # Then a law alone may show that this bound is sharp.
        sides = self.piecewise.space.box
        first = [choice for choice, size in choices if len(sides) > _FEW_VARIABLES or size <= _SMALL_PROGRAM]
        first = [] if self.is_on_steps else first
        if not any(map(self._by_squares, first)):
            self._by_exchange()
        for has_products, _ in choices:
            if has_products not in first and not self._is_done and not self._seems_unbounded:
                self._by_squares(has_products)
        if (dual := self.best.dual) and -(arb(10) ** -(2 * self.digits)) < self.best.sign * dual.bound < 0:
            self._try([ZERO] * len(exchange.rhs), boxes=_BOXES_FOR_A_GUESS)  # The bound on a ratio needs an exact 0.

    @property
    def obstacle(self) -> str | None:
        return TOO_MANY_BOXES if self.is_hard else None

    @property
    def _is_done(self) -> bool:
        return self.best.is_sharp or self.best.unbounded is not None

    def _by_squares(self, has_products: bool) -> bool:
        exchange = self.exchange
        digits = max(self.digits + 4 * self.spare_digits, _DIGITS_TO_GUESS)
        relaxation = Relaxation(exchange, has_products, digits, self.budget)
        multipliers = relaxation.multipliers
        value = exchange.value_of(multipliers)
        if relaxation.program.status == "unbounded" and value > 0:
            self._disprove(multipliers)
        if relaxation.program.status in ("unbounded", "infeasible"):
            return False
        tolerance = self._tolerance(value)
        closeness = float((tolerance / exchange.size).sqrt())
        candidates = [column.source for column in exchange.add(relaxation.points(max(closeness, 1e-14)))]
        errors = [exchange.size * arb(10) ** -(digits * k // 10) for k in (3, 4, 5)]
        if self._guess(
            simplified(exchange, multipliers, errors, tolerance + exchange.size * arb(10) ** -digits), candidates
        ):
            return True
        margin = tolerance
        while not self._reaches(value, 3 * margin) and margin < COARSE * exchange.size:
            self._try(with_margin(exchange, multipliers, margin), boxes=0)
            margin *= 10 if margin < 1e3 * tolerance else FINER**2
        for _ in range(_ROUNDS_AFTER_SQUARES):
            self._round()
            if exchange.fits and self._reaches(exchange.master.value, 30 * tolerance):
                self.find_law(self.budget)
                break
        return self._is_done

    def _by_exchange(self) -> None:
        exchange, close_rounds = self.exchange, 0
        for _ in range(self.most_rounds + _ROUNDS_FOR_A_DIGIT * self.digits):
            need, value = self._round(), exchange.master.value
            if self._seems_unbounded:
                self._find_rays()
                return
            if not exchange.fits:
                if not self._goes_on_outside(need, value):
                    break
                continue
            tolerance, coarse = self._tolerance(value), (COARSE * abs(value)).mid()
            if self._reaches(value, 3 * tolerance) and self.find_law(self.budget):
                return
            if 4 * need <= tolerance:
                close_rounds += 1
                if need > 0 and self._may_end_exactly() and close_rounds < _ROUNDS_TO_BE_EXACT:
                    continue
                if self._finish(need, tolerance) is not Outcome.REFUTED:
                    break
            elif (
                self.budget.is_limited
                and 4 * need <= coarse
                and not self._proved_margin.is_finite()
                and not self.is_hard
            ):
                self._try_margin(coarse)
                self.find_law(self.budget)
            if self.refutations > self.most_refutations:
                break
        if not self._is_done:
            self._settle_for_less(need)

    def _may_end_exactly(self) -> bool:
        """On steps, and where all is linear, the exchange ends after finitely many rounds unless mass escapes."""
        is_linear = all(patch.is_linear for patch in self.exchange.members)
        return is_linear or (self.is_on_steps and not any(map(self.piecewise.is_far, self.exchange.basis)))

    def _lowered(self, multipliers: Sequence[arb], margin: arb) -> Vector:
        return with_margin(self.exchange, multipliers, margin)

    def _disprove(self, multipliers: Sequence[arb]) -> Outcome:
        exchange, value = self.exchange, self.exchange.value_of(multipliers)
        for vector in readable(exchange, multipliers, self.digits):
            self._try(vector, objective=0, boxes=_BOXES_FOR_A_GUESS)
        return self._try(with_margin(exchange, multipliers, value / 2), objective=0)

    def _refute_by(self, relation: Sequence[arb]) -> bool:
        """The facts break a relation that holds on the samples. Tell whether a point was found where it does not."""
        exchange, value = self.exchange, self.exchange.value_of(relation)
        guesses = simplified(exchange, relation, [exchange.accuracy.small(4)], value / 2, objective=0)
        return (
            any(self._try(vector, objective=0) is Outcome.REFUTED for vector in guesses)
            and self.refutations <= self.most_refutations
        )

    @property
    def _seems_unbounded(self) -> bool:
        exchange, piecewise = self.exchange, self.piecewise
        is_huge = (exchange.master.value / exchange.size) ** 3 < -piecewise.frame.far
        return is_huge and any(map(piecewise.is_far, exchange.basis))

    def _find_rays(self) -> None:
        """Find a law that can absorb changes in the facts, and then the rays."""
        piecewise, prover = self.piecewise, self.prover.with_boxes(_BOXES_FOR_A_GUESS)
        calm = Exchange(
            piecewise, 0, self.exchange.accuracy, prover, self.budget
        )  # No objective draws its mass outward.
        calm.start()
        SpaceAttempt(calm, self.prover, self.best, self.budget).make_fit()
        candidates = [*calm.candidates(), *(column.source for column in calm.near)]
        for group in ([candidate for candidate in candidates if not piecewise.is_far(candidate)], candidates):
            if law := law_on(self.exchange, true_points(calm, group), self.budget, inside=True):
                self.best.offer_law(law)
                for times in dict.fromkeys((1, piecewise.degree // 2 + 2)):
                    paths = paths_of(piecewise, self.exchange.candidates(), times)
                    if not self.best.unbounded:
                        self.best.offer_rays(law, rays_along(piecewise.problem, paths, self.best.sign, self.budget))
                return

    def _finish(self, need: arb, tolerance: arb) -> Outcome:
        exchange = self.exchange
        multipliers, far = exchange.master.multipliers, arb(self.piecewise.frame.far)
        if not need > 0 and self._may_end_exactly() and not any(map(self.piecewise.is_far, exchange.basis)):
            if (outcome := self._try(vertex_dual(exchange))) is Outcome.REFUTED:
                return outcome
            if outcome is Outcome.PROVED:
                self.find_law(self.budget)
                return outcome
        errors = [10 * (tolerance * exchange.size).sqrt(), 100 * tolerance, exchange.size * far ** arb(-3 / 4)]
        if not self._guess(simplified(exchange, multipliers, errors, tolerance), exchange.basis):
            if (
                not self._reaches(exchange.master.value, 2 * tolerance)
                and (outcome := self._try_margin(tolerance)) is not Outcome.PROVED
            ):
                return outcome
            self.find_law(self.budget)
        return Outcome.PROVED

    def _guess(self, vectors: Iterable[Vector], candidates: Sequence[CandidatePoint]) -> bool:
        """Try some exact duals. Tell whether one is proved, and a law on the zeros of its slack attains its bound."""
        for vector in vectors:
            if self._try(vector, boxes=_BOXES_FOR_A_GUESS) is Outcome.PROVED:
                self.best.offer_law(law_on(self.exchange, on_the_zeros(self.exchange, vector, candidates), self.budget))
                return self._is_done
        return False

    def _settle_for_less(self, need: arb) -> None:
        """Prove the dual with ever less margin, until that fails."""
        exchange = self.exchange
        value = exchange.master.value
        margin = max(
            4 * need, min(COARSE * max(abs(value).mid(), COARSE * exchange.size), self._proved_margin / FINER)
        ).mid()
        for _ in range(2):
            if not margin.is_finite() or self._reaches(value, margin):
                break
            while margin > 4 * need and margin > self._tolerance(value) and self._try_margin(margin) is Outcome.PROVED:
                margin /= FINER
            if self._proved_margin.is_finite():
                break
            margin *= FINER
        self.find_law(self.budget)

    def _try_margin(self, margin: arb) -> Outcome:
        outcome = self._try(with_margin(self.exchange, self.exchange.master.multipliers, margin))
        self._proved_margin = (
            min(self._proved_margin, margin.mid()) if outcome is Outcome.PROVED else self._proved_margin
        )
        self.is_hard |= outcome is Outcome.FAILED
        return outcome

    def _try(self, vector: Vector, objective: int = 1, boxes: int = BOXES) -> Outcome:
        """Prove a dual and keep it; with no objective, raise `NoDistributionError`. A refutation adds its points."""
        exchange, problem, sign = self.exchange, self.problem, self.best.sign if objective else -1
        dual = labelled(self.piecewise.rows, vector, sign)
        try:
            tree = self.prover.with_boxes(boxes).tree(self.piecewise.space, slack(problem, dual, sign, objective))
        except NotProvedError as failure:
            columns = exchange.near_points(failure.points)
            columns += (
                exchange.dips(vector, [column.source for column in columns], self.budget, objective) if columns else []
            )
            slacks, noise = exchange.slack_at(vector, columns, objective), exchange.size * exchange.accuracy.small(7)
            lower = [column.source for column, value in zip(columns, slacks, strict=True) if value < -noise]
            exchange.add((candidate.patch, candidate.point) for candidate in lower)
            self.refutations += bool(lower)
            return Outcome.REFUTED if lower else Outcome.FAILED
        return self._keep(Dual(dual, tree), objective)

    def find_law(self, budget: Budget) -> bool:
        """Look on the basis first, and then on all the points that are at hand."""
        for candidates in (self.exchange.basis, self.exchange.candidates()):
            self.best.offer_law(law_on(self.exchange, true_points(self.exchange, candidates), budget))
            if self._is_done:
                return True
        return False
