"""How far infeasible facts are from fitting. That is a moment problem too, with one more variable."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import fmpq

from ... import limits
from ...elaborate.claims import completed
from ...elaborate.line import suits_roots
from ...errors import InputError
from ...traits import require_finite
from ...trusted.certificate import check
from ...trusted.claims import Proof
from ...trusted.core.claims import Fact, real
from ...trusted.core.functions import Function
from ...trusted.core.numbers import ONE, ZERO, decimal_text, precision
from ...trusted.core.region import Axis
from ...trusted.core.terms import Node, number, product, variable
from ...trusted.doubles.fast_pass import FastSupport
from ...trusted.finite import FiniteSupport, Indices, Table, spikes_of
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import is_finite
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula, formula_of, rational_constant, read_formula
from ..budget import Budget
from ..finite.standard_form import ROUGH_BITS
from ..proposals import NoDistributionError
from ..searches import new_search
from ..sparse.search import FEWEST_SPARSE_ROWS
from .trials import widening_by_trials

_DIGITS_PROVED, _DIGITS_SHOWN = 5, 3
"""The widening is advice, so a few digits do. Two more are proved, so that rounding up adds at most a unit."""
_BEYOND_THE_VALUES, _BEYOND_ALL_USE = 16, fmpq(2) ** 200
"""The huge value of t must pass the widening. It is tried at 1, then past the stated values, then past any use."""


def least_widening(problem: MomentProblem, relative: bool, budget: Budget) -> fmpq | None:
    """Find the least t such that the facts fit if each stated end may move by t, or by t times its size.

    It is the least E[t] for a variable t that is either 0 or huge, rounded up to three digits.
    """
    support = problem.support
    if (
        not is_finite(support)
        or suits_roots(support, (fact.function for fact in problem.facts))
        or problem.mass != PROBABILITY
        or sum(spikes_of(fact.function) is not None for fact in problem.facts) >= FEWEST_SPARSE_ROWS
    ):
        return widening_by_trials(problem, relative, budget)
    with suppress(NoDistributionError, InputError):
        with precision(ROUGH_BITS):
            sizes = [
                abs(midpoint(real(end))) for fact in problem.facts for end in (fact.low, fact.high) if end is not None
            ]
        large = _BEYOND_THE_VALUES * max(sizes)
        for huge in (ONE, large, large**2 * _BEYOND_ALL_USE):
            doubled = _with_one_more_variable(require_finite(support, "widening"), huge)
            facts = [part for fact in problem.facts[1:] for part in _widened(fact, doubled, relative)]
            if len(facts) > limits.DENSE_FACTS:
                return None
            wide = MomentProblem(doubled, read_formula(doubled.names[-1], doubled.names, "widening"), tuple(facts))
            with suppress(NoDistributionError):
                found = new_search(wide, _DIGITS_PROVED).prove(1, budget)
                if found.proof.attained is None:
                    return None
                check(wide, completed(wide, Proof(_DIGITS_PROVED, found.bits, {"lower": found.proof})))
                return rational_constant(decimal_text(found.proof.attained, _DIGITS_SHOWN, 1))
    return None


def _with_one_more_variable(base: FiniteSupport, huge: fmpq) -> FastSupport:
    """Double each point, so that point k becomes the points 2k, where t is 0, and 2k + 1."""
    name = "t" + "_" * max(map(len, base.names))
    listed: Indices | None = None
    if base.listed is not None:
        listed = np.vstack([np.repeat(base.listed, 2, axis=1), np.tile([0, 1], base.size)])
    names, where = (*base.names, name), base.where
    where = (
        np.repeat(bytearray(where), 2).tobytes()
        if isinstance(where, bytes)
        else where and formula_of(where.node, names, "where")
    )
    return FastSupport(names, (*base.axes, Axis(ZERO, huge, huge)), where, listed)


def _plus_t(function: Function, multiple: fmpq, support: FastSupport) -> Function:
    if isinstance(function, Table):
        shifts = (ZERO, multiple * support.axes[-1][-1])
        return Table(support, tuple(value + shift for value in function.values for shift in shifts), function.shown)
    assert isinstance(function, Formula)
    node = Node("add", (function.node, product(number(multiple), variable(support.names[-1]))))
    return formula_of(node, support.names, function.place)


def _widened(fact: Fact, support: FastSupport, relative: bool) -> list[Fact]:
    if not fact.is_data:
        return [replace(fact, function=_plus_t(fact.function, ZERO, support))]
    parts = []
    for end, sign in ((fact.low, 1), (fact.high, -1)):
        if end is not None:
            with precision(ROUGH_BITS):
                scale = abs(midpoint(real(end))) if relative else ONE
            ends = (end, None) if sign > 0 else (None, end)
            parts.append(Fact(f"{fact.label} {sign}", _plus_t(fact.function, sign * scale, support), *ends))
    return parts
