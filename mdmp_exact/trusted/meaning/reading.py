"""A problem from its JSON data: the keys of a problem file, with each number as text and each data file inlined."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from ...errors import InputError, brief, located, unknown
from ..core.claims import Fact, Irrational
from ..core.functions import Term
from ..core.region import Region
from ..core.terms import number
from ..doubles.fast_pass import FastSupport
from ..finite.numbered import FiniteSupport
from ..real.formulas import rational_constant
from .facts import Total, read_order, read_range, scaled, single_total
from .given import Listed
from .marginals import Marginals, marginal_facts, read_marginals
from .objective import with_objective
from .problem import MomentProblem
from .shapes import read_shapes
from .sources import read_source
from .spreads import spread_facts
from .stated import Spread, stated_lines
from .supports import read_setting

PROBLEM_KEYS = (
    *("objective", "order", "where", "rounded", "tolerance", "support", "variables"),
    *("moments", "moments_from", "shape", "claims", "mass", "marginals", "define", "parameters", "name"),
)
"""No proof is about ``name``; about ``claims``, which are figures to compare with the result; or about ``parameters``,
which record the values that were written into the other keys."""


def parse_problem(data: object, use_doubles: bool = True) -> MomentProblem:
    """Check the form of a problem, and give its meaning. ``use_doubles`` changes the speed of proofs, and no answer."""
    if not isinstance(data, dict):
        raise InputError("a problem is a table of keys such as objective and support")
    for key in data:
        if key not in PROBLEM_KEYS:
            raise unknown("key", key, PROBLEM_KEYS)
    rounded = data.get("rounded", False)
    if not isinstance(rounded, bool):
        raise InputError(f"rounded: expected true or false, not {brief(rounded)}")
    order = read_order(data.get("order"), "order")
    support, scope = read_setting(data, FastSupport if use_doubles else FiniteSupport)
    tolerance, mass = read_tolerance(data.get("tolerance", "0")), read_mass(data.get("mass", "1"))
    marginals: Marginals = {}
    lines: list[Fact | Spread] = []
    if "marginals" in data:
        marginals = read_marginals(data["marginals"], support, _total_for("[marginals]", mass))
        lines += marginal_facts(marginals, support.names)
    lines += stated_lines(data.get("moments", {}), support, scope, rounded, tolerance, mass)
    atoms, shapes = (
        read_shapes(data["shape"], support, isinstance(data["support"], list)) if "shape" in data else (support, ())
    )
    source = None
    if "moments_from" in data:
        total = _total_for("[moments_from]", mass)
        source = read_source(data["moments_from"], support, rounded, not tolerance, use_doubles, total)
    stated, zero = tuple(line for line in lines if isinstance(line, Fact)), scope.formula(number(0), "objective")
    problem = MomentProblem(atoms, zero, stated, source, shapes, order, tolerance, mass, scope=scope)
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


def _total_for(table: str, mass: Total) -> fmpq:
    with located(table):
        return single_total(mass)


def _with_spreads(problem: MomentProblem, lines: list[Fact | Spread], marginals: Marginals) -> MomentProblem:
    """``problem`` has all the facts but the spreads among the ``lines``."""
    spreads = [line for line in lines if isinstance(line, Spread)]
    if not spreads:
        return problem
    assert problem.scope
    source, exact = problem.source, list(problem.stated)
    if isinstance(source, Listed):
        exact += source.facts(None)
    elif source and problem.asked_order is not None:
        exact += [scaled(fact, problem.mass[0]) for fact in source.facts(problem.asked_order)]
    total = _total_for(spreads[0].place, problem.mass)
    facts = spread_facts(spreads, *(([], {}) if problem.tolerance else (exact, marginals)), problem.scope, total)
    return replace(problem, stated=tuple(facts[line] if isinstance(line, Spread) else line for line in lines))
