"""A parsed expression in LaTeX, with its terms in the order in which they were written.

SymPy's printer sets one operation at a time. Given a whole expression, SymPy would simplify and reorder it, and would
read a name such as ``xabs`` as an instruction. TeX cannot break a line inside a fraction, a root or tall brackets, so
a long operand gets a plain form.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from sympy.printing.latex import LatexPrinter

from ..exports.symbolic import to_sympy
from ..inputs.notation.categories import is_label, unquoted
from ..threads import cached
from ..trusted.core.terms import CONNECTIVES, RELATIONS, Node, product, variable
from ..trusted.language import given_text
from ..trusted.networks import is_connection, nodes_in
from . import escaping

_LOGIC, _NOT, _COMPARISON, _REMAINDER, _SUM, _SIGNED, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(10)
"""How tightly each kind of text binds."""
_UNBROKEN, _UNBROKEN_ARGUMENTS = 32, 36
"""A part that TeX cannot break is at most about so many digits wide."""
_BREAK = re.compile(r" [-+=<>] | \\(leq|geq|neq|mid|cdot|bmod|mathrel|allowbreak|Rightarrow|Leftrightarrow)")
SIGNS = {"<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_WORDS = {word: rf"\mathrel{{\mathrm{{{word}}}}}" for word in ("and", "or", "xor", "if", "else")}
_INFIXES = {
    **{word: _WORDS[word] for word in ("and", "or", "xor")},
    "implies": r"\Rightarrow",
    "iff": r"\Leftrightarrow",
}
_CALLS = {"min": r"\min", "max": r"\max", "log2": r"\log_{2}", "log10": r"\log_{10}", "exp": r"\exp"}
_ENCLOSING = ("abs", "floor", "ceil", "binomial")
"""Operations whose signs enclose their operands."""
_NAMED = ("min", "max", "log2", "log10", "var", "sd", "cov", "corr", "quantile", "shortfall")


class _Part(NamedTuple):
    text: str
    binding: int = _ATOM


@cache
def _pattern(op: str, count: int) -> str:
    """Have SymPy set an operation on the operands #0, #1 and so on."""
    operation = to_sympy(Node(op, tuple(variable(f"#{place}") for place in range(count))))
    text: str = LatexPrinter({"inv_trig_style": "full"}).doprint(operation)
    return text.replace(r"\operatorname", r"\mathrm")  # So that no package is needed.


def _by_sympy(op: str, *operands: str) -> str:
    return re.sub(r"#([0-9])", lambda match: operands[int(match[1])], _pattern(op, len(operands)))


def _is_short(*texts: str) -> bool:
    return sum(map(escaping.width, texts)) <= _UNBROKEN


def _is_tall(text: str) -> bool:
    return r"\frac" in text or r"\binom" in text


def _enclosed(text: str, left: str = "(", right: str = ")") -> str:
    return rf"\left{left}{text}\right{right}" if _is_tall(text) and _is_short(text) else f"{left}{text}{right}"


def _at(part: _Part, binding: int) -> str:
    return part.text if part.binding >= binding else _enclosed(part.text)


def _call(name: str, operands: Sequence[str]) -> _Part:
    comma = ", " if escaping.width(", ".join(operands)) <= _UNBROKEN_ARGUMENTS else r", \allowbreak "
    return _applied(_CALLS.get(name, rf"\mathrm{{{name}}}"), comma.join(operands))


def _applied(function: str, inside: str, left: str = "(", right: str = ")") -> _Part:
    """In braces, TeX breaks no line. So only arguments that are too long for one are left without."""
    text = function + _enclosed(inside, left, right)
    is_kept_whole = _BREAK.search(inside) and escaping.width(inside) <= _UNBROKEN_ARGUMENTS
    return _Part(f"{{{text}}}" if is_kept_whole else text, _POWER)


def _negated(part: _Part) -> _Part:
    return _Part(f"-{_at(part, _QUOTIENT)}", _SIGNED)


def _quotient(top: _Part, bottom: _Part) -> _Part:
    if _is_short(top.text) and _is_short(bottom.text):
        return _Part(rf"\frac{{{top.text}}}{{{bottom.text}}}", _POWER)
    return _Part(rf"{_at(top, _PRODUCT)} / \allowbreak {_at(bottom, _POWER)}", _QUOTIENT)


