"""Whether a proof is about a given problem, for ``verify --problem``."""

from __future__ import annotations

from dataclasses import replace

from .. import limits
from ..errors import CertificateError
from .core.functions import Function, Term
from .core.polynomials import terms
from .finite.numbered import Table
from .meaning.computed import Computed
from .meaning.problem import MomentProblem
from .statement import support_text


def require_same(proved: MomentProblem, stated: MomentProblem) -> tuple[bool, str]:
    """Compare two problems by meaning: spacing, the order of facts and the spelling of numbers do not count.

    Tell whether the proof is about the whole problem, and say so. It may be about that problem at a lower order.
    """
    own, wanted = proved.asked_order, stated.asked_order
    if own is not None and wanted is not None and own > wanted:
        raise CertificateError(f"it uses moments up to order {own}, and the given problem has order {wanted}")
    cut = stated if own is None else replace(stated, asked_order=own)
    ours, theirs = _meaning(proved), _meaning(cut)
    for part, meaning in ours.items():
        if meaning != theirs[part]:
            raise CertificateError(f"it is about another problem: the {part} differ from those given")
    is_open = wanted is None and isinstance(stated.source, Computed)
    if any(map(cut.cuts, cut.stated)) if is_open else _facts(stated) != theirs["facts"]:
        return (
            False,
            f"It is about the given problem cut to order {own}: for the whole, its bounds hold but may be loose.",
        )
    return True, f"It is about the given problem{f', at order {own}' if is_open else ''}."


def _meaning(problem: MomentProblem) -> dict[str, object]:
    where = problem.support.where
    return {
        "points of its support": support_text(problem.support, limits.POINTS),  # No list is that long, so none is cut.
        "definitions in its support": where.node.uses if isinstance(where, Term) else frozenset(),
        "values of its objective": list(map(_function_key, problem.objectives)),
        "quantities asked": problem.quantity and problem.quantity.kind,
        "shapes": {own.variable for own in problem.open_shapes},
        "facts": _facts(problem),
    }


def _facts(problem: MomentProblem) -> set[object]:
    return {(_function_key(fact.function), fact.low, fact.high) for fact in problem.facts}


def _function_key(function: Function) -> object:
    if isinstance(function, Table):
        return function.values
    return function if function.polynomial is None else frozenset(terms(function.polynomial).items())
