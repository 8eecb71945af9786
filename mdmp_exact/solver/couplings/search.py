"""The search for a mean, given named marginals. It keeps the best dual and the best law of several methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq

from ...elaborate.isolation import GoalFailsError
from ...errors import InputError, brief
from ...traits import is_piecewise_polynomial
from ...trusted.claims import SideProof, Unbounded
from ...trusted.core.checker import needs_no_tree, slack
from ...trusted.core.claims import MASS, Dual, Fact, Tree, Witness
from ...trusted.core.functions import Function, Term, as_term
from ...trusted.core.numbers import ONE, ZERO, precision
from ...trusted.core.region import Goal, Region
from ...trusted.core.statement import agree
from ...trusted.core.terms import Node, number, product, total
from ...trusted.couplings.slices import is_symmetric
from ...trusted.couplings.support import Couplings
from ...trusted.laws.named import has_moment
from ...trusted.many.separate import Part, Separate, separated
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget, OutOfTimeError
from ..finite.precision_boosting import OUT_OF_TIME
from ..proposals import Proposal, Search
from .best import Checker, Tolerance, outward, relative
from .cells import Cell, Line
from .forms import Form, Knot, knots_of, through_a_form
from .listing import Listing
from .majorants import Majorant, Meter, own_label
from .maxima import Maximum
from .pairs import Pair
from .plans import Plan, in_step, short
from .quantiles import Atoms, quantiles_of
from .refining import refined
from .relaxation import Relaxation, plan_of
from .sums import Guess, Sum
from .trees import form_tree

APART = "the bound and the best coupling that was found stay apart"
NO_FIT = "no coupling was found that is proved to fit the other facts and where"
_TRIES = 4


class CouplingSearch:
    """``new`` gives a search for a problem with no named marginal."""

    def __init__(self, problem: MomentProblem, digits: int, new: Callable[[MomentProblem, int], Search]) -> None:
        assert isinstance(problem.support, Couplings)
        self.problem, self.support, self.digits, self.new = problem, problem.support, digits, new
        self.aim, self.sides_left = max(1, digits - 1) if problem.quantity else digits, math.inf
        with np.errstate(all="ignore"):
            self.laws = quantiles_of(self.support, digits)
        self.meter = Meter(problem, self.aim)
        marginals = {f"{name} == {value}" for name, masses in self.support.listed.items() for value in masses}
        self.further: list[Fact] = [fact for fact in problem.facts[1:] if fact.label not in marginals]
        self.checker, self._forms = Checker(problem, self.further, self.laws, self.meter), dict[Form, Sum | Maximum]()

    @property
    def has_marginals_alone(self) -> bool:
        return not self.further and self.support.where is None

    def of_form(self, form: Form, f: Node) -> Sum | Maximum:
        """A box may stand for its shifts only if f is evidently the same at each."""

        def alike(group: Sequence[str]) -> bool:
            others = (g.node for g in (self.support.where, *(x.function for x in self.further)) if isinstance(g, Term))
            return all(is_symmetric(node, group) for node in (f, *others))

        if form not in self._forms:
            self._forms[form] = (partial(Sum, alike=alike) if form.of == "add" else Maximum)(
                form, self.laws, self.meter
            )
        if isinstance(found := self._forms[form], Sum):
            found.alike = found.mirror.alike = alike
        return found

    def prove(self, sign: int, budget: Budget, objective: Function | None = None) -> Proposal:
        self.sides_left -= 1
        return self.side(sign, budget, objective, relative(self.aim)).proposal()

    def side(self, sign: int, budget: Budget, objective: Function | None, tolerance: Tolerance) -> Side:
        problem = self.problem
        is_own = objective is None or (objective is problem.objective and not problem.quantity)
        side = Side(
            self, problem if is_own else problem.asking(objective or problem.objective), sign, budget, tolerance
        )
        if self.sides_left < 0:
            return side
        with working():
            side.by_its_form()
            side.by_transport()
            side.by_listing()
        with working():
            side.by_relaxing()
        return side

    def dual(self, objective: Function, sign: int, majorant: Majorant, form: Form) -> SideProof | None:
        """Prove a bound on a function of a form. The majorant lies above ``-sign`` times it."""
        problem, multipliers = self.problem.asking(objective), majorant.multipliers(sign)
        if (mean := self.meter.mean(majorant)) is None:
            return None
        with suppress(GoalFailsError, InputError):
            tree = form_tree(Goal(self.support, slack(problem, multipliers, sign)), objective, form, majorant.clips)
            return SideProof(-sign * outward(mean, 1, self.digits), Dual(multipliers, tree))
        return None

    def endless(self, names: Iterable[str]) -> str | None:
        """Say which of some variables has the fewest finite moments, if any lacks one."""
        laws = {name: self.support.laws[name] for name in sorted(names) if name in self.support.laws}
        lacks = ((k, name) for k in range(1, 9) for name, law in laws.items() if not has_moment(law.law, k))
        order, name = next(lacks, (0, ""))
        what = "mean" if order == 1 else f"moment of order {order}"
        return f"{name} ~ {laws[name]} has no finite {what}" if order else None

    def require_finite(self, form: Form, knots: Sequence[Knot], asked: str) -> None:
        """Refuse to bound above a function whose mean is -inf under every coupling."""
        for way, slope in ((1, knots[-1].after[1]), (-1, -knots[0].before[1])):
            heavy = [(p, self.support.laws[p.name]) for p in form.parts if "mean" in (self.endless([p.name]) or "")]
            outer = [p for p, law in heavy if law.axis.ends[way * p.factor > 0] is None]
            against = [p for p, law in heavy if law.axis.ends[way * p.factor < 0] is None and p not in outer]
            if slope < 0 and outer and (way > 0 if form.of == "max" else not against):
                cause = self.endless(part.name for part in outer)
                raise InputError(f"objective: {brief(asked, 100)} is not finite for any coupling, as {cause}")


@contextmanager
def working() -> Iterator[None]:
    with np.errstate(all="ignore"), precision(64), suppress(OutOfTimeError):
        yield


class Side:
    """The best ``proof`` and ``law`` so far. ``f`` is the function whose least mean is sought."""

    def __init__(
        self, search: CouplingSearch, problem: MomentProblem, sign: int, budget: Budget, tolerance: Tolerance
    ) -> None:
        self.search, self.problem, self.sign, self.budget, self.tolerance = search, problem, sign, budget, tolerance
        self.objective = as_term(problem.objective)
        self.f = product(number(sign), self.objective.node)
        self.proof: SideProof | None = None
        self.law: tuple[fmpq, Witness] | None = None
        self.majorant: Majorant | None = None
        evident = Dual({} if sign > 0 else {MASS: ONE})
        if needs_no_tree(problem, evident, sign):
            self.proof = SideProof(ZERO if sign > 0 else ONE, evident)

    @property
    def gap(self) -> float:
        return float(abs(self.proof.bound - self.law[0])) if self.proof and self.law else math.inf

    @property
    def allowed(self) -> float:
        return self.tolerance(float(self.proof.bound if self.proof else self.law[0] if self.law else ONE))

    @property
    def is_over(self) -> bool:
        return self.gap <= 0.99 * self.allowed or self.budget.seconds_left <= 0

    def offer(self, proof: SideProof | None) -> None:
        if proof and (self.proof is None or self.sign * (proof.bound - self.proof.bound) > 0):
            self.proof = proof

    def offer_plan(self, plan: Plan) -> None:
        self.budget.report(f"checking {len(plan.weights):,} boxes")
        if found := self.search.checker.law(plan, lambda law: law.mean(self.objective)):
            value = outward(found[1], self.sign, self.search.digits)
            self.law = (value, found[0].witness) if not self.law or self.sign * (value - self.law[0]) < 0 else self.law

    def refine(self, plan: Plan, falling: frozenset[str] = frozenset(), may_turn: bool = True) -> None:
        """Refine a plan for as long as that closes the gap. If no bound is known, a rough law will do."""
        checked = None
        for share in (8, 0.5, 0.15, 0.05) if self.proof else (30,):
            plan = refined(plan, self.f, self.search.laws, share * self.allowed, self.budget, falling, may_turn)
            if plan is not checked:
                self.offer_plan(checked := plan)
            if self.is_over or not self.law or self.gap > max(3 * share, 4) * self.allowed or plan.room <= 0:
                return

    def by_its_form(self) -> None:
        search = self.search
        if not (found := through_a_form([self.f], search.laws)):
            return
        knots = knots_of(Node("neg", tuple(found[1])))
        form, is_linear = found[0], all(max(x.before.degree(), x.after.degree()) <= 1 for x in knots or ())
        if not knots or (form.parts[1:] and not is_linear):
            return
        if is_linear:
            search.require_finite(form, knots, search.problem.asked)
        if form.parts[1:]:
            self.majorant, guesses = search.of_form(form, self.f).majorant(knots)
        else:
            self.majorant = Majorant({own_label(self.objective.node, knots, search.laws): fmpq(-self.sign)})
            guesses = [Guess(lambda _: iter([in_step(self.f.variables, search.laws)]), False)]
        self.offer(search.dual(self.objective, self.sign, self.majorant, form))
        has_atoms_alone = all(isinstance(search.laws[part.name], Atoms) for part in form.parts)
        is_listed = has_atoms_alone and form.of == "add" and search.has_marginals_alone and form.parts[1:]
        if is_listed:  # Those searches are exact.
            self.by_transport()
            self.by_listing()
        for guess in guesses if self.proof else ():
            self._follow(guess, form)

    def _follow(self, guess: Guess, form: Form) -> None:
        for plan in () if self.is_over else guess.plans(0.9 * self.allowed):
            before = self.gap
            if guess.may_turn is None:
                self.offer_plan(plan)
            else:
                self.refine(plan, form.falling, guess.may_turn)
            if self.is_over or not self.law or self.gap > 0.7 * before:
                return

    def by_transport(self) -> None:
        search, where = self.search, self.search.support.where
        has_where = isinstance(where, Term) and len(search.support.names) == 2
        names = self.f.variables | (where.node.variables if isinstance(where, Term) and has_where else set())
        if self.is_over or len(names) != 2 or not names <= search.laws.keys():
            return
        f, laws = self.f, search.laws
        if isinstance(where, Term) and has_where:
            size = abs(Pair(total(f, product(number(0), where.node)), laws, search.meter, self.budget).largest)
            f = total(f, product(number(1000 * size), Node("not", (where.node,))))
        pair, share = Pair(f, laws, search.meter, self.budget), 1.0 if is_piecewise_polynomial(f) else 30.0
        if not (pair.has_a_dual and math.isfinite(value := pair.transport().value)):
            return
        pair.deepen(self.tolerance(self.sign * value) / 100)
        transport = pair.transport()
        for _ in range(3):
            before = self.gap
            transport.refine(lambda value, share=share: share * self.tolerance(self.sign * value) / 3)
            allowed = share * self.tolerance(self.sign * transport.value)
            plan = transport.plan(2 * search.digits + 10)
            self.offer_plan(refined(plan, f, laws, allowed / 4, self.budget))
            is_better = not self.proof or transport.value - self.sign * float(self.proof.bound) > allowed / 2
            if not self.is_over and is_better and is_piecewise_polynomial(f):
                self._prove_pair(pair, *pair.cells(transport, allowed))
            if self.is_over or not (self.proof and self.law) or self.gap > min(0.7 * before, 8 * self.allowed):
                return
            share /= 3

    def _prove_pair(self, pair: Pair, lines: Sequence[Line], cells: list[list[Cell]]) -> None:
        """Lower the dual wherever its proof fails, and try again."""
        support, caution, margin = self.search.support, 1, short(self.allowed / 20, 2)
        places = tuple(map(support.names.index, pair.names))
        is_whole = len(support.names) == 2
        region = support if is_whole else Region(pair.names, tuple(support.box[place] for place in places))
        for _ in range(_TRIES):
            majorant = pair.majorant(branches := pair.branches(lines, cells, caution))
            if (mean := self.search.meter.mean(majorant)) is None:
                return
            bound = -self.sign * outward(mean, 1, self.search.digits)
            if self.proof and self.sign * (bound - self.proof.bound) <= 0:
                return
            steps, failures = pair.steps(region, branches)
            if not failures:
                if not is_whole:
                    goal = Goal(support, slack(self.problem, majorant.multipliers(self.sign), self.sign))
                    constant, _ = separated(goal, [places], None)
                    steps = [Separate((Part(places, -constant, tuple(steps)),))]
                self.offer(SideProof(bound, Dual(majorant.multipliers(self.sign), Tree(steps))))
                return
            caution += 2 * any(failure.low is None for failure in failures)
            for k, cell in enumerate(cells[1]):
                depths = [failure.depth for failure in failures if failure.low == cell.low]
                cells[1][k] = cell.lowered(short(4 * float(max(depths)), 3) + margin) if depths else cell
            margin *= 4

    def by_listing(self) -> None:
        """Three or more counts are listed as far as matters, and go to the search on a finite support."""
        search = self.search
        if not self.is_over and len(self.f.variables) > 2 and search.has_marginals_alone:
            if listing := Listing.of(self.f, search.support, search.laws, self.allowed):
                found = search.new(listing.problem(self.objective), search.digits).prove(self.sign, self.budget)
                if isinstance(found.proof, SideProof) and (
                    extended := listing.extended(self.problem, found.proof, self.sign)
                ):
                    if (mean := search.meter.mean(extended[0])) is not None:
                        bound = -self.sign * outward(mean, 1, search.digits)
                        self.offer(SideProof(bound, Dual(extended[0].multipliers(self.sign), extended[1])))
                if found.proof.witness:
                    self.offer_plan(plan_of(found.proof.witness, listing.names, search.laws))

    def by_relaxing(self) -> None:
        """Use the other facts, and any function for which no method above has a bound."""
        search = self.search
        if self.is_over or (search.has_marginals_alone and self.majorant and self.proof):
            return
        if not (search.has_marginals_alone and self.proof and self.gap < 30 * self.allowed):
            relaxation = Relaxation(search, self.objective.node, [self.majorant] if self.majorant else [])
            proof, law = relaxation.prove(self.objective, self.sign, self.budget)
            self.offer(proof)
            if law:
                self.refine(plan_of(law, search.support.names, search.laws))
        if not self.law and self.proof:
            self.refine(in_step(self.f.variables & search.laws.keys(), search.laws))

    @property
    def reason(self) -> str:
        if self.budget.seconds_left <= 0:
            return OUT_OF_TIME
        endless = self.search.endless(self.f.variables)
        if self.proof is None:
            return f"no finite bound was found{f', and {endless}' if endless else ''}"
        return APART if self.law else NO_FIT if not self.search.has_marginals_alone else endless or APART

    def proposal(self) -> Proposal:
        (attained, witness), bits = self.law or (None, None), self.search.meter.bits
        if self.proof is None:
            return Proposal(Unbounded(attained, witness), bits, self.reason)
        is_sharp = attained is not None and agree(self.proof.bound, attained, self.search.digits)
        proof = replace(self.proof, attained=attained, witness=witness, is_loose=witness is not None and not is_sharp)
        is_near = attained is not None and agree(self.proof.bound, attained, self.search.aim)
        return Proposal(proof, bits, None if is_sharp or is_near else self.reason, is_sharp)
