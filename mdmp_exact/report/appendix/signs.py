"""Why a slack is never negative, in a form that a reader can check by eye: piece by piece, as a product."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

from flint import fmpq, fmpq_mpoly

from ...errors import InputError
from ...inputs.review import axes_of
from ...trusted.expressions.combination import Combination
from ...trusted.expressions.function import Formula
from ...trusted.expressions.polynomial import ring
from ...trusted.expressions.tree import RELATIONS, Node
from ...trusted.numbers import ONE, ZERO
from ...trusted.problem.problem import MomentProblem
from ...trusted.supports.mixtures import Mixtures
from ...trusted.supports.pieces import Condition, Piece, ends_of
from ...trusted.supports.space import Space
from ...trusted.supports.span import Span
from ..functions import factored_text, factors_of, product_text, sum_text, terms_of
from ..sums import exact_number_text

_MOST_FORKS, _MOST_CASES, _MOST_FACTORS = 8, 8, 12
_LONGEST_CASE, _LONG_NUMBER = 160, re.compile("[0-9]{13}")
"""More conditions, cases, factors, characters or digits than these are no longer checked by eye."""


@dataclass(frozen=True)
class Case:
    """Wherever one of the ``regions`` holds, the slack is ``text``. All are in the expression language.

    If it ``is_evident``, each factor of the text is a square, is nonnegative there, or is one of a pair whose roots
    are the ends of one of the ``gaps``: a linear form, and two numbers strictly between which it has no value.
    """

    regions: tuple[str, ...]
    text: str
    is_evident: bool
    gaps: tuple[tuple[str, fmpq, fmpq], ...] = ()


def cases_at_points(problem: MomentProblem, slack: Combination) -> list[Case]:
    """Split a piecewise polynomial. Give no cases for any other function, or if they would be too many or too long."""
    names, where = problem.support.names, getattr(problem.support, "where", None)
    where = where if isinstance(where, Node) else None
    nodes = [own.node for _, own in slack.others if isinstance(own, Formula)]
    if len(nodes) < len(slack.others) or sum(map(_forks, [*nodes, *filter(None, [where])])) > _MOST_FORKS:
        return []
    space = Space(names, tuple(axes_of(problem).values()), where)
    with suppress(InputError):
        return _cases(space.pieces(slack), Piece.whole(space.sides), names)
    return []


def cases_of_sums(support: Mixtures, slack: Combination, end: str) -> list[Case]:
    """Split the slack's integral, or its sum, between the mode and the value ``end``."""
    nodes = [own.node for _, own in slack.others if isinstance(own, Formula)]
    (at_mode,) = slack.at([(support.mode,)])
    if support.has_two_free_ends or sum(map(_forks, nodes)) > _MOST_FORKS or not isinstance(at_mode, fmpq):
        return []
    (z,), span, pieces = ring(1).gens(), support.line.span, []
    whole = Piece.whole((span,))
    if span.step:
        pieces.append((_within(whole, z, Span(support.mode, support.mode, None)), 0 * z + at_mode))
    for cell, below, above in (own for direction in (-1, 1) for own in support.sums(slack, direction)):
        if below != above or any(root and root.value is None for root in (cell.low, cell.high)):
            return []
        if span.step or not cell.root:
            total = sum((value * z**k for k, value in enumerate(below.coeffs())), 0 * z + (at_mode if span.step else 0))
            pieces.append((_within(whole, z, Span(cell.hull.low, cell.hull.high, None)), total))
    return _cases([(piece, total) for piece, total in pieces if piece], whole, (end,))


def _within(piece: Piece | None, z: fmpq_mpoly, span: Span) -> Piece | None:
    for sign, end in ((1, span.low), (-1, span.high)):
        piece = piece.given(Condition(sign * (z - end))) if piece and end is not None else piece
    return piece


