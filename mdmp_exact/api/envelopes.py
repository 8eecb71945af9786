"""`envelope`: bounds on the distribution function of an expression, and on its quantiles."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import fmpq

from ..errors import InfeasibleError, InputError, brief, located, warn
from ..inputs.files import PathLike
from ..inputs.notation.doubts import expression_doubts
from ..inputs.notation.hints import hinting
from ..inputs.python_numbers import exact
from ..inputs.reading import Reading, listed
from ..report import envelopes
from ..report.tables import Formatted
from ..solver.budget import Budget
from ..solver.finite.precision_boosting import Engine
from ..trusted.doubles import spans
from ..trusted.expressions.function import Formula, check_defined
from ..trusted.expressions.printing import SUM, expression_text
from ..trusted.expressions.syntax import parse
from ..trusted.numbers import Real, decimal_text, ends, precision, to_fraction
from .options import read_one_order, read_options
from .problem import Problem, model_of, naming, notes_at
from .result import Result
from .solving import Progress, proved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_THRESHOLDS = 5_000
LEVELS = ("0.5", "0.9", "0.95", "0.99")


@dataclass(frozen=True, repr=False)
class Envelope(Formatted):
    """``results[k]`` bounds ``P(expression <= thresholds[k])``. ``is_complete`` if every value is a threshold."""

    expression: str
    thresholds: tuple[Fraction, ...]
    results: tuple[Result, ...]
    levels: tuple[Fraction, ...]
    is_complete: bool
    _shown: str = field(default="", compare=False)

    @property
    def lower(self) -> tuple[Fraction, ...]:
        return tuple(result.sides[0].bound for result in self.results)

    @property
    def upper(self) -> tuple[Fraction, ...]:
        return tuple(result.sides[1].bound for result in self.results)

    def quantile(self, level: Any) -> tuple[Fraction | None, Fraction | None]:
        """Bound the least t with ``P(expression <= t) >= level``, the value at risk, for every law that fits.

        An end is None if the thresholds do not reach far enough to give it.
        """
        share = _level(level)
        high = next((at for at, least in zip(self.thresholds, self.lower, strict=True) if least >= share), None)
        passed = max((place for place, most in enumerate(self.upper) if most < share), default=-1)
        if self.is_complete:
            return self.thresholds[passed + 1], self.thresholds[-1] if high is None else high
        return self.thresholds[passed] if passed >= 0 else None, high

    def to_dicts(self) -> list[dict[str, Any]]:
        """Give the lines that ``mdmp envelope --json`` prints."""
        return envelopes.json_lines(self)

    def format(self, style: str = "text") -> str:
        """Give the table of the distribution function and, but for csv, that of the quantiles."""
        return envelopes.render(self, style)

    def plot(self, path: PathLike | None = None) -> Figure:
        from ..report.plots import plot_envelope

        return plot_envelope(self, path)

    def __repr__(self) -> str:
        return f"<Envelope of {brief(self.expression)} at {len(self.thresholds)} thresholds>"


def envelope(
    problem: Problem,
    of: Any,
    *,
    at: Iterable[Any] | None = None,
    levels: Iterable[Any] = LEVELS,
    order: int | None = None,
    digits: int = 15,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Envelope:
    """Prove bounds on ``P(of <= t)`` for each value t of the expression, or for each t in ``at``.

    The problem's own objective is not used. ``levels`` are the quantiles to show; ``time_limit`` is for each t.
    """
    options, shares = read_options(None, digits, time_limit), tuple(map(_level, listed(levels)))
    base = model_of(problem, read_one_order(order))
    reading, axes = Reading(), dict(zip(base.support.names, base.support.axes, strict=True))
    with hinting(), located("the expression"):
        text = reading.expression(of, base.support.names)
        doubts = [*reading.doubts, *(f"the expression: {doubt}" for doubt in expression_doubts(text, axes))]
        shown = expression_text(parse(text, axes), SUM)
    for doubt in doubts:
        warn(doubt)
    function = Formula(base.support, text, "the expression")
    base = base.with_objective("0")
    with naming(problem.source), precision(128):
        base.check()
        check_defined([function])
        notes = (*notes_at(problem, base), *doubts)
        with located("at"):
            thresholds, is_complete = _values(function) if at is None else (sorted(set(map(exact, listed(at)))), False)
            if not 0 < len(thresholds) <= MOST_THRESHOLDS:
                raise InputError(f"give from 1 to {MOST_THRESHOLDS:,} thresholds")
    engine, results = Engine(base, options.digits), []
    for number, threshold in enumerate(thresholds, 1):
        budget = Budget(options.time_limit, progress).share(1, f"threshold {number} of {len(thresholds)}, ")
        with naming(problem.source):
            result = proved(engine, base.with_objective(f"({text}) <= {threshold}", "the expression"), options, budget)
        results.append(replace(result, source=problem.source, floats_read=problem.floats_read, notes=notes))
        if result.status == "infeasible":
            raise InfeasibleError(results[-1])
    return Envelope(text, tuple(map(to_fraction, thresholds)), tuple(results), shares, is_complete, shown)


def _level(level: Any) -> Fraction:
    with located("level"):
        if not 0 < (share := exact(level)) <= 1:
            raise InputError(f"a quantile's level lies above 0 and at most at 1, not at {brief(level)}")
    return to_fraction(share)


def _values(function: Formula) -> tuple[list[fmpq], bool]:
    """List a function's values, and tell whether all are rational. An irrational one is rounded up."""
    found: set[fmpq] = set()
    support, are_rational = function.support, True
    for block in support.blocks():
        values, cells = function.enclose(block), support.select(block, np.array(True))
        if isinstance(values, spans.Ratio):
            cells = cells[np.unique(np.broadcast_to(values.top, block.shape).flat[cells], return_index=True)[1]]
        for start in range(0, len(cells), 4096):
            some = function.at(block.ids(cells[start : start + 4096]))
            are_rational = are_rational and all(isinstance(value, fmpq) for value in some)
            found.update(map(_threshold, some))
            if len(found) > MOST_THRESHOLDS:
                raise InputError(f"the expression has over {MOST_THRESHOLDS:,} values; choose some thresholds")
    return sorted(found), are_rational


def _threshold(value: Real) -> fmpq:
    if isinstance(value, fmpq):
        return value
    low, high = ends(value)
    return fmpq(1, 10**30) if low <= 0 <= high < fmpq(1, 10**30) else exact(decimal_text(high, 15, 1))
