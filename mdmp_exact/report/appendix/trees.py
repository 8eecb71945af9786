"""A checked tree, read as an argument: its pieces, and on each the slack as a product. Nothing is proved here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ...elaborate.factors import completed_squares
from ...trusted.core.boxes import Bernstein
from ...trusted.core.claims import Tree
from ...trusted.core.functions import Combination
from ...trusted.core.numbers import ONE, is_rational, sign_of
from ...trusted.core.polynomials import as_quotient, constant_of
from ...trusted.core.region import Goal, Region
from ...trusted.core.roots import Roots
from ...trusted.core.rules import Combine, Factor, Resolve, Rule, Split, Substitute
from ...trusted.shapes import Mixtures
from ..functions import factored_text, factors_of, product_text, sum_text, terms_of
from ..sums import exact_number_text

_MOST_STEPS, _MOST_CASES = 1000, 8
_LONGEST_CASE, _LONG_NUMBER = 160, re.compile("[0-9]{13}")
"""More steps, cases, characters or digits than these are no longer checked by eye."""
_ABOUT_THE_SLACK = {Split, Resolve, Substitute, Factor, Combine, Roots, Bernstein}
"""After any other rule, a goal's polynomial need not be the slack itself."""


@dataclass(frozen=True)
class SignCase:
    """Wherever one of the ``regions`` holds, the slack is ``text``. All are in the expression language.

    If it ``is_evident``, each factor of the text is a square, is nonnegative there, or is one of a pair whose roots
    are the ends of one of the ``gaps``: a linear form, and two numbers strictly between which it has no value.
    """

    regions: tuple[str, ...]
    text: str
    is_evident: bool
    gaps: tuple[tuple[str, fmpq, fmpq], ...] = ()


class _Step(NamedTuple):
    """A goal, the rule that the certificate applies to it, and the steps for the goals that this gives."""

    goal: Goal
    rule: Rule
    parts: list[_Step]


def cases_at_points(support: Region, slack: Combination, tree: Tree) -> list[SignCase]:
    """Give no cases unless the tree takes the slack apart into a few short polynomials."""
    return _cases([Goal(support, slack)], tree, support, support.names)


def cases_of_sums(support: Mixtures, slack: Combination, tree: Tree, end: str) -> list[SignCase]:
    """Give the cases of the slack's integral, or its sum, between the mode and the value ``end``."""
    if support.has_two_free_ends or len(tree.cuts) > _MOST_CASES or not is_rational(slack.at([(support.mode,)])):
        return []
    if any(below != above for way in (-1, 1) for _, below, above in support.sums(slack, way, tree.cuts)):
        return []
    goals = support.cut_at(tree.cuts).goals(slack, tree.level)
    return _cases(goals, tree, support.points, (end,), skipped=int(not support.step))


def _cases(goals: Sequence[Goal], tree: Tree, whole: Region, names: Sequence[str], skipped: int = 0) -> list[SignCase]:
    if len(tree.steps) > _MOST_STEPS or not _ABOUT_THE_SLACK.issuperset(map(type, tree.steps)):
        return []
    rules, found = iter(tree.steps), dict[str, SignCase]()
    for step in (piece for top in [_walked(goal, rules) for goal in goals][skipped:] for piece in _pieces(top)):
        region, term = step.goal
        if term.others and as_quotient(term.rest, region.names):
            return []
        polynomial = region.reduced(step.goal.polynomial)
        if region.where is not None or (polynomial.is_constant() and constant_of(polynomial) < 0):
            continue  # The tree shows that this piece has no point.
        case = _case(step, polynomial, whole, names)
        if earlier := found.get(case.text):
            gaps = tuple(dict.fromkeys([*earlier.gaps, *case.gaps]))
            case = SignCase((*earlier.regions, *case.regions), case.text, earlier.is_evident and case.is_evident, gaps)
        found[case.text] = case
    is_short = all(len(case.text) + sum(map(len, case.regions)) <= _LONGEST_CASE for case in found.values())
    is_plain = is_short and len(found) <= _MOST_CASES and not any(map(_LONG_NUMBER.search, found))
    return list(found.values()) if is_plain else []


