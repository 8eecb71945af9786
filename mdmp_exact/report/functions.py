"""A combination of facts as one function: in the expression language, and in SymPy."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly

from ..conversions import to_fmpq
from ..results.records import BoundRecord, Definitions, InfeasibilityRecord, Multipliers
from ..trusted.core.numbers import decimal_text
from ..trusted.core.polynomials import as_polynomial, ring, terms
from ..trusted.core.terms import Node
from ..trusted.finite import TABLE_LABEL
from ..trusted.language import Parser, expression_text, monomial_text
from ..trusted.meaning.problem import REPEAT_MARK
from ..trusted.real.formulas import checked_fold, fold, read_expression
from .sums import exact_number_text

_REPEAT_MARKS = re.compile(rf"(?:{re.escape(REPEAT_MARK)})+$")
_LONGEST_EXACT = 140
_MOST_FACTORED_TERMS, _HIGHEST_FACTORED_DEGREE = 500, 60


class _Parser(Parser):
    """It also reads the gamma function, which the moments of a Weibull law bring into a formula."""

    def atom(self) -> Node:
        if not (self.token == "gamma" and self.tokens[self.position + 1][0] == "("):
            return super().atom()
        self.position += 1
        return Node("gamma", (super().atom(),))


def _parsed(text: str, names: Collection[str]) -> Node:
    return _Parser(text, names, "the support").whole()


def _names(variables: Sequence[str], defined: Definitions) -> tuple[str, ...]:
    return (*variables, *(name for name, _ in defined))


def names_in(record: BoundRecord | InfeasibilityRecord) -> tuple[str, ...]:
    """List the names that a function of a proof may use."""
    return _names(record._variables, record._defined)


def _collected(
    multipliers: Multipliers, known: Sequence[str]
) -> tuple[fmpq_mpoly, tuple[str, ...], list[tuple[fmpq, str]]]:
    """Split a combination of facts into one polynomial, with the names of its variables, and the other terms."""
    texts, scope = [_REPEAT_MARKS.sub("", label) for label, _ in multipliers], dict.fromkeys(known)
    trees = {text: _parsed(text, scope) for text in texts if not re.fullmatch(TABLE_LABEL, text)}
    used = {name for tree in trees.values() for name in tree.variables}
    names = (*(name for name in known if name in used or name == known[0]), *sorted(used.difference(known)))
    polynomial, others = ring(len(names)).constant(0), []
    for text, (_, value) in zip(texts, multipliers, strict=True):
        if text not in trees:
            others.append((to_fmpq(value), text))
        elif (expanded := as_polynomial(fold(trees[text]), names)) is None:
            others.append((to_fmpq(value), expression_text(trees[text])))
        else:
            polynomial += expanded * to_fmpq(value)
    return polynomial, names, others


def as_sympy(multipliers: Multipliers, variables: Sequence[str], defined: Definitions = ()) -> Any:
    import sympy

    from ..exports.symbolic import rational, to_sympy

    names, meanings = dict.fromkeys(_names(variables, defined)), dict[str, Any]()
    polynomial, used, others = _collected(multipliers, tuple(names))
    needed, bodies = set(used), dict[str, Node]()
    for name, text in reversed(defined):  # SymPy is slow on conditions, so it gets only those that are used.
        if name in needed:
            bodies[name] = read_expression(text, names)
            needed |= bodies[name].variables
    for name, body in reversed(bodies.items()):
        meanings[name] = to_sympy(body, meanings)

    def function(text: str) -> Any:
        if re.fullmatch(TABLE_LABEL, text):
            return sympy.Function(text.replace(" ", "_"))(*map(sympy.Symbol, variables))
        return to_sympy(checked_fold(_parsed(text, names)), meanings)

    return sympy.Add(*(rational(value) * function(text) for value, text in [*terms_of(polynomial, used), *others]))


def terms_of(
    polynomial: fmpq_mpoly, names: Sequence[str], others: Iterable[tuple[fmpq, str]] = ()
) -> list[tuple[fmpq, str]]:
    monomials = [(value, monomial_text(powers, names)) for powers, value in terms(polynomial).items()]
    return [*((value, text if text == "1" else f"({text})") for value, text in others), *monomials]


def sum_text(parts: Sequence[tuple[fmpq, str]], digits: int | None = None) -> str:
    """Each text is a monomial, or stands in brackets. For any other, use `sum_tree`."""
    written = []
    for value, text in parts:
        size = exact_number_text(abs(value)) if digits is None else decimal_text(abs(value), digits)
        written.append(
            ("- " if value < 0 else "+ ") + (size if text == "1" else text if size == "1" else f"{size}*{text}")
        )
    return re.sub(r"^- ", "-", " ".join(written).removeprefix("+ ")) or "0"


def factors_of(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """Give a constant and the powers of factors, the simplest first. A very large polynomial is its own factor."""
    if polynomial.total_degree() > _HIGHEST_FACTORED_DEGREE or len(polynomial) > _MOST_FACTORED_TERMS:
        return fmpq(1), [(polynomial, 1)]
    content, factors = polynomial.factor()
    factors.sort(
        key=lambda factor: (factor[0].total_degree(), len(factor[0]) > 1, [-value for value in factor[0].coeffs()])
    )
    return content, factors


def product_text(content: fmpq, factors: Sequence[tuple[str, int]]) -> str:
    """Write a constant times the powers of some sums."""
    powers = ((text if text.isidentifier() else f"({text})") + f"^{power}" * (power > 1) for text, power in factors)
    return sum_text([(content, "*".join(powers) or "1")] if content else [])


def factored_text(polynomial: fmpq_mpoly, names: Sequence[str], others: Sequence[tuple[fmpq, str]] = ()) -> str:
    """Write a polynomial plus multiples of ``others`` exactly, and as a product if it is one."""
    content, factors = (fmpq(1), []) if others else factors_of(polynomial)
    if sum(power for _, power in factors) < 2:
        return sum_text(terms_of(polynomial, names, others))
    return product_text(content, [(sum_text(terms_of(factor, names)), power) for factor, power in factors])


def function_text(multipliers: Multipliers, names: Sequence[str]) -> tuple[str, bool]:
    """Write a combination of facts in the expression language. Tell whether that is exact: a long one is rounded."""
    polynomial, names, others = _collected(multipliers, names)
    parts = terms_of(polynomial, names, others)
    if any(value.height_bits() > _LONGEST_EXACT for value, _ in parts):
        return sum_text(parts, 15), False
    return factored_text(polynomial, names, others), True
