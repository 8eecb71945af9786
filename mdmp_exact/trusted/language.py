"""The language of expressions. Text becomes a tree of `Node`, and nothing is ever executed.

A tree is printed as text that parses to the same function. What is said to be proved is printed so.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from flint import fmpq

from .. import limits, work
from ..errors import InputError, brief
from ..refusals.forms import stands_as_a_condition
from ..refusals.sizes import check_size
from ..refusals.syntax import SyntaxChecks
from .core.numbers import UNSIGNED_DECIMAL, number_text, read_rational
from .core.polynomials import Exponents
from .core.terms import CONNECTIVES, KEYWORDS, RELATIONS, Node, number, variable
from .networks import CONNECTED, connected_name

_OF_ONE_ARGUMENT = (
    *("abs", "sign", "floor", "ceil", "sqrt", "exp", "log", "log2", "log10", "factorial"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
ARITIES: dict[str, int | None] = {"min": None, "max": None, "binomial": 2, **dict.fromkeys(_OF_ONE_ARGUMENT, 1)}
_OF_A_LIST = {"sum": "add", "any": "or", "all": "and", "min": "min", "max": "max"}
"""These take ranges of names among their arguments."""
SYNONYMS = {
    "ln": "log",
    "sgn": "sign",
    "ceiling": "ceil",
    **dict.fromkeys(("choose", "nchoosek", "comb", "binom"), "binomial"),
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
}
TYPOGRAPHY = str.maketrans(
    dict(zip("\u2212\u2013\u00d7\u00b7\u22c5\u00f7\u2223", "--***/|", strict=True))
    | {"\u2026": "..", "\u2264": "<=", "\u2a7d": "<=", "\u2265": ">=", "\u2a7e": ">=", "\u2260": "!="}
    | {"\u2227": " and ", "\u2228": " or ", "\u00ac": " not ", "\u2295": " xor ", "\u22bb": " xor "}
    | {"\u2192": " implies ", "\u21d2": " implies ", "\u2194": " iff ", "\u21d4": " iff "}
)
"""The signs of print, and their plain spellings."""
_RAISED = "\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
LABEL = r"'(?:[^']|'')+'"
TOKEN = re.compile(rf"{UNSIGNED_DECIMAL}|{NAME}|{LABEL}|\u207b?[{_RAISED[1:]}]+|\*\*|[<>=!]=|\S")
RANGE_OF_NAMES = re.compile(r"(?P<stem>[^\W\d]\w*?)(?P<first>[0-9]{1,9})\s*\.\.\s*(?P=stem)(?P<last>[0-9]{1,9})\b")
_NODE = r"""\s*(?:'([^']+)'|"([^"']+)"|(\w+))\s*"""
_NODES = re.compile(rf"\((?:{_NODE}(?:,{_NODE})+|\s*)\)")
Item = TypeVar("Item")
_CHOICE, _LOGIC, _NOT, _COMPARISON, SUM, _PRODUCT, _SIGNED, _POWER, ATOM = range(9)
"""How tightly each kind of text binds."""


def check_name(name: object) -> str:
    """Return ``name`` if it can be a variable's."""
    if not isinstance(name, str) or not re.fullmatch(NAME, name) or not name.isidentifier() or name.lower() in KEYWORDS:
        raise InputError(f'"{brief(name)}" cannot name a variable: use letters, digits and _, a letter first')
    return name


def names_in_range(match: re.Match[str]) -> list[str]:
    """Give x1, x2 and x3 for ``x1..x3``. With ``x01..x12``, each number has two digits."""
    numbers = range(int(match["first"]), int(match["last"]) + 1)
    if not 1 < len(numbers) <= limits.DEFINITIONS or f"{numbers[-1]:0{len(match['first'])}}" != match["last"]:
        raise InputError(f"{brief(match[0])} must rise, as x1..x50 does, through at most {limits.DEFINITIONS:,} names")
    return [f"{match['stem']}{k:0{len(match['first'])}}" for k in numbers]


def parse(text: str, names: Collection[str] = (), owner: str = "the support") -> Node:
    """Parse an expression in the variables ``names``, which belong to ``owner``."""
    return work.parsed(Parser, text, names, owner)