def _number(text: str) -> _Part:
    if text.startswith("-"):
        return _negated(_number(text[1:]))
    if "/" in text:
        return _quotient(*map(_number, text.split("/")))
    written = escaping.latex_number(text)
    return _Part(written, _PRODUCT if r"\cdot" in written else _POWER if "^" in written else _ATOM)


def _multiplied(factors: Sequence[_Part]) -> _Part:
    """Set factors side by side, with a dot wherever that could be read as a longer number or name, or as a call."""
    if len(factors) < 2:
        return factors[0] if factors else _Part("1")
    texts = [_at(factor, _PRODUCT) for factor in factors]
    space, joined = " " if _is_short(*texts) else r" \allowbreak ", texts[0]
    for left, right in pairwise(texts):
        has_word = re.search(r"\\(math|text)(it|sf)", left)
        gap = space + r"\, " * right.startswith((r"{\min", r"{\max", r"{\log", r"{\exp"))  # Braces take their own away.
        joined += (r" \cdot " if has_word or re.match(r"[0-9]|\\frac|\\(math|text)it", right) else gap) + right
    return _Part(joined, _PRODUCT)


def _as_word(name: str) -> str:
    return rf"\textit{{{escaping.latex(name)}}}".replace(r"\allowbreak{}", r"}\allowbreak\textit{")


def _as_node(name: str) -> str:
    return rf"\textrm{{{escaping.latex(name)}}}"


