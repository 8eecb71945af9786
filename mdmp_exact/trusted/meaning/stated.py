"""The facts that are stated one by one, under `[marginals]` and `[moments]`."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import filterfalse
from itertools import product as combinations
from typing import Any

from flint import fmpq

from ...errors import ExpressionError, InputError, brief, listing, located
from ...refusals.facts import check_deviations, check_line, check_marginal, check_variances
from ...refusals.sizes import check_fact_count
from ..core.claims import Fact, Level, WrittenFact
from ..core.numbers import ZERO, number_text, short_text
from ..core.region import Region
from ..core.terms import Node, difference, number, product, total, variable
from ..couplings.marginal import Marginal, read_marginal
from ..couplings.support import Couplings
from ..finite import TABLE_LABEL, read_values
from ..language import Share, expression_text, mean_of
from ..real.formulas import Formula, fold, rational_constant
from .categories import numbered
from .facts import (
    Total,
    WrittenLine,
    constant_sign,
    end_texts,
    is_one_value,
    level_node,
    level_of,
    read_range,
    single_total,
)
from .means import Means, deviation, times
from .notation import SPREADS, STATISTICS, Scope, has_notation, parse_notation, read_level
from .supports import can_be_listed

_ANY_QUANTILE = "quantiles: quantile(f, p) in [a, b] means that the share of f < a is at most p, of f <= b at least p"


def read_marginals(entry: Mapping[str, Any], support: Region, scope: Scope, whole: Total) -> tuple[Region, list[Fact]]:
    """Give the support, with the laws that are named; and the facts of those that list their masses."""
    laws, listed, facts = dict[str, Marginal](), dict[str, dict[fmpq, fmpq]](), list[Fact]()
    total = single_total(whole, "[marginals]")
    for name, table in entry.items():
        axis = support.axes[support.names.index(name)]
        with located(place := f"[marginals] {brief(name)}"):
            if isinstance(table, str):
                laws[name] = read_marginal(table)
                if laws[name].axis != axis:
                    raise InputError("the axis must be that of the law")
                continue
            masses = {rational_constant(numbered(x, scope.labels)): rational_constant(y) for x, y in table.items()}
            check_marginal(name, masses.values(), len(table), map(short_text, filterfalse(axis.contains, masses)))
        given = sum(masses.values(), ZERO)
        listed[name] = {x: Share(masses[x], given) if total == 1 else total * masses[x] / given for x in sorted(masses)}
        for value, mass in listed[name].items():
            node = scope.categories.node(name, value)
            label, written = (
                f"{name} == {node.name or value}",
                WrittenFact(f"P({name} == {expression_text(node)})", mass, mass),
            )
            test, tree = (Node("==", (variable(name), x)) for x in (number(value), node))
            function = Formula(support.names, test, label, place, written=tree if node.name else None)
            facts.append(Fact(label, function, mass, mass, written=written))
    return Couplings(support.names, support.axes, support.where, laws=laws, masses=listed) if laws else support, facts


@dataclass(frozen=True, eq=False)
class Line:
    """``low <= key <= high``, with some notation. It holds at each value of the variables ``each``."""

    label: str
    place: str
    key: Node
    low: Node | None
    high: Node | None
    each: tuple[str, ...] = ()

    @property
    def is_symbolic(self) -> bool:
        return any(end and (end.variables or has_notation(end)) for end in (self.low, self.high))

    @property
    def levels(self) -> tuple[Level | None, Level | None]:
        low, high = (None if end is None else level_of(end) for end in (self.low, self.high))
        return low, low if self.low == self.high else high

    def widened(self, tolerance: fmpq) -> "Line":
        ends = ((self.low, -tolerance), (self.high, tolerance))
        low, high = (Node("add", (end, number(by))) if end and by else end for end, by in ends)
        return replace(self, low=low, high=high)

    def gaps(self) -> list[tuple[str, Node, fmpq | None, fmpq | None]]:
        """Give each end with a label, and with the range of the key less that end."""
        if self.low and self.low == self.high:
            return [(self.label, self.low, ZERO, ZERO)]
        low = [(f"{self.label} (low)", self.low, ZERO, None)] if self.low else []
        return [*low, *([(f"{self.label} (high)", self.high, None, ZERO)] if self.high else [])]

    def written(self, order: int, bottom: Node | None, is_derived: bool) -> WrittenFact:
        low, name, high = (expression_text(part) if part else "" for part in (self.low, self.key, self.high))
        if not (self.is_symbolic or self.each or self.key.op == "quantile"):
            return WrittenFact(name, *self.levels, order, bottom, is_derived)
        text = f"{name} >= {low}" if not high else " <= ".join(filter(None, (low, name, high)))
        text = f"{name} = {low}" if low == high else text
        text += f" at each value of {listing(self.each)} that has mass" * bool(self.each)
        reading = _ANY_QUANTILE * (self.key.op == "quantile")
        return WrittenLine(text, None, None, order, bottom, True, (self.low, self.key, self.high), self.each, reading)


def stated_lines(data: Any, support: Region, scope: Scope) -> Iterator[Fact | Line]:
    """Read a problem's `[moments]`."""
    rounded = data.get("rounded", False)
    for key, value in data.get("moments", {}).items():
        with located(place := f'[moments] "{brief(key)}"'):
            if re.fullmatch(TABLE_LABEL, key) and isinstance(value, dict) and set(value) == {"values", "mean"}:
                yield Fact(key, read_values(value["values"], support, key), *read_range(value["mean"], rounded))
                continue
            tree = parse_notation(key, scope.all_names)
            given = tree.args[1] if tree.op in ("E", "P") and tree.args[1:] else number(1)
            is_marked = isinstance(value, dict) and set(value) == {"each"}
            is_each = is_marked or (given.name in scope.names and not scope.is_condition(given))
            low, high = _read_ends(value["each"] if is_marked else value, rounded, scope, is_each, given.name)
            if rounded and tree.op == "sd" and low and high and low.value < 0 < high.value:
                low = number(0)  # A deviation that is printed as 0.0 lies from 0 to 0.05.
            outside, names = _outside(low, high), [x.name for x in (given.args if given.op == "and" else [given])]
            each = {x: support.axes[scope.names.index(x)] for x in names if (is_each or outside) and x in scope.names}
            unlisted = [name for name, axis in each.items() if not can_be_listed(axis)]
            used = (x for name in outside for x in scope.folded(variable(name)).variables)
            check_line(tree.op if given == number(1) else "given", used, each, unlisted)
            line = Line(key, place, tree if has_notation(tree) else mean_of(tree), low, high, tuple(each))
            is_plain = not (has_notation(tree) or line.is_symbolic)
            yield Fact(key, scope.formula(tree, place, key), *line.levels) if is_plain else line


