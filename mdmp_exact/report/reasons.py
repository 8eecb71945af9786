"""The arithmetic by which an accepted bound on a quantity follows from ordinary bounds, in a line for each case."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from ..trusted.claims import Case, SideProof, Unbounded
from ..trusted.core.claims import SIDES
from ..trusted.core.numbers import Point, decimal_text, number_text, precision, short_text
from ..trusted.core.terms import Node, number
from ..trusted.language import ATOM, SUM, expression_text, list_text
from ..trusted.meaning.multiples import Scaled
from ..trusted.meaning.problem import MomentProblem
from ..trusted.quantities import Quantile, Quantity, Ratio, Shortfall, Variance
from ..trusted.real.evaluate import evaluate, midpoint
from ..trusted.statement import WHOLE, need_text
from ..trusted.unknowns import Range, Unknown


def case_ranges(problem: MomentProblem, case: Case) -> list[tuple[Unknown, Range]]:
    """Give the range of each unknown, with values in place of places."""
    shapes = problem.open_shapes
    modes = [(x.axis[int(a or 0)], x.axis[int(b or 0)]) for x, (a, b) in zip(shapes, case.ranges, strict=False)]
    return list(zip(problem.all_unknowns, [*modes, *case.ranges[len(modes) :]], strict=True))


def range_text(ends: Range, text_of: Callable[[fmpq], str] = number_text) -> str:
    low, high = (end if end is None else text_of(end) for end in ends)
    if low and high:
        return low if ends[0] == ends[1] else f"from {low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else "any number"


def case_text(problem: MomentProblem, case: Case) -> str:
    return " and ".join(f"{unknown.text} is {range_text(ends)}" for unknown, ends in case_ranges(problem, case))


def _pivot_text(problem: MomentProblem, case: Case) -> str:
    """A range of modes with two inner ends has a case for each."""
    has_twin = len(problem.pivots(case.ranges)) > 1
    return f", and the end with the greater density is {', '.join(map(number_text, case.pivots))}" * has_twin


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
            parts = [list_text(steps, lambda step: need_text(problem, *step), most, "; ")]
            text = ": ".join(filter(None, [*parts, _reason(problem.quantity, SIDES[side], case.at)]))
        lines.append(
            f"if {case_text(problem, case)}{_pivot_text(problem, case)}, {text}" if case.ranges else f"because {text}"
        )
    return lines


def _reason(quantity: Quantity, sign: int, at: Point) -> str:
    """Say why a quantity's needs suffice."""
    if isinstance(quantity, Quantile):
        return "no lower threshold reaches the level" if sign > 0 else "this threshold reaches the level"
    if isinstance(quantity, Ratio):
        return "so no such law has a positive denominator" if at else "divide by the denominator, which is positive"
    if isinstance(quantity, Scaled):
        scale, shift = constants_text(quantity)
        return f"the objective is that mean times about {scale}, plus about {shift}"
    if isinstance(quantity, Shortfall):
        return _of_a_shortfall(quantity, sign, at)
    return _of_a_variance(quantity, sign, at) if isinstance(quantity, Variance) else ""


def constants_text(quantity: Scaled) -> list[str]:
    """Round the scale and the shift, whose exact forms are long."""
    with precision(512):
        return [decimal_text(midpoint(evaluate(x, {})), 10) for x in (quantity.scale, quantity.shift)]


def _of_a_shortfall(quantity: Shortfall, sign: int, at: Point) -> str:
    if sign > 0 and not at:
        return "the shortfall is at least the mean"
    t = free_letter(quantity.f)
    holds = f"these bound it at every {t}" if sign > 0 else f"{t} = {short_text(at[0])} gives the bound"
    value = f"{t} + E[max({expression_text(quantity.f, SUM)} - {t}, 0)]/{expression_text(number(quantity.tail), ATOM)}"
    return f"the shortfall is the least {value}, and {holds}"


def _of_a_variance(quantity: Variance, sign: int, at: Point) -> str:
    if not at:
        return "no variance is negative" if sign > 0 and not quantity.stated[0] else "a fact says so"
    f, t = expression_text(quantity.f, SUM), free_letter(quantity.f)
    per_mass = "" if quantity.total == 1 else ", once each sum is divided by the total"
    if sign < 0:
        return f"var({f}) <= E[({f} - {t})^2] for every {t}{per_mass}"
    stretches = zip(*(map(short_text, numbers) for numbers in (at[1::2], at[::2], at[2::2])), strict=False)
    uses = ", ".join(f"{t} = {centre} for a mean from {first} to {last}" for centre, first, last in stretches)
    return f"var({f}) = E[({f} - {t})^2] - (E[{f}] - {t})^2, with {uses}{per_mass}"


def free_letter(f: Node) -> str:
    """Name a threshold beside an expression."""
    return "t'" if "t" in f.variables else "t"
