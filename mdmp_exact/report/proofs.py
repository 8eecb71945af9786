"""Proofs in words and formulas: dual functions, extremal laws, and the reason for infeasibility."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly

from ..errors import InputError, brief, listing, printable
from ..results.records import Atom, BoundRecord, Definitions, InfeasibilityRecord, Multipliers, ResultRecord
from ..trusted.conversions import to_fmpq
from ..trusted.expressions.constants import fold, read_expression
from ..trusted.expressions.monomials import monomial_text, terms
from ..trusted.expressions.polynomial import as_polynomial, ring
from ..trusted.expressions.printing import expression_text
from ..trusted.expressions.syntax import NAME, parse
from ..trusted.messages import short_text
from ..trusted.numbers import decimal_text
from ..trusted.problem.problem import REPEAT_MARK
from ..trusted.supports.table import TABLE_LABEL
from . import escaping
from .limits import limit_lines, tuple_text
from .numbers import decimal_if_any, exact_text, is_short, outward, plain_text, rounded_text
from .tables import Cell, Number, Table, latex_number, paragraph

_LONGEST_EXACT = 140
_MOST_LISTED = 60
_LONGEST_FUNCTION = 2000
_MOST_FACTORED_TERMS = 500
_EXACT_ELSEWHERE = " (The certificate has the exact function.)"


def _names(variables: Sequence[str], defined: Definitions) -> tuple[str, ...]:
    return (*variables, *(name for name, _ in defined))


def names_in(record: BoundRecord | InfeasibilityRecord) -> tuple[str, ...]:
    """List the names that a function of a proof may use."""
    return _names(record._variables, record._defined)


def _collected(multipliers: Multipliers, names: Sequence[str]) -> tuple[fmpq_mpoly, list[tuple[fmpq, str]]]:
    """Split a combination of facts into one polynomial and the other terms."""
    polynomial, others = ring(len(names)).constant(0), []
    for label, value in multipliers:
        text = label.replace(REPEAT_MARK, "")
        if re.fullmatch(TABLE_LABEL, text):
            others.append((to_fmpq(value), text))
        elif (own := as_polynomial(fold(tree := parse(text, names)), names)) is None:
            others.append((to_fmpq(value), expression_text(tree)))
        else:
            polynomial += own * to_fmpq(value)
    return polynomial, others


def as_sympy(multipliers: Multipliers, variables: Sequence[str], defined: Definitions = ()) -> Any:
    import sympy

    from ..exports.symbolic import rational, to_sympy

    names, meanings = _names(variables, defined), dict[str, Any]()
    for name, text in defined:
        meanings[name] = to_sympy(read_expression(text, names), meanings)
    polynomial, others = _collected(multipliers, names)
    parts = [(value, monomial_text(powers, names)) for powers, value in terms(polynomial).items()]

    def function(text: str) -> Any:
        if re.fullmatch(TABLE_LABEL, text):
            return sympy.Function(text.replace(" ", "_"))(*map(sympy.Symbol, variables))
        return to_sympy(read_expression(text, names), meanings)

    return sympy.Add(*(rational(value) * function(text) for value, text in [*parts, *others]))


def _terms(
    polynomial: fmpq_mpoly, names: Sequence[str], others: Iterable[tuple[fmpq, str]] = ()
) -> list[tuple[fmpq, str]]:
    own = [(value, monomial_text(powers, names)) for powers, value in terms(polynomial).items()]
    return [*((value, f"({text})") for value, text in others), *own]


def sum_text(parts: Sequence[tuple[fmpq, str]], digits: int | None = None) -> str:
    written = []
    for value, text in parts:
        size = str(abs(value)) if digits is None else decimal_text(abs(value), digits)
        written.append(
            ("- " if value < 0 else "+ ") + (size if text == "1" else text if size == "1" else f"{size}*{text}")
        )
    return re.sub(r"^- ", "-", " ".join(written).removeprefix("+ ")) or "0"


def function_text(multipliers: Multipliers, names: Sequence[str], digits: int = 15) -> tuple[str, bool]:
    """Write a combination of facts in the expression language, factored if it factors. Tell whether that is exact."""
    polynomial, others = _collected(multipliers, names)
    parts = _terms(polynomial, names, others)
    if any(value.height_bits() > _LONGEST_EXACT for value, _ in parts):
        return sum_text(parts, digits), False
    if others or len(parts) < 2 or polynomial.total_degree() > 60 or len(parts) > _MOST_FACTORED_TERMS:
        return sum_text(parts), True
    content, factors = polynomial.factor()
    if sum(power for _, power in factors) == 1:
        return sum_text(parts), True
    factors.sort(key=lambda own: (own[0].total_degree(), len(own[0]) > 1, [-value for value in own[0].coeffs()]))
    texts = [(sum_text(_terms(factor, names)), len(factor) > 1, power) for factor, power in factors]
    product = "*".join(
        (f"({text})" if is_sum else text) + (f"^{power}" if power > 1 else "") for text, is_sum, power in texts
    )
    return sum_text([(content, product)]), True


def _is_nonnegative(is_mixture: bool, is_confined: bool) -> str:
    where = " that is left" if is_confined else ""
    return (
        f"has a mean >= 0 under each uniform law of the shape{where}" if is_mixture else f">= 0 at every point{where}"
    )


def _confinements(confined: Sequence[Multipliers], names: Sequence[str], is_mixture: bool) -> list[str]:
    lives = "mixes only those under which the mean is 0" if is_mixture else "has all its mass where that is 0"
    return [
        f"{function} {_is_nonnegative(is_mixture, place > 0)}, and the moments give it an expectation of at most 0, "
        f"so a law that fits {lives}.{'' if is_exact else _EXACT_ELSEWHERE}"
        for place, (function, is_exact) in enumerate(function_text(own, names) for own in confined)
    ]


def infeasibility_lines(proof: InfeasibilityRecord) -> list[str]:
    if proof._cases:
        return _by_modes(proof)
    function, is_exact = function_text(proof.multipliers, names_in(proof))
    if len(function) > _LONGEST_FUNCTION:
        function, is_exact = "A combination of the facts' functions is", False
    mean = (
        "an expectation of at most"
        if any(not re.search(r" = \S+$", fact) for fact in proof.conflict)
        else "the expectation"
    )
    lines = [
        "no distribution on this support has these moments.",
        " ".join([*_confinements(proof._confined, names_in(proof), proof._is_mixture), function])
        + f" {_is_nonnegative(proof._is_mixture, bool(proof._confined))}, "
        + f"but the moments give it {mean} {short_text(to_fmpq(proof.expectation))}."
        + ("" if is_exact else _EXACT_ELSEWHERE),
    ]
    more = len(proof.conflict) - _MOST_LISTED
    facts = "; ".join(proof.conflict[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")
    lines.append(
        f"A minimal set of facts that conflict: {facts}." if proof.is_minimal else f"These facts conflict: {facts}."
    )
    ways = [] if proof.widening is None else [plain_text(proof.widening)]
    ways += [] if proof.relative_widening is None else [f"{plain_text(proof.relative_widening)} times its size"]
    if ways:
        lines.append(f"To fit, each value must be widened by {', or by '.join(ways)}.")
    return [*lines, *proof.advice]


def _by_modes(proof: InfeasibilityRecord) -> list[str]:
    ranges = "; ".join(modes for modes, _ in proof._cases)
    return [
        "no distribution on this support has these moments and this shape.",
        f"In each case, a combination of the facts is >= 0 at every point, but has a negative mean: {ranges}.",
        f"These facts conflict: {'; '.join(proof.conflict[:_MOST_LISTED])}.",
    ]


def law_text(side: BoundRecord, names: Sequence[str]) -> str:
    """List a law's atoms on one line: all of them, as a reader cannot check a part."""

    def event(atom: Atom) -> str:
        if side._is_mixture:
            return f"{names[0]} is uniform from {plain_text(atom[0])} to {plain_text(atom[1])}"
        return ", ".join(f"{name} = {plain_text(value)}" for name, value in zip(names, atom, strict=True))

    atoms = (
        f"P({event(point)}) = "
        + (exact_text(weight) if is_short(weight) and not side._is_corrected else f"about {rounded_text(weight, 15)}")
        for point, weight in side._atoms
    )
    return "; ".join(atoms)


