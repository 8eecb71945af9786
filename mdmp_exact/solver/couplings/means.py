"""One side of a mean. It keeps the best dual and the best law of several methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flint import fmpq

from ...errors import InputError
from ...traits import axes_of, is_piecewise_polynomial
from ...trusted.claims import SideProof, Unbounded
from ...trusted.core.checker import needs_no_tree, slack
from ...trusted.core.claims import MASS, Dual, Tree, Witness, real
from ...trusted.core.functions import Function, Term, as_term
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Goal, Region
from ...trusted.core.statement import agree
from ...trusted.core.terms import Node, number, product, total
from ...trusted.many.separate import Part, Separate, separated
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget
from ..columns.numerics import simplest_near
from ..proposals import NoDistributionError, Proposal
from .cells import Branch, Cell, Line
from .checking import Tolerance, outward, relative
from .constants import rational_above
from .forms import Form, degree_of, knots_of, lean, through_a_form
from .grids import Failure, grid_steps
from .listing import Listing
from .majorants import Majorant, own_label
from .pairs import Pair
from .plans import Guess, Plan, in_step, plan_of, short
from .quantiles import exact
from .refining import refined
from .relaxation import Relaxation
from .setting import Setting, working

_TRIES, _ROUGH = 4, 30
"""Where no bound can meet it, a law gets so many times the tolerance."""
_MOST_SCREENED, _SCREENING_DIGITS = 3, 3


class Side:
    """The best ``proof`` and ``law`` so far. ``f`` is the function whose least mean is sought."""

    def __init__(self, setting: Setting, objective: Function, sign: int, budget: Budget, tolerance: Tolerance) -> None:
        self.setting, self.sign, self.budget, self.tolerance = setting, sign, budget, tolerance
        is_own = objective is setting.problem.objective and not setting.problem.quantity
        self.problem = setting.problem if is_own else setting.problem.asking(objective)
        self.objective = as_term(objective)
        self.node = lean(objective)
        self.f = product(number(sign), self.node)
        self.proof: SideProof | None = None
        self.law: tuple[fmpq, Witness] | None = None
        self.plan: Plan | None = None
        self._majorant: Majorant | None = None
        if needs_no_tree(self.problem, evident := Dual({} if sign > 0 else {MASS: ONE}), sign):
            self.proof = SideProof(ZERO if sign > 0 else ONE, evident)

    def searched(self) -> Side:
        """On steps, the searches that list the values are exact, so they go before the guesses at a law."""
        with working():
            form, guesses = self._by_its_form()
            is_listed = self.setting.are_atoms(self.f.variables) and not (form and form.of == "max")
            guessing: list[Callable[[], None]] = [
                partial(self._follow, guess, form.falling) for guess in guesses if form
            ]
            listing: list[Callable[[], None]] = [self._by_transport, self._by_listing]
            for method in (*listing, *guessing) if is_listed else (*guessing, *listing):
                if not self._is_over:
                    method()
        with working():
            self._by_relaxing()
        return self

    def proposal(self) -> Proposal:
        (attained, witness), setting = self.law or (None, None), self.setting
        if self.proof is None:
            return Proposal(Unbounded(attained, witness), setting.meter.bits, self.reason)
        digits = (setting.digits, setting.aim)
        is_sharp, is_near = (attained is not None and agree(self.proof.bound, attained, count) for count in digits)
        proof = replace(self.proof, attained=attained, witness=witness, is_loose=witness is not None and not is_sharp)
        return Proposal(proof, setting.meter.bits, None if is_near else self.reason, is_sharp)

    @property
    def reason(self) -> str:
        return self.setting.reason(self.f, self.proof is not None, self.law is not None, self.budget)

    @property
    def _gap(self) -> float:
        return float(abs(self.proof.bound - self.law[0])) if self.proof and self.law else math.inf

    @property
    def _allowed(self) -> float:
        return self.tolerance(float(self.proof.bound if self.proof else self.law[0] if self.law else ONE))

    @property
    def _is_over(self) -> bool:
        return self._gap <= 0.99 * self._allowed or self.budget.seconds_left <= 0

    def _is_better(self, proof: SideProof | None) -> bool:
        return proof is not None and (self.proof is None or self.sign * (proof.bound - self.proof.bound) > 0)

    def _offer(self, proof: SideProof | None) -> None:
        self.proof = proof if self._is_better(proof) else self.proof

    def _offer_plan(self, plan: Plan) -> None:
        self.budget.report(f"checking {len(plan.weights):,} boxes")
        if found := self.setting.checker.law(plan, lambda law: law.mean(self.objective)):
            value = outward(found[1], self.sign, self.setting.digits)
            if not self.law or self.sign * (value - self.law[0]) < 0:
                self.law, self.plan = (value, found[0].witness), plan

    def _refine(self, plan: Plan, falling: frozenset[str] = frozenset(), may_turn: bool = True) -> None:
        """Refine a plan for as long as its boxes, and not its pattern, make the gap."""
        checked = None
        for share in (8, 0.5, 0.15, 0.05) if self.proof else (_ROUGH,):
            plan = refined(plan, self.f, self.setting.laws, share * self._allowed, self.budget, falling, may_turn)
            if plan is not checked:
                self._offer_plan(checked := plan)
            if self._is_over or not self.law or self._gap > max(3 * share, 4) * self._allowed or plan.room <= 0:
                return

    def _by_its_form(self) -> tuple[Form | None, list[Guess]]:
        """Prove a bound on a function of one variable, or a piecewise linear one of a sum or a maximum."""
        setting = self.setting
        form, outer = through_a_form([self.f], setting.laws) or (None, [])
        if not (form and (knots := knots_of(rational_above(Node("neg", tuple(outer)))))):
            return None, []
        if is_linear := all(max(knot.before.degree(), knot.after.degree()) <= 1 for knot in knots):
            setting.require_finite(form, knots)
        if not form.parts[1:] and (own := knots_of(self.node, form.parts[0].name)):
            self._majorant = Majorant({own_label(self.node, own, setting.laws): fmpq(-self.sign)})
            guesses = [Guess(lambda _: iter([in_step(self.f.variables, setting.laws)]), False)]
        elif is_linear:
            self._majorant, guesses = setting.of_form(form, self.f).majorant(knots)
        else:
            return None, []
        self._offer(setting.form_proof(self.objective, self.sign, self._majorant, form))
        return form, guesses if self.proof else []

    def _follow(self, guess: Guess, falling: frozenset[str]) -> None:
        for plan in guess.plans(0.9 * self._allowed):
            before = self._gap
            if guess.may_turn is None:
                self._offer_plan(plan)
            else:
                self._refine(plan, falling, guess.may_turn)
            if self._is_over or not self.law or self._gap > 0.7 * before:
                return

    def _pair(self) -> Pair | None:
        """Outside ``where``, a box costs far more than any other."""
        setting, f, where = self.setting, self.f, self.setting.support.where
        outside = Node("not", (where.node,)) if isinstance(where, Term) and len(setting.support.names) == 2 else None
        names = f.variables | (outside.variables if outside else set())
        if len(names) != 2 or not names <= setting.laws.keys():
            return None
        if outside:
            size = Pair(total(f, product(number(0), outside)), setting.laws, setting.meter, self.budget).largest
            f = total(f, product(number(1000 * size), outside))
        return Pair(f, setting.laws, setting.meter, self.budget)

    def _by_transport(self) -> None:
        if not ((pair := self._pair()) and pair.has_a_dual and math.isfinite(value := pair.transport().value)):
            return
        pair.deepen(self.tolerance(self.sign * value) / 100)
        transport, has_pieces = pair.transport(), is_piecewise_polynomial(pair.f)
        for share in (1, 1 / 3, 1 / 9) if has_pieces else (_ROUGH,):
            before, tolerance = self._gap, partial(self._tolerance_of_f, share)
            transport.refine(tolerance)
            allowed, plan = tolerance(transport.value), transport.plan(2 * self.setting.digits + 10)
            self._offer_plan(refined(plan, pair.f, self.setting.laws, allowed / 4, self.budget))
            if has_pieces and transport.value - pair.floor < 3 * allowed:
                self._prove_a_floor(pair)
            may_gain = not self.proof or transport.value - self.sign * float(self.proof.bound) > allowed / 2
            if has_pieces and may_gain and not self._is_over:
                self._prove_pair(pair, *pair.cells(transport, allowed))
            if self._is_over or self._gap > min(0.7 * before, 8 * self._allowed):
                return

    def _prove_a_floor(self, pair: Pair) -> None:
        """No margin is needed below the least value of f, so an optimum of 0 is met exactly."""
        floor = simplest_near(exact(pair.floor), exact(1e-12 * abs(pair.floor)))
        if self._is_better(self.setting.proof(majorant := Majorant.constant(-floor), self.sign)):
            self._prove(pair, majorant, [[Branch(None, None, ZERO, (height,))] for height in (floor, ZERO)])

    def _prove(self, pair: Pair, majorant: Majorant, branches: Sequence[Sequence[Branch]]) -> list[Failure]:
        support = self.setting.support
        places, is_whole = tuple(map(support.names.index, pair.names)), len(support.names) == 2
        region = support if is_whole else Region(pair.names, tuple(support.box[place] for place in places))
        steps, failures = grid_steps(pair, region, branches)
        if not (failures or is_whole):
            goal = Goal(support, slack(self.problem, majorant.multipliers(self.sign), self.sign))
            steps = [Separate((Part(places, -separated(goal, [places], None)[0], tuple(steps)),))]
        self._offer(None if failures else self.setting.proof(majorant, self.sign, Tree(steps)))
        return failures

    def _tolerance_of_f(self, share: float, value: float) -> float:
        return share * self.tolerance(self.sign * value)

    def _prove_pair(self, pair: Pair, lines: Sequence[Line], cells: list[list[Cell]]) -> None:
        """Lower the dual wherever its proof fails, and try again."""
        caution, margin = 1, short(self._allowed / 20, 2)
        for _ in range(_TRIES):
            majorant = pair.majorant(branches := pair.branches(lines, cells, caution))
            if not self._is_better(self.setting.proof(majorant, self.sign)):
                return
            if not (failures := self._prove(pair, majorant, branches)):
                return
            caution += 2 * any(failure.low is None for failure in failures)
            for k, cell in enumerate(cells[1]):
                depths = [failure.depth for failure in failures if failure.low == cell.low]
                cells[1][k] = cell.lowered(short(4 * float(max(depths)), 3) + margin) if depths else cell
            margin *= 4

    def _by_listing(self) -> None:
        setting = self.setting
        if len(self.f.variables) < 3 or not setting.has_marginals_alone:
            return
        if listing := Listing.of(self.f, setting.support, setting.laws, self._allowed):
            found = setting.new(listing.problem(self.objective), setting.digits).prove(self.sign, self.budget).proof
            if isinstance(found, SideProof) and (extended := listing.extended(self.problem, found, self.sign)):
                self._offer(setting.proof(extended[0], self.sign, extended[1]))
            if found.witness:
                self._offer_plan(plan_of(found.witness, listing.names, setting.laws))

    def _by_relaxing(self) -> None:
        """Use the other facts, and any function for which no method above has a close bound."""
        setting = self.setting
        is_settled = self.proof and (self._majorant or self._gap < _ROUGH * self._allowed)
        if not (self._is_over or (setting.has_marginals_alone and is_settled)):
            relaxation = Relaxation(setting, self.node, [self._majorant] if self._majorant else [])
            proof, law = relaxation.prove(self.objective, self.sign, self.budget)
            self._offer(proof)
            if law and self.proof:
                self._refine(plan_of(law, setting.support.names, setting.laws))
        nodes = [self.f, *(as_term(fact.function).node for fact in setting.further)]
        names = sorted(name for name in setting.laws if any(name in node.variables for node in nodes))
        free = {name: axis for name, axis in axes_of(setting.problem).items() if name not in setting.laws}
        for falling in (frozenset[str](), frozenset(names[1::2])):
            if self.proof and not (self.law or self._is_over):
                plan = in_step(names, setting.laws, falling)
                points = {name: [axis.start] * len(plan.weights) for name, axis in free.items()}
                self._refine(replace(plan, points=points), falling)
        if not self.law:
            screen(setting, self.budget)


def screen(setting: Setting, budget: Budget) -> None:
    """Raise `NoDistributionError` if one of a few further facts lies outside the range that the marginals leave it."""
    if setting.is_screened or not 0 < len(setting.further) <= _MOST_SCREENED:
        return
    problem, setting.is_screened = setting.problem, True
    marginals = tuple(fact for fact in problem.facts[1:] if fact not in setting.further)
    plain = MomentProblem(setting.support, problem.objective, marginals)
    alone = Setting(plain, setting.digits, _SCREENING_DIGITS, setting.new)
    for fact in setting.further:
        if len((node := as_term(fact.function).node).variables) > 2 and degree_of(node) > 1:
            continue
        for sign, end in ((1, fact.high), (-1, fact.low)):
            proof = None if end is None else _bound_past(alone, fact.function, sign, float(real(end)), budget)
            if end is not None and proof and sign * (proof.bound - real(end)) > 0 and not proof.dual.confined:
                multipliers = {key: -sign * value for key, value in proof.dual.multipliers.items()}
                raise NoDistributionError(
                    Dual(multipliers | {fact.label: fmpq(sign)}, proof.dual.tree), alone.meter.bits
                )


def _bound_past(setting: Setting, f: Function, sign: int, level: float, budget: Budget) -> SideProof | None:
    """Find a bound only as well as shows on which side of a level it lies."""
    least = relative(_SCREENING_DIGITS)
    with suppress(InputError):  # Its mean is infinite.
        return Side(setting, f, sign, budget, lambda mean: max(abs(mean - level) / 3, least(mean))).searched().proof
    return None
