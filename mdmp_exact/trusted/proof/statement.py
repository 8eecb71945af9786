"""What a certificate proves, in words. All of it is printed from the parsed problem, and never from a file's text.

An expression or a number is never cut. A list is cut only after ``most`` items, and then says how many it has.
"""

from __future__ import annotations

from flint import fmpq

from ..expressions.printing import list_text, number_text
from ..numbers import ZERO, decimal_text, power_of_ten_above
from ..problem.computed import Computed
from ..problem.facts import level_text
from ..problem.problem import MomentProblem
from ..supports.table import Table
from .certificate import INFINITE, SIDES, SideProof, Unbounded
from .checker import have_common_digits

WHOLE = 10_000
"""More than a problem has facts, so that only long tables of values are cut."""
BRIEF = 12
_LONGEST_EXACT_BITS = 80


def problem_lines(problem: MomentProblem, most: int = WHOLE) -> list[str]:
    """State the support, and all that is known of the distribution."""
    lines = [f"support: {problem.support.describe(most)}"]
    kept, dropped = problem.listed_facts()
    if kept:
        lines.append(f"facts: {list_text(kept, lambda fact: fact.written(level_text), most, '; ')}")
    if isinstance(problem.source, Computed):
        lines.append(f"facts: {problem.source.describe(problem.order, most)}")
    if len(lines) == 1:
        lines.append("facts: none")
    if problem.tolerance:
        lines.append(f"tolerance: each of these facts may be off by {number_text(problem.tolerance)} either way")
    if dropped:
        lines.append(f"not used: {len(dropped):,} listed moment(s) above order {problem.order}")
    lines += [f"shape: {shape.describe()}" for shape in problem.shapes]
    functions = (problem.objective, *(fact.function for fact in kept))
    return lines + [function.describe(most) for function in functions if isinstance(function, Table)]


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
    mean, relation = f"E[{problem.objective.shown}]", ">=" if side == "lower" else "<="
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
    return f"proved for every distribution that fits: {mean} {relation} {bound} ({quality})"
