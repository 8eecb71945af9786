"""Parsed expressions as Python that computes them exactly, on whole numbers and fractions. No user's text is copied."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from flint import fmpq

from ...errors import InputError, brief
from ...trusted.core.terms import KEYWORDS, RELATIONS, Definition, Node, natural
from ...trusted.language import expression_text

_LOGIC, _COMPARISON, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(7)
"""How tightly each kind of text binds."""
_LONGEST_CHAIN, _LONGEST_LITERAL = 40, 600
"""Python's compiler fails on thousands of terms in a row, and may refuse a literal of more digits."""
_TAKEN = "F abs and as assert async await break choose class connected continue def del elif else except False"
_TAKEN += " finally for from global if import in int is lambda math max min None nonlocal not or pass raise"
_TAKEN += " return sum True try while with yield"
_KEEP_WHOLE = ("add", "mul", "neg", "min", "max", "abs", "mod", "binomial")
_ALWAYS_WHOLE = (*RELATIONS, *KEYWORDS, "connected", "sign", "floor", "ceil", "factorial")
_CALLS = {"floor": "math.floor({})", "ceil": "math.ceil({})", "factorial": "math.factorial(int({}))"}
CERTIFICATE_INSTEAD = "Save the certificate with solve --certificate; mdmp verify checks that"


def literal(value: fmpq | None, is_fraction: bool = False) -> str:
    text = str(value)
    return (
        text if value is None or (not is_fraction and value.q == 1 and len(text) < _LONGEST_LITERAL) else f'F("{text}")'
    )


def row(values: Iterable[fmpq]) -> str:
    texts = list(map(literal, values))
    return f"({', '.join(texts)}{',' * (len(texts) == 1)})"


class Formulas:
    """``whole`` are the variables with whole values. On a line, a formula must be piecewise rational."""

    def __init__(self, names: Sequence[str], whole: Collection[str], is_on_a_line: bool) -> None:
        def is_safe(name: str) -> bool:
            return bool(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name)) and name not in _TAKEN.split()

        self.names = {name: name if is_safe(name) else f"_v{place}" for place, name in enumerate(names, 1)}
        self.arguments = ", ".join(self.names.values())
        self.whole, self.is_on_a_line = whole, is_on_a_line
        self.uses_choose = self.uses_connected = False
        self._defined: dict[Definition, str] = {}

    def function(self, node: Node) -> str:
        return f"lambda {self.arguments}: {self._text(node)}"

    def definitions(self) -> Iterator[str]:
        """Write those that the functions so far use. Each remembers its last value, as a chain may use it often."""
        done = 0
        while pending := list(self._defined.items())[done:]:
            for definition, name in pending:
                yield f"{name} = functools.lru_cache(1)({self.function(definition.body)})  # {definition.name}"
            done += len(pending)

    def _text(self, node: Node, binding: int = _LOGIC) -> str:
        text, strength = self._written(node)
        return text if strength >= binding else f"({text})"

    def _truth(self, node: Node) -> str:
        text = self._text(node, _COMPARISON if node.op in RELATIONS else _SUM)
        return text if node.op in (*RELATIONS, *KEYWORDS) else f"{text} != 0"

    def _written(self, node: Node) -> tuple[str, int]:
        op, args = node.op, node.args
        if node.definition:
            return (
                f"{self._defined.setdefault(node.definition, f'_d{len(self._defined) + 1}')}({self.arguments})",
                _ATOM,
            )
        if op in ("variable", "number"):
            text = self.names[node.name] if op == "variable" else literal(node.value)
            return text, _SIGNED if text.startswith("-") else _ATOM
        if op in KEYWORDS:
            return "not " * (op == "not") + f" {op} ".join(map(self._truth, args)), _LOGIC
        if op in RELATIONS:
            return f" {op} ".join(self._text(arg, _SUM) for arg in args), _COMPARISON
        if op in ("add", "mul"):
            return self._chain(node)
        if op == "neg":
            return f"-{self._text(args[0], _POWER)}", _SIGNED
        if op == "inv":
            return f"F(1) / {self._text(args[0], _POWER)}", _PRODUCT
        if op == "pow":
            return self._power(node)
        if op == "connected":
            self.uses_connected = True
            links = (", ".join(map(self._text, args[start : start + 3])) for start in range(1, len(args), 3))
            return f"connected({self._text(args[0])}, [{', '.join(f'({link})' for link in links)}])", _ATOM
        if op == "sign":
            return f"(lambda s: (s > 0) - (s < 0))({self._text(args[0])})", _ATOM
        if op in ("min", "max", "abs"):
            inside = ", ".join(map(self._text, args))
            return (f"({inside})" if op != "abs" and len(args) == 1 else f"{op}({inside})"), _ATOM
        if op == "binomial" and (args[1].op == "number" or not self.is_on_a_line):
            self.uses_choose = True
            return f"choose({', '.join(map(self._text, args))})", _ATOM
        if op == "mod" and not self.is_on_a_line:
            return f"{self._text(args[0], _POWER)} % {self._text(args[1], _POWER)}", _PRODUCT
        if op in _CALLS and not self.is_on_a_line:
            return _CALLS[op].format(self._text(args[0])), _ATOM
        raise self._refusal(node)

    def _chain(self, node: Node) -> tuple[str, int]:
        if not node.args or len(node.args) > _LONGEST_CHAIN:
            return f"{'sum' if node.op == 'add' else 'math.prod'}([{', '.join(map(self._text, node.args))}])", _ATOM
        if len(node.args) == 1:
            return self._written(node.args[0])
        if node.op == "mul":
            return " * ".join(self._text(arg, _PRODUCT if arg.op == "inv" else _SIGNED) for arg in node.args), _PRODUCT
        terms = [("-", arg.args[0]) if arg.op == "neg" else ("+", arg) for arg in node.args[1:]]
        rest = "".join(f" {sign} {self._text(term, _PRODUCT)}" for sign, term in terms)
        return self._text(node.args[0], _PRODUCT) + rest, _SUM

    def _power(self, node: Node) -> tuple[str, int]:
        base, exponent = node.args
        if exponent.op == "number" and exponent.value == 1:
            return self._written(base)
        if exponent.op == "number" and exponent.value.q == 1:
            inner = base if exponent.value >= 0 else Node("inv", (base,))
            return f"{self._text(inner, _ATOM)}**{literal(abs(exponent.value))}", _POWER
        if self.is_on_a_line or not self._is_whole(exponent):
            raise self._refusal(node)
        return f"F({self._text(base)}) ** {self._text(exponent, _ATOM)}", _POWER

    def _is_whole(self, node: Node) -> bool:
        if node.definition:
            return self._is_whole(node.definition.body)
        if node.op in ("number", "variable"):
            return node.name in self.whole if node.op == "variable" else node.value.q == 1
        keeps_whole = node.op in _KEEP_WHOLE or (node.op == "pow" and natural(node.args[1]) is not None)
        return node.op in _ALWAYS_WHOLE or (keeps_whole and all(map(self._is_whole, node.args)))

    def _refusal(self, node: Node) -> InputError:
        shown = brief(expression_text(node), 80)
        if self.is_on_a_line and node.variables:
            cause = f"on an axis that cannot be listed, it takes only quotients of polynomials by pieces, not {shown}"
        else:
            cause = f"it computes with fractions, and {shown} may be irrational"
        return refusal(cause)


def refusal(cause: str) -> InputError:
    return InputError(f"a script cannot prove this: {cause}. {CERTIFICATE_INSTEAD}")