class Parser(SyntaxChecks):
    """Recursive descent, with Python's precedence and ``^`` for powers. Each rule binds more tightly than the last."""

    def __init__(self, text: str, names: Collection[str], owner: str) -> None:
        self.check_length(text)
        text = re.sub(rf"({LABEL})|[^']+", lambda part: part[1] or part[0].translate(TYPOGRAPHY), text).rstrip()
        self.tokens = [(match[0], match.start()) for match in TOKEN.finditer(text)] + [("", len(text))]
        self.text, self.names, self.owner = text, names, owner
        self.position = self.depth = 0

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    def take(self, *wanted: str) -> str:
        if (token := self.token.lower()) not in wanted:
            return ""
        self.position += 1
        return token

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.descend()
        node = rule()
        self.depth -= 1
        return node

    def whole(self) -> Node:
        node = self.expression()
        if self.token:
            raise self.unexpected()
        check_size(node)
        return node

    def expression(self) -> Node:
        value = self.implication()
        if not self.take("if"):
            return value
        condition = self.implication()
        self.close("else")
        return Node("if", (value, condition, self.nested(self.expression)))

    def implication(self) -> Node:
        left, op = self.connection(), self.take("implies", "iff")
        return Node(op, (left, self.connection())) if op else left

    def connection(self) -> Node:
        """Read ``and`` before ``or``. Conventions differ on ``xor``, so it stands beside neither without brackets."""
        parts, alternatives = [self.negation()], []
        while self.take("xor"):
            parts.append(self.negation())
        if len(parts) > 1:
            return Node("xor", tuple(parts))
        while op := self.take("and", "or"):
            if op == "or":
                alternatives.append(_joined("and", parts))
                parts = []
            parts.append(self.negation())
        return _joined("or", [*alternatives, _joined("and", parts)])

    def negation(self) -> Node:
        if self.take("not"):
            return Node("not", (self.nested(self.negation),))
        left, links = self.sum(), []
        while op := self.take(*RELATIONS):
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
        base, lowered = self.atom(), self.token.translate(_LOWERED)
        if lowered != self.token and (exponent := read_rational(lowered)) is not None:
            self.position += 1
            return Node("pow", (base, number(exponent)))
        return Node("pow", (base, self.nested(self.signed))) if self.take("^", "**") else base

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.expression)
            self.close()
            return node
        token, position = self.token, self.position
        if (value := read_rational(token)) is not None:
            self.position += 1
            return number(value)
        if not (token in self.names or re.fullmatch(NAME, token)) or token.lower() in KEYWORDS:
            raise self.unexpected()
        self.position += 1
        function = SYNONYMS.get(token.lower(), token.lower())
        if function == "connected" and self.token == "(":
            return self.connection_of_nodes(position)
        if token in self.names and not (self.token == "(" and function in ARITIES | _OF_A_LIST):
            return variable(token)
        if self.take("("):
            if function in _OF_A_LIST:
                return self.of_a_list(function, position)
            if function not in ARITIES:
                raise self.error(f'unknown function "{brief(token)}"', position)
            args = self.listed()
            self.close()
            self.check_arity(function, ARITIES[function], len(args), position)
            return Node(function, tuple(args))
        if token in ("pi", "e") and not stands_as_a_condition(self.tokens[position - 1][0], self.token):
            return Node("pi") if token == "pi" else Node("exp", (number(1),))
        raise self.unknown_variable(position)

    def taken(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Take the tokens that a pattern matches."""
        match = pattern.match(self.text, self.tokens[self.position][1])
        while match and self.tokens[self.position][1] < match.end():
            self.position += 1
        return match

    def of_a_list(self, function: str, position: int) -> Node:
        """A call with one range keeps its text as its name, and is printed so."""
        args, ranges = list[Node](), list[str]()
        while not args or self.take(","):
            if match := self.taken(RANGE_OF_NAMES):
                ranges = names_in_range(match)
                self.check_range(match[0], ranges, position)
            args += map(variable, ranges) if match else [self.nested(self.expression)]
        self.close()
        if function not in ARITIES and not args[1:]:
            raise self.error(f"{function} takes several arguments, or a range such as x1..x50", position)
        name = f"{function}({ranges[0]}..{ranges[-1]})" if len(ranges) == len(args) else ""
        return Node(_OF_A_LIST[function], tuple(args), name=name)

    def connection_of_nodes(self, position: int) -> Node:
        if CONNECTED not in self.names:
            raise self.error("connected is about the nodes of a [network], and there is none here", position)
        if not (match := self.taken(_NODES)):
            raise self.error("connected takes two nodes or more, as in connected('s', 't'); or none, for all", position)
        return variable(connected_name(["".join(x).translate(TYPOGRAPHY) for x in re.findall(_NODE, match[0])]))

    def listed(self) -> list[Node]:
        args = [self.nested(self.expression)]
        while self.take(","):
            args.append(self.nested(self.expression))
        return args

    def close(self, bracket: str = ")") -> None:
        if not self.take(bracket):
            raise self.unexpected() if self.token else InputError(f'the "{bracket}" is missing')


def _joined(op: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(op, tuple(parts))


class Share(fmpq):
    """A count over a total. It is shown as that, and not in its lowest terms."""

    def __init__(self, count: fmpq, total: fmpq) -> None:
        super().__init__(count / total)
        self.text = f"{count}/{total}" if count.q == total.q == 1 < total else ""


def given_text(value: fmpq) -> str:
    return value.text if isinstance(value, Share) and value.text else number_text(value)


def expression_text(node: Node, binding: int = _CHOICE) -> str:
    """Write an expression whole, in brackets if it binds less tightly than ``binding``."""
    text, strength = _written(node)
    return text if strength >= binding else f"({text})"


def _written(node: Node) -> tuple[str, int]:
    op, args = node.op, node.args
    if node.name or op == "pi":
        return node.name or op, ATOM
    if op == "number":
        text = given_text(node.value)
        return text, _PRODUCT if "/" in text else _SIGNED if node.value < 0 else ATOM
    if op in ("and", "or", "xor", "implies", "iff"):
        return f" {op} ".join(expression_text(arg, _NOT) for arg in args), _LOGIC
    if op == "if":
        value, condition = (expression_text(arg, _LOGIC) for arg in args[:2])
        return f"{value} if {condition} else {expression_text(args[2])}", _CHOICE
    if op == "not":
        return f"not {expression_text(args[0], _SIGNED)}", _NOT
    if op in RELATIONS:
        return f" {op} ".join(expression_text(arg, SUM) for arg in args), _COMPARISON
    if op == "add":
        return _chain(args, " + ", " - ", "neg", _PRODUCT), SUM
    if op == "mul":
        return _chain(args, "*", "/", "inv", _SIGNED), _PRODUCT
    if op == "mod":
        return f"{expression_text(args[0], _PRODUCT)} % {expression_text(args[1], _POWER)}", _PRODUCT
    if op in ("neg", "inv"):
        operand = expression_text(args[0], _POWER)
        return (f"-{operand}", _SIGNED) if op == "neg" else (f"1/{operand}", _PRODUCT)
    if op == "pow":
        return f"{expression_text(args[0], ATOM)}^{expression_text(args[1], ATOM)}", _POWER
    if op in ("E", "P"):
        inside = " | ".join(map(expression_text, args))
        return f"E[{inside}]" if op == "E" else f"P({inside})", ATOM
    return f"{op}({', '.join(map(expression_text, args))})", ATOM


def _chain(args: tuple[Node, ...], forward: str, backward: str, inverse: str, binding: int) -> str:
    """Write a sum or a product, with ``backward`` before each later argument that is an ``inverse``."""
    parts = [expression_text(args[0], binding)]
    for arg in args[1:]:
        sign, operand = (backward, arg.args[0]) if arg.op == inverse else (forward, arg)
        text = expression_text(operand, binding)
        parts.append(sign + (f"({text})" if text.startswith("-") else text))
    return "".join(parts)


def list_text(items: Sequence[Item], written: Callable[[Item], str], most: int, separator: str = ", ") -> str:
    """Write the first ``most`` items, each whole, and say how many more there are."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*map(written, items[:most]), *rest])


def mean_of(function: Node) -> Node:
    """The mean of a condition is written as its probability."""
    return Node("P" if function.op in (*RELATIONS, *CONNECTIVES) else "E", (function,))


def monomial_text(exponents: Exponents, names: Sequence[str], power: str = "{}^{}") -> str:
    return "*".join(x if k == 1 else power.format(x, k) for x, k in zip(names, exponents, strict=True) if k) or "1"
