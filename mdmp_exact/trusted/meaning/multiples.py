"""A multiplier is rational, yet E[pi*x] follows from E[x] only by pi. So a dual may use some multiples of the facts."""

from collections.abc import Iterator, Sequence

from ... import limits
from ..core.claims import Fact, Irrational, Level, real
from ..core.functions import Function
from ..core.numbers import precision
from ..core.terms import Node, product
from ..language import expression_text
from ..real.evaluate import evaluate, sign
from ..real.formulas import Formula, formula_of
from ..real.names import factors_of


def _times(constant: Node, level: Level | None) -> Level | None:
    return None if level is None else Irrational(lambda: evaluate(constant, {}) * real(level), (constant, level))


def label_of(constant: Node, fact: Fact) -> str:
    return f"{expression_text(constant)} times {fact.label}"


def multiples(objective: Function, facts: Sequence[Fact]) -> Iterator[Fact]:
    """For c > 0, E[c*g] lies from c times the low end of E[g] to c times its high end. Each c is in the objective."""
    factors = factors_of(objective.node) if isinstance(objective, Formula) and objective.polynomial is None else ()
    constants = dict.fromkeys(node for node in factors if not node.variables)
    linear = [(fact, g) for fact in facts if isinstance(g := fact.function, Formula) and g.degree]
    for factor in constants if len(constants) * len(linear) <= limits.DENSE_FACTS else ():
        with precision(64):
            constant = factor if sign(factor, {}) >= 0 else Node("neg", (factor,))
        for fact, g in linear:
            function = formula_of(product(constant, g.node), g.names, g.place, written=product(constant, g.tree))
            low, high = (_times(constant, end) for end in (fact.low, fact.high))
            yield Fact(label_of(constant, fact), function, low, high, is_data=False)
