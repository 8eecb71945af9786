"""A ratio, by Dinkelbach's iteration: the law that makes ``E[top - r*bottom]`` least gives the next r."""

from __future__ import annotations

from flint import fmpq

from ...trusted.claims import Unbounded, UnboundedProof
from ...trusted.core.checker import Law
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.quantities import NOWHERE, Ratio, UnboundedMean
from .escapes import escaping_ratio
from .so_far import BestSoFar, simplest_between
from .vanishing import vanishing_proof

_MOST_ROUNDS, _MOST_GROWING_ROUNDS = 100, 8
_ROUNDS_BEFORE_A_RAY = 2
"""The steps of a convergent iteration shrink. After so many that do not, look for a proof that it never ends."""
_LEAP = 10**20
"""One step of so many times the value is sign enough: its law has an atom that stands for infinity."""


def search_ratio(so_far: BestSoFar, ratio: Ratio) -> None:
    ordinary, sign = so_far.ordinary, so_far.sign
    greatest = ordinary.extreme(ratio.bottom, -1)
    if greatest.bound is not None and greatest.bound <= 0:
        so_far.is_void = so_far.offer_bound(ZERO, NOWHERE)
        return
    if not _offer(so_far, ratio, greatest.law) and greatest.bound is None:
        _offer(so_far, ratio, ordinary.guarded(UnboundedMean(ratio.bottom, ratio.bottom, ONE), 1).law)
    last_step, growing = None, 0
    for _ in range(_MOST_ROUNDS):
        if not (so_far.reached and so_far.goes_on) or growing > _MOST_GROWING_ROUNDS:
            break
        before = so_far.reached.value
        if so_far.offer_bound(trial := so_far.outward(before)):
            break
        _improve(so_far, ratio, trial)
        step = sign * (before - so_far.reached.value)
        if step <= (ZERO if ordinary.is_exact else so_far.margin(before)):
            break
        growing += last_step is not None and step >= last_step and not ordinary.is_exact
        growing = max(growing, _ROUNDS_BEFORE_A_RAY) if step > _LEAP * (1 + abs(before)) else growing
        last_step = step
        if growing == _ROUNDS_BEFORE_A_RAY and not so_far.unbounded:
            so_far.unbounded, growing = _no_bound(so_far, ratio), growing + 1
    if so_far.reached and not so_far.case and so_far.goes_on and growing < _ROUNDS_BEFORE_A_RAY:
        value = so_far.reached.value
        if not so_far.offer_bound(simplest_between(*(value - k * sign * so_far.margin(value) for k in (1, 2)))):
            so_far.unbounded = _no_bound(so_far, ratio)
    if not (so_far.case or so_far.unbounded):
        _back_off(so_far, is_running_off=growing > _MOST_GROWING_ROUNDS)


def _offer(so_far: BestSoFar, ratio: Ratio, law: Law | None) -> bool:
    if law is None or (bottoms := so_far.ordinary.mean_range(law, ratio.bottom))[0] <= 0:
        return False
    values = [top / bottom for top in so_far.ordinary.mean_range(law, ratio.top) for bottom in bottoms]
    value = max(values, key=lambda value: so_far.sign * value)
    return so_far.offer_law(law, value + so_far.sign * (max(values) - min(values)))


def _improve(so_far: BestSoFar, ratio: Ratio, trial: fmpq) -> None:
    """Learn from a bound that failed: a better law, or that there is no finite bound."""
    ordinary, sign = so_far.ordinary, so_far.sign
    (need,) = ratio.needs(trial, sign, ())
    found = ordinary.extreme(need.tree, sign)
    if found.law and ordinary.meets(found.law, ratio.pole(sign)):
        so_far.unbounded = UnboundedProof("pole", (), Unbounded(witness=found.law.witness))
    _offer(so_far, ratio, found.law)
    if found.bound is None and so_far.reached and ordinary.has_time:
        size = ordinary.approx_mean(so_far.reached.law, ratio.bottom)
        at = simplest_between(size / 4, size / 2), simplest_between(2 * size, 4 * size)
        so_far.unbounded = so_far.unbounded or ordinary.unbounded(sign, at)
        if not so_far.unbounded:  # The denominator runs off too, so the bound is a limit.
            ordinary.is_exact = False
            cap = UnboundedMean(need.tree, ratio.bottom, None, at[1] * 100 ** (so_far.digits + 2))
            _offer(so_far, ratio, ordinary.guarded(cap, sign).law)


def _no_bound(so_far: BestSoFar, ratio: Ratio) -> UnboundedProof | None:
    assert so_far.reached
    laws = [so_far.reached.law, *filter(None, [so_far.ordinary.extreme(ratio.bottom, 1).law])]
    return escaping_ratio(so_far, ratio, laws) or _pole(so_far, ratio) or vanishing_proof(so_far, ratio)


def _pole(so_far: BestSoFar, ratio: Ratio) -> UnboundedProof | None:
    law = so_far.ordinary.guarded(UnboundedMean(ratio.top, ratio.bottom, ZERO, ZERO), so_far.sign).law
    is_pole = law and so_far.ordinary.meets(law, ratio.pole(so_far.sign))
    return UnboundedProof("pole", (), Unbounded(witness=law.witness)) if law and is_pole else None


def _back_off(so_far: BestSoFar, is_running_off: bool) -> None:
    """Prove what can be: a bound just beyond the best law, then looser ones, then that of any probability."""
    if so_far.reached and not is_running_off:
        value, sign = so_far.reached.value, so_far.sign
        gap = so_far.margin(value)
        while gap < 100 * (1 + abs(value)) and so_far.ordinary.has_time:
            if so_far.offer_bound(simplest_between(value - sign * gap, value - 2 * sign * gap)):
                return
            gap *= 10 ** (so_far.digits // 4 + 1)
    so_far.offer_bound(ZERO if so_far.sign > 0 else ONE)
