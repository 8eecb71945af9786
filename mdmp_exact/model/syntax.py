"""The expression language's parser. Text becomes a tree of `Node`; nothing is ever executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from flint import fmpq

from ..errors import InputError, brief, listing, unknown
from . import limits
from .numbers import UNSIGNED_DECIMAL, ZERO, read_rational

ARITIES: dict[str, int | None] = {
    "min": None,
    "max": None,
    "binomial": 2,
    **dict.fromkeys(("abs", "floor", "ceil", "sqrt", "exp", "log", "sin", "cos", "tan", "factorial"), 1),
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
KEYWORDS = ("and", "or", "not")
TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u00d7": "*", "\u2026": ".."}
)
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*({UNSIGNED_DECIMAL}|{NAME}|\*\*|[<>=!]=|\S)")
_ADVICE = {"=": "write == to compare", "&": "write and", "|": "write or", "!": "write not, or factorial(...)"}
_NAME_ADVICE = {
    "e": "the expectation is implied, so write what stands inside it",
    "p": "write the condition alone",
    "var": "for a variance, write (x - 3)^2 with the mean in place of 3",
    "inf": "this must be a finite number",
}


@dataclass(frozen=True)
class Node:
    """An operation and its arguments.

    Leaves are ``number``, ``variable`` and ``pi``. ``add``, ``mul``, ``and``, ``or``, ``min`` and ``max`` take any
    number of arguments, with ``neg`` and ``inv`` for subtraction and division, so a long sum is not a deep tree.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: fmpq = ZERO
    name: str = ""

    def variables(self) -> frozenset[str]:
        if self.op == "variable":
            return frozenset({self.name})
        return frozenset().union(*(arg.variables() for arg in self.args))


def number(value: fmpq | int) -> Node:
    return Node("number", value=fmpq(value))


def variable(name: str) -> Node:
    return Node("variable", name=name)


def difference(left: Node, right: Node) -> Node:
    return Node("add", (left, Node("neg", (right,))))


def check_name(name: object) -> str:
    """Return ``name`` if it can be a variable's."""
    if not isinstance(name, str) or not re.fullmatch(NAME, name) or not name.isidentifier() or name.lower() in KEYWORDS:
        raise InputError(f'"{brief(name)}" cannot name a variable: use letters, digits and _, a letter first')
    return name


def parse(text: str, names: Collection[str] = (), owner: str = "the support") -> Node:
    """Parse an expression in the variables ``names``, which belong to ``owner``."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"the expression is past the limit of {limits.EXPRESSION_LENGTH:,} characters")
    parser = _Parser(text.translate(TYPOGRAPHY).rstrip(), names, owner)
    node = parser.disjunction()
    if parser.token:
        raise parser.unexpected()
    _check_size(node)
    return node


def _check_size(node: Node) -> None:
    """Bound the tree too: one bracket can hold several levels, and a chained comparison repeats its middle part."""
    level, count = [node], 0
    for _ in range(3 * limits.NESTING + 3):
        level = [arg for parent in level for arg in parent.args]
        count += len(level)
        if not level:
            return
        if count > 2 * limits.EXPRESSION_LENGTH:
            break
    raise InputError("the expression is nested past the limit on its operations")


class _Parser:
    """Recursive descent, with Python's precedence and ``^`` for powers."""

    def __init__(self, text: str, names: Collection[str], owner: str) -> None:
        self.tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text)] + [("", len(text))]
        self.names, self.owner = names, owner
        self.position = self.depth = 0

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def take(self, *wanted: str) -> str:
        token = self.token.lower()
        if token not in wanted:
            return ""
        self.position += 1
        return token

    def unexpected(self) -> InputError:
        token, column = self.tokens[self.position]
        if not token:
            return InputError("the expression ends too early" if self.position else "the expression is empty")
        advice = _ADVICE.get(token, "is a * missing?" if token[0].isalnum() or token == "(" else "")
        return InputError(f'unexpected "{brief(token, 20)}" at character {column + 1}' + (advice and f"; {advice}"))

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"the expression is nested past the limit of {limits.NESTING} levels")

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.descend()
        node = rule()
        self.depth -= 1
        return node

    def disjunction(self) -> Node:
        alternatives = []
        while True:
            parts = [self.negation()]
            while self.take("and"):
                parts.append(self.negation())
            alternatives.append(_joined("and", parts))
            if not self.take("or"):
                return _joined("or", alternatives)

    def negation(self) -> Node:
        if self.take("not"):
            return Node("not", (self.nested(self.negation),))
        left, links = self.sum(), []
        while op := self.take(*COMPARISONS):
            right = self.sum()
            links.append(Node(op, (left, right)))
            left = right
        return _joined("and", links) if links else left

    def sum(self) -> Node:
        terms = [self.product()]
        while op := self.take("+", "-"):
            terms.append(self.product() if op == "+" else Node("neg", (self.product(),)))
        return _joined("add", terms)

    def product(self) -> Node:
        depth, factors = self.depth, [self.signed()]
        while op := self.take("*", "/", "%"):
            if op == "%":
                self.descend()
                factors = [Node("mod", (_joined("mul", factors), self.signed()))]
            else:
                factors.append(self.signed() if op == "*" else Node("inv", (self.signed(),)))
        self.depth = depth
        return _joined("mul", factors)

    def signed(self) -> Node:
        if op := self.take("+", "-"):
            operand = self.nested(self.signed)
            return operand if op == "+" else Node("neg", (operand,))
        base = self.atom()
        return Node("pow", (base, self.nested(self.signed))) if self.take("^", "**") else base

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.disjunction)
            self.close()
            return node
        token = self.token
        if (value := read_rational(token)) is not None:
            self.position += 1
            return number(value)
        if not re.fullmatch(NAME, token) or token.lower() in KEYWORDS:
            raise self.unexpected()
        self.position += 1
        if token in self.names and token.lower() not in ARITIES:
            return variable(token)
        if self.take("("):
            return self.call(token.lower())
        if token in self.names:
            return variable(token)
        if token in ("pi", "e") and not self.is_truth_value():
            return Node("pi") if token == "pi" else Node("exp", (number(1),))
        have = f"{self.owner} has {listing(self.names)}" if self.names else "a constant is needed here"
        advice = _NAME_ADVICE.get(token.lower()) if self.token == "[" or token.lower() == "inf" else None
        raise InputError(f"unknown variable {brief(token)} ({have})" + (f"; {advice}" if advice else ""))

    def is_truth_value(self) -> bool:
        """Tell whether the last token stands alone beside a connective, as only a forgotten event would."""
        beside = {self.tokens[self.position - 2][0].lower(), self.token.lower()}
        return beside <= {*KEYWORDS, "(", ")", ""} and not beside.isdisjoint(KEYWORDS)

    def call(self, function: str) -> Node:
        if function in _NAME_ADVICE:
            raise InputError(f'unknown function "{function}"; {_NAME_ADVICE[function]}')
        if function not in ARITIES:
            raise unknown("function", function, ARITIES)
        args = [self.nested(self.disjunction)]
        while self.take(","):
            args.append(self.nested(self.disjunction))
        self.close()
        if ARITIES[function] not in (None, len(args)):
            raise InputError(f"{function} takes {ARITIES[function]} argument(s), not {len(args)}")
        return Node(function, tuple(args))

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected() if self.token else InputError('a ")" is missing')


def _joined(op: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(op, tuple(parts))
