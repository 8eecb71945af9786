"""Help with infeasible facts: a minimal set that conflicts, and how far the values are from fitting."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..model import limits
from ..model.axis import Axis
from ..model.evaluate import rational_constant
from ..model.facts import Fact, real
from ..model.function import Formula
from ..model.model import Model
from ..model.numbers import ONE, ZERO, decimal_text, midpoint, precision, to_fraction
from ..model.support import Support
from ..proof.certificate import Certificate
from ..proof.checker import check_claims
from ..proof.dual import slack
from .budget import Budget, OutOfTimeError
from .engine import Engine, NoDistributionError

SECONDS = 20.0
"""The most time that the help may take, beyond the proof itself."""


@dataclass(frozen=True)
class Diagnosis:
    dual: dict[str, fmpq]
    bits: int
    is_minimal: bool
    widening: Fraction | None
    relative_widening: Fraction | None


def diagnose(model: Model, refutation: NoDistributionError, budget: Budget) -> Diagnosis:
    budget = Budget(min(budget.seconds_left, SECONDS), budget.progress)
    refutation, is_minimal = _minimal_conflict(model, refutation, budget.share(1 / 2, "narrowing the conflict: "))
    absolute = _widening(model, False, budget.share(1 / 2, "widening: "))
    relative = _widening(model, True, budget.share(1, "widening: "))
    return Diagnosis(_primitive(model, refutation.dual), refutation.bits, is_minimal, absolute, relative)


def _minimal_conflict(
    model: Model, refutation: NoDistributionError, budget: Budget
) -> tuple[NoDistributionError, bool]:
    """Drop facts for as long as the rest still conflict, those of the highest degree first."""
    zero, is_minimal = Formula(model.support, "0", "objective"), True

    def conflicts(facts: Sequence[Fact]) -> bool:
        nonlocal refutation, is_minimal
        try:
            is_minimal &= Engine(model.derived(zero, facts), 1).prove(1, budget).reason is None
        except NoDistributionError as smaller:
            refutation = smaller
            return True
        budget.check()
        return False

    facts = sorted(model.facts[1:], key=lambda fact: (fact.is_data, fact.function.degree or 0))
    try:
        count = 1
        while count < len(facts) and not conflicts(facts[:count]):  # A conflict among low orders is found cheaply.
            count *= 2
        for candidate in reversed(facts):
            used = [fact for fact in facts if refutation.dual.get(fact.label)]
            if candidate in used:
                conflicts([fact for fact in used if fact is not candidate])
    except OutOfTimeError:
        return refutation, False
    return refutation, is_minimal


def _primitive(model: Model, dual: dict[str, fmpq]) -> dict[str, fmpq]:
    """Scale a proof so that its coefficients are coprime whole numbers, or else so that the largest is 1."""
    function = slack(model, dual, -1, objective=0)
    values = [*function.polynomial.coeffs(), *(value for value, _ in function.others)] or list(dual.values())
    scale = fmpq(math.lcm(*(int(value.q) for value in values)), math.gcd(*(int(value.p) for value in values)))
    largest = max(map(abs, values))
    if (largest * scale).height_bits() > 200:
        scale = 1 / largest
    return {label: value * scale for label, value in dual.items()}


def _widening(model: Model, relative: bool, budget: Budget) -> Fraction | None:
    """Find the least t such that the facts fit if each stated end may move by t, or by t times its size.

    That is a moment problem too: minimise E[t] for one more variable t, which is either 0 or huge.
    """
    base = model.support
    name = "t" + "_" * max(map(len, base.names))
    listed = None if base.listed is None else np.vstack([np.tile(base.listed, 2), np.repeat([0, 1], base.size)])
    with suppress(NoDistributionError, InputError):
        with precision(64):
            sizes = [
                abs(midpoint(real(end))) for fact in model.facts for end in (fact.low, fact.high) if end is not None
            ]
        for reach in (ONE, 16 * max(sizes), (16 * max(sizes)) ** 2 * fmpq(2) ** 200):
            support = Support([*base.names, name], [*base.axes, Axis(2, ZERO, reach)], listed, base.where)
            facts = [part for fact in model.facts[1:] for part in _widened(fact, support, relative)]
            if len(facts) > limits.FACTS:
                return None
            wide = model.derived(Formula(support, name, "widening"), facts)
            with suppress(NoDistributionError):
                found = Engine(wide, 5).prove(1, budget)
                if found.proof.attained is None:
                    return None
                with precision(4 * found.bits):
                    check_claims(wide, Certificate({}, support.names, 5, found.bits, {"lower": found.proof}))
                return to_fraction(rational_constant(decimal_text(found.proof.attained, 3, 1)))
    return None


def _widened(fact: Fact, support: Support, relative: bool) -> list[Fact]:
    text, place = fact.function.text, fact.function.place
    if not fact.is_data:
        return [replace(fact, function=Formula(support, text, place))]
    parts = []
    for end, operator in ((fact.low, "+"), (fact.high, "-")):
        if end is not None:
            with precision(64):
                scale = abs(midpoint(real(end))) if relative else ONE
            function = Formula(support, f"({text}) {operator} {scale}*{support.names[-1]}", place)
            parts.append(Fact(f"{fact.label} {operator}", function, *((end, None) if operator == "+" else (None, end))))
    return parts
