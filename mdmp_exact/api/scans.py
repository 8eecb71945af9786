"""`scan`: a problem at each combination of the values of its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..bases.names import DEFAULT
from ..conversions import to_fraction
from ..errors import InputError, TimeLimitError
from ..inputs.files import PathLike
from ..inputs.parameters import values_text
from ..report import bounds
from ..report.tables import Formatted
from .deadlines import BEFORE_CHECKING, READING
from .options import read_options, read_orders
from .problem import Problem, instances, is_scan, stated_of
from .result import Result
from .solving import Progress, Solver

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Scan(Formatted):
    """A result for each combination of the parameters, the last running fastest. Each has its ``parameters``."""

    results: tuple[Result, ...]
    _asked: str = field(default="", compare=False)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, place: int) -> Result:
        return self.results[place]

    def to_dicts(self) -> list[dict[str, Any]]:
        """Give the lines that ``mdmp solve --json`` prints."""
        return [result.to_dict() for result in self.results]

    def to_frame(self, *, sensitivity: bool = False) -> DataFrame:
        """Give a pandas data frame with a row for each result, as `to_frame` does."""
        from .frames import to_frame

        return to_frame(self.results, sensitivity=sensitivity)

    def format(self, style: str = "text") -> str:
        """Give a table in text, markdown, csv or latex, rounded outward."""
        return bounds.table(self.results, style, self._asked).render(style)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw the bounds against the parameter that has the most values."""
        from ..report.drawing.bounds import plot_scan

        if not (bounds.moving_parameters(self.results) and any(result.sides for result in self.results)):
            raise InputError("a plot of a scan needs bounds, and a parameter with several values")
        return plot_scan(self.results, self._asked, path)

    def __repr__(self) -> str:
        return f"<Scan of {len(self.results)} results>"


def scan(
    problem: Problem,
    *,
    order: int | None = None,
    side: str | None = None,
    digits: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Solve at each combination of the parameters' values, each from the last and with a time limit of its own.

    Values at which nothing fits give the status "infeasible", and those at which the problem has no answer "error".
    """
    found = rows(problem, [order], Solver(read_options(side, digits, time_limit), DEFAULT, progress))
    return Scan(tuple(found), asked_in(problem))


def rows(problem: Problem, orders: Iterable[int | None], solver: Solver) -> Iterator[Result]:
    wanted = read_orders(orders)
    if not (isinstance(problem, Problem) and is_scan(problem)):
        stated_of(problem)
        yield from solver.sweep(problem, wanted)
        return
    meaning = problem._stated.meaning
    blank = Result("error", wanted[0] or meaning.asked_order or 0, 1, problem.variables, asked_in(problem))
    for values, instance in instances(problem, lambda: solver.deadline().watching(READING, BEFORE_CHECKING)):
        try:
            if not isinstance(instance, Problem):
                raise instance
            for result in solver.sweep(instance, wanted, f"{values_text(values)}, "):
                blank = replace(blank, order=result.order)
                yield result
        except (InputError, TimeLimitError) as error:
            named = tuple((name, to_fraction(value)) for name, value in values.items())
            failed = replace(blank, name=problem.name, source=problem.source, reason=str(error), _values=named)
            solver.end_result()
            yield failed if isinstance(error, InputError) else replace(failed, status="undecided")


def asked_in(problem: Problem) -> str:
    """Give the objective of a scan as it is written, with its parameters. Give "" if it has none."""
    template = problem._template
    return template.asked(problem._stated.meaning) if template and template.is_scan else ""
