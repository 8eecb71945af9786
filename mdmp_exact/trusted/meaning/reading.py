"""A problem from its JSON data: the keys of a problem file, with each number as text and each data file inlined."""

from dataclasses import replace
from typing import Any

from flint import fmpq

from ...errors import InputError, brief, located
from ...refusals import forms
from ..core.claims import Fact, Irrational
from ..core.functions import Term
from ..core.region import Region
from ..core.terms import Node, number
from ..doubles.fast_pass import FastSupport
from ..finite import FiniteSupport, read_values
from ..language import expression_text
from ..quantities import Fit, Mean, Quantile, Quantity, Ratio, Shortfall, Variance
from ..real.formulas import rational_constant
from .facts import Total, read_range, scaled, single_total
from .notation import STATISTICS, form_of, has_notation, parse_notation
from .problem import MomentProblem
from .sources import Listed, read_source
from .stated import Marginals, Means, Spread, marginal_facts, read_marginals, spread_facts, stated_lines
from .supports import read_setting, read_shapes


def parse_problem(data: Any, use_doubles: bool = True) -> MomentProblem:
    """Check the form of a problem, and give its meaning. ``use_doubles`` changes the speed of proofs, and no answer."""
    forms.check_keys(data)
    support, scope = read_setting(data, FastSupport if use_doubles else FiniteSupport)
    forms.check_facts(data, support.names)
    tolerance, mass = read_tolerance(data.get("tolerance", "0")), read_mass(data.get("mass", "1"))
    marginals = read_marginals(data["marginals"], support, mass) if "marginals" in data else {}
    lines: list[Fact | Spread] = [*marginal_facts(marginals, support.names)]
    lines += stated_lines(data, support, scope, tolerance, mass)
    atoms, shapes = read_shapes(data.get("shape", {}), support, isinstance(data["support"], list))
    source = read_source(data, support, mass, not tolerance, use_doubles) if "moments_from" in data else None
    stated, zero = tuple(line for line in lines if isinstance(line, Fact)), scope.formula(number(0), "objective")
    problem = MomentProblem(atoms, zero, stated, source, shapes, data.get("order"), tolerance, mass, scope=scope)
    problem = with_objective(_with_spreads(problem, lines, marginals), data.get("objective"))
    is_plain = not (use_doubles or marginals or "shape" in data or isinstance(data["support"], list))
    functions = [support.where or zero, problem.objective, *(fact.function for fact in stated)]
    if is_plain and all(isinstance(function, Term) for function in functions):  # Core alone can visit such a grid.
        return replace(problem, support=Region(support.names, support.axes, support.where))
    return problem


def read_tolerance(entry: object) -> fmpq:
    with located("tolerance"):
        if not isinstance(entry, str) or (tolerance := rational_constant(entry)) < 0:
            raise InputError(f"expected a number, 0 or more, such as 1e-9, not {brief(entry)}")
    return tolerance


def read_mass(entry: object) -> Total:
    with located("mass"):
        low, high = read_range(entry, rounded=False)
        if not isinstance(low, fmpq) or isinstance(high, Irrational) or low < 0 or high == 0:
            raise InputError("expected a positive rational total such as 468, or an interval such as [0, inf]")
    return low, high


def _with_spreads(problem: MomentProblem, lines: list[Fact | Spread], marginals: Marginals) -> MomentProblem:
    """``problem`` has all the facts but the spreads among the ``lines``."""
    if not (spreads := [line for line in lines if isinstance(line, Spread)]):
        return problem
    assert problem.scope
    source, exact = problem.source, list(problem.stated)
    if isinstance(source, Listed):
        exact += source.facts(None)
    elif source and problem.asked_order is not None:
        exact += [scaled(fact, problem.mass[0]) for fact in source.facts(problem.asked_order)]
    total = single_total(problem.mass, spreads[0].place)
    facts = spread_facts(spreads, Means(*(([], {}) if problem.tolerance else (exact, marginals)), problem.scope, total))
    return replace(problem, stated=tuple(facts[line] if isinstance(line, Spread) else line for line in lines))


def with_objective(problem: MomentProblem, entry: Any, place: str = "objective") -> MomentProblem:
    """Give a problem with this objective in place of its own. None asks whether a law fits."""
    scope, mean = problem.scope, Mean() if problem.open_shapes else None
    assert scope
    problem = replace(problem, quantity=mean, notation="")
    if entry is None:
        return replace(problem, objective=scope.formula(number(0), place), quantity=Fit())
    with located(place):
        if forms.is_a_table(entry) and isinstance(entry["values"], list):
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
        way_out = "If the means are known, bound an expectation such as E[(x - 3)*(y - 4)]"
        raise InputError(f"{tree.op} can be given as a fact, but not bounded. {way_out}")
    total = single_total(problem.mass)
    if tree.op in ("var", "sd"):
        return Variance(tree.args[0], total, is_root=tree.op == "sd")
    assert problem.scope
    level = problem.scope.folded(tree.args[1])
    if level.op != "number" or not 0 < level.value <= 1 or (tree.op == "shortfall" and level.value == 1):
        top = "at most 1" if tree.op == "quantile" else "below 1"
        raise InputError(f"the level is a rational number above 0 and {top}, as in {tree.op}(x, 0.99)")
    return (Quantile if tree.op == "quantile" else Shortfall)(tree.args[0], total, level.value)
