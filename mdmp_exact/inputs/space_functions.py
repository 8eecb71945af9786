"""The functions that several variables take when their points cannot be visited: polynomials, piece by piece."""

from __future__ import annotations

from collections.abc import Iterable

from .. import limits
from ..errors import InputError, brief
from ..traits import is_real
from ..trusted.core.functions import Function, Term
from ..trusted.core.region import Region
from ..trusted.core.terms import RELATIONS, Node, natural
from ..trusted.language import expression_text
from ..trusted.real.formulas import Formula

_TAKEN = {"number", "variable", "add", "neg", "mul", "min", "max", "abs", "sign", "and", "or", "not", *RELATIONS}
_TAKEN.add("connected")


def require_piecewise_polynomial(space: Region, functions: Iterable[Function]) -> None:
    formulas = [(function.place, function.node) for function in functions if isinstance(function, Formula)]
    for place, node in [*([("where", space.where.node)] if isinstance(space.where, Term) else []), *formulas]:
        if part := _first_other(node):
            raise InputError(f"{place}: {_refusal(space, part)}")


def is_xor(node: Node) -> bool:
    """``a xor b`` is held as the remainder of a sum of truths."""
    total, divisor = node.args
    return total.op == "add" and all(arg.op == "!=" for arg in total.args) and not divisor.args


def _first_other(node: Node) -> Node | None:
    """Give the outermost part that is no polynomial with rational coefficients, and no condition on those."""
    if node.op in ("pow", "binomial"):
        count = natural(node.args[1])
        return node if count is None or count > limits.ORDER else _first_other(node.args[0])
    if node.op not in _TAKEN and not (node.op == "mod" and is_xor(node)):
        return node
    return next(filter(None, map(_first_other, node.args)), None)


def _refusal(space: Region, part: Node) -> str:
    shown = brief(expression_text(part))
    is_grid = all(axis.size and not is_real(axis) for axis in space.axes)
    kind = "real" if any(map(is_real, space.axes)) else "endless"
    setting = (
        f"Past the limit of {limits.POINTS:,} points" if is_grid else f"With several variables of which one is {kind}"
    )
    if not part.variables:
        return f"{shown} is no fraction. {setting}, every number in a formula must be one"
    way_out = ". Clear a denominator whose sign is known, as in x > 2*y for x/y > 2" if part.op == "inv" else ""
    return (
        f"{shown} cannot be proved about here. {setting}, a formula may have only polynomials, conditions, min, max "
        f"and abs{way_out}"
    )
