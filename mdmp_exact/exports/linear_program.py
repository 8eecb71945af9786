"""A problem written out as a rational LP, a variable for each point. Irrational data are rounded outward."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from flint import fmpq

from .. import limits, work
from ..errors import InputError
from ..traits import require_finite
from ..trusted.core.claims import Fact, real
from ..trusted.core.functions import Function
from ..trusted.core.numbers import Real, is_rational, log2, precision
from ..trusted.core.region import AT_A_TIME
from ..trusted.doubles.blocks import in_parts
from ..trusted.finite import FiniteSupport, Indices
from ..trusted.meaning.facts import PROBABILITY, mean_text
from ..trusted.meaning.problem import MomentProblem
from ..trusted.real.evaluate import ends
from ..trusted.statement import BRIEF, problem_lines


@dataclass(frozen=True)
class Row:
    """``sum(coefficients * p)`` is equal to (E), at least (G) or at most (L) ``level``."""

    name: str
    fact: Fact
    sense: str
    coefficients: list[fmpq]
    level: fmpq


def ids_of_whole_matrix(support: FiniteSupport, rows: int) -> Indices | None:
    """List all the points, or give None if a matrix with a column for each would be past the limit."""
    parts, entries = [], 0
    for ids in support.members():
        parts.append(ids)
        if (entries := entries + rows * len(ids)) > limits.MATRIX_ENTRIES:
            return None
    return np.concatenate(parts)


class LinearProgram:
    """Every distribution that fits is feasible here, at a cost on the safe side of its ``E[f]``.

    ``is_exact`` is False if anything was rounded, to about ``bits`` bits. The LP's optimum is then a valid bound only.
    """

    def __init__(self, problem: MomentProblem, sign: int, bits: int) -> None:
        self.problem, self.sign, self.bits, self.is_exact = problem, sign, bits, True
        self.support = require_finite(problem.support, "an LP or VIPR file", "share the certificate instead")
        ids = ids_of_whole_matrix(self.support, len(problem.facts))
        if ids is None:
            raise InputError(
                f"the LP has over {limits.MATRIX_ENTRIES:,} entries, too many to write out; "
                "share the certificate instead"
            )
        self.ids = np.sort(ids)
        self.points = [point for some in in_parts(self.ids) for point in self.support.coordinates(some)]
        with precision(bits + 32):
            self.costs = [self._rounded(value, -sign) for value in self._values(problem.objective)]
            self.rows = [row for number, fact in enumerate(problem.facts) for row in self._rows(f"c{number}", fact)]

    def _values(self, function: Function) -> list[Real]:
        """Evaluate some points at a time, so that a time limit is noticed."""
        starts = range(0, len(self.points), AT_A_TIME)
        return [value for start in starts for value in function.at(self.points[start : start + AT_A_TIME])]

    def _rounded(self, value: Real, direction: int) -> fmpq:
        if isinstance(value, fmpq):
            return value
        self.is_exact = False
        work.spend_on(self.bits, 10)
        end = ends(value)[direction > 0]
        unit = fmpq(10) ** ((log2(end) - self.bits) * 3 // 10) if end else fmpq(1)
        return unit * ((end / unit).ceil() if direction > 0 else (end / unit).floor())

    def _rows(self, name: str, fact: Fact) -> Iterator[Row]:
        values = self._values(fact.function)
        if isinstance(fact.value, fmpq) and is_rational(values):
            yield Row(name, fact, "E", cast(list[fmpq], values), fact.value)
            return
        for level, suffix, sense, direction in ((fact.low, "_low", "G", -1), (fact.high, "_high", "L", 1)):
            if level is not None:
                coefficients = [self._rounded(value, -direction) for value in values]
                yield Row(name + suffix, fact, sense, coefficients, self._rounded(real(level), direction))

    def description(self, notes: Sequence[str]) -> Iterator[str]:
        """Say what the LP is, in lines of printable ASCII that are safe inside a comment."""
        problem = self.problem
        weight = "probability" if problem.mass == PROBABILITY else "mass"
        lines = [
            f"The {'least' if self.sign > 0 else 'greatest'} {mean_text(problem.objective)}, written by mdmp_exact.",
            *problem_lines(problem, BRIEF),
            f"pK is the {weight} of point K, from 0, of ({', '.join(self.support.names)}): in a list as given, in "
            "a grid with each variable's values increasing and the last variable running fastest.",
        ]
        if not self.is_exact:
            lines += ["Irrational data are rounded outward: this LP is a relaxation, and its optimum is a valid bound."]
        for line in [*lines, *notes, *(f"{row.name}: E[{row.fact.function.shown}]" for row in self.rows)]:
            yield from textwrap.wrap(ascii(" ".join(line.split()))[1:-1], 200, subsequent_indent="  ")