def _read_ends(value: Any, rounded: bool, scope: Scope, is_each: bool, given: str) -> list[Node | None]:
    """In a value that has no other name, e and pi are constants, unless the line is about each value of one."""
    with suppress(ExpressionError):
        ends = [None if level is None else level_node(level) for level in read_range(value, rounded)]
        if not (is_each and given in ("e", "pi") and any(end and end.op != "number" for end in ends)):
            return ends
    return [None if text is None else parse_notation(text, scope.all_names) for text in end_texts(value)]


def _outside(*nodes: Node | None) -> set[str]:
    """Give the variables that stand in no mean."""
    kept = [node for node in nodes if node and node.op not in ("E", "P", *STATISTICS)]
    return set().union(*([node.name] if node.op == "variable" else _outside(*node.args) for node in kept))


def facts_of(line: Line, means: Means, support: Region, tolerance: fmpq) -> list[Fact]:
    """Give the plain facts of a line. An order keeps them all or none, and none without those that they rest on."""
    means.used.clear()
    with located(line.place):
        parts = [_plain(part, means, tolerance) for part in _parts(line, means, support)]
    facts, bottom = [fact for found, _ in parts for fact in found], None if line.each else parts[-1][1]
    order = max([0, *means.used, *(fact.function.degree or 0 for fact in facts if bottom or facts[1:])])
    written = line.written(order, bottom, bool(means.used))
    return [replace(fact, written=written) for fact in facts]