def _forks(node: Node) -> int:
    """Count the operations that choose between branches. A long definition counts as too many."""
    if node.definition:
        return _MOST_FORKS + 1
    own = len(node.args) - 1 if node.op in ("min", "max") else node.op in (*RELATIONS, "abs", "sign")
    return own + sum(_forks(arg) + (node.op in ("and", "or", "not") and not arg.args) for arg in node.args)


def _cases(pieces: Sequence[tuple[Piece, fmpq_mpoly]], whole: Piece, names: Sequence[str]) -> list[Case]:
    found: dict[str, Case] = {}
    for piece, polynomial in pieces if len(pieces) <= 2 * _MOST_CASES else ():
        if _is_empty(piece, polynomial := piece.reduced(polynomial)):
            continue
        case = _case(piece, polynomial, whole, names)
        if earlier := found.get(case.text):
            gaps = tuple(dict.fromkeys([*earlier.gaps, *case.gaps]))
            case = Case((*earlier.regions, *case.regions), case.text, earlier.is_evident and case.is_evident, gaps)
        found[case.text] = case
    is_short = all(len(own.text) + sum(map(len, own.regions)) <= _LONGEST_CASE for own in found.values())
    is_plain = is_short and len(found) <= _MOST_CASES and not any(map(_LONG_NUMBER.search, found))
    return list(found.values()) if is_plain else []


def _is_empty(piece: Piece, slack: fmpq_mpoly) -> bool:
    """A variable that was fixed late may break an earlier condition. And the slack is negative at no point."""
    conditions = (Condition(form - level, is_strict) for level, is_strict, form in piece.floors.values())
    return (slack.is_constant() and _constant(slack) < 0) or any(piece.given(own) is None for own in conditions)


def _case(piece: Piece, polynomial: fmpq_mpoly, whole: Piece, names: Sequence[str]) -> Case:
    region = (" and ".join(_conditions(piece, whole, names)),)
    content, factors = factors_of(polynomial)
    odd = sorted((factor for factor, power in factors if power % 2), key=_by_form_and_root)
    found = _explained(odd, piece, whole) if len(odd) <= _MOST_FACTORS else None
    if found is None or content * math.prod(found[0].values()) < 0:
        return Case(region, factored_text(polynomial, names), False)
    signs, pairs = found
    powers = [(_nonnegative_text(factor, signs.get(str(factor), 1), piece, names), power) for factor, power in factors]
    is_lone = abs(content) == 1 and [power for _, power in powers] == [1]
    gaps = tuple((_text(_form(low), names), _root(low), _root(low) + _step(low, high)) for low, high in pairs)
    return Case(region, powers[0][0] if is_lone else product_text(abs(content), powers), True, gaps)


def _text(polynomial: fmpq_mpoly, names: Sequence[str]) -> str:
    """Write a polynomial with a positive term first, as in ``5 - x``."""
    parts = terms_of(polynomial, names)
    return sum_text(sorted(parts, key=lambda own: own[0] < 0) if parts and parts[0][0] < 0 else parts)


def _constant(polynomial: fmpq_mpoly) -> fmpq:
    return fmpq(polynomial[(0,) * polynomial.context().nvars()])


def _scale(polynomial: fmpq_mpoly) -> fmpq:
    return abs(reduce(fmpq.gcd, (polynomial - _constant(polynomial)).coeffs()))


