"""The key ``objective``: a function whose mean is bounded, or a quantity in the notation of probability."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError, located
from ..core.terms import Node, number
from ..finite.numbered import read_values
from ..language.printing import expression_text
from ..quantities.quantile import Quantile
from ..quantities.quantity import Fit, Mean, Quantity
from ..quantities.ratio import Ratio
from ..quantities.shortfall import Shortfall
from ..quantities.variance import Variance
from .facts import single_total
from .notation import STATISTICS, form_of, has_notation, parse_notation
from .problem import MomentProblem


def with_objective(problem: MomentProblem, entry: object, place: str = "objective") -> MomentProblem:
    """Give a problem with this objective in place of its own. None asks whether a law fits."""
    scope, mean = problem.scope, Mean() if problem.open_shapes else None
    assert scope
    problem = replace(problem, quantity=mean, notation="")
    if entry is None:
        return replace(problem, objective=scope.formula(number(0), place), quantity=Fit())
    with located(place):
        if isinstance(entry, dict) and set(entry) == {"values"} and isinstance(entry["values"], list):
            return replace(problem, objective=read_values(entry["values"], problem.support))
        if not isinstance(entry, str):
            raise InputError('give the function to bound, as in objective = "P(x >= 3)"')
        if not has_notation(tree := parse_notation(entry, scope.all_names)):
            return replace(problem, objective=scope.formula(tree, place, entry))
        quantity: Quantity | None
        if tree.op in STATISTICS:
            function, quantity = tree.args[0], _statistic(tree, problem)
        else:
            function, bottom, *_ = form_of(tree, scope, problem.mass)
            quantity = Ratio(function, bottom) if bottom else mean
        objective = scope.formula(function, place)
        return replace(problem, objective=objective, quantity=quantity, notation=expression_text(tree))


def _statistic(tree: Node, problem: MomentProblem) -> Quantity:
    if tree.op in ("cov", "corr"):
        raise InputError(
            f"{tree.op} can be given as a fact, but not bounded. If the means are known, bound an expectation such "
            "as E[(x - 3)*(y - 4)]"
        )
    total = single_total(problem.mass)
    if tree.op in ("var", "sd"):
        return Variance(tree.args[0], total, is_root=tree.op == "sd")
    assert problem.scope
    level = problem.scope.folded(tree.args[1])
    if level.op != "number" or not 0 < level.value <= 1 or (tree.op == "shortfall" and level.value == 1):
        top = "at most 1" if tree.op == "quantile" else "below 1"
        raise InputError(f"the level is a rational number above 0 and {top}, as in {tree.op}(x, 0.99)")
    return (Quantile if tree.op == "quantile" else Shortfall)(tree.args[0], total, level.value)
