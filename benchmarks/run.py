"""Measure speed and memory, and print the figures of docs/performance.md. Run it on an idle Linux or macOS machine."""

from __future__ import annotations

import argparse
import compileall
import json
import shutil
import statistics
import tempfile
from pathlib import Path

import events
import everyday
import peers
import problems
import risks
import theorems
from measure import MDMP, Run, measured, print_table, script

PARTS = ("everyday", "units", "peers", "hard", "growth", "shares", "scale", "line", "space", "events", "many", "risks")
PARTS += ("batch", "coq", "plot")
_SECONDS, _SECONDS_WHEN_HARD = 200.0, 15.0


def shares() -> None:
    rows: list[list[object]] = []
    for path in problems.PAPER:
        found, _ = script("time_ours.py", path, "sweep")
        rows.append([path.stem, found["solve"], found["verify"] / found["solve"], found["sweep"] / found["solve"]])
    print_table("Checking, and sweeping from order 1", "problem | seconds | verify / solve | sweep / solve", rows)
    command = (*MDMP, "solve", "--example", "paper-4.4", "--order")
    ratios = [measured(*command, "1..8").seconds / measured(*command, "8").seconds for _ in range(7)]
    print(f"\nAs whole processes, the sweep of paper-4.4 takes {statistics.median(ratios):.2f} times order 8 alone.")


def scale(folder: Path) -> None:
    made = {
        "ten million points, order 6": problems.uniform(2, 3162, 6),
        "101 by 101, order 20, uniform": problems.uniform(2, 100, 20),
        "101 by 101, order 20, Poisson": problems.concentrated(2, 100, 20),
        "31 cubed, order 10, uniform": problems.uniform(3, 30, 10),
        "31 cubed, order 10, Poisson": problems.concentrated(3, 30, 10),
        "61 by 61, 65 exact moments": problems.uniform(2, 60, 10),
        "the same, rounded to 4 digits": problems.rounded(4),
        "the same, rounded to 12 digits": problems.rounded(12),
        "256 by 256, 135 exact moments": problems.uniform(2, 255, 15),
    }
    rows: list[list[object]] = []
    for name, source in ({path.stem: path for path in problems.SCALE} | made).items():
        found, run = script("time_ours.py", source if isinstance(source, Path) else problems.saved(source, folder))
        rows.append([name, found["status"], found["solve"], round(run.megabytes)])
    print_table("Large problems", "problem | status | seconds | MB", rows)


def whole(path: Path, *options: object) -> Run:
    """Give the middle one of three runs of the command, which must prove its bounds sharp, or the facts infeasible."""
    runs = sorted((measured(*MDMP, "solve", path, *options) for _ in range(3)), key=lambda run: run.seconds)
    if runs[1].status and problems.EXPECTED.get(path.stem, {}).get("status") != "infeasible":
        raise SystemExit(runs[1].output)
    return runs[1]


def growth(folder: Path) -> None:
    rows: list[list[object]] = []
    for others, lasts in ((0, (500, 5000, 50000)), (3, (300, 3000, 30000))):
        times = [
            script("time_ours.py", problems.saved(problems.shaped(last, others), folder))[0]["solve"] for last in lasts
        ]
        rows += [
            [f"0..{last}", others + 1, time, time / times[max(k - 1, 0)]]
            for k, (last, time) in enumerate(zip(lasts, times, strict=True))
        ]
    print_table("A shape, warm", "axis | points for a value | seconds | times the last", rows)
    paper, run = (
        whole(problems.PAPER[2]),
        measured(*MDMP, "solve", problems.saved(problems.uniform(2, 100, 44), folder)),
    )
    row: list[object] = [run.status, run.seconds, run.seconds / paper.seconds, round(run.megabytes)]
    print_table("Order 44 on 0..100 squared, whole command", "exit status | seconds | times paper-4.4 | MB", [row])


def line() -> None:
    found, _ = script("time_families.py")
    rows: list[list[object]] = [[name, *figures] for name, figures in found.items()]
    print_table("Closed-form families, warm", "family | problems | median seconds | most seconds", rows)
    paper, rows = whole(problems.PAPER[2], "--digits", 25).seconds, []
    for path in problems.LINE:
        seconds = whole(path, "--digits", 25).seconds
        rows.append([path.stem, seconds, seconds / paper])
    print_table("One real or endless variable, whole command, 25 digits", "problem | seconds | times paper-4.4", rows)


