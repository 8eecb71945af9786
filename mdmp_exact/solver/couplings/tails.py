"""The tail of a function under a plan: its quantile, and the laws that show its shortfall."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from flint import arb, fmpq

from ...errors import CertificateError
from ...trusted.core.checker import Law
from ...trusted.core.numbers import Point
from ...trusted.core.terms import Node, total
from ...trusted.quantities import Shortfall
from ..columns.numerics import simplest_near
from .checking import Tolerance, outward
from .estimates import approx_spans
from .forms import lean
from .found import Found
from .plans import Plan, in_step, short
from .quantiles import Floats, exact
from .refining import Judge, refined

_TURNS = 3
_SPARE = fmpq(1, 10**7)
"""A law's tail has this share more than it must, as a ball around 0 and 1 is a little too wide."""


class Tails:
    """The tails of f past a ``level``. Where a box is halved, the ``falling`` variables go against the others."""

    def __init__(self, found: Found, f: Node, level: fmpq, falling: frozenset[str] = frozenset()) -> None:
        self.found, self.setting, self.f, self.falling = found, found.setting, f, falling
        self.level, self.tail = level, 1 - level

    def _judge(self, plan: Plan) -> Judge:
        return Judge.of(self.f, self.setting.laws, plan)

    def approx_quantile(self, plan: Plan) -> float:
        return _top(0 * plan.floats + self._judge(plan).middles(plan.odds), plan, self.tail)

    def surely_reached(self, plan: Plan, way: int, share: fmpq) -> float:
        """Give the farthest value in one way that f reaches on all of some boxes with so much mass."""
        span = approx_spans(self.f, self._judge(plan).sides(plan.odds, False))
        return way * _top(way * (span.low if way > 0 else span.high), plan, share)

    def _refined(self, plan: Plan, tree: Node, allowed: float, may_turn: bool) -> Plan:
        f = lean(self.setting.problem.function(tree))
        return refined(plan, f, self.setting.laws, allowed, self.found.budget, self.falling, may_turn)

    def _value(self, quantity: Shortfall, at: Point, law: Law) -> fmpq:
        """Bound a law's shortfall from the side that faces the bound, with the thresholds ``at``."""
        trees, values = [*map(quantity.chord, at, at[1:]), quantity.excess(at[-1])], []
        for threshold, tree in zip(at, trees, strict=True):
            if not arb(mean := law.mean(self.setting.problem.function(tree))).is_finite():
                raise CertificateError("the law has no finite mean")
            values.append(threshold + outward(mean, self.found.sign, self.found.digits) / self.tail)
        return min(values)

    def offer_worst(self, quantity: Shortfall, plan: Plan, threshold: fmpq, tolerance: float) -> None:
        """Refine a plan around its quantile, until that shows its shortfall from below."""
        found, allowed = self.found, tolerance * float(self.tail) / 4
        for _ in range(4 if self.setting.has_marginals_alone else 1):
            at: Point = (threshold,)
            for _ in range(3):
                needed = total(quantity.excess(at[-1]), *map(quantity.chord, at, at[1:]))
                plan = self._refined(plan, Node("neg", (needed,)), allowed, False)
                if not (at := self._around_its_quantile(plan)):
                    return
            found.offer_plan(plan, partial(self._value, quantity, at), at)
            if not found.goes_on or plan.room <= 0:
                return
            allowed /= 5

    def _around_its_quantile(self, plan: Plan) -> Point:
        shares = {1: self.tail * (1 + _SPARE), -1: self.level + self.tail * _SPARE}
        low, high = sorted(self.surely_reached(plan, way, share) for way, share in shares.items())
        room = 1e-10 * max(abs(low), abs(high)) + 1e-300
        return (
            ()
            if not math.isfinite(room)
            else (value_near(low),)
            if low == high
            else (short(low - room), short(high + room))
        )

    def offer_best(self, quantity: Shortfall, plan: Plan, may_turn: bool) -> fmpq:
        """Refine a plan until its shortfall shows from above, and give its quantile."""
        for _ in range(2):
            threshold = self.approx_quantile(plan)
            excess = np.maximum(self._judge(plan).middles(plan.odds) - threshold, 0)
            allowed = self.found.tolerance(threshold + plan.floats @ excess / float(self.tail)) * float(self.tail) / 5
            plan = self._refined(plan, quantity.excess(short(threshold)), allowed, may_turn)
        self.found.offer_plan(plan, partial(self._value, quantity, at := (short(threshold),)), at)
        return at[0]


def _top(values: Floats, plan: Plan, share: fmpq) -> float:
    """Give the greatest value that the boxes reach with so much of the mass."""
    order = np.argsort(-values, kind="stable")
    place = int(np.searchsorted(np.cumsum(plan.floats[order].astype(np.longdouble)), float(share)))
    return float(values[order[min(place, len(order) - 1)]])


def value_near(value: float) -> fmpq:
    """On steps, a double stands for a simple fraction."""
    return simplest_near(exact(value), exact(1e-13 * abs(value)))


def any_shortfall(found: Found, quantity: Shortfall, f: Node) -> None:
    """Take turns: the extreme law for the excess over a threshold, and that law's quantile as the next threshold.

    From below, only the least mean of f is proved.
    """
    tails, sign, laws = Tails(found, f, quantity.level), found.sign, found.setting.laws
    plan, tail = in_step(laws, laws), float(tails.tail)
    if sign > 0 and (mean := found.side(quantity.f, 1, found.tolerance).proof):
        found.offer(mean.bound, (), [mean])
    for _ in range(_TURNS):
        if not (found.goes_on and math.isfinite(quantile := tails.approx_quantile(plan))):
            return
        threshold, tolerance = short(quantile), partial(_of_an_excess, found.tolerance, quantile, tail)
        side = found.side(quantity.excess(threshold), sign, tolerance)
        if sign < 0 and side.proof:
            found.offer(threshold + side.proof.bound / tails.tail, (threshold,), [side.proof])
        if not (side.plan and side.law):
            return
        plan = side.plan
        if sign < 0:
            tails.offer_worst(quantity, plan, threshold, tolerance(float(side.law[0])) / tail)
        else:
            tails.offer_best(quantity, plan, True)


def _of_an_excess(tolerance: Tolerance, threshold: float, tail: float, excess: float) -> float:
    return tolerance(abs(threshold) + excess / tail) * tail / 2
