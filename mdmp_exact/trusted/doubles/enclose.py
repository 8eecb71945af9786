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
from . import arrays
from .arrays import Enclosure, ExactArray, Values

_LARGEST_POWER = 1 << 12
_SLOW = ("exp", "log", "sin", "cos")


def enclose(node: Node, variables: Mapping[str, Values]) -> Values:
    """Enclose an expression at each point. Where the result is not NaN, the expression is proved to have a value."""
    with np.errstate(all="ignore"):
        return _enclose(node, dict(variables))


def truth(values: Values) -> Values:
    return arrays.compare("!=", values, arrays.constant(ZERO))


def _falsity(values: Values) -> Values:
    return arrays.compare("==", values, arrays.constant(ZERO))


def _enclose(node: Node, variables: dict[str, Values]) -> Values:
    if node.definition:
        return node.definition.value(variables, lambda body: _enclose(body, variables))
    if node.op == "variable":
        return variables[node.name]
    return arrays.paid(_operation(node, variables), 12 if node.op in _SLOW else 1)


def _operation(node: Node, variables: dict[str, Values]) -> Values:
    if node.op == "number":
        return arrays.constant(node.value)
    if node.op == "pi":
        with precision(80):
            return arrays.constant(arb.pi())
    args = (_enclose(arg, variables) for arg in node.args)  # Lazy, so that a long sum holds two arrays at a time.
    if node.op in _CHAINS:
        return chained(_CHAINS[node.op], args)
    if node.op == "and":
        return chained(arrays.conjunction, map(truth, args))
    if node.op == "or":
        return _falsity(chained(arrays.conjunction, map(_falsity, args)))
    if node.op in RELATIONS:
        return arrays.compare(node.op, *args)
    if node.op == "pow":
        return _power(node, *args)
    if node.op in _FUNCTIONS:
        return _FUNCTIONS[node.op](*args)
    if node.op in DEFINITIONS:
        return _enclose(DEFINITIONS[node.op], {ARGUMENT: next(args)})
    return _by_distinct_arguments(node.op, *args)


def chained(join: Callable[[Values, Values], Values], args: Iterator[Values]) -> Values:
    return reduce(lambda left, right: arrays.paid(join(left, right)), args)


def _power(node: Node, base: Values, exponent: Values) -> Values:
    fixed = node.args[1]
    if fixed.op == "number" and fixed.value.q == 1 and 0 < abs(fixed.value) <= _LARGEST_POWER:
        raised = arrays.power(arrays.paid(base, 2 * fixed.value.height_bits()), abs(int(fixed.value.p)))
        return raised if fixed.value > 0 else arrays.invert(raised)
    tops = [part.top for part in (base, exponent) if isinstance(part, ExactArray)]
    if len(tops) == 2 and (np.broadcast(*tops).size <= 256 or np.any(tops[0] < 0)):
        return _by_distinct_arguments("pow", base, exponent)
    general = arrays.enclosure(arrays.paid(arrays.exp(arrays.multiply(arrays.log(base), exponent)), 24))
    if not (isinstance(base, ExactArray) and np.any(base.top == 0)):
        return general
    zero = (base.top == 0) & (arrays.enclosure(exponent).low > 0)
    return Enclosure(np.where(zero, 0.0, general.low), np.where(zero, 0.0, general.high))


def _by_distinct_arguments(op: str, *args: Values) -> Values:
    """Call `evaluate` once for each distinct value of one exact argument, or of two."""
    exact = [arg for arg in args if isinstance(arg, ExactArray)]
    if len(exact) < len(args) or args[2:]:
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
    table = arrays.tabulated([ONE if value is None else value for value in values])
    if not all(defined := [value is not None for value in values]):
        table = arrays.only(arrays.enclosure(table), np.array(defined))
    return arrays.take(table, index.reshape(tops[0].shape))


_CHAINS: dict[str, Callable[[Values, Values], Values]] = {
    "add": arrays.add,
    "mul": arrays.multiply,
    "min": arrays.minimum,
    "max": lambda left, right: arrays.negate(arrays.minimum(arrays.negate(left), arrays.negate(right))),
}
_FUNCTIONS: dict[str, Callable[..., Values]] = {
    "neg": arrays.negate,
    "positive": lambda values: values,
    "inv": arrays.invert,
    "mod": arrays.modulo,
    "not": _falsity,
    "abs": arrays.absolute,
    "floor": arrays.floor,
    "ceil": lambda values: arrays.negate(arrays.floor(arrays.negate(values))),
    "sqrt": arrays.square_root,
    "exp": arrays.exp,
    "log": arrays.log,
    "sin": lambda values: arrays.wave(values, arb.sin, arb.cos),
    "cos": lambda values: arrays.wave(values, arb.cos, lambda anchor: -anchor.sin()),
}
