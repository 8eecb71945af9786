"""In plain words: a bound that is infinite, one that no law attains, and how the laws come close to it."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from ..inputs.notation.categories import in_quotes
from ..results.records import Atom, BoundRecord, ResultRecord
from .numbers import plain_text, rounded_text

_NEGLIGIBLE = Fraction(1, 10**9)
"""An atom is called far by this ratio. That only describes the law that was checked.

It must be far from every number in the problem too: an atom at a high threshold, or at the axis's end, stays there.
"""


def limit_lines(result: ResultRecord, side: BoundRecord, at_order: str = "") -> list[str]:
    name, lower = tuple_text(side._variables), side.side == "lower"
    if side._ray:
        places = dict.fromkeys(_destination(*path, side) for path, _ in side._ray)
        return [
            f"There is no finite {side.side} bound{at_order}: laws that fit make {result._asked} as "
            f"{'low' if lower else 'high'} as one likes, by moving a vanishing mass to {name} = {' and '.join(places)}."
        ]
    if side.status == "sharp" and not isinstance(side.bound, Fraction):
        way = "low" if lower else "high"
        return [
            f"There is no finite {side.side} bound{at_order}: laws that fit make {result._asked} as {way} as one likes."
        ]
    if side.status == "valid":
        return [f"No law attains the {side.side} bound{at_order}."] if side.is_attained is False else []
    how = _approach(side, name) if side.exact is None else ""
    if side.is_attained is False:
        return [f"No law attains the {side.side} bound{at_order}, though one comes within the digits shown{how}."]
    return [f"A law comes within the digits shown of the {side.side} bound{at_order}{how}."] if "escapes" in how else []


def tuple_text(texts: Iterable[str]) -> str:
    first, *others = texts
    return f"({', '.join([first, *others])})" if others else first


def _destination(start: Atom, rate: Atom, power: int | tuple[int, ...], side: BoundRecord) -> str:
    """Beside a shape in one variable, a path has the two ends of a uniform law."""
    powers = [power] * len(start) if isinstance(power, int) else power
    texts = [in_quotes(x) if isinstance(x, str) else plain_text(x) for x in side._outcome(start)]
    moves = [(texts[0], sum(rate), 1)] if len(start) > len(side._variables) else zip(texts, rate, powers, strict=True)
    return tuple_text(text if k < 0 or not speed else "inf" if speed > 0 else "-inf" for text, speed, k in moves)


def escaping_atom(side: BoundRecord) -> tuple[Atom, Fraction] | None:
    """Give the heaviest atom that stands for mass at infinity, with its weight."""
    sizes = [(max(map(abs, atom)), weight, atom) for atom, weight in side._atoms]
    usual = max([Fraction(1), side._largest_number, *(size for size, weight, _ in sizes if weight > _NEGLIGIBLE)])
    far = [(atom, weight) for size, weight, atom in sizes if size * _NEGLIGIBLE > usual]
    return max(far, key=lambda pair: pair[1]) if far and side._is_unlisted else None


def _approach(side: BoundRecord, name: str) -> str:
    if far := escaping_atom(side):
        atom, weight = far
        count = len(side._variables)
        end = max((atom[k : k + count] for k in range(0, len(atom), count)), key=lambda point: max(map(abs, point)))
        point = tuple_text(in_quotes(x) if isinstance(x, str) else rounded_text(x, 2) for x in side._outcome(end))
        place = f"{'is spread as far as' if side._is_mixture else 'lies at'} {name} = {point}"
        return f": a vanishing mass escapes toward infinity (here, {rounded_text(weight, 2)} {place})"
    if side._edge:
        variable, value, is_above = side._edge
        return f": it has mass just {'above' if is_above else 'below'} {variable} = {plain_text(value)}"
    return ""