def _as_symbol(name: str) -> str:
    """Give ``x1`` an index, and ``alpha`` its letter. A variable must not look like E, P or the constant pi."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]{1,6})|_([a-zA-Z]))?", name)
    if name in ("E", "P", "e"):
        return rf"\mathsf{{{name}}}" if name.isupper() else name
    if not match or not (letter := match[1] if re.fullmatch("[a-zA-Z]", match[1]) else escaping.greek(match[1])):
        return _as_word(name)
    index = match[2] or match[3]
    return (r"\varpi" if letter == r"\pi" else letter) + (f"_{{{index}}}" if index else "")


@dataclass(frozen=True)
class Typesetter:
    """``names`` are all that the expressions may use. ``events`` are those whose values are 0 and 1."""

    names: Collection[str]
    events: Collection[str] = ()

    def latex(self, node: Node) -> str:
        """Set a value. A condition becomes its indicator."""
        return self._value(node).text

    def condition(self, node: Node) -> str:
        """Set the statement that a value is not 0."""
        return self._truth(node).text

    @cached
    def _symbols(self) -> Counter[str]:
        return Counter(map(_as_symbol, self.names))

    def _name(self, name: str) -> str:
        """Two names such as ``x1`` and ``x_1`` must not share a symbol, so those are spelled out."""
        if self._symbols[symbol := _as_symbol(name)] <= (name in self.names):
            return symbol
        return _as_word(name) if name.isascii() else symbol + "'" * sorted({*self.names, name}).index(name)

    @staticmethod
    def _range(node: Node, ops: Collection[str]) -> tuple[Node, Node] | None:
        """Give the ends of a call such as ``sum(x1..x50)``."""
        return (node.args[0], node.args[-1]) if node.op in ops and node.name and len(node.args) > 3 else None

    def _truth(self, node: Node) -> _Part:
        op, args = node.op, node.args
        if is_connection(node.name):
            return _call("connected", list(map(_as_node, nodes_in(node.name))))
        if ends := self._range(node, ("and", "or")):
            return _Part(f" {_WORDS[op]} ".join([self.condition(ends[0]), r"\cdots", self.condition(ends[1])]), _LOGIC)
        if op in RELATIONS:
            return _Part(f" {SIGNS[op]} ".join(_at(self._value(arg), _REMAINDER) for arg in args), _COMPARISON)
        if op == "and" and _is_chain(args):
            links = (f" {SIGNS[arg.op]} {_at(self._value(arg.args[1]), _REMAINDER)}" for arg in args[1:])
            return _Part(self._truth(args[0]).text + "".join(links), _COMPARISON)
        if op in _INFIXES:
            return _Part(f" {_INFIXES[op]} ".join(_at(self._truth(arg), _NOT) for arg in args), _LOGIC)
        if op == "not":
            return _Part(rf"\mathrm{{not}}\ {_at(self._truth(args[0]), _ATOM)}", _NOT)
        if node.name in self.events:
            return self._value(node)
        return _Part(rf"{_at(self._value(node), _REMAINDER)} \neq 0", _COMPARISON)

    def _value(self, node: Node) -> _Part:
        op, args = node.op, node.args
        if is_connection(node.name):
            return _applied(r"\mathbf{1}", self.condition(node), r"\{", r"\}")
        if ends := self._range(node, ("add", "min", "max")):
            first, last = map(self._value, ends)
            return _operation(op, [first, _Part(r"\cdots" if op == "add" else r"\dots"), last])
        if is_label(node.name):
            return _Part(rf"\mbox{{`{escaping.latex(unquoted(node.name))}'}}")
        if op in ("variable", "defined"):
            return _Part(self._name(node.name))
        if op == "number":
            return _number(given_text(node.value))
        if op == "pi":
            return _Part(_by_sympy(op))
        if op in (*RELATIONS, *CONNECTIVES):
            return _applied(r"\mathbf{1}", self.condition(node), r"\{", r"\}")
        if op in ("E", "P"):
            inside = [self.condition(arg) if place or op == "P" else self.latex(arg) for place, arg in enumerate(args)]
            return _applied(op, r" \mid ".join(inside), *("[]" if op == "E" else "()"))
        if op == "if":
            value, other = (_at(self._value(arg), _SUM) for arg in args[::2])
            condition = _at(self._truth(args[1]), _NOT)
            return _Part(_enclosed(f"{value} {_WORDS['if']} {condition} {_WORDS['else']} {other}"))
        if op in ("mul", "inv"):
            return self._product(args if op == "mul" else (node,))
        return _operation(op, [self._value(arg) for arg in args])

    def _product(self, factors: Sequence[Node]) -> _Part:
        first = factors[0] if factors else None
        if first and (first.op == "neg" or (first.op == "number" and first.value < 0)):
            size = first.args[0] if first.args else Node("number", value=-first.value)
            return _negated(self._value(product(size, *factors[1:])))
        if first and len(factors) > 2 and first.op == "number" and _is_whole_divisor(factors[1]):
            return _multiplied([self._product(factors[:2]), self._product(factors[2:])])
        top = _multiplied([self._value(factor) for factor in factors if factor.op != "inv"])
        divisors = [self._value(factor.args[0]) for factor in factors if factor.op == "inv"]
        return _quotient(top, _multiplied(divisors)) if divisors else top


def _is_whole_divisor(node: Node) -> bool:
    return node.op == "inv" and node.args[0].op == "number"


def _is_chain(links: Sequence[Node]) -> bool:
    """Tell whether conditions can be written as ``a < b <= c``."""
    has_one_way = {link.op for link in links} <= {"<", "<="} or {link.op for link in links} <= {">", ">="}
    return has_one_way and all(before.args[1] == after.args[0] for before, after in pairwise(links))


def _operation(op: str, operands: Sequence[_Part]) -> _Part:
    texts = [operand.text for operand in operands]
    if op == "add":
        terms = [_at(operands[0], _SUM), *(_at(operand, _SIGNED) for operand in operands[1:])]
        return _Part(
            terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:]), _SUM
        )
    if op == "neg":
        return _negated(operands[0])
    if op == "mod":
        return _Part(_by_sympy(op, *(_at(operand, _POWER) for operand in operands)), _REMAINDER)
    if op == "factorial":
        return _Part(_by_sympy(op, _at(operands[0], _ATOM)), _POWER)
    if op == "pow" and _is_short(texts[1]):
        return _Part(_by_sympy(op, _at(operands[0], _ATOM), texts[1]), _POWER)
    if op == "exp" and _is_short(*texts) and not _is_tall(texts[0]):
        return _Part(r"\mathrm{e}") if texts == ["1"] else _Part(_by_sympy("pow", r"\mathrm{e}", *texts), _POWER)
    if op in (*_NAMED, "exp") or not _is_short(*texts):
        return _call(op, texts)
    return _Part(_by_sympy(op, *texts), _ATOM if op in _ENCLOSING else _POWER)
