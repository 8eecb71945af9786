"""The rule Clip, which bounds a function of a sum by functions of its parts."""

from dataclasses import dataclass, field
from functools import partial

from flint import fmpq

from ...errors import CertificateError
from ..core.functions import Combination, combination
from ..core.reader import of_kind, read_count, read_list, read_number
from ..core.region import Goal
from ..core.terms import Node, is_total, number, total
from ..real.formulas import formula_of, read_expression


@dataclass(frozen=True)
class Clip:
    """Let c(y) be ``min(max(y, 0), width)``, or ``max(y, 0)`` with no width. The first ``parts`` are ``summed`` to s.

    Then c(s) is at most the sum of c over all the parts: if one reaches the width, so does that sum; and if none does,
    it is the sum of their positive values. So the term is only lowered if a multiple of the difference is taken off.
    """

    parts: tuple[str, ...] = field(metadata={"read": lambda _, texts: read_list(texts, partial(of_kind, str))})
    summed: int = field(metadata={"read": lambda _, count: read_count(count)})
    factor: fmpq = field(metadata={"read": lambda _, text: read_number(text)})
    width: fmpq | None = field(default=None, metadata={"read": lambda _, text: read_number(text)})

    def apply(self, goal: Goal) -> list[Goal]:
        names, term = goal.region.names, goal.term
        parts = [read_expression(text, names) for text in self.parts]
        if not (all(map(is_total, parts)) and self.factor > 0 and (self.width is None or self.width > 0)):
            raise CertificateError("it needs parts that have values everywhere, and a positive factor and width")
        whole, *each = (formula_of(self.clipped(y), names, "a part") for y in (total(*parts[: self.summed]), *parts))
        rest = combination([*term.others, (self.factor, whole), *((-self.factor, g) for g in each)], len(names))
        return [Goal(goal.region, Combination(term.polynomial + rest.polynomial, rest.others))]

    def clipped(self, y: Node) -> Node:
        excess = Node("max", (y, number(0)))
        return excess if self.width is None else Node("min", (excess, number(self.width)))
