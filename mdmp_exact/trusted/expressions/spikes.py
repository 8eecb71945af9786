"""Functions such as ``(x == 3) - (x == 4)``, which are 0 but at a few values of one variable.

Marginals and shapes are made of thousands of them, so they are looked up in tables, and never walked.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from .. import work
from ..numbers import ONE, ZERO
from .tree import Node

Heights: TypeAlias = dict[str, fmpq]
"""A function's values, by the text of its variable's. Equal rationals have equal texts, and those hash faster."""


class Spikes(NamedTuple):
    """A function of the variable at this ``place``. It is 0 where it has no height."""

    place: int
    heights: Heights


def as_spikes(node: Node, names: Sequence[str]) -> Spikes | None:
    """Recognise a folded sum of conditions ``variable == number``, each with a sign, in one variable."""
    found: Heights = {}
    used = set()
    for term in node.args if node.op == "add" else (node,):
        part = term.args[0] if term.op == "neg" else term
        if part.op != "==" or part.args[0].op != "variable" or part.args[1].op != "number":
            return None
        used.add(part.args[0].name)
        key = str(part.args[1].value)
        found[key] = found.get(key, ZERO) + (ONE if part is term else -ONE)
    return Spikes(names.index(used.pop()), found) if len(used) == 1 else None


@dataclass(frozen=True)
class SparseRow(Sequence[fmpq]):
    """A function's values at some points. Those that have no entry are 0."""

    count_of_points: int
    entries: dict[int, fmpq]

    def __len__(self) -> int:
        return self.count_of_points

    def __getitem__(self, place: Any) -> Any:
        return self.entries.get(range(self.count_of_points)[place], ZERO)


def sparse_rows(functions: Sequence[Spikes], points: Sequence[Sequence[fmpq]]) -> Iterator[SparseRow]:
    """Give each function at each point. The points are sorted by each variable only once."""
    holders: dict[int, dict[str, list[int]]] = {}
    for place, heights in functions:
        if place not in holders:
            holders[place] = {}
            for number, point in enumerate(points):
                work.spend_on(point[place].height_bits())
                holders[place].setdefault(str(point[place]), []).append(number)
        entries = {number: height for key, height in heights.items() for number in holders[place].get(key, ())}
        work.spend(2 + len(entries))
        yield SparseRow(len(points), entries)
