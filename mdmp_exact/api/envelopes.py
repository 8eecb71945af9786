"""`envelope`: bounds on the distribution function of an expression, and on its quantiles."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..conversions import to_fraction
from ..errors import InfeasibleError, InputError, TimeLimitError, brief, located, warn
from ..inputs.categories import labels_in
from ..inputs.files import PathLike
from ..inputs.notation.doubts import expression_doubts
from ..inputs.notation.hints import hinting
from ..inputs.parameters import filled
from ..inputs.python_numbers import exact
from ..inputs.reading import Reading, listed
from ..inputs.refused import require_taken
from ..report import envelopes
from ..report.tables import Formatted
from ..results.envelope import EnvelopeRecord
from ..solver.smooth.defined import defined_tree
from ..traits import axes_of
from ..trusted.core.numbers import precision
from ..trusted.core.terms import Node, number
from ..trusted.language import SUM, expression_text
from ..trusted.meaning.facts import PROBABILITY
from ..trusted.meaning.problem import MomentProblem
from .answering import Question, search_for
from .deadlines import BEFORE_CHECKING, Deadline
from .options import Options, read_one_order, read_options
from .problem import Problem, naming, notes_at, refuse_decisions, stated_of
from .rereading import Rereader
from .result import Result
from .solving import Progress
from .thresholds import thresholds_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_THRESHOLDS = 5_000
LEVELS = ("0.5", "0.9", "0.95", "0.99")


@dataclass(frozen=True, repr=False)
class Envelope(EnvelopeRecord, Formatted):
    """``results[k]`` bounds ``P(expression <= thresholds[k])``. ``is_complete`` if every value is a threshold."""

    results: tuple[Result, ...]

    def quantile(self, level: Any) -> tuple[Fraction | None, Fraction | None]:
        """Bound the least t with ``P(expression <= t) >= level``, the value at risk, for every law that fits.

        An end is None if the thresholds do not reach far enough to give it.
        """
        return self._quantile(_level(level))

    def to_dicts(self) -> list[dict[str, Any]]:
        """Give the lines that ``mdmp envelope --json`` prints."""
        return envelopes.json_lines(self)

    def format(self, style: str = "text") -> str:
        """Give the table of the distribution function and, but for csv, that of the quantiles."""
        return envelopes.render(self, style)

    def plot(self, path: PathLike | None = None) -> Figure:
        from ..report.drawing.bounds import plot_envelope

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
    digits: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Envelope:
    """Prove bounds on ``P(of <= t)`` for each value t of the expression, or for each t in ``at``.

    The problem's own objective is not used. ``levels`` are the quantiles to show; ``time_limit`` is for each t.
    """
    options = read_options(None, digits, time_limit)
    return envelope_within(Deadline(options.time_limit, progress), problem, of, at, levels, order, options)


def envelope_within(
    deadline: Deadline,
    problem: Problem,
    of: Any,
    at: Iterable[Any] | None,
    levels: Iterable[Any],
    order: int | None,
    options: Options,
) -> Envelope:
    """The running ``deadline`` is that of the first threshold. After Ctrl-C, the envelope ends where it has got to."""
    options, shares = replace(options, wants_simple_laws=False), tuple(map(_level, listed(levels)))
    refuse_decisions(stated_of(problem).meaning, "an envelope")
    base = stated_of(problem, read_one_order(order)).with_objective("0")
    support = base.meaning.support
    reading, axes, scope = Reading(), axes_of(base.meaning), base.meaning.scope
    assert scope
    reading.labels = labels_in(scope)
    if base.meaning.mass != PROBABILITY:
        raise InputError(
            'with mass, P is a count; scan the objective "P(x <= t)" over a parameter t, or ask for a quantile'
        )
    with hinting(), located("the expression"):
        text = reading.expression(of, (*scope.all_names, *base.parameters))
        text, typed = (
            filled({"objective": written}, base.parameters)["objective"] for written in (text, reading.as_typed(text))
        )
        tree = scope.parse(text)
        doubts = [
            *reading.doubts,
            *(f"the expression: {doubt}" for doubt in expression_doubts(typed, axes, scope=scope)),
        ]
        shown = expression_text(tree, SUM)
    for doubt in doubts:
        warn(doubt)
    function = scope.formula(tree, "the expression", text)
    with naming(problem.source), precision(128), deadline.watching("preparing", BEFORE_CHECKING):
        defined_tree(base.meaning)
        require_taken(support, [scope.formula(Node("<=", (tree, Node("number"))), "the expression")])
        defined_tree(MomentProblem(support, function))
        notes = (*notes_at(problem, base.meaning), *doubts)
        with located("at"):
            if at is None:
                thresholds, is_complete = thresholds_of(function, support, MOST_THRESHOLDS)
            else:
                thresholds, is_complete = sorted(set(map(exact, listed(at)))), False
            if not 0 < len(thresholds) <= MOST_THRESHOLDS:
                raise InputError(f"give from 1 to {MOST_THRESHOLDS:,} thresholds")
    search, rereader, results = search_for(base.meaning, count := options.digits_on(base.meaning)), Rereader(), []
    for place, threshold in enumerate(thresholds, 1):
        stated = base.with_objective(expression_text(Node("<=", (tree, number(threshold)))), "the expression")
        titled = deadline.titled(f"threshold {place} of {len(thresholds)}, ")
        with naming(problem.source):
            result = Question(stated, count, options, titled, rereader).answer(lambda: search)
        if not result.sides and not result.infeasibility:
            raise TimeLimitError(result.reason)
        result = replace(result, name=problem.name, source=problem.source, floats_read=problem.floats_read)
        results.append(replace(result, notes=notes))
        if result.status == "infeasible":
            raise InfeasibleError(results[-1])
        if deadline.is_interrupted:
            break
        deadline.restart()
    done = tuple(map(to_fraction, thresholds[: len(results)]))
    return Envelope(text, done, tuple(results), shares, is_complete and len(done) == len(thresholds), shown)


def _level(level: Any) -> Fraction:
    with located("level"):
        if not 0 < (share := exact(level)) <= 1:
            raise InputError(f"a quantile's level lies above 0 and at most at 1, not at {brief(level)}")
    return to_fraction(share)
