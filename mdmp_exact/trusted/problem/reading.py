"""A problem from its JSON data: the keys of a problem file, with each number as text and each data file inlined."""

from __future__ import annotations

from flint import fmpq

from ...errors import InputError, brief, located, unknown
from ..doubles.fast_pass import with_fast_pass
from ..expressions.constants import rational_constant
from ..expressions.function import Function, read_formula
from ..supports.finite import FiniteSupport
from ..supports.reading import read_support
from ..supports.support import Support
from ..supports.table import read_table
from .facts import read_order, stated_facts
from .problem import MomentProblem
from .shapes import read_shapes
from .sources import read_source

PROBLEM_KEYS = (
    *("objective", "order", "where", "rounded", "tolerance", "support", "variables"),
    *("moments", "moments_from", "shape", "claims"),
)
"""No proof is about ``claims``: they are figures to compare with the result."""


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
    support = read_support(data.get("support"), data.get("variables"), data.get("where"))
    support = with_fast_pass(support) if use_doubles and isinstance(support, FiniteSupport) else support
    objective = _read_objective(data.get("objective"), support)
    stated = tuple(stated_facts(data.get("moments", {}), support, rounded))
    tolerance = read_tolerance(data.get("tolerance", "0"))
    atoms, shapes = read_shapes(data["shape"], support) if "shape" in data else (support, ())
    source = None
    if "moments_from" in data:
        source = read_source(data["moments_from"], support, rounded, not tolerance, use_doubles)
    return MomentProblem(atoms, objective, stated, source, shapes, order, tolerance)


def read_tolerance(entry: object) -> fmpq:
    with located("tolerance"):
        if not isinstance(entry, str) or (tolerance := rational_constant(entry)) < 0:
            raise InputError(f"expected a number, 0 or more, such as 1e-9, not {brief(entry)}")
    return tolerance


def _read_objective(entry: object, support: Support) -> Function:
    if isinstance(entry, str):
        return read_formula(entry, support.names, "objective")
    if not isinstance(entry, dict) or set(entry) != {"values"} or not isinstance(entry["values"], list):
        raise InputError('objective: give the function to bound, as in objective = "x >= 3"')
    with located("objective"):
        return read_table(entry["values"], support)
