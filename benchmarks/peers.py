"""This library, QSopt_ex, exact SoPlex and HiGHS, side by side. Each figure is for both sides together."""

from __future__ import annotations

import json
import re
import statistics
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import psutil
from measure import MDMP, measured, print_table, script

Solver = Callable[[Path, str, float], tuple[Fraction | None, float]]
"""Gives one side's optimum, if it finds one within the limit, and the seconds that it took."""
_EXACT = ("--int:readmode=1", "--int:syncmode=1", "--int:solvemode=2", "--int:checkmode=2")
_NO_TOLERANCE = ("--real:feastol=0", "--real:opttol=0")
sys.set_int_max_str_digits(0)


def _qsopt(folder: Path, side: str, limit: float) -> tuple[Fraction | None, float]:
    solution, memory = folder / f"{side}.sol", psutil.virtual_memory().total * 3 // 4
    solution.write_text("")
    run = measured("esolver", "-m", memory, "-L", "-O", solution, folder / f"{side}.lp", limit=limit)
    value = re.search(r"status = OPTIMAL.*?Value = (\S+)", solution.read_text(), re.DOTALL)
    return Fraction(value[1]) if value else None, run.seconds


def _soplex(folder: Path, side: str, limit: float) -> tuple[Fraction | None, float]:
    """It prints the exact optimum to a few digits only."""
    run = measured("soplex", *_EXACT, *_NO_TOLERANCE, folder / f"{side}.lp", limit=limit)
    value = re.search(r"problem is solved \[optimal\].*?Objective value\s*: (\S+)", run.output, re.DOTALL)
    return Fraction(value[1]) if value else None, run.seconds


def _highs(folder: Path, side: str, limit: float) -> tuple[Fraction | None, float]:
    found, _ = script("time_highs.py", folder / "rows.npz", side, limit)
    return None if found["value"] is None else Fraction(found["value"]), found["seconds"]


PEERS: dict[str, Solver] = {"QSopt_ex": _qsopt, "SoPlex": _soplex, "HiGHS": _highs}


def _both_sides(solver: Solver, folder: Path, truth: dict[str, Fraction], limit: float) -> tuple[float, str]:
    """Give the seconds, and what went wrong if anything did. The first side that gets no answer ends the run."""
    total, error = 0.0, Fraction(0)
    for side, optimum in truth.items():
        value, seconds = solver(folder, side, limit)
        total += seconds
        if value is None:
            return total, "out of time" if seconds >= limit else "gave up"
        error = max(error, abs(value - optimum) / max(abs(optimum), 1))
    return total, f"off by {float(error):.0e}" if error > 1e-7 else ""


def compare(paths: list[Path], folder: Path, limit: float) -> None:
    paper = statistics.median(measured(*MDMP, "solve", "--example", "paper-4.4").seconds for _ in range(5))
    rows: list[list[object]] = []
    ratios: dict[str, list[float]] = {name: [] for name in PEERS}
    for path in paths:
        script("write_peer_inputs.py", path, folder)
        ours, command = script("time_ours.py", path)[0], measured(*MDMP, "solve", path, "--json")
        if ours["status"] != "sharp" or json.loads(command.output)["status"] != "sharp":
            raise SystemExit(f"{path.stem} is not proved sharp")
        row: list[object] = [path.stem, ours["solve"], command.seconds / paper, round(command.megabytes)]
        for name, solver in PEERS.items():
            seconds, fault = _both_sides(solver, folder, {k: Fraction(v) for k, v in ours["bounds"].items()}, limit)
            ratios[name].append(seconds / ours["solve"])
            row.append(f"{seconds:.3g} ({', '.join(filter(None, [f'{ratios[name][-1]:.3g}x', fault]))})")
        rows.append(row)
        print(*row, file=sys.stderr)
    header = f"problem | our seconds | command / paper-4.4 | MB | {' | '.join(PEERS)}"
    print_table(f"Against other solvers, which have {limit:g} s for each side", header, rows)
    means = ", ".join(f"{name} {statistics.geometric_mean(values):.3g}" for name, values in ratios.items())
    print(f"\nThe whole command on paper-4.4 takes {paper:.2f} s. The geometric means of the ratios: {means}.")
