"""`solve_many`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing

from ..api.options import read_one_order, read_options
from ..api.problem import Problem
from ..api.result import Result
from ..inputs.files import PathLike
from ..inputs.reading import listed
from .items import Failure, Job, gather
from .pools import outcomes

__all__ = ["Failure", "solve_many"]


def solve_many(
    problems: Iterable[Problem | PathLike] | PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    order: int | None = None,
    side: str | None = None,
    digits: int | None = None,
    time_limit: float | None = None,
    on_result: Callable[[Result | Failure], None] | None = None,
) -> list[Result | Failure]:
    """Solve problems, files, folders and JSON Lines files on ``jobs`` local processes, or on a Dask ``scheduler``.

    The outcomes are in the order of the input, and are passed to ``on_result`` as they arrive. A bad file or a dead
    worker gives a `Failure`; an infeasible problem gives a `Result` with that status.
    """
    items = list(gather(listed(problems), read_options(side, digits, time_limit), read_one_order(order)))
    waiting = [(place, item) for place, item in enumerate(items) if isinstance(item, Job)]
    found: dict[int, Result | Failure] = {place: item for place, item in enumerate(items) if isinstance(item, Failure)}
    report = on_result or (lambda _outcome: None)
    for failure in found.values():
        report(failure)
    with closing(outcomes([job for _, job in waiting], jobs, scheduler)) as arriving:
        for number, outcome in arriving:
            found[waiting[number][0]] = outcome
            report(outcome)
    return [found[place] for place in range(len(items))]
