"""Seeded expressions in x and y, each as text and as a Python function that owes nothing to the library."""

import math
import operator
from fractions import Fraction


def choose(top, count):
    return math.prod(top - k for k in range(int(count))) / Fraction(math.factorial(int(count)))


def power(base, exponent):
    return math.pow(base, exponent) if exponent % 1 else (Fraction(1) * base) ** int(exponent)


RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
RATIONAL = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} - {} + {})": lambda a, b, c: a - b + c,
    "({}*{})": operator.mul,
    "(-{}*{}*{})": lambda a, b, c: -a * b * c,
    "({}/{})": lambda a, b: Fraction(1) * a / b,
    "({}/{}*{})": lambda a, b, c: Fraction(1) * a / b * c,
    "({}/{}/3)": lambda a, b: Fraction(1, 3) * a / b,
    "(2/3*{})": lambda a: Fraction(2, 3) * a,
    "({} % {})": operator.mod,
    "(-{})": operator.neg,
    "({}^2)": lambda a: a**2,
    "(-{}**2/2)": lambda a: -(a**2) / Fraction(2),
    "({}^-1)": lambda a: Fraction(1) / a,
    "({}^sign({}))": lambda a, b: power(a, (b > 0) - (b < 0)),
    "abs({})": abs,
    "floor({})": math.floor,
    "ceil({})": math.ceil,
    "min({}, {})": min,
    "max({}, {}, {})": max,
    "binomial({}, 2)": lambda a: choose(a, 2),
    "factorial(ceil({}) % 4)": lambda a: math.factorial(math.ceil(a) % 4),
}
SMOOTH = {
    **{f"{name}({{}})": getattr(math, name) for name in ("exp", "sin", "cos", "atan", "tanh", "asinh")},
    **{f"{f.__name__}(1 + abs({{}}))": lambda a, f=f: f(1 + abs(a)) for f in (math.log, math.log2, math.sqrt)},
    "((2 + cos({}))^{})": lambda a, b: power(2 + math.cos(a), b),
    "(pi*{})": lambda a: math.pi * a,
    "({} + e)": lambda a: a + math.e,
}
LOGIC = {
    "({} and {})": lambda a, b: a and b,
    "({} or {})": lambda a, b: a or b,
    "({} or {} and {})": lambda a, b, c: a or (b and c),
    "({} xor {})": operator.ne,
    "({} implies {})": lambda a, b: not a or b,
    "({} iff {})": operator.eq,
    "(not {})": operator.not_,
    "(not {} and {})": lambda a, b: not a and b,
}
CHAINS = {
    **{f"({{}} {sign} {{}})": test for sign, test in RELATIONS.items()},
    "({} < {} <= {})": lambda a, b, c: a < b <= c,
    "({} < {} > {})": lambda a, b, c: a < b > c,
}


def _applied(rng, table, operand):
    pattern, operation = rng.choice(list(table.items()))
    texts, functions = zip(*(operand() for _ in range(pattern.count("{}"))), strict=True)
    return pattern.format(*texts), lambda x, y: operation(*(function(x, y) for function in functions))


def _condition(rng, depth, table):
    if depth > 0 and rng.random() < 0.5:
        return _applied(rng, LOGIC, lambda: _condition(rng, depth - 1, table))
    return _applied(rng, CHAINS, lambda: formula(rng, depth - 1, table))


def formula(rng, depth, table=RATIONAL):
    if depth <= 0 or rng.random() < 0.1:
        text = rng.choice(["x", "y", "x", "y", "2", "3", "12", "0.25", "1.5e-20"])
        return text, lambda x, y: x if text == "x" else y if text == "y" else Fraction(text)
    if rng.random() < 0.15:
        return _condition(rng, depth, table)
    return _applied(rng, table, lambda: formula(rng, depth - 1, table))
