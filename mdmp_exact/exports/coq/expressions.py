"""An expression, written twice: as the statement's function of ``w``, and as the data that unfold to that function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import or_

from flint import fmpq

from ... import work
from ...trusted.core.terms import RELATIONS, Node, difference, natural, number, product
from ...trusted.meaning.notation import Scope
from ...trusted.real.ties import ARGUMENT, DEFINITIONS, with_values
from .literals import identifier, rational, real, refusal

IRRATIONAL, DIVISION = "an irrational function", "a division"
INNER_DIVISION = "a division inside a condition, a choice or another divisor"
INNER_IRRATIONAL = "a condition or a floor of an irrational value"
_LARGEST_SIZE, _HIGHEST_POWER = 2_000_000, 1_000
_ATOM, _CALL, _POWER, _PRODUCT, _SUM = range(5)
"""How loosely a text binds."""
_KINKS = ("Bin Max", "Bin Min", "Un Abs")
_SMOOTH = {"exp": "exp", "log": "ln", "sin": "sin", "cos": "cos", "sqrt": "sqrt", "atan": "atan"}


@dataclass(frozen=True)
class Expression:
    """It ``has`` some of the kinds of operation above."""

    text: str
    data: str
    level: int = _ATOM
    has: frozenset[str] = frozenset()
    size: int = 1

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"

    @property
    def function(self) -> str:
        return f"(fun w => {self.text})"


def constant(value: fmpq | int) -> Expression:
    text = real(fmpq(value))
    return Expression(text, f"(C {rational(fmpq(value))})", _SUM if value < 0 else _PRODUCT if " " in text else _ATOM)


def _built(text: str, level: int, data: str, parts: Sequence[Expression], *kinds: str) -> Expression:
    if (size := 1 + sum(part.size for part in parts)) > _LARGEST_SIZE:
        raise refusal(f"with its definitions written out, a function has over {_LARGEST_SIZE:,} operations")
    work.spend(5 + len(text) / 500)
    has = reduce(or_, (part.has for part in parts), frozenset(kinds))
    return Expression(text, f"({data})", level, has, size)


def _choice(text: str, level: int, data: str, parts: Sequence[Expression]) -> Expression:
    """Build an operation that jumps or has a kink."""
    found = _built(text, level, data, parts)
    inner = {DIVISION: INNER_DIVISION} | ({} if data.startswith(_KINKS) else {IRRATIONAL: INNER_IRRATIONAL})
    return replace(found, has=found.has | {inner[kind] for kind in found.has & inner.keys()})


def negative(a: Expression) -> Expression:
    return _built(f"- {a.within(_CALL)}", _SUM, f"Un Neg {a.data}", [a])


def plus(a: Expression, b: Expression) -> Expression:
    return _built(f"{a.text} + {b.within(_PRODUCT)}", _SUM, f"Bin Add {a.data} {b.data}", [a, b])


def minus(a: Expression, b: Expression) -> Expression:
    return _built(f"{a.text} - {b.within(_PRODUCT)}", _SUM, f"Bin Add {a.data} (Un Neg {b.data})", [a, b])


def times(a: Expression, b: Expression) -> Expression:
    return _built(f"{a.within(_PRODUCT)} * {b.within(_POWER)}", _PRODUCT, f"Bin Mul {a.data} {b.data}", [a, b])


def over(a: Expression, b: Expression) -> Expression:
    text, data = f"{a.within(_PRODUCT)} / {b.within(_POWER)}", f"Bin Mul {a.data} (Un Inv {b.data})"
    return _built(text, _PRODUCT, data, [a, b], DIVISION, *[INNER_DIVISION] * (DIVISION in b.has))


def power(a: Expression, exponent: int) -> Expression:
    if exponent > _HIGHEST_POWER:
        raise refusal(f"it has a power above {_HIGHEST_POWER:,}")
    return _built(f"{a.within(_CALL)} ^ {exponent}", _POWER, f"Un (Power {exponent}) {a.data}", [a])


def smooth(name: str, a: Expression) -> Expression:
    return _built(f"{name} {a.within(_ATOM)}", _CALL, f"Un {name.title()} {a.data}", [a], IRRATIONAL)


def floor(a: Expression) -> Expression:
    return _choice(f"floor {a.within(_ATOM)}", _CALL, f"Un Floor {a.data}", [a])


def extreme(op: str, a: Expression, b: Expression) -> Expression:
    return _choice(f"R{op} {a.within(_ATOM)} {b.within(_ATOM)}", _CALL, f"Bin {op.title()} {a.data} {b.data}", [a, b])


def no(a: Expression) -> Expression:
    return _choice(f"no {a.within(_ATOM)}", _CALL, f"Un No {a.data}", [a])


def compared(relation: str, a: Expression, b: Expression) -> Expression:
    if relation == "!=":
        return no(compared("==", a, b))
    low, high = (a, b) if relation in ("<=", ">") else (b, a)
    data = f"Bin AtMost {low.data} {high.data}"
    data = f"Un No {minus(a, b).data}" if relation == "==" else data if "=" in relation else f"Un No ({data})"
    return _choice(f"({a.text} {relation.replace('==', '=')}? {b.text})", _ATOM, data, [a, b])


def both(a: Expression, b: Expression) -> Expression:
    text, data = (
        f"{a.within(_PRODUCT)} && {b.within(_CALL)}",
        f"Bin Mul (Un No (Un No {a.data})) (Un No (Un No {b.data}))",
    )
    return _choice(text, _PRODUCT, data, [a, b])


def either(a: Expression, b: Expression) -> Expression:
    text, data = f"{a.text} || {b.within(_PRODUCT)}", f"Un No (Bin Mul (Un No {a.data}) (Un No {b.data}))"
    return _choice(text, _SUM, data, [a, b])


ZERO, ONE = constant(0), constant(1)
_JOINS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "min": partial(extreme, "min"),
    "max": partial(extreme, "max"),
    "and": both,
    "or": either,
}


class Expressions:
    """Translates trees. A part that is a name of `[define]` gets that name, and joins the ``definitions``."""

    def __init__(self, names: Sequence[str], scope: Scope | None = None) -> None:
        self.variables = {
            name: Expression(f"{identifier(name, place)} w", f"(V {place})", _CALL) for place, name in enumerate(names)
        }
        self.definitions: dict[str, Expression] = {}
        self._names = {node: name for name, node in reversed((scope.defined if scope else {}).items()) if node.args}
        self._known: dict[Node, Expression] = {}

    def of(self, node: Node) -> Expression:
        if node not in self._known:
            for used in _in_order_of_use(node, self._known):
                assert used.definition
                self._known[used] = self._named(used.definition.name, self.of(used.definition.body))
            if node not in self._known:
                found = self._operation(node)
                self._known[node] = self._named(self._names[node], found) if node in self._names else found
        return self._known[node]

    def _named(self, name: str, body: Expression) -> Expression:
        place = len(self.definitions)
        self.definitions[name] = body
        return replace(
            body, text=f"{identifier(name, len(self.variables) + place)} w", data=f"defined{place}", level=_CALL
        )

    def _operation(self, node: Node) -> Expression:
        op, args = node.op, node.args
        if op in ("number", "variable"):
            return constant(node.value) if op == "number" else self.variables[node.name]
        if op in ("add", "mul"):
            return self._chain(args, *(("neg", plus, minus) if op == "add" else ("inv", times, over)))
        if op in ("pow", "binomial"):
            return self._power(*args) if op == "pow" else self._binomial(*args)
        if op in DEFINITIONS:
            return self.of(with_values(DEFINITIONS[op], {ARGUMENT: args[0]}))
        if op == "mod":
            return self.of(difference(args[0], product(args[1], Node("floor", (product(args[0], _inverse(args[1])),)))))
        parts = list(map(self.of, args))
        if op in RELATIONS:
            return compared(op, *parts)
        if op in _JOINS:
            return reduce(_JOINS[op], parts) if parts[1:] or op in ("min", "max") else no(no(*parts))
        if op in _SMOOTH:
            return smooth(_SMOOTH[op], *parts)
        if op == "pi":
            return times(constant(4), smooth("atan", ONE))
        if op not in _OF_ONE:
            raise refusal(f"its statement has no word for the function {op}")
        return _OF_ONE[op](*parts)

    def _chain(
        self, args: Sequence[Node], undoing: str, join: Callable[..., Expression], undo: Callable[..., Expression]
    ) -> Expression:
        found = self.of(args[0])
        for arg in args[1:]:
            found = undo(found, self.of(*arg.args)) if arg.op == undoing else join(found, self.of(arg))
        return found

    def _power(self, base: Node, exponent: Node) -> Expression:
        if exponent.op == "number" and exponent.value.q <= 2:
            root = self.of(base) if exponent.value.q == 1 else smooth("sqrt", self.of(base))
            found = root if abs(exponent.value.p) == 1 else power(root, int(abs(exponent.value.p)))
            return over(ONE, found) if exponent.value < 0 else found
        if base == Node("exp", (number(1),)):
            return smooth("exp", self.of(exponent))
        if base.op == "number" and base.value <= 0:
            raise refusal("a power with a variable exponent needs a positive base")
        found = smooth("exp", times(self.of(exponent), smooth("ln", inner := self.of(base))))
        may_be_zero = exponent.op == "number" and exponent.value > 0 and IRRATIONAL not in inner.has
        return times(compared(">", inner, ZERO), found) if may_be_zero else found

    def _binomial(self, top: Node, bottom: Node) -> Expression:
        if (count := natural(bottom)) is None:
            raise refusal("binomial(n, k) needs a fixed whole number k")
        factors = (difference(top, number(step)) if step else top for step in range(count))
        return self.of(product(number(fmpq(1, math.factorial(count))), *factors))


_OF_ONE: dict[str, Callable[[Expression], Expression]] = {
    "neg": negative,
    "inv": partial(over, ONE),
    "not": no,
    "abs": lambda a: _choice(f"Rabs {a.within(_ATOM)}", _CALL, f"Un Abs {a.data}", [a]),
    "floor": floor,
    "ceil": lambda a: negative(floor(negative(a))),
}


def _inverse(node: Node) -> Node:
    return number(1 / node.value) if node.op == "number" and node.value else Node("inv", (node,))


def _in_order_of_use(root: Node, known: dict[Node, Expression]) -> Iterable[Node]:
    """Give the names that a name rests on, and then that name. So a long chain of them needs no deep recursion."""
    pending = [root] if root.definition else []
    while pending:
        if (last := pending.pop()) not in known:
            assert last.definition
            if missing := [node for node in _names_in(last.definition.body) if node not in known]:
                pending += [last, *missing]
            else:
                yield last


def _names_in(node: Node) -> Iterable[Node]:
    return [node] if node.definition else [name for arg in node.args if arg.uses for name in _names_in(arg)]
