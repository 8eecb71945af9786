"""A second look at a parsed problem, for what its author may have meant otherwise. It adds notes, or refuses."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from flint import fmpq

from ..conversions import to_fmpq
from ..errors import InputError, brief, listing, located
from ..traits import axes_of
from ..trusted.core.numbers import ONE, ZERO, number_text, read_rational
from ..trusted.core.region import Axis
from ..trusted.core.terms import Node
from ..trusted.couplings.support import Couplings
from ..trusted.laws.latent import LatentLaw
from ..trusted.laws.named import ByMoments, CountingLaw, NamedLaw
from ..trusted.laws.reach import of_range, reach
from ..trusted.meaning.facts import PROBABILITY, WrittenLine
from ..trusted.meaning.notation import parse_notation
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.sources import Computed
from ..trusted.meaning.supports import can_be_listed
from .classes import dashed_ends
from .fixed_means import mean_doubts
from .networks import network_doubts
from .notation.doubts import expression_doubts, value_doubts
from .reading import Keys, Reading, is_for_each, listed, names_something
from .refused import require_taken
from .rounding import rounding_doubts

_MOST_DOUBTS = 8
_AS_A_LABEL = """ For a label, put it in single quotes too, as in "'0-20'"."""
_OTHER_READINGS = {
    "normal": "For a variance, write variance = ...",
    "exponential": "For a mean, write mean = ...",
    "gamma": "For a scale, write scale = ...",
    "lognormal": "Its logarithm has the mean mu, and the standard deviation sigma",
    "negative_binomial": "It counts the failures before success number n, where a success has the probability p",
}


def review(document: Keys, problem: MomentProblem, reading: Reading) -> None:
    doubts = [
        *_of_expressions(document, problem, reading),
        *_of_laws(problem),
        *_of_conventions(document, problem),
        *_of_counts(problem),
        *mean_doubts(document, problem, reading),
        *network_doubts(problem),
    ]
    doubts = list(dict.fromkeys([*doubts, *rounding_doubts(document, reading)]))
    _refuse_impossible_conditionals(problem)
    require_taken(problem.support, [*problem.objectives, *(fact.function for fact in problem.listed_facts()[0])])
    if "claims" in document and "objective" not in document:
        raise InputError("[claims]: they are figures for the bounds on an objective, and there is none")
    for doubt in [*doubts[:_MOST_DOUBTS], *dropped_facts(problem)]:
        reading.doubt(doubt)
    if len(doubts) > _MOST_DOUBTS:
        reading.doubt(f"There are {len(doubts) - _MOST_DOUBTS:,} more such notes.")


def _refuse_impossible_conditionals(problem: MomentProblem) -> None:
    """Such a fact would hold, but only by leaving its condition no mass."""
    assert problem.scope
    for written in (fact.written for fact in problem.stated if fact.written and fact.written.denominator):
        is_high = isinstance(written.low, fmpq) and written.low > 1 + problem.tolerance
        is_low = isinstance(written.high, fmpq) and written.high < -problem.tolerance
        if (is_high or is_low) and parse_notation(written.name, problem.scope.all_names).op == "P":
            raise InputError(f'[moments] "{brief(written.name)}": a probability lies from 0 to 1; for 30%, write 0.3')


def _of_counts(problem: MomentProblem) -> Iterator[str]:
    """Doubt ``1 - P(A)`` where P is a count."""
    names = [problem.notation, *(fact.written.name for fact in problem.stated if fact.written)]
    for name in names if problem.mass != PROBABILITY else ():
        if name.startswith("1 - P(") and "|" not in name and "/P(" not in name:
            yield f"With mass, P is a count, so {brief(name)} is no complement. For that, write P(not A)."


def review_objective(text: str, problem: MomentProblem, reading: Reading) -> None:
    require_taken(problem.support, problem.objectives)
    for doubt in _at("objective", expression_doubts(reading.as_typed(text), axes_of(problem), scope=problem.scope)):
        reading.doubt(doubt)


def _at(place: str, doubts: Iterable[str]) -> list[str]:
    with located(place):
        return [f"{place}: {doubt}" for doubt in doubts]


def _of_expressions(document: Keys, problem: MomentProblem, reading: Reading) -> Iterator[str]:
    axes = axes_of(problem)
    texts = [("objective", document.get("objective"))]
    texts += [
        (f'[moments] "{brief(reading.as_typed(key))}"', key)
        for key, value in document.get("moments", {}).items()
        if is_for_each(value) or not isinstance(value, dict)
    ]
    texts += [
        ("where", document.get("where")),
        *((f"[define] {name}", text) for name, text in document.get("define", {}).items()),
    ]
    for place, text in texts:
        if isinstance(text, str):
            typed, is_each = reading.as_typed(text), is_for_each(document.get("moments", {}).get(text))
            doubts = expression_doubts(typed, axes, place == "where", reading.has_events, problem.scope, is_each)
            yield from _at(place, doubts)
    if problem.decisions and (where := document["decide"].get("where")):
        allowed = problem.decisions.allowed
        doubts = expression_doubts(where, dict(zip(allowed.names, allowed.axes, strict=True)), True)
        yield from _at("[decide] where", doubts)
    symbolic = {x.written.parts[1] for x in problem.stated if isinstance(x.written, WrittenLine) and x.written.each}
    for key, value in document.get("moments", {}).items():
        ends = [] if isinstance(value, dict) else [end for end in listed(value) if read_rational(end) is None]
        is_each = bool(ends and symbolic and problem.scope and parse_notation(key, problem.scope.all_names) in symbolic)
        if is_each or any(map(names_something, ends)):
            for end in (end for end in ends if names_something(end)):
                doubts = expression_doubts(reading.as_typed(end), axes, False, reading.has_events, problem.scope)
                yield from _at(f'[moments] "{brief(key)}" = "{brief(end)}"', doubts)
            continue
        if isinstance(value, str) and read_rational(value) is None:
            yield from _at(f'[moments] "{brief(key)}" = "{brief(value)}"', value_doubts(value))
        for name in sorted(axes.keys() & {"e", "pi"}) if not isinstance(value, dict) else ():
            if any(re.search(rf"(?<![\w.]){name}\b", end) for end in listed(value)):
                yield f'[moments] "{brief(key)}": in its value, {name} was read as the constant, not as the variable.'
    if isinstance(problem.source, Computed) and isinstance(law := problem.source.law, LatentLaw):
        latent = {name: Axis(ZERO, fmpq(2), ONE) for name in document["moments_from"]["latent"]}
        latent |= {name: Axis(ZERO, ONE, ONE) for name, latent in law.laws.items() if _is_coin(latent)}
        for name, text in document["moments_from"]["values"].items():
            yield from _at(f"[moments_from] values, {name}", expression_doubts(reading.as_typed(text), latent))


def axis_doubts(name: str, texts: list[str], masses: int | None) -> Iterator[str]:
    """Doubt a short list that may stand for a range, unless its marginal lists as many ``masses``."""
    for text in texts if len(texts) < 1000 else ():
        if dashed_ends(text) or re.fullmatch(r"[0-9]+ ?[-\u2013] ?[0-9]+", text):
            yield f'[support] {name}: "{text}" was read as a difference. For a range, write "0..20".' + _AS_A_LABEL
    values = [value for text in texts[:4] if (value := read_rational(text)) is not None]
    if not len(values) == len(texts) in (2, 3) or values[0] >= values[1] or masses == len(texts):
        return
    low, high, *step = values
    ends = f"{number_text(low)}..{number_text(high)}"
    if step and 0 < step[0] < high - low and ((high - low) / step[0]).q == 1 and step[0] < high:
        yield f'[support] {name}: it has these three values only. For a range, write "{ends} step {texts[2]}".'
    if not step and (low, high) != (-ONE, ONE) and not (low.q == 1 and high - low == 1):
        fine = "" if low.q == high.q == 1 else f" step {number_text((high - low) / 100)}"
        yield (
            f"[support] {name}: it has the two values {listing(map(number_text, values))} only. For a range, write "
            f'"{ends}{fine}"; for the two values with no note, "{ends} step {number_text(high - low)}".'
        )


def _of_laws(problem: MomentProblem) -> Iterator[str]:
    """Doubt a uniform law that may be meant as a continuous one: the variable has more values than the law gives it."""
    if not (isinstance(problem.source, Computed) and isinstance(law := problem.source.law, LatentLaw)):
        return
    for (name, node), axis in zip(law.nodes.items(), problem.support.axes, strict=True):
        gap = axis.step if not can_be_listed(axis) else axis[1] - axis[0] if axis.size > 1 else None
        for latent in sorted(node.variables):
            latent_law = law.laws[latent]
            if (
                isinstance(latent_law, CountingLaw)
                and latent_law.name == "uniform"
                and latent_law.first != latent_law.last
                and gap is not None
                and (_is_coin(latent_law) or gap < 1)
                and gap < _step(node, law)
            ):
                yield (
                    f"[moments_from] latent, {latent}: it is {latent_law}, and not a continuous law. "
                    + (
                        f'For all the values of a finite {name} alike, use law = "uniform".'
                        if gap
                        else "For the continuous law, write continuous_uniform(low, high)."
                    )
                )


def _is_coin(law: CountingLaw | ByMoments) -> bool:
    return isinstance(law, CountingLaw) and (law.first, law.last) == (0, 1)


def _of_conventions(document: Keys, problem: MomentProblem) -> Iterator[str]:
    """Doubt a parameter with no name, where books and programs differ on what it is and the two readings differ too."""
    laws: list[tuple[str, str, NamedLaw]] = []
    if isinstance(problem.source, Computed) and isinstance(latent := problem.source.law, LatentLaw):
        texts = document["moments_from"]["latent"]
        laws += [(f"[moments_from] latent, {name}", texts[name], law) for name, law in latent.laws.items()]
    if isinstance(support := problem.support, Couplings):
        firsts = {document["marginals"][name]: name for name in reversed(list(support.laws))}
        laws += [(f"[marginals] {name}", text, support.laws[name].law) for text, name in reversed(firsts.items())]
    for place, text, law in laws:
        if isinstance(law, ByMoments) and law.name in _OTHER_READINGS:
            key, value = law.parameters[-1]
            is_standard = value == 1 and not (law.name == "lognormal" and law.parameters[0][1])
            if not (re.search(rf"(?i)\b{key}\s*=", text) or is_standard):
                yield (
                    f"{place}: it was read as {law}. {_OTHER_READINGS[law.name]}; "
                    f"for this reading with no note, write {key} = {number_text(value)}."
                )


def _step(node: Node, law: LatentLaw) -> fmpq:
    """Give a step of which all the values of an expression in whole numbers are multiples, apart from a shift."""
    terms = [arg for arg in node.args if arg.variables] if node.op == "add" else [node]
    try:
        return to_fmpq(reach(Node("add", tuple(terms)), dict.fromkeys(law.laws, of_range(Fraction(0), math.inf))).step)
    except InputError:
        return ONE


def dropped_facts(problem: MomentProblem) -> list[str]:
    """Say which typed facts the order drops, where it may have been set for `[moments_from]` alone."""
    cut = {fact.written or fact: fact for fact in problem.stated if problem.cuts(fact)}.values()
    dropped = [x.written.name if isinstance(x.written, WrittenLine) else f"E[{x.function.shown}]" for x in cut]
    dropped += [line.written.name for line in problem.nonlinear if line not in problem.kept_nonlinear]
    if not (dropped and problem.source):
        return []
    return [
        f"The order {problem.order} leaves out {len(dropped):,} fact(s) under [moments]: "
        f"{brief(listing(dropped[:5]), 200)}. To use them, raise the order."
    ]