def space(folder: Path) -> None:
    paper = whole(problems.PAPER[2], "--digits", 25).seconds
    rows: list[list[object]] = []
    for path in problems.SPACE:
        asked = problems.EXPECTED[path.stem]
        run = whole(path, "--digits", asked.get("digits", 25), *(() if "lower" in asked else ("--side", "upper")))
        rows.append([path.stem, run.seconds, run.seconds / paper])
    print_table("Several variables, whole command", "problem | seconds | times paper-4.4", rows)
    runs = {k: whole(problems.saved(problems.uniform(2, 10 ** (k // 2) - 1, 6), folder)) for k in (6, 12, 18)}
    rows = [[f"1e{k}", run.seconds, run.seconds / runs[6].seconds, round(run.megabytes)] for k, run in runs.items()]
    print_table("scale-fine-grid, stretched, whole command", "points | seconds | times 1e6 | MB", rows)


def many() -> None:
    rows: list[list[object]] = []
    for path in problems.MANY:
        run = whole(path, *(() if "lower" in problems.EXPECTED[path.stem] else ("--side", "upper")))
        rows.append([path.stem, run.seconds, round(run.megabytes)])
    print_table("Many variables, whole command", "problem | seconds | MB", rows)


def batch(folder: Path, count: int = 1000) -> None:
    source, out = folder / "small.jsonl", folder / "results.jsonl"
    source.write_text("".join(json.dumps(keys) + "\n" for keys in problems.small(count)))
    times: dict[int, list[float]] = {1: [], 2: []}
    for jobs in (1, 2) * 3:
        out.unlink(missing_ok=True)
        run = measured(*MDMP, "batch", source, "--out", out, "--jobs", jobs)
        if run.status:
            raise SystemExit(run.output)
        times[jobs].append(run.seconds)
    seconds = {jobs: statistics.median(runs) for jobs, runs in times.items()}
    rows: list[list[object]] = [[jobs, taken, count / taken, seconds[1] / taken] for jobs, taken in seconds.items()]
    print_table(f"A batch of {count:,} small problems", "jobs | seconds | problems a second | ratio", rows)


def plot(folder: Path, path: Path) -> None:
    def seconds(keys: problems.Keys) -> float:
        return float(script("time_ours.py", problems.saved(keys, folder))[0]["solve"])

    lasts, orders = (9, 31, 99, 315, 999, 3162, *(10**k - 1 for k in range(4, 10))), (2, 4, 6, 8, 10, 12, 16, 20)
    laws = {"uniform": problems.uniform, "Poisson": problems.concentrated}
    by_size = [seconds(problems.uniform(2, last, 6)) for last in lasts]
    by_order = {name: [seconds(law(2, 100, order)) for order in orders] for name, law in laws.items()}

    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    left.loglog([(last + 1.0) ** 2 for last in lasts], by_size, "o-")
    left.set(xlabel="points of the grid", ylabel="seconds, both sides proved", title="Two variables, uniform, order 6")
    for name, times in by_order.items():
        right.semilogy(orders, times, "o-", label=name)
    right.set(xlabel="order", xticks=orders, title="Two variables on 0..100")
    right.legend()
    for axes in (left, right):
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)
    print(f"\nThe plot is in {path}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="a part to run; may be repeated (all)")
    parser.add_argument("--problem", action="append", type=Path, help="for the peers: a problem on a grid")
    parser.add_argument(
        "--time-limit", type=float, help="seconds for each solve of a peer (200; 15 for hard; 30 for events)"
    )
    parser.add_argument("--plot", type=Path, default=Path("times.png"), help="where the plot goes (times.png)")
    options = parser.parse_args()
    parts = options.only or PARTS
    if {"peers", "hard"} & set(parts) and not (shutil.which("esolver") and shutil.which("soplex")):
        parser.error("esolver and soplex must be on PATH; see Debian's qsopt-ex, and conda-forge's soplex")
    compileall.compile_dir(problems.ROOT / "mdmp_exact", quiet=1)  # As pip does, unless the install is editable.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        jobs = {
            "everyday": lambda: everyday.compare(folder),
            "units": lambda: everyday.hard(folder),
            "peers": lambda: peers.compare(options.problem or problems.PAPER, folder, options.time_limit or _SECONDS),
            "hard": lambda: peers.compare(problems.HARD, folder, options.time_limit or _SECONDS_WHEN_HARD),
            "growth": lambda: growth(folder),
            "shares": shares,
            "scale": lambda: scale(folder),
            "line": line,
            "space": lambda: space(folder),
            "events": lambda: events.compare(folder, options.time_limit or 2 * _SECONDS_WHEN_HARD),
            "many": many,
            "risks": lambda: risks.compare(folder),
            "batch": lambda: batch(folder),
            "coq": lambda: theorems.check(folder),
            "plot": lambda: plot(folder, options.plot),
        }
        for part in parts:
            jobs[part]()


if __name__ == "__main__":
    main()
