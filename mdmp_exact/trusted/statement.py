"""What a certificate proves, in words. All of it is printed from the parsed problem, and never from a file's text.

An expression or a number is never cut. A list is cut only after ``most`` items, and then says how many it has.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, groupby

import numpy as np
from flint import fmpq

from .. import limits
from ..errors import CertificateError, InputError
from .certificate import Accepted
from .claims import INFINITE, Proof, SideProof
from .core.claims import Fact, Level, Witness, WrittenFact
from .core.functions import Function, Term
from .core.numbers import ZERO, Point, Real, decimal_text, number_text
from .core.polynomials import terms
from .core.region import Axis, Region
from .core.statement import LONGEST_EXACT_BITS, agree, bound_line, have_common_digits, valid_text
from .couplings.slices import Boxes
from .couplings.support import Couplings
from .finite import FiniteSupport, Table
from .language import RANGE_OF_NAMES, expression_text, list_text, names_in_range
from .meaning.categories import NO_CATEGORIES, Categories
from .meaning.facts import PROBABILITY, WrittenLine, level_text, mean_text
from .meaning.notation import parse_notation
from .meaning.problem import Decisions, MomentProblem
from .meaning.sources import Computed
from .meaning.supports import can_be_listed
from .quantities import Need
from .real.evaluate import midpoint
from .shapes import WHOLE_AXIS, Mixtures, Shaped
from .symmetry import Mirrored

WHOLE = 2 * limits.FACTS
"""More than a problem has facts, so that only long tables of values are cut."""
BRIEF = 12
_NEED_DIGITS, _WEIGHT_DIGITS = 20, 15


def axis_text(axis: Axis, most: int, is_listed: bool = True) -> str:
    is_listed = is_listed and can_be_listed(axis)
    if is_listed and (axis.listed or axis.size <= 2):
        values = list_text(range(axis.size), lambda k: number_text(axis[k]), most)
        return f"{{{values}{f', up to {number_text(axis[-1])}' if axis.size > most else ''}}}"
    low = "-inf" if axis.low is None else number_text(axis.low)
    high = "inf" if axis.high is None else number_text(axis.high)
    if axis.step == 1 and (is_listed or not axis.floor(ZERO)):
        return f"{'' if is_listed else 'the whole numbers '}{low}..{high}"
    return f"{low}..{high} step {number_text(axis.step)}" if axis.step else f"real {low}..{high}"


def names_text(names: Sequence[str], most: int) -> str:
    """Write some names, as a range if they are one."""
    with suppress(InputError):
        if (match := RANGE_OF_NAMES.fullmatch(f"{names[0]}..{names[-1]}")) and names_in_range(match) == list(names):
            return match[0]
    return list_text(names, str, most)


def shape_text(line: Shaped) -> str:
    if isinstance(line, Mirrored):
        peak = ", and unimodal" * isinstance(line.half, Mixtures)
        return f"a law that is symmetric about {number_text(line.centre)}{peak}"
    assert isinstance(line, Mixtures)
    names, mode = {line.axes[0].high: "increasing", line.axes[0].low: "decreasing"}, number_text(line.mode)
    shape = "unimodal, at some mode" if line.free else names.get(line.mode, f"unimodal at {mode}")
    atom = "" if line.step else f", and perhaps an atom at {'that mode' if line.free else mode}"
    return f"{'masses that are' if line.step else 'a density that is'} {shape}{atom}"


def marginals_text(support: Couplings, most: int) -> str:
    runs = groupby(filter(support.laws.__contains__, support.names), support.laws.__getitem__)
    return list_text([f"{names_text(list(names), most)} ~ {law}" for law, names in runs], str, most, "; ")


def categories_of(problem: MomentProblem) -> Categories:
    return problem.scope.categories if problem.scope else NO_CATEGORIES


def support_text(support: Region, most: int, categories: Categories = NO_CATEGORIES) -> str:
    def values(name: str, axis: Axis) -> str:
        labels = [categories[name][value] for value in axis] if name in categories else []
        return f"{{{list_text(labels, str, most)}}}" if labels else axis_text(axis, most)

    if isinstance(support, Shaped):
        note = "" if support.where is None else f", {WHOLE_AXIS}"
        if support.names[1:] or note:
            shapes = (f"; {line.names[0]} has {shape_text(line)}{note}" for line in support.lines)
            return support_text(support.points, most, categories) + "".join(shapes)
        return f"{support.names[0]} in {axis_text(support.axes[0], most, False)}, with {shape_text(support)}"
    if isinstance(support, FiniteSupport) and support.listed is not None:
        point_text = partial(categories.point_text, support.names)
        points = list_text(range(support.size), lambda k: point_text(support.coordinates(np.array([k]))[0]), most)
        text = f"({', '.join(support.names)}) in {{{points}}}"
    elif len(support.names) > min(most, limits.FEW_VARIABLES):
        runs = groupby(zip(support.names, support.axes, strict=True), lambda pair: values(*pair))
        text = list_text([f"{names_text([x for x, _ in run], most)} in {axis}" for axis, run in runs], str, most, "; ")
    else:
        text = ", ".join(f"{x} in {values(x, axis)}" for x, axis in zip(support.names, support.axes, strict=True))
    if isinstance(where := support.where, bytes):
        return f"{text}, where this table is 1: {list_text(where, str, most)} ({where.count(1):,} points are left)"
    return text if where is None else f"{text}, where {where.shown if categories else expression_text(where.node)}"


def as_written(fact: Fact) -> WrittenFact:
    return fact.written or WrittenFact(mean_text(fact.function), fact.low, fact.high)


def fact_text(fact: Fact, text_of: Callable[[Level], str] = level_text) -> str:
    return written_text(as_written(fact), text_of)


def written_text(line: WrittenFact, text_of: Callable[[Level], str] = level_text) -> str:
    if isinstance(line, WrittenLine):
        return line.name
    mean, (low, high) = line.name, (None if end is None else text_of(end) for end in (line.low, line.high))
    if line.low == line.high:
        return f"{mean} = {low}"
    return f"{low} <= {mean} <= {high}" if low and high else f"{mean} >= {low}" if low else f"{mean} <= {high}"


def problem_lines(problem: MomentProblem, most: int = WHOLE) -> list[str]:
    """State the support, and all that is known of the distribution."""
    lines = [f"support: {support_text(problem.support, most, categories_of(problem))}"]
    lines += [f"marginals: {marginals_text(problem.support, most)}"] if isinstance(problem.support, Couplings) else []
    if problem.scope and (links := list(problem.scope.network.items())):
        joins = list_text(links, lambda link: "{} joins '{}' and '{}'".format(link[0], *link[1]), most, "; ")
        lines.append(f"network: {joins}")
    if problem.scope and (named := list(problem.scope.written.items())):
        lines.append(f"define: {list_text(named, lambda pair: f'{pair[0]} = {expression_text(pair[1])}', most, '; ')}")
    if problem.decisions:
        lines.append(f"decide: {decisions_text(problem.decisions, most)}")
    if problem.mass != PROBABILITY:
        lines.append(f"mass: {_mass_text(problem)}")
    kept, dropped = ([*{fact.written or fact: fact for fact in facts}.values()] for facts in problem.listed_facts())
    if said := [*map(as_written, kept), *(line.written for line in problem.kept_nonlinear)]:
        lines.append(f"facts: {list_text(said, written_text, most, '; ')}")
    if isinstance(problem.source, Computed):
        scale = "" if problem.mass == PROBABILITY else ", each times the total"
        lines.append(f"facts: {problem.source.describe(problem.order, most, categories_of(problem))}{scale}")
    elif not (said or isinstance(problem.support, Couplings)):
        lines.append("facts: none")
    if any(fact.written and fact.written.denominator for fact in kept):
        lines.append("ratios: E[f]/E[g] in [a, b] means a*E[g] <= E[f] <= b*E[g]; so P(B | A) is free if A has no mass")
    lines += sorted({line.reading for line in said if isinstance(line, WrittenLine)} - {""})
    if problem.tolerance:
        lines.append(f"tolerance: each of these facts may be off by {number_text(problem.tolerance)} either way")
    if unused := len(dropped) + len(problem.nonlinear) - len(problem.kept_nonlinear):
        lines.append(f"not used: {unused:,} listed moment(s) above order {problem.order}")
    lines += [f"shape: {shape.describe()}" for shape in problem.shapes]
    functions = (problem.objective, *(fact.function for fact in kept))
    return lines + [function.describe(most) for function in functions if isinstance(function, Table)]


def decisions_text(decisions: Decisions, most: int) -> str:
    goal = "maximize the lower" if decisions.sign > 0 else "minimize the upper"
    return f"{goal} bound, over {support_text(decisions.allowed, most)}"


def chosen_text(decisions: Decisions) -> str:
    return ", ".join(f"{x} = {number_text(y)}" for x, y in zip(decisions.allowed.names, decisions.chosen, strict=True))


def _mass_text(problem: MomentProblem) -> str:
    low, high = (None if end is None else number_text(end) for end in problem.mass)
    total = low if low == high else f"from {low} to {high}" if high else f"at least {low}"
    return f"the total is {total}; E is a sum and P a count, over masses that need not be whole numbers"


def claim_line(problem: MomentProblem, side: str, whole: Proof) -> str:
    """State what one side of an accepted certificate proves. With decisions, it is sharp if none guarantees more."""
    proof, digits = whole.sides[side], whole.digits
    if problem.decisions and isinstance(proof, SideProof):
        best = whole.best if whole.best and agree(proof.bound, whole.best.bound, digits) else None
        limit, law = (best.bound, best.rivals[0].witness) if best else (None, None)
        proof = replace(proof, attained=limit, witness=law, is_loose=False)
    asked = f"with {chosen_text(problem.decisions)}, {problem.asked}" if problem.decisions else problem.asked
    if isinstance(proof, SideProof):
        needs = problem.quantity.domain if problem.quantity else []
        domain = "".join(f" and has {need_text(problem, need, need.level)}" for need in needs)
        return bound_line(asked, domain, side, proof, digits)
    if proof.status == "sharp":
        return f"proved: {asked} has no finite {side} bound, over the distributions that fit"
    claim = f"{asked} {'>=' if side == 'lower' else '<='} {INFINITE[side]}"
    return f"no {side} bound is proved but {claim} ({valid_text(side, proof.attained, digits)})"


def need_text(problem: MomentProblem, need: Need, level: fmpq) -> str:
    """Write a claim about a mean. A long level is rounded outward."""
    relation = (">" if need.sign > 0 else "<") + ("" if need.is_strict else "=")
    is_short = level.height_bits() <= LONGEST_EXACT_BITS
    value = number_text(level) if is_short else decimal_text(level, _NEED_DIGITS, -need.sign)
    is_event = need.tree is not None and problem.scope is not None and problem.scope.is_condition(need.tree)
    shown = problem.function(need.tree).shown
    return f"{f'P({shown})' if is_event else f'E[{shown}]'} {relation} {value}"


def answer_lines(accepted: Accepted) -> list[str]:
    """State what a certificate proves beside any sides."""
    proof, names = accepted.proof, accepted.problem.support.names
    if (decisions := accepted.problem.decisions) and proof.sides:
        if not proof.best:
            return ["not proved: that no other decision is better"]
        way, bound = "a lower bound above" if decisions.sign > 0 else "an upper bound below", proof.best.bound
        return [f"proved: no allowed decision has {way} {decimal_text(bound, proof.digits + 1, decisions.sign)}"]
    if isinstance(proof.feasible, Boxes):
        return ["proved: a law fits. The certificate lists it, by boxes of slices of the marginals."]
    if law := proof.feasible:
        weights = shown_weights(law, accepted.weights["feasible"], proof.digits)
        parts, labels = shown_law(accepted.problem.support, law.points, weights), categories_of(accepted.problem)
        return [f"proved: this law fits: {law_text(names, *parts, bool(law.corrected_atoms), labels)}"]
    if isinstance(accepted.problem.support, Couplings) and not proof.sides:
        return ["proved: no distribution with these marginals fits the facts."]
    has_mode = bool(proof.refuted) and has_unknown_mode(accepted.problem)
    return [f"proved: {no_law_text(has_mode)}"] if proof.infeasible or proof.refuted else []


def has_unknown_mode(problem: MomentProblem) -> bool:
    return len(problem.all_unknowns) > len(problem.unknowns)


def no_law_text(has_open_shape: bool) -> str:
    return f"no distribution on this support has these moments{' and this shape' if has_open_shape else ''}."


def shown_weights(law: Witness, checked: Sequence[Real], digits: int) -> list[fmpq]:
    """Show a stated weight only if it has the digits of the one that was checked."""
    pairs = zip(law.weights, map(midpoint, checked), strict=True)
    return [stated if have_common_digits(stated, middle, digits) else middle for stated, middle in pairs]


def shown_law(support: Region, atoms: Sequence[Point], weights: Sequence[fmpq]) -> tuple[list[Point], list[fmpq]]:
    """Take apart the atoms that are laws."""
    if not isinstance(support, Shaped):
        return list(atoms), list(weights)
    law: dict[Point, fmpq] = {}
    for atom, weight in zip(atoms, weights, strict=True):
        for share, segment in support.segments(atom):
            law[segment] = law.get(segment, ZERO) + share * weight
    return list(law), list(law.values())


def plain_text(value: fmpq) -> str:
    """Write a value exactly: as a decimal if it has a short one, else as a fraction."""
    return low if (low := decimal_text(value, 17, -1)) == decimal_text(value, 17, 1) else str(value)


def law_text(
    names: Sequence[str], atoms: Sequence[Point], weights: Sequence[fmpq], is_corrected: bool, labels: Categories
) -> str:
    """List a law's atoms on one line: all of them, as a reader cannot check a part."""
    parts = []
    for atom, weight in zip(atoms, weights, strict=True):
        values = [labels[x][value] if x in labels else plain_text(value) for x, value in zip(cycle(names), atom)]
        event = ", ".join(map("{} = {}".format, names, values))
        if len(names) > limits.FEW_VARIABLES and "0" in values:
            others = [f"{name} = {value}" for name, value in zip(names, values, strict=True) if value != "0"]
            event = ", ".join([*others, "all others 0" if others else "all 0"])
        if len(atom) > len(names):
            ends = list(zip(names, values, values[len(names) :], strict=False))
            event = ", ".join(
                f"{x} = {a}" if a == b and ends[1:] else f"{x} is uniform from {a} to {b}" for x, a, b in ends
            )
            event += ", in step" * (sum(a != b for _, a, b in ends) > 1)
        is_exact = not is_corrected and weight.p.bit_length() + weight.q.bit_length() <= LONGEST_EXACT_BITS
        parts.append(f"P({event}) = {weight if is_exact else f'about {decimal_text(weight, _WEIGHT_DIGITS)}'}")
    return "; ".join(parts)


