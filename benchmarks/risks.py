"""The worst value at risk from continuous marginals, beside the rearrangement algorithm."""

from __future__ import annotations

from pathlib import Path

import problems
from measure import MDMP, measured, print_table, script

_FIRST_ROWS, _MOST_ROWS = 250, 256_000


def _ends(found: dict[str, list[float]]) -> str:
    return "{:.6g} to {:.6g}".format(*found["ends"])


def compare(folder: Path) -> None:
    """The peer's rows double until its two estimates agree to 3 digits. Only that last run is counted."""
    rows: list[list[object]] = []
    for kind in ("alike", "different"):
        for count in (3, 8, 56):
            (found, _), size = script("time_risks.py", kind, count), _FIRST_ROWS
            while (peer := script("time_risks.py", kind, count, size)[0]) and size < _MOST_ROWS:
                if peer["ends"][1] - peer["ends"][0] <= peer["ends"][0] / 1000:
                    break
                size *= 2
            ours = [_ends(found), found["seconds"], found["megabytes"]]
            rows.append([f"{count} {kind}", *ours, _ends(peer), f"{size:,}", peer["seconds"]])
    header = "risks | our enclosure | seconds | certificate, MB | its estimates | rows | seconds"
    print_table("The worst value at risk, beside the rearrangement algorithm", header, rows)
    rows, proof = [], folder / "proof.json"
    for path in problems.LAWS:
        answer = problems.EXPECTED[path.stem]
        sides = () if "lower" in answer else ("--side", "upper")
        run = measured(*MDMP, "solve", path, "--digits", answer["digits"], *sides, "--certificate", proof)
        rows.append([path.stem, run.status, run.seconds, proof.stat().st_size / 1e6])
    print_table("Named marginals, whole command", "problem | exit status | seconds | certificate, MB", rows)
