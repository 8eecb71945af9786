"""A function of one sum, or of one maximum, of the variables."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ...elaborate.pieces import Piece, polynomial_pieces
from ...errors import InputError
from ...traits import is_piecewise_polynomial
from ...trusted.core.functions import Function, as_term, combination
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.polynomials import as_node, as_polynomial, combined, ring, univariate
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import RELATIONS, Node, difference, number, product, total, variable
from ...trusted.real.evaluate import midpoint
from ...trusted.real.formulas import Formula, fold, formula_of

T = variable("t")


class Part(NamedTuple):
    """``factor*name + offset``."""

    name: str
    factor: fmpq
    offset: fmpq = ZERO

    def __neg__(self) -> Part:
        return Part(self.name, -self.factor, -self.offset)

    def less(self, start: fmpq) -> Node:
        """Write the part less a constant, as a person would."""
        x, constant = variable(self.name), self.offset - start
        size = x if abs(self.factor) == 1 else product(number(abs(self.factor)), x)
        if self.factor < 0:
            return Node("add", (number(constant), Node("neg", (size,)))) if constant else Node("neg", (size,))
        shift = number(constant) if constant > 0 else Node("neg", (number(-constant),))
        return Node("add", (size, shift)) if constant else size

    def polynomial(self, names: Sequence[str]) -> fmpq_mpoly:
        return self.factor * ring(len(names)).gen(names.index(self.name)) + self.offset


@dataclass(frozen=True)
class Form:
    """The sum or the maximum, ``of`` some parts in different variables."""

    of: str
    parts: tuple[Part, ...]

    def __neg__(self) -> Form:
        assert self.of == "add"
        return Form(self.of, tuple(-part for part in self.parts))

    @property
    def node(self) -> Node:
        return Node(self.of, tuple(part.less(ZERO) for part in self.parts))

    @property
    def falling(self) -> frozenset[str]:
        return frozenset(part.name for part in self.parts if part.factor < 0)

    def polynomial(self, names: Sequence[str]) -> fmpq_mpoly:
        return combined([(ONE, part.polynomial(names)) for part in self.parts], len(names))


def lean(function: Function) -> Node:
    """Give a function's expression, less the variables that cancel in its polynomial parts, as in ``0*x + y``."""

    def without_idle(node: Node) -> Node:
        if not (names := tuple(sorted(node.variables))) or not node.args:
            return node
        if node.is_plain and (polynomial := as_polynomial(node, names)) is not None:
            return node if min(polynomial.degrees()) > 0 else fold(as_node(polynomial, names))
        args = tuple(map(without_idle, node.args))
        if node.op == "mul" and any(arg.op == "number" and not arg.value for arg in args):
            return number(0)
        return node if all(map(operator.is_, args, node.args)) else replace(node, args=args)

    return without_idle(as_term(function).node)


def through_a_form(nodes: Sequence[Node], known: Collection[str]) -> tuple[Form, list[Node]] | None:
    """Write some expressions as functions of t, for one form t of variables that are ``known``."""
    forms: set[Form] = set()

    def outer(node: Node) -> Node:
        if not node.variables:
            return node
        if node.op in RELATIONS and all(arg.variables for arg in node.args):
            node = Node(node.op, (difference(*node.args), number(0)))
        lines = [(arg, _linear(arg)) for arg in (node.args if node.op in ("add", "max", "min") else ())]
        moving = [arg for arg, line in lines if line and line[0]]
        others = [arg for arg, line in lines if not (line and line[0])]
        if line := _linear(total(*moving) if node.op == "add" and moving else node):
            slopes, constant = line
            scale = slopes[min(slopes)] if slopes else ZERO
            forms.update([Form("add", tuple(Part(x, slopes[x] / scale) for x in sorted(slopes)))] if slopes else [])
            return total(product(number(scale), T), number(constant), *map(outer, others))
        if len(parts := parts_of(moving)) == len(moving) == len({part.name for part in parts}) > 1:
            way = 1 if node.op == "max" else -1
            forms.add(Form("max", tuple(part if way > 0 else -part for part in parts)))
            extreme = product(number(way), T)
            return Node(node.op, (extreme, *map(outer, others))) if others else extreme
        return replace(node, args=tuple(map(outer, node.args)))

    found = list(map(outer, nodes))
    is_one = len(forms) == 1 and all(part.name in known for form in forms for part in form.parts)
    return (forms.pop(), found) if is_one else None