def require_same(proved: MomentProblem, stated: MomentProblem) -> tuple[bool, str]:
    """Compare two problems by meaning: spacing, the order of facts and the spelling of numbers do not count.

    Tell whether the proof is about the whole problem, and say so. It may be about that problem at a lower order.
    """
    used, wanted = proved.asked_order, stated.asked_order
    if used is not None and wanted is not None and used > wanted:
        raise CertificateError(f"it uses moments up to order {used}, and the given problem has order {wanted}")
    cut = stated if used is None else replace(stated, asked_order=used)
    ours, theirs = _meaning(proved), _meaning(cut)
    for part, meaning in ours.items():
        if meaning != theirs[part]:
            raise CertificateError(f"it is about another problem: the {part} differ from those given")
    is_open = wanted is None and isinstance(stated.source, Computed)
    is_cut = any(map(cut.cuts, cut.stated)) or len(cut.kept_nonlinear) < len(cut.nonlinear)
    if is_cut if is_open else _facts(stated) != theirs["facts"]:
        loose = "for the whole, its bounds hold but may be loose"
        return False, f"It is about the given problem cut to order {used}: {loose}."
    return True, f"It is about the given problem{f', at order {used}' if is_open else ''}."


def _meaning(problem: MomentProblem) -> dict[str, object]:
    where = problem.support.where
    return {
        "points of its support": support_text(problem.support, limits.POINTS, categories_of(problem)),  # None is cut.
        "definitions in its support": (expression_text(where.node), where.node.uses)
        if isinstance(where, Term)
        else None,
        "marginals": isinstance(problem.support, Couplings) and marginals_text(problem.support, limits.VARIABLES),
        "values of its objective": list(map(_function_key, problem.objectives)),
        "decisions": problem.decisions and _decisions(problem, problem.decisions),
        "shapes": {shape.variable for shape in problem.open_shapes},
        "facts": _facts(problem),
        "quantities asked": problem.quantity and problem.quantity.kind,
    }


def _decisions(problem: MomentProblem, decisions: Decisions) -> object:
    """Objectives that agree at one decision may differ at another."""
    assert problem.scope
    tree = parse_notation(decisions.objective, problem.scope.all_names)
    return (
        decisions_text(decisions, limits.POINTS),
        decisions.chosen,
        tree,
        problem.scope.written,
        problem.scope.network,
    )


def _facts(problem: MomentProblem) -> set[object]:
    spreads = ((line.written, map(_function_key, line.functions)) for line in problem.kept_nonlinear)
    lines = {(line.name, line.low, line.high, *functions) for line, functions in spreads}
    return {*lines, *((_function_key(fact.function), fact.low, fact.high) for fact in problem.facts)}


def _function_key(function: Function) -> object:
    if isinstance(function, Table):
        return function.values
    return function if function.polynomial is None else frozenset(terms(function.polynomial).items())
