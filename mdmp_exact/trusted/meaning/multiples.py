"""A multiplier is rational, yet E[pi*x] follows from E[x] only by pi. So a dual may use some multiples of the facts."""

from collections.abc import Iterator, Sequence

from ... import limits
from ..core.claims import Fact, Irrational, Level, WrittenFact, real
from ..core.functions import Function
from ..core.terms import Node, product
from ..real.evaluate import evaluate
from ..real.formulas import Formula, factors_of, formula_of
from .facts import constant_sign, mean_text


def _times(constant: Node, level: Level | None) -> Level | None:
    return None if level is None else Irrational(lambda: evaluate(constant, {}) * real(level), (constant, level))


def constants_of(objective: Function) -> list[Node]:
    """List the objective's irrational factors, as they come in it."""
    factors = factors_of(objective.node) if isinstance(objective, Formula) and objective.polynomial is None else ()
    return list(dict.fromkeys(node for node in factors if not node.variables))


def multiples(objective: Function, facts: Sequence[Fact]) -> Iterator[Fact]:
    """For c >= 0, E[c*g] lies from c times the low end of E[g] to c times its high end."""
    constants = constants_of(objective)
    plain = [(fact, g) for fact in facts if constants and isinstance(g := fact.function, Formula) and g.degree]
    for place, factor in enumerate(constants if len(constants) * len(plain) <= limits.DENSE_FACTS else (), 1):
        size = factor if constant_sign(factor) >= 0 else Node("neg", (factor,))
        for fact, g in plain:
            function = formula_of(product(size, g.node), g.names, g.place, written=product(size, g.tree))
            ends, label = (_times(size, fact.low), _times(size, fact.high)), f"constant {place} times {fact.label}"
            yield Fact(label, function, *ends, False, WrittenFact(mean_text(function), *ends))
