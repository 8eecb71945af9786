"""The proof about a quantity: why some ordinary bounds imply the claim, and then each of those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from ...errors import listing
from ...trusted.claims import Case, UnboundedProof
from ...trusted.core.terms import Node, number, variable
from ...trusted.language import mean_of
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.multiples import Scaled
from ...trusted.meaning.notation import parse_notation
from ...trusted.meaning.problem import MomentProblem
from ...trusted.quantities import Need, Quantile, Quantity, Ratio, Shortfall, Variance
from ...trusted.real.formulas import Formula
from ...trusted.statement import has_unknown_mode
from ..prose import Part
from ..reasons import case_ranges, constants_text, range_text
from ..sums import substituted
from .duals import any_probability, bound_argument, clip_lines, is_short, refutation_argument
from .laws import ray_lines
from .setting import between
from .sheet import Sheet, with_probabilities

_MOST_ARGUED, _MOST_LISTED = 4, 12
"""Up to so many ordinary bounds are each argued; or else listed, and left to the certificate."""
_AROUND = (
    "A law whose mode lies in a range is a mixture of a law on that range, and one that is unimodal at the end of "
    "the range with the greater density"
)


def _formula(sheet: Sheet, pattern: str, **parts: Node) -> Node:
    """Fill in a formula in the notation. ``t`` and ``b`` are the letters for a threshold and for the bound."""
    parts |= {"t": sheet.time, "b": sheet.bound}
    return with_probabilities(substituted(parse_notation(pattern, parts), parts))


def meaning(sheet: Sheet) -> Iterator[str]:
    """Define a quantity on which books differ, and say for which laws it has a value."""
    quantity, prose = sheet.problem.quantity, sheet.prose
    if isinstance(quantity, Ratio):
        yield f"Assume also that {prose.math(_mean(sheet, quantity.bottom), '>', number(0))}."
    if isinstance(quantity, Variance | Quantile | Shortfall) and sheet.problem.mass != PROBABILITY:
        yield f"The quantity {prose.math(sheet.asked)} is that of the masses divided by their total."
    if isinstance(quantity, Quantile):
        below = prose.math(_formula(sheet, "P(f <= t)", f=quantity.f), ">=", number(quantity.total * quantity.level))
        yield f"Let {prose.math(sheet.asked)} be the least {prose.math(sheet.time)} with {below}."
    if isinstance(quantity, Shortfall):
        yield f"Let {prose.math(sheet.asked)} be the least value over {prose.math(sheet.time)} of "
        yield f"{prose.math(_shortfall_at(sheet, quantity))}."


def _mean(sheet: Sheet, tree: Node) -> Node:
    return Node("P", (tree,)) if sheet.scope.is_condition(tree) and tree.op != "mul" else mean_of(tree)


def _shortfall_at(sheet: Sheet, quantity: Shortfall) -> Node:
    return _formula(sheet, "t + E[max(f - t, 0)]/tail", f=quantity.f, tail=number(quantity.tail))


def _principle(sheet: Sheet, quantity: Quantity, sign: int, case: Case) -> Iterator[str]:
    """Say why claims of the kind of a case's needs suffice."""
    prose, at = sheet.prose, case.at
    t, b, word = prose.math(sheet.time), prose.math(sheet.bound), "at least" if sign > 0 else "at most"
    chosen = f"; take {prose.math(sheet.time, '=', at[0])}" if len(at) == 1 and is_short(at[0]) else ""
    here = f"; here {prose.math(sheet.bound, '=', case.bound)}" if is_short(case.bound) else ""
    if isinstance(quantity, Ratio) and at:
        yield f"Then no {sheet.law} has a positive denominator."
    elif isinstance(quantity, Ratio):
        gap = _formula(sheet, "E[top - b*bottom]", top=quantity.top, bottom=quantity.bottom)
        holds = prose.math(gap, ">=" if sign > 0 else "<=", number(0))
        yield f"The denominator is positive, so the quantity is {word} {b} just if {holds}{here}."
    elif isinstance(quantity, Quantile):
        below = _formula(sheet, "P(f < b)" if sign > 0 else "P(f <= b)", f=quantity.f)
        holds = prose.math(below, "<" if sign > 0 else ">=", number(quantity.total * quantity.level))
        yield f"The quantile is {word} {b} if {holds}{here}."
    elif isinstance(quantity, Variance):
        if not at:
            yield "No variance is negative." if sign > 0 and not quantity.stated[0] else "This is one of the facts."
            return
        spread, square = _formula(sheet, "var(f)", f=quantity.f), _formula(sheet, "E[(f - t)^2]", f=quantity.f)
        shift = _formula(sheet, "(E[f] - t)^2", f=quantity.f)
        scaled = ", once each sum is divided by the total" * (quantity.total != 1)
        if sign < 0:
            yield f"For every {t}, {prose.math(spread, '<=', square)}{scaled}{chosen}."
        else:
            yield f"For every {t}, {prose.math(spread, '=', square, '-', shift)}{scaled}."
            yield f"Cut the range of the mean into stretches. On each, fix a {t}, and bound the last term by its "
            yield f"value at the farther end{_stretches(sheet, at)}."
            if len(at) % 2 == 0:
                under, over = (_formula(sheet, f"E[{op}(f - t, 0)^2]", f=quantity.f) for op in ("max", "min"))
                yield f"A stretch may be endless: the variance is at least {prose.math(under)} if the mean is at most "
                yield f"{t}, and at least {prose.math(over)} if the mean is at least {t}."
    elif isinstance(quantity, Scaled):
        times, plus = (prose.math(prose.decimal(text)) for text in constants_text(quantity))
        yield f"The quantity is {prose.math(mean_of(quantity.f))} times one constant, plus another."
        yield f"They are about {times} and {plus}, and are enclosed in interval arithmetic."
    elif isinstance(quantity, Shortfall):
        yield from _of_a_shortfall(sheet, quantity, sign, at, chosen)


