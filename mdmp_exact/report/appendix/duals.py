"""One ordinary bound, argued: the dual function, why it lies on one side, and what the facts say of its mean."""

from __future__ import annotations

import math
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress

from flint import fmpq

from ...elaborate.claims import readable_tree
from ...errors import InputError, listing
from ...inputs.categories import labels_in
from ...inputs.notation.categories import LabelCheck
from ...traits import is_a_grid, is_visit, require_finite
from ...trusted.claims import SideProof
from ...trusted.core.boxes import Bernstein
from ...trusted.core.checker import check_nonnegative, least_expectation, named_facts, slack
from ...trusted.core.claims import MASS, Dual, Fact, Tree
from ...trusted.core.functions import Combination, Term
from ...trusted.core.numbers import ONE, Real
from ...trusted.core.polynomials import terms
from ...trusted.core.region import Region
from ...trusted.core.roots import Roots
from ...trusted.core.rules import Combine, Factor, Split, Visit
from ...trusted.core.terms import Node, difference, monomial, number
from ...trusted.language import NAME, expression_text, mean_of, parse
from ...trusted.many.clip import Clip
from ...trusted.many.prune import Prune
from ...trusted.many.separate import Separate
from ...trusted.many.sweep import Sweep
from ...trusted.meaning.facts import PROBABILITY
from ...trusted.meaning.notation import parse_notation
from ...trusted.meaning.problem import MomentProblem
from ...trusted.meaning.supports import is_finite
from ...trusted.real.corners import Corners
from ...trusted.real.enclose import Enclose
from ...trusted.real.formulas import Formula
from ...trusted.real.names import Minorize, Name
from ...trusted.shapes import Mixtures, Shaped
from ...trusted.symmetry import Mirrored
from ..functions import factored_text
from ..prose import Part
from ..sums import exact_number_text, linear_terms, sum_tree
from .couplings import given_means
from .setting import between, listed_points
from .sheet import Sheet, is_condition
from .trees import SignCase, cases_at_points, cases_of_sums

_LONGEST_FUNCTION, _LONGEST_MEAN = 400, 300
"""In characters. A longer dual function is cited, and a longer sum of means is left out."""
_MOST_POINTS_IN_A_TABLE, _MOST_DERIVED_FACTS, _LONGEST_NUMBER = 16, 12, 32
_ENDINGS = {Factor: "factors", Combine: "a sum of squares", Bernstein: "Bernstein coefficients", Visit: "a value"}
_IN_MANY_VARIABLES = {
    Sweep: "dynamic programming over the variables, one at a time",
    Prune: "a search of all the points, which passes over those that a lower bound settles",
    Separate: "writing it as a sum of functions of different variables, and bounding each on its own",
}
_WITH_NO_PARTS = "writing it as a constant plus some terms, none of which is negative there"
Multipliers = Mapping[str, fmpq]


def is_short(value: Real) -> bool:
    return isinstance(value, fmpq) and len(exact_number_text(value)) <= _LONGEST_NUMBER


def any_probability(sign: int) -> str:
    return "No probability is negative." if sign > 0 else "No probability is above 1."


def bound_argument(
    sheet: Sheet, problem: MomentProblem, proof: SideProof, sign: int, level: Part, role: str, then: Sequence[Part] = ()
) -> Iterator[str]:
    """Show that the mean of the ``problem``'s objective is at least (sign 1) or at most (sign -1) the ``level``.

    The last display goes on with ``then``.
    """
    prose, f, q = sheet.prose, sheet.f, sheet.q
    tree, relation = sheet.tree(problem.objective), ">=" if sign > 0 else "<="
    if is_condition(tree) and problem.mass == PROBABILITY and proof.bound == (0 if sign > 0 else 1):
        yield any_probability(sign)
        return
    yield from _confinements(sheet, problem, proof.dual)
    if is_condition(tree):
        yield f"Let {prose.math(f)} be 1 where {prose.math(prose.holds(tree))}, and 0 elsewhere."
    else:
        yield f"Let {prose.math(f, '=', tree)}."
    is_printed = yield from _definition(sheet, problem, proof.dual.multipliers)
    gap = difference(f, q) if sign > 0 else difference(q, f)
    yield from _one_sided(
        sheet, problem, proof.dual, slack(problem, proof.dual.multipliers, sign), gap, is_printed, role
    )
    reach = sign * least_expectation(problem, proof.dual.multipliers, sign)
    steps = yield from _mean(sheet, problem, proof.dual.multipliers, relation, is_printed)
    steps[-1] = steps[-1] if isinstance(level, fmpq) and isinstance(reach, fmpq) and reach == level else relation
    yield prose.display(mean_of(tree), relation, mean_of(q), *steps, level, *then, end=".")


