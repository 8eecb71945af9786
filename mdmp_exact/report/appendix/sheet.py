"""What the parts of one appendix share: its problem, its letters, its tables, and whether it cites the certificate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle

from flint import fmpq

from ...errors import listing
from ...inputs.notation.categories import unquoted
from ...trusted.core.functions import Function
from ...trusted.core.numbers import Point, Real, number_text
from ...trusted.core.terms import CONNECTIVES, RELATIONS, Node, variable
from ...trusted.finite import Table as Values
from ...trusted.language import mean_of
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.notation import parse_notation
from ...trusted.meaning.problem import MomentProblem
from ...trusted.networks import is_connection
from ...trusted.real.formulas import Formula
from ...trusted.shapes import Shaped
from ..cells import Cell, Number, Written
from ..prose import Part, Prose
from ..tables import Table

_MOST_IN_AN_APPENDIX, _MOST_IN_A_NOTE = 200, 24


def is_condition(tree: Node) -> bool:
    return tree.op in (*RELATIONS, *CONNECTIVES) or is_connection(tree.name)


def with_probabilities(tree: Node) -> Node:
    """Write ``E[A]`` as ``P(A)`` for each condition A."""
    if tree.op in ("E", "P"):
        return replace(tree, op="P") if is_condition(tree.args[0]) else tree
    return replace(tree, args=tuple(map(with_probabilities, tree.args)))


class Sheet:
    """``label`` starts the label of each table. With none, the sheet is for a short note, which has no tables.

    The letters are ones that neither the problem nor its ``parameters`` use. A list of more than ``most`` values,
    points or facts is left to the certificate.
    """

    def __init__(self, problem: MomentProblem, style: str, label: str = "", parameters: Sequence[str] = ()) -> None:
        assert problem.scope
        self.problem, self.label, self.scope = problem, label, problem.scope
        self.prose = Prose(style, (*self.scope.all_names, *parameters), self.scope.events)
        self.most = _MOST_IN_AN_APPENDIX if label else _MOST_IN_A_NOTE
        self.support, self.f, self.q = self.letter("SDK"), self.letter("fgF"), self.letter("qhQ")
        self.time, self.bound, self.end = self.letter("tsu"), self.letter("bcr"), self.letter("zwv")
        functions = (problem.objective, *(fact.function for fact in problem.listed_facts()[0]))
        self.tabulated = {function: self.letter("guvw") for function in functions if isinstance(function, Values)}
        self.shaped = problem.support if isinstance(problem.support, Shaped) else None
        self.tables: list[Table] = []
        self.cites_certificate = self.has_clipped = False

    def letter(self, choices: str) -> Node:
        name = self.prose.free_name(choices)
        self.prose = self.prose.with_names(name)
        return variable(name)

    @property
    def law(self) -> str:
        """The word for what is unknown."""
        return "law" if self.problem.mass == PROBABILITY else "measure"

    def certificate(self) -> str:
        """Name the certificate. An appendix that does so ends with its hash."""
        self.cites_certificate = True
        return "the certificate"

    def series(self, formulas: Sequence[Sequence[Part]]) -> str:
        """End a sentence with some formulas. A note keeps them in its line."""
        return (
            self.prose.series(formulas)
            if self.label
            else f"{listing(self.prose.math(*formula) for formula in formulas)}."
        )

    def tree(self, function: Function) -> Node:
        """Give a function as it was written. A table of values has a letter."""
        if isinstance(function, Formula):
            return function.tree
        assert isinstance(function, Values)
        return self.tabulated[function]

    def parsed(self, text: str) -> Node:
        return with_probabilities(parse_notation(text, self.prose.names))

    @property
    def asked(self) -> Node:
        notation = self.problem.notation
        return self.parsed(notation) if notation else mean_of(self.tree(self.problem.objective))

    def table(self, role: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], caption: str) -> str:
        """Add a table, and give the words that refer to it."""
        name, label = f"Table {len(self.tables) + 1}", f"{self.label}-{role}"
        title = Written(caption if self.prose.is_latex else f"{name}. {caption}")
        self.tables.append(Table(header, rows, title, label=label))
        return rf"Table~\ref{{tab:{label}}}" if self.prose.is_latex else name

    @property
    def variables(self) -> list[str]:
        return [self.prose.math(variable(name)) for name in self.problem.support.names]

    def coordinates(self, point: Sequence[fmpq]) -> list[Node]:
        return list(map(self.scope.categories.node, cycle(self.scope.names), point))

    def cells(self, point: Sequence[fmpq], texts: Iterable[str]) -> list[Cell]:
        """Give the ``texts`` of a point's numbers, but its labels in place of theirs."""
        pairs = zip(self.coordinates(point), texts, strict=True)
        return [unquoted(node.name) if node.name else Number(text) for node, text in pairs]

    def table_of_points(
        self, role: str, points: Sequence[Point], heading: str, values: Sequence[Real], caption: str
    ) -> str:
        """Add a table with a rational value for each point."""
        pairs = zip(points, values, strict=True)
        rows = [[*self.cells(point, map(number_text, point)), Number(str(value))] for point, value in pairs]
        return self.table(role, [*self.variables, heading], rows, caption)