def _stretches(sheet: Sheet, at: tuple[fmpq, ...]) -> str:
    if len(at) > _MOST_LISTED or not all(map(is_short, at)):
        return ""
    math, stretches = sheet.prose.math, zip(at[::2], at[1::2], at[2::2], strict=False)
    return ": " + listing(
        f"{math(sheet.time, '=', t)} for a mean "
        + (f"from {math(low)} to {math(high)}" if low < high else f"of {math(low)}")
        for low, t, high in stretches
    )


def _of_a_shortfall(sheet: Sheet, quantity: Shortfall, sign: int, at: tuple[fmpq, ...], chosen: str) -> Iterator[str]:
    prose, value = sheet.prose, sheet.prose.math(_shortfall_at(sheet, quantity))
    if sign < 0:
        yield f"The shortfall is at most {value} for every {prose.math(sheet.time)}{chosen}."
    elif not at:
        yield "The shortfall is at least the mean."
    else:
        has_shares = at[:1] == at[1:2]
        at = at[1::2] if has_shares else at
        is_listed = len(at) <= _MOST_LISTED and all(map(is_short, at))
        cuts = prose.math(prose.joined(at)) if is_listed else f"the {len(at):,} thresholds in {sheet.certificate()}"
        yield f"The function {value} is convex in {prose.math(sheet.time)}. Cut the line at {cuts}."
        yield f"The probabilities of {prose.math(quantity.f)} beyond the outer cuts bound its slope outside them."
        shared = ", but for a fixed share of those above the lower one" * has_shares
        yield f"Between two cuts, leave out of the mean all values below the upper one{shared}."
        yield "That gives a linear function below it, which need be bounded at the cuts alone."


def _supposed(sheet: Sheet, case: Case) -> str:
    math, parts = sheet.prose.math, []
    for unknown, ends in case_ranges(sheet.problem, case):
        if isinstance(unknown.function, Formula):
            name: str = math(mean_of(unknown.function.tree))
        else:
            name = f"the mode of {math(variable(unknown.text.split()[-1]))}"
        parts.append(f"{name} is {range_text(ends, math)}")
    return listing(parts)


def cases_argument(sheet: Sheet, cases: tuple[Case, ...], sign: int, role: str) -> Iterator[str]:
    """Argue a side's cases, or those that refute the facts. An empty line starts a paragraph."""
    problem, count = sheet.problem, sum(len(case.steps) or 1 for case in cases)
    bounded = [case for case in cases if not case.refutation]
    if not cases:
        yield any_probability(sign)
    if problem.quantity and bounded and len(cases) == 1:
        yield from _principle(sheet, problem.quantity, sign, bounded[0])
    elif bounded and count > _MOST_ARGUED:
        yield from _in_general(sheet, sign, bounded)
    if len(cases) > 1 and count > _MOST_ARGUED:
        if problem.open_lines:
            yield f"The {'modes and means' if problem.unknowns else 'modes'} fall into ranges."
            yield f"{_AROUND}."
        elif problem.unknowns:
            names = "modes and means" if has_unknown_mode(problem) else "means"
            yield f"The {names} that are not known fall into {len(cases):,} ranges."
            yield "In each, the facts imply some that are linear in the law."
        else:
            yield f"The modes fall into {len(cases):,} ranges."
            yield "In each, the masses rise before the range and fall after it."
        yield f"For each range, {sheet.certificate()} has dual functions that show from those facts that "
        yield f"no {sheet.law} fits{', or else that the bound holds' if bounded else ''}."
        return
    for place, case in enumerate(cases, 1):
        narrowed, name = problem.within(case.ranges, case.pivots), role if len(cases) == 1 else f"{role}-case-{place}"
        if case.ranges:
            yield from [""] * (place > 1)
            yield f"Suppose that {_supposed(sheet, case)}."
            if narrowed.open_lines:
                yield f"{_AROUND}, here {listing(map(sheet.prose.math, case.pivots))}."
        if case.refutation:
            yield from refutation_argument(sheet, narrowed, case.refutation, name)
            continue
        assert problem.quantity
        yield from _principle(sheet, problem.quantity, sign, case) if len(cases) > 1 else ()
        yield from _steps(sheet, narrowed, case, problem.quantity.needs(case.bound, sign, case.at), name)