def _parts(line: Line, means: Means, support: Region) -> Iterator[Line]:
    """Give lines with constant ends: one for each value k of a given variable, or for each end that is not fixed."""
    if line.each:
        axes = [support.axes[support.names.index(name)] for name in line.each]
        f, given = map(means.filled, line.key.args)
        check_fact_count(math.prod(axis.size for axis in axes))
        others = [part for part in given.args if part.name not in line.each]
        for point in combinations(*axes):
            values = dict(zip(line.each, map(number, point), strict=True))
            shown = list(map(means.scope.categories.node, line.each, point))
            tests = (*(Node("==", pair) for pair in zip(map(variable, line.each), shown, strict=True)), *others)
            key = replace(line.key, args=(f, Node("and", tests) if tests[1:] else tests[0]))
            low, high = (end and fold(means.filled(end), values | means.scope.labels) for end in (line.low, line.high))
            at = ", ".join(node.name or number_text(node.value) for node in shown)
            yield Line(f"{line.label} at {at}", line.place, key, low, high)
    elif line.key.op in ("quantile", "sd") or all(end is None or means.fixed(end) for end in (line.low, line.high)):
        yield with_fixed_ends(line, means)
    else:
        for label, end, *gap in line.gaps():
            low, high = (None if x is None else number(0) for x in gap)
            yield Line(label, line.place, difference(line.key, end), low, high)


def with_fixed_ends(line: Line, means: Means) -> Line:
    if line.is_symbolic:
        low, high = (end and means.scope.folded(means.filled(end)) for end in (line.low, line.high))
        line = replace(line, low=low, high=low if low and high and is_one_value(low, high) else high)
    return replace(line, key=means.as_deviation(line.key))


def _plain(line: Line, means: Means, tolerance: fmpq) -> tuple[list[Fact], Node | None]:
    """Give the facts of a line with constant ends, and its denominator. A tolerance is about the key as written."""
    key, wide, of = line.key, line.widened(tolerance), partial(means.scope.formula, place=line.place)
    if key.op == "quantile":  # Some p-quantile lies in [a, b] just if P(f < a) <= p <= P(f <= b).
        f, p = means.filled(key.args[0]), single_total(means.mass) * read_level(key, means.scope)
        sides = ((f"{line.label} (low)", "<", wide.low, None, p), (f"{line.label} (high)", "<=", wide.high, p, None))
        return [Fact(label, of(Node(op, (f, end))), a, b, False) for label, op, end, a, b in sides if end], None
    if key.op in SPREADS and (key.op != "cov" or all(means.fixed(means.average(f)) for f in key.args)):
        f, g = map(means.filled, (key.args * 2)[:2])  # With the means known, it is about E[f*g].
        centre, unit = means.filled(product(means.average(f), means.average(g))), number(1)
        if key.op == "corr":
            check_variances(constant_sign(means.filled(Node("var", (h,)))) for h in (f, g))
            unit = means.filled(deviation(f, g))
        low, high = (end and product(number(means.mass[0]), total(centre, product(unit, end))) for end in squared(line))
        return [Fact(line.label, of(times(f, g)), *replace(line, low=low, high=high).levels)], None
    top, bottom, *_ = means.form(key)
    if bottom is None:
        return [Fact(line.label, of(top), *line.levels)], None
    facts = [Fact(label, of(difference(top, product(end, bottom))), a, b, False) for label, end, a, b in wide.gaps()]
    return facts, bottom  # That is a*E[g] <= E[f] <= b*E[g].


def squared(line: Line) -> list[Node | None]:
    """Give the ends of a line. For those of a standard deviation, give those of the variance."""
    ends, is_root = [line.low, line.high], line.key.op == "sd"
    check_deviations(constant_sign(end) for end in ends if end and is_root)
    return [(end.args[0] if end.op == "sqrt" else product(end, end)) if end and is_root else end for end in ends]
