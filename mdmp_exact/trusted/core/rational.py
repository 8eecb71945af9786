"""The exact values of an expression whose operations keep numbers rational, at many points at once.

Where this gives up, `evaluate` decides. Where it does not, the two agree.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq

from ... import limits, work
from .numbers import ONE, ZERO, sign_of
from .terms import RELATIONS, Node, natural

_OF_ONE: dict[str, Callable[[fmpq], Any]] = {
    "neg": operator.neg,
    "inv": lambda value: 1 / value,
    "abs": abs,
    "sign": lambda value: fmpq(sign_of(value)),
    "positive": operator.pos,
    "not": lambda value: ZERO if value else ONE,
}
_OF_TWO_OR_MORE: dict[str, Callable[[fmpq, fmpq], Any]] = {
    "add": operator.add,
    "mul": operator.mul,
    "mod": lambda left, right: left - right * (left / right).floor(),
    "min": min,
    "max": max,
    "and": lambda left, right: ONE if left and right else ZERO,
    "or": lambda left, right: ONE if left or right else ZERO,
}


def rational_values(node: Node, columns: Mapping[str, Sequence[fmpq]], count: int) -> Sequence[fmpq] | None:
    """Evaluate at ``count`` points, given each variable's values.

    Give None for any other operation, for a division by zero, and for a number that is too long to hold.
    """
    try:
        return _values(node, dict(columns), count)
    except (NotImplementedError, ZeroDivisionError, OverflowError):
        return None


def _values(node: Node, columns: dict[str, Sequence[fmpq]], count: int) -> Sequence[fmpq]:
    if node.definition:
        return node.definition.value(columns, lambda body: _values(body, columns, count))
    if node.op in ("variable", "number"):
        return _paid(columns[node.name] if node.op == "variable" else [node.value] * count)
    args = (_values(arg, columns, count) for arg in node.args)
    if node.op in _OF_ONE:
        return _paid(list(map(_OF_ONE[node.op], next(args))))
    if node.op in _OF_TWO_OR_MORE:
        return reduce(lambda left, right: _paid(list(map(_OF_TWO_OR_MORE[node.op], left, right))), args)
    if node.op in RELATIONS:
        return [ONE if holds else ZERO for holds in map(RELATIONS[node.op], *args)]
    if node.op == "pow" and (exponent := natural(node.args[1])) is not None:
        return [base**exponent for base in _paid(next(args), exponent)]
    raise NotImplementedError


def _paid(values: Sequence[fmpq], growth: int = 1) -> Sequence[fmpq]:
    """Count the work of one operation on each value, whose result may be ``growth`` times as long."""
    bits = growth * max(map(fmpq.height_bits, values), default=0)
    if bits > limits.NUMBER_BITS:
        raise OverflowError
    work.spend_on(bits, 2 + len(values) / 2)
    return values
