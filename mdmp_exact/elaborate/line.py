"""A support in one variable, cut into cells on each of which some functions take one branch."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from flint import fmpq_poly

from .. import limits, work
from ..errors import InputError, WorkLimitError, unless_undefined
from ..traits import is_a_grid, is_piecewise
from ..trusted.core.branches import ANY_SIGN, Signs
from ..trusted.core.functions import Function, Term, combination
from ..trusted.core.numbers import ONE, precision
from ..trusted.core.polynomials import as_quotient, univariate
from ..trusted.core.region import Axis, Region
from ..trusted.core.terms import Node, number, product
from ..trusted.real.enclose import Interval, NotEnclosedError, Sandwich, around, leaves_out, sandwich
from ..trusted.real.evaluate import evaluate
from ..trusted.real.formulas import Formula, fold, formula_of
from .cells import Cell, whole
from .roots import Root

LONG_AXIS = 20_000
"""On one axis of more values than this, roots take the place of a visit to each point, where they can."""
_CELLS_BEFORE_A_DOUBT = 100
"""A floor with endless values never runs out of pieces, unless `where` ends them."""
_MANY_FLOORS = (
    f"beside a shape on so long an axis, a floor or a remainder may have at most {limits.PIECES:,} steps. "
    "If only the first ones matter, write as in floor(min(x, 10))"
)
_NOT_UP_TO_THE_EDGE = (
    "it cannot be proved to have a value up to the edge of the support; write that edge by a rational polynomial, as "
    'in where = "x^2 <= 2" for the end sqrt(2)'
)


class _SignChangeError(Exception):
    """A part of an expression changes its sign at some ``roots`` inside a cell."""

    def __init__(self, roots: list[Root]) -> None:
        self.roots = roots


class CellBranches(NamedTuple):
    """A cell, with the branches that ``where`` and some functions take on it. At a rational point, none is taken."""

    cell: Cell
    where: Node
    nodes: list[Node]


@dataclass(frozen=True, eq=False)
class Line:
    region: Region

    @property
    def axis(self) -> Axis:
        return self.region.axes[0]

    def pieces(self, functions: Sequence[Term], cut_at_irrationals: bool = True) -> Iterator[CellBranches]:
        """Cover the support by cells, in increasing order. A condition on a smooth function stays in its branch.

        Raise `InputError`, naming a point, where a function has no value.
        """
        region, pending = self.region, whole(self.axis)[::-1]
        condition = self.formula(Node("and", (region.where.node if isinstance(region.where, Term) else number(1),)))
        for count in itertools.count():
            if not pending:
                return
            if count == _CELLS_BEFORE_A_DOUBT:
                self._require_few_floors(functions)
            cell = pending.pop()
            if cell.value is not None:
                if region.contains((cell.value,)):
                    yield CellBranches(cell, number(1), [function.node for function in functions])
                continue
            signs, place, where = partial(self._signs, cell, cut_at_irrationals), "where", number(1)
            try:
                where, nodes = _branch(condition, signs), []
                for function in functions if where != number(0) else ():
                    place = function.place
                    nodes.append(function.node if function.polynomial is not None else _branch(function, signs))
            except _SignChangeError as change:
                pending += reversed(cell.cut(change.roots))
            except InputError as error:
                if where == number(1) or isinstance(error, WorkLimitError) or region.contains((cell.sample,)):
                    raise type(error)(f"{place}: at {region.atom_text((cell.sample,))}: {error}") from None
                if not self.leaves_out(where, cell):
                    raise InputError(f"{place}: {_NOT_UP_TO_THE_EDGE}") from None
            else:
                if where != number(0):
                    yield CellBranches(cell, where, nodes)

    def _require_few_floors(self, functions: Sequence[Term]) -> None:
        for function in functions:
            if not has_few_floors(self.axis, function.node, limits.PIECES):
                raise InputError(f"{function.place}: {_MANY_FLOORS}")

    def quotient(self, node: Node) -> tuple[fmpq_poly, fmpq_poly] | None:
        """Give the top and the bottom of a branch that is a quotient of polynomials."""
        found = as_quotient(node, self.region.names)
        return (univariate(found.top), univariate(found.bottom)) if found else None

    def leaves_out(self, where: Node, cell: Cell) -> bool:
        return where != number(1) and leaves_out(self.formula(where), cell.hull)

    def sandwich(self, node: Node, cell: Cell) -> Sandwich:
        if cell.value is not None:
            return around(evaluate(node, {self.region.names[0]: cell.value}))
        return sandwich(combination([(ONE, self.formula(node))], 1), self.region.names, cell.hull)

    def formula(self, node: Node) -> Formula:
        return formula_of(node, self.region.names, "where")

    def _signs(self, cell: Cell, cut_at_irrationals: bool, node: Node) -> Set[int]:
        if (quotient := self.quotient(node)) is None:
            return ANY_SIGN
        inner = cell.roots_of(quotient[0])
        if cuts := [root for root in inner if cut_at_irrationals or root.value is not None]:
            raise _SignChangeError(cuts)
        return ANY_SIGN if inner else {cell.sign(quotient[0]) * cell.sign(quotient[1])}


def _branch(function: Term, signs: Signs) -> Node:
    node = function.branches(signs, function.folded).of(function.node)
    _require_a_value(node, signs)
    return node


def _require_a_value(node: Node, signs: Signs) -> None:
    work.spend(2)
    if not node.variables:
        fold(node)
        return
    for arg in node.args:
        _require_a_value(arg, signs)
    is_root = node.op == "pow" and node.args[1].op == "number" and node.args[1].value.q != 1
    if (node.op in ("inv", "log") or is_root) and node.args[0].op != "positive":
        known = signs(node.args[0])
        if node.op == "inv" and known == {0}:
            raise InputError("division by zero")
        if node.op == "log" and 1 not in known:
            raise InputError("the logarithm of a number that is not positive")
        if is_root and known == {-1}:
            raise InputError("a fractional power, or the root, of a negative number")


def suits_roots(support: Region, functions: Iterable[Function], if_short: bool = False) -> bool:
    """Tell whether a support is one long progression, on which roots can decide about some functions."""
    axis, *others = support.axes
    if others or (0 < axis.size <= LONG_AXIS and not if_short) or axis.listed or not is_a_grid(support):
        return False
    parts = [*functions, *([support.where] if isinstance(support.where, Term) else [])]
    return all(isinstance(part, Term) and is_piecewise(part.node) for part in parts)


def has_few_floors(axis: Axis, node: Node, most: int) -> bool:
    if not all(has_few_floors(axis, arg, most) for arg in node.args):
        return False
    if node.op not in ("floor", "ceil", "mod") or not node.variables:
        return True
    inner = product(node.args[0], Node("inv", node.args[1:])) if node.op == "mod" else node.args[0]
    with precision(64), unless_undefined(NotEnclosedError):
        low, high, _ = (interval := Interval(*axis.ends)).scaled(interval.enclose(inner))
        return bool(high - low <= most)
    return False