def appendix(result: ResultRecord, style: str) -> str:
    if style not in ("text", "markdown", "latex"):
        raise InputError(f'a proof can be stated in text, markdown or latex, not in "{brief(style)}"')
    if result.infeasibility:
        lines = infeasibility_lines(result.infeasibility)
        return "\n\n".join(paragraph(line, style) for line in ["N" + lines[0][1:], *lines[1:3]])
    if result._law:
        return _law_table(result, result._law).render(style)
    if not result.sides:
        return paragraph(f"Nothing is proved: {result.reason}.", style)
    return "\n\n".join(part for side in result.sides for part in _side_appendix(result, side, style))


def _side_appendix(result: ResultRecord, side: BoundRecord, style: str) -> list[str]:
    opening = f"{side.side.title()} bound at order {result.order}. Let f = ({result._objective})"
    if side._because is not None:
        relation = ">=" if side.side == "lower" else "<="
        claim = f"{side.side.title()} bound at order {result.order}: {result._asked} {relation} "
        claim += outward(side, result.digits)
        steps = (
            [*side._because, "The certificate has a dual function for each of these bounds."] if side._because else []
        )
        parts = [paragraph(line, style) for line in (claim, *steps)]
    elif isinstance(side.bound, Fraction):
        parts = [paragraph(f"{opening}, and", style), *_dual_appendix(result, side, side.bound, style)]
    else:
        parts = [paragraph(f"{opening}.", style)]
    if side.status == "valid":
        parts.append(paragraph("The bound is valid, but not proved sharp.", style))
    parts += [paragraph(line, style) for line in limit_lines(result, side)]
    if side._atoms:
        parts.append(_law_table(result, side).render(style))
    return [*parts, paragraph(_ray_text(side), style)] if side._ray else parts


