"""`[moments]`: facts that are stated one by one, about a function or in the notation of probability."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import fmpq

from ...errors import InputError, brief, located
from ..core.claims import Fact, Level, WrittenFact
from ..core.numbers import ZERO
from ..core.region import Region
from ..core.terms import Node, difference, number, product
from ..finite.numbered import TABLE_LABEL, read_values
from ..language.printing import expression_text
from .facts import Total, check_fact_count, level_node, read_range
from .notation import STATISTICS, form_of, has_notation, parse_notation
from .scope import Scope


@dataclass(frozen=True)
class Spread:
    """A line about ``var``, ``sd``, ``cov`` or ``corr``. It becomes a fact once the other facts are known."""

    label: str
    place: str
    tree: Node
    low: Level | None
    high: Level | None


def stated_lines(
    entry: object, support: Region, scope: Scope, rounded: bool, tolerance: fmpq, mass: Total
) -> Iterator[Fact | Spread]:
    if not isinstance(entry, dict) or not all(isinstance(key, str) for key in entry):
        raise InputError('[moments]: expected a table of lines such as "x^2" = 12.5')
    check_fact_count(len(entry))
    for key, value in entry.items():
        lines: list[Fact | Spread]
        with located(place := f'[moments] "{brief(key)}"'):
            if re.fullmatch(TABLE_LABEL, key) and isinstance(value, dict) and set(value) == {"values", "mean"}:
                lines = [Fact(key, read_values(value["values"], support, key), *read_range(value["mean"], rounded))]
            elif not has_notation(tree := parse_notation(key, scope.all_names)):
                lines = [Fact(key, scope.formula(tree, place, key), *read_range(value, rounded))]
            elif tree.op in ("quantile", "shortfall"):
                raise InputError(f"a {tree.op} can be bounded, but not given; state a probability or a mean")
            elif tree.op in STATISTICS:
                lines = [Spread(key, place, tree, *read_range(value, rounded))]
            else:
                top, bottom, *_ = form_of(tree, scope, mass)
                written = WrittenFact(expression_text(tree), *read_range(value, rounded), denominator=bottom)
                if bottom is None:
                    lines = [Fact(key, scope.formula(top, place), written.low, written.high, written=written)]
                else:
                    ends = list(_of_a_ratio(key, place, top, written, scope, tolerance))
                    written = replace(written, order=max((own.function.degree or 0 for own in ends), default=0))
                    lines = [replace(own, written=written) for own in ends]  # So an order keeps both ends, or neither.
        yield from lines


def _of_a_ratio(key: str, place: str, top: Node, written: WrittenFact, scope: Scope, tolerance: fmpq) -> Iterator[Fact]:
    """Write ``a*E[g] <= E[f] <= b*E[g]`` as facts with the value 0. The tolerance is about the ratio."""

    def fact(label: str, end: Level, shift: fmpq, low: fmpq | None, high: fmpq | None) -> Fact:
        assert written.denominator
        ratio = Node("add", (level_node(end), number(shift))) if shift else level_node(end)
        function = scope.formula(difference(top, product(ratio, written.denominator)), place)
        return Fact(label, function, low, high, is_data=False, written=written)

    if written.low is not None and written.low == written.high and not tolerance:
        yield fact(key, written.low, ZERO, ZERO, ZERO)
        return
    if written.low is not None:
        yield fact(f"{key} (low)", written.low, -tolerance, ZERO, None)
    if written.high is not None:
        yield fact(f"{key} (high)", written.high, tolerance, None, ZERO)
