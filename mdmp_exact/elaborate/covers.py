"""The covers of the formats 3 and 4: one step for each piece, in an order that came from the printed text of terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from .. import work
from ..errors import CertificateError
from ..traits import is_a_grid
from ..trusted.core.boxes import Bernstein
from ..trusted.core.functions import Combination, Term, as_term
from ..trusted.core.numbers import decimal_text
from ..trusted.core.polynomials import combined, ring
from ..trusted.core.reader import Entry, Reader, read_number, read_point, read_sum
from ..trusted.core.region import Goal
from ..trusted.core.rules import Combine, Resolve, Rule, Split, Substitute
from ..trusted.core.terms import RELATIONS, Node, number
from ..trusted.meaning.problem import REPEAT_MARK, MomentProblem
from ..trusted.meaning.supports import is_finite
from .pieces import Piece, polynomial_pieces

_INFIX = {"and": (1, 2), "or": (1, 2), **dict.fromkeys(RELATIONS, (3, 4))}
"""How tightly each of these signs binds, and how tightly its arguments must."""
_PATTERNS = {
    "not": ("not {}", 2, [6]),
    "mod": ("{} % {}", 5, [5, 7]),
    "neg": ("-{}", 6, [7]),
    "inv": ("1/{}", 5, [7]),
    "pow": ("{}^{}", 7, [8, 8]),
}


def cover_steps(goal: Goal, cover: Sequence[object]) -> list[Rule]:
    region, reader = goal.region, Reader(len(goal.region.names), {})
    if not (is_a_grid(region) and (len(region.names) > 1 or is_finite(region))):
        raise CertificateError("this support takes no cover")
    rules = iter([_rule(entry, reader) for entry in cover])
    others = sorted(goal.term.others, key=lambda part: _text(as_term(part[1]).node))
    whole, endings = Piece(region), {}
    for piece, polynomial in polynomial_pieces(whole, Combination(goal.term.polynomial, tuple(others))):
        endings[piece] = [Resolve(), *_taken(Goal(piece.region, Combination(polynomial)), rules)]
    if next(rules, None):
        raise CertificateError("it has a piece too many")
    return whole.steps(endings)


def in_their_order(multipliers: object, problem: MomentProblem) -> object:
    """Sort the multipliers of a confining function as its terms were, since its zeros are cut into pieces too."""
    if not isinstance(multipliers, dict) or len(problem.support.names) == 1:
        return multipliers
    both_ways = (replace(shape, peak=k, last_peak=k) for shape in problem.open_shapes for k in (0, shape.axis.size - 1))
    facts = [*problem.facts, *(fact for shape in both_ways for fact in shape.facts)]
    nodes = {fact.label: fact.function.node for fact in facts if isinstance(fact.function, Term)}
    texts = {
        label: _text(nodes.get(label) or nodes.get(label.replace(REPEAT_MARK, ""), number(0))) for label in multipliers
    }
    return {label: multipliers[label] for label in sorted(texts, key=texts.__getitem__)}


def _taken(goal: Goal, rules: Iterator[Rule]) -> Iterator[Rule]:
    """Take the steps of one piece. What a cut or a turn makes comes straight after it."""
    pending = [goal]
    while pending:
        if (rule := next(rules, None)) is None:
            raise CertificateError("it leaves out a piece")
        goal = pending.pop()
        pending += reversed(rule.apply(goal)) if isinstance(rule, Split | Substitute) else ()
        yield rule


def _rule(entry: object, reader: Reader) -> Rule:
    kind = next((key for key in ("squares", "turn", "cut") if isinstance(entry, dict) and key in entry), "boxes")
    step = Entry(entry, ("cut", "at") if kind == "cut" else (kind,), ("reach",) if kind == "boxes" else ())
    if kind == "squares":
        return Combine(read_sum(step.data[kind]))
    if kind == "boxes":
        return Bernstein(step.items(kind, reader.box_tree), step.items("reach", read_number))
    if len(slopes := read_point(step.data[kind])) != reader.dimension or not any(slopes):
        raise CertificateError("a cut or a turn needs one slope for each variable, and not all of them 0")
    form = combined(list(zip(slopes, ring(reader.dimension).gens(), strict=True)), reader.dimension)
    return Substitute(form) if kind == "turn" else Split((form - read_number(step.data["at"]), 0 * form))


def _text(node: Node, least: int = 0) -> str:
    """Print a folded expression as the formats 3 and 4 did. It must stay so, whatever becomes of the printer."""
    op, args = node.op, node.args
    if op == "number":
        text = _number(node.value)
        binding = 5 if "/" in text else 6 if node.value < 0 else 8
    elif op in _INFIX:
        text, binding = f" {op} ".join(_text(arg, _INFIX[op][1]) for arg in args), _INFIX[op][0]
    elif op in ("add", "mul"):
        inverse, signs, binding = ("neg", (" + ", " - "), 4) if op == "add" else ("inv", "*/", 5)
        text = _text(args[0], binding + 1)
        for arg in args[1:]:
            operand = _text(arg.args[0] if arg.op == inverse else arg, binding + 1)
            text += signs[arg.op == inverse] + (f"({operand})" if operand[0] == "-" else operand)
    elif op in _PATTERNS:
        pattern, binding, needs = _PATTERNS[op]
        text = pattern.format(*map(_text, args, needs))
    else:
        text, binding = f"{op}({', '.join(map(_text, args))})" if args else node.name or op, 8
    work.spend(len(text) / 10)
    return text if binding >= least else f"({text})"


def _number(value: fmpq) -> str:
    decimals, fraction = {decimal_text(value, 60, way) for way in (-1, 1)}, str(value)
    is_decimal = len(decimals) == 1 and len(min(decimals)) <= len(fraction) + 6
    return min(decimals) if is_decimal and (value.q != 1 or len(fraction) > 20) else fraction
