"""What is known so far about one side of a quantity of a coupling. Each offer is tested against its needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import fmpq

from ...trusted.claims import Case, Reduction, SideProof, Unbounded
from ...trusted.core.checker import Law
from ...trusted.core.claims import Dual, Witness
from ...trusted.core.functions import as_term
from ...trusted.core.numbers import ONE, Point
from ...trusted.core.statement import agree
from ...trusted.core.terms import Node
from ...trusted.real.evaluate import midpoint
from ...trusted.reductions import require_met
from ..budget import Budget
from ..proposals import Proposal
from .checking import Tolerance, relative
from .means import Side
from .plans import Plan
from .setting import Setting


class Found:
    """The best ``case`` for the bound; and the best ``law``, after its value and before the choice that shows that."""

    def __init__(self, setting: Setting, digits: int, sign: int, budget: Budget) -> None:
        assert setting.problem.quantity
        self.setting, self.quantity, self.digits, self.sign = setting, setting.problem.quantity, digits, sign
        self.budget, self.tolerance = budget, relative(digits)
        self.case: Case | None = None
        self.law: tuple[fmpq, Witness, Point] | None = None

    @property
    def is_sharp(self) -> bool:
        return bool(self.case and self.law and agree(self.case.bound, self.law[0], self.digits))

    @property
    def goes_on(self) -> bool:
        return not self.is_sharp and self.budget.seconds_left > 0

    def side(self, tree: Node | None, sign: int, tolerance: Tolerance) -> Side:
        return Side(self.setting, self.setting.problem.function(tree), sign, self.budget, tolerance).searched()

    def offer(self, bound: fmpq, at: Point, steps: Sequence[SideProof | None]) -> None:
        pairs = list(zip(self.quantity.needs(bound, self.sign, at), steps, strict=True))
        gaps = ((need.sign * (step.bound - need.level) if step else -ONE, need.is_strict) for need, step in pairs)
        is_better = self.case is None or self.sign * (bound - self.case.bound) > 0
        if is_better and all(gap > 0 or (gap == 0 and not is_strict) for gap, is_strict in gaps):
            self.case = Case((), bound, at, tuple(SideProof(step.bound, step.dual) for step in steps if step))

    def offer_plan(self, plan: Plan, value: Callable[[Law], fmpq], at: Point = ()) -> None:
        self.budget.report(f"checking {len(plan.weights):,} boxes")
        if found := self.setting.checker.law(plan, lambda law: self._reached(law, value(law), at)):
            self.keep(midpoint(found[1]), found[0].witness, at)

    def offer_law(self, boxes: Witness, value: Callable[[Law], fmpq], at: Point = ()) -> None:
        if found := self.setting.checker.checked(boxes, lambda law: self._reached(law, value(law), at)):
            self.keep(midpoint(found[1]), boxes, at)

    def _reached(self, law: Law, value: fmpq, at: Point) -> fmpq:
        require_met(self.setting.problem, law, [*self.quantity.domain, *self.quantity.needs(value, -self.sign, at)])
        return value

    def keep(self, value: fmpq, boxes: Witness, at: Point = ()) -> None:
        """Take a law that is known to reach a value."""
        if self.law is None or self.sign * (value - self.law[0]) < 0:
            self.law = value, boxes, at

    def take(self, other: Proposal) -> None:
        proof, meter = other.proof, self.setting.meter
        assert proof.reduction
        meter.bits = max(meter.bits, other.bits)
        for case in proof.reduction.cases:
            self.offer(case.bound, case.at, case.steps)
        if proof.witness and proof.attained is not None:
            self.keep(proof.attained, proof.witness, proof.reduction.at)

    def proposal(self) -> Proposal:
        """The bounds 0 and 1 on a conditional probability have no step, and need no case."""
        (attained, witness, at), problem = self.law or (None, None, ()), self.setting.problem
        reason = self.setting.reason(as_term(problem.objective).node, bool(self.case), bool(self.law), self.budget)
        if self.case is None:
            return Proposal(Unbounded(attained, witness, reduction=Reduction(at=at)), self.setting.meter.bits, reason)
        reduction = Reduction((self.case,) if self.case.steps or not problem.is_probability else (), at=at)
        is_loose = witness is not None and not self.is_sharp
        proof = SideProof(self.case.bound, Dual(), attained, witness, is_loose, reduction=reduction)
        return Proposal(proof, self.setting.meter.bits, None if self.is_sharp else reason)
