"""What the picture of a result is about, and which kind of picture shows that."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from flint import fmpq

from ...results.records import BoundRecord, ResultRecord
from ...traits import is_of_events
from ...trusted.core.functions import Function
from ...trusted.core.terms import Node
from ...trusted.couplings.support import Couplings
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Mean, Quantile, Ratio, Shortfall
from ...trusted.real.formulas import Formula
from ...trusted.shapes import Shaped
from ..scenarios import MOST_COLUMNS
from .figures import label

_HIGH_LEVEL = fmpq(9, 10)


class Kind(Enum):
    CURVES = auto()
    MAPS = auto()
    DISTRIBUTIONS = auto()
    SCENARIOS = auto()
    COUPLINGS = auto()
    REFUTING_CURVE = auto()
    REFUTING_TERMS = auto()


class Subject(NamedTuple):
    """A function to draw. ``beside`` the numerator of a ratio stands its denominator."""

    function: Function
    name: str
    is_event: bool
    beside: Subject | None = None


def kind_of(problem: MomentProblem, result: ResultRecord) -> Kind:
    count = len(problem.support.names)
    if found := result.infeasibility:
        is_plain = not (found._confined or found._cases or found._is_mixture or found._uses_marginals)
        return Kind.REFUTING_CURVE if count == 1 and is_plain else Kind.REFUTING_TERMS
    if isinstance(problem.support, Couplings):
        return Kind.COUPLINGS
    if count > MOST_COLUMNS and is_of_events(problem) and any(side._atoms for side in result.sides):
        return Kind.SCENARIOS
    if (
        count > 2
        or (count > 1 and isinstance(problem.support, Shaped))
        or not isinstance(problem.quantity, Ratio | Mean | None)
    ):
        return Kind.DISTRIBUTIONS
    return Kind.CURVES if count == 1 else Kind.MAPS


def _subject(problem: MomentProblem, function: Function, stand_in: str) -> Subject:
    assert problem.scope
    is_event = isinstance(function, Formula) and problem.scope.is_condition(function.tree)
    return Subject(function, label(function.shown, 24, stand_in), is_event)


def subject_of(problem: MomentProblem) -> Subject:
    if not isinstance(ratio := problem.quantity, Ratio):
        return _subject(problem, problem.objective, "the objective")
    below = _subject(problem, problem.function(ratio.bottom), "the denominator")
    others = [factor for factor in ratio.top.args if factor != ratio.bottom]
    if below.is_event and ratio.top.op in ("mul", "and") and len(ratio.top.args) == 2 and len(others) == 1:
        given = below._replace(name=f"given {label(below.function.shown, 20, 'the condition')}")
        return _subject(problem, problem.function(others[0]), "the objective")._replace(beside=given)
    return _subject(problem, problem.function(ratio.top), "the numerator")._replace(beside=below)


def comparison_in(problem: MomentProblem) -> Node | None:
    """Give the objective if it compares a function with a number, with the function first."""
    if isinstance(f := problem.objective, Formula) and isinstance(problem.quantity, Mean | None):
        tree = f.written or f.node
        if tree.op in ("<", "<=", ">", ">=", "==") and tree.args[1].op == "number":
            return tree
    return None


def tail_in(problem: MomentProblem) -> fmpq | None:
    """Give the mass above a quantity's level, if it is too small to be seen in a distribution function."""
    quantity = problem.quantity
    return (
        1 - quantity.level if isinstance(quantity, Quantile | Shortfall) and _HIGH_LEVEL <= quantity.level < 1 else None
    )


def missing_bound(side: BoundRecord) -> str:
    return f"no finite {side.side} bound{'' if side.status == 'sharp' else ' found'}"
