"""What to keep of a problem that is too wide. Fewer facts, or fewer variables, give a bound that holds all the same."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

from ...trusted.core.numbers import ONE, ZERO
from ...trusted.core.region import Region
from ...trusted.core.terms import Node, number, total, variable
from .task import Sum

_Names: TypeAlias = frozenset[str]
_MANY_EVENTS = 100
"""Beside sums over the intersections of more events, their own probabilities are added up too."""


def singles_of(rows: Sequence[Sum]) -> list[Sum]:
    return [row for row in rows if len(row.node.variables) < 2]


def fewer_facts(region: Region, rows: Sequence[Sum]) -> Iterator[tuple[str, list[Sum]]]:
    """Give sets of rows that are narrower than all of them, each with words for it."""
    singles = singles_of(rows)
    if (sums := _symmetric_sums(region, rows)) and len(singles) + len(sums) < len(rows):
        events = [row for row in singles if row.node.op == "variable" and row.node.name in sums[0].node.variables]
        if len(events) > _MANY_EVENTS:
            count = Sum(tuple(row.facts[0] for row in events), total(*(row.node for row in events)))
            yield "the sums of the probabilities, and of those of the intersections", [count, *sums]
        else:
            yield "the sums of the probabilities of the intersections", [*singles, *sums]
    if (forest := _forest(rows)) and len(singles) + len(forest) < len(rows):
        yield "the facts about single variables, and about a tree of pairs", [*singles, *forest]


def _forest(rows: Sequence[Sum]) -> list[Sum]:
    """Take the pairs with the greatest means that close no circle. For a union, that gives Hunter's bound."""
    pairs: dict[_Names, list[Sum]] = defaultdict(list)
    for row in rows:
        if len(row.node.variables) == 2:
            pairs[row.node.variables].append(row)
    trees, kept = dict[str, set[str]](), []
    for names in sorted(pairs, key=lambda names: -max(abs(row.ends[0] or ZERO) for row in pairs[names])):
        small, large = sorted((trees.setdefault(name, {name}) for name in sorted(names)), key=len)
        if small is not large:
            large |= small
            trees |= dict.fromkeys(small, large)
            kept += pairs[names]
    return kept


def _symmetric_sums(region: Region, rows: Sequence[Sum]) -> list[Sum]:
    """Where all the intersections of k events are given, their sum is a function of the count."""
    events = {
        name
        for name, axis in zip(region.names, region.axes, strict=True)
        if axis.size == 2 and axis.ends == (ZERO, ONE)
    }
    classes: dict[int, dict[_Names, Sum]] = defaultdict(dict)
    for row in rows:
        is_product = row.node.op in ("mul", "and") and all(arg.op == "variable" for arg in row.node.args)
        if is_product and len(names := row.node.variables) > 1 and names <= events:
            classes[len(names)][names] = row
    found = []
    for size, members in classes.items():
        if len(members) == math.comb(len(names := frozenset().union(*members)), size):
            node = Node("binomial", (total(*map(variable, sorted(names))), number(size)))
            found.append(Sum(tuple(row.facts[0] for row in members.values()), node))
    return found


def deciding_variables(objective: Node, rows: Sequence[Sum], holds: bool) -> _Names | None:
    """Find events that settle a condition by taking their likely values: a path of a network, say, or a cut of a tree.

    Boole's inequality on those alone bounds its probability.
    """
    chances = {row.node.name: row.ends for row in rows if row.node.op == "variable"}

    @cache
    def risk(name: str, occurs: bool) -> float:
        end = chances.get(name, (None, None))[not occurs]
        return 1.0 if end is None else float(min(max(1 - end if occurs else end, ZERO), ONE))

    def cheapest(options: Sequence[dict[str, bool] | None], count: int) -> dict[str, bool] | None:
        ranked = sorted((x for x in options if x is not None), key=lambda x: sum(map(risk, x, x.values())))
        return (
            {name: value for option in ranked[:count] for name, value in option.items()}
            if len(ranked) >= count
            else None
        )

    @cache
    def settling(node: Node, holds: bool) -> dict[str, bool] | None:
        op, args = node.op, node.args
        if op in ("variable", "number"):
            return {node.name: holds} if op == "variable" else {} if bool(node.value) == holds else None
        if node.definition or op == "not" or (op == "!=" and args[1] == number(0)):
            return settling(node.definition.body if node.definition else args[0], holds != (op == "not"))
        if op == "connected":
            links = [
                (min(x.variables), int(a.value), int(b.value))
                for x, a, b in zip(args[1::3], args[2::3], args[3::3], strict=True)
            ]
            if holds:
                return dict.fromkeys(_paths(int(args[0].value), [(risk(x, True), x, a, b) for x, a, b in links]), True)
            return cheapest([{x: False for x, *ends in links if node in ends} for node in range(int(args[0].value))], 1)
        needed = len(args) if op in ("and", "mul", "min") else 1 if op in ("or", "max") else None
        if op in (">=", ">") and args[1].op == "number":
            inner = args[0].definition.body if args[0].definition else args[0]
            needed = int(args[1].value.ceil() if op == ">=" else args[1].value.floor() + 1)
            args = inner.args if inner.op == "add" else (inner,)
        if needed is None:
            return None
        return cheapest([settling(arg, holds) for arg in args], max(0, needed if holds else len(args) - needed + 1))

    try:
        return None if (found := settling(objective, holds)) is None else frozenset(found)
    except RecursionError:
        return None


def _paths(terminals: int, links: Sequence[tuple[float, str, int, int]]) -> set[str]:
    """Give the links of the shortest paths from the first terminal to the others."""
    leaving = defaultdict(list)
    for length, link, a, b in links:
        leaving[a].append((length, link, b))
        leaving[b].append((length, link, a))
    arrivals, waiting = dict[int, tuple[str, int]](), [(0.0, 0, "", 0)]
    while waiting:
        distance, node, link, before = heapq.heappop(waiting)
        if node not in arrivals:
            arrivals[node] = link, before
            for length, onward, other in leaving[node]:
                heapq.heappush(waiting, (distance + length, other, onward, node))
    found = set()
    for node in range(terminals):
        while node and node in arrivals:
            link, node = arrivals.pop(node)
            found.add(link)
    return found