def _walked(goal: Goal, rules: Iterator[Rule]) -> _Step:
    """The rules that end a goal have been checked, and are not applied again."""
    rule = next(rules)
    goals = [] if isinstance(rule, Combine | Roots | Bernstein) else rule.apply(goal)
    return _Step(goal, rule, [_walked(part, rules) for part in goals])


def _pieces(step: _Step) -> Iterator[_Step]:
    """List the first steps at which nothing is left to resolve, or at which the tree stops resolving."""
    is_resolved = step.goal.region.where is None and not step.goal.term.others
    if is_resolved or not isinstance(step.rule, Split | Resolve):
        yield step
    else:
        yield from (piece for part in step.parts for piece in _pieces(part))


def _case(step: _Step, polynomial: fmpq_mpoly, whole: Region, names: Sequence[str]) -> SignCase:
    region = (" and ".join(_conditions(step.goal.region, whole, names)),)
    if not isinstance(step.rule, Factor):
        return SignCase(region, factored_text(polynomial, names), polynomial.is_constant())
    (content, factors), gaps = factors_of(polynomial), []
    texts = {str(factor): _text(factor, names) for factor, _ in factors}
    for part in step.parts:
        proved = part.goal.term.polynomial
        inner = sorted((factor for factor, _ in factors if not proved % factor), key=_root)
        if isinstance(part.rule, Split) and len(inner) == 2:
            gaps.append((_text(_form(inner[0]), names), _root(inner[0]), _root(inner[1])))
        elif len(inner) == 1:
            turned = inner[0] * sign_of(constant_of(proved / inner[0]))
            texts[str(inner[0])] = (
                _squares_text(turned, names) if part.rule == Combine({(0,): ONE}) else _text(turned, names)
            )
        elif inner:
            return SignCase(region, factored_text(polynomial, names), False)
    powers = [(texts[str(factor)], power) for factor, power in factors]
    is_lone = abs(content) == 1 and [power for _, power in powers] == [1]
    return SignCase(region, powers[0][0] if is_lone else product_text(abs(content), powers), True, tuple(gaps))


def _text(polynomial: fmpq_mpoly, names: Sequence[str]) -> str:
    """Write a polynomial with a positive term first, as in ``5 - x``."""
    parts = terms_of(polynomial, names)
    return sum_text(sorted(parts, key=lambda part: part[0] < 0) if parts and parts[0][0] < 0 else parts)


def _scale(polynomial: fmpq_mpoly) -> fmpq:
    return abs(reduce(fmpq.gcd, (polynomial - constant_of(polynomial)).coeffs()))


def _form(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """Drop the constant term, and scale to coprime whole numbers."""
    return (polynomial - constant_of(polynomial)) / _scale(polynomial)


def _root(polynomial: fmpq_mpoly) -> fmpq:
    """Give the value of a polynomial's `_form` at which it is 0."""
    return -constant_of(polynomial) / _scale(polynomial)


def _conditions(piece: Region, whole: Region, names: Sequence[str]) -> Iterator[str]:
    """Write what holds on a piece and not on the whole, with the two ends of each form together."""
    for _, _, form in piece.limits.values():
        if form.leading_coefficient() < 0 and str(-form) in piece.limits:
            continue
        rising = form if form.leading_coefficient() > 0 else -form
        low, high = (piece.limits.get(str(form)) for form in (rising, -rising))
        text, scale = _text(_form(rising), names), _scale(rising)
        is_new = [limit and limit != whole.limits.get(str(limit.form)) for limit in (low, high)]
        if low and high and low.level == -high.level and any(is_new):
            yield f"{text} == {exact_number_text(low.level / scale)}"
        elif any(is_new):
            start = low and is_new[0] and (exact_number_text(low.level / scale), "" if low.is_strict else "=")
            end = f" <{'' if high.is_strict else '='} {exact_number_text(-high.level / scale)}" if high else ""
            if start:
                yield f"{start[0]} <{start[1]} {text}{end}" if is_new[1] else f"{text} >{start[1]} {start[0]}"
            else:
                yield text + end


def _squares_text(factor: fmpq_mpoly, names: Sequence[str]) -> str:
    """Write out the squares of a quadratic that Combine has shown to be a sum of them."""
    return sum_text(
        [
            (weight, "1" if root.is_constant() else product_text(ONE, [(_text(root, names), 2)]))
            for weight, root in completed_squares(factor)
        ]
    )
