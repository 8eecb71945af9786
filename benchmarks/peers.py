"""This library, QSopt_ex and HiGHS, side by side. Each figure is for both sides together."""

from __future__ import annotations

import json
import re
import statistics
from fractions import Fraction
from pathlib import Path

import psutil
from measure import MDMP, Run, measured, print_table, script

Answers = dict[str, Fraction | None]


def _qsopt(folder: Path, side: str, limit: float) -> tuple[Fraction | None, Run]:
    solution, memory = folder / f"{side}.sol", psutil.virtual_memory().total * 3 // 4
    solution.write_text("")
    run = measured("esolver", "-m", memory, "-L", "-O", solution, folder / f"{side}.lp", limit=limit)
    value = re.search(r"status = OPTIMAL.*?Value = (\S+)", solution.read_text(), re.DOTALL)
    return Fraction(value[1]) if value else None, run


def _row(seconds: float, runs: list[Run], answers: Answers, truth: dict[str, str], ours: float) -> list[object]:
    errors = [
        "no answer" if value is None else f"{float(abs(value - Fraction(truth[side]))):.0e}".replace("0e+00", "0")
        for side, value in answers.items()
    ]
    whole, megabytes = sum(run.seconds for run in runs), round(max(run.megabytes for run in runs))
    return [seconds, seconds / ours, whole, megabytes, max(run.threads for run in runs), " / ".join(errors)]


def compare(paths: list[Path], folder: Path, limit: float) -> None:
    rows: list[list[object]] = []
    ratios = []
    for path in paths:
        truth, _ = script("write_peer_inputs.py", path, folder)
        ours, command = script("time_ours.py", path)[0]["solve"], measured(*MDMP, "solve", path, "--json")
        printed: Answers = {side: Fraction(json.loads(command.output)[side]["bound"]) for side in truth}
        rows.append([path.stem, "mdmp", *_row(ours, [command], printed, truth, ours)])

        answers, runs = zip(*(_qsopt(folder, side, limit) for side in truth), strict=True)
        seconds = sum(run.seconds for run in runs)
        ratios.append(seconds / ours)
        rows.append(["", "QSopt_ex", *_row(seconds, list(runs), dict(zip(truth, answers, strict=True)), truth, ours)])

        found, runs = zip(*(script("time_highs.py", folder / "rows.npz", side, limit) for side in truth), strict=True)
        values = {side: own["value"] and Fraction(own["value"]) for side, own in zip(truth, found, strict=True)}
        rows.append(["", "HiGHS", *_row(sum(own["seconds"] for own in found), list(runs), values, truth, ours)])
    header = "problem | solver | seconds | ratio | whole process | MB | threads | error (lower / upper)"
    print_table(f"Against other solvers, which have {limit:g} s for each side", header, rows)
    print(f"\nAgainst QSopt_ex, the geometric mean of the ratios is {statistics.geometric_mean(ratios):.0f}.")
