"""Which parts of a problem were read with a mean as a constant, and doubts about such readings."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from flint import fmpq

from ..errors import brief, listing
from ..refusals.facts import NotLinearError
from ..trusted.core.numbers import number_text
from ..trusted.core.terms import Node, number
from ..trusted.language import LABEL, expression_text
from ..trusted.meaning.facts import PROBABILITY, WrittenLine
from ..trusted.meaning.notation import STATISTICS, form_of, has_notation, parse_notation
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.spreads import Spread
from ..trusted.quantities import Quantile, Shortfall, Variance
from ..trusted.real.formulas import fold
from .reading import Keys, Reading, is_for_each

_PART_OF_A_LINE = re.compile(rf"( at (?:[-+0-9./e, ]|{LABEL})+)?( \((low|high)\))*$")


def has_derived_facts(problem: MomentProblem) -> bool:
    return bool(problem.nonlinear) or any(fact.written and fact.written.is_spread for fact in problem.stated)


def keys_above_the_order(problem: MomentProblem) -> set[str]:
    """Give the keys of `[moments]` whose lines rest on facts that the order drops."""
    lines = [(fact.label, fact.written) for fact in problem.stated if fact.written and fact.written.is_spread]
    for spread in (spread for spread in problem.nonlinear if isinstance(spread, Spread)):
        if isinstance(spread.written, WrittenLine) or any(map(has_notation, spread.line.key.args)):
            lines.append((spread.line.label, spread.written))
    labels = {label for label, written in lines if written.order > problem.order}
    return labels | set(map(line_of, labels))


def line_of(label: str) -> str:
    """Give the key of the line that a plain fact is a part of."""
    return _PART_OF_A_LINE.sub("", label)


def rests_on_facts(problem: MomentProblem) -> bool:
    """Tell whether the objective may have another reading beside fewer facts."""
    return rests_on_means(problem) or (isinstance(problem.quantity, Variance) and bool(problem.nonlinear))


def rests_on_means(problem: MomentProblem) -> bool:
    """Tell whether the objective's function has a constant in place of a mean."""
    if not (problem.notation and problem.scope):
        return False
    tree = parse_notation(problem.notation, problem.scope.all_names)
    if isinstance(problem.quantity, Variance | Quantile | Shortfall):
        return tree.op == "mul" or has_notation(tree.args[0])
    try:
        form_of(tree, problem.scope, problem.mass)
    except NotLinearError:
        return True
    return False


def mean_doubts(document: Keys, problem: MomentProblem, reading: Reading) -> Iterator[str]:
    assert problem.scope
    names = problem.scope.all_names
    marked = {parse_notation(key, names) for key, value in document.get("moments", {}).items() if is_for_each(value)}
    lines = [("objective", [parse_notation(problem.notation, names)])] if problem.notation else []
    for written in dict.fromkeys(fact.written for fact in problem.stated if fact.written):
        if not (written.is_spread or written.denominator):
            continue
        is_whole = isinstance(written, WrittenLine)
        low, key, high = (
            written.parts if isinstance(written, WrittenLine) else (None, parse_notation(written.name, names), None)
        )
        assert key
        lines.append((place := f'[moments] "{brief(expression_text(key))}"', [x for x in (low, key, high) if x]))
        if isinstance(written, WrittenLine) and written.each:
            yield from (f"{place}: {doubt}" for doubt in _of_each_value(written, problem) if key not in marked)
        elif key.op == "E" and key.args[-1].name in problem.support.names and key.args[1:] and not reading.has_events:
            x = key.args[1].name
            other = f"write a value that has {x} in it" if x not in ("e", "pi") else f"give a fact for {x} == 0 too"
            yield (
                f"{place}: it was read as given {x} == 1. For both values of {x}, {other}"
                + f', as in "3 + 0*{x}"' * (x not in ("e", "pi"))
                + f"; for this reading with no note, write {x} == 1."
            )
        if is_whole and key.op == "P" and key.args[1:]:
            yield from islice((f"{place}: {doubt}" for doubt in _impossible(low, high, problem)), 1)
    for place, trees in lines if problem.mass != PROBABILITY else ():
        for mean in (mean for tree in trees for mean in _sums_as_means(tree, any(map(_has_a_statistic, trees)), 0)):
            shown = brief(expression_text(mean))
            yield f"{place}: with mass, {shown} is a sum or a count. For a mean or a share, divide it by the total."


def _of_each_value(written: WrittenLine, problem: MomentProblem) -> Iterator[str]:
    assert problem.scope
    used = {name for end in written.parts[::2] if end for name in end.variables}
    if events := [name for name in written.each if name in problem.scope.events and name not in used]:
        yield f"it was read for both values of {listing(events)}. For the condition, write {events[0]} == 1."


def _impossible(low: Node | None, high: Node | None, problem: MomentProblem) -> Iterator[str]:
    """A conditional probability outside 0..1 holds, but only by leaving its condition no mass."""
    for end, sign in ((low, 1), (high, -1)):
        if (
            end is None
            or has_notation(end)
            or len(end.variables) > 1
            or end.variables.difference(problem.support.names)
        ):
            continue
        axes = {name: problem.support.axes[problem.support.names.index(name)] for name in end.variables}
        for values in [{name: number(x)} for name, axis in axes.items() for x in axis] or [{}]:
            found = fold(end, values)
            if found.op == "number" and sign * (found.value - fmpq(1, 2)) > fmpq(1, 2) + problem.tolerance:
                where = "".join(f" at {name} = {number_text(x.value)}" for name, x in values.items())
                yield f"its value is {number_text(found.value)}{where}, no probability. So that case has no mass."


def _sums_as_means(node: Node, is_inside: bool, divided: int) -> Iterator[Node]:
    """List the sums that stand inside another, or are multiplied by one, with nothing to divide them."""
    if node.op in ("E", "P") and is_inside and not divided and not node.args[1:]:
        yield node
    divided += node.op == "mul" and any(arg.op == "inv" for arg in node.args) and not _has_a_statistic(node)
    is_product = node.op == "pow" or (node.op == "mul" and sum(map(has_notation, node.args)) > 1)
    for arg in node.args:
        yield from _sums_as_means(arg, is_inside or is_product or node.op in ("E", "P"), divided)


def _has_a_statistic(node: Node) -> bool:
    """A spread or a quantile is of the shares, so a sum beside it was likely meant as a mean."""
    return node.op in STATISTICS or any(map(_has_a_statistic, node.args))