def refutation_argument(sheet: Sheet, problem: MomentProblem, proof: Dual, role: str) -> Iterator[str]:
    prose, q, function = sheet.prose, sheet.q, slack(problem, proof.multipliers, -1, objective=0)
    given = given_means(sheet, (fact for _, fact in named_facts(problem, proof.multipliers)))
    if given and not (function.polynomial or function.others or proof.confined):
        yield f"{given} That contradicts the other facts."
        return
    yield from _confinements(sheet, problem, proof)
    is_printed = yield from _definition(sheet, problem, proof.multipliers)
    yield from _one_sided(sheet, problem, proof, function, q, is_printed, role)
    steps = yield from _mean(sheet, problem, proof.multipliers, "<=", is_printed)
    greatest = -least_expectation(problem, proof.multipliers, -1)
    value: list[Part] = [steps.pop(), greatest] if isinstance(greatest, fmpq) and is_short(greatest) else []
    yield prose.display(number(0), "<=", mean_of(q), *(steps if value else steps[:-1]), *value, "<", number(0), end=",")
    yield "which is impossible."


def printed_dual(sheet: Sheet, problem: MomentProblem, dual: Multipliers) -> Node | None:
    """Give a dual function exactly, or None if it is too long for that."""
    function = slack(problem, dual, -1, objective=0)
    if len(function.polynomial) + len(function.others) > _LONGEST_FUNCTION // 4:
        return None
    others = [(value, expression_text(sheet.tree(part))) for value, part in function.others]
    text = factored_text(function.polynomial, problem.support.names, others)
    with suppress(InputError):  # Its brackets may be nested too deeply, or it may take a label as its number.
        if len(text) <= _LONGEST_FUNCTION and _is_the_same(sheet, tree := parse(text, sheet.prose.names), function):
            return LabelCheck(labels_in(sheet.scope), str).of_a_number(tree) if sheet.scope.labels else tree
    return None


def _is_the_same(sheet: Sheet, printed: Node, function: Combination) -> bool:
    """Tell whether what was read back from a function's text is that function."""
    names = (*sheet.problem.support.names, *(letter.name for letter in sheet.tabulated.values()))
    parts = [(value, monomial(sheet.scope.names, powers)) for powers, value in terms(function.polynomial).items()]
    parts += [(value, part.node if isinstance(part, Formula) else sheet.tree(part)) for value, part in function.others]
    return not linear_terms([(-ONE, sheet.scope.folded(printed)), *parts], names)


def _definition(sheet: Sheet, problem: MomentProblem, dual: Multipliers) -> Generator[str, None, bool]:
    """Introduce q, and return whether it is printed."""
    prose = sheet.prose
    if (printed := printed_dual(sheet, problem, dual)) is None:
        count = len(named_facts(problem, dual))
        yield f"Let {prose.math(sheet.q)} be the combination of {count:,} of the facts' functions that "
        yield f"{sheet.certificate()} gives; its rational coefficients are too long to print."
        return False
    yield "Put"
    yield prose.display(sheet.q, "=", printed, end=".")
    if not prose.is_latex and any(is_condition(sheet.tree(fact.function)) for _, fact in named_facts(problem, dual)):
        yield "A condition counts as 1 where it holds, and as 0 elsewhere."
    return True


