"""Trees that a reader can check by eye: a few pieces, and on each a product whose factors have evident signs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, reduce
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly

from .. import work
from ..errors import CertificateError, InputError, WorkLimitError
from ..traits import forks_in
from ..trusted.core.boxes import Bernstein, BoxTree
from ..trusted.core.functions import Combination, Term
from ..trusted.core.numbers import ONE, ZERO, sign_of
from ..trusted.core.polynomials import constant_of
from ..trusted.core.region import Goal, Limit, Region
from ..trusted.core.roots import Roots
from ..trusted.core.rules import Combine, Factor, Rule, Split
from .pieces import steps_by_pieces

_MOST_FORKS, _MOST_PIECES, _MOST_FACTORS, _MOST_TERMS = 8, 16, 12, 100
_LONGEST_BITS, _LONGEST_FACTOR_BITS = 128, 39
"""More conditions, pieces, factors, terms or digits than these are no longer checked by eye."""
_Proved: TypeAlias = tuple[fmpq_mpoly, list[Rule]]
"""A nonnegative polynomial, with the steps that prove it so."""


class _NotEvidentError(Exception):
    pass


def is_short(term: Combination) -> bool:
    nodes = [function.node for _, function in term.others[: _MOST_FORKS + 1] if isinstance(function, Term)]
    if len(nodes) < len(term.others) or len(term.polynomial) > _MOST_TERMS or sum(map(forks_in, nodes)) > _MOST_FORKS:
        return False
    return work.size_in_bits([*term.polynomial.coeffs(), *(value for value, _ in term.others)]) <= _LONGEST_BITS


def factored_steps(goal: Goal) -> list[Rule] | None:
    where = goal.region.where
    if isinstance(where, bytes) or not is_short(goal.term) or (where and forks_in(where.node) > _MOST_FORKS):
        return None
    count = 0

    def ending(region: Region, polynomial: fmpq_mpoly) -> Iterable[Rule]:
        nonlocal count
        if (count := count + 1) > _MOST_PIECES:
            raise _NotEvidentError
        return _product_steps(region, region.reduced(polynomial))

    try:
        return steps_by_pieces(goal, ending)
    except WorkLimitError:
        raise
    except (_NotEvidentError, InputError):
        return None


def _product_steps(region: Region, polynomial: fmpq_mpoly) -> Iterable[Rule]:
    """Most polynomials have a curved factor of no evident sign. That is found at once, and the steps only later."""
    if polynomial.is_constant():
        if constant_of(polynomial) < 0:
            raise _NotEvidentError
        return [Combine({(0,): ONE})]
    if polynomial.total_degree() > 2 * _MOST_FACTORS:
        raise _NotEvidentError
    content, found = polynomial.factor()
    odd = sorted((factor for factor, power in found if power % 2), key=_by_form_and_level)
    bits = work.size_in_bits([content, *(value for factor, _ in found for value in factor.coeffs())])
    if len(odd) > _MOST_FACTORS or bits > _LONGEST_FACTOR_BITS:
        raise _NotEvidentError
    signed = cache(lambda place: _signed(region, odd[place]))
    if not all(signed(place) for place, factor in enumerate(odd) if factor.total_degree() > 1):
        raise _NotEvidentError

    def steps() -> Iterator[Rule]:
        root = math.prod((factor ** (power // 2) for factor, power in found), start=polynomial**0)
        if (proved := _paired(region, odd, signed)) is None:
            raise _NotEvidentError
        if not (rest := polynomial / math.prod((factor for factor, _ in proved), start=root**2)).is_one():
            proved.append((rest, list(_product_steps(region, rest))))
        yield Factor(root, tuple(factor for factor, _ in proved))
        yield from (step for _, proof in proved for step in proof)

    return steps()


def _signed(region: Region, factor: fmpq_mpoly) -> _Proved | None:
    return next(((turned, steps) for turned in (factor, -factor) if (steps := _sign_steps(region, turned))), None)


def _by_form_and_level(factor: fmpq_mpoly) -> tuple[str, object]:
    limit = Limit.of(factor, False)
    return str(limit.form), limit.level


def _paired(
    region: Region, factors: Sequence[fmpq_mpoly], signed: Callable[[int], _Proved | None]
) -> list[_Proved] | None:
    """Take the factors that are ``signed`` on their own, and pair off the others."""

    @cache
    def from_on(place: int) -> list[_Proved] | None:
        if place == len(factors):
            return []
        first, *rest = factors[place:]
        if (alone := signed(place)) and (found := from_on(place + 1)) is not None:
            return [alone, *found]
        if rest and (found := from_on(place + 2)) is not None and (steps := _gap_steps(region, first, rest[0])):
            return [(first * rest[0], steps), *found]
        return None

    return from_on(0)


def _gap_steps(region: Region, first: fmpq_mpoly, second: fmpq_mpoly) -> list[Rule]:
    """Two factors in one linear form have the same sign, if that form has no value between their roots."""
    if first.total_degree() != 1 or _by_form_and_level(first)[0] != _by_form_and_level(second)[0]:
        return []
    steps: list[Rule] = [split := Split((second, 0 * second))]
    for part, way in zip(split.parts(region), (1, -1), strict=True):
        if part:
            signs = [_sign_steps(part, way * factor) for factor in (first, second)]
            if not all(signs):
                return []
            steps += [Factor(first**0, (way * first, way * second)), *signs[0], *signs[1]]
    return steps


def _sign_steps(region: Region, factor: fmpq_mpoly) -> list[Rule]:
    """Give one step that proves a factor nonnegative for an evident reason, or none."""
    goal = Goal(region, Combination(factor))
    for step in _evident_steps(region, region.reduced(factor)):
        try:
            step.apply(goal)
        except WorkLimitError:
            raise
        except CertificateError:
            continue
        return [step]
    return []


def _evident_steps(region: Region, factor: fmpq_mpoly) -> Iterator[Rule]:
    """A sum of positive terms; a sum of squares; a condition; or a linear function at its lowest corner."""
    places, degree = {form: place for place, form in enumerate(region.limits, 1)}, factor.total_degree()
    if (
        degree > 1
        and _has_positive_terms(factor, region)
        and math.prod(int(k) + 1 for k in factor.degrees()) <= _MOST_TERMS
    ):
        reach = tuple(side.step or ONE for side in region.box if None in side.ends)
        yield Roots((ZERO,) * (region.box[0].ends == (None, None)))
        yield Bernstein((BoxTree([{(0,): ONE}]),) * (1 + len(reach)), reach)
    if degree != 1:
        yield Combine({(0,): ONE})
    if degree < 1:
        return
    level, _, form = Limit.of(factor, False)
    if (known := region.limits.get(str(form))) and known.level >= level:
        yield Combine({(0,): ONE, (places[str(form)],): ONE})
    if degree == 1 and len(form) > 1:
        slopes = [(x, constant_of(form.derivative(k))) for k, x in enumerate(form.context().gens())]
        with suppress(KeyError):
            yield Combine({(0,): ONE} | {(places[str(sign_of(c) * x)],): abs(c) for x, c in slopes if c})


def _has_positive_terms(factor: fmpq_mpoly, region: Region) -> bool:
    lows = [side.low for side in region.box]
    return all(
        value > 0 and all(k % 2 == 0 or (low is not None and low >= 0) for k, low in zip(powers, lows, strict=True))
        for powers, value in factor.terms()
    )


def completed_squares(quadratic: fmpq_mpoly) -> Iterator[tuple[fmpq, fmpq_mpoly]]:
    """Write a nonnegative polynomial of degree 2 or less as a sum of ``weight * root^2``. The last root may be 1."""
    for place in range(quadratic.context().nvars()):
        if slope := quadratic.derivative(place):
            root = slope / abs(reduce(fmpq.gcd, slope.coeffs()))
            weight = constant_of(slope.derivative(place)) / 2 / constant_of(root.derivative(place)) ** 2
            yield weight, root
            quadratic = quadratic - weight * root**2
    if quadratic:
        yield constant_of(quadratic), quadratic**0
