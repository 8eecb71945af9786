"""The strict reading of a cover from JSON data."""

from __future__ import annotations

import re

from ...errors import CertificateError, brief
from ..supports.cover import Boxes, Cover, Cut, Multipliers, Squares, Step, Tree, Turn
from .fields import read_items, read_number, read_numbers, read_table


def read_cover(data: object, place: str) -> Cover:
    return [_step(entry, place) for entry in read_items(data, place, dict)]


def _step(entry: dict[str, object], place: str) -> Step:
    if "squares" in entry:
        return Squares(_sum(read_table(entry, place, ("squares",))["squares"], place))
    if "turn" in entry:
        return Turn(read_numbers(read_table(entry, place, ("turn",))["turn"], place))
    if "cut" in entry:
        read_table(entry, place, ("cut", "at"))
        return Cut(-read_number(entry["at"], place), read_numbers(entry["cut"], place))
    read_table(entry, place, ("boxes",), ("reach",))
    trees = [_tree(own, place) for own in read_items(entry["boxes"], place, dict)]
    return Boxes(read_numbers(entry.get("reach", []), place), trees)


def _tree(entry: dict[str, object], place: str) -> Tree:
    if not isinstance(steps := read_table(entry, place, ("steps",), ("roots",))["steps"], list):
        raise CertificateError(f"{place}: expected a list of steps")
    roots = [_sum(own, place, "x") for own in read_items(entry.get("roots", []), place, str)]
    return Tree([own if type(own) is int else _sum(own, place) for own in steps], roots)


def _sum(text: object, place: str, letter: str = "g") -> Multipliers:
    """Read a sum such as ``1*g0 + 1/4*g2*g3``."""
    found = {}
    for term in text.split(" + ") if isinstance(text, str) else [""]:
        match = re.fullmatch(rf"([^*]+)((?:\*{letter}[0-9]{{1,9}})*)", term)
        if match is None or (numbers := tuple(map(int, match[2].split(f"*{letter}")[1:]))) in found:
            raise CertificateError(
                f'{place}: expected distinct terms such as "1/4*{letter}0*{letter}1", not {brief(text)}'
            )
        found[numbers] = read_number(match[1], place)
    return found