def _confinements(sheet: Sheet, problem: MomentProblem, proof: Dual) -> Iterator[str]:
    for place, step in enumerate(proof.confined):
        printed, left = printed_dual(sheet, problem, step.multipliers), " that is left" * (place > 0)
        name = (
            f"The function {sheet.prose.math(printed)}" if printed else f"A function that {sheet.certificate()} gives"
        )
        if sheet.shaped:
            laws = "uniform law" if isinstance(sheet.shaped, Mixtures) else "law"
            holds = f"has a nonnegative mean under each {laws}{left} that the shape allows"
            outcome = "mixes only those under which that is 0"
        else:
            holds, outcome = f"is nonnegative at each point{left}", "has all its mass where that is 0"
        yield f"{name} {holds}, and the facts make its mean at most 0."
        yield f"So a {sheet.law} that fits {outcome}."


def _one_sided(
    sheet: Sheet,
    problem: MomentProblem,
    proof: Dual,
    function: Combination,
    gap: Node,
    is_printed: bool,
    role: str,
) -> Iterator[str]:
    """Say why the ``function``, whose name is ``gap``, is nowhere negative."""
    prose, tree, is_by_eye = sheet.prose, proof.tree, is_printed and not proof.confined
    if tree is None:
        yield f"Then {prose.math(gap, '>=', number(0))}, as a condition is 0 or 1."
        return
    if isinstance(support := problem.support, Shaped):
        yield from _under_a_shape(sheet, support, function, gap, proof, is_by_eye)
        return
    left = " that is left" if proof.confined else ""
    cases = cases_at_points(problem.support, function, _readable(problem.support, function, tree)) if is_by_eye else []
    if any(_names_a_category(sheet, text) for case in cases for text in (case.text, *case.regions)):
        cases = []  # They would show the numbers that stand for labels.
    is_zero = [case.text for case in cases] == ["0"]
    relation = "=" if is_zero else ">="
    yield f"Then {prose.math(gap, relation, number(0))} at every point of {prose.math(sheet.support)}{left}."
    if is_zero:
        return
    is_evident = bool(cases) and all(case.is_evident for case in cases)
    if is_visit(tree) and is_by_eye and not cases and (table := _table_of_values(sheet, problem, function, gap, role)):
        yield f"Its values are in {table}."
        return
    is_repeat = gap == sheet.q and [sheet.parsed(case.text) for case in cases] == [
        printed_dual(sheet, problem, proof.multipliers)
    ]
    if cases and not is_repeat:
        yield f"Indeed, {prose.math(gap)} is"
        yield _case_lines(sheet, cases)
    yield from _by_eye(sheet, cases) if is_evident else [_by_machine(sheet, function, tree)]
    yield from clip_lines(sheet, [tree])


def _readable(support: Region, function: Combination, tree: Tree) -> Tree:
    """A visit is the quickest to check. To print the proof, seek a tree of factors too, and have it checked."""
    if is_visit(tree) and not is_visit(tree := readable_tree(support, function, tree)):
        check_nonnegative(support, function, tree, "the factors do not show the sign")
    return tree


def _names_a_category(sheet: Sheet, text: str) -> bool:
    return not sheet.scope.categories.keys().isdisjoint(re.findall(NAME, text))


def clip_lines(sheet: Sheet, trees: Sequence[Tree | None]) -> Iterator[str]:
    """State the lemma of the rule Clip, if some trees use it."""
    if not any(isinstance(step, Clip) for tree in trees if tree for step in tree.steps):
        return
    yield "The check also uses that a clipped sum is at most the sum of its clipped terms."
    if not sheet.has_clipped:
        sheet.has_clipped = True
        yield "To clip a number is to move it to the nearest point of a given interval, whose low end is 0."


def _case_lines(sheet: Sheet, cases: Sequence[SignCase]) -> str:
    prose, lines = sheet.prose, []
    for place, case in enumerate(cases, 1):
        line = prose.large(parse_notation(case.text, prose.names))
        if all(case.regions) and len(cases) > 1:
            regions = (prose.math(prose.holds(parse_notation(region, prose.names))) for region in case.regions)
            written = regions if prose.is_latex else case.regions
            line += prose.either("   where ", r"\quad where ").text + ", or ".join(written)
        lines.append(line + ("." if place == len(cases) else ";") * prose.is_latex)
    return prose.lines(lines)


