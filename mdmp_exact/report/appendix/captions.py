"""What stands around a table of bounds in LaTeX, with its formulas typeset, so that the table can be read alone."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ...errors import InputError, listing
from ...inputs.certificates import open_certificate
from ...results.records import ResultRecord
from ...trusted.core.checker import named_facts
from ...trusted.core.numbers import precision
from ...trusted.core.terms import RELATIONS, Node
from .. import escaping
from ..cells import Written
from ..proofs import conflict_line, widening_lines
from .duals import printed_dual
from .setting import as_stated, hypotheses
from .sheet import Sheet


class Captions:
    """Phrases about a result that has a certificate. They may also use its parameters."""

    def __init__(self, result: ResultRecord) -> None:
        self.result = result
        self.problem, self.proof = open_certificate(result._certificate)
        self.sheet = Sheet(self.problem, "latex", parameters=tuple(result.parameters))

    def asked(self, written: str = "") -> Written:
        """Typeset the objective, or another formula that is ``written`` in the problem's names."""
        return self.sheet.prose.math(self.sheet.parsed(written) if written else self.sheet.asked)

    def below_a_threshold(self, expression: str) -> tuple[Written, Written]:
        """Typeset a distribution function, and the letter for its argument."""
        sheet = self.sheet
        event = Node("<=", (sheet.parsed(expression), sheet.time))
        return sheet.prose.math(Node("P", (event,))), sheet.prose.math(sheet.time)

    def setting(self) -> Written:
        with precision(self.proof.precision):
            return Written(" ".join(hypotheses(self.sheet)))

    def note(self, line: str) -> Written:
        """Typeset the objective where a line of text names it."""
        return Written(self.asked().join(map(escaping.latex, line.strip().split(self.result._asked))))

    def inequality(self, line: str) -> str:
        """Typeset a line that is a relation between means. Any other stays text."""
        with suppress(InputError):
            if (tree := self.sheet.parsed(line.strip().replace(" = ", " == "))).op in RELATIONS:
                return Written(rf"\qquad{self.sheet.prose.math(self.sheet.prose.holds(tree))}")
        return line

    def infeasibility(self) -> Sequence[str]:
        """Say why nothing fits, as far as a line or two can."""
        sheet, problem, proof, lines = self.sheet, self.problem, self.proof, list[str]()
        assert self.result.infeasibility
        if (found := self.result.infeasibility)._uses_marginals:
            return [conflict_line(found)]
        if proof.infeasible is not None and not proof.infeasible.confined and not sheet.shaped:
            with precision(proof.precision):
                function = printed_dual(sheet, problem, proof.infeasible.multipliers)
            used = [
                fact for _, fact in named_facts(problem, proof.infeasible.multipliers) if fact.is_data or fact.written
            ]
            if function and 0 < len(used) <= sheet.most:
                facts = listing(dict.fromkeys(sheet.prose.math(*as_stated(sheet, fact)) for fact in used))
                reason = f"is nonnegative on {sheet.prose.math(sheet.support)}, but has a negative mean given {facts}"
                lines.append(Written(f"The function {sheet.prose.math(function)} {reason}."))
        return [*lines, *widening_lines(self.result.infeasibility)]
