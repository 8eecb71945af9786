"""One LP to solve: the constraints in their two forms, the costs, and the state that its rounds share."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from flint import fmpq

from ...trusted.core.functions import Function
from ...trusted.doubles.arrays import Floats
from ...trusted.finite import Indices
from ..budget import Budget
from .float_rows import FloatRow
from .scaled_form import ScaledForm
from .standard_form import StandardForm

_FEWEST_ROWS_FOR_INTERIOR = 40
"""From about this many rows, the interior-point method finds a good start sooner than the simplex method."""
_FIRST_LAGRANGE_BITS = 128
"""Doubles have failed by the time that balls are needed, so start at over twice their bits. It rises as needed."""


@dataclass
class Effort:
    """CVXOPT's solves and the exact pivots so far, for reports of progress."""

    rounds: int = 0
    pivots: int = 0


@dataclass
class Minimisation:
    """Minimise ``sign * E[objective]`` subject to ``program``, with ``rhs`` in place of its right-hand side.

    For when time runs out, ``best`` has the highest bound that a dual in doubles promised, that dual, and its unit.
    """

    scaled: ScaledForm
    program: StandardForm
    costs: FloatRow
    sign: int
    budget: Budget
    rhs: list[fmpq]
    effort: Effort = field(default_factory=Effort)
    lagrange_bits: int = _FIRST_LAGRANGE_BITS
    best: tuple[float, Floats, fmpq] | None = None
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(2))

    @property
    def objective(self) -> Function:
        return self.costs.function

    @property
    def is_large(self) -> bool:
        """Whether there are enough rows for the interior-point method to beat the simplex method."""
        return self.program.size >= _FEWEST_ROWS_FOR_INTERIOR

    def approx_costs(self, columns: Indices) -> Floats:
        """Give the cost of each column, in units of ``costs.unit``."""
        found = np.zeros(len(columns))
        found[columns >= 0] = self.sign * self.costs.approx_at(columns[columns >= 0])
        return found
