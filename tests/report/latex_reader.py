"""The value of a formula in LaTeX, by the usual rules of reading. It shares nothing with the library."""

import math
import operator
import re
from fractions import Fraction

from random_formulas import RELATIONS, choose, power

SIGNS = {"<": "<", ">": ">", "=": "==", r"\leq": "<=", r"\geq": ">=", r"\neq": "!="}
CONNECTIVES = {
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "xor": operator.ne,
    r"\Rightarrow": lambda a, b: not a or b,
    r"\Leftrightarrow": operator.eq,
}
FUNCTIONS = {name: function for name, function in vars(math).items() if callable(function)} | {"pow": power}
FUNCTIONS |= {"arctan": math.atan, "arsinh": math.asinh, "abs": abs, "min": min, "max": max}
FUNCTIONS |= {"binomial": choose, "sign": lambda a: (a > 0) - (a < 0)}
BRACKETS = {
    "(": (")", operator.pos),
    "{": ("}", operator.pos),
    "|<": ("|>", abs),
    r"\lfloor": (r"\rfloor", math.floor),
    r"\lceil": (r"\rceil", math.ceil),
}
ENDS = {*SIGNS, *CONNECTIVES, *(end for end, _ in BRACKETS.values()), "+", "-", "/", ",", r"\}", r"\bmod", "end"}


def _tokens(latex):
    latex = latex.replace(r"\left|", " |< ").replace(r"\right|", " |> ").replace(r"\log_{2}", r"\mathrm{log2}")
    latex = re.sub(r"\\(left|right|allowbreak)\b|\\[ ,]", " ", latex).replace(r"\mathbf{1}", "@")
    latex = re.sub(r"\\mathrel\{ (\w+) \}", r" \1 ", re.sub(r"\\mathrm\{(\w+)\}", r" \1 ", latex))
    latex = re.sub(r"(?<=[\d.]) +(?=[\d.])", "", latex)  # TeX ignores spaces, so 2 3 is 23.
    return [*re.findall(r"\\[a-zA-Z]+|\\.|\|[<>]|[\d.]+|[a-z]+2?|\S", latex), "end"]


class Reader:
    def __init__(self, latex, **values):
        self.tokens, self.values = _tokens(latex), values | {"e": math.e, r"\pi": math.pi}

    def takes(self, *tokens):
        return self.tokens.pop(0) if self.tokens[0] in tokens else None

    def until(self, end):
        value = self.logic()
        assert self.takes(end), self.tokens
        return value

    def logic(self):
        value, word = self.negation(), self.tokens[0]
        while word in CONNECTIVES and self.takes(word):  # Two kinds in a row would leave a reader in doubt.
            value = CONNECTIVES[word](value, self.negation())
        return value

    def negation(self):
        if self.takes("not"):
            return not self.negation()
        left, links = self.sum(), []
        while sign := self.takes(*SIGNS):
            links.append(RELATIONS[SIGNS[sign]](left, left := self.sum()))
        return all(links) if links else left

    def sum(self):
        value = -self.term() if self.takes("-") else self.term()
        while sign := self.takes("+", "-"):
            value += self.term() * (1 if sign == "+" else -1)
        return value

    def term(self):
        value = self.product()
        if self.takes("/"):  # One factor, since a/bc would leave a reader in doubt.
            return Fraction(1) * value / self.factor()
        return value % self.factor() if self.takes(r"\bmod") else value

    def product(self):
        value = self.factor()
        while self.takes(r"\cdot") or self.tokens[0] not in ENDS:
            value *= self.factor()
        return value

    def factor(self):
        value = self.atom()
        if self.takes("!"):
            return math.factorial(int(value))
        if not self.takes("^"):
            return value
        return math.exp(self.group()) if value is math.e else power(value, self.group())

    def group(self):
        assert self.takes("{"), self.tokens
        return self.until("}")

    def atom(self):
        token = self.tokens.pop(0)
        if token in BRACKETS:
            end, function = BRACKETS[token]
            return function(self.until(end))
        if token == "@" and self.takes(r"\{"):
            return int(self.until(r"\}"))
        if token in (r"\frac", r"\binom"):
            top, bottom = self.group(), self.group()
            return Fraction(1) * top / bottom if token == r"\frac" else choose(top, bottom)
        if function := FUNCTIONS.get(token.lstrip("\\")):
            if not self.takes("("):
                return function(self.group())
            operands = [self.logic()]
            while self.takes(","):
                operands.append(self.logic())
            assert self.takes(")"), self.tokens
            return function(*operands)
        return self.values[token] if token in self.values else Fraction(token)


def value_of(latex, **values):
    return Reader(latex, **values).until("end")
