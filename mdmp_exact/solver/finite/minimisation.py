"""One minimisation: a frame with its program, and a cost."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from flint import fmpq

from ...trusted.doubles.spans import Floats
from ...trusted.expressions.function import Function
from ...trusted.supports.axis import Indices
from ..budget import Budget
from .float_rows import Approximation
from .scaled_form import Frame
from .standard_form import Program


@dataclass
class Effort:
    """CVXOPT's solves and the exact pivots so far, for reports of progress."""

    rounds: int = 0
    pivots: int = 0


@dataclass
class Task:
    """Minimise ``sign * E[objective]`` subject to ``program``, whose right-hand side here is ``rhs``.

    ``best`` is the dual in doubles that promised the highest valid bound so far, for when time runs out.
    """

    frame: Frame
    program: Program
    costs: Approximation
    sign: int
    budget: Budget
    rhs: list[fmpq]
    effort: Effort = field(default_factory=Effort)
    lagrange_bits: int = 128
    best: tuple[float, Floats] | None = None
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(2))

    @property
    def objective(self) -> Function:
        return self.costs.function

    @property
    def is_large(self) -> bool:
        """Whether there are enough rows for the interior-point method to beat the simplex method."""
        return self.program.size >= 40

    def approx_costs(self, columns: Indices) -> Floats:
        """Give the cost of each column, in units of ``costs.unit``."""
        found = np.zeros(len(columns))
        found[columns >= 0] = self.sign * self.costs.approx_at(columns[columns >= 0])
        return found
