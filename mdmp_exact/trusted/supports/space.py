"""Several variables whose points cannot be visited. A function is proved nonnegative piece by piece, by a cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mpoly

from ...errors import CertificateError, InputError, WorkLimitError, located
from .. import work
from ..caching import cached
from ..expressions.combination import Combination
from ..expressions.function import Formula, Function, Point, expression_values
from ..expressions.matrices import values_at
from ..expressions.polynomial import combined, ring
from ..expressions.printing import expression_text
from ..expressions.tree import Node, number, variable
from ..messages import describe_point
from ..numbers import ONE, ZERO, Real, precision
from .axis import Axis
from .boxes import charts
from .cases import cases, polynomial_of
from .cover import Boxes, Cover, Cut, Squares, Turn
from .line import UNDECIDED, Line, narrowed
from .pieces import Condition, Piece, Side, weighted_sum
from .span import Span
from .squares import is_sum_of_squares
from .support import Path, Trend


@dataclass(frozen=True, eq=False)
class Space:
    """The points of some axes that meet ``where``."""

    names: tuple[str, ...]
    axes: tuple[Axis | Span, ...]
    where: Node | None = None

    def contains(self, point: Point) -> bool:
        if len(point) != len(self.axes) or not all(axis.contains(x) for axis, x in zip(self.axes, point, strict=True)):
            return False
        with precision(64):
            return not self.where or expression_values(Node("not", (self.where,)), self.names, [point], "where") == [0]

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        return values_at(functions, atoms)

    def where_zero(self, function: Combination) -> Space:
        if not function.polynomial.is_constant():
            return self
        terms = (Node("mul", (number(value), node)) for value, node in _sorted_terms(function))
        is_zero = Node("==", (Node("add", (number(0), *terms)), number(-function.polynomial.leading_coefficient())))
        return replace(self, where=narrowed(self.where, is_zero))

    def atom_text(self, atom: Point) -> str:
        return describe_point(dict(zip(self.names, atom, strict=True)))

    def describe(self, most: int) -> str:
        texts = (axis.describe(most) if isinstance(axis, Axis) else axis.describe() for axis in self.axes)
        text = ", ".join(f"{name} in {own}" for name, own in zip(self.names, texts, strict=True))
        return text if self.where is None else f"{text}, where {expression_text(self.where)}"

    @cached
    def sides(self) -> tuple[Side, ...]:
        return tuple(
            own if isinstance(own, Span) else own.listed or Span(own.start, own.last, own.step) for own in self.axes
        )

    @cached
    def inside(self) -> list[Piece]:
        """Pieces that cover the support."""
        with located("where"):
            found = cases([Node("and", (self.where or number(1),))], Piece.whole(self.sides), self.names)
        return [piece for piece, (truth,) in found if truth != number(0)]

    def pieces(self, function: Combination) -> list[tuple[Piece, fmpq_mpoly]]:
        """Cover the support by pieces, each with the polynomial that the function equals there."""
        terms, found = _sorted_terms(function), []
        for inside in self.inside:
            for piece, nodes in cases([node for _, node in terms], inside, self.names):
                parts = [(value, polynomial_of(own, self.names)) for (value, _), own in zip(terms, nodes, strict=True)]
                found.append((piece, combined([(ONE, function.polynomial), *parts], len(self.names))))
        return found

    def find_negative(self, function: Combination, cover: Cover | None = None) -> tuple[Point, Real] | None:
        """With no cover, only a function that is a constant on each piece can be proved."""
        pending = self.pieces(function)[::-1]
        if cover is None:
            is_evident = all(own.is_constant() and own.leading_coefficient() >= 0 for _, own in pending)
            return None if is_evident else ((ZERO,) * len(self.names), UNDECIDED)
        for step in cover:
            if not pending:
                raise CertificateError("the cover has a piece too many")
            piece, polynomial = pending.pop()
            if isinstance(step, Cut | Turn):
                pending += reversed(parts_of(piece, polynomial, step))
            else:
                check_piece(piece, polynomial, step)
        if pending:
            raise CertificateError("the cover leaves out a piece")
        return None

    def along(self, function: Function, path: Path) -> Trend:
        """A straight path is a line of its own, whose variable is t."""
        for side, start, rate in zip(self.sides, path.start, path.rate, strict=True):
            if path.power != 1 or not _ends_on(side, start, rate):
                raise CertificateError("the ray leaves an axis, or is not straight")
        moving = {
            name: Node("add", (number(start), Node("mul", (number(rate), variable("t")))))
            for name, start, rate in zip(self.names, path.start, path.rate, strict=True)
        }

        def on_path(node: Node) -> Node:
            work.spend(5)
            return moving[node.name] if node.op == "variable" else replace(node, args=tuple(map(on_path, node.args)))

        line, formula = Line(("t",), Span(ZERO, None, ONE), self.where and on_path(self.where)), _formula(function)
        try:
            return line.along(Formula(("t",), on_path(formula.node), "t", formula.place), Path((ZERO,), (ONE,), 1))
        except WorkLimitError:
            raise
        except CertificateError:
            raise CertificateError(f"the ray leaves the support, or {function.shown} is not known along it") from None


def parts_of(piece: Piece, polynomial: fmpq_mpoly, step: Cut | Turn) -> list[tuple[Piece, fmpq_mpoly]]:
    """Give pieces and polynomials that take, among them, each value that a polynomial takes on a piece."""
    if len(step.slopes) != len(piece.axes) or not any(step.slopes):
        raise CertificateError("a cut or a turn needs one slope for each variable, and not all of them 0")
    form = combined(list(zip(step.slopes, ring(len(piece.axes)).gens(), strict=True)), len(piece.axes))
    if isinstance(step, Turn):
        return piece.turned(form, polynomial)
    sides = Condition(form + step.constant), Condition(-form - step.constant, True)
    return [(part, polynomial) for own in sides if (part := piece.given(own))]


def check_piece(piece: Piece, polynomial: fmpq_mpoly, step: Squares | Boxes) -> None:
    """Return only if the polynomial is nonnegative on the piece."""
    conditions = piece.negative_at(polynomial)
    if isinstance(step, Squares):
        total = weighted_sum(conditions, step.multipliers)
        if not (total.is_strict and is_sum_of_squares(-total.polynomial)):
            raise CertificateError("the cover fails on a piece: its form is no sum of squares")
        return
    parts = charts(conditions, piece.sides, step.reach)
    if len(step.trees) != len(parts):
        raise CertificateError("the cover leaves out a chart, or has one too many")
    for place, (part, tree) in enumerate(zip(parts, step.trees, strict=True)):
        try:
            part.check(tree)
        except CertificateError as error:
            raise type(error)(f"{error}, in chart {place}" if place else str(error)) from None


def _ends_on(side: Side, start: fmpq, rate: fmpq) -> bool:
    """Tell whether ``start + rate*t`` is a value of an axis for all large whole t."""
    if isinstance(side, tuple):
        return not rate and start in side
    if not rate:
        return side.contains(start)
    is_endless = (side.high if rate > 0 else side.low) is None
    return is_endless and all(side.floor(x) == x for x in (start, start + rate))


def _sorted_terms(function: Combination) -> list[tuple[fmpq, Node]]:
    """List the terms that are no polynomials. The order of a certificate's keys must not matter."""
    terms = [(value, _formula(own).node) for value, own in function.others]
    return sorted(terms, key=lambda term: _paid_text(term[1]))


def _paid_text(node: Node) -> str:
    work.spend(len(text := expression_text(node)))
    return text


def _formula(function: Function) -> Formula:
    if not isinstance(function, Formula):
        raise InputError("a table of values is proved about point by point, and takes no cover")
    return function
