"""A piecewise polynomial taken apart by the rule Split, into pieces on each of which it is one polynomial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq, fmpq_mpoly

from .. import limits, work
from ..errors import InputError, brief, located
from ..trusted.core.branches import without_extremum
from ..trusted.core.functions import Combination, Term, as_term
from ..trusted.core.numbers import ONE
from ..trusted.core.polynomials import as_polynomial, combined, constant_of
from ..trusted.core.region import Condition, Goal, Limit, Region
from ..trusted.core.rules import Combine, Resolve, Rule, Split
from ..trusted.core.terms import RELATIONS, Node, difference, number
from ..trusted.language import expression_text
from ..trusted.real.formulas import fold


@dataclass(eq=False)
class Piece:
    """A region, and the ``parts`` that a ``rule`` has made of it, if any has."""

    region: Region
    rule: Split | None = None
    parts: list[Piece] = field(default_factory=list)

    def split(self, *polynomials: fmpq_mpoly) -> list[Piece | None]:
        regions = Split(polynomials).parts(self.region)
        if list(filter(None, regions)) == [self.region]:
            return [self if region else None for region in regions]
        parts = [Piece(region) if region else None for region in regions]
        self.rule, self.parts = Split(polynomials), list(filter(None, parts))
        return parts

    def steps(self, endings: Mapping[Piece, Sequence[Rule]]) -> list[Rule]:
        """List the splits, and after each last piece its ending. One that has none lies outside ``where``."""
        found, pending = list[Rule](), [self]
        while pending:
            piece = pending.pop()
            pending += reversed(piece.parts)
            if piece.rule:
                found.append(piece.rule)
            else:
                found += contradiction(piece.region) or endings.get(piece, [Resolve()])
        return found


def contradiction(region: Region) -> list[Rule]:
    """End a region on which a variable that was fixed late has broken a condition, or set two against each other."""
    conditions = list(enumerate(region.conditions, 1)) if region.fixed else []
    constants: list[tuple[dict[tuple[int, ...], fmpq], Condition]] = []
    seen: dict[str, list[tuple[int, fmpq, Condition]]] = {}
    for place, condition in conditions:
        if (polynomial := condition.polynomial).is_constant():
            constants.append(({(place,): ONE}, condition))
            continue
        form, scale = Limit.of(*condition).form, 1 / abs(polynomial.leading_coefficient())
        for other, weight, (opposite, is_strict) in seen.get(str(-form), ()):
            joined = Condition(scale * polynomial + weight * opposite, is_strict or condition.is_strict)
            constants.append(({(other,): weight, (place,): scale}, joined))
        seen.setdefault(str(form), []).append((place, scale, condition))
    for weights, condition in constants:
        if not condition.allows(value := constant_of(condition.polynomial)):
            return [Combine(weights | ({(): -value} if value else {}))]
    return []


def inside(whole: Piece) -> list[Piece]:
    """Cover a region by pieces on which ``where`` holds."""
    where = whole.region.where.node if isinstance(whole.region.where, Term) else number(1)
    with located("where"):
        return [piece for piece, (truth,) in cases([Node("and", (where,))], whole) if truth != number(0)]


def polynomial_pieces(whole: Piece, term: Combination) -> list[tuple[Piece, fmpq_mpoly]]:
    """Cover a region by pieces, each with the polynomial that a term equals there."""
    names, found = whole.region.names, []
    for part in inside(whole):
        for piece, nodes in cases([as_term(function).node for _, function in term.others], part):
            parts = [(value, polynomial_of(node, names)) for (value, _), node in zip(term.others, nodes, strict=True)]
            found.append((piece, combined([(ONE, term.polynomial), *parts], len(names))))
    return found


def steps_by_pieces(goal: Goal, ending: Callable[[Region, fmpq_mpoly], Iterable[Rule]]) -> list[Rule]:
    """Prove a goal piece by piece. ``ending`` gives the steps for a polynomial on a region.

    It is called for every piece before any of its steps is asked for, so it may put off its dear work until then.
    """
    whole, first = Piece(goal.region), [Resolve()] if goal.term.others or goal.region.where else []
    pieces = [(piece, part) for piece, part in polynomial_pieces(whole, goal.term) if not contradiction(piece.region)]
    endings = {piece: ending(piece.region, polynomial) for piece, polynomial in pieces}
    return whole.steps({piece: [*first, *steps] for piece, steps in endings.items()})


def cases(nodes: Sequence[Node], piece: Piece) -> list[tuple[Piece, tuple[Node, ...]]]:
    """Cover a piece by parts, each with expressions that equal the ``nodes`` there and have no condition left.

    The covers of the formats 3 and 4 follow the order of the parts, so that order must never change.
    """
    found: list[tuple[Piece, tuple[Node, ...]]] = [(piece, ())]
    for node in nodes:
        earlier, found = found, []
        for part, values in earlier:
            work.spend(len(values) / 50)
            found += [(smaller, (*values, value)) for smaller, value in _branches(node, part)]
            require_few(found)
    return found


def polynomial_of(node: Node, names: Sequence[str]) -> fmpq_mpoly:
    if (polynomial := as_polynomial(node, names)) is None:
        raise InputError(f"{brief(expression_text(node))} is no polynomial with rational coefficients, or too large")
    return polynomial


def _branches(node: Node, piece: Piece) -> list[tuple[Piece, Node]]:
    work.spend(10)
    if not node.args:
        return [(piece, node)]
    if (node := without_extremum(node)).op in ("and", "or"):
        return _connective(node, piece)
    found = []
    for part, args in cases(node.args, piece):
        found += [(smaller, value) for smaller, value in _alternatives(node.op, args, part) if smaller]
        require_few(found)
    return found


def _connective(node: Node, piece: Piece) -> list[tuple[Piece, Node]]:
    settling, undecided = number(int(node.op == "or")), [piece]
    found: list[tuple[Piece, Node]] = []
    for arg in node.args:
        truths = []
        for part in undecided:
            truths += _branches(Node("!=", (arg, number(0))), part)
            require_few([*found, *truths])
        found += [(part, value) for part, value in truths if value == settling]
        undecided = [part for part, value in truths if value != settling]
    return [*found, *((part, number(1 - settling.value)) for part in undecided)]


def _alternatives(op: str, args: tuple[Node, ...], piece: Piece) -> Iterator[tuple[Piece | None, Node]]:
    """List an operation's values, each with the part of a piece on which it has that value."""
    names = piece.region.names
    if op == "abs":
        op, args = "max", (args[0], Node("neg", args))
    if op in ("max", "min"):
        rivals = (polynomial_of(arg if op == "max" else Node("neg", (arg,)), names) for arg in args)
        yield from zip(piece.split(*rivals), args, strict=True)
    elif op in RELATIONS or op in ("not", "sign"):
        gap = polynomial_of(difference(*args) if args[1:] else args[0], names)
        relation = RELATIONS.get(op, RELATIONS["=="])
        below, at, above = (number(side if op == "sign" else int(relation(side, 0))) for side in (-1, 0, 1))
        if at == below:
            yield from zip(piece.split(0 * gap, gap)[::-1], (above, below), strict=True)
            return
        upper, negative = piece.split(gap, 0 * gap)
        zero, positive = upper.split(0 * gap, gap) if upper and at != above else (None, upper)
        yield from ((positive, above), (negative, below), (zero, at))
    else:  # A remainder is how xor is held. Its arguments are then numbers, as are those of connected.
        yield piece, fold(Node(op, args)) if op in ("mod", "connected") else Node(op, args)


def require_few(parts: Sequence[object]) -> None:
    if len(parts) > limits.PIECES:
        raise InputError(
            f"the conditions, min, max and abs cut the support into more than the limit of {limits.PIECES:,} pieces"
        )
