"""A problem from its JSON data: the keys of a problem file, with each number as text and each data file inlined."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from flint import fmpq

from ...errors import InputError, brief, located
from ...refusals import forms
from ...refusals.facts import NotLinearError
from ..core.claims import Fact, Irrational
from ..core.functions import Term
from ..core.numbers import Point
from ..core.region import Region
from ..core.terms import Node, number
from ..couplings.support import Couplings
from ..doubles.fast_pass import FastSupport
from ..finite import FiniteSupport, read_values
from ..language import expression_text
from ..quantities import Fit, Mean, Quantile, Quantity, Ratio, Shortfall, Variance
from ..real.formulas import rational_constant
from .facts import PROBABILITY, Total, read_range, single_total, widened
from .means import Means
from .multiples import Scaled
from .notation import SPREADS, has_notation, parse_notation, read_level
from .problem import Decisions, MomentProblem
from .sources import Computed, read_source
from .spreads import Spread, stated_variance, with_unknowns
from .stated import Line, facts_of, read_marginals, stated_lines
from .supports import read_setting, read_shapes

GOALS = {"maximize": 1, "minimize": -1}


def parse_problem(data: Any, use_doubles: bool = True) -> MomentProblem:
    """Check the form of a problem, and give its meaning. ``use_doubles`` changes the speed of proofs, and no answer."""
    forms.check_keys(data)
    support, scope = read_setting(data, FastSupport if use_doubles else FiniteSupport)
    forms.check_facts(data, support.names, scope.categories)
    tolerance, mass = read_tolerance(data.get("tolerance", "0")), read_mass(data.get("mass", "1"))
    support, marginals = (
        read_marginals(data["marginals"], support, scope, mass) if "marginals" in data else (support, [])
    )
    lines = [*marginals, *stated_lines(data, support, scope)]
    atoms, shapes = read_shapes(data.get("shape", {}), support, isinstance(data["support"], list))
    if isinstance(support, Couplings) and (tolerance or mass != PROBABILITY or atoms is not support):
        raise forms.beside_a_named_marginal(data, list(support.laws))
    source = read_source(data, support, scope, mass, not tolerance, use_doubles) if "moments_from" in data else None
    zero = scope.formula(number(0), "objective")
    problem = MomentProblem(atoms, zero, (), source, shapes, data.get("order"), tolerance, mass, scope=scope)
    problem = _with_facts(problem, lines, support)
    problem = (
        _deciding(problem, data, use_doubles) if "decide" in data else with_objective(problem, data.get("objective"))
    )
    is_plain = not (use_doubles or data.get("marginals") or "shape" in data or isinstance(data["support"], list))
    functions = [support.where or zero, problem.objective, *(fact.function for fact in problem.stated)]
    if is_plain and all(isinstance(function, Term) for function in functions):  # Core alone can visit such a grid.
        return replace(problem, support=Region(support.names, support.axes, support.where))
    return problem


def _deciding(problem: MomentProblem, data: Any, use_doubles: bool) -> MomentProblem:
    """The facts have been read without the names of the decisions, so they are the same for all."""
    assert problem.scope
    with located("[decide]"):
        chosen, entry = forms.check_decisions(data, problem.scope.all_names), data["decide"]
        setting = {"support": {name: entry[name] for name in chosen}, "where": entry.get("where")}
        allowed, sign = read_setting(setting, FastSupport if use_doubles else FiniteSupport)[0], GOALS[entry["goal"]]
        point = tuple(map(rational_constant, chosen.values()))
    return at_decision(replace(problem, decisions=Decisions(sign, allowed, point, data["objective"])), point)


def at_decision(problem: MomentProblem, point: Point) -> MomentProblem:
    """Each decision is a name for its value."""
    scope, decisions = problem.scope, problem.decisions
    assert scope and decisions
    values = dict(zip(decisions.allowed.names, map(number, point), strict=True))
    scope = replace(scope, all_names=dict.fromkeys([*scope.all_names, *values]), defined=scope.defined | values)
    return with_objective(
        replace(problem, scope=scope, decisions=decisions._replace(chosen=point)), decisions.objective
    )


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


def _with_facts(problem: MomentProblem, lines: list[Fact | Line], support: Region) -> MomentProblem:
    """Read each line once those that were read before it fix the means that it needs. So none rests on itself."""
    assert problem.scope
    read: dict[Fact | Line, list[Fact]] = {line: [line] for line in lines if isinstance(line, Fact)}
    whole = problem if isinstance(problem.source, Computed) else replace(problem, asked_order=None)
    means = Means(_facts(whole), problem.scope, problem.mass, support)  # Stated facts go before these.
    means.unread.insert(0, [widened(fact, problem.tolerance) for fact in chain(*read.values())])
    pending = sorted((x for x in lines if isinstance(x, Line)), key=lambda x: (x.key.op in SPREADS, x.key.op == "corr"))
    while pending:
        for line in pending:
            with suppress(NotLinearError):
                read[line] = facts_of(line, means, support, problem.tolerance)
                means.unread.insert(-1, [widened(fact, problem.tolerance) for fact in read[line]])
        if not any(line in read for line in pending):
            break
        pending = [line for line in pending if line not in read]
    for line in (line for line in pending if line.key.op not in ("var", "sd", "cov")):
        facts_of(line, means, support, problem.tolerance)  # It raises the error that names the mean.
    spreads = tuple(Spread(line, means, problem.tolerance) for line in pending)
    stated = tuple(fact for line in lines for fact in read.get(line, ()))
    return with_unknowns(replace(problem, stated=stated, nonlinear=spreads))


def _facts(problem: MomentProblem) -> Iterator[Fact]:
    """No proof is about computed moments with no order. Until one is given, their means and variances serve."""
    is_open = problem.asked_order is None and isinstance(problem.source, Computed)
    yield from (replace(problem, asked_order=2) if is_open else problem).facts


def with_objective(problem: MomentProblem, entry: Any, place: str = "objective") -> MomentProblem:
    """Give a problem with this objective in place of its own. None asks whether a law fits."""
    scope, mean = problem.scope, Mean() if problem.all_unknowns or problem.nonlinear else None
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
        function, quantity = _asked(tree, problem, Means(_facts(problem), scope, problem.mass, problem.support))
        objective = scope.formula(function, place)
        return replace(problem, objective=objective, quantity=quantity or mean, notation=expression_text(tree))


def _asked(tree: Node, problem: MomentProblem, means: Means) -> tuple[Node, Quantity | None]:
    """Give the function of an objective, and its quantity if it is no plain mean."""
    if (tree := means.as_deviation(tree)).op not in ("var", "sd", "quantile", "shortfall"):
        top, bottom, *_ = means.form(tree)
        if bottom or not isinstance(problem.support, Couplings):
            return top, Ratio(top, bottom) if bottom else None
        return top, Scaled.of(means.scope.folded(top))
    f, total = means.filled(tree.args[0]), single_total(means.mass)
    if tree.op in ("var", "sd"):
        return f, Variance(f, total, tree.op == "sd", stated_variance(problem, f))
    return f, (Quantile if tree.op == "quantile" else Shortfall)(f, total, read_level(tree, means.scope))
