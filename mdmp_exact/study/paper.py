"""All the paper's experiments as one Markdown report, with its printed figures beside ours."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ..api.claims import verdict
from ..api.problem import example
from ..bases.names import NAMES
from ..exports.files import write_atomically
from ..inputs.files import PathLike
from ..report.bounds import bound_cell
from ..report.cells import Cell, Number
from ..report.drawing.bounds import draw_orders
from ..report.drawing.figures import PAGE, PENS, drawing, require_plotting
from ..report.tables import Table
from ..trusted.core.claims import SIDES
from .comparison import LEGEND, PROBLEMS, Comparison, compare, size_text, value_cell
from .random_matrices import conditioning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLES = {"paper-4.2": 6, "paper-4.2-as-printed": 6, "paper-4.3": 6, "paper-4.4": 8, "paper-4.5": 8}
_TOP_ORDERS = {2: 8, 3: 6}
_QUICK_ORDER = 3
_HEADINGS = {
    "paper-4.2": "Example 4.2, with the function of its tables",
    "paper-4.2-as-printed": "Example 4.2, with the function of its text",
}
_INTRODUCTION = """\
# The experiments of RUTCOR Research Report 8-2010, recomputed

Rows marked "printed" are from G. Mádi-Nagy's report, which used CPLEX 9. Rows marked "ours" are from the same three
steps with GLPK's dual simplex method, given {seconds:g} s for each solve, and are rounded outward. The optimum is
certified. The report has one Bernstein column; it stands under `bernstein`, though its condition numbers in Example 4.3
are those of `bernstein-simplex`."""


@cache
def printed() -> dict[tuple[str, int, str, str], dict[str, str]]:
    """Map (example, order, side, basis) to the value and the condition number that the paper prints."""
    lines = Path(__file__).with_name("printed.csv").read_text(encoding="utf-8").splitlines()[1:]
    return {(row["example"], int(row["order"]), row["side"], row["basis"]): row for row in csv.DictReader(lines)}


def write_report(
    folder: PathLike, quick: bool = False, seconds: float = 10.0, advance: Callable[[int, int, str], None] | None = None
) -> Path:
    """Write ``report.md`` and its figures. ``advance`` is told the steps done, their total, and the present one."""
    require_plotting()
    out, samples = Path(folder), 10 if quick else 100
    examples = {name: _QUICK_ORDER if quick else top for name, top in EXAMPLES.items()}
    dimensions = {dimension: _QUICK_ORDER + 1 if quick else top for dimension, top in _TOP_ORDERS.items()}
    total, done = sum(examples.values()) * len(NAMES) * 10 + sum(dimensions.values()) * samples, 0

    def reporter(title: str, weight: int) -> Callable[[str], None]:
        def report(text: str) -> None:
            nonlocal done
            if advance:
                advance(min(done, total), total, f"{title}: {text}")
            done += weight

        return report

    parts = [_INTRODUCTION.format(seconds=seconds) + (" This is a quick run, of the low orders only." if quick else "")]
    parts.append("## Example 4.1: condition numbers at random points")
    for dimension, top in dimensions.items():
        found = conditioning(dimension, range(1, top + 1), samples=samples, progress=reporter("Example 4.1", 1))
        found.plot(out / f"conditioning-{dimension}.png")
        parts += [
            found.format("markdown"),
            f"![Condition numbers in {dimension} variables](conditioning-{dimension}.png)",
        ]
    for name, top in examples.items():
        comparison = compare(example(name), orders=range(1, top + 1), time_limit=seconds, progress=reporter(name, 10))
        _plot(name, comparison, out / f"{name}.png")
        parts += [
            f"## {_HEADINGS.get(name, name.replace('paper-', 'Example '))}",
            f"![Bounds against order]({name}.png)",
        ]
        parts += [table.render("markdown") for table in _tables(name, comparison)]
    write_atomically(out / "report.md", "\n\n".join(parts) + "\n")
    return out / "report.md"


def _tables(name: str, comparison: Comparison) -> Iterator[Table]:
    conditions: list[list[Cell]] = []
    for side in SIDES:
        rows: list[list[Cell]] = []
        for result in comparison.results:
            order, optimum = Number(str(result.order)), getattr(result, side)
            theirs = [printed().get((name, result.order, side, basis), {}).get("value", "") for basis in NAMES]
            ours = [value_cell(comparison.trial(result.order, side, basis)) for basis in NAMES]
            if theirs[-1]:
                rows.append([order, "printed", *map(Number, theirs), "", verdict(optimum, theirs[-1])])
            rows.append([order, "ours", *ours, bound_cell(optimum, 12), ""])
        title = f"{PROBLEMS[side]} of E[{comparison.results[0].objective}]"
        yield Table(
            ["m", "from", *NAMES, "optimum", "printed chebyshev-u"], rows, title, [LEGEND] if side == "upper" else []
        )
    for result in comparison.results:
        order = Number(str(result.order))
        if (name, result.order, "lower", NAMES[0]) in printed():
            pairs = [
                [printed().get((name, result.order, side, basis), {}).get("condition") for side in SIDES]
                for basis in NAMES
            ]
            conditions.append([order, "printed", *(" / ".join(filter(None, pair)) for pair in pairs)])
        sizes = [
            [size_text(comparison.trial(result.order, side, basis).condition) for side in SIDES] for basis in NAMES
        ]
        conditions.append([order, "ours", *map(" / ".join, sizes)])
    yield Table(["m", "from", *NAMES], conditions, "Condition numbers of the bases found (minimum / maximum)")


def _plot(name: str, comparison: Comparison, path: Path) -> None:
    with drawing(path, 2.8, PAGE) as figure:
        _draw(name, comparison, *figure.subplots(1, 2))


def _draw(name: str, comparison: Comparison, bounds: Axes, errors: Axes) -> None:
    draw_orders(bounds, comparison.results, is_plain=True)
    for side, (colour, _, marker) in PENS.items():
        orders = [result.order for result in comparison.results]
        theirs = {m: float(row["value"]) for m in orders if (row := printed().get((name, m, side, NAMES[-1])))}
        ours = {m: float(value) for m in orders if (value := comparison.trial(m, side, NAMES[-1]).value) is not None}
        optima = {result.order: float(getattr(result, side).bound) for result in comparison.results}
        if theirs:
            bounds.plot(
                list(theirs), list(theirs.values()), "x", color="black", label="printed" if side == "lower" else None
            )
        for values, style, source in ((theirs, marker + ":", "printed"), (ours, marker + "-", "GLPK")):
            if values:
                gaps = [max(abs(value - optima[m]), 1e-10) for m, value in values.items()]
                errors.semilogy(list(values), gaps, style, color=colour, label=f"{source}, {side}")
    errors.locator_params(axis="x", integer=True)
    errors.set(
        xlabel="order of the moments",
        ylabel="distance from the optimum (1e-10: or less)",
        title="One solve in Chebyshev U",
        ylim=(3e-11, 1),
    )
    bounds.set_title("Certified bounds")
    for axes in (bounds, errors):
        axes.legend(fontsize="small")
