"""What a certificate proves, in words. All of it is printed from the parsed problem, and never from a file's text.

An expression or a number is never cut. A list is cut only after ``most`` items, and then says how many it has.
"""

from __future__ import annotations

from flint import fmpq

from ..expressions.printing import expression_text, list_text, number_text
from ..numbers import ZERO, decimal_text, power_of_ten_above
from ..problem.computed import Computed
from ..problem.facts import PROBABILITY, level_text
from ..problem.problem import MomentProblem
from ..quantities.quantity import Need
from ..supports.table import Table
from .checker import have_common_digits
from .parts import INFINITE, SIDES, Case, SideProof, Unbounded

WHOLE = 10_000
"""More than a problem has facts, so that only long tables of values are cut."""
BRIEF = 12
_LONGEST_EXACT_BITS = 80
_STEP_DIGITS = 20


def problem_lines(problem: MomentProblem, most: int = WHOLE) -> list[str]:
    """State the support, and all that is known of the distribution."""
    lines = [f"support: {problem.support.describe(most)}"]
    if problem.scope and (named := list(problem.scope.written.items())):
        lines.append(f"define: {list_text(named, lambda own: f'{own[0]} = {expression_text(own[1])}', most, '; ')}")
    if problem.mass != PROBABILITY:
        lines.append(f"mass: {_mass_text(problem)}")
    kept, dropped = ([*{own.said or own: own for own in facts}.values()] for facts in problem.listed_facts())
    if kept:
        lines.append(f"facts: {list_text(kept, lambda fact: fact.written(level_text), most, '; ')}")
    if isinstance(problem.source, Computed):
        scale = "" if problem.mass == PROBABILITY else ", each times the total"
        lines.append(f"facts: {problem.source.describe(problem.order, most)}{scale}")
    elif not kept:
        lines.append("facts: none")
    if any(fact.said and fact.said.denominator for fact in kept):
        lines.append("ratios: E[f]/E[g] in [a, b] means a*E[g] <= E[f] <= b*E[g]; so P(B | A) is free if A has no mass")
    if problem.tolerance:
        lines.append(f"tolerance: each of these facts may be off by {number_text(problem.tolerance)} either way")
    if dropped:
        lines.append(f"not used: {len(dropped):,} listed moment(s) above order {problem.order}")
    lines += [f"shape: {shape.describe()}" for shape in problem.shapes]
    functions = (problem.objective, *(fact.function for fact in kept))
    return lines + [function.describe(most) for function in functions if isinstance(function, Table)]


def _mass_text(problem: MomentProblem) -> str:
    low, high = (None if end is None else number_text(end) for end in problem.mass)
    total = low if low == high else f"from {low} to {high}" if high else f"at least {low}"
    return f"the total is {total}; E is a sum and P a count, over masses that need not be whole numbers"


def zero_within(proof: SideProof, digits: int) -> fmpq | None:
    """Give a power of ten that bounds the optimum's size, if a sharp proof shows that and no significant digits."""
    if proof.attained is None or proof.is_loose or have_common_digits(proof.bound, proof.attained, digits):
        return None
    return power_of_ten_above(max(abs(proof.bound), abs(proof.attained)))


def end_text(value: fmpq, digits: int, direction: int, radius: fmpq | None = None) -> str:
    """Round a bound down (-1) or up (1). One that is zero to within a ``radius`` has no digits worth printing."""
    if radius is not None:
        value = direction * radius if direction * value > 0 else ZERO
    return decimal_text(value, digits, direction)


def claim_line(problem: MomentProblem, side: str, proof: SideProof | Unbounded, digits: int) -> str:
    """State what one side of an accepted certificate proves."""
    mean, relation = problem.asked, ">=" if side == "lower" else "<="
    loose = "valid, but not proved sharp"
    if proof.attained is not None:
        loose += f"; a law that fits reaches {decimal_text(proof.attained, digits, SIDES[side])}"
    if isinstance(proof, Unbounded):
        if proof.status == "sharp":
            return f"proved: {mean} has no finite {side} bound, over the distributions that fit"
        return f"no {side} bound is proved but {mean} {relation} {INFINITE[side]} ({loose})"
    radius = zero_within(proof, digits)
    if proof.status == "valid":
        quality = loose
    elif radius is not None:
        quality = f"the optimum is zero to within {number_text(radius)}"
    elif proof.attained != proof.bound:
        quality = f"sharp to {digits} digits"
    elif proof.bound.p.bit_length() + proof.bound.q.bit_length() <= _LONGEST_EXACT_BITS:
        quality = f"sharp, exactly {proof.bound}"
    else:
        quality = "sharp, and known exactly"
    if proof.unattained:
        quality += "; no law attains the bound itself"
    bound = end_text(proof.bound, digits, -SIDES[side], radius)
    domain = problem.quantity.domain if problem.quantity else []
    within = "".join(f" and has {_need_text(problem, need, need.level)}" for need in domain)
    return f"proved for every distribution that fits{within}: {mean} {relation} {bound} ({quality})"


def _need_text(problem: MomentProblem, need: Need, level: fmpq) -> str:
    """Write a claim about a mean. A long level is rounded outward."""
    relation = (">" if need.sign > 0 else "<") + ("" if need.is_strict else "=")
    is_short = level.height_bits() <= _LONGEST_EXACT_BITS
    value = number_text(level) if is_short else decimal_text(level, _STEP_DIGITS, -need.sign)
    is_event = need.tree is not None and problem.scope is not None and problem.scope.is_condition(need.tree)
    shown = problem.function(need.tree).shown
    return f"{f'P({shown})' if is_event else f'E[{shown}]'} {relation} {value}"


def modes_text(problem: MomentProblem, case: Case) -> str:
    places = zip(problem.open_shapes, case.ranges, strict=True)
    texts = [(own.variable, *(number_text(own.axis[k]) for k in ends)) for own, ends in places]
    return " and ".join(
        f"the mode of {x} is {low if low == high else f'from {low} to {high}'}" for x, low, high in texts
    )


def reduction_lines(problem: MomentProblem, side: str, proof: SideProof | Unbounded, most: int = WHOLE) -> list[str]:
    """State the ordinary bounds and the arithmetic from which an accepted bound on a quantity follows."""
    if not (isinstance(proof, SideProof) and proof.reduction and problem.quantity):
        return []
    lines = []
    for case in proof.reduction.cases:
        text = "no law fits"
        if case.refutation is None:
            needs = problem.quantity.needs(case.bound, SIDES[side], case.at)
            steps = [(need._replace(is_strict=False), step.bound) for need, step in zip(needs, case.steps, strict=True)]
            parts = [list_text(steps, lambda own: _need_text(problem, *own), most, "; ")]
            text = ": ".join(filter(None, [*parts, problem.quantity.reason(SIDES[side], case.at)]))
        lines.append(f"if {modes_text(problem, case)}, {text}" if case.ranges else f"because {text}")
    return lines
