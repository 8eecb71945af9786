"""`[moments]`: facts that are stated one by one, about a function or in the notation of probability."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import fmpq

from ...errors import InputError, brief, located
from ..expressions.notation import STATISTICS, form_of, has_notation, parse_notation
from ..expressions.printing import expression_text
from ..expressions.scope import Scope
from ..expressions.tree import Node, difference, number, product
from ..numbers import ZERO
from ..supports.support import Support
from ..supports.table import TABLE_LABEL, read_table
from .facts import Fact, Level, Said, Total, check_fact_count, level_node, read_range


@dataclass(frozen=True)
class Spread:
    """A line about ``var``, ``sd``, ``cov`` or ``corr``. It becomes a fact once the other facts are known."""

    label: str
    place: str
    tree: Node
    low: Level | None
    high: Level | None


def stated_lines(
    entry: object, support: Support, scope: Scope, rounded: bool, tolerance: fmpq, mass: Total
) -> Iterator[Fact | Spread]:
    if not isinstance(entry, dict) or not all(isinstance(key, str) for key in entry):
        raise InputError('[moments]: expected a table of lines such as "x^2" = 12.5')
    check_fact_count(len(entry))
    for key, value in entry.items():
        lines: list[Fact | Spread]
        with located(place := f'[moments] "{brief(key)}"'):
            if re.fullmatch(TABLE_LABEL, key) and isinstance(value, dict) and set(value) == {"values", "mean"}:
                lines = [Fact(key, read_table(value["values"], support, key), *read_range(value["mean"], rounded))]
            elif not has_notation(tree := parse_notation(key, scope.all_names)):
                lines = [Fact(key, scope.formula(tree, place, key), *read_range(value, rounded))]
            elif tree.op in ("quantile", "shortfall"):
                raise InputError(f"a {tree.op} can be bounded, but not given; state a probability or a mean")
            elif tree.op in STATISTICS:
                lines = [Spread(key, place, tree, *read_range(value, rounded))]
            else:
                top, bottom, *_ = form_of(tree, scope, mass)
                said = Said(expression_text(tree), *read_range(value, rounded), denominator=bottom)
                if bottom is None:
                    lines = [Fact(key, scope.formula(top, place), said.low, said.high, said=said)]
                else:
                    ends = list(_of_a_ratio(key, place, top, said, scope, tolerance))
                    said = replace(said, order=max((own.function.degree or 0 for own in ends), default=0))
                    lines = [replace(own, said=said) for own in ends]  # So an order keeps both ends, or neither.
        yield from lines


def _of_a_ratio(key: str, place: str, top: Node, said: Said, scope: Scope, tolerance: fmpq) -> Iterator[Fact]:
    """Write ``a*E[g] <= E[f] <= b*E[g]`` as facts with the value 0. The tolerance is about the ratio."""

    def fact(label: str, end: Level, shift: fmpq, low: fmpq | None, high: fmpq | None) -> Fact:
        assert said.denominator
        ratio = Node("add", (level_node(end), number(shift))) if shift else level_node(end)
        function = scope.formula(difference(top, product(ratio, said.denominator)), place)
        return Fact(label, function, low, high, is_data=False, said=said)

    if said.low is not None and said.low == said.high and not tolerance:
        yield fact(key, said.low, ZERO, ZERO, ZERO)
        return
    if said.low is not None:
        yield fact(f"{key} (low)", said.low, -tolerance, ZERO, None)
    if said.high is not None:
        yield fact(f"{key} (high)", said.high, tolerance, None, ZERO)
