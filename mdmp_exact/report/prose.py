"""Sentences with formulas in them, for plain text, Markdown or LaTeX."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from flint import fmpq

from ..errors import printable
from ..threads import cached
from ..trusted.core.terms import Node, number
from ..trusted.language import expression_text, parse
from . import escaping
from .cells import Written
from .sums import exact_number_text

if TYPE_CHECKING:
    from .typesetting import Typesetter

_SIGNS = {"<=": r"\leq", ">=": r"\geq", "in": r"\in", "~": r"\sim", "x": r"\times"}
_ONE_LINE, _UNBROKEN = 56, 40
"""In digits: the widest formula that is displayed on one line, and the widest item of a list that is kept whole."""


@dataclass(frozen=True)
class Raw:
    """A part of a formula that is already in the output's format."""

    text: str


Part = Node | fmpq | Raw | str
"""Of a formula: an expression, a number that is written as a fraction, or a sign such as "<="."""


@dataclass(frozen=True)
class Prose:
    """The program's own words are safe in every style. A user's go through `words`, or are names in a formula.

    ``events`` are the ``names`` whose values are 0 and 1.
    """

    style: str
    names: tuple[str, ...] = ()
    events: Collection[str] = ()

    @property
    def is_latex(self) -> bool:
        return self.style == "latex"

    @cached
    def _typesetter(self) -> Typesetter:
        from .typesetting import Typesetter  # It loads SymPy, which plain text does without.

        return Typesetter(self.names, self.events)

    def free_name(self, choices: str) -> str:
        """Give the first of some letters that names nothing else, or else a letter with an index."""
        taken = {name.replace("_", "") for name in self.names}
        indexed = (f"{choices[0]}{index}" for index in range(len(taken) + 1))
        return next(name for name in (*choices, *indexed) if name not in taken)

    def with_names(self, *more: str) -> Prose:
        return replace(self, names=(*self.names, *more))

    def either(self, plain: str, latex: str) -> Raw:
        return Raw(latex if self.is_latex else plain)

    def words(self, text: str) -> str:
        escape = {"latex": escaping.latex, "markdown": escaping.markdown}.get(self.style, printable)
        return escape(text)

    def holds(self, condition: Node) -> Raw:
        """Write a condition as a statement. As an expression, it is its indicator."""
        return Raw(self._typesetter.condition(condition) if self.is_latex else expression_text(condition))

    def decimal(self, text: str) -> Raw:
        return self.either(text, escaping.latex_number(text))

    def raw(self, *parts: Part) -> str:
        return " ".join(map(self._part, parts))

    def _part(self, part: Part) -> str:
        if isinstance(part, fmpq):
            text = exact_number_text(part)
            return self._part(parse(text) if "/" in text else number(part)) if self.is_latex else text
        if isinstance(part, Node):
            return self._typesetter.latex(part) if self.is_latex else expression_text(part)
        return part.text if isinstance(part, Raw) else _SIGNS.get(part, part) if self.is_latex else part

    def joined(self, parts: Sequence[Part], brackets: str = "") -> Raw:
        """Separate parts by commas, within a pair of brackets."""
        left, right = (f"\\{bracket}" if bracket in "{}" and self.is_latex else bracket for bracket in brackets or "  ")
        texts = list(map(self._part, parts))
        comma = r", \allowbreak " if self.is_latex and escaping.width(", ".join(texts)) > _UNBROKEN else ", "
        return Raw(f"{left}{comma.join(texts)}{right}".strip())

    def math(self, *parts: Part) -> Written:
        text, mark = self.raw(*parts), {"latex": "$", "markdown": "`"}.get(self.style, "")
        if mark == "`" and mark in text:  # A label has it, so the code span needs a longer fence.
            text, mark = f" {text} ", mark * (1 + max(map(len, re.findall("`+", text))))
        return Written(f"{mark}{text}{mark}")

    def display(self, *parts: Part, end: str = "") -> str:
        """Set a formula on a line of its own. ``end`` is the punctuation after it."""
        text = self.raw(*parts)
        if self.is_latex and escaping.width(text) <= _ONE_LINE:
            return rf"\[ {text}{end} \]"
        return self.lines([self.large(*parts) + end * self.is_latex])

    def large(self, *parts: Part) -> str:
        """Write a formula for one of some `lines`."""
        return rf"$\displaystyle {self.raw(*parts)}$" if self.is_latex else self.raw(*parts)

    def lines(self, lines: Sequence[str]) -> str:
        if self.is_latex:
            start = r"\begin{center}\lineskiplimit=4pt\lineskip=4pt"
            return "\n".join([start, "\\\\\n".join(lines), r"\end{center}"])
        text = "\n".join(f"    {line}" for line in lines)
        return f"\n{text}\n" if self.style == "markdown" else text

    def series(self, formulas: Sequence[Sequence[Part]]) -> str:
        """Display some formulas one after the other, as the end of a sentence."""
        if not self.is_latex:
            return self.lines([self.raw(*formula) for formula in formulas])
        texts = [self.large(*formula) for formula in formulas]
        kept = [rf"\mbox{{{text}}}" if escaping.width(text) <= _UNBROKEN + 3 else text for text in texts]
        return self.lines([",\\quad\n".join(kept) + "."])

    def heading(self, text: str) -> str:
        """Start a paragraph of a proof."""
        return {"latex": rf"\emph{{{text}.}}", "markdown": f"*{text}.*"}.get(self.style, f"{text}.")
