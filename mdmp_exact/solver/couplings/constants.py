"""Irrational constants in a function of a form, such as the mean of a lognormal law.

The search takes a decimal beside each, on the side that makes the function worse. The tree then names the constant.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from flint import ctx, fmpq

from ...trusted.core.functions import Term
from ...trusted.core.numbers import precision
from ...trusted.core.polynomials import ring
from ...trusted.core.region import Goal
from ...trusted.core.rules import Rule
from ...trusted.core.terms import Node, number
from ...trusted.real.evaluate import evaluate
from ...trusted.real.forms import Form
from ...trusted.real.formulas import factors_of, fold
from ...trusted.real.names import Name, replaced, subterms
from .checking import outward
from .estimates import approx_values
from .quantiles import exact

_DIGITS = 8


def irrational_constants(node: Node) -> Iterator[Node]:
    for factor in factors_of(node):
        yield from (part for arg in factor.args for part in irrational_constants(arg)) if factor.variables else [factor]


def _beside(constant: Node, way: int) -> fmpq:
    with precision(max(ctx.prec, 128)):
        return outward(evaluate(constant, {}), way, _DIGITS)


def rational_above(outer: Node) -> Node:
    """Give a function of t with rational constants. It lies above the given one if that is monotone in each."""
    for constant in dict.fromkeys(irrational_constants(outer)):
        value = float(_beside(constant, 1))
        places = np.geomspace(1e-6, 1e9, 2_000) * (abs(value) or 1)
        moved = (replaced(outer, {constant: number(exact(value + way * abs(value) / 10))}) for way in (1, -1))
        with np.errstate(all="ignore"):
            above, below = (approx_values(node, {"t": np.append(places, -places)}) for node in moved)
        outer = fold(replaced(outer, {constant: number(_beside(constant, 1 if np.sum(above - below) > 0 else -1))}))
    return outer


def with_names(goal: Goal, steps: Callable[[Goal], list[Rule]]) -> list[Rule]:
    """Give each constant of a goal a variable, and prove what is left by some ``steps``."""
    form = 0 * goal.term.polynomial
    if not any(next(irrational_constants(term.node), None) for _, term in goal.term.others if isinstance(term, Term)):
        return steps(goal)
    *others, constant = subterms(goal, Form(goal.region, form))
    below, above = (ring(1).constant(_beside(constant, way)) for way in (-1, 1))
    with precision(max(ctx.prec, 128)):
        inner = Name(form, (), len(others), below, above).named(goal)
    return [Name(form, tuple(step for part in inner for step in with_names(part, steps)), len(others), below, above)]
