"""`[independent]` as lines of `[moments]`.

A and B are independent just if P(A = a | B = b) = P(A = a) for all a, and all b with mass. If the law of A is known,
that is linear. It is plain for a value a with no mass, and for the last one it follows from the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, TypeAlias

from flint import fmpq

from ... import limits
from ...errors import InputError, brief, located
from ...refusals.sizes import check_fact_count
from ...threads import cached
from ...trusted.core.numbers import ONE
from ...trusted.core.terms import Node, number
from ...trusted.language import expression_text
from ...trusted.meaning.facts import order_of, single_total
from ...trusted.meaning.means import Means
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.sources import Computed
from ...trusted.real.formulas import fold
from ..name_ranges import joint_names
from ..python_numbers import exact
from .columns import Column, Key
from .facts import share_text
from .table import Count, CountTable

Law: TypeAlias = dict[tuple[Key, ...], str]
"""The share of each value that has mass."""
Side: TypeAlias = Sequence[Column]


def _names(side: Side) -> str:
    return f"({', '.join(column.name for column in side)})" if side[1:] else side[0].name


def _event(side: Side, keys: Sequence[Key]) -> str:
    return " and ".join(map(Column.condition, side, keys))


class Independence:
    """Laws are sought in the ``tables``, and then in the other facts of the ``problem``, which is read if need be."""

    def __init__(self, tables: Sequence[CountTable], problem: Callable[[], MomentProblem]) -> None:
        self.tables, self.problem = list(tables), problem

    def lines(self, entry: Any, column: Callable[[str], Column]) -> Iterator[tuple[str, Any]]:
        """Two sides with known laws have a known joint law, which another line may need."""
        if not hasattr(entry, "items"):
            raise InputError('[independent]: expected a table of lines such as z = "x, y"')
        pending = []
        for key, value in entry.items():
            with located(place := f"[independent] {brief(key)}"):
                first, second = (list(map(column, joint_names(names))) for names in (key, value))
                joint_names([x.name for x in (*first, *second)])
                if not (first and second):
                    raise InputError("name the variables that it is independent of")
            pending.append((place, first, second))
        while pending:
            left = []
            for place, first, second in pending:
                with located(place):
                    lines = self._of_sides(first, second)
                left += [(place, first, second)] * (lines is None)
                yield from lines or ()
            if len(left) == len(pending):
                place, first, second = left[0]
                raise InputError(
                    f"{place}: this is not linear in the law, unless the whole law of {_names(first)} or of "
                    f"{_names(second)} is known; give one under [marginals], by single values and with no cell hidden"
                )
            pending = left

    def _of_sides(self, first: Side, second: Side) -> list[tuple[str, Any]] | None:
        values = {column.name: self._values(column) for column in (*first, *second)}
        laws = [self._tabled(first), self._tabled(second)]
        if not any(laws):
            laws = [self._fixed(side, values) for side in (first, second)]
        if laws[0] and laws[1]:
            self._learn(first, second, laws[0], laws[1])
        known = [(law, *sides) for law, sides in zip(laws, ((first, second), (second, first)), strict=True) if law]
        if not known:
            return None
        law, side, other = min(known, key=lambda choice: len(choice[0]))
        check_fact_count((len(law) - 1) * math.prod(len(values[column.name]) for column in other))
        return [
            line for keys in list(law)[:-1] for line in _at_each_value(_event(side, keys), law[keys], other, values)
        ]

    def _values(self, column: Column) -> Sequence[Key]:
        if found := column.values or [keys[0] for keys in self._tabled([column]) or ()]:
            return found
        raise InputError(
            f"both sides must be finite, and {column.name} has too many values to list; otherwise this is not linear "
            f'with finitely many facts. Independence of a definition such as "{column.name} > 0" can be stated'
        )

    def _tabled(self, side: Side) -> Law | None:
        for table in self.tables:
            names = [column.name for column in table.columns]
            if all(x.name in names for x in side) and (law := table.law([names.index(x.name) for x in side])):
                return {keys: share_text(count, table.whole, ONE) for keys, count in law.items()}
        return None

    @cached
    def _means(self) -> Means:
        """A fact of a higher order would not be there at every order."""
        problem = self.problem()
        problem = replace(problem, asked_order=1 if isinstance(problem.source, Computed) else None)
        assert problem.scope
        return Means([x for x in problem.facts if order_of(x) <= 1], problem.scope, problem.mass, problem.support)

    def _fixed(self, side: Side, values: dict[str, Sequence[Key]]) -> Law | None:
        law, means = Law(), self._means
        if math.prod(len(values[column.name]) for column in side) > limits.DENSE_FACTS:
            return None
        for keys in product(*(values[column.name] for column in side)):
            if (mass := means.fixed(Node("P", (means.scope.parse(_event(side, keys)),)))) is None:
                return None
            if (share := fold(Node("mul", (mass, number(1 / single_total(means.mass)))))) != number(0):
                law[keys] = str(share.value) if share.op == "number" else expression_text(share)
        return law

    def _learn(self, first: Side, second: Side, *laws: Law) -> None:
        are_rational = all(set(share) <= set("0123456789/ ") for law in laws for share in law.values())
        if are_rational and math.prod(map(len, laws)) <= limits.FACTS:
            shares: dict[tuple[Key | None, ...], fmpq] = {
                (*a, *b): exact(p) * exact(q) for (a, p), (b, q) in product(*(law.items() for law in laws))
            }
            self.tables.append(CountTable([*first, *second], {x: Count(p, p) for x, p in shares.items()}, whole=ONE))


def _at_each_value(event: str, share: str, side: Side, values: dict[str, Sequence[Key]]) -> Iterator[tuple[str, Any]]:
    """One line serves all values of the variables. Those of a definition, or of an endless axis, are written out."""
    variables = [column.name for column in side if column.values and not column.is_defined]
    others = [column for column in side if column.name not in variables]
    for keys in product(*(values[column.name] for column in others)):
        given = _event(others, keys)
        if variables:
            yield f"P({event} | {', '.join(filter(None, [*variables, given]))})", {"each": share}
        else:
            yield f"P({event} and {given})", f"{share}*P({given})"
