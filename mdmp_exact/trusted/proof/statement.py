"""What a certificate proves, in words. All of it is printed from the parsed problem, and never from a file's text.

An expression or a number is never cut. A list is cut only after ``most`` items, and then says how many it has.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from flint import fmpq

from ..expressions.function import Table
from ..expressions.printing import expression_text, number_text
from ..numbers import ZERO, decimal_text, midpoint, power_of_ten_above
from ..problem.facts import Fact, Shape, level_text
from ..problem.problem import Model
from ..problem.sources import Computed, Samples
from ..supports.axis import Axis
from ..supports.finite import Support
from .certificate import SIDES, SideProof
from .checker import have_common_digits

Item = TypeVar("Item")
WHOLE = 10_000
"""More than a problem has facts, so that only long tables of values are cut."""
BRIEF = 12
_LONGEST_EXACT_BITS = 80


def problem_lines(model: Model, most: int = WHOLE) -> list[str]:
    """State the support, and all that is known of the distribution."""
    lines = [f"support: {_support_text(model.support, most)}"]
    kept, dropped = model.listed_facts()
    if kept:
        lines.append(f"facts: {_listing(kept, _fact_text, most, '; ')}")
    if isinstance(model.source, Computed):
        lines.append(f"facts: {_source_text(model.source, model.order, most)}")
    if len(lines) == 1:
        lines.append("facts: none")
    if model.tolerance:
        lines.append(f"tolerance: each of these facts may be off by {number_text(model.tolerance)} either way")
    if dropped:
        lines.append(f"not used: {len(dropped):,} listed moment(s) above order {model.order}")
    lines += [f"shape: {_shape_text(shape, model.support)}" for shape in model.shapes]
    for table in (model.objective, *(fact.function for fact in kept)):
        if isinstance(table, Table):
            values = _listing(table.values, lambda value: number_text(midpoint(value)), most)
            lines.append(f"{table.text}, point by point: {values}")
    return lines


def _listing(items: Sequence[Item], written: Callable[[Item], str], most: int, separator: str = ", ") -> str:
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*map(written, items[:most]), *rest])


def _point_text(point: Sequence[fmpq]) -> str:
    return f"({', '.join(map(number_text, point))})"


def _support_text(support: Support, most: int) -> str:
    if support.listed is None:
        axes = zip(support.names, support.axes, strict=True)
        text = ", ".join(f"{name} in {_axis_text(axis, most)}" for name, axis in axes)
    else:
        points = _listing(range(support.size), lambda k: _point_text(support.coordinates(np.array([k]))[0]), most)
        text = f"({', '.join(support.names)}) in {{{points}}}"
    if isinstance(support.where, bytes):
        return (
            f"{text}, where this table is 1: {_listing(support.where, str, most)} ({support.count:,} points are left)"
        )
    return text if support.where is None else f"{text}, where {expression_text(support.where)}"


def _axis_text(axis: Axis, most: int) -> str:
    if axis.listed or axis.size <= 2:
        values = _listing(range(axis.size), lambda k: number_text(axis[k]), most)
        return f"{{{values}{f', up to {number_text(axis.last)}' if axis.size > most else ''}}}"
    step = "" if axis.step == 1 else f" step {number_text(axis.step)}"
    return f"{number_text(axis.start)}..{number_text(axis.last)}{step}"


def _fact_text(fact: Fact) -> str:
    return fact.written(level_text)


def _source_text(source: Computed, order: int, most: int) -> str:
    own = f", and each variable's own up to order {source.marginal_order}," if source.marginal_order > order else ""
    law = source.law
    if law is None:
        name = "the uniform law on the support"
    elif isinstance(law, Samples):
        samples = list(zip(law.weights, law.points, strict=True))
        name = f"the samples {_listing(samples, lambda own: f'{number_text(own[0])} at {_point_text(own[1])}', most)}"
    else:
        values = ", ".join(f"{name} = {expression_text(node)}" for name, node in law.nodes.items())
        name = f"{values}, for independent {', '.join(f'{name} ~ {own}' for name, own in law.laws.items())}"
    return f"the moments up to order {order}{own} of {name}"


def _shape_text(shape: Shape, support: Support) -> str:
    axis = support.axes[support.names.index(shape.variable)]
    ends = {axis.size - 1: "increasing", 0: "decreasing"}
    text = f"{shape.variable} is {ends.get(shape.peak, f'unimodal at {number_text(axis[shape.peak])}')}"
    return text if support.where is None else f"{text} on its whole axis; a value that where leaves out has mass 0"


def zero_within(proof: SideProof, digits: int) -> fmpq | None:
    """Give a power of ten that bounds the optimum's size, if a sharp proof shows that and no significant digits."""
    if proof.attained is None or have_common_digits(proof.bound, proof.attained, digits):
        return None
    return power_of_ten_above(max(abs(proof.bound), abs(proof.attained)))


def end_text(value: fmpq, digits: int, direction: int, radius: fmpq | None = None) -> str:
    """Round a bound down (-1) or up (1). One that is zero to within a ``radius`` has no digits worth printing."""
    if radius is not None:
        value = direction * radius if direction * value > 0 else ZERO
    return decimal_text(value, digits, direction)


def claim_line(model: Model, side: str, proof: SideProof, digits: int) -> str:
    """State what one side of an accepted certificate proves."""
    radius = zero_within(proof, digits)
    if proof.attained is None:
        quality = "valid, but not proved sharp"
    elif radius is not None:
        quality = f"the optimum is zero to within {number_text(radius)}"
    elif proof.attained != proof.bound:
        quality = f"sharp to {digits} digits"
    elif proof.bound.p.bit_length() + proof.bound.q.bit_length() <= _LONGEST_EXACT_BITS:
        quality = f"sharp, exactly {proof.bound}"
    else:
        quality = "sharp, and known exactly"
    relation, bound = ">=" if side == "lower" else "<=", end_text(proof.bound, digits, -SIDES[side], radius)
    return f"proved for every distribution that fits: E[{model.objective.shown}] {relation} {bound} ({quality})"
