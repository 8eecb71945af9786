"""The hypotheses of a proposition: the support, the names, and all that is known of the law."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from ...errors import listing
from ...traits import is_a_grid, require_finite
from ...trusted.core.claims import Fact, Level, WrittenFact
from ...trusted.core.functions import Term
from ...trusted.core.numbers import ZERO
from ...trusted.core.region import Axis
from ...trusted.core.terms import CONNECTIVES, Node, number, variable
from ...trusted.couplings.support import Couplings
from ...trusted.finite import FiniteSupport
from ...trusted.language import mean_of
from ...trusted.laws.latent import LatentLaw
from ...trusted.laws.packed import PackedSamples
from ...trusted.laws.uniform import Samples
from ...trusted.meaning.facts import PROBABILITY, WrittenLine, level_node
from ...trusted.meaning.notation import STATISTICS
from ...trusted.meaning.sources import LABELS_HAVE_DEGREE_1, Computed
from ...trusted.meaning.supports import can_be_listed
from ...trusted.real.formulas import Formula
from ...trusted.shapes import Shape
from ...trusted.symmetry import Symmetry
from ..prose import Part, Prose, Raw
from ..scenarios import MOST_COLUMNS
from .couplings import marginal_hypotheses, shortened
from .shapes import line_hypotheses, way
from .sheet import Sheet, with_probabilities

_MOST_SCANNED = 10**6
_MOST_MOMENTS, _LONGEST_MOMENT_BITS = 27, 40
"""Moments that are computed from a law are listed too, if they are few and short."""


def vector(sheet: Sheet) -> Part:
    whole = sheet.problem.support.names
    names: list[Part] = shortened(sheet, whole) if len(whole) > MOST_COLUMNS else [*map(variable, whole)]
    return names[0] if len(names) == 1 else sheet.prose.joined(names, "()")


def hypotheses(sheet: Sheet) -> list[str]:
    problem, prose = sheet.problem, sheet.prose
    if problem.mass == PROBABILITY:
        kind = "variable" if len(problem.support.names) == 1 else "vector"
        lines = [f"Let {prose.math(vector(sheet))} be a random {kind} with values in {support_text(sheet)}."]
    else:
        low, high = (None if end is None else prose.math(number(end)) for end in problem.mass)
        total = f"of {low}" if low == high else f"from {low} to {high}" if high else f"of at least {low}"
        lines = [
            f"Take a measure with a total mass {total} on the points {prose.math(vector(sheet))} of "
            f"{support_text(sheet)}.",
            f"Below, {prose.math('E')} is the sum against it, and {prose.math('P')} is the mass of a set.",
            "The masses need not be whole numbers.",
        ]
    parts = (marginal_hypotheses, _network, _names, _shapes, facts, _computed, _readings)
    return [*lines, *(line for part in parts for line in part(sheet))]


def support_text(sheet: Sheet) -> str:
    support, prose = sheet.problem.support, sheet.prose
    name, where = prose.math(sheet.support), support.where.node if isinstance(support.where, Term) else None
    where = support.where.tree if sheet.scope.categories and isinstance(support.where, Formula) else where
    if (
        isinstance(support, Couplings)
        and len(support.laws) == len(support.names) > MOST_COLUMNS
        and len(set(support.axes)) > 1
    ):
        ranges = "the product of the ranges of the laws below"
        return (
            f"the set {name} of the points of {ranges} where {prose.math(prose.holds(where))}"
            if where
            else f"{name}, {ranges}"
        )
    if not (is_a_grid(support) or isinstance(support, Couplings)):
        whole, where = _points(sheet), None
    else:
        whole = _grid(sheet)
    if whole is None:
        return f"the set {name} that {sheet.certificate()} lists"
    if where is None:
        return prose.math(sheet.support, "=", whole)
    return f"the set {name} of the points of {prose.math(whole)} where {prose.math(prose.holds(where))}"


def _grid(sheet: Sheet) -> Raw | None:
    axes = list(sheet.problem.support.axes)
    if any(len(values) > sheet.most for values in (*(axis.listed for axis in axes), *sheet.scope.categories.values())):
        return None
    sets = [_values(sheet, name, axis).text for name, axis in zip(sheet.scope.names, axes, strict=True)]
    if len(sets) > 1 and len(set(sets)) == 1:
        return sheet.prose.either(f"{sets[0]}^{len(sets)}", f"{sets[0]}^{{{len(sets)}}}")
    return Raw(f" {sheet.prose.raw('x')} ".join(sets)) if len(sets) <= sheet.most else None


def _values(sheet: Sheet, name: str, axis: Axis) -> Raw:
    if name not in (categories := sheet.scope.categories):
        return axis_set(sheet, axis)
    return sheet.prose.joined([categories.node(name, value) for value in axis], "{}")


def axis_set(sheet: Sheet, axis: Axis) -> Raw:
    prose = sheet.prose
    if can_be_listed(axis) and (axis.listed or axis.size <= 4):
        return prose.joined(list(map(number, axis)), "{}")
    low, high, step = axis.low, axis.high, axis.step
    if not step:
        ends = [prose.decimal(name) if end is None else number(end) for end, name in ((low, "-inf"), (high, "inf"))]
        return prose.joined(ends, "[("[low is None] + "])"[high is None])
    if low is not None:
        values = [low, low + step, None, high] if high is not None else [low, low + step, low + 2 * step, None]
    else:
        values = [None, high - 2 * step, high - step, high] if high is not None else [None, -step, ZERO, step, None]
    return prose.joined([prose.either("...", r"\dots") if value is None else number(value) for value in values], "{}")


def listed_points(support: FiniteSupport, most: int) -> list[tuple[fmpq, ...]] | None:
    """List the points of a support, or give None if it has more than ``most``."""
    points: list[tuple[fmpq, ...]] = []
    for ids in support.members():
        points += support.coordinates(ids[: most + 1])
        if len(points) > most or np.max(ids, initial=0) > _MOST_SCANNED:
            return None
    return points


def _points(sheet: Sheet) -> Raw | None:
    if (points := listed_points(require_finite(sheet.problem.support, "a list of points"), sheet.most)) is None:
        return None
    return sheet.prose.joined([_point(sheet, point) for point in points], "{}")


def _point(sheet: Sheet, point: Sequence[fmpq]) -> Part:
    values = sheet.coordinates(point)
    return values[0] if len(values) == 1 else sheet.prose.joined(values, "()")


def _network(sheet: Sheet) -> Iterator[str]:
    prose, links = sheet.prose, sheet.scope.network
    if not links:
        return
    if len(links) > sheet.most:
        yield f"Take the network of {len(links):,} links that {sheet.certificate()} lists."
    else:
        ends = {link: prose.words(f"'{a}' and '{b}'") for link, (a, b) in links.items()}
        yield f"In a network, {listing(f'{prose.math(variable(link))} joins {ends[link]}' for link in links)}."
    yield "A link works if its variable is 1. The word connected stands for the event that the links which work join "
    yield "the nodes that it names, or all the nodes if it names none."


def _names(sheet: Sheet) -> Iterator[str]:
    prose, written = sheet.prose, sheet.scope.written
    if len(written) > sheet.most:
        yield f"The other names stand for functions that {sheet.certificate()} defines."
    elif written:
        yield "Write"
        yield sheet.series([(variable(name), "=", tree) for name, tree in written.items()])
    if sheet.scope.events and any(_has_bare_event(tree, sheet.scope.events) for tree in _trees(sheet)):
        yield "A name whose values are 0 and 1 also stands for the event that it is 1."
    for function, letter in sheet.tabulated.items():
        if not sheet.label or (points := listed_points(function.support, sheet.most // 4)) is None:
            yield f"Let {prose.math(letter)} be the function whose values {sheet.certificate()} lists."
        else:
            heading, values = prose.math(letter), function.at(points)
            table = sheet.table_of_points(f"values-{letter.name}", points, heading, values, f"The function {heading}.")
            yield f"Let {prose.math(letter)} be the function in {table}."


def _trees(sheet: Sheet) -> list[Node]:
    trees = [sheet.asked, *sheet.scope.written.values()]
    for line in list(dict.fromkeys(fact.written for fact in sheet.problem.stated if fact.written))[: sheet.most]:
        if not isinstance(line, WrittenLine):
            trees.append(sheet.parsed(line.name))
        elif not line.each:
            trees += filter(None, line.parts)
    return trees


def _has_bare_event(tree: Node, events: Collection[str]) -> bool:
    is_about_events = tree.op in ("P", *CONNECTIVES)
    conditions = tree.args if is_about_events else tree.args[1:] if tree.op == "E" else ()
    return any(condition.name in events for condition in conditions) or any(
        _has_bare_event(arg, events) for arg in tree.args
    )


def _shapes(sheet: Sheet) -> Iterator[str]:
    problem, prose = sheet.problem, sheet.prose
    yield from line_hypotheses(sheet)
    for shape in problem.shapes:
        yield f"Assume that the masses of {prose.math(variable(shape.variable))} {_shape(sheet, shape)}."


def _shape(sheet: Sheet, shape: Shape) -> str:
    axis = shape.axis
    text = "are unimodal, with any mode" if shape.is_open else way(sheet, axis[shape.peak], axis.start, axis[-1])[1]
    text = f"are symmetric about {sheet.prose.math(shape.centre)}" if isinstance(shape, Symmetry) else text
    if shape.support.where is None:
        return text
    if len(axis.listed) > sheet.most:
        return f"at the values that {sheet.certificate()} lists for it {text}"
    return f"at the values {sheet.prose.math(axis_set(sheet, axis))} {text}"


def between(mean: Node, low: Level | None, high: Level | None) -> list[Part]:
    first, last = (None if end is None else level_node(end) for end in (low, high))
    return _relation(first, mean, last)


def _relation(low: Node | None, mean: Node, high: Node | None) -> list[Part]:
    if low is not None and (low == high or high is None):
        return [mean, "=" if high else ">=", low]
    assert high is not None
    below: list[Part] = [] if low is None else [low, "<="]
    return [*below, mean, "<=", high]


def as_stated(sheet: Sheet, fact: Fact) -> list[Part]:
    if fact.written:
        return _as_written(sheet, fact.written)
    return between(mean_of(sheet.tree(fact.function)), fact.low, fact.high)


def _as_written(sheet: Sheet, line: WrittenFact) -> list[Part]:
    if not isinstance(line, WrittenLine):
        return between(sheet.parsed(line.name), line.low, line.high)
    low, key, high = (part and with_probabilities(part) for part in line.parts)
    assert key
    return _at_each_value(sheet, line) if line.each else _relation(low, key, high)


def _at_each_value(sheet: Sheet, line: WrittenLine) -> list[Part]:
    """Write ``E[y | x] = x`` as ``E[y | x = k] = k for all k``, which no reader takes for a condition on x."""
    prose, letters = sheet.prose, {}
    for name in line.each:
        letters[name] = variable(prose.free_name("kjlmn"))
        prose = prose.with_names(letters[name].name)
    low, key, high = line.parts
    assert key

    def at_the_value(node: Node) -> Node:
        if node.op in ("E", "P", *STATISTICS):
            return node
        return letters.get(node.name) or replace(
            node, args=tuple(map(at_the_value, node.args)), name=node.name * (not node.args)
        )

    parts = key.args[1].args if key.args[1].op == "and" else key.args[1:]
    tests = tuple(Node("==", (part, letters[part.name])) if part.name in letters else part for part in parts)
    key = replace(key, args=(key.args[0], Node("and", tests) if tests[1:] else tests[0]))
    formula = _relation(low and at_the_value(low), with_probabilities(key), high and at_the_value(high))
    return [*formula, prose.either("for all", r"\ \mbox{for all}\ "), prose.joined(list(letters.values()))]


def stated_facts(sheet: Sheet) -> tuple[list[list[Part]], int]:
    """Give the first facts as they were written, and the number of the others."""
    kept = list({fact.written or fact: fact for fact in sheet.problem.listed_facts()[0]}.values())
    lines = [line.written for line in sheet.problem.kept_nonlinear]
    formulas = [*(as_stated(sheet, fact) for fact in kept[: sheet.most]), *(_as_written(sheet, x) for x in lines)]
    return formulas[: sheet.most], max(0, len(kept) + len(lines) - sheet.most)


def facts(sheet: Sheet) -> Iterator[str]:
    formulas, more = stated_facts(sheet)
    if formulas:
        yield "Assume that"
        yield sheet.series(formulas)
    if more:
        yield f"Assume also the {more:,} further facts that {sheet.certificate()} lists."


def moment_text(sheet: Sheet) -> str | None:
    """Say of which law the moments are given, if they are."""
    problem, prose = sheet.problem, sheet.prose
    if not isinstance(source := problem.source, Computed):
        return None
    marginal = f", and each variable's own up to order {source.marginal_order}," * (
        source.marginal_order > problem.order
    )
    if isinstance(law := source.law, LatentLaw):
        latent = Prose(prose.style, tuple(law.laws))
        values = [law.nodes[name] for name in problem.support.names]
        laws = [
            f"{latent.math(variable(name), '~')} {prose.words(str(latent_law))}"
            for name, latent_law in law.laws.items()
        ]
        of = f"{latent.math(values[0] if len(values) == 1 else latent.joined(values, '()'))}, "
        of += f"for {'independent ' * (len(laws) > 1)}{listing(laws)}"
    elif isinstance(law, Samples | PackedSamples):
        of = _sample(sheet, law)
    else:
        of = f"the uniform law on {prose.math(sheet.support)}"
    of += LABELS_HAVE_DEGREE_1 * bool(sheet.scope.categories)
    scaled = "" if problem.mass == PROBABILITY else "the total times "
    return f"the moments up to order {problem.order}{marginal} are {scaled}those of {of}"


def _sample(sheet: Sheet, law: Samples | PackedSamples) -> str:
    size = len(law.points) if isinstance(law, Samples) else law.size
    if not sheet.label or size > sheet.most or not isinstance(law, Samples):
        where = f", which {sheet.certificate()} lists" if sheet.label else ""
        return f"a sample with {size:,} distinct values{where}"
    heading, caption = "count" if all(weight.q == 1 for weight in law.weights) else "weight", "The given sample."
    return f"the sample in {sheet.table_of_points('sample', law.points, heading, law.weights, caption)}"


def listed_moments(sheet: Sheet) -> list[Fact]:
    """Give the computed moments, if they can be listed exactly."""
    problem = sheet.problem
    if not isinstance(problem.source, Computed) or problem.mass != PROBABILITY or not sheet.label:
        return []
    moments = problem.source.facts(problem.asked_order)
    are_short = all(
        isinstance(moment.low, fmpq) and moment.low.height_bits() <= _LONGEST_MOMENT_BITS for moment in moments
    )
    return moments if are_short and len(moments) <= _MOST_MOMENTS else []


def _computed(sheet: Sheet) -> Iterator[str]:
    if text := moment_text(sheet):
        moments = listed_moments(sheet)
        yield f"Assume that {text}{':' if moments else '.'}"
        if moments:
            yield sheet.prose.series([as_stated(sheet, fact) for fact in moments])


def _readings(sheet: Sheet) -> Iterator[str]:
    """The tolerance comes first: it widens the ratio itself."""
    if tolerance := sheet.problem.tolerance:
        yield f"Each of these facts may be off by {sheet.prose.math(number(tolerance))} either way."
    lines = [fact.written for fact in sheet.problem.listed_facts()[0] if fact.written]
    whole = [line for line in lines if isinstance(line, WrittenLine)]
    if any(line.reading for line in whole):
        yield "A fact about a quantile may hold for any quantile of its level: at most that share lies below its low "
        yield "end, and at least that share lies at or below its high end."
    if any(line.denominator for line in lines) or any(line.each for line in whole):
        yield f"A fact about a conditional or a ratio is {'then ' * bool(tolerance)}read with both sides multiplied by "
        yield "its denominator."
