"""`compare`: the paper's three steps in each basis and at each order, beside the certified optimum."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..api.options import read_options, read_orders
from ..api.problem import Problem, naming
from ..api.result import Bound, Result
from ..api.solving import Progress, sweep
from ..bases import families
from ..bases.families import Family
from ..bases.names import NAMES
from ..errors import InputError
from ..inputs.reading import listed
from ..report import bounds
from ..report.cells import Cell, Number
from ..report.numbers import outward, rounded_text
from ..report.qualifiers import notes_text, with_notes
from ..report.tables import Formatted, Table
from ..trusted.core.claims import SIDES
from .steps import TIME_LIMIT, Trial, WholeProgram, studied

FORMAT = "mdmp-comparison/1"
TABLE_DIGITS = 9
MARKS = {"optimal": "", "dual feasible only": "d", "primal feasible only": "p", "neither": "n"}
LEGEND = (
    "No mark: optimal. d: dual feasible only, so a valid bound that is not proved sharp. "
    "p: primal feasible only, so no bound. n: neither. none: no usable basis."
)
PROBLEMS = {"lower": "Minimum", "upper": "Maximum"}


@dataclass(frozen=True, repr=False)
class Comparison(Formatted):
    """The ``trials``, and the certified ``results`` at the same orders."""

    trials: tuple[Trial, ...]
    results: tuple[Result, ...]

    @property
    def bases(self) -> list[str]:
        return list(dict.fromkeys(trial.basis for trial in self.trials))

    def trial(self, order: int, side: str, basis: str) -> Trial:
        return next(trial for trial in self.trials if (trial.order, trial.side, trial.basis) == (order, side, basis))

    def optimum(self, order: int, side: str) -> Bound | None:
        found = (
            bound for result in self.results if result.order == order for bound in result.sides if bound.side == side
        )
        return next((bound for bound in found if bound.status == "sharp"), None)

    def to_dicts(self) -> list[dict[str, Any]]:
        """Give the lines that ``mdmp compare --json`` prints."""
        return [self._line(trial) for trial in self.trials]

    def _line(self, trial: Trial) -> dict[str, Any]:
        optimum, digits = self.optimum(trial.order, trial.side), self.results[0].digits
        line = {
            "format": FORMAT,
            "order": trial.order,
            "side": trial.side,
            "basis": trial.basis,
            "verdict": trial.verdict,
        }
        sizes = {key: getattr(trial, key) for key in ("primal_violation", "dual_violation", "condition")}
        notes = next(result.notes for result in self.results if result.order == trial.order)
        return line | {
            "value": None if trial.value is None else rounded_text(trial.value, digits, -SIDES[trial.side]),
            "primal_feasible": trial.primal_feasible,
            "dual_feasible": trial.dual_feasible,
            **{key: None if size is None else f"{size:.6g}" for key, size in sizes.items()},
            "solver_status": trial.solver_status,
            "optimum": optimum and outward(optimum, digits),
            **({"notes": list(notes)} if notes else {}),
        }

    def format(self, style: str = "text") -> str:
        """Give tables laid out like the paper's; in csv, a row for each trial."""
        if style == "csv":
            lines = self.to_dicts()
            keys = [key for key in lines[0] if key not in ("format", "notes")]
            rows = [[_csv_cell(key, line[key]) for key in keys] for line in lines]
            return with_notes(keys, rows, list(map(notes_text, lines))).render(style)
        sides = list(dict.fromkeys(trial.side for trial in self.trials))
        return "\n\n".join(table.render(style) for table in (*map(self._values, sides), self._conditions(sides)))

    def _values(self, side: str) -> Table:
        rows = [
            [
                Number(str(result.order)),
                *(value_cell(self.trial(result.order, side, basis)) for basis in self.bases),
                bounds.bound_cell(getattr(result, side), TABLE_DIGITS) or "infeasible",
            ]
            for result in self.results
        ]
        title = f"{PROBLEMS[side]} of {self.results[0]._asked}"
        return Table(["m", *self.bases, "optimum"], rows, title, [LEGEND] if side == self.trials[-1].side else [])

    def _conditions(self, sides: Sequence[str]) -> Table:
        rows: list[list[Cell]] = [
            [Number(str(result.order))]
            + [
                " / ".join(size_text(self.trial(result.order, side, basis).condition) for side in sides)
                for basis in self.bases
            ]
            for result in self.results
        ]
        which = " / ".join(PROBLEMS[side].lower() for side in sides)
        title = f"Condition numbers of those bases, in the infinity norm ({which})"
        return Table(
            ["m", *self.bases],
            rows,
            title,
            [note for note in bounds.notes(self.results) if note.startswith("*")] + list(self.results[-1].notes),
        )

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.trials)} trials>"


def value_cell(trial: Trial) -> Cell:
    if trial.value is None:
        return "none"
    return Number(rounded_text(trial.value, TABLE_DIGITS, -SIDES[trial.side]), MARKS[trial.verdict])


def size_text(size: float | None, decimals: int = 0) -> str:
    return (
        "none" if size is None else f"{size:.{decimals}e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    )


def _csv_cell(key: str, value: object) -> Cell:
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    return str(value) if key in ("side", "basis", "verdict", "solver_status") else Number(str(value))


def compare(
    problem: Problem,
    bases: Iterable[str | Family] | str | Family = NAMES,
    *,
    orders: Iterable[int] | int | None = None,
    side: str | None = None,
    solver: str = "simplex",
    time_limit: float | None = TIME_LIMIT,
    digits: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run `three_steps` for each order (by default from 1 to the problem's own), side and basis, and solve for real.

    ``time_limit`` is for each of CVXOPT's solves.
    """
    options, chosen = read_options(side, digits, time_limit), [families.family(basis) for basis in listed(bases)]
    if not chosen or len({family.name for family in chosen}) < len(chosen):
        raise InputError("give one or more bases, each with a name of its own")
    if orders is None:
        with naming(problem.source if isinstance(problem, Problem) else None):
            top = studied(problem).order
        orders = range(min(1, top), top + 1)
    wanted, trials = list(dict.fromkeys(read_orders(orders))), []
    results = tuple(sweep(problem, wanted, side=side, digits=digits))
    for order, result in zip(wanted, results, strict=True):
        found = []
        with naming(problem.source):
            whole = WholeProgram(studied(problem, order))
            for family in chosen:
                if progress:
                    progress(f"order {result.order}, {family.name}")
                found += whole.trials(family, options.sides, solver, options.time_limit)
        trials += sorted(found, key=lambda trial: trial.side)
    return Comparison(tuple(trials), results)
