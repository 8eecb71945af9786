"""A ratio, by Dinkelbach's iteration: the law that makes ``E[top - r*bottom]`` least gives the next r."""

from __future__ import annotations

from flint import fmpq

from ...trusted.numbers import ONE, ZERO
from ...trusted.proof.parts import Escape, Unbounded
from ...trusted.proof.primal import Law
from ...trusted.quantities.quantity import Runaway
from ...trusted.quantities.ratio import NOWHERE, Ratio
from .standing import Standing, simplest_between
from .vanishing import vanishing_escape

_MOST_ROUNDS, _MOST_GROWING_ROUNDS = 100, 8
_ROUNDS_BEFORE_AN_ESCAPE = 2
"""The steps of a convergent iteration shrink. After so many that do not, look for a proof that it never ends."""


def search_ratio(standing: Standing, ratio: Ratio) -> None:
    ordinary, sign = standing.ordinary, standing.sign
    greatest = ordinary.extreme(ratio.bottom, -1)
    if greatest.bound is not None and greatest.bound <= 0:
        standing.is_void = standing.offer_bound(ZERO, NOWHERE)
        return
    if not _offer(standing, ratio, greatest.law) and greatest.bound is None:
        _offer(standing, ratio, ordinary.guarded(Runaway(ratio.bottom, ratio.bottom, ONE), 1).law)
    last_step, growing = None, 0
    for _ in range(_MOST_ROUNDS):
        if not (standing.reached and standing.goes_on) or growing > _MOST_GROWING_ROUNDS:
            break
        before = standing.reached.value
        if standing.offer_bound(trial := standing.outward(before)):
            break
        _improve(standing, ratio, trial)
        step = sign * (before - standing.reached.value)
        if step <= (ZERO if ordinary.is_exact else standing.margin(before)):
            break
        growing += last_step is not None and step >= last_step and not ordinary.is_exact
        last_step = step
        if growing == _ROUNDS_BEFORE_AN_ESCAPE and not standing.escape:
            standing.escape, growing = _pole(standing, ratio) or vanishing_escape(standing, ratio), growing + 1
    if standing.reached and not standing.case and standing.goes_on and growing < _ROUNDS_BEFORE_AN_ESCAPE:
        value = standing.reached.value
        if not standing.offer_bound(simplest_between(*(value - k * sign * standing.margin(value) for k in (1, 2)))):
            standing.escape = _pole(standing, ratio) or vanishing_escape(standing, ratio)
    if not (standing.case or standing.escape):
        _back_off(standing, is_running_off=growing > _MOST_GROWING_ROUNDS)


def _offer(standing: Standing, ratio: Ratio, law: Law | None) -> bool:
    if law is None or (bottoms := standing.ordinary.mean_range(law, ratio.bottom))[0] <= 0:
        return False
    values = [top / bottom for top in standing.ordinary.mean_range(law, ratio.top) for bottom in bottoms]
    value = max(values, key=lambda own: standing.sign * own)
    return standing.offer_law(law, value + standing.sign * (max(values) - min(values)))


def _improve(standing: Standing, ratio: Ratio, trial: fmpq) -> None:
    """Learn from a bound that failed: a better law, or that there is no finite bound."""
    ordinary, sign = standing.ordinary, standing.sign
    (need,) = ratio.needs(trial, sign, ())
    found = ordinary.extreme(need.tree, sign)
    if found.law and ordinary.meets(found.law, ratio.pole(sign)):
        standing.escape = Escape("pole", (), Unbounded(witness=found.law.witness))
    _offer(standing, ratio, found.law)
    if found.bound is None and standing.reached and ordinary.has_time:
        size = ordinary.approx_mean(standing.reached.law, ratio.bottom)
        at = simplest_between(size / 4, size / 2), simplest_between(2 * size, 4 * size)
        standing.escape = standing.escape or ordinary.escape(sign, at)
        if not standing.escape:  # The denominator runs off too, so the bound is a limit.
            ordinary.is_exact = False
            cap = Runaway(need.tree, ratio.bottom, None, at[1] * 100 ** (standing.digits + 2))
            _offer(standing, ratio, ordinary.guarded(cap, sign).law)


def _pole(standing: Standing, ratio: Ratio) -> Escape | None:
    law = standing.ordinary.guarded(Runaway(ratio.top, ratio.bottom, ZERO, ZERO), standing.sign).law
    is_pole = law and standing.ordinary.meets(law, ratio.pole(standing.sign))
    return Escape("pole", (), Unbounded(witness=law.witness)) if law and is_pole else None


def _back_off(standing: Standing, is_running_off: bool) -> None:
    """Prove what can be: a bound just beyond the best law, then looser ones, then that of any probability."""
    if standing.reached and not is_running_off:
        value, sign = standing.reached.value, standing.sign
        gap = standing.margin(value)
        while gap < 100 * (1 + abs(value)) and standing.ordinary.has_time:
            if standing.offer_bound(simplest_between(value - sign * gap, value - 2 * sign * gap)):
                return
            gap *= 10 ** (standing.digits // 4 + 1)
    standing.offer_bound(ZERO if standing.sign > 0 else ONE)
