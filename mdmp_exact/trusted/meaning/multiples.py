"""A multiplier is rational, yet E[pi*x] follows from E[x] only by pi. So facts, or the objective, may be scaled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from ... import limits
from ...errors import CertificateError
from ..core.claims import Fact, Irrational, Level, WrittenFact, real
from ..core.functions import Function
from ..core.numbers import Point
from ..core.terms import Node, number, product, total
from ..quantities import Need, Quantity, require_count
from ..real.evaluate import evaluate
from ..real.formulas import Formula, factors_of, fold, formula_of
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


@dataclass(frozen=True)
class Scaled(Quantity):
    """``scale*E[f] + shift``, as a correlation is. The constants are irrational, so a proof names a level for E[f]."""

    f: Node
    scale: Node
    shift: Node

    @classmethod
    def of(cls, f: Node) -> "Scaled | None":
        scale, shift = number(1), number(0)
        while f.op in ("add", "mul", "neg") and len(inner := [arg for arg in f.args if arg.variables]) == 1:
            rest = [arg for arg in f.args if not arg.variables] + [number(-1)] * (f.op == "neg")
            shift = total(shift, product(scale, total(*rest))) if f.op == "add" else shift
            f, scale = inner[0], scale if f.op == "add" else product(scale, *rest)
        return cls(f, scale, shift) if (fold(scale).args or fold(shift).args) and constant_sign(scale) else None

    def needs(self, bound: fmpq, sign: int, at: Point) -> list[Need]:
        require_count(at, 1)
        if sign * constant_sign(total(product(self.scale, number(at[0])), self.shift, number(-bound))) < 0:
            raise CertificateError("at: this level of the mean does not give the bound")
        return [Need(self.f, sign * constant_sign(self.scale), at[0])]