def _in_general(sheet: Sheet, sign: int, cases: Sequence[Case]) -> Iterator[str]:
    """State the principle with no choice, as each case has its own."""
    case, bounds = cases[0], [case.bound for case in cases]
    quantity = sheet.problem.quantity
    assert quantity
    if not isinstance(quantity, Variance | Shortfall):
        weakest = sign * min(sign * bound for bound in bounds)
        yield from _principle(sheet, quantity, sign, case._replace(bound=weakest, at=()))
    else:
        yield "In each case, a bound on this quantity follows from bounds on a few expectations."


def _steps(sheet: Sheet, problem: MomentProblem, case: Case, needs: list[Need], role: str) -> Iterator[str]:
    prose = sheet.prose
    if not needs:
        return
    where = "in the mean under each law of this shape" if sheet.shaped else f"throughout {prose.math(sheet.support)}"
    numbers = [case.bound, *case.at, *(need.level for need in needs), *(step.bound for step in case.steps)]
    if len(needs) > _MOST_LISTED or not all(map(is_short, numbers)):
        count = "one bound on an expectation" if len(needs) == 1 else f"{len(needs):,} bounds on expectations"
        yield f"That leaves {count}. The numbers are too {'long' if len(needs) <= _MOST_LISTED else 'many'} to print; "
        yield f"{sheet.certificate()} has them, and for each bound a combination of the facts' functions that "
        yield f"lies on one side of its function {where}."
        yield from clip_lines(sheet, [step.dual.tree for step in case.steps])
        return
    needs = [need._replace(tree=need.tree and _tidied(need.tree)) for need in needs]
    if needs[0].tree is not None:
        yield "So it is enough to show that"
        yield prose.series([_claim(sheet, problem, need) for need in needs])
    if len(needs) > _MOST_ARGUED:
        yield f"For each, {sheet.certificate()} has a combination of the facts' functions that lies on one side of "
        yield f"its function {where}, and whose mean the facts bound."
        yield from clip_lines(sheet, [step.dual.tree for step in case.steps])
        return
    for place, (need, step) in enumerate(zip(needs, case.steps, strict=True), 1):
        yield from [""] * (len(needs) > 1)
        ordinary, name = problem.asking(problem.function(need.tree)), f"{role}-step-{place}" if len(needs) > 1 else role
        margin = _claim(sheet, problem, need)[1:] if step.bound != need.level else ()
        yield from bound_argument(sheet, ordinary, step, need.sign, step.bound, name, margin)


def _tidied(tree: Node) -> Node:
    """Leave out the factors 1 and the terms 0 that a reduction's choice of numbers brings."""
    args = tuple(map(_tidied, tree.args))
    if (tree.op == "mul" and number(0) in args) or (tree.op == "neg" and args == (number(0),)):
        return number(0)
    if tree.op in ("add", "mul"):
        neutral = number(int(tree.op == "mul"))
        args = tuple(arg for arg in args if arg != neutral) or (neutral,)
        return args[0] if len(args) == 1 else replace(tree, args=args)
    return replace(tree, args=args)


def _claim(sheet: Sheet, problem: MomentProblem, need: Need) -> list[Part]:
    relation = (">" if need.sign > 0 else "<") + ("" if need.is_strict else "=")
    return [mean_of(sheet.tree(problem.function(need.tree))), relation, number(need.level)]


def unbounded_argument(sheet: Sheet, reason: UnboundedProof, sign: int) -> Iterator[str]:
    """Say why a quantity has no finite bound."""
    quantity, prose, where = sheet.problem.quantity, sheet.prose, sheet.certificate()
    assert quantity
    if reason.kind == "pole":
        yield f"A second {sheet.law} in {where} fits the facts, with the denominator 0 and a "
        yield f"{'negative' if sign > 0 else 'positive'} numerator. Mix it with ever less of the first."
    elif reason.kind == "vanishing" and isinstance(quantity, Quantile):
        yield f"Beside some fixed atoms, {where} has masses that run off on paths, while the facts still hold."
        yield "They weigh enough to take the quantile with them."
    elif reason.kind == "vanishing" and reason.at:
        yield f"There are masses in {where} with the numerator and the denominator 0 at each atom. What they lack of "
        yield "the facts is made up by a vanishing mass, on a path along which the ratio has no bound."
    elif reason.kind == "vanishing":
        yield f"A second {sheet.law} in {where} fits the facts, with the numerator and the denominator 0 at each atom."
        yield "It can absorb a tiny mass on a path along which their ratio has no bound."
    else:
        mean = quantity.unbounded_mean(sign, reason.at)
        gain = prose.math(mean_of(sheet.tree(sheet.problem.function(mean.tree))))
        guard = mean.guard and prose.math(*between(mean_of(mean.guard), mean.low, mean.high))
        held = f" among the {sheet.law}s with {guard}" if guard else ""
        yield f"It is enough that {gain} has no bound{held}. Start from a {sheet.law} that {where} gives for this."
        if reason.proof.ray:
            yield from ray_lines(sheet, reason.proof.ray, gain)
        else:
            yield "Any multiple of a further measure there can be added to it, which moves that sum without end."
