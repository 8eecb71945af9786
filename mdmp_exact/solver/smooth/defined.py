"""The proof that each function has a value, with squares and boxes for the divisors and roots that need them."""

from __future__ import annotations

from flint import fmpq

from ...elaborate import defined
from ...trusted.core.claims import Tree
from ...trusted.core.numbers import ONE, ZERO
from ...trusted.meaning.problem import MomentProblem
from ..budget import Budget
from ..space.patches import Frame, nearest
from .endings import InSpace
from .search import prover_for

_DIGITS, _BOXES, _FAR = 8, 20_000, fmpq(10) ** 40


def defined_tree(problem: MomentProblem) -> Tree | None:
    axes = problem.support.axes
    frame = Frame(
        tuple(nearest(axis, ZERO) if not axis.listed else axis.start for axis in axes), (ONE,) * len(axes), _FAR
    )
    return defined.defined_tree(problem, InSpace(prover_for(frame, _DIGITS, _BOXES, Budget())))
