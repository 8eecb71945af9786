"""Events that are counted: the facts are then the sums of the probabilities of their intersections."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError, brief
from ..trusted.core.numbers import ONE, ZERO
from ..trusted.meaning.facts import read_range
from .reading import Reading

COUNT = "count"
COUNTED = "The events were counted: the bounds hold for the given probabilities, but are sharp only for their sums."
COUNTED_ABOVE = "The events were counted: above the problem's own order, bounds are sharp only for the sums."


class _Class(NamedTuple):
    """The ``values`` that are given for some intersections, and the number of the others."""

    values: list[Any]
    missing: int


_Classes = dict[tuple[int, ...], _Class]
"""The intersections, by how many events they take from each group."""


def counted_moments(
    groups: dict[str, list[str]], known: dict[tuple[str, ...], Any], order: int, keys: dict[str, Any], reading: Reading
) -> dict[str, Any]:
    """Give the facts about the counts, and note what they lose."""
    classes = _classes(groups, known, order)
    moments = _binomial_moments(classes, list(groups), keys.get("rounded") is True, reading.tolerance)
    _report_merging(classes, order, "claims" in keys, reading)
    return moments


def are_alike(count: int, known: dict[tuple[str, ...], Any]) -> bool:
    """Tell whether counting so many events loses nothing: the intersections of a size have one value, or none."""
    values: dict[int, list[Any]] = {}
    for events, value in known.items():
        values.setdefault(len(events), []).append(value)
    is_whole = all(len(given) == math.comb(count, size) for size, given in values.items())
    is_rational = all(isinstance(end, fmpq | None) for given in values.values() for end in read_range(given[0], False))
    return is_whole and is_rational and all(len(set(map(str, given))) == 1 for given in values.values())


def _classes(groups: dict[str, list[str]], known: dict[tuple[str, ...], Any], order: int) -> _Classes:
    """A class that the ``order`` drops need not be whole."""
    values: dict[tuple[int, ...], list[Any]] = {}
    members = [set(group) for group in groups.values()]
    for events, value in known.items():
        values.setdefault(tuple(len(member.intersection(events)) for member in members), []).append(value)
    classes = {}
    for counts, given in values.items():
        needed = math.prod(math.comb(len(member), k) for member, k in zip(members, counts, strict=True))
        if len(given) < needed and sum(counts) <= order:
            raise InputError(
                f"E[{_label(list(groups), counts)}] is a sum of {needed:,} probabilities, and {len(given):,} are "
                "given; give the rest, and an unknown one as [0, 1]. "
                'With no groups, the method "full" does without them'
            )
        classes[counts] = _Class(given, needed - len(given))
    return classes


def _label(groups: list[str], counts: tuple[int, ...]) -> str:
    return "*".join(name if k == 1 else f"binomial({name}, {k})" for name, k in zip(groups, counts, strict=True) if k)


def _report_merging(classes: _Classes, order: int, has_claims: bool, reading: Reading) -> None:
    """Sums lose nothing if their terms are alike, as any law of the counts then spreads evenly over the events."""
    merged = [sum(counts) for counts, terms in classes.items() if terms.missing or len(set(map(str, terms.values))) > 1]
    if not merged:
        return
    if min(merged) > order:
        reading.notes.append(COUNTED_ABOVE)
    elif has_claims:
        raise InputError(
            "counting keeps only sums of these probabilities, so it could refute a true claim; "
            'use the method "full". If the claim is about the sums, state those under [moments]'
        )
    else:
        reading.notes.append(COUNTED)


def _binomial_moments(classes: _Classes, groups: list[str], rounded: bool, tolerance: fmpq) -> dict[str, Any]:
    """Sum each class: that is a cross-binomial moment. Each term may be off by the tolerance, but stays in 0..1."""
    moments: dict[str, Any] = {}
    for counts, (values, missing) in classes.items():
        low, high = ZERO, fmpq(missing)
        for value in values:
            first, last = read_range(value, rounded)
            if not (isinstance(first, fmpq | None) and isinstance(last, fmpq | None)):
                raise InputError(f'the method "count" needs rational probabilities, not {brief(value)}')
            low += ZERO if first is None else max(first - tolerance, ZERO)
            high += ONE if last is None else min(last + tolerance, ONE)
        if (short := 2 * tolerance - (high - low)) > 0:  # Widen it at an end that the count cannot pass, if it has one.
            low, high = (low - short, high) if low == 0 else (low, high + short)
        low, high = low + tolerance, high - tolerance  # The sum gets one tolerance later, as any fact does.
        moments[_label(groups, counts)] = str(low) if low == high else [str(low), str(high)]
    return moments