def _form(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """Drop the constant term, and scale to coprime whole numbers."""
    return (polynomial - _constant(polynomial)) / _scale(polynomial)


def _root(polynomial: fmpq_mpoly) -> fmpq:
    """Give the value of a polynomial's `_form` at which it is 0."""
    return -_constant(polynomial) / _scale(polynomial)


def _step(low: fmpq_mpoly, high: fmpq_mpoly) -> fmpq:
    return _root(high) - _root(low)


def _by_form_and_root(factor: fmpq_mpoly) -> tuple[str, fmpq]:
    return str(_form(factor)), _root(factor)


def _conditions(piece: Piece, whole: Piece, names: Sequence[str]) -> Iterator[str]:
    """Write what holds on a piece and not on the whole, with the two ends of each form together."""
    for _, _, form in piece.floors.values():
        if form.leading_coefficient() < 0 and str(-form) in piece.floors:
            continue
        rising = form if form.leading_coefficient() > 0 else -form
        low, high = (piece.floors.get(str(own)) for own in (rising, -rising))
        text, scale = _text(_form(rising), names), _scale(rising)
        is_new = [own and own != whole.floors.get(str(own.form)) for own in (low, high)]
        if low and high and low.level == -high.level and any(is_new):
            yield f"{text} == {exact_number_text(low.level / scale)}"
        elif any(is_new):
            start = low and is_new[0] and (exact_number_text(low.level / scale), "" if low.is_strict else "=")
            end = f" <{'' if high.is_strict else '='} {exact_number_text(-high.level / scale)}" if high else ""
            if start:
                yield f"{start[0]} <{start[1]} {text}{end}" if is_new[1] else f"{text} >{start[1]} {start[0]}"
            else:
                yield text + end


def _explained(
    factors: Sequence[fmpq_mpoly], piece: Piece, whole: Piece
) -> tuple[dict[str, int], list[tuple[fmpq_mpoly, fmpq_mpoly]]] | None:
    """Give some factors a sign that they keep on a piece, and pair off the others so that no pair is negative."""
    if not factors:
        return {}, []
    first, *rest = factors
    sign = next((own for own in (1, -1) if _is_nonnegative(own * first, piece)), 0)
    if sign and (found := _explained(rest, piece, whole)):
        return found[0] | {str(first): sign}, found[1]
    if rest and first.total_degree() == 1 and _form(first) == _form(rest[0]):
        above = whole.given(Condition(first, True))
        if not (above and above.given(Condition(-rest[0], True))) and (found := _explained(rest[1:], piece, whole)):
            return found[0], [(first, rest[0]), *found[1]]
    return None


def _is_nonnegative(factor: fmpq_mpoly, piece: Piece) -> bool:
    if factor.total_degree() > 1:
        return _has_positive_terms(factor, piece) or _squares(factor) is not None
    least: fmpq | None = _constant(factor)
    for place, side in enumerate(piece.sides):
        if slope := _constant(factor.derivative(place)):
            end = ends_of(side)[slope < 0]
            least = None if least is None or end is None else least + slope * end
    return piece.given(Condition(-factor, True)) is None or (least is not None and least >= 0)


def _has_positive_terms(factor: fmpq_mpoly, piece: Piece) -> bool:
    lows = [ends_of(side)[0] for side in piece.sides]
    return all(
        value > 0 and all(k % 2 == 0 or (low is not None and low >= 0) for k, low in zip(powers, lows, strict=True))
        for powers, value in factor.terms()
    )


def _squares(factor: fmpq_mpoly) -> list[tuple[fmpq, fmpq_mpoly | None]] | None:
    """Complete the squares of a quadratic. Give their weights and roots, with None for 1; or None if that fails."""
    if factor.total_degree() != 2:
        return None
    squares: list[tuple[fmpq, fmpq_mpoly | None]] = []
    for place in range(factor.context().nvars()):
        if slope := factor.derivative(place):
            if (curvature := _constant(slope.derivative(place))) <= 0:
                return None
            root = slope / abs(reduce(fmpq.gcd, slope.coeffs()))
            weight = curvature / 2 / _constant(root.derivative(place)) ** 2
            squares, factor = [*squares, (weight, root)], factor - weight * root**2
    rest = _constant(factor)
    return None if rest < ZERO else squares + [(rest, None)] * (rest > 0)


def _nonnegative_text(factor: fmpq_mpoly, sign: int, piece: Piece, names: Sequence[str]) -> str:
    factor = sign * factor
    if _has_positive_terms(factor, piece) or (squares := _squares(factor)) is None:
        return _text(factor, names)
    return sum_text(
        [(weight, product_text(ONE, [(_text(root, names), 2)] if root else [])) for weight, root in squares]
    )
