"""The problem as a script states it: the support, the functions and the facts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from flint import fmpq

from ...elaborate.line import Line, suits_roots
from ...errors import InputError, brief
from ...traits import is_a_grid, require_finite
from ...trusted.core.claims import Fact
from ...trusted.core.functions import Function, Term
from ...trusted.core.numbers import Point
from ...trusted.core.region import Axis, Region
from ...trusted.core.terms import Node, number
from ...trusted.couplings.support import Couplings
from ...trusted.finite import FiniteSupport
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.problem import REPEAT_MARK, MomentProblem
from ...trusted.meaning.supports import is_finite
from ...trusted.quantities import Fit, Quantile, Ratio, Shortfall, Variance
from ...trusted.real.formulas import Formula
from ...trusted.shapes import Mixtures, Shape
from ...trusted.statement import WHOLE, categories_of, support_text
from ...trusted.symmetry import Mirrored, Symmetry
from .formulas import Formulas, literal, refusal, row

_MOST_POINTS_UNWARNED = 10**6


def block(start: str, items: Iterable[str], end: str) -> str:
    """Write a list or a dictionary with an item on each line."""
    lines = [f"    {line}" for item in items for line in f"{item},".split("\n")]
    return "\n".join([start, *lines, end]) if lines else start + end


def _values(axis: Axis) -> str:
    if axis.listed or axis.size == 1:
        return f"[{', '.join(map(literal, list(axis)))}]"
    if axis.start.q == axis.step.q == 1:
        return f"range({', '.join(map(literal, [axis.start, axis[-1] + 1, axis.step][: 2 + (axis.step != 1)]))})"
    return f"[{literal(axis.start)} + {literal(axis.step)} * k for k in range({axis.size})]"


def _is_whole(axis: Axis) -> bool:
    return all(value.q == 1 for value in axis.listed or (axis.start, axis.step))


def setting_of(problem: MomentProblem) -> Setting:
    """Raise `InputError` if a script cannot state the problem. A long axis is taken as a line if it can be."""
    support = problem.support
    if isinstance(support, Couplings):
        raise refusal("it works in fractions, and cannot take means under a continuous or endless marginal")
    if isinstance(support, Mirrored) or (isinstance(support, Mixtures) and (support.free or support.where)):
        raise refusal("on a real or long axis, it takes only a shape with a known mode, and with no symmetry or where")
    if not is_finite(support):
        if len(support.axes) == 1:
            return Setting(problem, None)
        raise refusal(
            "it takes a support whose points can be listed, or one real or endless variable, and these are several "
            "variables whose points cannot be listed"
        )
    functions = [*problem.objectives, *(fact.function for fact in problem.facts)]
    if not problem.shapes and suits_roots(support, functions):
        with suppress(InputError):
            return Setting(problem, None)
    return Setting(problem, require_finite(support, "a script"))


class Setting:
    """``lines`` state the problem, and the ``parts`` of the script answer questions about its support."""

    def __init__(self, problem: MomentProblem, grid: FiniteSupport | None) -> None:
        """The script visits the points of the ``grid``. With none, it takes the support as a line."""
        self.problem, self.grid, self.notes, support = problem, grid, [], problem.support
        self._mode = support.mode if isinstance(support, Mixtures) else None
        if grid is None:
            self.formulas, self.parts = Formulas(support.names, (), is_on_a_line=True), ["line"]
        else:
            whole = [name for name, axis in zip(support.names, support.axes, strict=True) if _is_whole(axis)]
            self.formulas, self.parts = Formulas(support.names, whole, is_on_a_line=False), ["finite"]
            if grid.size > _MOST_POINTS_UNWARNED:
                self.notes.append(f"the script visits {grid.size:,} points, at roughly a million in a minute")
        self.parts += [
            "points" if self._mode is None else "mixtures",
            *["shapes"] * bool(problem.shapes),
        ]
        self._names: dict[str, str] = {}
        self._tables: list[str] = []
        self.lines = [*self._support_lines(), *self._objective_lines(), *self._fact_lines(), *self._shape_lines()]
        self.lines += self._quantity_lines()
        self.lines = [*self.formulas.definitions(), *self._tables, *self.lines]

    def multipliers(self, dual: Mapping[str, fmpq]) -> str:
        return block("{", (f"{self._name(label)!r}: {literal(y, True)}" for label, y in dual.items() if y), "}")

    def _name(self, label: str) -> str:
        """A shape's facts have square brackets, which no other fact has."""
        return self._names.get(label) or label.replace(REPEAT_MARK, "").replace("(", "[").replace(")", "]")

    def _points(self) -> list[Point]:
        assert self.grid
        return [point for ids in self.grid.members() for point in self.grid.coordinates(ids)]

    def _function(self, function: Function) -> str:
        if isinstance(function, Formula):
            return self.formulas.function(function.node)
        name, points = f"_TABLE_{len(self._tables) + 1}", self._points()
        values = (value for value in function.at(points) if isinstance(value, fmpq))
        items = (f"{row(point)}: {literal(value)}" for point, value in zip(points, values, strict=True))
        self._tables.append(block(f"{name} = {{", items, "}"))
        return f"lambda *point: {name}[point]"

    def _support_lines(self) -> Iterator[str]:
        problem, support = self.problem, self.problem.support
        shapes = "".join(f"; {shape.describe()}" for shape in problem.shapes)
        yield f"KIND = {'law' if problem.mass == PROBABILITY else 'measure (E is a sum over its masses)'!r}"
        yield f"SUPPORT = {support_text(support, WHOLE, categories_of(problem)) + shapes!r}"
        if labels := {int(x): label for some in categories_of(problem).values() for x, label in some.items()}:
            yield f"LABELS = {dict(sorted(labels.items()))!r}  # Below, each label is written as its number."
        if self.grid is None:
            yield _axis_line(support.axes[0])
        elif not is_a_grid(support):
            yield block("points = lambda: [", map(row, self._points()), "]")
        else:
            yield f"points = lambda: itertools.product({', '.join(map(_values, support.axes))})"
        yield f"where = {self.formulas.function(support.where.node if isinstance(support.where, Term) else number(1))}"
        if self._mode is not None:
            yield f"MODE = {literal(self._mode, True)}"

    def _objective_lines(self) -> Iterator[str]:
        for name, function in zip(("objective", "denominator"), self.problem.objectives, strict=False):
            yield f"{name} = {self._function(function)}"

    def _quantity_lines(self) -> Iterator[str]:
        problem, quantity, f = self.problem, self.problem.quantity, self.problem.objective
        is_event = isinstance(f, Formula) and problem.scope and problem.scope.is_condition(f.written or f.node)
        asked = f"P({f.shown})" if is_event and not problem.notation else problem.asked
        if not isinstance(quantity, Fit):
            yield f"ASKED = {asked + ', if its denominator is positive,' * isinstance(quantity, Ratio)!r}"
        if isinstance(quantity, Variance):
            yield f"IS_ROOT = {quantity.is_root}"
        if isinstance(quantity, Quantile | Shortfall):
            yield f"LEVEL = {literal(quantity.level, True)}"

    def _fact_lines(self) -> Iterator[str]:
        shaped = {fact.function for shape in self.problem.shapes for fact in shape.facts}
        facts = [
            fact
            for fact in self.problem.facts
            if not (fact.function in shaped and fact.written is None and not fact.is_data and fact.high is None)
        ]
        yield '# "g": (g, low, high) is the fact low <= E[g] <= high. None is an open end.'
        yield block("FACTS = {", map(self._fact, facts), "}")

    def _fact(self, fact: Fact) -> str:
        name, function, ends = fact.function.shown, self._function(fact.function), []
        for end in fact.low, fact.high:
            if not (end is None or isinstance(end, fmpq)):
                raise refusal(f"it computes with fractions, and the value of E[{brief(name, 80)}] may be irrational")
            ends.append(literal(end))
        while name in self._names.values():
            name += " "
        self._names[fact.label] = name
        return f"{name!r}: ({function}, {', '.join(ends)})"

    def _shape_lines(self) -> Iterator[str]:
        def variable(shape: Shape) -> str:
            return f"{shape.variable!r}, {self.problem.support.names.index(shape.variable)}, {_values(shape.axis)}"

        if shapes := self.problem.shapes:
            known = [shape for shape in shapes if not (shape.is_open or isinstance(shape, Symmetry))]
            yield "# A shape is a variable's name, its place in a point, its values, and the place of a known mode."
            yield block("SHAPES = [", (f"({variable(shape)}, {shape.peak})" for shape in known), "]")
        if open_shapes := self.problem.open_shapes:
            yield block("UNIMODAL = [", (f"({variable(shape)})" for shape in open_shapes), "]")

    def cut_lines(self, functions: Sequence[Function]) -> Iterator[str]:
        """Beside a shape on a line, list points between which the facts and some more functions are polynomials."""
        if self._mode is None:
            return
        axis, cuts = self.problem.support.axes[0], set()
        formulas = [
            function
            for function in (*functions, *(fact.function for fact in self.problem.facts))
            if isinstance(function, Formula)
        ]
        for piece in Line(Region(self.problem.support.names, (Axis(*axis.ends),))).pieces(formulas):
            root = piece.cell.root
            if any(map(_has_quotient, piece.nodes)) or (root and root.value is None and not axis.step):
                raise refusal("beside a shape, it takes only polynomials by pieces, whose real ends are rational")
            if root and root.value is not None:
                cuts |= {axis.floor(root.value), axis.floor(root.value) + axis.step}
            elif root and axis.step:
                cuts |= {axis.floor(root.within(axis.step)[0]) + k * axis.step for k in range(3)}
        yield f"CUTS = [{', '.join(literal(x, True) for x in sorted(filter(axis.contains, cuts)))}]"


def _has_quotient(node: Node) -> bool:
    if node.definition:
        return node.definition.polynomial is None and _has_quotient(node.definition.body)
    is_quotient = node.op == "inv" or (node.op == "pow" and node.args[1].value < 0)
    return (is_quotient and bool(node.variables)) or any(map(_has_quotient, node.args))


def _axis_line(axis: Axis) -> str:
    low = "-math.inf" if axis.low is None else literal(axis.low, True)
    high = "math.inf" if axis.high is None else literal(axis.high, True)
    remark = "" if axis.step else "  # There is no step: the values are real."
    return f"LOW, HIGH, STEP = {low}, {high}, {literal(axis.step or None, True)}{remark}"