def _by_eye(sheet: Sheet, cases: Sequence[SignCase]) -> Iterator[str]:
    prose = sheet.prose
    gaps = [
        f"{prose.math(low, '<', parse_notation(form, prose.names), '<', high)}"
        for form, low, high in dict.fromkeys(gap for case in cases for gap in case.gaps)
    ]
    if gaps:
        yield f"No point of {prose.math(sheet.support)} has {listing(gaps, 'or')}, so the two factors with "
        yield f"{'those' if len(gaps) == 1 else 'each such pair of'} roots have a nonnegative product."
    factors = sum(case.text.count("(") or any(map(str.isalpha, case.text)) for case in cases)
    if factors > 2 * len(gaps):
        yield f"Each {'other ' * bool(gaps)}factor is a square, or is nonnegative where it is used."


def _by_machine(sheet: Sheet, function: Combination, tree: Tree) -> str:
    """Say by which rules the checker has settled the sign."""
    support, rules = sheet.problem.support, set(map(type, tree.steps))
    if is_visit(tree):
        is_exact = not any(isinstance(part, Term) and _has_irrationals(part.node) for _, part in function.others)
        count = math.prod(axis.size for axis in support.axes)
        points = f"each of the {count:,} points" if support.where is None and is_a_grid(support) else "each point"
        return f"{_checking(sheet)} at {points}, in {'exact' if is_exact else 'interval'} arithmetic."
    is_whole = [not step.parts for step in tree.steps if isinstance(step, Separate)]
    ways = [
        words
        for rule, words in _IN_MANY_VARIABLES.items()
        if rule in rules and not (rule is Separate and all(is_whole))
    ]
    if ways := ways + [_WITH_NO_PARTS] * any(is_whole):
        return f"{_checking(sheet)}{', case by case,' * (Split in rules)} by {listing(ways, 'or')}."
    if rules & {Minorize, Name}:
        return (
            f"{_checking(sheet)} part by part. It puts polynomials in place of the other functions, by bounds in "
            "interval arithmetic or by new variables, and proves the sign of what is left exactly."
        )
    if rules == {Corners}:
        return f"{_checking(sheet)} exactly, at the two ends of each interval on which that function is linear."
    if rules & {Roots, Enclose}:
        bounds = "bounding it by polynomials in interval arithmetic, and " if Enclose in rules else ""
        return f"{_checking(sheet)} by {bounds}isolating the real roots of each piece exactly."
    ways = [words for rule, words in _ENDINGS.items() if rule in rules]
    return (
        f"To see this, {sheet.certificate()} cuts {sheet.prose.math(sheet.support)} into parts, and gives for each "
        f"{listing(ways, 'or')} to show the sign, in {'interval' if Visit in rules else 'exact'} arithmetic."
    )


def _checking(sheet: Sheet) -> str:
    return f"The check of {sheet.certificate()} shows this"


def _has_irrationals(node: Node) -> bool:
    if node.definition:
        return node.definition.polynomial is None
    is_root = node.op == "pow" and not (node.args[1].op == "number" and node.args[1].value.q == 1)
    is_smooth = node.op in ("pi", "sqrt", "exp", "gamma") or any(
        name in node.op for name in ("log", "sin", "cos", "tan")
    )
    return is_root or is_smooth or any(map(_has_irrationals, node.args))


def _table_of_values(sheet: Sheet, problem: MomentProblem, function: Combination, gap: Node, role: str) -> str | None:
    support, prose = problem.support, sheet.prose
    points = listed_points(require_finite(support, "a table"), _MOST_POINTS_IN_A_TABLE) if is_finite(support) else None
    if not points or not all(map(is_short, values := function.at(points))):
        return None
    caption = f"The values of {prose.math(gap)} ({role.replace('-', ' ')})."
    return sheet.table_of_points(f"{role}-slack", points, prose.math(gap), values, caption)