def _rounding(digits: int) -> str:
    return f"rounded to {digits} digits; the certificate has the exact ones."


def _dual_appendix(result: ResultRecord, side: BoundRecord, bound: Fraction, style: str) -> list[str]:
    relation, names = "<=" if side.side == "lower" else ">=", names_in(side)
    value = exact_text(bound) if is_short(bound) and side.zero_within is None else outward(side, result.digits)
    function, is_exact = function_text(side.multipliers, names, result.digits)
    left = " that is left" if side._confined else ""
    holds = f"q {relation} f at every point of the support{left}"
    if side._is_mixture:
        holds = (
            f"E[q] {relation} E[f] under each uniform law{left} on an interval that holds the mode. "
            "Every law of this shape is a mixture of those"
        )
    return [
        _formula(f"q = {function}", names, style),
        *(paragraph(line, style) for line in _confinements(side._confined, names, side._is_mixture)),
        paragraph(
            f"Then {holds}, and the facts give {value} {relation} E[q] {relation} E[f]."
            + ("" if is_exact else f" The coefficients are {_rounding(result.digits)}"),
            style,
        ),
    ]


def _law_table(result: ResultRecord, side: BoundRecord) -> Table:
    are_exact = not side._is_corrected and all(
        to_fmpq(weight).height_bits() <= _LONGEST_EXACT for _, weight in side._atoms
    )
    rows: list[list[Cell]] = [
        [
            *(Number(decimal_if_any(own) if side._is_unlisted else plain_text(own)) for own in point),
            Number(exact_text(weight) if are_exact else rounded_text(weight, result.digits)),
        ]
        for point, weight in side._atoms
    ]
    reach = " and attains the bound" + ("" if side.exact is not None else f" to {result.digits} digits")
    if side.zero_within is not None:
        reach = f" and attains the bound, which is zero to within {plain_text(side.zero_within)}"
    if side._is_unlisted and side.exact is None:
        within = f"{result.digits} digits" if side.zero_within is None else plain_text(side.zero_within)
        reach = f" and comes within {within} of the bound"
    if side.status == "valid" or not isinstance(side.bound, Fraction) or side is result._law:
        reach = ""
    title = f"This {'mixture of uniform laws' if side._is_mixture else 'distribution'} fits the facts{reach}."
    header = [
        *(("from", "to") if side._is_mixture else result.variables),
        "mass" if result._has_mass else "probability",
    ]
    return Table(
        header,
        rows,
        title,
        ()
        if are_exact
        else [f"The {'masses' if result._has_mass else 'probabilities'} are {_rounding(result.digits)}"],
    )


def _ray_text(side: BoundRecord) -> str:
    def end(start: Fraction, rate: Fraction, power: int) -> str:
        parts = [(to_fmpq(start), "1"), (to_fmpq(rate), "t" if power > 0 else "(1/t)")]
        return sum_text([part for part in parts if part[0]])

    def place(start: Atom, rate: Atom, power: int) -> str:
        ends = [end(*own, power) for own in zip(start, rate, strict=True)]
        return f"uniformly from {' to '.join(ends)}" if side._is_mixture else f"at {tuple_text(ends)}"

    masses = (f"{exact_text(weight)}*e {place(*path)}" for path, weight in side._ray)
    return (
        f"Add the mass {listing(masses)}. As t grows, its part of E[f] outgrows each change in the facts that could "
        "break one. So for a large t and a small e, the weights above can absorb those changes, while E[f] moves as "
        "far as one likes."
    )


def _formula(text: str, names: Sequence[str], style: str) -> str:
    if style != "latex":
        return f"    {printable(text)}"
    operators = {
        "*": r"\,",
        "<=": r"\le ",
        ">=": r"\ge ",
        "==": "=",
        "!=": r"\ne ",
        "%": r"\bmod ",
        "**": r"\uparrow ",
        "^": r"\uparrow ",
    }

    def written(match: re.Match[str]) -> str:
        token = match[0]
        if match["power"]:
            return f"{{}}^{{{match['power']}}}"
        if match["top"]:
            return rf"\frac{{{match['top']}}}{{{match['bottom']}}}"
        if re.fullmatch(NAME, token):
            kind = "textit" if token in names or token == "q" else "textrm"
            gap = r"\;" if token.lower() in ("and", "or", "not") else ""
            return rf"{gap}\{kind}{{{escaping.latex(token)}}}{gap}"
        if token == "*" and match.string[match.end() :].lstrip()[:1].isdigit():
            return r"\cdot "
        return operators.get(token) or (
            latex_number(token) if token.isascii() else rf"\textrm{{{escaping.latex(token)}}}"
        )

    tokens = (
        r"\^(?P<power>[0-9]+)(?![0-9.^eE])|(?<![/^.0-9])(?<![/^] )(?P<top>[0-9]+)/(?P<bottom>[0-9]+)(?![0-9.^eE])"
        rf"|[0-9.]+(?:e-?[0-9]+)?|{NAME}|\*\*|[<>=!]=|\S"
    )
    return rf"\begin{{quote}}\raggedright ${re.sub(tokens, written, printable(text))}$\end{{quote}}"
