"""The notation of textbooks: ``=``, ``|x|``, ``&``, the signs of sets, ``V`` and ``median``.

It is parsed here and printed in the plain notation, so the checker need not know it, and a statement shows how it was
read. Each of its signs stands where the plain parser would stop, so no plain expression changes its meaning.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

from flint import fmpq

from ... import work
from ...errors import InputError, brief
from ...trusted.core.terms import CONNECTIVES, KEYWORDS, RELATIONS, Node, number, variable
from ...trusted.language import NAME, SUM, expression_text
from ...trusted.meaning.notation import NotationParser
from ..classes import dashed_ends
from .categories import in_single_quotes, is_label, without_labels
from .hints import MEANINGS_OF_A_BAR, NO_SEPARATORS

_CONNECTIVES = {"&": "and", "\u2229": "and", "\u222a": "or"}
_IN, _NOT_IN = "\u2208", "\u2209"
_ANY_SIGN = re.compile(rf"(?<![<>=!])=(?!=)|[|\u2223&\u2229\u222a{_IN}{_NOT_IN}]|(?i:in\b|median)|V\s*[(\[]")
_NO_FUNCTIONS = ("E", "P", "Pr", "if", "else", "in", *CONNECTIVES)
_CLOSING = {"{": "}", "[": "]"}


def plain_notation(text: str, names: Collection[str], owner: str, check: Callable[[Node], Node] | None) -> str:
    """Write an expression in the plain notation. One that is in it already stays as it is.

    ``check`` settles how its labels are spelt. It is None for text that can have none.
    """
    if not (check or _ANY_SIGN.search(text)):
        return text
    tree = (parser := _Parser(text, names, owner)).whole()
    checked = check(tree) if check else tree
    return text if parser.is_plain and checked == tree else expression_text(checked)


def parse_textbook(text: str, names: Collection[str], owner: str = "the support") -> Node:
    return work.parsed(_Parser, text, names, owner)


class _Parser(NotationParser):
    def __init__(self, text: str, names: Collection[str], owner: str) -> None:
        self.check_length(text)
        super().__init__(respelt := in_single_quotes(text), names, owner)
        self.is_plain, self._has_other_quotes = True, respelt != text
        self._last_sum: Node | None = None
        self._last_atom: Node | None = None
        self._signs = {position for position, (token, _) in enumerate(self.tokens) if token in _CONNECTIVES}
        in_a_call, before = [False], ""
        for position, (token, column) in enumerate(self.tokens):
            if token in ("(", "[", "{"):
                in_a_call.append(bool(re.fullmatch(NAME, before)) and before not in _NO_FUNCTIONS)
            elif token in (")", "]", "}") and len(in_a_call) > 1:
                in_a_call.pop()
            elif token in _CONNECTIVES:
                self._respell(position, _CONNECTIVES[token])
            elif token == "=" and not in_a_call[-1] and self.text[column + 1 : column + 2] not in ("<", ">"):
                self._respell(position, "==")  # In a call, = may name an argument, as in quantile(x, p = 0.9).
            before = token

    def _respell(self, position: int, token: str) -> None:
        self.tokens[position], self.is_plain = (token, self.tokens[position][1]), False

    def _ahead(self, count: int) -> str:
        return self.tokens[min(self.position + count, len(self.tokens) - 1)][0]

    def atom(self) -> Node:
        self._last_atom = self._atom()
        return self._last_atom

    def _atom(self) -> Node:
        """There is no implicit product. So a bar opens just where an operand is due, and bars pair in one way only."""
        position, is_call = self.position, self._ahead(1) in ("(", "[")
        if is_label(self.token):
            self.position, self.is_plain = position + 1, self.is_plain and not self._has_other_quotes
            return variable(self.tokens[position][0])
        if self.take("|"):
            inside, self.is_plain = self.nested(self.expression), False
            if inside.op in (*RELATIONS, *KEYWORDS) or not self.take("|"):
                raise InputError(f"the bars cannot be paired. {MEANINGS_OF_A_BAR}")
            return Node("abs", (inside,))
        is_median = is_call and self.token.lower() == "median"
        if not (is_median or (is_call and self.token == "V")):
            return super().atom()
        word = self.token
        self._respell(position, "var")  # It has one argument too.
        try:
            (inside,) = super().atom().args
        except InputError as error:
            error.args = (re.sub(r"^var\b", word, str(error)),)
            raise
        return Node("quantile", (inside, number(fmpq(1, 2)))) if is_median else Node("var", (inside,))

    def sum(self) -> Node:
        self._last_sum = super().sum()
        return self._last_sum

    def negation(self) -> Node:
        start, left = self.position, super().negation()
        is_beside_a_sign = {start - 1, self.position} & self._signs
        if is_beside_a_sign and left.op in ("add", "mul") and left is not self._last_atom:
            raise InputError(
                f"beside & or a sign for sets, {brief(expression_text(left))} has two readings; put brackets "
                "around each term, as in (a & b) + (b & c), or around the arithmetic"
            )
        is_negated = self.token.lower() == "not" and self._ahead(1).lower() == "in"
        if left is not self._last_sum or not (is_negated or self.token.lower() in ("in", _IN, _NOT_IN)):
            return left
        self.position += is_negated
        is_negated = self.take("in", _IN, _NOT_IN) == _NOT_IN or is_negated
        tests = tuple(Node("!=" if is_negated else "==", (left, member)) for member in self._members(left))
        self.is_plain = False
        return tests[0] if len(tests) == 1 else Node("and" if is_negated else "or", tests)

    def _members(self, left: Node) -> list[Node]:
        shown, start = brief(expression_text(left, SUM)), self.tokens[self.position][1]
        expected = f"expected a set in braces, as in {shown} in {{1, 3, 5}}; for a range, write 2 <= {shown} <= 5"
        text = without_labels(self.text)
        if not (opening := self.take(*_CLOSING)) or re.match(r"[^\]}]*\.\.", text[start:]):
            raise InputError(expected)
        members = self.listed()
        written = text[start : self.tokens[self.position][1]]
        has_a_range = any(map(dashed_ends, written[1:].split(",")))
        if not self.take(_CLOSING[opening]) or has_a_range or any(member.op in RELATIONS for member in members):
            raise InputError(expected)
        if re.search(r"[0-9],0[0-9]", written) or (", " in written and re.search(r"[0-9],[0-9]{3}\b", written)):
            raise InputError(f"each comma in a set starts another member; {NO_SEPARATORS}")
        if opening == "[" and len(members) == 2 and not is_label(members[0].name):
            low, high = (brief(expression_text(member, SUM)) for member in members)
            raise InputError(
                f"[{low}, {high}] may be an interval or two values; write {low} <= {shown} <= {high} for the interval, "
                f"and {shown} in {{{low}, {high}}} for the values"
            )
        return members
