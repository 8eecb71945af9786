"""The meaning of an expression on arrays of points: the twin of `evaluate`, which settles what it leaves open."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce

import numpy as np
from flint import arb, fmpq

from ... import work
from ...errors import unless_undefined
from ..core.numbers import ONE, ZERO, Real, precision
from ..core.terms import RELATIONS, Node, number
from ..real.evaluate import evaluate
from ..real.ties import ARGUMENT, DEFINITIONS
from . import spans
from .spans import Enclosure, ExactArray, Values

_LARGEST_POWER = 1 << 12
_SLOW = ("exp", "log", "sin", "cos")


def enclose(node: Node, variables: Mapping[str, Values]) -> Values:
    """Enclose an expression at each point. Where the result is not NaN, the expression is proved to have a value."""
    with np.errstate(all="ignore"):
        return _enclose(node, dict(variables))


def truth(values: Values) -> Values:
    return spans.compare("!=", values, spans.constant(ZERO))


def _falsity(values: Values) -> Values:
    return spans.compare("==", values, spans.constant(ZERO))


def _enclose(node: Node, variables: dict[str, Values]) -> Values:
    if node.definition:
        return node.definition.value(variables, lambda body: _enclose(body, variables))
    if node.op == "variable":
        return variables[node.name]
    return spans.paid(_operation(node, variables), 12 if node.op in _SLOW else 1)


def _operation(node: Node, variables: dict[str, Values]) -> Values:
    if node.op == "number":
        return spans.constant(node.value)
    if node.op == "pi":
        with precision(80):
            return spans.constant(arb.pi())
    args = (_enclose(arg, variables) for arg in node.args)  # Lazy, so that a long sum holds two arrays at a time.
    if node.op in _CHAINS:
        return chained(_CHAINS[node.op], args)
    if node.op == "and":
        return chained(spans.conjunction, map(truth, args))
    if node.op == "or":
        return _falsity(chained(spans.conjunction, map(_falsity, args)))
    if node.op in RELATIONS:
        return spans.compare(node.op, *args)
    if node.op == "pow":
        return _power(node, *args)
    if node.op in _FUNCTIONS:
        return _FUNCTIONS[node.op](*args)
    if node.op in DEFINITIONS:
        return _enclose(DEFINITIONS[node.op], {ARGUMENT: next(args)})
    return _by_distinct_arguments(node.op, *args)


def chained(join: Callable[[Values, Values], Values], args: Iterator[Values]) -> Values:
    return reduce(lambda left, right: spans.paid(join(left, right)), args)


def _power(node: Node, base: Values, exponent: Values) -> Values:
    fixed = node.args[1]
    if fixed.op == "number" and fixed.value.q == 1 and 0 < abs(fixed.value) <= _LARGEST_POWER:
        raised = spans.power(spans.paid(base, 2 * fixed.value.height_bits()), abs(int(fixed.value.p)))
        return raised if fixed.value > 0 else spans.invert(raised)
    if isinstance(base, ExactArray) and isinstance(exponent, ExactArray):
        count = np.broadcast(base.top, exponent.top).size
        if count <= 256 or np.any(base.top < 0):
            return _by_distinct_arguments("pow", base, exponent)
    general = spans.enclosure(spans.paid(spans.exp(spans.multiply(spans.log(base), exponent)), 24))
    if not (isinstance(base, ExactArray) and np.any(base.top == 0)):
        return general
    zero = (base.top == 0) & (spans.enclosure(exponent).low > 0)
    return Enclosure(np.where(zero, 0.0, general.low), np.where(zero, 0.0, general.high))


def _by_distinct_arguments(op: str, *args: Values) -> Values:
    """Call `evaluate` once for each distinct tuple of exact arguments."""
    exact = [arg for arg in args if isinstance(arg, ExactArray)]
    if len(exact) < len(args):
        return Enclosure(np.array(np.nan), np.array(np.nan))
    tops = np.broadcast_arrays(*(arg.top for arg in exact))
    distinct, index = np.unique(tops[0] + 1j * tops[-1], return_inverse=True)
    work.spend(index.size / 5 + 10 * len(distinct))
    values: list[Real | None] = [None] * len(distinct)
    with precision(80):
        for place, pair in enumerate(distinct.tolist()):
            numbers = (fmpq(int(top), arg.bottom) for top, arg in zip((pair.real, pair.imag), exact, strict=False))
            with unless_undefined():  # The point may lie outside the support; if not, `evaluate` names it later.
                values[place] = evaluate(Node(op, tuple(map(number, numbers))), {})
    table = spans.tabulated([ONE if value is None else value for value in values])
    if not all(defined := [value is not None for value in values]):
        table = spans.only(spans.enclosure(table), np.array(defined))
    return spans.take(table, index.reshape(tops[0].shape))


_CHAINS: dict[str, Callable[[Values, Values], Values]] = {
    "add": spans.add,
    "mul": spans.multiply,
    "min": spans.minimum,
    "max": lambda left, right: spans.negate(spans.minimum(spans.negate(left), spans.negate(right))),
}
_FUNCTIONS: dict[str, Callable[..., Values]] = {
    "neg": spans.negate,
    "positive": lambda values: values,
    "inv": spans.invert,
    "mod": spans.modulo,
    "not": _falsity,
    "abs": spans.absolute,
    "floor": spans.floor,
    "ceil": lambda values: spans.negate(spans.floor(spans.negate(values))),
    "sqrt": spans.square_root,
    "exp": spans.exp,
    "log": spans.log,
    "sin": lambda values: spans.wave(values, arb.sin, arb.cos),
    "cos": lambda values: spans.wave(values, arb.cos, lambda anchor: -anchor.sin()),
}
