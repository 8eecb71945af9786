"""Everyday problems beside short scripts on HiGHS, and whole commands in units of the time to import SciPy's solver."""

from __future__ import annotations

import json
import statistics
import sys
from fractions import Fraction
from pathlib import Path

import problems
from measure import MDMP, measured, print_table, script

_RUNS, _SECONDS = 7, 8.0


def in_units(*arguments: object) -> tuple[float, float, dict[str, object]]:
    """Give the seconds and the units of a solve, and its result. The two commands take turns, and medians are given."""
    runs, units = [], []
    while len(runs) < _RUNS and sum(run.seconds for run in runs) < _SECONDS:
        units += [measured(sys.executable, "-c", "import scipy.optimize").seconds for _ in range(1 if runs else 3)]
        runs.append(measured(*MDMP, "solve", *arguments, "--json"))
        if runs[-1].status:
            raise SystemExit(runs[-1].output)
    seconds = statistics.median(run.seconds for run in runs)
    return seconds, seconds / statistics.median(units), json.loads(runs[-1].output)


def _beside_highs(title: str, name: str, path: Path) -> list[object]:
    (seconds, units, result), warm = in_units(path, "--digits", 25), script("time_ours.py", path)[0]["solve"]
    found, run = script("time_scripts.py", name, path)
    if None in found["values"]:
        return [title, seconds, units, warm, f"no answer in {run.seconds:.3g}", "", "", ""]
    truth = [Fraction(result[side]["bound"]) for side in ("lower", "upper")]
    error = max(abs(value - x) / max(1, abs(x)) for value, x in zip(found["values"], truth, strict=True))
    return [title, seconds, units, warm, run.seconds, found["seconds"], warm / found["seconds"], f"{error:.0e}"]


def compare(folder: Path) -> None:
    rows = [_beside_highs(path.stem, path.stem[6:].replace("-", "_"), path) for path in problems.QUICK]
    rows.append(_beside_highs("hidden cells", "hidden_cells", problems.saved(problems.hidden_cells(35), folder)))
    rows.append(_beside_highs("samples", "samples", problems.saved(problems.samples(10**6, folder), folder)))
    loops = sorted((script("time_loop.py")[0] for _ in range(5)), key=lambda loop: loop["ours"] / loop["highs"])
    ours, highs = loops[2]["ours"], loops[2]["highs"]
    rows.append(["100 small problems", "", "", ours, "", highs, ours / highs, ""])
    rows.append(["cantelli", *in_units("--example", "cantelli")[:2], *[""] * 5])
    rows.append(["six assets", *in_units(problems.saved(problems.assets(6), folder), "--side", "upper")[:2], *[""] * 5])
    header = "problem | our command | units | ours, warm | its script | HiGHS, warm | warm ratio | off by"
    print_table("Everyday problems, in seconds", header, rows)


def hard(folder: Path) -> None:
    rows: list[list[object]] = [[path.stem, *in_units(path, "--digits", 25)[:2]] for path in problems.HARD]
    rows.append(["496 moments, no symmetry", *in_units(problems.saved(problems.unsymmetric(30), folder))[:2]])
    print_table("Hard problems, whole command", "problem | seconds | units", rows)
