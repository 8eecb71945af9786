"""How far infeasible facts are from fitting. That is a moment problem too, with one more variable."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from ...errors import InputError
from ...trusted import limits
from ...trusted.expressions.evaluate import rational_constant
from ...trusted.expressions.function import Formula, Function, Table
from ...trusted.numbers import ONE, ZERO, decimal_text, midpoint, precision
from ...trusted.problem.facts import Fact, real
from ...trusted.problem.problem import Model
from ...trusted.proof.certificate import Certificate
from ...trusted.proof.checker import check_claims
from ...trusted.supports.axis import Axis, Indices
from ...trusted.supports.finite import Support
from ..budget import Budget
from ..finite.precision_boosting import Engine, NoDistributionError


def least_widening(model: Model, relative: bool, budget: Budget) -> fmpq | None:
    """Find the least t such that the facts fit if each stated end may move by t, or by t times its size.

    It is the least E[t] for a variable t that is either 0 or huge, rounded up to three digits.
    """
    with suppress(NoDistributionError, InputError):
        with precision(64):
            sizes = [
                abs(midpoint(real(end))) for fact in model.facts for end in (fact.low, fact.high) if end is not None
            ]
        for huge in (ONE, 16 * max(sizes), (16 * max(sizes)) ** 2 * fmpq(2) ** 200):
            support = _with_one_more_variable(model.support, huge)
            facts = [part for fact in model.facts[1:] for part in _widened(fact, support, relative)]
            if len(facts) > limits.FACTS:
                return None
            wide = model.derived(Formula(support, support.names[-1], "widening"), facts)
            with suppress(NoDistributionError):
                found = Engine(wide, 5).prove(1, budget)
                if found.proof.attained is None:
                    return None
                with precision(4 * found.bits):
                    check_claims(wide, Certificate({}, support.names, 5, found.bits, {"lower": found.proof}))
                return rational_constant(decimal_text(found.proof.attained, 3, 1))
    return None


def _with_one_more_variable(base: Support, huge: fmpq) -> Support:
    """Double each point, so that point k becomes the points 2k, where t is 0, and 2k + 1."""
    name = "t" + "_" * max(map(len, base.names))
    listed: Indices | None = None
    if base.listed is not None:
        listed = np.vstack([np.repeat(base.listed, 2, axis=1), np.tile([0, 1], base.size)])
    where = np.repeat(bytearray(base.where), 2).tobytes() if isinstance(base.where, bytes) else base.where
    return Support([*base.names, name], [*base.axes, Axis(2, ZERO, huge)], listed, where)


def _plus_t(function: Function, multiple: fmpq, support: Support) -> Function:
    if isinstance(function, Table):
        shifts = (ZERO, multiple * support.axes[-1].last)
        return Table(support, [value + shift for value in function.values for shift in shifts], function.text)
    return Formula(support, f"({function.text}) + ({multiple})*{support.names[-1]}", function.place)


def _widened(fact: Fact, support: Support, relative: bool) -> list[Fact]:
    if not fact.is_data:
        return [replace(fact, function=_plus_t(fact.function, ZERO, support))]
    parts = []
    for end, sign in ((fact.low, 1), (fact.high, -1)):
        if end is not None:
            with precision(64):
                scale = abs(midpoint(real(end))) if relative else ONE
            ends = (end, None) if sign > 0 else (None, end)
            parts.append(Fact(f"{fact.label} {sign}", _plus_t(fact.function, sign * scale, support), *ends))
    return parts