def parts_of(nodes: Sequence[Node]) -> list[Part]:
    lines = filter(None, map(_linear, nodes))
    return [Part(*next(iter(slopes.items())), constant) for slopes, constant in lines if len(slopes) == 1]


def _linear(node: Node) -> tuple[dict[str, fmpq], fmpq] | None:
    names = sorted(node.variables)
    if not node.is_plain or (polynomial := as_polynomial(node, names or ["t"])) is None:
        return None
    if polynomial.total_degree() > 1:
        return None
    rows = [(tuple(powers), value) for powers, value in polynomial.terms()]
    constant = sum((value for powers, value in rows if 1 not in powers), ZERO)
    return {names[powers.index(1)]: value for powers, value in rows if 1 in powers}, constant


class Knot(NamedTuple):
    """At ``at``, a function has a ``value``, and goes from the polynomial ``before`` to the one ``after``."""

    at: fmpq
    value: fmpq
    before: fmpq_poly
    after: fmpq_poly

    @property
    def bend(self) -> fmpq:
        return self.after[1] - self.before[1]

    @property
    def mirrored(self) -> Knot:
        turn = fmpq_poly([0, -1])
        return Knot(-self.at, self.value, self.after(turn), self.before(turn))


def knots_of(node: Node, name: str = "t") -> list[Knot] | None:
    """Give where a function of one variable changes, or else a knot at 0; None unless those places are rational."""
    if not is_piecewise_polynomial(node):
        return None
    function = formula_of(node, (name,), "objective")
    with suppress(InputError):
        pieces = polynomial_pieces(Piece(Region((name,), (Axis(None, None),))), combination([(ONE, function)], 1))
        if all(limit.form.total_degree() == 1 for piece, _ in pieces for limit in piece.region.limits.values()):
            sides = [(piece.region.box[0], univariate(polynomial)) for piece, polynomial in pieces]
            knots = list(_knots(sides, function))
            return [x for x in knots if x.before != x.after or x.after(x.at) != x.value] or knots[:1]
    return None


def _knots(sides: Sequence[tuple[Axis, fmpq_poly]], function: Formula) -> Iterator[Knot]:
    stretches = sorted((x.low is not None, x.low or ZERO, k) for k, (x, _) in enumerate(sides) if not x.size)
    polynomials = [sides[k][1] for *_, k in stretches]
    if len(stretches) == 1:
        yield Knot(ZERO, polynomials[0](ZERO), polynomials[0], polynomials[0])
    for (_, low, _), before, after in zip(stretches[1:], polynomials, polynomials[1:], strict=False):
        yield Knot(low, midpoint(function.at([(low,)])[0]), before, after)


def single_parts(node: Node) -> Iterator[Node]:
    """List the largest parts of an expression that are of one variable, and have branches."""
    if len(node.variables) > 1:
        yield from (part for arg in node.args for part in single_parts(arg))
    elif node.variables and not node.is_plain:
        yield node


def guards_of(node: Node, name: str) -> list[float]:
    """List the values of a variable at which a part in that variable alone changes its branch."""
    knots = (knot for part in set(single_parts(node)) if name in part.variables for knot in knots_of(part, name) or ())
    return sorted({float(knot.at) for knot in knots})


def degree_of(node: Node) -> int:
    """Give the degree of the pieces of an expression. A condition on several variables counts as their mean does."""
    degrees = list(map(degree_of, node.args))
    if node.op == "variable" or not degrees:
        return len(node.variables)
    if node.op == "pow" and node.args[1].op == "number":
        return degrees[0] * max(1, int(node.args[1].value.ceil()))
    if node.op in RELATIONS and len(node.variables) == 1:
        return 0
    return sum(degrees) if node.op == "mul" else max(degrees)
