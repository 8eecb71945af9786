"""`solve` and `sweep`: one problem, at one order or at several."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from .. import limits
from ..bases.names import DEFAULT
from ..errors import InfeasibleError, InputError, TimeLimitError
from ..inputs.counting import COUNTED, COUNTED_ABOVE
from ..inputs.stated import StatedProblem
from ..inputs.unused import without_unused
from ..solver.proposals import Search
from ..solver.smooth.defined import defined_tree
from ..traits import is_a_grid
from ..trusted.meaning.problem import MomentProblem
from ..trusted.meaning.sources import Computed
from .answering import Question, search_for
from .claims import audited, digits_to_settle
from .deadlines import OPTIONAL, Deadline
from .describing import with_each_law
from .options import Options, read_options, read_orders
from .problem import Problem, naming, notes_at, stated_of
from .rereading import Rereader
from .result import Result
from .unused import with_unused

if TYPE_CHECKING:
    from ..bases.families import Family

Progress = Callable[[str], None]


def solve(
    problem: Problem,
    *,
    order: int | None = None,
    side: str | None = None,
    digits: int | None = None,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Prove the least and the greatest objective, or one ``side``. Raise `InfeasibleError` if nothing fits.

    ``digits`` is 15 unless given. It is 8 with several real variables, or with a variance about an unknown mean, 4
    with an unknown mode on a real axis, and 3 with a continuous marginal. ``basis`` is that of the first LP, and
    changes the path but never the answer. After ``time_limit`` seconds, the best valid bounds so far are returned.
    ``progress`` is called with a short line of text as the work goes on.
    """
    (result,) = sweep(problem, [order], side=side, digits=digits, basis=basis, time_limit=time_limit, progress=progress)
    if result.status == "infeasible":
        raise InfeasibleError(result)
    return result


def sweep(
    problem: Problem,
    orders: Iterable[int | None],
    *,
    side: str | None = None,
    digits: int | None = None,
    basis: str | Family = DEFAULT,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """Solve at each order in turn, each from the last one's points and with a time limit of its own.

    An infeasible order gives a result with that status, and raises nothing.
    """
    return Solver(read_options(side, digits, time_limit), basis, progress).sweep(problem, read_orders(orders))


class Solver:
    """Solves problems in turn. Each shares with the last as much of its search as the two have in common.

    A ``deadline`` that is already running serves the first result, and starts again for each later one.
    """

    def __init__(
        self, options: Options, basis: str | Family, progress: Progress | None, deadline: Deadline | None = None
    ) -> None:
        self.options, self._rereader = options, Rereader()
        self._deadline, self._is_running = deadline or Deadline(options.time_limit, progress), deadline is not None
        self.family = None if isinstance(basis, str) and basis == DEFAULT else _other_family(basis)
        self._last: tuple[Search, MomentProblem] | None = None

    def deadline(self) -> Deadline:
        """Give the deadline of the next result."""
        if not self._is_running:
            self._deadline.restart()
        self._is_running = True
        return self._deadline

    def end_result(self) -> None:
        self._is_running = False

    def sweep(self, problem: Problem, orders: list[int | None], title: str = "") -> Iterator[Result]:
        cuts = [without_unused(stated_of(problem, order)) for order in orders]
        # The highest first computes all the moments.
        if self.options.time_limit is None and not cuts[0].meaning.decisions:
            with naming(problem.source), suppress(TimeLimitError), self.deadline().watching("preparing", OPTIONAL):
                defined_tree(max((cut.meaning for cut in cuts), key=_order_or_endless))
        return self._results(problem, cuts, title)

    def _results(self, problem: Problem, cuts: list[StatedProblem], title: str) -> Iterator[Result]:
        whole, highest, options = stated_of(problem), max(cut.meaning.order for cut in cuts), self.options
        judged = [_is_claimed_order(cut.meaning, whole.meaning, highest) for cut in cuts]
        values = tuple((name, values[0]) for name, values in problem.parameters.items())
        for cut, is_judged in zip(cuts, judged, strict=True):
            deadline = self.deadline().titled(f"{title}order {cut.meaning.order}, ")
            stated = cut if is_judged else cut.without_claims()
            claims = dict(stated.claims)
            needed = digits_to_settle(claims, stated.meaning.support)
            digits = min(max(options.digits_on(stated.meaning), needed), limits.DIGITS)
            with naming(problem.source):
                question = Question(stated, digits, options, deadline, self._rereader)
                result = question.answer(partial(self._search, stated.meaning, digits))
                notes = (*notes_at(problem, stated.meaning), *result.notes)
                if result.status == "feasible" and {COUNTED, COUNTED_ABOVE}.intersection(notes):
                    raise InputError(
                        "[events]: the sums of these probabilities fit, which does not show that they do themselves; "
                        'use the method "full"'
                    )
            if whole.claims and not any(judged):
                notes += (f"The claims are about order {whole.meaning.order}, so they were not judged.",)
            result = replace(audited(result, claims), notes=notes, _values=values)
            result = with_unused(result, whole.meaning.support, stated.meaning.support)
            result = with_each_law(result, _alike=problem._alike) if problem._alike else result
            result = with_each_law(result, _fact_names=problem._fact_names) if problem._fact_names else result
            self.end_result()
            yield replace(result, name=problem.name, source=problem.source, floats_read=problem.floats_read)

    def _search(self, meaning: MomentProblem, digits: int) -> Search:
        earlier, last = self._last or (None, None)
        if earlier and last and meaning.objective is not last.objective and _has_same_facts(meaning, last):
            return earlier
        shares_points = last is not None and _points(last) == _points(meaning)
        self._last = search_for(meaning, digits, self.family, earlier if shares_points else None), meaning
        return self._last[0]


def _other_family(basis: str | Family) -> Family | None:
    from ..bases.families import family

    return None if (found := family(basis)) is family(DEFAULT) else found


def _has_same_facts(one: MomentProblem, other: MomentProblem) -> bool:
    """That is so where a scan has read only the objective anew."""
    is_same_kind = bool(one.quantity) == bool(other.quantity)
    return one.support is other.support and one.asked_order == other.asked_order and is_same_kind


def _points(meaning: MomentProblem) -> object:
    support = meaning.support
    return (support.axes, support.where) if is_a_grid(support) else id(support)


def _order_or_endless(meaning: MomentProblem) -> int:
    return limits.ORDER if meaning.asked_order is None else meaning.asked_order


def _is_claimed_order(cut: MomentProblem, whole: MomentProblem, highest: int) -> bool:
    """A figure is about the problem's own facts. If it leaves their order open, it is about the highest one asked."""
    if isinstance(whole.source, Computed):
        return cut.order == (highest if whole.asked_order is None else whole.asked_order)
    kept, stated = ([fact.label for fact in meaning.listed_facts()[0]] for meaning in (cut, whole))
    return kept == stated and cut.kept_nonlinear == whole.kept_nonlinear
