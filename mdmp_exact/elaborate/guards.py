"""The signs that choose a branch of an expression, and the next one that a region should be split by."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq_mpoly

from .. import work
from ..trusted.core.functions import Term, as_term
from ..trusted.core.polynomials import as_polynomial, as_quotient
from ..trusted.core.region import Goal, Region
from ..trusted.core.terms import RELATIONS, Node, difference, natural
from ..trusted.real.forms import Form
from ..trusted.real.formulas import written_degree


def is_open(region: Region, guard: fmpq_mpoly) -> bool:
    """Tell whether a split into ``guard >= 0`` and ``guard < 0`` would say something new."""
    return region.signs_of(guard) > {-1}


def open_guard(region: Region, nodes: Sequence[Node]) -> fmpq_mpoly | None:
    """Choose a polynomial whose sign is needed. One from the middle of the list halves it, if that is in order."""
    guards = [guard for node in nodes for guard in guards_of(node, region if len(region.names) > 1 else None)]
    for node in [*guards[len(guards) // 2 :], *guards[: len(guards) // 2]]:
        if node.variables and (quotient := as_quotient(node, region.names)):
            polynomial = quotient.of_its_sign
            if found := next((guard for guard in (polynomial, -polynomial) if is_open(region, guard)), None):
                return found
    return None


def guards_of(node: Node, region: Region | None = None) -> Iterator[Node]:
    """List the expressions whose signs choose a branch, each turned so that 0 goes with the positive values.

    The linear base of a root is left out if the ``region`` keeps it nonnegative, as ranges then serve at 0 too.
    """
    work.spend(3)
    op, args = node.op, node.args
    for arg in args:
        yield from guards_of(arg, region)
    if op in RELATIONS:
        yield difference(*args[:: -1 if op in (">", "<=") else 1])
    elif op in ("min", "max"):
        yield from (difference(*(args[0], arg)[:: 1 if op == "max" else -1]) for arg in args[1:])
    elif op in ("and", "or"):
        yield from args
    elif op in ("not", "sign", "abs", "inv", "log") or (op == "pow" and natural(args[1]) is None):
        is_a_root = op == "pow" and args[1].op == "number" and written_degree(args[0]) == 1
        if not (is_a_root and region and -1 not in region.signs(args[0])):
            yield from (arg for arg in args if arg.op != "positive")


def floors_in(node: Node) -> Iterator[Node]:
    """List the floors, the innermost first."""
    for arg in node.args:
        yield from floors_in(arg)
    if node.op == "floor" and node.variables:
        yield node


def floor_guard(region: Region, nodes: Sequence[Node], most: int) -> fmpq_mpoly | None:
    """Choose a sign that halves the values of a floor of a polynomial, if it has at ``most`` so many."""
    for floor in (floor for node in nodes for floor in floors_in(node)):
        if polynomial := as_polynomial(floor.args[0], region.names):
            low, high = (form := Form(region, polynomial)).interval.low, form.interval.high
            if low is not None and high is not None and high - low <= most:
                levels = [k for k in range(int(low.floor()), int(high.floor()) + 1) if is_open(region, polynomial - k)]
                if levels:
                    return polynomial - levels[len(levels) // 2]
    return None


def nodes_of(goal: Goal) -> list[Node]:
    """List ``where``, and the functions of the term that are no polynomials."""
    where = [goal.region.where.node] if isinstance(goal.region.where, Term) else []
    return [*where, *(as_term(function).node for _, function in goal.term.others)]
