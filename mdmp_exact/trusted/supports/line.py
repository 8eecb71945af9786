"""One variable on a span. A function is proved nonnegative cell by cell, from the exact roots of polynomials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flint import arb, fmpq, fmpq_poly

from ...errors import CertificateError, InputError, WorkLimitError
from ..expressions import evaluate
from ..expressions.branches import branch
from ..expressions.combination import Combination
from ..expressions.function import Formula, Function, Point, expression_values
from ..expressions.matrices import values_at
from ..expressions.printing import expression_text
from ..expressions.quotients import Quotient, as_quotient, constant, terms_of, total
from ..expressions.ranges import Interval, NotEnclosedError
from ..expressions.roots import Root, X
from ..expressions.sandwich import Sandwich, around, sandwich
from ..expressions.tree import Node, number, variable
from ..messages import describe_point
from ..numbers import Real, precision
from .cells import Cell, whole
from .cover import Cover, require_none
from .span import Span
from .support import Path, Trend

UNDECIDED = arb(0, 1)
_NOT_UP_TO_THE_EDGE = (
    "it cannot be proved to have a value up to the edge of the support; write that edge by a rational polynomial, as "
    'in where = "x^2 <= 2" for the end sqrt(2)'
)


class _SignChangeError(Exception):
    """A part of an expression changes its sign at some ``roots`` inside a cell."""

    def __init__(self, roots: list[Root]) -> None:
        self.roots = roots


@dataclass(frozen=True)
class Piece:
    """A cell, with the branches that ``where`` and some functions take on it. At a rational point, none is taken."""

    cell: Cell
    where: Node
    nodes: list[Node]


@dataclass(frozen=True, eq=False)
class Line:
    """The points of a span that meet ``where``."""

    names: tuple[str, ...]
    span: Span
    where: Node | None = None

    def contains(self, point: Point) -> bool:
        if len(point) != 1 or not self.span.contains(point[0]):
            return False
        with precision(64):
            return not self.where or expression_values(Node("not", (self.where,)), self.names, [point], "where") == [0]

    def values(self, functions: Sequence[Function], atoms: Sequence[Point]) -> list[Sequence[Real]]:
        try:
            return values_at(functions, atoms)
        except InputError:
            return [[self._value(_formula(own), atom[0]) for atom in atoms] for own in functions]

    def _value(self, function: Formula, x: fmpq) -> Real:
        """Far out, a part of a bounded function may be too large to hold, as in 1/2^x. Its range still has a bound."""
        try:
            return function.at([(x,)])[0]
        except InputError:
            below, above, _ = _on_interval(function.node, Interval(x, x))
            if below is None or above is None:
                raise
        return below(x) if below == above else arb(below(x)).union(arb(above(x)))

    def atom_text(self, atom: Point) -> str:
        return describe_point({self.names[0]: atom[0]})

    def describe(self, _most: int) -> str:
        text = f"{self.names[0]} in {self.span.describe()}"
        return text if self.where is None else f"{text}, where {expression_text(self.where)}"

    @property
    def axes(self) -> tuple[Span]:
        return (self.span,)

    def where_zero(self, function: Combination) -> Line:
        is_zero = Node("==", (self.sum_of(function, [own.node for own in formulas(function)]), number(0)))
        return replace(self, where=narrowed(self.where, is_zero))

    def sum_of(self, function: Combination, nodes: Sequence[Node]) -> Node:
        """Write a combination as one expression, with ``nodes`` for its functions that are no polynomials."""
        x = variable(self.names[0])
        terms = [(value, Node("pow", (x, number(powers[0])))) for powers, value in function.polynomial.terms()]
        terms += [(value, node) for (value, _), node in zip(function.others, nodes, strict=True)]
        return total([Node("mul", (number(value), node)) for value, node in terms])

    def pieces(self, functions: Sequence[Formula], cut_at_irrationals: bool = True) -> Iterator[Piece]:
        """Cover the support by pieces, in increasing order. A condition on a smooth function stays in its branch."""
        pending = whole(self.span)[::-1]
        while pending:
            cell = pending.pop()
            if cell.value is not None:
                if self.contains((cell.value,)):
                    yield Piece(cell, number(1), [own.node for own in functions])
                continue
            signs, place, where = partial(_sign_on, cell, cut_at_irrationals), "where", number(1)
            try:
                where, nodes = branch(Node("and", (self.where or number(1),)), signs), []
                for own in functions if where != number(0) else ():
                    place = own.place
                    nodes.append(branch(own.node, signs))
            except _SignChangeError as change:
                pending += reversed(cell.cut(change.roots))
            except InputError as error:
                if where == number(1) or isinstance(error, WorkLimitError) or self.contains((cell.sample,)):
                    raise type(error)(f"{place}: at {self.atom_text((cell.sample,))}: {error}") from None
                if not self.leaves_out(where, cell):
                    raise InputError(f"{place}: {_NOT_UP_TO_THE_EDGE}") from None
            else:
                if where != number(0):
                    yield Piece(cell, where, nodes)

    def find_negative(self, function: Combination, cover: Cover | None = None) -> tuple[Point, Real] | None:
        require_none(cover)
        for piece in self.pieces(formulas(function)):
            node = self.sum_of(function, piece.nodes)
            if piece.cell.value is not None:
                found = self._at_point(function, piece.cell.value)
            elif piece.where != number(1) or (quotient := as_quotient(node)) is None:
                found = self._of_smooth(function, piece, node)
            elif part := piece.cell.negative_part(quotient.top * piece.cell.sign(quotient.bottom)):
                found = (part.sample,), quotient.top(part.sample) / quotient.bottom(part.sample)
            else:
                found = None
            if found:
                return found
        return None

    def _at_point(self, function: Combination, value: fmpq) -> tuple[Point, Real] | None:
        (found,) = function.at([(value,)]) if self.contains((value,)) else [fmpq(0)]
        is_proved = found >= 0 or (not found < 0 and function.has_no_negative_term((value,)))
        return None if is_proved else ((value,), found)

    def _of_smooth(self, function: Combination, piece: Piece, node: Node) -> tuple[Point, Real] | None:
        def attempt(part: Cell) -> tuple[tuple[Point, Real] | None, bool]:
            if part.value is not None:
                return self._at_point(function, part.value), True
            if self.leaves_out(piece.where, part):
                return None, True
            found = self.sandwich(node, part)
            dip = part if found.below is None else part.negative_part(found.below)
            if dip is None:
                return None, True
            fault = self._at_point(function, dip.sample)
            return fault or ((dip.sample,), UNDECIDED), bool(fault) or (
                found.is_tight and self.sandwich(piece.where, part).is_tight
            )

        return next((fault for _, fault in piece.cell.halved(attempt) if fault), None)

    def leaves_out(self, where: Node, cell: Cell) -> bool:
        """Return True only if a condition, whose values are 0 and 1, fails on the whole cell."""
        above = self.sandwich(where, cell).above
        return above is not None and above.is_zero()

    def sandwich(self, node: Node, cell: Cell) -> Sandwich:
        """Bound an expression on a cell. A bound is given only if the expression is proved to have a value there."""
        if cell.value is not None:
            return around(evaluate.evaluate(node, {self.names[0]: cell.value}))
        return _on_interval(node, cell.hull)

    def along(self, function: Function, path: Path) -> Trend:
        (start,), (rate,), power = path
        if self.span.step is not None and not (power == 1 and all(self._is_step(start + k * rate) for k in (0, 1))):
            raise CertificateError("the ray leaves the steps of the axis")
        for piece in self.pieces([_formula(function)]):
            if (tail := _tail(piece.cell, start, rate, power)) and piece.where == number(1):
                position = Quotient(start + rate * X) if power == 1 else Quotient(start * X + rate, X)
                terms = [(own, as_quotient(own, position)) for own in terms_of(piece.nodes[0])]
                rest = [own for own, quotient in terms if quotient is None]
                if self._is_bounded(total(rest), tail):
                    return Trend(sum((quotient for _, quotient in terms if quotient), constant(0)), is_exact=not rest)
        raise CertificateError(f"the ray leaves the support, or the growth of {function.shown} along it is not known")

    def _is_step(self, value: fmpq) -> bool:
        return self.span.floor(value) == value

    def _is_bounded(self, node: Node, tail: Cell) -> bool:
        bounds: Sequence[fmpq_poly | None] = self.sandwich(node, tail)[:2]
        is_finite = tail.low is not None and tail.high is not None
        return all(own is not None and (is_finite or own.degree() <= 0) for own in bounds)


def narrowed(where: Node | None, condition: Node) -> Node:
    """Add a condition to ``where``. The result stays flat, however often that is done."""
    where = where or number(1)
    return Node("and", (*(where.args if where.op == "and" else (where,)), condition))


def formulas(function: Combination) -> list[Formula]:
    """List the functions that are no polynomials."""
    return [_formula(own) for _, own in function.others]


def _formula(function: Function) -> Formula:
    if not isinstance(function, Formula):
        raise InputError("a table of values needs a finite support, and no long shape")
    return function


def _on_interval(node: Node, interval: Interval) -> Sandwich:
    try:
        return sandwich(node, interval)
    except WorkLimitError:
        raise
    except (NotEnclosedError, InputError):
        return Sandwich(None, None, arb.pos_inf())


def _sign_on(cell: Cell, cut_at_irrationals: bool, node: Node) -> int | None:
    if not node.variables():
        return evaluate.sign(node, {})
    if (quotient := as_quotient(node)) is None:
        return None
    inner = cell.roots_of(quotient.top)
    if cuts := [root for root in inner if cut_at_irrationals or root.value is not None]:
        raise _SignChangeError(cuts)
    return None if inner else cell.sign(quotient.top) * cell.sign(quotient.bottom)


def _tail(cell: Cell, start: fmpq, rate: fmpq, power: int) -> Cell | None:
    """Give a part of a cell that holds ``start + rate * t^power`` for all large t, or None if the cell does not."""
    if cell.root or not rate:
        return None
    if power == 1:
        if (cell.high if rate > 0 else cell.low) is not None:
            return None
        far = Root.at((abs(cell.sample) + 1) * 2**64 * (1 if rate > 0 else -1))
        return Cell(cell.span, far, None) if rate > 0 else Cell(cell.span, None, far)
    end = cell.low if rate > 0 else cell.high
    if end is None or end.value != start:
        return None
    near = Root.at(start + (cell.sample - start) / 2**64)
    return Cell(cell.span, end, near) if rate > 0 else Cell(cell.span, near, end)