def _under_a_shape(
    sheet: Sheet, support: Shaped, function: Combination, gap: Node, proof: Dual, is_by_eye: bool
) -> Iterator[str]:
    prose, left = sheet.prose, " that is left" * bool(proof.confined)
    claim = prose.math(mean_of(gap), ">=", number(0))
    if isinstance(support, Mixtures) and not (support.free or support.where):
        yield from _under_uniform_laws(sheet, support, function, gap, proof, is_by_eye)
    elif isinstance(support, Mixtures):
        mode, more = prose.math(support.mode), ", and of points in the range of the mode" * bool(support.free)
        yield f"The {sheet.law} is a mixture of uniform laws on ranges that hold {mode}{more}."
        yield f"Under each of those{left}, {claim}. {_checking(sheet)}, piece by piece."
    elif isinstance(support, Mirrored):
        kind = "uniform laws on ranges" if isinstance(support.half, Mixtures) else "laws on two points"
        centre = prose.math(support.centre)
        yield f"A {sheet.law} of this shape is a mixture of {kind} that are symmetric about {centre}."
        yield f"Under each of those{left}, {claim}."
        yield f"{_checking(sheet)} for the even part of {prose.math(gap)}, piece by piece."
    else:
        yield f"In {sheet.certificate()} are functions of single variables, whose means the shapes make nonnegative."
        yield f"Their sum is at most {prose.math(gap)} at every point of {prose.math(sheet.support)}, so {claim}."
        yield f"{_checking(sheet)}, piece by piece."


def _under_uniform_laws(
    sheet: Sheet, support: Mixtures, function: Combination, gap: Node, proof: Dual, is_by_eye: bool
) -> Iterator[str]:
    prose, mode = sheet.prose, sheet.prose.math(support.mode)
    runs = f"runs of values that hold {mode}" if support.step else f"intervals with an end at {mode}"
    yield f"A {sheet.law} of this shape is a mixture of uniform laws on {runs}."
    yield f"Under each of those{' that is left' * bool(proof.confined)}, {prose.math(mean_of(gap), '>=', number(0))}."
    cases = cases_of_sums(support, function, proof.tree, sheet.end.name) if is_by_eye and proof.tree else []
    if cases:
        total = "sum" if support.step else "integral"
        yield f"Indeed, the {total} of {prose.math(gap)} over the values between {mode} and {prose.math(sheet.end)} is"
        yield _case_lines(sheet, cases)
    if cases and all(case.is_evident for case in cases):
        yield from _by_eye(sheet, cases)
    else:
        yield f"{_checking(sheet)} by isolating the real roots of polynomials that bound it, piece by piece."
    if cases and not support.step and isinstance(value := function.at([(support.mode,)])[0], fmpq):
        yield f"For an atom at {mode}, {prose.math(gap, '=', value)}."


def _mean(
    sheet: Sheet, problem: MomentProblem, dual: Multipliers, relation: str, is_printed: bool
) -> Generator[str, None, list[Part]]:
    """Lead up to the last display. Return its steps after E[q], which end with the sign before the value."""
    used = named_facts(problem, dual)
    last = "=" if all(fact.value is not None for _, fact in used) else relation
    means = sorted(((value, _mean_of(sheet, fact)) for value, fact in used), key=lambda pair: pair[1] is None)
    total = sum_tree(means) if is_printed else None
    total = total if total and len(expression_text(total)) <= _LONGEST_MEAN else None
    derived = [fact for _, fact in used if _is_derived(sheet, fact)]
    if total and (given := given_means(sheet, (fact for _, fact in used))):
        yield given
    if total and 0 < len(derived) <= _MOST_DERIVED_FACTS:
        formulas = [between(mean_of(sheet.tree(fact.function)), fact.low, fact.high) for fact in derived]
        yield f"The facts give {listing(sheet.prose.math(*formula) for formula in formulas)}, so"
    else:
        yield "By the facts,"
    return ["=", total, last] if total and any(mean for _, mean in means) else [last]


def _mean_of(sheet: Sheet, fact: Fact) -> Node | None:
    return None if fact.label == MASS and sheet.problem.mass == PROBABILITY else mean_of(sheet.tree(fact.function))


def _is_derived(sheet: Sheet, fact: Fact) -> bool:
    """Tell whether a fact's plain form does not stand in the proposition, and can be written exactly."""
    is_hidden = fact.written.is_spread or bool(fact.written.denominator) if fact.written else not fact.is_data
    ends = [end for end in (fact.low, fact.high) if end is not None]
    is_plain = all(isinstance(end, fmpq) and is_short(end) for end in ends)
    return is_hidden and is_plain and not (fact.label == MASS and sheet.problem.mass == PROBABILITY)
