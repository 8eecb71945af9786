"""A piecewise polynomial taken apart: pieces that cover a given one, and the polynomial that it equals on each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flint import fmpq_mpoly

from ...errors import InputError, brief
from .. import limits, work
from ..expressions.constants import fold
from ..expressions.polynomial import as_polynomial
from ..expressions.printing import expression_text
from ..expressions.tree import RELATIONS, Node, difference, is_total, number
from .pieces import Condition, Piece

Tests: TypeAlias = list[tuple[Node, bool]]
"""Expressions that are at least 0, each with whether it is above 0."""


def cases(nodes: Sequence[Node], piece: Piece, names: Sequence[str]) -> list[tuple[Piece, tuple[Node, ...]]]:
    """Cover a piece by parts, each with expressions that equal the ``nodes`` there and have no condition left.

    A certificate follows the order of the parts, so that order must never change.
    """
    found: list[tuple[Piece, tuple[Node, ...]]] = [(piece, ())]
    for node in nodes:
        earlier, found = found, []
        for part, values in earlier:
            work.spend(len(values) / 50)
            found += [(own, (*values, value)) for own, value in _branches(node, part, names)]
            require_few(found)
    return found


def polynomial_of(node: Node, names: Sequence[str]) -> fmpq_mpoly:
    if (polynomial := as_polynomial(node, names)) is None:
        raise InputError(f"{brief(expression_text(node))} is no polynomial with rational coefficients, or too large")
    return polynomial


def _branches(node: Node, piece: Piece, names: Sequence[str]) -> list[tuple[Piece, Node]]:
    work.spend(10)
    if not node.args:
        return [(piece, node)]
    if (node := _without_extremum(node)).op in ("and", "or"):
        return _connective(node, piece, names)
    found = []
    for part, args in cases(node.args, piece, names):
        for tests, value in _alternatives(node.op, args):
            work.spend(5 * len(tests))
            own: Piece | None = part
            for test, is_strict in tests:
                own = own and own.given(Condition(polynomial_of(test, names), is_strict))
            found += [(own, value)] if own else []
        require_few(found)
    return found


def _without_extremum(node: Node) -> Node:
    """Write ``max(a, b) >= 2`` as ``a >= 2 or b >= 2``, and so for its kin. That has far fewer pieces."""
    if node.op not in ("<", "<=", ">", ">=") or node.args[1].op != "number":
        return node
    inner = node.args[0]
    if inner.op not in ("max", "min", "abs") or not is_total(inner):  # A connective passes over some arguments.
        return node
    parts = (inner.args[0], Node("neg", inner.args)) if inner.op == "abs" else inner.args
    needs_all = (inner.op == "min") == (node.op in (">", ">="))
    return Node("and" if needs_all else "or", tuple(Node(node.op, (part, node.args[1])) for part in parts))


def _connective(node: Node, piece: Piece, names: Sequence[str]) -> list[tuple[Piece, Node]]:
    settling, undecided = number(int(node.op == "or")), [piece]
    found: list[tuple[Piece, Node]] = []
    for arg in node.args:
        truths = []
        for part in undecided:
            truths += _branches(Node("!=", (arg, number(0))), part, names)
            require_few([*found, *truths])
        found += [(part, value) for part, value in truths if value == settling]
        undecided = [part for part, value in truths if value != settling]
    return [*found, *((part, number(1 - settling.value)) for part in undecided)]


def _alternatives(op: str, args: tuple[Node, ...]) -> Iterator[tuple[Tests, Node]]:
    """List an operation's values, each with the tests that select it. At any point, some alternative passes."""
    if op == "abs":
        op, args = "max", (args[0], Node("neg", args))
    if op in ("max", "min"):
        for place, best in enumerate(args):  # It is the first of the greatest, or of the least.
            leads = (difference(best, own) if op == "max" else difference(own, best) for own in args)
            yield [(lead, k < place) for k, lead in enumerate(leads) if k != place], best
    elif op in RELATIONS or op in ("not", "sign"):
        up = difference(*args) if op in RELATIONS else args[0]
        down, relation = Node("neg", (up,)), RELATIONS.get(op, RELATIONS["=="])
        below, at, above = (number(side if op == "sign" else int(relation(side, 0))) for side in (-1, 0, 1))
        yield [(up, at != above)], above
        yield [(down, at != below)], below
        if at not in (above, below):
            yield [(up, False), (down, False)], at
    else:  # A remainder is how xor is held, and its arguments are then numbers.
        yield [], fold(Node(op, args)) if op == "mod" else Node(op, args)


def require_few(parts: Sequence[object]) -> None:
    if len(parts) > limits.PIECES:
        raise InputError(
            f"the conditions, min, max and abs cut the support into more than the limit of {limits.PIECES:,} pieces"
        )
