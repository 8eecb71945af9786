"""Sums of multiples as trees, which the printer brackets as they need; and their terms, to compare two of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from ..trusted.core.numbers import ONE, ZERO, number_text
from ..trusted.core.polynomials import as_polynomial, terms
from ..trusted.core.terms import Node, number, product

_LARGEST_PLAIN_DENOMINATOR = 10**6
Terms = dict[tuple[int, ...] | Node, fmpq]
"""The coefficient of each monomial, by its exponents, and of each other function."""


def exact_number_text(value: fmpq) -> str:
    """Write a fraction as it is, unless it is long and has a shorter form as a decimal."""
    return str(value) if value.q <= _LARGEST_PLAIN_DENOMINATOR and value.height_bits() <= 64 else number_text(value)


def sum_tree(parts: Iterable[tuple[fmpq, Node | None]]) -> Node:
    """Add up multiples of some expressions. None stands for 1."""
    added: list[Node] = []
    for value, tree in parts:
        size = abs(value)
        is_fraction = "/" in exact_number_text(size)
        factors = [number(fmpq(size.p)), Node("inv", (number(fmpq(size.q)),))] if is_fraction else [number(size)]
        factors = factors if tree is None else [tree] if size == 1 else [*factors, tree]
        if value < 0 and not added:
            factors[0] = Node("neg", (factors[0],))
        term = factors[0] if len(factors) == 1 else product(*factors)
        added.append(Node("neg", (term,)) if value < 0 and added else term)
    return Node("add", tuple(added)) if len(added) > 1 else added[0] if added else number(0)


def substituted(tree: Node, meanings: Mapping[str, Node]) -> Node:
    """Put trees in place of some names."""
    if tree.op == "variable":
        return meanings.get(tree.name, tree)
    return replace(tree, args=tuple(substituted(arg, meanings) for arg in tree.args)) if tree.args else tree


def linear_terms(parts: Iterable[tuple[fmpq, Node]], names: Sequence[str]) -> Terms:
    """Collect a sum of multiples of folded expressions. Two sums with the same terms are the same function."""
    found: Terms = {}
    pending = list(parts)
    while pending:
        scale, node = pending.pop()
        numbers = [arg.value for arg in node.args if arg.op == "number"] if node.op == "mul" else []
        if node.op in ("add", "neg"):
            pending += [(scale if node.op == "add" else -scale, arg) for arg in node.args]
        elif node.op == "mul" and (signs := sum(arg.op == "neg" for arg in node.args)):
            factors = (arg.args[0] if arg.op == "neg" else arg for arg in node.args)
            pending.append((scale * (-1) ** signs, product(*factors)))
        elif numbers or (node.op == "mul" and len(node.args) == 1):
            others = [arg for arg in node.args if arg.op != "number"] or [number(1)]
            pending.append((math.prod(numbers, start=scale), others[0] if len(others) == 1 else product(*others)))
        else:
            polynomial = as_polynomial(node, names)
            expanded: Mapping[Any, fmpq] = {node: ONE} if polynomial is None else terms(polynomial)
            for key, value in expanded.items():
                found[key] = found.get(key, ZERO) + scale * value
    return {key: value for key, value in found.items() if value}
